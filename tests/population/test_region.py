import math
import random

import numpy as np
import pytest
import sympy as sp
from sympy import Rational, oo

from symact import (
    SULT,
    DeMoivre,
    Exponential,
    Fx,
    Gx,
    Region,
    Tx,
    Yx,
    annuity_continuous,
    lambdify,
    life,
    lx,
    mu,
    prove,
    px,
    qx,
)
from symact.abc import delta, i, n, t, v, x, y
from symact.errors import DerivationError, ModelError

METHODS = ["green", "veit", "nesbitt"]
A = Region.observe(aged=(20, 70), between=(60, 80))
ROSSER = Region.observe(aged=(20, 70), between=(60, 80), within=50)
B = Region.observe(aged=(30, 65), since=20)
C = Region.observe(aged=(20, 65), between=(60, 80))
D = Region.observe(aged=(x, x + n), between=(x, x + n))
STAFF = Region.observe(aged=(25, 65), between=(25, 65))
D_ANSWER = Yx(x) - Yx(x + n) - n * Tx(x + n) - n**2 * lx(x + n) / 2


def on_a_straight_line(expr):
    """The value where l_x = 100 - x."""
    return float(lambdify([], 100 * expr / lx(0), DeMoivre(100))())


# The formulas are Veit's (1964) and Rosser's; the numbers are from integrating l_x = 100 - x.
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("quantity", "formula", "number"),
    [
        (A.deaths, 40 * lx(60) + Tx(60) - Tx(70) - 50 * lx(80), 950),
        (A.total_age_at_death, 40 * Fx(60) + Gx(60) - Gx(70) - 50 * Fx(80), 200500 / 3),
        (ROSSER.deaths, 40 * lx(60) + Tx(60) - 2 * Tx(70) + Tx(80) - 40 * lx(80), 900),
        (
            ROSSER.total_age_at_death,
            40 * Fx(60) + Gx(60) - 2 * Gx(70) + Gx(80) - 40 * Fx(80),
            63000,
        ),
        (B.person_years, 10 * Tx(30) + Yx(30) - Yx(65) - 45 * Tx(65), 140875 / 3),
        (C.person_years, 40 * Tx(60) + Yx(60) - Yx(65) - 45 * Tx(80), 159125 / 6),
        (STAFF.person_years, Yx(25) - Yx(65) - 40 * Tx(65), 116000 / 3),
    ],
)
def test_veits_problems(quantity, formula, number, method):
    result = quantity(method).result
    assert result == formula
    assert on_a_straight_line(result) == pytest.approx(number)


@pytest.mark.parametrize("method", ["green", "nesbitt", "tino"])
def test_problem_d(method):
    result = D.total_time_until_death(method).result
    assert result == D_ANSWER
    assert on_a_straight_line(result.subs({x: 30, n: 20})) == pytest.approx(4000 / 3)


def test_methods_refuse_what_they_cannot_do():
    with pytest.raises(DerivationError, match="depends on time"):
        D.integrate(t * mu(x) * lx(x), method="veit")
    with pytest.raises(DerivationError, match="symmetry of that triangle"):
        A.total_time_until_death("tino")
    with pytest.raises(DerivationError, match="Did you mean 'green'"):
        A.deaths("Greens")
    with pytest.raises(ModelError, match="alive now"):
        B.deaths()
    with pytest.raises(ModelError, match="does not die out"):
        Region.observe(aged=(30, 40)).integrate(1)


def test_time_until_death_where_tinos_substitution_would_fail():
    assert on_a_straight_line(A.total_time_until_death().result) == pytest.approx(75500 / 3)


@pytest.mark.parametrize("integrand", [x * mu(x) * lx(x), t * mu(x) * lx(x), v**t * lx(x)])
def test_the_prover_finds_that_the_methods_agree(integrand):
    assert ROSSER.prove_methods_agree(integrand)


@pytest.mark.parametrize("method", METHODS)
def test_every_step_is_true_by_itself(method):
    steps = Region([(0, 20), (10, 30), (5, 50)]).total_age_at_death(method).steps
    assert len(steps) >= 3
    assert all(prove(step.lhs, step.rhs, assume=step.given) for step in steps)


