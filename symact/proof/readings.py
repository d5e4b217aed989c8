"""What a relation comes to at one trial, in mpmath and from the definitions."""

from __future__ import annotations

import enum
from typing import Any

import mpmath
import sympy as sp

from symact.errors import SymactError
from symact.proof.budget import OutOfTime, with_effort
from symact.proof.trials import Trial

USUAL_DIGITS = 20
#: Enough to see a difference of 10^-40, or a good deal less.
MANY_DIGITS = 70
_UNSURE_DIGITS = 5
_SECONDS_A_TRIAL = 4


class Reading(enum.Enum):
    """What numbers say of a relation at one trial."""

    TRUE = enum.auto()
    FALSE = enum.auto()
    #: The sides agree to the digits used.
    TIE = enum.auto()
    NO_VALUE = enum.auto()


def read(relation: sp.Rel, trial: Trial, digits: int = USUAL_DIGITS) -> tuple[Reading, Any, Any]:
    """The relation at a trial, with its two sides. A difference must hold up at more digits."""

    def sides(precision: int) -> tuple[Any, Any]:
        return trial.value(relation.lhs, precision), trial.value(relation.rhs, precision)

    try:
        left, right = with_effort(_SECONDS_A_TRIAL, lambda: sides(digits))
        with mpmath.workdps(2 * digits + 20):
            gap = left - right
            if abs(gap) <= mpmath.mpf(10) ** (_UNSURE_DIGITS - digits) * max(abs(left), abs(right)):
                return Reading.TIE, left, right
            if relation.func(int(mpmath.sign(gap)), 0):
                return Reading.TRUE, left, right
            left, right = with_effort(2 * _SECONDS_A_TRIAL, lambda: sides(digits + 10))
            # Rounding noise would shrink with more digits.
            steady = abs(left - right - gap) < abs(gap) / 10**_UNSURE_DIGITS
            return Reading.FALSE if steady else Reading.TIE, left, right
    except (SymactError, OutOfTime):
        return Reading.NO_VALUE, None, None
