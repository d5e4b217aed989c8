"""Shifting tails to a common start and step, after which they are independent."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import sympy as sp

from symact.proof.kernel.algebra import is_zero, tidy
from symact.proof.kernel.atoms import (
    Exp,
    Gamma,
    Operator,
    Tail,
    distribute,
    generators,
    replace_generators,
)
from symact.proof.kernel.powers import power
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.tails import partial_fractions
from symact.proof.kernel.terms import positions

Rewrites = dict[sp.Expr, sp.Expr]

_MOST_TERMS = 2000
# A reach that settles most claims, and keeps N_40 - N_65 from being written out in full.
_NEARBY = 4


def aligned(
    forms: Sequence[sp.Expr], used: Rewrites | None = None, *, reach: int = _MOST_TERMS
) -> list[sp.Expr]:
    """Write sums that start a whole number of steps apart from the earliest: N_{x+1} = N_x - D_x.

    Starts more than ``reach`` steps from any earlier one stay. The rewrites are added to ``used``.
    """
    forms = list(forms)
    while rewrites := _shifts(_tails(forms), reach):
        forms = [replace_generators(form, rewrites) for form in forms]
        if used is not None:
            used |= rewrites
    return forms


def _tails(forms: Sequence[sp.Expr]) -> list[Tail]:
    found = set().union(*map(generators, forms))
    return list(sp.ordered(g for g in found if isinstance(g, Tail)))


def _shifts(tails: list[Tail], reach: int) -> Rewrites:
    """One round of rewrites, for the tails with most operators that have any."""
    families: dict[sp.Expr, dict[Tail, dict[Operator, int]]] = {}
    for tail in tails:
        if sum(other.args[2] == tail.args[2] for other in tails) > 1:
            counts = _steps_from_base(tail)
            base = tail.moved(-sum(count * op.step for op, count in counts.items()))
            families.setdefault(base, {})[tail] = counts
    rewrites: Rewrites = {}
    for members in families.values():
        for tail, counts in members.items():
            for operator, count in counts.items():
                earliest = count
                for other in sorted((each[operator] for each in members.values()), reverse=True):
                    earliest = other if 0 < earliest - other <= reach else earliest
                if ahead := count - earliest:
                    rewrites[tail] = _from_earlier(tail, operator, ahead)
    most = max((len(tail.operators) for tail in rewrites), default=0)
    return {tail: value for tail, value in rewrites.items() if len(tail.operators) == most}


def _steps_from_base(tail: Tail) -> dict[Operator, int]:
    """How many of each operator's steps the start is past one that has none."""
    sums = {op.step.as_coeff_Mul()[1]: op for op in tail.operators if op.is_sum}
    offset = sp.Dummy("z", real=True)
    starts = [distribute(start / slope) for slope, start in positions(tail.kernel(offset), offset)]

    def split(start: sp.Expr) -> tuple[tuple[object, ...], list[sp.Rational]]:
        amounts = start.as_coefficients_dict()
        moving = [sp.Rational(amounts.get(unit, 0)) for unit in sums]
        fixed = start - sum(amount * unit for amount, unit in zip(moving, sums, strict=True))
        return sp.default_sort_key(fixed), moving

    _, amounts = min(map(split, starts or [sp.S.Zero]))
    return {
        operator: int(sp.floor(amount * unit / operator.step))
        for (unit, operator), amount in zip(sums.items(), amounts, strict=True)
    }


def _from_earlier(tail: Tail, operator: Operator, steps: int) -> sp.Expr:
    skipped = (
        Exp(-j * operator.growth) * tail.moved(-j * operator.step, without=operator)
        for j in range(1, steps + 1)
    )
    return Exp(-steps * operator.growth) * tail.moved(-steps * operator.step) - sp.Add(*skipped)


def with_one_step(forms: Sequence[sp.Expr], scope: Scope) -> list[sp.Expr]:
    """Write sums with different numeric steps with one: a monthly sum is twelve yearly ones."""
    forms = list(forms)
    steps = {
        op.step for t in _tails(forms) for op in t.operators if op.is_sum and op.step.is_Rational
    }
    if len(steps) < 2 or (common := sp.lcm_list(list(steps))) / min(steps) > _MOST_TERMS:
        return forms
    while True:
        rewrites = {
            tail: _interleaved(tail, operator, common, scope)
            for tail in _tails(forms)
            for operator in tail.operators
            if operator.step in steps - {common}
        }
        if not rewrites:
            return forms
        forms = [replace_generators(form, rewrites) for form in forms]


def _interleaved(tail: Tail, operator: Operator, step: sp.Rational, scope: Scope) -> sp.Expr:
    count, offset = int(step / operator.step), sp.Dummy("z", real=True)
    operators = list(tail.operators)
    operators[operators.index(operator)] = Operator(distribute(count * operator.growth), step)
    return sp.Add(
        *(
            share
            * Exp(j * operator.growth)
            * Tail.of(tail.kernel(offset + j * operator.step), offset, rest)
            for share, rest in partial_fractions(tuple(operators), scope)
            for j in range(count)
        )
    )


def with_lowest_gammas(forms: Sequence[sp.Expr], scope: Scope) -> list[sp.Expr]:
    """Lower incomplete gamma functions by G(s + 1, z) = s G(s, z) + z^s exp(-z)."""
    gammas = [g for g in set().union(*map(generators, forms)) if isinstance(g, Gamma)]
    for higher, lower in itertools.permutations(sp.ordered(gammas), 2):
        order, start = lower.args
        if is_zero(higher.args[1] - start) and is_zero(higher.args[0] - order - 1):
            value = order * lower + power(start, order, scope) * Exp(tidy(-start))
            return with_lowest_gammas(
                [replace_generators(f, {higher: value}) for f in forms], scope
            )
    return list(forms)


def independent(
    forms: Sequence[sp.Expr], scope: Scope, used: Rewrites | None = None, *, nearby: bool = False
) -> list[sp.Expr]:
    """The forms with every known relation between their generators applied, or the short ones."""
    forms = aligned(forms, used, reach=_NEARBY)
    if not nearby:
        forms = aligned(with_one_step(aligned(forms, used), scope), used)
    return with_lowest_gammas(forms, scope)
