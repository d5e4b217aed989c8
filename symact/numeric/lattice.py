"""Values at whole-number arguments, each computed once and then looked up.

A portfolio has few distinct ages and terms, so this does the work of commutation columns for any
formula, without their loss of digits.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

#: A lattice may always have this many cells, and otherwise a few for each element asked for.
_SMALL, _LARGEST = 2**14, 2**20


class Lattice:
    """A box of whole numbers, with a row of values for each result; nan until computed."""

    def __init__(self, key: Any, bounds: Sequence[tuple[int, int]], results: int) -> None:
        self.key, self.bounds = key, bounds
        self._shape = [high - low + 1 for low, high in bounds]
        self._values = np.full((results, math.prod(self._shape)), np.nan)
        self._origin = 0
        for (low, _), width in zip(bounds, self._shape, strict=True):
            self._origin = self._origin * width + low

    @staticmethod
    def fits(bounds: Sequence[tuple[int, int]], size: int) -> bool:
        cells = math.prod(high - low + 1 for low, high in bounds)
        near = all(abs(low) < 2**31 for low, _ in bounds)
        return near and cells <= min(max(_SMALL, 4 * size), _LARGEST)

    def covers(self, key: Any, bounds: Sequence[tuple[int, int]]) -> bool:
        if key != self.key:
            return False
        for (low, high), (least, most) in zip(bounds, self.bounds, strict=True):
            if low < least or high > most:
                return False
        return True

    def look_up(
        self, arrays: Sequence[np.ndarray], compute: Callable[[list[np.ndarray]], Any]
    ) -> np.ndarray:
        """The results at integer arrays. ``compute`` gives those not yet known, or raises."""
        cells = arrays[0]
        for array, width in zip(arrays[1:], self._shape[1:], strict=True):
            cells = cells * width + array
        cells = cells - self._origin
        values = self._values.take(cells, axis=1, mode="wrap")
        if not math.isnan(np.minimum.reduce(values, axis=None)):
            return values
        wanted = np.zeros(self._values.shape[1], bool)
        wanted[cells] = True
        missing = np.flatnonzero(wanted & np.isnan(self._values).any(axis=0))
        points = zip(np.unravel_index(missing, self._shape), self.bounds, strict=True)
        self._values[:, missing] = compute([place + float(low) for place, (low, _) in points])
        return self._values.take(cells, axis=1, mode="wrap", out=values)


def as_integers(array: np.ndarray) -> np.ndarray | None:
    """The array as integers, if every element is whole."""
    if array.dtype.kind != "f":
        return array.astype(np.intp, copy=False)
    if array.flat[0] % 1 or array.flat[-1] % 1 or array.flat[array.size // 3] % 1:
        return None
    integers = array.astype(np.intp)
    return integers if (integers == array).all() else None
