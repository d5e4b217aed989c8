"""The schemes of Waters and Wilkie (1987), each as one estimate of the mean of mu p over a step.

Kolmogorov's equation p' = -mu p gives p(x+h) - p(x) = -h * (the mean of mu p). Everything else
about a scheme is derived from its estimate of that mean.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symact.errors import ModelError, nearest
from symact.notation.arguments import Label

#: Where in a step the force may be read, as fractions of the step.
READINGS = (sp.S.Zero, sp.S.Half, sp.S.One)


@dataclass(frozen=True)
class Scheme:
    """A rule for one step of Kolmogorov's equation.

    ``mean_flow(start, middle, end, before, after)`` estimates the mean of mu p from the forces
    at the three ``READINGS`` and from p at the two ends. Forces stand on the left, so that the
    one rule serves numbers and matrices.
    """

    name: str
    idea: str
    mean_flow: Callable[..., sp.Expr]

    def sides(self, forces: Sequence[sp.Expr], h: sp.Expr, one: Any = 1) -> tuple[sp.Expr, sp.Expr]:
        """``left`` and ``right`` in the step's equation, left * p(x+h) = right * p(x)."""
        # The flow is linear in p, so its two coefficients are its values at unit vectors.
        return (
            one + sp.expand_mul(h * self.mean_flow(*forces, 0, 1)),
            one - sp.expand_mul(h * self.mean_flow(*forces, 1, 0)),
        )

    def is_symmetric(self) -> bool:
        """Whether a step back undoes a step forward, which leaves only even powers in the error."""
        h, *forces = sp.symbols("h start middle end")
        return self.sides(forces, h) == self.sides(forces[::-1], -h)[::-1]

    def error_powers(self, count: int) -> list[int]:
        """The first powers of h in the error of a finished table."""
        gap = 2 if self.is_symmetric() else 1
        return [gap * place for place in range(1, count + 1)]

    def weights(self, extrapolate: int) -> tuple[sp.Rational, ...]:
        """The weights of p_h, p_2h, p_4h, ... that add to 1 and cancel the first errors."""
        powers = [0, *self.error_powers(extrapolate)]
        size = len(powers)
        errors = sp.Matrix(size, size, lambda row, column: 2 ** (powers[row] * column))
        return tuple(errors.LUsolve(sp.eye(size)[:, 0]))


SCHEMES = {
    scheme.name: scheme
    for scheme in (
        Scheme(
            "A",
            "the mean of its values at the two ends",
            lambda start, middle, end, before, after: (start * before + end * after) / 2,
        ),
        Scheme(
            "B",
            "the force in the middle times the mean of p at the two ends",
            lambda start, middle, end, before, after: middle * (before + after) / 2,
        ),
        Scheme(
            "C",
            "the mean force at the two ends times the mean of p at the two ends",
            lambda start, middle, end, before, after: (start + end) * (before + after) / 4,
        ),
        Scheme(
            "euler",
            "its value at the start",
            lambda start, middle, end, before, after: start * before,
        ),
    )
}


def as_scheme(name: Any) -> Scheme:
    """The scheme of this name, in either case."""
    text = name.text if isinstance(name, Label) else name
    for scheme in SCHEMES.values():
        if isinstance(text, str) and text.lower() == scheme.name.lower():
            return scheme
    listed = ", ".join(map(repr, SCHEMES))
    raise ModelError(f"Unknown scheme {text!r}; choose from {listed}.{nearest(str(text), SCHEMES)}")


def as_extrapolations(count: Any) -> int:
    """How many error terms to cancel."""
    if count not in range(6):
        raise ModelError(
            f"extrapolate={count!r} is not a whole number from 0 to 5. Give 0 for none, 1 to "
            "combine the steps h and 2h, or 2 to combine h, 2h and 4h."
        )
    return int(count)
