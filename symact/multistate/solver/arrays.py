"""A model's values on NumPy arrays.

All the ages that are asked about cut the axis into intervals. Each is solved once, and an answer
is a product of their matrices: nothing is inverted, and nothing is subtracted.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from symact.errors import EvaluationError
from symact.multistate.solver.radau import (
    FOR_PAYMENTS,
    FOR_PROBABILITIES,
    Floor,
    Intervals,
    solve,
)
from symact.multistate.solver.system import System

_BATCH = 200_000
_USUAL_AGES = 120
_MOST_PERIODS = 5_000_000
# A float such as 7/12 falls a rounding error short of, or beyond, its payment date.
ROUNDING = 1e-11


def distinct(*columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One row for each distinct row, in sorted order, and which of those each row is."""
    count = len(columns[0])
    varying = [column for column in columns if count and (column != column[0]).any()]
    order = np.lexsort(varying[::-1]) if varying else np.arange(count)
    new = np.arange(count) == 0
    for column in varying:
        ordered = column[order]
        new[1:] |= ordered[1:] != ordered[:-1]
    which = np.empty(count, dtype=np.intp)
    which[order] = np.cumsum(new) - 1
    return order[new], which


def elementwise(function: Callable[..., np.ndarray], *arrays: Any) -> np.ndarray:
    """Broadcast the arrays, and apply a function of columns to each distinct element once."""
    spread = np.broadcast_arrays(*(np.asarray(array, dtype=float) for array in arrays))
    columns = [array.ravel() for array in spread]
    if any(np.isnan(column).any() for column in columns):
        raise EvaluationError("An input to a multi-state value is nan; give numbers throughout.")
    rows, which = distinct(*columns)
    values = np.empty(len(rows))
    for first in range(0, len(rows), _BATCH):
        batch = rows[first : first + _BATCH]
        values[first : first + _BATCH] = function(*(column[batch] for column in columns))
    return values[which].reshape(spread[0].shape)


def transfer(system: System, spans: Intervals, floor: Floor) -> tuple[np.ndarray, np.ndarray]:
    """The matrix [[Y z] [0 1]] of each span, and the age at which an endless one last pays."""
    count, size = len(spans.start), len(system.live)
    leaders, group = distinct(spans.force, *spans.parameters.T)
    end = spans.end if len(leaders) == count else _cut_at_extinction(system, spans, leaders, group)
    ages, groups = np.concatenate([spans.start, end]), np.tile(group, 2)
    points, place = distinct(groups, ages)
    low, high = place[:count], place[count:]

    depth = np.bincount(low, minlength=len(points)) - np.bincount(high, minlength=len(points))
    needed = np.flatnonzero(np.cumsum(depth) > 0)
    intervals = spans.take(leaders[groups[points[needed]]])
    intervals = intervals._replace(start=ages[points[needed]], end=ages[points[needed + 1]])
    solution = solve(system, intervals, floor)
    maps = np.tile(np.eye(size + 1), (len(points), 1, 1))
    maps[needed, :size] = solution.maps
    last_payment = ages[points]
    last_payment[needed + 1] = solution.last_payment
    return _products(maps, low.copy(), high.copy()), last_payment[high]


def _cut_at_extinction(
    system: System, spans: Intervals, leaders: np.ndarray, group: np.ndarray
) -> np.ndarray:
    """The ends, none later than the age at which all have left.

    An interval that began there would follow lives that do not exist through huge intensities.
    """
    finite = np.isfinite(spans.end)
    if spans.end[finite].max(initial=0) <= _USUAL_AGES and not system.intensities.has_poles:
        return spans.end
    latest_start, latest_end = np.zeros((2, len(leaders)))
    np.maximum.at(latest_start, group, spans.start)
    np.maximum.at(latest_end, group, np.where(finite, spans.end, 0.0))
    tails = spans.take(leaders)._replace(start=latest_start, end=np.fmax(latest_start, latest_end))
    extinction = solve(system, tails, FOR_PROBABILITIES).extinction
    return np.minimum(spans.end, extinction[group])


