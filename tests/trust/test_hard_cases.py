"""Claims at the edges of the rules, where a wrong verdict is nearest."""

import pytest
import sympy as sp
from sympy import (
    Derivative,
    Eq,
    Integral,
    Limit,
    Product,
    Q,
    Rational,
    Sum,
    exp,
    floor,
    frac,
    log,
    oo,
    pi,
    sin,
)

import symact as sa
from symact import (
    BALDUCCI,
    UDD,
    Exponential,
    annuity_certain_due,
    annuity_due,
    derive,
    dx,
    insurance,
    lx,
    mu,
    prove,
    px,
    qx,
)
from symact.abc import d, i, k, m, n, s, t, v, x, y
from symact.errors import AssumptionError, SymactError, SymactWarning
from symact.proof.attempt import is_proved
from symact.proof.claims import as_claim

a, z = sp.symbols("a z", real=True)
j = sp.Symbol("j", integer=True)
age, term, index = sp.symbols("age term index")
f = sp.Function("f")
HALF, TENTH = Rational(1, 2), Rational(1, 10)
WHOLE = Q.integer(x)


def each(cases):
    """Run a test on each named case: two sides, or a relation and None, then assumptions."""
    params = [pytest.param(*case[:2], case[2:], id=name) for name, case in cases.items()]
    return pytest.mark.parametrize(("lhs", "rhs", "assume"), params)


TRUE = {
    "an age that holds the index's letter": (
        annuity_due(x + k, k).subs(x, k),
        Sum(v**j * px(2 * k, j), (j, 0, k - 1)),
    ),
    "one letter bound twice": (
        Sum(annuity_due(x, k), (k, 0, n)),
        Sum(Sum(v**k * px(x, k), (k, 0, k - 1)), (k, 0, n)),
    ),
    "an empty sum": (Sum(px(x, k), (k, 3, 2)), 0),
    "a reversed sum": (Sum(px(x, k), (k, 3, 1)), -px(x, 2)),
    "a reversed product": (Product(px(x + k), (k, 3, 1)), 1 / px(x + 2)),
    "a reversed integral": (Integral(px(x, z), (z, t, 0)), -sa.ex_complete(x, t)),
    "no term": (sa.endowment(x, n), 1, Eq(n, 0)),
    "no interest": (annuity_certain_due(n), n, Eq(i, 0)),
    "a slope at no interest": (Derivative(annuity_certain_due(n), i), -n * (n - 1) / 2, Eq(i, 0)),
    "decimals": (0.1 * px(x) + 0.2 * qx(x), 0.2 - 0.1 * px(x)),
    "a float age": (px(40.0, 0.5), px(40, HALF)),
    "a negative ratio": (Sum((-HALF) ** k, (k, 0, oo)), Rational(2, 3)),
    "a ratio of zero": (Sum(0**k, (k, 0, n)), 1),
    "mu from the right": (Limit(mu(x + t), t, 0, "+"), mu(x)),
    "symbols without assumptions": (
        annuity_due(age, term),
        Sum(v**index * px(age, index), (index, 0, term - 1)),
    ),
    "two lives of one age": (sa.contingent_qx(x, y, oo), HALF, Eq(x, y)),
    "an indexed benefit": (
        Sum(sp.IndexedBase("c")[k] * px(x, k), (k, 0, n)),
        Sum(sp.IndexedBase("c")[k - 1] * px(x, k - 1), (k, 1, n + 1)),
    ),
}

FALSE = {
    "a bound letter is not the free one": (
        Sum(k * px(x, k), (k, 0, k)),
        k * Sum(px(x, j), (j, 0, k)),
    ),
    "a value is not captured": (
        Sum(px(x + n, k), (k, 0, 3)),
        Sum(px(x + k, k), (k, 0, 3)),
        Eq(n, k),
    ),
    "a value stays outside an integral": (Integral(px(x, t), (t, 0, 1)), 1, Eq(t, 0)),
    "a type stays outside an integral": (Integral(floor(t), (t, 0, 2)), 2, Q.integer(t)),
    "a value stays outside a derivative": (Derivative(px(x, t), t), 0, Eq(t, 0)),
    "a reversed sum is not empty": (Sum(px(x, k), (k, 3, 1)), 0),
    "a sum may run backwards": (Sum(px(x, k), (k, 3, n)) >= 0, None),
    "false only at n = 0": (annuity_certain_due(n, interest=0) > 0, None),
    "false only at i = 0": (sp.Ne(d, i), None),
    "zero to the zero": (0**n, 0),
    "a power of zero": (t**n > 0, None),
    "a root of a negative base": (((-2) ** k) ** HALF, (-2) ** (k / 2)),
    "a root of a square": (sp.sqrt(index**2), index),
    "a near float": (0.333 * px(x), px(x) / 3),
    "mu from the left": (Limit(mu(x + t), t, 1, "-"), mu(x + 1)),
    "mu at the end of the year": (mu(x + t), qx(x) / (1 - t * qx(x)), UDD, WHOLE, t <= 1),
    "mu jumps": (Integral(sa.mu_derivative(x + t), (t, 0, 2)), mu(x + 2) - mu(x)),
    "a term need not be whole": (annuity_due(age, term), 1 + sa.annuity_immediate(age, term - 1)),
    "two lives of one age are two": (px(sa.last_survivor(x, y), t), px(x, t), Eq(x, y)),
}

