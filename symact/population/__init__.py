"""Lexis regions, stable populations and projections."""

from symact.population.fertility import Fertility
from symact.population.growth import Logistic, projected_size
from symact.population.markov import MarkovProjection, migration_probability
from symact.population.rates import (
    DeathCount,
    expected_births,
    standardised_rate,
    survival_from_rate,
)
from symact.population.region import Region
from symact.population.renewal import OpenPopulation
from symact.population.stable import StablePopulation, growth_rate_from_census, life_table_entropy

__all__ = [
    "DeathCount",
    "Fertility",
    "Logistic",
    "MarkovProjection",
    "OpenPopulation",
    "Region",
    "StablePopulation",
    "expected_births",
    "growth_rate_from_census",
    "life_table_entropy",
    "migration_probability",
    "projected_size",
    "standardised_rate",
    "survival_from_rate",
]
