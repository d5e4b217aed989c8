"""The schemes on numbers, against Waters and Wilkie (1987) and independent solutions."""

import functools
import json
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from symact import MultiState
from symact.errors import ModelError
from symact.multistate.schemes import run_scheme

AGES = np.arange(20, 111)
YEARS = AGES - 20
EXACT = np.exp(
    -(0.0005 * YEARS - 0.0001 * YEARS**2 / 2 + np.exp(-7.6) * np.expm1(0.09 * YEARS) / 0.09)
)


def decrements(ages):
    t = ages - 20
    g = np.exp(-7.6 + 0.09 * t)
    exits = np.stack([0.0003 + 0 * t, 0.1 * g, 0.2 * g, 0.0002 - 0.0001 * t + 0.7 * g], axis=1)
    mu = np.zeros((len(ages), 5, 5))
    mu[:, 0, 0], mu[:, 1:, 0] = exits.sum(axis=1), -exits
    return mu


def one_life(ages):
    return decrements(ages)[:, :1, :1]


def sickness(ages):
    falls, recovers = 0.05 + 0.02 * ages, 0.6 / (1 + ages)
    return np.moveaxis(np.array([[falls + 0.01, -recovers], [-falls, recovers + 0.1]]), 2, 0)


def constant(force):
    return lambda ages: np.full((len(ages), 1, 1), force)


@functools.cache
def survival(scheme, step, **options):
    return run_scheme(one_life, [1], AGES, scheme=scheme, step=step, **options).values[:, 0]


@functools.cache
def service_table(step):
    values = run_scheme(decrements, np.eye(5)[0], AGES, step=step).values
    exits = np.diff(values[:, 1:], axis=0)
    return {"p": values[1:, 1:], "d": exits, "q": exits / values[:-1, :1]}


@pytest.fixture(scope="module")
def published(shared):
    return json.loads((shared / "published.json").read_text())["waters_wilkie_1987"]


@pytest.mark.parametrize("table", ["table1", "table2", "table3"])
def test_tables_1_to_3(published, table):
    assert len(published[table]) >= 27
    for row in published[table]:
        scheme, h = row["method"], Fraction(row["h"])
        values = survival(scheme, h, extrapolate=int(table == "table3"))
        error = np.abs(values - (survival(scheme, 2 * h) if table == "table2" else EXACT))
        relative = error / (values if table == "table2" else EXACT)
        for kind, found in (("abs", error), ("rel", relative)):
            expected = row[f"max_{kind}"]["recomputed"]
            assert found.max() == pytest.approx(expected, rel=1e-4, abs=2e-13), row
            if expected > 1e-11:
                assert AGES[found.argmax()] == row[f"{kind}_age"]["recomputed"], row


def test_table_4(published):
    assert len(published["table4"]) == 27
    for row in published["table4"]:
        quantity, h = row["quantity"], Fraction(row["h"])
        values = service_table(h)[quantity]
        error = np.abs(values - service_table(2 * h)[quantity])
        for kind, found in (("abs", error), ("rel", error / values)):
            # The last d and q come from two p's that agree to nine digits, so round-off shows.
            noise = (
                {"p": 0, "d": 5e-9, "q": 5e-7}[quantity]
                if kind == "rel"
                else 1e-9 * (quantity == "q")
            )
            expected = row[f"max_{kind}"]["recomputed"]
            assert found.max() == pytest.approx(expected, rel=1e-4, abs=noise), row
            age, state = np.unravel_index(found.argmax(), found.shape)
            assert 20 + age + (quantity == "p") == row[f"{kind}_age"]["recomputed"], row
            assert quantity + "bcde"[state] == row[f"{kind}_state"]["recomputed"], row


@pytest.mark.parametrize(
    ("scheme", "expected"), [("A", 0.790577526032), ("B", 0.790768253525), ("C", 0.790517237494)]
)
def test_survival_to_65_in_whole_years(scheme, expected):
    assert EXACT[45] == pytest.approx(0.790687790550, abs=1e-12)
    assert survival(scheme, 1)[45] == pytest.approx(expected, abs=1e-12)


def test_second_extrapolation():
    error = np.abs(survival("A", 1 / 4, extrapolate=2) - EXACT).max()
    assert error == pytest.approx(6.33e-11, rel=1e-3)


def test_stepwise_extrapolation_is_better_only_in_relative_error():
    def error(scheme, stepwise):
        return np.abs(survival(scheme, 1 / 2, extrapolate=1, stepwise=stepwise) - EXACT)

    found = [error(scheme, stepwise).max() for scheme in "AC" for stepwise in (True, False)]
    assert found == pytest.approx([1.79e-7, 1.06e-7, 9.15e-7, 1.88e-7], rel=5e-3)
    relative = [(error("A", stepwise) / EXACT).max() for stepwise in (True, False)]
    assert relative == pytest.approx([0.050, 0.070], abs=5e-4)