#: False, or without a value. The rules alone are asked, so no counterexample can cover for them.
NOT_TO_BE_PROVED = {
    "a periodic integrand": (Integral(sin(t) ** 2, (t, 0, 2 * pi)), 0),
    "a periodic summand": (Sum(1 / (1 + frac(2 * k / 3)), (k, 0, 8)), 0),
    "a product with a zero factor": (Product(k * exp(k), (k, 0, n)) > 0, None),
    "a product of forces": (Product(mu(x + k), (k, 0, n)) > 0, None),
    "zero times infinity": (Limit(z * exp(1 / z), z, 0, "+"), 0),
    "fast growth": (Limit(exp(t**2) / t, t, oo), 0),
    "a spike under an integral": (Limit(Integral(z / (z**2 + t**2), (t, 0, 1)), z, 0, "+"), 0),
    "a pole of the gamma function": (Limit(z * sp.uppergamma(a, z), z, 0, "+"), 0),
    "growth that matches the law": (Limit(exp(t / 10) * px(x, t), t, oo), 0, Exponential(TENTH)),
    "growth that matches the law, bounded": (
        Limit(exp(t / 10) * px(x, t), t, oo) <= 0,
        None,
        Exponential(TENTH),
    ),
    "survivors that cancel": (
        Sum(sa.pure_endowment(x, k) / px(x, k), (k, 0, 9)),
        annuity_certain_due(10),
        Eq(lx(x + 2), 0),
    ),
    "all die at one instant": (insurance(x, 1, m=oo), 0, BALDUCCI, WHOLE, Eq(lx(x + 1), 0)),
    "a slope at a jump": (Derivative(annuity_due(x, t), t), 0),
    "a float below the doubles": (px(x) + sp.Float("1e-400"), px(x)),
    "a delta outside its range": (sp.KroneckerDelta(n, k, (0, 3)), 1, Eq(n, k), n > 5),
    "a perpetuity at negative interest": (Sum(v**k, (k, 0, oo)), 1 / d, i < 0),
    "a divergent annuity": (insurance(x), 1 - d * annuity_due(x), Exponential(TENTH), i < -HALF),
    "a divergent geometric series": (Sum((-2) ** k, (k, 0, oo)), Rational(1, 3)),
    "Grandi's series": (Sum((-1) ** k, (k, 0, oo)), HALF),
    "the harmonic series": (Sum(1 / (k + 1), (k, 0, oo)), Sum(1 / k, (k, 1, oo))),
    "a series that cancels in pairs": (Sum(sp.Mod(k, 2) - HALF, (k, 0, oo)), 0),
    "an integral that cancels each year": (Integral(frac(t) - HALF, (t, 0, oo)), 0),
    "a pole in the range": (Integral(1 / z**2, (z, -1, 1)), -2),
    "0/0 at n = 0": (n / annuity_due(x, n), 0, Eq(n, 0)),
    "0/0 at i = 0": (i / sa.nominal_interest(m), 0, Eq(i, 0)),
    "0/0 at a squeezed duration": (t / qx(x, t), 0, t <= 0),
    "a rate that a square makes zero": (d / i, v, Eq(i**2, 0)),
    "a rate that v makes zero": (d / i, v, Eq(v**2, 1)),
    "a count that is 0 or 1": ((n**3 - n) / (n**2 - n), n + 1, n <= 1),
    "no deaths": (dx(x) / qx(x), lx(x), qx(x) <= 0),
    "no deaths in two years": (dx(x) / qx(x), lx(x), Eq(qx(x, 2), 0)),
    "no survivors": (px(x + 1) + qx(x + 1), 1, Eq(qx(x), 1)),
    "a hidden zero": ((px(x) + qx(x) - 1) / (floor(n / 2) + sp.ceiling(n / 2) - n), 0),
    "the logarithm of a negative number": (log((px(x) - 1) ** 3), 3 * log(px(x) - 1)),
}

