"""Projections of a population that moves between places by a Markov chain."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy as sp

from symact.errors import ModelError, nearest
from symact.notation.display import latex
from symact.notation.glyph import escape_latex
from symact.population.inputs import as_bounded, as_exact, as_list, as_positive
from symact.population.matrix_powers import after_years

# Rows typed to a few decimals, or computed in floating point, miss 1 by no more than this.
_ROW_TOLERANCE = 1e-12


class MarkovProjection:
    """P(t) = exp(r t) transpose(M)^t P(0), after t whole years.

    ``start`` maps each place to its population now. ``moves`` maps (origin, destination) to
    the probability of that move in a year, and the rest stay; or it is the matrix M, with a row
    for each origin in the order of ``start``. ``growth`` is r, the same everywhere.

    >>> from symact.abc import t
    >>> MarkovProjection({"urban": 10, "rural": 90}, {("rural", "urban"): 0.1}).size("rural", t)
    90*(9/10)**t
    """

    def __init__(self, start: Mapping[str, Any], moves: Any, growth: Any = 0) -> None:
        if not isinstance(start, Mapping) or not start:
            raise ModelError(
                f'start is {start!r}; give each place its population: {{"urban": 8e6, ...}}.'
            )
        self.places = tuple(start)
        self.start = sp.Matrix([_exact(size, "population") for size in start.values()])
        self.growth = as_exact(as_bounded(growth, "rate of growth"), "rate of growth")
        self.matrix = self._from_moves(moves) if isinstance(moves, Mapping) else self._rows(moves)
        for place, row in zip(self.places, self.matrix.tolist(), strict=True):
            excess = sp.cancel(sum(row) - 1)
            if not (excess.is_number and abs(excess) <= _ROW_TOLERANCE):
                raise ModelError(
                    f"The probabilities out of {place!r} add up to {sp.N(sum(row), 6)}, not 1. "
                    "Each row of the matrix is an origin."
                )

    def sizes(self, time: Any) -> dict[str, sp.Expr]:
        """The population of each place; in closed form if ``time`` is symbolic.

        With symbolic probabilities, the closed form has a case for each way that its roots can
        be equal.
        """
        time = as_exact(as_bounded(time, "time", 0), "time")
        if time.is_number and not time.is_Integer:
            raise ModelError(
                f"The time is {time}; the chain moves once a year, so give a whole one."
            )
        moved = after_years(self.matrix.T, self.start, time)
        grown = (sp.exp(self.growth * time) * size for size in moved)
        return dict(zip(self.places, grown, strict=True))

    def size(self, place: str, time: Any) -> sp.Expr:
        """The population of one place."""
        self._index(place)
        return self.sizes(time)[place]

    def births(self, rates: Any, time: Any) -> sp.Expr:
        """b . P(t), the births a year, from each place's birth rate in a dict or a list."""
        if isinstance(rates, Mapping):
            by_index = {self._index(place): rate for place, rate in rates.items()}
            rates = [by_index[index] for index in sorted(by_index)]
        values = as_list(rates, "birth rates", len(self.places))
        pairs = zip(values, self.sizes(time).values(), strict=True)
        return sp.Add(*(_exact(rate, "birth rate") * size for rate, size in pairs))

    def without_migration(self) -> MarkovProjection:
        """The same population and growth, with nobody moving."""
        return MarkovProjection(dict(zip(self.places, self.start, strict=True)), {}, self.growth)

    def _index(self, place: str) -> int:
        if place not in self.places:
            hint = nearest(str(place), map(str, self.places))
            raise ModelError(f"There is no place {place!r} among {self.places}.{hint}")
        return self.places.index(place)

    def _from_moves(self, moves: Mapping[Any, Any]) -> sp.Matrix:
        matrix = sp.eye(len(self.places))
        for move, chance in moves.items():
            if not (isinstance(move, tuple) and len(move) == 2 and move[0] != move[1]):
                raise ModelError(f"{move!r} is not a move; give (origin, another destination).")
            origin, destination = map(self._index, move)
            matrix[origin, destination] = _exact(chance, f"probability of {move}", 1)
            matrix[origin, origin] -= matrix[origin, destination]
        for place, staying in zip(self.places, matrix.diagonal(), strict=True):
            as_bounded(1 - staying, f"probability of leaving {place!r}", 0, 1)
        return matrix

    def _rows(self, matrix: Any) -> sp.Matrix:
        count = len(self.places)
        rows = as_list(matrix.tolist() if hasattr(matrix, "tolist") else matrix, "matrix", count)
        return sp.Matrix(
            [[_exact(p, "probability", 1) for p in as_list(row, "row", count)] for row in rows]
        )

    def __repr__(self) -> str:
        start = dict(zip(self.places, self.start, strict=True))
        return f"MarkovProjection({start}, {self.matrix.tolist()}, growth={self.growth})"

    def _repr_latex_(self) -> str:
        names = r" \\ ".join(rf"\text{{{escape_latex(str(place))}}}" for place in self.places)
        growth = sp.exp(self.growth * sp.Symbol("t"))
        return (
            rf"$\displaystyle \left[\begin{{matrix}}{names}\end{{matrix}}\right]_t = "
            f"{'' if growth == 1 else latex(growth)}"
            f"{latex(self.matrix.T)}^t {latex(self.start)}$"
        )


def migration_probability(increase: Any, natural_increase: Any, origin: Any) -> sp.Expr:
    """(A year's increase in a place - its natural increase) / the origin's mid-year population.

    This estimates the probability of moving there. It is a net flow: moves back lower it.
    """
    arrivals = as_bounded(increase, "increase") - as_bounded(natural_increase, "natural increase")
    estimate = arrivals / as_positive(origin, "population of the origin")
    return as_bounded(estimate, "net flow for each member of the origin", 0, 1)


def _exact(value: Any, role: str, high: Any = sp.oo) -> sp.Expr:
    return as_exact(as_bounded(value, role, 0, high), role)
