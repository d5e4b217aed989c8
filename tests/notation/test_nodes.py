"""What every function of the notation must do. A new one needs a case here."""

import importlib
import pickle
import pkgutil
import re

import pytest
import sympy as sp
from sympy import Rational, oo

import symact
from symact import abc, notation
from symact.abc import i, m, n, s, t, u, x, y
from symact.errors import NotationError, SymactWarning
from symact.notation.node import Node
from symact.notation.status import Status
from symact.notation.text_printer import as_text
from symact.parser import parse

NAMES = {name: getattr(module, name) for module in (symact, abc) for name in module.__all__}
NAMES |= {"oo": oo, "Rational": Rational}
# Each call with its symbol. <n> stands for n under its angle.
CASES = {
    "v": "v",
    "d": "d",
    "delta": r"\delta",
    "nominal_interest(m)": "i^{(m)}",
    "nominal_discount(m)": "d^{(m)}",
    "lx(t + x)": "l_{x+t}",
    "lx(joint(x, y))": "l_{xy}",
    "mu(x)": r"\mu_{x}",
    "mu(last_survivor(x, y), t)": r"\mu_{\overline{xy}}\!\left(t\right)",
    "mu_derivative(x)": r"\mu^{\prime}_{x}",
    "px(x, t)": "{}_{t}p_{x}",
    "px(select(x, s), Rational(1, 3))": "{}_{1/3}p_{[x]+s}",
    "px(life(x, 'f'))": r"p_{{x}^{\text{f}}}",
    "qx(x, t, defer=u)": "{}_{u|t}q_{x}",
    "dx(x, t)": "{}_{t}d_{x}",
    "Lx(x, t)": "{}_{t}L_{x}",
    "mx(x)": "m_{x}",
    **{f"{letter}x(x)": f"{letter}_{{x}}" for letter in "TYFGBDNSCMR"},
    "Nx_bar(x)": r"\bar{N}_{x}",
    "Mx_bar(x)": r"\bar{M}_{x}",
    "ex_curtate(x, n)": "e_{x:<n>}",
    "ex_complete(x, t)": r"\mathring{e}_{x:<t>}",
    "annuity_certain_due(n, m=m)": r"\ddot{a}^{(m)}_{<n>}",
    "annuity_certain_immediate(n, benefit='decreasing')": "(Da)_{<n>}",
    "annuity_certain_continuous(t, defer=u)": r"{}_{u|}\bar{a}_{<t>}",
    "accumulation_certain_due(n)": r"\ddot{s}_{<n>}",
    "accumulation_certain_immediate(n, benefit='increasing')": "(Is)_{<n>}",
    "accumulation_certain_continuous(t)": r"\bar{s}_{<t>}",
    "annuity_due(x, n, m=m)": r"\ddot{a}^{(m)}_{x:<n>}",
    "annuity_due(x, n, benefit='increasing')": r"(I\ddot{a})_{x:<n>}",
    "annuity_immediate(x, defer=n)": "{}_{n|}a_{x}",
    "annuity_continuous(x, t, defer=u, moment=2)": r"{}^{2}_{u|}\bar{a}_{x:<t>}",
    "accumulation_due(x, n)": r"\ddot{s}_{x:<n>}",
    "accumulation_immediate(x, n)": "s_{x:<n>}",
    "accumulation_continuous(x, t)": r"\bar{s}_{x:<t>}",
    "pure_endowment(x, t)": "{}_{t}E_{x}",
    "insurance(x, n, benefit='decreasing')": r"(DA)_{\overset{1}{x}:<n>}",
    "insurance(x, t, defer=u, m=oo)": r"{}_{u|}\bar{A}_{\overset{1}{x}:<t>}",
    "insurance(x, t, m=oo, benefit='continuously_increasing')": (
        r"(\bar{I}\bar{A})_{\overset{1}{x}:<t>}"
    ),
    "insurance(x, n, interest=2*i)": r"A^{@2 i}_{\overset{1}{x}:<n>}",
    "endowment(x, n)": "A_{x:<n>}",
    "premium(x, pay=n)": "{}_{n}P_{x}",
    "premium(x, n, endowment='pure')": r"P_{x:\overset{1}{<n>}}",
    "reserve(x, 2, n, endowment=True)": "{}_{2}V_{x:<n>}",
    "reserve(x, t, n, m=oo)": r"{}_{t}\bar{V}\!\left(\bar{A}_{\overset{1}{x}:<n>}\right)",
    "contingent_qx(x, y, t, order=2)": r"{}_{t}q_{\overset{2}{x}:y}",
    "contingent_insurance(x, y, t, m=oo)": r"\bar{A}_{\overset{1}{x}:y:<t>}",
    "reversionary_annuity(x, y, n)": "a_{x|y:<n>}",
    "expectation(v**future_lifetime(x))": r"\operatorname{E}\left[v^{T(x)}\right]",
    "variance(curtate_lifetime(x))": r"\operatorname{Var}\left[K(x)\right]",
    "covariance(curtate_lifetime(x), future_lifetime(x))": (
        r"\operatorname{Cov}\left[K(x), T(x)\right]"
    ),
}
POINT = {x: Rational(123, 2), y: 58, t: Rational(7, 3), s: 1, u: Rational(1, 2), n: 3, m: 2}
POINT[i] = Rational(1, 20)
# Few years remain, which keeps the sums and integrals short.
LAW = symact.GeneralisedDeMoivre(68, 3)
each_case = pytest.mark.parametrize("call", CASES)


