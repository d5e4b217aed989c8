"""The size of a whole population over time."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from symact.errors import ModelError, SymactWarning
from symact.population.display import Displayed
from symact.population.inputs import as_bounded, as_list, as_positive, new_variable, substitute


def projected_size(size: Any, rate: Any, time: Any) -> sp.Expr:
    """P(t) = P(0) exp(int r), for a rate of growth that is an expression in time t.

    >>> from symact.abc import t
    >>> projected_size(1_000_000, 0.01 + 0.0001*t**2, 30).round()
    3320117
    """
    rate, time = as_bounded(rate, "rate of growth"), as_bounded(time, "time")
    s = new_variable("suw", [rate, time])
    growth = sp.Integral(substitute(rate, t=s), (s, 0, time))
    elementary = growth.function.is_polynomial(s)
    return as_bounded(size, "size", 0) * sp.exp(growth.doit() if elementary else growth)


@dataclass(frozen=True, repr=False)
class Logistic(Displayed):
    """The logistic curve P(t) = 1/(A + B exp(-u (t - origin))), with A, B and u above 0.

    >>> Logistic(sp.Rational(1, 200), sp.Rational(1, 50), sp.Rational(1, 25)).inflection
    (25*log(4), 100)
    """

    A: sp.Expr
    B: sp.Expr
    u: sp.Expr
    origin: sp.Expr = sp.S.Zero

    def __post_init__(self) -> None:
        for name in "ABu":
            object.__setattr__(self, name, as_positive(getattr(self, name), f"parameter {name}"))
        object.__setattr__(self, "origin", as_bounded(self.origin, "origin"))

    @classmethod
    def starting_at(cls, size: Any, limit: Any, rate: Any, origin: Any = 0) -> Logistic:
        """The curve from ``size`` up to ``limit``: A = 1/limit and B = 1/P(0) - A."""
        size, limit = as_positive(size, "size"), as_positive(limit, "limit")
        if (limit - size).is_nonpositive:
            raise ModelError(f"The size {size} is not below the limit {limit}; the curve rises.")
        return cls(1 / limit, 1 / size - 1 / limit, rate, origin)

    @classmethod
    def fit(cls, times: Any, sizes: Any) -> Logistic:
        """The least-squares curve through three or more counts, with its origin at the first."""
        when = np.array([_number(time, "time") for time in as_list(times, "times")])
        counts = np.array([_number(size, "size") for size in as_list(sizes, "sizes", len(when))])
        if len(set(when)) < 3 or counts.min() <= 0:
            raise ModelError(
                f"A logistic curve needs sizes above 0 at three or more times, not {sizes!r} "
                f"at {times!r}."
            )
        origin, span, scale = when.min(), np.ptp(when), counts.max()
        a, b, u = _fit_scaled((when - origin) / span, counts / scale)
        # With a this small the data cannot tell the curve from an exponential.
        if min(b, u) <= 1e-6 or a <= 1e-6:
            raise ModelError(
                f"The sizes {counts.tolist()} do not rise and level off, so no logistic curve "
                "fits them. For steady growth or decline use projected_size."
            )
        if a < 0.1:
            warnings.warn(
                f"The fitted limit, {scale / a:.3g}, is over ten times the largest size: "
                "the data say little about it.",
                SymactWarning,
                stacklevel=2,
            )
        start = int(origin) if origin.is_integer() else origin
        return cls(a / scale, b / scale, u / span, start)

    def size(self, time: Any) -> sp.Expr:
        """P(t)."""
        return 1 / (self.A + self.B * sp.exp(-self.u * (as_bounded(time, "time") - self.origin)))

    def equation(self, time: sp.Symbol) -> sp.Eq:
        """The differential equation P' = u P - u A P^2, with the curve in place of P."""
        size = self.size(time)
        slope = self.u * size - self.u * self.A * size**2
        return sp.Eq(sp.Derivative(size, time), slope, evaluate=False)

    @property
    def limit(self) -> sp.Expr:
        """The ultimate size, 1/A."""
        return 1 / self.A

    @property
    def inflection(self) -> tuple[sp.Expr, sp.Expr]:
        """The time and size of fastest growth: ln(B/A)/u after the origin, and 1/(2A)."""
        return self.origin + sp.log(self.B / self.A) / self.u, self.limit / 2

    def formula(self) -> sp.Basic:
        """The curve."""
        t = new_variable("tsw", [self.A, self.B, self.u, self.origin])
        with sp.evaluate(False):
            elapsed = t if self.origin == 0 else t - self.origin
            decay = sp.exp(-(self.u * elapsed))
        return sp.Eq(sp.Function("P")(t), 1 / (self.A + self.B * decay), evaluate=False)


def _number(value: Any, role: str) -> float:
    expr = as_bounded(value, role)
    if not expr.is_number:
        raise ModelError(f"The {role} is {value}; a fit needs numbers.")
    return float(expr)


def _fit_scaled(times: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """(A, B, u) for times from 0 to 1 and sizes up to 1."""
    from scipy.optimize import least_squares

    def errors(parameters: np.ndarray) -> np.ndarray:
        a, b, u = parameters
        return 1 / (a + b * np.exp(-u * times)) - sizes

    def guess(u: float) -> np.ndarray:
        # For a given u, 1/P is linear in A and B; the weights make its errors those of P.
        columns = np.column_stack([sizes**2, sizes**2 * np.exp(-u * times)])
        return np.append(np.maximum(np.linalg.lstsq(columns, sizes, rcond=None)[0], 1e-9), u)

    start = min(map(guess, np.geomspace(0.01, 100, 80)), key=lambda p: np.sum(errors(p) ** 2))
    tight = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14}
    return least_squares(errors, start, bounds=(0, np.inf), x_scale="jac", **tight).x
