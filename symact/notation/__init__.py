"""Life-table functions as SymPy nodes, each with its definition and its symbol."""

from symact.notation.annuities import (
    accumulation_certain_continuous,
    accumulation_certain_due,
    accumulation_certain_immediate,
    accumulation_continuous,
    accumulation_due,
    accumulation_immediate,
    annuity_certain_continuous,
    annuity_certain_due,
    annuity_certain_immediate,
    annuity_continuous,
    annuity_due,
    annuity_immediate,
)
from symact.notation.commutation import Cx, Dx, Mx, Mx_bar, Nx, Nx_bar, Rx, Sx
from symact.notation.contingent import contingent_insurance, contingent_qx, reversionary_annuity
from symact.notation.display import init_printing, latex
from symact.notation.insurances import endowment, insurance, pure_endowment
from symact.notation.life_table import Bx, Fx, Gx, Lx, Tx, Yx, dx, ex_complete, ex_curtate, mx
from symact.notation.net_values import premium, reserve
from symact.notation.node import unfold
from symact.notation.random_variables import (
    covariance,
    curtate_lifetime,
    expectation,
    future_lifetime,
    variance,
)
from symact.notation.rates import nominal_discount, nominal_interest
from symact.notation.status import joint, last_survivor, life, select
from symact.notation.survival import lx, mu, mu_derivative, px, qx

__all__ = [
    "Bx",
    "Cx",
    "Dx",
    "Fx",
    "Gx",
    "Lx",
    "Mx",
    "Mx_bar",
    "Nx",
    "Nx_bar",
    "Rx",
    "Sx",
    "Tx",
    "Yx",
    "accumulation_certain_continuous",
    "accumulation_certain_due",
    "accumulation_certain_immediate",
    "accumulation_continuous",
    "accumulation_due",
    "accumulation_immediate",
    "annuity_certain_continuous",
    "annuity_certain_due",
    "annuity_certain_immediate",
    "annuity_continuous",
    "annuity_due",
    "annuity_immediate",
    "contingent_insurance",
    "contingent_qx",
    "covariance",
    "curtate_lifetime",
    "dx",
    "endowment",
    "ex_complete",
    "ex_curtate",
    "init_printing",
    "expectation",
    "future_lifetime",
    "insurance",
    "joint",
    "last_survivor",
    "latex",
    "life",
    "lx",
    "mu",
    "mu_derivative",
    "mx",
    "nominal_discount",
    "nominal_interest",
    "premium",
    "pure_endowment",
    "px",
    "qx",
    "reserve",
    "reversionary_annuity",
    "select",
    "unfold",
    "variance",
]
