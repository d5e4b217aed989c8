"""Users' own sums, integrals and functions."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import Integral, Max, Min, Piecewise, Product, Sum, exp, floor, log, oo, pi, sqrt

import symact as sa
from symact import lambdify, mu, px
from symact.abc import delta, i, k, n, s, t, v, x
from symact.errors import EvaluationError
from symact.notation.node import SelfComputing

pytestmark = pytest.mark.filterwarnings("error")
a, b, j, z = sp.symbols("a b j z")


def close(actual, expected, rel=1e-11):
    np.testing.assert_allclose(actual, expected, rtol=rel, atol=0)


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (Sum(1 / k**2, (k, 1, oo)), pi**2 / 6),
        (Sum((-1) ** k / (k + 1), (k, 0, oo)), log(2)),
        (Sum(1 / sp.factorial(k), (k, 0, oo)), sp.E),
        (Sum(2 ** -abs(j), (j, -oo, oo)), 3),
        (Sum(2**j, (j, -oo, 3)), 16),
        (Sum(j * k, (j, 1, k), (k, 1, 4)), 65),
        (Sum(Sum(k, (k, 0, k)), (k, 0, 3)), 10),
        (Sum(Piecewise((2**-k, k < 9000), (2 ** (9000 - k), True)), (k, 0, oo)), 4),
        (Sum(Piecewise((2 ** (-k / 300), sp.Eq(k % 300, 0)), (0, True)), (k, 0, oo)), 2),
        (Sum(k, (k, 1, 10**6)), 500000500000),
        (Product(1 - 3 / j, (j, 1, 2)), 1),
        (Product(j - 2, (j, 1, 3)), 0),
        (Integral(1 / (1 + t**2), (t, 0, oo)), pi / 2),
        (Integral(exp(-(z**2)), (z, -oo, oo)), sqrt(pi)),
        (Integral(exp(z), (z, 0, -oo)), -1),
        (Integral(log(t), (t, 0, 1)), -1),
        (Integral(1 / sqrt(1 - z**2), (z, -1, 1)), pi),
        (Integral(t ** sp.Rational(-9, 10), (t, 0, 1)), 10),
        (Integral(1 / sqrt(t + 1e-9), (t, 0, 1)), 2 * (sqrt(1 + 1e-9) - sqrt(1e-9))),
        (Integral(floor(12 * t), (t, 0, 1)), 5.5),
        (Integral(2 ** -floor(t), (t, 0, oo)), 2),
        (Integral(Min(t, 3), (t, 0, 7)), 16.5),
        (Integral(Max(t**2 - 2, 0), (t, 0, 2)), (4 * sqrt(2) - 4) / 3),
        (Integral(Piecewise((1, t**3 < 7), (0, True)), (t, 0, 50)), 7 ** (1 / 3)),
        (Integral(s * t, (s, 0, t), (t, 0, 2)), 2),
        (Integral(Sum(t**k, (k, 0, floor(t))), (t, 0, 2)), 3.5),
        (sp.Derivative(Integral(exp(s * t), (s, 0, 1)), t).subs(t, 1), 1),
    ],
    ids=str,
)
def test_known_values(expr, expected):
    close(lambdify([], expr)(), float(expected))


@pytest.mark.parametrize(
    "expr",
    [
        Sum(1 / k, (k, 1, oo)),
        Sum((-1) ** k, (k, 0, oo)),
        Sum(2**k, (k, 0, oo)),
        Integral(1 / t, (t, 1, oo)),
        Integral(1 / t, (t, 0, 1)),
        Integral(1 / t**2, (t, 0, 1)),
        Integral(1 / (3 * t - 1), (t, 0, 1)),
        Integral(mu(t), (t, 0, oo)),
    ],
    ids=str,
)
def test_divergence_is_an_error(expr):
    with pytest.raises(EvaluationError, match="diverges|divides by zero"):
        lambdify([], expr)()


def test_a_reversed_sum_follows_sympy():
    total = Sum(j**2, (j, a, b))
    lower, upper = np.meshgrid(range(-3, 5), range(-3, 5))
    expected = np.vectorize(lambda p, q: float(total.subs({a: p, b: q}).doit()))(lower, upper)
    close(lambdify([a, b], total)(lower, upper), expected)


def test_limits_may_be_fractional_infinite_or_reversed():
    close(lambdify([a, b], Sum(2**-j, (j, a, b)))([0, 0.5], [2.7, np.inf]), [1.75, math.sqrt(2)])
    close(
        lambdify([a, b], Integral(exp(-z), (z, a, b)))([0, np.inf, 1], [np.inf, 0, 1]), [1, -1, 0]
    )
    ends = np.linspace(-3, 200, 500)
    close(lambdify(b, Integral(exp(-z), (z, 0, b)))(ends), -np.expm1(-ends))


def test_a_branch_not_taken_may_be_undefined():
    perpetuity = Piecewise((sa.annuity_certain_immediate(oo), i > 0), (-1, True))
    close(lambdify(i, perpetuity)([0.05, 0, -0.5]), [20, -1, -1])
    close(lambdify(z, Piecewise((log(z), z > 0), (0, True)))([-1, 0, math.e]), [0, 0, 1])
    young = Piecewise((px(x), x < 100), (0, True))
    close(lambdify(x, young, sa.DeMoivre(100))([90, 150]), [0.9, 0])


def test_a_term_without_survivors_is_zero():
    total = Sum(px(x, k) * sa.ex_curtate(x + k), (k, 0, oo))
    close(lambdify(x, total, sa.DeMoivre(100))(96), (3 + 2 + 1 + 2 + 1 + 1) / 4)
    total = Sum((px(x, k) - px(x, k + 1)) * sa.ex_curtate(x + k), (k, 0, oo))
    close(lambdify(x, total, sa.DeMoivre(100))(96), (1.5 + 1 + 0.5) / 4)


def test_the_incomplete_gamma_function_of_a_negative_number():
    shapes, points = np.meshgrid([-3.5, -1, -0.42, 0, 0.3], [2e-5, 0.5, 30])
    expected = np.vectorize(lambda p, q: float(mpmath.gammainc(p, q)))(shapes, points)
    close(lambdify([a, z], sp.uppergamma(a, z))(shapes, points), expected)


def test_derivatives_of_life_functions():
    force, rate = 0.02, 0.05
    f = lambdify(i, sp.Derivative(sa.annuity_continuous(40), i), sa.Exponential(force))
    close(f(rate), -1 / (force + math.log1p(rate)) ** 2 / (1 + rate))
    close(lambdify(x, mu(x).diff(x, 2), sa.DeMoivre(100))(90), 2 / 1000)


def test_thieles_equation_holds_between_payment_dates():
    held = sa.reserve(40, t, 20)
    growth = delta * held - mu(40 + t) * (v ** (4 - t) - held)
    close(*lambdify(t, [held.diff(t), growth], interest=0.05)(3.5), 1e-9)


class step_at_three(SelfComputing):
    def __new__(cls, t):
        return cls.build(sp.S(t))

    def inputs(self):
        return (self.t,)

    def compute(self, time):
        assert (time >= 0).all()
        return np.where(time < 3, 1.0, 0.5)

    def kinks(self):
        return ((self.t, (3.0,)),)


def test_a_self_computing_node_inside_sums_and_integrals():
    exprs = [Sum(step_at_three(k) * v**k, (k, 0, oo)), Integral(step_at_three(t), (t, 0, n))]
    close(lambdify(n, exprs, interest=0.25)(10), [2.44 + 0.5 * 0.512 * 5, 6.5])
    close(lambdify(t, Piecewise((step_at_three(t - 2), t > 2), (0, True)))([1, 6]), [0, 0.5])
