"""``prove`` and ``derive`` on the values of models."""

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import expm

from symact import (
    SULT,
    Gompertz,
    MultiState,
    annuity_due,
    derive,
    insurance,
    lambdify,
    mu,
    prove,
    px,
)
from symact.abc import d, delta, i, k, n, s, t, v, x
from symact.errors import DerivationError
from symact.multistate.reasoning.claims import by_rewriting
from symact.proof import Step
from symact.proof.assumptions import Assumptions

a, b, c, r = sp.symbols("a b c r", positive=True)
f, g, h, w = (sp.Function(name) for name in "fghw")
ANY = MultiState({(0, 1): f(x), (1, 0): g(x), (0, 2): h(x), (1, 2): w(x)})
TRIANGULAR = MultiState({(0, 1): a, (0, 2): b, (1, 2): c})
CONSTANT = MultiState({(0, 1): a, (1, 0): r, (0, 2): b, (1, 2): c})
RATES = MultiState.from_rates([0, 50], {(0, 1): [0.01, 0.1], (1, 0): [0.02, 0.1], (1, 2): 0.01})
ALIVE = [0, 1]
p, annuity, claims = ANY.probability, ANY.annuity, ANY.insurance


def later(value, time):
    return sum(ANY.endowment(0, j, x, time) * value(j) for j in ALIVE)


TRUE = {
    "total": (p(0, [0, 1, 2], x, t), 1),
    "Chapman-Kolmogorov": (
        p(0, 1, x, s + t),
        sum(p(0, j, x, s) * p(j, 1, x + s, t) for j in ALIVE),
    ),
    "forward": (
        sp.Derivative(p(0, 1, x, t), t),
        p(0, 0, x, t) * f(x + t) - p(0, 1, x, t) * (g(x + t) + w(x + t)),
    ),
    "Thiele": (
        sp.Derivative(annuity(1, 1, x), x),
        (delta + g(x) + w(x)) * annuity(1, 1, x) - g(x) * annuity(0, 1, x) - 1,
    ),
    "whole of life": (claims(0, 2, x), 1 - delta * annuity(0, ALIVE, x)),
    "annual endowment": (
        claims(0, 2, x, n, m=1) + ANY.endowment(0, ALIVE, x, n),
        1 - d * annuity(0, ALIVE, x, n, m=1),
    ),
    "split": (annuity(0, 1, x), annuity(0, 1, x, t) + later(lambda j: annuity(j, 1, x + t), t)),
    "deferred": (claims(0, 1, x, s + t), claims(0, 1, x, s) + claims(0, 1, x, t, defer=s)),
    "recursion": (annuity(0, 0, x, m=1), 1 + later(lambda j: annuity(j, 0, x + 1, m=1), 1)),
    "immediate": (annuity(0, 0, x, timing="immediate"), annuity(0, 0, x, timing="due") - 1),
    "integral": (sp.Integral(sp.exp(-delta * s) * p(0, 1, x, s), (s, 0, t)), annuity(0, 1, x, t)),
    "moves": (sp.Integral(v**s * p(0, 0, x, s) * f(x + s), (s, 0, t)), claims(0, 1, x, t)),
    "sum": (sp.Sum(v**k * p(0, 1, x, k), (k, 0, n - 1)), annuity(0, 1, x, n, m=1)),
    "staying": (ANY.staying(0, x, t), sp.exp(-sp.Integral(f(x + s) + h(x + s), (s, 0, t)))),
    "death comes once": (claims(0, 2, x, t, first=True), claims(0, 2, x, t)),
    "rates": (RATES.insurance(0, 2, x, t, interest=0), 1 - RATES.probability(0, ALIVE, x, t)),
    "triangular": (
        TRIANGULAR.probability(0, 1, x, t),
        a * (sp.exp(-c * t) - sp.exp(-(a + b) * t)) / (a + b - c),
    ),
    "constant": (TRIANGULAR.annuity(0, 1, x), a / ((a + b + delta) * (c + delta))),
    "mu": (MultiState({(0, 1): mu(x)}).annuity(0, 0, x, m=12), annuity_due(x, m=12)),
    "equal deaths": (
        MultiState({(0, 1): f(x), (1, 0): g(x), (0, 2): mu(x), (1, 2): mu(x)}).probability(
            0, ALIVE, x, t
        ),
        px(x, t),
    ),
}

FALSE = {
    "part of the total": (p(0, ALIVE, x, t), 1),
    "not homogeneous": (p(0, 1, x, s + t), sum(p(0, j, x, s) * p(j, 1, x, t) for j in ALIVE)),
    "no return": (p(0, 0, x, s + t), p(0, 0, x, s) * p(0, 0, x + s, t)),
    "staying": (ANY.staying(0, x, t), p(0, 0, x, t)),
    "first entry": (claims(0, 1, x, t, first=True), claims(0, 1, x, t)),
    "split off the dates": (
        annuity(0, 1, x, 3, m=1),
        annuity(0, 1, x, 0.5, m=1) + later(lambda j: annuity(j, 1, x + 0.5, 2.5, m=1), 0.5),
    ),
    "alternating": (
        sp.Sum((-1) ** k * p(0, 1, x, k / 2), (k, 0, 3)),
        2 * annuity(0, 1, x, 2, m=2, interest=0),
    ),
    "equal rates": (TRIANGULAR.probability(0, 1, x, t), a * t * sp.exp(-c * t)),
    "another life table": (MultiState({(0, 1): 0.02}).probability(0, 0, x, t), px(x, t)),
    "mu": (MultiState({(0, 1): mu(x)}).probability(0, 1, x, t), px(x, t)),
    "a hair": (
        RATES.probability(0, 1, x, t) + sp.Rational(1, 10**20),
        RATES.probability(0, 1, x, t),
    ),
    "not all die": (
        MultiState({(0, 1): 0.1, (0, 2): 0.1, (2, 3): 1, (3, 2): 1}).probability(0, 1, x, sp.oo),
        1,
    ),
}


