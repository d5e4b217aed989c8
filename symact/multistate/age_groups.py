"""Intensities from rates observed by age group (Keyfitz and Rogers, 1982)."""

from __future__ import annotations

import bisect
import functools
from collections.abc import Sequence
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from symact.errors import ModelError, nearest
from symact.multistate.intensities import Intensities, Move, State

METHODS = ("linear", "exponential")


def as_numbers(values: Any, role: str) -> np.ndarray:
    """Finite numbers as an array of floats. Text is refused."""
    try:
        if np.asarray(values).dtype.kind not in "USb":
            numbers = np.asarray(values, dtype=float)
            if np.isfinite(numbers).all():
                return numbers
    except (TypeError, ValueError):
        pass
    raise ModelError(f"The {role} must be finite numbers, with none missing, not {values!r}.")


def as_rising_ages(ages: Any) -> np.ndarray:
    """Ages that start groups or rows."""
    starts = as_numbers(ages, "ages")
    if starts.ndim != 1 or not starts.size or starts[0] < 0 or (np.diff(starts) <= 0).any():
        raise ModelError(f"The ages must be a list that rises from 0 or more, not {ages!r}.")
    return starts


class AgeGroups(Intensities):
    """A rate for each move and age group; the last group is open, with constant intensities.

    With Q the matrix of a group's rates and h its width, "exponential" takes the intensities
    as constant, so that the group's transition matrix is exp(hQ). "linear" takes the numbers in
    each state as linear and the moves as evenly spread, which gives (I - hQ/2)^-1 (I + hQ/2).
    At a distance s past the middle of the group, the moves are then those of the numbers at the
    middle, which are the numbers now times (I + sQ)^-1.
    """

    ages: tuple[float, ...]
    method: str

    def __new__(
        cls,
        states: tuple[State, ...],
        moves: tuple[Move, ...],
        values: Sequence[Any],
        ages: Any,
        method: str,
    ) -> AgeGroups:
        if method not in METHODS:
            raise ModelError(
                f"Unknown method {method!r}; give 'linear' or 'exponential'."
                f"{nearest(str(method), METHODS)}"
            )
        self = super().__new__(cls)
        self.states, self.moves, self.method = states, moves, method
        self.ages = tuple(as_rising_ages(ages).tolist())
        self.values = tuple(self._checked(move, rates) for move, rates in enumerate(values))
        self.first_age, self.is_linear = self.ages[0], method == "linear"
        if self.is_linear:
            self._check_widths()
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.states, self.moves, self.values, self.ages, self.method

    def _checked(self, move: int, given: Any) -> tuple[float, ...]:
        rates = as_numbers(given, f"rates {self.describe(move)}")
        if rates.shape not in ((), (len(self.ages),)):
            raise ModelError(
                f"There are {rates.size} rates {self.describe(move)} for {len(self.ages)} ages. "
                "Give a list with one rate for each age that starts a group; the last is open."
            )
        rates = np.broadcast_to(rates, len(self.ages))
        if rates.min() < 0:
            raise ModelError(
                f"The rate {self.describe(move)} is {rates.min():g} at age "
                f"{self.ages[rates.argmin()]:g}, which is negative; give 0 or more."
            )
        return tuple(rates.tolist())

    def _check_widths(self) -> None:
        identity = np.eye(len(self.states))
        for group, width in enumerate(np.diff(self.ages)):
            half = width / 2 * self.generators(self._table[group])
            step = np.linalg.solve(identity - half, identity + half)
            if step.min() < -1e-14:
                state = self.states[int(step.min(axis=1).argmin())]
                raise ModelError(
                    f"The group of width {width:g} from age {self.ages[group]:g} gives a negative "
                    f"probability, {step.min():.3g}, for a life in {state!r}: the width times the "
                    "rate of leaving is over 2. Use method='exponential', or narrower groups."
                )

    @functools.cached_property
    def _table(self) -> np.ndarray:
        return np.array(self.values).reshape(len(self.moves), len(self.ages)).T

    def _group(self, ages: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.ages, ages, side="right") - 1

    def rates(self, ages: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return self._table[self._group(ages)]

    def past_middle(self, ages: np.ndarray) -> np.ndarray:
        """How far each age is past the middle of its group; 0 in the open group."""
        group, starts = self._group(ages), np.array(self.ages)
        middles = (starts + np.append(starts[1:], starts[-1])) / 2
        return np.where(group < len(starts) - 1, ages - middles[group], 0.0)

    def _precise_group(self, age: Any) -> int:
        return bisect.bisect_right(self.ages, age, key=_decimal) - 1

    def precise_rates(self, age: Any, parameters: Sequence[Any]) -> list[Any]:
        group = max(self._precise_group(age), 0)
        return [_decimal(rates[group]) for rates in self.values]

    def precise_past_middle(self, age: Any) -> Any:
        """:meth:`past_middle` in mpmath."""
        group = max(self._precise_group(age), 0)
        ends = self.ages[group : group + 2]
        return age - sum(map(_decimal, ends)) / 2 if len(ends) == 2 else mpmath.mpf(0)

    @functools.cached_property
    def breaks(self) -> tuple[sp.Expr, ...]:
        return tuple(sp.Rational(repr(age)) for age in self.ages[1:])


def _decimal(number: float) -> Any:
    return mpmath.mpf(repr(number))
