"""Three ways to integrate over a region of the Lexis plane (Veit and Nesbitt, 1964)."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symact.errors import DerivationError
from symact.notation import Tx, Yx, lx, mu
from symact.population.polygon import AGE, Edge, Point
from symact.population.problem import Problem
from symact.population.signs import OMEGA
from symact.population.terms import collected
from symact.proof import Derivation, Step

Column = Callable[[sp.Expr], sp.Expr]


def by_green(problem: Problem) -> Derivation:
    """Green's theorem: the integral of h is that of phi (dt - dx) round the boundary."""
    return problem.conclude(sp.Add(*edge_values(problem).values()), "Add the edges.")


def edge_values(problem: Problem) -> dict[Edge, sp.Expr]:
    """What each edge contributes to the line integral."""
    phi = sp.Lambda((problem.time, problem.age), _potential(problem))
    lines = {edge: _line_integral(problem, phi, edge) for edge in problem.edges}
    reason = "Green's theorem: integrate phi (dt - dx) round the boundary."
    problem.steps.append(Step(problem.integral(), sp.Add(*lines.values()), reason))
    values = {}
    for edge, line in lines.items():
        if edge.is_diagonal:
            values[edge] = sp.S.Zero
            ages = (problem.age, *(problem.limit(point.age) for point in edge))
            reason = f"The edge {edge} follows a cohort, so dt - dx = 0."
            problem.steps.append(Step(sp.Integral(0, ages), sp.S.Zero, reason))
        else:
            values[edge] = problem.evaluate(line, f"The edge {edge}.")
    return values


def _potential(problem: Problem) -> sp.Expr:
    """phi, whose derivative along a cohort is minus the integrand."""
    dying = sp.Add(*filter(problem.dies_out, problem.terms()))
    # The other terms have no integral to the end of life, so theirs is taken from birth.
    lasting = sp.Add(*problem.terms()) - dying
    phi = sp.S.Zero
    if dying != 0:
        phi += sp.Integral(problem.along_cohort(dying), (problem.later, 0, sp.oo))
    if lasting != 0:
        phi -= sp.Integral(problem.along_cohort(lasting), (problem.later, -problem.age, 0))
    reason = "Find phi, whose derivative along a cohort is minus the integrand."
    return problem.evaluate(phi, reason, [problem.age >= 0])


def _line_integral(problem: Problem, phi: sp.Lambda, edge: Edge) -> sp.Expr:
    if edge.is_horizontal:
        variable, factor, value = problem.time, sp.S.One, phi(problem.time, edge.start.age)
        start, end = edge.start.time, edge.end.time
    else:
        variable, factor = problem.age, edge.slope - 1
        value = phi(edge.time_at(AGE, variable), variable)
        start, end = edge.start.age, edge.end.age
    if problem.signs.of(end - start) == -1:
        start, end, factor = end, start, -factor
    if factor == 0:
        return sp.S.Zero
    return factor * sp.Integral(value, (variable, problem.limit(start), problem.limit(end)))


def by_nesbitt(problem: Problem) -> Derivation:
    """The double integral itself: over the time of one cohort, then over the cohorts."""
    total = sp.S.Zero
    for piece in problem.pieces():
        _, variable, low, high = piece
        if low is sp.oo or (
            (high - low).is_finite is not False and problem.signs.of(high - low) == -1
        ):
            low, high = high, low
        who = "now aged" if variable == problem.cohort else "who pass age"
        reason = f"Follow the lives {who} {variable}, for {variable} from {low} to {high}."
        inner = problem.evaluate(piece.inner, reason, [variable >= low, variable <= high])
        total += problem.evaluate(piece.of(inner), f"Integrate over {variable}.")
    return problem.conclude(total, "Add the parts of the region.")


def by_in_and_out(problem: Problem) -> Derivation:
    """Veit's method: count the deaths as lives in less lives out, then substitute."""
    if objection := objection_to_in_and_out(problem):
        raise DerivationError(
            f"The in-and-out method cannot take {problem.integrand}, which {objection} "
            'Use method="green" or "nesbitt".'
        )
    deaths = _count(problem)
    if problem.integrand == lx(problem.age) * mu(problem.age):
        return problem.conclude(deaths, "The deaths are the lives in less the lives out.")
    problem.steps.append(_deaths_step(problem, deaths))
    age, later = problem.age, problem.later
    columns, column = [], problem.integrand
    for name in ("l", "T"):
        tail = sp.Integral(column.xreplace({age: later}), (later, age, sp.oo))
        column = problem.evaluate(
            tail, f"At every age, this takes the place of {name}.", [age >= 0]
        )
        columns.append(sp.Lambda(age, column))
    total = sp.Add(*(net_inflow(edge, *columns) for edge in problem.edges))
    return problem.conclude(total, "Make both substitutions in the count of deaths.")


