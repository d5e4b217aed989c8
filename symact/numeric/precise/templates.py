"""A node's definition in plain symbols, so that it is compiled once for all its arguments."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import sympy as sp

from symact.errors import EvaluationError
from symact.notation.arguments import Label
from symact.notation.node import Node, SelfComputing
from symact.notation.random_variables import Moment
from symact.notation.status import Status, is_single
from symact.notation.survival import lx, mu, mu_derivative

#: Arguments that count something. A number there can change the form of a definition.
COUNTS = ("m", "premium_m", "moment", "order")


@dataclass(frozen=True)
class Template:
    """A ``node`` whose arguments are slots, and its definition, the ``body``."""

    node: sp.Expr
    body: sp.Expr


def is_primitive(node: Node) -> bool:
    """Whether a mortality gives this node's value directly."""
    return isinstance(node, lx | mu | mu_derivative) and is_single(node.x) and not node.has(sp.oo)


def numeric_parts(expr: sp.Basic) -> tuple[sp.Basic, ...]:
    """The arguments, but for random variables, which have no value by themselves."""
    return () if isinstance(expr, Moment) else expr.args


@functools.cache
def _slot(place: int) -> sp.Dummy:
    return sp.Dummy(f"a{place}", real=True)


@functools.lru_cache(maxsize=4096)
def template_of(node: Node) -> tuple[Template, dict[sp.Symbol, sp.Expr]]:
    """The template of a node, and the argument that fills each slot."""
    if isinstance(node, Moment) or not type(node).__module__.startswith("symact.notation."):
        # The arguments need not be numbers, so they stay as they are.
        return _template(node), {symbol: symbol for symbol in node.free_symbols}
    arguments: dict[sp.Symbol, sp.Expr] = {}

    def slotted(name: str, value: sp.Expr) -> sp.Expr:
        if isinstance(value, Status):
            return value.func(*(slotted("x", part) for part in value.args))
        settled = (name in COUNTS and value.is_Integer) or (name == "defer" and value == 0)
        if settled or isinstance(value, Label) or value is sp.oo:
            return value
        slot = _slot(len(arguments))
        arguments[slot] = value
        return slot

    plain = node.func(*(slotted(name, value) for name, value in node.arguments().items()))
    return _template(plain), arguments


@functools.lru_cache(maxsize=1024)
def _template(node: sp.Expr) -> Template:
    body = node.definition() if isinstance(node, Node) else node
    if body is None:
        raise EvaluationError(
            f"{type(node).__name__} has no value by itself; put a random variable inside "
            "expectation(), and a matrix function inside matrix.entries()."
        )
    return Template(node, body)


@functools.lru_cache(maxsize=4096)
def is_approximate(expr: sp.Basic) -> bool:
    """Whether a value comes from a sum, integral or derivative, and so has a truncation error."""
    if isinstance(
        expr, sp.Sum | sp.Integral | sp.Derivative | sp.Limit | SelfComputing | mu_derivative
    ):
        return True
    if any(map(is_approximate, numeric_parts(expr))):
        return True
    defined = isinstance(expr, Node) and not is_primitive(expr)
    return defined and is_approximate(template_of(expr)[0].body)
