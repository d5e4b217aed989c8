"""Sums of normal forms, as differences of partial sums from 0."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy as sp

from symact.multistate.matrix.calculus import (
    bound_anew,
    dies_away,
    opened,
    varying_parts,
    youngest_age,
)
from symact.multistate.matrix.scalars import Weight, slope_in, split_weights
from symact.multistate.matrix.words import (
    Form,
    Unsupported,
    Word,
    add,
    as_expression,
    scale,
    subtract,
)

if TYPE_CHECKING:
    from symact.multistate.matrix.normal_form import Normaliser

_MOST_TERMS = 200


def add_up(rules: Normaliser, total: sp.Sum) -> Form:
    """The normal form of a sum: differences of partial sums, whole steps shifted into limits."""
    k = sp.Dummy("k", integer=True)
    form, first, last = opened(rules, total, k)
    if not (first.is_integer and (last.is_integer or last is sp.oo)):
        raise Unsupported(f"The limits of {total} are not known to be whole numbers.")
    rules.require(last + 1 >= first)
    if (count := last + 1 - first).is_Integer and count <= _MOST_TERMS:
        return _written_out(rules, as_expression(form), k, first, count)
    parts = []
    for left, word, right, coefficient in varying_parts(form, k):
        age = youngest_age(rules, word, k)
        if last is sp.oo and (
            age is None or not slope_in(age, k).is_positive or not dies_away(word)
        ):
            raise Unsupported(f"{total} may not converge.")
        for weight, constant in split_weights(coefficient, k).items():
            if weight.rest == 1:
                value = _by_shifting(
                    rules, {word: weight.at(k)}, k, first, last, _whole_steps(age, k)
                )
            else:
                # Such a weight may have no value outside the sum's own range.
                value = _sum_as_it_stands(rules, weight, word, k, first, last)
            parts.append(scale(constant, rules.multiply(left, value, right)))
    return add(*parts)


def _by_shifting(
    rules: Normaliser, term: Form, k: sp.Dummy, first: sp.Expr, last: sp.Expr, shift: sp.Expr
) -> Form:
    shifted = rules.form(as_expression(term).xreplace({k: k - shift}))
    end = last if last is sp.oo else last + 1 + shift
    return subtract(*(_partial_sum(rules, shifted, k, stop) for stop in (end, first + shift)))


def _sum_as_it_stands(
    rules: Normaliser, weight: Weight, word: Word, k: sp.Dummy, first: Any, last: sp.Expr
) -> Form:
    total = bound_anew(sp.Sum, weight, word, k, first, last)
    if last is sp.oo:
        rules.tails[total] = None
    return {(total,): sp.S.One} if word else {(): total}


def _whole_steps(age: sp.Expr | None, k: sp.Symbol) -> sp.Expr:
    """How many whole steps of k lie in the rest of an age."""
    if age is None or not slope_in(age, k).is_positive:
        return sp.S.Zero
    steps = sp.Add.make_args(sp.expand(age.xreplace({k: 0}) / slope_in(age, k)))
    return sp.Add(*(sp.floor(part) for part in steps if part.is_Number or part.is_integer))


def _written_out(rules: Normaliser, body: sp.Expr, k: sp.Dummy, first: Any, count: int) -> Form:
    if count > _MOST_TERMS:
        raise Unsupported(f"A sum would have to be written out to {count} terms.")
    return add(*(rules.form(body.xreplace({k: first + j})) for j in range(count)))


def _partial_sum(rules: Normaliser, form: Form, k: sp.Dummy, stop: sp.Expr) -> Form:
    """The sum over 0 <= k < stop, with the numeric part of ``stop`` written out."""
    extra, stop = (sp.S.Zero, stop) if stop is sp.oo else sp.expand(stop).as_coeff_Add()
    if not extra.is_Integer:
        extra, stop = sp.S.Zero, stop + extra
    written = _written_out(rules, as_expression(form), k, stop + min(extra, 0), abs(extra))
    parts = [scale(sp.sign(extra), written)]
    terms = varying_parts(form, k) if stop != 0 else ()
    for left, word, right, coefficient in terms:
        for weight, constant in split_weights(coefficient, k).items():
            value = _sum_as_it_stands(rules, weight, word, k, 0, stop - 1)
            parts.append(scale(constant, rules.multiply(left, value, right)))
    return add(*parts)
