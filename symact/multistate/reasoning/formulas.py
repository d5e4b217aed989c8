"""``derive`` for expressions that hold a node of a model."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any

import sympy as sp

from symact.errors import DerivationError
from symact.mortality.base import exact
from symact.multistate.quantities import StateQuantity
from symact.multistate.reasoning.claims import by_rewriting, close, conditions_of
from symact.multistate.reasoning.relations import eliminate
from symact.multistate.reasoning.rewriting import Working, parts, substituted
from symact.proof import derive
from symact.proof.assumptions import Assumptions
from symact.proof.results import Derivation, Step


def derive_formula(expr: sp.Expr, using: tuple[Any, ...], stated: tuple[Any, ...]) -> Derivation:
    """A formula in the models' values among ``using``; without any, a closed form."""
    named = [item for item in using if isinstance(item, sp.Expr) and item.has(StateQuantity)]
    assumptions = Assumptions(stated, [expr, *named])
    if named:
        return _in_terms_of(expr, named, assumptions)
    working = Working([exact(expr)], assumptions)
    working.read()
    close(working)
    if using and working.nodes():
        working.reduce()
        eliminate(working, with_survival=True)
    result = working.sides[0]
    if not working.steps or (using and result.has(StateQuantity)):
        raise DerivationError(
            "No closed form was found: that takes constant or proportional intensities with real "
            "eigenvalues, or no return to a state. Use lambdify for numbers, or name other values "
            "of the model in using=."
        )
    steps, conditions = [*working.steps], conditions_of(working)
    if (using or result.has(sp.Sum, sp.Integral)) and not result.has(StateQuantity):
        # Without using=, an integral that stays is still an answer.
        with contextlib.suppress(*([] if using else [DerivationError])):
            rest = derive(result, using, [*stated, *working.conditions], timeout=60 if using else 5)
            if using or not rest.result.has(sp.Sum, sp.Integral):
                result, conditions = rest.result, conditions_of(working, rest.conditions)
                steps += rest.steps
    if (steps[-1].lhs, steps[-1].rhs) != (expr, result):
        steps.append(Step(expr, result, "Put these together."))
    return Derivation(expr, result, steps, conditions, stated)


def _in_terms_of(expr: sp.Expr, named: Sequence[sp.Expr], assumptions: Assumptions) -> Derivation:
    """Solve for the independent values from the named ones, then prove what that suggests."""
    working = Working([exact(side) for side in (expr, *named)], assumptions)
    working.read()
    working.reduce()
    eliminate(working, with_survival=False)
    unknowns = {part: sp.Dummy() for side in working.sides for part in parts(side)}
    target, *forms = (substituted(side, unknowns) for side in working.sides)
    names = [sp.Dummy() for _ in named]
    equations = [form - name for form, name in zip(forms, names, strict=True)]
    while equations:
        top = sp.numer(sp.together(equations.pop(0)))
        slopes = {u: sp.expand(top.diff(u)) for u in unknowns.values()}
        linear = [u for u, slope in slopes.items() if slope != 0 and not slope.has(u)]
        if linear:
            pivot = min(
                linear, key=lambda u: (slopes[u].has(*unknowns.values()), sp.count_ops(slopes[u]))
            )
            value = {pivot: -top.xreplace({pivot: sp.S.Zero}) / slopes[pivot]}
            target, *equations = (item.xreplace(value) for item in (target, *equations))
    target = sp.cancel(target)
    if not target.has(*unknowns.values()):
        tidy = (
            sp.collect(sp.expand(target), names, sp.factor)
            if target.is_polynomial(*names)
            else target
        )
        result = tidy.xreplace(dict(zip(names, named, strict=True)))
        proof = by_rewriting(sp.Eq(expr, result, evaluate=False), assumptions)
        if proof:
            steps = [*proof.steps, Step(expr, result, "Put these together.")]
            return Derivation(expr, result, steps, proof.conditions, assumptions.stated)
    raise DerivationError(
        "The values named in using= do not determine this one by the rules for models. Name those "
        "of the other states too."
    )
