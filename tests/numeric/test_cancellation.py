"""A closed form that has lost its digits says so, and one that has not is silent."""

import warnings

import pytest
import sympy as sp

from symact import (
    Exponential,
    SymactError,
    SymactWarning,
    annuity_due,
    derive,
    insurance,
    lambdify,
    lx,
    reserve,
)
from symact.abc import d, delta, i, n, v, x, y

a, b = sp.symbols("a b", positive=True)


@pytest.mark.parametrize(
    ("args", "formula", "values"),
    [
        ([x, i], (1 - insurance(x)) / d, (40, [0.05, 1e-13])),
        ([x, i], 1 / delta - insurance(x, m=sp.oo) / delta, (40, 1e-13)),
        ([a, b], (sp.exp(-10 * a) - sp.exp(-10 * b)) / (b - a), (0.3, 0.1 + 0.2)),
    ],
)
def test_a_tiny_divisor_under_a_difference_draws_a_warning(args, formula, values):
    with pytest.warns(SymactWarning, match="lost most of its digits at"):
        lambdify(args, formula)(*values)


@pytest.mark.parametrize(
    ("formula", "rate", "expected"),
    [
        # The annuity at 40 on the Standard Ultimate Life Table.
        ((1 - insurance(40)) / d, 0.05, 18.4578),
        ((1 - v**n) / d, 1e-13, 10),
        ((1 - insurance(40)) / d - annuity_due(40), 0.05, 0),
        (reserve(40, 0) / i, 0.05, 0),
    ],
)
def test_an_accurate_value_draws_none(formula, rate, expected):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert lambdify([n, i], formula)(10, rate) == pytest.approx(expected, abs=5e-5)


def test_the_reciprocal_of_a_divergent_integral_is_not_zero():
    divergent = sp.Integral(sp.exp(y / 20) * lx(y), (y, 0, sp.oo))
    with pytest.raises(SymactError, match="diverges"):
        lambdify([], 1 / divergent, Exponential(0.02))()


def test_a_derivation_is_not_taken_for_its_result():
    with pytest.raises(SymactError, match=r"give its \.result"):
        lambdify([x, i], derive(insurance(x)))
