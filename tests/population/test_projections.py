import json

import numpy as np
import pytest
import sympy as sp

from symact import (
    SULT,
    DeathCount,
    Logistic,
    MarkovProjection,
    expected_births,
    growth_rate_from_census,
    lambdify,
    migration_probability,
    projected_size,
    prove,
    standardised_rate,
    survival_from_rate,
)
from symact.abc import n, t
from symact.errors import ModelError

START = {"urban": 8e6, "rural": 77e6}
MOVES = [[0.999, 0.001], [0.02, 0.98]]
# Beekman's examples, recomputed without his rounding of the matrix.
FIGURES = {
    "sensitivity.ratio": 0.449328964117,
    "11": 0.0296996675178,
    "12": 3320116.92274,
    "14": 2,
    "15": 3,
    "16": 5e6,
    "17.urban": 21950427.7749,
    "17.rural": 63049572.2251,
    "18.urban": 26810313.0271,
    "18.rural": 77008921.4166,
    "19.no_migration": 5044393.3912,
    "19.migration": 4788807.02677,
    "19.difference": 255586.364427,
}


def test_beekmans_figures():
    level, growing = MarkovProjection(START, MOVES), MarkovProjection(START, MOVES, growth=0.02)
    rates = {"rural": 0.05, "urban": 0.035}
    moving, staying = growing.births(rates, 10), growing.without_migration().births(rates, 10)
    one, both = expected_births(0.5), expected_births(0.5, boys=1)
    found = {
        "sensitivity.ratio": projected_size(1, 35 - 75, 0.02),
        "11": growth_rate_from_census((1314000, 538000), (25, 50), (408000, 351000)),
        "12": projected_size(1e6, 0.01 + 0.0001 * t**2, 30),
        "14": one,
        "15": both,
        "16": 5e6 * (both - one),
        **{f"17.{place}": size for place, size in level.sizes(10).items()},
        **{f"18.{place}": size for place, size in growing.sizes(10).items()},
        "19.no_migration": staying,
        "19.migration": moving,
        "19.difference": staying - moving,
    }
    assert {name: float(value) for name, value in found.items()} == pytest.approx(
        FIGURES, rel=1e-11
    )


def test_the_figures_are_the_recomputed_ones(shared):
    values = json.loads((shared / "published.json").read_text())["beekman"]["values"]
    recomputed = {entry["id"].removeprefix("beekman."): entry["recomputed"] for entry in values}
    assert {name: recomputed[name] for name in FIGURES} == FIGURES


@pytest.mark.parametrize(
    "matrix",
    [
        MOVES,
        [[1, 0], [0, 1]],
        [[0.5, 0.5], [0.5, 0.5]],
        [[0.1, 0.9], [0.8, 0.2]],
        [[0.9, 0.1, 0], [0, 0.9, 0.1], [0, 0, 1]],
        [[0.7, 0.3, 0], [0, 0.8, 0.2], [0.4, 0, 0.6]],
        [[0.9, 0.06, 0.04], [0.02, 0.95, 0.03], [0.1, 0.2, 0.7]],
        [[0.7, 0.3, 0, 0], [0, 0.8, 0.2, 0], [0, 0.1, 0.4, 0.5], [0.4, 0, 0, 0.6]],
    ],
)
def test_the_closed_form_is_the_power_of_the_matrix(matrix):
    start = dict(zip("abcd", range(10, 10 + len(matrix)), strict=False))
    years = np.arange(12)
    powers = [np.linalg.matrix_power(np.transpose(matrix), k) @ list(start.values()) for k in years]
    for place, size in enumerate(MarkovProjection(start, matrix).sizes(t).values()):
        assert lambdify([t], size, SULT)(years) == pytest.approx(np.array(powers)[:, place])


@pytest.mark.parametrize("moves", [["ab", "bc"], ["ab", "ba"], ["ab", "ba", "bc"]])
def test_symbolic_moves_may_later_be_equal_or_certain_or_nil(moves):
    chances = sp.symbols(f"p:{len(moves)}", real=True)
    start = {"a": 5, "b": 3, "c": 2}
    chain = MarkovProjection(start, dict(zip(map(tuple, moves), chances, strict=True)))
    sizes = lambdify([n, *chances], list(chain.sizes(n).values()))
    for values in [(0.2, 0.2, 0), (0.2, 0, 0.2), (0, 0, 0), (1, 1, 0), (0.1, 0.3, 0.2)]:
        values = values[: len(moves)]
        step = np.array(chain.matrix.subs(dict(zip(chances, values, strict=True))), float).T
        for year in (0, 1, 7):
            expected = np.linalg.matrix_power(step, year) @ list(start.values())
            assert sizes(year, *values) == pytest.approx(expected)


