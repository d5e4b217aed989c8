"""The schemes in symbols: derivations, orders by series, and the limit."""

import pickle

import numpy as np
import pytest
import sympy as sp
from sympy import Limit, Order, Rational, oo

import symact
from symact import SULT, UDD, lambdify, matrix, mu, mu_derivative, prove, px, schemes
from symact.abc import m, t, x
from symact.errors import DerivationError, ModelError
from symact.proof import Proof, Step, Verdict

h = schemes.h


def holds(*steps):
    return Proof(sp.Eq(x, x, evaluate=False), Verdict.PROVED, steps).check()


@pytest.mark.parametrize("scheme", ["A", "B", "C", "euler"])
@pytest.mark.parametrize("matrices", [False, True])
def test_each_line_of_a_derivation_holds(scheme, matrices):
    assert holds(*schemes.derive_step(scheme, matrices).steps)


def test_the_derived_matrix_step():
    left, right = matrix.I + h * matrix.mu(x + h) / 2, matrix.I - h * matrix.mu(x) / 2
    assert schemes.derive_step("A", matrices=True).result == left**-1 * right
    assert prove(schemes.matrix_px(x, h), right * left**-1).status == "refuted"


@pytest.mark.parametrize(
    ("scheme", "weights", "divisor"),
    [("A", [1, -1], 3), ("C", [19, -20, 1], 45), ("euler", [1, -1], 1)],
)
def test_the_weights_are_derived(scheme, weights, divisor):
    derivation = schemes.derive_extrapolation(len(weights) - 1, scheme)
    tables = [schemes.px(x, t, 2**level * h, scheme) for level in range(len(weights))]
    expected = tables[0] + sum(map(sp.Mul, weights, tables)) / divisor
    assert sp.expand(derivation.result.doit() - expected) == 0
    assert holds(*derivation.steps)


def test_the_leading_error_is_that_of_table_1():
    """Scheme A's greatest error with h = 1/64 is 3.5e-8, at age 85 (Waters and Wilkie, 1987)."""
    law = symact.MortalityLaw(0.0005 - 0.0001 * (x - 20) + sp.exp(-7.6 + 0.09 * (x - 20)), x)
    leading = schemes.series(schemes.px(20, 65, h), h, 3).coeff(h, 2)
    assert abs(lambdify([], leading, law)()) / 64**2 == pytest.approx(3.5e-8, abs=5e-10)


def test_the_error_of_one_step():
    error = (mu(x) ** 3 - 3 * mu(x) * mu_derivative(x) + mu_derivative(x, 2)) * h**3 / 12
    proof = prove(px(x, h) - schemes.px(x, h), error + Order(h**4))
    assert proof and proof.check()


@pytest.mark.parametrize(
    ("lhs", "rhs"),
    [
        (schemes.px(x, h) - px(x, h), Order(h**4)),
        (schemes.px(x, t, h), px(x, t) + Order(h**3)),
        (schemes.px(x, t, h, "euler"), px(x, t) + Order(h**2)),
        ((3 * schemes.px(x, t, h) - schemes.px(x, t, 2 * h)) / 2, px(x, t) + Order(h**3)),
        (schemes.px(x, t, h, extrapolate=1), px(x, t) + Order(h**5)),
        (schemes.matrix_px(x, h) - matrix.px(x, h), Order(h**4)),
        (matrix.px(x, h) - sp.exp(-h * matrix.mu(x)), Order(h**3)),
    ],
)
def test_too_high_an_order_is_refuted_and_fails_the_check(lhs, rhs):
    proof = prove(lhs, rhs)
    assert proof.status == "refuted"
    assert "coefficient" in proof.note
    assert not holds(Step(lhs, rhs, "Too good to be true."))


