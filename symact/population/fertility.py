"""Fertility and the growth that it sustains: Lotka's equation and Keyfitz's momentum."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import Any

import sympy as sp

from symact import numeric
from symact.errors import ModelError
from symact.notation import ex_complete, px
from symact.notation.arguments import as_non_negative
from symact.population.inputs import as_bounded, as_range, new_variable, substitute
from symact.population.stable import StablePopulation

# Far beyond any human population's rate, yet exp(r x) stays finite at every age.
_FASTEST_GROWTH = 4.0


class Fertility:
    """The rate m(x) at which women aged x bear daughters.

    ``rates`` is an expression in age x, which holds over ``ages``; or a dict from age groups,
    such as (20, 25), to the rate in each.

    >>> Fertility({(20, 30): 0.06, (30, 40): 0.04}).gross_reproduction_rate()
    1.00000000000000
    """

    def __init__(self, rates: Any, ages: Any = None) -> None:
        if isinstance(rates, Mapping) == (ages is not None) or rates == {}:
            raise ModelError(
                "Give a rate with its ages, as in Fertility(0.04, ages=(15, 45)), or rates by "
                "age group alone, as in Fertility({(20, 30): 0.06, (30, 40): 0.04})."
            )
        groups = rates.items() if isinstance(rates, Mapping) else [(ages, rates)]
        self.rates = {
            as_range(group, "age group"): as_bounded(rate, "fertility rate", 0)
            for group, rate in groups
        }
        for one, other in itertools.combinations(self.rates, 2):
            if (one[1] - other[0]).is_extended_positive and (
                other[1] - one[0]
            ).is_extended_positive:
                raise ModelError(f"The age groups {one} and {other} overlap; give each age once.")

    def gross_reproduction_rate(self) -> sp.Expr:
        """The daughters of a woman who lives through every age: int m(y) dy."""
        return self._total(lambda y: 1).doit()

    def net_reproduction_rate(self) -> sp.Expr:
        """R0 = int yp_0 m(y) dy, the daughters that a newborn girl expects."""
        return self._total(lambda y: px(0, y))

    def mean_age(self) -> sp.Expr:
        """A cohort's mean age of childbearing: int y yp_0 m(y) dy / R0."""
        return self._total(lambda y: y * px(0, y)) / self.net_reproduction_rate()

    def euler_lotka(self, growth: Any) -> sp.Eq:
        """The equation for the intrinsic rate of growth r: int exp(-r y) yp_0 m(y) dy = 1."""
        r = as_bounded(growth, "rate of growth")
        return sp.Eq(self._total(lambda y: sp.exp(-r * y) * px(0, y), r), 1, evaluate=False)

    def growth_rate(self, mortality: Any = None) -> float:
        """The one real root r of the Euler-Lotka equation, on a table or law."""
        from scipy.optimize import brentq

        r = sp.Dummy("r", real=True)
        daughters = numeric.lambdify([r], self.euler_lotka(r).lhs, mortality)
        replacement = float(daughters(0.0))
        if replacement <= 0:
            raise ModelError(f"No daughters are born under {self}; give a rate above 0.")
        # The left side falls as r rises, so the root is on the side of 0 that R0 points to.
        bound = math.copysign(1 / 64, replacement - 1)
        while (daughters(bound) - 1) * bound > 0:
            bound *= 2
            if abs(bound) > _FASTEST_GROWTH:
                raise ModelError(
                    f"R0 is {replacement:g}, for which no plausible rate of growth exists; "
                    "give fertility rates per woman per year, not per thousand."
                )
        return float(brentq(lambda rate: daughters(rate) - 1, 0, bound, xtol=1e-15))

    def generation_length(self, growth: Any) -> sp.Expr:
        """T = ln(R0)/r, the time in which the stable population grows by the factor R0."""
        r = as_bounded(growth, "rate of growth")
        return self.mean_age() if r.is_zero else sp.log(self.net_reproduction_rate()) / r

    def reproductive_value(self, age: Any, growth: Any) -> sp.Expr:
        """Fisher's v(x): the integral from x on of exp(-r (y - x)) (y-x)p_x m(y) dy."""
        x, r = as_non_negative(age, "age"), as_bounded(growth, "rate of growth")
        return self._total(lambda y: sp.exp(-r * (y - x)) * px(0, y), x, r, start=x) / px(0, x)

    def momentum(self, growth: Any) -> sp.Expr:
        """The factor by which a stable population still grows if fertility falls to replacement.

        It is b e_0 (R0 - 1) / (r A R0) (Keyfitz, 1971), where r is the intrinsic rate of
        growth, b the birth rate, A the mean age of childbearing, and every m(x) is divided by R0.
        """
        stable = StablePopulation(growth)
        if stable.growth.is_zero:
            return sp.S.One
        excess = 1 - 1 / self.net_reproduction_rate()
        return stable.birth_rate() * ex_complete(0) * excess / (stable.growth * self.mean_age())

    def _total(self, weight: Any, *beside: sp.Expr, start: Any = None) -> sp.Expr:
        y = new_variable("yzu", [*beside, *self.rates.values(), *itertools.chain(*self.rates)])
        parts = []
        for group, rate in self.rates.items():
            low, high = group if start is None else (sp.Max(start, end) for end in group)
            level, shape = substitute(rate, x=y).as_independent(y, as_Add=False)
            if low != high:
                parts.append(level * sp.Integral(weight(y) * shape, (y, low, high)))
        return sp.Add(*parts)

    def __repr__(self) -> str:
        return f"Fertility({self.rates})"

    def _repr_latex_(self) -> str:
        rows = (
            rf"{sp.latex(rate)} & {sp.latex(low)} \le x < {sp.latex(high)}"
            for (low, high), rate in self.rates.items()
        )
        return r"$\displaystyle m(x) = \begin{cases}" + r" \\ ".join(rows) + r"\end{cases}$"
