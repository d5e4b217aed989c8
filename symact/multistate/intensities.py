"""The states and moves of a model, and the intensities of the moves as formulas in age."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symact.errors import EvaluationError, ModelError, nearest
from symact.mortality.base import decimals
from symact.multistate.breaks import break_ages
from symact.notation.node import Node, unfold

#: The age inside a model. No user holds it, so no substitution can capture it.
AGE = sp.Dummy("x", nonnegative=True, dummy_index=0)

State = str | int
#: The places of an origin and a destination among the states.
Move = tuple[int, int]


class Intensities(sp.AtomicExpr):
    """States, the moves between them, and an intensity for each move.

    It is an atom, so that what walks over an expression leaves a model's formulas alone.
    """

    is_commutative = True
    is_number = False

    states: tuple[State, ...]
    moves: tuple[Move, ...]
    #: One entry a move: a formula, or a rate for each age group.
    values: tuple[Any, ...]
    parameters: tuple[sp.Symbol, ...] = ()
    first_age = 0.0
    #: Whether the numbers in each state, and not the intensities, are what is interpolated.
    is_linear = False

    @property
    def has_poles(self) -> bool:
        """Whether an intensity may be infinite at some age."""
        return self.is_linear

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.states, self.moves, self.values

    def __getstate__(self) -> None:
        return None

    @functools.cached_property
    def _key(self) -> str:
        return sp.srepr(self.__getnewargs__())

    def _hashable_content(self) -> tuple[str]:
        return (self._key,)

    def _sympystr(self, printer: Any) -> str:
        return f"{type(self).__name__}{self._key}"

    _sympyrepr = _sympystr

    def rewired(self, states: Sequence[State], moves: dict[int, Move]) -> Any:
        """The same intensities on other moves; ``moves`` is by the place of the old move."""
        values = tuple(self.values[place] for place in moves)
        rest = self.__getnewargs__()[3:]
        return type(self)(tuple(states), tuple(moves.values()), values, *rest)

    def place(self, state: Any) -> int:
        """Where a state stands among the states."""
        names = [str(known) for known in self.states]
        if isinstance(state, str | int | np.integer | sp.Integer) and str(state) in names:
            return names.index(str(state))
        listed = ", ".join(map(repr, self.states))
        raise ModelError(
            f"Unknown state {state!r}; the model has {listed}.{nearest(str(state), names)}"
        )

    def describe(self, move: int) -> str:
        """A move in words."""
        origin, destination = self.moves[move]
        return f"from {self.states[origin]!r} to {self.states[destination]!r}"

    def exits(self, state: int) -> list[int]:
        """The places of the moves out of a state."""
        return [place for place, move in enumerate(self.moves) if move[0] == state]

    def entries(self, state: int) -> list[int]:
        """The places of the moves into a state."""
        return [place for place, move in enumerate(self.moves) if move[1] == state]

    @functools.cached_property
    def reach(self) -> np.ndarray:
        """``reach[a, b]``: a life in a is in b, or can get there."""
        reach = np.eye(len(self.states), dtype=bool)
        for move, value in zip(self.moves, self.values, strict=True):
            reach[move] = value != 0
        for middle in range(len(self.states)):
            reach |= np.outer(reach[:, middle], reach[middle])
        return reach

    def between(self, origin: int, targets: Collection[int]) -> tuple[int, ...]:
        """The origin, then the other states on a path from it to one of the targets."""
        on_path = self.reach[origin] & self.reach[:, list(targets)].any(axis=1)
        return (origin, *(int(state) for state in np.flatnonzero(on_path) if state != origin))

    def rates(self, ages: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """The intensities, by row, age and move, for a row of ages to each row of parameters."""
        raise NotImplementedError

    def generators(self, rates: np.ndarray) -> np.ndarray:
        """Q, by origin and destination, from rates whose last axis is the move."""
        matrices = np.zeros((*rates.shape[:-1], len(self.states), len(self.states)))
        for move, (origin, destination) in enumerate(self.moves):
            matrices[..., origin, destination] = rates[..., move]
            matrices[..., origin, origin] -= rates[..., move]
        return matrices

    def precise_rates(self, age: Any, parameters: Sequence[Any]) -> list[Any]:
        """The intensities at one age, in mpmath."""
        raise NotImplementedError

    @property
    def breaks(self) -> tuple[sp.Expr, ...]:
        """The ages at which an intensity is not smooth."""
        raise NotImplementedError

    def break_table(self, parameters: np.ndarray) -> np.ndarray:
        """The breaks for each row of parameters, and last infinity."""
        table = np.full((len(parameters), len(self.breaks) + 1), np.inf)
        with np.errstate(all="ignore"):
            for column, ages in enumerate(self._compiled_breaks(*parameters.T)):
                table[:, column] = ages
        return np.where(np.isnan(table), np.inf, table)

    @functools.cached_property
    def _compiled_breaks(self) -> Callable[..., Any]:
        return sp.lambdify(self.parameters, list(self.breaks), "numpy", dummify=True)

    def check_ages(self, ages: Any) -> None:
        """Refuse an age before the first that the intensities cover."""
        for age in (np.min(ages, initial=self.first_age), np.max(ages, initial=self.first_age)):
            if not self.first_age <= age < np.inf:
                raise ModelError(
                    f"Age {age:g} is outside the model; give a finite age from "
                    f"{self.first_age:g} on."
                )

    def invalid_rate(self, move: int, age: float, rate: Any) -> ModelError:
        """The error for an intensity that is negative or undefined at an age that is needed."""
        return ModelError(
            f"The intensity {self.describe(move)} is {rate:.3g} at age {age:.6g}, and must be "
            "finite and not negative. Check its parameters, shorten the term, or write "
            "Max(0, ...) around it."
        )


class Formulas(Intensities):
    """Intensities that are expressions in ``AGE`` and in parameters."""

    def __new__(
        cls, states: tuple[State, ...], moves: tuple[Move, ...], values: tuple[sp.Expr, ...]
    ) -> Formulas:
        self = super().__new__(cls)
        self.states, self.moves, self.values = states, moves, values
        symbols = set().union(*(formula.free_symbols for formula in values)) - {AGE}
        self.parameters = tuple(sorted(symbols, key=sp.default_sort_key))
        for move, formula in enumerate(values):
            undefined = formula is sp.oo or formula.has(sp.nan, sp.zoo, sp.I)
            if undefined or formula.is_extended_negative:
                raise ModelError(
                    f"The intensity {self.describe(move)} is {_shown(formula)}, and "
                    "must be finite and not negative. Give each move its own rate, with no "
                    "minus sign."
                )
        return self

    @property
    def has_poles(self) -> bool:
        return any(map(has_pole, self.values))

    def changed(self, change: Callable[[sp.Expr], sp.Expr]) -> Formulas:
        """The same moves with ``change`` applied to each formula."""
        values = tuple(change(formula) for formula in self.values)
        return self if values == self.values else Formulas(self.states, self.moves, values)

    @functools.cached_property
    def _explicit(self) -> list[sp.Expr]:
        formulas = [unfold(formula) for formula in self.values]
        for move, formula in enumerate(formulas):
            for unknown in formula.atoms(AppliedUndef, Node):
                raise EvaluationError(
                    f"The intensity {self.describe(move)} holds {_shown(unknown)}, "
                    "which has no values. Substitute a formula for it, or for mu pass a law as the "
                    "mortality."
                )
        return formulas

    @functools.cached_property
    def _on_arrays(self) -> Callable[..., Any]:
        # SciPy is slow to import, and only special functions need it.
        plain = (sp.exp, sp.log, sp.Piecewise, sp.Abs, sp.floor, sp.ceiling)
        functions = sp.Tuple(*self._explicit).atoms(sp.Function)
        modules = "numpy" if all(isinstance(f, plain) for f in functions) else ["scipy", "numpy"]
        return sp.lambdify([AGE, *self.parameters], self._explicit, modules, dummify=True)

    @functools.cached_property
    def _on_mpmath(self) -> Callable[..., Any]:
        return sp.lambdify([AGE, *self.parameters], self._explicit, "mpmath", dummify=True)

    def rates(self, ages: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        rates = np.empty((*ages.shape, len(self.moves)))
        with np.errstate(all="ignore"):
            for move, values in enumerate(self._on_arrays(ages, *parameters.T[:, :, None])):
                rates[..., move] = values
        return rates

    def precise_rates(self, age: Any, parameters: Sequence[Any]) -> list[Any]:
        return self._on_mpmath(age, *parameters)

    @functools.cached_property
    def breaks(self) -> tuple[sp.Expr, ...]:
        return break_ages(self._explicit, AGE)


def has_pole(formula: sp.Expr) -> bool:
    """Whether a formula divides by something that may fall to zero with age."""
    divisors = [p.base for p in formula.atoms(sp.Pow) if p.base.has(AGE) and p.exp.is_negative]
    return not all(divisor.is_nonnegative for divisor in divisors)


def _shown(formula: sp.Expr) -> str:
    return sp.sstr(decimals(formula).xreplace({AGE: sp.Symbol("x")}), full_prec=False)
