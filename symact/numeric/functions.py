"""SymPy's own functions and conditions as terms."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symact import notation
from symact.errors import EvaluationError, nearest
from symact.numeric.integrals import Integral
from symact.numeric.operations import (
    ABS,
    EQUAL,
    EXPM1,
    LESS,
    MAX,
    MIN,
    ceiling,
    choose,
    exp,
    floor,
    log,
    power,
    reciprocal,
)
from symact.numeric.terms import INFINITY, ONE, ZERO, Op, Term, Traits, variable


def _upper_gamma(a: Term, z: Term) -> Term:
    """Gamma(a, z) for any real a; SciPy has it only for a > 0."""
    library = _library_op(sp.uppergamma, 2)(a, z)
    if a.traits.low > 0:
        return library
    u = variable("log of the ratio", Traits(low=0, continuous=True))
    scaled = Integral.over(exp(MIN(a, ZERO) * u - z * EXPM1(u)), u, ZERO, INFINITY)
    return choose(LESS(ZERO, a), library, power(z, a) * exp(-z) * scaled)


def _modulo(number: Term, modulus: Term) -> Term:
    return number - modulus * floor(number * reciprocal(modulus))


def _heaviside(number: Term, at_zero: Term) -> Term:
    return choose(EQUAL(number, ZERO), at_zero, LESS(ZERO, number))


def _folded(pair: Callable[[Term, Term], Term]) -> Callable[..., Term]:
    return lambda *terms: functools.reduce(pair, terms)


_RULES: dict[Any, Callable[..., Term]] = {
    sp.exp: exp,
    sp.log: log,
    sp.floor: floor,
    sp.ceiling: ceiling,
    sp.frac: lambda number: number - floor(number),
    sp.Mod: _modulo,
    sp.Abs: ABS,
    sp.sign: lambda number: LESS(ZERO, number) - LESS(number, ZERO),
    sp.Heaviside: _heaviside,
    sp.KroneckerDelta: EQUAL,
    sp.Min: _folded(MIN),
    sp.Max: _folded(MAX),
    sp.re: lambda number: number,
    sp.im: lambda number: ZERO,
    sp.conjugate: lambda number: number,
    sp.UnevaluatedExpr: lambda number: number,
    sp.uppergamma: _upper_gamma,
    sp.expint: lambda order, z: power(z, order - 1) * _upper_gamma(ONE - order, z),
    sp.StrictLessThan: LESS,
    sp.StrictGreaterThan: lambda left, right: LESS(right, left),
    sp.LessThan: lambda left, right: ONE - LESS(right, left),
    sp.GreaterThan: lambda left, right: ONE - LESS(left, right),
    sp.Equality: EQUAL,
    sp.Unequality: lambda left, right: ONE - EQUAL(left, right),
    sp.Not: lambda condition: ONE - condition,
    sp.And: _folded(lambda first, second: choose(first, second, ZERO)),
    sp.Or: _folded(lambda first, second: choose(first, ONE, second)),
    sp.ITE: choose,
}


def function_rule(expr: sp.Basic) -> Callable[..., Term]:
    """What makes the term for an expression from the terms for its arguments."""
    if expr.func in _RULES:
        return _RULES[expr.func]
    if isinstance(expr, AppliedUndef) and not hasattr(expr, "_imp_"):
        name = expr.func.__name__
        raise EvaluationError(
            f"The function {name} has no definition; substitute a formula for it."
            + nearest(name, notation.__all__)
        )
    if not isinstance(expr, sp.Function):
        raise EvaluationError(f"Cannot compute {expr}; write it with functions of real numbers.")
    return _library_op(expr.func, len(expr.args))


@functools.lru_cache(256)
def _library_op(function: Any, count: int) -> Op:
    """A function as NumPy or SciPy has it, tried once so that a missing one fails now."""
    symbols = sp.symbols(f"a:{count}", cls=sp.Dummy)
    try:
        computed = sp.lambdify(symbols, function(*symbols), ["scipy", "numpy"])
        with np.errstate(all="ignore"):
            computed(*np.ones((count, 2)))
    except (NameError, TypeError, ValueError, NotImplementedError) as error:
        raise EvaluationError(
            f"NumPy and SciPy have no {function.__name__}; rewrite it in other functions."
        ) from error

    def real(*arrays: Any) -> Any:
        value = np.asarray(computed(*arrays))
        if value.dtype.kind == "c":
            value = np.where(value.imag == 0, value.real, math.nan)
        return value.astype(float, copy=False)

    return _Library(function.__name__, real, function)


@dataclass(frozen=True)
class _Library(Op):
    #: Tells apart two functions of one name.
    origin: Any = None
