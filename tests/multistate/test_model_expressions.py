"""Models and their nodes as SymPy objects, and their bad input."""

import pickle

import numpy as np
import pytest
import sympy as sp

import symact
from symact import LifeTable, MultiState, SymactError, SymactWarning, annuity_due, lambdify, select
from symact.abc import i, n, t, u, x, y
from symact.errors import EvaluationError, ModelError

a, b = sp.symbols("a b", positive=True)
MODEL = MultiState({("well", "ill"): a * sp.exp(x / 30), ("ill", "well"): 0.3, ("ill", "dead"): b})
RATES = MultiState.from_rates([20, 25, 35], {(0, 1): [0.1, 0.02, 0.3], (1, 0): 0.1, (1, 2): 0.05})
NODES = {
    "probability": MODEL.probability("well", "ill", x, t),
    "staying": MODEL.staying("well", x, t),
    "annuity": MODEL.annuity("well", "ill", x, t, defer=u),
    "expectation": MODEL.expectation("well", "ill", x, 20),
    "m-thly": MODEL.annuity("well", "ill", x, 3, m=2, timing="immediate"),
    "insurance": MODEL.insurance("well", "dead", x, t, via="ill"),
    "first": MODEL.insurance("well", "ill", x, t, first=True),
    "annual": MODEL.insurance("well", "ill", x, 2, m=1),
    "independent": MODEL.independent_rate("dead", x, t, origin="ill"),
    "linear": RATES.insurance(0, 1, x, t),
}
each_node = pytest.mark.parametrize("node", NODES.values(), ids=NODES)


@each_node
def test_a_node_is_rebuilt_from_its_arguments_its_text_and_its_pickle(node):
    names = vars(sp) | vars(symact) | vars(symact.abc) | {"a": a, "b": b}
    assert node.func(*node.args) == node
    assert eval(str(node), names) == node
    assert pickle.loads(pickle.dumps(node)) == node


@each_node
def test_derivatives_agree_with_differences(node):
    point = {x: 28.3, t: 4.5, u: 1.25, i: 0.04, a: 0.05, b: 0.1}
    values, at = lambdify(list(point), node), np.array(list(point.values()))
    for place, symbol in enumerate(point):
        shift = 1e-5 * np.eye(len(at))[place]
        slope = (values(*at + shift) - values(*at - shift)) / 2e-5
        assert lambdify(list(point), node.diff(symbol))(*at) == pytest.approx(slope, 1e-6, 1e-8)


def test_a_parameter_that_moves_a_jump_is_not_differentiated_blindly():
    jump = MultiState({(0, 1): sp.Piecewise((0.01, x < a), (0.5, True))})
    assert isinstance(jump.probability(0, 0, x, t).diff(a), sp.Derivative)


def test_substitution_reaches_parameters_and_never_the_models_age():
    node = MODEL.probability("well", "ill", x, t)
    assert node.free_symbols == {a, b, x, t}
    assert node.subs(x, 40) == MODEL.probability("well", "ill", 40, t)
    numeric = {("well", "ill"): 0.02 * sp.exp(x / 30), ("ill", "well"): 0.3, ("ill", "dead"): 0.1}
    assert node.subs({a: 0.02, b: 0.1}) == MultiState(numeric).probability("well", "ill", x, t)
    assert node != node.subs(a, b)
    frozen = MultiState({(0, 1): a}).subs(a, x / 100)
    assert frozen.intensity(0, 1, y) == x / 100
    sigma = sp.Function("sigma")
    assert MultiState({(0, 1): sigma(x)}).subs(sigma, sp.Lambda(y, y)).intensity(0, 1, t) == t


def test_any_symbol_named_x_is_the_age_unless_another_is_named():
    plain, z = sp.symbols("x z")
    assert MultiState({(0, 1): plain}) == MultiState({(0, 1): x}) == MultiState({(0, 1): z}, age=z)
    with pytest.warns(SymactWarning, match="age=t"):
        MultiState({(0, 1): t / 100})


def test_nodes_mix_with_life_table_functions_and_integrals():
    model = MODEL.subs({a: 0.01, b: 0.1})
    years = sp.Integral(model.probability("well", "ill", x, t), (t, 0, n))
    ratio = years * annuity_due(x) / model.expectation("well", "ill", x, n)
    compiled = pickle.loads(pickle.dumps(lambdify([x, n], ratio, interest=0.05)))
    assert compiled(65, 10) == pytest.approx(13.549790037743, 1e-10)


def test_a_node_without_symbols_is_a_number():
    assert float(MultiState({(0, 1): 0.1}).staying(0, 40, 2)) == pytest.approx(np.exp(-0.2), 1e-14)
    on_a_table = MultiState({(0, 1): symact.mu(x)}).staying(0, 40, 2)
    assert sp.N(on_a_table) == on_a_table


