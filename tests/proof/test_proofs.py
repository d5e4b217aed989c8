"""What a Proof holds: its steps, conditions and counterexample, and its time limit."""

import dataclasses
import pickle
import threading

import pytest
import sympy as sp

from symact import (
    SULT,
    UDD,
    Exponential,
    FractionalRule,
    Step,
    SymactError,
    annuity_certain_due,
    annuity_due,
    annuity_immediate,
    dx,
    evaluate,
    ex_complete,
    ex_curtate,
    insurance,
    lx,
    prove,
    px,
    qx,
)
from symact.abc import d, i, k, n, t, v, x
from symact.proof.budget import OutOfTime, within


def test_the_steps_go_from_the_definitions_through_commutation_functions():
    proof = prove(insurance(x), 1 - d * annuity_due(x))
    text = str(proof)
    assert len(proof.steps) <= 8
    assert "insurance(x) = Sum(v**(k + 1)*qx(x, defer=k), (k, 0, oo))" in text
    assert "Nx(x + 1) = Nx(x) - Dx(x)" in text
    assert text.count("= 1 - d*Nx(x)/Dx(x)") == 2
    assert (lx(x) > 0) in proof.conditions
    assert proof.check()


def test_a_proof_pickles_with_its_steps():
    proof = prove(insurance(x), 1 - d * annuity_due(x))
    assert str(pickle.loads(pickle.dumps(proof))) == str(proof)


def test_a_counterexample_can_be_redone():
    example = prove(insurance(x), 1 - i * annuity_due(x)).counterexample
    assert (example.mortality, example.point) == (SULT, {x: 40})
    # A_40 and the annuity at 40 on the Standard Ultimate Life Table at 5%.
    assert float(example.lhs) == pytest.approx(0.12106, abs=5e-6)
    assert float(example.rhs) == pytest.approx(1 - 0.05 * 18.4578, abs=5e-6)


def test_a_divisor_of_the_working_is_not_a_condition():
    proof = prove(annuity_certain_due(n + 1), 1 + v * annuity_certain_due(n))
    assert proof.conditions == ()
    assert proof.steps[-1].given == (sp.Eq(i, 0),)


def test_a_denominator_of_the_claim_is_a_condition():
    assert prove(annuity_certain_due(n), (1 - v**n) / d).conditions == (sp.Ne(i, 0),)


def test_a_perpetuity_needs_positive_interest():
    assert prove(sp.Sum(v**k, (k, 0, sp.oo)), 1 / d).conditions == (i > 0,)
    assert prove(sp.Sum(v**k, (k, 0, sp.oo)), 1 / d, assume=i < 0).status == "unknown"


def test_an_unknown_shows_what_is_left_over():
    f = sp.Function("f")
    proof = prove(f(x) + px(x), 1 - qx(x))
    assert (proof.status, proof.leftover) == ("unknown", f(x))
    assert not proof and not proof.check()


def test_a_users_own_rule_gives_proofs():
    late = FractionalRule("late deaths", lx(x) - t**2 * dx(x))
    claim = ex_complete(x), ex_curtate(x) + sp.Rational(2, 3)
    assert prove(*claim, assume=[late, sp.Q.integer(x)])
    assert prove(*claim, assume=[UDD, sp.Q.integer(x)]).status == "refuted"


def test_a_users_own_symbols_get_the_conditions_that_the_notation_needs():
    age, rate = sp.symbols("age rate")
    proof = prove(
        insurance(age, interest=rate), 1 - annuity_due(age, interest=rate) * rate / (1 + rate)
    )
    assert proof
    assert {age >= 0, rate > -1} <= set(proof.conditions)


def test_a_derivative_in_a_parameter_of_the_law_is_not_taken_for_zero():
    force = sp.Symbol("lambda", positive=True)
    assert not prove(sp.Derivative(annuity_due(x), force), 0, assume=Exponential(force))


def test_a_rounded_float_is_named_as_the_obstacle():
    proof = prove(annuity_due(x, m=12), 1 / 12 + annuity_immediate(x, m=12))
    assert proof.status == "unknown"
    assert "Rational" in proof.note


def test_two_symbols_of_one_name_are_refused():
    with pytest.raises(SymactError, match="both named x"):
        prove(px(x), px(sp.Symbol("x")))


@pytest.mark.parametrize(
    "change",
    [
        lambda step: dataclasses.replace(step, rhs=step.rhs + sp.Rational(1, 10**90)),
        lambda step: dataclasses.replace(step, rhs=step.rhs.subs(x, x + 1)),
        lambda step: dataclasses.replace(step, relation="<"),
        lambda step: Step(px(x), "text", "Nonsense."),
    ],
)
def test_a_tampered_step_fails_the_check(change):
    proof = prove(insurance(x), 1 - d * annuity_due(x))
    proof.steps[1] = change(proof.steps[1])
    assert not proof.check()


def test_a_counterexample_outside_the_assumptions_fails_the_check():
    proof = prove(qx(x, t), t * qx(x))
    example = proof.counterexample
    assert example.lhs == pytest.approx(evaluate(qx(x, t), example.mortality, values=example.point))
    assert proof.check()
    assert not dataclasses.replace(proof, assumptions=(UDD, sp.Q.integer(x), t <= 1)).check()


def test_no_time_gives_unknown():
    proof = prove(insurance(x), 1 - d * annuity_due(x), timeout=0)
    assert proof.status == "unknown"
    assert "time limit" in proof.note


def test_the_time_limit_stops_a_loop_in_any_thread():
    def forever():
        while True:
            pass

    def limited():
        with pytest.raises(OutOfTime):
            within(0.01, lambda: within(1000, forever))
        outcomes.append("stopped")

    outcomes = []
    thread = threading.Thread(target=limited)
    thread.start()
    thread.join()
    limited()
    assert outcomes == ["stopped", "stopped"]