def test_the_exponential_of_the_integral_is_right_to_the_second_order():
    exponential = sp.exp(-sp.Integral(matrix.mu(x + t), (t, 0, h)))
    mu_0, mu_1 = matrix.mu(x), matrix.mu(x).diff(x)
    commutator = (mu_1 * mu_0 - mu_0 * mu_1) * h**3 / 12
    proof = prove(matrix.px(x, h) - exponential, commutator + Order(h**4))
    assert proof and proof.check()


def test_limits():
    limit = Limit(schemes.qx(x, t, t / m, "euler"), m, oo)
    assert prove(limit, symact.qx(x, t))
    assert prove(limit, px(x, t)).status == "refuted"
    assert not holds(Step(Limit(schemes.px(x, 1, 1 / m), m, oo), sp.exp(-mu(x)), "Wrong."))


@pytest.mark.parametrize(
    ("lhs", "rhs", "assumptions"),
    [
        (schemes.px(x, t, h), px(x, t) + Order(h**2), [UDD]),
        (schemes.px(x, sp.sqrt(h)) - px(x, h), Order(h), []),
        (Limit(m * schemes.px(x, 1, 1 / m), m, oo), px(x), []),
        (Limit(schemes.px(x, m, 1), m, oo), px(x), []),
    ],
)
def test_no_guess_is_made(lhs, rhs, assumptions):
    assert prove(lhs, rhs, assume=assumptions).status == "unknown"


@pytest.mark.parametrize("scheme", ["A", "B", "C", "euler"])
def test_the_formula_and_the_run_agree(scheme):
    force = lambdify([x], mu(x), SULT)
    run = schemes.run_scheme(lambda a: force(a)[:, None, None], [1], [90], 88, scheme, 1 / 6, 1)
    formula = schemes.px(x, 2, 1 / 6, scheme, extrapolate=1)
    assert lambdify([x], formula, SULT)(88) == pytest.approx(run.values.item(), rel=1e-13)


def test_a_transition_in_symbols_agrees_with_the_run():
    def intensity(age):
        return sp.Matrix([[age / 5 + 1, -Rational(1, 2)], [-age / 5, 1]])

    def stacked(ages):
        return np.array([intensity(age) for age in ages], dtype=float)

    step = schemes.transition(intensity, x, h).subs({x: 3, h: Rational(1, 4)})
    run = schemes.run_scheme(stacked, [0, 1], [3.25], 3, step=1 / 4)
    assert run.values[0] == pytest.approx(np.array(step[:, 1], dtype=float).ravel())


@pytest.mark.parametrize("node", [schemes.px(x), schemes.px(x, 2, 1 / 12, "c")], ids=str)
def test_a_result_is_a_sound_sympy_object(node):
    assert node.func(*node.args) == node == pickle.loads(pickle.dumps(node))
    assert eval(str(node), {**vars(symact), "x": x, "Rational": Rational}) == node


def test_bad_input():
    with pytest.raises(ModelError, match="does not divide"):
        schemes.px(x, 1, 0.3)
    with pytest.raises(ModelError, match="positive"):
        schemes.px(x, 1, 0)
    with pytest.raises(ModelError, match="Unknown scheme"):
        schemes.derive_step("D")
    with pytest.raises(DerivationError, match="combines nothing"):
        schemes.derive_extrapolation(0)


@pytest.mark.parametrize("exact", [px(x, h), px(x, t)])
def test_a_proof_of_an_order_pickles(exact):
    proof = prove(schemes.px(x, exact.t, step=h) - exact, sp.Order(h**2))
    copy = pickle.loads(pickle.dumps(proof))
    assert copy
    assert (copy.claim, list(copy.steps)) == (proof.claim, list(proof.steps))


def test_an_order_may_stand_beside_functions_of_the_step():
    assert prove(schemes.px(x, h) + sp.Order(h**3), px(x, h))
    assert not prove(schemes.px(x, h), px(x, h) + sp.Order(h**4))


def test_a_duration_is_read_as_its_step_is():
    assert schemes.px(x, 2 / 3, step=1 / 3) == schemes.px(x, Rational(2, 3), step=Rational(1, 3))
