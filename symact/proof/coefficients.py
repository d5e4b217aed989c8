"""Functions of interest, from the normal form back to v, d, delta and the nominal rates."""

from __future__ import annotations

import itertools
from collections import defaultdict

import sympy as sp

from symact.notation.arguments import Label
from symact.notation.node import Node
from symact.notation.rates import d, delta, nominal_discount, nominal_interest, v
from symact.notation.symbols import i
from symact.proof.kernel.algebra import cancel, collect, factorise, tidy
from symact.proof.kernel.atoms import (
    AnyLog,
    Exp,
    Log,
    generators,
    is_exponential,
    replace_generators,
)

FORCE = Log(1 + i)
_HIGHEST_FACTORED = 6


class Whole(sp.Expr):
    """Something already written, which must not be taken apart."""

    is_commutative = True


def size(expr: sp.Basic) -> float:
    """How long an expression is to read. A fraction within a bracket counts for more."""
    if isinstance(expr, Node):
        usual = (sp.S.Zero, sp.S.One, sp.oo, i)
        shown = (a for a in expr.args if a not in usual and not isinstance(a, Label))
        return 1 + sum(map(size, shown)) / 4
    if expr.is_Mul and expr.args[0] == -1:
        return 0.25 + sum(map(size, expr.args[1:]))
    if expr.is_Pow and expr.exp == -1:
        return 0.25 + size(expr.base)
    if expr.is_Number:
        return 1.3 if expr < 0 else 1
    if isinstance(expr, sp.Sum | sp.Integral):
        return 6 + size(expr.function)
    if expr.is_Mul and any(
        factor.is_Add and any(map(_is_fraction, factor.args)) for factor in expr.args
    ):
        return 3 + sum(map(size, expr.args))
    return (0.5 if expr.is_Add else 1 if not expr.args else 0) + sum(map(size, expr.args))


def _is_fraction(term: sp.Expr) -> bool:
    return any(
        factor.is_Pow and factor.exp.is_Integer and factor.exp < 0
        for factor in sp.Mul.make_args(term)
    )


def written(expr: sp.Expr) -> sp.Expr:
    """A normal form without lives, generator for generator."""
    if expr.is_Mul or is_exponential(expr):
        powers, others = sp.sift(sp.Mul.make_args(expr), is_exponential, binary=True)
        return exponential(_exponent(powers)) * sp.Mul(*map(written, others))
    if isinstance(expr, Whole):
        return expr.args[0]
    if isinstance(expr, Log | AnyLog):
        return delta if expr == FORCE else sp.log(written(expr.args[0]))
    if isinstance(expr, Node | sp.Sum | sp.Integral) or not expr.args:
        return expr
    result = expr.func(*map(written, expr.args))
    return _with_one_logarithm(result) if result.is_Add else result


def _with_one_logarithm(total: sp.Add) -> sp.Expr:
    """log(3) + log(7) - log(20) as log(21/20)."""
    pairs = [term.as_coeff_Mul() for term in total.args]
    logs = [(c, f.args[0]) for c, f in pairs if isinstance(f, sp.log) and f.args[0].is_Rational]
    if len(logs) < 2:
        return total
    scale = sp.gcd_list([c for c, _ in logs])
    base = sp.Mul(*(base ** (c / scale) for c, base in logs))
    one = scale * sp.log(base) if base > 1 else -scale * sp.log(1 / base)
    return total - sum(c * sp.log(base) for c, base in logs) + one


def _exponent(powers: list[sp.Expr]) -> sp.Expr:
    return sp.Add(*(times * base.args[0] for base, times in (p.as_base_exp() for p in powers)))


