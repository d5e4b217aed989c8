"""The life table."""

import sympy as sp

from symact.abc import k, n, s, t, v, x
from symact.identities.identity import equal, standard
from symact.notation import Lx, Tx, annuity_due, dx, ex_complete, ex_curtate, lx, mu, px, qx, select
from symact.proof import select_period

IDENTITIES = [
    standard(
        "table.survival", "Survival over two periods", equal(px(x, t + s), px(x, t) * px(x + t, s))
    ),
    standard(
        "table.product",
        "Survival year by year",
        equal(px(x, n), sp.Product(px(x + k), (k, 0, n - 1))),
    ),
    standard("table.deferred", "Deferred death", equal(qx(x, s, defer=t), px(x, t) * qx(x + t, s))),
    standard(
        "table.force",
        "Survival from the force of mortality",
        equal(px(x, t), sp.exp(-sp.Integral(mu(x + s), (s, 0, t)))),
    ),
    standard(
        "table.density",
        "Death from its density",
        equal(qx(x, t), sp.Integral(px(x, s) * mu(x + s), (s, 0, t))),
    ),
    standard(
        "table.slope",
        "Survival as the age changes",
        equal(sp.Derivative(px(x, t), x), px(x, t) * (mu(x) - mu(x + t))),
    ),
    standard(
        "table.complete",
        "The complete expectation is the mean time to death",
        equal(ex_complete(x), sp.Integral(t * px(x, t) * mu(x + t), (t, 0, sp.oo))),
    ),
    standard(
        "table.curtate",
        "The curtate expectation is the mean of the whole years",
        equal(ex_curtate(x), sp.Sum(k * qx(x, defer=k), (k, 0, sp.oo))),
    ),
    standard(
        "table.curtate_recursion",
        "The curtate expectation from the next age",
        equal(ex_curtate(x), px(x) * (1 + ex_curtate(x + 1))),
    ),
    standard(
        "table.complete_slope",
        "The complete expectation as the age changes",
        equal(sp.Derivative(ex_complete(x), x), mu(x) * ex_complete(x) - 1),
    ),
    standard(
        "table.years_lived",
        "The years lived add up",
        equal(Tx(x), sp.Sum(Lx(x + k), (k, 0, sp.oo))),
    ),
    standard(
        "table.limiting_age",
        "All die before the limiting age",
        equal(lx(x), sp.Sum(dx(x + k), (k, 0, n - 1))),
        sp.Eq(lx(x + n), 0),
    ),
    standard(
        "table.select",
        "A select annuity joins the ultimate one",
        equal(
            annuity_due(select(x)),
            1 + v * px(select(x)) + v**2 * px(select(x), 2) * annuity_due(x + 2),
        ),
        select_period(2),
    ),
]
