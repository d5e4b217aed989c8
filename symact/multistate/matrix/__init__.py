"""Life contingencies as matrices, for any number of states (Keyfitz and Rogers, 1982).

Element (i, j) is to state i from state j, so later ages multiply on the left. The matrices do
not commute, and ``prove`` and ``derive`` respect their order.

>>> from symact import matrix
>>> from symact.abc import x
>>> matrix.annuity(x).diff(x)
delta*matrix.annuity(x) - matrix.I + matrix.annuity(x)*matrix.mu(x)
"""

from symact.multistate.matrix.concrete import entries
from symact.multistate.matrix.contracts import matrix_annuity as annuity
from symact.multistate.matrix.contracts import matrix_annuity_due as annuity_due
from symact.multistate.matrix.contracts import matrix_Dx as Dx
from symact.multistate.matrix.contracts import matrix_insurance as insurance
from symact.multistate.matrix.contracts import matrix_Mx as Mx
from symact.multistate.matrix.contracts import matrix_Nx as Nx
from symact.multistate.matrix.contracts import matrix_pure_endowment as pure_endowment
from symact.multistate.matrix.intervals import constant_on, cubic_on, linear_on
from symact.multistate.matrix.life_table import matrix_ex as ex
from symact.multistate.matrix.life_table import matrix_Lx as Lx
from symact.multistate.matrix.life_table import matrix_lx as lx
from symact.multistate.matrix.life_table import matrix_mu as mu
from symact.multistate.matrix.life_table import matrix_mx as mx
from symact.multistate.matrix.life_table import matrix_px as px
from symact.multistate.matrix.life_table import matrix_rate_derivative as rate_derivative
from symact.multistate.matrix.life_table import matrix_Rx as Rx
from symact.multistate.matrix.life_table import matrix_Tx as Tx
from symact.multistate.matrix.node import I, one_state, ones
from symact.multistate.matrix.node import matrix_det as det

__all__ = [
    "Dx",
    "I",
    "Lx",
    "Mx",
    "Nx",
    "Rx",
    "Tx",
    "annuity",
    "annuity_due",
    "constant_on",
    "cubic_on",
    "det",
    "entries",
    "ex",
    "insurance",
    "linear_on",
    "lx",
    "mu",
    "mx",
    "one_state",
    "ones",
    "pure_endowment",
    "px",
    "rate_derivative",
]
