"""Interest and annuities certain."""

import sympy as sp

from symact.abc import d, delta, i, m, n, t, v
from symact.identities.identity import equal, standard
from symact.notation import (
    accumulation_certain_due,
    accumulation_certain_immediate,
    annuity_certain_continuous,
    annuity_certain_due,
    annuity_certain_immediate,
    nominal_discount,
    nominal_interest,
)

IDENTITIES = [
    standard("interest.discount", "Discount is interest paid in advance", equal(d, i * v)),
    standard(
        "interest.nominal_interest",
        "The nominal rate compounds to the effective one",
        equal((1 + nominal_interest(m) / m) ** m, 1 + i),
    ),
    standard(
        "interest.nominal_rates",
        "Nominal interest and discount",
        equal(1 / nominal_discount(m), 1 / nominal_interest(m) + 1 / m),
    ),
    standard(
        "interest.due", "The annuity-due certain", equal(annuity_certain_due(n), (1 - v**n) / d)
    ),
    standard(
        "interest.immediate",
        "The m-thly immediate annuity certain",
        equal(annuity_certain_immediate(n, m), (1 - v**n) / nominal_interest(m)),
    ),
    standard(
        "interest.continuous",
        "The continuous annuity certain",
        equal(annuity_certain_continuous(t), (1 - v**t) / delta),
    ),
    standard(
        "interest.perpetuity", "The perpetuity", equal(annuity_certain_due(sp.oo), 1 / d), i > 0
    ),
    standard(
        "interest.accumulation",
        "The accumulation",
        equal(accumulation_certain_due(n, m), ((1 + i) ** n - 1) / nominal_discount(m)),
    ),
    standard(
        "interest.sinking_fund",
        "An instalment is interest plus a sinking fund",
        equal(1 / annuity_certain_immediate(n), 1 / accumulation_certain_immediate(n) + i),
    ),
    standard(
        "interest.increasing",
        "The increasing annuity certain",
        equal(
            annuity_certain_immediate(n, benefit="increasing"),
            (annuity_certain_due(n) - n * v**n) / i,
        ),
    ),
    standard(
        "interest.decreasing",
        "The decreasing annuity certain",
        equal(
            annuity_certain_immediate(n, benefit="decreasing"),
            (n - annuity_certain_immediate(n)) / i,
        ),
    ),
    standard(
        "interest.continuously_increasing",
        "The continuously increasing annuity certain",
        equal(
            annuity_certain_continuous(t, benefit="continuously_increasing"),
            (annuity_certain_continuous(t) - t * v**t) / delta,
        ),
    ),
]
