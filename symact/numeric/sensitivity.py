"""Derivatives in a parameter of a law, on which life-table functions depend out of sight."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from symact.errors import EvaluationError
from symact.mortality import Mortality, MortalityLaw
from symact.notation.node import Node, SelfComputing, life_functions, unfold
from symact.notation.status import attained_age, is_single
from symact.notation.survival import lx, mu, mu_derivative, px, qx

MortalityOf = Callable[[sp.Expr], Mortality]


def parameters_of(mortality: Any) -> set[sp.Symbol]:
    """The symbols in a mortality, or in a dict of them."""
    laws = mortality.values() if isinstance(mortality, Mapping) else [mortality]
    return set().union(*(law.free_symbols for law in laws))


def varied_parameters(expr: sp.Basic, parameters: set[sp.Symbol]) -> set[sp.Symbol]:
    """The parameters in which some part of an expression differentiates a function."""
    slopes = [slope for slope in expr.atoms(sp.Derivative) if slope.expr.has(Node)]
    return parameters.intersection(symbol for slope in slopes for symbol in slope.variables)


def check_parameters(expr: sp.Basic, parameters: set[sp.Symbol]) -> None:
    """Refuse a formula that seems to vary a parameter in a way that would not reach the law."""
    named = {parameter.name: parameter for parameter in parameters}
    for part in expr.atoms(sp.Derivative, sp.Sum, sp.Product, sp.Integral, sp.Subs, sp.Limit):
        nodes = life_functions(part.args[0])
        for symbol in part.args[1:2] if isinstance(part, sp.Limit) else part.variables:
            parameter = named.get(str(symbol))
            # A variable among the functions' arguments is an age or a time, whatever its name.
            if parameter is None or not nodes or any(node.has(symbol) for node in nodes):
                continue
            if not isinstance(part, sp.Derivative):
                raise EvaluationError(
                    f"{part} varies {symbol}, a parameter of the law, which has one value "
                    "throughout. Rename the variable, or compute at each value of the parameter."
                )
            if symbol != parameter:
                raise EvaluationError(
                    f"{part} and the law have different symbols named {symbol}; use one for both."
                )


def outer_nodes(expr: sp.Basic) -> list[Node]:
    """The functions that arithmetic alone joins to the whole, so that each is sure to be used."""
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        return [node for arg in expr.args for node in outer_nodes(arg)]
    return [expr] if isinstance(expr, Node) else []


def carry_out(expr: sp.Basic, parameters: set[sp.Symbol], mortality_of: MortalityOf) -> sp.Expr:
    """The expression with its derivatives carried out, innermost first."""

    def differentiate(inner: sp.Expr, *variables: sp.Tuple) -> sp.Expr:
        for symbol, count in variables:
            if symbol not in parameters:
                inner = inner.diff((symbol, count))
            elif not count.is_Integer:
                raise _no_formula(symbol, f"to the order {count}, which is not a number")
            for _ in range(count if symbol in parameters else 0):
                inner = _in_parameter(inner, symbol, mortality_of)
        return inner

    return expr.replace(sp.Derivative, differentiate)


def _in_parameter(expr: sp.Expr, parameter: sp.Symbol, mortality_of: MortalityOf) -> sp.Expr:
    """The derivative of an expression in a symbol that the mortality of its lives may hold.

    With H the integral of the force, tp changes by -tp dH, and so does l.
    """
    moved = sp.Dummy(parameter.name, **parameter.assumptions0)

    def linearised(part: sp.Basic) -> sp.Basic:
        if part == parameter:
            return moved
        if isinstance(part, SelfComputing) and (hasattr(part, "under") or part.has(parameter)):
            raise EvaluationError(
                f"Cannot differentiate {part} in {parameter}, a parameter of the law; take a "
                "difference of two values."
            )
        rebuilt = part.func(*map(linearised, part.args)) if part.args else part
        if _is_primitive(part) and parameter in (law := mortality_of(part.x)).free_symbols:
            return rebuilt + (moved - parameter) * _slope(part, _smooth(law, parameter), parameter)
        return rebuilt

    plain = unfold(expr, keep=lambda node: isinstance(node, SelfComputing) or _is_primitive(node))
    return linearised(plain).diff(moved).xreplace({moved: parameter})


def _is_primitive(part: sp.Basic) -> bool:
    return isinstance(part, px | qx | lx | mu | mu_derivative) and is_single(part.x)


def _smooth(law: Mortality, parameter: sp.Symbol) -> MortalityLaw:
    """The law, if the parameter moves its force and none of the ages that bound or break it."""
    if not isinstance(law, MortalityLaw):
        raise _no_formula(parameter, "under a select law")
    steps = law.formula.atoms(sp.floor, sp.ceiling)
    ages = sp.Tuple(law.first_age, law.limiting_age, law.radix_age, *law.kinks, *steps)
    if ages.has(parameter):
        raise _no_formula(parameter, f"since it moves an age at which {law} starts, breaks or ends")
    return law


def _slope(node: Node, law: MortalityLaw, parameter: sp.Symbol) -> sp.Expr:
    age, time = attained_age(node.x), sp.Dummy("time", nonnegative=True)
    here = sp.Dummy("age", nonnegative=True)
    force = law.force(here).diff(parameter)

    def hazard(start: sp.Expr, length: sp.Expr) -> sp.Expr:
        closed = law.hazard(here, time)
        if closed is None or closed.has(sp.Min, sp.Max, sp.Piecewise):
            return sp.Integral(force.xreplace({here: start + time}), (time, 0, length))
        return closed.diff(parameter).xreplace({here: start, time: length})

    def survival(length: sp.Expr) -> sp.Expr:
        return sp.S.Zero if length in (0, sp.oo) else -px(node.x, length) * hazard(age, length)

    if isinstance(node, px):
        return survival(node.t)
    if isinstance(node, qx):
        return survival(node.defer) - survival(node.defer + node.t)
    if isinstance(node, lx):
        scale = law.radix.diff(parameter) / law.radix
        return (
            sp.S.Zero
            if age is sp.oo
            else node * (scale - hazard(law.radix_age, age - law.radix_age))
        )
    order = node.order if isinstance(node, mu_derivative) else 0
    # The last factor is 1, but has no value outside the law.
    return force.diff(here, order).xreplace({here: age}) * px(node.x, 0)


def _no_formula(parameter: sp.Symbol, reason: str) -> EvaluationError:
    return EvaluationError(
        f"lambdify cannot differentiate in the parameter {parameter} {reason}. Take a difference "
        "of two values, or use evaluate."
    )
