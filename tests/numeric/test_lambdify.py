"""Values of compiled functions against publications and closed forms."""

import math
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import sympy as sp
from sympy import Rational, oo

import symact as sa
from symact import SULT, LifeTable, annuity_due, insurance, joint, lambdify, px, qx, tabulate
from symact.abc import d, delta, i, m, n, s, t, v, x, y


def close(actual, expected, rel=1e-12):
    np.testing.assert_allclose(actual, expected, rtol=rel, atol=0)


# The Standard Ultimate Life Table at 5% (Dickson, Hardy and Waters).
PUBLISHED = {
    20: "100000.0 0.000250 19.9664 0.04922 0.00580 8.0991",
    40: "99338.3 0.000527 18.4578 0.12106 0.02347 8.0863",
    50: "98576.4 0.001209 17.0245 0.18931 0.05108 8.0550",
    60: "96634.1 0.003398 14.9041 0.29028 0.10834 7.9555",
    65: "94579.7 0.005915 13.5498 0.35477 0.15420 7.8435",
    80: "75657.2 0.032658 8.5484 0.59293 0.38134 6.7885",
    100: "6248.2 0.289584 2.7156 0.87068 0.76427 2.7137",
}


def test_the_standard_table_comes_out_to_its_printed_digits():
    columns = [sa.lx(x), qx(x), annuity_due(x), insurance(x), insurance(x, moment=2)]
    table = tabulate([*columns, annuity_due(x, 10)], list(PUBLISHED), interest=0.05)
    for row, printed in enumerate(PUBLISHED.values()):
        for name, figure in zip(table, printed.split(), strict=True):
            assert f"{table[name][row]:.{len(figure.partition('.')[2])}f}" == figure


def test_the_standard_joint_life_annuities():
    f = lambdify([x, y, n], annuity_due(joint(x, y), n), interest=0.05)
    values = f([65, 70, 60, 80, 65], [65, 70, 70, 90, 65], [np.inf] * 4 + [20])
    assert values.round(4).tolist() == [11.6831, 9.9774, 11.2220, 4.5071, 10.9098]


def test_the_standard_select_model():
    # Dickson, Hardy and Waters, the Standard Select Survival Model at 5%.
    model = sa.SelectLaw(0.9 ** (2 - s) * SULT.force(x + s), x, s, 2, SULT)
    f = lambdify(x, [sa.lx(sa.select(x)), annuity_due(sa.select(x))], model, 0.05)
    assert [round(f(20)[0], 2), round(f(20)[1], 5)] == [99995.08, 19.96732]


def test_variance_when_the_last_rate_is_one():
    f = lambdify(x, insurance(x, moment=2) - insurance(x) ** 2, LifeTable([0.25, 1], 40), 0.05)
    assert round(f(40), 12) == 0.000385641785


def test_continuous_insurance_under_a_constant_force():
    value = insurance(x, m=oo)
    close(
        lambdify(x, [value, 100000 * value], sa.Exponential(0.02), math.expm1(0.03))(40), [0.4, 4e4]
    )


def test_half_yearly_insurance_without_interest_is_one():
    close(lambdify(x, insurance(x, m=2), LifeTable(lx=range(100, 0, -10)), 0)(7), 1)


def test_a_long_deferment_loses_nothing():
    parts = [annuity_due(40, defer=60, m=12), sa.pure_endowment(40, 60) * annuity_due(100, m=12)]
    deferred, product = lambdify([], parts, interest=0.05)()
    assert deferred > 0
    close(deferred, product)


def makeham_survival(age, time):
    return np.exp(-0.00022 * time - 2.7e-6 * 1.124**age * (1.124**time - 1) / math.log(1.124))


def test_a_fractional_issue_age():
    years = np.arange(130)
    expected = (makeham_survival(23.75, years) / 1.05**years).sum()
    close(lambdify(x, annuity_due(x), interest=0.05)(23.75), expected)


def test_terms_need_not_be_whole():
    f = lambdify(n, [annuity_due(40, n), insurance(40, n), annuity_due(40, n, m=12)], interest=0.05)
    p = makeham_survival(40, np.array([0, 1, 2, 2.5]))
    close(f(2.5)[:2], [p[:3] @ 1.05 ** -np.arange(3.0), -np.diff(p) @ 1.05 ** -np.arange(1.0, 4)])
    for months in (7, 13, 29):
        times = np.arange(months) / 12
        expected = (makeham_survival(40, times) / 1.05**times).sum() / 12
        close([f(months / 12 + error)[2] for error in (0, 1e-15, -1e-15)], expected)
        close(lambdify([], annuity_due(40, months / 12, m=12), interest=0.05)(), expected)


