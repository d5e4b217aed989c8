"""`read_table`: from a file as it was downloaded to a life table."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from symact.errors import MortalityError, ReadError, SymactWarning
from symact.mortality import UDD, FractionalRule, LifeTable, SelectTable
from symact.readers import sources, xtbml
from symact.readers.choosing import Options
from symact.readers.delimited import split_text
from symact.readers.soa import read_document
from symact.readers.sources import Sheet
from symact.readers.tabular import read_sheets


def read_table(
    path: Any,
    year: int | str | None = None,
    sex: str | None = None,
    column: int | str | None = None,
    sheet: int | str | None = None,
    fractional: FractionalRule = UDD,
    *,
    values: str | None = None,
    where: str | Sequence[str] | None = None,
    table: int | str | None = None,
    select_ages: str | None = None,
    age_column: int | str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> LifeTable | SelectTable:
    """Read a life table from a CSV, text, xlsx or SOA XTbML file, or a pandas DataFrame.

    The table is found by its structure, and its columns are checked against each other, as by
    q_x = 1 - l_{x+1}/l_x. The result shows what was read and how it was closed. Where there is a
    choice, the `ReadError` lists it with the option to pass. An option that matches nothing is
    an error. Positions count from 1.

    Parameters
    ----------
    path
        The file, which may be gzipped or alone in a zip archive, or a DataFrame or Series.
    year
        A year, or a run of years such as ``"2018-2020"``.
    sex
        ``"female"``, ``"male"`` or ``"total"``, or the file's own word.
    column
        The column of q, l, m or p to read, by name or position.
    sheet
        A workbook's sheet, by name or position.
    fractional
        The rule for l between whole ages.
    values
        What the figures are: ``"qx"``, ``"lx"``, ``"mx"``, ``"px"``, or ``"nqx"`` for whole age
        groups. Add any scale, as in ``"qx per 1000"``.
    where
        Any other label of the table, such as its region, or a list of labels.
    table
        The table's number among those that the other options leave.
    select_ages
        ``"issue"`` if row x of the select rates holds q[x]+t, ``"attained"`` if q[x-t]+t.
    age_column
        The column of ages, by name or position.
    decimal
        The decimal mark, ``"."`` or ``","``.
    encoding
        The encoding of a text file.
    """
    _require_one_of("select_ages", select_ages, "issue", "attained")
    _require_one_of("decimal", decimal, ".", ",")
    labels = where if isinstance(where, list | tuple) else [] if where is None else [where]
    options = Options(
        year, sex, column, tuple(map(str, labels)), table, values, decimal, select_ages
    )
    is_frame = hasattr(path, "iloc")
    if not is_frame and not isinstance(path, str | os.PathLike):
        raise ReadError(
            f"read_table takes a file's path or a pandas DataFrame, not a {type(path).__name__}. "
            "For a list of rates, use LifeTable(qx=...)."
        )
    source = "DataFrame" if is_frame else Path(path).name
    try:
        content = _load(path, is_frame, sheet, encoding)
        if isinstance(content, xtbml.Document):
            if age_column is not None:
                raise ReadError("age_column= does not apply to an SOA table. Leave it out.")
            result, report = read_document(content, options, fractional, source)
        else:
            result, report = read_sheets(content, age_column, options, fractional, source)
    except (ReadError, MortalityError) as error:
        error.args = (f"{source if is_frame else os.fspath(path)}: {error}",)
        raise
    if is_frame and sources.has_row_numbers_for_ages(path) and age_column is None:
        report.doubt(
            "It has no ages, so its rows were taken to start at age 0. To confirm that, name the "
            "index with rename_axis('age'); or else add a column of ages."
        )
    for doubt in report.doubts:
        warnings.warn(f"{source}: {doubt}", SymactWarning, stacklevel=2)
    return result


def _require_one_of(option: str, value: object, *allowed: str) -> None:
    if value is not None and value not in allowed:
        raise ReadError(f"{option} is {value!r}; give {' or '.join(map(repr, allowed))}.")


def _load(
    path: Any, is_frame: bool, sheet: int | str | None, encoding: str | None
) -> list[Sheet] | xtbml.Document:
    data = b"" if is_frame else sources.load_bytes(Path(path).expanduser())
    is_workbook = sources.is_workbook(data)
    if sheet is not None and not is_workbook:
        raise ReadError(f"sheet={sheet!r} matches nothing: it is not a workbook. Leave it out.")
    if encoding is not None and (is_frame or is_workbook):
        raise ReadError(f"encoding={encoding!r} applies only to text files. Leave it out.")
    if is_frame:
        return [sources.frame_sheet(path)]
    if is_workbook:
        sheets = sources.workbook_sheets(data, sheet)
    else:
        text = sources.decode(data, encoding)
        del data  # A large file is not held twice while it is split.
        if xtbml.is_markup(text):
            return xtbml.parse_xml(text)
        sheets = [Sheet(split_text(text))]
    exports = [sheet for sheet in sheets if xtbml.is_csv_export(sheet.rows)]
    return xtbml.parse_csv_export(exports[0].rows) if len(exports) == 1 else sheets
