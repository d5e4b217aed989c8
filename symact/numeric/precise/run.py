"""One pass over an expression at one precision."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import mpmath
from mpmath import libmp, mp, mpf

from symact.errors import EvaluationError, MortalityError

Number = Any
Values = dict[Any, Number]
Compiled = Callable[[Values, "Run"], Number]
Function = Callable[[Number], Number]

ZERO, ONE = mpf(0), mpf(1)
#: Arithmetic carries this many more bits than sums and integrals are taken to.
_SPARE_BITS = 112
#: The last bits of a number are rounding noise.
_NOISE_BITS = 24
_LARGEST_EXPONENT_BITS = 128


class Undefined(EvaluationError):
    """A value that does not exist, such as 0/0. A survival factor of 0 makes it harmless."""


class NobodyAlive(Undefined, MortalityError):
    """A value for a life at an age that nobody reaches."""


class Run:
    """The precision, mortalities and remembered values of one pass.

    Sums and integrals are right to ``bits``; arithmetic is done to ``precision``.
    """

    def __init__(self, bits: int, lives: Any, deadline: float | None) -> None:
        self.bits, self.lives, self.deadline = bits, lives, deadline
        self.tolerance = mpmath.ldexp(ONE, -bits)
        #: Deaths that fall at one instant are spread over this long, too short to change a digit.
        self.instant = ZERO
        self.precision = bits + _SPARE_BITS
        if any(life.has_point_mass for life in lives.values()):
            self.instant = mpmath.ldexp(ONE, -bits - 16)
            self.precision += bits
        #: What was left of that instant when a force of mortality was last taken within it.
        self.met_point_mass: Number | None = None
        self.memory: dict[Any, Any] = {}
        #: How many sums and integrals enclose the value being worked out.
        self.depth = 0
        #: The most bits that cancellation has cost outside all sums and integrals.
        self.lost = 0
        self._finer: dict[int, Run] = {}

    def finer(self, extra_bits: int) -> Run:
        """A pass with more bits, for values that will be differenced."""
        if extra_bits not in self._finer:
            self._finer[extra_bits] = Run(self.bits + extra_bits, self.lives, self.deadline)
            self._finer[extra_bits].depth = 1
        return self._finer[extra_bits]

    def with_parameter(self, symbol: Any, value: Number) -> Run:
        """A pass like this one, with another value for a parameter of the laws."""
        run = Run(self.bits, self.lives.with_value(symbol, value), self.deadline)
        run.depth = self.depth
        return run

    def check_deadline(self) -> None:
        if self.deadline is not None and time.monotonic() > self.deadline:
            raise TimeoutError("The evaluation passed its deadline.")

    def total(self, terms: Sequence[Number], approximate: bool) -> Number:
        """A sum that is exactly 0 where it is no more than the error of its terms."""
        result = mp.make_mpf(libmp.mpf_sum([term._mpf_ for term in terms], mp.prec, "n"))
        largest = max(map(magnitude, terms))
        return self.after_cancellation(result, largest, approximate)

    def after_cancellation(self, result: Number, largest: float, approximate: bool) -> Number:
        """Note how far a result lies below 2^largest, the size of what it was made from."""
        if not result._mpf_[1]:
            return result
        lost = largest - magnitude(result)
        if not approximate:
            lost -= mp.prec - _NOISE_BITS - self.bits
        if self.depth == 0 and lost > self.lost:
            self.lost = int(min(lost, self.bits))
        return ZERO if lost >= self.bits else result


def magnitude(number: Number) -> float:
    """About log2 of the size of a number."""
    _, mantissa, exponent, bit_count = number._mpf_
    return exponent + bit_count if mantissa else -math.inf


def key(number: Number) -> Any:
    """The number without its noise, so that (x + k) + j finds what x + (k + j) stored."""
    return libmp.mpf_pos(number._mpf_, mp.prec - _NOISE_BITS, "n")


def floor(number: Number) -> Number:
    """The floor, taking a number within rounding of a whole one as whole."""
    return mp.make_mpf(libmp.mpf_floor(key(number)))


def is_whole(number: Number) -> bool:
    """Whether the number is whole, but for rounding."""
    _, mantissa, exponent, _ = key(number)
    return bool(exponent >= 0 if mantissa else not number)


def gap(first: Number, second: Number) -> Number:
    """first - second, or exactly 0 if they differ by rounding alone."""
    if first == second:
        return ZERO
    difference = first - second
    noise = max(magnitude(first), magnitude(second)) - mp.prec + _NOISE_BITS
    return ZERO if difference._mpf_[1] and magnitude(difference) < noise else difference


def exp(number: Number) -> Number:
    """The exponential. Far-off terms of a tail can ask for one that no memory could hold."""
    if magnitude(number) < _LARGEST_EXPONENT_BITS:
        return mpmath.exp(number)
    if number > 0:
        raise EvaluationError("A value overflows, as where a sum or integral diverges.")
    return ZERO


def short(number: Number) -> str:
    """A number as a message shows it."""
    return str(mpmath.nstr(number, 10)).removesuffix(".0")
