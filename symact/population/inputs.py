"""Checks on what users pass to the population models, and names for bound variables."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any

import sympy as sp

from symact.errors import ModelError
from symact.mortality.base import exact
from symact.notation.arguments import as_expression


def as_exact(value: Any, role: str) -> sp.Expr:
    """An expression with each float read as the decimal that was typed."""
    return exact(as_expression(value, role))


def as_bounded(value: Any, role: str, low: Any = -sp.oo, high: Any = sp.oo) -> sp.Expr:
    """A finite expression which, if it is a number, lies from ``low`` to ``high``."""
    expr = as_expression(value, role)
    if expr.is_number and not (expr.is_finite and low <= expr <= high):
        wanted = f" from {low} to {high}" if high != sp.oo else f", {low} or more"
        raise ModelError(
            f"The {role} is {value}; give a finite number{'' if low == -sp.oo else wanted}."
        )
    return expr


def as_positive(value: Any, role: str) -> sp.Expr:
    """A finite expression which, if it is a number, is above 0."""
    expr = as_bounded(value, role)
    if expr.is_positive is False:
        raise ModelError(f"The {role} is {value}; give a number above 0.")
    return expr


def as_list(values: Any, role: str, length: int | None = None) -> list[Any]:
    """The members of a sequence, which must be so many if ``length`` is given."""
    if isinstance(values, str | set | dict) or not hasattr(values, "__iter__"):
        shape = "a pair such as (20, 65)" if length == 2 else "a list"
        raise ModelError(f"The {role} must be {shape}, not {values!r}.")
    members = list(values)
    if length is not None and len(members) != length:
        raise ModelError(f"The {role} must have {length} values, not {len(members)}: {values!r}.")
    return members


def as_range(values: Any, role: str) -> tuple[sp.Expr, sp.Expr]:
    """A pair of ages or of times from 0 on, in order. The second may be ``oo`` or None."""
    first, last = as_list(values, role, 2)
    low, high = as_exact(first, role), sp.oo if last is None else as_exact(last, role)
    as_bounded(low, f"start of the {role}", 0)
    if (high - low).is_extended_nonpositive:
        raise ModelError(f"The {role} runs from {low} to {high}; give the lower value first.")
    return low, high


def substitute(expr: sp.Expr, **values: sp.Expr) -> sp.Expr:
    """Replace free symbols by name, all at once, so that a user's own ``x`` counts as ``x``."""
    found = [s for s in expr.free_symbols if s.name in values and not s.is_Dummy]
    return expr.subs({symbol: values[symbol.name] for symbol in found}, simultaneous=True)


def new_variable(letters: str, beside: Iterable[sp.Basic]) -> sp.Symbol:
    """A real symbol with the first of these letters that the expressions do not use."""
    taken = {symbol.name for expr in beside for symbol in expr.atoms(sp.Symbol)}
    numbered = (f"{letters[0]}{count}" for count in itertools.count(1))
    name = next(name for name in itertools.chain(letters, numbered) if name not in taken)
    return sp.Symbol(name, real=True)
