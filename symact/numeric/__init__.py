"""Numbers from expressions: compiled NumPy functions, their mpmath twin, and tables."""

from symact.numeric.compiled import lambdify
from symact.numeric.evaluate import evaluate
from symact.numeric.table import Table
from symact.numeric.tabulation import tabulate

__all__ = ["Table", "evaluate", "lambdify", "tabulate"]
