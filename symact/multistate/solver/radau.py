"""Adaptive Radau IIA collocation over many intervals at once.

The method is L-stable, so stiff intensities cost only the few steps that their transients need.
Each interval has its own step; the loop is over steps, never over intervals.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from symact.multistate.solver.system import System

_TOLERANCE = 1e-12
_STAGES = 7
_MOST_STEPS = 4000
#: Up to the oldest age of interest, steps are too short to jump over a hump in an intensity.
_LONGEST_STEP, _OLDEST = 5.0, 150.0
#: An interval this short, in years and in expected moves, needs only three stages and one step.
_SHORT = 0.004
_NUDGE = 1e-15
_ROUNDING = 4e-15
_AT_A_POLE = 1e-11


class Floor(NamedTuple):
    """A probability is taken as 0 below ``absolute``, or below ``relative`` of the largest."""

    absolute: float
    relative: float


FOR_PROBABILITIES, FOR_PAYMENTS = Floor(1e-100, 0.0), Floor(1e-24, 1e-15)


class Solution(NamedTuple):
    """Of each interval: the matrix [Y z], and the ages at which z, and y, came to an end."""

    maps: np.ndarray
    last_payment: np.ndarray
    extinction: np.ndarray


class Intervals(NamedTuple):
    """Ages from and to, with the force of interest and a row of parameters for each."""

    start: np.ndarray
    end: np.ndarray
    force: np.ndarray
    parameters: np.ndarray

    def take(self, rows: np.ndarray | slice) -> Intervals:
        """The intervals in these rows."""
        return Intervals(*(column[rows] for column in self))


@functools.cache
def _tableau(stages: int) -> tuple[np.ndarray, np.ndarray]:
    """The nodes on [0, 1], and the matrix that integrates from 0 to each."""
    polynomial = [0] * (stages - 1) + [-1, 1]
    nodes = legendre.legroots(polynomial)
    nodes -= legendre.legval(nodes, polynomial) / legendre.legval(
        nodes, legendre.legder(polynomial)
    )
    integrals = legendre.legval(nodes, legendre.legint(np.eye(stages), lbnd=-1)).T
    return (nodes + 1) / 2, integrals @ np.linalg.inv(legendre.legvander(nodes, stages - 1)) / 2


def _stage_ages(age: np.ndarray, step: np.ndarray, stages: int) -> np.ndarray:
    # Strictly inside the step, so that a jump at either end is seen from the right side.
    ages = age[:, None] + step[:, None] * _tableau(stages)[0]
    inside = np.minimum(ages, ((age + step) * (1 - _NUDGE))[:, None])
    return np.maximum(inside, (age * (1 + _NUDGE))[:, None])


def _advance(
    system: System,
    maps: np.ndarray,
    rates: np.ndarray,
    ages: np.ndarray,
    step: np.ndarray,
    force: np.ndarray,
) -> np.ndarray:
    """[Y z] one step on, from the intensities at the step's stages."""
    count, stages = ages.shape
    size = len(system.live)
    nodes, integrals = _tableau(stages)
    matrices = system.matrices(rates, ages)
    slopes = step[:, None, None, None] * matrices[..., :-1].transpose(0, 3, 1, 2)
    coupling = (integrals[:, None, :, None] * slopes[:, None]).reshape(count, *[stages * size] * 2)
    equations = np.eye(stages * size) - coupling
    initial = np.tile(maps[..., :-1].transpose(0, 2, 1), (1, stages, 1))
    values = np.linalg.solve(equations, initial)

    stiff = np.flatnonzero(step * rates.max(axis=(1, 2), initial=0) > 10)
    if stiff.size and not system.intensities.is_linear:
        # A slow exit beside a fast one is lost in the rounding of their sum: refine once.
        wide = np.tensordot(rates[stiff].astype(np.longdouble), system.effects[..., :-1], 1)
        flows = wide.transpose(0, 1, 3, 2) @ values[stiff].reshape(-1, stages, size, size)
        gains = step[stiff, None, None] * (integrals @ flows.reshape(-1, stages, size * size))
        residual = initial[stiff] - values[stiff] + gains.reshape(-1, stages * size, size)
        values[stiff] += np.linalg.solve(equations[stiff], residual.astype(float))

    values = values.reshape(count, stages, size, size)
    discount = np.exp(-(force * step)[:, None] * nodes)
    paid = (step[:, None] * integrals[-1] * discount)[..., None] * matrices[..., -1]
    advanced = np.empty_like(maps)
    advanced[..., :-1] = values[:, -1].transpose(0, 2, 1) * discount[:, -1, None, None]
    advanced[..., -1] = maps[..., -1] + np.einsum("nsk,nskr->nr", paid, values)
    return advanced


