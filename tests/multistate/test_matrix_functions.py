"""The matrix functions as SymPy objects, with one state, and for a concrete model."""

import pickle

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import expm

import symact
from symact import MultiState, SymactWarning, lambdify, matrix, prove, schemes
from symact.abc import delta, n, s, t, v, x
from symact.errors import ModelError, NotationError
from symact.identities import catalogue
from symact.multistate.matrix.examples import example
from symact.multistate.matrix.node import MatrixNode

LATEX = {
    matrix.I: r"\mathbf{I}",
    matrix.ones: r"\mathbf{J}",
    matrix.mu(x): r"\boldsymbol{\mu}_{x}",
    matrix.mu(x).diff(x, 2): r"\boldsymbol{\mu}^{\prime\prime}_{x}",
    matrix.Rx(x): r"\mathbf{R}_{x}",
    matrix.lx(x + t): r"\mathbf{l}_{x+t}",
    matrix.lx(x) ** 2: r"\left(\mathbf{l}_{x}\right)^{2}",
    matrix.px(x, t): r"{}_{t}\mathbf{p}_{x}",
    matrix.Lx(x, 5): r"{}_{5}\mathbf{L}_{x}",
    matrix.mx(x): r"\mathbf{m}_{x}",
    matrix.Tx(x): r"\mathbf{T}_{x}",
    matrix.ex(x): r"\mathring{\mathbf{e}}_{x}",
    matrix.Dx(x): r"\mathbf{D}_{x}",
    matrix.Nx(x): r"\bar{\mathbf{N}}_{x}",
    matrix.Mx(x, "a&b"): r"\bar{\mathbf{M}}^{\text{a}{\&}\text{b}}_{x}",
    matrix.pure_endowment(x, n): r"{}_{n}\mathbf{E}_{x}",
    matrix.annuity(x, n, defer=s): r"{}_{s|}\bar{\mathbf{a}}_{x:\overline{n\,}\!|}",
    matrix.annuity_due(x): r"\ddot{\mathbf{a}}_{x}",
    matrix.insurance(x, n): r"\bar{\mathbf{A}}_{\overset{1}{x}:\overline{n\,}\!|}",
    schemes.matrix_px(x, t, "B"): r"{}_{t}\mathbf{p}^{\text{B}}_{x}",
}

K = MultiState({(1, 2): 0.1, (2, 1): 0.3, (1, "dead"): 0.02, (2, "dead"): 0.02})
K_MU = np.array([[0.12, -0.3], [-0.1, 0.32]])
K_ANNUITY = np.array([[140 / 9, 40 / 3], [40 / 9, 20 / 3]])


def numbers(expr, model=K, **options):
    elements = matrix.entries(expr, model, **options).tolist()
    return np.array([[lambdify([x], e, interest=np.expm1(0.03))(40) for e in r] for r in elements])


def test_every_function_has_a_case():
    def leaves(kind):
        return {leaf for child in kind.__subclasses__() for leaf in leaves(child)} or {kind}

    assert leaves(MatrixNode) == set(map(type, LATEX))


@pytest.mark.parametrize("node", LATEX, ids=str)
def test_a_function_is_a_sound_sympy_object(node):
    assert sp.latex(node) == symact.latex(node) == LATEX[node]
    assert not node.is_commutative
    assert node.func(*node.args) == node == pickle.loads(pickle.dumps(node))
    assert eval(str(node), {**vars(symact), **vars(symact.abc)}) == node
    assert not node.subs(x, 40).has(x)


@pytest.mark.parametrize("node", [node for node in LATEX if node.has(x)], ids=str)
def test_diff_agrees_with_differences(node):
    step = symact.Step(sp.Derivative(node, x), node.diff(x), "")
    assert node._check_step(step, ())


def test_order_is_kept_in_print():
    quotient = v * matrix.Nx(x) / matrix.Dx(x)
    assert sp.latex(quotient) == r"v \bar{\mathbf{N}}_{x} \left(\mathbf{D}_{x}\right)^{-1}"


@pytest.mark.parametrize(
    "build",
    [
        lambda: matrix.lx(-1),
        lambda: matrix.lx(40, given=50),
        lambda: matrix.px(symact.joint(x, 40)),
        lambda: matrix.annuity(x, defer=sp.oo),
        lambda: matrix.insurance(x, moves=("a", "b")),
        lambda: matrix.one_state(matrix.insurance(x, moves="R")),
    ],
)
def test_bad_arguments(build):
    with pytest.raises(NotationError):
        build()


@pytest.mark.parametrize("shape", ["general", "constant", "linear", "cubic"])
def test_the_examples_are_models(shape):
    force = sp.lambdify(x, example(shape).intensity)
    for age in np.linspace(0, 130, 53):
        mu = np.array(force(age), dtype=float)
        assert mu[0, 1] <= 0 and mu[1, 0] <= 0 and (mu.sum(axis=0) > 0).all()


