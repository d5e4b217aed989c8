"""Sums to infinity."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from fractions import Fraction

import mpmath
from mpmath import inf, mpf

from symact.errors import EvaluationError
from symact.numeric.precise.integrals import DIVERGES, Integrator, stays_small
from symact.numeric.precise.knots import Breaks
from symact.numeric.precise.quadrature import Estimate
from symact.numeric.precise.run import ONE, ZERO, Function, Number, Run, Undefined

_BLOCK = 12
#: A tail that is still alive this many terms past the horizon is summed from its differences.
_PATIENCE = 144
_MOST_TERMS = 400_000


def infinite_sum(term: Function, first: Number, breaks: Breaks, run: Run) -> Estimate:
    """The sum of a term from ``first`` on."""
    total, previous, horizon = Estimate(), None, max(breaks.horizon, first)
    next_attempt = horizon + _PATIENCE
    for start in (first + offset for offset in range(0, _MOST_TERMS, _BLOCK)):
        run.check_deadline()
        terms = [term(start + place) for place in range(_BLOCK)]
        size, after = mpmath.fsum(terms, absolute=True), start + _BLOCK
        total += Estimate(mpmath.fsum(terms), size)
        if start <= horizon:
            continue
        negligible = run.tolerance * total.size
        # What is left is about size/(1 - ratio), or size times the count for a power law.
        falling = previous is not None and size < previous
        small = falling and size * max(previous / (previous - size), start - first) <= negligible
        dead = not size and (breaks.ends_smoothly or after - horizon > _PATIENCE)
        if (small and size or dead) and stays_small(term, after, negligible, run):
            return total
        previous = size
        tail = _geometric_tail(term, terms, after, run) if breaks.ends_smoothly else None
        if tail is None and after > next_attempt:
            next_attempt = after + 2 * (after - horizon)
            _refuse_growth(term, after)
            tail = (
                _smooth_tail(term, after, breaks, total.size, run) if breaks.ends_smoothly else None
            )
        if tail is not None:
            return total + tail
    raise EvaluationError(DIVERGES)


def _geometric_tail(
    term: Function, terms: Sequence[Number], after: Number, run: Run
) -> Estimate | None:
    if not terms[-2] or not terms[0]:
        return None
    ratio = terms[-1] / terms[-2]

    def fits(steps: int, value: Number) -> bool:
        return bool(abs(terms[-1] * ratio**steps - value) <= abs(value * steps) * run.tolerance)

    if not ratio or not all(fits(place - _BLOCK + 1, terms[place]) for place in range(_BLOCK - 2)):
        return None
    if not fits(1000, term(after + 999)):
        return None
    if abs(ratio) > 1 - run.tolerance * 1024:
        raise EvaluationError(DIVERGES)
    value = terms[-1] * ratio / (1 - ratio)
    return Estimate(value, abs(value))


def _refuse_growth(term: Function, after: Number) -> None:
    """Terms that do not shrink between two far-off places do not tend to 0."""
    try:
        far, farther = (
            sum(abs(term(after + distance + place)) for place in range(_BLOCK))
            for distance in (2**24, 2**48)
        )
    except Undefined:
        return
    if farther > far * 0.999:
        raise EvaluationError(DIVERGES)


def _smooth_tail(
    term: Function, start: Number, breaks: Breaks, scale: Number, run: Run
) -> Estimate | None:
    """The tail by Euler's transformation if it alternates, otherwise by Gregory's formula."""
    terms = [term(start + place) for place in range(run.bits // 3)]
    alternates = all(a * b < 0 for a, b in itertools.pairwise(terms))
    row = [-value if alternates and place % 2 else value for place, value in enumerate(terms)]
    differences: list[Number] = []
    while row and (len(differences) < 3 or abs(differences[-1]) > run.tolerance * scale):
        differences.append(row[0])
        row = [b - a for a, b in itertools.pairwise(row)]
    if not row:
        return None
    if alternates:
        value = mpmath.fsum((-1) ** j * d / 2 ** (j + 1) for j, d in enumerate(differences))
        return Estimate(value, abs(value))
    # The integral takes the term between whole numbers, where it must follow the same curve.
    between = mpmath.sqrt(ONE / 2)
    interpolated = mpmath.fsum(mpmath.binomial(between, j) * d for j, d in enumerate(differences))
    try:
        if abs(term(start + between) - interpolated) > 16 * run.tolerance * scale:
            return None
    except Undefined:
        return None
    weights = map(_gregory, itertools.count(1))
    correction = sum(
        (mpf(w.numerator) / w.denominator * d for w, d in zip(weights, differences, strict=False)),
        ZERO,
    )
    integral = Integrator(term, breaks, run).over(start, inf)
    return integral + Estimate(correction, abs(correction))


@functools.cache
def _gregory(order: int) -> Fraction:
    """The coefficient of z^order in z/log(1 + z)."""
    terms = (Fraction((-1) ** (j + 1), j + 1) * _gregory(order - j) for j in range(1, order + 1))
    return sum(terms, Fraction(order == 0))
