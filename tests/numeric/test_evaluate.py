import pickle
import time

import mpmath
import pytest
import sympy as sp
from sympy import Derivative, Integral, Rational, Sum, exp, log, oo

from symact import (
    BALDUCCI,
    CONSTANT_FORCE,
    GM,
    SULT,
    DeMoivre,
    Exponential,
    GeneralisedDeMoivre,
    LifeTable,
    MortalityLaw,
    SymactWarning,
    Tx,
    Weibull,
    Yx,
    annuity_certain_due,
    annuity_continuous,
    annuity_due,
    curtate_lifetime,
    evaluate,
    ex_complete,
    ex_curtate,
    expectation,
    future_lifetime,
    insurance,
    joint,
    last_survivor,
    life,
    lx,
    mu,
    mu_derivative,
    nominal_interest,
    px,
    qx,
    reserve,
    variance,
)
from symact.abc import d, delta, i, k, n, s, t, v, x
from symact.errors import EvaluationError, MortalityError, NotationError
from symact.notation.node import SelfComputing

SHORT = LifeTable(lx=[100, 89, 72, 49, 29, 12, 0])
STEADY = Exponential(0.02)
FORCE, DELTA = Rational(1, 50), log(Rational(21, 20))
z = sp.Symbol("z", real=True)


def assert_close(number, wanted, digits):
    with mpmath.workdps(digits + 20):
        exact = (
            mpmath.mpf(sp.N(wanted, digits + 15)._to_mpmath(400))
            if isinstance(wanted, sp.Expr)
            else wanted
        )
        assert abs(number - exact) <= abs(exact) * mpmath.mpf(10) ** -digits


@pytest.mark.parametrize(
    "expr, printed",
    [
        (lx(65), "94579.7"),
        (annuity_due(40), "18.4578"),
        (insurance(60), "0.29028"),
        (insurance(50, moment=2), "0.05108"),
    ],
)
def test_the_standard_ultimate_life_table(expr, printed):
    assert f"{evaluate(expr, interest=0.05):.{len(printed.partition('.')[2])}f}" == printed


def makeham_annuity(age, rate):
    a, level = (
        (Rational(22, 10**5) + log(1 + rate)) / log(Rational(281, 250)),
        SULT.force(age) - Rational(22, 10**5),
    )
    b = level / log(Rational(281, 250))
    return exp(b) * b**a * sp.uppergamma(-a, b) / log(Rational(281, 250))


@pytest.mark.parametrize(
    "age, rate", [(0, Rational(-1, 20)), (40, Rational(1, 10**12)), (120, Rational(3, 10))]
)
def test_makehams_annuity_is_an_incomplete_gamma(age, rate):
    assert_close(evaluate(annuity_continuous(age), SULT, rate), makeham_annuity(age, rate), 30)


