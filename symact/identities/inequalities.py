"""Inequalities."""

import sympy as sp

from symact.abc import d, delta, i, m, n, s, t, x, y
from symact.identities.identity import standard
from symact.notation import (
    annuity_certain_due,
    annuity_continuous,
    annuity_due,
    annuity_immediate,
    ex_complete,
    ex_curtate,
    insurance,
    joint,
    mx,
    nominal_interest,
    px,
    qx,
)

IDENTITIES = [
    standard("order.discount_force", "The rate of discount is at most the force", d <= delta),
    standard(
        "order.force_nominal", "The force is at most a nominal rate", delta <= nominal_interest(m)
    ),
    standard("order.survival", "Survival never rises", px(x, t + s) <= px(x, t)),
    standard(
        "order.expectations",
        "The curtate expectation is at most the complete one",
        ex_curtate(x) <= ex_complete(x),
    ),
    standard("order.central_rate", "The central rate is at least the probability", qx(x) <= mx(x)),
    standard(
        "order.certain",
        "A life annuity is worth no more than one certain",
        annuity_due(x, n) <= annuity_certain_due(n),
    ),
    standard(
        "order.continuous",
        "Continuous payment is worth at least payment in arrear",
        annuity_immediate(x) <= annuity_continuous(x),
        i >= 0,
    ),
    standard(
        "order.insurance", "An insurance is worth less than its benefit", insurance(x) < 1, i > 0
    ),
    standard(
        "order.at_death",
        "Payment at death is worth at least payment later",
        insurance(x) <= insurance(x, m=sp.oo),
        i > 0,
    ),
    standard(
        "order.moments", "A variance is not negative", insurance(x) ** 2 <= insurance(x, moment=2)
    ),
    standard(
        "order.joint",
        "A second life shortens an annuity",
        annuity_due(joint(x, y)) <= annuity_due(x),
    ),
]
