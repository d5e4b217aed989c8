"""Survival, deaths and the force under a life table or a select table, as terms."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from symact.errors import MortalityError, SymactError
from symact.mortality import LifeTable, SelectTable
from symact.numeric.from_laws import Life, Lower, grows
from symact.numeric.integrals import SUDDEN_FORCE
from symact.numeric.operations import ROUNDING, Probability, choose, reciprocal
from symact.numeric.table_arrays import TableArrays
from symact.numeric.terms import CHANCE, LIVES, ONE, ZERO, Kink, Op, Term, Traits, vanishing


@dataclass(frozen=True)
class _OnTable(Op):
    """An operation whose first argument is an age and whose last is a row of the table."""

    table: Any = None

    def traits(self, *args: Term) -> Traits:
        return Traits(low=0, mortal=True)

    def kinks(self, *args: Term) -> list[Kink]:
        return [Kink(args[0], 1, float(self.table.end.max()))]

    def explain(self, *values: Any) -> SymactError | None:
        return _outside(self.table, values[0], values[-1])

    def at_sudden_age(self, age: Term, row: Term) -> Term:
        return _AtSuddenAge("sudden", table=self.table)(age, row)


def _outside(table: TableArrays, age: float, row: float) -> SymactError | None:
    if np.isnan(row) or np.isnan(age):
        return None
    start, end, sudden = (column[int(row)] for column in (table.start, table.end, table.sudden_age))
    if abs(age - sudden) <= ROUNDING:
        return MortalityError(
            f"All who reach age {age:g} die at once, since q is 1 there, so the force is infinite. "
            "Give a lower age, or use UDD."
        )
    limit = f" up to {sudden:g}" if sudden >= 0 else f" and below {end:g}"
    limit = "" if table.tail_force[int(row)] else limit
    return MortalityError(f"Age {age:g} is outside the table; give an age from {start:g}{limit}.")


class _AtSuddenAge(_OnTable):
    def compute(self, *arrays: Any) -> Any:
        return self.table.is_at_sudden_age(*arrays) * np.float64(1)


class _Lives(_OnTable):
    def compute(self, *arrays: Any) -> Any:
        return self.table.lives(*arrays)

    def traits(self, *args: Term) -> Traits:
        return Traits(low=0, survival=LIVES, mortal=True)

    def vanishing(self, variable: Term, *args: Term) -> Term | None:
        return self(*args) if variable not in args[1].free and grows(args[0], variable) else None

    def during_sudden_deaths(self, share: Term, *args: Term) -> Term:
        return self(*args) * (ONE - share * self.at_sudden_age(*args))


class _Survival(_OnTable, Probability):
    """Takes the age, the time, l at the start and at the end, and the row."""

    def compute(self, *arrays: Any) -> Any:
        return arrays[3] / arrays[2]

    def traits(self, *args: Term) -> Traits:
        return Traits(low=0, survival=CHANCE, mortal=True)

    def complement(self, *args: Term) -> Term:
        return _Death("death", table=self.table)(args[0], args[1], args[-1])

    def vanishing(self, variable: Term, *args: Term) -> Term | None:
        return None if variable in args[0].free else vanishing(args[3], variable)


class _Death(_OnTable):
    """Takes the age, the time and the row."""

    def compute(self, *arrays: Any) -> Any:
        return self.table.death(*arrays)

    def kinks(self, *args: Term) -> list[Kink]:
        return super().kinks(args[0]) + super().kinks(args[0] + args[1])

    def during_sudden_deaths(self, share: Term, *args: Term) -> Term:
        dying = share * self.at_sudden_age(args[0] + args[1], args[2])
        return self(*args) + dying * (ONE - self(*args))


@dataclass(frozen=True)
class _Force(_OnTable):
    order: int = 0

    def compute(self, *arrays: Any) -> Any:
        return self.table.force(*arrays, self.order)

    def traits(self, *args: Term) -> Traits:
        return Traits(low=-np.inf if self.order else 0, mortal=True)

    def kinks(self, *args: Term) -> list[Kink]:
        ages = np.unique(self.table.sudden_age[self.table.sudden_age >= 0])
        return super().kinks(*args) + [Kink(args[0] - int(age), sudden=True) for age in ages]

    def during_sudden_deaths(self, share: Term, *args: Term) -> Term | None:
        if self.order:
            return None
        force = reciprocal(ONE - share) * SUDDEN_FORCE
        return choose(self.at_sudden_age(*args), force, self(*args))


@dataclass(frozen=True)
class _Row(Op):
    """The row of a select table for an age at selection."""

    ages: tuple[int, ...] = ()

    def compute(self, *arrays: Any) -> Any:
        ages = np.array(self.ages)
        row = np.searchsorted(ages, np.rint(arrays[0]))
        found = np.abs(ages.take(row, mode="clip") - arrays[0]) <= ROUNDING
        return np.where(found, row, np.nan)

    def explain(self, *values: Any) -> SymactError:
        return MortalityError(
            f"The table has no select rates for age {values[0]:g}; give one of its whole issue "
            f"ages, {self.ages[0]} to {self.ages[-1]}."
        )


class TableTerms:
    """The primitives under a table, with or without selection."""

    def __init__(self, table: LifeTable | SelectTable, lower: Lower) -> None:
        self._table, self._lower = table, lower

    def survival(self, life: Life, time: Term) -> Term:
        table, row = self._place(life)
        ends = self.lives(life), self.lives(life.after(time))
        return _Survival("survival", table=table)(life.age, time, *ends, row)

    def death(self, life: Life, time: Term) -> Term:
        table, row = self._place(life)
        return _Death("death", table=table)(life.age, time, row)

    def lives(self, life: Life) -> Term:
        table, row = self._place(life)
        return _Lives("lives", table=table)(life.age, row)

    def force(self, life: Life, order: int) -> Term:
        table, row = self._place(life)
        return _Force("force", table=table, order=order)(life.age, row)

    def _place(self, life: Life) -> tuple[TableArrays, Term]:
        if life.issue is None or not isinstance(self._table, SelectTable):
            return self._ultimate, ZERO
        arrays, ages = self._select
        return arrays, _Row("row", ages=ages)(life.issue)

    @functools.cached_property
    def _ultimate(self) -> TableArrays:
        return TableArrays([self._table.years], self._lower)

    @functools.cached_property
    def _select(self) -> tuple[TableArrays, tuple[int, ...]]:
        assert isinstance(self._table, SelectTable)
        rows, failure = {}, None
        for age in self._table.issue_ages:
            # One issue age that does not join the ultimate table should not stop the others.
            try:
                rows[age] = self._table.for_issue_age(age).years
            except MortalityError as error:
                failure = error
        if failure and not rows:
            raise failure
        return TableArrays(list(rows.values()), self._lower), tuple(rows)
