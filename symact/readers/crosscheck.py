"""Comparing columns through the probabilities of death that each implies."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symact.readers.figures import Figures, Floats
from symact.readers.series import Series

SCALES = (1, 1000, 100_000, 100, 10_000, 1_000_000)
#: Agencies round at intermediate steps, so columns may differ by this share beyond their digits.
_LEEWAY = 0.002
#: Columns agree if at most this share of their ages differ. Those ages are then reported.
_STRAY_SHARE = 0.1


@dataclass(frozen=True)
class Comparison:
    """Two columns compared: the rows that differ, and how many were precise enough to tell."""

    differing: list[int]
    telling: int
    distance: float

    @property
    def agrees(self) -> bool:
        return self.telling > 0 and len(self.differing) <= _STRAY_SHARE * self.telling

    @property
    def conflicts(self) -> bool:
        return bool(self.differing) and not self.agrees


def following(values: Floats) -> Floats:
    """Each row's next value."""
    return np.append(values[1:], np.nan)


def implied_q(quantity: str, figures: Figures, widths: Floats, scale: float = 1) -> Figures:
    """The q of each age group by a column of q, p, l, m or e, with the error that it may have."""
    values, rounding = figures.values / scale, figures.rounding / scale
    with np.errstate(all="ignore"):
        if quantity == "l":
            return Figures(
                1 - following(values) / values, (rounding + following(rounding)) / values
            )
        # m and e fix q only with the timing of deaths in the group, which is taken as even.
        if quantity == "m":
            q = widths * values / (1 + widths * values / 2)
            return Figures(q, widths * rounding + q**2 / 2)
        if quantity == "e":
            later = following(values) + widths / 2
            q = 1 - (values - widths / 2) / later
            return Figures(q, (rounding + following(rounding) + abs(q) * widths / 2) / later)
    return Figures(1 - values if quantity == "p" else values, rounding)


def compare(first: Figures, second: Figures) -> Comparison:
    """Compare two sets of implied q, but for the last age, which each source closes its own way."""
    with np.errstate(all="ignore"):
        size = np.maximum(abs(first.values), abs(second.values))[:-1]
        gap = abs(first.values - second.values)[:-1]
        allowed = 1.01 * (first.rounding + second.rounding)[:-1] + _LEEWAY * size + 1e-7
        usable = np.isfinite(gap + allowed) & (first.values[:-1] != 1) & (second.values[:-1] != 1)
        differing = np.flatnonzero(usable & (gap > allowed))
        telling = np.count_nonzero(usable & ((allowed < size / 2) | (gap > allowed)))
    return Comparison(differing.tolist(), int(telling), float(gap[usable].sum()))


def compare_with(q: Figures, witness: Series, quantity: str, widths: Floats) -> Comparison:
    """Compare q with a column taken as `quantity`, at the scale that suits it best."""
    scales = SCALES if quantity in ("q", "m", "p") else (1,)
    trials = [compare(q, implied_q(quantity, witness.figures, widths, scale)) for scale in scales]
    return min(trials, key=lambda trial: (not trial.agrees, trial.distance))


def is_person_years(series: Series, lives: Series, widths: Floats) -> bool:
    """Whether a column is the L of a column of l: near the middle of l and the next l."""
    l, later = lives.figures.values, following(lives.figures.values)
    gap = abs(series.figures.values / widths - (l + later) / 2)
    usable = np.isfinite(gap) & (l - later > 8 * lives.figures.rounding)
    return bool(usable.any() and np.mean(gap[usable] <= 0.25 * (l - later)[usable]) > 0.6)
