"""From the words of a problem to its polygon."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy as sp

from symact.errors import ModelError
from symact.population import polygon
from symact.population.inputs import as_exact, as_range
from symact.population.polygon import Point
from symact.population.signs import OMEGA, Signs

Range = tuple[sp.Expr, sp.Expr]


@dataclass(frozen=True)
class Observation:
    """Lives now ``aged``, observed at ages ``between``, over the times ``within``."""

    aged: Range | None
    between: Range
    within: Range
    past: bool

    @classmethod
    def read(cls, aged: Any, between: Any, within: Any, past: bool) -> Observation:
        """Check the arguments of ``Region.observe``."""
        if not hasattr(within, "__iter__"):
            years = sp.oo if within is None else as_exact(within, "number of years")
            if years.is_extended_nonpositive:
                raise ModelError(
                    f"within={within} leaves the region empty; give a number of years above 0. "
                    "To look back, add past=True."
                )
            within = (0, years)
        seen = cls(
            None if aged is None else as_range(aged, "range of ages now"),
            as_range((0, sp.oo) if between is None else between, "range of ages observed"),
            as_range(within, "period of observation"),
            past,
        )
        if seen.aged is None and (past or seen.within[1] is sp.oo):
            raise ModelError(
                "Say whose lives are observed: aged=(0, oo) is everyone now alive."
                + ("" if past else " To count those yet to be born too, give within= alone.")
            )
        return seen

    def margins(self) -> list[sp.Expr]:
        """What the wording takes to be 0 or more: the start and the length of each range."""
        ranges = filter(None, (self.aged, self.between, self.within))
        return [size for low, high in ranges for size in (low, high - low) if not size.has(sp.oo)]

    def corners(self, signs: Signs) -> list[Point]:
        """The polygon, from its youngest and earliest vertex.

        It is u <= x - t <= v, b <= x <= c, within the period. Looking back, t is years ago and
        x the age now, so the two ranges of ages change places.
        """
        cohorts, ages = (self.between, self.aged) if self.past else (self.aged, self.between)
        assert ages is not None
        youngest, oldest = (age.subs(sp.oo, OMEGA) for age in ages)
        first, last = (time.subs(sp.oo, 2 * OMEGA) for time in self.within)
        box = [(first, youngest), (last, youngest), (last, oldest), (first, oldest)]
        points = [Point(*corner) for corner in box]
        if cohorts is not None:
            low, high = cohorts
            points = polygon.clip(points, lambda point: point.cohort - low, signs)
            if high is not sp.oo:
                points = polygon.clip(points, lambda point: high - point.cohort, signs)
        if len(points) < 3:
            raise ModelError(
                f"The region is empty: nobody now aged {_span(self.aged)} is aged "
                f"{_span(self.between)} from {_span(self.within)} years "
                f"{'ago' if self.past else 'from now'}. Widen one of the ranges."
            )
        # The boundary of a convex polygon first stops descending at its youngest vertex.
        descends = [signs.of(end.age - start.age) == -1 for start, end in polygon.edges(points)]
        start = next((k for k in range(len(points)) if descends[k - 1] and not descends[k]), 0)
        return points[start:] + points[:start]


def _span(bounds: Range | None) -> str:
    return "anything" if bounds is None else f"{bounds[0]} to {bounds[1]}"
