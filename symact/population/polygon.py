"""The geometry of a polygon in the Lexis plane."""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import sympy as sp

from symact.errors import ModelError
from symact.population.signs import OMEGA, Signs, undecided


class Point(NamedTuple):
    """A time, counted from now, and an age."""

    time: sp.Expr
    age: sp.Expr

    @property
    def cohort(self) -> sp.Expr:
        """The age now of the lives that pass through the point; negative if yet to be born."""
        return self.age - self.time

    def __repr__(self) -> str:
        time, age = ("oo" if value.has(OMEGA) else value for value in self)
        return f"({time}, {age})"


class Edge(NamedTuple):
    """A side of a polygon, with the inside on its left."""

    start: Point
    end: Point

    @property
    def is_horizontal(self) -> bool:
        """Whether the edge is at one age."""
        return _vanishes(self.end.age - self.start.age)

    @property
    def is_diagonal(self) -> bool:
        """Whether the edge follows one cohort, so that nobody crosses it."""
        return _vanishes(self.end.cohort - self.start.cohort)

    @property
    def is_beyond_life(self) -> bool:
        """Whether the whole edge is past the end of life."""
        return bool(self.start.age.has(OMEGA) and self.end.age.has(OMEGA))

    @property
    def slope(self) -> sp.Expr:
        """Years of time for each year of age: 0 if vertical, 1 if diagonal."""
        return sp.cancel((self.end.time - self.start.time) / (self.end.age - self.start.age))

    def time_at(self, coordinate: Coordinate, value: sp.Expr) -> sp.Expr:
        """The time at which the line of the edge has this age or cohort."""
        start, end = self
        rate = sp.cancel((end.time - start.time) / (coordinate(end) - coordinate(start)))
        return sp.expand(sp.cancel(start.time - rate * coordinate(start)) + rate * value)

    def turn_to(self, point: Point) -> sp.Expr:
        """Positive for a point to the left of the edge, negative for one to the right."""
        start, end = self
        across = (end.time - start.time) * (point.age - start.age)
        return across - (end.age - start.age) * (point.time - start.time)

    def __repr__(self) -> str:
        return f"{self.start} to {self.end}"


class Strip(NamedTuple):
    """The part of a polygon between two cohorts or ages, and between two of its edges."""

    low: sp.Expr
    high: sp.Expr
    first: Edge
    last: Edge


Coordinate = Callable[[Point], sp.Expr]
TIME: Coordinate = operator.attrgetter("time")
AGE: Coordinate = operator.attrgetter("age")
COHORT: Coordinate = operator.attrgetter("cohort")


def edges(points: Sequence[Point]) -> list[Edge]:
    """The sides, from the first vertex round."""
    return [Edge(*ends) for ends in itertools.pairwise([*points, *points[:1]])]


def close_at_end_of_life(points: Sequence[Point]) -> list[Point]:
    """Put each vertex at age ``oo`` at the end of life.

    (t, oo) ends a vertical edge. (oo, oo) ends the cohort line through each finite neighbour.
    """
    closed: list[Point] = []
    for place, point in enumerate(points):
        if point.time in (sp.oo, -sp.oo) and point != (sp.oo, sp.oo):
            raise ModelError(
                f"The vertex {point} is at an infinite time. A region may be open only to the "
                "end of life: write (t, oo) for a vertical edge, or (oo, oo) to follow a cohort."
            )
        if point.time is sp.oo:
            neighbours = (points[place - 1], points[(place + 1) % len(points)])
            closed += [Point(OMEGA - p.cohort, OMEGA) for p in neighbours if p.age is not sp.oo]
        else:
            closed.append(Point(point.time, OMEGA) if point.age is sp.oo else point)
    return closed


def require_bounded_by_life(points: Sequence[Point]) -> None:
    """Raise if the region depends on just where the end of life is."""
    for edge in edges(points):
        endless = edge.start.time.has(OMEGA) and not edge.start.age.has(OMEGA)
        if endless or not (edge.is_beyond_life or edge.is_horizontal or not edge.slope.has(OMEGA)):
            raise ModelError(
                f"The edge {edge} moves with the end of life. Leave omega out, "
                "and it is an ordinary symbol."
            )


