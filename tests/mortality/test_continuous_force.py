import json
import pickle
import warnings

import numpy as np
import pytest
import sympy as sp

from symact import (
    BALDUCCI,
    CONSTANT_FORCE,
    HOSSAIN,
    HOSSAIN_FREE_END,
    MONOTONE_CUBIC,
    SULT,
    UDD,
    Bx,
    HossainConditionError,
    LifeTable,
    SymactWarning,
    evaluate,
    lambdify,
    lx,
    mu,
    read_table,
)
from symact.abc import t, x
from symact.plot import plot_force, plot_survivors

pytestmark = pytest.mark.filterwarnings("ignore:.*zigzags")
EXAMPLE = LifeTable(lx=[100, 89, 72, 49, 29, 12, 0])
COLUMNS = {"quadratic": HOSSAIN, "udd": UDD, "balducci": BALDUCCI, "constant_force": CONSTANT_FORCE}


def closed_at(age):
    return LifeTable([*LifeTable.from_law(SULT, range(20, age)).exact_qx, 1], 20)


def largest_jump(table):
    ages = range(table.first_age + 1, table.years.end)
    return max(abs(table.force_in_year(a - 1, 1) - table.force_in_year(a, 0)) for a in ages)


def test_hossains_example():
    table = EXAMPLE.with_fractional(HOSSAIN)
    assert [evaluate(Bx(age), table) for age in range(7)] == [4, 18, 16, 30, 10, 24, 0]
    assert table.survivors_in_year(0) == 100 - 4 * t - 7 * t**2
    assert sp.cancel(table.force_in_year(5) - 2 / (1 - t)) == largest_jump(table) == 0
    assert largest_jump(EXAMPLE) > 0


def test_hossains_tables_2_and_3_cell_for_cell(shared):
    published = json.loads((shared / "published.json").read_text())["hossain"]
    for name, rule in COLUMNS.items():
        table = EXAMPLE.with_fractional(rule)
        for key, formula in (("table2", table.survivors_in_year), ("table3", table.force_in_year)):
            for row in published[key]:
                printed, ours = sp.parse_expr(row[name]["printed"], {"t": t}), formula(row["x"])
                assert ours == printed or sp.cancel(ours - printed) == 0


def test_the_error_lists_the_ages_the_interval_and_both_ways_out():
    with pytest.raises(HossainConditionError, match="age 0.*FREE_END.*4 < z < 6.*CUBIC") as caught:
        LifeTable(lx=[4, 3, 0], fractional=HOSSAIN)
    assert (caught.value.ages, caught.value.interval) == ((0,), (4, 6))
    with pytest.raises(HossainConditionError) as caught:
        closed_at(105).with_fractional(HOSSAIN)
    assert caught.value.ages == (*range(20, 71, 2), 104)


def test_a_b_of_0_is_allowed():
    assert LifeTable(lx=[2, 1, 0], fractional=HOSSAIN).survivors_in_year(0) == 2 - t**2


def test_the_free_end():
    table = LifeTable(lx=[4, 3, 0], fractional=HOSSAIN_FREE_END(5))
    assert [table.survivors_in_year(0), table.survivors_in_year(1)] == [4 - t, 3 - t - 2 * t**2]
    assert pickle.loads(pickle.dumps(table)) == table
    assert largest_jump(table.with_fractional(HOSSAIN_FREE_END)) == 0
    with pytest.raises(HossainConditionError, match="age 1"):
        table.with_fractional(HOSSAIN_FREE_END(7))
    with pytest.raises(HossainConditionError, match="fails on this table"):
        LifeTable(lx=[12, 11, 1, 0], fractional=HOSSAIN_FREE_END)


def test_zigzag_warns_and_a_smooth_table_does_not():
    smooth = closed_at(130)
    with pytest.warns(SymactWarning, match="zigzags"):
        LifeTable(lx=smooth.lx.round(), start=20, fractional=HOSSAIN)
    with warnings.catch_warnings(action="error"):
        table = smooth.with_fractional(HOSSAIN)
    assert float(evaluate(mu(20), table)) == pytest.approx(float(SULT.force(20)), rel=2e-4)


@pytest.mark.parametrize("seed", range(5))
def test_the_cubic_is_monotone_and_continuous_on_rough_tables(seed):
    rates = np.random.default_rng(seed).choice([0, 0.001, 0.05, 0.6], 12)
    table = LifeTable(rates, fractional=MONOTONE_CUBIC)
    assert largest_jump(table) == 0
    assert (np.diff(lambdify([x], lx(x), table)(np.arange(131) / 10)) <= 1e-10).all()


def test_the_1980_cso_female_table(shared):
    table = read_table(shared / "tables" / "soa_t17_1980cso_basic_female.xml")
    assert largest_jump(table.with_fractional(MONOTONE_CUBIC)) == 0


def test_the_figures_show_each_rule():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    left, right = figure.subplots(1, 2)
    plot_survivors(EXAMPLE, ax=left)
    plot_force(EXAMPLE, ax=right)
    assert [line.get_label() for line in right.lines] == list(map(str, COLUMNS.values()))
    assert np.interp(0.5, *left.lines[0].get_data()) == pytest.approx(96.25, abs=1e-3)
    assert right.lines[1].get_ydata()[0] == pytest.approx(0.11)
    assert (
        plot_force(closed_at(100), ax=figure.add_subplot()).lines[0].get_label() == "MONOTONE_CUBIC"
    )
