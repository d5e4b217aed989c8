"""Annuities and insurances."""

import sympy as sp

from symact.abc import d, delta, i, k, m, n, t, v, x
from symact.identities.identity import equal, standard
from symact.notation import (
    Dx,
    Mx,
    Nx,
    Rx,
    Sx,
    accumulation_due,
    annuity_certain_due,
    annuity_continuous,
    annuity_due,
    annuity_immediate,
    endowment,
    insurance,
    mu,
    nominal_discount,
    pure_endowment,
    px,
    qx,
)

IDENTITIES = [
    standard(
        "contract.insurance_annuity",
        "Insurance from the annuity-due",
        equal(insurance(x), 1 - d * annuity_due(x)),
    ),
    standard(
        "contract.insurance_annuity.term",
        "The endowment from the temporary annuity",
        equal(endowment(x, n), 1 - d * annuity_due(x, n)),
    ),
    standard(
        "contract.insurance_annuity.mthly",
        "The same, m times a year",
        equal(insurance(x, m=m), 1 - nominal_discount(m) * annuity_due(x, m=m)),
    ),
    standard(
        "contract.insurance_annuity.continuous",
        "The same, continuously",
        equal(insurance(x, m=sp.oo), 1 - delta * annuity_continuous(x)),
    ),
    standard(
        "contract.insurance_annuity.increasing",
        "The same, increasing",
        equal(
            insurance(x, benefit="increasing"),
            annuity_due(x) - d * annuity_due(x, benefit="increasing"),
        ),
    ),
    standard(
        "contract.two_annuities",
        "Term insurance as the gap between two annuities",
        equal(insurance(x, n), v * annuity_due(x, n) - annuity_immediate(x, n)),
    ),
    standard(
        "contract.due_immediate",
        "Payment in advance and in arrear",
        equal(
            annuity_due(x, n, m=m), annuity_immediate(x, n, m=m) + (1 - pure_endowment(x, n)) / m
        ),
    ),
    standard(
        "contract.annuity_recursion",
        "The annuity from the next age",
        equal(annuity_due(x), 1 + v * px(x) * annuity_due(x + 1)),
    ),
    standard(
        "contract.insurance_recursion",
        "The insurance from the next age",
        equal(insurance(x), v * qx(x) + v * px(x) * insurance(x + 1)),
    ),
    standard(
        "contract.split",
        "A temporary annuity in two parts",
        equal(
            annuity_due(x, n), annuity_due(x, k) + pure_endowment(x, k) * annuity_due(x + k, n - k)
        ),
        k <= n,
    ),
    standard(
        "contract.second_moment",
        "The second moment doubles the force of interest",
        equal(insurance(x, moment=2), insurance(x, interest=2 * i + i**2)),
    ),
    standard(
        "contract.decreasing",
        "A decreasing insurance is a pile of level ones",
        equal(insurance(x, n, benefit="decreasing"), sp.Sum(insurance(x, k), (k, 1, n))),
    ),
    standard(
        "contract.by_time_of_death",
        "The annuity by the year of death",
        equal(annuity_due(x), sp.Sum(annuity_certain_due(k + 1) * qx(x, defer=k), (k, 0, sp.oo))),
    ),
    standard(
        "contract.end_of_period",
        "Payment at the end of the period of death",
        equal(
            insurance(x, m=m),
            sp.Integral(v ** (sp.ceiling(m * t) / m) * px(x, t) * mu(x + t), (t, 0, sp.oo)),
        ),
    ),
    standard(
        "contract.accumulation",
        "The life accumulation, summed from the end",
        equal(accumulation_due(x, n), sp.Sum(Dx(x + n - k), (k, 1, n)) / Dx(x + n)),
    ),
    standard(
        "contract.age_slope",
        "The continuous annuity as the age changes",
        equal(sp.Derivative(annuity_continuous(x), x), (mu(x) + delta) * annuity_continuous(x) - 1),
    ),
    standard(
        "contract.interest_slope",
        "The annuity as interest changes",
        equal(
            sp.Derivative(annuity_immediate(x), i), -v * annuity_immediate(x, benefit="increasing")
        ),
    ),
    standard(
        "contract.commutation",
        "Term insurance in commutation functions",
        equal(insurance(x, n), (Mx(x) - Mx(x + n)) / Dx(x)),
    ),
    standard("contract.commutation.increasing", "R from N and S", equal(Rx(x), Nx(x) - d * Sx(x))),
]
