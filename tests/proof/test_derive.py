"""derive, against the formulas of the textbooks."""

import pytest
import sympy as sp

from symact import (
    CONSTANT_FORCE,
    SULT,
    UDD,
    DeMoivre,
    Exponential,
    Fx,
    Gx,
    Makeham,
    SymactError,
    SymactWarning,
    annuity_certain_due,
    annuity_continuous,
    annuity_due,
    curtate_lifetime,
    derive,
    endowment,
    evaluate,
    ex_complete,
    ex_curtate,
    insurance,
    joint,
    last_survivor,
    lx,
    mu,
    mx,
    nominal_discount,
    nominal_interest,
    premium,
    pure_endowment,
    px,
    qx,
    reserve,
    variance,
)
from symact.abc import d, delta, i, k, m, n, t, v, x, y

WHOLE = sp.Q.integer(x)
A, a, K = insurance(x), annuity_due(x), curtate_lifetime(x)
force, omega = sp.symbols("lambda omega", positive=True)


@pytest.mark.parametrize(
    ("expr", "options", "expected"),
    [
        (A, {"using": [a]}, 1 - d * a),
        (a, {"using": [A]}, (1 - A) / d),
        (a, {"using": [annuity_due(x + 1), px(x)]}, 1 + v * px(x) * annuity_due(x + 1)),
        (premium(x), {}, 1 / a - d),
        (reserve(x, k), {}, 1 - annuity_due(x + k) / a),
        (sp.Sum(v ** (k + 1) * qx(x, defer=k), (k, 0, n - 1)), {}, insurance(x, n)),
        (sp.Sum(v**k * px(40, k), (k, 0, 24)), {}, annuity_due(40, 25)),
        (sp.Integral(t * px(x, t) * mu(x + t), (t, 0, sp.oo)), {}, ex_complete(x)),
        (
            sp.Integral(y * lx(y) * mu(y), (y, 60 + t, 80), (t, 0, 20)),
            {"using": [Fx, Gx]},
            Gx(60) - Gx(80) - 20 * Fx(80),
        ),
        (annuity_certain_due(40), {}, (1 - v**40) / d),
        (annuity_due(last_survivor(x, y)), {}, a + annuity_due(y) - annuity_due(joint(x, y))),
        (insurance(x, m=sp.oo), {"assume": [UDD, WHOLE]}, i / delta * A),
        (insurance(x, m=m), {"assume": [UDD, WHOLE]}, i / nominal_interest(m) * A),
        (ex_complete(x), {"assume": [UDD, WHOLE]}, ex_curtate(x) + sp.S.Half),
        (mx(x), {"assume": [CONSTANT_FORCE, WHOLE]}, -sp.log(px(x))),
        (annuity_continuous(x), {"assume": Exponential(force)}, 1 / (force + delta)),
        (ex_complete(x), {"assume": DeMoivre(omega)}, (omega - x) / 2),
        (variance(annuity_certain_due(K + 1)), {}, (insurance(x, moment=2) - A**2) / d**2),
        (variance(v ** sp.Min(K + 1, n)), {}, endowment(x, n, moment=2) - endowment(x, n) ** 2),
    ],
    ids=str,
)
def test_the_result_is_the_usual_formula(expr, options, expected):
    assert derive(expr, **options).result == expected


def test_the_mthly_annuity_has_alpha_and_beta():
    rates = nominal_interest(m) * nominal_discount(m)
    expected = i * d / rates * a - (i - nominal_interest(m)) / rates
    derivation = derive(annuity_due(x, m=m), assume=[UDD, WHOLE])
    assert sp.cancel(derivation.result - expected) == 0
    assert derivation.check()


def test_makehams_annuity_is_an_incomplete_gamma_function():
    parameters = sp.symbols("A B c", positive=True)
    result = derive(annuity_continuous(x), assume=Makeham(*parameters)).result
    assert result.has(sp.uppergamma)
    values = dict(zip((*parameters, x), (0.00022, 2.7e-6, 1.124, 40), strict=True))
    expected = evaluate(annuity_continuous(40), SULT, 0.05)
    assert evaluate(result, interest=0.05, values=values) == pytest.approx(expected, rel=1e-14)


def test_cases_give_a_piecewise_result():
    derivation = derive(px(x, t), assume=DeMoivre(100))
    assert [derivation.result.subs({x: 60, t: time}) for time in (10, 50)] == [sp.S(3) / 4, 0]
    assert (x < 100) in [c.canonical for c in derivation.conditions if isinstance(c, sp.Rel)]


def test_given_values_give_a_number_with_steps():
    given = {A: sp.Rational(3, 10), insurance(x + 1): sp.Rational(31, 100), i: sp.Rational(1, 20)}
    derivation = derive(px(x), given=given)
    # From A_x = v q + v p A_{x+1}.
    assert derivation.result == (1 - sp.Rational(315, 1000)) / sp.Rational(69, 100)
    assert derivation.steps[-1].reason == "Put in the given values."
    assert derivation.check()


@pytest.mark.parametrize(
    ("wanted", "given", "expected"),
    [
        (i, {A: 0.3, a: 14}, 1 / 19),
        (premium(x), {A: 0.3, d: 0.05}, 0.3 / 14),
        (a, {A: 0.3, nominal_interest(12): 0.06}, 0.7 / (1 - 1.005**-12)),
        (
            annuity_due(40, 10),
            {annuity_due(40): 18, annuity_due(50): 17, pure_endowment(40, 10): 0.6},
            7.8,
        ),
    ],
)
def test_exam_questions(wanted, given, expected):
    assert float(derive(wanted, given=given).result) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("expr", "options", "message"),
    [
        (a, {"using": [annuity_due(x + 1)]}, "no formula for annuity_due"),
        (a, {"given": {A: 1, i: 0}}, "no formula"),
        (a, {"given": {A: 0.3, i: 0.05, d: 0.5}}, "disagrees"),
        (sp.Integral(sp.log(lx(y)), (y, 20, 50)), {}, "no rule applies"),
        (sp.Sum(2**k, (k, 0, sp.oo)), {}, "diverges"),
        (A, {"timeout": 0}, "time limit"),
    ],
)
def test_no_formula_is_an_error_that_says_why(expr, options, message):
    with pytest.raises(SymactError, match=message):
        derive(expr, **options)


def test_impossible_values_draw_a_warning():
    with pytest.warns(SymactWarning, match=r"No life table has px\(x\) = 1.9"):
        derive(px(x, 2), given={px(x): 1.9, px(x + 1): 0.1})