def without_repeats(points: Sequence[Point], signs: Signs) -> list[Point]:
    """The vertices less any that is the same as the next."""
    return [
        start
        for start, end in edges(points)
        if signs.of(end.time - start.time) != 0 or signs.of(end.age - start.age) != 0
    ]


def is_flat(points: Sequence[Point], signs: Signs) -> bool:
    """Whether distinct vertices lie on one line."""
    return all(signs.of(Edge(*points[:2]).turn_to(point)) == 0 for point in points[2:])


def require_simple(points: Sequence[Point], signs: Signs) -> None:
    """Raise unless the boundary meets itself nowhere."""
    sides = edges(points)
    for (i, one), (j, other) in itertools.combinations(enumerate(sides), 2):
        # An edge that doubles back on its neighbour also meets the edge after or before the two.
        if j - i not in (1, len(sides) - 1) and _meet(one, other, signs):
            raise ModelError(
                f"The polygon crosses or touches itself: the edge {one} meets the edge {other}. "
                "List the vertices in order round the boundary."
            )


def _meet(one: Edge, other: Edge, signs: Signs) -> bool:
    for coordinate in (AGE, TIME, COHORT):
        gaps = {signs.of(coordinate(p) - coordinate(q)) for p in one for q in other}
        if gaps in ({1}, {-1}):
            return False
    turns = [[edge.turn_to(point) for point in ends] for edge, ends in ((one, other), (other, one))]
    if any({signs.of(turn) for turn in pair} in ({1}, {-1}) for pair in turns):
        return False
    if {signs.require(turn) for pair in turns for turn in pair} == {0}:
        along = TIME if one.is_horizontal else AGE
        gaps = {signs.require(along(p) - along(q)) for p in one for q in other}
        return gaps not in ({1}, {-1})
    return True


def anticlockwise(points: Sequence[Point], signs: Signs) -> list[Point]:
    """A simple polygon from the same first vertex, with time to the right and age upwards."""
    area = sp.Add(*(p.time * q.age - q.time * p.age for p, q in edges(points)))
    for measure in itertools.chain([area], _outermost_turns(points, signs)):
        if sign := signs.of(measure):
            return list(points) if sign > 0 else [points[0], *points[:0:-1]]
    raise undecided(area)


def _outermost_turns(points: Sequence[Point], signs: Signs) -> Iterator[sp.Expr]:
    """The turn at each vertex known to be convex. It has the sign of the area, and is simpler."""
    sides = edges(points)
    for arriving, (corner, following) in zip([sides[-1], *sides], sides, strict=False):
        for coordinate in (AGE, TIME, COHORT):
            gaps = {signs.of(coordinate(point) - coordinate(corner)) for point in points}
            if gaps in ({0, 1}, {0, -1}):
                yield arriving.turn_to(following)


def clip(points: Sequence[Point], margin: Coordinate, signs: Signs) -> list[Point]:
    """The part of a convex polygon where a linear ``margin`` is not negative."""
    kept: list[Point] = []
    for start, end in edges(points):
        here, there = signs.require(margin(start)), signs.require(margin(end))
        if here >= 0:
            kept.append(start)
        if here * there < 0:
            share = margin(start) / (margin(start) - margin(end))
            crossing = (sp.cancel(a + share * (b - a)) for a, b in zip(start, end, strict=True))
            kept.append(Point(*crossing))
    return without_repeats(kept, signs)


def strips(points: Sequence[Point], coordinate: Coordinate, signs: Signs) -> list[Strip]:
    """Cut a polygon at the age or cohort of each vertex."""

    def compare(one: sp.Expr, other: sp.Expr) -> int:
        return signs.require(one - other)

    key = functools.cmp_to_key(compare)
    levels = sorted(map(coordinate, points), key=key)
    found: list[Strip] = []
    for low, high in itertools.pairwise(levels):
        if signs.of(high - low) == 0:
            continue
        middle = (low + high) / 2
        spanning = [
            edge
            for edge in edges(points)
            if min(key(coordinate(p)) for p in edge) <= key(low)
            and max(key(coordinate(p)) for p in edge) >= key(high)
        ]
        spanning.sort(key=lambda edge: key(edge.time_at(coordinate, middle)))
        for first, last in zip(spanning[::2], spanning[1::2], strict=True):
            found.append(Strip(low, high, first, last))
    return found


def _vanishes(expr: sp.Expr) -> bool:
    return bool(sp.cancel(expr) == 0)
