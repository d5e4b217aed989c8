"""Running a scheme on numbers."""

from __future__ import annotations

import functools
import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from symact.errors import ModelError
from symact.multistate.schemes.scheme import Scheme, as_extrapolations, as_scheme

_ROUND_OFF = 1e-13
#: The most numbers that the step matrices of one run may hold: 160 MB.
_MOST_NUMBERS = 20_000_000


@dataclass(frozen=True)
class SchemeRun:
    """The probabilities, one row an age; the finest step; and the error, if it was estimated."""

    values: np.ndarray
    step: Fraction
    error: float | None = None


class _StepTooLong(ModelError):
    """A step that gives a negative probability."""


def run_scheme(
    intensity: Callable[[np.ndarray], np.ndarray],
    initial: Any,
    ages: Any,
    start: float | None = None,
    scheme: str = "A",
    step: Any = 1 / 8,
    extrapolate: int = 0,
    stepwise: bool = False,
    tolerance: float | None = None,
) -> SchemeRun:
    """Solve p' = -mu(x) p at ``ages``, from p = ``initial`` at ``start`` (the least age).

    ``intensity`` maps an array of ages to a stack of matrices mu, whose element (i, j) is minus
    the intensity to i from j, and whose diagonal holds the total forces of exit.

    ``extrapolate=1`` combines the steps h and 2h, and 2 combines h, 2h and 4h: as finished
    tables, or after each longest step if ``stepwise``. With a ``tolerance``, ``step`` is halved
    until the estimated absolute error is within it.

    >>> run = run_scheme(lambda ages: np.full((len(ages), 1, 1), 0.5), [1], [0, 1], step=1)
    >>> run.values.round(12).tolist()
    [[1.0], [0.6]]
    """
    wanted = _as_ages(ages)
    problem = _Problem(
        intensity,
        np.asarray(initial, dtype=float),
        wanted,
        float(wanted.min() if start is None else start),
        as_scheme(scheme),
        as_extrapolations(extrapolate),
        stepwise,
    )
    h = Fraction(_as_positive(step, "step", "1/8"))
    # 1/12 arrives as a float, whose multiples would miss the whole ages.
    if math.isclose(simple := h.limit_denominator(10**6), h, rel_tol=1e-14):
        h = simple
    if tolerance is None:
        return SchemeRun(problem.solve(h), h)
    return _halve_until(problem, h, _as_positive(tolerance, "tolerance", "1e-8"))