@pytest.mark.parametrize(
    "name",
    ["3", "7", "10", "e_recursion", "13", "13.term", "endowment", "18.net", "22", "thiele.annuity"],
)
def test_one_state_gives_back_the_scalar_formulas(name):
    claim = matrix.one_state(catalogue[f"keyfitz_rogers.{name}"].statement)
    assert not claim.has(MatrixNode)
    assert prove(claim)


@pytest.mark.parametrize(
    "node",
    [
        matrix.px(x, t),
        matrix.Lx(x, n),
        matrix.mx(x),
        matrix.Tx(x),
        matrix.ex(x, n),
        matrix.Dx(x),
        matrix.Nx(x),
        matrix.Mx(x),
        matrix.pure_endowment(x, n),
        matrix.annuity(x, n, s),
        matrix.annuity_due(x, n),
        matrix.insurance(x, n, moves="deaths"),
        schemes.matrix_px(x),
    ],
    ids=str,
)
def test_one_state_respects_the_definitions(node):
    assert prove(matrix.one_state(node), matrix.one_state(node.definition()))


def test_elements_of_model_k():
    assert numbers(matrix.mu(x)) == pytest.approx(K_MU)
    assert numbers(matrix.px(x, 7)) == pytest.approx(expm(-7 * K_MU))
    assert numbers(matrix.annuity(x)) == pytest.approx(K_ANNUITY)
    assert numbers(matrix.Tx(x)) == pytest.approx(np.linalg.solve(K_MU, expm(-40 * K_MU)))
    assert numbers(matrix.mx(x, 2)) == pytest.approx(K_MU)
    assert numbers(matrix.insurance(x)) == pytest.approx(np.eye(2) - 0.03 * K_ANNUITY)
    assert numbers(matrix.insurance(x, moves="deaths")) == pytest.approx(0.02 * K_ANNUITY)
    falling_sick = numbers(matrix.insurance(x, moves="R"), moves={"R": [(1, 2)]})
    assert falling_sick == pytest.approx(np.array([[0, 0], [14 / 9, 4 / 3]]))
    thiele = matrix.annuity(x) * (matrix.mu(x) + delta) - sp.Derivative(matrix.annuity(x), x)
    assert numbers(thiele) == pytest.approx(np.eye(2), abs=1e-9)


def test_n_over_d_is_accurate_where_l_is_singular_to_working_precision():
    mixing = MultiState({(1, 2): 0.5, (2, 1): 0.5, (1, "dead"): 0.01, (2, "dead"): 0.01})
    expected = np.linalg.inv([[0.54, -0.5], [-0.5, 0.54]])
    assert numbers(matrix.Nx(x) / matrix.Dx(x), mixing) == pytest.approx(expected)


def test_an_inverse_of_l_that_stays_is_warned_of():
    with pytest.warns(SymactWarning, match="inverts l"):
        matrix.entries(matrix.Dx(x) ** -1 * matrix.Nx(x), K)


@pytest.mark.parametrize("moves", [None, {"R": [(1, "dead")]}, {"R": [(1, 3)]}])
def test_moves_must_be_named_and_between_living_states(moves):
    with pytest.raises(ModelError, match="moves"):
        matrix.entries(matrix.Rx(x), K, moves)


def test_the_mid_year_rule_on_model_s():
    """Keyfitz and Rogers' (22) gives 19.9999 for 20, and 20.0097 as it was printed."""
    single = MultiState({("alive", "dead"): 0.02})
    later = v * matrix.annuity(x + 1) * matrix.px(x)
    corrected = sp.sqrt(v) * matrix.ex(x, 1) + later
    assert numbers(corrected, single).item() == pytest.approx(19.9999, abs=5e-5)
    assert numbers(sp.sqrt(v) + later, single).item() == pytest.approx(20.0097, abs=5e-5)


def test_formula_6_is_not_always_better_than_formula_5():
    constant = symact.Exponential(0.5)
    assert lambdify([x], schemes.px(x, scheme="B"), constant)(40) == pytest.approx(0.6)
    ages = np.arange(20, 110, 5)
    rate, exact = (lambdify([x], f, symact.SULT)(ages) for f in (symact.mx(x, 5), symact.px(x, 5)))
    linear, exponential = (1 - 2.5 * rate) / (1 + 2.5 * rate), np.exp(-5 * rate)
    assert ages[abs(linear - exact) < abs(exponential - exact)].tolist() == list(range(20, 95, 5))
    assert linear[-1] == pytest.approx(-0.255, abs=5e-4)
