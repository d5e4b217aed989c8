"""Power series in the step h, for scalars and for matrices that do not commute."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import sympy as sp

from symact.multistate.matrix.life_table import Rate, matrix_lx
from symact.multistate.matrix.node import I
from symact.multistate.matrix.scalars import slope_in
from symact.multistate.matrix.words import Unsupported
from symact.multistate.schemes.steps import stepped_px
from symact.notation.node import Node
from symact.notation.status import advance, attained_age
from symact.notation.survival import lx, mu, mu_derivative, px
from symact.notation.symbols import fresh_time

#: The coefficients of 1, h, h^2, ...
Series = list[sp.Expr]

_SMOOTH = (lx, mu, mu_derivative, matrix_lx, Rate)
# Equal integrals cancel only if they have the same variable.
_AGE, _TIME = sp.Dummy("y", nonnegative=True), fresh_time()


def coefficients(expr: sp.Expr, h: sp.Symbol, count: int) -> Series:
    """The first Taylor coefficients about h = 0, where mu is smooth."""
    if h not in expr.free_symbols:
        return _padded([expr.xreplace({I: sp.S.One})], count)
    if expr == h:
        return _padded([sp.S.Zero, sp.S.One], count)
    if expr.is_Add:
        parts = [coefficients(term, h, count) for term in expr.args]
        return [sp.Add(*column) for column in zip(*parts, strict=True)]
    if expr.is_Mul:
        return functools.reduce(_multiply, (coefficients(f, h, count) for f in expr.args))
    if expr.is_Pow and expr.exp.is_Integer:
        base = coefficients(expr.base, h, count)
        return functools.reduce(
            _multiply, [base if expr.exp > 0 else _inverse(base)] * abs(expr.exp)
        )
    if expr.is_Pow and expr.base.is_positive and not expr.base.has(h):
        return _exponential(coefficients(expr.exp * sp.log(expr.base), h, count))
    if isinstance(expr, sp.exp):
        return _exponential(coefficients(expr.exp, h, count))
    if isinstance(expr, stepped_px) and expr.steps != 1 and not expr.t.has(h):
        return _many_steps(expr, h, count)
    if isinstance(expr, Node) and (definition := expr.definition()) is not None:
        return coefficients(definition, h, count)
    if isinstance(expr, _SMOOTH):
        return _taylor(expr, h, count)
    if isinstance(expr, sp.Integral) and len(expr.limits) == 1 and len(expr.limits[0]) == 3:
        return _short_integral(expr, h, count)
    raise Unsupported(f"There is no rule for the series of {expr} in {h}.")


def _padded(series: Series, count: int) -> Series:
    return [*series, *[sp.S.Zero] * count][:count]


def _expand(expr: sp.Expr) -> sp.Expr:
    """Multiplied out, but not inside the functions and integrals."""
    if expr.is_Add or expr.is_Mul:
        return sp.expand_mul(expr.func(*map(_expand, expr.args)), deep=False)
    return expr


def _multiply(left: Series, right: Series) -> Series:
    return [
        _expand(sp.Add(*(left[j] * right[power - j] for j in range(power + 1))))
        for power in range(len(left))
    ]


def _inverse(series: Series) -> Series:
    """The series r with series * r = 1, term by term."""
    first = series[0]
    if not (isinstance(first, lx | matrix_lx) or first.is_nonzero):
        raise Unsupported(f"The series divides by {first}, which may be zero.")
    result = [first**-1]
    for power in range(1, len(series)):
        rest = sp.Add(*(series[j] * result[power - j] for j in range(1, power + 1)))
        result.append(_expand(-result[0] * rest))
    return result


def _powers(series: Series) -> Iterator[tuple[int, Series]]:
    """The positive powers of a series less its constant term, as far as they matter."""
    small = [sp.S.Zero, *series[1:]]
    power = small
    for exponent in range(1, len(series)):
        yield exponent, power
        power = _multiply(power, small)


def _exponential(series: Series) -> Series:
    if not series[0].is_commutative:
        raise Unsupported("The exponential of a sum of matrices does not split.")
    total = _padded([sp.S.One], len(series))
    for exponent, power in _powers(series):
        total = [a + b / sp.factorial(exponent) for a, b in zip(total, power, strict=True)]
    return [_expand(sp.exp(series[0]) * term) for term in total]


def _logarithm(series: Series) -> Series:
    """Of a scalar series that starts with 1."""
    total = _padded([], len(series))
    for exponent, power in _powers(series):
        total = [a - b * (-1) ** exponent / exponent for a, b in zip(total, power, strict=True)]
    return list(map(_expand, total))


def _taylor(primitive: sp.Expr, h: sp.Symbol, count: int) -> Series:
    if slope_in(attained_age(primitive.x), h) is None:
        raise Unsupported(f"The age in {primitive} is not linear in {h}.")
    series = []
    for power in range(count):
        series.append(primitive.xreplace({h: sp.S.Zero}) / sp.factorial(power))
        primitive = _expand(primitive.diff(h))
    return series


def _short_integral(integral: sp.Integral, h: sp.Symbol, count: int) -> Series:
    """An integral over a range that shrinks with h, term by term."""
    [(t, lower, upper)] = integral.limits
    if sp.expand(upper - lower).xreplace({h: 0}) != 0:
        raise Unsupported(f"The range of {integral} does not shrink with {h}.")
    share = sp.Dummy(nonnegative=True)
    body = (upper - lower) * integral.function.xreplace({t: lower + share * (upper - lower)})
    series = []
    for term in coefficients(body, h, count):
        parts = [part.as_coeff_exponent(share) for part in sp.Add.make_args(term)]
        series.append(sp.Add(*(constant / (power + 1) for constant, power in parts)))
    return series


def _many_steps(node: stepped_px, h: sp.Symbol, count: int) -> Series:
    """tp_x times the exponential of the errors that the steps add to its logarithm."""
    ratio = node.step / h
    if not (ratio.is_number and ratio.is_positive) or node.x.has(h):
        raise Unsupported(f"The step of {node} is not a multiple of {h}.")
    errors = []
    for power, density in enumerate(_error_densities(node.scheme, count)):
        whole = sp.Integral(density.xreplace({_AGE: advance(node.x, _TIME)}), (_TIME, 0, node.t))
        errors.append(ratio**power * whole if density != 0 else sp.S.Zero)
    return [_expand(px(node.x, node.t) * term) for term in _exponential(errors)]


@functools.cache
def _error_densities(scheme: sp.Expr, count: int) -> Series:
    """The g_k for which the error in log p is the sum of h^k times the integral of g_k.

    A step from age y adds r(y) = log(its factor / hp_y). By Euler and Maclaurin, the sum of r
    over the steps is the integral of (B_0 r/h + B_1 r' + B_2 h r''/2! + ...), with B_1 = -1/2.
    """
    h = sp.Dummy("h", positive=True)
    factor = stepped_px(_AGE, h, scheme=scheme)
    local = _logarithm(coefficients(factor / px(_AGE, h), h, count + 1))
    return [
        sp.expand(
            sum(
                sp.bernoulli(m, 0) / sp.factorial(m) * local[power + 1 - m].diff(_AGE, m)
                for m in range(power + 1)
            )
        )
        for power in range(count)
    ]
