"""A table year by year: the one description from which every number is computed."""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import mpmath
import numpy as np
import sympy as sp

from symact.errors import MortalityError
from symact.mortality.base import as_fraction
from symact.mortality.fractional import UDD, WHOLE_AGE, FractionalRule, Q
from symact.mortality.rates import constant_force_rate
from symact.notation.symbols import t


@dataclass(frozen=True)
class Years:
    """The years of age from ``start``, each with its q, and what comes after them.

    Either the last q is 1, or the survivors go on at the constant force ``tail_force``.
    """

    start: int
    rates: tuple[Fraction, ...]
    radix: Fraction
    rule: FractionalRule
    tail_force: Fraction | None = None

    @property
    def end(self) -> int:
        """The age at which the last year ends."""
        return self.start + len(self.rates)

    @functools.cached_property
    def lives(self) -> tuple[Fraction, ...]:
        """l at each whole age from ``start`` to ``end``."""
        chances = (1 - rate for rate in self.rates)
        return tuple(itertools.accumulate(chances, operator.mul, initial=self.radix))

    @property
    def formula(self) -> sp.Expr:
        """l(x+t)/l(x) within a year, in ``t`` and the symbols of ``columns``."""
        return self.rule.shape.formula

    @functools.cached_property
    def columns(self) -> dict[sp.Symbol, tuple[Fraction, ...]]:
        """The value in each year of each symbol of ``formula``."""
        shape, years = self.rule.shape, range(len(self.rates))
        columns = {Q: self.rates}
        if shape.formula.has(WHOLE_AGE):
            columns[WHOLE_AGE] = tuple(Fraction(self.start + year) for year in years)
        for symbol, offset in shape.survivors.items():
            columns[symbol] = tuple(self.living(y + offset) / self.lives[y] for y in years)
        if shape.slopes and self.rates:
            slopes = self.rule.slopes(self.lives, self.start, self.tail_force)
        for symbol, offset in shape.slopes.items():
            columns[symbol] = tuple(self._slope(slopes, y + offset) / self.lives[y] for y in years)
        return columns

    @functools.cached_property
    def ends_suddenly(self) -> bool:
        """Whether all who reach the last year die at its very start.

        A q of 1 means that under constant force and Balducci's rule.
        """
        if self.tail_force is not None or self.rule == UDD:
            return False
        soon = self.in_year(len(self.rates) - 1).subs(t, sp.Rational(1, 1000))
        # A formula with log(p) in it has no value at p = 0, though its limit is 0.
        return soon in (0, sp.nan)

    def in_year(self, year: int) -> sp.Expr:
        """``formula`` with the values of one year, counted from 0."""
        values = {symbol: sp.Rational(column[year]) for symbol, column in self.columns.items()}
        return self.formula.xreplace(values)

    def living(self, year: int) -> Fraction:
        """l at any whole age; before the table, as if the first year's deaths had gone on."""
        if year < 0:
            return self.radix - year * self.radix * self.rates[0]
        past = year - len(self.rates)
        if past <= 0 or self.tail_force is None:
            return self.lives[min(year, len(self.rates))]
        return self.lives[-1] * (1 - constant_force_rate(past * self.tail_force))

    def _slope(self, slopes: Sequence[Fraction], year: int) -> Fraction:
        if 0 <= year < len(slopes):
            return slopes[year]
        known, younger = (year + 1, year) if year < 0 else (year - 1, year - 1)
        return 2 * (self.living(younger) - self.living(younger + 1)) - self._slope(slopes, known)

    def check(self) -> None:
        """Raise an error if the rule fails on these rates."""
        if self.rule.shape.is_local and not self.rule.needs_checking:
            return
        columns = self.columns
        if not self.rule.needs_checking or not self.rates:
            return
        values = [np.array(column, dtype=float)[:, None] for column in columns.values()]
        times = np.linspace(0, 1, 201)[1:]
        with np.errstate(all="ignore"):
            survival = sp.lambdify([t, *columns], self.formula, ["scipy", "numpy"])(times, *values)
        sound = (np.diff(survival, prepend=1.0) <= 1e-14).all(axis=1)
        sound &= abs(survival[:, -1] - (1 - values[0][:, 0])) < 1e-9
        if not sound.all():
            ages = ", ".join(str(self.start + year) for year in np.flatnonzero(~sound))
            raise MortalityError(
                f"Under the rule {self.rule}, l rises or has no value within the year of age "
                f"{ages}. Use another rule for this table, such as MONOTONE_CUBIC."
            )


def tail_to_match(
    rates: Sequence[Fraction], rule: FractionalRule, expectation: Fraction
) -> Fraction | None:
    """The force after the last year that gives that year's age this complete expectation.

    ``None`` if the last year alone gives as much.
    """
    rate = rates[-1]
    lived = 1 - rate / 2
    force = None
    # Where the rule looks ahead, the years lived in the last year depend on the tail.
    for _ in range(1 if rule.shape.is_local else 12):
        if rule != UDD and (force is not None or rule.shape.is_local):
            lived = _lived_in_last_year(rates, rule, force)
        if expectation <= lived:
            return None
        force = (1 - rate) / (expectation - lived)
    return force


def _lived_in_last_year(
    rates: Sequence[Fraction], rule: FractionalRule, force: Fraction | None
) -> Fraction:
    years = Years(0, tuple(rates), Fraction(100000), rule, force)
    survival = sp.lambdify(t, years.in_year(len(rates) - 1).evalf(20), "mpmath")
    return as_fraction(float(mpmath.quad(survival, [0, 1])), "The years lived")
