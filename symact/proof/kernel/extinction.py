"""Dividing by survivors inside a sum or integral, where in the end there are none.

A term that no one survives to counts as 0. Cancelling l against l must not bring it back.
"""

from __future__ import annotations

import sympy as sp

from symact.proof.kernel.algebra import cancel, is_zero
from symact.proof.kernel.atoms import (
    Alive,
    Tail,
    generators,
    replace_generators,
    slope_of,
    substitute,
)
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.signals import Unsupported
from symact.proof.kernel.tails import Span


def account_for_product(product: sp.Expr, divided_by: dict[Alive, bool], scope: Scope) -> None:
    """Strike off the survivors with whom the product is 0, and mark those that have cancelled."""
    above, below = cancel(product).as_numer_denom()
    for alive in list(divided_by):
        gone = {g: sp.S.Zero for g in generators(above * below) if _is_gone(g, alive, scope)}
        inside = any(g.has(alive) and g not in gone for g in generators(above * below))
        if inside or is_zero(replace_generators(below, gone)):
            continue
        if is_zero(replace_generators(above, gone)):
            del divided_by[alive]
        else:
            divided_by[alive] = True


def _is_gone(generator: sp.Expr, alive: Alive, scope: Scope) -> bool:
    """Whether a generator is 0 once there are no such survivors."""
    start = generator.kernel(sp.S.Zero) if isinstance(generator, Tail) else generator
    return any(
        isinstance(factor, Alive)
        and factor.args[:2] == alive.args[:2]
        and scope.at_least_zero(factor.age - alive.age)
        for factor in sp.Mul.make_args(start)
    )


def account_for_range(divided_by: dict[Alive, bool], span: Span, scope: Scope) -> None:
    """Require that there are survivors to divide by at the oldest age of a range."""
    for alive, has_cancelled in divided_by.items():
        slope = slope_of(alive.age, span.variable)
        if slope is not None and scope.at_least_zero(-slope):
            oldest = span.start
        elif slope is not None and scope.at_least_zero(slope) and not span.is_endless:
            oldest = span.stop - int(span.is_sum)
        elif has_cancelled:
            raise Unsupported("a term in which the survivors cancel, to the end of life")
        else:
            continue
        last = substitute(alive, span.variable, oldest)
        scope.divide(last, last)
        if has_cancelled and last in scope.divided_by:
            scope.divided_by[last] = True
