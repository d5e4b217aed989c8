"""Deciding a claim about what a scheme computes."""

from __future__ import annotations

import dataclasses
from typing import Any

import sympy as sp

from symact import proof
from symact.mortality import MortalityLaw
from symact.multistate.matrix.words import Unsupported
from symact.multistate.schemes.derivations import estimate
from symact.multistate.schemes.limits import take_limit
from symact.multistate.schemes.orders import decide_order
from symact.multistate.schemes.steps import stepped_px
from symact.notation.node import unfold
from symact.proof import Proof, Step, Verdict

_CONTINUOUS = "The limit is shown for a force of mortality that is continuous over the term."


def decide(claim: sp.Basic, assumptions: tuple[Any, ...]) -> Proof:
    """Take the limits and write out the steps; what remains is a claim about mu alone."""
    if claim.has(sp.Order):
        return decide_order(claim, assumptions)
    limits = sorted((limit for limit in claim.atoms(sp.Limit) if limit.has(stepped_px)), key=str)
    try:
        if limits and not all(isinstance(a, sp.Basic | MortalityLaw) for a in assumptions):
            raise Unsupported(_CONTINUOUS)
        values = {limit: take_limit(limit) for limit in limits}
    except Unsupported as obstacle:
        return Proof(claim, Verdict.UNKNOWN, assumptions=assumptions, note=str(obstacle))
    steps = [step for _, argument in values.values() for step in argument]
    sides = [side.xreplace({limit: values[limit][0] for limit in limits}) for side in claim.args]
    if limits and isinstance(claim, sp.Eq) and sides[0].as_dummy() == sides[1].as_dummy():
        return Proof(claim, Verdict.PROVED, steps, (), assumptions, note=_CONTINUOUS)
    for node in sorted(sp.Tuple(*sides).atoms(stepped_px), key=sp.default_sort_key):
        if node.steps == 1:
            steps.append(estimate(node, node.step, sp.S.One))
        reason = "Solve for the later probability." if node.steps == 1 else "Multiply the steps."
        steps.append(Step(node, written_out(node), reason))
    rest = proof.prove(claim.func(*map(written_out, sides), evaluate=False), assume=assumptions)
    return dataclasses.replace(
        rest,
        claim=claim,
        steps=[*steps, *rest.steps],
        note=f"{_CONTINUOUS} {rest.note}".strip() if limits else rest.note,
    )


def written_out(expr: sp.Basic) -> sp.Basic:
    """An expression with each result of a scheme as its formula in mu."""
    return unfold(expr, keep=lambda node: not isinstance(node, stepped_px))