def _products(maps: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """maps[low] @ ... @ maps[high - 1] for each pair, by multiplying neighbours level by level."""
    left = np.tile(np.eye(maps.shape[1]), (len(low), 1, 1))
    right = left.copy()
    while (low < high).any():
        rows = np.flatnonzero((low < high) & (low % 2 == 1))
        left[rows] = left[rows] @ maps[low[rows]]
        low[rows] += 1
        rows = np.flatnonzero((low < high) & (high % 2 == 1))
        high[rows] -= 1
        right[rows] = maps[high[rows]] @ right[rows]
        maps = maps[: len(maps) - 1 : 2] @ maps[1::2]
        low //= 2
        high //= 2
    return left @ right


def occupancy(system: System, spans: Intervals) -> np.ndarray:
    """The discounted probability of each live state at the end of each span."""
    floor = FOR_PROBABILITIES if np.isfinite(spans.end).all() else FOR_PAYMENTS
    return transfer(system, spans, floor)[0][:, 0, :-1]


def continuous(system: System, spans: Intervals, age: np.ndarray) -> np.ndarray:
    """The value at ``age`` of the payments over each span, made as they fall."""
    values = transfer(system, spans, FOR_PAYMENTS)[0][:, :-1, -1]
    if (spans.start == age).all():
        return values[:, 0]
    return (occupancy(system, spans._replace(start=age, end=spans.start)) * values).sum(axis=1)


def probability(system: System, spans: Intervals) -> np.ndarray:
    """The probability at the end of each span, from :meth:`System.for_probability`."""
    if system.watched is None:
        return np.minimum(continuous(system, spans, spans.start), 1.0)
    return np.minimum(occupancy(system, spans) @ np.equal(system.live, system.watched), 1.0)


def periodic(
    system: System,
    spans: Intervals,
    age: np.ndarray,
    term: np.ndarray,
    frequency: np.ndarray,
    timing: str,
) -> np.ndarray:
    """The value at ``age`` of payments made ``frequency`` times a year over each span.

    ``timing`` is "due" or "immediate" for an annuity, and "claims" for moves paid at the end of
    their period.
    """
    term, endless = term.copy(), np.isinf(term)
    if endless.any():
        last_payment = transfer(system, spans.take(endless), FOR_PAYMENTS)[1]
        periods = np.ceil((last_payment - spans.start[endless]) * frequency[endless]) + 1
        term[endless] = periods / frequency[endless]
    whole = np.floor(term * frequency + ROUNDING)
    count = np.ceil(term * frequency - ROUNDING) if timing == "due" else whole
    if count.max() > _MOST_PERIODS:
        raise EvaluationError(
            f"The value needs {count.max():.3g} payments to be added up. Give a shorter term, "
            "or m=oo for continuous payment."
        )

    # Policies that differ only in their term share a running total.
    leaders, track = distinct(*spans.parameters.T, age, spans.start, frequency, spans.force)
    longest = np.zeros(len(leaders), dtype=np.intp)
    np.maximum.at(longest, track, count.astype(np.intp))
    values = np.empty(len(age))
    batch = max(1, _BATCH // (longest.max() + 1))
    for first in range(0, len(leaders), batch):
        rows = leaders[first : first + batch]
        counts = longest[first : first + batch]
        totals = _totals(system, spans.take(rows), age[rows], frequency[rows], counts, timing)
        mine = (track >= first) & (track < first + batch)
        values[mine] = totals[track[mine] - first, count[mine].astype(np.intp)]

    short = np.flatnonzero(term * frequency - whole > ROUNDING)
    if timing == "claims" and short.size:
        last = spans.take(short)
        last = last._replace(start=last.start + whole[short] / frequency[short])
        paid_at = last.start + 1 / frequency[short] - age[short]
        values[short] += np.exp(-last.force * paid_at) * _claims(system, last, age[short])
    return values


def _totals(
    system: System,
    spans: Intervals,
    age: np.ndarray,
    frequency: np.ndarray,
    count: np.ndarray,
    timing: str,
) -> np.ndarray:
    """The value of the first 0, 1, 2, ... payments of each span."""
    row, period = np.nonzero(np.arange(count.max()) < count[:, None])
    each, now, per_year = spans.take(row), age[row], frequency[row]
    start, end = each.start + period / per_year, each.start + (period + 1) / per_year
    paid_at = start if timing == "due" else end
    once, which = distinct(now, start, end, *each.parameters.T)
    if system.paid_state is None:
        amounts = _claims(system, each._replace(start=start, end=end).take(once), now[once])[which]
    else:
        waits = Intervals(now, paid_at, np.zeros(len(row)), each.parameters).take(once)
        watching = System.for_probability(system.intensities, system.origin, system.paid_state)
        amounts = probability(watching, waits)[which] / per_year
    payments = np.zeros((len(count), count.max() + 1))
    with np.errstate(over="ignore", invalid="ignore"):
        discounted = amounts * np.exp(-each.force * (paid_at - now))
    payments[row, period + 1] = np.where(amounts == 0, 0.0, discounted)
    return payments.cumsum(axis=1)


def _claims(system: System, periods: Intervals, age: np.ndarray) -> np.ndarray:
    """The expected number of paid moves in each period, for a life in the origin at ``age``."""
    periods = periods._replace(force=np.zeros(len(age)))
    present = occupancy(system, periods._replace(start=age, end=periods.start))
    rows = np.flatnonzero(abs(present).max(axis=1, initial=0) > 1e-90)
    claims = np.zeros(len(age))
    moves = transfer(system, periods.take(rows), FOR_PAYMENTS)[0][:, :-1, -1]
    claims[rows] = (present[rows] * moves).sum(axis=1)
    return claims
