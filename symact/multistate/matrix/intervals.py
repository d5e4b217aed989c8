"""Assumptions on how l runs over an interval of age: the matrix kin of fractional-age rules."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy as sp

from symact.errors import AssumptionError
from symact.multistate.matrix.life_table import matrix_lx, matrix_mu
from symact.multistate.matrix.node import I, as_age
from symact.multistate.matrix.scalars import Weight
from symact.notation.arguments import as_non_negative
from symact.notation.display import SCREEN_WIDTH, in_notebook
from symact.proof.render import Sentence, lines_as_latex

_SHAPES = {None: "constant", 1: "linear", 3: "cubic"}


@dataclass(frozen=True, repr=False)
class Interval:
    """From ``start``, for ``length`` years, l has this ``degree``; or, if None, mu is constant."""

    start: sp.Expr
    length: sp.Expr
    degree: int | None

    def __post_init__(self) -> None:
        if self.length.is_zero or (self.length is sp.oo and self.degree is not None):
            raise AssumptionError(
                f"{self!r} has no meaning; give a positive length, and a finite one for l."
            )

    @property
    def shape(self) -> str:
        """The shape that is assumed, in a word."""
        return _SHAPES[self.degree]

    @property
    def subject(self) -> str:
        """The function that has the shape."""
        return "mu" if self.degree is None else "l"

    @property
    def end(self) -> sp.Expr:
        """The last age of the interval."""
        return sp.oo if self.length is sp.oo else self.start + self.length

    def knots(self) -> list[sp.Expr]:
        """The ages at which l is free; it follows from them at the others."""
        if self.degree is None:
            return [self.start]
        return [
            sp.expand(self.start + j * self.length / self.degree) for j in range(self.degree + 1)
        ]

    def survivors(self, age: sp.Expr) -> sp.Expr:
        """l at an age in the interval."""
        if self.degree is None:
            return sp.exp((self.start - age) * matrix_mu(self.start)) * matrix_lx(self.start)
        knots = self.knots()
        return sum(
            sp.prod((age - other) / (knot - other) for other in knots if other != knot)
            * matrix_lx(knot)
            for knot in knots
        )

    def force(self, age: sp.Expr) -> sp.Expr:
        """mu at an age in the interval, short of its end."""
        if self.degree is None:
            return matrix_mu(self.start)
        u = sp.Dummy()
        return -self.survivors(u).diff(u).xreplace({u: age}) * matrix_lx(age) ** -1

    def integral(self, weight: Weight, age: sp.Expr) -> sp.Expr:
        """The integral of a weight times l, from the start to an age in the interval."""
        if self.degree is not None:
            u = sp.Dummy()
            return sp.Integral(weight.at(u) * self.survivors(u), (u, self.start, age))
        return self._antiderivative(weight, age) - self._antiderivative(weight, self.start)

    def _antiderivative(self, weight: Weight, age: sp.Expr) -> sp.Expr:
        """By parts, as (exp(r u) l)' = (r - mu) exp(r u) l."""
        if age is sp.oo or weight.power < 0:
            return sp.S.Zero
        lower = weight.power * self._antiderivative(weight._replace(power=weight.power - 1), age)
        solved = (weight.growth * I - matrix_mu(self.start)) ** -1
        return solved * (weight.at(age) * matrix_lx(age) - lower)

    def __repr__(self) -> str:
        return f"matrix.{self.shape}_on({self.start}, {self.length})"

    def phrase(self) -> tuple[Any, ...]:
        """The assumption in words, as a proof lists it."""
        end = (" on",) if self.end is sp.oo else (" to ", self.end)
        return f"{self.subject} is {self.shape} from age ", self.start, *end

    def _repr_latex_(self) -> str:
        return in_notebook(
            lines_as_latex([Sentence(self.phrase())], False, SCREEN_WIDTH, "aligned")
        )


def constant_on(x: Any = 0, n: Any = sp.oo) -> Interval:
    """The assumption that mu is constant from age x for n years: l_{x+t} = exp(-t mu_x) l_x."""
    return Interval(as_age(x), as_non_negative(n, "term"), None)


def linear_on(x: Any, n: Any = 1) -> Interval:
    """The assumption that l is a straight line from age x to age x + n."""
    return Interval(as_age(x), as_non_negative(n, "term"), 1)


def cubic_on(x: Any, n: Any = 3) -> Interval:
    """The assumption that l is a polynomial of degree at most 3 from age x to age x + n."""
    return Interval(as_age(x), as_non_negative(n, "term"), 3)
