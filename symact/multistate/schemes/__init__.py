"""Waters and Wilkie's (1987) schemes for stepping through Kolmogorov's equation."""

from symact.multistate.schemes.derivations import derive_extrapolation, derive_step, h
from symact.multistate.schemes.orders import series
from symact.multistate.schemes.stepping import SchemeRun, run_scheme
from symact.multistate.schemes.steps import px, qx, transition
from symact.multistate.schemes.steps import stepped_matrix as matrix_px

__all__ = [
    "SchemeRun",
    "derive_extrapolation",
    "derive_step",
    "h",
    "matrix_px",
    "px",
    "qx",
    "run_scheme",
    "series",
    "transition",
]
