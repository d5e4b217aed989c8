"""Claims about the order of an error, such as p_h = p + O(h^2), decided by series."""

from __future__ import annotations

import dataclasses
import itertools
from typing import Any, NamedTuple

import sympy as sp

from symact import proof
from symact.mortality import MortalityLaw
from symact.mortality.base import exact
from symact.multistate.matrix.node import I, MatrixNode
from symact.multistate.matrix.words import Unsupported
from symact.multistate.schemes.smooth_trials import readings
from symact.multistate.schemes.steps import stepped_px
from symact.multistate.schemes.taylor import coefficients
from symact.notation.symbols import i
from symact.proof import Counterexample, Proof, Step, Verdict

#: A longer series is not worth reading, and is left out of the steps.
_MOST_OPERATIONS = 80
_SMOOTH = "This holds where the intensities are smooth, as the step shrinks."
_OVER_MANY_STEPS = (
    "Expand the error that one step makes in log p, and add up the steps by Euler and "
    "Maclaurin's formula."
)


class OrderClaim(NamedTuple):
    """lhs - rhs = O(h^power)."""

    lhs: sp.Expr
    rhs: sp.Expr
    h: sp.Symbol
    power: int


def read_order(lhs: sp.Expr, rhs: sp.Expr) -> OrderClaim:
    """The parts of an equation with one term O(h**k)."""
    orders = [term for side in (lhs, rhs) for term in sp.Add.make_args(side) if term.is_Order]
    sides = [exact(side.removeO()) for side in (lhs, rhs)]
    if len(orders) == 1 and orders[0].point == (0,) and not sp.Tuple(*sides).has(sp.Order):
        [h], (base, power) = orders[0].variables, orders[0].expr.as_base_exp()
        if base == h and power.is_Integer and power > 0:
            return OrderClaim(sides[0], sides[1], h, int(power))
    raise Unsupported("Write the order as one added term O(h**k), with a positive whole k.")


def series(expr: sp.Expr, h: sp.Symbol, order: int = 4) -> sp.Expr:
    """The Taylor series of a formula in a short time h, up to O(h**order), for smooth mu.

    It takes scalar functions, matrix functions and the results of schemes.

    >>> from symact import px, schemes
    >>> from symact.abc import t, x
    >>> schemes.series(px(x, t), t, 2)
    1 - t*mu(x) + O(t**2)
    """
    terms = coefficients(exact(expr), h, order)
    one = 1 if expr.is_commutative else I
    written = (
        term * h**power * (one if term.is_commutative else 1) for power, term in enumerate(terms)
    )
    return sp.Add(*written) + sp.Order(h**order)


def decide_order(claim: sp.Basic, assumptions: tuple[Any, ...]) -> Proof:
    """Proved if the coefficients of the two sides agree below the order claimed."""
    try:
        if not isinstance(claim, sp.Eq):
            raise Unsupported("Only equations with a term O(h**k) are decided.")
        parts = read_order(*claim.args)
        given = _for_coefficients(assumptions, parts.h)
        sides = [coefficients(side, parts.h, parts.power) for side in parts[:2]]
    except Unsupported as obstacle:
        return Proof(claim, Verdict.UNKNOWN, assumptions=assumptions, note=str(obstacle))
    conditions: list[Any] = []
    for power, (left, right) in enumerate(zip(*sides, strict=True)):
        if sp.expand(left - right) != 0:
            outcome = _compare(left, right, given, claim.has(MatrixNode))
            if not outcome:
                advice = f"What is compared here is each side's coefficient of {parts.h}^{power}."
                return dataclasses.replace(
                    outcome, claim=claim, assumptions=assumptions, steps=(), note=advice
                )
            conditions += outcome.conditions
    steps = _working(parts)
    return Proof(claim, Verdict.PROVED, steps, tuple(conditions), assumptions, note=_SMOOTH)


def _for_coefficients(assumptions: tuple[Any, ...], h: sp.Symbol) -> list[Any]:
    for item in assumptions:
        if not isinstance(item, sp.Basic | MortalityLaw):
            raise Unsupported(f"A series needs smooth intensities, which {item} does not give.")
    # A bound on h says nothing of the coefficients.
    return [item for item in assumptions if not (isinstance(item, sp.Basic) and item.has(h))]


def _compare(left: sp.Expr, right: sp.Expr, given: list[Any], matrices: bool) -> Proof:
    """Whether two coefficients agree. Only a smooth law may show that they do not."""
    if matrices:
        return proof.prove(I * left, I * right, assume=given)
    claim = sp.Eq(left, right, evaluate=False)
    for law, point, (one, other) in itertools.islice(readings([left, right], given), 2):
        if abs(one - other) > 1e-15 * (1 + abs(one)):
            rate = point.pop(i, None)
            found = Counterexample(law, rate, point, one, other)
            return Proof(claim, Verdict.REFUTED, counterexample=found)
    return proof.prove(claim, assume=given) or Proof(claim, Verdict.UNKNOWN, leftover=left - right)


def _working(claim: OrderClaim) -> list[Step]:
    h = claim.h
    steps: list[Step] = []
    both = sp.Tuple(claim.lhs, claim.rhs)
    nodes = sorted(
        (node for node in both.atoms(stepped_px, MatrixNode) if h in node.free_symbols),
        key=sp.default_sort_key,
    )
    tables: dict[stepped_px, None] = {}
    for node in nodes:
        if isinstance(node, stepped_px) and node.steps != 1:
            # The same series serves for h, 2h and 4h.
            tables[node.but(step=h)] = None
        elif node.free_symbols <= both.free_symbols:
            reason = "Likewise." if steps else f"Expand in powers of {h}, with l' = -mu l."
            expansion = series(node, h, claim.power)
            if sp.count_ops(expansion) <= _MOST_OPERATIONS:
                steps.append(Step(node, expansion, reason))
    steps += [Step(table, series(table, h, claim.power), _OVER_MANY_STEPS) for table in tables]
    reason = f"In the series of the difference, every power of {h} below {h}^{claim.power} cancels."
    return [*steps, Step(claim.lhs - claim.rhs, sp.Order(h**claim.power), reason)]
