"""Deciding which column to read and what it holds, by its header and by its figures."""

from __future__ import annotations

import re

import numpy as np

from symact.errors import ReadError
from symact.readers.choosing import listing
from symact.readers.crosscheck import SCALES, compare, compare_with, implied_q, is_person_years
from symact.readers.figures import Figures, Floats
from symact.readers.report import Report
from symact.readers.series import Series
from symact.readers.vocabulary import (
    CUMULATIVE,
    FOREIGN,
    POPULATION,
    is_foreign,
    meaning_of,
    scale_of,
)

#: The quantities that make a table, the most exact first.
READABLE = ("q", "l", "p", "m")
_MEND = "say what they are with values='qx', 'lx', 'mx' or 'px' (or such as 'qx per 1000')"
_UNREADABLE = {
    "e": "expectations of life",
    "L": "person-years lived (Lx, not lx)",
    "T": "person-years left to live",
    "d": "numbers of deaths with no population at risk",
    "mu": "forces of mortality at single ages",
    CUMULATIVE: "deaths or hazard accumulated over the ages",
    POPULATION: "a population with no deaths",
    FOREIGN: "rates of something other than death",
}


def parse_values(text: str) -> tuple[str, int | None]:
    """The quantity and scale that the option `values` states."""
    meaning = meaning_of(str(text).lower()) or meaning_of(str(text).lower().split(" ")[0])
    rest = re.sub(r"(?i)^n?[qlmp]\(?x?\)?", "", str(text)).strip()
    if meaning is None or meaning.quantity not in READABLE or (rest and not scale_of(text)):
        raise ReadError(f"values={text!r} is not understood. To read the figures, {_MEND}.")
    return meaning.quantity, scale_of(text)


def identify_by_agreement(table: list[Series], pool: list[Series], widths: Floats) -> None:
    """Name the columns that headers leave in doubt, where the figures settle it."""
    counts = [s for s in table if s.quantity in (None, "l", "L", "s")]
    falling = [s for s in counts if s.falls()]
    for lives in falling:
        for other in (s for s in counts if s.quantity or s in falling):
            # Headers in one case do not tell lx from Lx.
            if other is not lives and lives.quantity and is_person_years(other, lives, widths):
                lives.quantity, lives.sure, other.quantity, other.sure = "l", True, "L", True
    named = [s for s in table if s.quantity == "q" and s.sure]
    doubtful = [
        s for s in table if s.quantity in (None, "q", "m") and not s.sure and s not in falling
    ]
    if any(s in pool for s in named):
        doubtful = [s for s in doubtful if s.quantity]
    for lives in falling:
        q = implied_q("l", lives.figures, widths)
        trials = {s: compare_with(q, s, "q", widths) for s in [*named, *doubtful]}
        agreeing = [s for s, trial in trials.items() if trial.agrees and trial.telling > 1]
        if agreeing:
            rates = min(agreeing, key=lambda s: trials[s].distance)
            rates.quantity, rates.sure, lives.quantity, lives.sure = "q", True, "l", True
        for s in doubtful:
            if s.quantity and not s.sure and compare_with(q, s, "m", widths).agrees:
                s.quantity, s.sure = "m", True


def main_series(
    pool: list[Series], values: str | None, titles: list[str], widths: Floats, report: Report
) -> Series:
    """The column to build the table from, its `quantity` settled."""
    if values is not None:
        quantity, scale = parse_values(values)
        main = _only([s for s in pool if s.quantity == quantity] or pool, widths)
        main.quantity, main.sure, main.scale = quantity, True, scale or main.scale
        return main
    for quantity in READABLE:
        named = [s for s in pool if s.quantity == quantity]
        if named and (quantity != "q" or any(s.sure for s in named) or not _has_sure(pool)):
            main = _only([s for s in named if s.sure] or named, widths)
            if not (main.sure and len(pool) > 1):
                _refuse_foreign_titles(titles, header_is_clear=main.sure)
            if quantity == "p" and main.falls() and main.known[0] == 1:
                main.quantity = "l"
                report.doubt(
                    f"{main} falls from 1, so it was read as survival from the first age. "
                    "Confirm with values='lx', or pass values='px' if it is year by year."
                )
            return main if main.sure else _as_rates(main, report)
    if rates := _from_counts(pool, report):
        return rates
    _refuse_foreign_titles(titles, header_is_clear=False)
    unnamed = [
        s for s in pool if s.quantity in (None, "s") or (s.quantity == "L" and _has_radix(s))
    ]
    if not unnamed:
        raise _not_mortality(", ".join(map(str, pool)), pool[0].quantity)
    return _by_title_or_shape(_only(unnamed, widths), titles, report)


def _has_sure(pool: list[Series]) -> bool:
    return any(s.sure and s.quantity in READABLE for s in pool)


def _only(rivals: list[Series], widths: Floats) -> Series:
    """The one column meant: the only one, or the first of several that say the same."""
    first, quantity = rivals[0], rivals[0].quantity

    def repeats(other: Series) -> bool:
        if quantity != "q" or other.quantity != "q":
            return False
        trial = compare(*(implied_q("q", s.figures, widths, s.scale or 1) for s in (first, other)))
        return trial.agrees and not trial.differing

    if not all(map(repeats, rivals[1:])):
        raise ReadError(
            f"Several columns could be the table: {listing(rivals)}. "
            "Choose with column=, by name or by position."
        )
    return first