@dataclass(frozen=True)
class _Problem:
    intensity: Callable[[np.ndarray], np.ndarray]
    initial: np.ndarray
    ages: np.ndarray
    start: float
    scheme: Scheme
    extrapolate: int
    stepwise: bool

    def solve(self, h: Fraction) -> np.ndarray:
        longest = 2**self.extrapolate
        stops = self.count_spans(h, longest)
        if not stops.any():
            return np.tile(self.initial, (len(stops), 1))
        weights = _weights(self.scheme, self.extrapolate)
        spans = [
            self.span_matrices(h * 2**level, longest // 2**level, stops.max())
            for level in range(len(weights))
        ]
        if self.stepwise:
            values = _advance(np.tensordot(weights, spans, 1), self.initial, stops)
        else:
            values = np.tensordot(weights, [_advance(s, self.initial, stops) for s in spans], 1)
        if values.min() < -_ROUND_OFF:
            age = self.ages[values.min(axis=1).argmin()]
            found = f"a negative probability, {values.min():.3g}, at age {age:g}"
            if not self.extrapolate:
                raise ModelError(
                    f"A negative intensity gives {found}. With method='linear', start from an "
                    "age that begins a group, or use method='exponential'."
                )
            raise _StepTooLong(f"Extrapolating from step={h} gives {found}. Take a shorter step.")
        return np.maximum(values, 0)

    def count_spans(self, h: Fraction, steps: int) -> np.ndarray:
        """How many spans of so many steps lead to each age."""
        if self.ages.min() < self.start:
            raise ModelError(
                f"The age {self.ages.min():g} is before the starting age {self.start:g}; "
                "a scheme only steps forward."
            )
        if not self.has_room(h):
            raise ModelError(f"step={float(h):g} needs too many steps to hold; take a longer one.")
        counts = (self.ages - self.start) / float(h * steps)
        misfits = self.ages[np.abs(counts - np.rint(counts)) > 1e-7]
        if misfits.size:
            also = f" Extrapolation also takes steps of {h * steps}." if steps > 1 else ""
            raise ModelError(
                f"step={h} does not lead from age {self.start:g} to age {misfits[0]:g}.{also} "
                "Choose a step that divides the gaps between the ages."
            )
        return np.rint(counts).astype(int)

    def has_room(self, h: Fraction) -> bool:
        return (self.ages.max() - self.start) / h * self.initial.size**2 <= _MOST_NUMBERS

    def span_matrices(self, h: Fraction, steps: int, spans: int) -> np.ndarray:
        """The transition matrix of each span of so many steps."""
        edges = self.start + np.arange(steps * spans + 1.0) * h.numerator / h.denominator
        # A force that jumps at the end of a step does not act within the step.
        readings = edges[:-1], (edges[:-1] + edges[1:]) / 2, np.nextafter(edges[1:], -np.inf)
        forces = [self.forces(ages) for ages in readings]
        left, right = _compiled_sides(self.scheme)(*forces, float(h), np.eye(self.initial.size))
        matrices = np.linalg.solve(left, right)
        self.require_probabilities(matrices, edges, h, forces)
        while len(matrices) > spans:
            matrices = matrices[1::2] @ matrices[::2]
        return matrices

    def forces(self, ages: np.ndarray) -> np.ndarray:
        forces = np.asarray(self.intensity(ages), dtype=float)
        shape = (len(ages), self.initial.size, self.initial.size)
        if forces.shape != shape:
            raise ModelError(
                f"The intensities have the shape {forces.shape}; give one square matrix for each "
                f"age, {shape}."
            )
        unbounded = ages[~np.isfinite(forces).all(axis=(1, 2))]
        if unbounded.size:
            raise ModelError(
                f"An intensity is not finite at age {unbounded[0]:g}. The schemes need bounded "
                "intensities; stop at an earlier age."
            )
        return forces

    def require_probabilities(
        self, matrices: np.ndarray, edges: np.ndarray, h: Fraction, forces: list[np.ndarray]
    ) -> None:
        moves, reached = (matrices != 0).any(axis=0), self.initial != 0
        for _ in self.initial:
            reached = reached | (moves @ reached)
        # A linear l can imply a negative intensity, and then no step is short enough to keep
        # every move's probability positive. ``solve`` still checks the probabilities asked for.
        is_move = ~np.eye(self.initial.size, dtype=bool)
        improper = np.max(forces, axis=0)[:, is_move].max(axis=1, initial=0) > 0
        checked = np.where(improper[:, None, None] & is_move, 0, matrices)
        negative = edges[:-1][checked[:, :, reached].min(axis=(1, 2)) < -_ROUND_OFF]
        if negative.size:
            greatest = max(force[:, reached, reached].max() for force in forces)
            bound = _longest_step(self.scheme) / greatest / 2**self.extrapolate
            raise _StepTooLong(
                f"A step of {h} from age {negative[0]:g} gives a negative probability, because "
                f"the force of exit reaches {greatest:.4g}. Give a step below {bound:.4g}."
            )


def _halve_until(problem: _Problem, h: Fraction, tolerance: float) -> SchemeRun:
    # The rule for the plain scheme, |p_h - p_2h|/3, errs on the safe side after extrapolation.
    divisor = 2 ** problem.scheme.error_powers(1)[0] - 1
    coarse, reached = None, "no two steps gave probabilities"
    while True:
        try:
            fine = problem.solve(h)
        except _StepTooLong:
            fine = None
        if fine is not None and coarse is not None:
            error = float(np.abs(fine - coarse).max()) / divisor
            if error <= tolerance:
                return SchemeRun(fine, h, error)
            reached = f"the error was still about {error:.2g}"
        if not problem.has_room(h / 2):
            raise ModelError(
                f"tolerance={tolerance:g} was not met: at step={h} {reached}. Raise the tolerance "
                "or extrapolate further."
            )
        coarse, h = fine, h / 2


def _advance(matrices: np.ndarray, initial: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """The probabilities after each number of matrices in ``stops``."""
    ordered, places = np.unique(stops, return_inverse=True)
    rows, done = [initial], 0
    for stop in ordered:
        rows.append(_product(matrices[done:stop]) @ rows[-1] if stop > done else rows[-1])
        done = stop
    return np.array(rows[1:])[places]


def _product(matrices: np.ndarray) -> np.ndarray:
    """The product with later matrices on the left, taken in pairs to keep it in NumPy."""
    while len(matrices) > 1:
        paired = len(matrices) // 2 * 2
        matrices = np.concatenate([matrices[1::2] @ matrices[:paired:2], matrices[paired:]])
    return matrices[0]


@functools.cache
def _compiled_sides(scheme: Scheme) -> Callable[..., Any]:
    # Both sides are linear in the forces, so NumPy's elementwise arithmetic is right for matrices.
    *forces, h, one = sp.symbols("start middle end h one")
    return sp.lambdify([*forces, h, one], scheme.sides(forces, h, one), "numpy")


@functools.cache
def _weights(scheme: Scheme, extrapolate: int) -> tuple[float, ...]:
    return tuple(map(float, scheme.weights(extrapolate)))


def _longest_step(scheme: Scheme) -> float:
    """The step at which a constant force of 1 leaves nobody."""
    return float(1 / (1 - scheme.sides([sp.S.One] * 3, sp.S.One)[1]))


def _as_positive(value: Any, role: str, example: str) -> float:
    is_number = isinstance(value, numbers.Real | sp.Number) and not isinstance(value, bool)
    if not is_number or not 0 < float(value) < math.inf:
        raise ModelError(f"The {role} is {value!r}; give a positive number such as {example}.")
    return float(value)


def _as_ages(ages: Any) -> np.ndarray:
    try:
        array = np.atleast_1d(np.asarray(ages, dtype=float))
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim != 1 or not array.size or not np.isfinite(array).all():
        raise ModelError(f"The ages are {ages!r}; give finite numbers, such as range(20, 111).")
    return array
