"""The points at which the working divided by zero, though the claim has a value there."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import sympy as sp

from symact.proof.conditions import own_divisors
from symact.proof.kernel.cases import Case, Finding
from symact.proof.kernel.elimination import is_of_lives
from symact.proof.kernel.goals import Goal, settle
from symact.proof.kernel.setting import Contradiction
from symact.proof.kernel.signals import Undecided, Unsupported


def cover_zero_divisors(goal: Goal, cases: Sequence[Case]) -> tuple[list[Case], list[sp.Expr]]:
    """Settle the goal afresh wherever a divisor is zero, as at i = 0 for a geometric series.

    Returns the further cases in which it holds, and the divisors that stay as conditions.
    """
    covered: list[Case] = []
    remaining: list[sp.Expr] = []
    for case in cases:
        for divisor in own_divisors(case):
            there = _where_zero(goal, case, divisor)
            if there is None:
                remaining.append(divisor)
                continue
            further, left = cover_zero_divisors(goal, there)
            covered += there + further
            remaining += left
    return covered, list(dict.fromkeys(remaining))


def _where_zero(goal: Goal, case: Case, divisor: sp.Expr) -> list[Case] | None:
    if is_of_lives(divisor):
        return None
    try:
        setting = case.setting.also(zero=divisor)
    except Contradiction:
        return []
    except (Undecided, Unsupported):
        return None
    if len(setting.values) == len(case.setting.values):
        return None
    cases = settle(goal, setting, case.given)
    if any(one.finding is not Finding.HOLDS for one in cases):
        return None
    return [dataclasses.replace(one, zeros=(*case.zeros, divisor)) for one in cases]
