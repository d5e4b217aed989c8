"""Checking a proof or derivation again, step by step."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Sequence
from typing import Any

import mpmath
import sympy as sp

from symact.notation.symbols import i
from symact.proof.assumptions import Assumptions
from symact.proof.attempt import Attempt, is_proved
from symact.proof.budget import OutOfTime, with_effort
from symact.proof.claims import own_method, relations
from symact.proof.coefficients import FORCE
from symact.proof.deriver import derive
from symact.proof.givens import Givens
from symact.proof.kernel.algebra import is_zero
from symact.proof.kernel.atoms import Alive, AnyLog, Exp, Log, Tail
from symact.proof.kernel.cases import Case, Finding
from symact.proof.kernel.signals import Unsupported
from symact.proof.kernel.terms import is_plain
from symact.proof.readings import MANY_DIGITS, USUAL_DIGITS, Reading, read
from symact.proof.refutation import without_limits
from symact.proof.results import Derivation, Proof, Step, Verdict
from symact.proof.trials import Trial, Trials

_TRIALS = 24
_TRIALS_BESIDE_A_REPLAY = 3
_SECONDS_TO_REPLAY = 10
_FLOAT_ROUNDING = 1e-12


def check_proof(proof: Proof) -> bool:
    """Whether the steps and claim of a proof hold up, or its counterexample does."""
    claim = proof.claim
    if proof.status is Verdict.UNKNOWN:
        return False
    if claim is sp.true or claim is sp.false:
        return bool(claim) == bool(proof)
    if proof.status is Verdict.REFUTED:
        return _confirms_counterexample(proof)
    parts = claim.args if isinstance(claim, sp.And) else (claim,)
    conclusions = [Step(p.lhs, p.rhs, "", p.rel_op) for p in parts if isinstance(p, sp.Rel)]
    return bool(proof.steps) and _all_hold([*proof.steps, *conclusions], proof)


def check_derivation(derivation: Derivation) -> bool:
    """Whether the steps and result of a derivation hold up."""
    return _all_hold(
        [
            *(step for step in derivation.steps if step.relation != "≈"),
            Step(derivation.expression, derivation.result, ""),
        ],
        derivation,
    )


def _all_hold(steps: Sequence[Step], working: Proof | Derivation) -> bool:
    unique = {(s.lhs, s.rhs, s.relation, s.given): s for s in map(_hashable, steps)}
    return all(_holds(step, working.assumptions, working.conditions) for step in unique.values())


def _hashable(step: Step) -> Step:
    lhs, rhs = (
        s.as_immutable() if isinstance(s, sp.MatrixBase) else s for s in (step.lhs, step.rhs)
    )
    return Step(lhs, rhs, step.reason, step.relation, tuple(step.given))


def _holds(step: Step, assumed: tuple[Any, ...], conditions: tuple[Any, ...]) -> bool:
    try:
        sides = sp.Tuple(*(sp.sympify(side, strict=True) for side in (step.lhs, step.rhs)))
        own = own_method(sides, "_check_step")
        if own is not None:
            return bool(own(step, assumed))
        parts = relations(sp.Rel(*sides, step.relation, evaluate=False))
        return all(_relation_holds(part, (*assumed, *step.given), conditions) for part in parts)
    except (ValueError, Unsupported):
        return False


def _relation_holds(
    relation: sp.Rel, assumed: tuple[Any, ...], conditions: tuple[Any, ...]
) -> bool:
    """Replay the relation by rewriting, and test it in mpmath. Neither may go against it."""
    givens = Givens((), None, assumed)
    if givens.values and isinstance(relation, sp.Eq):
        return _follows_from_values(relation, givens, conditions)
    replayed = False
    with contextlib.suppress(OutOfTime, Unsupported):
        attempt = with_effort(
            _SECONDS_TO_REPLAY, lambda: Attempt(relation, Assumptions(assumed, [relation]))
        )
        replayed = bool(attempt.proof)
        if isinstance(relation, sp.Eq) and _leaves_a_true_difference(attempt.cases[-1]):
            # Numbers might miss it, but the sides differ, unless a condition rules that out.
            return is_proved(
                relation, (*assumed, *(c for c in conditions if isinstance(c, sp.Rel)))
            )
    trials = Trials(relation, Assumptions(assumed, [relation, *_relations(conditions)]), conditions)
    readings = ((trial, read(relation, trial)[0]) for trial in trials(_TRIALS))
    valued = ((trial, reading) for trial, reading in readings if reading is not Reading.NO_VALUE)
    tested = list(itertools.islice(valued, _TRIALS_BESIDE_A_REPLAY if replayed else None))
    if any(reading is Reading.FALSE for _, reading in tested):
        return False
    if replayed:
        return True
    ties = [trial for trial, reading in tested if reading is Reading.TIE]
    if ties and not relation.func(0, 0):
        return False
    return bool(tested) and all(
        read(relation, trial, MANY_DIGITS)[0] is not Reading.FALSE for trial in ties[:1]
    )


def _leaves_a_true_difference(case: Case) -> bool:
    """Whether an equation came down to generators that are known to be independent."""
    if case.finding is not Finding.OPEN or case.gap is None or case.obstacle:
        return False
    if case.setting.equations or case.normaliser.law or is_zero(case.gap):
        return False
    return all(map(_is_independent, case.gap.atoms(sp.Function)))


def _is_independent(generator: sp.Expr) -> bool:
    if isinstance(generator, Tail):
        return is_plain(generator)
    is_discount = isinstance(generator, Exp) and generator.atoms(Log, AnyLog) == {FORCE}
    return is_discount or isinstance(generator, Alive) or generator == FORCE


def _relations(conditions: Sequence[Any]) -> list[sp.Basic]:
    return [condition for condition in conditions if isinstance(condition, sp.Basic)]


def _follows_from_values(relation: sp.Eq, givens: Givens, conditions: tuple[Any, ...]) -> bool:
    """No trial meets given values, so the relation must hold without them or by arithmetic."""
    if _relation_holds(relation, tuple(givens.assume), conditions):
        return True
    gap = derive(relation.lhs, given=givens.values, assume=givens.assume).result - givens.put_in(
        relation.rhs
    )
    scale = 1 + abs(givens.put_in(relation.rhs))
    return gap == 0 or bool(
        gap.is_number and gap.has(sp.Float) and abs(gap) < _FLOAT_ROUNDING * scale
    )


def _confirms_counterexample(proof: Proof) -> bool:
    example, claim = proof.counterexample, proof.claim
    if example is None:
        return False
    own = own_method(claim, "_decide_claim")
    if own is not None:
        return own(claim, proof.assumptions).status is Verdict.REFUTED
    rate = {} if example.interest is None else {i: example.interest}
    trial = Trial(example.mortality, {**example.point, **rate})
    assumptions = Assumptions(proof.assumptions, [claim])
    if not trial.is_within(assumptions):
        return False
    for part, digits in itertools.product(relations(claim), (USUAL_DIGITS, MANY_DIGITS)):
        exact, conditions = without_limits(part, assumptions)
        if not all(map(trial.meets, conditions)):
            continue
        reading, left, right = read(exact, trial, digits)
        if reading is Reading.FALSE or (reading is Reading.TIE and not part.func(0, 0)):
            pairs = (left, example.lhs), (right, example.rhs)
            return all(mpmath.almosteq(a, b, _FLOAT_ROUNDING, _FLOAT_ROUNDING) for a, b in pairs)
    return False
