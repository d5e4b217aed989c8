"""Comparisons of symbolic times and ages."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp

from symact.errors import AssumptionError, ModelError
from symact.proof.kernel.facts import Facts

#: The end of life: an age beyond every other, so that an open region is a polygon like the rest.
OMEGA = sp.Dummy("omega", positive=True)


class Signs:
    """The signs of expressions under some assumptions.

    An expression that is never negative, and not always 0, counts as positive: a region that
    collapses where it is 0 has integrals that are continuous there.
    """

    def __init__(self, assumptions: Sequence[Any]) -> None:
        self._facts = Facts([fact for fact in assumptions if isinstance(fact, sp.Rel)])
        if not self._facts.consistent():
            raise AssumptionError(
                f"The assumptions {list(assumptions)} contradict one another; remove one."
            )
        self._known: dict[sp.Expr, int | None] = {}

    def of(self, expr: sp.Expr) -> int | None:
        """1, 0 or -1; ``None`` if the assumptions do not settle it."""
        if expr.is_Rational:
            return int(sp.sign(expr))
        if expr not in self._known:
            self._known[expr] = self._of_finite(_dominant(expr))
        return self._known[expr]

    def require(self, expr: sp.Expr) -> int:
        """The sign, or an error that asks for the assumption that would settle it."""
        sign = self.of(expr)
        if sign is None:
            raise undecided(expr)
        return sign

    def _of_finite(self, expr: sp.Expr) -> int | None:
        if expr.is_number:
            return (
                0 if expr.is_zero else 1 if expr.is_positive else -1 if expr.is_negative else None
            )
        above, below = self._holds(expr >= 0), self._holds(expr <= 0)
        if above or below:
            return above - below
        factors = [factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(expr))]
        if all(power.is_Integer for _, power in factors) and factors != [(expr, 1)]:
            signs = [self.of(base) if power % 2 else 1 for base, power in factors]
            if None not in signs:
                return math.prod(sign or 0 for sign in signs)
        return None

    def _holds(self, relation: sp.Basic) -> bool:
        return bool(self._facts.holds(relation) if isinstance(relation, sp.Rel) else relation)


def with_implied(assume: Any, not_negative: Iterable[sp.Expr]) -> tuple[Any, ...]:
    """The stated assumptions, and that these expressions are 0 or more where that is news."""
    stated = assume if isinstance(assume, list | tuple | set) else [assume]
    facts = [f for fact in stated for f in (fact.args if isinstance(fact, sp.And) else [fact])]
    if any(fact is False or fact is sp.false for fact in facts):
        raise AssumptionError(f"The assumptions {assume} are false; correct or remove them.")
    facts = [fact for fact in facts if fact is not True and fact is not sp.true]
    for expr in not_negative:
        sign = Signs(facts).of(expr)
        if sign == -1:
            raise ModelError(
                f"{expr} is negative under the assumptions {facts}, but an age, and the "
                "length of a range, must be 0 or more."
            )
        if sign is None:
            facts.append(sp.Ge(*_sides(expr)))
    return tuple(facts)


def undecided(expr: sp.Expr) -> AssumptionError:
    """The error for a shape that depends on the sign of an expression."""
    left, right = sorted(_sides(expr), key=lambda side: side.is_number)
    return AssumptionError(
        f"The shape of the region depends on how {left} compares with {right}. "
        f"Add {left} <= {right} or {left} >= {right} to assume=[...]."
    )


def in_the_limit(expr: sp.Expr, signs: Signs) -> sp.Expr:
    """A time or age as the end of life recedes: itself, ``oo`` or ``-oo``."""
    return signs.require(expr) * sp.oo if expr.has(OMEGA) else expr


def _dominant(expr: sp.Expr) -> sp.Expr:
    """The part of an expression that decides its sign once the end of life is far enough."""
    if not expr.has(OMEGA):
        return sp.expand(expr)
    above, below = sp.fraction(sp.together(expr))
    return sp.expand(sp.Poly(above, OMEGA).LC() / sp.Poly(below, OMEGA).LC())


def _sides(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """An expression as a difference, with no minus sign on either side."""
    expanded = _dominant(expr)
    right = -sp.Add(*(a for a in sp.Add.make_args(expanded) if a.could_extract_minus_sign()))
    return expanded + right, right
