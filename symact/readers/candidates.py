"""The tables that a sheet holds, found by its layout before any figure is read."""

from __future__ import annotations

from dataclasses import dataclass, field

from symact.errors import ReadError
from symact.readers.age_columns import cell_at
from symact.readers.ages import Age, parse_age
from symact.readers.choosing import Description
from symact.readers.sources import Sheet
from symact.readers.vocabulary import Meaning, meaning_of


@dataclass(frozen=True)
class Column:
    """One quantity by age. `runs` are (age column, value column, row numbers), all from 0."""

    sheet: Sheet = field(repr=False)
    labels: list[str]
    runs: list[tuple[int, int, list[int]]]

    @property
    def position(self) -> int:
        """Its place in the sheet, counted from 1."""
        return self.runs[0][1] + 1

    @property
    def meaning(self) -> Meaning | None:
        """The quantity that its labels name. A symbol often sits under a looser description."""
        meanings = [*map(meaning_of, self.labels), meaning_of(" ".join(reversed(self.labels)))]
        known = [meaning for meaning in meanings if meaning]
        return next((meaning for meaning in known if meaning.sure), known[0] if known else None)

    def __str__(self) -> str:
        name = next(filter(meaning_of, self.labels), self.labels[0] if self.labels else "")
        return f"column {self.position}" + (f" ({name!r})" if name else "")

    def cells(self) -> dict[Age, tuple[int, str]]:
        """For each age, the row's number from 1 and the cell."""
        found: dict[Age, tuple[int, str]] = {}
        for age_column, column, numbers in self.runs:
            for number in numbers:
                row = self.sheet.rows[number]
                age = parse_age(row[age_column])
                assert age is not None
                if age in found:
                    raise ReadError(
                        f"Age {row[age_column]!r} is on both row {found[age][0]} and row "
                        f"{number + 1}, and nothing tells the two apart. Keep one of them."
                    )
                found[age] = (number + 1, cell_at(row, column))
        return found

    def span(self) -> tuple[int, int]:
        """Its youngest and oldest ages."""
        rows = self.sheet.rows
        ages = [parse_age(rows[n][at]) for at, _, numbers in self.runs for n in numbers]
        starts = [age.start for age in ages if age]
        return min(starts), max(starts)


@dataclass(frozen=True)
class Candidate:
    """The columns that describe one population. `strays` are (row from 1, label) with no age."""

    description: Description
    columns: list[Column]
    strays: list[tuple[int, str]] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    footnotes: list[str] = field(default_factory=list)
