"""Sizes past which text is refused, because SymPy could work on it without end."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction

import sympy as sp

from symact.errors import ParseError

MAX_LENGTH = 2000
MAX_NESTING = 30
MAX_POWER = 1000
MAX_DIGITS = 2000
MAX_TOWER = 2
MAX_DERIVATIVE = 10
MAX_RANGE = 10**6
MAX_SECONDS = 5.0


def exact_number(literal: str) -> sp.Rational:
    """A decimal literal as a fraction."""
    exponent = literal.lower().partition("e")[2]
    if exponent and abs(int(exponent)) > MAX_POWER:
        raise ParseError(f"{literal[:40]} is out of range; keep exponents within {MAX_POWER}.")
    return sp.Rational(Fraction(Decimal(literal)))


def check_power(base: sp.Expr, exponent: sp.Expr) -> None:
    """Refuse a power before SymPy starts to compute it."""
    size = _magnitude(exponent)
    if size > MAX_POWER:
        raise _huge_power()
    # SymPy takes a root of a number by way of its power to the exponent's numerator.
    numerator = max((abs(number.p) for number in exponent.atoms(sp.Rational)), default=1)
    if base.is_Rational and _digits(exponent) > 50:
        raise _huge_number()
    if size * _digits(base) > MAX_DIGITS or min(numerator, 10**9) * _digits(base) > 10**5:
        raise _huge_number()


def check_range(ends: list[sp.Expr]) -> None:
    """Refuse a finite range that is too long to sum term by term."""
    if any(abs(number) > MAX_RANGE for end in ends for number in end.atoms(sp.Rational)):
        raise ParseError(f"A range is huge; keep its ends within {MAX_RANGE}, or write oo.")


def check_size(expr: sp.Basic) -> None:
    """Refuse a result that is undefined, or whose numbers or powers have grown too large."""
    if expr.has(sp.nan, sp.zoo):
        raise ParseError("The formula divides by zero or is otherwise undefined; mend that part.")
    if _digits(expr) > MAX_DIGITS:
        raise _huge_number()
    degree, height = _growth(expr)
    if degree > MAX_POWER:
        raise _huge_power()
    if height > MAX_TOWER:
        raise ParseError(f"The formula has a tower of powers; stack at most {MAX_TOWER} exponents.")


def _growth(expr: sp.Basic) -> tuple[float, int]:
    """The degree that expanding would reach, and the height of the tallest tower of exponents."""
    parts = [_growth(argument) for argument in expr.args]
    degree = max((part[0] for part in parts), default=1)
    height = max((part[1] for part in parts), default=0)
    if expr.is_Pow or isinstance(expr, sp.exp):
        exponent = expr.args[-1]
        size = float(min(max(_magnitude(exponent), 1), MAX_POWER + 1))
        degree = max(degree, size * (parts[0][0] if expr.is_Pow else 1))
        height = max(height, parts[-1][1] + (not exponent.is_Rational))
    return degree, height


def _magnitude(exponent: sp.Expr) -> sp.Expr | int:
    sizes = [abs(number) for number in exponent.atoms(sp.Rational)]
    if exponent.is_number and not exponent.has(sp.Sum, sp.Product, sp.Integral, sp.Limit):
        value = abs(exponent.evalf(5))
        sizes += [value] if value.is_Float else []
    return max(sizes, default=1)


def _digits(expr: sp.Basic) -> float:
    largest = max((max(abs(number.p), number.q) for number in expr.atoms(sp.Rational)), default=1)
    return math.log10(largest)


def _huge_power() -> ParseError:
    return ParseError(f"The formula has a huge power; keep exponents within {MAX_POWER}.")


def _huge_number() -> ParseError:
    return ParseError(f"The formula needs a huge number; keep within {MAX_DIGITS} digits.")