def built(call):
    return eval(call, dict(NAMES))


def value(expr, shift=None):
    point = {symbol: at + (shift or {}).get(symbol, 0) for symbol, at in POINT.items()}
    rate = point.pop(i)
    mortality = {"f": LAW} if expr.has(symact.life) else LAW
    return symact.evaluate(expr.subs(point), mortality, rate, digits=18)


def test_every_class_has_a_case():
    found = {
        obj
        for module in pkgutil.iter_modules(notation.__path__)
        for name, obj in vars(importlib.import_module(f"symact.notation.{module.name}")).items()
        if isinstance(obj, type) and issubclass(obj, Node | Status) and not name.startswith("_")
    }
    covered = {type(part) for call in CASES for part in sp.preorder_traversal(built(call))}
    bases = {"Moment", "Node", "Payments", "SelfComputing", "Status"}
    assert {cls.__name__ for cls in found - covered} == bases


@each_case
def test_rebuilds_from_arguments_pickle_and_text(call):
    node = built(call)
    assert str(node) == call
    assert node.func(*node.args) == node
    assert pickle.loads(pickle.dumps(node)) == node
    assert parse(str(node)) == parse(as_text(node)) == node


@each_case
def test_symbol(call):
    node, tex = built(call), re.sub(r"<(\w)>", r"\\overline{\1\\,}\\!|", CASES[call])
    squared = rf"\left({tex}\right)^{{2}}" if "{" in tex else f"{tex}^{{2}}"
    assert symact.latex(node) == tex
    assert symact.latex(node**2) == squared
    if "Rational" not in call:
        assert sp.latex(node**2) == squared


def test_symbols_compile(pdflatex):
    assert pdflatex("\n\n".join(f"${symact.latex(built(call) ** 2)}$" for call in CASES)) == []


def test_symbols_compile_with_macros(pdflatex):
    body = "\n\n".join(f"${symact.latex(built(call) ** 2, macros=True)}$" for call in CASES)
    assert pdflatex(body, "actuarialsymbol") == []


def test_katex_and_mathjax_read_the_symbols(browser_typesetters):
    assert browser_typesetters(sp.latex(built(call) ** 2) for call in CASES) == []


