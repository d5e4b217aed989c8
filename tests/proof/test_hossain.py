import dataclasses

import pytest
import sympy as sp

from symact import (
    BALDUCCI,
    CONSTANT_FORCE,
    HOSSAIN,
    MONOTONE_CUBIC,
    UDD,
    Bx,
    FractionalRule,
    LifeTable,
    derive_hossain,
    dx,
    evaluate,
    force_jump,
    lx,
)
from symact.abc import t, x
from symact.errors import DerivationError
from symact.identities import catalogue
from symact.proof.hossain import prove_by_signs

LATE = FractionalRule("late", lx(x) - t**2 * dx(x))


def test_theorem_1_is_derived_and_each_step_holds():
    derivation = derive_hossain()
    assert sp.expand(derivation.result - HOSSAIN.formula) == 0
    assert (Bx(x) + Bx(x + 1), 2 * dx(x)) in [(step.lhs, step.rhs) for step in derivation.steps]
    assert derivation.check()


def test_the_derivation_does_not_prove_another_formula():
    wrong = sp.Eq(lx(x + t), lx(x) - t * Bx(x), evaluate=False)
    assert (
        dataclasses.replace(catalogue["hossain.theorem1"], statement=wrong).prove().status
        == "refuted"
    )


@pytest.mark.parametrize(
    "rule, jump",
    [
        (UDD, 6 / 89),
        (BALDUCCI, 17 / 72 - 0.11),
        (CONSTANT_FORCE, sp.log(0.89 * 89 / 72)),
        (LATE, -22 / 89),
        (HOSSAIN, 0),
    ],
    ids=str,
)
def test_the_jump_at_age_1_of_hossains_example(rule, jump):
    derivation, table = force_jump(rule), LifeTable(lx=[100, 89, 72, 49, 29, 12])
    assert float(evaluate(derivation.result, table, values={x: 0})) == pytest.approx(float(jump))
    assert derivation.check()


def test_a_rule_of_the_whole_table_has_no_symbolic_jump():
    with pytest.raises(DerivationError):
        force_jump(MONOTONE_CUBIC)


def test_a_lemma_passes_its_check():
    assert catalogue["hossain.lemma1.strict"].prove().check()


def test_a_witness_is_not_trusted():
    slope = (1 - t) * Bx(x) + t * Bx(x + 1)
    assume = (Bx(x) >= 0, Bx(x + 1) >= 0, t <= 1)
    assert prove_by_signs(slope >= 0, assume, slope)
    assert not prove_by_signs(slope >= 0, assume[:2], slope)
    assert not prove_by_signs(slope - Bx(x) >= 0, assume, slope)
