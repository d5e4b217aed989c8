"""Waters and Wilkie's (1987) schemes for stepping through Kolmogorov's equation."""

from symact.multistate.schemes.stepping import SchemeRun, run_scheme

__all__ = ["SchemeRun", "run_scheme"]
