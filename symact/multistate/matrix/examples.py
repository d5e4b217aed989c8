"""Concrete models with two living states, on which claims are tried."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from symact.multistate.matrix.life_table import matrix_mu
from symact.notation.symbols import x
from symact.proof.render import Displayed, Formula, Line, Sentence

#: The working precision of every trial.
DIGITS = 40


def as_array(matrix: sp.MatrixBase) -> np.ndarray:
    """A matrix of rationals in mpmath numbers. An object array is faster than mpmath's matrix."""
    return np.array([[mpmath.mpf(entry.p) / entry.q for entry in row] for row in matrix.tolist()])


def identity() -> np.ndarray:
    """The 2 by 2 identity."""
    return as_array(sp.eye(2))


def inverse(matrix: np.ndarray) -> np.ndarray:
    """The inverse of a 2 by 2 matrix; ``ZeroDivisionError`` if it is singular or nearly so."""
    (a, b), (c, d) = matrix
    if abs(a * d - b * c) <= 1e-18 * abs(a * d):
        raise ZeroDivisionError("a singular matrix")
    return np.array([[d, -b], [-c, a]]) / (a * d - b * c)


class Example(Displayed):
    """Two living states with the ``intensity`` matrix mu, a function of the age x."""

    intensity: sp.ImmutableMatrix

    def survivors(self, age: Any) -> np.ndarray:
        """l at an age."""
        raise NotImplementedError

    def force(self, age: Any) -> np.ndarray:
        """mu at an age."""
        return np.array(self._entries(age), dtype=object).reshape(2, 2) * mpmath.mpf(1)

    @functools.cached_property
    def _entries(self) -> Any:
        return sp.lambdify(x, list(self.intensity), "mpmath")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_entries"}

    def phrase(self) -> tuple[Any, ...]:
        """The example in words, as a counterexample shows it."""
        return "two living states with ", Formula(matrix_mu(x), "==", self.intensity)

    def lines(self) -> Iterator[Line]:
        yield Sentence(self.phrase())


class LinearIntensity(Example):
    """mu = start + x * slope. l is the Taylor series that l' = -mu l gives, restarted often."""

    _PIECE, _TERMS = 2, 48

    def __init__(self, start: sp.MatrixBase, slope: sp.MatrixBase) -> None:
        self.intensity = sp.ImmutableMatrix(start + x * slope)
        self._slope = slope
        self._series: list[np.ndarray] = []

    def survivors(self, age: Any) -> np.ndarray:
        piece = int(age / self._PIECE)
        with mpmath.workdps(DIGITS):
            while len(self._series) <= piece:
                self._extend()
            return self._sum(self._series[piece], age - piece * self._PIECE)

    def _extend(self) -> None:
        first = self._sum(self._series[-1], self._PIECE) if self._series else identity()
        force, slope = (
            self.force(mpmath.mpf(len(self._series) * self._PIECE)),
            as_array(self._slope),
        )
        terms = [first * 0, first]
        for power in range(1, self._TERMS):
            terms.append(-(force @ terms[-1] + slope @ terms[-2]) / power)
        self._series.append(np.array(terms[1:]).reshape(-1, 4).T)

    def _sum(self, series: np.ndarray, offset: Any) -> np.ndarray:
        powers = np.cumprod([mpmath.mpf(1)] + [offset] * (self._TERMS - 1))
        return np.array([mpmath.fdot(entry, powers) for entry in series]).reshape(2, 2)


class PolynomialSurvivors(Example):
    """l is the polynomial with these coefficients up to ``LAST_AGE``; then mu is I/2."""

    LAST_AGE = 120

    def __init__(self, *coefficients: sp.MatrixBase) -> None:
        self._coefficients = coefficients
        table = sum((x**power * c for power, c in enumerate(coefficients)), sp.zeros(2))
        early = -table.diff(x) * table.adjugate() / table.det()
        self.intensity = sp.ImmutableMatrix(
            2,
            2,
            lambda row, column: sp.Piecewise(
                (sp.cancel(early[row, column]), x < self.LAST_AGE),
                (sp.S.Half * int(row == column), True),
            ),
        )

    def survivors(self, age: Any) -> np.ndarray:
        early = min(age, self.LAST_AGE)
        table = sum(as_array(c) * early**power for power, c in enumerate(self._coefficients))
        return table * mpmath.exp((early - age) / 2)


def _over(denominator: int, *entries: int) -> sp.Matrix:
    return sp.Matrix(2, 2, entries) / denominator


@functools.cache
def example(shape: str) -> Example:
    """A model that is "general", or "constant" in mu, or "linear" or "cubic" in l."""
    if shape == "general":
        return LinearIntensity(_over(100, 12, -5, -10, 9), _over(1000, 8, -2, -1, 10))
    if shape == "constant":
        return LinearIntensity(_over(10, 5, -2, -1, 7), sp.zeros(2))
    line = sp.eye(2), _over(1000, -4, 2, 1, -5)
    if shape == "linear":
        return PolynomialSurvivors(*line)
    return PolynomialSurvivors(*line, sp.zeros(2), _over(10**8, -3, 1, 2, -2))
