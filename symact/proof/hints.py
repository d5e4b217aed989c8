"""Which usual assumptions would make a failed claim true."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy as sp

from symact.mortality import UDD
from symact.notation.node import Node
from symact.notation.symbols import i
from symact.notation.text_printer import as_text
from symact.proof.assumptions import Assumptions
from symact.proof.attempt import is_proved


def hint(claim: sp.Rel, assumptions: Assumptions) -> str:
    """A sentence that names the missing assumptions, or nothing."""
    for option in _options(claim, assumptions):
        extra = [one for one in option if one not in assumptions.stated]
        if extra and is_proved(claim, [*assumptions.stated, *extra], outright=True):
            names = (as_text(one) if isinstance(one, sp.Basic) else str(one) for one in extra)
            return f"The claim holds if you also assume {' and '.join(names)}."
    return ""


def _options(claim: sp.Rel, assumptions: Assumptions) -> Iterator[list[Any]]:
    """Sets of assumptions, the weaker first."""
    ages: set[sp.Symbol] = set()
    durations: set[sp.Symbol] = set()
    for node in claim.atoms(Node):
        for name, value in node.arguments().items():
            loose = {s for s in value.free_symbols & claim.free_symbols if not s.is_integer}
            ages |= loose if name in ("x", "y") else set()
            durations |= loose if name in node.non_negative else set()
    durations |= {symbol for symbol in ages if symbol.name in ("t", "s", "u")}
    times = list(sp.ordered(durations))
    whole_ages = [sp.Q.integer(age) for age in sp.ordered(ages - durations)]
    short: list[list[Any]] = [[]]
    if times:
        short += [[time <= 1 for time in times], [time < 1 for time in times]]
        short += [[sp.Add(*times) <= 1]] * (len(times) > 1)
    if claim.has(i) and (claim.has(sp.Limit) or not isinstance(claim, sp.Eq)):
        yield from ([i >= 0], [i > 0])
    if assumptions.rule:
        yield from ([*whole, *bounds] for whole in ([], whole_ages) for bounds in short)
    elif assumptions.law is None:
        yield from ([UDD, *whole_ages, *bounds] for bounds in short if claim.has(Node))
    if assumptions.rule is None:
        # Under a rule, a whole duration would only dodge the question.
        yield [sp.Q.integer(time) for time in times]
