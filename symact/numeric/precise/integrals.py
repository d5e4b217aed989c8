"""An integral over any range, cell by cell between the kinks of its integrand."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Sequence
from typing import Any

import mpmath
from mpmath import inf

from symact.errors import EvaluationError, SymactError
from symact.numeric.precise.knots import Breaks
from symact.numeric.precise.quadrature import Estimate, Quadrature
from symact.numeric.precise.run import ZERO, Function, Number, Run, floor, gap, key, magnitude

#: No cell is wider than this within a lifetime; far beyond one, widths double.
_WIDTH, _LIFETIME = 16, 256
_GLANCES = (2.0**-20, 0.17, 0.41, 0.83)
_MOST_CELLS = 20000
#: A tail that still grows after this many doublings of its length diverges.
_DOUBLINGS = 24
DIVERGES = (
    "A sum or integral to infinity diverges, or converges too slowly to work out. "
    "Give a finite term, or a rate of interest at which it converges."
)
OSCILLATES = (
    "An integral to infinity oscillates without dying away fast enough to work out. "
    "Give a finite upper limit."
)


class Integrator:
    """Integrates a function, keeping each cell and tail for later ranges.

    ``paces`` are the rates at which the ages in the integrand's forces of mortality move.
    """

    def __init__(
        self,
        function: Function,
        breaks: Breaks,
        run: Run,
        paces: Sequence[Number] = (),
    ) -> None:
        self.function, self.breaks, self.run = function, breaks, run
        self.memory: dict[Any, Estimate] = {}
        self.tails: dict[Any, tuple[list[Number], list[Estimate]]] = {}
        self.paces, self.quadrature = paces, Quadrature(function, run)

    def over(self, low: Number, high: Number) -> Estimate:
        """The integral from a finite point to a later one, which may be infinity."""
        # In a nested integral many ranges share an end, and the nearest known one is a short step.
        starts, tails = self.tails.setdefault(key(high), ([], []))
        edge, place = self._next_edge(low, high), bisect.bisect_right(starts, low)
        if place < len(starts) and starts[place] <= edge:
            total = self._cell(low, starts[place], ZERO) + tails[place]
        else:
            total = self._cell(low, edge, ZERO)
            if edge != high:
                starts.insert(place, edge)
                tails.insert(place, self._cells(edge, high))
                total += tails[place]
        starts.insert(place, low)
        tails.insert(place, total)
        return total

    def _next_edge(self, point: Number, high: Number) -> Number:
        width = _WIDTH if abs(point) < _LIFETIME else mpmath.ldexp(1, int(magnitude(point)) - 2)
        edge = min(self.breaks.after(point), (floor(point / width) + 1) * width)
        return high if gap(edge, high) >= 0 else edge

    def _cells(self, low: Number, high: Number) -> Estimate:
        total, horizon = Estimate(), self.breaks.horizon
        # Sizes are judged by stretches that do not shrink, as cells may be short or long.
        mark, stretch, previous = low, ZERO, inf
        far = mpmath.ldexp(max(abs(low), horizon, _LIFETIME), _DOUBLINGS)
        wavy_cells = 0
        for _ in range(_MOST_CELLS):
            edge = self._next_edge(low, high)
            fading = high == inf and low >= horizon and self.breaks.ends_smoothly
            cell = self._negligible(low, edge, total.size) if fading else None
            cell = cell or self._cell(low, edge, total.size)
            total, stretch, low = total + cell, stretch + cell.size, edge
            if low == high:
                return total
            if high == inf and low > max(horizon, _LIFETIME):
                # Each wave takes its own pieces, so waves that outlast the pieces cannot be summed.
                wavy_cells = wavy_cells + 1 if self.quadrature.pieces > 1 else 0
                negligible = self.run.tolerance * total.size
                if wavy_cells == 4 and not stays_small(
                    self.function, 512 * low, negligible, self.run
                ):
                    raise EvaluationError(OSCILLATES)
            if high == inf and low - mark >= max(_WIDTH / 2, abs(low) / 16):
                negligible = self.run.tolerance * total.size
                done = mark >= horizon and stretch <= min(negligible / 64, previous)
                if done and stays_small(self.function, low, negligible, self.run):
                    return total
                if low > far and stretch >= previous and cell.size * _DOUBLINGS * 40 > total.size:
                    break
                if stretch > previous * 2**64 > 0 and mark > max(horizon, 4096):
                    break
                mark, stretch, previous = low, ZERO, stretch
        raise EvaluationError(DIVERGES)

    def _negligible(self, low: Number, high: Number, scale: Number) -> Estimate | None:
        """A bound on a smooth cell in which the integrand has already died away."""
        size, width = ZERO, high - low
        for part in _GLANCES:
            size = max(size, abs(self.function(low + part * width)) * width)
            if not size or size > self.run.tolerance * scale / 2**16:
                return None
        return Estimate(ZERO, size, size)

    def _cell(self, low: Number, high: Number, scale: Number) -> Estimate:
        known = self.memory.get((key(low), key(high)))
        if known is not None and known.error <= self.run.tolerance * max(known.size, scale):
            return known
        total = Estimate()
        for start, end in itertools.pairwise(self.breaks.split(low, high)):
            start, end, masses = self._point_masses(start, end)
            total += masses + self.quadrature.cell(start, end, max(scale, total.size))
        self.memory[key(low), key(high)] = total
        return total

    def _point_masses(self, low: Number, high: Number) -> tuple[Number, Number, Estimate]:
        """The deaths that fall in the instant after the cell's first age, and the cell left."""
        total, run = Estimate(), self.run
        for pace in self.paces:
            edge, instant = low if pace > 0 else high, run.instant / pace
            run.met_point_mass = None
            self.function(edge + instant / 1024)
            if run.met_point_mass is not None:
                beyond = edge + instant / 1024 + run.met_point_mass / pace
                total += self.quadrature.cell(min(edge, beyond), max(edge, beyond), ZERO)
                low, high = (beyond, high) if pace > 0 else (low, beyond)
        return low, high, total


def stays_small(function: Function, point: Number, negligible: Number, run: Run) -> bool:
    """Whether a function that has died away has not come back, far past a point."""
    if run.depth > 1:
        return True
    for factor in (2, 16):
        distance = factor * max(abs(point), _LIFETIME)
        try:
            if abs(function(point + mpmath.floor(distance))) * distance > negligible:
                return False
        except SymactError:
            return True
    return True
