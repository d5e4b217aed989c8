"""Checks that turn what a user passes to ``MultiState`` into its intensities."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import sympy as sp

from symact.errors import ModelError, NotationError, SymactError, SymactWarning
from symact.mortality import Mortality, MortalityLaw
from symact.mortality.base import exact
from symact.multistate.intensities import AGE, Formulas, Move, State
from symact.notation.arguments import as_expression


def as_diagram(
    moves: Any, states: Iterable[State] = ()
) -> tuple[tuple[State, ...], tuple[Move, ...]]:
    """The states, those given and then the rest as they first appear, and the moves by place."""
    if not isinstance(moves, Mapping) or not (moves or states):
        raise ModelError(
            f"A model needs a dict from (origin, destination) to an intensity, not {moves!r}."
        )
    for key in moves:
        if not isinstance(key, tuple) or len(key) != 2:
            raise ModelError(f"{key!r} is not a move; give a pair such as ('healthy', 'sick').")
    names = [_as_name(state) for state in (*states, *(end for key in moves for end in key))]
    ordered = tuple(dict.fromkeys(names))
    if len({str(name) for name in ordered}) < len(ordered):
        raise ModelError(f"Two of the states {ordered} differ only in type; name each one way.")
    if not states and all(isinstance(name, int) for name in ordered):
        ordered = tuple(sorted(ordered))
    for origin, destination in moves:
        if origin == destination:
            raise ModelError(
                f"There is a move from {origin!r} to itself; leave it out, as the rate of staying "
                "follows from the others."
            )
    return ordered, tuple((ordered.index(first), ordered.index(second)) for first, second in moves)


def _as_name(state: Any) -> State:
    if isinstance(state, str) and state:
        return str(state)
    if isinstance(state, int | np.integer) and not isinstance(state, bool):
        return int(state)
    raise ModelError(f"{state!r} cannot name a state; give a word or a whole number.")


def as_formulas(intensities: Any, age: Any, states: Iterable[State]) -> Formulas:
    """Intensities in the symbol ``age``, by default any that is named x."""
    if age is not None and not isinstance(age, sp.Symbol):
        raise ModelError(f"age is {age!r}; give the symbol that stands for age in the intensities.")
    names, moves = as_diagram(intensities, tuple(states))
    values = tuple(_as_formula(value, move, age) for move, value in intensities.items())
    formulas = Formulas(names, moves, values)
    for symbol in formulas.parameters if age is None else ():
        if symbol.name in ("t", "y"):
            warnings.warn(
                f"Intensities are functions of the age x, so {symbol} is taken as a constant. If "
                f"it is the variable, pass age={symbol}.",
                SymactWarning,
                stacklevel=3,
            )
    _refuse_never_positive(formulas)
    return formulas


def _as_formula(value: Any, move: tuple[State, State], age: sp.Symbol | None) -> sp.Expr:
    role = f"intensity from {move[0]!r} to {move[1]!r}"
    if isinstance(value, Mortality):
        return force_of(value, AGE)
    try:
        formula = exact(as_expression(value, role))
    except NotationError:
        raise ModelError(
            f"The {role} must be a number, a SymPy expression in x or a law of mortality, not "
            f"{value!r}. For rates by age group, use MultiState.from_rates."
        ) from None
    name = "x" if age is None else age.name
    return formula.xreplace({symbol: AGE for symbol in formula.free_symbols if symbol.name == name})


def force_of(mortality: Any, age: sp.Expr) -> sp.Expr:
    """The force of a law, as an intensity."""
    if not isinstance(mortality, MortalityLaw):
        raise ModelError(
            f"An intensity needs a formula, which a {type(mortality).__name__} does not have. Give "
            "a law of mortality, or pass a table's rates to MultiState.from_rates."
        )
    return mortality.force(age)


def _refuse_never_positive(formulas: Formulas) -> None:
    """An intensity that is negative at some ages only is refused when those ages are used."""
    if formulas.parameters or not any(value.has(AGE) for value in formulas.values):
        return
    ages = np.arange(0.5, 120.0)
    try:
        rates = formulas.rates(ages[None], np.empty((1, 0)))[0]
    except SymactError:
        return
    for move in np.flatnonzero((rates < 0).all(axis=0))[:1]:
        raise formulas.invalid_rate(int(move), ages[0], rates[0, move])
