"""What sums and integrals share: a closed body, rows of inputs, and the march to a far limit."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from symact.errors import EvaluationError, SymactError
from symact.numeric.distinct import distinct_rows, take
from symact.numeric.extrapolation import limit_of
from symact.numeric.operations import lowest
from symact.numeric.program import Program
from symact.numeric.terms import (
    ADD,
    CONSTANT,
    INFINITY,
    ZERO,
    Kink,
    Op,
    Term,
    Traits,
    add,
    constant,
    parts_of,
    slope,
    substitute,
    transform,
    vanishing,
    variable,
)

#: A stage this small beside the total ends a range without end.
_NEGLIGIBLE = 1e-15
#: From this far on, a tail that is still alive is probed and extrapolated.
_FAR = 2**12
#: A finite range is followed this far before it may be cut short as an infinite one is.
_PATIENCE = 2**20


@dataclass(frozen=True)
class Range(Op):
    """A sum or integral of ``body`` over ``index``. Its arguments are the limits, then inputs.

    The inputs are the largest parts of the original body that do not hold the index, so they are
    computed once, and two ranges with equal inputs are seen to be equal.
    """

    body: Term = ZERO
    index: Term = ZERO
    inputs: tuple[Term, ...] = ()

    noun: ClassVar[str]
    #: How far past its lower limit a range is followed before it is given up.
    farthest: ClassVar[float]
    #: What is added to the upper limit of one range to give the lower limit of the next.
    gap: ClassVar[int]

    @classmethod
    def over(cls, body: Term, bound: Term, lower: Term, upper: Term) -> Term:
        """The sum or integral of the body as the variable ``bound`` runs between the limits."""
        if body is ZERO:
            return ZERO
        index = variable("index", bound.traits)
        inputs: dict[Term, Term] = {}

        def close(part: Term, recur: Callable[[Term], Term]) -> Term | None:
            if part is bound or part.op is CONSTANT:
                return index if part is bound else part
            if bound not in part.free:
                traits = part.traits._replace(continuous=False)
                return inputs.setdefault(part, variable(f"input{len(inputs)}", traits))
            if part.op is not ADD:
                return None
            fixed = add(*(arg for arg in part.args if bound not in arg.free))
            moving = (recur(arg) for arg in part.args if bound in arg.free)
            return add(constant(part.value), recur(fixed), *moving)

        closed = transform(body, close)
        op = cls(f"{cls.noun}{closed.rank}", None, closed, index, tuple(inputs.values()))
        return op(lower, upper, *inputs)

    def traits(self, *args: Term) -> Traits:
        return Traits(mortal=self.body.traits.mortal)

    def opened(self, term: Term, args: Sequence[Term], index: Term) -> Term:
        """A term in the body's variables, in terms of the arguments and a value of the index."""
        return substitute(
            term, {self.index: index, **dict(zip(self.inputs, args[2:], strict=True))}
        )

    def vanishing(self, variable: Term, *args: Term) -> Term | None:
        lower, upper = args[:2]
        rising = lower.op is CONSTANT and upper.traits.low + self.gap >= lower.value
        sign = vanishing(self.body, self.index) if upper is INFINITY or rising else None
        return sign and vanishing(self.opened(sign, args, lower), variable)

    @functools.cached_property
    def all_kinks(self) -> list[Kink]:
        kinks = (kink for part in parts_of(self.body) for kink in part.op.kinks(*part.args))
        return list(dict.fromkeys(kinks))

    @functools.cached_property
    def linear_kinks(self) -> list[tuple[Kink, Program]]:
        """The kinks that can be solved for, with programs for the slope and the value at 0."""
        return [
            (kink, Program([rate, substitute(kink.at, {self.index: ZERO})], self.inputs))
            for kink in self.all_kinks
            if (rate := slope(kink.at, self.index)) not in (None, ZERO)
        ]

    def program_of(self, term: Term) -> Program:
        return Program([term], [self.index, *self.inputs])

    @functools.cached_property
    def program(self) -> Program:
        return self.program_of(self.body)

    @functools.cached_property
    def _vanishing(self) -> Program | None:
        sign = vanishing(self.body, self.index)
        return None if sign is None else self.program_of(sign)

    def has_vanished(self, rows: Rows, offset: int) -> np.ndarray:
        """Whether each row's body is known to be 0 from so far past its lower limit."""
        if self._vanishing is None:
            return np.zeros(rows.size, bool)
        return rows.at(self._vanishing, rows.lower + offset) == 0

    def compute(self, *arrays: Any) -> Any:
        shapes = {array.shape for array in arrays} - {()}
        shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
        size = math.prod(shape)
        lower, upper, *inputs = (_column(array, shape) for array in arrays)
        totals = self.total(Rows(self, size, lower, upper, inputs))
        if np.isinf(totals).any():
            # An endless range that overflows has diverged, and must not pass for 1/0.
            totals = np.where(np.isinf(totals) & np.isinf(upper), np.nan, totals)
        return totals.reshape(shape)[()]

    def total(self, rows: Rows) -> np.ndarray:
        """The value of each row, with limits in either order."""
        raise NotImplementedError

    def stage(self, rows: Rows, start: int, stop: int, scale: np.ndarray) -> tuple[Any, Any]:
        """The part from ``start`` to ``stop`` past the lower limit, and its absolute size."""
        raise NotImplementedError

    def samples(self, lower: float, upper: float) -> np.ndarray:
        """Values of the index at which to look for the cause of a failure."""
        raise NotImplementedError

    def shared(self, rows: Rows) -> np.ndarray:
        """The value of each row, with equal rows computed once and nested ranges chained."""
        if rows.size == 1:
            return self.march(rows)
        repeats = distinct_rows([rows.lower, rows.upper, *rows.inputs], rows.size)
        if repeats is not None:
            return self.shared(rows[repeats[0]])[repeats[1]]
        groups = rows.upper.ndim and distinct_rows([rows.lower, *rows.inputs], rows.size)
        if not groups:
            return self.march(rows)
        order = np.lexsort((rows.upper, groups[1]))
        rows, group = rows[order], groups[1][order]
        follows = np.concatenate([[False], group[1:] == group[:-1]])
        rows.lower = np.where(follows, np.roll(rows.upper, 1) + self.gap, rows.lower)
        totals, reach = self.march(rows), 1
        # Running totals within each group; one cumsum over all would mix their magnitudes.
        while (joined := group[reach:] == group[:-reach]).any():
            totals[reach:] += np.where(joined, totals[:-reach], 0)
            reach *= 2
        result = np.empty(rows.size)
        result[order] = totals
        return result

    def march(self, rows: Rows) -> np.ndarray:
        """Add stages of growing length until each row ends, dies out or is seen to diverge."""
        result = np.zeros(rows.size)
        length = rows.each(rows.length)
        result[np.isnan(length)] = np.nan
        places = np.flatnonzero(length > 0)
        rows = rows if len(places) == rows.size else rows[places]
        history, scale = [np.zeros(rows.size)], np.zeros(rows.size)
        for start, stop in itertools.pairwise(self._stages(rows.size)):
            if not rows.size:
                return result
            if stop > _PATIENCE and rows.size > 1:
                result[places] = self._one_by_one(rows)
                return result
            value, size = self.stage(rows, start, stop, scale)
            history.append(history[-1] + value)
            result[places], scale = history[-1], scale + size
            going = (rows.length > stop) & np.isfinite(value)
            if going.any():
                going &= ~self.has_vanished(rows, stop)
            if going.any() and start:
                endless = (rows.length == np.inf) | (stop >= _PATIENCE)
                spent = (size <= _NEGLIGIBLE * scale) & ((size > 0) | self._stays_zero(stop, scale))
                going &= ~(endless & spent & self._past_thresholds(rows, start))
            if stop >= _FAR and going.any():
                settled, limit = self.far_tail(rows, start, np.array(history[-12:]), scale)
                result[places] = np.where(going & settled, limit, history[-1])
                going &= ~settled
            if not going.any():
                return result
            if not going.all():
                rows, places, scale = rows[np.flatnonzero(going)], places[going], scale[going]
                history = [totals[going] for totals in history]
        result[places] = np.nan
        return result

    def _one_by_one(self, rows: Rows) -> np.ndarray:
        """Very long rows, of which the first failure stands for the rest."""
        result = np.full(rows.size, np.nan)
        for place in range(rows.size):
            result[place] = self.march(rows[np.array([place])])[0]
            if np.isnan(result[place]):
                break
        return result

    @functools.cached_property
    def costly(self) -> bool:
        return any(part.op.costly for part in parts_of(self.body))

    def first_stage(self, count: int) -> int:
        """How far the first stage reaches for so many rows."""
        return 64

    def _stages(self, count: int) -> Iterator[int]:
        stop = 0
        while stop <= self.farthest:
            yield stop
            stop += 16 if self.costly and stop < 256 else stop or self.first_stage(count)

    def _stays_zero(self, stop: int, scale: np.ndarray) -> Any:
        """Whether a stage of zeros may be taken to go on for ever."""
        if self.costly:
            return (scale > 0) | (stop >= 256)
        return stop >= np.where(scale > 0, _FAR, 16 * _FAR)

    def _past_thresholds(self, rows: Rows, start: int) -> Any:
        """Whether no branch of the body is still to come."""
        past: Any = True
        for kink, program in self.linear_kinks:
            if not kink.period:
                rate, offset = program(*rows.inputs)
                switch = -offset / rate
                past = past & ~((switch >= rows.lower + start) & (switch < rows.upper))
        return past

    def far_tail(
        self, rows: Rows, start: int, history: np.ndarray, scale: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Which rows diverge or fall off as a power, and their limits."""
        far, next_far, farther = (
            rows.at(self.program, rows.lower + offset) for offset in (2.0**40, 2.0**40 + 1, 2.0**50)
        )
        decay = np.abs(farther / far)
        diverges = np.isinf(farther) | (decay >= np.where(far * next_far < 0, 0.99, 0.99 / 1024))
        limit, error = limit_of(history)
        converged = (decay > 0) & (error <= 1e-12 * scale) & self._past_thresholds(rows, start)
        return (diverges | converged) & (rows.length == np.inf), np.where(diverges, np.nan, limit)

    def suspects(
        self, args: tuple[Term, ...], values: list[Any]
    ) -> list[tuple[Term, dict[Term, Any]]]:
        lower, upper, *inputs = values
        if np.isnan(upper - lower):
            return [(limit, {}) for limit in args[:2]]
        points = self.samples(min(lower, upper + self.gap), max(lower, upper + self.gap))
        terms = np.broadcast_to(self.program(points, *inputs)[0], points.shape)
        index = variable(f"index of {self.name}", self.index.traits)
        return [
            (self.opened(self.body, args, index), {index: point})
            for point in points[~np.isfinite(terms)][:1]
        ]

    def explain(self, *values: Any) -> SymactError:
        lower, upper = values[:2]
        return EvaluationError(
            f"Its {self.noun} from {lower:g} to {upper:g} diverges, or converges too slowly to "
            "compute. Give a finite term, a higher rate of interest, or a range without a pole."
        )


class Rows:
    """Many cases of one range. A scalar among the columns stands for every row."""

    def __init__(self, op: Range, size: int, lower: Any, upper: Any, inputs: list[Any]) -> None:
        self.op, self.size, self.lower, self.upper, self.inputs = op, size, lower, upper, inputs

    def __getitem__(self, places: np.ndarray) -> Self:
        lower, upper, *inputs = take([self.lower, self.upper, *self.inputs], places)
        return type(self)(self.op, len(places), lower, upper, inputs)

    @functools.cached_property
    def length(self) -> Any:
        length = self.upper - self.lower + self.op.gap
        if self.op.gap:
            length = np.rint(length)
        return length if lowest(length) >= 0 else np.where(self.lower == np.inf, 0, length)

    def each(self, value: Any) -> np.ndarray:
        """A column or a scalar, as one value for each row."""
        return value if value.shape == (self.size,) else np.full(self.size, value)

    def at(self, program: Program, index: Any) -> np.ndarray:
        """A program's value with one value of the index in each row."""
        return self.each(program(index, *self.inputs)[0])

    def on(self, program: Program, places: Any, index: np.ndarray) -> np.ndarray:
        """A program's values in some rows, with several values of the index in each."""
        inputs = (column[places, None] if column.ndim else column for column in self.inputs)
        value = program(index, *inputs)[0]
        if value.ndim == 2 and value.shape[1] == index.shape[1] and len(value) >= len(index):
            return value
        return np.broadcast_to(value, np.broadcast(value, index).shape)


def _column(array: Any, shape: tuple[int, ...]) -> Any:
    if array.size == 1:
        return array.reshape(())[()]
    return (array if array.shape == shape else np.broadcast_to(array, shape)).ravel()
