"""A node's definition in placeholders, worked out once for all nodes of its form.

SymPy then never does arithmetic on the user's numbers, and does not simplify a definition for
whole terms unless the term is whole.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import sympy as sp

from symact.errors import SymactError
from symact.notation.node import Node
from symact.notation.status import Status
from symact.numeric.operations import as_rate_term
from symact.numeric.terms import CONSTANT, Term

_AGES, _RATES, _COUNTS = ("x", "y"), ("interest",), ("m", "premium_m", "moment")


def template(
    node: Node, lower: Callable[[sp.Basic], Term]
) -> tuple[sp.Expr | None, dict[sp.Symbol, Term] | None]:
    """The definition and the terms for its placeholders, or None for those if it has none."""
    arguments = node.arguments()
    replaced = {*_AGES, *_RATES, *_COUNTS, *node.non_negative}
    # Any other argument may be a formula that refers to these by their symbols.
    if any(value.free_symbols for name, value in arguments.items() if name not in replaced):
        return node.definition(), None
    placeholders: dict[tuple[Term, str], sp.Symbol] = {}

    def general(value: sp.Expr, kind: str) -> sp.Expr:
        if isinstance(value, Status):
            return sp.Expr.__new__(type(value), *(general(part, kind) for part in value.args))
        if value.is_Atom and not (value.is_Symbol or value.is_number):
            return value
        term = lower(value)
        if term.op is CONSTANT and term.value in (0, 1, float("inf")):
            return sp.oo if term.value > 1 else sp.Integer(int(term.value))
        if kind == "count" and value.is_Integer:
            return value
        if kind == "rate":
            term = as_rate_term(term)
        elif kind == "time" and term.traits.whole:
            kind = "whole"
        return placeholders.setdefault((term, kind), _placeholder(len(placeholders), kind))

    kinds = dict.fromkeys(replaced, "time") | dict.fromkeys(_AGES, "age")
    kinds |= dict.fromkeys(_RATES, "rate") | dict.fromkeys(_COUNTS, "count")
    args = (general(v, kinds[name]) if name in kinds else v for name, v in arguments.items())
    general_node = node.build(*args)
    try:
        definition = _definition(general_node)
    except SymactError:
        # The same complaint, in the user's own symbols.
        return node.definition(), None
    return definition, {symbol: term for (term, _), symbol in placeholders.items()}


_ASSUMPTIONS = {
    "age": {"nonnegative": True},
    "time": {"nonnegative": True},
    "whole": {"nonnegative": True, "integer": True},
    "count": {"positive": True, "integer": True},
    "rate": {"real": True},
}


@functools.cache
def _placeholder(place: int, kind: str) -> sp.Dummy:
    return sp.Dummy(f"{kind}{place}", **_ASSUMPTIONS[kind])


@functools.lru_cache(1024)
def _definition(node: Node) -> sp.Expr | None:
    return node.definition()


def clear_definitions() -> None:
    """Forget the definitions worked out so far, so that compiling can be timed from cold."""
    _definition.cache_clear()
