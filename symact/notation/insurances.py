"""Insurances and endowments."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symact.errors import NotationError
from symact.notation.annuities import annuity_continuous, commutation_form, contract_arguments
from symact.notation.arguments import as_count, as_non_negative, as_rate
from symact.notation.commutation import Dx, Mx, Mx_bar, Rx
from symact.notation.glyph import Glyph, Tex, frequency_and_rate, marked, status_and_term, unless
from symact.notation.node import Node
from symact.notation.payments import Payments, over_periods
from symact.notation.rates import ForceOfInterest, discount
from symact.notation.status import advance, as_status, is_aging, joint
from symact.notation.survival import density, px, qx, survival
from symact.notation.symbols import i


class pure_endowment(Node):
    """nE_x = v^n np_x: 1 paid in n years if (x) is then alive."""

    rank = 23

    def __new__(cls, x: Any, n: Any, moment: Any = 1, interest: Any = i) -> Any:
        term = as_non_negative(n, "term")
        return cls.build(as_status(x), term, as_count(moment, "moment"), as_rate(interest))

    def definition(self) -> sp.Expr:
        if self.n is sp.oo:
            return sp.S.Zero
        return discount(self.interest, self.moment * self.n) * px(self.x, self.n)

    def in_commutation_functions(self) -> sp.Expr | None:
        if self.moment != 1 or not is_aging(self.x):
            return None
        return Dx(advance(self.x, self.n), self.interest) / Dx(self.x, self.interest)

    def symbol(self, tex: Tex) -> Glyph:
        rate = frequency_and_rate(sp.S.One, self.interest, tex)
        return Glyph("E", tex(self.x), rate, tex(self.n), unless(self.moment, 1, tex))


class _DeathBenefit(Payments):
    @property
    def amount_power(self) -> sp.Expr:
        return self.moment

    def glyph(self, status: str, tex: Tex) -> Glyph:
        return Glyph(
            self.varied(r"\bar{A}" if self.m is sp.oo else "A"),
            status_and_term(status, self.n, tex),
            frequency_and_rate(self.m, self.interest, tex),
            self.deferment(tex),
            unless(self.moment, 1, tex),
        )


class insurance(_DeathBenefit):
    """1 paid at the end of the year of death, if within n years: the sum of v^(k+1) k|q_x.

    With m it is paid at the end of the 1/m of a year, and with ``m=oo`` at death: the integral
    of v^t tp_x mu_{x+t}. ``moment=2`` is the second moment of the present value.
    """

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
        return cls.build(*contract_arguments(x, n, defer, m, moment, interest, benefit))

    def discounted(self, time: sp.Expr) -> sp.Expr:
        return discount(self.interest, self.moment * time)

    def value(self, amount: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        if self.m is sp.oo:
            return self.integral(
                lambda t: amount(t - self.defer) * self.discounted(t) * density(self.x, t)
            )

        def period(start: sp.Expr, length: sp.Expr) -> sp.Expr:
            paid = self.discounted(self.defer + start + 1 / self.m)
            return amount(start) * paid * qx(self.x, length, self.defer + start)

        return over_periods(period, self.n, self.m)

    def in_commutation_functions(self) -> sp.Expr | None:
        if self.m not in (1, sp.oo):
            return None
        return commutation_form(self, self.defer, Mx if self.m == 1 else Mx_bar, Rx)

    def symbol(self, tex: Tex) -> Glyph:
        return self.glyph(tex(self.x) if self.n is sp.oo else first_to_fail(self.x, tex), tex)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        if self.m is not sp.oo or self.changes_by_year or not self.x.has(symbol):
            return super()._eval_derivative(symbol)
        # By parts first: mu may jump, so it cannot be differentiated under the integral.
        force = self.moment * ForceOfInterest(self.interest)

        def paid(time: sp.Expr) -> sp.Expr:
            return self.amount(time - self.defer) * self.discounted(time)

        def boundary(time: sp.Expr) -> sp.Expr:
            return sp.S.Zero if time is sp.oo else paid(time) * survival(self.x, time)

        if self.benefit.text == "level":
            inner = -force * annuity_continuous(
                self.x, self.n, self.defer, self.moment, self.interest
            )
        else:
            inner = self.integral(lambda t: paid(t).diff(t) * px(self.x, t))
        return (boundary(self.defer) - boundary(self.defer + self.n) + inner).diff(symbol)


def first_to_fail(status: sp.Expr, tex: Tex, order: int = 1) -> str:
    """The status under its numeral; joint lives are tied together beneath it."""
    tied = isinstance(status, joint)
    return marked(rf"\widehat{{{tex(status)}}}" if tied else tex(status), order)


class endowment(_DeathBenefit):
    """The n-year insurance plus the pure endowment: 1 on death or on survival to the end.

    An increasing benefit pays on survival what it had reached.
    """

    def __new__(
        cls,
        x: Any,
        n: Any,
        defer: Any = 0,
        m: Any = 1,
        moment: Any = 1,
        interest: Any = i,
        benefit: Any = "level",
    ) -> Any:
        checked = contract_arguments(x, n, defer, m, moment, interest, benefit)
        if checked[-1].text == "decreasing":
            raise NotationError(
                'An endowment has no standard benefit="decreasing". Add the pure_endowment '
                'that you mean to insurance(x, n, benefit="decreasing").'
            )
        return cls.build(*checked)

    def definition(self) -> sp.Expr:
        if self.n is sp.oo:
            return insurance(*self.args)
        reached = {"level": 1, "increasing": sp.ceiling(self.n)}.get(self.benefit.text, self.n)
        maturity = pure_endowment(self.x, self.defer + self.n, self.moment, self.interest)
        return insurance(*self.args) + reached**self.moment * maturity

    def in_commutation_functions(self) -> sp.Expr:
        return self.definition().rewrite("commutation")

    def symbol(self, tex: Tex) -> Glyph:
        return self.glyph(tex(self.x), tex)
