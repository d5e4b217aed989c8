"""The search for a counterexample."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Sequence
from typing import Any

import mpmath
import sympy as sp

from symact.errors import SymactError
from symact.notation.node import Node, unfold
from symact.notation.survival import lx, mu, mu_derivative
from symact.notation.symbols import i
from symact.proof.assumptions import Assumptions
from symact.proof.attempt import is_proved
from symact.proof.conditions import conditions_of, own_divisors
from symact.proof.kernel.cases import Case, Finding
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.signals import Undecided, Undefined, Unsupported
from symact.proof.presentation import plain
from symact.proof.readings import MANY_DIGITS, USUAL_DIGITS, Reading, read
from symact.proof.results import Counterexample
from symact.proof.trials import Trial, Trials

_TRIALS = 60
_PRECISE_TRIALS = 3


def refute(
    claim: sp.Rel, assumptions: Assumptions, suspects: Iterable[Sequence[sp.Basic]]
) -> Counterexample | None:
    """A counterexample under any one of some sets of further assumptions."""
    for extra in dict.fromkeys(suspects):
        try:
            narrowed = Assumptions((*assumptions.stated, *extra), [claim]) if extra else assumptions
        except SymactError:
            continue
        if (found := _refute_under(claim, narrowed)) is not None:
            return found
    return None


def _refute_under(claim: sp.Rel, assumptions: Assumptions) -> Counterexample | None:
    claim, conditions = without_limits(claim, assumptions)
    ties = []
    for trial in Trials(claim, assumptions, conditions)(_TRIALS):
        reading, left, right = read(claim, trial)
        if reading is Reading.FALSE:
            return counterexample(claim, trial, left, right)
        if reading is Reading.TIE:
            ties.append((trial, left))
    is_strict = not claim.func(0, 0)
    for trial, value in ties if is_strict else ():
        if _is_equal_at(trial, claim, assumptions):
            return counterexample(claim, trial, value, value)
    return search(claim, [trial for trial, _ in ties[:_PRECISE_TRIALS]], MANY_DIGITS)


def search(
    claim: sp.Rel, trials: Iterable[Trial], digits: int = USUAL_DIGITS
) -> Counterexample | None:
    """The first trial at which the claim is false."""
    for trial in trials:
        reading, left, right = read(claim, trial, digits)
        if reading is Reading.FALSE:
            return counterexample(claim, trial, left, right)
    return None


def _is_equal_at(trial: Trial, claim: sp.Rel, assumptions: Assumptions) -> bool:
    """Close numbers do not show that two sides are equal, so that takes more."""
    is_bare = all(isinstance(side, Node) or side.is_Integer for side in claim.args)
    if is_bare and getattr(trial.mortality, "limiting_age", sp.oo) is not sp.oo:
        # A probability past the limiting age is a whole number exactly.
        _, left, right = read(claim, trial, MANY_DIGITS)
        if left is not None and left == right and mpmath.isint(left):
            return True
    at = [sp.Eq(symbol, value, evaluate=False) for symbol, value in trial.point.items()]
    return is_proved(sp.Eq(*claim.args, evaluate=False), [*assumptions.stated, *at])


def counterexample(relation: sp.Rel, trial: Trial, left: Any, right: Any) -> Counterexample:
    """A trial as it is shown: with only the mortality and the interest that the claim uses."""
    nodes = relation.atoms(Node)
    uses_lives = any(unfold(node).has(lx, mu, mu_derivative) for node in nodes)
    point = {symbol: value for symbol, value in trial.point.items() if symbol != i}
    return Counterexample(
        trial.mortality if uses_lives else None, trial.point.get(i), point, left, right
    )


def without_limits(claim: sp.Rel, assumptions: Assumptions) -> tuple[sp.Rel, list[sp.Basic]]:
    """The claim with its limits at infinity taken exactly, since numbers only come near them.

    It means the same as the claim only where the relations that come with it hold.
    """
    setting, values = assumptions.setting, {}
    case = Case(Finding.HOLDS, setting, scope=Scope(setting.facts))
    for limit in (limit for limit in claim.atoms(sp.Limit) if limit.args[2] is sp.oo):
        with contextlib.suppress(Undecided, Undefined, Unsupported):
            form = setting.normaliser(setting.apply(assumptions.inward(limit)), case.scope)
            values[limit] = assumptions.outward(plain(form))
    if not values:
        return claim, []
    conditions = conditions_of([case], own_divisors(case), (), assumptions)
    sides = (side.xreplace(values) for side in claim.args)
    return claim.func(*sides, evaluate=False), [c for c in conditions if isinstance(c, sp.Basic)]
