"""Deciding an equation between matrices."""

from __future__ import annotations

import itertools
from typing import Any

import sympy as sp

from symact.multistate.matrix.normal_form import Normaliser
from symact.multistate.matrix.presentation import conditions, note, shown, working
from symact.multistate.matrix.setting import Setting
from symact.multistate.matrix.trials import find_counterexample
from symact.multistate.matrix.words import Form, Unsupported, is_inverse, subtract
from symact.proof import Proof, Step, Verdict

_MOST_CLEARINGS = 3


def decide(claim: sp.Basic, assumptions: tuple[Any, ...]) -> Proof:
    """Proved if the sides have one normal form; refuted if they differ on an example."""
    setting = Setting(assumptions, claim)
    if not isinstance(claim, sp.Eq):
        advice = "Only equations between matrices are decided."
        return Proof(claim, Verdict.UNKNOWN, assumptions=assumptions, note=advice)
    rules, leftover = Normaliser(setting), None
    advice = "The rules leave this over, yet no example was found on which the sides differ."
    try:
        difference = subtract(*(rules.form(setting.prepared(side)) for side in claim.args))
        last_steps = _clear_inverses(rules, difference)
        if last_steps is not None:
            steps = working(rules, *claim.args) + last_steps
            steps = steps or [Step(claim.lhs, claim.rhs, "The sides are the same.")]
            return Proof(
                claim, Verdict.PROVED, steps, conditions(rules), assumptions, note=note(rules)
            )
        leftover = shown(rules, difference)
    except Unsupported as obstacle:
        advice = str(obstacle)
    counterexample = find_counterexample(claim.lhs, claim.rhs, setting)
    if counterexample is not None:
        return Proof(claim, Verdict.REFUTED, (), (), assumptions, counterexample)
    return Proof(claim, Verdict.UNKNOWN, (), (), assumptions, leftover=leftover, note=advice)


def _clear_inverses(rules: Normaliser, difference: Form) -> list[Step] | None:
    """The steps that show a difference to be zero, if it is zero times invertible sums."""
    if not difference:
        return []
    one: Form = {(): sp.S.One}
    attempts = [(one, difference, one)]
    for _ in range(_MOST_CLEARINGS):
        attempts = [
            *(
                (rules.multiply(total, left), rules.multiply(total, rest), right)
                for left, rest, right in attempts
                for total in _inverted_sums(rules, rest)
            ),
            *(
                (left, rules.multiply(rest, total), rules.multiply(right, total))
                for left, rest, right in attempts
                for total in _inverted_sums(rules, rest)
            ),
        ][:8]
        for left, rest, right in attempts:
            if not rest:
                factors = (shown(rules, form) for form in (left, difference, right) if form != one)
                reason = (
                    "The difference of the sides is zero, since an invertible matrix clears it."
                )
                return [Step(sp.Mul(*factors), sp.S.Zero, reason)]
    return None


def _inverted_sums(rules: Normaliser, form: Form) -> list[Form]:
    factors = dict.fromkeys(itertools.chain.from_iterable(form))
    return [rules.insides[f] for f in factors if is_inverse(f) and f in rules.insides]
