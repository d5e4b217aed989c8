"""Theorems of calculus that bring a claim within the prover's reach.

Each function takes a claim and its assumptions and returns a ``Proof`` of that very claim. The
algebra is left to ``prove``, so a wrong claim is refuted or left unknown.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from symact import proof
from symact.proof import Proof, Step, Verdict


def by_binomial_theorem(claim: sp.Eq, assumptions: Sequence[Any]) -> Proof:
    """Evaluate each sum of (polynomial) x (binomial probability) from its generating function."""
    reason = "Apply z d/dz to (1 - q + q z)^n, once for each power of the index, and put z = 1."
    return _after_rewriting(claim, assumptions, sp.Sum, _binomial_mean, reason)


def by_limits(claim: sp.Eq, assumptions: Sequence[Any]) -> Proof:
    """Evaluate each limit of an elementary function."""
    reason = "Compare the rates of growth of the terms."
    return _after_rewriting(claim, assumptions, sp.Limit, lambda limit: limit.doit(), reason)


def by_leibniz(claim: sp.Eq, assumptions: Sequence[Any]) -> Proof:
    """Differentiate under each integral sign."""
    reason = "Differentiate under the integral sign."
    return _after_rewriting(claim, assumptions, (sp.Subs, sp.Derivative), _differentiated, reason)


def by_differentiation(claim: sp.Eq, assumptions: Sequence[Any], variable: sp.Symbol) -> Proof:
    """Show that two sides agree where a variable is 0, and have the same derivative in it."""
    start, slopes = (
        sp.Eq(*(_without_empty_integrals(change(side)) for side in claim.args), evaluate=False)
        for change in (lambda side: side.subs(variable, 0), lambda side: side.diff(variable))
    )
    parts = [proof.prove(part, assume=assumptions) for part in (start, slopes)]
    if not all(parts):
        return proof.prove(claim, assume=assumptions)
    steps = (
        Step(start.lhs, start.rhs, f"The two sides agree where {variable} is 0."),
        Step(slopes.lhs, slopes.rhs, f"They have the same derivative in {variable}."),
        Step(claim.lhs, claim.rhs, "So they are equal."),
    )
    conditions = tuple(dict.fromkeys(c for part in parts for c in part.conditions))
    return Proof(claim, Verdict.PROVED, steps, conditions, tuple(assumptions))


def _after_rewriting(
    claim: sp.Eq, assumptions: Sequence[Any], kind: Any, rule: Callable[[Any], sp.Expr], reason: str
) -> Proof:
    steps: list[Step] = []

    def rewritten(expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, kind) and (value := rule(expr)) != expr:
            steps.append(Step(expr, value, reason))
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


def _differentiated(expr: sp.Subs | sp.Derivative) -> sp.Expr:
    if isinstance(expr, sp.Subs):
        return _differentiated(expr.expr).subs(dict(zip(expr.variables, expr.point, strict=True)))
    return expr.expr.diff(*expr.variable_count) if isinstance(expr, sp.Derivative) else expr


def _without_empty_integrals(expr: sp.Expr) -> sp.Expr:
    return expr.replace(
        lambda part: isinstance(part, sp.Integral) and any(a == b for _, a, b in part.limits),
        lambda part: sp.S.Zero,
    )
