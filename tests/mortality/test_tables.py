import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from symact import (
    BALDUCCI,
    CONSTANT_FORCE,
    HOSSAIN,
    MONOTONE_CUBIC,
    SULT,
    UDD,
    FractionalRule,
    LifeTable,
    SelectLaw,
    SelectTable,
    SymactWarning,
    annuity_due,
    dx,
    evaluate,
    ex_complete,
    lambdify,
    lx,
    mu,
    mx,
    px,
    qx,
    select,
)
from symact.abc import s, t, x
from symact.errors import MortalityError

RULES = [UDD, CONSTANT_FORCE, BALDUCCI, HOSSAIN, MONOTONE_CUBIC]
LATE = FractionalRule("late", lx(x) - t**2 * dx(x))


def value(expr, mortality, **options):
    return float(evaluate(expr, mortality, digits=16, **options))


def test_each_column_gives_the_same_table():
    table = LifeTable([0.25, Fraction(1, 3), 1], start=40, radix=80)
    assert (
        table
        == LifeTable(lx=[80, 60, 40, 0, 0], start=40)
        == LifeTable(lx={40: 80, 41: 60, 42: 40})
    )
    assert (list(table.ages), table.exact_lx, table.limiting_age) == (
        [40, 41, 42],
        (80, 60, 40),
        43,
    )
    assert str(table) == "LifeTable(qx=[0.25, 1/3, 1], start=40)"
    assert pickle.loads(pickle.dumps(table)).fractional is UDD


def test_a_series_indexed_by_age_gives_its_ages():
    pandas = pytest.importorskip("pandas")
    series = pandas.Series([0.5, 1], pandas.Index([60, 61], name="Age"))
    assert LifeTable(series).first_age == 60


@pytest.mark.parametrize("rule", [UDD, CONSTANT_FORCE, BALDUCCI, LATE], ids=str)
def test_central_rates_are_reproduced(rule):
    table = LifeTable(mx=[0.02, 0.1, 0.4], fractional=rule)
    assert [value(mx(age), table) for age in range(3)] == pytest.approx([0.02, 0.1, 0.4], rel=1e-12)
    assert value(ex_complete(2), table) == pytest.approx(2.5)


def test_an_abridged_table_keeps_its_groups():
    table = LifeTable([0.1, 0.2, 0.5, 1], ages=[0, 1, 5, 10], open_expectation=4)
    assert (table.groups, table.last_age) == ((0, 1, 5, 10), 10)
    assert [value(qx(1, 4), table), value(qx(5, 5), table), value(qx(5), table)] == [0.2, 0.5, 0.1]
    steady = table.with_fractional(CONSTANT_FORCE)
    assert value(mu(5), steady) == pytest.approx(value(mu(9.5), steady)) == np.log(2) / 5


@pytest.mark.parametrize("rule", RULES, ids=str)
@pytest.mark.parametrize("last", [0.45, 1])
def test_closing_reproduces_the_sources_expectation(rule, last):
    table = LifeTable([0.3, 0.4, last], 98, rule, open_expectation=1.5)
    assert value(ex_complete(100), table) == pytest.approx(1.5, rel=1e-12)
    assert table.limiting_age is sp.oo and table.qx[-1] == last and "1.5" in table.closure
    assert last == 1 or value(qx(100), table) == last


def test_without_a_figure_a_last_q_below_1_is_followed_by_1():
    table = LifeTable([0.3, 0.4], 99)
    assert [value(qx(100), table), value(qx(101), table), table.limiting_age] == [0.4, 1, 102]
    assert "q = 1 at age 101" in table.closure


@pytest.mark.parametrize("rule", [*RULES, LATE], ids=str)
def test_exact_pieces_agree_with_both_kinds_of_number(rule):
    table = LifeTable(lx=[100, 80, 55, 25, 5], fractional=rule)
    ages = np.arange(51) / 10
    living = lambdify([x], lx(x), table)(ages)
    assert (np.diff(living) <= 0).all()
    pieces, force = table.survivors(x), table.force(x)
    for age in (0, 1.3, 3.9, 4, 4.5, 5):
        assert float(pieces.subs(x, age)) == pytest.approx(living[round(10 * age)])
        assert float(table.survivors(age)) == pytest.approx(value(lx(age), table))
    assert float(force.subs(x, 2.5)) == pytest.approx(value(mu(2.5), table))


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"qx": [0.1, 1.2]}, "age 1 is 1.2"),
        ({"qx": [-0.1]}, "age 0 is -0.1"),
        ({"qx": [0.1, float("nan")]}, "age 1 is nan"),
        ({"qx": ["0.1"]}, "finite number"),
        ({"qx": []}, "at least one"),
        ({"qx": "table.csv"}, "read_table"),
        ({"lx": [100, 90, 95], "start": 7}, "rises from 90 to 95 at age 9"),
        ({"lx": [0]}, "positive"),
        ({"mx": [-1, 1]}, "never negative"),
        ({"qx": [1], "lx": [1]}, "one of"),
        ({"qx": [1], "start": 0.5}, "whole"),
        ({"qx": [0.5, 1], "ages": [3, 3]}, "rising order"),
        ({"qx": [1], "fractional": "udd"}, "give UDD"),
    ],
)
def test_a_bad_table_is_refused(arguments, message):
    with pytest.raises(MortalityError, match=message):
        LifeTable(**arguments)


