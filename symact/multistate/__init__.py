"""Several states: models, matrix formulas and stepping schemes."""

from symact.multistate import matrix, schemes
from symact.multistate.decrements import dependent_rates, independent_rates
from symact.multistate.model import MultiState
from symact.multistate.policies import Policy

__all__ = ["MultiState", "Policy", "dependent_rates", "independent_rates", "matrix", "schemes"]
