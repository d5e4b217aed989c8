"""Populations that are not stationary (Hickman, in the discussion of Veit, 1964)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from symact import numeric
from symact.errors import ModelError
from symact.notation import Lx, ex_complete, lx, mu, px
from symact.population.display import Displayed
from symact.population.inputs import as_bounded, as_positive, as_range, new_variable, substitute

_MOST_STEPS = 200_000


@dataclass(frozen=True, repr=False)
class OpenPopulation(Displayed):
    """``size`` lives now, joined by ``births`` a year, all subject to one mortality.

    ``density`` is the distribution f of the ages now, an expression in x that integrates to 1
    over ``ages``. ``births`` is r, an expression in time t.
    """

    size: sp.Expr
    density: sp.Expr
    births: sp.Expr = sp.S.Zero
    ages: tuple[sp.Expr, sp.Expr] = (sp.S.Zero, sp.oo)

    def __post_init__(self) -> None:
        for name in ("size", "density", "births"):
            object.__setattr__(self, name, as_bounded(getattr(self, name), name, 0))
        object.__setattr__(self, "ages", as_range(self.ages, "range of ages"))
        if self.density.is_number:
            self._require_whole(self.density * (self.ages[1] - self.ages[0]))

    @classmethod
    def stationary(cls, size: Any) -> OpenPopulation:
        """The population that never changes: f(x) = xp_0/e_0 and r = size/e_0."""
        density = px(0, sp.Symbol("x", nonnegative=True)) / ex_complete(0)
        return cls(size, density, as_bounded(size, "size", 0) / ex_complete(0))

    def total(self, time: Any) -> sp.Expr:
        """y(t) = y(0) int f(x) tp_x dx + int r(u) (t-u)p_0 du, over births from 0 to t."""
        return self.aged(0, sp.oo, time)

    def aged(self, start: Any, end: Any, time: Any) -> sp.Expr:
        """The number aged a to b at time t: those now aged a - t to b - t, and later births."""
        (a, b), time = as_range((start, end), "age group"), as_bounded(time, "time", 0)
        youngest, oldest = self.ages
        now = [
            sp.Min(sp.Max(age - time, youngest), oldest) if age is not sp.oo else oldest
            for age in (a, b)
        ]
        born = [sp.Max(time - age, 0) if age is not sp.oo else 0 for age in (b, a)]
        return self._survivors(time, now) + self._entrants(time, born)

    def deaths(self, time: Any) -> sp.Expr:
        """Deaths a year at time t: the terms of ``total``, each life weighted by its mu."""
        time = as_bounded(time, "time", 0)
        return self._survivors(time, self.ages, mu) + self._entrants(time, (0, time), mu)

    def renewal_equation(self, time: Any) -> sp.Eq:
        """The condition for a constant size: births equal deaths at every time."""
        deaths = self.deaths(time)
        return sp.Eq(substitute(self.births, t=time), deaths, evaluate=False)

    def solve_renewal(self, times: Any, mortality: Any = None, step: float = 1 / 32) -> Any:
        """The births a year, at these times, that keep the size constant. ``births`` is not used.

        Births are taken as level within each ``step`` and chosen to restore the size at its end;
        the renewal equation then gives the rate at any time. The error is of order step^2.
        """
        when, step = np.asarray(times, dtype=float), float(as_positive(step, "step"))
        if not np.all(np.isfinite(when) & (when >= 0)):
            raise ModelError(f"The times are {times!r}; give finite times, 0 or more.")
        count = math.floor(when.max(initial=0) / step) + 1
        if count > _MOST_STEPS:
            raise ModelError(f"A step of {step:g} needs {count} steps; give a longer one.")
        t = sp.Dummy("t", nonnegative=True)
        remaining, dying, lived, surviving = (
            numeric.lambdify([t], expr, mortality)
            for expr in (
                self._survivors(t, self.ages),
                self._survivors(t, self.ages, mu),
                Lx(0, t) / lx(0),
                px(0, t),
            )
        )
        grid = step * np.arange(count + 1)
        left = remaining(grid)
        if not self.size.is_zero:
            self._require_whole(left[0] / self.size)
        births = _level_births(left[0] - left[1:], np.diff(lived(grid)))
        replacing = [births @ np.diff(surviving(np.maximum(at - grid, 0))) for at in when.flat]
        return dying(when) + np.reshape(replacing, when.shape)

    def formula(self) -> sp.Basic:
        """The size at time t."""
        t = sp.Symbol("t", nonnegative=True)
        return sp.Eq(sp.Function("y")(t), self.total(t), evaluate=False)

    def _survivors(self, time: sp.Expr, ages: Any, weight: Any = lambda age: 1) -> sp.Expr:
        z = new_variable("zyw", [time, self.density, *map(sp.S, ages)])
        alive = substitute(self.density, x=z) * px(z, time) * weight(z + time)
        return self.size * _integral(alive, z, *ages)

    def _entrants(self, time: sp.Expr, born: Any, weight: Any = lambda age: 1) -> sp.Expr:
        u = new_variable("usw", [time, self.births, *map(sp.S, born)])
        alive = substitute(self.births, t=u) * px(0, time - u) * weight(time - u)
        return _integral(alive, u, *born)

    def _require_whole(self, share: Any) -> None:
        if sp.S(share).is_number and not abs(share - 1) < 1e-6:
            raise ModelError(
                f"The density {self.density} integrates to {float(share):.6g} over the ages "
                f"{self.ages}, not 1. Scale it, or give the ages that it covers."
            )


def _integral(integrand: sp.Expr, variable: sp.Symbol, low: Any, high: Any) -> sp.Expr:
    empty = integrand == 0 or low == high
    return sp.S.Zero if empty else sp.Integral(integrand, (variable, low, high))


def _level_births(shortfall: np.ndarray, lived: np.ndarray) -> np.ndarray:
    """The rates r with sum(r[j] lived[k - j] for j <= k) = shortfall[k], for each k."""
    from scipy.signal import lfilter

    return lfilter([1.0], lived, shortfall)
