"""The ends of tables, poles in the force, and long tails."""

import math

import numpy as np
import pytest
from sympy import oo

import symact as sa
from symact import LifeTable, insurance, joint, lambdify, last_survivor, px, qx, select
from symact.abc import s, t, x, y

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
RULES = [sa.UDD, sa.CONSTANT_FORCE, sa.BALDUCCI, sa.MONOTONE_CUBIC]
RATES = [0.1, 0, 0.2, 0.5, 1]


def close(actual, expected, rel=1e-11):
    np.testing.assert_allclose(actual, expected, rtol=rel, atol=0)


@pytest.mark.parametrize("rule", RULES, ids=str)
def test_everyone_dies_exactly_once(rule):
    statuses = [x, joint(x, y), last_survivor(x, y), joint(x, y, 41)]
    exprs = [insurance(status, m=often) for status in statuses for often in (1, 12, oo)]
    exprs.append(sa.contingent_qx(x, y, oo) + sa.contingent_qx(y, x, oo))
    f = lambdify([x, y], exprs, LifeTable(RATES, 40, rule), 0)
    close(f([40, 42.25, 44, 40.1], [40, 41.25, 44, 43.7]), 1)


@pytest.mark.parametrize("rule", [sa.CONSTANT_FORCE, sa.BALDUCCI], ids=str)
def test_a_rate_of_one_kills_at_the_start_of_the_year(rule):
    table = LifeTable([0, 1], 40, rule)
    f = lambdify(x, [insurance(x, m=oo), sa.ex_complete(x), px(x), px(x, 1.001)], table, 0.05)
    close(f(40), [1 / 1.05, 1, 1, 0])
    close(lambdify([], sa.contingent_qx(40, 40, 2), table)(), 0.5)


@pytest.mark.parametrize("rule", RULES, ids=str)
def test_survival_never_rises(rule):
    f = lambdify([x, t], [px(x, t), qx(x, t)], LifeTable(RATES, 40, rule))
    living, dying = f(40 + np.arange(41)[:, None] * 0.1, np.arange(60) * 0.1)
    assert (np.diff(living) <= 0).all()
    assert (living[:, 0] == 1).all() and (living[:, -1] == 0).all()
    close(living + dying, 1, 1e-13)


def test_each_rule_within_a_year():
    expected = {sa.UDD: 0.05, sa.CONSTANT_FORCE: 1 - 0.8**0.25, sa.BALDUCCI: 0.05 / 0.85}
    for rule, value in expected.items():
        close(lambdify([], qx(42, 0.25), LifeTable(RATES, 40, rule))(), value)


def test_tiny_rates_keep_their_digits():
    table = LifeTable([0.3, 1e-12, 2e-12, 3e-12, 1])
    close(lambdify([x, t], qx(x, t), table)([1.5, 2.5], [2, 1 / 365]), [4e-12, 2e-12 / 365])


def test_an_open_group_goes_on_at_a_constant_force():
    table = LifeTable([0.5, 1], open_expectation=4)
    close(lambdify(x, sa.ex_complete(x), table)([0, 1, 30.5]), [2.75, 4, 4])
    close(lambdify([], [qx(0.5, 2), sa.mu(9)], table)(), [1 - math.exp(-1.5 / 4) / 1.5, 0.25])


def test_select_lives_meet_the_ultimate_table():
    table = sa.SelectTable([[0.05], [0.1]], 60, LifeTable(lx=[1000, 900, 720, 0], start=60))
    f = lambdify([x, s], [qx(select(x, s)), sa.lx(select(x, s))], table)
    close(f([60, 60, 61], [0, 1, 0]), [[0.05, 0.2, 0.1], [900 / 0.95, 900, 800]])
    close(lambdify(x, [sa.ex_complete(select(x)), qx(x)], table)(60), [2.21, 0.1])


@pytest.mark.parametrize("alpha", [0.1, 0.5, 1, 1.5, 3])
def test_a_pole_at_the_limiting_age(alpha):
    ages = np.array([0, 40.3, 99.9])
    f = lambdify(x, [insurance(x, m=oo), sa.ex_complete(x)], sa.GeneralisedDeMoivre(100, alpha), 0)
    close(f(ages), [[1, 1, 1], (100 - ages) / (alpha + 1)])


@pytest.mark.parametrize("power", [-0.5, 0.5, 3])
def test_weibull_from_birth(power):
    shape = power + 1
    f = lambdify(x, [insurance(x, m=oo), sa.ex_complete(x)], sa.Weibull(0.01, power), 0)
    close(f(0), [1, (shape / 0.01) ** (1 / shape) * math.gamma(1 + 1 / shape)])
    close(f(1e-9)[0], 1)


def test_long_tails():
    f = lambdify(x, [sa.ex_complete(x), sa.ex_curtate(x)], sa.Exponential(1e-4))
    close(f(40), [1e4, 1 / math.expm1(1e-4)])
    perpetuities = [sa.annuity_certain_immediate(oo, benefit=b) for b in ("level", "increasing")]
    close(lambdify([], perpetuities, interest=1e-12)(), [1e12, 1e24 + 1e12])
    # Survival from birth is (1 + t)^-3.
    f = lambdify(x, [sa.ex_complete(x), sa.ex_curtate(x)], sa.MortalityLaw(3 / (1 + x), x))
    close(f(0), [0.5, 0.2020569031595942])