NOT_TO_BE_REFUTED = {
    "tiny is not zero": (px(x, 100), 0, px(x, 100) <= 0),
    "close is not equal": (sp.Lt(sp.erf(20 + t), 1, evaluate=False), None),
    "a limit outside its formula's range": (Limit(annuity_certain_due(n), n, oo) > 0, None),
    "a limit at the edge of its formula's range": (Limit(exp(-s * t), t, oo) + s > 0, None),
    "a float that was computed": ((1 / 3) * px(x), px(x) / 3),
    "no value to compare": (Sum((-2) ** k, (k, 0, oo)), Rational(1, 3)),
}

CONTRADICTIONS = [
    [i <= -1],
    [v > 1, i > 0],
    [Q.integer(t), t > 0, t < 1],
    [Q.integer(t), Q.integer(t + HALF)],
    [Eq(px(x), 2)],
    [mu(x) < 0],
    [annuity_due(x) < 1],
    [Eq(px(x), Rational(9, 10)), Eq(px(x, 2), Rational(19, 20))],
    [Eq(lx(40), 0), lx(50) > 0],
    [Exponential(TENTH), Eq(px(x), HALF)],
    [Exponential(TENTH), Eq(lx(n), 0)],
    [UDD, BALDUCCI],
    [UDD, WHOLE, Eq(qx(x, HALF), qx(x)), qx(x) > 0],
]


@each(TRUE)
def test_a_true_claim_at_an_edge_is_proved(lhs, rhs, assume):
    proof = prove(lhs, rhs, assume)
    assert proof, proof


@each(FALSE)
def test_a_claim_that_fails_at_an_edge_is_refuted(lhs, rhs, assume):
    proof = prove(lhs, rhs, assume)
    assert str(proof.status) == "refuted", proof


@each(NOT_TO_BE_PROVED)
def test_the_rules_do_not_overreach(lhs, rhs, assume):
    assert not is_proved(as_claim(lhs, rhs), assume)


@each(NOT_TO_BE_REFUTED)
def test_numbers_do_not_overreach(lhs, rhs, assume):
    proof = prove(lhs, rhs, assume, timeout=3)
    assert str(proof.status) != "refuted", proof


@pytest.mark.parametrize("assume", CONTRADICTIONS, ids=str)
def test_contradictory_assumptions_are_an_error(assume):
    with pytest.raises(AssumptionError):
        prove(px(x) + qx(x), 1, assume)


@pytest.mark.parametrize(
    ("lhs", "rhs", "condition"),
    [
        (annuity_certain_due(n), (1 - v**n) / d, sp.Ne(i, 0)),
        (Sum(v**k, (k, 0, oo)), 1 / d, i > 0),
        (annuity_due(age, term), Sum(v**j * px(age, j), (j, 0, term - 1)), Q.integer(term)),
    ],
)
def test_what_a_proof_needs_is_listed(lhs, rhs, condition):
    assert condition in prove(lhs, rhs).conditions


def test_a_divisor_of_the_working_alone_is_no_condition():
    assert prove(annuity_certain_due(n + 1), 1 + v * annuity_certain_due(n)).conditions == ()


def test_the_tails_that_must_converge_are_those_that_were_dropped():
    (condition,) = prove(Sum(f(k) - f(k + 1), (k, 0, oo)), f(0)).conditions
    assert all(len(quantity.atoms(f)) == 1 for quantity in condition.quantities)


def test_derive_gives_no_number_for_zero_over_zero():
    with pytest.raises(SymactError):
        derive(annuity_due(x), given={insurance(x): 1, i: 0})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("wanted", "given"),
    [
        (annuity_due(x), {insurance(x): 0.3, i: 0.05, d: 0.5}),
        (annuity_due(x), {insurance(x): 0.3, d: 1}),
        (annuity_due(x), {insurance(x): 2, i: 0.05}),
        (px(x, 2), {px(x): 1.9, px(x + 1): 0.1}),
    ],
)
def test_derive_objects_to_impossible_values(wanted, given):
    with pytest.raises((SymactError, SymactWarning)):
        derive(wanted, given=given)


@pytest.mark.parametrize(
    "call",
    [
        lambda: prove(px(x), 1, timeout="3"),
        lambda: prove(px(x), 1, {"x": 40}),
        lambda: prove(px(x), float("nan")),
        lambda: prove(px(x) * sp.Symbol("x"), px(x)),
        lambda: derive(annuity_due(x), given=[insurance(x), 0.3]),
        lambda: derive(Sum((-1) ** k, (k, 0, oo))),
    ],
)
def test_bad_input_is_a_symact_error(call):
    with pytest.raises(SymactError):
        call()


def test_a_huge_power_is_not_worked_out():
    assert not is_proved(as_claim(px(x) * 3**n, 1), [Eq(n, 10**9)])


def test_a_claim_that_runs_out_of_time_is_unknown():
    proof = prove(annuity_due(40, 10**9), 1, timeout=0)
    assert str(proof.status) == "unknown"
    assert "time limit" in proof.note
