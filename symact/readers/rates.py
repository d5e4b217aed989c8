"""Checks on a finished run of rates, whatever kind of file it came from."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from symact.errors import ReadError
from symact.readers.figures import Floats
from symact.readers.report import Report

_VERY_OLD = 95


def extent(quantity: str, ages: Sequence[int], values: Floats, report: Report) -> slice:
    """The rows of the table proper, without the blanks and zeros that pad it at either end."""
    known = np.flatnonzero(np.isfinite(values))
    positive = np.flatnonzero(np.isfinite(values) & (values != 0))
    if not len(positive):
        return slice(0, 0)
    start, stop = int(positive[0] if quantity == "l" else known[0]), int(positive[-1]) + 1
    if start:
        # Several blanks are a table that starts later than its neighbours; one may be a slip.
        say = report.doubt if start == 1 else report.note
        say(f"There is no {quantity} below age {ages[start]}, so the table starts there.")
    if quantity == "q" and (values == 1).any():
        certain = int(np.argmax(values == 1)) + 1
        if np.any((values[certain:] != 1) & (np.nan_to_num(values[certain:]) != 0)):
            if ages[certain - 1] < _VERY_OLD:
                raise ReadError(
                    f"q is 1 at age {ages[certain - 1]}, so nobody lives to the ages after it, but "
                    "they have rates too. Correct it, or say what the figures are with values=."
                )
            report.doubt(
                f"The table ends at age {ages[certain - 1]}, where q is 1, but the file "
                "has rates after it."
            )
        return slice(start, certain)
    if quantity != "l" and stop <= known[-1]:
        report.note(f"The zeros from age {ages[stop]} on were taken for padding.")
    return slice(start, stop)


def doubt_odd_shape(ages: Sequence[int], q: Floats, report: Report) -> None:
    """Warn of rates that do not rise in old age, or that let nearly all live to it."""
    age, known = np.array(ages), q < 1
    middle, old = q[known & (age >= 30) & (age <= 55)], q[known & (age >= 70)]
    if len(middle) and len(old) and old.max() <= np.median(middle):
        report.doubt(
            "The rates do not rise with age, as human mortality does. Check that they are deaths."
        )
    elif ages[0] <= 65 and ages[-1] >= 85 and np.prod(1 - q[:-1]) > 0.85:
        report.doubt(
            f"By these rates {np.prod(1 - q[:-1]):.0%} live from age {ages[0]} to {ages[-1]}. "
            "Check their scale, and that each spans its whole age group."
        )
