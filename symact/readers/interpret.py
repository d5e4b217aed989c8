"""From the columns of one chosen table to a `LifeTable`."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from symact.errors import ReadError
from symact.mortality import FractionalRule, LifeTable
from symact.readers.ages import Age, group_widths
from symact.readers.choosing import listing
from symact.readers.crosscheck import compare, compare_with, implied_q
from symact.readers.figures import Figures, Floats
from symact.readers.identify import identify_by_agreement, main_series, settle_scale
from symact.readers.rates import doubt_odd_shape, extent
from symact.readers.report import Report
from symact.readers.series import Series
from symact.readers.vocabulary import says_grouped

#: q printed to four decimals or fewer gives way to an l that is ten times as precise.
_COARSE = 4e-5


@dataclass(frozen=True)
class Reading:
    """One column of a life table, checked and ready to build."""

    quantity: str
    ages: list[int]
    values: list[float]
    scale: int
    radix: float
    open_expectation: float | None
    report: Report

    def same_table(self, other: Reading) -> bool:
        """Whether two readings differ at most in the radix."""
        ours, theirs = (
            np.array(r.values) / (r.values[0] if r.quantity == "l" else 1) for r in (self, other)
        )
        return self.ages == other.ages and bool(np.allclose(ours, theirs, rtol=1e-12, atol=0))

    def build(self, name: str, fractional: FractionalRule) -> LifeTable:
        """The table."""
        return LifeTable(
            qx=self.values if self.quantity == "q" else None,
            lx=self.values if self.quantity == "l" else None,
            mx=self.values if self.quantity == "m" else None,
            ages=self.ages,
            fractional=fractional,
            radix=self.radix,
            name=name,
            open_expectation=self.open_expectation,
            notes=self.report.notes,
        )


def interpret(
    ages: list[Age], table: list[Series], pool: list[Series], titles: list[str], values: str | None
) -> Reading:
    """Read the best column of `pool`, checked against the rest of `table`."""
    report, starts = Report(), [age.start for age in ages]
    widths = np.array(group_widths(ages), dtype=float)
    identify_by_agreement(table, pool, widths)
    main = main_series(pool, values, titles, widths, report)
    main.require_numbers()
    others = [series for series in table if series is not main]
    scale = settle_scale(main, others, titles, widths, report)
    quantity, figures = main.quantity or "q", main.figures.per(scale)
    per = f", per {scale}" if scale > 1 else ""
    report.notes.insert(0, f"{quantity} was read from {main}{per}.")
    q = implied_q(quantity, figures, widths)
    chosen = len(pool) < len(table) or values is not None
    witnesses = _cross_check(main, q, others, starts, widths, chosen, report)
    lives = main if quantity == "l" else witnesses.get("l")

    column = figures.values
    if quantity == "p":
        quantity, column = "q", np.round(1 - column, 15)
    if quantity == "q":
        if not witnesses:
            _require_spanning(ages, [*main.column.labels, *titles, values or ""], main)
        column = _sharpened(q, column, None if chosen else lives, starts, widths, report)
        if (
            np.isnan(column[-1])
            and np.isfinite(column[-2])
            and any(np.isfinite(s.figures.values[-1]) for s in others if s.quantity in ("l", "e"))
        ):
            column[-1] = 1
    rows = extent(quantity, starts, column, report)
    _require_valid(quantity, main, starts, column, rows, scale)
    doubt_odd_shape(starts[rows], (column if quantity == "q" else q.values)[rows], report)

    last = rows.stop - 1
    ends_open = ages[last].is_open or (quantity == "q" and column[last] == 1)
    expectation = None
    if quantity != "l" or last == len(ages) - 1:
        expectation = _last_expectation(
            q,
            others,
            lives,
            last,
            ends_open,
            widths,
            alone=not any(s.quantity == main.quantity for s in others),
        )
    if expectation is None and ages[last].is_open and quantity != "m":
        expectation = _open_without_figure(quantity, column[last], starts[last], report)
    if widths[rows].max() > 1:
        report.note("Age groups were split into single years by the fractional-age rule.")
    radix = lives.figures.values[rows.start] if lives else math.nan
    return Reading(
        quantity,
        starts[rows],
        column[rows].tolist(),
        scale,
        float(radix) if radix > 0 else 100_000,
        expectation,
        report,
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
        coarse = q.rounding[0] > _COARSE and (
            q.rounding[0] > 10 * by_lives.rounding[0] or hidden.any()
        )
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
            problem = f"A probability lies in [0, {scale}]: correct it, or state a scale, as in values='qx per 1000'"
        elif value < 0:
            problem = "It cannot be negative: correct it"
        elif quantity == "l" and row > rows.start and value > column[row - 1]:
            problem = f"It rises from {main.cells[row - 1][1]!r}, which the number living cannot: correct it"
        if problem:
            raise ReadError(f"At age {ages[row]}, {main.quantity} is {main.place(row)}. {problem}.")


def _last_expectation(
    q: Figures,
    others: list[Series],
    lives: Series | None,
    last: int,
    ends_open: bool,
    widths: Floats,
    alone: bool,
) -> float | None:
    """The file's own complete expectation of life at the last age: e, T/l, L/l or 1/m."""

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


def _open_without_figure(quantity: str, value: float, age: int, report: Report) -> float | None:
    if quantity == "q" and value < 1:
        report.note(f"The q of the open group from age {age} was taken as its rate in every year.")
        return -1 / math.log1p(-value)
    say = report.doubt if age < 100 else report.note
    say(
        f"The group from age {age} is open, but no ex, Lx, Tx or mx says how long its members live."
    )
    return None