@pytest.mark.parametrize(
    "expr, mortality, wanted",
    [
        (insurance(40, m=oo), STEADY, FORCE / (FORCE + DELTA)),
        (annuity_due(3, m=12), STEADY, 1 / (12 * (1 - exp(-(FORCE + DELTA) / 12)))),
        (annuity_due(0, benefit="increasing", interest=0), STEADY, (1 - exp(-FORCE)) ** -2),
        (qx(0, Rational(1, 10**40)), STEADY, 1 - exp(-FORCE / 10**40)),
        (ex_curtate(0), MortalityLaw(3 / (1 + x), x), sp.zeta(3) - 1),
        (ex_complete(60), GeneralisedDeMoivre(100, 0.5), Rational(80, 3)),
        (insurance(60, m=oo, interest=0), GeneralisedDeMoivre(100, Rational(1, 6)), sp.S.One),
        (ex_complete(0), Weibull(0.1, -0.5), sp.S(50)),
        (px(0, 2), GM([], [0, 0, 1]), exp(-sp.sqrt(sp.pi) * sp.erfi(2) / 2)),
        (ex_complete(joint(40, 50.5)), DeMoivre(100), Rational(99, 4) - Rational(99, 2) ** 2 / 360),
        (Yx(0), SHORT, Rational(1718, 3)),
        (Integral(lx(s + t), (t, 0, oo), (s, 4, oo)), SHORT, Rational(101, 6)),
        (Sum(px(0, k) * mu(k), (k, 0, oo)), SHORT, sp.S.One),
        (sp.Subs(Derivative(lx(x), x), x, 1), SHORT, sp.S(-17)),
        (sp.Limit(mu(t), t, 1, "-"), SHORT, Rational(11, 89)),
        (mu_derivative(40, 3), SULT, SULT.force(x).diff(x, 3).subs(x, 40)),
        (
            nominal_interest(12, 1e-12),
            None,
            12 * ((1 + Rational(1, 10**12)) ** Rational(1, 12) - 1),
        ),
        (annuity_certain_due(7 / 12, m=12, interest=0), None, Rational(7, 12)),
        (variance(future_lifetime(40)), DeMoivre(100), sp.S(300)),
        (expectation(curtate_lifetime(1)), SHORT, Rational(162, 89)),
        (Integral(sp.Max(t - 9, 0) * px(1, t), (t, 0, oo)), DeMoivre(9), sp.S.Zero),
        (sp.Limit(nominal_interest(n + 1), n, oo), None, DELTA),
        (Integral(i - Rational(1, 20), (t, 0, oo)), None, sp.S.Zero),
        (Sum(k, (k, 5, 2)), None, sp.S(-7)),
        (sp.Product(px(k), (k, 0, 2)), SHORT, Rational(49, 100)),
        (Sum((-1) ** k / (k + 1), (k, 0, oo)), None, log(2)),
        (Sum(sp.cos(2 * sp.pi * z) / z**2, (z, 1, 3)), None, Rational(49, 36)),
        (Sum(sp.Piecewise((0, k < 300), (2**-k, True)), (k, 0, oo)), None, sp.S(2) ** -299),
        (Integral(exp(-(z**2)), (z, -oo, oo)), None, sp.sqrt(sp.pi)),
        (Integral(log(t), (t, 1, 0)), None, sp.S.One),
        (Integral(sp.floor(t**2), (t, 0, 2)), None, 5 - sp.sqrt(2) - sp.sqrt(3)),
        (Integral(sp.Max(t, 0.001), (t, 0, 9)), None, Rational(81, 2) + Rational(1, 2 * 10**6)),
    ],
    ids=lambda value: str(value)[:40],
)
def test_closed_forms(expr, mortality, wanted):
    assert_close(evaluate(expr, mortality, 0.05, 25), wanted, 25)


@pytest.mark.parametrize("rule", [CONSTANT_FORCE, BALDUCCI], ids=str)
@pytest.mark.parametrize("status", [1.5, 5, joint(3, 3), last_survivor(3, 4)], ids=str)
def test_deaths_at_one_instant_are_counted_once(rule, status):
    table = SHORT.with_fractional(rule)
    assert_close(evaluate(insurance(status, m=oo), table, 0, 16), 1, 16)


def test_a_term_that_ends_at_the_instant_does_not_count_it():
    table = SHORT.with_fractional(CONSTANT_FORCE)
    assert_close(evaluate(insurance(4, 1, m=oo), table, 0), Rational(17, 29), 30)


def test_kinks_of_a_nested_value_are_found():
    whole = Integral(reserve(1, t) * px(1, t), (t, 0.5, 2))
    parts = Integral(whole.function, (t, 0.5, 1)) + Integral(whole.function, (t, 1, 2))
    assert_close(evaluate(whole, SHORT, 0.05, 16), evaluate(parts, SHORT, 0.05, 16), 16)


def test_cancellation_is_made_good():
    assert evaluate(insurance(1) - 1 + d * annuity_due(1), SHORT, 0.05) == 0
    tiny = Rational(1, 10**20)
    gap = annuity_continuous(40) - annuity_continuous(40, defer=tiny)
    assert_close(evaluate(gap, STEADY, 0.05, 15), tiny, 15)


def test_derivatives_are_numerical():
    slope = evaluate(Derivative(annuity_continuous(3), i), STEADY, 0.05, 20)
    assert_close(slope, -Rational(20, 21) / (FORCE + DELTA) ** 2, 20)


def test_values_labels_and_parameters():
    rate = sp.Symbol("rate", positive=True)
    tables = {"female": Exponential(rate), None: SHORT}
    expr = px(joint(life(x, "female"), 0), n)
    assert_close(
        evaluate(expr, tables, values={x: 40, "n": 2, rate: 0.5}), Rational(72, 100) / sp.E, 30
    )
    assert_close(evaluate(annuity_due(0, n), SHORT, 0, values={n: oo}), Rational(351, 100), 30)
    with pytest.raises(MortalityError, match="Did you mean 'female'"):
        evaluate(px(life(1, "femal")), tables, values={rate: 1})


def test_a_node_may_compute_itself():
    class ramp(SelfComputing):
        def __new__(cls, x):
            return cls.build(sp.sympify(x))

        def inputs(self):
            return (self.x,)

        def compute_precisely(self, age):
            return max(age - mpmath.mpf("0.001"), 0)

        def kinks(self):
            return ((self.x, (0.001,)),)

    assert_close(evaluate(Integral(ramp(t), (t, 0, 1))), Rational(999, 1000) ** 2 / 2, 30)


