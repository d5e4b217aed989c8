"""Formulas for a model's quantities, where its intensities allow them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from symact.mortality import MortalityLaw
from symact.mortality.base import exact
from symact.mortality.hazard import integrate_force
from symact.multistate.benefits import StateAnnuity, StateBenefit, StateInsurance
from symact.multistate.intensities import AGE, Formulas, has_pole
from symact.multistate.quantities import StateProbability, StateQuantity, chance
from symact.notation import annuity_due, annuity_immediate, insurance, mu, px
from symact.notation.rates import ForceOfInterest, discount
from symact.notation.symbols import fresh_time
from symact.population.residues import S, Test, inverse_transform, never, without_common_factors


class Knowledge(NamedTuple):
    """What may be assumed: a law of mortality, and which expressions are zero or are not."""

    law: MortalityLaw | None = None
    is_not_zero: Test = never
    is_zero: Test = never


class ClosedForm(NamedTuple):
    """A formula, the reason for it, and the relations that it needs."""

    formula: sp.Expr
    reason: str
    conditions: tuple[sp.Basic, ...] = ()


NOTHING_KNOWN = Knowledge()


def closed_form(quantity: StateQuantity, known: Knowledge = NOTHING_KNOWN) -> ClosedForm | None:
    """The quantity without any node of a model, or ``None``. An integral may remain."""
    node = quantity.plain()
    if isinstance(node, StateProbability) and node.t == 0:
        return ClosedForm(sp.Integer(int(node.start == node.target)), "No time has passed.")
    if not isinstance(node.model.intensities, Formulas):
        return None
    if not node.can_pay():
        return ClosedForm(sp.S.Zero, "No path leads there.")
    if isinstance(node, StateProbability):
        return _probability(node, known)
    return _one_life(node, known) or _benefit(node, known)


def _closed(expr: sp.Expr, reason: str, known: Knowledge, *needs: sp.Basic) -> ClosedForm | None:
    """The expression with each node in it closed."""
    forms = {node: closed_form(node, known) for node in expr.atoms(StateQuantity)}
    found = {node: form for node, form in forms.items() if form is not None}
    conditions = (*needs, *(need for form in found.values() for need in form.conditions))
    if len(found) < len(forms) or sp.false in conditions:
        return None
    formula = expr.xreplace({node: form.formula for node, form in found.items()})
    return ClosedForm(formula, reason, tuple(need for need in conditions if need is not sp.true))


def is_life_force(force: sp.Expr, law: MortalityLaw | None) -> bool:
    """Whether an intensity is the force of mortality of the life-table functions."""
    return force == mu(AGE) or (law is not None and sp.expand(force - law.force(AGE)) == 0)


def survival(force: sp.Expr, age: sp.Expr, time: sp.Expr, law: MortalityLaw | None) -> sp.Expr:
    """exp(-integral of the force), with tp_x for what is a multiple of mu_x."""
    if is_life_force(force, law):
        return px(age, time)
    multiple = sp.expand_mul(force).coeff(mu(AGE))
    if multiple != 0 and not multiple.has(AGE):
        rest = sp.expand_mul(force - multiple * mu(AGE))
        return px(age, time) ** multiple * survival(rest, age, time, law)
    return sp.exp(-_hazard(force, age, time))


def _hazard(force: sp.Expr, age: sp.Expr, time: sp.Expr) -> sp.Expr:
    hazard, s = integrate_force(force, AGE, age, time), fresh_time()
    # Past a pole nobody is left, but the formula for the integral would go on.
    if hazard is None or time is sp.oo or has_pole(force):
        return sp.Integral(force.xreplace({AGE: age + s}), (s, 0, time))
    return hazard


def _generator(node: StateQuantity, live: Sequence[int]) -> sp.Matrix:
    return sp.Matrix([[node.model.generator(a, b, AGE) for b in live] for a in live])


def _probability(node: StateProbability, known: Knowledge) -> ClosedForm | None:
    model, live = node.model, node.model.intensities.between(node.start, [node.target])
    generator = _generator(node, live)
    paid = sp.Matrix([int(state == node.target) for state in live])
    if node.t is sp.oo:
        if node.start == node.target or model.intensities.exits(node.target):
            return None
        ever = StateInsurance(model, node.origin, node.destination, node.x, interest=0)
        return _benefit(ever, known)
    if len(live) == 1:
        formula = survival(-generator[0], node.x, node.t, known.law)
        return ClosedForm(formula, "A life that leaves this state never returns.")
    shapes = {sp.factor_terms(q).as_independent(AGE, as_Add=False)[1] for q in generator if q != 0}
    if len(shapes) == 1 and not generator.has(mu):
        # Intensities in proportion are constant on a clock that runs at their common pace.
        (shape,) = shapes
        constant = generator.applyfunc(lambda q: sp.factor_terms(q) / shape)
        clock = _hazard(shape, node.x, node.t)
        formula = _exponentials(constant, paid, clock, None, known)
        if formula is not None:
            return ClosedForm(formula, "Kolmogorov's equations have constant coefficients.")
    return _by_last_entry(node, live, known)


def _by_last_entry(
    node: StateProbability, live: Sequence[int], known: Knowledge
) -> ClosedForm | None:
    model, start, target = node.model, node.start, node.target
    reach = model.intensities.reach
    if any(reach[a, b] and reach[b, a] for a in live for b in live if a != b):
        return None
    others = [
        state for state in range(len(model.states)) if reach[start, state] and state != target
    ]
    if not model.intensities.exits(target) and all(state in live for state in others):
        rest = 1 - sum(chance(model, start, state, node.x, node.t) for state in others)
        return _closed(rest, "The probabilities add up to 1.", known)
    s = fresh_time()
    entering = sum(
        chance(model, start, state, node.x, s) * model.generator(state, target, node.x + s)
        for state in live
        if state != target
    )
    stays = chance(model, target, target, node.x + s, node.t - s)
    integral = sp.Integral(entering * stays, (s, 0, node.t))
    return _closed(integral, "Integrate over the time of entry.", known)


def _one_life(node: StateBenefit, known: Knowledge) -> ClosedForm | None:
    """A benefit as the life-table function that it is, where it ends at the rate mu_x."""
    force = -node.model.generator(node.start, node.start, AGE)
    if node.system().live != (node.start,) or not is_life_force(force, known.law):
        return None
    terms = {"defer": node.defer, "m": node.m, "interest": node.interest}
    reason = "The state is left at the force of mortality, and never entered again."
    if isinstance(node, StateAnnuity):
        annuity = annuity_due if node.schedule == "due" else annuity_immediate
        return ClosedForm(annuity(node.x, node.n, **terms), reason)
    share = sp.cancel(_payments(node, [node.start])[0] / force)
    if share.has(AGE):
        return None
    return ClosedForm(share * insurance(node.x, node.n, **terms), reason)


def _payments(node: StateBenefit, live: Sequence[int]) -> sp.Matrix:
    if isinstance(node, StateAnnuity):
        return sp.Matrix([int(state == node.target) for state in live])
    return sp.Matrix([sum(node.model.rate(state, k, AGE) for k in node.moves) for state in live])


def _benefit(node: StateBenefit, known: Knowledge) -> ClosedForm | None:
    live = node.system().live
    generator, paid = _generator(node, live), _payments(node, live)
    if generator.has(AGE) or paid.has(AGE):
        return _closed(node.definition(), "By definition.", known)
    if node.defer != 0:
        return _closed(node.after(node.defer, defer=0), "Wait, then start afresh.", known)
    force, rates = ForceOfInterest(exact(node.interest)), _decay_rates(generator)
    reason = "The intensities are constant."
    if node.n is sp.oo:
        # The solution is positive for every origin just where the slowest decay beats interest.
        shifted = force * sp.eye(len(live)) - generator
        minors = (shifted[:size, :size].det(method="berkowitz") for size in range(1, len(live) + 1))
        is_plain = rates is not None and all(rate.is_rational_function() for rate in rates)
        bounds = [rate + force for rate in rates or ()] if is_plain else minors
        needs = [sp.Gt(bound, 0) for bound in dict.fromkeys(bounds)]
        if node.m is sp.oo:
            numerator, denominator = _transform(generator, paid)
            return _closed(_quotient_at(numerator, denominator, force), reason, known, *needs)
    else:
        needs = []
    if node.m is not sp.oo:
        return _closed(_geometric(node, live), reason, known, *needs)
    formula = _exponentials(generator, paid, node.n, force, known)
    return None if formula is None else ClosedForm(formula, reason)


def _quotient_at(numerator: sp.Expr, denominator: sp.Expr, force: sp.Expr) -> sp.Expr:
    quotient = sp.factor(numerator / denominator).xreplace({S: force})
    return sp.factor(quotient) if force.is_Rational else quotient


def _geometric(node: StateBenefit, live: Sequence[int]) -> sp.Expr:
    """An m-thly benefit under constant intensities: whole of life, as a geometric series."""
    if node.n is not sp.oo:
        return node.definition()
    period, names = 1 / node.m, sp.symbols(f"p:{len(live) ** 2}", cls=sp.Dummy)
    steps = [chance(node.model, a, b, node.x, period) for a in live for b in live]
    step = sp.Matrix(
        len(live), len(live), [p if p == 0 else q for p, q in zip(steps, names, strict=True)]
    )
    if isinstance(node, StateInsurance):
        once = {"n": period, "m": sp.oo, "interest": 0}
        first = S * sp.Matrix([node.from_state(state, **once) for state in live])
    else:
        first = period * _payments(node, live)
        first = first if node.schedule == "due" else S * step * first
    series = sp.eye(len(live)) - S * step
    total = (series.adjugate()[0, :] * first)[0] / sp.factor(series.det(method="berkowitz"))
    return total.xreplace(
        {S: discount(node.interest, period), **dict(zip(names, steps, strict=True))}
    )


def _transform(generator: sp.Matrix, paid: sp.Matrix) -> tuple[sp.Expr, sp.Expr]:
    """The top and bottom of the first element of (sI - A)^-1 r, by Cramer's rule."""
    matrix = S * sp.eye(generator.rows) - generator
    replaced = paid.row_join(matrix[:, 1:])
    return sp.expand(replaced.det(method="berkowitz")), matrix.det(method="berkowitz")


