"""Whether linear inequalities can hold together, by Fourier-Motzkin elimination."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from symact.proof.kernel.atoms import distribute

# Elimination can blow up. Giving up says "consistent", from which nothing is concluded.
_MOST_CONSTRAINTS = 600


class Constraint(NamedTuple):
    """``terms + constant >= 0``, or ``> 0``. Each monomial counts as its own variable."""

    terms: frozenset[tuple[sp.Expr, int]]
    constant: Fraction
    strict: bool

    @property
    def variables(self) -> set[sp.Expr]:
        return {variable for variable, _ in self.terms}


@functools.lru_cache(maxsize=1 << 14)
def constraint(expr: sp.Expr, strict: bool = False) -> Constraint:
    """The constraint ``expr >= 0``, or ``expr > 0``."""
    terms: dict[sp.Expr, Fraction] = {}
    for term in sp.Add.make_args(distribute(expr)):
        coefficient, monomial = term.as_coeff_Mul(rational=True)
        terms[monomial] = Fraction(coefficient.p, coefficient.q)
    constant = terms.pop(sp.S.One, Fraction())
    return _scaled(terms, constant, strict)


def _scaled(terms: dict[sp.Expr, Fraction], constant: Fraction, strict: bool) -> Constraint:
    terms = {variable: weight for variable, weight in terms.items() if weight}
    if not terms:
        return Constraint(frozenset(), constant, strict)
    scale = Fraction(
        math.lcm(*(weight.denominator for weight in terms.values())),
        math.gcd(*(weight.numerator for weight in terms.values())),
    )
    constant *= scale
    if all(variable.is_integer for variable in terms):
        # Between whole numbers there is nothing, so the bound moves in.
        constant = Fraction(math.ceil(constant) - 1 if strict else math.floor(constant))
        strict = False
    return Constraint(frozenset((v, int(w * scale)) for v, w in terms.items()), constant, strict)


def contradictory(constraints: Iterable[Constraint]) -> bool:
    """True only if no values meet all the constraints."""
    system = set(constraints)
    while len(system) < _MOST_CONSTRAINTS:
        if any(not c.terms and (c.constant < 0 or (c.strict and not c.constant)) for c in system):
            return True
        bounds: dict[sp.Expr, tuple[list[Constraint], list[Constraint]]] = {}
        for member in system:
            for variable, weight in member.terms:
                bounds.setdefault(variable, ([], []))[weight < 0].append(member)
        if not bounds:
            return False
        one_sided = [c for low, high in bounds.values() if not (low and high) for c in low + high]
        if one_sided:
            system.difference_update(one_sided)
            continue
        # Real variables go first, so that the whole ones can tighten what is left.
        variable = min(
            bounds,
            key=lambda v: (bool(v.is_integer), len(bounds[v][0]) * len(bounds[v][1]), v.sort_key()),
        )
        lower, upper = bounds[variable]
        system.difference_update(lower + upper)
        system.update(_eliminate(variable, low, high) for low in lower for high in upper)
    return False


def _eliminate(variable: sp.Expr, lower: Constraint, upper: Constraint) -> Constraint:
    low, high = dict(lower.terms), dict(upper.terms)
    a, b = -high[variable], low[variable]
    terms = {v: Fraction(a * low.get(v, 0) + b * high.get(v, 0)) for v in low | high}
    return _scaled(terms, a * lower.constant + b * upper.constant, lower.strict or upper.strict)
