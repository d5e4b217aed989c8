"""Contradictions that linear reasoning misses. Finding one only turns a verdict into an error."""

from __future__ import annotations

import contextlib
import dataclasses

import sympy as sp

from symact.proof.kernel.algebra import numerator
from symact.proof.kernel.alignment import independent
from symact.proof.kernel.cases import Finding
from symact.proof.kernel.elimination import eliminate, is_of_lives
from symact.proof.kernel.facts import Bound, Facts
from symact.proof.kernel.goals import Goal, settle
from symact.proof.kernel.linear import constraint
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.setting import Setting
from symact.proof.kernel.signals import Undecided, Undefined, Unsupported


def are_contradictory(setting: Setting, thorough: bool) -> bool:
    """Whether the assumptions are found to clash, as px(x) > 1 does with every table."""
    solution = eliminate(independent(setting.equations, Scope(setting.facts)))
    if any(setting.facts.sign(rest) for rest in solution.rest):
        return True
    with contextlib.suppress(Undecided, Undefined, Unsupported):
        if (setting.normaliser.law or setting.normaliser.rule) and _clash_with_mortality(setting):
            return True
        return thorough and _one_is_disproved(setting)
    return False


def _clash_with_mortality(setting: Setting) -> bool:
    hypotheses, scope = setting.hypotheses, Scope(setting.facts)
    normaliser = dataclasses.replace(setting.normaliser, limiting_ages=())
    forms = [Bound(normaliser(setting.apply(b.expr), scope), b.strict) for b in hypotheses.bounds]
    zeros = [numerator(normaliser(setting.apply(zero), scope)) for zero in hypotheses.zeros]
    both_ways = [Bound(side * zero) for zero in zeros for side in (1, -1)]
    return not Facts([*setting.facts.bounds, *forms, *both_ways]).consistent()


def _one_is_disproved(setting: Setting) -> bool:
    """Whether the opposite of one inequality follows from the others."""
    bounds = setting.hypotheses.bounds
    for place, bound in enumerate(bounds):
        if all(variable.is_Symbol for variable in constraint(*bound).variables):
            continue
        others = dataclasses.replace(
            setting.hypotheses, bounds=bounds[:place] + bounds[place + 1 :]
        )
        goal = Goal(bound.expr, sp.S.Zero, "<=" if bound.strict else "<")
        cases = settle(goal, Setting(others, setting.mortality, {}))
        if all(case.finding is Finding.HOLDS and not _has_provisos(case.scope) for case in cases):
            return True
    return False


def _has_provisos(scope: Scope) -> bool:
    return any(map(is_of_lives, scope.ledger.divisors))
