"""Commutation matrices, annuities and insurances (Keyfitz and Rogers, 1982)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symact import notation
from symact.errors import NotationError
from symact.multistate.matrix.life_table import (
    NET,
    as_moves,
    from_age_on,
    matrix_lx,
    matrix_px,
    matrix_Rx,
    per_radix,
    require_deaths,
)
from symact.multistate.matrix.node import MatrixNode, as_age, bold
from symact.notation.arguments import as_non_negative, as_rate
from symact.notation.glyph import Glyph, Tex, marked, status_and_term, unless
from symact.notation.rates import discount
from symact.notation.symbols import fresh_index, fresh_time, i


class _Discounted(MatrixNode):
    def superscript(self, tex: Tex) -> str:
        """The moves paid on and the rate of interest, where they are not the usual ones."""
        moves = unless(self.arguments().get("moves", NET), NET, tex)
        return r"\,".join(filter(None, [moves, unless(self.interest, i, tex, "@{}")]))


class matrix_Dx(_Discounted):
    """D_x = v^x l_x."""

    positional = 1

    def __new__(cls, x: Any, interest: Any = i) -> Any:
        return cls.build(as_age(x), as_rate(interest))

    def definition(self) -> sp.Expr:
        if self.x.has(sp.oo):
            return sp.S.Zero
        return discount(self.interest, self.x) * matrix_lx(self.x)

    def one_state(self) -> sp.Expr:
        return per_radix(notation.Dx, *self.args)

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(bold("D"), tex(self.x), self.superscript(tex))


class matrix_Nx(_Discounted):
    """N_x, the integral of D from age x on."""

    positional = 1

    def __new__(cls, x: Any, interest: Any = i) -> Any:
        return cls.build(as_age(x), as_rate(interest))

    def definition(self) -> sp.Expr:
        return from_age_on(lambda age: matrix_Dx(age, self.interest), self.x)

    def one_state(self) -> sp.Expr:
        return per_radix(notation.Nx_bar, *self.args)

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(_barred("N"), tex(self.x), self.superscript(tex))


class matrix_Mx(_Discounted):
    """M_x, the integral of R D from age x on. ``moves`` names R, which is mu by default."""

    positional = 1
    reason = "By parts, since mu l = -l'."

    def __new__(cls, x: Any, moves: Any = "net", interest: Any = i) -> Any:
        return cls.build(as_age(x), as_moves(moves), as_rate(interest))

    def definition(self) -> sp.Expr:
        return from_age_on(
            lambda age: matrix_Rx(age, self.moves) * matrix_Dx(age, self.interest), self.x
        )

    def one_state(self) -> sp.Expr:
        require_deaths(self.moves)
        return per_radix(notation.Mx_bar, self.x, self.interest)

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(_barred("M"), tex(self.x), self.superscript(tex))


class matrix_pure_endowment(_Discounted):
    """nE_x = v^n np_x: 1 paid in n years if the life is then in state i, from j."""

    def __new__(cls, x: Any, n: Any, interest: Any = i) -> Any:
        return cls.build(as_age(x), as_non_negative(n, "term"), as_rate(interest))

    def definition(self) -> sp.Expr:
        if self.n is sp.oo:
            return sp.S.Zero
        return discount(self.interest, self.n) * matrix_px(self.x, self.n)

    def one_state(self) -> sp.Expr:
        return notation.pure_endowment(self.x, self.n, interest=self.interest)

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(bold("E"), tex(self.x), self.superscript(tex), tex(self.n))


class _Contract(_Discounted):
    def worth(self, time: sp.Expr) -> sp.Expr:
        return discount(self.interest, time) * matrix_px(self.x, time)

    def over_term(self, flow: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        t = fresh_time()
        return sp.Integral(flow(t), (t, self.defer, self.defer + self.n))

    def glyph(self, letter: str, status: str, tex: Tex) -> Glyph:
        lower = status_and_term(status, self.n, tex)
        return Glyph(letter, lower, self.superscript(tex), unless(self.defer, 0, tex, "{}|"))


def _timing(x: Any, n: Any, defer: Any) -> tuple[sp.Expr, ...]:
    start = as_non_negative(defer, "deferment")
    if start is sp.oo:
        raise NotationError("The deferment is infinite; give a finite number of years.")
    return as_age(x), as_non_negative(n, "term"), start


class matrix_annuity(_Contract):
    """1 a year paid continuously while in state i, from j: the integral of v^t tp_x to n."""

    reason = "Integrate D; the inverse of D_x comes out on the right."

    def __new__(cls, x: Any, n: Any = sp.oo, defer: Any = 0, interest: Any = i) -> Any:
        return cls.build(*_timing(x, n, defer), as_rate(interest))

    def definition(self) -> sp.Expr:
        return self.over_term(self.worth)

    def one_state(self) -> sp.Expr:
        return notation.annuity_continuous(**self.arguments())

    def symbol(self, tex: Tex) -> Glyph:
        return self.glyph(_barred("a"), tex(self.x), tex)


class matrix_annuity_due(_Contract):
    """1 at the start of each year in state i, from j: the sum of v^k kp_x for k below n."""

    reason = "Add up D year by year; the inverse of D_x comes out on the right."

    def __new__(cls, x: Any, n: Any = sp.oo, defer: Any = 0, interest: Any = i) -> Any:
        return cls.build(*_timing(x, n, defer), as_rate(interest))

    def definition(self) -> sp.Expr:
        k = fresh_index()
        return sp.Sum(self.worth(self.defer + k), (k, 0, sp.ceiling(self.n) - 1))

    def one_state(self) -> sp.Expr:
        return notation.annuity_due(**self.arguments())

    def symbol(self, tex: Tex) -> Glyph:
        return self.glyph(rf"\ddot{{{bold('a')}}}", tex(self.x), tex)


class matrix_insurance(_Contract):
    """1 at the moment of every move in R, within n years: the integral of v^t R_{x+t} tp_x.

    ``moves`` names R. By default R is mu, so that element (i, j) pays on each exit from i and
    charges for each entry, and a column's sum is the insurance on death. With ``"deaths"``,
    element (i, j) pays on death in state i.
    """

    def __new__(
        cls, x: Any, n: Any = sp.oo, defer: Any = 0, moves: Any = "net", interest: Any = i
    ) -> Any:
        return cls.build(*_timing(x, n, defer), as_moves(moves), as_rate(interest))

    @property
    def reason(self) -> str:  # type: ignore[override]
        first = "Integrate by parts, since mu l = -l'" if self.moves == NET else "Integrate R D"
        return f"{first}; the inverse of D_x comes out on the right."

    def definition(self) -> sp.Expr:
        return self.over_term(lambda t: matrix_Rx(self.x + t, self.moves) * self.worth(t))

    def one_state(self) -> sp.Expr:
        require_deaths(self.moves)
        return notation.insurance(self.x, self.n, self.defer, sp.oo, interest=self.interest)

    def symbol(self, tex: Tex) -> Glyph:
        status = tex(self.x) if self.n is sp.oo else marked(tex(self.x))
        return self.glyph(_barred("A"), status, tex)


def _barred(letter: str) -> str:
    return rf"\bar{{{bold(letter)}}}"
