import dataclasses

import pytest
import sympy as sp

from symact import (
    annuity_continuous,
    annuity_due,
    annuity_immediate,
    insurance,
    joint,
    mu,
    prove,
    pure_endowment,
    woolhouse,
)
from symact.abc import delta, m, n, x
from symact.errors import DerivationError


def test_the_textbook_formulas():
    two, three = woolhouse(terms=2), woolhouse()
    third = -(m**2 - 1) / (12 * m**2) * (mu(x) + delta)
    assert sp.expand(two.result - annuity_due(x) + (m - 1) / (2 * m)) == 0
    assert sp.expand(two.neglected - third) == sp.expand(three.result - two.result - third) == 0
    temporary = annuity_due(x, n) - (m - 1) / (2 * m) * (1 - pure_endowment(x, n))
    assert sp.expand(woolhouse(annuity_due(x, n, m=m), 2).result - temporary) == 0
    assert r"\approx" in three.latex()


@pytest.mark.parametrize("terms", [2, 3, 4])
@pytest.mark.parametrize(
    "annuity",
    [
        annuity_due(x, m=m),
        annuity_immediate(60, n, defer=5, m=4),
        annuity_continuous(joint(70, x), moment=2, interest=0.03),
    ],
    ids=str,
)
def test_the_neglected_term_is_the_error(annuity, terms):
    assert woolhouse(annuity, terms).check()


def test_the_check_sees_a_wrong_result():
    formula = woolhouse()
    assert not dataclasses.replace(formula, result=formula.result + 1e-5).check()


@pytest.mark.parametrize("terms", [2, 3])
def test_as_an_equality_it_is_refuted(terms):
    formula = woolhouse(terms=terms)
    assert prove(formula.expression, formula.result).status == "refuted"


@pytest.mark.parametrize(
    "annuity",
    [insurance(x), annuity_due(x, 2.5, m=4), annuity_due(x, benefit="increasing")],
    ids=str,
)
def test_other_contracts_are_refused(annuity):
    with pytest.raises(DerivationError):
        woolhouse(annuity)
