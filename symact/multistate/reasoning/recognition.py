"""A user's sums and integrals of probabilities as the annuities and insurances that they are."""

from __future__ import annotations

import itertools
from collections.abc import Collection

import sympy as sp

from symact.errors import SymactError
from symact.multistate.benefits import StateAnnuity, StateInsurance
from symact.multistate.quantities import StateProbability, StateQuantity
from symact.notation.rates import DiscountFactor, ForceOfInterest
from symact.notation.symbols import i


def recognise(total: sp.Sum | sp.Integral, rates: Collection[sp.Expr]) -> sp.Expr | None:
    """The sum or integral in a model's nodes, if it is one of discounted probabilities.

    ``rates`` are the rates of interest to expect.
    """
    if len(total.limits) != 1 or len(total.limits[0]) != 3:
        return None
    variable = total.limits[0][0]
    moving = [node for node in total.function.atoms(StateProbability) if node.has(variable)]
    slots = {node: sp.Dummy() for node in sp.ordered(moving)}
    body = total.function.xreplace(slots)
    if not slots or body.has(sp.Sum, sp.Integral) or not body.is_polynomial(*slots.values()):
        return None
    if body.xreplace(dict.fromkeys(slots.values(), sp.S.Zero)) != 0:
        return None
    result = sp.S.Zero
    for node, slot in slots.items():
        weight = body.diff(slot)
        if weight.has(*slots.values()):
            return None
        try:
            part = _term(total, weight, node.plain(), rates)
        except SymactError:
            return None
        if part is None:
            return None
        result += part
    return result


def _term(
    total: sp.Expr, weight: sp.Expr, node: StateProbability, rates: Collection[sp.Expr]
) -> sp.Expr | None:
    variable, lower, upper = total.limits[0]
    pace = node.t.diff(variable)
    if node.x.has(variable) or node.model.has(variable) or pace == 0 or pace.has(variable):
        return None
    first, states = node.t.xreplace({variable: lower}), (node.model, node.origin)
    if lower.is_infinite or upper is -sp.oo:
        return None
    if isinstance(total, sp.Sum):
        count, frequency = upper - lower + 1, 1 / pace
        if not (frequency.is_integer and (count is sp.oo or count.is_integer)):
            return None
        term, scale = count * pace, frequency
    elif pace == 1:
        term, frequency, scale = upper - lower, sp.oo, sp.S.One
    else:
        return None

    def as_discount(factor: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
        rate = _rate_of(factor, variable, pace)
        at_once = factor.xreplace({variable: -node.t.xreplace({variable: sp.S.Zero}) / pace})
        return None if rate is None else (at_once, rate)

    intensities = node.model.intensities
    exits = (
        [] if frequency is not sp.oo or intensities.is_linear else intensities.exits(node.target)
    )
    for size in range(1, len(exits) + 1):
        for moves in itertools.combinations(exits, size):
            force = sp.Add(*(node.model.rate(node.target, k, node.x + node.t) for k in moves))
            found = as_discount(_quotient(weight, force)) if force.has(variable) else None
            if found is not None and found[1] in rates:
                ends = [node.model.moves[move][1] for move in moves]
                terms = node.x, term, first, sp.oo, found[1], node.destination
                return found[0] * sp.Add(*(StateInsurance(*states, end, *terms) for end in ends))
    found = as_discount(sp.factor_terms(weight))
    if found is None:
        return None
    annuity = StateAnnuity(*states, node.destination, node.x, term, first, frequency, found[1])
    return found[0] * scale * annuity


def _quotient(weight: sp.Expr, force: sp.Expr) -> sp.Expr:
    quotient = sp.factor_terms(weight) / sp.factor_terms(force)
    return sp.cancel(weight / force) if any(f.is_Add for f in quotient.args) else quotient


def _rate_of(factor: sp.Expr, variable: sp.Symbol, pace: sp.Expr) -> sp.Expr | None:
    """The rate of interest at which the factor discounts, if it is an exponential."""
    growth, unsigned = sp.S.One, []
    for part in sp.Mul.make_args(factor.as_independent(variable, as_Add=False)[1]):
        base, exponent = part.as_base_exp()
        slope = exponent.diff(variable)
        if base.has(variable, StateQuantity) or slope.has(variable):
            return None
        growth *= base ** sp.cancel(-slope / pace)
        unsigned += [] if base.is_positive or base == 1 + i else [base]
    # A rate is above -1, which makes a base positive only if it is the whole growth.
    if unsigned and (len(unsigned) > 1 or growth not in (unsigned[0], 1 / unsigned[0])):
        return None
    letters = growth.atoms(DiscountFactor, ForceOfInterest)
    return sp.cancel(growth.xreplace({letter: letter.definition() for letter in letters}) - 1)
