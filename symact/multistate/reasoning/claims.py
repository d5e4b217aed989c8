"""The verdict on a claim about models.

The claim is rewritten by identities of Markov models. What is left of the models is then taken
as unknown numbers, so that whatever the general prover proves of those holds for the models too.
"""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from symact.errors import SymactError
from symact.mortality.base import exact
from symact.multistate.benefits import StateInsurance
from symact.multistate.quantities import StateProbability, StateQuantity, StayingProbability
from symact.multistate.reasoning.closed_forms import Knowledge, closed_form
from symact.multistate.reasoning.examples import refute, refute_precisely
from symact.multistate.reasoning.relations import eliminate
from symact.multistate.reasoning.rewriting import Rewrite, Working, canonical, parts, substituted
from symact.proof.assumptions import Assumptions
from symact.proof.attempt import Attempt
from symact.proof.budget import OutOfTime, within
from symact.proof.claims import relations
from symact.proof.kernel.signals import Unsupported
from symact.proof.narration import LazySteps
from symact.proof.results import Converges, Proof, Step, Verdict

_SECONDS_AN_ATTEMPT = 8
_FIRST_TRIALS = 2


def decide(claim: sp.Basic, stated: tuple[Any, ...]) -> Proof:
    """Prove or refute a claim that holds a node of a model."""
    assumptions = Assumptions(stated, [claim])
    proofs = [_decide(relation, assumptions) for relation in relations(claim)]
    for status in (Verdict.REFUTED, Verdict.UNKNOWN):
        for proof in proofs:
            if proof.status is status:
                return dataclasses.replace(proof, claim=claim)
    steps = LazySteps(lambda: [step for proof in proofs for step in proof.steps])
    conditions = tuple(dict.fromkeys(need for proof in proofs for need in proof.conditions))
    return Proof(claim, Verdict.PROVED, steps, conditions, stated)


def _decide(claim: sp.Rel, assumptions: Assumptions) -> Proof:
    stated = assumptions.stated
    # A claim that fails at once is not worth a proof that holds only where sums diverge.
    found = None
    with contextlib.suppress(OutOfTime):
        found = within(_SECONDS_AN_ATTEMPT, lambda: refute(claim, assumptions, _FIRST_TRIALS))
    if found is None:
        proof = by_rewriting(claim, assumptions)
        if proof:
            return proof
        found = refute(claim, assumptions) or refute_precisely(claim, assumptions)
        if found is None:
            return proof
    return Proof(claim, Verdict.REFUTED, assumptions=stated, counterexample=found)


def by_rewriting(claim: sp.Rel, assumptions: Assumptions) -> Proof:
    """The claim proved, or unknown with what is left over."""
    sides = [exact(side) for side in claim.args]
    bounds = [] if isinstance(claim, sp.Eq) else list(_upper_bounds(sides))
    # The room under each bound is rewritten beside the two sides, and is known not to be negative.
    start = Working([*sides, *(bound.rhs - bound.lhs for bound in bounds)], assumptions)
    start.steps += bounds
    for divisor in divisors(sp.Tuple(*start.sides)):
        if divisor.has(StateQuantity):
            start.require(sp.Ne(divisor, 0, evaluate=False))
    tried, leftover = [], None
    for working in _forms(start):
        if working.sides in tried or sp.Tuple(*working.sides).has(sp.nan, sp.zoo):
            continue
        tried.append(working.sides)
        proof = _as_unknowns(claim, working)
        if proof is not None:
            return proof
        if len(tried) <= 2:
            leftover = working.sides[0] - working.sides[1]
    note = "The rules for models do not settle this, and no counterexample was found."
    return Proof(
        claim, Verdict.UNKNOWN, assumptions=assumptions.stated, leftover=leftover, note=note
    )


def _upper_bounds(sides: Sequence[sp.Expr]) -> Iterator[Step]:
    for node in dict.fromkeys(part for side in sides for part in parts(side)):
        if not isinstance(node, StateQuantity) or node.model.intensities.is_linear:
            continue
        if isinstance(node, StayingProbability):
            yield Step(node, StateProbability(*node.args), "Some leave and come back.", "<=")
        elif isinstance(node, StateInsurance) and node.first:
            yield Step(node, node.but(first=False), "The first entry is one of all.", "<=")


def divisors(expr: sp.Basic) -> list[sp.Expr]:
    """What an expression divides by, whatever case it is in."""
    if isinstance(expr, sp.Piecewise | sp.Sum | sp.Integral | sp.Product | sp.Limit):
        return []
    own = [expr.base] if expr.is_Pow and expr.exp.is_negative and expr.base.free_symbols else []
    return own + [divisor for argument in expr.args for divisor in divisors(argument)]


def _forms(working: Working) -> Iterator[Working]:
    """Ever stronger rewritings, the easiest to read first."""
    working.read()
    unsplit = working.copy()
    working.reduce()
    yield working
    for with_survival in (False, True):
        independent = working.copy()
        eliminate(independent, with_survival)
        yield independent
    for closing in (unsplit, independent.copy()):
        close(closing)
        yield closing


