"""What exact rewriting makes of one relation."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from symact.errors import SymactError
from symact.mortality import GM, MortalityLaw
from symact.proof.assumptions import Assumptions
from symact.proof.coefficients import FORCE
from symact.proof.conditions import conditions_of, impossible, own_divisors
from symact.proof.exceptions import cover_exceptions
from symact.proof.kernel.algebra import is_zero
from symact.proof.kernel.atoms import Alive, AnyLog, Exp, Log, Tail
from symact.proof.kernel.cases import Case, Finding, Goal, settle
from symact.proof.kernel.elimination import is_of_lives
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.signals import Undecided, Undefined, Unsupported
from symact.proof.kernel.terms import is_plain
from symact.proof.narration import LazySteps, Narrator, case_relations, written_in_time
from symact.proof.presentation import can_be_shown, plain, standard
from symact.proof.results import Proof, Step, Verdict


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
        extra, divisors = cover_exceptions(goal, holding)
        conditions = conditions_of(self.cases + extra, divisors, self.sides, assumptions)
        has_exclusions = len(holding) < len(self.cases)
        if obstacle := impossible(conditions, self.claim, assumptions):
            self.proof.note = obstacle
            return
        # A user's own law need not die out as a table does.
        is_own_law = type(assumptions.law) in (MortalityLaw, GM) and any(
            c.scope.ledger.tails for c in holding
        )
        summary = Step(
            self.claim.lhs,
            self.claim.rhs,
            "By the normal form, which is too long to show.",
            self.claim.rel_op,
        )
        steps = LazySteps(lambda: written_in_time(self._steps(holding, extra), summary))
        self.proof = Proof(self.claim, Verdict.PROVED, steps, conditions, assumptions.stated)
        # A claim that has a value where the working has none could still be false there.
        self.suspects = [()] * (has_exclusions or is_own_law) + [
            ()
            if divisor.has(AnyLog, sp.floor, sp.ceiling) or not divisor.is_polynomial()
            else (sp.Eq(assumptions.outward(plain(divisor)), 0, evaluate=False),)
            for divisor in divisors
            if not is_of_lives(divisor)
        ]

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
            yield Step(self.claim.lhs, self.claim.rhs, f"{reason}.", self.claim.rel_op, given)

    def leaves_a_true_difference(self) -> bool:
        """Whether an equation came down to generators that are known to be independent."""
        case = self.cases[-1]
        if self.proof or self.relation != "==" or case.gap is None or case.obstacle:
            return False
        if case.finding is not Finding.OPEN or case.setting.equations or case.normaliser.law:
            return False
        parts = case.gap.atoms(sp.Function)
        usual = all(
            is_plain(p)
            if isinstance(p, Tail)
            else isinstance(p, Alive)
            or p == FORCE
            or (isinstance(p, Exp) and p.atoms(Log, AnyLog) == {FORCE})
            for p in parts
        )
        return usual and not case.gap.has(sp.floor, sp.ceiling) and not is_zero(case.gap)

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


def is_proved(claim: sp.Rel, assume: Sequence[Any]) -> bool:
    """Whether rewriting proves the claim. No counterexample is looked for."""
    try:
        return bool(Attempt(claim, Assumptions(assume, [claim])).proof)
    except (SymactError, Unsupported):
        return False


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