def _not_mortality(what: str, quantity: str | None) -> ReadError:
    held = _UNREADABLE.get(quantity or "", "no function that fixes a life table")
    return ReadError(
        f"It is not a mortality table: {what} gives {held}. A column of qx, lx, mx or px is "
        f"needed. If the figures are one of those, {_MEND}."
    )


def _refuse_foreign_titles(titles: list[str], header_is_clear: bool) -> None:
    for title in filter(is_foreign, titles):
        if not (
            header_is_clear and re.search(r"(?i)(life|mortality) (table|rates)", " ".join(titles))
        ):
            raise _not_mortality(f"the title {title!r}", FOREIGN)


def _from_counts(pool: list[Series], report: Report) -> Series | None:
    deaths = [s for s in pool if s.quantity == "d"]
    exposed = [s for s in pool if s.quantity == POPULATION]
    if len(deaths) != 1 or len(exposed) != 1:
        return None
    for series in (*deaths, *exposed):
        series.require_numbers()
    with np.errstate(all="ignore"):
        rates = deaths[0].figures.values / exposed[0].figures.values
    figures = Figures(np.where(np.isfinite(rates), rates, np.nan), np.zeros(len(rates)))
    cells = [
        (row, text if np.isfinite(m) else "")
        for (row, text), m in zip(deaths[0].cells, rates, strict=True)
    ]
    report.note(f"m is the deaths of {deaths[0]} over the mid-year population of {exposed[0]}.")
    return Series(deaths[0].column, cells, figures, "m", True, 1)


def _has_radix(series: Series) -> bool:
    """Whether a column falls from a power of ten, as only numbers living do."""
    return (
        series.falls() and float(np.log10(series.known[0])).is_integer() and series.known[0] != 10
    )


def _by_title_or_shape(series: Series, titles: list[str], report: Report) -> Series:
    series.require_numbers()
    if _has_radix(series):
        series.quantity = "l"
        return series
    stated = [meaning for title in titles if (meaning := meaning_of(title))]
    if stated and stated[-1].quantity in READABLE:
        series.quantity, series.sure = stated[-1]
        return series if series.sure else _as_rates(series, report)
    if stated and stated[-1].quantity in _UNREADABLE:
        raise _not_mortality("by its title, it", stated[-1].quantity)
    scale = series.scale or next(filter(None, map(scale_of, titles)), 1)
    rates = np.trim_zeros(series.known, "b") / scale
    if len(rates) > 1 and rates.min() >= 0 and rates.max() <= 1 and rates[-1] > np.median(rates):
        series.quantity, series.scale = "q", scale
        return _as_rates(series, report)
    raise ReadError(
        f"Nothing says what the figures of {series} are, and they do not run like probabilities "
        f"of death, or like survivors of a round number. If they are mortality, {_MEND}."
    )


def _as_rates(series: Series, report: Report) -> Series:
    """Rates that may be q or m. Only q ends at exactly 1."""
    if len(series.known) and series.known.max() == (series.scale or 1):
        series.quantity = "q"
    else:
        report.doubt(
            f"Nothing shows whether {series} holds probabilities (qx) or central rates (mx). It "
            f"was read as {series.quantity}x: confirm or change that with values='qx' or 'mx'."
        )
    return series


def settle_scale(
    main: Series, others: list[Series], titles: list[str], widths: Floats, report: Report
) -> int:
    """The number of lives that rates are per: by other columns, the header, or else a title."""
    quantity = main.quantity or "q"
    if quantity == "l":
        return 1
    witnesses = [(s, s.quantity) for s in others if s.quantity in ("l", "e") and s.sure]
    for scale in dict.fromkeys([main.scale or 1, *SCALES]):
        q = implied_q(quantity, main.figures, widths, scale)
        if any(compare_with(q, s, kind or "", widths).agrees for s, kind in witnesses):
            if main.scale not in (None, scale):
                report.doubt(
                    f"{main} is said to be per {main.scale}, but the other columns show "
                    f"it to be per {scale}."
                )
            return scale
    if main.scale:
        return main.scale
    known = main.known
    # Central rates may pass 1 at the oldest ages, and a few large q are slips and not a scale.
    too_large = np.count_nonzero(known > (6 if quantity == "m" else 1)) > max(1, len(known) / 10)
    title = next((title for title in reversed(titles) if scale_of(title)), None)
    if title and (too_large or (_names_rates(title) and known.max(initial=0) != 1)):
        return scale_of(title) or 1
    if title and known.max(initial=0) < 1:
        report.doubt(
            f"{main} was read as it stands, though the file says {title[:60]!r}. If that is its "
            f"scale, pass values='{quantity}x per {scale_of(title)}'."
        )
    if too_large and quantity == "q" and known[-1] == known.max() and known[-1] in SCALES:
        return int(known[-1])
    if too_large:
        raise ReadError(
            f"The figures of {main} reach {known.max():g}, too large for {quantity}x. If they are "
            f"per thousand, say so with values='{quantity}x per 1000' (or per 100, per 100000)."
        )
    return 1


def _names_rates(title: str) -> bool:
    """Whether a title's scale is plainly that of the rates, and not the table's radix."""
    return re.search(r"(?i)\b(rates?|qx?|mx)\b|probab|^per \S+$", title) is not None
