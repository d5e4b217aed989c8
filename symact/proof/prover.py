"""``prove``: the verdict on a claim."""

from __future__ import annotations

import contextlib
import dataclasses
import time
from typing import Any

import mpmath
import sympy as sp
from sympy.logic.boolalg import Boolean

from symact.errors import SymactError
from symact.proof import refutation
from symact.proof.assumptions import Assumptions, as_assumptions, refuse_shared_names
from symact.proof.attempt import Attempt, is_proved, without_limits
from symact.proof.budget import OutOfTime, as_seconds, within
from symact.proof.claims import as_claim, own_method, relations
from symact.proof.hints import hint
from symact.proof.kernel.signals import Unsupported
from symact.proof.narration import LazySteps
from symact.proof.results import Counterexample, Proof, Verdict
from symact.proof.trials import Trials

_TRIALS = 60
_PRECISE_TRIALS = 3
_SHARE_FOR_PROOF = 0.5
_SECONDS_FOR_HINTS = 3
_FLOAT_ROUNDING = 1e-12


def prove(lhs: Any, rhs: Any = None, assume: Any = (), *, timeout: float | None = 30) -> Proof:
    """Decide ``lhs = rhs``, or one relation such as ``a <= b``, for every life table.

    An assumption is a fractional-age rule, a law of mortality, ``select_period(n)``,
    ``Q.integer(x)`` or a relation. The status is "proved" (by exact rewriting, under the listed
    conditions), "refuted" (with a counterexample) or "unknown", as it also is after ``timeout``
    seconds.

    >>> from symact import annuity_due, insurance
    >>> from symact.abc import d, i, x
    >>> print(prove(insurance(x), 1 - d*annuity_due(x)).status)
    proved
    >>> print(prove(insurance(x), 1 - i*annuity_due(x)).status)
    refuted
    """
    if (
        rhs is not None
        and isinstance(lhs, Boolean)
        and not isinstance(lhs, sp.Symbol)
        and not assume
    ):
        rhs, assume = None, rhs
    claim, stated = as_claim(lhs, rhs), as_assumptions(assume)
    clock = _Clock(as_seconds(timeout))
    try:
        decide = own_method(claim, "_decide_claim")
        if decide is not None:
            refuse_shared_names(claim.free_symbols)
            return within(clock.left(), lambda: decide(claim, stated))
        return _decide(claim, within(clock.left(), lambda: Assumptions(stated, [claim])), clock)
    except OutOfTime:
        return Proof(claim, Verdict.UNKNOWN, assumptions=stated, note=clock.apology())
    except (Unsupported, RecursionError) as signal:
        what = "so deep an expression" if isinstance(signal, RecursionError) else signal
        return Proof(claim, Verdict.UNKNOWN, assumptions=stated, note=f"No rule applies to {what}.")


class _Clock:
    def __init__(self, seconds: float | None) -> None:
        self.seconds, self.started = seconds, time.monotonic()

    def left(self, share: float = 1) -> float | None:
        if self.seconds is None:
            return None
        return share * (self.seconds - (time.monotonic() - self.started))

    def apology(self) -> str:
        return f"The time limit of {self.seconds:g} seconds ran out; raise it with timeout=."


def _decide(claim: sp.Basic, assumptions: Assumptions, clock: _Clock) -> Proof:
    if claim is sp.true or claim is sp.false:
        note = "SymPy decided this as it was written. To see working, pass the sides separately."
        verdict = Verdict.PROVED if claim else Verdict.REFUTED
        return Proof(claim, verdict, assumptions=assumptions.stated, note=note)
    parts = [_decide_relation(part, assumptions, clock) for part in relations(claim)]
    if not all(parts):
        worst = min(filter(lambda part: not part, parts), key=lambda p: p.status is Verdict.UNKNOWN)
        return dataclasses.replace(worst, claim=claim)
    steps = LazySteps(lambda: [step for part in parts for step in part.steps])
    conditions = tuple(dict.fromkeys(c for part in parts for c in part.conditions))
    return Proof(claim, Verdict.PROVED, steps, conditions, assumptions.stated)


def _decide_relation(claim: sp.Rel, assumptions: Assumptions, clock: _Clock) -> Proof:
    try:
        attempt = within(clock.left(_SHARE_FOR_PROOF), lambda: Attempt(claim, assumptions))
        proof, suspects = attempt.proof, attempt.suspects
    except OutOfTime:
        proof = Proof(claim, Verdict.UNKNOWN, assumptions=assumptions.stated, note=clock.apology())
        attempt, suspects = None, [()]
    if not suspects:
        return proof
    found = None
    with contextlib.suppress(OutOfTime):
        found = within(clock.left(), lambda: _refute(claim, assumptions, suspects))
    if found is not None and _is_rounding(claim, found):
        note = "The sides differ only by the rounding of a float. Write it as a Rational."
        return Proof(claim, Verdict.UNKNOWN, assumptions=assumptions.stated, note=note)
    if found is not None:
        proof = Proof(claim, Verdict.REFUTED, assumptions=assumptions.stated, counterexample=found)
    if not proof and attempt is not None:
        with contextlib.suppress(OutOfTime):
            seconds = min(_SECONDS_FOR_HINTS, clock.left() or _SECONDS_FOR_HINTS)
            if found is None:
                proof.leftover = within(seconds, attempt.leftover)
            proof.note = " ".join(
                filter(None, [proof.note, within(seconds, lambda: hint(claim, assumptions))])
            )
    return proof


def _refute(
    claim: sp.Rel, assumptions: Assumptions, suspects: list[tuple[sp.Basic, ...]]
) -> Counterexample | None:
    claim, conditions = without_limits(claim, assumptions)
    for extra in dict.fromkeys(suspects):
        try:
            narrowed = Assumptions((*assumptions.stated, *extra), [claim]) if extra else assumptions
        except SymactError:
            continue
        trials, ties = Trials(claim, narrowed, conditions), []
        for trial in trials(_TRIALS):
            reading, left, right = refutation.read(claim, trial)
            if reading is refutation.Reading.FALSE:
                return refutation.counterexample(claim, trial, left, right)
            if reading is refutation.Reading.TIE:
                ties.append((trial, left))
        if not claim.func(0, 0):
            # Close numbers do not show that two sides are equal, so that is proved at the point.
            for trial, value in ties:
                at = [
                    sp.Eq(symbol, number, evaluate=False) for symbol, number in trial.point.items()
                ]
                equality = sp.Eq(*claim.args, evaluate=False)
                if refutation.is_exact_tie(claim, trial) or is_proved(
                    equality, [*assumptions.stated, *at]
                ):
                    return refutation.counterexample(claim, trial, value, value)
        precise = [trial for trial, _ in ties[:_PRECISE_TRIALS]]
        if (found := refutation.search(claim, precise, refutation.MANY_DIGITS)) is not None:
            return found
    return None


def _is_rounding(claim: sp.Rel, found: Counterexample) -> bool:
    """Whether a float too long to have been typed, such as 1/3, accounts for the difference."""
    computed = any(float(f"{float(f):.12g}") != float(f) for f in claim.atoms(sp.Float))
    return computed and bool(
        mpmath.almosteq(found.lhs, found.rhs, _FLOAT_ROUNDING, _FLOAT_ROUNDING)
    )
