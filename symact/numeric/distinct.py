"""Finding the distinct rows of a few columns, so that each is computed once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

#: With fewer rows than this, looking for repeats costs more than it saves.
_FEW = 32
_SAMPLE = 1024


def take(columns: Sequence[Any], rows: Any) -> list[Any]:
    """Some rows of columns, among which a scalar stands for the same value in every row."""
    return [column[rows] if column.ndim else column for column in columns]


def distinct_rows(columns: Sequence[Any], size: int) -> tuple[np.ndarray, np.ndarray] | None:
    """One position for each distinct row, and each row's place among those.

    None if repeats are too few to be worth it.
    """
    arrays = [column for column in columns if column.ndim]
    if not arrays:
        return np.zeros(1, np.intp), np.zeros(size, np.intp)
    if size < _FEW:
        return None
    codes, count = None, 1
    for array in arrays:
        numbered = _numbered(array)
        if numbered is None:
            return None
        codes = numbered[0] if codes is None else codes * numbered[1] + numbered[0]
        count *= numbered[1]
        if count > 4 * size:
            present, codes = np.unique(codes, return_inverse=True)
            count = len(present)
    positions = np.full(count, -1)
    positions[codes] = np.arange(size)
    present = np.flatnonzero(positions >= 0)
    if 2 * len(present) > size:
        return None
    places = np.empty(count, np.intp)
    places[present] = np.arange(len(present))
    return positions[present], places[codes]


def _numbered(array: np.ndarray) -> tuple[np.ndarray, int] | None:
    """A number below some count for each element, the same for equal ones."""
    sample = array[:: len(array) // _SAMPLE + 1]
    if (sample == np.floor(sample)).all():
        least = array.min()
        span = array.max() - least
        if span <= len(array):
            shifted = array - least
            codes = shifted.astype(np.intp)
            if (codes + least == array).all():
                return codes, int(span) + 1
    # Among n draws from d values about n^2/2d repeat.
    repeats = np.count_nonzero(np.diff(np.sort(sample)) == 0)
    if repeats < min(len(sample) ** 2 / len(array), len(sample) / 2):
        return None
    values, codes = np.unique(array, return_inverse=True)
    return codes, len(values)
