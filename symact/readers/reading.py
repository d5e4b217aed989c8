"""Figures that have been read and checked, and the table that is built from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symact.errors import ReadError
from symact.mortality import FractionalRule, LifeTable, SelectTable
from symact.readers.figures import Floats
from symact.readers.report import Report

#: Select rates by (the row's age, the years since selection).
Grid = dict[tuple[int, int], float]


@dataclass(frozen=True)
class Reading:
    """A column of q, l or m, already divided by `scale`, and any select rates that lead to it."""

    quantity: str
    ages: list[int]
    values: Floats
    report: Report
    scale: int = 1
    radix: float = 100_000
    open_expectation: float | None = None
    select: Grid | None = None
    #: What the file itself says of its select rows: "issue" or "attained".
    select_ages: str | None = None

    def same_table(self, other: Reading) -> bool:
        """Whether two readings differ at most in the radix."""
        ours, theirs = (r.values / (r.values[0] if r.quantity == "l" else 1) for r in (self, other))
        return self.ages == other.ages and bool(np.allclose(ours, theirs, rtol=1e-12, atol=0))


def build(
    reading: Reading, select_ages: str | None, name: str, fractional: FractionalRule
) -> LifeTable | SelectTable:
    """The table of a reading."""
    values = reading.values.tolist()
    table = LifeTable(
        qx=values if reading.quantity == "q" else None,
        lx=values if reading.quantity == "l" else None,
        mx=values if reading.quantity == "m" else None,
        ages=reading.ages,
        fractional=fractional,
        radix=reading.radix,
        name=name,
        open_expectation=reading.open_expectation,
        notes=reading.report.notes,
    )
    if reading.select:
        keyed_by = select_ages or reading.select_ages
        return _select_table(reading.select, table, keyed_by, name, reading.report)
    if select_ages is not None:
        raise ReadError(f"select_ages={select_ages!r} matches nothing: it has no select rates.")
    return table


def _select_table(
    grid: Grid, ultimate: LifeTable, keyed_by: str | None, name: str, report: Report
) -> SelectTable:
    """A select table from rates whose rows are `keyed_by` "issue" (if unsaid) or "attained" age."""
    if keyed_by is None and _looks_attained(grid, ultimate):
        report.doubt(
            "The select rows were read as issue ages, but they look like attained ages: along "
            "each row the rates stay below the ultimate rate of the row's own age. Pass "
            "select_ages='attained' if row x holds q[x-t]+t, or select_ages='issue' if q[x]+t."
        )
        if {age for age, _ in grid} == set(ultimate.groups):
            report.doubt(
                "The ultimate rates have the same ages as the select rows. They were read as "
                "attained ages: check that they are not issue ages too."
            )
    else:
        report.note(f"The select rows are by {keyed_by or 'issue'} age.")
    if keyed_by == "attained":
        youngest = min(age for age, since in grid if since == min(s for _, s in grid))
        grid = {
            (age - since, since): q for (age, since), q in grid.items() if age - since >= youngest
        }
    period = max(since for _, since in grid) + 1
    rows = {age: [grid.get((age, since)) for since in range(period)] for age, _ in grid}
    for age, row in list(rows.items()):
        while row and row[-1] in (None, 0):
            row.pop()
        # The oldest rows by attained age lack the later years of their issue ages.
        cut_short = len(row) < period and 1 not in row and age + len(row) <= ultimate.last_age
        if cut_short and keyed_by == "attained":
            del rows[age]
    return SelectTable(rows, 0, ultimate, name, report.notes)


def _looks_attained(grid: Grid, ultimate: LifeTable) -> bool:
    """By issue age, a row's last rate is for an older life, and so passes the row's own q."""
    last = max(since for _, since in grid)
    own = dict(zip(ultimate.ages.tolist(), ultimate.qx.tolist(), strict=True))
    ratios = [
        q / own[age]
        for (age, since), q in grid.items()
        if since == last and 40 <= age <= 80 and own.get(age)
    ]
    return last > 0 and len(ratios) > 2 and bool(np.mean(np.array(ratios) <= 1) > 0.9)
