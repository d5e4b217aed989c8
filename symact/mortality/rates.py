"""From the column that a user gives to one-year death rates, and how a table is closed."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from symact.errors import MortalityError
from symact.mortality.base import as_fraction, as_whole, number_text, warn
from symact.mortality.fractional import UDD, FractionalRule, Q
from symact.mortality.law import AGE, MortalityLaw
from symact.notation.symbols import t

#: The digits kept of a rate that is not rational.
DIGITS = 40


def rounded(value: Any) -> Fraction:
    """An mpmath number as a decimal fraction."""
    return Fraction(mpmath.nstr(value, DIGITS))


def precise(value: Fraction | int) -> Any:
    """A fraction as an mpmath number."""
    return mpmath.mpf(value.numerator) / value.denominator


def as_column(values: Any, letter: str, start: Any, ages: Any) -> tuple[list[int], list[Fraction]]:
    """The ages and exact values of a sequence, a dict by age, or a Series indexed by age."""
    if isinstance(values, Mapping) and ages is None:
        ages, values = zip(*sorted(values.items()), strict=True) if values else ((), ())
    if getattr(values, "ndim", 1) > 1:
        raise MortalityError(
            f"{letter} has shape {values.shape}; give one column. read_table takes a DataFrame."
        )
    if ages is None and hasattr(values, "iloc"):
        ages = _ages_in_index(values.index, start)
    if isinstance(values, str | bytes) or not np.iterable(values):
        raise MortalityError(
            f"{letter} is {values!r}; give one number for each age, or use read_table for a file."
        )
    given = list(values)
    first = as_whole(start, "The first age")
    listed = range(first, first + len(given)) if ages is None else ages
    whole = [as_whole(age, "An age") for age in listed]
    if not given or len(whole) != len(given):
        raise MortalityError(
            f"There are {len(given)} values of {letter} for {len(whole)} ages; give one for each "
            "age, and at least one."
        )
    if first not in (0, whole[0]):
        raise MortalityError(
            f"start is {first}, but the ages begin at {whole[0]}; leave start out."
        )
    if whole[0] < 0:
        raise MortalityError(f"The first age is {whole[0]}; give 0 or more.")
    for age, later in itertools.pairwise(whole):
        if later <= age:
            raise MortalityError(f"Age {later} follows age {age}; give the ages in rising order.")
    pairs = zip(whole, given, strict=True)
    return whole, [as_fraction(value, f"{letter} at age {age}") for age, value in pairs]


def _ages_in_index(index: Any, start: Any) -> Any:
    """The index of a Series, if its name says that it holds ages; it may be row numbers."""
    if str(index.name).lower() in ("age", "ages", "x"):
        return index
    if len(index) and start == 0 and list(index) != list(range(len(index))):
        warn(
            f"The Series' index runs from {index[0]} to {index[-1]}, but its values were taken to "
            "start at age 0. Pass ages=series.index if it holds the ages, or else ages=range(...)."
        )
    return None


def checked_rates(ages: Sequence[int], rates: Sequence[Fraction]) -> list[Fraction]:
    """Values of q, up to the first that is 1."""
    for age, rate in zip(ages, rates, strict=True):
        if not 0 <= rate <= 1:
            hint = " Divide rates per thousand by 1000." if rate > 1 else ""
            raise MortalityError(
                f"q at age {age} is {number_text(rate)}; a probability lies in [0, 1].{hint}"
            )
    count = rates.index(Fraction(1)) + 1 if 1 in rates else len(rates)
    if any(0 < rate < 1 for rate in rates[count:]):
        warn(f"q is 1 at age {ages[count - 1]}, so the rates at later ages are not used.")
    return list(rates[:count])


def rates_from_survivors(ages: Sequence[int], lives: Sequence[Fraction]) -> list[Fraction]:
    """q at each age at which some are alive. The last is 1."""
    for place, (age, living) in enumerate(zip(ages, lives, strict=True)):
        if living < 0 or living == place == 0:
            raise MortalityError(
                f"l at age {age} is {number_text(living)}; give a positive number."
            )
        if place and living > lives[place - 1]:
            raise MortalityError(
                f"l rises from {number_text(lives[place - 1])} to {number_text(living)} at age "
                f"{age}; the number living can only fall. If these are rates, pass them as qx."
            )
    return [1 - later / now for now, later in itertools.pairwise([*lives, Fraction(0)]) if now]


def rates_from_central(
    ages: Sequence[int], central: Sequence[Fraction], rule: FractionalRule
) -> list[Fraction]:
    """The q that give these central rates under the rule. The last group is open: its q is 1."""
    for age, rate in zip(ages, central, strict=True):
        if rate < 0 or (rate == 0 and age == ages[-1]):
            raise MortalityError(
                f"m at age {age} is {number_text(rate)}; a central rate is never negative, and "
                "that of the last, open group is positive."
            )
    rates = []
    for (age, later), rate in zip(itertools.pairwise(ages), central, strict=False):
        matching = _matching_rate((later - age) * rate, _within_group(rule))
        if matching is None:
            warn(
                f"No q below 1 gives m = {number_text(rate)} at age {age} under {rule}, so q there "
                "is that of a constant force. Use fractional=CONSTANT_FORCE to reproduce every m."
            )
            matching = constant_force_rate((later - age) * rate)
        rates.append(matching)
    return [*rates, Fraction(1)]


def tabulated(law: MortalityLaw, ages: Sequence[int]) -> tuple[Fraction, list[Fraction]]:
    """A law's l at the least of some ages, and its q from there to the greatest."""
    if not isinstance(law, MortalityLaw) or law.free_symbols:
        raise MortalityError(f"Cannot tabulate {law}; give a law whose parameters are numbers.")
    if not ages or not law.first_age <= ages[0] <= ages[-1] or ages[0] >= law.limiting_age:
        raise MortalityError(f"Give rising ages within {law}, as in range(20, 121).")
    closed_form, force = law.hazard(AGE, t), sp.lambdify(AGE, law.formula, "mpmath")
    formula = None if closed_form is None else sp.lambdify([AGE, t], closed_form, "mpmath")

    def hazard(start: Any, end: Any) -> Any:
        low, high = (mpmath.mpf(sp.N(age, DIGITS + 5)) for age in (start, end))
        if formula is not None:
            return formula(low, high - low)
        wholes = range(int(min(start, end)) + 1, int(max(start, end)) + 1)
        inside = {mpmath.mpf(sp.N(age, DIGITS + 5)) for age in (*law.kinks, *wholes)}
        cuts = sorted({low, high, *(age for age in inside if (age - low) * (age - high) < 0)})
        return mpmath.quad(force, cuts if low < high else cuts[::-1]) if low != high else 0

    with mpmath.workdps(DIGITS + 5):
        living = mpmath.mpf(sp.N(law.radix, DIGITS)) * mpmath.exp(-hazard(law.radix_age, ages[0]))
        rates = [
            rounded(-mpmath.expm1(-hazard(age, age + 1)))
            if age + 1 < law.limiting_age
            else Fraction(1)
            for age in range(ages[0], ages[-1] + 1)
        ]
        return rounded(living), rates


