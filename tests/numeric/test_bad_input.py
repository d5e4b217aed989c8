"""Each kind of bad input gets one error that names the value."""

import numpy as np
import pytest
import sympy as sp

import symact as sa
from symact import LifeTable, SymactError, SymactWarning, annuity_due, lambdify, px, tabulate
from symact.abc import i, m, n, t, x

TABLE = LifeTable([0.1, 0.2, 1], 40)
SELECT = sa.SelectTable([[0.05]], 40, TABLE)
term, rate, A = sp.symbols("term rate A")


@pytest.mark.parametrize(
    ("args", "expr", "mortality", "values", "message"),
    [
        (x, annuity_due(x), TABLE, [[40, 39]], "Age 39 is outside the table"),
        (x, annuity_due(x), TABLE, [43.5], "Age 43.5 is outside the table"),
        (x, sa.lx(x), TABLE, [10], "Age 10 is outside"),
        (x, sa.mu(x), sa.DeMoivre(100), [100], "limiting age, 100"),
        (x, sa.mx(x), TABLE, [50], "none are left"),
        (x, sa.Dx(x + 1) / sa.Dx(x), None, [160], "none are left"),
        (x, px(sa.select(x)), SELECT, [41], "no select rates for age 41"),
        (x, sa.mu(x), TABLE.with_fractional(sa.BALDUCCI), [42], "force is infinite"),
        (n, annuity_due(40, n), None, [[3, -1]], "n is -1, which is negative"),
        (term, annuity_due(40, term), None, [-2], "term is -2, which is negative"),
        (term, px(term), None, [-2], "Age -2 is outside"),
        (t, sa.reserve(40, t, 10), None, [11], "t = 11"),
        (m, annuity_due(40, m=m), None, [2.5], "is 2.5; give a positive whole number"),
        (rate, annuity_due(40, interest=rate), None, [-1], "interest is -1"),
        (x, annuity_due(x), None, [[40, np.nan]], "x holds nan"),
        (x, annuity_due(x), None, ["40"], "give a real number"),
        (x, annuity_due(x), None, [np.ma.array([40, 50], mask=[0, 1])], "none missing"),
        ([x, n], annuity_due(x, n), None, [[1, 2], [1, 2, 3]], "do not broadcast"),
        ([x, n], annuity_due(x, n), None, [40], r"takes \(x, n\)"),
        (x, annuity_due(x, interest=-0.05), sa.Exponential(0.02), [40], "diverges"),
        (A, px(40), sa.Exponential(A), [-1], "needs A > 0"),
        (x, 1 / (x - 40), None, [[39, 40]], "x = 40. It divides by zero"),
        (term, sp.log(term), None, [-3], "logarithm of -3"),
        (x, sp.Piecewise((1, x < 5)), None, [6], "No branch"),
        (x, sp.Piecewise((1, px(x) < 0.5), (0, True)), TABLE, [6], "Age 6 is outside"),
    ],
)
def test_errors_at_the_call(args, expr, mortality, values, message):
    f = lambdify(args, expr, mortality, 0.05)
    with pytest.raises(SymactError, match=message):
        f(*values)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((x, annuity_due(x)), "i has no value"),
        ((x, px(x, t)), "symbol t has no value"),
        ((x, px(x), sa.Exponential(A)), "symbol A has no value"),
        ((sp.Symbol("x"), px(x)), "Two different symbols are named x"),
        (([x, x], px(x)), "Two arguments are named x"),
        (("x", px(x)), "not a symbol"),
        ((x, "px(x)"), "must be a number or a SymPy expression"),
        ((x, sp.Function("anuity_due")(x)), "Did you mean 'annuity_due'"),
        ((x, sp.mathieus(1, 2, x)), "no mathieus"),
        ((x, sp.Integral(px(x, t), t)), "no limits"),
        ((x, sa.future_lifetime(x)), "inside expectation"),
        ((x, sp.I * x), "real numbers"),
        ((x, px(x), 0.05), "rate goes in interest="),
        ((x, px(sa.life(x, "femal")), {"female": TABLE}), "Did you mean 'female'"),
        ((x, px(x), {"female": TABLE}), "has no label"),
        ((x, annuity_due(x), None, -1), "above -1"),
        ((x, annuity_due(x), None, [0.04, 0.05]), "put i among the arguments"),
        (([x, i], annuity_due(x), None, 0.05), "give one of them"),
    ],
)
def test_errors_at_compiling(arguments, message):
    with pytest.raises(SymactError, match=message):
        lambdify(*arguments)


def test_rates_passed_as_arguments_are_checked():
    f = lambdify(i, annuity_due(40))
    with pytest.raises(SymactError, match="i is -1; give a finite rate"):
        f([0.05, -1])
    with pytest.warns(SymactWarning, match="500%"):
        f([0.05, 5])


@pytest.mark.parametrize(
    "compute", [lambda r: lambdify(x, 1, None, r), lambda r: tabulate([1], [0], None, r)]
)
def test_a_rate_in_per_cent_warns_once(compute):
    with pytest.warns(SymactWarning, match="interest=0.05") as caught:
        compute(5)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sa.lambdify(x, sa.annuity_due(x), interest=0.05)(1e6), "force overflows"),
        (lambda: sa.lambdify(x, sa.px(x))(10**400), "give a real number"),
        (lambda: sa.lambdify(m, sa.annuity_due(40, m=m), interest=0.05)(np.inf), "m, is inf"),
        (lambda: sa.tabulate(sa.px(x), "20:30"), r"'20:30'; give a list"),
    ],
)
def test_the_true_cause_is_named(call, message):
    with pytest.raises(sa.SymactError, match=message):
        call()
