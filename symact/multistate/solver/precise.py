"""A model's values in mpmath, by a method that shares nothing with the one for arrays.

The solution is a chain of Chebyshev polynomials, each on a panel short enough that its last
coefficients vanish. A panel's equations are solved in floats and refined in integers that stand
for fixed-point numbers, which is many times faster than a solve in mpmath.
"""

from __future__ import annotations

import bisect
import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy as sp

from symact.errors import EvaluationError
from symact.multistate.solver.system import System

_GUARD_DIGITS = 3
_MOST_PANELS = 2000
_MOST_PERIODS = 2_000_000


class _Grid(NamedTuple):
    """Chebyshev points on [0, 1], in fixed point with ``bits`` binary places."""

    digits: int
    bits: int
    nodes: np.ndarray
    weights: np.ndarray
    derivative: np.ndarray
    last_coefficients: np.ndarray


def _fixed(values: Any, bits: int) -> np.ndarray:
    return np.frompyfunc(lambda value: int(mpmath.ldexp(value, bits)), 1, 1)(values)


def _floats(values: np.ndarray, bits: int) -> np.ndarray:
    return (values / (1 << bits)).astype(float)


@functools.lru_cache(maxsize=8)
def _grid(digits: int, near_poles: bool) -> _Grid:
    # Beside a pole a tiny probability meets a huge intensity, and needs more places.
    degree, bits = max(20, 3 * digits // 4), (9 if near_poles else 4) * digits + 60
    with mpmath.workprec(bits + 20):
        angles = [mpmath.mpf(j) / degree for j in range(degree + 1)]
        nodes = _fixed([(1 - mpmath.cospi(angle)) / 2 for angle in angles], bits)
        weights = np.array(
            [(-1) ** j * (2 - (j in (0, degree))) for j in range(degree + 1)], object
        )
        cosines = [
            [mpmath.cospi(order * angle) for angle in angles] for order in (degree - 1, degree)
        ]
        last = _fixed(cosines, bits) * abs(weights) // degree
    gaps = nodes[:, None] - nodes + np.eye(degree + 1, dtype=object)
    derivative = (weights << 2 * bits) // (weights[:, None] * gaps)
    np.fill_diagonal(derivative, 0)
    np.fill_diagonal(derivative, -derivative.sum(axis=1))
    return _Grid(digits, bits, nodes, weights, derivative, last)


def _collocate(grid: _Grid, initial: np.ndarray, slopes: np.ndarray) -> np.ndarray | None:
    """The values at the nodes of w' = w S on [0, 1], if the refinement converges."""
    bits, (degree, size, _) = grid.bits, slopes.shape
    equations = np.kron(_floats(grid.derivative[1:, 1:], bits), np.eye(size))
    blocks = equations.reshape(degree, size, degree, size)
    blocks[range(degree), :, range(degree)] -= _floats(slopes, bits).transpose(0, 2, 1)
    inverse = np.linalg.inv(equations)
    values = np.tile(initial, (degree + 1, 1))
    for _ in range(bits // 8):
        residual = (values[1:, :, None] * slopes).sum(axis=1) - grid.derivative[1:] @ values
        shift = max(abs(residual).max().bit_length(), bits)
        correction = inverse @ _floats(residual, shift).ravel()
        correction = _fixed(correction, shift - bits).reshape(degree, size)
        values[1:] += correction
        if abs(correction).max().bit_length() < bits - 3.5 * grid.digits - 25:
            return values
    return None


class _Panel(NamedTuple):
    start: Any
    length: Any
    scale: Any
    #: At each node: y, and then z since the panel's start over its length; in units of ``scale``.
    values: np.ndarray
    #: The time at its end, and y and z then.
    end: Any = 0
    state: Sequence[Any] = ()
    total: Any = 0
    #: Whether nothing has changed for so long that nothing will.
    settled: bool = False


class Trajectory:
    """Discounted y and z of a life in the origin at ``age``, solved as far as they are needed."""

    def __init__(
        self, system: System, age: Any, force: Any, parameters: Sequence[Any], digits: int
    ) -> None:
        self.system, self.age, self.force, self.parameters = system, age, force, parameters
        self.grid = _grid(digits, system.intensities.has_poles)
        self.tolerance = mpmath.mpf(10) ** -digits
        self.nudge = mpmath.mpf(10) ** (-3 * digits // 2)
        self.panels: list[_Panel] = []
        self.step = mpmath.mpf(2)
        initial = [mpmath.mpf(state == system.origin) for state in system.live]
        self.beginning = _Panel(0, 0, 1, np.empty(0), mpmath.mpf(0), initial)
        intensities = system.intensities
        breaks = sp.lambdify(intensities.parameters, intensities.breaks, "mpmath", dummify=True)
        with mpmath.workprec(self.grid.bits):
            ages = map(mpmath.mpmathify, breaks(*parameters))
            self.breaks = [at - age for at in ages if at.imag == 0] + [mpmath.inf]

    @property
    def last(self) -> _Panel:
        """The panel that ends furthest on."""
        # All progress is in the panels, so an interruption leaves a cached solution sound.
        return self.panels[-1] if self.panels else self.beginning

    def probabilities(self, time: Any) -> list[Any]:
        """y at a time."""
        if mpmath.isinf(time):
            return [y * int(abs(y) > self.tolerance) for y in self.probabilities(self.horizon())]
        while (self.last.end < time or not self.panels) and any(self.last.state):
            self._extend()
        if time >= self.last.end:
            return list(self.last.state)
        return self._within(self.panels[self._place(time)], time)[:-1]

    def paid(self, start: Any, end: Any) -> Any:
        """z between two times."""
        self.probabilities(end)
        return mpmath.fsum(
            self._within(panel, end)[-1] - self._within(panel, start)[-1]
            for panel in self.panels[self._place(start) : self._place(end) + 1]
        )

    def horizon(self, start: Any = 0, end: Any = mpmath.inf) -> Any:
        """``end``, or the earlier time at which the payments from ``start`` have died away."""
        before = self.paid(0, start)
        self.probabilities(start)
        while self.last.end < end and any(self.last.state) and not self.last.settled:
            left = max(map(abs, self.last.state)) * max(self.last.end, 1)
            if self.last.end > start and left < self.tolerance * (
                self.last.total - before or self.tolerance
            ):
                break
            self._extend()
        return min(end, max(self.last.end, start))

    def _place(self, time: Any) -> int:
        return max(bisect.bisect_left(self.panels, time, key=lambda panel: panel.start) - 1, 0)

    def _within(self, panel: _Panel, time: Any) -> list[Any]:
        grid = self.grid
        fraction = min(max((time - panel.start) / panel.length, 0), 1)
        gaps = int(mpmath.ldexp(fraction, grid.bits)) - grid.nodes
        if gaps.all():
            weights = (grid.weights << 2 * grid.bits) // gaps
            values = weights @ panel.values // weights.sum()
        else:
            values = panel.values[abs(gaps).argmin()]
        *state, paid = (mpmath.ldexp(panel.scale * value, -grid.bits) for value in values)
        return [*state, paid * panel.length]

    def _extend(self) -> None:
        with mpmath.workprec(self.grid.bits):
            limit = min(time for time in self.breaks if time > self.last.end)
            while True:
                if len(self.panels) > _MOST_PANELS + len(self.breaks):
                    raise self.system.failure(float(self.age + self.last.end))
                length = min(self.step, limit - self.last.end)
                panel, error = self._attempt(length)
                growth = 0.9 * error ** (-mpmath.mpf(1) / len(self.grid.nodes)) if error else 4
                if error > 1 or length == self.step:
                    self.step = length * min(max(growth, 0.2), 4)
                if error <= 1:
                    break
                if self.step < self.tolerance**4:
                    raise self.system.failure(float(self.age + self.last.end))
            if self.age + self.last.end < 150:
                self.step = min(self.step, 10)
            self.panels.append(self._finished(panel, limit))

    def _finished(self, panel: _Panel, limit: Any) -> _Panel:
        before = self.last
        end = limit if panel.length == limit - before.end else before.end + panel.length
        *state, gain = self._within(panel, end)
        total = before.total + gain
        drift = max(abs(new - old) for new, old in zip(state, before.state, strict=True))
        change = abs(gain) / (total or 1) if self.system.watched is None else drift
        still = change * end < self.tolerance * panel.length
        least = max(panel.scale * self.tolerance**1.2, mpmath.mpf("1e-400"))
        held = np.array([abs(value) > least for value in state]) @ self.system.reach
        state = [value * int(kept) for value, kept in zip(state, held, strict=True)]
        settled = still and mpmath.isinf(limit) and end > 1e4
        return panel._replace(end=end, state=state, total=total, settled=settled)

    def _attempt(self, length: Any) -> tuple[Any, Any]:
        """A panel of this length, and its error in units of the tolerance."""
        grid, size = self.grid, len(self.last.state)
        slopes = np.zeros((len(grid.nodes) - 1, size + 1, size + 1), dtype=object)
        in_use = (
            np.array([bool(y) for y in self.last.state]) @ self.system.reach @ self.system.leaves
        )
        for row, node in zip(slopes, grid.nodes[1:], strict=True):
            # Just short of the node, so that a jump at the end is seen from the left.
            age = self.age + self.last.end + mpmath.ldexp(length * node, -grid.bits)
            age -= age * self.nudge
            given = map(
                mpmath.mpmathify, self.system.intensities.precise_rates(age, self.parameters)
            )
            rates = [rate if used else 0 for rate, used in zip(given, in_use, strict=True)]
            for move, rate in enumerate(rates):
                if rate.imag or not 0 <= rate < mpmath.inf:
                    if length < 1e-9:
                        raise self.system.intensities.invalid_rate(
                            move, float(age), float(rate.real)
                        )
                    return None, mpmath.inf
            matrix = self.system.precise_matrix(rates, age)
            matrix[range(size), range(size)] -= self.force
            matrix[:, -1] /= length
            row[:size] = _fixed(matrix * length, grid.bits)
        scale = max(map(abs, self.last.state))
        initial = _fixed([value / scale for value in [*self.last.state, 0]], grid.bits)
        values = _collocate(grid, initial, slopes)
        if values is None:
            return None, mpmath.inf
        tails = abs(grid.last_coefficients @ values).max(axis=0) >> grid.bits
        sizes = abs(values).max(axis=0) + (1 << grid.bits - 20)
        error = max(mpmath.mpf(tail) / size for tail, size in zip(tails, sizes, strict=True))
        return _Panel(self.last.end, length, scale, values), error / self.tolerance


_cached = functools.lru_cache(maxsize=64)(Trajectory)


def trajectory(system: System, age: Any, force: Any, parameters: Sequence[Any], term: Any) -> Any:
    """The solution from an age, kept so that a sum or integral over time solves it only once."""
    # A value at a tiny time is tiny beside its panel, and needs more digits.
    tiny = 20 if 0 < term < 1e-4 else 0
    return _cached(system, age, force, tuple(parameters), mpmath.mp.dps + _GUARD_DIGITS + tiny)


def periodic(path: Trajectory, defer: Any, term: Any, frequency: int, timing: str) -> Any:
    """The value of payments made ``frequency`` times a year, as :func:`.arrays.periodic` has it."""
    rounding = mpmath.mpf(10) ** -12
    horizon = mpmath.ceil((path.horizon(defer, defer + term) - defer) * frequency) + 1
    periods = min(term * frequency, horizon)
    if periods > _MOST_PERIODS:
        raise EvaluationError("There are too many payments to add up; give a shorter term or m=oo.")
    count = int(periods + rounding if timing == "immediate" else mpmath.ceil(periods - rounding))
    times = [defer + mpmath.mpf(period) / frequency for period in range(count + 1)]
    if timing != "claims":
        place = path.system.income.argmax()
        dates = times[:-1] if timing == "due" else times[1:]
        total = mpmath.fsum(path.probabilities(time)[place] for time in dates)
        return total * int(path.system.income[place]) / frequency
    plain = trajectory(path.system, path.age, mpmath.mpf(0), path.parameters, term)
    return mpmath.fsum(
        mpmath.exp(-path.force * end) * plain.paid(start, min(end, defer + term))
        for start, end in zip(times, times[1:], strict=False)
    )
