"""Stable populations: fixed mortality, and births that grow at a fixed rate."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy as sp

from symact.errors import ModelError
from symact.notation import Tx, Yx, ex_complete, lx, mu, px
from symact.notation.arguments import as_non_negative
from symact.population.display import Displayed
from symact.population.inputs import as_bounded, as_list, as_positive, as_range, new_variable
from symact.proof import Derivation, Step


@dataclass(frozen=True, repr=False)
class StablePopulation(Displayed):
    """A population whose number at age y is proportional to exp(-r y) l_y.

    ``growth`` is r, compounded continuously. At 0 the population is stationary, and its
    formulas are in T and Y.

    >>> StablePopulation(0).dependency_ratio()
    Tx(65)/(Tx(20) - Tx(65))
    """

    growth: sp.Expr

    def __post_init__(self) -> None:
        object.__setattr__(self, "growth", as_bounded(self.growth, "rate of growth"))

    def number(self, start: Any = 0, end: Any = sp.oo) -> sp.Expr:
        """The number aged ``start`` to ``end`` for l_0 births a year now: int exp(-r y) l_y dy."""
        low, high = as_range((start, end), "age group")
        if self.growth.is_zero:
            return Tx(low) - (0 if high is sp.oo else Tx(high))
        return self._moment(0, low, high)

    def density(self, age: Any) -> sp.Expr:
        """The age distribution, c(x) = exp(-r x) l_x / int exp(-r y) l_y dy."""
        return sp.exp(-self.growth * as_non_negative(age, "age")) * lx(age) / self.number()

    def share(self, start: Any, end: Any = sp.oo) -> sp.Expr:
        """The proportion aged ``start`` to ``end``: the integral of c over those ages."""
        return self.number(start, end) / self.number()

    def mean_age(self, start: Any = 0, end: Any = sp.oo) -> sp.Expr:
        """The mean age of an age group: int y exp(-r y) l_y dy / int exp(-r y) l_y dy."""
        low, high = as_range((start, end), "age group")
        if self.growth.is_zero:
            older = 0 if high is sp.oo else high * Tx(high) + Yx(high)
            return (low * Tx(low) + Yx(low) - older) / self.number(low, high)
        return self._moment(1, low, high) / self.number(low, high)

    def birth_rate(self) -> sp.Expr:
        """Births a year for each member: b = l_0 / int exp(-r y) l_y dy."""
        return lx(0) / self.number()

    def death_rate(self) -> sp.Expr:
        """Deaths a year for each member: b - r."""
        return self.birth_rate() - self.growth

    def central_death_rate(self, age: Any, n: Any = 1) -> sp.Expr:
        """nM_x = int exp(-r t) l_{x+t} mu_{x+t} dt / int exp(-r t) l_{x+t} dt, from 0 to n."""
        age, n = as_non_negative(age, "age"), as_non_negative(n, "width of the age group")
        t = new_variable("tsu", [self.growth, age, n])
        alive = sp.exp(-self.growth * t) * lx(age + t)
        return sp.Integral(alive * mu(age + t), (t, 0, n)) / sp.Integral(alive, (t, 0, n))

    def dependency_ratio(self, entry: Any = 20, retirement: Any = 65) -> sp.Expr:
        """R, the number over the age of retirement for each one of working age."""
        return self.number(retirement) / self.number(entry, retirement)

    def youth_ratio(self, entry: Any = 18, retirement: Any = 65) -> sp.Expr:
        """The number under the age of entry to work for each one of working age."""
        return self.number(0, entry) / self.number(entry, retirement)

    def dependency_sensitivity(self, entry: Any = 20, retirement: Any = 65) -> Derivation:
        """d ln R/dr = m1 - m2, the mean ages of the working and of the retired (Beekman)."""
        working, retired = as_range((entry, retirement), "working ages"), (retirement, sp.oo)
        r = self.growth if self.growth.is_Symbol else new_variable("rg", [self.growth, *working])
        general = StablePopulation(r)

        def slope(of: sp.Expr) -> sp.Expr:
            derivative = sp.Derivative(sp.log(of), r)
            return derivative if r == self.growth else sp.Subs(derivative, r, self.growth)

        whole = slope(general.dependency_ratio(*working))
        top, bottom = slope(general.number(*retired)), slope(general.number(*working))
        m1, m2 = self.mean_age(*working), self.mean_age(*retired)
        steps = (
            Step(whole, top - bottom, "The logarithm of a ratio is a difference."),
            Step(top, -m2, "Differentiate under the integral: minus the mean age of the retired."),
            Step(bottom, -m1, "Likewise, minus the mean age of those of working age."),
            Step(whole, m1 - m2, "Subtract."),
        )
        ordered = tuple(fact for fact in [working[0] < working[1]] if fact is not sp.true)
        return Derivation(whole, m1 - m2, steps, assumptions=ordered)

    def formula(self) -> sp.Basic:
        """The age distribution."""
        x = new_variable("xaz", [self.growth])
        return sp.Eq(sp.Function("c")(x), self.density(x), evaluate=False)

    def _moment(self, order: int, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        y = new_variable("yzu", [self.growth, low, high])
        return sp.Integral(y**order * sp.exp(-self.growth * y) * lx(y), (y, low, high))


def growth_rate_from_census(counts: Any, ages: Any, survivors: Any = None) -> sp.Expr:
    """r = ln[(C_x/l_x) / (C_y/l_y)] / (y - x), from a stable population's counts at two ages.

    ``survivors`` replaces (l_x, l_y): for age groups, or ages last birthday, give their L's.

    >>> growth_rate_from_census((1314000, 538000), (25, 50), (408000, 351000)).evalf(6)
    0.0296997
    """
    x, y = (as_non_negative(age, "age") for age in as_list(ages, "ages", 2))
    if (y - x).is_zero:
        raise ModelError(f"Both counts are at age {x}; give counts at two different ages.")
    table = (lx(x), lx(y)) if survivors is None else as_list(survivors, "survivors", 2)
    at_x, at_y = (
        as_positive(count, "census count") / as_positive(alive, "number of survivors")
        for count, alive in zip(as_list(counts, "counts", 2), table, strict=True)
    )
    return sp.log(at_x / at_y) / (y - x)


def life_table_entropy(age: Any = 0) -> sp.Expr:
    """Keyfitz's H = -int tp_x ln tp_x dt / e_x, in the form int tp_x mu_{x+t} e_{x+t} dt / e_x.

    A rise of 1% in mu at every age shortens the expectation of life by about H%.
    """
    age = as_non_negative(age, "age")
    t = new_variable("tsu", [age])
    lost = px(age, t) * mu(age + t) * ex_complete(age + t)
    return sp.Integral(lost, (t, 0, sp.oo)) / ex_complete(age)
