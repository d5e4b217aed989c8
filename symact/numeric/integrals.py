"""Integrals over arrays of limits and inputs, cut into panels at the integrand's kinks."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from symact.numeric.distinct import take
from symact.numeric.operations import ROUNDING, branches, highest, lowest
from symact.numeric.program import Program
from symact.numeric.quadrature import integrate
from symact.numeric.ranges import Range, Rows
from symact.numeric.terms import INFINITY, Kink, Term, Traits, slope, transform, variable

#: Stands for the infinite force of a sudden death. A term without that force is lost beside it.
SUDDEN_FORCE = 2.0**600
#: Panels handled at once, and the most that one row may be cut into in one stage.
_PANELS, _MOST_CUTS = 2**15, 2**20


class Integral(Range):
    """The integral from lower to upper, with the mass of any sudden deaths in it."""

    noun, farthest, gap = "integral", 2**62, 0

    def total(self, rows: Rows) -> np.ndarray:
        lower, upper = rows.lower, rows.upper
        if lowest(upper - lower) >= 0:
            return self.shared(rows) + self._sudden_deaths(rows)
        rows = Rows(
            self, rows.size, np.minimum(lower, upper), np.maximum(lower, upper), rows.inputs
        )
        return np.where(upper < lower, -1, 1) * (self.shared(rows) + self._sudden_deaths(rows))

    def stage(self, rows: Rows, start: int, stop: int, scale: np.ndarray) -> tuple[Any, Any]:
        begin = rows.each(rows.lower + start)
        end = rows.each(np.minimum(rows.lower + stop, rows.upper))
        series = [self._cut_series(rows, *kink, begin, end) for kink in self.linear_kinks]
        cuts = sum(count for _, _, count in series)
        if cuts > _MOST_CUTS:
            return np.full(rows.size, np.nan), scale
        value, size = np.empty(rows.size), np.empty(rows.size)
        height = max(_PANELS // (cuts + 8), 1)
        for top in range(0, rows.size, height):
            block = slice(top, top + height)
            owners, left, width = _panels(begin[block], end[block], series, block)

            def integrand(owners: np.ndarray, points: np.ndarray, top: int = top) -> np.ndarray:
                return rows.on(self.program, owners + top, points)

            value[block], size[block] = integrate(integrand, owners, left, width, scale[block])
        return value, size

    def _cut_series(
        self, rows: Rows, kink: Kink, program: Program, begin: np.ndarray, end: np.ndarray
    ) -> tuple[Any, Any, int]:
        """The first cut in each row, the step to the next, and the most in any row."""
        rate, offset = program(*rows.inputs)
        if not kink.period:
            return -offset / rate, np.float64(0), 1
        period, ends = float(kink.period), (offset + rate * begin, offset + rate * end)
        first = np.ceil(np.minimum(*ends) / period)
        last = np.floor(np.minimum(np.maximum(*ends), kink.last) / period)
        count = highest(np.nan_to_num(last - first + 1, posinf=0))
        return (first * period - offset) / rate, period / rate, max(int(count), 0)

    def samples(self, lower: float, upper: float) -> np.ndarray:
        return np.linspace(lower, min(upper, lower + 256), 1024)[1:-1]

    def kinks(self, *args: Term) -> list[Kink]:
        limits = [each for limit in args[:2] for each in branches(limit) if each is not INFINITY]
        return [
            Kink(self.opened(kink.at, args, limit), kink.period, kink.last)
            for kink in self.all_kinks
            if slope(kink.at, self.index) is not None
            for limit in limits
        ]

    @functools.cached_property
    def _instant(self) -> Program:
        share = variable("share", Traits(low=0))

        def slowed(part: Term, recur: Callable[[Term], Term]) -> Term | None:
            if self.index not in part.free:
                return part
            return part.op.during_sudden_deaths(share, *map(recur, part.args))

        return Program([transform(self.body, slowed)], [share, self.index, *self.inputs])

    def _sudden_deaths(self, rows: Rows) -> Any:
        """The mass at instants when all who are left die, as under constant force with q = 1.

        The instant is stretched, with deaths uniform in it, so that lives who share one each
        die first as often.
        """
        total: Any = 0.0
        instants: list[Any] = []
        for kink, program in self.linear_kinks:
            if not kink.sudden:
                continue
            rate, offset = program(*rows.inputs)
            instant = -offset / rate
            inside = (instant >= rows.lower - ROUNDING) & (instant < rows.upper - ROUNDING)
            for earlier in instants:
                inside = inside & ~(np.abs(instant - earlier) <= ROUNDING)
            instants.append(instant)
            if inside.any():
                for node, weight in zip(*np.polynomial.legendre.leggauss(4), strict=True):
                    density = self._instant((node + 1) / 2, instant, *rows.inputs)[0]
                    mass = weight / 2 * density / np.abs(rate) / SUDDEN_FORCE
                    total = total + np.where(inside & ~(np.abs(mass) < 1e-150), mass, 0)
        return total


def _panels(
    begin: np.ndarray, end: np.ndarray, series: list[tuple[Any, Any, int]], block: slice
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The owner, start and width of each panel between the cuts."""
    if not any(count for _, _, count in series):
        return np.arange(len(begin)), begin, end - begin
    edges = np.empty((len(begin), 2 + sum(count for _, _, count in series)))
    edges[:, 0], edges[:, 1], column = begin, end, 2
    for first, step, count in series:
        first, step = take([first, step], (block, None))
        edges[:, column : column + count] = first + step * np.arange(count)
        column += count
    edges = np.sort(np.fmin(np.fmax(edges, begin[:, None]), end[:, None]), axis=1)
    widths = np.diff(edges, axis=1)
    # Two cuts that differ by rounding alone are one.
    owners, places = np.nonzero(widths > np.minimum(2e-13, 1e-12 * (end - begin))[:, None])
    return owners, edges[owners, places], widths[owners, places]
