"""Expressions in the matrix functions on a concrete example, in mpmath, from the definitions.

Nothing here uses the prover's rules, so that it can test them.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from symact.multistate.matrix.examples import DIGITS, Example, as_array, identity, inverse
from symact.multistate.matrix.life_table import (
    DEATHS,
    Rate,
    matrix_lx,
    matrix_mu,
    matrix_rate_derivative,
)
from symact.multistate.matrix.node import I, ones
from symact.notation.node import Node, unfold

Point = Mapping[sp.Symbol, Any]

_PANEL = 20
_OLDEST = 400
_NEGLIGIBLE = 1e-17


class NoValue(Exception):
    """The expression has no value here: it diverges, is undefined, or needs more input."""


class Evaluator:
    """Values on one example. Two evaluators of different ``fineness`` reveal numerical error.

    ``moves`` maps a name to the elements (to, from) whose intensities its R holds.
    """

    def __init__(
        self, example: Example, moves: Mapping[sp.Expr, Iterable[tuple[int, int]]], fineness: int
    ) -> None:
        self.example, self.moves, self.fineness = example, moves, fineness
        self._definition = functools.cache(lambda node: node.definition())
        self._ages = functools.cache(lambda body: [l.x for l in unfold(body).atoms(matrix_lx)])
        self._values: dict[Any, Any] = {}

    def matrix(self, expr: sp.Expr, point: Point) -> np.ndarray:
        """The value as a matrix, at a point of exact numbers and matrices."""
        with mpmath.workdps(DIGITS):
            numbers = {
                symbol: as_array(value) if value.is_Matrix else mpmath.mpf(value.evalf(DIGITS))
                for symbol, value in point.items()
            }
            self._values.clear()
            try:
                value = _as_matrix(self.value(expr, numbers))
            except (ZeroDivisionError, TypeError, ValueError) as error:
                raise NoValue(str(error)) from error
            if not all(isinstance(e, mpmath.mpf) and mpmath.isfinite(e) for e in value.flat):
                raise NoValue(f"{expr} is not real and finite")
            return value

    def value(self, expr: sp.Expr, point: Point) -> Any:
        """A scalar or a matrix. Each part is remembered, since integrands repeat themselves."""
        if expr.is_Symbol:
            return point[expr]
        key = expr, tuple(point[symbol] for symbol in _scalar_symbols(expr))
        if key not in self._values:
            self._values[key] = self._compute(expr, point)
        return self._values[key]

    def _compute(self, expr: sp.Expr, point: Point) -> Any:
        if isinstance(expr, Node):
            return self._node(expr, point)
        if isinstance(expr, sp.Derivative):
            (variable, order), *others = expr.variable_count
            body = sp.Derivative(expr.expr, *others) if others else expr.expr
            return self._slope(
                lambda at: self.value(body, {**point, variable: at}),
                point.get(variable, mpmath.mpf(0)),
                int(order),
            )
        if isinstance(expr, sp.Integral | sp.Sum):
            return self._total(expr, point)
        if not (expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sp.exp)):
            return _by_sympy(expr, point)
        parts = [self.value(argument, point) for argument in expr.args]
        if expr.is_Add:
            return sum(map(_as_matrix, parts)) if any(map(_is_matrix, parts)) else sum(parts)
        if expr.is_Mul:
            matrices = list(filter(_is_matrix, parts))
            scalar = mpmath.fprod(itertools.filterfalse(_is_matrix, parts))
            return functools.reduce(np.matmul, matrices) * scalar if matrices else scalar
        if isinstance(expr, sp.exp):
            return _exponential(parts[0])
        return _power(*parts)

    def _node(self, node: Node, point: Point) -> Any:
        if node in (I, ones):
            return as_array(sp.eye(2) if node == I else sp.ones(2))
        for name, argument in node.arguments().items():
            if name in ("x", *node.non_negative) and self.value(argument, point) < 0:
                raise NoValue(f"{node} has a negative argument")
        if (definition := self._definition(node)) is not None:
            return self.value(definition, point)
        if not isinstance(node, matrix_lx | Rate) or (age := self.value(node.x, point)) > _OLDEST:
            raise NoValue(f"the example says nothing of {node}")
        return (
            _survivors(self.example, age) if isinstance(node, matrix_lx) else self._rate(node, age)
        )

    def _rate(self, rate: Rate, age: Any) -> np.ndarray:
        if isinstance(rate, matrix_rate_derivative):
            return self._slope(lambda at: self._rate(rate.rate, at), age, int(rate.order))
        force = self.example.force(age)
        if isinstance(rate, matrix_mu):
            return force
        if rate.moves == DEATHS:
            return identity() * force.sum(axis=0)
        chosen = force * 0
        for element in self.moves[rate.moves]:
            chosen[element] = -force[element]
        return chosen

    def _slope(self, function: Callable[[Any], Any], at: Any, order: int) -> Any:
        """A derivative by central differences."""
        step = mpmath.mpf(10) ** (-7 if order < 3 else -4) / (1 + self.fineness)
        values = (function(at + step * (order - 2 * j) / 2) for j in range(order + 1))
        total = sum(value * (-1) ** j * math.comb(order, j) for j, value in enumerate(values))
        return total / step**order

    def _total(self, expr: sp.Expr, point: Point) -> Any:
        *inner, (variable, *ends) = expr.limits
        body = expr.func(expr.function, *inner) if inner else expr.function
        lower, upper = (mpmath.inf if e.has(sp.oo) else self.value(e, point) for e in ends)

        def at(value: Any) -> Any:
            return self.value(body, {**point, variable: value})

        if isinstance(expr, sp.Sum):
            return _sum(at, lower, upper)
        # Panels end at whole multiples of _PANEL in age, where an example may have a corner.
        ages = (age for age in self._ages(body) if age.has(variable))
        age = next((a for a in ages if a.free_symbols <= {variable, *point}), variable)
        offset = self.value(age, {**point, variable: mpmath.mpf(0)})
        return _integral(at, lower, upper, offset, _gauss_points(18 + 4 * self.fineness))


@functools.lru_cache(maxsize=4096)
def _scalar_symbols(expr: sp.Expr) -> tuple[sp.Symbol, ...]:
    return tuple(symbol for symbol in expr.free_symbols if symbol.is_commutative)


@functools.lru_cache(maxsize=4096)
def _survivors(example: Example, age: Any) -> np.ndarray:
    return example.survivors(age)


@functools.cache
def _gauss_points(count: int) -> list[tuple[Any, Any]]:
    return list(zip(*mpmath.gauss_quadrature(count, "legendre01"), strict=True))


def _integral(at: Callable[[Any], Any], lower: Any, upper: Any, offset: Any, points: Any) -> Any:
    if upper < lower:
        return -_integral(at, upper, lower, offset, points)

    def panels() -> Iterable[Any]:
        start = lower
        for place in itertools.count(int((lower + offset) / _PANEL + 1e-6) + 1):
            end = min(upper, place * _PANEL - offset)
            yield sum(at(start + (end - start) * u) * w for u, w in points) * (end - start)
            if end == upper:
                return
            start = end

    return _add_until_negligible(panels(), upper == mpmath.inf)


def _sum(at: Callable[[Any], Any], first: Any, last: Any) -> Any:
    if not (mpmath.isint(first) and (mpmath.isint(last) or last == mpmath.inf)) or last < first - 1:
        raise NoValue("the limits of a sum are not whole numbers in order")
    starts = itertools.takewhile(lambda start: start <= last, itertools.count(int(first), _PANEL))
    blocks = (sum(at(mpmath.mpf(k)) for k in range(s, s + _PANEL) if k <= last) for s in starts)
    return _add_until_negligible(blocks, last == mpmath.inf)


def _add_until_negligible(parts: Iterable[Any], endless: bool) -> Any:
    total, largest = mpmath.mpf(0), 0
    for count, part in enumerate(parts):
        total, size = part + total, np.max(np.abs(part))
        largest = max(largest, size)
        if endless and count > 1 and size <= _NEGLIGIBLE * largest:
            break
        if count > 100:
            raise NoValue("a sum or integral does not settle")
    return total


def _by_sympy(expr: sp.Expr, point: Point) -> Any:
    """A number, or a scalar function that SymPy knows."""
    values = {symbol: sp.Float(point[symbol], DIGITS) for symbol in _scalar_symbols(expr)}
    value = expr.subs(values).evalf(DIGITS)
    if not value.is_Number:
        raise NoValue(f"{expr} is not a number")
    return mpmath.inf if value is sp.oo else mpmath.mpf(value)


def _is_matrix(value: Any) -> bool:
    return isinstance(value, np.ndarray)


def _as_matrix(value: Any) -> np.ndarray:
    return value if _is_matrix(value) else identity() * value


def _exponential(value: Any) -> Any:
    if not _is_matrix(value):
        return mpmath.exp(value)
    return np.array(mpmath.expm(mpmath.matrix(value.tolist())).tolist())


def _power(base: Any, exponent: Any) -> Any:
    if not (_is_matrix(base) or _is_matrix(exponent)):
        return base**exponent
    if _is_matrix(exponent) or not mpmath.isint(exponent):
        raise NoValue("only whole powers of a matrix are defined")
    factors = [base if exponent > 0 else inverse(base)] * abs(int(exponent))
    return functools.reduce(np.matmul, factors or [identity()])
