"""Testing a step about a scheme on numbers. An order or a limit is tested by halving the step."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp

from symact.multistate.matrix import trials
from symact.multistate.matrix.evaluation import NoValue
from symact.multistate.matrix.node import MatrixNode
from symact.multistate.matrix.setting import Setting
from symact.multistate.matrix.words import Unsupported
from symact.multistate.schemes.orders import read_order
from symact.multistate.schemes.prover import written_out
from symact.multistate.schemes.smooth_trials import readings
from symact.proof import Proof, Step, Verdict

_STEPS = sp.Rational(1, 16), sp.Rational(1, 32)
_ROUND_OFF = 1e-24


def check_step(step: Step, assumptions: tuple[Any, ...]) -> bool:
    """Whether a step holds on numbers."""
    sides = sp.Tuple(step.lhs, step.rhs)
    if sides.has(sp.Order):
        return check_order(step, assumptions)
    if limits := sides.atoms(sp.Limit):
        gap = (sides[0] - sides[1]).xreplace({limit: limit.args[0] for limit in limits})
        counts = [limit.args[1] for limit in limits]
        falls = _falls(gap, lambda h: dict.fromkeys(counts, 1 / h), 1, assumptions)
        return falls and step.relation == "=="
    plain = dataclasses.replace(step, lhs=written_out(sides[0]), rhs=written_out(sides[1]))
    claim = sp.Rel(plain.lhs, plain.rhs, plain.relation, evaluate=False)
    return Proof(claim, Verdict.PROVED, [plain], assumptions=assumptions).check()


def check_order(step: Step, assumptions: tuple[Any, ...]) -> bool:
    """Whether halving h divides the gap between the sides as the order says."""
    try:
        claim = read_order(sp.S(step.lhs), sp.S(step.rhs))
    except Unsupported:
        return False
    return _falls(claim.lhs - claim.rhs, lambda h: {claim.h: h}, claim.power, assumptions)


def _falls(
    gap: sp.Expr, at: Callable[[sp.Expr], dict[Any, Any]], power: int, assumptions: tuple[Any, ...]
) -> bool:
    for coarse, fine in _sizes([gap.subs(at(h)) for h in _STEPS], assumptions):
        # Half way, on a scale of powers, between this order and the one below it.
        return bool(fine <= coarse / 2 ** (power - 0.5) or fine < _ROUND_OFF)
    return False


def _sizes(gaps: list[sp.Expr], assumptions: tuple[Any, ...]) -> Iterator[list[Any]]:
    if not sp.Tuple(*gaps).has(MatrixNode):
        yield from (list(map(abs, reading.values)) for reading in readings(gaps, assumptions))
        return
    found = trials.points(sp.Tuple(*gaps).free_symbols, Setting(assumptions))
    for point in itertools.islice(found, 8):
        with contextlib.suppress(NoValue):
            yield [trials.size_at(gap, point) for gap in gaps]