@each_case
def test_substitution_is_the_same_as_calling_anew(call):
    changes = {"x": x + s + 1, "n": n + 2, "t": sp.Integer(2), "m": sp.Integer(12)}
    changed = built(call).subs({NAMES[name]: new for name, new in changes.items()})
    assert changed == eval(call, NAMES | changes)


@each_case
def test_derivatives_match_differences(call):
    node, step = built(call), Rational(1, 10**5)
    for symbol in node.free_symbols & {x, t, u, i}:
        slope = (value(node, {symbol: step}) - value(node, {symbol: -step})) / (2 * step)
        derivative = node.diff(symbol)
        # A derivative with no formula, as in the age at selection, rightly stays as it is.
        if not derivative.has(sp.Derivative):
            assert float(value(derivative)) == pytest.approx(float(slope), rel=1e-6), symbol
        else:
            assert symbol == x and (node.has(symact.select) or call.startswith("contingent"))


@each_case
def test_rewriting_keeps_the_value(call):
    node = built(call)
    expected = float(value(node))
    for form in {node.rewrite(rule) for rule in ("commutation", sp.Sum, symact.lx)} - {node}:
        assert float(value(form)) == pytest.approx(expected, rel=1e-12), form
    assert {type(inner) for inner in symact.unfold(node).atoms(Node)} <= {
        *(symact.lx, symact.mu, symact.mu_derivative),
    }


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("px(x, -1)", "-1, which is negative"),
        ("lx(-5)", "-5, which is negative"),
        ("lx('x')", "not 'x'"),
        ("lx([40, 50])", "lambdify"),
        ("lx(True)", "not True"),
        ("lx(float('nan'))", "nan"),
        ("annuity_due(x, m=0)", "positive whole number"),
        ("annuity_due(x, m=2.5)", "2.5"),
        ("annuity_due(x, defer=oo)", "finite"),
        ("insurance(x, interest=-1)", "above -1"),
        ("insurance(x, moment=0)", "moment is 0"),
        ("insurance(x, benefit='incresing')", "Did you mean 'increasing'"),
        ("insurance(x, benefit='decreasing')", "finite term"),
        ("insurance(x, benefit='continuously_increasing')", "m=oo"),
        ("accumulation_due(x, oo)", "finite term"),
        ("premium(x, endowment=True)", "finite term"),
        ("premium(x, n, endowment='yes')", "'yes'"),
        ("premium(x, n, endowment=[1])", "give True"),
        ("premium(x, 10, pay=20)", "outlast"),
        ("reserve(x, 11, 10)", "past the term"),
        ("joint(x)", "two or more"),
        ("life(x, 1)", "text"),
        ("lx(last_survivor(x, y))", "no meaning"),
        ("px(2*select(x))", "only years"),
        ("contingent_qx(x, y, order=3)", "order is 3"),
    ],
)
def test_bad_input_names_the_value_or_the_mend(call, message):
    with pytest.raises(NotationError, match=re.escape(message)):
        built(call)


def test_a_rate_of_five_draws_a_warning():
    with pytest.warns(SymactWarning, match="interest=0.05"):
        symact.insurance(x, interest=5)


def test_sympys_series_and_limits_know_the_values_at_no_time():
    assert sp.limit(symact.qx(x, t) / t, t, 0) == symact.mu(x)
    assert sp.limit(symact.annuity_continuous(x, t) / t, t, 0) == 1
    assert sp.limit(symact.nominal_interest(m) / i, i, 0) == 1
    assert symact.px(x, t).series(t, 0, 2) == 1 - t * symact.mu(x) + sp.O(t**2)


def test_sympys_own_lambdify_does_rates_and_points_to_ours_for_lives():
    assert sp.lambdify(i, abc.d + symact.nominal_interest(1))(0.25) == pytest.approx(0.45)
    with pytest.raises(NotationError, match="use symact.lambdify"):
        sp.lambdify(x, symact.annuity_due(x))