def test_a_discounted_answer_is_in_annuities():
    pensions = Region.observe(aged=(30, oo), between=(65, oo)).integrate(v**t * lx(x))
    expected = (Tx(65) - v**35 * lx(65) * annuity_continuous(65)) / delta
    assert pensions.result == sp.expand(expected)
    assert sp.Ne(delta, 0) in pensions.conditions


def test_a_life_on_its_own_table_gets_its_own_annuities():
    result = A.integrate(v**t * lx(life(x, "female"))).result
    assert result.has(annuity_continuous(life(60, "female")))
    assert lambdify([], result, {"female": SULT}, interest=0.05)() == pytest.approx(
        lambdify([], A.integral(v**t * lx(x)), SULT, interest=0.05)()
    )


def test_a_finite_integral_is_not_split_into_tails_that_diverge():
    rectangle = Region([(0, 20), (10, 25), (10, 30), (0, 30)])
    result = rectangle.integrate(mu(x)).result
    assert lambdify([], result, Exponential(0.02))() == pytest.approx(0.02 * 75)


def test_a_derivation_passes_its_check():
    assert A.deaths().check()


def test_the_answer_can_be_asked_for_in_other_functions():
    result = STAFF.integrate(x * mu(x) * lx(x), using=[lx, Tx, Yx]).result
    assert result == 25 * Tx(25) + 2 * Yx(25) - 2600 * lx(65) - 105 * Tx(65) - 2 * Yx(65)


@pytest.mark.parametrize("method", METHODS)
def test_the_general_hexagon(method):
    a, b, c, d, e = sp.symbols("a B C D E", positive=True)
    end, corner = a + e - b, d - c
    vertices = [(0, b), (a, b), (end, e), (end, d), (corner, d), (0, c)]
    region = Region(vertices, assume=[b < c, c < d, b < e, e < d, corner < end])
    expected = a * lx(b) + Tx(b) - Tx(c) - (end - corner) * lx(d) - (Tx(e) - Tx(d))
    assert sp.expand(region.deaths(method).result - expected) == 0


@pytest.mark.parametrize("method", METHODS)
def test_regions_open_to_the_end_of_life(method):
    assert Region.observe(aged=(x, oo)).person_years(method).result == Yx(x)
    assert Region.observe(aged=(x, oo), since=x).person_years(method).result == Yx(x)
    assert Region([(0, 30), (oo, oo), (0, 40)]).total_age_at_death(method).result == Gx(30) - Gx(40)
    assert Region([(0, 65), (5, 65), (5, oo), (0, oo)]).deaths(method).result == 5 * lx(65)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("k", [sp.Integer(3), sp.Symbol("k", positive=True)])
def test_tinos_slanted_line(k, method):
    w = sp.Symbol("w")
    region = Region([(0, 0), ((1 - 1 / k) * w, w), (0, w)], assume=k > 1, omega=w)
    assert sp.cancel(region.person_years(method).result - (1 - 1 / k) * Yx(0)) == 0
    assert region.exits().result == Tx(0) / k
    assert region.entrants().result == Tx(0)


@pytest.mark.parametrize("method", ["green", "nesbitt"])
def test_integrands_that_do_not_die_out(method):
    assert A.integrate(1, method).result == 950
    assert D.integrate(lx(x + n), method, age=y).result == n**2 * lx(x + n) / 2
    lived = Region([(0, 30), (0, 65), (-45, 20), (-10, 20)])
    assert lived.integrate(lx(x - t), method).result == B.person_years().result


def test_a_users_own_x_is_the_age():
    assert A.integrate(lx(sp.Symbol("x"))).result == A.person_years().result


def test_averages():
    assert on_a_straight_line(A.average_age_at_death().result * lx(0)) == pytest.approx(
        100 * 200500 / 3 / 950
    )
    assert B.average_lifetime().result == B.person_years().result / (Tx(30) - Tx(65))
    assert C.average_lifetime().result == C.person_years().result / (Tx(20) - Tx(65))
    mean_age = Region.observe(aged=(0, oo), past=True).average_lifetime().result
    assert mean_age == Yx(0) / Tx(0)
    assert prove(D.average_time_until_death().result * D.deaths().result, D_ANSWER)
    with pytest.raises(ModelError, match="aged="):
        Region(A.vertices).average_lifetime()


def makeham_force(age):
    return 0.00022 + 2.7e-6 * 1.124**age


