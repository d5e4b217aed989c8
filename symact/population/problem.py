"""An integrand over a polygon: what the three methods share."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import sympy as sp

from symact.errors import AssumptionError, ModelError
from symact.notation import Fx, Gx, Tx, Yx, annuity_continuous, lx, mu
from symact.notation.node import life_functions
from symact.population import polygon
from symact.population.inputs import new_variable
from symact.population.polygon import AGE, COHORT, Edge, Point
from symact.population.signs import OMEGA, Signs, in_the_limit
from symact.population.single_integrals import in_closed_form
from symact.population.terms import (
    collected,
    degree_in_survivors,
    split_exponential,
    terms_of,
)
from symact.proof import Derivation, Step
from symact.proof.results import Converges


class Piece(NamedTuple):
    """One double integral: over time inside, and over ``variable``, an age, outside."""

    inner: sp.Integral
    variable: sp.Symbol
    low: sp.Expr
    high: sp.Expr

    def of(self, value: sp.Expr) -> sp.Expr:
        """The outer integral of ``value``."""
        return sp.Integral(value, (self.variable, self.low, self.high))


class Problem:
    """The integral of ``integrand(time, age)`` over a polygon, and the working so far."""

    def __init__(
        self,
        points: Sequence[Point],
        integrand: sp.Lambda,
        signs: Signs,
        assumptions: tuple[Any, ...],
    ) -> None:
        self.points, self.signs, self.assumptions = points, signs, assumptions
        self.edges = [edge for edge in polygon.edges(points) if not edge.is_beyond_life]
        self.at = integrand
        used = [*integrand.free_symbols, *itertools.chain(*points)]
        used += [fact for fact in assumptions if isinstance(fact, sp.Basic)]
        for letters in ("tsw", "xza", "yub", "suw"):
            used.append(new_variable(letters, used))
        self.time, self.age, self.cohort, self.later = used[-4:]
        self.integrand = integrand(self.time, self.age)
        self.columns = _columns(self.integrand, self.age)
        self.steps: list[Step] = []
        self._require_finite()

    def pieces(self) -> list[Piece]:
        """The region as double integrals, cohort by cohort as a textbook writes them.

        Where the order of the cohorts at the vertices is not known, each piece is instead
        the signed area between an edge and the age axis, which needs no order.
        """
        try:
            strips = polygon.strips(self.points, COHORT, self.signs)
        except AssumptionError:
            off_axis = (edge for edge in self.edges if any(point.time != 0 for point in edge))
            return [self._beside(edge) for edge in off_axis if not edge.is_horizontal]
        y, t = self.cohort, self.time
        pieces = []
        for low, high, first, last in strips:
            if (ends := (self.limit(low), self.limit(high))) not in ((sp.oo,) * 2, (-sp.oo,) * 2):
                times = (self.limit(edge.time_at(COHORT, y)) for edge in (first, last))
                pieces.append(Piece(sp.Integral(self.at(t, y + t), (t, *times)), y, *ends))
        return pieces

    def integral(self) -> sp.Expr:
        """The defining double integral."""
        return sp.Add(*(piece.of(piece.inner) for piece in self.pieces()))

    def limit(self, expr: sp.Expr) -> sp.Expr:
        """A limit of integration, infinite if it is at the end of life."""
        return in_the_limit(expr, self.signs)

    def evaluate(self, expr: sp.Expr, reason: str, given: Iterable[sp.Basic] = ()) -> sp.Expr:
        """Do the integrals in ``expr``, and write that down as a step."""
        facts = tuple(fact for fact in given if fact is not sp.true)
        forces = {split_exponential(self.along_cohort(t), self.later)[1] for t in self.terms()}
        values = {
            part: in_closed_form(part, self.columns, forces, (*self.assumptions, *facts))
            for part in expr.atoms(sp.Integral)
            if any(part in sp.Mul.make_args(term) for term in terms_of(expr))
        }
        result = collected(expr.xreplace(values))
        self.steps.append(Step(expr, result, reason, given=facts))
        return result

    def conclude(self, total: sp.Expr, reason: str) -> Derivation:
        """The derivation that ends in this value of the integral."""
        whole, result = self.integral(), collected(total)
        steps = (*self.steps, Step(whole, result, reason))
        note = "No standard function stands for the integrals left." * result.has(sp.Integral)
        return Derivation(whole, result, steps, _conditions(result), self.assumptions, note)

    def dies_out(self, term: sp.Expr) -> bool:
        """Whether a term falls with the number living along a cohort; a rate or 1/l does not."""
        return bool(degree_in_survivors(self.along_cohort(term), self.later).is_positive)

    def along_cohort(self, expr: sp.Expr) -> sp.Expr:
        """An expression in time and age, for the same lives ``later`` years on."""
        return expr.xreplace({v: v + self.later for v in (self.time, self.age)})

    def terms(self) -> list[sp.Expr]:
        """The terms of the integrand."""
        return terms_of(self.integrand)

    def _beside(self, edge: Edge) -> Piece:
        inner = sp.Integral(self.integrand, (self.time, 0, edge.time_at(AGE, self.age)))
        return Piece(inner, self.age, self.limit(edge.start.age), self.limit(edge.end.age))

    def _require_finite(self) -> None:
        endless = [term for term in self.terms() if not self.dies_out(term)]
        if endless and any(point.age.has(OMEGA) for point in self.points):
            raise ModelError(
                f"The region is open to the end of life, but {sp.Add(*endless)} does not die out "
                "with age. Weight it by the number living, lx(x), or close the region."
            )


def _columns(integrand: sp.Expr, age: sp.Symbol) -> list[Any]:
    """The functions in which a textbook would give the answer."""
    return [Fx, Gx] if (integrand / (age * mu(age) * lx(age))).is_number else [lx, Tx, Yx]


def _conditions(formula: sp.Expr) -> tuple[Any, ...]:
    """What a formula needs to have a value: divisors, lives for its annuities, finite tails."""
    functions = [f for f in life_functions(formula) if f.free_symbols <= formula.free_symbols]
    divisors = (p.base for p in sp.ordered(formula.atoms(sp.Pow)) if p.exp.is_negative)
    needs = [sp.Ne(d, 0) for d in divisors if d.free_symbols <= formula.free_symbols]
    needs += [lx(f.x) > 0 for f in functions if isinstance(f, annuity_continuous)]
    tails = [
        f
        for f in functions
        if f.definition() is not None and f.arguments().get("n", sp.oo) is sp.oo
    ]
    tails += [part for part in sp.ordered(formula.atoms(sp.Integral)) if part.limits[0][2] is sp.oo]
    needs += [Converges(tuple(tails))] if tails else []
    return tuple(need for need in dict.fromkeys(needs) if need is not sp.true)
