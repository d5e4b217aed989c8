"""The columns of one table as numbers on a common run of ages."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symact.errors import ReadError
from symact.readers.ages import Age
from symact.readers.candidates import Column
from symact.readers.figures import Figures, decimal_marks, is_missing, parse_figures
from symact.readers.vocabulary import scale_of

Cell = tuple[int, str]


@dataclass(eq=False)
class Series:
    """A column's figures, with what they are taken to be. `cells` are (row from 1, text)."""

    column: Column
    cells: list[Cell]
    figures: Figures
    quantity: str | None
    sure: bool
    scale: int | None

    def __str__(self) -> str:
        return str(self.column)

    @property
    def known(self) -> np.ndarray:
        """The values that are not missing."""
        return self.figures.values[np.isfinite(self.figures.values)]

    def falls(self) -> bool:
        """Whether it falls and never rises, as numbers living do."""
        known = self.known
        return len(known) > 1 and known[0] > known[-1] >= 0 and bool(np.all(np.diff(known) <= 0))

    def place(self, index: int) -> str:
        """A cell and where it is, for a message."""
        row, text = self.cells[index]
        return f"{text!r} on row {row}, {self}" if row else f"absent from {self}"

    def require_numbers(self) -> None:
        """Refuse a cell that is neither a number nor a mark for a missing one."""
        for index, (_, text) in enumerate(self.cells):
            if np.isnan(self.figures.values[index]) and not is_missing(text):
                problem = (
                    "has another decimal mark than the rest"
                    if decimal_marks(text)
                    else "is not a number"
                )
                raise ReadError(f"The cell {self.place(index)}, {problem}. Correct it.")


def aligned_cells(columns: list[Column]) -> tuple[list[Age], list[list[Cell]]]:
    """The ages in order, and each column's cell at each of them."""
    by_age = [column.cells() for column in columns]
    filled = {age for cells in by_age for age, (_, text) in cells.items() if not is_missing(text)}
    oldest = max((age.start for age in filled), default=0)
    # Some files give "85 and over" beside the single ages that it sums up.
    ages = {
        age
        for cells in by_age
        for age in cells
        if not age.is_open or (age in filled and age.start == oldest)
    }
    ages = {age for age in ages if age.start <= oldest and (age in filled or age.start < oldest)}
    ordered = sorted(ages, key=lambda age: (age.start, age.is_open))
    if len(ordered) < 2:
        raise ReadError("The table has figures for fewer than two ages.")
    return ordered, [[cells.get(age, (0, "")) for age in ordered] for cells in by_age]


def _votes(cells: list[Cell]) -> list[str]:
    """The decimal mark of each cell that admits only one."""
    return [min(marks) for _, text in cells if len(marks := decimal_marks(text)) == 1]


def possible_marks(cells: list[list[Cell]], stated: str | None, typed: bool) -> list[str]:
    """The decimal marks to try for columns such as "99,411" that do not show their own."""
    if stated:
        return [stated]
    votes = [mark for column in cells for mark in _votes(column)]
    if votes:
        return [max(".,", key=votes.count)]
    return ["."] if typed else [".", ","]


def as_series(column: Column, cells: list[Cell], mark: str, forced: bool) -> Series:
    """A column read with its own decimal mark, or `mark` if it shows none or that is forced."""
    votes = [] if forced else _votes(cells)
    own = max(".,", key=votes.count) if votes else mark
    quantity, sure = column.meaning or (None, False)
    # A cell that carries its own % sign has been divided already.
    divided = any(text.endswith(("%", "‰")) for _, text in cells)
    scale = 1 if divided else next(filter(None, map(scale_of, column.labels)), None)
    figures = parse_figures([text for _, text in cells], own)
    return Series(column, cells, figures, quantity, sure, scale)
