"""Annuities, certain and for life, and their accumulations."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar

import sympy as sp

from symact.errors import NotationError
from symact.notation.arguments import as_count, as_frequency, as_non_negative, as_rate
from symact.notation.commutation import Dx, Nx, Sx
from symact.notation.glyph import Glyph, Tex, angle, frequency_and_rate, status_and_term, unless
from symact.notation.node import Node
from symact.notation.payments import Payments, as_benefit, started_periods, whole_periods
from symact.notation.rates import ForceOfInterest, discount, evalf_definition
from symact.notation.status import advance, as_status, is_aging
from symact.notation.survival import aging_rate, mu, px, survival
from symact.notation.symbols import fresh_index, i

_ACCENTS = {"due": r"\ddot{{{}}}", "immediate": "{}", "continuous": r"\bar{{{}}}"}


class _Annuity(Payments):
    timing: ClassVar[str]

    def worth(self, time: sp.Expr) -> sp.Expr:
        """The value now of 1 due at ``time``."""
        raise NotImplementedError

    def value(self, amount: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        if self.timing == "continuous":
            return self.integral(lambda t: amount(t - self.defer) * self.worth(t))
        k, m = fresh_index(), self.m
        if self.timing == "due":
            start, limits = k / m, (k, 0, started_periods(self.n, m) - 1)
        else:
            start, limits = (k - 1) / m, (k, 1, whole_periods(self.n, m))
        return sp.Sum(amount(start) * self.worth(self.defer + k / m), limits) / m

    def glyph(self, letter: str, lower: str, tex: Tex) -> Glyph:
        return Glyph(
            self.varied(_ACCENTS[self.timing].format(letter)),
            lower,
            frequency_and_rate(self.frequency, self.interest, tex),
            self.deferment(tex),
            unless(self.arguments().get("moment", sp.S.One), 1, tex),
        )


class _Certain(_Annuity):
    positional = 1

    def __new__(
        cls, n: Any, m: Any = 1, defer: Any = 0, interest: Any = i, benefit: Any = "level"
    ) -> Any:
        term, frequency = as_non_negative(n, "term"), as_frequency(m)
        if frequency is sp.oo:
            return annuity_certain_continuous(n, defer, interest, benefit)
        start = as_non_negative(defer, "deferment")
        pattern = as_benefit(benefit, term, frequency)
        return cls.build(term, frequency, start, as_rate(interest), pattern)

    def worth(self, time: sp.Expr) -> sp.Expr:
        return discount(self.interest, time)

    def symbol(self, tex: Tex) -> Glyph:
        return self.glyph("a", angle(tex(self.n)), tex)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return evalf_definition(self, prec)


class annuity_certain_due(_Certain):
    """1/m at the start of each 1/m of a year, for n years: the sum of v^(k/m)/m from k = 0."""

    timing = "due"


class annuity_certain_immediate(_Certain):
    """1/m at the end of each 1/m of a year, for n years: the sum of v^(k/m)/m from k = 1."""

    timing = "immediate"


class annuity_certain_continuous(_Certain):
    """1 a year paid continuously for n years: the integral of v^t from 0 to n."""

    timing = "continuous"

    def __new__(cls, n: Any, defer: Any = 0, interest: Any = i, benefit: Any = "level") -> Any:
        term, start = as_non_negative(n, "term"), as_non_negative(defer, "deferment")
        return cls.build(term, start, as_rate(interest), as_benefit(benefit, term, sp.oo))


class _ForLife(_Annuity):
    def __new__(
        cls,
        x: Any,
        n: Any = sp.oo,
        defer: Any = 0,
        m: Any = 1,
        moment: Any = 1,
        interest: Any = i,
        benefit: Any = "level",
    ) -> Any:
        if as_frequency(m) is sp.oo:
            return annuity_continuous(x, n, defer, moment, interest, benefit)
        return cls.build(*contract_arguments(x, n, defer, m, moment, interest, benefit))

    def worth(self, time: sp.Expr) -> sp.Expr:
        if time is sp.oo:
            return sp.S.Zero
        return discount(self.interest, self.moment * time) * survival(self.x, time)

    def symbol(self, tex: Tex) -> Glyph:
        return self.glyph("a", status_and_term(tex(self.x), self.n, tex), tex)

    def in_commutation_functions(self) -> sp.Expr | None:
        first = self.defer + (1 / self.m if self.timing == "immediate" else 0)
        return commutation_form(self, first, lambda x, rate: Nx(x, rate, self.frequency), Sx)


def contract_arguments(
    x: Any, n: Any, defer: Any, m: Any, moment: Any, interest: Any, benefit: Any
) -> tuple[sp.Expr, ...]:
    """The arguments that life annuities and insurances share, checked."""
    term, frequency = as_non_negative(n, "term"), as_frequency(m)
    start = as_non_negative(defer, "deferment")
    if start is sp.oo:
        raise NotationError("The deferment is infinite; give a finite number of years.")
    return (
        as_status(x),
        term,
        start,
        frequency,
        as_count(moment, "moment"),
        as_rate(interest),
        as_benefit(benefit, term, frequency),
    )


def commutation_form(
    node: Payments, first: sp.Expr, column: Callable[..., sp.Expr], summed: type[Node]
) -> sp.Expr | None:
    """A contract as differences of a column, from ``first`` years on, over D."""
    whole = node.n is sp.oo or node.frequency is sp.oo or (node.n * node.frequency).is_integer
    if not (is_aging(node.x) and whole and node.moment == 1):
        return None

    def at(function: Callable[..., sp.Expr], time: sp.Expr) -> sp.Expr:
        return sp.S.Zero if time is sp.oo else function(advance(node.x, time), node.interest)

    last = first + node.n
    if node.benefit.text == "level":
        total = at(column, first) - at(column, last)
    elif node.frequency != 1:
        return None
    elif node.benefit.text == "decreasing":
        total = node.n * at(column, first) - at(summed, first + 1) + at(summed, last + 1)
    else:
        total = at(summed, first) - at(summed, last)
        total -= 0 if last is sp.oo else node.n * at(column, last)
    return total / Dx(node.x, node.interest)


class annuity_due(_ForLife):
    """1/m at the start of each 1/m of a year while (x) lives: the sum of v^k kp_x from k = 0.

    Payments fall at the times before n. ``moment=2`` doubles the force of interest.
    """

    timing = "due"


class annuity_immediate(_ForLife):
    """1/m at the end of each 1/m of a year while (x) lives: the sum of v^k kp_x from k = 1.

    Payments fall at the times up to n. ``moment=2`` doubles the force of interest.
    """

    timing = "immediate"


class annuity_continuous(_ForLife):
    """1 a year paid continuously while (x) lives: the integral of v^t tp_x from 0 to n.

    ``moment=2`` doubles the force of interest.
    """

    timing = "continuous"

    def __new__(
        cls,
        x: Any,
        n: Any = sp.oo,
        defer: Any = 0,
        moment: Any = 1,
        interest: Any = i,
        benefit: Any = "level",
    ) -> Any:
        checked = contract_arguments(x, n, defer, sp.oo, moment, interest, benefit)
        return cls.build(*checked[:3], *checked[4:])

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        rate = aging_rate(self.x, symbol)
        varying = self.benefit.text != "level" or self.interest.has(symbol)
        if rate is None or varying or self.moment.has(symbol):
            return super()._eval_derivative(symbol)
        start, end = self.defer, self.defer + self.n
        force = mu(self.x) + self.moment * ForceOfInterest(self.interest)
        return (
            rate * force * self
            - (rate + start.diff(symbol)) * self.worth(start)
            + (rate + end.diff(symbol)) * self.worth(end)
        )


def _finite(n: Any) -> sp.Expr:
    term = as_non_negative(n, "term")
    if term is sp.oo:
        raise NotationError("An accumulation needs a finite term n, not oo.")
    return term


class _Accumulation(Node):
    """An annuity valued at the end of its term."""

    annuity: ClassVar[type[_Annuity]]

    def present_value(self) -> Any:
        return self.annuity(**self.arguments())

    def definition(self) -> sp.Expr:
        alive = px(self.x, self.n) if "x" in self.arguments() else 1
        return self.present_value() / (discount(self.interest, self.n) * alive)

    def symbol(self, tex: Tex) -> Glyph:
        annuity = self.present_value()
        return annuity.glyph("s", annuity.symbol(tex).lower, tex)


class _CertainAccumulation(_Accumulation):
    positional = 1

    def __new__(cls, n: Any, m: Any = 1, interest: Any = i, benefit: Any = "level") -> Any:
        term, frequency = _finite(n), as_frequency(m)
        if frequency is sp.oo:
            return accumulation_certain_continuous(n, interest, benefit)
        return cls.build(term, frequency, as_rate(interest), as_benefit(benefit, term, frequency))

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return evalf_definition(self, prec)


class accumulation_certain_due(_CertainAccumulation):
    """The annuity-due certain at the end of its term: its value times (1 + i)^n."""

    annuity = annuity_certain_due


class accumulation_certain_immediate(_CertainAccumulation):
    """The immediate annuity certain at the end of its term: its value times (1 + i)^n."""

    annuity = annuity_certain_immediate


class accumulation_certain_continuous(_CertainAccumulation):
    """The continuous annuity certain at the end of its term: its value times (1 + i)^n."""

    annuity = annuity_certain_continuous

    def __new__(cls, n: Any, interest: Any = i, benefit: Any = "level") -> Any:
        term = _finite(n)
        return cls.build(term, as_rate(interest), as_benefit(benefit, term, sp.oo))


class _LifeAccumulation(_Accumulation):
    def __new__(cls, x: Any, n: Any, m: Any = 1, interest: Any = i) -> Any:
        if as_frequency(m) is sp.oo:
            return accumulation_continuous(x, n, interest)
        return cls.build(as_status(x), _finite(n), as_frequency(m), as_rate(interest))


class accumulation_due(_LifeAccumulation):
    """The life annuity-due per survivor at the end of its term: its value over nE_x."""

    annuity = annuity_due


class accumulation_immediate(_LifeAccumulation):
    """The immediate life annuity per survivor at the end of its term: its value over nE_x."""

    annuity = annuity_immediate


class accumulation_continuous(_LifeAccumulation):
    """The continuous life annuity per survivor at the end of its term: its value over nE_x."""

    annuity = annuity_continuous

    def __new__(cls, x: Any, n: Any, interest: Any = i) -> Any:
        return cls.build(as_status(x), _finite(n), as_rate(interest))