def test_whole_year_steps_give_about_three_figures_at_95_in_scheme_a_alone():
    found = [EXACT[75], *(survival(scheme, 1)[75] for scheme in "ABC")]
    assert found == pytest.approx([0.01111, 0.01107, 0.01088, 0.01083], abs=5e-6)


def test_scheme_a_is_not_the_closest_at_every_age():
    closer = np.abs(survival("B", 1) - EXACT) < np.abs(survival("A", 1) - EXACT)
    assert AGES[closer].tolist() == [*range(21, 70), *range(79, 86)]


@pytest.mark.parametrize("scheme", ["A", "B", "C", "euler"])
@pytest.mark.parametrize("stepwise", [False, True])
def test_probability_is_conserved(scheme, stepwise):
    run = run_scheme(decrements, np.eye(5)[0], AGES[:70], None, scheme, 1 / 8, 1, stepwise)
    assert run.values.sum(axis=1) == pytest.approx(1, abs=1e-13)


@pytest.mark.parametrize(("scheme", "gap"), [("A", 2), ("B", 2), ("C", 2), ("euler", 1)])
@pytest.mark.parametrize("extrapolate", [0, 1, 2])
def test_order_where_intensities_do_not_commute(scheme, gap, extrapolate):
    def slope(age, p):
        return -sickness(np.array([age]))[0] @ p

    exact = solve_ivp(slope, (0, 4), [1, 0], "DOP853", rtol=1e-13, atol=1e-15).y[:, -1]
    runs = [
        run_scheme(sickness, [1, 0], [4], 0, scheme, step, extrapolate) for step in (1 / 16, 1 / 32)
    ]
    coarse, fine = (np.abs(run.values[0] - exact).max() for run in runs)
    assert np.log2(coarse / fine) == pytest.approx(gap * (extrapolate + 1), abs=0.35)


@pytest.mark.parametrize("extrapolate", [0, 1, 2])
def test_halving_meets_the_tolerance_from_a_step_that_is_too_long(extrapolate):
    ages = AGES[::10]
    run = run_scheme(one_life, [1], ages, step=2.5, extrapolate=extrapolate, tolerance=1e-8)
    assert np.abs(run.values[:, 0] - EXACT[::10]).max() <= 1.01 * run.error <= 1.01e-8


def test_a_jump_at_the_end_of_a_step_costs_no_accuracy():
    def jumping(ages):
        return np.where(ages < 1, 0.1, 0.9)[:, None, None]

    run = run_scheme(jumping, [1], [2, 0, 1], step=1 / 12, extrapolate=2)
    assert run.values[:, 0] == pytest.approx(np.exp([-1, 0, -0.1]), abs=1e-8)


def test_a_state_that_cannot_be_reached_does_not_limit_the_step():
    run = run_scheme(lambda ages: np.tile(np.diag([0.5, 99]), (len(ages), 1, 1)), [1, 0], [0, 1])
    assert run.values[1] == pytest.approx([(31 / 33) ** 8, 0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": 1}, "negative probability.*below 0.6667"),
        ({"step": 1 / 2, "extrapolate": 1}, "negative probability.*below 0.3333"),
        ({"step": 0.3}, "does not lead from age 0 to age 1"),
        ({"step": 1 / 2, "extrapolate": 2}, "also takes steps of 2"),
        ({"step": 0}, "positive number"),
        ({"step": "1/8"}, "positive number"),
        ({"step": 1e-12}, "too many steps"),
        ({"scheme": "eular"}, "Did you mean 'euler'"),
        ({"extrapolate": -1}, "whole number"),
        ({"tolerance": float("nan")}, "positive number"),
        ({"start": 1}, "before the starting age"),
        ({"ages": []}, "finite numbers"),
        ({"intensity": constant(np.inf)}, "not finite at age 0"),
        ({"initial": [1, 0]}, "shape"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ModelError, match=message):
        run_scheme(**{"intensity": constant(3.0), "initial": [1], "ages": [0, 1], **options})


@pytest.mark.parametrize("scheme", "ABC")
def test_a_scheme_runs_where_a_linear_l_implies_a_negative_intensity(scheme):
    chain = MultiState.from_rates([0, 5], {("a", "b"): [0.1, 0.1], ("b", "c"): [0.2, 0.2]})
    half = 2.5 * np.array([[-0.1, 0.1, 0], [0, -0.2, 0.2], [0, 0, 0]])
    expected = np.linalg.solve(np.eye(3) - half, np.eye(3) + half)[0]
    table = chain.occupancy("a", [0, 5], scheme=scheme, extrapolate=2)
    assert [table[state][1] for state in "abc"] == pytest.approx(expected, abs=1e-7)
    with pytest.raises(ModelError, match="begins a group"):
        chain.occupancy("a", [4, 4.5], scheme=scheme)
