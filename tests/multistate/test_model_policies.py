"""Policies, tables, multiple decrements and plots."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

from symact import (
    CONSTANT_FORCE,
    SULT,
    UDD,
    MultiState,
    annuity_certain_due,
    annuity_due,
    dependent_rates,
    independent_rates,
    lambdify,
    premium,
    reserve,
)
from symact.abc import t, x
from symact.errors import ModelError

K = MultiState({(1, 2): 0.1, (2, 1): 0.3, (1, 0): 0.02, (2, 0): 0.02})
S = MultiState({("alive", "dead"): 0.02})
LIFE = MultiState({("alive", "dead"): SULT})
THREE_PERCENT = np.expm1(0.03)


def value(expr, interest=THREE_PERCENT):
    return float(lambdify([], expr, interest=interest)())


def test_keyfitz_and_rogers_policies_in_their_corrected_forms():
    # Worked from the closed forms of models K and S, to five figures.
    refunded = {"lump_sum": {2: 1}, "refund_in": 1}
    found = [
        K.policy(1, 30, annuity={2: 1}).premium,
        K.policy(1, 30, annuity={1: 1, 2: 1}, certain=10).benefits(),
        K.policy(1, 30, annuity={2: 1}, premium_term=20).premium,
        K.policy(1, 30, lump_sum={(1, 2): 1}).premium,
        S.policy("alive", 30, 10, lump_sum={"dead": 1}, maturity={"alive": 1}).benefits(),
        S.policy("alive", 30, 10, lump_sum={"dead": 1}, refund_in="alive").premium,
        K.policy(1, 30, 10, **refunded).premium,
        K.absorbing(2).policy(1, 30, 10, **refunded).premium,
    ]
    expected = [2 / 7, 20.770, 0.44279, 0.1, 0.76392, 0.08724, 0.34414, 0.17569]
    assert list(map(value, found)) == pytest.approx(expected, rel=5e-5)


def test_reserves_with_the_state_known_and_unknown():
    policy = K.policy(1, 30, annuity={2: 1})
    sick = 20 / 3 - 2 / 7 * 40 / 3
    assert value(policy.reserve(10, 2)) == pytest.approx(sick, 1e-12)
    assert value(policy.reserve(10, 1)) == pytest.approx(0, abs=1e-12)
    assert value(policy.reserve(10)) == pytest.approx(-np.expm1(-4) / 4 * sick, 1e-12)
    single = K.policy(1, 30, annuity={2: 1}, premium_term=0)
    assert [value(single.premium), value(single.reserve(5, 2))] == pytest.approx([40 / 9, 20 / 3])


def test_an_annual_policy_on_one_life_has_the_ordinary_premium_and_reserves():
    policy = LIFE.policy("alive", x, lump_sum={"dead": 1}, m=1, premium_m=1)
    durations = [0, 1, 10, 10.25]
    found = lambdify([x, t], policy.reserve(t, "alive"), interest=0.05)(40, durations)
    assert found == pytest.approx(lambdify([x, t], reserve(x, t), interest=0.05)(40, durations))
    assert value(policy.premium.subs(x, 40)) == pytest.approx(value(premium(40)), 1e-11)


def test_reserves_after_premiums_and_the_period_certain_have_ended():
    policy = LIFE.policy("alive", 60, annuity={"alive": 1}, certain=10, m=1, premium_term=5)
    compiled = lambdify([t], [policy.reserve(t, state) for state in LIFE.states], interest=0.05)
    alive, dead = compiled([7, 12])
    certain = annuity_certain_due(3)
    expected = [certain + annuity_due(67, defer=3), annuity_due(72), certain, sp.S.Zero]
    assert [*alive, *dead] == pytest.approx([value(expr, 0.05) for expr in expected], 1e-11)
    assert "certain=10" in repr(policy)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({}, "no benefit"),
        ({"annuity": 2}, "dict of amounts"),
        ({"annuity": {3: 1}}, "Unknown state 3"),
        ({"maturity": {1: 1}}, "finite term"),
        ({"n": 10, "annuity": {2: 1}, "premium_term": 20}, "longer than the term"),
        ({"annuity": {1: 1, 2: 2}, "certain": 5}, "one amount"),
    ],
)
def test_bad_policies(terms, message):
    with pytest.raises(ModelError, match=message):
        K.policy(1, 30, **terms)


def test_occupancy_by_scheme_and_by_the_solver():
    ages, elapsed = range(20, 31), np.arange(11)
    sick = np.exp(-0.02 * elapsed) * -np.expm1(-0.4 * elapsed) / 4
    errors = [
        abs(K.occupancy(1, ages, **options)["2"] - sick).max()
        for options in ({"step": 1 / 4}, {}, {"extrapolate": 2}, {"scheme": None})
    ]
    assert errors[0] / errors[1] == pytest.approx(4, 0.01)
    assert max(errors[2:]) < 1e-9
    assert sum(K.occupancy(1, ages).columns.values()) == pytest.approx(1, 1e-14)
    linear = MultiState.from_rates([0, 4], {(0, 1): [0.1, 0.2]})
    assert linear.occupancy(0, [0, 4])["0"][1] == pytest.approx(0.8 / 1.2)


def test_person_years_by_the_linear_and_cubic_rules():
    exact, linear, cubic = (
        S.life_table("alive", range(0, 25, 5), 1, rule) for rule in ("exact", "linear", "cubic")
    )
    l = np.exp(-0.1 * np.arange(5))
    assert exact["e alive"] == pytest.approx([50] * 5, 1e-12)
    assert linear["L alive"] == pytest.approx([*2.5 * (l[:-1] + l[1:]), 50 * l[-1]], 1e-12)
    assert cubic["L alive"][1] == pytest.approx(65 / 24 * (l[1] + l[2]) - 5 / 24 * (l[0] + l[3]))
    assert cubic["L alive"][0] == linear["L alive"][0]
    uneven = S.life_table("alive", [0, 1, 5, 10], 1, "cubic")
    assert uneven["L alive"][1] == pytest.approx(50 * (np.exp(-0.02) - np.exp(-0.1)), 2e-6)


def test_waters_and_wilkies_second_example_as_a_service_table():
    growth = sp.exp(-7.6 + 0.09 * (x - 20))
    forces = {"b": sp.Float(0.0003), "c": growth / 10, "d": growth / 5}
    forces["e"] = 0.0002 - 0.0001 * (x - 20) + 0.7 * growth
    model = MultiState({("a", cause): force for cause, force in forces.items()})
    table = model.service_table(range(20, 111), radix=1)

    def active(age):
        s = age - 20
        return np.exp(-0.0005 * s + 0.00005 * s**2 - np.exp(-7.6) * np.expm1(0.09 * s) / 0.09)

    assert table["l"][45] == pytest.approx(0.790687790550, abs=1e-12)
    exits = quad(lambda age: active(age) * float(forces["d"].subs(x, age)), 65, 66)[0]
    assert table["d d"][45] == pytest.approx(exits, 1e-11)
    assert table["q d"][45] == pytest.approx(value(model.dependent_rate("d", 65)), 1e-11)
    assert sum(table[f"d {cause}"] for cause in forces)[:-1] == pytest.approx(-np.diff(table["l"]))
    assert value(model.independent_rate("b", 65, 2)) == pytest.approx(-np.expm1(-0.0006), 1e-12)


def test_exits_at_exact_ages():
    table = S.service_table([59, 60, 61], 100, at_exact_ages={60: {"retired": 0.3}})
    p = np.exp(-0.02)
    assert table["l"] == pytest.approx([100, 100 * p, 70 * p**2])
    assert table["d retired"] == pytest.approx([0, 30 * p, 0])
    with pytest.raises(ModelError, match="origin="):
        K.service_table([59, 60])


def test_dependent_and_independent_rates():
    alone = {"dead": np.array([0.02, 0.0]), "ill": np.array([0.1, 0.0]), "left": 0.3}
    evenly = dependent_rates(alone, UDD)
    assert evenly["dead"] == pytest.approx([0.02 * (1 - 0.4 / 2 + 0.03 / 3), 0])
    model = MultiState({("in", k): -np.log1p(-np.ravel(q)[0]) for k, q in alone.items()})
    constant = dependent_rates(alone, CONSTANT_FORCE)
    assert constant["ill"][0] == pytest.approx(value(model.dependent_rate("ill", 40)), 1e-12)
    for rule, together in ((UDD, evenly), (CONSTANT_FORCE, constant)):
        for cause, rate in independent_rates(together, rule).items():
            assert rate == pytest.approx(alone[cause], 1e-12)
    with pytest.raises(ModelError, match="cannot exceed 1"):
        independent_rates({"dead": 0.6, "left": 0.6})
    with pytest.raises(ModelError, match="give a probability"):
        dependent_rates({"dead": 2})


def test_plots_show_every_state_and_move():
    figures = pytest.importorskip("matplotlib.figure")
    figure = figures.Figure()
    left, right = figure.subplots(1, 2)
    model = MultiState({("well", r"$\ill$"): 0.1, (r"$\ill$", "well"): 0.3, ("well", "dead"): 0.02})
    texts = {text.get_text() for text in model.diagram(left).texts}
    assert texts >= {*model.states, "0.1", "0.3", "0.02"}
    lines = model.plot_occupancy("well", (40, 60), right, stacked=False).lines
    assert lines[2].get_ydata()[-1] == pytest.approx(
        value(model.probability("well", "dead", 40, 20))
    )
    figure.draw_without_rendering()
