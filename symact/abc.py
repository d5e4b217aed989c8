"""Ready-made symbols.

``x, y`` are ages and ``t, s, u`` durations, real and non-negative. ``n, k`` are non-negative
integers and ``m`` is a positive integer. ``i`` is the rate of interest, above -1, and
``v, d, delta`` are functions of it that print as their letters.
"""

from symact.notation.rates import d, delta, v
from symact.notation.symbols import i, k, m, n, s, t, u, x, y

__all__ = ["d", "delta", "i", "k", "m", "n", "s", "t", "u", "v", "x", "y"]