def test_latex(pdflatex):
    assert sp.latex(RATES.probability(0, 1, x, t) ** 2) == r"\left({}_{t}p^{01}_{x}\right)^{2}"
    assert sp.latex(RATES.staying(0, x)) == r"p^{\overline{00}}_{x}"
    assert (
        sp.latex(MODEL.expectation("well", "ill", x))
        == r"\mathring{e}^{\text{well},\text{ill}}_{x}"
    )
    odd = MultiState({("50% & $ick_", r"\input{x}"): 0.1})
    shown = [
        *NODES.values(),
        MODEL,
        odd,
        odd.annuity(*odd.states, x),
        RATES,
        *MODEL.kolmogorov("ill"),
    ]
    assert r"\input" not in sp.latex(odd)
    assert pdflatex("".join(rf"\[{sp.latex(item)}\]" for item in shown)) == []


def numbers(expr, *ages):
    return lambdify([x], expr, interest=0.05)(list(ages))


BAD = [
    (lambda: MultiState({(0, 1): -0.1}), "from 0 to 1 is -0.1"),
    (lambda: MultiState({(0, 1): sp.log(x / 200)}), "not negative"),
    (lambda: MODEL.subs(b, -1), "from 'ill' to 'dead' is -1"),
    (lambda: numbers(MultiState({(0, 1): 0.05 - x / 1000}).probability(0, 1, x, 9), 45), "age 50"),
    (lambda: lambdify([b], MultiState({(0, 1): b}).probability(0, 1, 4))(-1), "negative|positive"),
    (lambda: MultiState({(0, 1): 0.05 - x / 1000}).occupancy(0, [40, 60]), "not negative"),
    (lambda: MultiState({(0, 1): "0.1*x"}), "must be a number"),
    (lambda: MultiState({(0, 1): [0.1, 0.2]}), "from_rates"),
    (lambda: MultiState({(0, 1): LifeTable(qx=[0.5, 1])}), "needs a formula"),
    (lambda: MultiState({(0, 0): 0.1}), "to itself"),
    (lambda: MultiState({"well": 0.1}), "not a move"),
    (lambda: MultiState({}), "needs a dict"),
    (lambda: MODEL.probability("wel", "ill", x, t), "Did you mean 'well'"),
    (lambda: MODEL.annuity("well", ["ill", "Dead"], x), "Did you mean 'dead'"),
    (lambda: MODEL.insurance("well", "dead", x, via="well"), "no move from 'well' to 'dead'"),
    (lambda: MODEL.annuity("well", "ill", x, timing="imediate"), "Did you mean 'immediate'"),
    (lambda: MODEL.probability("well", "ill", x, -1), "negative"),
    (lambda: MODEL.probability("well", "ill", select(x)), "plain age"),
    (lambda: MODEL.occupancy("well", [40, 50]), "numbers for a, b"),
    (lambda: MultiState({(0, 1): 5}).occupancy(0, [0, 1], step=1), "negative"),
    (lambda: MultiState.from_rates([0, 5], {(0, 1): [0.1]}), "1 rates from 0 to 1 for 2 ages"),
    (lambda: MultiState.from_rates([0, 5], {(0, 1): [0.1, -0.1]}), "-0.1 at age 5"),
    (lambda: MultiState.from_rates([0, 5], {(0, 1): [0.1, np.nan]}), "none missing"),
    (lambda: MultiState.from_rates([5, 0], {(0, 1): [0.1, 0.1]}), "rises"),
    (lambda: MultiState.from_rates([0, 5], {(0, 1): [0.5, 0.1]}), "negative probability"),
    (lambda: MultiState.from_rates([0], {(0, 1): [0.1]}, "exponent"), "Did you mean"),
    (lambda: RATES.probability(0, 1, 10), "from 20 on"),
    (lambda: numbers(RATES.probability(0, 1, x), 30, 10), "Age 10"),
    (lambda: numbers(RATES.probability(0, 2, x), 33), "inside a group"),
]


@pytest.mark.parametrize(("call", "message"), BAD, ids=[message for _, message in BAD])
def test_bad_input_is_named(call, message):
    with pytest.raises(SymactError, match=message):
        call()


def test_values_that_cannot_be_computed():
    with pytest.raises(EvaluationError, match=r"holds f\(x\)"):
        numbers(MultiState({(0, 1): sp.Function("f")(x)}).probability(0, 1, x), 40)
    with pytest.raises(ModelError, match="needs a formula"):
        lambdify([x], MultiState({(0, 1): symact.mu(x)}).staying(0, x), LifeTable(qx=[0.5, 1]))
