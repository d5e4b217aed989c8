"""Arranging a rational function of named functions so that it reads as a textbook's does."""

from __future__ import annotations

import sympy as sp

from symact.notation.node import Node
from symact.proof.coefficients import (
    Whole,
    coefficient,
    has_high_powers,
    sign_inside,
    size,
    written,
)
from symact.proof.kernel.algebra import cancel, collect, factorise
from symact.proof.kernel.atoms import generators

_MOST_TERMS_TO_SCALE = 6

Factors = list[tuple[sp.Expr, int]]


def arranged(expr: sp.Expr) -> sp.Expr:
    """The expression as a sum of terms or as a product, whichever is shorter."""
    if has_high_powers(expr):
        return _unfactored(expr)
    constant, factors = factorise(expr)
    named, rates = sp.sift(factors, lambda pair: _has_named(pair[0]), binary=True)
    if not named:
        return coefficient(expr)
    scale = constant * sp.Mul(*(factor**times for factor, times in rates))
    layouts = [_as_product(sorted(named, key=lambda pair: pair[1]), scale)]
    if not any(factor.is_Add for factor, times in named if times < 0):
        above = sp.Mul(*(factor**times for factor, times in named if times > 0))
        below = sp.Mul(*(factor**-times for factor, times in named if times < 0))
        layouts.insert(0, _as_sum(above, scale, below))
    return min(layouts, key=size)


def is_named(generator: sp.Expr) -> bool:
    """Whether a generator is a function in the notation, or a symbol that stands for one."""
    return bool(generator.has(Node, sp.Sum, sp.Integral, Whole)) or isinstance(generator, sp.Dummy)


def _has_named(expr: sp.Expr) -> bool:
    return any(map(is_named, generators(expr)))


def _coefficients(polynomial: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    return collect(polynomial, set(filter(is_named, generators(polynomial))))


def _as_sum(polynomial: sp.Expr, scale: sp.Expr, over: sp.Expr = sp.S.One) -> sp.Expr:
    terms = _coefficients(polynomial).items()
    return sp.Add(*(_term(c * scale, written(monomial / over)) for monomial, c in terms))


def _term(multiple: sp.Expr, monomial: sp.Expr) -> sp.Expr:
    """-(1 + i) A, which SymPy would turn into (-1 - i) A if the sign came first."""
    if cancel(multiple).could_extract_minus_sign() and monomial != 1:
        return sp.Mul(-1, coefficient(-multiple), monomial)
    return coefficient(multiple) * monomial


def _as_product(factors: Factors, scale: sp.Expr) -> sp.Expr:
    product = sp.S.One
    for factor, times in factors:
        # A factor may be divided through by one of its coefficients, or take in the scale.
        units = [sp.S.One, *list(_coefficients(factor).values())[:_MOST_TERMS_TO_SCALE]]
        units += [1 / scale] * (len(factors) == 1 or times == 1)
        options = [
            (_as_sum(factor, 1 / unit), scale * unit**times) for unit in dict.fromkeys(units)
        ]
        best, scale = min(options, key=lambda option: _length(*option))
        product *= best**times
    return sign_inside(coefficient(scale) * product)


def _length(factor: sp.Expr, scale: sp.Expr) -> float:
    return size(factor) + (0 if scale == 1 else size(coefficient(scale)))


def _unfactored(expr: sp.Expr) -> sp.Expr:
    """The layout for a form that is slow to factor, and would not read well factored."""
    above, below = cancel(expr).as_numer_denom()
    named, rates = sp.sift(sp.Mul.make_args(below), _has_named, binary=True)
    divisor = sp.Mul(*(_unfactored(f) if f.is_Add else written(f) for f in named))
    return _as_sum(above, 1 / sp.Mul(*rates)) / divisor
