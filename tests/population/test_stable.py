import math

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

from symact import (
    SULT,
    DeMoivre,
    Exponential,
    Fertility,
    LifeTable,
    OpenPopulation,
    StablePopulation,
    Tx,
    growth_rate_from_census,
    lambdify,
    life_table_entropy,
    lx,
    prove,
    px,
)
from symact.abc import t, x
from symact.errors import ModelError

r = sp.Symbol("r", real=True)


def value(expr, mortality=SULT):
    return float(lambdify([], expr, mortality)())


def test_the_pension_burden_on_the_standard_table():
    burden = lambdify([r], StablePopulation(r).dependency_ratio(), SULT)
    assert burden(0.02) == pytest.approx(0.23255, abs=5e-6)
    assert burden(0.02) / burden(0.0) == pytest.approx(0.480, abs=5e-4)
    assert StablePopulation(0).youth_ratio() == (Tx(0) - Tx(18)) / (Tx(18) - Tx(65))


@pytest.mark.parametrize("growth", [0, 0.02, -0.01])
def test_with_a_constant_force_ages_are_exponential(growth):
    stable, law, rate = StablePopulation(growth), Exponential(0.05), 0.05 + growth
    assert value(stable.density(10), law) == pytest.approx(rate * math.exp(-10 * rate))
    assert value(stable.share(10), law) == pytest.approx(math.exp(-10 * rate))
    assert value(stable.mean_age(20), law) == pytest.approx(20 + 1 / rate)
    assert value(stable.birth_rate(), law) == pytest.approx(rate)
    assert value(stable.death_rate(), law) == pytest.approx(0.05)
    assert value(stable.central_death_rate(40, 5), law) == pytest.approx(0.05)


@pytest.mark.parametrize("growth", [0, 0.02])
def test_sensitivity_is_the_slope_of_the_log_burden(growth):
    burden = lambdify([r], StablePopulation(r).dependency_ratio(), SULT)
    slope = np.log(burden(growth + 1e-6) / burden(growth - 1e-6)) / 2e-6
    assert value(StablePopulation(growth).dependency_sensitivity().result) == pytest.approx(slope)


def test_each_step_of_the_sensitivity_is_proved():
    steps = StablePopulation(r).dependency_sensitivity().steps
    assert [str(prove(step.lhs, step.rhs).status) for step in steps] == ["proved"] * 4


def test_census_counts_give_back_the_growth():
    counts = [sp.exp(-0.015 * age) * lx(age) for age in (25, 50)]
    assert value(growth_rate_from_census(counts, (25, 50))) == pytest.approx(0.015)
    with pytest.raises(ModelError, match="different ages"):
        growth_rate_from_census((2, 1), (25, 25))


def test_entropy():
    assert value(life_table_entropy(), Exponential(0.02)) == pytest.approx(1)
    assert value(life_table_entropy(), DeMoivre(100)) == pytest.approx(0.5)
    table = LifeTable(qx=[0.1, 0.3, 0.5, 1])

    def expectation(change):
        def survival(age):
            return np.interp(age, range(5), [1, 0.9, 0.63, 0.315, 0]) ** (1 + change)

        return quad(survival, 0, 4, points=[1, 2, 3], epsabs=1e-13)[0]

    response = (expectation(1e-4) - expectation(-1e-4)) / 2e-4 / expectation(0)
    assert value(life_table_entropy(), table) == pytest.approx(-response, rel=1e-6)


def test_lotkas_rate_where_it_is_known():
    # With level fertility at every age and a constant force, r is births less deaths.
    assert Fertility(0.05, (0, 2000)).growth_rate(Exponential(0.03)) == pytest.approx(0.02)
    fertility, law = Fertility({(20, 30): 0.03, (30, 40): 0.02}), DeMoivre(100)
    assert value(fertility.net_reproduction_rate(), law) == pytest.approx(0.355)
    growth = fertility.growth_rate(law)
    groups = ((20, 0.03), (30, 0.02))
    total = sum(
        m * quad(lambda y: np.exp(-growth * y) * (1 - y / 100), a, a + 10)[0] for a, m in groups
    )
    assert total == pytest.approx(1, abs=1e-12)
    assert value(fertility.reproductive_value(0, growth), law) == pytest.approx(1)
    assert math.exp(growth * value(fertility.generation_length(growth), law)) == pytest.approx(
        0.355
    )


def test_momentum_against_a_projection():
    fertility, law, step = Fertility(0.1, (20, 40)), DeMoivre(100), 0.25
    growth = fertility.growth_rate(law)
    ages = np.arange(step / 2, 100, step)
    survival = 1 - ages / 100
    maternity = survival * ((ages > 20) & (ages < 40))
    maternity /= maternity.sum()
    births = np.exp(-growth * ages)
    start = births @ survival
    for _ in range(8000):
        later = np.concatenate([[0], births[:-1]])
        later[0] = maternity @ (later + births) / 2
        births = later
    assert value(fertility.momentum(growth), law) == pytest.approx(
        births @ survival / start, rel=1e-4
    )


def test_bad_fertility():
    with pytest.raises(ModelError, match="overlap"):
        Fertility({(20, 30): 0.1, (25, 35): 0.1})
    with pytest.raises(ModelError, match="with its ages"):
        Fertility(0.1)
    with pytest.raises(ModelError, match="No daughters"):
        Fertility(0, (20, 30)).growth_rate(SULT)


UNIFORM = OpenPopulation(1000, sp.Rational(1, 50), 20 * sp.log(2) * sp.exp(t / 100), ages=(0, 50))


def test_hickmans_stationary_population_is_proved_to_stay():
    size = sp.Symbol("y_0", positive=True)
    population = OpenPopulation.stationary(size)
    assert prove(population.total(t), size)
    assert prove(population.aged(20, 65, t), size * (Tx(20) - Tx(65)) / Tx(0))
    assert prove(population.renewal_equation(t))


def test_births_that_solve_the_renewal_equation_keep_the_size():
    law, times = DeMoivre(100), np.array([0, 7.3, 30, 50])
    assert lambdify([t], UNIFORM.total(t), law)(times) == pytest.approx(1000)
    bands = UNIFORM.aged(0, 20, t) + UNIFORM.aged(20, 60, t) + UNIFORM.aged(60, sp.oo, t)
    assert lambdify([t], bands, law)(times) == pytest.approx(1000)
    exact = 20 * math.log(2) * np.exp(times / 100)
    assert lambdify([t], UNIFORM.deaths(t), law)(times) == pytest.approx(exact)
    assert UNIFORM.solve_renewal(times, law) == pytest.approx(exact, rel=2e-8)


def test_level_births_make_any_population_stationary():
    population = OpenPopulation(1000, sp.Rational(1, 50), 300 / 50, ages=(0, 50))
    assert value(population.total(100), DeMoivre(100)) == pytest.approx(300)


def test_renewal_of_a_stationary_population_on_a_table():
    table = LifeTable(qx=[0.1, 0.3, 0.5, 1])
    births = OpenPopulation.stationary(234.5).solve_renewal([0, 1.7, 9], table)
    assert births == pytest.approx(100)


def test_a_density_must_integrate_to_one():
    with pytest.raises(ModelError, match="integrates to 2"):
        OpenPopulation(1000, 0.04, ages=(0, 50))
    with pytest.raises(ModelError, match="integrates to 50"):
        OpenPopulation(1000, px(0, x)).solve_renewal([1], DeMoivre(100))
