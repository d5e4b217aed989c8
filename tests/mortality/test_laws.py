import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp

from symact import (
    GM,
    SULT,
    Beard,
    DeMoivre,
    Exponential,
    GeneralisedDeMoivre,
    Gompertz,
    HeligmanPollard,
    Kannisto,
    LifeTable,
    Makeham,
    MortalityLaw,
    Perks,
    Siler,
    Thiele,
    Weibull,
    evaluate,
    fit_law,
    lambdify,
    lx,
    px,
    qx,
)
from symact.abc import t, x
from symact.errors import MortalityError, SymactWarning

A, B, c = sp.symbols("A B c", positive=True)
NAMED = [
    Exponential(0.02),
    DeMoivre(110),
    GeneralisedDeMoivre(120, 0.5),
    Gompertz(3e-5, 1.1),
    Makeham(5e-4, 3e-5, 1.1),
    Weibull(2e-9, 4.2),
    Perks(5e-4, 3e-5, 1.1, 2e-5),
    Beard(3e-5, 1.1, 2e-5),
    Kannisto(3e-5, 0.1),
    Siler(0.02, 1.2, 5e-4, 3e-5, 0.09),
    Thiele(0.02, 1.2, 1e-3, 0.03, 22, 3e-5, 0.09),
]
OTHERS = [
    GM([1e-3, 1e-5], [-10, 0.1]),
    GM([1e-3], [-4, 5], centre=70, scale=50),
    MortalityLaw(2 * x / (110**2 - x**2), x),
    MortalityLaw(2 * x / (900 + x**2), x),
    MortalityLaw(x * sp.exp(x / 20) / 10**5, x),
    MortalityLaw(sp.Piecewise((0.01, x < 40), (x / 1000, True)), x),
    MortalityLaw(sp.Max(0.04, x / 1000), x),
]


@pytest.mark.parametrize("law", NAMED + OTHERS, ids=str)
def test_closed_hazard_is_the_integral_of_the_force(law):
    force = sp.lambdify(x, law.force(x), "mpmath")
    hazard = sp.lambdify([x, t], law.hazard(x, t), "mpmath")
    with mpmath.workdps(25):
        wanted = mpmath.quad(force, [3.5, 20, 40, 60, 93.75])
        assert abs(hazard(mpmath.mpf(3.5), mpmath.mpf(90.25)) / wanted - 1) < 1e-18
    assert pickle.loads(pickle.dumps(law)) == law


def test_makeham_survival_has_the_textbook_form():
    law = Makeham(A, B, c)
    assert sp.expand(law.hazard(x, t) - A * t - B * c**x * (c**t - 1) / sp.log(c)) == 0
    assert law.conditions == (c > 1,)
    assert law.free_symbols == {A, B, c}
    assert law.subs({A: 5e-4, B: 3e-5, c: 1.1}) == Makeham(5e-4, 3e-5, 1.1)
    with pytest.raises(MortalityError, match="condition"):
        law.subs(c, 0.9)


def test_floats_are_the_decimals_they_print_as():
    assert SULT.parameters["c"] == sp.Rational(1124, 1000)
    assert SULT.survivors(20) == 100000
    assert repr(Makeham(0.00022, 2.7e-6, 1.124)) == "Makeham(0.00022, 2.7e-06, 1.124)"


def test_the_first_pole_is_the_limiting_age():
    assert DeMoivre(A).limiting_age == A
    assert MortalityLaw(1 / (120 - x) + 1 / (90 - x), x).limiting_age == 90
    assert MortalityLaw(3 / (1 + x), x).limiting_age is sp.oo


@pytest.mark.parametrize(
    "survival", [(1 - x / 120) ** sp.Rational(1, 6), 1 - (x / 100) ** 2, sp.exp(-((x / 80) ** 3))]
)
def test_a_law_from_its_survival_function(survival):
    law = MortalityLaw.from_survival(survival, x)
    assert float(evaluate(px(0, 70), law)) == pytest.approx(float(survival.subs(x, 70)), rel=1e-14)


