"""Regions of the Lexis plane, and what a stationary population does inside them."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from symact import proof
from symact.errors import DerivationError, ModelError, nearest
from symact.notation import Tx, lx, mu
from symact.notation.display import latex
from symact.notation.symbols import t, x
from symact.population import methods, polygon
from symact.population.inputs import as_exact, as_list, as_range, substitute
from symact.population.observation import Observation
from symact.population.polygon import Edge, Point
from symact.population.problem import Problem
from symact.population.signs import OMEGA, Signs, in_the_limit, with_implied
from symact.population.terms import collected
from symact.proof import Derivation, Proof, Step, Verdict

DEATHS = lx(x) * mu(x)


class Region:
    """A simple polygon of (time, age) points, over a stationary population.

    Time 0 is now. The vertices may go round either way and may be symbolic, with ``assume``
    saying how the symbols compare. A region open to the end of life has vertices (t, oo), which
    ends a vertical edge, or (oo, oo), which ends a cohort's diagonal; for another slope, write
    the vertex with a symbol for the end of life, and name that symbol as ``omega``.

    Each quantity is a ``Derivation``, by the ``method`` "green" (a line integral), "veit" (lives
    in less lives out, then a substitution) or "nesbitt" (the double integral itself).

    >>> region = Region.observe(aged=(20, 70), between=(60, 80))
    >>> region.vertices
    [(0, 60), (40, 60), (60, 80), (10, 80), (0, 70)]
    >>> region.deaths().result
    40*lx(60) - 50*lx(80) + Tx(60) - Tx(70)
    """

    def __init__(self, vertices: Any, assume: Any = (), omega: sp.Symbol | None = None) -> None:
        if omega is not None and not isinstance(omega, sp.Symbol):
            raise ModelError(f"omega is {omega!r}; give the symbol that the vertices use for it.")
        given = [_as_point(vertex, omega) for vertex in as_list(vertices, "vertices")]
        ages = [point.age for point in given if point.age is not sp.oo]
        self._assume(assume, ages)
        points = polygon.without_repeats(polygon.close_at_end_of_life(given), self._signs)
        if len(points) < 3 or polygon.is_flat(points, self._signs):
            raise ModelError(
                f"The polygon {given} is empty; give three or more vertices, not all on one line."
            )
        polygon.require_bounded_by_life(points)
        polygon.require_simple(points, self._signs)
        self._points = polygon.anticlockwise(points, self._signs)
        self._omega = omega
        self._observation: Observation | None = None

    @classmethod
    def observe(
        cls,
        aged: Any = None,
        between: Any = None,
        within: Any = None,
        *,
        past: bool = False,
        since: Any = None,
        assume: Any = (),
    ) -> Region:
        """The lives now ``aged`` (u, v), observed ``between`` ages (b, c), ``within`` n years.

        The region is u <= x - t <= v, b <= x <= c, 0 <= t <= n. What is left out does not limit
        it, and ``within`` may be a pair of times. ``past=True`` looks at the years that these
        lives have already lived, and ``since=20`` is short for ``between=(20, oo), past=True``.
        The polygon is then Veit's: x is the age now, and t is years ago.
        """
        if since is not None:
            if between is not None:
                raise ModelError("Give since=, or between= with past=True, but not both.")
            between, past = (since, sp.oo), True
        region = cls.__new__(cls)
        region._observation = Observation.read(aged, between, within, past)
        region._assume(assume, region._observation.margins())
        region._points, region._omega = region._observation.corners(region._signs), None
        return region

    @property
    def vertices(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """The (time, age) vertices, anticlockwise with time to the right and age upwards."""
        shown = [tuple(map(self._shown, point)) for point in self._points]
        return [vertex for vertex, _ in itertools.groupby(shown)]

    def integral(self, integrand: Any, *, age: Any = x, time: Any = t) -> sp.Expr:
        """The double integral that ``integrate`` evaluates.

        It can be lambdified as it is, and unlike a closed form that divides by delta, it keeps
        its digits at and near a rate of 0.
        """
        return self._problem(integrand, age, time).integral()

    def integrate(
        self,
        integrand: Any,
        method: str = "green",
        *,
        using: Sequence[Any] = (),
        age: Any = x,
        time: Any = t,
    ) -> Derivation:
        """The integral over the region of an expression in age x and time t.

        ``using`` names the functions to answer in. Where x or t stands for something else,
        ``age`` and ``time`` name the symbols that the integrand uses instead.
        """
        if method not in methods.METHODS:
            known = ", ".join(map(repr, methods.METHODS))
            hint = nearest(str(method), methods.METHODS)
            raise DerivationError(f"Unknown method {method!r}; choose from {known}.{hint}")
        found = methods.METHODS[method](self._problem(integrand, age, time))
        if not using:
            return found
        asked = proof.derive(found.result, using=using, assume=self.assumptions)
        steps = (
            *found.steps,
            Step(found.result, asked.result, "Change to the functions asked for."),
        )
        conditions = tuple(dict.fromkeys((*found.conditions, *asked.conditions)))
        return dataclasses.replace(found, result=asked.result, steps=steps, conditions=conditions)

    def deaths(self, method: str = "green") -> Derivation:
        """The number who die in the region: the integral of l_x mu_x."""
        return self._of_deaths(1, method)

    def total_age_at_death(self, method: str = "green") -> Derivation:
        """The sum of their ages at death: the integral of x l_x mu_x."""
        return self._of_deaths(x, method)

    def total_time_until_death(self, method: str = "green") -> Derivation:
        """The sum of the years from now until they die: the integral of t l_x mu_x.

        The method "veit" cannot do this; "tino" can, for the triangle of Veit's problem D.
        """
        return self._of_deaths(t, method)

    def person_years(self, method: str = "green") -> Derivation:
        """The years lived in the region: the integral of l_x."""
        return self.integrate(lx(x), method)

    def average_age_at_death(self, method: str = "green") -> Derivation:
        """The total age at death, divided by the deaths."""
        return _ratio(self.total_age_at_death(method), self.deaths(method), "the deaths")

    def average_time_until_death(self, method: str = "green") -> Derivation:
        """The total time until death, divided by the deaths."""
        deaths = self.deaths("veit" if method == "tino" else method)
        return _ratio(self.total_time_until_death(method), deaths, "the deaths")

    def average_lifetime(self, method: str = "green", *, aged: Any = None) -> Derivation:
        """The past or future years in the region for each life now aged u to v: over T_u - T_v.

        ``aged`` is that of ``observe``, unless it is given.
        """
        if aged is None and self._observation is not None:
            aged = self._observation.aged
        if aged is None:
            raise ModelError("Say which lives to average over, as in aged=(20, 65).")
        low, high = as_range(aged, "range of ages now")
        lives = Tx(low) - (0 if high is sp.oo else Tx(high))
        return _ratio(self.person_years(method), Derivation(lives, lives), "the lives now")

    def entrants(self) -> Derivation:
        """The lives that enter the region, or start in it: the inward l (dt - dx)."""
        return self._crossings(1, "Add the lives in.")

    def exits(self) -> Derivation:
        """The lives that leave the region alive: the outward l (dx - dt)."""
        return self._crossings(-1, "Add the lives out.")

    def contributions(self, integrand: Any = DEATHS) -> dict[Edge, sp.Expr]:
        """What each edge adds to the line integral of Green's theorem."""
        return methods.edge_values(self._problem(integrand))

    def prove_methods_agree(self, integrand: Any = DEATHS) -> Proof:
        """Have the prover compare Green's answer with that of each other method that applies."""
        problem = self._problem(integrand)
        others = ["nesbitt"] if methods.objection_to_in_and_out(problem) else ["veit", "nesbitt"]
        green = self.integrate(integrand).result
        proofs = {
            name: proof.prove(green, self.integrate(integrand, name).result, self.assumptions)
            for name in others
        }
        failed = next((one for one in proofs.values() if not one), None)
        if failed is not None:
            return failed
        steps = [
            step
            for name, one in proofs.items()
            for step in (
                *one.steps,
                Step(one.claim.lhs, one.claim.rhs, f'"green" and "{name}" agree.'),
            )
        ]
        conditions = dict.fromkeys(c for one in proofs.values() for c in one.conditions)
        claim = proofs["nesbitt"].claim
        return Proof(claim, Verdict.PROVED, steps, tuple(conditions), self.assumptions)

    def plot(
        self, integrand: Any = None, ax: Any = None, at: Mapping[Any, Any] | None = None
    ) -> Any:
        """Draw the Lexis diagram, with each edge labelled by what it contributes.

        The integrand is that of the deaths, or for a past region of the years lived, unless it
        is given. ``at`` gives values at which to draw symbols; others are chosen to fit.
        """
        from symact.plot.lexis import plot_region

        if integrand is None:
            integrand = lx(x) if self._is_past else DEATHS
        relations = [fact for fact in self.assumptions if isinstance(fact, sp.Rel)]
        labels = self.contributions(integrand)
        return plot_region(self._points, labels, relations, at or {}, self._is_past, ax)

    @property
    def _is_past(self) -> bool:
        return self._observation is not None and self._observation.past

    def _assume(self, assume: Any, not_negative: Sequence[sp.Expr]) -> None:
        #: What was assumed, and what the region implies, such as that ages are not negative.
        self.assumptions = with_implied(assume, not_negative)
        self._signs = Signs(self.assumptions)

    def _problem(self, integrand: Any, age: Any = x, time: Any = t) -> Problem:
        if not (isinstance(age, sp.Symbol) and isinstance(time, sp.Symbol) and age != time):
            raise ModelError(f"age and time are {age!r} and {time!r}; give two different symbols.")
        when, how_old = sp.Dummy(real=True), sp.Dummy(real=True)
        expr = as_exact(integrand, "integrand").subs({age: how_old, time: when})
        expr = substitute(expr, **{age.name: how_old, time.name: when})
        function = sp.Lambda((when, how_old), expr)
        return Problem(self._points, function, self._signs, self.assumptions)

    def _of_deaths(self, weight: Any, method: str) -> Derivation:
        if self._is_past:
            raise ModelError(
                "These lives are all alive now, so none died in the past. Ask for person_years() "
                "or average_lifetime(); Region(region.vertices) is the same polygon in the future."
            )
        return self.integrate(weight * DEATHS, method)

    def _crossings(self, direction: int, reason: str) -> Derivation:
        problem = self._problem(DEATHS)
        for edge in problem.edges:
            if self._signs.require(edge.start.cohort - edge.end.cohort) == direction:
                methods.flow_across(problem, edge)
        whole = sp.Add(*(step.lhs for step in problem.steps))
        result = collected(sp.Add(*(step.rhs for step in problem.steps)))
        steps = (*problem.steps, Step(whole, result, reason))
        return Derivation(whole, result, steps, assumptions=self.assumptions)

    def _shown(self, value: sp.Expr) -> sp.Expr:
        if self._omega is None:
            return in_the_limit(value, self._signs)
        return value.xreplace({OMEGA: self._omega})

    def __repr__(self) -> str:
        assume = f", assume={list(self.assumptions)}" if self.assumptions else ""
        omega = f", omega={self._omega}" if self._omega is not None else ""
        return f"Region({self.vertices}{assume}{omega})"

    def _repr_latex_(self) -> str:
        corners = r",\ ".join(latex(sp.Tuple(*vertex)) for vertex in self.vertices)
        return rf"$\text{{Region with vertices (time, age): }} {corners}$"


def _as_point(vertex: Any, omega: sp.Symbol | None) -> Point:
    time, age = (as_exact(value, "time or age") for value in as_list(vertex, "vertex", 2))
    if age.is_extended_negative:
        raise ModelError(
            f"The vertex ({time}, {age}) has a negative age. Vertices are (time, age), "
            "and ages are 0 or more."
        )
    return Point(*(value.xreplace({omega: OMEGA}) for value in (time, age)))


def _ratio(total: Derivation, count: Derivation, counted: str) -> Derivation:
    whole, result = total.expression / count.expression, total.result / count.result
    steps = (*total.steps, *count.steps, Step(whole, result, f"Divide by {counted}."))
    conditions = dict.fromkeys((*total.conditions, *count.conditions, sp.Ne(count.result, 0)))
    return dataclasses.replace(
        total, expression=whole, result=result, steps=steps, conditions=tuple(conditions)
    )
