"""From the columns of one chosen table to the checked figures of a life table."""

from __future__ import annotations

import math

import numpy as np

from symact.errors import ReadError
from symact.readers.ages import Age, group_widths
from symact.readers.choosing import listing
from symact.readers.closing import last_expectation, open_without_figure
from symact.readers.crosscheck import compare_with, following, implied_q
from symact.readers.figures import Figures, Floats
from symact.readers.identify import identify_by_agreement, main_series, settle_scale
from symact.readers.rates import doubt_odd_shape, extent
from symact.readers.reading import Reading
from symact.readers.report import Report
from symact.readers.series import Series
from symact.readers.vocabulary import POPULATION, qualifier_of, says_grouped, years_spanned

#: q printed to four decimals or fewer gives way to an l that is ten times as precise.
_COARSE = 4e-5


def interpret(
    ages: list[Age], table: list[Series], pool: list[Series], titles: list[str], values: str | None
) -> Reading:
    """Read the best column of `pool`, checked against the rest of `table`."""
    report, starts = Report(), [age.start for age in ages]
    widths = np.array(group_widths(ages), dtype=float)
    identify_by_agreement(table, pool, widths)
    main = main_series(pool, values, titles, widths, report)
    main.require_numbers()
    if values is None and (
        words := next(filter(None, map(qualifier_of, main.column.labels)), None)
    ):
        report.doubt(
            f"The header of {main} says {words!r}, but it was read as plain yearly mortality. "
            f"Confirm with values='{main.quantity}x', or choose another column."
        )
    others = [series for series in table if series is not main]
    scale = settle_scale(main, others, titles, widths, report)
    quantity, figures = main.quantity or "q", main.figures.per(scale)
    per = f", per {scale}" if scale > 1 else ""
    report.notes.insert(0, f"{quantity} was read from {main}{per}.")
    q = implied_q(quantity, figures, widths)
    chosen = len(pool) == 1 < len(table) or values is not None
    alone = not any(series.quantity == quantity for series in others)
    witnesses = _cross_check(main, q, others, starts, widths, chosen, report)
    lives = main if quantity == "l" else witnesses.get("l")

    if quantity in ("q", "p") and not witnesses and values is None:
        _require_same_span(main, widths)
    column = figures.values
    if quantity == "p":
        quantity, column = "q", np.round(1 - column, 15)
    if quantity == "q":
        if not witnesses:
            _require_spanning(ages, [*main.column.labels, *titles, values or ""], main)
        column = _sharpened(q, column, None if chosen else lives, starts, widths, report)
        # Some sources leave out the q of the last row, since it is 1.
        someone_left = any(s.figures.values[-1] > 0 for s in witnesses.values())
        if np.isnan(column[-1]) and np.isfinite(column[-2]) and someone_left:
            column[-1] = 1
    rows = extent(quantity, starts, column, report)
    _require_valid(quantity, main, starts, column, rows, scale)
    doubt_odd_shape(starts[rows], (column if quantity == "q" else q.values)[rows], report)
    if widths[rows].max() > 1:
        report.note("Age groups were split into single years by the fractional-age rule.")

    last, expectation = rows.stop - 1, None
    ends_open = ages[last].is_open or (quantity == "q" and column[last] == 1)
    if quantity != "l" or last == len(ages) - 1:
        expectation = last_expectation(q, others, lives, last, ends_open, widths, alone)
    if expectation is None and ages[last].is_open and quantity != "m":
        expectation = open_without_figure(quantity, column[last], starts[last], report)
    starts, column = starts[rows], column[rows]
    if quantity == "q" and not ends_open and last and widths[last] != widths[last - 1]:
        # A table takes its last group to be as long as the one before, unless another follows.
        starts, column = [*starts, starts[-1] + int(widths[last])], np.append(column, 1)
        expectation = None
    if (
        quantity == "l"
        and (left := _left_after_deaths(main, others, starts, rows, report))
        and not (ends_open or expectation)
    ):
        starts, column = [*starts, starts[-1] + int(widths[last])], np.append(column, left)
    radix = float(lives.figures.values[rows.start]) if lives else math.nan
    return Reading(
        quantity, starts, column, report, scale, radix if radix > 0 else 100_000, expectation
    )


def _cross_check(
    main: Series,
    q: Figures,
    others: list[Series],
    ages: list[int],
    widths: Floats,
    chosen: bool,
    report: Report,
) -> dict[str, Series]:
    """The columns that bear out the main one, by quantity. A contradiction is never passed over."""
    witnesses: dict[str, Series] = {}
    objections = []
    for quantity in ("l", "q", "p", "m", "e"):
        trials = {
            s: compare_with(q, s, quantity, widths)
            for s in others
            if s.quantity == quantity and s.sure
        }
        if quantity == main.quantity or not trials:
            continue
        best = min(trials, key=lambda s: (not trials[s].agrees, trials[s].distance))
        rows = trials[best].differing
        clash = f"{main} and {best} disagree at age {listing(ages[row] for row in rows)}"
        if not trials[best].conflicts and (trials[best].agrees or len(trials) == 1):
            witnesses[quantity] = best
            if rows and quantity in ("l", "q"):
                report.doubt(f"{clash}. The first was used: check the cell {main.place(rows[0])}.")
        elif not any(s.quantity == main.quantity for s in others):
            if quantity in ("l", "p") and not chosen:
                raise ReadError(
                    f"The table contradicts itself: {clash}. Correct it, or choose the one to "
                    f"trust with column={main.column.position} or column={best.column.position}."
                )
            objections.append(clash)
    if witnesses:
        report.note(f"It was checked against {listing(witnesses.values())}.")
    for clash in objections[:1]:
        (report.note if witnesses or chosen else report.doubt)(f"Note that {clash}.")
    return witnesses


