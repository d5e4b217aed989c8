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
    if size < _FEW or (size < _SAMPLE and any((a[1:] > a[:-1]).all() for a in arrays)):
        return None
    samples = [array[:: size // _SAMPLE + 1] for array in arrays]
    whole = [bool((sample == np.floor(sample)).all()) for sample in samples]
    if not all(flag or _repeats(sample, size) for flag, sample in zip(whole, samples, strict=True)):
        return None
    found = None
    # Whole numbers first: they are quick to number, and other columns often follow from them.
    for place in sorted(range(len(arrays)), key=lambda place: not whole[place]):
        array = arrays[place]
        if found is None or not _follows(array, *found):
            codes, count = _numbered(array, whole[place])
            if found is not None:
                codes, count = codes + count * found[1], count * len(found[0])
            found = _renumbered(codes, count)
            if 2 * len(found[0]) > size:
                return None
    return found


def _repeats(sample: np.ndarray, size: int) -> bool:
    """Whether a sample suggests that each value comes at least twice."""
    # Among n draws from d values about n^2/2d repeat.
    repeats = np.count_nonzero(np.diff(np.sort(sample)) == 0)
    return bool(repeats >= min(len(sample) ** 2 / size, len(sample) / 2))


def _follows(array: np.ndarray, positions: np.ndarray, places: np.ndarray) -> bool:
    """Whether rows that agree so far also agree in this column."""
    values = array[positions]
    return all((values.take(places[:n], mode="wrap") == array[:n]).all() for n in (_SAMPLE, None))


def _numbered(array: np.ndarray, seems_whole: bool) -> tuple[np.ndarray, int]:
    """A number below some count for each element, the same for equal ones alone."""
    if seems_whole and max(-(least := array.min()), most := array.max()) < 2**52:
        integers = array.astype(np.intp)
        if most - least <= 4 * len(array) and (integers == array).all():
            integers -= int(least)
            return integers, int(most - least) + 1
    values, codes = np.unique(array, return_inverse=True)
    return codes, len(values)


def _renumbered(codes: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    if count > 8 * len(codes):
        return np.unique(codes, return_index=True, return_inverse=True)[1:]
    positions = np.full(count, -1)
    positions[codes] = np.arange(len(codes))
    present = positions >= 0
    if present.all():
        return positions, codes
    return positions[present], (present.cumsum() - 1).take(codes, mode="wrap")