def _decay_rates(generator: sp.Matrix) -> list[sp.Expr] | None:
    """Minus the eigenvalues, if they are real and need no more than a square root."""
    rates: list[sp.Expr] = []
    for block in generator.strongly_connected_components():
        part = -generator.extract(block, block)
        polynomial = sp.expand((S * sp.eye(len(block)) - part).det(method="berkowitz"))
        factors = sp.factor_list(polynomial, S)[1]
        if len(block) == 2 and sp.degree(factors[0][0], S) == 2:
            # Written so that the root is plainly real.
            root = sp.sqrt((part[0, 0] - part[1, 1]) ** 2 + 4 * part[0, 1] * part[1, 0])
            rates += [(part.trace() + sign * root) / 2 for sign in (1, -1)]
            continue
        for factor, times in factors:
            roots = sp.roots(factor, S, multiple=True) if sp.degree(factor, S) <= 2 else None
            if roots is None or (len(roots) == 2 and not all(root.is_real for root in roots)):
                return None
            rates += [sp.expand_mul(root) for root in roots] * times
    return rates


def _exponentials(
    generator: sp.Matrix, paid: sp.Matrix, time: sp.Expr, force: sp.Expr | None, known: Knowledge
) -> sp.Expr | None:
    """The first element of exp(tA) r; with a force of interest, of its discounted integral."""
    rates = _decay_rates(generator)
    if rates is None:
        return None
    numerator, rates = without_common_factors(_transform(generator, paid)[0], rates)
    if force is not None:
        numerator = numerator.xreplace({S: S + force})
        rates = [*(rate + force for rate in rates), sp.S.Zero]

    def mode(rate: sp.Expr, power: int) -> sp.Expr:
        return time**power / sp.factorial(power) * sp.exp(-rate * time)

    return inverse_transform(numerator, rates, mode, known.is_zero, known.is_not_zero)