def test_rates_after_a_q_of_1_warn_at_the_users_line():
    with pytest.warns(SymactWarning, match="not used") as caught:
        assert LifeTable([0.5, 1, 0.3]).last_age == 1
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "formula, message",
    [
        (lx(x) - t * dx(x) / 2, "at t = 1"),
        (lx(x) - t * dx(x) - (1 - t), "at t = 0"),
        (lx(x) - t * dx(x) + t * (1 - t), "radix"),
        (lx(x) - t * dx(x) * (1 + (1 - t) * mu(x)), "needs mu"),
        (lx(x) - t**s * dx(x), "symbol s"),
    ],
)
def test_a_bad_rule_is_refused(formula, message):
    with pytest.raises(MortalityError, match=message):
        FractionalRule("mine", formula)


def test_a_rule_under_which_l_rises_is_refused_by_the_table():
    forward = FractionalRule("forward", lx(x) - t * dx(x) + t * (1 - t) / 2 * (dx(x + 1) - dx(x)))
    assert value(lx(0.5), LifeTable(lx=[100, 80, 50, 15], fractional=forward)) == 91.25
    with pytest.raises(MortalityError, match="rises .* age 0"):
        LifeTable(lx=[100, 99, 50, 15], fractional=forward)


def test_a_rule_with_a_logarithm_has_the_last_year_of_constant_force():
    table = LifeTable(
        lx=[10, 4], fractional=FractionalRule("log", lx(x) * sp.exp(t * sp.log(px(x))))
    )
    assert value(ex_complete(0), table) == pytest.approx(0.6 / np.log(2.5))


def test_names_stay_text_in_html():
    table = LifeTable([1], name="<b>")
    assert "<b>" not in table._repr_html_() + SelectTable([[0.5]], 0, table)._repr_html_()


def test_a_select_life_meets_the_ultimate_table():
    ultimate = LifeTable([0.1, 0.2, 0.3, 0.5, 1], 60)
    table = SelectTable([[0.05, 0.15], [0.1, 0.25], [0.2], [None, 0.6]], 60, ultimate)
    assert (table.period, list(table.ages)) == (2, [60, 61, 62, 63, 64])
    assert [value(qx(select(61, since)), table) for since in range(4)] == [0.1, 0.25, 0.5, 1]
    assert evaluate(lx(select(60, 2)), table) == evaluate(lx(62), table)
    assert value(annuity_due(select(62)), table, interest=0) == pytest.approx(1 + 0.8 + 0.4)
    assert value(px(select(63, 1), 2), table) == 0
    assert value(qx(select(61, 1)), ultimate) == value(qx(62), table) == 0.3
    assert value(px(select(59)), table.rated(1).scaled(2)) == pytest.approx(0.95**2)
    assert pickle.loads(pickle.dumps(table)) == table
    for age in (59, 60.5):
        with pytest.raises(MortalityError, match="no select rates"):
            evaluate(qx(select(age)), table)


def test_the_standard_select_survival_model():
    model = SelectLaw(0.9 ** (2 - s) * SULT.force(x + s), x, s, 2, SULT)
    # Dickson, Hardy and Waters: l_[20] = 99995.08, l_[20]+1 = 99973.75, l_22 = 99949.71.
    wanted = pytest.approx([99995.08, 99973.75, 99949.71], abs=0.005)
    assert [value(lx(select(20, since)), model) for since in range(3)] == wanted
    assert [value(lx(age), model.for_issue_age(20)) for age in (20, 21, 22)] == wanted


def test_ages_are_never_dropped_in_silence():
    pd = pytest.importorskip("pandas")
    rates = pd.Series([0.1, 1], index=[60, 61])
    with pytest.warns(SymactWarning, match="index runs from 60 to 61"):
        assert LifeTable(rates).first_age == 0
    assert LifeTable(rates, ages=rates.index).first_age == 60
    with pytest.raises(MortalityError, match="start is 20, but the ages begin at 60"):
        LifeTable(rates.rename_axis("age"), start=20)
    with pytest.raises(MortalityError, match="give one column"):
        LifeTable(rates.to_frame())
