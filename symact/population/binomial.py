"""Claims about the moments of a binomial count, which the prover cannot take alone."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

import sympy as sp

from symact import proof
from symact.proof import Proof, Step

_REASON = "Apply z d/dz to (1 - q + q z)^n, once for each power of the index, and put z = 1."


def by_binomial_theorem(claim: sp.Eq, assumptions: Sequence[Any]) -> Proof:
    """Evaluate each sum of (polynomial) x (binomial probability), then decide what is left."""
    steps: list[Step] = []

    def rewritten(expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, sp.Sum) and (value := _binomial_mean(expr)) != expr:
            steps.append(Step(expr, value, _REASON))
            return value
        arithmetic = expr.is_Add or expr.is_Mul or expr.is_Pow
        return expr.func(*map(rewritten, expr.args)) if arithmetic else expr

    rest = proof.prove(rewritten(claim.lhs), rewritten(claim.rhs), assume=assumptions)
    return dataclasses.replace(rest, claim=claim, steps=(*steps, *rest.steps))


def _binomial_mean(total: sp.Sum) -> sp.Expr:
    index, first, n = total.limits[0]
    bases = [p.base for p in total.function.atoms(sp.Pow) if p.exp == index]
    if len(total.limits) != 1 or first != 0 or len(bases) != 1:
        return total
    q, z = bases[0], sp.Dummy("z")
    weight = total.function / (sp.binomial(n, index) * q**index * (1 - q) ** (n - index))
    polynomial = sp.powsimp(weight).as_poly(index)
    if polynomial is None or q.has(index):
        return total
    mean, moment = sp.S.Zero, (1 - q + q * z) ** n
    for coefficient in reversed(polynomial.all_coeffs()):
        mean += coefficient * moment.subs(z, 1)
        moment = z * moment.diff(z)
    return mean
