"""A model's numbers against published values, closed forms and SciPy's solvers."""

import csv
import json

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from symact import (
    SULT,
    DeMoivre,
    Gompertz,
    LifeTable,
    MultiState,
    annuity_continuous,
    annuity_due,
    annuity_immediate,
    evaluate,
    ex_complete,
    insurance,
    lambdify,
    mu,
    px,
)
from symact.abc import i, m, n, t, x
from symact.errors import EvaluationError

SICKNESS = 4e-4 + 3.4674e-6 * sp.exp(0.138155 * x)
DEATH = 5e-4 + 7.5858e-5 * sp.exp(0.087498 * x)
DISABILITY = MultiState({(0, 1): SICKNESS, (1, 0): SICKNESS / 10, (0, 2): DEATH, (1, 2): DEATH})
K = MultiState({(1, 2): 0.1, (2, 1): 0.3, (1, 0): 0.02, (2, 0): 0.02})
THREE_PERCENT = sp.exp(sp.Rational(3, 100)) - 1
a, b = sp.symbols("a b", positive=True)


def value(expr, interest=0.05, mortality=None):
    return float(lambdify([], expr, mortality, interest=interest)())


def close(expected, rel=1e-11):
    return pytest.approx(expected, rel=rel, abs=1e-300)


def test_the_disability_income_model(shared):
    listed = json.loads((shared / "published.json").read_text())["disability_income_model"]
    expected = {row["quantity"]: row["computed"] for row in listed["values"]}
    model, four_percent = DISABILITY, sp.exp(sp.Rational(4, 100)) - 1
    short = {"annuity": {1: 20000}, "lump_sum": {2: 50000}}
    long = {"annuity": {1: 100000}, "lump_sum": {2: 500000}, "interest": four_percent}
    found = {
        "8.5 10p60^00": model.probability(0, 0, 60, 10),
        "8.5 10p60^01": model.probability(0, 1, 60, 10),
        "8.6 abar^00": model.annuity(0, 0, 60, 10),
        "8.6 abar^01": model.annuity(0, 1, 60, 10),
        "8.6 Abar^02": model.insurance(0, 2, 60, 10),
        "8.6(a) premium": model.policy(0, 60, 10, **short).premium,
        "8.6(b) annual premium paid monthly": (
            20000 * model.annuity(0, 1, 60, 10, m=12, timing="immediate")
            + 50000 * model.insurance(0, 2, 60, 10)
        )
        / model.annuity(0, 0, 60, 10, m=12),
        "8.7 10V0 P=5500": model.policy(0, 40, 20, premium=5500, **long).reserve(10, 0),
        "8.7 10V1 P=5500": model.policy(0, 40, 20, premium=5500, **long).reserve(10, 1),
        "8.7 0V0 P=5500": model.policy(0, 40, 20, premium=5500, **long).reserve(0, 0),
        "8.7 10V0 P=6000": model.policy(0, 40, 20, premium=6000, **long).reserve(10, 0),
        "8.7 10V1 P=6000": model.policy(0, 40, 20, premium=6000, **long).reserve(10, 1),
        "8.7 equivalence premium (Thiele)": model.policy(0, 40, 20, **long).premium,
        "8.7 abar^00": model.annuity(0, 0, 40, 20, interest=four_percent),
        "8.7 abar^01": model.annuity(0, 1, 40, 20, interest=four_percent),
        "8.7 Abar^02": model.insurance(0, 2, 40, 20, interest=four_percent),
    }
    assert {name: value(expr) for name, expr in found.items()} == close(expected, 1e-9)


