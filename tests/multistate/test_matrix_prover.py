"""Claims about matrices: true ones are proved, and their steps hold; false ones are refuted."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from sympy import Derivative, Integral, Sum, exp, oo

from symact import annuity_certain_continuous, derive, prove
from symact.abc import d, delta, i, k, n, s, t, v, x, y
from symact.errors import AssumptionError, DerivationError
from symact.mortality import UDD
from symact.multistate import matrix
from symact.multistate.matrix import (
    Dx,
    I,
    Lx,
    Mx,
    Nx,
    Rx,
    Tx,
    annuity,
    annuity_due,
    ex,
    insurance,
    lx,
    mu,
    mx,
    ones,
    pure_endowment,
    px,
)
from symact.proof import Step

h = sp.Symbol("h", positive=True)
j, AGE, TERM = sp.symbols("j age term")
M, B = sp.symbols("M B", commutative=False)
f = sp.Function("f")

TRUE = {
    "multiplicativity": (px(x, s + t), px(x + s, t) * px(x, s)),
    "conditional": (lx(y, given=x) * lx(x), lx(y), y >= x),
    "from birth": (px(0, x), lx(x)),
    "forward": (Derivative(px(x, t), t), -mu(x + t) * px(x, t)),
    "backward": (Derivative(lx(y, given=x), x), lx(y, given=x) * mu(x), y > x),
    "second derivative": (Derivative(lx(x), x, 2), (mu(x) ** 2 - mu(x).diff(x)) * lx(x)),
    "derivative of a square": ((lx(x) ** 2).diff(x), Derivative(lx(x) * px(0, x), x)),
    "forward integral": (Integral(mu(x + t) * px(x, t), (t, 0, n)), I - px(x, n)),
    "backward integral": (Integral(px(x + t, n - t) * mu(x + t), (t, 0, n)), 1 - px(x, n)),
    "mean age at exit": (Integral(t * mu(x + t) * px(x, t), (t, 0, oo)), ex(x)),
    "all exit": (Integral(mu(y) * lx(y), (y, x, oo)), lx(x)),
    "reversed time": (Integral(lx(x + n - t), (t, 0, n)), Lx(x, n)),
    "scaled time": (Integral(lx(x + h * t), (t, 0, 1)), Lx(x, h) / h),
    "double integral": (
        Integral(px(x, s), (s, 0, t), (t, 0, n)),
        Integral((n - t) * px(x, t), (t, 0, n)),
    ),
    "slope of the flow": (
        Integral(Derivative(mu(t) * lx(t), t), (t, x, x + 1)),
        mu(x + 1) * lx(x + 1) - mu(x) * lx(x),
    ),
    "e recursion": (ex(x), ex(x, n) + ex(x + n) * px(x, n)),
    "e derivative": (Derivative(ex(x), x), ex(x) * mu(x) - I),
    "a recursion": (annuity(x), annuity(x, n) + annuity(x + n) * pure_endowment(x, n)),
    "deferred": (annuity(x, n, defer=s), (Nx(x + s) - Nx(x + s + n)) / Dx(x)),
    "numbers": (annuity(40, 2.5, interest=0.05), Integral(1.05**-t * px(40, t), (t, 0, 2.5))),
    "own rate": (insurance(x, interest=j), I - sp.log(1 + j) * annuity(x, interest=j)),
    "doubled force": (
        annuity(x, interest=2 * i + i**2),
        Integral(v ** (2 * t) * px(x, t), (t, 0, oo)),
    ),
    "force": (annuity(x), Integral(exp(-delta * t) * px(x, t), (t, 0, oo))),
    "no interest": (annuity(x, n), ex(x, n), sp.Eq(i, 0)),
    "interest derivative": (
        Derivative(annuity(x, n), i),
        -v * Integral(t * v**t * px(x, t), (t, 0, n)),
    ),
    "certain less life": (
        Integral(v**t * (I - px(x, t)), (t, 0, n)),
        annuity_certain_continuous(n) * I - annuity(x, n),
    ),
    "endowment": (insurance(x, n) + pure_endowment(x, n), I - delta * annuity(x, n)),
    "deaths": (ones * insurance(x, moves="deaths"), ones * (I - delta * annuity(x))),
    "moves": (insurance(x, n, moves="R"), (Mx(x, "R") - Mx(x + n, "R")) / Dx(x)),
    "Thiele": (
        Derivative(insurance(x + t, n - t, moves="R"), t),
        insurance(x + t, n - t, moves="R") * (mu(x + t) + delta) - Rx(x + t),
    ),
    "Thiele integrated": (
        Integral(annuity(x + t, 1) * (mu(x + t) + delta) + pure_endowment(x + t, 1), (t, 0, 1)),
        annuity(x + 1, 1) - annuity(x, 1) + I,
    ),
    "sum of L": (Sum(Lx(x + k * h, h), (k, 0, n - 1)), Lx(x, n * h)),
    "due recursion": (annuity_due(x), I + v * annuity_due(x + 1) * px(x)),
    "due split": (annuity_due(x), annuity_due(x, n) + annuity_due(x + n) * pure_endowment(x, n)),
    "annual A": (Sum(v ** (k + 1) * (px(x, k) - px(x, k + 1)), (k, 0, oo)), I - d * annuity_due(x)),
    "inverse of a product": (annuity(x, n) ** -1, Dx(x) * (Nx(x) - Nx(x + n)) ** -1),
    "factors commute": ((I + M / 2) ** -1 * (I - M / 2), (I - M / 2) * (I + M / 2) ** -1),
    "push through": (M * (I + B * M) ** -1, (I + M * B) ** -1 * M),
    "constant": (px(x, t), exp(-t * mu(x)), matrix.constant_on(x, 1), t <= 1),
    "own symbols": (lx(AGE + TERM), exp(-TERM * mu(AGE)) * lx(AGE), matrix.constant_on(AGE, TERM)),
    "powers": (px(x, n), px(x) ** n, matrix.constant_on()),
    "constant annuity": (annuity(x), (mu(x) + delta * I) ** -1, matrix.constant_on()),
    "constant central rate": (mx(x, h), mu(x), matrix.constant_on(x, h)),
    "linear": (Lx(x), (lx(x) + lx(x + 1)) / 2, matrix.linear_on(x)),
    "linear flow": (mu(x + t) * px(x, t), I - px(x), matrix.linear_on(x), t < 1),
    "Simpson": (Lx(x, 2), (lx(x) + 4 * lx(x + 1) + lx(x + 2)) / 3, matrix.cubic_on(x, 2)),
}

FALSE = {
    "exponential": (lx(x), exp(-Integral(mu(t), (t, 0, x)))),
    "swapped p": (px(x, s + t), px(x, s) * px(x + s, t)),
    "swapped at 40": (px(40, 2), px(40) * px(41)),
    "swapped N": (annuity(x), Dx(x) ** -1 * Nx(x)),
    "swapped mu": (Derivative(lx(x), x), -lx(x) * mu(x)),
    "swapped Thiele": (Derivative(annuity(x), x), (mu(x) + delta) * annuity(x) - I),
    "inverse at a distance": (lx(x) ** -1 * mu(x) * lx(x), mu(x)),
    "d for delta": (insurance(x), I - d * annuity(x)),
    "any moves": (insurance(x, moves="R"), I - delta * annuity(x)),
    "deaths by element": (insurance(x, moves="deaths"), I - delta * annuity(x)),
    "row sums": (Rx(x, "deaths") * ones, mu(x) * ones),
    "exponentials": (exp(M + mu(x)), exp(M) * exp(mu(x))),
    "exponential's derivative": (
        Derivative(exp(x * mu(x)), x),
        exp(x * mu(x)) * (x * mu(x)).diff(x),
    ),
    "trapezium": (Lx(x), (lx(x) + lx(x + 1)) / 2),
    "trapezium for a cubic": (Lx(x, 9), 9 * (lx(x) + lx(x + 9)) / 2, matrix.cubic_on(x, 9)),
    "constant is not linear": (Lx(x), (lx(x) + lx(x + 1)) / 2, matrix.constant_on(x, 1)),
    "old ages": (ex(x), ex(x + 1), x >= 65),
}

UNDECIDED = {
    "beyond the interval": (px(x, t), exp(-t * mu(x)), matrix.constant_on(x, 1)),
    "at the end of the interval": (mu(x + 1), mu(x), matrix.constant_on(x, 1)),
    "moving interval": (Derivative(mu(x + t) - mu(x), x), 0, matrix.constant_on(x, 1), t < 1),
    "divergent": (
        Integral(mu(t), (t, 0, oo)),
        Integral(mu(t), (t, 1, oo)) + Integral(mu(t), (t, 0, 1)),
    ),
    "no inverse": (ones**-1 * Rx(x, "deaths"), I),
    "unknown function": (Integral(f(t) * lx(t), (t, 0, 1)), Lx(0)),
}


@pytest.mark.parametrize("name", TRUE)
def test_true_claims_are_proved_by_steps_that_hold(name):
    lhs, rhs, *assumptions = TRUE[name]
    proof = prove(lhs, rhs, assume=assumptions)
    assert proof.status == "proved", proof
    assert len(proof.steps) <= 8
    assert proof.check()


@pytest.mark.parametrize("name", FALSE)
def test_false_claims_are_refuted(name):
    lhs, rhs, *assumptions = FALSE[name]
    proof = prove(lhs, rhs, assume=assumptions)
    assert proof.status == "refuted", proof
    assert proof.counterexample.lhs.shape == (2, 2)
    assert "two living states" in repr(proof)


@pytest.mark.parametrize("name", UNDECIDED)
def test_no_guess_is_made(name):
    lhs, rhs, *assumptions = UNDECIDED[name]
    proof = prove(lhs, rhs, assume=assumptions)
    assert proof.status == "unknown", proof
    assert proof.note


def test_a_counterexample_agrees_with_an_independent_solver():
    found = prove(*FALSE["swapped p"]).counterexample
    force = sp.lambdify(x, found.mortality.intensity)

    def transition(start, length):
        def slope(age, entries):
            return (-force(age) @ entries.reshape(2, 2)).ravel()

        span = float(start), float(start + length)
        return solve_ivp(slope, span, [1.0, 0, 0, 1], rtol=1e-12, atol=1e-14).y[:, -1].reshape(2, 2)

    age, first, second = (found.point[symbol] for symbol in (x, s, t))
    assert np.array(found.lhs, float) == pytest.approx(transition(age, first + second))
    swapped = transition(age, first) @ transition(age + first, second)
    assert np.array(found.rhs, float) == pytest.approx(swapped)


def test_a_counterexample_meets_the_assumptions():
    found = prove(ex(x, n), annuity(x, n), assume=[x >= 65, n > x / 10, i < 0]).counterexample
    assert found.point[x] >= 65 and found.point[n] > found.point[x] / 10 and found.interest < 0


def test_a_tail_of_tails():
    deferred = Integral(annuity(x + t) * pure_endowment(x, t), (t, 0, oo))
    assert prove(deferred, Integral(t * v**t * px(x, t), (t, 0, oo)))


def test_a_wrong_step_fails_the_check():
    proof = prove(*TRUE["multiplicativity"])
    proof.steps = [*proof.steps, Step(px(x, 2), px(x) * px(x + 1), "The wrong way round.")]
    assert not proof.check()


def test_conditions_are_listed():
    assert sp.Ne(i, 0) in prove(*TRUE["certain less life"]).conditions
    assert sp.Ne(i, 0) not in prove(*TRUE["certain less life"], assume=[i > 0]).conditions
    assert "matrix.det(" in repr(prove(*TRUE["factors commute"]))
    assert "the tails of matrix.Nx(0) converge" in repr(prove(*TRUE["a recursion"]))
    assert "smooth" in prove(*TRUE["second derivative"]).note


@pytest.mark.parametrize(
    "assumptions",
    [[UDD], [x < 1, x > 2], [sp.Eq(mu(x), mu(y))], [matrix.linear_on(x), matrix.constant_on(y)]],
)
def test_assumptions_without_a_meaning_for_matrices(assumptions):
    with pytest.raises(AssumptionError):
        prove(Lx(x), lx(x), assume=assumptions)


@pytest.mark.parametrize(
    ("expr", "using", "expected"),
    [
        (insurance(x), [annuity(x)], I - delta * annuity(x)),
        (annuity(x), [insurance(x)], I / delta - insurance(x) / delta),
        (annuity(x), [Nx(x), Dx(x)], Nx(x) / Dx(x)),
        (annuity(x, n), [Nx, Dx], Nx(x) / Dx(x) - Nx(x + n) / Dx(x)),
        (ex(x), [ex(x, 1), ex(x + 1), px(x)], ex(x, 1) + ex(x + 1) * px(x)),
        (Integral(v**t * px(x, t), (t, 0, n)), [], annuity(x, n)),
        (Integral(t * mu(x + t) * px(x, t), (t, 0, n)), [], ex(x, n) - n * px(x, n)),
        (Integral(lx(y), (y, x, oo)), [], Tx(x)),
        (px(x + s, t) * px(x, s), [], px(x, s + t)),
    ],
)
def test_derive(expr, using, expected):
    assert derive(expr, using=using).result == expected


def test_derive_says_when_the_functions_are_too_few():
    with pytest.raises(DerivationError, match="No formula"):
        derive(insurance(x, n), using=[annuity(x, n)])