def constant_force_rate(force: Fraction) -> Fraction:
    """The q of a year of constant force."""
    with mpmath.workdps(DIGITS + 5):
        return rounded(-mpmath.expm1(-precise(force)))


def _within_group(rule: FractionalRule) -> FractionalRule:
    return rule if rule.shape.is_local else UDD


@functools.lru_cache(maxsize=32)
def _survival(rule: FractionalRule) -> Callable[[Any, Any], Any]:
    return sp.lambdify([Q, t], rule.shape.formula, "mpmath")


def _matching_rate(central: Fraction, rule: FractionalRule) -> Fraction | None:
    if rule == UDD or central == 0:
        return central / (1 + central / 2) if central < 2 else None
    if rule.shape.formula == (1 - Q) ** t:
        return constant_force_rate(central)
    from scipy.integrate import quad
    from scipy.optimize import brentq

    def excess(rate: float) -> float:
        lived = quad(lambda time: float(_survival(rule)(rate, time)), 0, 1, epsrel=1e-13)[0]
        return rate - float(central) * lived

    highest = 1 - 1e-6
    if excess(highest) <= 0:
        return None
    return as_fraction(brentq(excess, 0, highest, xtol=1e-300, rtol=1e-15), "q")


def single_years(rate: Fraction, width: int, rule: FractionalRule) -> list[Fraction]:
    """One-year rates that make up a group's q, with the rule stretched over the group."""
    if width == 1:
        return [rate]
    if rate == 1 or _within_group(rule) == UDD:
        inside = [1 - rate * year / width for year in range(1, width)]
    else:
        with mpmath.workdps(DIGITS + 5):
            times = (mpmath.mpf(year) / width for year in range(1, width))
            inside = [rounded(_survival(rule)(precise(rate), time)) for time in times]
    lives = [Fraction(1), *inside, 1 - rate]
    return [1 - later / now for now, later in itertools.pairwise(lives)]
