"""Commutation functions. Joint lives are discounted to their mean age."""

from __future__ import annotations

from typing import Any, ClassVar

import sympy as sp

from symact.notation.arguments import as_frequency, as_rate
from symact.notation.glyph import Glyph, Tex, frequency_and_rate
from symact.notation.life_table import dx
from symact.notation.node import Node
from symact.notation.rates import ForceOfInterest, discount
from symact.notation.status import advance, as_aging_status, attained_age
from symact.notation.survival import aging_rate, lx, mu
from symact.notation.symbols import fresh_index, fresh_time, i


class _Commutation(Node):
    letter: ClassVar[str]
    rank = 45
    positional = 1

    def __new__(cls, x: Any, interest: Any = i) -> Any:
        return cls.build(as_aging_status(x, cls.__name__), as_rate(interest))

    def definition(self) -> sp.Expr:
        return sp.S.Zero if attained_age(self.x) is sp.oo else self.formula()

    def formula(self) -> sp.Expr:
        raise NotImplementedError

    def symbol(self, tex: Tex) -> Glyph:
        frequency = self.arguments().get("m", sp.S.One)
        return Glyph(self.letter, tex(self.x), frequency_and_rate(frequency, self.interest, tex))

    def total(self, column: type[Node], frequency: Any = 1) -> sp.Expr:
        k = fresh_index()
        term = column(advance(self.x, k / frequency), interest=self.interest)
        return sp.Sum(term, (k, 0, sp.oo)) / frequency


class Dx(_Commutation):
    """D_x = v^x l_x."""

    letter = "D"

    def formula(self) -> sp.Expr:
        return discount(self.interest, attained_age(self.x)) * lx(self.x)


class Nx(_Commutation):
    """N_x = D_x + D_{x+1} + ...; with m, the sum of D/m at steps of 1/m."""

    letter = "N"

    def __new__(cls, x: Any, interest: Any = i, m: Any = 1) -> Any:
        frequency = as_frequency(m)
        if frequency is sp.oo:
            return Nx_bar(x, interest)
        return cls.build(as_aging_status(x, "Nx"), as_rate(interest), frequency)

    def formula(self) -> sp.Expr:
        return self.total(Dx, self.m)


class Sx(_Commutation):
    """S_x = N_x + N_{x+1} + ..."""

    letter = "S"

    def formula(self) -> sp.Expr:
        return self.total(Nx)


class Cx(_Commutation):
    """C_x = v^(x+1) d_x."""

    letter = "C"

    def formula(self) -> sp.Expr:
        return discount(self.interest, attained_age(self.x) + 1) * dx(self.x)


class Mx(_Commutation):
    """M_x = C_x + C_{x+1} + ..."""

    letter = "M"

    def formula(self) -> sp.Expr:
        return self.total(Cx)


class Rx(_Commutation):
    """R_x = M_x + M_{x+1} + ..."""

    letter = "R"

    def formula(self) -> sp.Expr:
        return self.total(Mx)


class Nx_bar(_Commutation):
    """The integral of D from age x on."""

    letter = r"\bar{N}"

    def formula(self) -> sp.Expr:
        t = fresh_time()
        return sp.Integral(Dx(advance(self.x, t), self.interest), (t, 0, sp.oo))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        rate = aging_rate(self.x, symbol)
        if rate is None or self.interest.has(symbol):
            return super()._eval_derivative(symbol)
        return -rate * Dx(*self.args)


class Mx_bar(_Commutation):
    """The integral of D mu from age x on."""

    letter = r"\bar{M}"

    def formula(self) -> sp.Expr:
        t = fresh_time()
        later = advance(self.x, t)
        return sp.Integral(Dx(later, self.interest) * mu(later), (t, 0, sp.oo))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        # By parts first: mu may jump, so it cannot be differentiated under the integral.
        by_parts = Dx(*self.args) - ForceOfInterest(self.interest) * Nx_bar(*self.args)
        return by_parts.diff(symbol)
