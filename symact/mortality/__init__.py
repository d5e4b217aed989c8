"""Laws of mortality, fractional-age rules and life tables."""

from symact.mortality.base import Mortality
from symact.mortality.continuous import (
    HOSSAIN,
    HOSSAIN_FREE_END,
    MONOTONE_CUBIC,
    HossainConditionError,
)
from symact.mortality.fitting import fit_law
from symact.mortality.fractional import BALDUCCI, CONSTANT_FORCE, UDD, FractionalRule
from symact.mortality.law import MortalityLaw
from symact.mortality.laws import (
    GM,
    SULT,
    Beard,
    DeMoivre,
    Exponential,
    GeneralisedDeMoivre,
    Gompertz,
    HeligmanPollard,
    Kannisto,
    Makeham,
    Perks,
    Siler,
    Thiele,
    Weibull,
)
from symact.mortality.select import SelectLaw, SelectTable
from symact.mortality.table import LifeTable

__all__ = [
    "BALDUCCI",
    "CONSTANT_FORCE",
    "GM",
    "HOSSAIN",
    "HOSSAIN_FREE_END",
    "MONOTONE_CUBIC",
    "SULT",
    "UDD",
    "Beard",
    "DeMoivre",
    "Exponential",
    "FractionalRule",
    "GeneralisedDeMoivre",
    "Gompertz",
    "HeligmanPollard",
    "HossainConditionError",
    "Kannisto",
    "LifeTable",
    "Makeham",
    "Mortality",
    "MortalityLaw",
    "Perks",
    "SelectLaw",
    "SelectTable",
    "Siler",
    "Thiele",
    "Weibull",
    "fit_law",
]
