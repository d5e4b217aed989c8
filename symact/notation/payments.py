"""What annuities and insurances share: when they pay, how much, and their symbols."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symact.errors import NotationError
from symact.notation.arguments import Label, as_choice
from symact.notation.glyph import Tex, unless
from symact.notation.node import Node
from symact.notation.symbols import fresh_index, fresh_time

_PREFIXES = {
    "level": "",
    "increasing": "I",
    "decreasing": "D",
    "continuously_increasing": r"\bar{I}",
}


def as_benefit(value: Any, term: sp.Expr, frequency: sp.Expr) -> Label:
    """The way in which a benefit varies, checked against the term and frequency."""
    benefit = as_choice(value, "benefit", list(_PREFIXES))
    if benefit.text == "decreasing" and term is sp.oo:
        raise NotationError('benefit="decreasing" runs n, n-1, ..., 1, so give a finite term n.')
    if benefit.text == "continuously_increasing" and frequency is not sp.oo:
        raise NotationError(
            f'benefit="continuously_increasing" needs continuous payment, not m={frequency}. '
            'Give m=oo, or benefit="increasing" for a rise each year.'
        )
    return benefit


class Payments(Node):
    """Payments over ``n`` years that start after ``defer`` years and follow ``benefit``."""

    @property
    def frequency(self) -> sp.Expr:
        return self.arguments().get("m", sp.oo)

    @property
    def amount_power(self) -> sp.Expr:
        """The power to which each amount is raised."""
        return sp.S.One

    def value(self, amount: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        """The value when ``amount(t)`` is paid for the period that starts t years into the term."""
        raise NotImplementedError

    def amount(self, time: sp.Expr) -> sp.Expr:
        """The benefit at a whole number of years into the term, or any time if it is smooth."""
        amounts = {"level": sp.S.One, "increasing": time + 1, "decreasing": self.n - time}
        return amounts.get(self.benefit.text, time) ** self.amount_power

    @property
    def changes_by_year(self) -> bool:
        """Whether the benefit is a step function that several payments a year share."""
        return self.benefit.text in ("increasing", "decreasing") and self.frequency != 1

    def definition(self) -> sp.Expr:
        if not self.changes_by_year:
            return self.value(self.amount)

        def year(start: sp.Expr, length: sp.Expr) -> sp.Expr:
            level = self.but(n=length, defer=self.defer + start, benefit="level")
            return self.amount(start) * level

        return over_periods(year, self.n, sp.S.One)

    def integral(self, integrand: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        """The integral over the term, in time from now."""
        t = fresh_time()
        return sp.Integral(integrand(t), (t, self.defer, self.defer + self.n))

    def varied(self, letter: str) -> str:
        """The letter with the I or D of its benefit."""
        prefix = _PREFIXES[self.benefit.text]
        return f"({prefix}{letter})" if prefix else letter

    def deferment(self, tex: Tex) -> str:
        return unless(self.defer, 0, tex, "{}|")


def over_periods(
    period: Callable[[sp.Expr, sp.Expr], sp.Expr], term: sp.Expr, frequency: sp.Expr
) -> sp.Expr:
    """The sum of ``period(start, length)`` over a term cut into steps of 1/frequency.

    A term that is not a whole number of steps ends with a short one.
    """
    k = fresh_index()
    count = sp.oo if term is sp.oo else whole_periods(term, frequency)
    total = sp.Sum(period(k / frequency, 1 / frequency), (k, 0, count - 1))
    left = sp.S.Zero if term is sp.oo else sp.expand_mul(term - count / frequency)
    if left == 0 or (left.is_Float and left < _ROUNDING):
        return total
    return total + period(count / frequency, left)


# A float such as 7/12 falls a rounding error short of, or beyond, its payment date.
_ROUNDING = 1e-12


def _periods(term: sp.Expr, frequency: sp.Expr) -> sp.Expr:
    count = sp.expand_mul(term * frequency)
    if count.is_Float and abs(count - round(count)) < _ROUNDING:
        return sp.Integer(round(count))
    return count


def whole_periods(term: sp.Expr, frequency: sp.Expr) -> sp.Expr:
    """How many periods of 1/frequency end within the term."""
    return sp.oo if term is sp.oo else sp.floor(_periods(term, frequency))


def started_periods(term: sp.Expr, frequency: sp.Expr) -> sp.Expr:
    """How many periods of 1/frequency start within the term."""
    return sp.oo if term is sp.oo else sp.ceiling(_periods(term, frequency))