def test_symbolic_moves():
    a, b, urban, rural = sp.symbols("a b U R", positive=True)
    chain = MarkovProjection({"u": urban, "r": rural}, {("u", "r"): a, ("r", "u"): b})
    now, later = chain.sizes(n), chain.sizes(n + 1)
    assert sp.cancel(now["u"].subs(n, 0)) == urban
    assert prove(later["u"], (1 - a) * now["u"] + b * now["r"], assume=a + b < 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MarkovProjection(START, np.transpose(MOVES)), "add up to 1.019"),
        (lambda: MarkovProjection(START, {("rurl", "urban"): 0.1}), "Did you mean 'rural'"),
        (lambda: MarkovProjection(START, {("rural", "urban"): 2}), "from 0 to 1"),
        (lambda: MarkovProjection(START, MOVES).sizes(1.5), "whole"),
        (lambda: MarkovProjection(START, MOVES).births({"urban": 0.1}, 1), "2 values"),
        (lambda: migration_probability(10, 20, 100), "from 0 to 1"),
        (lambda: survival_from_rate(0.5, 5), "above 2/n"),
        (lambda: standardised_rate([0.1], [1, 2]), "1 values"),
        (lambda: standardised_rate({"a": 0.1}, {"b": 1}), "both a rate and a population"),
        (lambda: expected_births(0), "strictly between"),
        (lambda: DeathCount(10, 1.5), "from 0 to 1"),
        (lambda: Logistic(1, -1, 1), "above 0"),
        (lambda: Logistic.fit([0, 1], [1, 2]), "three or more"),
        (lambda: Logistic.fit(range(4), [8, 6, 4, 1]), "do not rise and level off"),
        (lambda: Logistic.fit(range(4), [1, 2, 5, 15]), "do not rise and level off"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ModelError, match=message):
        call()


def test_the_logistic_curve():
    curve = Logistic(*sp.symbols("A B u", positive=True))
    when, size = curve.inflection
    assert prove(curve.equation(t))
    assert sp.cancel(curve.size(t).diff(t, 2).subs(t, when)) == 0
    assert curve.size(when) == size
    assert Logistic.starting_at(10, 50, 0.1).size(0) == 10


def test_a_fit_finds_the_curve_behind_the_counts():
    years = np.arange(1790, 1920, 10)
    curve = Logistic.fit(years, 197e6 / (1 + np.exp(-0.0313 * (years - 1914.3))))
    assert float(curve.limit) == pytest.approx(197e6)
    assert float(curve.inflection[0]) == pytest.approx(1914.3)


def test_a_fit_to_noisy_counts_is_that_of_scipy():
    from scipy.optimize import curve_fit

    years = np.arange(0, 100, 10)
    counts = 50 / (1 + 9 * np.exp(-0.06 * years)) + np.random.default_rng(1).normal(size=10)
    best, _ = curve_fit(
        lambda y, k, c, u: k / (1 + c * np.exp(-u * y)), years, counts, (50, 9, 0.06)
    )
    assert float(Logistic.fit(years, counts).limit) == pytest.approx(best[0], rel=1e-5)


def test_rates():
    assert standardised_rate({"old": 0.05, "young": 0.01}, {"young": 3, "old": 1}) == pytest.approx(
        0.02
    )
    # 100 lives, of whom 20 die evenly over five years, live 450 years.
    assert survival_from_rate(sp.Rational(20, 450), 5) == sp.Rational(4, 5)
    assert migration_probability(250, 100, 7500) == sp.Rational(1, 50)


def test_counts_of_deaths():
    from scipy.stats import binom, norm

    count, share = DeathCount(400, 0.2), DeathCount(400, 0.2, proportion=True)
    assert (count.mean, count.variance) == pytest.approx(binom.stats(400, 0.2))
    assert list(map(float, share.limits())) == pytest.approx(norm.interval(0.95, 0.2, 0.02))


def test_larger_families_against_the_distribution():
    from scipy.stats import binom

    born = np.arange(400)
    unmet = binom.cdf(1, born, 0.4) + binom.sf(born - 3, born, 0.4)
    assert float(expected_births(0.4, girls=2, boys=3)) == pytest.approx(np.minimum(unmet, 1).sum())
