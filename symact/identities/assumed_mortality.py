"""Under UDD, and under laws of mortality."""

import sympy as sp

from symact.abc import d, delta, i, m, n, x
from symact.identities.identity import equal, standard
from symact.mortality import CONSTANT_FORCE, UDD, DeMoivre, Exponential, Makeham
from symact.notation import (
    annuity_continuous,
    annuity_due,
    ex_complete,
    ex_curtate,
    insurance,
    mx,
    nominal_discount,
    nominal_interest,
    px,
    qx,
)

_UDD = UDD, sp.Q.integer(x)
_FORCE, _OMEGA, _A, _B, _C = sp.symbols("lambda omega A B c", positive=True)
_ALPHA = i * d / (nominal_interest(m) * nominal_discount(m))
_BETA = (i - nominal_interest(m)) / (nominal_interest(m) * nominal_discount(m))

IDENTITIES = [
    standard(
        "assumed.udd.expectation",
        "Complete and curtate expectations",
        equal(ex_complete(x), ex_curtate(x) + sp.S.Half),
        *_UDD,
    ),
    standard(
        "assumed.udd.central_rate", "The central rate", equal(mx(x), qx(x) / (1 - qx(x) / 2)), *_UDD
    ),
    standard(
        "assumed.udd.continuous",
        "Insurance paid at death",
        equal(insurance(x, n, m=sp.oo), i / delta * insurance(x, n)),
        *_UDD,
    ),
    standard(
        "assumed.udd.mthly",
        "Insurance paid m-thly",
        equal(insurance(x, m=m), i / nominal_interest(m) * insurance(x)),
        *_UDD,
    ),
    standard(
        "assumed.udd.annuity",
        "The m-thly annuity, with alpha(m) and beta(m)",
        equal(annuity_due(x, m=m), _ALPHA * annuity_due(x) - _BETA),
        *_UDD,
    ),
    standard(
        "assumed.constant_force.central_rate",
        "The central rate at a constant force",
        equal(mx(x), -sp.log(px(x))),
        CONSTANT_FORCE,
        sp.Q.integer(x),
    ),
    standard(
        "assumed.exponential",
        "The annuity under an exponential lifetime",
        equal(annuity_continuous(x), 1 / (_FORCE + delta)),
        Exponential(_FORCE),
    ),
    standard(
        "assumed.de_moivre",
        "The expectation under De Moivre's law",
        equal(ex_complete(x), (_OMEGA - x) / 2),
        DeMoivre(_OMEGA),
        x < _OMEGA,
    ),
    standard(
        "assumed.makeham",
        "The insurance under Makeham's law",
        equal(
            insurance(x, m=sp.oo),
            _A * annuity_continuous(x)
            + _B * _C**x * annuity_continuous(x, interest=(1 + i) / _C - 1),
        ),
        Makeham(_A, _B, _C),
    ),
]
