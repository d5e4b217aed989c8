import random

import pytest
import sympy as sp
from sympy import Derivative, Integral, Rational, Sum, oo

from symact import (
    SymactError,
    annuity_due,
    curtate_lifetime,
    dx,
    endowment,
    insurance,
    last_survivor,
    latex,
    life,
    lx,
    mu,
    premium,
    pure_endowment,
    px,
    qx,
    select,
)
from symact.abc import d, delta, i, k, m, n, s, t, v, x, y
from symact.notation.glyph import escape_latex, text_in_maths
from symact.notation.line_breaks import break_text
from symact.notation.text_printer import as_text
from symact.parser import parse

CASES = [
    (1 - d * annuity_due(x), "1 - d*annuity_due(x)", r"1 - d \, \ddot{a}_{x}"),
    (1 + i, "1 + i", "1 + i"),
    (2 + i, "2 + i", "2 + i"),
    (t + x, "x + t", "x + t"),
    (1 + curtate_lifetime(x), "curtate_lifetime(x) + 1", "K(x) + 1"),
    (lx(1 + t + x - s), "lx(x + t + 1 - s)", "l_{x+t+1-s}"),
    (v ** (1 + k), "v**(k + 1)", "v^{k+1}"),
    (v ** (k / m), "v**(k/m)", "v^{k/m}"),
    ((1 + i) ** -n, "(1 + i)**(-n)", r"\left(1 + i\right)^{-n}"),
    (
        mu(x + t) * px(x, t) * v**t,
        "v**t*px(x, t)*mu(x + t)",
        r"v^{t} \, {}_{t}p_{x} \, \mu_{x+t}",
    ),
    (insurance(x) * i / delta, "i/delta*insurance(x)", r"\frac{i}{\delta} \, A_{x}"),
    ((1 - insurance(x)) / d, "(1 - insurance(x))/d", r"\frac{1 - A_{x}}{d}"),
    (annuity_due(x) * premium(x), "premium(x)*annuity_due(x)", r"P_{x} \, \ddot{a}_{x}"),
    (
        dx(x + 2) - dx(x + 1) + dx(x),
        "dx(x) - dx(x + 1) + dx(x + 2)",
        "d_{x} - d_{x+1} + d_{x+2}",
    ),
    (px(x, t) ** 2, "px(x, t)**2", r"\left({}_{t}p_{x}\right)^{2}"),
    (2**n * Rational(21, 20) ** t, "2**n*(1.05)**t", r"2^{n} \cdot 1.05^{t}"),
    (qx(x, Rational(1, 12)), "qx(x, 1/12)", "{}_{1/12}q_{x}"),
    (Derivative(lx(x), x), "Derivative(lx(x), x)", r"\frac{\mathrm{d}}{\mathrm{d}x}\,l_{x}"),
    (
        annuity_due(x + k).definition(),
        "Sum(v**j*px(x + k, j), (j, 0, oo))",
        r"\sum_{j=0}^{\infty} v^{j} \, {}_{j}p_{x+k}",
    ),
    (
        Integral(1 + lx(x + t), (t, 0, 1)),
        "Integral(1 + lx(x + t), (t, 0, 1))",
        r"\int_{0}^{1} \left(1 + l_{x+t}\right)\,\mathrm{d}t",
    ),
    (sp.Eq(px(x) + qx(x), 1), "px(x) + qx(x) = 1", "p_{x} + q_{x} = 1"),
]
HOSTILE = "a_b {c} $5 & 50% #1 \\input ^ ~ <|> é δ ≤ 女 ]"
LONG = sum(v**j * px(40, j) for j in range(1, 30))
AWKWARD = [
    LONG / annuity_due(x),
    d * LONG**2,
    sp.exp(-LONG),
    Integral(mu(x + t) * LONG, (t, 0, 1)),
    sp.Mul(*(px(x + j, t) for j in range(25))),
    px(life(x, HOSTILE)) ** 2,
    sp.Symbol("x^a") ** 2 + sp.Symbol("50%"),
    sp.Piecewise((1, sp.Eq(t, 0) & (x > 1)), (v, True)),
    sp.Matrix([[1 - qx(x), v]]),
    sp.Limit(annuity_due(x, m=m), m, oo),
    sp.Q.integer(x),
    [px(x + j, t) for j in range(25)],
]


@pytest.mark.parametrize(("expr", "text", "tex"), CASES, ids=[case[1] for case in CASES])
def test_an_actuarys_order(expr, text, tex):
    assert as_text(expr) == text
    assert latex(expr) == tex
    assert as_text(parse(text)) == text


def random_expression(rng, depth):
    leaves = [x, t, i, v, d, lx(x), px(x, t), sp.exp(-t), 2, -1, Rational(-2, 3), Rational(21, 20)]
    if depth == 0:
        return sp.S(rng.choice(leaves))
    a, b = random_expression(rng, depth - 1), random_expression(rng, rng.randrange(depth))
    power = rng.choice([2, -1, -2, Rational(1, 2), Rational(-3, 2), t, -t])
    return rng.choice([a + b, a - b, a * b, a / b, -a * b, a**power])


def test_text_reads_back_with_the_same_value():
    rng, compared = random.Random(7), 0
    values = {lx(x): 1.7, px(x, t): 0.83, v: 0.91, d: 0.13, x: 1.37, t: 0.41, i: 0.29}
    for _ in range(250):
        expr = random_expression(rng, 3)
        if not expr.has(sp.zoo, sp.nan, sp.I):
            back = parse(as_text(expr))
            assert complex(back.xreplace(values)) == pytest.approx(complex(expr.xreplace(values)))
            compared += 1
    assert compared > 150