def test_heligman_pollard_gives_its_odds_at_whole_ages():
    law = HeligmanPollard(5e-4, 0.01, 0.1, 1e-3, 10, 20, 5e-5, 1.1)
    for age in (0, 1, 20, 70):
        hump = 1e-3 * np.exp(-10 * np.log(age / 20) ** 2) if age else 0
        odds = 5e-4 ** ((age + 0.01) ** 0.1) + hump + 5e-5 * 1.1**age
        assert float(evaluate(qx(age) / px(age), law, digits=15)) == pytest.approx(odds, rel=1e-13)
        assert lambdify([x], qx(x) / px(x), law)(age) == pytest.approx(odds, rel=1e-11)


def test_perks_keeps_its_digits_as_it_nears_makeham():
    near = evaluate(qx(60), Perks(5e-4, 3e-5, 1.1, 1e-80))
    assert abs(near - evaluate(qx(60), Makeham(5e-4, 3e-5, 1.1))) < 1e-30


@pytest.mark.parametrize(
    "build, message",
    [
        (lambda: Exponential(-0.1), "mu > 0"),
        (lambda: Gompertz(1e-4, 0.9), "c > 1"),
        (lambda: Makeham(-0.01, 1e-5, 1.1), "never negative"),
        (lambda: MortalityLaw(0.05 - x / 1000, x), "at age 50"),
        (lambda: MortalityLaw(0, x), "Nobody dies"),
        (lambda: MortalityLaw(x / 100, sp.Symbol("x")), "another symbol"),
        (lambda: MortalityLaw(sp.floor(2 * x) / 100, x), "between whole ages"),
        (lambda: MortalityLaw(sp.Function("f")(x), x), "no numerical value"),
        (lambda: DeMoivre(50, radix_age=60), "radix_age"),
        (lambda: SULT.scaled(-1), "condition"),
    ],
)
def test_a_bad_law_is_refused(build, message):
    with pytest.raises(MortalityError, match=message):
        build()


@pytest.mark.parametrize(
    "mortality", [SULT, LifeTable.from_law(SULT, range(20, 101))], ids=["law", "table"]
)
def test_rating_and_scaling(mortality):
    def chance(age, on):
        return float(evaluate(px(age, 10), on))

    assert chance(40, mortality.rated(5)) == pytest.approx(chance(45, SULT), rel=1e-14)
    assert chance(40, mortality.rated(-3)) == pytest.approx(chance(37, SULT), rel=1e-14)
    assert chance(40, mortality.scaled(1.5)) == pytest.approx(chance(40, SULT) ** 1.5, rel=1e-14)


def test_a_force_that_leaves_some_alive_for_ever_warns():
    with pytest.warns(SymactWarning, match="never die"):
        MortalityLaw(sp.exp(-x / 10), x)


def test_a_table_from_a_law_keeps_its_l():
    table = LifeTable.from_law(SULT, range(40, 101))
    assert float(evaluate(lx(65), table)) == pytest.approx(94579.7, abs=0.05)
    assert LifeTable.from_law(DeMoivre(4), range(9)).qx == pytest.approx([1 / 4, 1 / 3, 1 / 2, 1])


@pytest.mark.parametrize("law", NAMED, ids=str)
def test_fitting_recovers_a_law_from_its_own_table(law):
    fitted = fit_law(type(law), LifeTable.from_law(law, range(1, 100)))
    for name, value in law.parameters.items():
        assert float(fitted.parameters[name]) == pytest.approx(float(value), rel=1e-5)


def test_fitting_a_law_of_ones_own_needs_a_guess():
    table, law = LifeTable.from_law(Weibull(1e-5, 2), range(1, 60)), MortalityLaw(A * x**2, x)
    with pytest.raises(MortalityError, match="first value for A"):
        fit_law(law, table)
    assert float(fit_law(law, table, guess={A: 1}).force(10)) == pytest.approx(1e-3)
    with pytest.raises(MortalityError, match="Age 60 is outside"):
        fit_law(Makeham, table, range(50, 70))
