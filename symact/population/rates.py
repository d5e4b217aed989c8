"""Observed rates, and the chance in counts of deaths and births."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symact.errors import ModelError
from symact.notation.arguments import as_count
from symact.population.inputs import as_bounded, as_list, as_positive


def survival_from_rate(rate: Any, n: Any = 1) -> sp.Expr:
    """np_x = (1 - n M/2)/(1 + n M/2) from the central death rate M, for uniform deaths (Keyfitz).

    >>> survival_from_rate(sp.Rational(1, 50), 5)
    19/21
    """
    rate, n = as_bounded(rate, "central death rate", 0), as_positive(n, "width of the age group")
    if (n * rate - 2).is_positive:
        raise ModelError(
            f"A central rate of {rate} over {n} years is above 2/n, which uniform deaths cannot "
            "give. Use narrower age groups, or exp(-n*M) for a constant force."
        )
    return (1 - n * rate / 2) / (1 + n * rate / 2)


def standardised_rate(rates: Any, population: Any) -> sp.Expr:
    """sum(P_x m_x)/sum(P_x): the rates by age, weighted by a standard population.

    With the population that the rates came from, it is the crude rate. The two are lists in
    the same order, or dicts with the same keys.

    >>> standardised_rate([sp.Rational(1, 100), sp.Rational(5, 100)], [300, 100])
    1/50
    """
    if isinstance(rates, Mapping) and isinstance(population, Mapping):
        if unmatched := rates.keys() ^ population.keys():
            raise ModelError(f"The age groups {unmatched} need both a rate and a population.")
        rates, population = [rates[group] for group in population], list(population.values())
    values = [as_bounded(rate, "rate", 0) for rate in as_list(rates, "rates")]
    sizes = [as_bounded(p, "population", 0) for p in as_list(population, "population", len(values))]
    events = sp.Add(*(size * value for size, value in zip(sizes, values, strict=True)))
    return events / as_positive(sp.Add(*sizes), "total population")


@dataclass(frozen=True)
class DeathCount:
    """The binomial number of deaths among n independent lives, each dying with probability q.

    With ``proportion=True``, the number divided by n.

    >>> DeathCount(1000, sp.Rational(1, 10)).variance
    90
    """

    lives: sp.Expr
    probability: sp.Expr
    proportion: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "lives", as_count(self.lives, "number of lives"))
        object.__setattr__(self, "probability", as_bounded(self.probability, "probability", 0, 1))

    @property
    def mean(self) -> sp.Expr:
        """n q, or q for the proportion."""
        return self.probability * (1 if self.proportion else self.lives)

    @property
    def variance(self) -> sp.Expr:
        """n q (1 - q), or q (1 - q)/n for the proportion."""
        return self.mean * (1 - self.probability) / (self.lives if self.proportion else 1)

    def limits(self, level: Any = 0.95) -> tuple[sp.Expr, sp.Expr]:
        """The mean -+ z standard deviations, by the normal approximation; z = 1.96 at 95%."""
        z = (sp.sqrt(2) * sp.erfinv(_as_chance(level, "confidence level"))).evalf()
        spread = (z * sp.sqrt(self.variance)).evalf()
        return self.mean - spread, self.mean + spread


def expected_births(p: Any, girls: int = 1, boys: int = 0) -> sp.Expr:
    """The mean number of children of a couple who stop once they have so many girls and boys.

    Each child is a girl with probability p. One girl takes 1/p, and one of each sex
    1/p + 1/(1 - p) - 1.

    >>> expected_births(sp.S.Half), expected_births(sp.S.Half, girls=1, boys=1)
    (2, 3)
    """
    for wanted in (girls, boys):
        if not (isinstance(wanted, int | sp.Integer) and wanted >= 0):
            raise ModelError(f"A couple cannot want {wanted!r} children; give a whole number.")
    p = _as_chance(p, "probability of a girl")
    # The later of two waits is their sum less the earlier, which lasts while both goals are unmet.
    unmet = (sp.binomial(g + b, g) * p**g * (1 - p) ** b for g in range(girls) for b in range(boys))
    return girls / p + boys / (1 - p) - sp.Add(*unmet)


def _as_chance(value: Any, role: str) -> sp.Expr:
    chance = as_bounded(value, role, 0, 1)
    if (chance * (1 - chance)).is_zero:
        raise ModelError(f"The {role} is {value}; give a number strictly between 0 and 1.")
    return chance
