"""Premiums and reserves."""

import sympy as sp

from symact.abc import d, delta, i, k, n, t, x
from symact.identities.identity import equal, standard
from symact.mortality import UDD
from symact.notation import (
    Mx,
    Nx,
    accumulation_due,
    annuity_due,
    insurance,
    mu,
    premium,
    pure_endowment,
    px,
    qx,
    reserve,
)

_GROSS, _INITIAL, _RENEWAL = sp.symbols("G I e", real=True)
_THIELE = reserve(x, t, m=sp.oo)

IDENTITIES = [
    standard(
        "net.premium",
        "The premium from the annuity alone",
        equal(premium(x), 1 / annuity_due(x) - d),
    ),
    standard(
        "net.endowment_premium",
        "The endowment premium in two parts",
        equal(premium(x, n, endowment=True), premium(x, n) + premium(x, n, endowment="pure")),
    ),
    standard(
        "net.limited_pay",
        "The limited-payment premium",
        equal(premium(x, pay=n), Mx(x) / (Nx(x) - Nx(x + n))),
    ),
    standard(
        "net.semi_continuous",
        "The semi-continuous premium",
        equal(premium(x, m=sp.oo, premium_m=1), i / delta * premium(x)),
        UDD,
        sp.Q.integer(x),
    ),
    standard(
        "net.gross",
        "The gross premium with initial and renewal expenses",
        equal(_GROSS, premium(x) + _INITIAL * (premium(x) + d) + _RENEWAL),
        equal(_GROSS * annuity_due(x), insurance(x) + _INITIAL + _RENEWAL * annuity_due(x)),
    ),
    standard(
        "net.annuity_ratio",
        "The reserve from annuities alone",
        equal(reserve(x, k, n, endowment=True), 1 - annuity_due(x + k, n - k) / annuity_due(x, n)),
        k <= n,
    ),
    standard(
        "net.premium_difference",
        "The reserve as a difference of premiums",
        equal(reserve(x, k), (premium(x + k) - premium(x)) * annuity_due(x + k)),
    ),
    standard(
        "net.paid_up",
        "The reserve as a paid-up insurance",
        equal(reserve(x, k), (1 - premium(x) / premium(x + k)) * insurance(x + k)),
    ),
    standard(
        "net.retrospective",
        "The retrospective reserve",
        equal(
            reserve(x, k, n),
            premium(x, n) * accumulation_due(x, k) - insurance(x, k) / pure_endowment(x, k),
        ),
        k <= n,
    ),
    standard(
        "net.after_premiums",
        "The reserve once premiums have ceased",
        equal(reserve(x, k, pay=n), insurance(x + k)),
        k >= n,
    ),
    standard(
        "net.recursion",
        "The reserve a year on",
        equal((reserve(x, k) + premium(x)) * (1 + i), qx(x + k) + px(x + k) * reserve(x, k + 1)),
    ),
    standard(
        "net.thiele",
        "Thiele's equation",
        equal(
            sp.Derivative(_THIELE, t),
            delta * _THIELE + premium(x, m=sp.oo) - mu(x + t) * (1 - _THIELE),
        ),
    ),
]
