"""Seeds, and the numerical judge that the property tests hold the prover to.

SYMACT_PROPERTY_RUNS sets how many seeds each property gets, and SYMACT_PROPERTY_SEED the first.
"""

import os
import random
import time

import mpmath
import sympy as sp

from symact import (
    CONSTANT_FORCE,
    GeneralisedDeMoivre,
    LifeTable,
    SelectTable,
    SymactError,
    evaluate,
    select,
)
from symact.abc import i, k, m, n, s, t, u, x, y

DIGITS = 14
_SECONDS = 10
_POINTS_TRIED = 40

#: A real number of either sign, and a whole number of either sign.
r, whole = sp.Symbol("r", real=True), sp.Symbol("N", integer=True)

_VALUES = {
    x: "0 1 2 1/2 7/4",
    y: "0 1 3 4/3",
    n: "0 1 2 3 5",
    k: "0 1 2 4",
    m: "1 2 3",
    t: "0 1/3 1/2 1 9/4 3",
    s: "0 1/4 2/3 1 3/2",
    u: "0 3/5 2",
    i: "1/20 -1/10 0 2/5",
    r: "-2 -1 -1/3 0 1/2 1 3",
    whole: "-3 -1 0 1 2 4",
}

_RATES = [sp.Rational(q, 100) for q in (3, 21, 8, 0, 30, 11, 5, 40, 17, 2, 55, 26, 100)]
_TABLE = LifeTable(_RATES)
# Level stretches, jumps in mu, a smooth end and an endless tail are all among these.
_MORTALITIES = [
    _TABLE,
    GeneralisedDeMoivre(11, 2),
    LifeTable([*_RATES[4:9], 1], fractional=CONSTANT_FORCE, open_expectation=sp.Rational(1, 4)),
]
_SELECT = SelectTable([[q / 3, q / 2] for q in _RATES[:8]], 0, _TABLE)


def seeds(quick):
    """The seeds of a property that gets ``quick`` of them unless more are asked for."""
    first = int(os.environ.get("SYMACT_PROPERTY_SEED", 0))
    return range(first, first + int(os.environ.get("SYMACT_PROPERTY_RUNS", quick)))


def chance_for(name, seed):
    return random.Random(f"{name} {seed}")


def value(expr, mortality, point, digits=DIGITS):
    """The value from the definitions, or ``None`` where there is none."""
    try:
        deadline = time.monotonic() + _SECONDS
        return evaluate(expr, mortality, digits=digits, values=point, deadline=deadline)
    except (SymactError, TimeoutError):
        return None


def sign_of_gap(lhs, rhs, mortality, point, digits=DIGITS):
    """The sign of lhs - rhs, with 0 for agreement to nearly ``digits`` digits, or ``None``."""
    left, right = (value(side, mortality, point, digits) for side in (lhs, rhs))
    if left is None or right is None:
        return None
    with mpmath.workdps(2 * digits):
        tolerance = mpmath.mpf(10) ** (3 - digits) * max(abs(left), abs(right), 1e-3)
        return 0 if abs(left - right) <= tolerance else int(mpmath.sign(left - right))


def meets(condition, mortality, point):
    """Whether a relation, or a combination of them, is seen to hold."""
    if isinstance(condition, sp.And | sp.Or):
        combine = all if isinstance(condition, sp.And) else any
        return combine(meets(part, mortality, point) for part in condition.args)
    if isinstance(condition, sp.AppliedPredicate):
        return condition.arguments[0].xreplace(point).is_integer
    if not isinstance(condition, sp.Rel):
        return condition is not sp.false
    sign = sign_of_gap(*condition.args, mortality, point)
    return sign is not None and bool(condition.func(sign, 0))


def samples(chance, exprs, conditions=(), mortality=None):
    """Random mortalities and points at which the conditions hold."""
    has_select = sp.Tuple(*exprs).has(select)
    for _ in range(_POINTS_TRIED):
        point = {
            symbol: sp.Rational(chance.choice(pool.split())) for symbol, pool in _VALUES.items()
        }
        table = mortality or (_SELECT if has_select else chance.choice(_MORTALITIES))
        tables = {None: table, "female": mortality or chance.choice(_MORTALITIES)}
        if all(meets(condition, tables, point) for condition in conditions):
            yield tables, point


def gaps(chance, lhs, rhs, conditions=(), count=3, mortality=None, digits=DIGITS):
    """Up to ``count`` signs of lhs - rhs, each with the point at which it was found."""
    found = []
    for tables, point in samples(chance, [lhs, rhs], conditions, mortality):
        sign = sign_of_gap(lhs, rhs, tables, point, digits)
        if sign is not None:
            found.append((sign, tables, point))
        if len(found) == count:
            break
    return found