def _start(system: System, count: int) -> np.ndarray:
    return np.tile(np.eye(len(system.live), len(system.live) + 1), (count, 1, 1))


def solve(system: System, intervals: Intervals, floor: Floor) -> Solution:
    """Y, the discounted transition matrix, and z, the value of the payments, of each interval."""
    count = len(intervals.start)
    solution = Solution(_start(system, count), intervals.end.copy(), np.full(count, np.inf))
    # Keeps the collocation matrices of a batch to some tens of megabytes.
    batch = max(1, 2_000_000 // (_STAGES * len(system.live)) ** 2)
    with np.errstate(all="ignore"):
        for first in range(0, count, batch):
            rows = np.arange(first, min(first + batch, count))
            short, maps = _solve_short(system, intervals.take(rows))
            solution.maps[rows[short]] = maps
            rows = np.delete(rows, short)
            marched = _March(system, intervals.take(rows), floor).run()
            for whole, part in zip(solution, marched, strict=True):
                whole[rows] = part
    return solution


def _solve_short(system: System, intervals: Intervals) -> tuple[np.ndarray, np.ndarray]:
    """Which intervals are so short that one cheap step is exact to rounding, and their maps."""
    length = intervals.end - intervals.start
    rows = np.flatnonzero(length * np.maximum(1, abs(intervals.force)) < _SHORT)
    if not rows.size:
        return rows, _start(system, 0)
    start, end, force, parameters = intervals.take(rows)
    ages = _stage_ages(start, length[rows], 3)
    rates = system.intensities.rates(ages, parameters) * system.leaves.any(axis=0)
    breaks = system.intensities.break_table(parameters)
    easy = ~((breaks > start[:, None]) & (breaks < end[:, None])).any(axis=1)
    easy &= ((rates >= 0) & (rates * length[rows, None, None] < _SHORT)).all(axis=(1, 2))
    easy &= (np.ptp(rates, axis=1) <= _SHORT * rates.max(axis=1)).all(axis=1)
    rows = rows[easy]
    initial = _start(system, len(rows))
    return rows, _advance(system, initial, rates[easy], ages[easy], length[rows], force[easy])


def _error(
    rough: np.ndarray, fine: np.ndarray, slack: np.ndarray, most_paid: np.ndarray
) -> np.ndarray:
    """The difference between one step and two halves, in units of the tolerance."""
    scale = abs(fine)
    largest = scale[..., :-1].max(axis=2, keepdims=True)
    scale[..., :-1] += 1e-3 * largest
    scale[..., -1:] += 1e-9 * largest
    # Rounding does not shrink with the step, and would keep it from growing.
    gap = abs(rough - fine)
    gap[..., :-1] -= _ROUNDING * largest
    gap[..., -1:] -= _ROUNDING * largest * np.minimum(most_paid, 1)[:, None, None]
    gap = np.maximum(gap, 0)
    error = (gap / (_TOLERANCE * scale + slack[:, None, None])).max(axis=(1, 2))
    return np.where(np.isnan(error), np.inf, error)


class _March:
    """Intervals on their way from start to end, with the error judged by halving each step."""

    def __init__(self, system: System, intervals: Intervals, floor: Floor) -> None:
        self.system, self.intervals, self.floor = system, intervals, floor
        count = len(intervals.start)
        self.length = intervals.end - intervals.start
        self.breaks = (
            system.intensities.break_table(intervals.parameters) - intervals.start[:, None]
        )
        self.maps = _start(system, count)
        self.elapsed, self.last_payment = np.zeros(count), np.zeros(count)
        self.step = np.full(count, _LONGEST_STEP)

    def run(self) -> Solution:
        start = self.intervals.start
        rows = np.arange(len(start))
        for _ in range(_MOST_STEPS + 4 * self.breaks.shape[1]):
            if not rows.size:
                extinct = ~self.maps[..., :-1].any(axis=(1, 2))
                extinction = np.where(extinct, start + self.elapsed, np.inf)
                return Solution(self.maps, start + self.last_payment, extinction)
            try:
                rows = rows[~self._attempt(rows)]
            except np.linalg.LinAlgError:
                break
        raise self.system.failure(float((start + self.elapsed)[rows].max()))

    def _attempt(self, rows: np.ndarray) -> np.ndarray:
        """Try a step in each of these intervals, and say which of them have ended."""
        system, maps, elapsed = self.system, self.maps[rows], self.elapsed[rows]
        start, _, force, parameters = self.intervals.take(rows)
        age, breaks = start + elapsed, self.breaks[rows]
        limit = np.where(breaks > elapsed[:, None], breaks, np.inf).min(axis=1)
        limit = np.minimum(limit, self.length[rows])
        step = np.minimum(self.step[rows], limit - elapsed)
        half = step / 2

        parts = ((age, step), (age, half), (age + half, half))
        ages = np.concatenate([_stage_ages(*part, _STAGES) for part in parts], axis=1)
        in_use = maps[..., :-1].any(axis=1) @ system.reach @ system.leaves
        rates = np.where(in_use[:, None], system.intensities.rates(ages, parameters), 0.0)
        invalid = ~((rates >= 0) & (rates < np.inf))
        valid = ~invalid.any(axis=(1, 2))
        stuck = ~valid & (step < 1e-13 * np.maximum(age, 1))
        # An intensity may well be undefined past a limiting age, where nobody is left.
        for row in np.flatnonzero(stuck & (abs(maps[..., :-1]).max(axis=(1, 2)) > _AT_A_POLE))[:1]:
            raise self._invalid_rate(age[row], parameters[row], invalid[row].any(axis=0).argmax())
        rates[~valid] = 0.0

        def advance(begun: np.ndarray, part: int) -> np.ndarray:
            stages = slice(part * _STAGES, (part + 1) * _STAGES)
            return _advance(system, begun, rates[:, stages], ages[:, stages], parts[part][1], force)

        rough, fine = advance(maps, 0), advance(advance(maps, 1), 2)
        # At a pole of an intensity the rounding of the age decides what is left.
        at_pole = (step == limit - elapsed)[:, None] & (rates[:, -1] @ system.leaves.T > 1e12)
        at_pole &= rates[:, 0] @ system.leaves.T < 1e6
        slack = np.where(at_pole.any(axis=1), _AT_A_POLE, self.floor.absolute)
        most_paid = step * (rates[:, 0, list(system.paid_moves)].sum(axis=1) + system.income.sum())
        error = np.where(valid, _error(rough, fine, slack, most_paid), np.inf)
        accepted = error <= 1
        proposed = step * np.clip(0.9 * error ** (-0.5 / _STAGES), 0.1, 4.0)
        reached = accepted & (step == limit - elapsed)
        proposed = np.where(reached, np.maximum(proposed, self.step[rows]), proposed)
        self.step[rows] = np.where(age < _OLDEST, np.minimum(proposed, _LONGEST_STEP), proposed)

        elapsed = np.where(reached, limit, elapsed + step * accepted)
        fine = np.where(accepted[:, None, None], fine, maps)
        change = abs(fine - maps)
        paid = (change[..., -1] > 1e-17 * abs(fine[..., -1])).any(axis=1)
        fine[..., :-1] *= ~(at_pole & accepted[:, None])[:, None] | (fine[..., :-1] > _AT_A_POLE)
        fine[..., :-1] *= self._held(fine, elapsed) & ~stuck[:, None, None]
        self.maps[rows], self.elapsed[rows] = fine, elapsed
        self.last_payment[rows[paid]] = elapsed[paid]

        endless = np.isinf(limit)
        # Past this, rounding would outweigh whatever is left to gain.
        far = (elapsed > 1e16) | ((elapsed > 1e4) & (elapsed * rates.max(axis=(1, 2)) > 1e8))
        far &= endless & accepted
        drift = change * (elapsed / step)[:, None, None]
        moving = (drift[..., -1] > 1e-11 * abs(fine[..., -1])).any(axis=1)
        if system.watched is not None:
            moving |= (drift[..., :-1] > 1e-10).any(axis=(1, 2))
        if (far & moving).any() or (abs(fine) > 1e250).any():
            raise system.divergence()
        return far | (elapsed >= self.length[rows]) | ~fine[..., :-1].any(axis=(1, 2))

    def _held(self, maps: np.ndarray, elapsed: np.ndarray) -> np.ndarray:
        """The states that still hold lives, or can get them from one that does."""
        mass = abs(maps[..., :-1])
        present = mass * np.maximum(elapsed, 1)[:, None, None] > self.floor.absolute
        present &= mass > self.floor.relative * mass.max(axis=2, keepdims=True)
        return present @ self.system.reach

    def _invalid_rate(self, age: float, parameters: np.ndarray, move: int) -> Exception:
        # A little past the age at which it turns negative, the value reads better.
        ages = np.array([[age + 1e-3, age * (1 + 1e-12) + 1e-12]])
        rates = self.system.intensities.rates(ages, parameters[None])[0, :, move]
        return self.system.intensities.invalid_rate(move, age, rates[int(0 <= rates[0] < np.inf)])
