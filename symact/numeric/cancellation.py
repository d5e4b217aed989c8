"""Noticing when a closed form has lost its digits, as (1 - A)/d does at a tiny rate."""

from __future__ import annotations

import numpy as np
import sympy as sp

from symact.notation.node import has_lives
from symact.notation.survival import px

_TOLERANCE = 1e-7
_ROUNDING = np.finfo(float).eps


def gauges(formula: sp.Basic) -> list[sp.Expr]:
    """The size of the formula's terms before they cancel; and that with no divisor below 1.

    Nothing, unless a sum meets a divisor that can be tiny.
    """
    if not isinstance(formula, sp.Expr) or not formula.has(sp.Add):
        return []
    sizes = [_size(formula, magnified) for magnified in (True, False)]
    return sizes if sizes[0] != sizes[1] and _has_cancelling_sum(formula) else []


def lost_digits(value: np.ndarray, size: np.ndarray, plain_size: np.ndarray) -> np.ndarray:
    """Where a divisor has made rounding large. A value that is merely near 0 is not at fault."""
    return _ROUNDING * size > _TOLERANCE * np.maximum(np.abs(value), plain_size)


def _size(expr: sp.Expr, magnified: bool) -> sp.Expr:
    if expr.is_Mul or (expr.is_Add and not _is_computed_exactly(expr)):
        return expr.func(*(_size(argument, magnified) for argument in expr.args))
    if isinstance(expr, sp.Piecewise):
        return sp.Piecewise(*((_size(value, magnified), test) for value, test in expr.args))
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return _size(expr.base, magnified) ** expr.exp
    if expr.is_Pow and expr.exp.is_Integer and not magnified and _is_rate_like(expr.base):
        return sp.Max(sp.Abs(expr.base, evaluate=False), 1, evaluate=False) ** expr.exp
    return abs(expr) if expr.is_Number else sp.Abs(expr, evaluate=False)


def _has_cancelling_sum(expr: sp.Expr) -> bool:
    if expr.is_Add:
        return not _is_computed_exactly(expr)
    if isinstance(expr, sp.Piecewise):
        return any(_has_cancelling_sum(value) for value, _ in expr.args)
    is_product = expr.is_Mul or (expr.is_Pow and expr.exp.is_positive)
    return bool(is_product) and any(map(_has_cancelling_sum, expr.args))


def _is_rate_like(divisor: sp.Expr) -> bool:
    """Made of symbols and rates. A life-table function in a divisor scales what it divides."""
    return bool(divisor.free_symbols) and not (
        has_lives(divisor) or divisor.has(sp.Sum, sp.Integral)
    )


def _is_computed_exactly(total: sp.Add) -> bool:
    """1 - v^n and its like, which the lowering hands to ``expm1``."""
    constant, rest = total.as_coeff_Add()
    multiple, product = rest.as_coeff_Mul()
    powers = all(f.is_Pow or isinstance(f, sp.exp | px) for f in sp.Mul.make_args(product))
    return bool(constant + multiple == 0) and powers
