"""Finding the columns of a sheet that hold ages, and telling them from row numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import TypeVar

from symact.errors import ReadError
from symact.readers.ages import parse_age
from symact.readers.figures import is_number
from symact.readers.vocabulary import (
    counts_in_other_units,
    counts_to_next_birthday,
    fold,
    meaning_of,
    names_age,
    names_time,
)

Rows = list[list[str]]
_Item = TypeVar("_Item")
_HEAD = 300
_ROW_NUMBER = re.compile(r"(row|line|obs|index|id|n[or]|#|unnamed: 0)\.?( ?(no\.?|number))?")


def cell_at(row: list[str], column: int) -> str:
    """A cell of a row, which is blank past the row's end."""
    return row[column] if column < len(row) else ""


def sample(items: Sequence[_Item]) -> list[_Item]:
    """All of a short sequence; of a long one, the start and an even spread of the rest."""
    # An odd stride, so as not to meet only one of two alternating kinds of row.
    return [*items[:_HEAD], *items[_HEAD :: len(items) // _HEAD | 1]]


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether cells are whole numbers that rise by one."""
    return all(cell.isdecimal() and len(cell) < 10 for cell in cells) and all(
        int(b) - int(a) == 1 for a, b in pairwise(cells)
    )


def find_age_columns(rows: Rows, wanted: str | int | None) -> tuple[list[int], list[str]]:
    """The positions of the age columns, and any doubts about them."""
    body = [row for row in sample(rows) if _has_figures(row)]
    head = [row for row in rows[:_HEAD] if any(row[1:])]
    possible = [k for k in range(max(map(len, body), default=0)) if _holds_ages(body, k)]
    if wanted is not None:
        return [k for k in possible if _is_called(head, k, str(wanted))], []
    titles = {k: _titles(head, k) for k in possible}
    named = [k for k in possible if any(map(names_age, titles[k]))]
    # R calls a column of row names "X".
    named = [k for k in named if "X" not in titles[k]] or named
    in_years = [k for k in named if not counts_in_other_units(titles[k][-1])]
    if named and not in_years:
        raise ReadError(
            f"The ages of column {named[0] + 1} ({titles[named[0]][-1]!r}) are not in years. Give "
            f"a table by years of age, or pass age_column={named[0] + 1} to keep that unit."
        )
    if named:
        return in_years, _age_basis_doubts(in_years[0], titles[in_years[0]])
    unnamed = [k for k in possible if not (titles[k] and _names_other(titles[k][-1]))]
    return _by_content(body[:_HEAD], head, unnamed)


def _age_basis_doubts(column: int, titles: list[str]) -> list[str]:
    if not counts_to_next_birthday(" ".join(titles[-3:])):
        return []
    return [
        f"Column {column + 1} gives age next birthday, and its ages were kept as they stand: a "
        f"life aged 40 last birthday is 41 in this table. Confirm with age_column={column + 1}."
    ]


def _has_figures(row: list[str]) -> bool:
    return any(map(is_number, row)) and sum(map(bool, row)) > 1


def _holds_ages(body: Rows, column: int) -> bool:
    cells = [cell for row in body if (cell := cell_at(row, column))]
    ages = [age for cell in cells if (age := parse_age(cell))]
    return len(set(ages)) > 1 and len(ages) > 0.6 * len(cells)


def _titles(head: Rows, column: int) -> list[str]:
    """The cells above the first age of a column."""
    cells = [cell for row in head if (cell := cell_at(row, column))]
    return cells[: next((k for k, cell in enumerate(cells) if parse_age(cell)), 0)]


def _is_called(head: Rows, column: int, wanted: str) -> bool:
    return wanted == str(column + 1) or fold(wanted) in map(fold, _titles(head, column))


def _names_other(title: str) -> bool:
    is_duration = re.fullmatch(r"duration|policy year|month|term", fold(title))
    return bool(
        is_duration
        or _ROW_NUMBER.fullmatch(fold(title))
        or (meaning_of(title) and 1 < len(title) < 8)
    )


def _by_content(body: Rows, head: Rows, columns: list[int]) -> tuple[list[int], list[str]]:
    labels = {k: [row[k] for row in body if parse_age(cell_at(row, k))] for k in columns}
    worded = [k for k in columns if 2 * sum(map(is_number, labels[k])) < len(labels[k])]
    found = worded or [k for k in columns if _rises(labels[k])]
    if not found:
        return [], []
    first = found[0]
    numbering = counts_rows(labels[first]) and labels[first][0] in ("0", "1")
    if numbering and first + 1 in found and labels[first + 1] != labels[first]:
        if labels[first][0] == "0" and labels[first + 1][0] == "1":
            raise ReadError(
                f"Columns {first + 1} and {first + 2} could each hold the ages. "
                f"Choose with age_column={first + 1} or age_column={first + 2}."
            )
        first, numbering = first + 1, False
    doubts = []
    under_header = any(not cell_at(row, first) and not _has_figures(row) for row in head)
    if numbering and under_header and not _titles(head, first):
        doubt = f"Column {first + 1} has no name and counts from {labels[first][0]}"
        if labels[first][0] == "1":
            raise ReadError(
                f"{doubt}, as row numbers do. Add a column of ages, "
                f"or pass age_column={first + 1} if these are the ages."
            )
        doubts.append(
            f"{doubt}: it was taken for the ages, but may be row numbers. "
            f"Confirm with age_column={first + 1}."
        )
    if title := next(filter(names_time, _titles(head, first)[-1:]), None):
        doubts.append(
            f"Column {first + 1} ({title!r}) was taken for the ages, but may be years since some "
            f"other age. Confirm with age_column={first + 1}."
        )
    return [k for k in found if labels[k] == labels[first] or k in worded], doubts


def _rises(labels: list[str]) -> bool:
    ages = list(dict.fromkeys(age.start for label in labels if (age := parse_age(label))))
    return len(ages) > 1 and sum(a < b for a, b in pairwise(ages)) >= 0.9 * (len(ages) - 1)
