"""The other columns of a life table, and expectations of life."""

from __future__ import annotations

from typing import Any, ClassVar

import sympy as sp

from symact.notation.arguments import as_non_negative
from symact.notation.glyph import Glyph, Tex, status_and_term, unless
from symact.notation.node import Node
from symact.notation.status import (
    advance,
    as_aging_status,
    as_single_life,
    as_status,
    attained_age,
)
from symact.notation.survival import aging_rate, lx, mu, px, survival
from symact.notation.symbols import fresh_index, fresh_time


class _OverInterval(Node):
    letter: ClassVar[str]
    rank = 40

    def __new__(cls, x: Any, n: Any = 1) -> Any:
        return cls.build(as_aging_status(x, cls.__name__), as_non_negative(n, "term"))

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(self.letter, tex(self.x), lower_left=unless(self.n, 1, tex))

    def survivors_at_end(self) -> sp.Expr:
        return sp.S.Zero if self.n is sp.oo else lx(advance(self.x, self.n))


class dx(_OverInterval):
    """nd_x = l_x - l_{x+n}, the deaths between ages x and x + n."""

    letter = "d"

    def definition(self) -> sp.Expr:
        return lx(self.x) - self.survivors_at_end()


class Lx(_OverInterval):
    """nL_x, the years lived between ages x and x + n: the integral of l over them."""

    letter = "L"

    def definition(self) -> sp.Expr:
        t = fresh_time()
        return sp.Integral(lx(advance(self.x, t)), (t, 0, self.n))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        rate = aging_rate(self.x, symbol)
        if rate is None:
            return super()._eval_derivative(symbol)
        return self.n.diff(symbol) * self.survivors_at_end() - rate * dx(self.x, self.n)


class mx(_OverInterval):
    """nm_x = nd_x / nL_x, the central death rate."""

    letter = "m"

    def definition(self) -> sp.Expr:
        return dx(self.x, self.n) / Lx(self.x, self.n)


class _Column(Node):
    rank = 41

    def __new__(cls, x: Any) -> Any:
        return cls.build(as_aging_status(x, cls.__name__))

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(type(self).__name__[0], tex(self.x))


class _Tail(_Column):
    """The integral of a column from age x on."""

    integrand: ClassVar[type[Node]]

    def definition(self) -> sp.Expr:
        if attained_age(self.x) is sp.oo:
            return sp.S.Zero
        t = fresh_time()
        return sp.Integral(self.integrand(advance(self.x, t)), (t, 0, sp.oo))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        rate = aging_rate(self.x, symbol)
        return super()._eval_derivative(symbol) if rate is None else -rate * self.integrand(self.x)


class Tx(_Tail):
    """T_x, the years lived after age x: the integral of l from x on."""

    integrand = lx


class Yx(_Tail):
    """Y_x, the integral of T from x on: the future lifetime of a stationary population over x."""

    integrand = Tx


class Fx(_Column):
    """F_x = x l_x + T_x (Veit, 1964): the total age at death of the l_x lives."""

    def definition(self) -> sp.Expr:
        age = attained_age(as_single_life(self.x, "Fx"))
        return sp.S.Zero if age is sp.oo else age * lx(self.x) + Tx(self.x)


class Gx(_Column):
    """G_x = x T_x + 2 Y_x (Veit, 1964): the total age at death of the T_x lives over age x."""

    def definition(self) -> sp.Expr:
        age = attained_age(as_single_life(self.x, "Gx"))
        return sp.S.Zero if age is sp.oo else age * Tx(self.x) + 2 * Yx(self.x)


class Bx(_Column):
    """B_x = 2 (d_x - d_{x+1} + d_{x+2} - ...), which is l_x mu_x under Hossain's rule."""

    def definition(self) -> sp.Expr:
        k = fresh_index()
        return 2 * sp.Sum((-1) ** k * dx(advance(self.x, k)), (k, 0, sp.oo))


class _Expectation(Node):
    letter: ClassVar[str]

    def __new__(cls, x: Any, n: Any = sp.oo) -> Any:
        return cls.build(as_status(x), as_non_negative(n, "term"))

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(self.letter, status_and_term(tex(self.x), self.n, tex))


class ex_curtate(_Expectation):
    """e_x, the whole years that (x) expects to live, up to n: the sum of kp_x from k = 1."""

    letter = "e"

    def definition(self) -> sp.Expr:
        k = fresh_index()
        return sp.Sum(px(self.x, k), (k, 1, sp.floor(self.n)))


class ex_complete(_Expectation):
    """The complete expectation of life, up to n years: the integral of tp_x from 0 to n."""

    letter = r"\mathring{e}"

    def definition(self) -> sp.Expr:
        t = fresh_time()
        return sp.Integral(px(self.x, t), (t, 0, self.n))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        rate = aging_rate(self.x, symbol)
        if rate is None:
            return super()._eval_derivative(symbol)
        at_end = survival(self.x, self.n)
        return rate * (mu(self.x) * self - 1 + at_end) + self.n.diff(symbol) * at_end