def test_tiny_rates_and_times_keep_their_digits():
    rates = [sa.nominal_interest(m), sa.nominal_discount(m), d, delta, (1 - v**3) / 3]
    close(lambdify(m, rates, interest=1e-14)(12), 1e-14)
    close(lambdify([m, i], rates)(12, 1e-14), 1e-14)
    force = 0.00022 + 2.7e-6 * 1.124**20
    close(
        lambdify(t, [qx(20, t), 1 - px(20, t), 1 - px(joint(20, 20), t / 2)])(1e-13), force * 1e-13
    )


def test_survival_is_conditional_where_l_underflows():
    force = 0.00022 + 2.7e-6 * 1.124**200
    f = lambdify(x, [sa.lx(x), insurance(x, m=oo), sa.ex_complete(x)], interest=0)
    lives, certain, expectation = f(200)
    assert lives == 0
    close(certain, 1)
    close(expectation, 1 / force, 1e-5)


def test_arguments_broadcast_and_scalars_give_floats():
    f = lambdify([x, n], annuity_due(x, n), interest=0.05)
    grid = f(np.array([[30], [40.5]]), [5, 10, 15])
    assert grid.shape == (2, 3)
    assert type(f(40.5, n=10)) is float
    close(grid[1, 1], f(40.5, 10))
    assert f([], []).shape == (0,)
    assert lambdify(x, 3)([1, 2]).tolist() == [3, 3]


def test_results_keep_the_arrangement_of_the_expressions():
    assert lambdify(x, (x, [2 * x, 1]))(2) == (2, [4, 1])
    assert lambdify(x, {"twice": 2 * x})(2) == {"twice": 4}
    assert lambdify(x, sp.Matrix([[x, 1], [0, x**2]]))([2, 3])[:, :, 1].tolist() == [[3, 1], [0, 9]]


def test_rates_frequencies_and_parameters_as_arguments():
    force = sp.Symbol("force")
    f = lambdify([force, i, m], annuity_due(40, m=m), sa.Exponential(force))
    forces, rates, often = np.array([0.02, 0.1]), np.array([0.05, -0.02]), np.array([12, 1])
    close(f(forces, rates, often), -1 / often / np.expm1(-(forces + np.log1p(rates)) / often))
    close(lambdify(delta, sa.annuity_continuous(40), sa.Exponential(0.02))(0.03), 20)


def test_symbols_without_assumptions():
    age, term, rate = sp.symbols("age term rate")
    f = lambdify([age, term, rate], annuity_due(age, term, interest=rate))
    assert round(f(40, 10, 0.05), 4) == 8.0863


def test_each_life_on_its_own_table():
    laws = {"female": sa.Exponential(0.01), None: sa.Exponential(0.03)}
    both = joint(sa.life(x, "female"), y)
    close(lambdify([x, y], sa.ex_complete(both), laws)(60, 65), 25)


@pytest.mark.parametrize("term", ["whole of life", "limited"])
@pytest.mark.parametrize("mortality", [SULT, sa.Exponential(0.03), sa.DeMoivre(100)])
def test_a_portfolio_agrees_with_its_policies_one_by_one(mortality, term):
    rng = np.random.default_rng(1)
    ages, terms, rates = rng.integers(20, 71, 600), rng.integers(0, 41, 600), rng.random(600) / 10
    length = n if term == "limited" else oo
    exprs = [annuity_due(x, length, m=4), insurance(x, length, 2, benefit="increasing")]
    f = lambdify([x, n, i], [*exprs, sa.annuity_continuous(x, length)], mortality)
    for case in [(ages, terms, rates), (ages, terms, 0.05), (ages + 0.5, terms / 3, 0.05)]:
        together = np.array(f(*case))
        for row in range(0, 600, 67):
            close(together[:, row], f(*(np.broadcast_to(a, 600)[row] for a in case)))


def test_remembered_values_follow_the_arguments():
    f = lambdify([x, n, i], sa.pure_endowment(x, n))
    for ages, terms, rate in [
        ([20, 60], [1, 9], 0.05),
        ([30, 20], [9, 9], 0.05),
        ([30, 20], [9, 9], 0.04),
        ([10.0, 90.0], 3, 0.04),
    ]:
        ages, terms = np.array(ages), np.array(terms)
        result = f(ages, terms, rate)
        close(result, makeham_survival(ages, terms) / (1 + rate) ** terms)
        result[:] = -1
        assert (f(ages, terms, rate) > 0).all()


def test_a_compiled_function_pickles_for_a_process_pool():
    f = lambdify([x, n], sa.premium(x, n), LifeTable([0.1, 0.2, 0.5, 1], 40), Rational(1, 20))
    assert pickle.loads(pickle.dumps(f))(40, 2) == f(40, 2)
    with ProcessPoolExecutor(1) as pool:
        assert list(pool.map(f, [40, 41], [2, 3])) == [f(40, 2), f(41, 3)]


def test_tabulate_heads_columns_with_their_symbols():
    table = tabulate({"due": annuity_due(y)}, range(20, 22), interest=0.05)
    assert table.index.tolist() == [20, 21]
    assert r"age & $\ddot{a}_{y}$" in table.to_latex()
