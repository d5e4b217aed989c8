"""What a file says of life beyond its last age."""

from __future__ import annotations

import math

import numpy as np

from symact.readers.crosscheck import compare, implied_q
from symact.readers.figures import Figures, Floats
from symact.readers.report import Report
from symact.readers.series import Series


def last_expectation(
    q: Figures,
    others: list[Series],
    lives: Series | None,
    last: int,
    ends_open: bool,
    widths: Floats,
    alone: bool,
) -> float | None:
    """The file's own complete expectation of life at the last age: e, T/l, L/l or 1/m.

    A header alone is trusted only where the table is `alone`, with no other beside it.
    """

    def named(quantity: str) -> list[Series]:
        found = [s for s in others if s.quantity == quantity and s.sure]
        return found if alone and len(found) == 1 else []

    estimates = []  # Each is (its rounding error, its value).
    if expectations := _expectations(q, others, named("e"), widths):
        estimates.append((expectations.rounding[last], expectations.values[last]))
    with np.errstate(all="ignore"):
        if lives is not None:
            l, rounding = lives.figures.values[last], lives.figures.rounding[last]
            for years in named("T") or (named("L") if ends_open else []):
                e = years.figures.values[last] / l
                estimates.append(((years.figures.rounding[last] + e * rounding) / l, e))
        for rates in named("m") if ends_open else []:
            agreeing = compare(q, implied_q("m", rates.figures, widths, rates.scale or 1)).agrees
            if agreeing:
                estimates.append((1, (rates.scale or 1) / rates.figures.values[last]))
    usable = [(error, e) for error, e in estimates if 0 < e < 150]
    # A sharper figure is used only where it rounds to the first.
    sharper = [pair for pair in usable if abs(pair[1] - usable[0][1]) <= usable[0][0]]
    return float(min(sharper)[1]) if sharper else None


def _expectations(
    q: Figures, others: list[Series], named: list[Series], widths: Floats
) -> Figures | None:
    """The column of complete expectations that goes with q, made so if it is curtate."""
    best, least = None, math.inf
    for series in (s for s in others if s.quantity in ("e", None)):
        curtate = Figures(series.figures.values + 0.5, series.figures.rounding)
        # Rounding blurs the two readings, so the curtate one has to fit clearly better.
        for figures, handicap in ((series.figures, 1), (curtate, 2)):
            trial = compare(q, implied_q("e", figures, widths))
            fits = (trial.agrees and trial.telling > 2) or (series in named and not trial.conflicts)
            if fits and handicap * trial.distance < least:
                best, least = figures, handicap * trial.distance
    return best


def open_without_figure(quantity: str, value: float, age: int, report: Report) -> float | None:
    """The expectation of life in an open group for which the file gives none."""
    if quantity == "q" and value < 1:
        report.note(f"The q of the open group from age {age} was taken as its rate in every year.")
        return -1 / math.log1p(-value)
    say = report.doubt if age < 100 else report.note
    say(
        f"The group from age {age} is open, but no ex, Lx, Tx or mx says how long its members live."
    )
    return None
