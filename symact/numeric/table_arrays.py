"""A life table as arrays, read between whole ages by its rule's own formula."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from symact.mortality import UDD
from symact.mortality.years import Years
from symact.notation.symbols import t
from symact.numeric.differences import difference
from symact.numeric.operations import ROUNDING, highest, lowest
from symact.numeric.program import Program
from symact.numeric.terms import Term, variable


class TableArrays:
    """One or more tables under one rule, as rows of cells, one cell for each year of age.

    Methods take ages and row numbers that broadcast, and give nan outside the row.
    """

    def __init__(
        self, rows: Sequence[Years], lower: Callable[[sp.Basic, Mapping[sp.Symbol, Term]], Term]
    ) -> None:
        self.start = np.array([row.start for row in rows], float)
        self.end = np.array([row.end for row in rows], float)
        self.tail_force = np.array([row.tail_force or 0 for row in rows], float)
        #: The age at which all who are left die at once, or nan.
        self.sudden_age = np.array([row.end - 1 if row.ends_suddenly else np.nan for row in rows])
        self.is_open, self.is_sudden = self.tail_force.any(), (self.sudden_age >= 0).any()
        self._base = float(self.start.min())
        self._width = int(self.end.max() - self._base) + 1
        self._formula, self._may_dip = rows[0].formula, rows[0].rule != UDD
        self._symbols = sorted(self._formula.free_symbols - {t}, key=str)
        self._fill(rows)
        self._variables = {each: variable(each.name) for each in (t, *self._symbols)}
        self._lower = lambda expr: lower(expr, self._variables)
        self._shape = self._program(self._lower(self._formula))
        self._forces: dict[int, Program] = {}

    def _fill(self, rows: Sequence[Years]) -> None:
        shape = (len(rows), self._width)
        lives, remainders = np.zeros(shape), np.zeros(shape)
        columns = np.full((len(self._symbols), *shape), 0.5)
        # l at the start of each year in which the formula holds, and 0 in later ones.
        scale = np.zeros(shape)
        for place, row in enumerate(rows):
            first, years = int(row.start - self._base), len(row.rates) - row.ends_suddenly
            known = slice(first, first + len(row.lives))
            lives[place, known], remainders[place, known] = zip(
                *map(_split, row.lives), strict=True
            )
            lives[place, :first] = scale[place, :first] = np.nan
            scale[place, first : first + years] = lives[place, first : first + years]
            for column, symbol in zip(columns, self._symbols, strict=True):
                values = [float(value) for value in row.columns[symbol][:years]]
                column[place] = values[0] if values else 0.5
                column[place, first : first + years] = values
        self._lives, self._remainders = lives.ravel(), remainders.ravel()
        self._scale, self._columns = scale.ravel(), [column.ravel() for column in columns]

    def _program(self, term: Term, *more: Term) -> Program:
        return Program([term], [*more, *self._variables.values()])

    @functools.cached_property
    def _fall(self) -> Program:
        time, step = self._variables[t], variable("step")
        return self._program(-difference(self._lower(self._formula), time, time, step), step)

    def _cells(self, age: Any, row: Any) -> tuple[Any, Any]:
        """The cell that holds each age, and the part of its year that has passed."""
        years = age - self._base if self._base else age
        if not lowest(years) >= 0:
            years = np.where(years >= 0, years, np.nan)
        if not highest(years) <= self._width - 1:
            years = np.minimum(years, self._width - 1)
        whole = np.floor(years)
        return self._cell(whole, row), years - whole

    def _cell(self, whole: Any, row: Any) -> Any:
        # A nan becomes a wild number, which take() clips; the fraction carries the nan on.
        return (whole + row * self._width if len(self.start) > 1 else whole).astype(np.intp)

    def _of_row(self, column: np.ndarray, row: Any) -> Any:
        return column[0] if len(column) == 1 else column.take(row.astype(np.intp), mode="clip")

    def _in_year(self, program: Program, cell: Any, *times: Any) -> Any:
        return program(*times, *(column.take(cell, mode="clip") for column in self._columns))[0]

    def _at_age(self, age: Any, row: Any) -> Any:
        return self._lives.take(self._cell(age - self._base, row), mode="clip")

    def _checked(self, value: Any, row: Any) -> Any:
        return value if not row.ndim and row >= 0 else np.where(np.isnan(row), np.nan, value)

    def is_at_sudden_age(self, age: Any, row: Any) -> Any:
        return np.abs(age - self._of_row(self.sudden_age, row)) <= ROUNDING

    def lives(self, age: Any, row: Any) -> Any:
        """l at an age."""
        cell, time = self._cells(age, row)
        value = self._scale.take(cell, mode="clip") * self._in_year(self._shape, cell, time)
        if self._may_dip:
            value = np.maximum(value, 0) + 0 * time
        if self.is_sudden:
            last = self._at_age(self._of_row(self.sudden_age, row), row)
            value = np.where(self.is_at_sudden_age(age, row), last, value)
        if self.is_open:
            end, force = self._of_row(self.end, row), self._of_row(self.tail_force, row)
            tail = self._at_age(end, row) * np.exp(-force * np.minimum(age - end, 1e300))
            value = np.where(age >= end, tail, value)
        return self._checked(value, row)

    def death(self, age: Any, time: Any, row: Any) -> Any:
        """The probability of dying within a time, as a sum of parts that do not cancel."""
        end = self._of_row(self.end, row)
        inside = np.minimum(time, np.maximum(end - age, 0))
        cell, start = self._cells(age, row)
        first = np.minimum(inside, 1 - start)
        years = np.floor(inside - first)
        rest = inside - first - years
        second = cell + (inside > first)
        last = second + years.astype(np.intp)
        deaths = self._deaths_in_year(cell, start, first)
        if not highest(years) <= 0:
            deaths = deaths + self._fall_between(self._lives, second, last)
            deaths = deaths + self._fall_between(self._remainders, second, last)
        if not highest(rest) <= 0:
            deaths = deaths + self._deaths_in_year(last, np.float64(0), rest)
        if self.is_sudden:
            sudden = self._of_row(self.sudden_age, row)
            deaths = np.where(age + time > sudden + ROUNDING, np.inf, deaths)
            deaths = np.where(self.is_at_sudden_age(age, row) & (deaths < np.inf), 0, deaths)
        if self.is_open:
            force = self._of_row(self.tail_force, row)
            dying = -np.expm1(-force * np.minimum(time - inside, 1e300))
            deaths = deaths + self.lives(np.maximum(age, end), row) * dying
        living = self.lives(age, row)
        return np.where(living > 0, np.minimum(deaths / living, 1), np.nan)

    def _deaths_in_year(self, cell: Any, start: Any, step: Any) -> Any:
        return self._scale.take(cell, mode="clip") * self._in_year(self._fall, cell, step, start)

    @staticmethod
    def _fall_between(column: np.ndarray, first: Any, last: Any) -> Any:
        return column.take(first, mode="clip") - column.take(last, mode="clip")

    def force(self, age: Any, row: Any, order: int) -> Any:
        """mu, or a derivative of it, from the right."""
        if order not in self._forces:
            force = (-self._formula.diff(t) / self._formula).diff(t, order)
            self._forces[order] = self._program(self._lower(force))
        # An age short of a birthday by rounding alone has reached it.
        birthday = np.rint(age)
        age = np.where(np.abs(age - birthday) < 1e-13, birthday, age)
        cell, time = self._cells(age, row)
        value = self._in_year(self._forces[order], cell, time)
        value = np.where((self._scale.take(cell, mode="clip") > 0) & (time >= 0), value, np.nan)
        if self.is_open:
            force = self._of_row(self.tail_force, row)
            in_tail = (age >= self._of_row(self.end, row)) & (force > 0)
            value = np.where(in_tail, 0 if order else force, value)
        return self._checked(value, row)


def _split(number: Fraction) -> tuple[float, float]:
    """The nearest float, and the float nearest to what that leaves out."""
    nearest = float(number)
    top, bottom = nearest.as_integer_ratio()
    left = number.numerator * bottom - top * number.denominator
    return nearest, left / (bottom * number.denominator)
