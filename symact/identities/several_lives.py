"""Several lives."""

import sympy as sp

from symact.abc import d, delta, t, v, x, y
from symact.identities.identity import equal, standard
from symact.mortality import UDD
from symact.notation import (
    annuity_continuous,
    annuity_due,
    annuity_immediate,
    contingent_insurance,
    contingent_qx,
    insurance,
    joint,
    last_survivor,
    mu,
    px,
    qx,
    reversionary_annuity,
)

_BOTH, _EITHER = joint(x, y), last_survivor(x, y)

IDENTITIES = [
    standard(
        "lives.survival",
        "Survival of the last survivor",
        equal(px(_EITHER, t), px(x, t) + px(y, t) - px(_BOTH, t)),
    ),
    standard(
        "lives.annuities",
        "Joint and last-survivor annuities",
        equal(annuity_due(_BOTH) + annuity_due(_EITHER), annuity_due(x) + annuity_due(y)),
    ),
    standard(
        "lives.joint_insurance",
        "Insurance on the first death",
        equal(insurance(_BOTH), 1 - d * annuity_due(_BOTH)),
    ),
    standard(
        "lives.last_insurance",
        "Insurance on the second death",
        equal(insurance(_EITHER, m=sp.oo), 1 - delta * annuity_continuous(_EITHER)),
    ),
    standard(
        "lives.reversionary",
        "The reversionary annuity",
        equal(reversionary_annuity(x, y), annuity_immediate(y) - annuity_immediate(_BOTH)),
    ),
    standard(
        "lives.reversionary.by_death",
        "The same, by the time of the first death",
        equal(
            reversionary_annuity(x, y, m=sp.oo),
            sp.Integral(v**t * px(_BOTH, t) * mu(x + t) * annuity_continuous(y + t), (t, 0, sp.oo)),
        ),
    ),
    standard(
        "lives.first_death",
        "One of the two dies first",
        equal(contingent_qx(x, y, t) + contingent_qx(y, x, t), qx(_BOTH, t)),
    ),
    standard(
        "lives.contingent_insurance",
        "A life dies first or second",
        equal(
            contingent_insurance(x, y, m=sp.oo) + contingent_insurance(x, y, order=2, m=sp.oo),
            insurance(x, m=sp.oo),
        ),
    ),
    standard(
        "lives.first_death.udd",
        "Dying first within the year",
        equal(contingent_qx(x, y), qx(x) * (1 - qx(y) / 2)),
        UDD,
        sp.Q.integer(x),
        sp.Q.integer(y),
    ),
]
