import builtins
import random
import re

import pytest
import sympy as sp

import symact
from symact import annuity_due, insurance, life, mu, premium, px, qx, select
from symact.abc import d, i, k, n, s, t, v, x
from symact.errors import ParseError, SymactError, SymactWarning
from symact.parser import parse, parse_assumptions, parse_mortality
from symact.parser.options import parse_ages, parse_interest

half = sp.Rational(1, 2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1/2", half),
        ("0.1 + 0.2", sp.Rational(3, 10)),
        ("1e-40", sp.Rational(1, 10**40)),
        ("0.12345678901234567890123", sp.Rational(12345678901234567890123, 10**23)),
        ("Rational(1, 2)", half),
        ("-v**2", -(v**2)),
        ("insurance(x, interest=5%)", insurance(x, interest=sp.Rational(1, 20))),
        ("premium(x, n, endowment='pure')", premium(x, n, endowment="pure")),
        ("premium(x, n, endowment=True)", premium(x, n, endowment=True)),
        ("px(life(x, 'non-smoker'))", px(life(x, "non-smoker"))),
        ("px(select(x) + 1)", px(select(x, 1))),
        ("diff(px(x, t), t)", sp.Derivative(px(x, t), t)),
        ("Sum(v**k, (k, 0, n))", sp.Sum(v**k, (k, 0, n))),
        ("Integral(mu(x + s), (s, 0, t))", sp.Integral(mu(x + s), (s, 0, t))),
        ("mu*mu(x)", sp.Symbol("mu", real=True) * mu(x)),
        ("ω − x", sp.Symbol("omega", real=True) - x),
        ("lambda*j", sp.Symbol("lamda", real=True) * sp.Symbol("j", real=True)),
        ("Piecewise((1, t <= 1), (v, True))", sp.Piecewise((1, t <= 1), (v, True))),
        (" 1 +\n i ", 1 + i),
        ("+".join(["x"] * 900), 900 * x),
    ],
)
def test_reads_expressions(text, expected):
    assert parse(text) == expected


@pytest.mark.parametrize(
    ("sign", "kind"),
    [("=", sp.Eq), ("==", sp.Eq), ("!=", sp.Ne), ("<=", sp.Le), (">", sp.Gt), ("≥", sp.Ge)],
)
def test_relations_stay_unevaluated(sign, kind):
    assert parse(f"1 {sign} 1") == kind(1, 1, evaluate=False)
    relation = parse(f"qx(x, defer=t) {sign} 1 - d*annuity_due(x, m=12)")
    assert relation.args == (qx(x, defer=t), 1 - d * annuity_due(x, m=12))


def test_a_bound_variable_assumes_only_what_its_range_gives():
    assert parse("Sum(Abs(k), (k, -2, 2))").doit() == 6
    assert parse("Sum(Max(m, 1), (m, 0, 1))").doit() == 2
    assert parse("Integral(Abs(t), (t, -1, 1))").doit() == 1
    assert parse("Integral(floor(n), (n, 0, 1))").function.func is sp.floor
    assert parse("Sum(j, (j, 0, n))").variables[0].is_integer
    assert parse("Sum(t, (t, 0, 3)) + t").free_symbols == {t}
    assert parse("Sum(1, (j, 0, k), (k, 0, 3))").doit() == 10


def test_every_exported_node_and_status_is_known():
    for name in symact.__all__:
        obj = getattr(symact, name)
        if isinstance(obj, type) and issubclass(obj, sp.Basic):
            with pytest.raises(ParseError, match="is a function"):
                parse(f"{name} + 1" if name != "mu" else "lx")


def test_assumptions_and_mortality():
    assert parse_assumptions("UDD") == (symact.UDD,)
    assert parse_assumptions("select_period(2)") == (symact.select_period(2),)
    assert len(parse_assumptions("1/2 <= t <= 1")) == 2
    assert parse_assumptions("DeMoivre(100)") == (symact.DeMoivre(100),)
    assert parse_mortality("Makeham(0.00022, 2.7e-6, 1.124)") == symact.Makeham(
        0.00022, 2.7e-6, 1.124
    )
    assert parse_mortality("LifeTable(qx=[0.25, 1], start=40)").limiting_age == 42
    for text in ["x", "x + 1", "True"]:
        with pytest.raises(ParseError, match="not an assumption"):
            parse_assumptions(text)
    with pytest.raises(ParseError, match="not a mortality"):
        parse_mortality("UDD")