def exponential(exponent: sp.Expr) -> sp.Expr:
    """The exponential of a normal form, as powers where it has logarithms."""
    by_base: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    rest = sp.S.Zero
    for term in sp.Add.make_args(tidy(exponent)):
        log = next((f for f in sp.Mul.make_args(term) if isinstance(f, Log | AnyLog)), None)
        if log is None:
            rest += term
        else:
            by_base[log.args[0]] += term / log
    result = sp.exp(coefficient(rest)) if rest != 0 else sp.S.One
    years = by_base.pop(1 + i, sp.S.Zero)
    if years != 0:
        growing = all(not term.could_extract_minus_sign() for term in sp.Add.make_args(years))
        result *= (1 + i) ** written(years) if growing else v ** written(-years)
    # Bases whose exponents are in proportion join up again: 3^t 7^t 20^-t is (21/20)^t.
    by_power: dict[sp.Expr, list[tuple[sp.Expr, sp.Expr]]] = defaultdict(list)
    for base, power in by_base.items():
        multiple, unit = power.as_content_primitive()
        sign = -1 if unit.could_extract_minus_sign() else 1
        by_power[sign * unit].append((base, sign * multiple))
    for unit, pairs in by_power.items():
        scale = sp.gcd_list([multiple for _, multiple in pairs]) if len(pairs) > 1 else pairs[0][1]
        base = sp.Mul(*(base ** (multiple / scale) for base, multiple in pairs))
        result *= written(base) ** written(scale * unit)
    return result


def coefficient(form: sp.Expr) -> sp.Expr:
    """A normal form without lives, in the shortest of the usual spellings."""
    if form.is_Atom:
        return form
    if (sparse := _in_powers_of_v(form)) is not None:
        return sparse
    constant, factors = factorise(form)
    powers = dict(factors)
    years = sp.Integer(powers.pop(1 + i, 0))
    exponent = years * FORCE + _exponent(
        [f ** powers.pop(f) for f in list(powers) if isinstance(f, Exp)]
    )
    # Each factor has a few spellings, each of which takes up some power of 1 + i.
    spellings = [
        [(written_as**times, taken * times) for written_as, taken in _spellings(factor)]
        for factor, times in powers.items()
    ]
    options = (
        sp.Mul(
            constant,
            exponential(exponent + sum(taken for _, taken in choice)),
            *(w for w, _ in choice),
        )
        for choice in itertools.islice(itertools.product(*spellings), 200)
    )
    squares = list(_squares(powers, constant, exponent))
    return min([*map(sign_inside, options), *squares], key=size)


def has_high_powers(form: sp.Expr) -> bool:
    """Whether a form discounts for many whole years, as v^40 does."""
    return any(
        p.base in (i, 1 + i) and abs(p.exp) > _HIGHEST_FACTORED
        for p in form.atoms(sp.Pow)
        if p.exp.is_Integer
    )


def _in_powers_of_v(form: sp.Expr) -> sp.Expr | None:
    """(1 - v^40)/d, which would factor into a heap of polynomials in i."""
    if not has_high_powers(form):
        return None
    letter = sp.Dummy()
    in_v = replace_generators(form, {i: 1 / letter - 1})
    options = []
    for times in range(3):
        above, below = cancel(in_v * (1 - letter) ** times).as_numer_denom()
        if below.has(letter) and below.has(sp.Add) and times < 2:
            continue
        shown = written(sp.factor_terms(above)) / written(below)
        options.append(sign_inside(shown.xreplace({letter: v}) / d**times))
    return min(options, key=size)