def close(working: Working) -> None:
    """Put in each closed form that there is."""
    stated = [r.lhs - r.rhs for r in working.assumptions.relations if isinstance(r, sp.Ne)]
    implied = [d for d in divisors(sp.Tuple(*working.sides)) if not d.has(StateQuantity)]
    factors = {s * f: d for d in implied + stated for f in _factors(d) for s in (1, -1)}

    def is_not_zero(expr: sp.Expr) -> bool:
        if working.facts.sign(expr) is not None:
            return True
        if not all(factor in factors for factor in _factors(expr)):
            return False
        for divisor in {factors[factor] for factor in _factors(expr)} - set(stated):
            working.require(sp.Ne(divisor, 0, evaluate=False))
        return True

    def is_zero(expr: sp.Expr) -> bool:
        return working.facts.holds(sp.Eq(expr, 0, evaluate=False))

    known = Knowledge(working.assumptions.law, is_not_zero, is_zero)

    def rule(part: sp.Expr) -> Rewrite | None:
        forms = {node: closed_form(node, known) for node in sp.ordered(part.atoms(StateQuantity))}
        found = {node: form for node, form in forms.items() if form is not None}
        needs = [need for form in found.values() for need in form.conditions]
        if not found or not sp.Tuple(*needs).free_symbols <= part.free_symbols:
            return None
        for need in needs:
            working.require(need)
        formula = part.xreplace({node: form.formula for node, form in found.items()})
        working.endless = [node for node in working.endless if node != part or not needs]
        return formula, " ".join(dict.fromkeys(form.reason for form in found.values()))

    working.rewrite(rule)


def _factors(expr: sp.Expr) -> list[sp.Expr]:
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(expr))]
    return [
        sp.expand(base) for base, power in powers if power.is_positive and base.free_symbols
    ] or [expr]


def conditions_of(working: Working, more: Sequence[Any] = ()) -> tuple[Any, ...]:
    """The conditions of some working, each once."""
    introduced = [d for step in working.steps for d in divisors(step.rhs)]
    for divisor in (d for d in introduced if not d.is_nonzero and not d.has(StateQuantity)):
        working.require(sp.Ne(divisor, 0, evaluate=False))
    listed = [*working.assumptions.implied, *working.conditions]
    listed += [need for need in more if not isinstance(need, Converges)]
    endless = [
        *working.endless,
        *(q for c in more if isinstance(c, Converges) for q in c.quantities),
    ]
    unmet = [need for need in dict.fromkeys(listed) if need not in working.assumptions.stated]
    return (*unmet, *([Converges(tuple(dict.fromkeys(endless)))] if endless else []))


def _as_unknowns(claim: sp.Rel, working: Working) -> Proof | None:
    """The proof, if the general prover finds one with the models' values as unknown numbers."""
    sides, room = working.sides[:2], [sp.Ge(gap, 0, evaluate=False) for gap in working.sides[2:]]
    given = [*working.assumptions.stated, *working.conditions, *room]
    formulas = [item for item in (*working.sides, *given) if isinstance(item, sp.Basic)]
    names: dict[sp.Expr, sp.Expr] = {}
    unknowns = {}
    for part in (part for formula in formulas for part in parts(formula)):
        signed = not isinstance(part, StateQuantity) or part.model.intensities.is_linear
        fresh = sp.Dummy("G", real=True) if signed else sp.Dummy("G", nonnegative=True)
        unknowns[part] = names.setdefault(canonical(part), fresh)
    back = {unknown: part for part, unknown in unknowns.items()}

    def hidden(item: Any) -> Any:
        if isinstance(item, sp.Rel):
            return item.func(*map(hidden, item.args), evaluate=False)
        return substituted(item, unknowns) if isinstance(item, sp.Basic) else item

    def shown(item: Any) -> Any:
        if isinstance(item, sp.Rel):
            return item.func(*map(shown, item.args), evaluate=False)
        if isinstance(item, Converges):
            return Converges(tuple(map(shown, item.quantities)))
        return item.xreplace(back) if isinstance(item, sp.Basic) else item

    goal = claim.func(*map(hidden, sides), evaluate=False)
    try:
        assumptions = Assumptions([hidden(item) for item in given], [goal])
        inner = within(_SECONDS_AN_ATTEMPT, lambda: Attempt(goal, assumptions).proof)
    except (SymactError, Unsupported, OutOfTime):
        return None
    if not inner:
        return None

    def steps() -> list[Step]:
        return working.steps + [
            Step(shown(s.lhs), shown(s.rhs), s.reason, s.relation, tuple(map(shown, s.given)))
            for s in inner.steps
        ]

    conditions = conditions_of(working, [shown(need) for need in inner.conditions])
    return Proof(claim, Verdict.PROVED, LazySteps(steps), conditions, working.assumptions.stated)
