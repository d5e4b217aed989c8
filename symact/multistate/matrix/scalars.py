"""The scalar coefficients of a normal form. Every discount factor is an exponential here."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

import sympy as sp

from symact.notation.node import Node
from symact.notation.rates import d, delta, v
from symact.notation.symbols import i

_BY_FORCE = {v: sp.exp(-delta), d: 1 - sp.exp(-delta), i: sp.exp(delta) - 1}


class Weight(NamedTuple):
    """The function t^power * exp(growth * t) * rest."""

    power: int = 0
    growth: sp.Expr = sp.S.Zero
    rest: sp.Expr = sp.S.One

    def at(self, t: sp.Expr) -> sp.Expr:
        """The value; ``rest`` is already written in t."""
        return t**self.power * sp.exp(self.growth * t) * self.rest

    def antiderivative(self, t: sp.Expr) -> sp.Expr:
        """An antiderivative, when there is no ``rest``."""
        if self.growth == 0:
            return t ** (self.power + 1) / (self.power + 1)
        lower = (
            self.power * self._replace(power=self.power - 1).antiderivative(t) if self.power else 0
        )
        return (self.at(t) - lower) / self.growth


def canonical(expr: sp.Expr) -> sp.Expr:
    """A scalar with interest written through delta, and powers through exp."""
    if expr in _BY_FORCE:
        return _BY_FORCE[expr]
    if isinstance(expr, sp.Sum | sp.Product | sp.Integral):
        return expr.as_dummy()
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sp.exp | sp.log)):
        return expr
    result = expr.func(*map(canonical, expr.args))
    if isinstance(result, sp.log):
        return _log(tidy(result.args[0]))
    if result.is_Pow and not result.exp.is_number and _is_growth_factor(base := tidy(result.base)):
        return sp.exp(result.exp * _log(base))
    return result


def _is_growth_factor(base: sp.Expr) -> bool:
    # 1 + j, for a user's own rate j, is positive as 1 + i is.
    return bool(base.is_positive or (base - 1).is_Symbol)


def _log(value: sp.Expr) -> sp.Expr:
    return -sp.log(1 / value) if value.is_Rational and 0 < value < 1 else sp.log(value)


def is_zero(coefficient: sp.Expr) -> bool:
    """Whether the numerator expands to nothing. False means only that it was not shown."""
    if coefficient.is_Number:
        return bool(coefficient == 0)
    return bool(_expand(_expand(coefficient).as_numer_denom()[0]) == 0)


def _expand(expr: sp.Expr) -> sp.Expr:
    return sp.expand(expr, log=False, power_base=False)


def tidy(coefficient: sp.Expr) -> sp.Expr:
    """An equal coefficient, short, and the same for most that are equal."""
    numerator, denominator = map(_expand, _expand(coefficient).as_numer_denom())
    return sp.powsimp(sp.factor(numerator / denominator), combine="exp")


def readable(coefficient: sp.Expr) -> sp.Expr:
    """A coefficient with its exponentials written as discount factors again."""
    factored = tidy(coefficient).replace(sp.exp, _as_power)
    by_d = factored.xreplace({1 / v - 1: i, 1 - 1 / v: -i, 1 - v: d, v - 1: -d})
    return min(factored, by_d.subs(i * v, d), key=sp.count_ops)


def _as_power(exponent: sp.Expr) -> sp.Expr:
    exponent, power = _expand(exponent), sp.S.One
    for force in (delta, *sorted(exponent.atoms(sp.log), key=sp.default_sort_key)):
        time = exponent.coeff(force)
        power *= v**-time if force == delta else force.args[0] ** time
        exponent = _expand(exponent - time * force)
    return power * sp.exp(exponent)


def split_weights(coefficient: sp.Expr, t: sp.Symbol) -> dict[Weight, sp.Expr]:
    """A coefficient as a sum of weights in t, each times a constant."""
    if not coefficient.has(t):
        return {Weight(): coefficient}
    if coefficient == t:
        return {Weight(power=1): sp.S.One}
    if coefficient.is_Add:
        total: dict[Weight, sp.Expr] = defaultdict(int)
        for term in coefficient.args:
            for weight, constant in split_weights(term, t).items():
                total[weight] += constant
        return total
    if coefficient.is_Mul:
        first, others = coefficient.as_two_terms()
        return _split_product(first, others, t)
    if coefficient.is_Pow and coefficient.exp.is_Integer and coefficient.exp > 1:
        return _split_product(coefficient.base, coefficient.base ** (coefficient.exp - 1), t)
    if isinstance(coefficient, sp.exp) and (slope := slope_in(coefficient.exp, t)) is not None:
        return {Weight(growth=slope): sp.exp(coefficient.exp.xreplace({t: 0}))}
    return {Weight(rest=coefficient): sp.S.One}


def _split_product(left: sp.Expr, right: sp.Expr, t: sp.Symbol) -> dict[Weight, sp.Expr]:
    total: dict[Weight, sp.Expr] = defaultdict(int)
    for one, first in split_weights(left, t).items():
        for other, second in split_weights(right, t).items():
            growth = _expand(one.growth + other.growth)
            total[Weight(one.power + other.power, growth, one.rest * other.rest)] += first * second
    return total


def slope_in(expr: sp.Expr, t: sp.Symbol) -> Any:
    """The coefficient of t if the expression is linear in it, and otherwise None."""
    expanded = _expand(expr)
    slope = expanded.coeff(t)
    return None if slope.has(t) or _expand(expanded - slope * t).has(t) else slope


def is_of_interest_alone(node: Node) -> bool:
    """Whether a scalar function, such as an annuity certain, needs no mortality."""
    if node in (v, d, delta):
        return True
    definition = node.definition()
    return definition is not None and all(map(is_of_interest_alone, definition.atoms(Node)))
