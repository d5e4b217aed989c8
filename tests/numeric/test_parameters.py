"""Derivatives in a parameter of a law."""

import numpy as np
import pytest
import sympy as sp
from sympy import Derivative, Integral, Sum, oo

import symact as sa
from symact import SymactError, SymactWarning, evaluate, lambdify
from symact.abc import i, k, n, x

B, c = sp.symbols("B c", positive=True)
LAW = sa.Gompertz(B, c)


def test_the_continuous_annuity_under_a_constant_force():
    law, rate = sa.Exponential(B), np.expm1(0.03)
    for order, wanted in [(1, -1 / 0.05**2), (2, 2 / 0.05**3)]:
        slope = Derivative(sa.annuity_continuous(40), (B, order))
        assert lambdify(B, slope, law, rate)(0.02) == pytest.approx(wanted, rel=1e-11)
        assert evaluate(slope, law, rate, 12, values={B: 0.02}) == pytest.approx(wanted, rel=1e-11)


@pytest.mark.parametrize("parameter", [B, c])
@pytest.mark.parametrize(
    "formula",
    [
        sa.lx(x),
        sa.mu(x),
        sa.qx(x, 2, defer=3),
        B * c * sa.annuity_due(x, n),
        sa.insurance(x, n, m=oo),
        sa.insurance(x, n),
        sa.premium(sa.last_survivor(x, x + 5)),
        Derivative(sa.px(x, 10), x),
    ],
    ids=str,
)
def test_a_derivative_is_the_limit_of_differences(formula, parameter):
    args, point = [x, n, B, c], np.array([50, 2.5, 1e-4, 1.09])
    plain = lambdify(args, formula, LAW, 0.05)
    step = 1e-6 * point * [arg == parameter for arg in args]
    wanted = (plain(*point + step) - plain(*point - step)) / (2 * step.sum())
    found = lambdify(args, Derivative(formula, parameter), LAW, 0.05)(*point)
    assert found == pytest.approx(wanted, rel=1e-6)


def test_a_force_without_a_closed_integral_on_one_of_two_lives():
    laws = {"own": sa.MortalityLaw(B * sp.exp(sp.sin(x)), x), None: sa.SULT}
    slope = Derivative(sa.px(sa.joint(sa.life(40, "own"), 50), 3), B)
    wanted = evaluate(slope, laws, digits=12, values={B: 0.01})
    assert wanted < -1
    assert lambdify(B, slope, laws)(0.01) == pytest.approx(wanted, rel=1e-10)


def test_a_parameter_that_moves_the_limiting_age():
    slope, law = Derivative(sa.ex_complete(40), B), sa.DeMoivre(B)
    assert evaluate(slope, law, digits=10, values={B: 100}) == pytest.approx(0.5)
    with pytest.raises(SymactError, match="parameter B since it moves an age"):
        lambdify(B, slope, law)


def test_a_derivative_in_the_rate_keeps_a_broken_term_and_refuses_a_negative_one():
    z = sp.Symbol("z", real=True)
    slope = lambdify([n, i], Derivative(sa.annuity_due(40, n), i))
    living = lambdify(k, sa.px(40, k))([1, 2])
    assert slope(2.5, 0.05) == pytest.approx(-living @ [1.05**-2, 2 * 1.05**-3])
    with pytest.raises(SymactError, match="term is -2"):
        lambdify([z, B, c], Derivative(sa.annuity_due(40, z), B), LAW, 0.05)(-2, 1e-4, 1.1)


def test_the_zero_that_diff_gives_draws_a_warning():
    with pytest.warns(SymactWarning, match=r"Derivative\(formula, B\)"):
        lambdify([x, B, c], sa.px(x).diff(B), LAW)


@pytest.mark.parametrize(
    "formula",
    [
        Integral(sa.px(40), (B, 0, 1)),
        Derivative(sa.px(40), B).subs(B, 2),
        Derivative(sa.px(40), sp.Symbol("B")),
    ],
    ids=str,
)
def test_a_variable_that_would_not_reach_the_law_is_refused(formula):
    with pytest.raises(SymactError, match="B"):
        lambdify(B, formula, sa.Exponential(B))
    with pytest.raises(SymactError, match="B"):
        evaluate(formula, sa.Exponential(B), values={B: 0.1})


def test_an_index_may_share_its_name_with_a_parameter():
    total = lambdify(k, Sum(sa.px(40, k), (k, 0, 1)), sa.Exponential(k))
    assert total(2) == pytest.approx(1 + np.exp(-2))
