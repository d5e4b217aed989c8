"""Rules under which the force of mortality is continuous at whole ages.

Each gives B_x = l_x mu_x at whole ages, and a polynomial for l that has those slopes.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import sympy as sp

from symact.errors import MortalityError
from symact.mortality.base import as_fraction, number_text, warn
from symact.mortality.fractional import SLOPE, FractionalRule, StandardRule
from symact.notation.life_table import Bx, dx
from symact.notation.survival import lx
from symact.notation.symbols import t, x

#: mu zigzags where B strays from the mean of the deaths beside it by more than this part.
_ZIGZAG = Fraction(1, 10)
#: A chosen terminal value stays this part of its interval away from the ends, where a B is 0.
_MARGIN = Fraction(1, 20)
_USE_CUBIC = "fractional=MONOTONE_CUBIC, which works on every table"


class HossainConditionError(MortalityError):
    """Hossain's quadratics would make l rise, because B is negative at ``ages``.

    ``interval`` holds the bounds of the terminal values that mend this, or is ``None``.
    """

    def __init__(
        self,
        message: str,
        ages: Sequence[int] = (),
        interval: tuple[Fraction, Fraction] | None = None,
    ) -> None:
        super().__init__(message)
        self.ages, self.interval = tuple(ages), interval


def _quadratic(slope: Any) -> sp.Expr:
    return lx(x) - (t - t**2 / 2) * slope(x) - t**2 / 2 * slope(x + 1)


def _deaths(lives: Sequence[Fraction]) -> list[Fraction]:
    return [now - later for now, later in itertools.pairwise(lives)]


def _ending_at(values: Sequence[Fraction], terminal: Fraction) -> list[Fraction]:
    """The solution of B_x + B_{x+1} = 2 d_x with another last value."""
    shift, last = terminal - values[-1], len(values) - 1
    return [value + (-1) ** (last - place) * shift for place, value in enumerate(values)]


def _terminal_bounds(values: Sequence[Fraction]) -> tuple[Fraction, Fraction]:
    """The least and greatest last value that leave no B negative."""
    backwards = _ending_at(values, Fraction(0))[::-1]
    return max(-value for value in backwards[::2]), min(backwards[1::2])


def _checked(values: list[Fraction], lives: Sequence[Fraction], start: int) -> list[Fraction]:
    failing = [start + place for place, value in enumerate(values) if value < 0]
    if failing:
        low, high = _terminal_bounds(values)
        bounds = f"{float(low):.6g} < z < {float(high):.6g}"
        free = (
            f"fractional=HOSSAIN_FREE_END, a free terminal value z of B with {bounds}"
            if low <= high
            else "a free terminal value z of B (HOSSAIN_FREE_END), which fails on this table "
            f"as no z has {bounds}"
        )
        raise HossainConditionError(
            f"Hossain's condition fails: B_x is negative, so l would rise, at "
            f"{_ages_text(failing)}. The two ways out are {free}; and the monotone cubic, "
            f"{_USE_CUBIC}.",
            failing,
            (low, high) if low <= high else None,
        )
    _warn_of_zigzag(values, lives, start)
    return values


def _ages_text(ages: Sequence[int]) -> str:
    return f"age{'s' * (len(ages) > 1)} {', '.join(map(str, ages))}"


def _warn_of_zigzag(values: Sequence[Fraction], lives: Sequence[Fraction], start: int) -> None:
    """Warn where B is far from the deaths around it, above and below by turns."""
    means = [(before + after) / 2 for before, after in itertools.pairwise(_deaths(lives))]
    pairs = zip(values[1:-1], means, strict=True)
    strays = [value / mean - 1 if mean else mean for value, mean in pairs]
    triples = zip(strays, strays[1:], strays[2:], strict=False)
    swings = {
        start + place + 2: abs(now)
        for place, (before, now, after) in enumerate(triples)
        if abs(now) > _ZIGZAG and max(before / now, after / now) < -_ZIGZAG
    }
    if swings:
        warn(
            f"Under Hossain's rule mu zigzags from year to year, by up to "
            f"{float(max(swings.values())):.0%}, at {len(swings)} of the ages from {min(swings)} "
            f"to {max(swings)}. For a smoother mu use {_USE_CUBIC}."
        )


class _Hossain(StandardRule):
    """l(x+t) = l_x - (t - t^2/2) B_x - (t^2/2) B_{x+1}, which keeps mu continuous."""

    def slopes(
        self, lives: Sequence[Fraction], start: int, tail: Fraction | None
    ) -> list[Fraction]:
        return _checked(super().slopes(lives, start, tail), lives, start)


class _FreeEnd(StandardRule):
    """Hossain's quadratics with B_x + (-1)^(w-x) z for B_x, where w is the limiting age."""

    provable = False

    def __init__(self, terminal: Fraction | None = None) -> None:
        given = "" if terminal is None else f"({number_text(terminal)})"
        super().__init__(f"HOSSAIN_FREE_END{given}", _quadratic(SLOPE))
        self.terminal = terminal

    def __call__(self, terminal: Any) -> FractionalRule:
        """The rule with this value of B at the table's end, in the units of l."""
        return _FreeEnd(as_fraction(terminal, "The terminal value"))

    def slopes(
        self, lives: Sequence[Fraction], start: int, tail: Fraction | None
    ) -> list[Fraction]:
        values = super().slopes(lives, start, tail)
        low, high = _terminal_bounds(values)
        if self.terminal is not None:
            values = _ending_at(values, self.terminal)
        elif low <= high:
            margin = (high - low) * _MARGIN
            terminal = min(max(_smoothest(values, lives), low + margin), high - margin)
            values = _ending_at(values, terminal)
        return _checked(values, lives, start)

    def __reduce__(self) -> str | tuple[Any, ...]:
        return self.name if self.terminal is None else (_FreeEnd, (self.terminal,))


