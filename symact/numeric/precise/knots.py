"""The points at which a term or integrand changes formula, as numbers."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import mpmath
from mpmath import inf, mp, mpf

from symact.errors import SymactError
from symact.numeric.precise.run import ONE, ZERO, Function, Number, floor, gap

#: Two steps with no common measure above this part of one are left to adaptive quadrature.
_FINEST = 1000
_SAMPLES = 33


@dataclass(frozen=True)
class Knots:
    """The ``offsets`` plus any multiple of ``step``, between ``low`` and ``high``."""

    offsets: tuple[Number, ...] = (ZERO,)
    step: Number = ZERO
    low: Number = ZERO
    high: Number = ZERO

    @classmethod
    def at(cls, *points: Number) -> Knots:
        return cls(points, ZERO, min(points, default=ZERO), max(points, default=ZERO))

    def __mul__(self, factor: Number) -> Knots:
        if not factor:
            return Knots()
        ends = sorted((self.low * factor, self.high * factor))
        return Knots(tuple(o * factor for o in self.offsets), abs(self.step * factor), *ends)

    def __add__(self, other: Knots) -> Knots:
        offsets = tuple({a + b for a in self.offsets for b in other.offsets})
        step = _common_measure(self.step, other.step)
        return Knots(offsets, step, self.low + other.low, self.high + other.high)

    def after(self, point: Number) -> Number:
        """The first knot beyond a point; infinity if there is none."""
        knots = self.offsets
        if self.step:
            start = max(point, self.low - self.step)
            knots = tuple(o + (floor(gap(start, o) / self.step) + 1) * self.step for o in knots)
        return min((k for k in knots if gap(k, point) > 0 >= gap(k, self.high)), default=inf)

    @property
    def last(self) -> Number:
        """The point after which the knots stop, or repeat for ever."""
        if not self.offsets:
            return -inf
        return max(self.offsets) if self.high == inf else self.high


def _common_measure(first: Number, second: Number) -> Number:
    if not first or not second:
        return first or second
    ratio = Fraction(float(min(first, second) / max(first, second))).limit_denominator(_FINEST)
    measure = max(first, second) / ratio.denominator
    return min(first, second) if gap(measure * ratio.numerator, min(first, second)) else measure


WHOLE_NUMBERS, NATURAL_NUMBERS = Knots((ZERO,), ONE, -inf, inf), Knots((ZERO,), ONE, ZERO, inf)


@dataclass(frozen=True)
class Breaks:
    """The knots of one variable, and ``curves``: functions of it with knots in their values."""

    knots: Sequence[Knots]
    curves: Sequence[tuple[Function, Knots]]

    def after(self, point: Number) -> Number:
        return min((knots.after(point) for knots in self.knots), default=inf)

    @property
    def horizon(self) -> Number:
        """The point before which nothing can be said of the tail."""
        return max((knots.last for knots in self.knots), default=-inf)

    @property
    def ends_smoothly(self) -> bool:
        """Whether the function is smooth past the horizon."""
        return not self.curves and all(k.high < inf or not k.offsets for k in self.knots)

    def split(self, low: Number, high: Number) -> list[Number]:
        """The ends of a cell, with the points between at which a curve meets a knot."""
        edges = [low, high]
        for curve, knots in self.curves:
            found = [
                p for cell in itertools.pairwise(edges) for p in _crossings(curve, knots, *cell)
            ]
            edges = sorted({*edges, *found})
        return edges


def _crossings(curve: Function, knots: Knots, low: Number, high: Number) -> Iterator[Number]:
    # The curve may jump at the ends, so it is sampled just inside them.
    inset = mpmath.ldexp(high - low, -mp.prec // 2)
    samples = []
    for point in mpmath.linspace(low + inset, high - inset, _SAMPLES):
        with contextlib.suppress(SymactError):
            samples.append((point, curve(point)))
    for (left, at_left), (right, at_right) in itertools.pairwise(samples):
        if not gap(at_left, at_right):
            continue
        if not gap(knots.after(at_left - inset), at_left) and left > low + inset:
            yield left
        knot = knots.after(min(at_left, at_right))
        while gap(knot, max(at_left, at_right)) < 0:
            yield _root(curve, knot, (left, at_left - knot), (right, at_right - knot))
            knot = knots.after(knot)


def _root(
    curve: Function, level: Number, old: tuple[Number, Number], new: tuple[Number, Number]
) -> Number:
    """Where the curve meets a level, by the Illinois method from points on either side."""
    for _ in range(math.ceil(1.5 * mp.prec)):
        point = new[0] - new[1] * (new[0] - old[0]) / (new[1] - old[1])
        excess = gap(curve(point), level)
        if not excess or not gap(point, new[0]):
            break
        old = new if excess * new[1] < 0 else (old[0], old[1] / 2)
        new = point, excess
    return mpf(point)