def test_a_rate_of_five_draws_a_warning():
    with pytest.warns(SymactWarning, match="0.05"):
        parse("insurance(x, interest=5)")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("v^n", "**"),
        ("anuity_due(x)", "Did you mean 'annuity_due'?"),
        ("p(x)", "Did you mean 'px'?"),
        ("d(1 + i)", "d*(...)"),
        ("2x", "with *"),
        ("A_x", "Unknown name 'A_x'"),
        ("e**x", "exp(...)"),
        ("insurance(x, defr=1)", "Did you mean 'defer'?"),
        ("endowment(x)", "missing"),
        ("px(x, -1)", "negative"),
        ("1/0", "divides by zero"),
        ("UDD", "as an assumption"),
        ("Sum(k, k)", "a range"),
        ("diff(x, 2)", "Write a derivative"),
        ("x # y", "remove it"),
        ("", "Give a formula"),
        ("(x, y)", "not a formula"),
        ("(x < 1) + 1", "not a number"),
        ("x" + " " * 3000, "characters"),
        ("(" * 200 + "x" + ")" * 200, "nested"),
        ("-" * 1500 + "x", "nested"),
        ("9**9**9", "huge"),
        ("2**(x + 10**100)", "huge"),
        ("(10**999)**999", "huge"),
        ("((1 + x)**999 + 1)**999", "huge"),
        ("12**(999999999/10**9)", "huge"),
        ("exp(exp(exp(exp(9))))", "huge"),
        ("factorial(10**9)", "huge"),
        ("*".join(["9e999"] * 200), "huge"),
        ("floor(Sum(k, (k, 0, 1e99)))", "huge"),
        ("frac(0.5**1e-300)", "huge"),
        ("sqrt(Q.integer(x))", "not a number"),
        ("x**x**x**x", "tower"),
        ("1e999999", "out of range"),
        ("1e-999999", "out of range"),
        ("diff(px(x, t), t, 10**9)", "order"),
        ("diff(x*diff(px(x, t), (t, 8)), t, 8)", "order"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_text_is_refused_with_its_mend(text, message):
    with pytest.raises(SymactError, match=re.escape(message)):
        parse(text)


def test_options():
    assert parse_interest(" -5%") == -0.05
    assert parse_ages("20:21:0.25") == [20, 20.25, 20.5, 20.75, 21]
    assert parse_ages("0:1:1/10")[-1] == 1
    for text in ["", "a", "5:1", "-1", "1:2:0", "1:2:3:4", "0:1e9", "nan", "1/0", "1e999999999"]:
        with pytest.raises(ParseError):
            parse_ages(text)


PROGRAMS = [
    "__import__('os').getcwd()",
    "x.__class__",
    "(lambda: 1)()",
    "[x for x in (1, 2)]",
    "(x := 1)",
    "f'{x}'",
    "exp('print(1)')",
    "exp('x')",
    "Sum(x, ('k', 0, 1))",
    "Piecewise(('x', True))",
    "Limit(x, x, 'x')",
    "Limit(x, x, 0, dir='x')",
    "Max(x, dir='x')",
    "px(*'xy')",
    "px(**{'x': 1})",
    "px('x')",
    "px(life(x, 'print(1)'))",
    "read_table('a')",
    "prove(x, x)",
    "evaluate(x, SULT)",
    "Q.__class__(x)",
    "x[0]",
    "b'x'",
    "1j",
    "x\0",
    "\udcff",
]
LEAVES = ["x", "t", "n", "k", "i", "v", "oo", "0", "1", "-1", "9", "0.5", "1e300", "True", "'x'"]
FORMS = [
    *(f"({{}} {sign} {{}})" for sign in ["+", "-", "*", "/", "**", "<=", "==", "&", ","]),
    *(f"{name}({{}})" for name in ["exp", "log", "sqrt", "floor", "lx", "Q.integer", "gamma"]),
    *(f"{name}({{}}, {{}})" for name in ["px", "joint", "life", "Max", "diff", "reserve"]),
    "Sum({}, (k, 0, {}))",
    "insurance({}, m={})",
    "Piecewise(({}, {}))",
    "MortalityLaw({}, {})",
]


def random_text(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(PROGRAMS if rng.random() < 0.03 else LEAVES)
    return rng.choice(FORMS).format(random_text(rng, depth - 1), random_text(rng, depth - 1))


def mangled(rng, text):
    place = rng.randrange(len(text))
    return text[:place] + rng.choice("()[]=*,.'\"%\\ 9e_é") + text[place + rng.randrange(2) :]


@pytest.fixture
def executed(monkeypatch):
    """The text that reached SymPy's own parser, or a builtin that runs programs."""
    from sympy.parsing import sympy_parser

    calls = []
    monkeypatch.setattr(sympy_parser, "parse_expr", lambda text, *_, **__: calls.append(text))
    for name in ("print", "open"):
        monkeypatch.setattr(builtins, name, lambda *arguments, **_: calls.append(arguments))
    return calls


def test_the_watch_on_execution_works(executed):
    sp.sympify("x")
    assert executed == ["x"]


@pytest.mark.parametrize("text", PROGRAMS, ids=ascii)
def test_programs_are_refused(text, executed):
    with pytest.raises(SymactError):
        parse(text)
    assert not executed


@pytest.mark.filterwarnings("ignore")
def test_random_text_is_read_or_refused_and_never_executed(executed):
    rng, read = random.Random(1964), 0
    for _ in range(1500):
        text = random_text(rng, 3)
        text = mangled(rng, text) if rng.random() < 0.3 else text
        try:
            rng.choice([parse, parse, parse_assumptions])(text)
            read += 1
        except SymactError:
            pass
    assert not executed
    assert 100 < read < 1400


def test_a_sum_that_sympy_would_work_out_at_length_is_stopped(monkeypatch):
    monkeypatch.setattr("symact.parser.limits.MAX_SECONDS", 0.2)
    with pytest.raises(ParseError, match="more than 0.2 seconds"):
        parse("Piecewise((1, Sum(sin(k)/k, (k, 1, oo)) > 1), (0, True))")
