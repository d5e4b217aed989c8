"""``prove``: the verdict on a claim."""

from __future__ import annotations

import contextlib
import dataclasses
import time
from collections.abc import Callable
from typing import Any

import mpmath
import sympy as sp
from sympy.logic.boolalg import BooleanAtom

from symact.proof.assumptions import Assumptions, as_assumptions, refuse_shared_names
from symact.proof.attempt import Attempt
from symact.proof.budget import OutOfTime, as_seconds, with_effort, within
from symact.proof.claims import as_claim, own_method, relations
from symact.proof.hints import hint
from symact.proof.kernel.signals import Unsupported
from symact.proof.narration import LazySteps
from symact.proof.refutation import refute
from symact.proof.results import Counterexample, Proof, Verdict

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
    if rhs is not None and isinstance(lhs, sp.Rel | sp.And | BooleanAtom) and not assume:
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

    def briefly(self, compute: Callable[[], Any]) -> Any:
        """Something that the verdict does not depend on, if it is quickly had."""
        return within(self.left(), lambda: with_effort(_SECONDS_FOR_HINTS, compute))

    def apology(self) -> str:
        return f"The time limit of {self.seconds:g} seconds ran out; raise it with timeout=."


def _decide(claim: sp.Basic, assumptions: Assumptions, clock: _Clock) -> Proof:
    if claim is sp.true or claim is sp.false:
        note = "SymPy decided this as it was written. To see working, pass the sides separately."
        verdict = Verdict.PROVED if claim else Verdict.REFUTED
        return Proof(claim, verdict, assumptions=assumptions.stated, note=note)
    parts = [_decide_relation(part, assumptions, clock) for part in relations(claim)]
    if not all(parts):
        failed = [part for part in parts if not part]
        worst = next((part for part in failed if part.status is Verdict.REFUTED), failed[0])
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
        found = within(clock.left(), lambda: refute(claim, assumptions, suspects))
    if not proof and _has_rounded_float(claim) and (found is None or _nearly_agree(found)):
        note = "A float such as 1/3 has been rounded. Write it as a Rational."
        return Proof(claim, Verdict.UNKNOWN, assumptions=assumptions.stated, note=note)
    if found is not None:
        proof = Proof(claim, Verdict.REFUTED, assumptions=assumptions.stated, counterexample=found)
    if not proof and attempt is not None:
        with contextlib.suppress(OutOfTime):
            if found is None:
                proof.leftover = clock.briefly(attempt.leftover)
            proof.note = f"{proof.note} {clock.briefly(lambda: hint(claim, assumptions))}".strip()
    return proof


def _has_rounded_float(claim: sp.Rel) -> bool:
    """Whether the claim has a float too long to have been typed."""
    return any(float(f"{float(f):.12g}") != float(f) for f in claim.atoms(sp.Float))


def _nearly_agree(found: Counterexample) -> bool:
    return bool(mpmath.almosteq(found.lhs, found.rhs, _FLOAT_ROUNDING, _FLOAT_ROUNDING))
