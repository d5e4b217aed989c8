"""Future lifetime as a random variable."""

import sympy as sp

from symact.abc import d, n, v, x, y
from symact.identities.identity import equal, standard
from symact.mortality import UDD
from symact.notation import (
    Yx,
    annuity_certain_due,
    covariance,
    curtate_lifetime,
    endowment,
    ex_complete,
    expectation,
    future_lifetime,
    insurance,
    joint,
    last_survivor,
    lx,
    premium,
    variance,
)

T, K = future_lifetime(x), curtate_lifetime(x)
_SPREAD = insurance(x, moment=2) - insurance(x) ** 2
_BOTH = joint(x, y)

IDENTITIES = [
    standard(
        "random.insurance",
        "The insurance as an expectation",
        equal(expectation(v ** (K + 1)), insurance(x)),
    ),
    standard(
        "random.endowment",
        "The endowment as an expectation",
        equal(expectation(v ** sp.Min(T, n)), endowment(x, n, m=sp.oo)),
    ),
    standard(
        "random.annuity",
        "The variance of the annuity-due",
        equal(variance(annuity_certain_due(K + 1)), _SPREAD / d**2),
    ),
    standard(
        "random.loss",
        "The variance of the loss at issue",
        equal(
            variance(v ** (K + 1) - premium(x) * annuity_certain_due(K + 1)),
            (1 + premium(x) / d) ** 2 * _SPREAD,
        ),
    ),
    standard(
        "random.lifetime",
        "The variance of the future lifetime",
        equal(variance(T), 2 * Yx(x) / lx(x) - ex_complete(x) ** 2),
    ),
    standard(
        "random.lifetime.udd",
        "Complete and curtate variances",
        equal(variance(T), variance(K) + sp.Rational(1, 12)),
        UDD,
        sp.Q.integer(x),
    ),
    standard(
        "random.two_deaths",
        "The covariance of the first and second deaths",
        equal(
            covariance(future_lifetime(_BOTH), future_lifetime(last_survivor(x, y))),
            (ex_complete(x) - ex_complete(_BOTH)) * (ex_complete(y) - ex_complete(_BOTH)),
        ),
    ),
]
