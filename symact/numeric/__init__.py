"""Numbers from expressions: compiled NumPy functions, their mpmath twin, and tables."""

from symact.numeric.table import Table

__all__ = ["Table"]
