"""What exact rewriting makes of one relation."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from symact.errors import SymactError
from symact.mortality import GM, MortalityLaw
from symact.proof.assumptions import Assumptions
from symact.proof.conditions import conditions_of, impossible
from symact.proof.kernel.atoms import AnyLog
from symact.proof.kernel.cases import Case, Finding
from symact.proof.kernel.elimination import is_of_lives
from symact.proof.kernel.goals import Goal, settle
from symact.proof.kernel.signals import Undecided, Unsupported
from symact.proof.narration import TOO_LONG, LazySteps, Narrator, case_relations, written_in_time
from symact.proof.presentation import can_be_shown, plain, standard
from symact.proof.results import Proof, Step, Verdict
from symact.proof.zero_divisors import cover_zero_divisors


class Attempt:
    """What exact rewriting makes of one relation.

    ``suspects`` lists where to look for a counterexample, each as further assumptions.
    """

    def __init__(self, claim: sp.Rel, assumptions: Assumptions) -> None:
        self.claim, self.assumptions = claim, assumptions
        self.proof = Proof(claim, Verdict.UNKNOWN, assumptions=assumptions.stated)
        self.suspects: list[tuple[sp.Basic, ...]] = [()]
        for self.sides, self.relation in _orderings(claim):
            low, high = map(assumptions.inward, self.sides)
            goal = Goal(low, high, self.relation)
            self.cases = settle(goal, assumptions.setting)
            findings = {case.finding for case in self.cases}
            if Finding.HOLDS in findings and Finding.OPEN not in findings:
                self._conclude(goal)
                return
        last = self.cases[-1]
        if last.given and last.finding is Finding.OPEN:
            # The case that failed may be too narrow for a general search to hit.
            self.suspects.append(tuple(map(assumptions.outward, case_relations(last))))
        if last.finding is Finding.UNDEFINED:
            self.proof.note = f"The claim has no value under these assumptions: {last.obstacle}."
        elif last.obstacle:
            self.proof.note = f"No rule applies to {last.obstacle}."

    def _conclude(self, goal: Goal) -> None:
        assumptions = self.assumptions
        holding = [case for case in self.cases if case.finding is Finding.HOLDS]
        extra, divisors = cover_zero_divisors(goal, holding)
        conditions = conditions_of(self.cases + extra, divisors, self.sides, assumptions)
        if obstacle := impossible(conditions, self.claim, assumptions):
            self.proof.note = obstacle
            return
        steps = LazySteps(
            lambda: written_in_time(self._steps(holding, extra), self._summary(TOO_LONG))
        )
        self.proof = Proof(self.claim, Verdict.PROVED, steps, conditions, assumptions.stated)
        self.suspects = list(self._loose_ends(divisors))

    def _loose_ends(self, divisors: Sequence[sp.Expr]) -> Iterator[tuple[sp.Basic, ...]]:
        """Where the conditions exclude points at which the claim may have a value, and be false."""
        ledgers = [case.scope.ledger for case in self.cases]
        # A user's own law need not die out as a table does.
        is_own_law = type(self.assumptions.law) in (MortalityLaw, GM)
        if any(case.finding is Finding.UNDEFINED for case in self.cases) or (
            is_own_law and any(ledger.tails for ledger in ledgers)
        ):
            yield ()
        # Unlike a series, a limit can exist where its terms have stopped falling.
        edges = [b.expr for ledger in ledgers for b in ledger.bounds] * self.claim.has(sp.Limit)
        for zero in (zero for zero in [*divisors, *edges] if not is_of_lives(zero)):
            is_solvable = not zero.has(AnyLog, sp.floor, sp.ceiling)
            at = sp.Eq(self.assumptions.outward(plain(zero)), 0, evaluate=False)
            yield (at,) if is_solvable else ()

    def _summary(self, reason: str, given: tuple[sp.Basic, ...] = ()) -> Step:
        return Step(self.claim.lhs, self.claim.rhs, reason, self.claim.rel_op, given)

    def _steps(self, cases: Sequence[Case], extra: Sequence[Case]) -> Iterator[Step]:
        # The most general case is told in full.
        first, *others = sorted(cases, key=lambda case: len(case.setting.values))
        narrator = Narrator(first, self.assumptions, self.sides)
        try:
            whole = dataclasses.replace(first, setting=self.assumptions.setting, given=())
            teller = Narrator(whole, self.assumptions, self.sides) if first.given else narrator
        except Undecided:
            teller = narrator
        yield from teller.groundwork()
        is_equation = self.relation == "=="
        yield from narrator.equation() if is_equation else narrator.inequality(self.relation == "<")
        for case in [*others, *extra]:
            if is_equation and not case.zeros:
                yield from Narrator(case, self.assumptions, self.sides).equation()
                continue
            reason = "Work it afresh, without dividing by zero" if case.zeros else "Likewise"
            given = tuple(map(self.assumptions.outward, case_relations(case)))
            yield self._summary(f"{reason}.", given)

    def leftover(self) -> sp.Expr | None:
        """The left side less the right, as far as it was reduced."""
        gap = self.cases[-1].gap
        if gap is None or not can_be_shown(gap):
            return None
        return self.assumptions.outward(standard(-gap if self.sides[0] == self.claim.lhs else gap))


def _orderings(claim: sp.Rel) -> list[tuple[tuple[sp.Expr, sp.Expr], str]]:
    """Goals, lower side first, any one of which proves the claim."""
    if isinstance(claim, sp.Eq):
        return [(claim.args, "==")]
    if isinstance(claim, sp.Ne):
        return [(claim.args, "<"), (claim.args[::-1], "<")]
    return [((claim.lts, claim.gts), "<" if claim.rel_op in "<>" else "<=")]


def is_proved(claim: sp.Rel, assume: Sequence[Any], *, outright: bool = False) -> bool:
    """Whether rewriting proves the claim; if ``outright``, with no bound left as a condition.

    No counterexample is looked for.
    """
    try:
        attempt = Attempt(claim, Assumptions(assume, [claim]))
        is_bounded = any(case.scope.ledger.bounds for case in attempt.cases)
        return bool(attempt.proof) and not (outright and is_bounded)
    except (SymactError, Unsupported):
        return False
