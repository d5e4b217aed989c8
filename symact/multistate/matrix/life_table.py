"""Intensities and the multi-state life table of Keyfitz and Rogers (1982)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symact import notation
from symact.errors import NotationError
from symact.multistate.matrix.node import MatrixNode, as_age, bold
from symact.notation.arguments import Label, as_count, as_non_negative
from symact.notation.glyph import Glyph, Tex, status_and_term, unless
from symact.notation.symbols import fresh_time

#: The moves that have a fixed meaning: exits less entries, which is mu itself, and deaths.
NET, DEATHS = Label("net"), Label("deaths")


class Rate(MatrixNode):
    """A matrix of intensities at an age ``x``, or a derivative of one. A primitive."""

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.x.diff(symbol) * matrix_rate_derivative(self)


class matrix_mu(Rate):
    """mu_x. Element (i, j) is minus the intensity to i from j; (j, j) is the force of exit from j.

    Its column sums are therefore the forces of mortality.
    """

    def __new__(cls, x: Any) -> Any:
        return cls.build(as_age(x))

    def one_state(self) -> sp.Expr:
        return notation.mu(self.x)

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(bold(r"\mu"), tex(self.x))


class matrix_Rx(Rate):
    """R_x, the intensities of the moves that an insurance pays on, with a plus sign.

    ``moves`` names any such matrix. Two names are fixed: ``"deaths"`` is the diagonal matrix of
    the forces of mortality, and ``"net"`` is mu.
    """

    def __new__(cls, x: Any, moves: Any = "R") -> Any:
        name = as_moves(moves)
        return matrix_mu(x) if name == NET else cls.build(as_age(x), name)

    def one_state(self) -> sp.Expr:
        require_deaths(self.moves)
        return notation.mu(self.x)

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(bold("R"), tex(self.x), unless(self.moves, Label("R"), tex))


class matrix_rate_derivative(Rate):
    """The derivative in age of a matrix of intensities."""

    def __new__(cls, rate: Rate, order: Any = 1) -> Any:
        if isinstance(rate, cls):
            return cls.build(rate.rate, rate.order + as_count(order, "order"))
        return cls.build(rate, as_count(order, "order"))

    @property
    def x(self) -> sp.Expr:
        """The age at which the rate is differentiated."""
        return self.rate.x

    def one_state(self) -> sp.Expr:
        return notation.mu_derivative(self.rate.one_state().x, self.order)

    def symbol(self, tex: Tex) -> Glyph:
        glyph = self.rate.symbol(tex)
        primes = r"\prime" * int(self.order) if self.order in (1, 2, 3) else f"({tex(self.order)})"
        return Glyph(glyph.letter, glyph.lower, glyph.upper + primes)


def as_moves(moves: Any) -> Label:
    """The name of a set of moves."""
    if not isinstance(moves, str | Label):
        raise NotationError(
            f'moves={moves!r} is not a name. Give "deaths", "net" or a name of your own, such '
            'as "R"; matrix.entries says which moves of a model it stands for.'
        )
    return Label(moves) if isinstance(moves, str) else moves


def require_deaths(moves: Label) -> None:
    """With one living state, the only move is death."""
    if moves not in (NET, DEATHS):
        raise NotationError(
            f'With one living state there are no moves {moves.text!r}; use moves="deaths".'
        )


def per_radix(column: Callable[..., sp.Expr], *args: Any) -> sp.Expr:
    """A scalar column of a table that starts from one life."""
    return column(*args) / notation.lx(0)


class matrix_lx(MatrixNode):
    """l_x: the probability of state i at age x, from j at age 0. l' = -mu l and l_0 = I.

    ``lx(y, given=x)`` is l(y|x), which is ``px(x, y - x)``.
    """

    def __new__(cls, x: Any, *, given: Any = None) -> Any:
        age = as_age(x)
        return cls.build(age) if given is None else matrix_px(given, age - as_age(given))

    def arguments(self) -> dict[str, sp.Expr]:
        return {"x": self.x}

    def keyword_value(self, name: str) -> Any:
        return self.arguments().get(name)

    def definition(self) -> sp.Expr | None:
        return sp.S.Zero if self.x.has(sp.oo) else None

    def one_state(self) -> sp.Expr:
        return per_radix(notation.lx, self.x)

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(bold("l"), tex(self.x))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return -self.x.diff(symbol) * matrix_mu(self.x) * self


class matrix_px(MatrixNode):
    """tp_x = l_{x+t} l_x^-1: the probability of state i at age x + t, from j at age x."""

    reason = "By definition: the later age stands on the left."

    def __new__(cls, x: Any, t: Any = 1) -> Any:
        return cls.build(as_age(x), as_non_negative(t, "duration"))

    def definition(self) -> sp.Expr:
        return matrix_lx(self.x + self.t) * matrix_lx(self.x) ** -1

    def one_state(self) -> sp.Expr:
        return notation.px(*self.args)

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(bold("p"), tex(self.x), lower_left=unless(self.t, 1, tex))


class matrix_Lx(MatrixNode):
    """nL_x, the years lived in each state between ages x and x + n: the integral of l."""

    reason = "The integral of l between two ages is a difference of its tails, T."

    def __new__(cls, x: Any, n: Any = 1) -> Any:
        return cls.build(as_age(x), as_non_negative(n, "term"))

    def definition(self) -> sp.Expr:
        t = fresh_time()
        return sp.Integral(matrix_lx(self.x + t), (t, 0, self.n))

    def one_state(self) -> sp.Expr:
        return per_radix(notation.Lx, *self.args)

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(bold("L"), tex(self.x), lower_left=unless(self.n, 1, tex))


class matrix_mx(MatrixNode):
    """nM_x = (l_x - l_{x+n}) nL_x^-1, the central rates, with the signs of mu."""

    def __new__(cls, x: Any, n: Any = 1) -> Any:
        return cls.build(as_age(x), as_non_negative(n, "term"))

    def definition(self) -> sp.Expr:
        return (matrix_lx(self.x) - matrix_lx(self.x + self.n)) * matrix_Lx(*self.args) ** -1

    def one_state(self) -> sp.Expr:
        return notation.mx(*self.args)

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(bold("m"), tex(self.x), lower_left=unless(self.n, 1, tex))


class matrix_Tx(MatrixNode):
    """T_x, the years lived in each state after age x: the integral of l from x on."""

    def __new__(cls, x: Any) -> Any:
        return cls.build(as_age(x))

    def definition(self) -> sp.Expr:
        return from_age_on(matrix_lx, self.x)

    def one_state(self) -> sp.Expr:
        return per_radix(notation.Tx, self.x)

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(bold("T"), tex(self.x))


class matrix_ex(MatrixNode):
    """e_x, the expected years in state i, up to n, from j at age x: the integral of tp_x."""

    reason = "Integrate the probabilities: the inverse of l comes out on the right."

    def __new__(cls, x: Any, n: Any = sp.oo) -> Any:
        return cls.build(as_age(x), as_non_negative(n, "term"))

    def definition(self) -> sp.Expr:
        t = fresh_time()
        return sp.Integral(matrix_px(self.x, t), (t, 0, self.n))

    def one_state(self) -> sp.Expr:
        return notation.ex_complete(*self.args)

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(rf"\mathring{{{bold('e')}}}", status_and_term(tex(self.x), self.n, tex))


def from_age_on(column: Callable[[sp.Expr], sp.Expr], age: sp.Expr) -> sp.Expr:
    """The integral of a column over the ages after this one."""
    t = fresh_time()
    return sp.S.Zero if age.has(sp.oo) else sp.Integral(column(age + t), (t, 0, sp.oo))
