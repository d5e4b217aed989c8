"""The arguments of a compiled function, and the checks on the values passed for them."""

from __future__ import annotations

import math
import reprlib
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

from symact.errors import EvaluationError, NotationError, SymactWarning
from symact.notation.rates import d, delta, v
from symact.notation.symbols import i
from symact.numeric.operations import LEAST_RATE, ROUNDING
from symact.numeric.terms import Term, Traits, variable


class Input:
    """One argument. Its values must have the sign that SymPy was allowed to assume.

    They need not be whole where the symbol is: a term declared an integer may be 2.5.
    """

    def __init__(self, symbol: Any, place: int) -> None:
        if not (
            isinstance(symbol, sp.Symbol)
            or (isinstance(symbol, sp.Expr) and symbol in (v, d, delta))
        ):
            raise NotationError(
                f"The argument {symbol!r} is not a symbol; take symbols from symact.abc, as in "
                "lambdify([x, n], annuity_due(x, n))."
            )
        self.name, self.integer = str(symbol), bool(symbol.is_integer)
        self._place, self._is_rate = place, symbol == i
        self._least, self._most, self._wanted = -math.inf, math.inf, ""
        if self._is_rate:
            self._least, self._most = LEAST_RATE, np.finfo(float).max
            self._wanted = "; give a finite rate of interest above -1, such as 0.05 for 5%"
        elif symbol.is_positive:
            self._least, self._wanted = math.ulp(0), "; give a positive number"
        elif symbol.is_nonnegative:
            self._least, self._wanted = -ROUNDING, ", which is negative; give 0 or more"
        elif symbol.is_nonpositive:
            self._most, self._wanted = 0, ", but its symbol was declared not to be positive"

    def variable(self, whole: bool) -> Term:
        least = 0 if self._least == -ROUNDING else self._least
        return variable(f"argument{self._place}", Traits(np.ceil(least) if whole else least, whole))

    def array(self, value: Any) -> np.ndarray:
        """The value as an array of integers or floats."""
        try:
            array = np.asarray(value)
            if array.dtype.kind == "O" and not any(isinstance(v, str) for v in array.flat):
                array = array.astype(float)
        except (TypeError, ValueError, OverflowError):
            array = np.asarray(None)
        if array.dtype.kind not in "iufb" or (type(value) is not np.ndarray and _has_gaps(value)):
            raise NotationError(
                f"{self.name} is {reprlib.repr(value)}; give a real number, or a list or array of "
                "them with none missing."
            )
        return array

    def bounds(self, array: np.ndarray) -> tuple[Any, Any]:
        """The least and greatest value, checked."""
        if array.size <= 128:
            # Two reductions cost more than this on a short array. A nan is sorted last.
            ordered = np.sort(array, axis=None)
            low, high = ordered.item(0), ordered.item(-1)
        else:
            low, high = array.min().item(), array.max().item()
        if high != high:
            raise EvaluationError(f"{self.name} holds nan; drop or fill the missing values.")
        if low < self._least or high > self._most:
            raise NotationError(
                f"{self.name} is {low if low < self._least else high:g}{self._wanted}."
            )
        if self._is_rate and high >= 1:
            warnings.warn(
                f"i = {high:g} means {100 * high:g}% a year. For {high:g}%, pass {high / 100:g}.",
                SymactWarning,
                stacklevel=4,
            )
        return low, high

    def is_whole(self, array: np.ndarray) -> bool:
        """Whether the definitions for whole values may be used."""
        if not self.integer or array.dtype.kind != "f":
            return self.integer
        # A term may be infinite, but a count such as m may not.
        return bool((np.floor(array) == array).all() and (self._least <= 0 or array.max() < np.inf))


def check_alignment(inputs: Sequence[Input], values: Sequence[Any]) -> None:
    """Warn of pandas Series whose rows pandas would pair otherwise than by position."""
    series = [pair for pair in zip(inputs, values, strict=True) if hasattr(pair[1], "iloc")]
    for each, value in series[1:]:
        first, index = series[0][0], series[0][1].index
        if len(index) == len(value) and not index.equals(value.index):
            warnings.warn(
                f"{first.name} and {each.name} differ in their index, and were paired in order. "
                "Align them first, or pass their .to_numpy().",
                SymactWarning,
                stacklevel=3,
            )


def _has_gaps(value: Any) -> bool:
    return hasattr(value, "mask") and hasattr(value, "filled") and bool(np.any(value.mask))
