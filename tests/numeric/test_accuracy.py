"""``lambdify`` against ``evaluate``, for every function of the notation, at seeded random points.

Set SYMACT_ACCURACY_ROUNDS for a longer run.
"""

import inspect
import os
import random

import pytest
import sympy as sp

import symact as sa
from symact import SULT, evaluate, lambdify
from symact.abc import i, n, s, t, u, v, x, y
from symact.errors import NotationError, SymactError
from symact.notation.node import Node, SelfComputing

ROUNDS = int(os.environ.get("SYMACT_ACCURACY_ROUNDS", 1))
RATES = [-0.05, 0, 1e-12, 0.05, 0.3]
TERMS = [1 / 365, 1 / 12, 7 / 12, 1, 2.5, 10, 35]
SHORT = [0.0004, 0.00001, 0.03, 0.2, 0.45, 0.9, 1]


def mortalities():
    """Each with the ages to draw from."""
    rules = (sa.UDD, sa.CONSTANT_FORCE, sa.BALDUCCI, sa.MONOTONE_CUBIC)
    tables = [(sa.LifeTable(SHORT, 60, rule), 60, 66) for rule in rules]
    open_ended = sa.LifeTable(SHORT, 60, open_expectation=2)
    select = sa.SelectTable([[0.0001, 0.000005], [0.000002, 0.01]], 60, tables[0][0])
    laws = [
        sa.GeneralisedDeMoivre(121, 0.7),
        sa.Weibull(3e-9, 4),
        sa.Kannisto(2e-5, 0.11),
        sa.Thiele(0.02, 1.2, 0.0005, 0.02, 22, 3e-5, 0.1),
        sa.SelectLaw(0.9 ** (2 - s) * SULT.force(x + s), x, s, 2, SULT),
    ]
    return [*tables, (open_ended, 60, 70), (select, 60, 61), *((law, 0, 120) for law in laws)]


MORTALITIES = mortalities()
WITHOUT_VALUES = (SelfComputing, sa.future_lifetime, sa.curtate_lifetime)
#: Slow in mpmath on a law, so most rounds give them a short table.
NESTED = (sa.Yx, sa.Gx, sa.Sx, sa.Rx, sa.contingent_insurance, sa.variance, sa.covariance)


def node_classes(base=Node):
    for child in base.__subclasses__():
        if child.__module__.startswith("symact.notation"):
            yield from node_classes(child)
            if not child.__subclasses__() and child not in WITHOUT_VALUES:
                yield child


def random_node(function, rng, is_select):
    """The function of symbols, with random keywords that it accepts."""
    one = sa.select(x, s) if is_select else x
    complete, curtate = sa.future_lifetime(one), sa.curtate_lifetime(one)
    options = {
        "z": [v ** (curtate + 1), sp.Piecewise((v**complete, complete < n), (0, True))],
        "w": [curtate, sp.Min(complete, n)],
        "x": [one] * 4 + [sa.joint(one, y), sa.last_survivor(one, y)],
        "y": [y],
        "n": [n, n, sp.oo],
        "t": [t],
        "defer": [0, u],
        "m": [1, 1, 4, sp.oo],
        "moment": [1, 1, 2],
        "benefit": ["level", "level", "increasing", "decreasing", "continuously_increasing"],
        "endowment": [False, True, "pure"],
        "order": [1, 2],
    }
    names = [name for name in inspect.signature(function).parameters if name in options]
    while True:
        try:
            node = function(**{name: rng.choice(options[name]) for name in names})
            sp.expand_func(node, deep=False)
            return node
        except NotationError:
            continue


def random_point(function, rng, mortality, youngest, oldest):
    def age():
        return rng.choice([rng.randint(youngest, oldest), round(rng.uniform(youngest, oldest), 2)])

    point = {x: age(), y: age(), s: rng.choice([0, 0.5, 3]), i: rng.choice(RATES)}
    point |= {symbol: rng.choice(TERMS) for symbol in (n, t, u)}
    if isinstance(mortality, sa.SelectTable):
        point[x] = round(point[x])
    if function is sa.reserve:
        point[t], point[n] = sorted([point[t], point[n]])
        point[u] = point[n]
    return point


def outcome(compute, *arguments, **keywords):
    try:
        value = float(compute(*arguments, **keywords))
    except SymactError as error:
        return error
    return value if abs(value) < 1e300 else "beyond floats"


def scale_of(expr):
    """What the error is measured against: a difference by definition against its larger part."""
    if isinstance(expr, sa.reserve):
        return expr.xreplace({n: u}).benefits(t)
    if isinstance(expr, sa.variance | sa.covariance):
        return sa.expectation(expr.args[0] * expr.args[-1])
    if isinstance(expr, sa.Bx):
        return sa.lx(expr.x) / 1000
    return sa.mu(expr.x) / 1000 if type(expr).__name__ == "mu_derivative" else sp.S.Zero


@pytest.mark.parametrize("round_number", range(ROUNDS))
@pytest.mark.parametrize("function", sorted(set(node_classes()), key=str), ids=str)
def test_relative_error_is_at_most_1e_11(function, round_number):
    rng = random.Random(f"{function.__name__} {round_number}")
    cases = [(SULT, 0, 120), rng.choice(MORTALITIES)]
    if function in NESTED and round_number % 10 != 9:
        cases = [rng.choice(MORTALITIES[:4])]
    for mortality, *ages in cases:
        expr = random_node(function, rng, bool(mortality.period))
        point = random_point(function, rng, mortality, *ages)
        if "certain" in function.__name__ and expr.n is sp.oo and point[i] == 1e-12:
            # Too slow for mpmath; test_edges has the closed form.
            point[i] = 0.01
        fast = outcome(lambdify(list(point), expr, mortality), *point.values())
        whole_or_not = expr.xreplace({n: sp.Rational(point[n]).limit_denominator(365)})
        others = {symbol: value for symbol, value in point.items() if symbol != n}
        precise = outcome(evaluate, whole_or_not, mortality, digits=14, values=others)
        case = f"{expr} under {mortality} at {point}: {fast} against {precise}"
        if isinstance(fast, float) and isinstance(precise, float):
            scale = abs(lambdify(list(point), scale_of(expr), mortality)(*point.values()))
            assert abs(fast - precise) <= 1e-11 * max(abs(precise), scale, 1e-280), case
        else:
            assert type(fast) is not float and type(precise) is not float, case
