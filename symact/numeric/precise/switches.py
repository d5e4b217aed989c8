"""Where an expression is not smooth, found from its definitions.

A switch says that the expression changes formula when ``position`` takes one of a set of values.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy as sp

from symact.notation.node import Node, SelfComputing
from symact.notation.status import attained_age, select, table_label
from symact.numeric.precise.templates import is_primitive, numeric_parts, template_of


class Source(NamedTuple):
    """A set of numbers: "ages" or "period" of a labelled life, "values", "whole" or "natural"."""

    kind: str
    detail: Any = None


WHOLE, NATURAL = Source("whole"), Source("natural")


@dataclass(frozen=True)
class Switch:
    """``position`` equals a sum of one number from each source, each times its weight."""

    position: sp.Expr
    sources: tuple[tuple[Source, sp.Expr], ...] = ()

    def replaced(self, values: dict[sp.Symbol, sp.Expr]) -> Switch:
        sources = tuple((source, weight.xreplace(values)) for source, weight in self.sources)
        return Switch(self.position.xreplace(values), sources)

    def times(self, factor: sp.Expr) -> Switch:
        sources = tuple((source, weight * factor) for source, weight in self.sources)
        return Switch(sp.expand_mul(self.position * factor), sources)

    def slope(self, variable: sp.Symbol) -> sp.Expr | None:
        """The rate at which the position moves with the variable, if that is constant."""
        if not self.position.is_polynomial(variable):
            return None
        slope = self.position.diff(variable)
        return None if slope.has(variable) else slope


def switches(expr: sp.Basic, variables: frozenset[sp.Symbol]) -> set[Switch]:
    """The switches of an expression that move with any of the variables."""
    if not expr.free_symbols & variables:
        return set()
    return {s for s in _switches(expr, variables) if s.position.free_symbols & variables}


def _switches(expr: Any, variables: frozenset[sp.Symbol]) -> Iterator[Switch]:
    if isinstance(expr, sp.Sum | sp.Integral | sp.Product):
        yield from _of_binder(expr, variables)
        return
    if isinstance(expr, sp.Subs):
        inner = switches(expr.expr, variables | set(expr.variables))
        yield from (s.replaced(dict(zip(expr.variables, expr.point, strict=True))) for s in inner)
        return
    for argument in numeric_parts(expr):
        yield from switches(argument, variables)
    if isinstance(expr, Node):
        yield from _of_node(expr, variables)
    elif isinstance(expr, sp.floor | sp.ceiling | sp.frac):
        yield Switch(expr.args[0], ((WHOLE, sp.S.One),))
    elif isinstance(expr, sp.Mod):
        yield Switch(expr.args[0] / expr.args[1], ((WHOLE, sp.S.One),))
    elif isinstance(expr, sp.Abs | sp.sign | sp.Heaviside):
        yield Switch(expr.args[0])
    elif isinstance(expr, sp.Rel | sp.Min | sp.Max | sp.KroneckerDelta):
        finite = [side for side in expr.args if not side.is_infinite]
        yield from (Switch(a - b) for a, b in itertools.combinations(finite, 2))


def _of_node(node: Node, variables: frozenset[sp.Symbol]) -> Iterator[Switch]:
    if isinstance(node, SelfComputing):
        for position, values in node.kinks():
            yield Switch(position, ((Source("values", tuple(values)), sp.S.One),))
    elif is_primitive(node):
        label = table_label(node.x)
        yield Switch(attained_age(node.x), ((Source("ages", label), sp.S.One),))
        if isinstance(node.x, select):
            yield Switch(node.x.args[1], ((Source("period", label), sp.S.One),))
    else:
        template, arguments = template_of(node)
        moving = frozenset(slot for slot, value in arguments.items() if value.has(*variables))
        yield from (switch.replaced(arguments) for switch in switches(template.body, moving))


def _of_binder(expr: Any, variables: frozenset[sp.Symbol]) -> Iterator[Switch]:
    body, (bound, *limits) = outermost(expr)
    ends = [limit for limit in limits if not limit.is_infinite]
    for limit in limits:
        yield from switches(limit, variables)
    sloped = []
    for switch in switches(body, variables | {bound}):
        if any(weight.has(bound) for _, weight in switch.sources):
            continue
        if not switch.position.has(bound):
            yield switch
            continue
        slope = switch.slope(bound)
        if isinstance(expr, sp.Integral):
            yield from (switch.replaced({bound: end}) for end in ends)
            sloped += [switch.times(1 / slope)] if slope else []
        elif slope is not None:
            first, steps = (sp.S.Zero, WHOLE) if limits[0].is_infinite else (limits[0], NATURAL)
            yield Switch(
                switch.position.xreplace({bound: first}), (*switch.sources, (steps, -slope))
            )
    # An integral has a kink also where two kinks of its integrand cross.
    for one, other in itertools.combinations(sloped, 2):
        yield Switch(one.position - other.position, one.sources + other.times(-1).sources)


def outermost(expr: Any) -> tuple[sp.Expr, tuple[sp.Expr, ...]]:
    """The body and the limits of the outermost variable of a sum or integral."""
    *inner, outer = expr.limits
    return (expr.func(expr.function, *inner) if inner else expr.function), tuple(outer)