def _left_after_deaths(
    lives: Series, others: list[Series], ages: list[int], rows: slice, report: Report
) -> float:
    """Check l against a column of d, and give the number that outlive the last age by it."""
    deaths = [s for s in others if s.quantity == "d" and s.sure]
    if len(deaths) != 1 or any(s.quantity in ("l", POPULATION) for s in others):
        return 0
    l, d = lives.figures, deaths[0].figures
    left, allowed = (l.values - d.values)[rows], 1.01 * (2 * l.rounding + d.rounding)[rows]
    wrong = np.flatnonzero(abs(left - following(l.values[rows])) > allowed + 1e-6 * left)
    if len(wrong):
        report.doubt(
            f"{lives} and {deaths[0]} disagree at age {listing(ages[row] for row in wrong)}. "
            "The first was used."
        )
    return float(left[-1]) if left[-1] > allowed[-1] and not len(wrong) else 0


def _require_spanning(ages: list[Age], labels: list[str], main: Series) -> None:
    """A q at every fifth age may be for five years, or an extract of one-year rates."""
    starts = [age.start for age in ages]
    single_years = starts[-1] - starts[0] == len(starts) - 1
    grouped = starts[:3] == [0, 1, 5] or any(age.end or age.is_open for age in ages)
    if not (single_years or grouped or any(map(says_grouped, labels))):
        raise ReadError(
            f"The ages are {listing(starts)}, and nothing says that each q of {main} spans the "
            "years to the next. If it does, pass values='nqx'. One-year rates need every age."
        )


def _require_same_span(main: Series, widths: Floats) -> None:
    """Five-year probabilities at every age overlap, and are not the steps of one table."""
    years = next(filter(None, map(years_spanned, main.column.labels)), None)
    if years and years not in widths:
        raise ReadError(
            f"By its header, {main} holds probabilities over {years} years, but the ages go in "
            f"steps of {widths.max():g}. Keep one row in every {years} years, or pass "
            f"values='{main.quantity}x' if each figure reaches only to the next row's age."
        )


def _sharpened(
    q: Figures,
    column: Floats,
    lives: Series | None,
    ages: list[int],
    widths: Floats,
    report: Report,
) -> Floats:
    """q, taken from l at the ages where it is missing or l has much more of its digits."""
    column = column.copy()
    hidden = (column[:-1] == 0) & (q.rounding[:-1] > _COARSE)
    if lives is not None:
        by_lives = implied_q("l", lives.figures, widths)
        finer = q.rounding[0] > 10 * by_lives.rounding[0] or hidden.any()
        # A short q, such as 0.05, may be exact. It was rounded only if l says otherwise.
        rounded = np.any(abs(column - by_lives.values) > by_lives.rounding + 1e-12)
        coarse = q.rounding[0] > _COARSE and finer and rounded
        better = np.isnan(column) | (coarse & (by_lives.rounding < q.rounding))
        better &= np.isfinite(by_lives.values) & ~(abs(column - by_lives.values) < 1e-12)
        if better.any():
            column[better] = by_lives.values[better]
            changed = np.array(ages)[better]
            report.note(
                f"Where q is rounded or missing, between ages {changed[0]} and {changed[-1]}, "
                f"it was worked out from {lives}."
            )
    elif np.count_nonzero(np.trim_zeros(np.nan_to_num(column), "b") == 0) > 1 and hidden.any():
        report.doubt(
            f"Rounding has left q at 0 at age {ages[int(np.argmax(hidden))]} and others, "
            "so deaths are understated."
        )
    return column


def _require_valid(
    quantity: str, main: Series, ages: list[int], column: Floats, rows: slice, scale: int
) -> None:
    if rows.start == rows.stop:
        raise ReadError(f"There is no figure above zero in {main}.")
    for row in range(rows.start, rows.stop):
        value, problem = column[row], ""
        if np.isnan(value):
            problem = "Fill in the missing value"
        elif quantity == "q" and not 0 <= value <= 1:
            problem = f"It must lie in [0, {scale}]: correct it, or pass values='qx per 1000'"
        elif value < 0:
            problem = "It cannot be negative: correct it"
        elif quantity == "l" and row > rows.start and value > column[row - 1]:
            problem = f"It rises from {main.cells[row - 1][1]!r}, which l cannot: correct it"
        if problem:
            raise ReadError(f"At age {ages[row]}, {main.quantity} is {main.place(row)}. {problem}.")
