"""Sample points that meet some facts. They only cut hopeless searches short, and prove nothing."""

from __future__ import annotations

import functools
import itertools
import math
import random
from collections.abc import Iterator, Sequence

import sympy as sp

from symact.notation.symbols import i
from symact.proof.kernel.atoms import Exp, Log
from symact.proof.kernel.facts import Bound, Facts

Point = dict[sp.Symbol, float]

_POINTS = 10
_ATTEMPTS = 40
_ROUNDING = 1e-9


def signs_seen(expr: sp.Expr, facts: Facts) -> set[int]:
    """The signs that the expression clearly takes at some points that meet the facts."""
    seen = set()
    for point in _points(expr, facts):
        try:
            terms = [_value(term, point) for term in sp.Add.make_args(expr)]
        except (ArithmeticError, ValueError):
            continue
        if abs(sum(terms)) > _ROUNDING * sum(map(abs, terms)):
            seen.add(1 if sum(terms) > 0 else -1)
    return seen


def _value(expr: sp.Expr, point: Point) -> float:
    if expr.is_Symbol:
        return point[expr]
    if expr.is_Rational:
        return expr.p / expr.q
    values = [_value(argument, point) for argument in expr.args] if _is_known(expr) else []
    if expr.is_Add or expr.is_Mul:
        return (sum if expr.is_Add else math.prod)(values)
    if expr.is_Pow and expr.exp.is_Integer:
        return float(values[0] ** int(expr.exp))
    if not values:
        raise ValueError(expr)
    return float(_FUNCTIONS[type(expr)](values[0]))


_FUNCTIONS = {Exp: math.exp, Log: math.log, sp.floor: math.floor, sp.ceiling: math.ceil}


def _is_known(expr: sp.Expr) -> bool:
    return (
        type(expr) in _FUNCTIONS
        or expr.is_Add
        or expr.is_Mul
        or (expr.is_Pow and expr.exp.is_Integer)
    )


def _points(expr: sp.Expr, facts: Facts) -> Iterator[Point]:
    chance = random.Random(0)
    drawn = (draw_point(facts, expr, chance) for _ in range(_ATTEMPTS))
    return itertools.islice((point for point in drawn if point is not None), _POINTS)


def draw_point(facts: Facts, expr: sp.Expr, chance: random.Random) -> Point | None:
    """Values that meet the facts, for their symbols and the expression's; ``None`` on a miss."""
    point: Point = {}
    try:
        plan = _plan(facts.bounds, expr)
        return (
            point if all(_draw(symbol, bounds, point, chance) for symbol, bounds in plan) else None
        )
    except (ArithmeticError, ValueError):
        return None


@functools.lru_cache(maxsize=16)
def _plan(bounds: tuple[Bound, ...], expr: sp.Expr) -> list[tuple[sp.Symbol, list[Bound]]]:
    """Each symbol, with the bounds in which it is the last to get a value."""
    holders = [*(bound.expr for bound in bounds), expr]
    symbols = list(
        dict.fromkeys(s for held in holders for s in sorted(held.free_symbols, key=_age))
    )
    last = [(max(b.expr.free_symbols, key=symbols.index, default=None), b) for b in bounds]
    return [(symbol, [bound for owner, bound in last if owner == symbol]) for symbol in symbols]


def _age(symbol: sp.Symbol) -> tuple[int, str]:
    return getattr(symbol, "dummy_index", 0), symbol.name


def _draw(symbol: sp.Symbol, bounds: Sequence[Bound], point: Point, chance: random.Random) -> bool:
    low, high = (0.0 if symbol.is_nonnegative else -0.9 if symbol == i else -math.inf), math.inf
    for bound in bounds:
        one, two, three = (_value(bound.expr, point | {symbol: at}) for at in (1, 2, 3))
        if one != two and math.isclose(three - two, two - one):
            root = 1 - one / (two - one)
            low, high = (max(low, root), high) if two > one else (low, min(high, root))
    low = min(high - 2, -2) if low == -math.inf else low
    high = low + 4 if high == math.inf else high
    for _ in range(4):
        value = chance.uniform(low, high)
        point[symbol] = (
            (round(value) if high - low > 1.5 else math.floor(high)) if symbol.is_integer else value
        )
        declared = [
            Bound(side * symbol, bool(symbol.is_nonzero))
            for side in (1, -1)
            if (side * symbol).is_nonnegative
        ]
        if all(
            _value(b.expr, point) >= (_ROUNDING if b.strict else 0) for b in [*bounds, *declared]
        ):
            return True
    return False