def test_brackets_that_change_the_meaning_are_kept():
    assert latex(Sum(k, (k, 0, n)) * Sum(lx(k), (k, 0, n))).startswith(r"\left(\sum")
    assert latex(v ** (1 / (2 * m))) == r"v^{1/\left(2 m\right)}"
    assert latex(v ** ((k + 1) / m)) == r"v^{\left(k+1\right)/m}"
    assert latex((-1) ** k) == r"\left(-1\right)^{k}"
    assert latex(Rational(1, 2) ** k) == r"\left(\frac{1}{2}\right)^{k}"
    assert latex(sp.Mul(-1, x + t, evaluate=False)) == r"-\left(x + t\right)"


def test_a_series_rises_in_powers_to_its_remainder():
    series = sp.O(t**3) + t**2 * mu(x) ** 2 / 2 - t * mu(x + 1) + 1
    assert as_text(series) == "1 - t*mu(x + 1) + t**2/2*mu(x)**2 + O(t**3)"


def test_terms_in_mu_alone_follow_a_contract():
    woolhouse = annuity_due(x) - (m - 1) / (2 * m) - (mu(x) + delta) / m**2
    assert as_text(woolhouse) == "annuity_due(x) - (m - 1)/(2*m) - (delta + mu(x))/m**2"
    assert as_text(mu(x) - 1) == "mu(x) - 1"


def test_a_moment_is_not_taken_for_a_square():
    assert latex(lx(x) * insurance(x, moment=2)) == r"l_{x} \cdot {}^{2}A_{x}"


def test_dummies_get_letters_of_their_own():
    assert as_text(k * annuity_due(x).definition()) == "k*Sum(v**j*px(x, j), (j, 0, oo))"
    assert as_text(sp.Tuple(t, sp.Dummy("t"), sp.Dummy("t"))) == "(t, t1, t2)"


def test_plain_sympy_needs_no_set_up():
    assert sp.latex(endowment(t + x, n) ** 2) == r"\left(A_{x+t:\overline{n\,}\!|}\right)^{2}"


def test_macros():
    assert latex(pure_endowment(x, n), macros=True) == r"\actsymb[n]{E}{x}"
    assert latex(insurance(last_survivor(x, y), n, m=12, moment=2), macros=True) == (
        r"\actsymb[][2]{A}{\nthtop{1}{\overline{xy}}:\angl{n}}[(12)]"
    )
    assert latex(px(select(x)), macros=True) == r"\actsymb{p}{[x]}"


def test_long_formulas_break_before_signs():
    lines = break_text(as_text(LONG), 60)
    assert " ".join(lines) == as_text(LONG)
    assert all(len(line) <= 60 for line in lines)
    assert all(line.startswith("+ ") for line in lines[1:])
    with pytest.raises(SymactError, match="width is 0"):
        latex(LONG, width=0)


def test_a_call_that_fits_a_line_is_never_broken():
    calls = ["lx(x + n + k)", "Sum(v**k*px(x, k), (k, 0, oo))", "qx(life(x, 'a + b'), t)"]
    text = " + ".join(f"d*{call}/Dx(x + {j})" for j, call in enumerate(calls * 2))
    for width in range(36, 100):
        lines = break_text(text, width)
        assert max(map(len, lines)) <= width
        assert "".join(lines).replace(" ", "") == text.replace(" ", "")
        assert all(line.count("(") == line.count(")") for line in lines), lines


def test_a_sum_too_long_for_a_line_keeps_its_limits_together():
    for width in range(40, 100):
        lines = break_text(as_text(Sum(LONG, (k, 0, n - 1))), width)
        assert lines[-1].endswith("(k, 0, n - 1))")


def test_a_long_equation_breaks_at_its_equals_sign():
    left, right = (as_text(sum(f(x + j) for j in range(4))) for f in (lx, dx))
    assert break_text(f"{left} = {right}", 70) == [left, f"= {right}"]


def test_a_sum_stands_above_the_bar_in_text():
    assert as_text(Sum(lx(k), (k, x, oo)) / lx(x)) == "Sum(lx(k), (k, x, oo))/lx(x)"


@pytest.mark.parametrize(
    "text", ["Limit(px(x, n), n, oo)", "Limit(mu(x + t), t, 1)", "Limit(mu(x + t), t, 1, dir='-')"]
)
def test_a_limit_names_only_an_unusual_side(text):
    assert as_text(parse(text)) == text


def formulas():
    return [latex(expr, width=33) for expr in [*(case[0] for case in CASES), *AWKWARD]]


def test_pdflatex_sets_them_within_the_page(pdflatex):
    body = "\n".join(rf"\[{tex}\]" for tex in formulas())
    assert pdflatex(f"{escape_latex(HOSTILE)}\n\n{body}") == []
    assert "Overfull" in pdflatex(rf"\[{latex(LONG)}\]")[0]


def test_katex_and_mathjax_read_them(browser_typesetters):
    assert browser_typesetters([*formulas(), text_in_maths(HOSTILE)]) == []
    assert len(browser_typesetters([r"\actsymb{A}{x}"])) == 2


def test_init_printing_reaches_a_notebook():
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    source = "from symact import *\nfrom symact.abc import *\ninit_printing()\n1 - d*annuity_due(x)"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    shown = nbclient.execute(notebook, timeout=120).cells[0].outputs[0].data
    assert shown["text/latex"] == r"$\displaystyle 1 - d \, \ddot{a}_{x}$"
    assert shown["text/plain"] == "1 - d*annuity_due(x)"
