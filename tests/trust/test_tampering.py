"""``check()`` passes a verdict as it was given, and fails one that has been altered."""

from dataclasses import replace

import pytest
import sympy as sp

from symact import UDD, ex_curtate, prove, px, qx
from symact.abc import n, t, x

WITHIN_A_YEAR = (UDD, sp.Q.integer(x), t <= 1)
SLIPS = [1, sp.Rational(1, 10**40), sp.Rational(1, 10**90), sp.Max(0, x - 90)]


@pytest.fixture(scope="module")
def proof():
    return prove(ex_curtate(x), px(x) * (1 + ex_curtate(x + 1)))


@pytest.fixture(scope="module")
def refutation():
    return prove(qx(x, t), t * qx(x))


def with_step(proof, place, **changes):
    """The proof with one step altered. That step comes first, so that the check ends early."""
    others = list(proof.steps)
    return replace(proof, steps=[replace(others.pop(place), **changes), *others])


def test_untouched_verdicts_pass(proof, refutation):
    assert proof.check()
    assert str(refutation.status) == "refuted"
    assert refutation.check()


def test_every_step_is_checked(proof):
    for place, step in enumerate(proof.steps):
        assert not with_step(proof, place, rhs=2 * step.rhs + 1).check(), step


@pytest.mark.parametrize("slip", [*SLIPS, sp.KroneckerDelta(n, 17)], ids=lambda s: str(s)[:16])
def test_a_slip_that_numbers_might_miss_fails(proof, slip):
    assert not with_step(proof, 0, rhs=proof.steps[0].rhs + slip).check()


@pytest.mark.parametrize(
    "changes", [{"relation": "<"}, {"relation": "≈"}, {"rhs": "text"}], ids=str
)
def test_a_step_of_another_kind_fails(proof, changes):
    assert not with_step(proof, 0, **changes).check()


def test_true_steps_do_not_carry_another_claim(proof):
    claim = sp.Eq(proof.claim.lhs, proof.claim.rhs + SLIPS[-1], evaluate=False)
    assert not replace(proof, claim=claim, steps=proof.steps[:1]).check()


def test_a_proof_fails_without_an_assumption_that_it_needs():
    needy = prove(qx(x, t), t * qx(x), WITHIN_A_YEAR)
    assert needy
    assert not replace(needy, assumptions=(UDD, t <= 1)).check()


def test_a_counterexample_must_meet_the_assumptions(refutation):
    assert not replace(refutation, assumptions=WITHIN_A_YEAR).check()


def test_a_counterexample_must_show_its_true_values(refutation):
    example = replace(refutation.counterexample, lhs=7)
    assert not replace(refutation, counterexample=example).check()
