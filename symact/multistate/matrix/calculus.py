"""Derivatives and integrals of normal forms.

An integral becomes a difference of two values of one antiderivative: the tail to infinity if the
integrand dies away with l, and otherwise the integral from age 0. Exact derivatives, such as
mu l = -l', are first removed by parts.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import sympy as sp

from symact.multistate.matrix.life_table import Rate, matrix_lx, matrix_mu, matrix_rate_derivative
from symact.multistate.matrix.scalars import Weight, canonical, readable, slope_in, split_weights
from symact.multistate.matrix.words import (
    Form,
    Unsupported,
    Word,
    add,
    as_expression,
    is_inverse,
    scale,
    subtract,
)

if TYPE_CHECKING:
    from symact.multistate.matrix.normal_form import Normaliser

# Equal integrals must have the same variable. One inside another takes the next in line.
_AGES = [sp.Dummy("t", real=True) for _ in range(8)]
_INDICES = [sp.Dummy("k", integer=True) for _ in range(8)]
_ONE = sp.S.One


def differentiate(rules: Normaliser, form: Form, variable: sp.Symbol) -> Form:
    """The derivative, by the product rule with each factor left in its place."""
    interval = rules.setting.interval
    if interval is not None and sp.Tuple(interval.start, interval.length).has(variable):
        raise Unsupported(f"The assumed interval moves with {variable}; give it its own symbols.")
    terms = []
    for word, coefficient in form.items():
        terms.append({word: canonical(coefficient.diff(variable))})
        for place, factor in enumerate(word):
            if variable in factor.free_symbols:
                slope = _differentiate_factor(rules, factor, variable)
                terms.append(
                    rules.multiply({word[:place]: coefficient}, slope, {word[place + 1 :]: _ONE})
                )
    return add(*terms)


def _differentiate_factor(rules: Normaliser, factor: sp.Expr, variable: sp.Symbol) -> Form:
    itself = {(factor,): _ONE}
    if isinstance(factor, matrix_lx | Rate):
        rules.needs_smoothness |= isinstance(factor, Rate)
        return rules.form(factor.diff(variable))
    if is_inverse(factor):
        slope = differentiate(rules, rules.form(factor.base), variable)
        return scale(-1, rules.multiply(itself, slope, itself))
    if isinstance(factor, sp.exp):
        slope = differentiate(rules, rules.insides[factor], variable)
        if rules.commute(slope, rules.insides[factor]):
            return rules.multiply(slope, itself)
    elif isinstance(factor, sp.Integral | sp.Sum):
        [(bound, lower, upper)], body = factor.limits, factor.function
        ends = [(sign, end) for sign, end in ((1, upper), (-1, lower)) if end.has(variable)]
        if isinstance(factor, sp.Integral) or not ends:
            inner = factor.func(sp.Derivative(body, variable), (bound, lower, upper))
            moved = (sign * end.diff(variable) * body.xreplace({bound: end}) for sign, end in ends)
            return rules.form(sp.Add(*moved, inner if body.has(variable) else 0))
    raise Unsupported(f"There is no rule for the derivative of {factor}.")


def integrate(rules: Normaliser, integral: sp.Integral) -> Form:
    """The normal form of a definite integral."""
    t = sp.Dummy("t", real=True)
    form, lower, upper = opened(rules, integral, t)
    if lower.has(sp.oo, -sp.oo) or upper.has(-sp.oo):
        raise Unsupported(f"Only the upper limit of an integral may be infinite, in {integral}.")
    return _integrate(rules, form, t, lower, upper)


def opened(rules: Normaliser, expr: sp.Expr, variable: sp.Dummy) -> tuple[Form, sp.Expr, sp.Expr]:
    """The body of the outermost sum or integral, in a new variable, and its limits."""
    *inner, (bound, *ends) = expr.limits
    if len(ends) != 2:
        raise Unsupported(f"{expr} needs both its limits.")
    body = expr.func(expr.function, *inner) if inner else expr.function
    lower, upper = (sp.oo if _is_infinite(end) else end for end in ends)
    return rules.form(body.xreplace({bound: variable})), lower, upper


def _is_infinite(end: sp.Expr) -> bool:
    return sp.oo in sp.Add.make_args(end)


def varying_parts(form: Form, t: sp.Symbol) -> Iterator[tuple[Form, Word, Form, sp.Expr]]:
    """Each term as a constant on the left, a word that varies, a constant, and its coefficient."""
    for word, coefficient in form.items():
        places = [place for place, factor in enumerate(word) if t in factor.free_symbols]
        start, end = (places[0], places[-1] + 1) if places else (0, 0)
        yield {word[:start]: _ONE}, word[start:end], {word[end:]: _ONE}, coefficient


def _integrate(rules: Normaliser, form: Form, t: sp.Dummy, lower: sp.Expr, upper: sp.Expr) -> Form:
    return add(
        *(
            rules.multiply(left, _integrate_term(rules, coefficient, word, t, lower, upper), right)
            for left, word, right, coefficient in varying_parts(form, t)
        )
    )


def _integrate_term(
    rules: Normaliser, coefficient: sp.Expr, word: Word, t: sp.Dummy, lower: sp.Expr, upper: sp.Expr
) -> Form:
    youngest = youngest_age(rules, word, t)
    if youngest is not None and youngest != t:
        # Change the variable to the youngest age in the word.
        slope, offset = slope_in(youngest, t), youngest.xreplace({t: 0})
        if upper is sp.oo and not slope.is_positive:
            raise Unsupported(f"The age {youngest} does not grow without limit.")
        rules.require_non_zero(slope)
        term = as_expression({word: coefficient / slope}).xreplace({t: (t - offset) / slope})
        ends = (end if end is sp.oo else sp.expand(slope * end + offset) for end in (lower, upper))
        return _integrate(rules, rules.form(term), t, *ends)
    parts = []
    for weight, constant in split_weights(coefficient, t).items():
        if upper is sp.oo:
            _require_convergence(rules, weight, word, t, lower, youngest is not None)
        if weight.rest != 1 or (word and youngest is None):
            value = _as_it_stands(weight, word, t, lower, upper)
        else:
            value = _by_parts(rules, weight, word, t, lower, upper)
        parts.append(scale(constant, value))
    return add(*parts)


def _age_of(factor: sp.Expr, t: sp.Symbol) -> sp.Expr | None:
    """The one age through which a factor depends on t, if it is defined at every age."""
    if is_inverse(factor) and isinstance(factor.base, matrix_lx):
        return factor.base.x
    if isinstance(factor, matrix_lx | Rate):
        return factor.x
    if isinstance(factor, sp.Integral) and t not in factor.function.free_symbols:
        _, lower, upper = factor.limits[0]
        return lower if upper is sp.oo else upper if lower == 0 else None
    return None


def youngest_age(rules: Normaliser, word: Word, t: sp.Symbol) -> sp.Expr | None:
    """The least age in a word, if all its ages advance together with t."""
    ages: list[Any] = [_age_of(factor, t) for factor in word if t in factor.free_symbols]
    if not ages or None in ages or not slope_in(ages[0], t):
        return None
    for age in ages:
        gaps = [sp.expand(other - age) for other in ages]
        if all(not gap.has(t) and rules.setting.holds(gap >= 0) for gap in gaps):
            return age
    return None


def dies_away(word: Word) -> bool:
    """Whether a word is l or a tail, with nothing before it that could outgrow its decay."""
    return bool(word) and (
        (isinstance(word[-1], matrix_lx) or _is_tail(word[-1]))
        and not any(is_inverse(factor) or isinstance(factor, sp.exp) for factor in word)
    )


def _is_tail(factor: sp.Expr) -> bool:
    return isinstance(factor, sp.Integral) and factor.limits[0][2] is sp.oo


def _require_convergence(
    rules: Normaliser, weight: Weight, word: Word, t: sp.Dummy, lower: sp.Expr, aging: bool
) -> None:
    if not word and weight.rest == 1:
        rules.require(readable(-weight.growth) > 0)
    elif not (aging and dies_away(word)):
        raise Unsupported(f"The integral of {weight.at(t) * sp.Mul(*word)} may not converge.")
    elif weight.rest != 1:
        rules.tails[bound_anew(sp.Integral, weight, word, t, lower, sp.oo)] = None


def _as_it_stands(weight: Weight, word: Word, t: sp.Dummy, lower: sp.Expr, upper: sp.Expr) -> Form:
    if lower == upper:
        return {}
    integral = bound_anew(sp.Integral, weight, word, t, lower, upper)
    return {(integral,): _ONE} if word else {(): integral}


def bound_anew(kind: type, weight: Weight, word: Word, t: sp.Dummy, *ends: Any) -> sp.Expr:
    """A sum or integral over a standard variable."""
    body = weight.at(t) * sp.Mul(*word)
    limits = sp.Tuple(*map(sp.expand, ends))
    variables = _AGES if kind is sp.Integral else _INDICES
    variable = next((v for v in variables if not (body.has(v) or limits.has(v))), None)
    if variable is None:
        raise Unsupported("The sums and integrals are nested too deeply.")
    total = kind(body.xreplace({t: variable}), (variable, *limits))
    if len(total.limits) > 1:
        raise Unsupported(f"There is no rule for {total}.")
    return total


def _by_parts(
    rules: Normaliser, weight: Weight, word: Word, t: sp.Dummy, lower: sp.Expr, upper: sp.Expr
) -> Form:
    """The integral of a weight times a word whose youngest age is t."""
    if not word or (len(word) == 1 and isinstance(word[0], sp.Integral)):
        if weight.growth != 0:
            rules.require_non_zero(weight.growth)
        guess: Form | None = {word: weight.antiderivative(t)}
    else:
        guess = _undo_derivative(rules, weight, word, t)
    if guess is None:
        ends = (_antiderivative(rules, weight, word, t, end) for end in (upper, lower))
        return subtract(*ends)
    shortfall = subtract({word: weight.at(t)}, differentiate(rules, guess, t))
    at_lower = rules.form(as_expression(guess).xreplace({t: lower}))
    if upper is not sp.oo:
        at_upper = rules.form(as_expression(guess).xreplace({t: upper}))
    else:
        # A function vanishes at infinity if both it and its derivative have convergent integrals.
        at_upper = {}
        for inner in filter(None, guess):
            if not dies_away(inner):
                raise Unsupported(f"{sp.Mul(*inner)} may not vanish at infinity.")
            # For a tail, the convergence of the integral that remains is enough.
            if inner != word:
                rules.tails[bound_anew(sp.Integral, weight, inner, t, 0, sp.oo)] = None
    return add(subtract(at_upper, at_lower), _integrate(rules, shortfall, t, lower, upper))


def _undo_derivative(rules: Normaliser, weight: Weight, word: Word, t: sp.Dummy) -> Form | None:
    """A term whose derivative is this one, but for simpler words."""
    for place, factor in enumerate(word):
        if isinstance(factor, matrix_rate_derivative):
            lowered = (factor.rate if factor.order == 1 else factor.but(order=factor.order - 1),)
        elif isinstance(factor, matrix_mu):
            lowered = ()  # type: ignore[assignment]
        else:
            continue
        candidate = word[:place] + lowered + word[place + 1 :]
        if rules.reduce(candidate) != {candidate: 1} or not _may_yield(candidate, lowered):
            continue
        slope = differentiate(rules, {candidate: _ONE}, t)
        simpler = all(_complexity(other) < _complexity(word) for other in slope if other != word)
        if simpler and slope.get(word, t).is_Number:
            return {candidate: weight.at(t) / slope[word]}
    return None


def _may_yield(candidate: Word, lowered: Word) -> bool:
    """Intensities are differentiated only to undo a derivative, since they may jump."""
    return bool(lowered) or not any(isinstance(factor, Rate) for factor in candidate)


def _complexity(word: Word) -> tuple[Any, ...]:
    """An order that a change of age leaves alone, so that integration by parts must end."""
    orders = [int(getattr(factor, "order", 0)) for factor in word if isinstance(factor, Rate)]
    kinds = [type(factor).__name__ for factor in word]
    return len(orders) + sum(orders), max(orders, default=0), len(word), kinds


def _antiderivative(
    rules: Normaliser, weight: Weight, word: Word, t: sp.Dummy, age: sp.Expr
) -> Form:
    if not dies_away(word):
        return _as_it_stands(weight, word, t, sp.S.Zero, sp.expand(age))
    rules.tails[bound_anew(sp.Integral, weight, word, t, 0, sp.oo)] = None
    if age is sp.oo:
        return {}
    interval = rules.setting.interval
    if interval is None or word != (matrix_lx(t),) or not rules.setting.within(age):
        return scale(-1, _as_it_stands(weight, word, t, age, sp.oo))
    so_far = rules.form(interval.integral(weight, age)) if age != interval.start else {}
    if interval.end is sp.oo:
        return subtract(so_far, rules.form(interval.integral(weight, sp.oo)))
    return subtract(so_far, _as_it_stands(weight, word, t, interval.start, sp.oo))
