"""Sums over arrays of limits and inputs."""

from __future__ import annotations

import functools
import math
from fractions import Fraction
from typing import Any

import numpy as np

from symact.numeric.distinct import distinct_rows, take
from symact.numeric.integrals import Integral
from symact.numeric.operations import EXP, POWER, ROUNDING, exp, highest, lowest, power
from symact.numeric.program import Program
from symact.numeric.quadrature import BLOCK
from symact.numeric.ranges import Range, Rows
from symact.numeric.terms import CONSTANT, ONE, Kink, Term, factors, mul, slope

#: Horner's rule pays from this many rows, and its table of coefficients may be this large.
_MANY, _LARGEST_TABLE = 256, 2**21
#: A sum still going after twice this many terms is tried as an integral.
_SLOW = 2**15


class Sum(Range):
    """The sum over lower, lower + 1, ... up to upper.

    As in SymPy, a reversed sum from a to b is minus that from b + 1 to a - 1.
    """

    noun, farthest, gap = "sum", 2**26, 1

    def total(self, rows: Rows) -> np.ndarray:
        count = np.floor(rows.upper - rows.lower + (1 + 16 * ROUNDING))
        lower, sign = rows.lower, None
        if not lowest(count) >= 0:
            count = np.where((lower == np.inf) & (rows.upper == np.inf), 0, count)
            lower, sign = np.where(count < 0, lower + count, lower), np.sign(count)
            count = np.abs(count)
        rows = Rows(self, rows.size, lower, lower + (count - 1), rows.inputs)
        totals = self._horner and rows.size >= _MANY and self._horner.total(rows)
        if not isinstance(totals, np.ndarray):
            totals = self.shared(rows)
        return totals if sign is None else sign * totals

    def first_stage(self, count: int) -> int:
        # Few rows cost less in terms that prove to be 0 than in the overhead of a second stage.
        return 128 if 128 * count <= BLOCK else 64

    def stage(self, rows: Rows, start: int, stop: int, scale: np.ndarray) -> tuple[Any, Any]:
        stop = int(min(stop, highest(rows.length)))
        value, size = np.zeros(rows.size), np.zeros(rows.size)
        height = max(BLOCK // (stop - start), 1)
        for left in range(start, stop, BLOCK):
            offsets = np.arange(left, min(left + BLOCK, stop), dtype=float)[None, :]
            for top in range(0, rows.size, height):
                block = slice(top, top + height)
                lower, length = take([rows.lower, rows.length], (block, None))
                terms = rows.on(self.program, block, lower + offsets)
                if lowest(length) < stop:
                    terms = np.where(offsets < length, terms, 0)
                part = terms.sum(axis=1)
                value[block] += part
                size[block] += part if self.body.traits.low >= 0 else np.abs(terms).sum(axis=1)
        return value, size

    def far_tail(
        self, rows: Rows, start: int, history: np.ndarray, scale: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        settled, limit = super().far_tail(rows, start, history, scale)
        if start != _SLOW or any(self.index in kink.at.free for kink in self.all_kinks):
            return settled, limit
        # Terms that change this slowly may be integrated, if that gets the last stage right.
        middle = rows.lower + 2 * start
        trial = self._as_integral(rows, rows.lower + start, middle)
        total = history[-1] + self._as_integral(rows, middle, np.float64("inf"))
        sound = np.abs(trial - (history[-1] - history[-2])) <= 1e-13 * scale
        sound &= (rows.length == np.inf) & np.isfinite(total) & ~settled
        return settled | sound, np.where(sound, total, limit)

    def _as_integral(self, rows: Rows, first: Any, end: Any) -> np.ndarray:
        """The sum from ``first`` to just before ``end``, by the Euler-Maclaurin midpoint rule."""

        def correction(at: Any) -> Any:
            change = rows.at(self.program, at) - rows.at(self.program, at - 1)
            return np.where(at == np.inf, 0, change / 24)

        integral = Integral(self.name, None, self.body, self.index, self.inputs)
        area = integral.total(Rows(integral, rows.size, first - 0.5, end - 0.5, rows.inputs))
        return area + correction(first) - correction(end)

    def samples(self, lower: float, upper: float) -> np.ndarray:
        return lower + np.arange(np.clip(upper - lower, 1, 4096))

    def kinks(self, *args: Term) -> list[Kink]:
        kinks = []
        for part_kink in self.all_kinks:
            rate = slope(part_kink.at, self.index)
            if rate is not None and rate.op is CONSTANT and not isinstance(rate.value, float):
                period = _common_step(Fraction(rate.value), Fraction(part_kink.period))
                last = part_kink.last if part_kink.period else 0
                at = self.opened(part_kink.at, args, args[0])
                kinks.append(Kink(at, period, last if rate.value >= 0 else math.inf))
        return kinks

    @functools.cached_property
    def _horner(self) -> _Horner | None:
        geometric: list[Term] = []
        rest: list[Term] = []
        ratios = []
        for factor in factors(self.body):
            ratio = _ratio(factor, self.index)
            (rest if ratio is None else geometric).append(factor)
            ratios.append(ratio or ONE)
        return _Horner(self, geometric, mul(*ratios), mul(*rest)) if mul(*ratios).free else None


def _ratio(factor: Term, index: Term) -> Term | None:
    """What a factor is multiplied by from one term to the next, if that is always the same."""
    if index not in factor.free:
        return None if factor.traits.survival else ONE
    if factor.op is EXP:
        rate = slope(factor.args[0], index)
        return rate and exp(rate)
    if factor.op is POWER and index not in factor.args[0].free:
        rate = slope(factor.args[1], index)
        return rate and power(factor.args[0], rate)
    return None


class _Horner:
    """A sum as a polynomial in a ratio that differs by row, with coefficients that rows share.

    That is how policies with their own rates of interest share survival probabilities.
    """

    def __init__(self, op: Sum, geometric: list[Term], ratio: Term, coefficient: Term) -> None:
        self._leading = Program([mul(*geometric), ratio], [op.index, *op.inputs])
        self._coefficient = op.program_of(coefficient)
        self._used = [place for place, each in enumerate(op.inputs) if each in coefficient.free]
        self._ratio_inputs = [place for place, each in enumerate(op.inputs) if each in ratio.free]

    def total(self, rows: Rows) -> np.ndarray | None:
        """Each row's sum, or None where this way would not pay or would not be safe."""
        if not any(rows.inputs[place].ndim for place in self._ratio_inputs):
            return None
        groups = distinct_rows([rows.lower, *(rows.inputs[p] for p in self._used)], rows.size)
        if groups is None:
            return None
        first, ratio = self._leading(rows.lower, *rows.inputs)
        found = self._coefficients(rows[groups[0]], highest(rows.length), highest(np.abs(ratio)))
        if found is None or np.isnan(lowest(rows.length)):
            return None
        table, needed = found
        length = np.minimum(rows.length, needed[groups[1]]).astype(np.uint16)
        totals = np.empty(rows.size)
        # Longest first, so that the rows still running are always a prefix.
        order = np.argsort(~length, kind="stable")
        for top in range(0, rows.size, BLOCK):
            block = order[top : top + BLOCK]
            totals[block] = _polynomials(table, groups[1][block], length[block], ratio[block])
        totals *= first
        return totals if np.isfinite(totals).all() else None

    def _coefficients(
        self, groups: Rows, longest: float, ratio: float
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """The coefficients by power and group, and how many of each group's matter."""
        lower, width = take([groups.lower], (slice(None), None))[0], 128
        while (width := int(np.fmin(width, longest))) <= min(_LARGEST_TABLE / groups.size, 2**15):
            powers = np.arange(max(width, 1), dtype=float)[None, :]
            table = groups.on(self._coefficient, slice(None), lower + powers)
            table = np.broadcast_to(table, (groups.size, powers.size))
            if width == longest:
                return table.T.copy(), np.full(groups.size, width)
            if groups.op.has_vanished(groups, width).all():
                sizes = np.abs(table) * ratio**powers
                matter = ~(sizes <= 1e-18 * np.maximum.accumulate(sizes, axis=1))
                if np.isfinite(sizes).all():
                    return table.T.copy(), (matter * (powers + 1)).max(axis=1)
                return None
            width *= 2
        return None


def _polynomials(
    table: np.ndarray, groups: np.ndarray, lengths: np.ndarray, ratios: np.ndarray
) -> np.ndarray:
    """The sum of table[j, group] ratio^j over j below length, where lengths never rise."""
    totals = np.zeros(len(groups))
    running = len(groups) - np.bincount(lengths).cumsum()
    for degree in reversed(range(int(lengths[0]))):
        count = running[degree]
        live = totals[:count]
        live *= ratios[:count]
        live += table[degree].take(groups[:count], mode="wrap")
    return totals


def _common_step(first: Fraction, second: Fraction) -> Fraction:
    top = math.gcd(first.numerator * second.denominator, second.numerator * first.denominator)
    return Fraction(top, first.denominator * second.denominator)