def objection_to_in_and_out(problem: Problem) -> str:
    """Why Veit's method does not apply to the integrand; nothing if it does."""
    if problem.integrand.has(problem.time):
        return (
            "depends on time. The method gives the same value to every life that crosses an edge "
            "at one age, and that is right only for an integrand of age alone."
        )
    if not all(map(problem.dies_out, problem.terms())):
        return "has no integral to the end of life, for want of a factor such as lx(x)."
    return ""


def by_tino(problem: Problem) -> Derivation:
    """Tino's substitution, for the time until death in the triangle (0, x), (n, x+n), (0, x+n)."""
    corner = next(point for point in problem.points if point.time != 0)
    n, x = corner.time, corner.cohort
    triangle = {Point(sp.S.Zero, x), Point(n, x + n), Point(sp.S.Zero, x + n)}
    waiting = problem.time * lx(problem.age) * mu(problem.age)
    if set(problem.points) != triangle or problem.signs.of(n) != 1 or problem.integrand != waiting:
        raise DerivationError(
            "Tino's substitution gives only the time until death of those now aged x to x + n who "
            'die before x + n: it rests on the symmetry of that triangle. Use method="green".'
        )
    deaths = _count(problem)
    problem.steps.append(_deaths_step(problem, deaths))
    reason = (
        f"Put T + (z - {x}) l for l and 2 Y + (z - {x}) T for T at each age z. That gives the "
        f"years lived after age {x} by those who die, of which half are still to come."
    )
    return problem.conclude(tino_substitution(deaths, x), reason)


def tino_substitution(deaths: sp.Expr, age: sp.Expr) -> sp.Expr:
    """Half of a count with T_z + (z - x) l_z in place of l_z, and 2 Y_z + (z - x) T_z of T_z."""
    changes = {l: Tx(l.x) + (l.x - age) * l for l in deaths.atoms(lx)}
    changes |= {T: 2 * Yx(T.x) + (T.x - age) * T for T in deaths.atoms(Tx)}
    return collected(deaths.xreplace(changes) / 2)


def net_inflow(edge: Edge, j: Column = lx, k: Column = Tx) -> sp.Expr:
    """The lives that enter across an edge less those that leave, with j for l and k for T.

    That is (t2 - t1) j(x1) for a horizontal edge, and else (m - 1)(k(x1) - k(x2)), with slope m.
    """
    start, end = edge
    if edge.is_horizontal:
        return (end.time - start.time) * j(start.age)
    first, last = (0 if point.age.has(OMEGA) else k(point.age) for point in edge)
    return (edge.slope - 1) * (first - last)


def flow_across(problem: Problem, edge: Edge) -> sp.Expr:
    """The lives that cross an edge inwards, counted as a step of the working."""
    flow = collected(net_inflow(edge))
    direction = problem.signs.of(edge.start.cohort - edge.end.cohort)
    crossing = _line_integral(
        problem, sp.Lambda((problem.time, problem.age), lx(problem.age)), edge
    )
    if direction == -1:
        problem.steps.append(Step(-crossing, -flow, f"Lives out across {edge}."))
    elif direction != 0:
        problem.steps.append(Step(crossing, flow, f"Lives in across {edge}."))
    return flow


def _count(problem: Problem) -> sp.Expr:
    return collected(sp.Add(*(flow_across(problem, edge) for edge in problem.edges)))


def _deaths_step(problem: Problem, deaths: sp.Expr) -> Step:
    dying = sp.Lambda((problem.time, problem.age), lx(problem.age) * mu(problem.age))
    counted = Problem(problem.points, dying, problem.signs, problem.assumptions)
    return Step(counted.integral(), deaths, "The deaths are the lives in less the lives out.")


METHODS = {"green": by_green, "veit": by_in_and_out, "nesbitt": by_nesbitt, "tino": by_tino}