def makeham_survivors(age):
    hazard = 0.00022 * (age - 20) + 2.7e-6 * (1.124**age - 1.124**20) / math.log(1.124)
    return 1e5 * np.exp(-hazard)


def star(seed):
    """A polygon that is seldom convex, its centre, and one of the two ways round."""
    draw = random.Random(seed)
    count = draw.randint(4, 7)
    polar = [
        (draw.uniform(6, 30), 2 * math.pi * (j + draw.random() * 0.7) / count) for j in range(count)
    ]
    points = [(round(20 + r * math.cos(a)), round(55 + r * math.sin(a))) for r, a in polar]
    return points[:: draw.choice([1, -1])]


def quadrature(function, points):
    """Gauss's rule on the triangles from the first vertex, each with its sign."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    p, q = np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2)
    apex, total, area = np.array(points[0]), 0, 0
    for one, other in zip(points[1:], points[2:], strict=False):
        (t1, x1), (t2, x2) = one - apex, other - apex
        values = function(apex[0] + p * (t1 + q * (t2 - t1)), apex[1] + p * (x1 + q * (x2 - x1)))
        total += (t1 * x2 - t2 * x1) * (weights @ (values * p) @ weights) / 4
        area += t1 * x2 - t2 * x1
    return total * np.sign(area)


@pytest.mark.parametrize(
    ("seed", "weight", "methods"),
    [
        (1, mu(x), METHODS),
        (2, x * mu(x), METHODS),
        (3, sp.S.One, METHODS),
        (4, t * mu(x), ["green", "nesbitt"]),
        (5, v**t, ["green", "nesbitt"]),
        (6, t * x, ["green"]),
        (7, sp.exp(-t / 50) * mu(x), ["green"]),
        (8, x**2 * mu(x), ["veit"]),
        (9, sp.exp(-x / 50), METHODS),
        (10, sp.sqrt(x), ["green"]),
    ],
)
def test_random_polygons_against_quadrature(seed, weight, methods):
    check_against_quadrature(star(seed), weight, methods)


@pytest.mark.parametrize("rise", [1, -1, 0.05])
def test_discounting_keeps_its_digits_on_an_edge_that_is_almost_flat(rise):
    check_against_quadrature([(0, 30), (40, 30 + rise), (10, 60)], v**t, ["green", "nesbitt"])


def test_a_discount_that_is_almost_nil_keeps_its_digits():
    check_against_quadrature(
        [(0, 60), (40, 60), (10, 80)], t * sp.exp(-t / 10**10), ["green", "nesbitt"]
    )


def test_the_double_integral_has_a_value_at_and_near_no_interest():
    level = lambdify([], A.person_years().result, SULT)()
    discounted = lambdify([i], A.integral(v**t * lx(x)), SULT)
    assert discounted([0, 1e-17, -1e-12]) == pytest.approx([level] * 3, rel=1e-10)


@pytest.mark.parametrize(
    ("integrand", "value"),
    [
        (1 / px(0, x), lambda age: np.exp(age / 50)),
        (qx(x), lambda age: 1 - math.exp(-1 / 50)),
        (Tx(x) / lx(x), lambda age: 50),
    ],
)
def test_a_ratio_of_survivors_has_no_tail(integrand, value):
    points = [(0, 20), (10, 25), (10, 30), (0, 30)]
    result = Region(points).integrate(integrand).result
    expected = quadrature(lambda time, age: value(age), points)
    assert lambdify([], result, Exponential(0.02))() == pytest.approx(expected)
    with pytest.raises(ModelError, match="does not die out"):
        Region.observe(aged=(20, oo)).integrate(integrand)


def test_none_leaves_a_range_open():
    assert Region.observe(aged=(65, None)).deaths().result == Tx(65)


def check_against_quadrature(points, weight, methods):
    force = sp.Symbol("force")
    numeric = sp.lambdify([t, x, force], weight.subs({mu(x): force, v: Rational(20, 21)}))
    expected = quadrature(
        lambda time, age: numeric(time, age, makeham_force(age)) * makeham_survivors(age), points
    )
    for method in methods:
        result = Region(points).integrate(weight * lx(x), method).result
        assert lambdify([], result, SULT, interest=0.05)() == pytest.approx(expected, rel=1e-8)
