"""Standard results on stable populations: Lotka's equation, entropy and momentum."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy import Derivative, Integral, exp, log, oo

from symact.identities.identity import Identity, equal
from symact.notation import Tx, lx, mu, px
from symact.notation.symbols import t, x, y

r, change = sp.symbols("r epsilon", real=True)
w = sp.Symbol("w", nonnegative=True)
fertility = sp.Function("m")


def _entry(id: str, title: str, lhs: Any, rhs: Any, source: str) -> Identity:
    return Identity(f"stable.{id}", title, equal(lhs, rhs), source=source)


def _daughters(weight: Any, start: Any = 0) -> sp.Expr:
    """The integral of the net maternity function up to the last age of childbearing, w."""
    return Integral(weight * px(0, y) * fertility(y), (y, start, w))


_POPULATION = Integral(exp(-r * y) * lx(y), (y, 0, oo))

IDENTITIES = [
    _entry(
        "vital_rates",
        "The death rate of a stable population is its birth rate less r",
        Integral(exp(-r * y) * lx(y) * mu(y), (y, 0, oo)) / _POPULATION,
        lx(0) / _POPULATION - r,
        "Lotka's stable theory",
    ),
    _entry(
        "euler_lotka",
        "Births exp(r t) renew themselves just when the Euler-Lotka integral is 1",
        _daughters(exp(r * (t - y))),
        exp(r * t) * _daughters(exp(-r * y)),
        "Lotka's stable theory",
    ),
    _entry(
        "euler_lotka.slope",
        "The Euler-Lotka integral falls as r rises, so that it is 1 for one r only",
        Derivative(_daughters(exp(-r * y)), r),
        -_daughters(y * exp(-r * y)),
        "Lotka's stable theory",
    ),
    _entry(
        "entropy.response",
        "With mu raised in the proportion epsilon, e changes at the rate int p ln p, or -H e",
        sp.Subs(Derivative(Integral(px(x, t) ** (1 + change), (t, 0, w)), change), change, 0),
        Integral(px(x, t) * log(px(x, t)), (t, 0, w)),
        "Keyfitz's entropy",
    ),
    _entry(
        "entropy.years_lost",
        "H e is the expectation of life lost at death; the last term ends with life",
        -Integral(px(x, t) * log(px(x, t)), (t, 0, w)),
        Integral(mu(x + t) * Tx(x + t), (t, 0, w)) / lx(x) + Tx(x + w) * log(px(x, w)) / lx(x),
        "Keyfitz's entropy",
    ),
    _entry(
        "momentum",
        "The daughters still to be born to a stable population, for each birth a year: (R0 - 1)/r",
        r * Integral(exp(-r * x) * _daughters(1, x), (x, 0, w)),
        _daughters(1) - _daughters(exp(-r * y)),
        "Keyfitz's momentum",
    ),
]