@pytest.mark.parametrize("name", TRUE)
def test_true_claims_are_proved_by_steps_that_hold(name):
    proof = prove(*TRUE[name])
    assert proof, proof
    assert proof.check()


@pytest.mark.parametrize("name", FALSE)
def test_false_claims_are_refuted_and_the_rules_alone_do_not_prove_them(name):
    claim = sp.Eq(*FALSE[name], evaluate=False)
    assert not by_rewriting(claim, Assumptions((), [claim]))
    assert prove(claim).status == "refuted"


def test_check_notices_a_false_step():
    proof = prove(*TRUE["total"])
    proof.steps = [Step(p(0, 0, x, t), 1 - p(0, 1, x, t), "")]
    assert not proof.check()


def test_inequalities():
    assert prove(p(0, 1, x, t) <= 1)
    assert prove(ANY.staying(0, x, t) <= p(0, 0, x, t)).check()
    assert prove(claims(0, 1, x, t, first=True) <= claims(0, 1, x, t))
    assert prove(claims(0, 1, x, t, first=True) >= claims(0, 1, x, t)).status == "refuted"
    assert prove(annuity(0, 1, x, t) <= annuity(0, 1, x, s + t))
    assert prove(p(0, 1, x, t) <= p(0, 1, x, s + t)).status == "refuted"


def test_a_model_against_its_law():
    assert prove(MultiState({(0, 1): SULT}).probability(0, 0, x, t), px(x, t), assume=SULT)
    gompertz = MultiState({(0, 1): b * c**x})
    assert prove(gompertz.insurance(0, 1, x, n, m=1), insurance(x, n), assume=Gompertz(b, c))
    assert prove(gompertz.probability(0, 0, x, t), sp.exp(-b * c**x * (c**t - 1) / sp.log(c)))


def test_what_a_proof_needs_is_listed():
    assert prove(*FALSE["equal rates"], assume=sp.Eq(c, a + b))
    node, formula = FALSE["equal rates"]
    assert derive(node, assume=sp.Eq(c, a + b)).result == formula
    proof = prove(p(0, 1, x, t), sum(p(0, j, x, s) * p(j, 1, x + s, t - s) for j in ALIVE))
    assert proof.conditions == (t - s >= 0,)
    assert "model.probability(0, 1, x, t)" in str(proof)
    assert (c + delta > 0) in prove(*TRUE["constant"]).conditions


@pytest.mark.parametrize("rates", [(0.1, 0.2, 0.5), (0.125, 0.125, 0.25)], ids=["apart", "equal"])
def test_closed_forms_hold_whether_or_not_rates_are_equal(rates):
    sick, dead, dying = rates
    point = {a: sick, b: dead, c: dying, r: 0.3, t: 2, x: 40}
    for model, well in ((TRIANGULAR, 0), (CONSTANT, 0.3)):
        generator = np.array([[-sick - dead, sick, dead], [well, -well - dying, dying], [0, 0, 0]])
        for state in model.states:
            formula = derive(model.probability(0, state, x, t)).result
            assert not formula.has(MultiState)
            assert float(formula.subs(point)) == pytest.approx(expm(2 * generator)[0, state], 1e-12)


@pytest.mark.parametrize(
    "node",
    [
        TRIANGULAR.annuity(0, 1, x, t, defer=2),
        TRIANGULAR.insurance(0, 2, x, m=4),
        TRIANGULAR.annuity(0, 1, x, timing="immediate"),
        TRIANGULAR.probability(0, 2, x, sp.oo),
        CONSTANT.insurance(0, 1, x),
        CONSTANT.annuity(0, 1, x, t),
        MultiState({(0, 1): a * x / 100, (1, 2): c * x / 100}).probability(0, 1, x, t),
        MultiState({(0, 1): a * x / 100, (1, 2): c}).probability(0, 1, x, t),
    ],
    ids=["deferred", "m-thly", "annual", "ever", "cycle", "term", "in proportion", "integral"],
)
def test_closed_forms_agree_with_the_solver(node):
    formula = node.doit()
    assert not formula.has(MultiState)
    for rate in (0, 0.05):
        point = {a: 0.125, b: 0.125, c: 0.25, r: 0.3, t: 3, x: 40, i: rate}
        found, expected = lambdify(list(point), [formula, node])(*point.values())
        assert found == pytest.approx(expected, 1e-10)


def test_derive_in_terms_of_other_values():
    derivation = derive(claims(0, 2, x), using=[annuity(0, j, x) for j in ALIVE])
    assert sp.expand(derivation.result - (1 - delta * annuity(0, ALIVE, x))) == 0
    assert derivation.check()
    with pytest.raises(DerivationError, match="do not determine"):
        derive(claims(0, 2, x), using=[annuity(0, 0, x)])
    with pytest.raises(DerivationError, match="No closed form"):
        derive(p(0, 1, x, t))
