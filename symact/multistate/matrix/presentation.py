"""Normal forms in the textbook's symbols, and the steps that lead to them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import sympy as sp

from symact.multistate.matrix.contracts import matrix_Dx, matrix_Mx, matrix_Nx
from symact.multistate.matrix.life_table import matrix_lx, matrix_Rx, matrix_Tx
from symact.multistate.matrix.node import I, MatrixNode, matrix_det
from symact.multistate.matrix.normal_form import Normaliser
from symact.multistate.matrix.scalars import canonical, readable, split_weights
from symact.multistate.matrix.setting import in_terms_of_i
from symact.multistate.matrix.words import Form, Word, is_inverse
from symact.notation.node import Node
from symact.notation.rates import delta, discount
from symact.notation.symbols import i
from symact.proof.results import Converges, Step

_REASONS = {
    sp.Derivative: "Differentiate each factor in its place, with l' = -mu l.",
    sp.Integral: "Take constant factors out on their own side, and use mu l = -l' by parts.",
    sp.Sum: "Take constant factors out on their own side, and shift the index.",
}
_SMOOTH = "Intensities are taken to be smooth where they are differentiated."


def shown(rules: Normaliser, form: Form) -> sp.Expr:
    """A form with D, N, M and T for what they stand for, and common right factors taken out."""
    groups: dict[Word, list[sp.Expr]] = {}
    for word, value in form.items():
        coefficient, factors = _discounted(value, [_factor(rules, factor) for factor in word])
        cut = next((place for place, f in enumerate(factors) if is_inverse(f)), len(factors))
        left = sp.Mul(*factors[:cut]) if cut or not factors else 1
        groups.setdefault(tuple(factors[cut:]), []).append(coefficient * (left if factors else I))
    return sp.Add(
        *(
            _without_common_scalar(parts) * sp.Mul(*right) if right else sp.Add(*parts)
            for right, parts in groups.items()
        )
    )


def _without_common_scalar(terms: list[sp.Expr]) -> sp.Expr:
    if len(terms) == 1:
        return terms[0]
    shared = set.intersection(*(set(term.args_cnc()[0]) for term in terms))
    common = sp.Mul(*(scalar for scalar in shared if not scalar.is_Number))
    return common * sp.Add(*(term / common * (I if term.is_commutative else 1) for term in terms))


def _discounted(coefficient: sp.Expr, factors: list[sp.Expr]) -> tuple[sp.Expr, list[sp.Expr]]:
    """A term in which l has taken a discount factor and become D, if that shortens the rest."""
    rates = {
        i,
        *(factor.interest for factor in factors if isinstance(factor, matrix_Nx | matrix_Mx)),
    }
    tables = [(place, *factor.as_base_exp()) for place, factor in enumerate(factors)]
    tables = [table for table in tables if isinstance(table[1], matrix_lx)]
    options = [(readable(coefficient), factors)]
    choices = [tables, *([table] for table in tables)] if tables else []
    for rate, chosen in itertools.product(sorted(rates, key=sp.default_sort_key), choices):
        rest, changed = coefficient, list(factors)
        for place, table, power in chosen:
            rest *= canonical(discount(rate, -power * table.x))
            changed[place] = matrix_Dx(table.x, rate) ** power
        options.append((readable(rest), changed))
    return min(options, key=lambda option: len(str(option[0])))


def _factor(rules: Normaliser, factor: sp.Expr) -> sp.Expr:
    if factor in rules.insides:
        inside = shown(rules, rules.insides[factor])
        return sp.exp(inside) if isinstance(factor, sp.exp) else inside**-1
    if is_inverse(factor):
        return _factor(rules, factor.base) ** -1
    if not isinstance(factor, sp.Integral | sp.Sum):
        return factor
    scalars, word = factor.function.args_cnc()
    body = shown(rules, {tuple(word): sp.Mul(*scalars)}) if word else readable(factor.function)
    return _commutation_function(factor) or factor.func(body, *factor.limits)


def _commutation_function(total: sp.Expr) -> sp.Expr | None:
    [(t, age, end)], (scalars, word) = total.limits, total.function.args_cnc()
    [weight] = split_weights(sp.Mul(*scalars), t)
    rate = i if weight.growth == -delta else sp.exp(-weight.growth) - 1
    is_plain = weight.power == 0 and weight.rest == 1 and not rate.has(delta, sp.exp, sp.E)
    if not (isinstance(total, sp.Integral) and end is sp.oo and is_plain):
        return None
    if word == [matrix_lx(t)]:
        return matrix_Tx(age) if rate == 0 else matrix_Nx(age, rate)
    if isinstance(word[0], matrix_Rx) and word[0].x == t and word[1:] == [matrix_lx(t)]:
        return matrix_Mx(age, word[0].moves, rate)
    return None


def working(rules: Normaliser, *sides: sp.Expr) -> list[Step]:
    """Each function in the sides in normal form, then each side."""
    parts = list(dict.fromkeys(part for side in sides for part in _parts(side)))
    kinds = list(map(type, parts))
    steps, last_reason = [], ""
    for part in sorted(parts, key=lambda part: kinds.index(type(part))):
        result = shown(rules, rules.form(rules.setting.prepared(part)))
        if result == part:
            continue
        definition = part.definition() if isinstance(part, Node) else None
        if isinstance(definition, sp.Integral | sp.Sum) and len(parts) <= 3:
            steps.append(Step(part, definition, last_reason := "By definition."))
        reason = _reason(rules, part)
        steps.append(Step(part, result, "Likewise." if reason == last_reason else reason))
        last_reason = reason
    for side in sides:
        result = shown(rules, rules.form(rules.setting.prepared(side)))
        if side not in parts and side != result and not side.is_Number:
            reason = "Multiply out in order; an inverse cancels only its neighbour."
            steps.append(Step(side, result, "Likewise." if reason == last_reason else reason))
            last_reason = reason
    return steps


def _parts(expr: sp.Expr) -> Iterator[sp.Expr]:
    """The functions, derivatives, integrals and sums of which an expression is built."""
    if isinstance(expr, sp.Derivative):
        yield from _parts(expr.expr)
    if isinstance(expr, (MatrixNode, *_REASONS)):
        yield expr
    elif not expr.is_commutative:
        for argument in expr.args:
            yield from _parts(argument)


def _reason(rules: Normaliser, part: sp.Expr) -> str:
    interval = rules.setting.interval
    if interval is not None:
        return f"By the definitions, with {interval.subject} {interval.shape} on the interval."
    return _REASONS.get(type(part)) or part.reason


def conditions(rules: Normaliser) -> tuple[Any, ...]:
    """What the rules have relied on."""
    relations = [
        relation.func(matrix_det(shown(rules, rules.form(relation.lhs.matrix))), 0, evaluate=False)
        if isinstance(relation.lhs, matrix_det)
        else in_terms_of_i(relation)
        for relation in list(rules.conditions)
    ]
    tails = tuple(dict.fromkeys(_factor(rules, tail) for tail in list(rules.tails)))
    return (*dict.fromkeys(relations), *([Converges(tails)] if tails else []))


def note(rules: Normaliser) -> str:
    """The one standing assumption that a result may have needed."""
    return _SMOOTH if rules.needs_smoothness else ""
