"""Limits."""

import sympy as sp

from symact.abc import d, delta, i, m, n, t, v, x
from symact.identities.identity import equal, standard
from symact.notation import (
    annuity_continuous,
    annuity_due,
    endowment,
    ex_curtate,
    insurance,
    mu,
    nominal_interest,
    qx,
)

IDENTITIES = [
    standard(
        "limit.force",
        "The force of interest",
        equal(sp.Limit(nominal_interest(m), m, sp.oo), delta),
    ),
    standard(
        "limit.annuity",
        "Ever more frequent payments",
        equal(sp.Limit(annuity_due(x, m=m), m, sp.oo), annuity_continuous(x)),
    ),
    standard(
        "limit.insurance",
        "Ever prompter payment of claims",
        equal(sp.Limit(insurance(x, m=m), m, sp.oo), insurance(x, m=sp.oo)),
    ),
    standard(
        "limit.term",
        "An ever longer endowment",
        equal(sp.Limit(endowment(x, n), n, sp.oo), insurance(x)),
    ),
    standard(
        "limit.no_interest",
        "The annuity certain as interest vanishes",
        equal(sp.Limit((1 - v**n) / d, i, 0), n),
    ),
    standard(
        "limit.expectation",
        "The life annuity as interest vanishes",
        equal(sp.Limit((1 - insurance(x)) / d, i, 0), 1 + ex_curtate(x)),
    ),
    standard(
        "limit.force_of_mortality",
        "The force of mortality",
        equal(sp.Limit(qx(x, t) / t, t, 0), mu(x)),
    ),
]
