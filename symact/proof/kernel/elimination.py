"""Eliminating generators between equations."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy as sp

from symact.proof.kernel.algebra import cancel, numerator, solve_linear
from symact.proof.kernel.atoms import Alive, Gamma, Tail, generators, replace_generators


class Solution(NamedTuple):
    """What some equations say of their unknowns."""

    values: dict[sp.Expr, sp.Expr]
    #: What was divided by on the way.
    divisors: list[sp.Expr]
    #: The numerators of the equations that could not be used.
    rest: list[sp.Expr]

    def put_in(self, form: sp.Expr) -> sp.Expr:
        return cancel(replace_generators(form, self.values))


def is_of_lives(generator: sp.Expr) -> bool:
    """Whether a generator depends on the mortality."""
    return bool(generator.has(Alive, Tail, Gamma))


def eliminate(
    equations: Sequence[sp.Expr], unknown: Callable[[sp.Expr], bool] = is_of_lives
) -> Solution:
    """Solve each equation, given as ``0 = ...``, for an unknown in which it is linear."""
    # Denominators stay until an equation is used, so that they can cancel. Otherwise one that
    # repeats another would say that its denominator is zero.
    waiting, solution = list(equations), Solution({}, [], [])
    while (found := _pivot(list(map(numerator, waiting)), unknown)) is not None:
        place, generator, root, divisor = found
        del waiting[place]
        put_in = Solution({generator: root}, [], []).put_in
        waiting = list(map(put_in, waiting))
        values = {known: put_in(value) for known, value in solution.values.items()}
        solution = Solution(
            values | {generator: root}, [*map(put_in, solution.divisors), divisor], []
        )
    return solution._replace(rest=[rest for rest in map(numerator, waiting) if rest != 0])


def _pivot(
    equations: list[sp.Expr], unknown: Callable[[sp.Expr], bool]
) -> tuple[int, sp.Expr, sp.Expr, sp.Expr] | None:
    """The deepest tail, or else the latest survivors, that some equation can be solved for."""
    candidates = [
        (_depth(generator), sp.default_sort_key(generator), -place, generator)
        for place, equation in enumerate(equations)
        for generator in generators(equation)
        if unknown(generator)
    ]
    for _, _, place, generator in sorted(candidates, key=lambda c: c[:3], reverse=True):
        solution = solve_linear(equations[-place], generator)
        if solution is not None:
            return -place, generator, *solution
    return None


def _depth(generator: sp.Expr) -> int:
    if isinstance(generator, Tail):
        return 2 + len(generator.operators)
    return generator.order if isinstance(generator, Alive) else -1
