"""A random expression equals its normal form on a concrete example."""

import random

import pytest
import sympy as sp

from symact import matrix, prove
from symact.abc import delta, i, n, v, x
from symact.multistate.matrix.normal_form import Normaliser
from symact.multistate.matrix.presentation import shown
from symact.multistate.matrix.setting import Setting
from symact.multistate.matrix.trials import find_counterexample
from symact.proof import Step

T, K = sp.Symbol("t", nonnegative=True), sp.Symbol("k", integer=True, nonnegative=True)
M = sp.Symbol("M", commutative=False)


def word(chooser, time):
    def factor():
        age = x + chooser.choice([0, 1, time, time, time + 1, 2 * time])
        return chooser.choice(
            [
                matrix.lx(age),
                matrix.lx(age) ** -1,
                matrix.mu(age),
                matrix.mu(age) * matrix.Dx(age),
                matrix.px(x, time),
                matrix.px(age),
                matrix.ones * matrix.Rx(age, "deaths"),
                matrix.Rx(age),
                M,
                (matrix.I + matrix.mu(age)) ** -1,
                matrix.mu(age).diff(x),
                matrix.Lx(age),
            ]
        )

    weight = chooser.choice([1, time, v**time, time * v ** (2 * time), delta, 1 / (1 + time)])
    return weight * sp.Mul(*(factor() for _ in range(chooser.randint(1, 3))))


def expression(seed):
    chooser = random.Random(seed)
    return [
        sp.Integral(word(chooser, T), (T, 1, n)),
        sp.Sum(word(chooser, K), (K, 1, n + 1)),
        sp.Derivative(word(chooser, n) + word(chooser, 1), chooser.choice([x, i])),
        word(chooser, 1) * (word(chooser, n) + 2) ** -1 * word(chooser, 1),
    ][seed % 4]


@pytest.mark.parametrize("seed", range(24))
def test_the_normal_form_has_the_same_value(seed):
    rules, expr = Normaliser(Setting(())), expression(seed)
    normal = shown(rules, rules.form(expr))
    assert matrix.I._check_step(Step(expr, normal, ""), ())


def test_a_small_error_would_be_seen():
    expr = expression(0)
    assert find_counterexample(expr, expr * (1 + sp.Rational(1, 10**7)), Setting(()))


@pytest.mark.parametrize("factor", [1.000000000000001, sp.Float("1.00000000000000000001", 30)])
def test_no_digit_of_a_decimal_is_dropped(factor):
    assert not prove(factor * matrix.lx(x), matrix.lx(x))


def test_a_decimal_too_small_for_a_double_is_not_zero():
    assert not prove(sp.Float("1e-400") * matrix.lx(x), 0 * matrix.lx(x))
