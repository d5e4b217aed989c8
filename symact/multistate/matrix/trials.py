"""Trying an equation on concrete examples: to refute a claim, or to check a step."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.assumptions import check_assumptions

from symact.mortality.base import exact
from symact.multistate.matrix.evaluation import Evaluator, NoValue
from symact.multistate.matrix.examples import Example, PolynomialSurvivors, example
from symact.multistate.matrix.life_table import DEATHS, matrix_Rx
from symact.multistate.matrix.setting import Setting
from symact.notation.node import unfold
from symact.notation.symbols import i
from symact.proof import Counterexample, Step

_AGE = sp.Symbol("age", nonnegative=True)
_VALUES = [
    sp.Rational(twentieths, 20)
    for twentieths in (40, 60, 100, 30, 10, 14, 5, 20, 160, 260, 0, -10, -40)
]
_RATES = [sp.Rational(per_cent, 100) for per_cent in (5, 10, 2, 0, -2, 50, 200)]
#: The elements (to, from) that successive names of moves stand for.
_MOVES = (((1, 0),), ((0, 1),), ((1, 0), (0, 1)))
#: Sides that agree this closely, relative to their terms, are taken to be equal.
_AGREEMENT = 1e-10


def find_counterexample(lhs: sp.Expr, rhs: sp.Expr, setting: Setting) -> Counterexample | None:
    """An example and a point within the assumptions at which the sides differ."""
    return next(filter(None, itertools.islice(_trials(lhs, rhs, setting), 3)), None)


def check_step(step: Step, assumptions: Sequence[Any]) -> bool:
    """Whether an equation could be evaluated on an example, and held there."""
    setting = Setting([*assumptions, *step.given])
    trials = _trials(sp.S(step.lhs), sp.S(step.rhs), setting)
    return step.relation == "==" and list(itertools.islice(trials, 1)) == [None]


def size_at(expr: sp.Expr, point: dict[Any, Any]) -> Any:
    """The greatest element of an expression, in size, on the general example."""
    return _size([Evaluator(example("general"), _moves(expr), 1).matrix(expr, point)])


def _moves(expr: sp.Basic) -> dict[sp.Expr, Any]:
    names = {rate.moves for rate in unfold(expr).atoms(matrix_Rx)} - {DEATHS}
    return dict(zip(sorted(names, key=str), itertools.cycle(_MOVES)))


def _trials(lhs: sp.Expr, rhs: sp.Expr, setting: Setting) -> Iterator[Counterexample | None]:
    """For each point where both sides have reliable values: how they differ, or None."""
    sides = exact(lhs), exact(rhs)
    both = sp.Tuple(*sides)
    moves = _moves(both)
    model = example(setting.interval.shape if setting.interval else "general")
    rough, fine = (Evaluator(model, moves, fineness) for fineness in (0, 1))
    for point in itertools.islice(points(both.free_symbols, setting), 8):
        try:
            left, right = (rough.matrix(side, point) for side in sides)
            terms = [rough.matrix(term, point) for side in sides for term in _added_terms(side)]
            # Where terms cancel inside a product, nothing smaller than this is trusted.
            tolerance = max(_AGREEMENT * _size([left, right, *terms]), 1e-14)
            if _size([left - right]) <= tolerance:
                yield None
                continue
            closer = [fine.matrix(side, point) for side in sides]
        except NoValue:
            continue
        if _size([left - closer[0], right - closer[1]]) < 1e-4 * _size([left - right]):
            shown: dict[Any, Any] = {s: value for s, value in point.items() if s != i}
            shown |= {matrix_Rx(_AGE, name): _shown(model, moves[name]) for name in moves}
            values = (sp.ImmutableMatrix(value.tolist()).evalf(15) for value in closer)
            yield Counterexample(model, point.get(i), shown, *values)


def _shown(model: Example, elements: Sequence[tuple[int, int]]) -> sp.ImmutableMatrix:
    """The matrix R of some moves, as a function of age."""
    rates = sp.ImmutableMatrix(2, 2, lambda *at: -model.intensity[at] if at in elements else 0)
    return rates.xreplace(dict.fromkeys(rates.free_symbols, _AGE))


def _added_terms(side: sp.Expr) -> tuple[sp.Expr, ...]:
    return side.args if side.is_Add else ()


def _size(matrices: Sequence[np.ndarray]) -> Any:
    return max(np.abs(matrix).max() for matrix in matrices)


def points(symbols: set[sp.Symbol], setting: Setting) -> Iterator[dict[Any, Any]]:
    """Distinct points that meet the assumptions, plain ones first."""
    relations = list(setting.relations)
    if setting.interval is not None:
        relations += [setting.interval.start >= 0, setting.interval.length > 0]
        if setting.interval.degree is not None:
            relations.append(setting.interval.end <= PolynomialSurvivors.LAST_AGE)
    named = sp.Tuple(*relations)
    ordered = sorted((symbols | named.free_symbols) - set(setting.values), key=_age_first)
    bounds = sorted(number for number in named.atoms(sp.Rational) if abs(number) < 100)
    near = [bound + gap for bound in bounds for gap in (1, -1, sp.S.Half, -sp.S.Half, 0)]
    near += [(low + high) / 2 for low, high in itertools.pairwise([sp.S.Zero, *bounds])]
    choices = [_choices(symbol, near) for symbol in ordered]
    chooser, seen = random.Random(0), []
    for attempt in range(400 if all(choices) else 0):
        point = {
            symbol: values[(attempt + place * (symbol != i)) % len(values)]
            if attempt < 3
            else chooser.choice(values)
            for place, (symbol, values) in enumerate(zip(ordered, choices, strict=True))
        }
        point |= {symbol: value.subs(point) for symbol, value in setting.values.items()}
        allowed = all(_admits(symbol, point[symbol]) for symbol in setting.values)
        if allowed and point not in seen and all(_is_met(r, point) for r in relations):
            seen.append(point)
            yield point


def _age_first(symbol: sp.Symbol) -> tuple[bool, str]:
    return symbol.name not in ("x", "y"), symbol.name


def _choices(symbol: sp.Symbol, near: Sequence[sp.Expr]) -> list[Any]:
    if not symbol.is_commutative:
        entries = (3, -1, -2, 4), (1, 2, -1, 5), (2, 0, 3, 1)
        return [sp.ImmutableMatrix(2, 2, each) / 10 for each in entries]
    return [
        value for value in [*(_RATES if symbol == i else _VALUES), *near] if _admits(symbol, value)
    ]


def _admits(symbol: sp.Symbol, value: sp.Expr) -> bool:
    return bool(check_assumptions(value, symbol)) and (symbol != i or bool(value > -1))


def _is_met(relation: sp.Basic, point: dict[Any, Any]) -> bool:
    at_point = relation.subs(point)
    if isinstance(at_point, sp.AppliedPredicate):
        return sp.ask(at_point) is True
    return at_point is sp.true
