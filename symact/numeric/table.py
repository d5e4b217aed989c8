"""Columns of numbers by age, for the terminal, Jupyter, CSV, LaTeX and pandas."""

from __future__ import annotations

import csv
import html
import io
import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

from symact.errors import SymactError, import_extra, nearest
from symact.notation.display import latex
from symact.notation.glyph import escape_latex

#: Jupyter shows the two ends of a table with more rows than this.
_ROWS_SHOWN = 130


class UnknownColumnError(SymactError, KeyError):
    """A name that is not one of a table's columns."""

    __str__ = SymactError.__str__


class Table:
    """Named columns that share an index. ``table[name]`` is a NumPy array.

    ``symbols`` maps a column's name to the expression that heads it in LaTeX and Jupyter.

    >>> table = Table({"q": [0.25, 1.0], "l": [100, 75]}, index=[40, 41])
    >>> table
    age         q    l
     40  0.250000  100
     41  1.000000   75
    >>> table["q"].tolist()
    [0.25, 1.0]
    """

    def __init__(
        self,
        columns: Mapping[str, Any],
        index: Any,
        index_name: str = "age",
        title: str = "",
        symbols: Mapping[str, sp.Basic] | None = None,
    ) -> None:
        self.index = np.atleast_1d(np.asarray(index))
        self.columns = {str(name): np.atleast_1d(values) for name, values in columns.items()}
        self.index_name = index_name
        self.title = title
        self.symbols = dict(symbols or {})
        for name, values in [(index_name, self.index), *self.columns.items()]:
            if values.shape != (len(self.index),):
                raise SymactError(
                    f"Column {name!r} has shape {values.shape}; give one value for each of "
                    f"the {len(self.index)} rows."
                )

    def __getitem__(self, name: str) -> np.ndarray:
        if name in self.columns:
            return self.columns[name]
        if name == self.index_name:
            return self.index
        listed = ", ".join(map(repr, self.columns))
        raise UnknownColumnError(
            f"No column {name!r}; the table has {listed}.{nearest(str(name), self.columns)}"
        )

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        """The number of rows."""
        return len(self.index)

    def keys(self) -> list[str]:
        """The names of the columns."""
        return list(self.columns)

    def to_text(self, digits: int = 6) -> str:
        """Aligned columns, each with at least ``digits`` significant digits in its largest."""
        rows = [[_printable(cell) for cell in row] for row in [self._names(), *self._rows(digits)]]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
        return "\n".join([_printable(self.title), *lines] if self.title else lines)

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """The table as CSV with every digit, also written to ``path`` if there is one.

        Text that a spreadsheet would run as a formula gets a leading apostrophe.
        """
        text = io.StringIO()
        columns = [column.tolist() for column in self._all_columns()]
        rows = [self._names(), *zip(*columns, strict=True)]
        csv.writer(text, lineterminator="\n").writerows(map(_inert, row) for row in rows)
        return _saved(text.getvalue(), path)

    def to_latex(self, path: str | os.PathLike[str] | None = None, digits: int = 6) -> str:
        """A ``tabular`` that needs amsmath alone, also written to ``path`` if there is one."""
        width = len(self.columns) + 1
        heads = [self._formula(name) or _latex_text(name) for name in self._names()]
        rows = [[_latex_cell(cell) for cell in row] for row in self._rows(digits)]
        title = rf"\multicolumn{{{width}}}{{c}}{{{_latex_text(self.title)}}} \\"
        lines = [
            rf"\begin{{tabular}}{{{'r' * width}}}",
            *([title] if self.title else []),
            r"\hline",
            " & ".join(heads) + r" \\",
            r"\hline",
            *(" & ".join(row) + r" \\" for row in rows),
            r"\hline",
            r"\end{tabular}",
        ]
        return _saved("\n".join(lines) + "\n", path)

    def to_pandas(self) -> Any:
        """The table as a ``pandas.DataFrame``."""
        pandas = import_extra("pandas", "pandas")
        return pandas.DataFrame(self.columns, index=pandas.Index(self.index, name=self.index_name))

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        rows = self._rows(6)
        if len(rows) > _ROWS_SHOWN:
            rows = [*rows[:10], ["…"] * len(rows[0]), *rows[-10:]]
        heads = "".join(
            f"<th>{html.escape(formula) if formula else _html_text(name)}</th>"
            for name, formula in ((name, self._formula(name)) for name in self._names())
        )
        body = "".join(
            "<tr>" + "".join(f"<td>{_html_text(cell)}</td>" for cell in row) + "</tr>"
            for row in rows
        )
        caption = f"<caption>{_html_text(self.title)}</caption>" if self.title else ""
        return f"<table>{caption}<thead><tr>{heads}</tr></thead><tbody>{body}</tbody></table>"

    def _names(self) -> list[str]:
        return [self.index_name, *self.columns]

    def _all_columns(self) -> list[np.ndarray]:
        return [self.index, *self.columns.values()]

    def _formula(self, name: str) -> str:
        return f"${latex(self.symbols[name])}$" if name in self.symbols else ""

    def _rows(self, digits: int) -> list[list[str]]:
        index = [f"{v:.10g}" if isinstance(v, float) else str(v) for v in self.index.tolist()]
        columns = [_formatted(column, digits) for column in self.columns.values()]
        return [list(row) for row in zip(index, *columns, strict=True)]


def _formatted(column: np.ndarray, digits: int) -> list[str]:
    """A column with its decimal points aligned; a value too small for that has an exponent."""
    if column.dtype.kind != "f":
        return [str(value) for value in column.tolist()]
    largest = float(np.abs(column[np.isfinite(column)]).max(initial=0))
    places = max(digits - (int(math.log10(largest)) if largest >= 1 else 0), 0)
    return [
        f"{value + 0.0:.{places}f}"
        if value == 0 or 10.0 ** min(1 - places, 0) <= abs(value) < 1e15
        else f"{value:.{max(digits - 4, 1)}e}"
        for value in column.tolist()
    ]


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _inert(cell: Any) -> Any:
    runs = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if runs else cell


def _html_text(text: str) -> str:
    # MathJax pairs dollar signs only within one element.
    return html.escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def _latex_text(text: str) -> str:
    escaped = escape_latex(_printable(text))
    for character, name in (("<", "less"), (">", "greater"), ("|", "bar")):
        escaped = escaped.replace(character, rf"\text{name}{{}}")
    # After \\, LaTeX would read [ or * as part of that command.
    return f"{{{escaped}}}" if escaped.lstrip().startswith(("[", "*")) else escaped


def _latex_cell(cell: str) -> str:
    try:
        finite = math.isfinite(float(cell)) and cell.isascii() and "_" not in cell
    except ValueError:
        finite = False
    if not finite:
        return _latex_text(cell)
    mantissa, _, exponent = cell.partition("e")
    if exponent:
        return rf"${mantissa} \times 10^{{{int(exponent)}}}$"
    return f"${cell}$" if cell.startswith("-") else cell


def _saved(text: str, path: str | os.PathLike[str] | None) -> str:
    if path is not None:
        Path(path).write_text(text, encoding="utf-8")
    return text