def test_the_result_keeps_its_digits():
    value = evaluate(v, interest=0.05, digits=25)
    assert isinstance(value, mpmath.mpf) and mpmath.mp.dps == 15
    assert str(value) == repr(pickle.loads(pickle.dumps(value))) == "0.952380952380952380952381"


@pytest.mark.parametrize(
    "expr, options, error, message",
    [
        (annuity_due(0), {"mortality": STEADY, "interest": -0.05}, EvaluationError, "diverges"),
        (
            annuity_continuous(0),
            {"mortality": STEADY, "interest": -0.05},
            EvaluationError,
            "diverges",
        ),
        (ex_curtate(0), {"mortality": MortalityLaw(1 / (1 + x), x)}, EvaluationError, "diverges"),
        (Sum((-1) ** k * (k + 2) / (k + 1), (k, 0, oo)), {}, EvaluationError, "diverges"),
        (Sum(exp(-k) + exp(k / 10 - 200), (k, 0, oo)), {}, EvaluationError, "diverges"),
        (Integral(1 / t, (t, 0, 1)), {}, EvaluationError, "diverges"),
        (sp.Limit((-1) ** n, n, oo), {}, EvaluationError, "limit"),
        (i / delta, {"interest": 0}, EvaluationError, "divides"),
        (annuity_due(7), {"mortality": SHORT, "interest": 0}, MortalityError, "age 7"),
        (Sum(px(k), (k, 0, 9)), {"mortality": SHORT}, MortalityError, "age 6"),
        (qx(3), {"mortality": LifeTable([1], 20)}, MortalityError, "Age 3 is outside"),
        (px(40, t - 2), {"values": {t: 1}}, NotationError, "negative"),
        (reserve(40, t, 5), {"values": {t: 6}, "interest": 0}, NotationError, "past its term"),
        (px(x), {}, EvaluationError, "x in the expression has no value"),
        (annuity_due(40), {}, EvaluationError, "interest=0.05"),
        (v, {"interest": -1}, NotationError, "above -1"),
        (px(40, n), {"values": {n: 1.5}}, EvaluationError, "whole number"),
        (px(x) + sp.Symbol("x"), {"values": {x: 1}}, EvaluationError, "Two different symbols"),
        (Derivative(sp.ceiling(t), t), {"values": {t: 1}}, EvaluationError, "no derivative"),
        (log(t - 2), {"values": {t: 1}}, EvaluationError, "no real value"),
        (lx(1), {"mortality": "table.csv"}, MortalityError, "read_table"),
        (Yx(0), {"deadline": time.monotonic()}, TimeoutError, "deadline"),
    ],
    ids=lambda value: str(value)[:30] if isinstance(value, sp.Expr) else "",
)
def test_errors(expr, options, error, message):
    with pytest.raises(error, match=message):
        evaluate(expr, digits=15, **options)


def test_a_percentage_warns():
    with pytest.warns(SymactWarning, match="0.05"):
        evaluate(v, interest=5)


def test_a_list_or_dict_gives_the_same_arrangement():
    found = evaluate({"both": [px(0), qx(0)]}, LifeTable([0.25, 1]))
    assert found == {"both": [0.75, 0.25]}


def test_polynomials_times_tails_match_their_closed_forms():
    # Under De Moivre with l_0 = 100000, T_x = 500 (100 - x)^2.
    z, law = sp.Symbol("z", real=True), DeMoivre(100)
    tails = {Tx: 500 * (100 - z) ** 2, Yx: 500 * (100 - z) ** 3 / 3}
    for tail, closed in tails.items():
        for low, high in [(20, 70), (70, 20), (20, sp.oo)]:
            found = evaluate(sp.Integral((z**2 - 9) * tail(z), (z, low, high)), law)
            wanted = sp.integrate((z**2 - 9) * closed, (z, low, min(high, 100)))
            assert abs(sp.Float(found, 30) / wanted - 1) < 1e-28


def test_waves_that_never_die_away_are_refused_and_damped_ones_are_not():
    z = sp.Symbol("z", real=True)
    with pytest.raises(EvaluationError, match="oscillates"):
        evaluate(sp.Integral(sp.sin(z), (z, 0, sp.oo)), digits=10)
    damped = sp.Integral(sp.sin(z) * sp.exp(-z / 50), (z, 0, sp.oo))
    assert evaluate(damped, digits=10) == pytest.approx(2500 / 2501, rel=1e-10)