def test_rogers_two_regions(shared):
    listed = json.loads((shared / "published.json").read_text())["rogers_two_region"]
    with (shared / listed["data"]).open() as file:
        rows = list(csv.DictReader(file))

    def rates(region, column):
        return [int(r[column]) / int(r["population"]) for r in rows if r["region"] == region]

    model = MultiState.from_rates(
        range(0, 90, 5),
        {
            ("Slovenia", "rest"): rates("Slovenia", "to_RYU"),
            ("rest", "Slovenia"): rates("Yugoslavia", "to_SL"),
            ("Slovenia", "dead"): rates("Slovenia", "deaths"),
            ("rest", "dead"): rates("Yugoslavia", "deaths"),
        },
    )
    found = {"5q0 rest": value(model.probability("rest", "dead", 0, 5))}
    for age in (0, 40):
        found[f"5q{age} Slovenia"] = value(model.probability("Slovenia", "dead", age, 5))
        found[f"5p{age} Slovenia->rest"] = value(model.probability("Slovenia", "rest", age, 5))
    for born in model.living:
        table = model.life_table(born)
        for now in model.living:
            found[f"L85 born {born}, in {now}"] = table[f"L {now}"][-1] / 100000
            for age in (40, 65, 85):
                found[f"l{age} born {born}, in {now}"] = table[f"l {now}"][age // 5]
            years = listed["e0_recomputed"][f"born_{born.lower()}"][f"in_{now.lower()}"]
            assert [value(model.expectation(born, now, 0)), table[f"e {now}"][0]] == close(
                [years] * 2
            )
    for row in listed["values"]:
        assert found[row["quantity"]] == close(row["recomputed"])


def test_keyfitz_and_rogers_test_models():
    annuities = [value(K.annuity(j, k, 30), THREE_PERCENT) for k in (1, 2) for j in (1, 2)]
    assert annuities == close([140 / 9, 40 / 3, 40 / 9, 20 / 3])
    assert value(K.insurance(1, 2, 30), THREE_PERCENT) == close(14 / 9)
    assert value(K.insurance(1, 2, 30, first=True), THREE_PERCENT) == close(2 / 3)
    single = MultiState({("alive", "dead"): 0.02})
    assert value(single.annuity("alive", "alive", 0), THREE_PERCENT) == close(20)
    assert value(single.expectation("alive", "alive", 0)) == close(50)


def test_a_rare_state_beside_a_fast_exit_does_not_stall_the_solver():
    model = MultiState({(0, 1): sp.exp(x / 30) / 20, (1, 0): 0.3, (1, 2): 0.1})
    assert lambdify([x], model.expectation(0, 1, x))([40, 317.5]) == close([10, 10])


def test_an_old_age_needs_no_inverse_of_l():
    model = MultiState({(1, 2): 0.5, (2, 1): 0.5, (1, 0): 0.01, (2, 0): 0.01})
    compiled = lambdify([x], model.annuity(1, 1, x), interest=THREE_PERCENT)
    assert compiled([0, 40, 100]) == close([(1 / 0.04 + 1 / 1.04) / 2] * 3)


def test_arrays_of_ages_and_terms_agree_with_scipy():
    rates = sp.lambdify(x, [SICKNESS, DEATH])

    def slope(age, p):
        sick, dead = rates(age)
        return p @ [[-sick - dead, sick], [sick / 10, -sick / 10 - dead]]

    ages, terms = np.array([20, 23.75, 60, 69]), np.array([1 / 365, 1, 10.5, 30])
    expected = [
        [
            solve_ivp(slope, (age, age + term), [1, 0], "DOP853", rtol=1e-13, atol=1e-20).y[1, -1]
            for term in terms
        ]
        for age in ages
    ]
    compiled = lambdify([x, t], DISABILITY.probability(0, 1, x, t))
    assert compiled(ages[:, None], terms) == close(np.array(expected), 1e-10)
    assert compiled(40, 0) == 0
    assert compiled([], 1).shape == (0,)


def test_many_close_ages_agree_with_the_law():
    ages, terms = np.random.default_rng(1).uniform([[30], [0]], [[33], [3]], (2, 3000))
    found = lambdify([x, t], MultiState({(0, 1): SULT}).probability(0, 0, x, t))(ages, terms)
    assert found == close(lambdify([x, t], px(x, t))(ages, terms))


def test_parameters_interest_and_frequency_may_be_arrays():
    model = MultiState({(0, 1): a, (1, 0): b, (1, 2): 0.1})
    inputs = np.array([[0.1, 0.2, 0.1], [0.3, 0.3, 2], [0.05, 0, -0.002], [1, 12, 4]])
    expected = []
    for sick, well, rate, often in inputs.T:
        step = expm(np.array([[-sick, sick], [well, -well - 0.1]]) / often) / (1 + rate) ** (
            1 / often
        )
        expected.append(np.linalg.inv(np.eye(2) - step)[0, 1] / often)
    assert lambdify([a, b, i, m], model.annuity(0, 1, 40, m=m))(*inputs) == close(expected, 1e-10)


@pytest.mark.parametrize("fast", [10**3, 10**6])
def test_stiff_intensities(fast):
    model = MultiState({(0, 1): fast, (1, 2): fast, (2, 0): 2 * fast, (1, 3): 0.01})
    with mpmath.workdps(40):
        slow = mpmath.mpf("0.01")
        generator = mpmath.matrix(
            [[-fast, fast, 0], [0, -fast - slow, fast], [2 * fast, 0, -2 * fast]]
        )
        assert value(model.probability(0, 2, 30, 40)) == close(
            float(mpmath.expm(40 * generator)[0, 2])
        )
        assert value(model.expectation(0, 2, 30)) == close(float((-(generator**-1))[0, 2]))


@pytest.mark.parametrize("law", [SULT, DeMoivre(100)], ids=["SULT", "DeMoivre"])
@pytest.mark.parametrize("interest", [-0.05, 0.05])
def test_alive_and_dead_is_the_ordinary_life(law, interest):
    model = MultiState({("alive", "dead"): law})
    pairs = [
        (model.annuity("alive", "alive", x, n), annuity_continuous(x, n)),
        (model.annuity("alive", "alive", x, m=12), annuity_due(x, m=12)),
        (model.annuity("alive", "alive", x, n, timing="immediate"), annuity_immediate(x, n)),
        (model.insurance("alive", "dead", x, defer=3), insurance(x, defer=3, m=sp.oo)),
        (model.insurance("alive", "dead", x, m=1), insurance(x)),
        (model.insurance("alive", "dead", x, 10.3, m=2, defer=1), insurance(x, 10.3, 1, m=2)),
    ]
    for pair in pairs:
        found, expected = lambdify([x, n], list(pair), law, interest)([20, 47.5, 80], [10, 0, 40])
        assert found == close(expected, 1e-10)


def test_mu_in_an_intensity_is_the_mortality_given():
    doubled = MultiState({(0, 1): 2 * mu(x)}).probability(0, 0, 50, 10)
    for law in (None, Gompertz(1e-4, 1.1)):
        assert value(doubled, mortality=law) == close(value(px(50, 10) ** 2, mortality=law))
        assert float(evaluate(doubled, law)) == close(value(doubled, mortality=law))


def test_linear_rates_for_one_state_are_udd():
    rates = np.array([0.1, 0.3, 0.8, 2.0])
    model = MultiState.from_rates([0, 1, 2, 3, 4], {(0, 1): [*rates, 1.0]})
    table = LifeTable(qx=rates / (1 + rates / 2))
    assert value(model.probability(0, 0, 0.25, 2.5)) == close(value(px(0.25, 2.5), mortality=table))
    assert value(model.expectation(0, 0, 0.5)) == close(value(ex_complete(0.5), mortality=table))
    assert value(model.intensity(0, 1, 1.75)) == close(value(mu(1.75), mortality=table))


def test_rates_in_groups_of_unequal_width():
    rates = {(0, 1): [0.1, 0.02, 0.3], (1, 0): [0.4, 0.2, 0.1], (1, 2): [0.01, 0.02, 0.5]}
    groups = [np.array([[-s, s], [r, -r - d]]) for s, r, d in zip(*rates.values(), strict=True)]
    exponential = MultiState.from_rates([0, 1, 5], rates, method="exponential")
    expected = expm(0.5 * groups[0]) @ expm(4 * groups[1]) @ expm(3 * groups[2])
    assert value(exponential.probability(0, 1, 0.5, 7.5)) == close(expected[0, 1])

    linear = MultiState.from_rates([0, 1, 5], rates)
    step = np.linalg.solve(np.eye(2) - 2 * groups[1], np.eye(2) + 2 * groups[1])
    assert value(linear.probability(0, 1, 1, 4)) == close(step[0, 1])
    # Central rates: the moves are the rate times the person-years.
    assert value(linear.insurance(0, 1, 1, 4), 0) == close(0.02 * 2 * (1 + step[0, 0]))
    assert float(evaluate(linear.probability(0, 1, 1, 4), digits=15)) == close(step[0, 1])


def test_a_linear_flow_that_is_zero_does_not_stall_the_solver():
    model = MultiState.from_rates([38, 42], {(0, 1): 0.01, (1, 2): 0.02, (1, 0): 0.03})
    generator = np.array([[-0.01, 0.01], [0.03, -0.05]])
    dead = 1 - ((np.eye(2) + 2 * generator) @ expm(generator))[0].sum()
    assert value(model.probability(0, 2, 40, 3)) == close(dead, 1e-10)


def test_jumps_and_bends_are_not_stepped_over():
    jump = MultiState({(0, 1): sp.Piecewise((0.01, x <= a), (0.5, True))})
    found = lambdify([a], jump.probability(0, 0, 60, 6))([65.1, 70])
    assert found == close(np.exp([-0.051 - 0.45, -0.06]))
    bend = MultiState({(0, 1): sp.Max(0.02, 0.01 * sp.exp(x / 10))})
    hazard = 0.02 * 10 * np.log(2) + 0.1 * (np.exp(2) - 2)
    assert value(bend.probability(0, 0, 0, 20)) == close(np.exp(-hazard))
    steps = MultiState({(0, 1): sp.floor(x) / 100})
    assert value(steps.probability(0, 0, 1.5, 2)) == close(np.exp(-0.04))


def test_first_entry_a_given_move_and_staying():
    assert value(K.staying(1, 40, 3)) == close(np.exp(-0.36))
    assert value(K.insurance(1, 0, 40, via=2), THREE_PERCENT) == close(0.02 * 40 / 9)
    assert value(K.insurance(1, 1, 40, first=True), THREE_PERCENT) == close(2 / 3 * 0.3 / 0.35)
    assert value(K.insurance(1, [0, 2], 40, first=True), THREE_PERCENT) == close(0.12 / 0.15)
    assert value(K.insurance(1, [0, 2], 40), THREE_PERCENT) == close(0.12 * 140 / 9)


def test_the_long_run():
    assert value(MultiState({(0, 1): 0.5, (1, 0): 0.2}).probability(0, 1, 0, sp.oo)) == close(5 / 7)
    assert lambdify([t], DISABILITY.probability(0, 2, 60, t))([300, 900, np.inf]) == close([1] * 3)
    in_any_state = DISABILITY.annuity(0, [0, 1, 2], 40, m=1)
    assert value(in_any_state) == close(21)
    assert value(MultiState({(0, 1): 2 / (1 + x)}).expectation(0, 0, 20)) == close(21)


@pytest.mark.parametrize(
    "expr",
    [
        K.expectation(1, 0, 40),
        K.annuity(1, 1, 40, interest=-0.05),
        K.annuity(1, 1, 40, m=12, interest=-0.05),
        MultiState({(0, 1): 0.5, (1, 0): 0.2}).insurance(0, 1, 0, interest=0),
        MultiState({(0, 1): 1 / (1 + x)}).expectation(0, 0, 20),
    ],
    ids=["dead for ever", "growth", "monthly growth", "endless moves", "logarithmic"],
)
def test_a_divergent_value_is_an_error(expr):
    for compute in (value, evaluate):
        with pytest.raises(EvaluationError, match="diverges"):
            compute(expr)


def test_evaluate_gives_the_digits_asked():
    with mpmath.workdps(50):
        annuity = evaluate(K.annuity(1, 1, 30, 10, interest=THREE_PERCENT), digits=35)
        slow, fast = (-mpmath.expm1(-mpmath.mpf(r) / 10) * 100 / r for r in (5, 45))
        assert abs(annuity / (0.75 * slow + 0.25 * fast) - 1) < 1e-34
        alive = evaluate(MultiState({(0, 1): SULT}).probability(0, 0, 40, 45), digits=35)
        assert abs(alive / evaluate(px(40, 45), digits=40) - 1) < 1e-34


@pytest.mark.parametrize(
    "expr",
    [
        DISABILITY.probability(0, 0, 100, 25),
        DISABILITY.probability(0, 1, 30, 1 / 365),
        DISABILITY.annuity(0, 1, 90, m=4, timing="immediate"),
        DISABILITY.insurance(0, 1, 40, 10.3, m=2, defer=3, first=True),
        MultiState({(0, 1): 1e5 * (1 + x), (1, 0): 1e6, (1, 2): DEATH}).annuity(0, 1, 60, 20),
        MultiState({(0, 1): DeMoivre(100)}).insurance(0, 1, 40),
    ],
    ids=["tiny", "a day", "quarterly", "short last period", "stiff", "pole"],
)
def test_the_two_solvers_agree(expr):
    assert value(expr) == close(float(evaluate(expr, interest=0.05, digits=15)))