def _smoothest(values: Sequence[Fraction], lives: Sequence[Fraction]) -> Fraction:
    """The last value that brings B nearest to (d_{x-1} + d_x)/2, in least squares."""
    last, base = len(values) - 1, _ending_at(values, Fraction(0))
    gaps = [
        (-1) ** (last - place) * float((before + after) / 2 - base[place])
        for place, (before, after) in enumerate(itertools.pairwise(_deaths(lives)), start=1)
    ]
    return Fraction(f"{sum(gaps) / max(len(gaps), 1):.12g}")


class _MonotoneCubic(StandardRule):
    """A cubic in each year, with -l'(x) = 2 d_{x-1} d_x / (d_{x-1} + d_x) at whole ages."""

    provable = False

    def slopes(
        self, lives: Sequence[Fraction], start: int, tail: Fraction | None
    ) -> list[Fraction]:
        deaths = _deaths(lives)
        # A harmonic mean is at most twice either term, and a cubic is monotone up to three times.
        inside = [2 * a * b / (a + b) if a + b else a for a, b in itertools.pairwise(deaths)]
        return [deaths[0], *inside, min(lives[-1] * (tail or 0), 3 * deaths[-1])]


#: Hossain's quadratics, under which mu is continuous. A table must have no negative ``Bx``.
HOSSAIN = _Hossain("HOSSAIN", _quadratic(Bx))
#: Hossain's quadratics with B free at the table's end. Call it with a value to fix that one.
HOSSAIN_FREE_END = _FreeEnd()
#: Cubics whose slopes are harmonic means of the deaths beside each age: mu is continuous.
MONOTONE_CUBIC = _MonotoneCubic(
    "MONOTONE_CUBIC",
    lx(x)
    - t**2 * (3 - 2 * t) * dx(x)
    - t * (1 - t) ** 2 * SLOPE(x)
    + t**2 * (1 - t) * SLOPE(x + 1),
)
