"""The search for a counterexample, in mpmath and from the definitions."""

from __future__ import annotations

import enum
from collections.abc import Iterable
from typing import Any

import mpmath
import sympy as sp

from symact.errors import SymactError
from symact.notation.node import Node, unfold
from symact.notation.survival import lx, mu, mu_derivative
from symact.notation.symbols import i
from symact.proof.budget import OutOfTime, with_effort
from symact.proof.results import Counterexample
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


def is_exact_tie(relation: sp.Rel, trial: Trial) -> bool:
    """Whether both sides are one whole number, as a probability is past the limiting age."""
    if not all(isinstance(side, Node) or side.is_Integer for side in relation.args):
        return False
    _, left, right = read(relation, trial, MANY_DIGITS)
    ends = getattr(trial.mortality, "limiting_age", sp.oo) is not sp.oo
    return ends and left is not None and left == right and mpmath.isint(left)


def search(
    relation: sp.Rel, trials: Iterable[Trial], digits: int = USUAL_DIGITS
) -> Counterexample | None:
    """The first trial at which the relation is false."""
    for trial in trials:
        reading, left, right = read(relation, trial, digits)
        if reading is Reading.FALSE:
            return counterexample(relation, trial, left, right)
    return None


def counterexample(relation: sp.Rel, trial: Trial, left: Any, right: Any) -> Counterexample:
    """A trial as it is shown: with only the mortality and the interest that the claim uses."""
    nodes = relation.atoms(Node)
    uses_lives = any(unfold(node).has(lx, mu, mu_derivative) for node in nodes)
    point = {symbol: value for symbol, value in trial.point.items() if symbol != i}
    return Counterexample(
        trial.mortality if uses_lives else None, trial.point.get(i), point, left, right
    )
