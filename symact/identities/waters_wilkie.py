"""Waters and Wilkie (1987): life tables and multiple decrements, built a step at a time.

Each scheme is defined by its estimate of the mean of mu p, the paper's (9). The formulas that
the paper deduces from that stand on the right.
"""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy import Integral, Limit, Order, Rational, exp, oo

from symact.abc import m, t, x
from symact.identities.identity import Identity, equal
from symact.mortality import MortalityLaw
from symact.multistate import matrix, schemes
from symact.multistate.schemes import h
from symact.notation import mu, px

_SOURCE = "Waters and Wilkie (1987)"
_HALF = Rational(1, 2)
_A0, _A1, _B0, _B1 = (Rational(value) for value in ("0.0005", "-0.0001", "-7.6", "0.09"))
_MU_B, _MU_C = sp.Function("mu^b"), sp.Function("mu^c")


def _entry(name: str, title: str, statement: sp.Basic, *assumptions: Any) -> Identity:
    return Identity(f"waters_wilkie.{name}", title, statement, assumptions, _SOURCE)


def _order(lhs: sp.Expr, rhs: sp.Expr, power: int) -> sp.Basic:
    # Beside the order, SymPy would look for the leading term of each function of h.
    return equal(lhs - rhs, Order(h**power)) if rhs.has(h) else equal(lhs, rhs + Order(h**power))


def _mean_force(scheme: str, step: sp.Expr) -> sp.Expr:
    """The one force that scheme B or C uses in a step."""
    return mu(x + step * _HALF) if scheme == "B" else (mu(x) + mu(x + step)) / 2


def _life_table(name: str) -> list[Identity]:
    p_h, p_2h, p_4h = (schemes.px(x, t, step, name) for step in (h, 2 * h, 4 * h))
    exact = px(x, t)
    if name == "A":
        factor = (1 - h * mu(x) / 2) / (1 + h * mu(x + h) / 2)
        q = (mu(x) + mu(x + 1)) / 2 / (1 + mu(x + 1) / 2)
    else:
        factor = (1 - h * _mean_force(name, h) / 2) / (1 + h * _mean_force(name, h) / 2)
        q = _mean_force(name, 1) / (1 + _mean_force(name, 1) / 2)
    step = schemes.px(x, h, scheme=name)
    force = mu(x) if name == "A" else _mean_force(name, h)
    return [
        _entry(f"10{name}", f"One step of scheme {name}", equal(step, factor)),
        _entry(
            f"step.{name}",
            f"A step of scheme {name} below 2/mu keeps p positive",
            sp.Gt(step, 0, evaluate=False),
            h * force < 2,
        ),
        _entry(
            f"14.step.{name}",
            f"One step of scheme {name} errs by the order of h^3",
            _order(step, px(x, h), 3),
        ),
        _entry(
            f"14.order.{name}",
            f"The table of scheme {name} errs by the order of h^2",
            _order(p_h, exact, 2),
        ),
        _entry(
            f"14.{name}",
            f"Halving the step quarters the error of scheme {name}",
            _order(p_2h - exact, 4 * (p_h - exact), 4),
        ),
        _entry(
            f"15.{name}",
            f"Accelerated convergence of scheme {name}",
            _order(_corrected(p_h, p_h - p_2h, 3), exact, 4),
        ),
        _entry(
            f"16.{name}",
            f"Second-order accelerated convergence of scheme {name}",
            _order(_corrected(p_h, 19 * p_h - 20 * p_2h + p_4h, 45), exact, 6),
        ),
        _entry(
            f"17{name}",
            f"The rate of mortality by scheme {name}",
            equal(schemes.qx(x, scheme=name), q),
        ),
        _entry(
            f"18.{name}",
            f"Scheme {name} tends to the exact probability",
            equal(
                Limit(schemes.px(x, 1, 1 / m, name), m, oo), exp(-Integral(mu(x + t), (t, 0, 1)))
            ),
        ),
    ]


def _corrected(table: sp.Expr, correction: sp.Expr, divisor: int) -> sp.Expr:
    """table + correction/divisor, kept as the paper writes it."""
    return sp.Add(table, sp.Mul(Rational(1, divisor), correction, evaluate=False), evaluate=False)


def _any_number_of_states(name: str) -> list[Identity]:
    step, one = schemes.matrix_px(x, h, name), matrix.I
    start, middle, end = (matrix.Rx(x + h * share, "deaths") for share in (0, _HALF, 1))
    dying = {
        "A": (start + end * step) / 2,
        "B": middle * (one + step) / 2,
        "C": (start + end) * (one + step) / 4,
    }[name]
    return [
        _entry(
            f"14.matrix.{name}",
            f"Scheme {name} keeps its order where intensities do not commute",
            _order(step, matrix.px(x, h), 3),
        ),
        _entry(
            f"25.matrix.{name}",
            f"Scheme {name} conserves probability among any number of states",
            equal(matrix.ones * (step + h * dying), matrix.ones),
        ),
    ]


def _two_exits(age: sp.Expr) -> sp.Matrix:
    b, c = _MU_B(age), _MU_C(age)
    return sp.Matrix([[b + c, 0, 0], [-b, 0, 0], [-c, 0, 0]])


def _total(age: sp.Expr) -> sp.Expr:
    return _MU_B(age) + _MU_C(age)


def _decrements(name: str) -> list[Identity]:
    active, left_by_b, left_by_c = schemes.transition(_two_exits, x, h, name)[:, 0]
    mean = _MU_B(x + h / 2) if name == "B" else (_MU_B(x) + _MU_B(x + h)) / 2
    entries = [
        _entry(
            f"25.{name}",
            f"The exits by one decrement in a step of scheme {name}",
            equal(
                left_by_b,
                h / 2 * (_MU_B(x) + _MU_B(x + h) * active)
                if name == "A"
                else h * mean * (1 + active) / 2,
            ),
        ),
        _entry(
            f"25.total.{name}",
            f"Scheme {name} conserves probability among decrements",
            equal(active + left_by_b + left_by_c, 1),
        ),
    ]
    if name == "A":
        entries += [
            _entry(
                "23",
                "The active lives follow scheme A with the total force",
                equal(active, (1 - h * _total(x) / 2) / (1 + h * _total(x + h) / 2)),
            ),
            _entry(
                "dq",
                "The dependent rates add up to the rate for the total force",
                equal(
                    (left_by_b + left_by_c).xreplace({h: sp.S.One}),
                    (_total(x) + _total(x + 1)) / 2 / (1 + _total(x + 1) / 2),
                ),
            ),
        ]
    return entries


def _examples() -> list[Identity]:
    g = exp(_B0 + _B1 * t)
    force = _A0 + _A1 * t + g
    exits = [Rational("0.0003"), g / 10, g / 5, Rational("0.0002") + _A1 * t + 7 * g / 10]
    hazard = _A0 * t + _A1 * t**2 / 2 + (g - exp(_B0)) / _B1
    law = MortalityLaw(force.xreplace({t: x - 20}), x, first_age=20)
    return [
        _entry(
            "11",
            "Survival from age 20 under the example's law",
            equal(px(20, t), exp(-hazard)),
            law,
        ),
        _entry(
            "example2",
            "The four decrements add up to the example's force",
            equal(mu(20 + t), sp.Add(*exits, evaluate=False)),
            law,
        ),
    ]


IDENTITIES = [
    *(
        entry
        for part in (_life_table, _decrements, _any_number_of_states)
        for name in "ABC"
        for entry in part(name)
    ),
    *_examples(),
]
