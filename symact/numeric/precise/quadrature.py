"""Gauss-Legendre quadrature over one cell, in which the integrand should be smooth."""

from __future__ import annotations

import functools
import itertools
import math
from dataclasses import dataclass

import mpmath
import numpy as np
from mpmath import mp, mpf

from symact.errors import EvaluationError
from symact.numeric.precise.run import ZERO, Function, Number, Run, magnitude

_MOST_PIECES = 600
#: After so many halvings towards an end of the cell, a singularity is suspected there.
_SUSPECT_DEPTHS = (3, 8, 16, 32, 64)


@dataclass(frozen=True)
class Estimate:
    """An integral, that of the absolute value, and a bound on the error."""

    value: Number = ZERO
    size: Number = ZERO
    error: Number = ZERO

    def __add__(self, other: Estimate) -> Estimate:
        return Estimate(self.value + other.value, self.size + other.size, self.error + other.error)


@functools.cache
def _rule(count: int, precision: int) -> list[tuple[Number, Number]]:
    """Nodes in (0, 1) and weights, by Newton's method from the doubles."""
    rule = []
    with mp.workprec(precision + 16):
        for guess in np.polynomial.legendre.leggauss(count)[0][count // 2 :]:
            node = mpf(float(guess))
            for _ in range(math.ceil(math.log2(precision / 40)) + 1):
                before, value = mpf(1), node
                for n in range(2, count + 1):
                    before, value = value, ((2 * n - 1) * node * value - (n - 1) * before) / n
                slope = count * (node * value - before) / (node**2 - 1)
                node -= value / slope
            weight = 1 / ((1 - node**2) * slope**2)
            rule += [((1 - node) / 2, weight), ((1 + node) / 2, weight)]
    return rule


def _node_count(rung: int) -> int:
    return 2 * (rung + 2 + rung * rung // 4)


class Quadrature:
    """Integrates one function, and remembers how many nodes its last cell needed."""

    def __init__(self, function: Function, run: Run) -> None:
        self.function, self.run, self.rung = function, run, 1
        #: How many pieces the last cell was cut into.
        self.pieces = 0
        self.top_rung = next(r for r in itertools.count(4) if _node_count(r) >= run.bits / 3.5)

    def cell(self, low: Number, high: Number, scale: Number) -> Estimate:
        """The integral, to the tolerance times the greater of its own size and ``scale``."""
        pieces = [(self._smooth(low, high, scale), low, high, 0)]
        while True:
            total = sum((piece[0] for piece in pieces), Estimate())
            size = max(scale, total.size)
            worst = max(pieces, key=lambda piece: piece[0].error)
            estimate, start, end, depth = worst
            if estimate.error <= self.run.tolerance * size:
                self.pieces = len(pieces)
                return total
            if len(pieces) > _MOST_PIECES or depth > self.run.bits + 16:
                raise EvaluationError(
                    "An integral diverges, or its integrand is too rough to integrate; "
                    "check its limits for a point at which the integrand is infinite."
                )
            pieces.remove(worst)
            if depth in _SUSPECT_DEPTHS and (start == low or end == high):
                ends = (start, end) if start == low else (end, start)
                if (limit := self._towards(*ends, size)) is not None:
                    pieces.append((limit, start, end, depth))
                    continue
            middle = (start + end) / 2
            # The failed estimate may be far too large to judge its halves by.
            rest = max(scale, total.size - estimate.size)
            for half in ((start, middle), (middle, end)):
                pieces.append((self._smooth(*half, rest), *half, depth + 1))
                rest = max(rest, pieces[-1][0].size)

    def _gauss(self, low: Number, high: Number, rung: int) -> tuple[Number, Number]:
        self.run.check_deadline()
        width = high - low
        rule = _rule(_node_count(rung), -(-mp.prec // 64) * 64)
        terms = [weight * self.function(low + width * node) for node, weight in rule]
        return width * mpmath.fsum(terms), abs(width) * mpmath.fsum(terms, absolute=True)

    def _smooth(self, low: Number, high: Number, scale: Number) -> Estimate:
        """Raise the order until two rules agree, or until it is plain that none will."""
        rung = self.rung
        coarse, _ = self._gauss(low, high, rung)
        while True:
            fine, size = self._gauss(low, high, rung + 1)
            error, size_wanted = abs(fine - coarse), max(size, scale)
            reached = magnitude(size_wanted) - magnitude(error) if error else math.inf
            # The error falls geometrically with the number of nodes.
            needed = _node_count(rung) * self.run.bits / max(reached, 1)
            enough = next(
                (r for r in range(1, self.top_rung) if _node_count(r) >= needed), self.top_rung
            )
            if error <= self.run.tolerance * size_wanted:
                self.rung = min(enough, rung)
                return Estimate(fine, size, error)
            if rung >= self.top_rung or needed > 2 * _node_count(self.top_rung):
                self.rung = 1
                return Estimate(fine, size, error)
            # Convergence quickens, so the forecast of a low order is too gloomy to follow whole.
            if enough > rung + 3:
                rung = enough - 2
                coarse, _ = self._gauss(low, high, rung)
            else:
                coarse, rung = fine, rung + 1

    def _towards(self, end: Number, start: Number, scale: Number) -> Estimate | None:
        """The integral up to a singular end, as the limit of sums over ever shorter pieces.

        Near a power or a logarithm the pieces are sums of geometric series, whose limit Wynn's
        epsilon algorithm finds.
        """
        total, last_size, limits = Estimate(), mpmath.inf, []
        diagonal: list[Number] = []
        for _ in range(self.run.bits):
            middle = (start + end) / 2
            piece = self._smooth(min(start, middle), max(start, middle), scale)
            if piece.error > self.run.tolerance * max(scale, piece.size):
                return None
            if piece.size > 0.9999 * last_size:
                return None
            total, last_size, start = total + piece, piece.size, middle
            diagonal = _next_diagonal(diagonal, total.value)
            limits.append(diagonal[(len(diagonal) - 1) // 2 * 2])
            change = max(abs(limits[-1] - earlier) for earlier in limits[-3:])
            if len(limits) > 3 and change <= self.run.tolerance * scale:
                return Estimate(limits[-1], max(total.size, abs(limits[-1])), change)
        return None


def _next_diagonal(previous: list[Number], partial_sum: Number) -> list[Number]:
    """The next diagonal of Wynn's epsilon table. Its even entries estimate the limit."""
    diagonal = [partial_sum]
    for place, entry in enumerate(previous):
        step = diagonal[place] - entry
        if not step:
            break
        diagonal.append((previous[place - 1] if place else 0) + 1 / step)
    return diagonal