def _squares(powers: dict[sp.Expr, int], constant: sp.Expr, exponent: sp.Expr) -> list[sp.Expr]:
    """Spellings of a squared rate as that of interest times that of discount, as in alpha(m)."""
    doubled = [f for f, times in powers.items() if abs(times) == 2 and (f == i or _frequency(f))]
    if not doubled:
        return []
    pairs = sp.S.One
    for factor in doubled:
        (first, _), (second, taken) = _spellings(factor)[:2]
        pairs *= (first * second) ** (powers[factor] // 2)
        exponent += taken * (powers[factor] // 2)
    rest = sp.Mul(*(f**times for f, times in powers.items() if f not in doubled))
    return [pairs * coefficient(constant * Exp(exponent) * rest)]


def _frequency(factor: sp.Expr) -> sp.Expr | None:
    """m, if the factor is (1 + i)^(1/m) - 1."""
    root = factor + 1
    return (
        FORCE / root.args[0]
        if isinstance(root, Exp) and _is_frequency(FORCE / root.args[0])
        else None
    )


def _is_frequency(m: sp.Expr) -> bool:
    return bool(m.is_integer and m.is_positive)


def _spellings(factor: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """Pairs (w, e) with ``factor = w * Exp(e)``."""
    if factor == i:
        return [(i, sp.S.Zero), (d, FORCE)]
    if (m := _frequency(factor)) is not None:
        return [(nominal_interest(m) / m, sp.S.Zero), (nominal_discount(m) / m, FORCE / m)]
    options = [(written(factor), sp.S.Zero)]
    if not factor.is_Add:
        return options
    roots = {g: m for g in generators(factor) if (m := _frequency(g - 1)) is not None}
    if roots:
        nominal = {root: 1 + nominal_interest(m) / m for root, m in roots.items()}
        options.append(
            (written(sp.factor_terms(cancel(replace_generators(factor, nominal)))), sp.S.Zero)
        )
    exponentials = {g for g in generators(factor) if isinstance(g, Exp)}
    groups = collect(factor, exponentials)
    if len(groups) > 1:
        for scale, whole in itertools.product(groups, (0, 1)):
            taken = _exponent([f for f in sp.Mul.make_args(scale) if f != 1]) + whole * FORCE
            parts = (coefficient(c * monomial * Exp(-taken)) for monomial, c in groups.items())
            options.append((sp.Add(*parts), taken))
    elif i in generators(factor):
        by_power = collect(factor, {i})
        degree = max(sp.degree(monomial, i) for monomial in by_power)
        letter = sp.Dummy()
        for rate, name in (((1 - letter) / letter, v), (letter / (1 - letter), d)):
            polynomial = cancel(replace_generators(factor / (1 + i) ** degree, {i: rate}))
            options.append((written(polynomial).xreplace({letter: name}), degree * FORCE))
        others = collect(factor, generators(factor) - {i})
        if len(others) > 1:
            for power in range(degree + 1):
                parts = (coefficient(c / (1 + i) ** power) * written(m) for m, c in others.items())
                options.append((sp.Add(*parts), power * FORCE))
    return options


def sign_inside(product: sp.Expr) -> sp.Expr:
    """-(a - b) c as (b - a) c, and (a - 1)/(b - 1) as (1 - a)/(1 - b)."""
    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(product)]
    differences = [
        (base, times)
        for base, times in factors
        if base.is_Add and times.is_odd and any(t.could_extract_minus_sign() for t in base.args)
    ]
    backwards = [pair for pair in differences if _is_backwards(pair[0])]
    if len(backwards) % 2 != product.could_extract_minus_sign() or not product.is_Mul:
        others = [pair for pair in differences if pair not in backwards]
        backwards = backwards + others[:1] if others and product.is_Mul else backwards[1:]
    if not product.is_Mul or not backwards:
        return product
    flipped = (sp.Pow(-base if (base, t) in backwards else base, t) for base, t in factors)
    return sp.Mul((-1) ** len(backwards), *flipped)


def _is_backwards(difference: sp.Add) -> bool:
    """Whether a difference reads the wrong way round, as q - 1 and x - omega do."""
    constant, rest = difference.as_coeff_Add()
    small = rest.has(Node, sp.Dummy) and not rest.has(1 + i)
    ages = [term for term in difference.args if term.is_Symbol and term.name in ("x", "y")]
    return bool(constant < 0 and small and not rest.could_extract_minus_sign()) or bool(
        ages and len(difference.args) <= 3 and constant <= 0
    )
