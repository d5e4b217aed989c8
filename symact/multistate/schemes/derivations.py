"""The schemes and their acceleration, derived step by step."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symact import notation
from symact.errors import DerivationError
from symact.multistate import matrix
from symact.multistate.schemes import steps
from symact.multistate.schemes.orders import decide_order
from symact.multistate.schemes.scheme import as_extrapolations, as_scheme
from symact.notation.symbols import fresh_time, t, x
from symact.proof import Derivation, Step

#: The length of a step.
h = sp.Symbol("h", positive=True)


def derive_step(scheme: str = "A", matrices: bool = False) -> Derivation:
    """A scheme's formula for one step h from age x, from Kolmogorov's equation p' = -mu p.

    >>> derive_step("A").result
    (-h*mu(x)/2 + 1)/(h*mu(h + x)/2 + 1)
    """
    rule, time = as_scheme(scheme), fresh_time()
    functions: Any = matrix if matrices else notation
    one = matrix.I if matrices else sp.S.One
    later = steps.stepped_matrix(x, h, scheme) if matrices else steps.stepped_px(x, h, None, scheme)
    flow = sp.Integral(functions.mu(x + time) * functions.px(x, time), (time, 0, h))
    left, right = rule.sides(later.forces(), h, one)
    working = [
        Step(functions.px(x, h) - one, -flow, "Integrate p' = -mu p over the step, from p = 1."),
        estimate(later, h, one),
        Step(left * later, right, "Gather the later probability on the left."),
        Step(later, later.definition(), "Solve for it."),
    ]
    return Derivation(later, later.definition(), working)


def estimate(later: sp.Expr, length: sp.Expr, one: sp.Expr) -> Step:
    """The equation that defines a scheme's probability after one step from p = ``one``."""
    rule = as_scheme(later.scheme)
    change = -length * rule.mean_flow(*later.forces(), one, later)
    return Step(
        later - one, change, f"Scheme {rule.name} estimates the mean of mu p by {rule.idea}."
    )


def derive_extrapolation(extrapolate: int = 1, scheme: str = "A") -> Derivation:
    """The combination of tables for h, 2h, ... that cancels the first terms of the error.

    The steps give the error's series, the equations that fix the weights, and the order reached.
    """
    rule, count = as_scheme(scheme), as_extrapolations(extrapolate)
    if count == 0:
        raise DerivationError("extrapolate=0 combines nothing; give 1 or more.")
    weights, (*cancelled, order) = rule.weights(count), rule.error_powers(count + 1)
    combined = steps.px(x, t, h, scheme, count)
    claim = sp.Eq(combined, notation.px(x, t) + sp.Order(h**order), evaluate=False)
    *expansion, conclusion = (outcome := decide_order(claim, ())).steps
    equations = [
        Step(
            _unevaluated_sum(weights, power),
            sp.Integer(power == 0),
            f"Each doubling of the step multiplies the term in h^{power} by {2**power}, and it "
            "must cancel."
            if power
            else "Solve for weights of h, 2h, ... that add up to 1.",
        )
        for power in (0, *cancelled)
    ]
    finest = steps.px(x, t, h, scheme)
    denominator = sp.ilcm(*(weight.q for weight in weights))
    correction = sp.Mul(
        sp.Rational(1, denominator), denominator * (combined - finest), evaluate=False
    )
    result = sp.Add(finest, correction, evaluate=False)
    working = [*expansion, *equations, conclusion]
    return Derivation(combined, result, working, note=outcome.note)


def _unevaluated_sum(weights: tuple[sp.Rational, ...], power: int) -> sp.Expr:
    terms = (
        sp.Mul(weight, 2 ** (power * level), evaluate=False) if power * level else weight
        for level, weight in enumerate(weights)
    )
    return sp.Add(*terms, evaluate=False)
