"""How proofs and their parts are shown."""

import mpmath
import pytest
import sympy as sp

from symact import (
    SULT,
    UDD,
    Dx,
    Exponential,
    MortalityLaw,
    Mx,
    Nx,
    annuity_due,
    insurance,
    latex,
    px,
)
from symact.abc import d, i, n, t, v, x
from symact.identities import Identity
from symact.proof.render import words_as_latex
from symact.proof.results import Converges, Counterexample, Derivation, Proof, Step, Verdict

A = insurance(x)
CLAIM = sp.Eq(A, 1 - d * annuity_due(x))
LONG = sum(v**j * px(40, j) for j in range(1, 25))
STEPS = [
    Step(A, A.definition(), "By definition"),
    Step(A, Mx(x) / Dx(x), "Multiply by v^x l_x"),
    Step(Mx(x) / Dx(x), 1, "No more than 1", "<="),
    Step(px(x, n), px(x), "Survival falls", "<=", given=(n >= 1,)),
]
PROVED = Proof(
    CLAIM,
    Verdict.PROVED,
    STEPS,
    conditions=(sp.Ne(i, 0), Converges((Nx(x), Mx(x)))),
    assumptions=(UDD, sp.Q.integer(x), t <= 1),
    note="A note.",
)
THIRD = sp.Rational(1, 3)
POINT = {n: 3, x: sp.Rational(81, 2)}
CLOSE = Counterexample(
    Exponential(0.02), sp.Rational(1, 20), POINT, THIRD, THIRD + sp.Rational(1, 10**40)
)
MATRICES = Counterexample({"a_b": Exponential(1)}, None, {}, sp.eye(2) / 3, mpmath.eye(2))
EVERYTHING = [
    PROVED,
    Proof(CLAIM, Verdict.REFUTED, counterexample=CLOSE),
    Proof(sp.Eq(LONG, 1), Verdict.UNKNOWN, leftover=LONG - 1, note="100% {odd} $ & \\ ^_ " * 9),
    Derivation(A, LONG / d, [Step(A, LONG / d, "mu_{x+t} <= delta"), Step(LONG, A, "Back")]),
    Step(sp.Matrix([[v, d]]), sp.MatrixSymbol("M", 1, 2) * sp.Identity(2), "A matrix"),
    MATRICES,
    Converges((Nx(x),)),
    Identity("X1", "A title", CLAIM, (UDD,), "Author (1964)"),
]


def test_a_proof_in_a_terminal():
    assert str(PROVED) == repr(PROVED)
    assert str(PROVED).splitlines() == [
        "Proved: insurance(x) = 1 - d*annuity_due(x)",
        "Assuming: UDD; x is a whole number; t <= 1.",
        " 1. By definition.",
        "      insurance(x) = Sum(v**(k + 1)*qx(x, defer=k), (k, 0, oo))",
        " 2. Multiply by v^x l_x.",
        "                   = Mx(x)/Dx(x)",
        " 3. No more than 1.",
        "                   <= 1",
        " 4. Survival falls, where n >= 1.",
        "      px(x, n) <= px(x)",
        "Provided that: i != 0; the tails of Nx(x) and Mx(x) converge.",
        "A note.",
    ]


def test_a_chain_never_reads_as_something_false():
    steps = [Step(A, 1, "Bound", "<="), Step(A, Mx(x) / Dx(x), "Equal")]
    assert "insurance(x) = Mx(x)/Dx(x)" in str(Proof(CLAIM, Verdict.PROVED, steps))


def test_a_counterexample_shows_its_place_and_tells_the_sides_apart():
    *place, left, right = (line.strip() for line in str(CLOSE).splitlines()[1:])
    assert place == ["mortality: Exponential(0.02)", "interest: i = 0.05", "at x = 40.5 and n = 3"]
    assert left.startswith("left side: 0." + "3" * 40)
    assert right.startswith("right side: 0." + "3" * 39 + "4")
    assert "left side: Matrix([[0.3333333, 0], [0, 0.3333333]])" in str(MATRICES)


def test_a_law_is_a_call_in_a_terminal_and_a_formula_in_latex():
    law = MortalityLaw(0.001 * 1.1**x, x)
    proof = Proof(CLAIM, Verdict.UNKNOWN, assumptions=(law, Exponential(0.02), SULT))
    assert f"Assuming: {law}; Exponential(0.02); SULT." in str(proof)
    shown = proof.latex(width=60)
    assert "MortalityLaw" not in shown
    assert r"\mu_{x} = 0.001 \cdot 1.1^{x}\text{; Exponential, with }\mu_{x} = 0.02" in shown
    assert "SULT" in shown


def test_laws_and_rules_show_in_an_actuarys_order():
    assert r"0.00022 + 2.7 \cdot 10^{-6} \cdot 1.124^{x}" in SULT._repr_latex_()
    assert r"l_{x+t} = l_{x} - t \, d_{x}" in UDD._repr_latex_()


def test_symbols_in_a_reason_are_typeset():
    assert words_as_latex("v^t tp_x by 2h, as dt - dx = 0 in dx(x)") == (
        r"$v^{t}$ ${}_{t}p_{x}$ by $2h$, as $\mathrm{d}t$ $-$ $\mathrm{d}x$ = 0 in dx($x$)"
    )


def test_an_unknown_shows_what_is_left():
    shown = str(Proof(CLAIM, Verdict.UNKNOWN, leftover=Nx(x) - 1))
    assert shown.startswith("Unknown: ")
    assert shown.endswith("Nx(x) - 1")


@pytest.mark.parametrize("obj", EVERYTHING, ids=lambda obj: type(obj).__name__)
def test_each_fits_a_terminal_and_has_latex(obj):
    assert max(map(len, str(obj).splitlines())) <= 90
    assert latex(obj) == obj.latex()
    assert obj.latex().startswith(r"\begin{align*}")


def test_pdflatex_sets_them_within_the_page(pdflatex):
    assert pdflatex("\n".join(obj.latex() for obj in EVERYTHING)) == []


def test_pdflatex_sets_them_with_macros(pdflatex):
    assert r"\actsymb" in latex(PROVED, macros=True)
    assert pdflatex("\n".join(obj.latex(True) for obj in EVERYTHING), "actuarialsymbol") == []


def test_katex_and_mathjax_read_them(browser_typesetters):
    in_jupyter = [obj._repr_latex_()[1:-1] for obj in EVERYTHING]
    assert browser_typesetters([*in_jupyter, *(obj.latex() for obj in EVERYTHING)]) == []
