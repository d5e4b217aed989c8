"""The linear differential equations behind one quantity of a model."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np

from symact.errors import EvaluationError
from symact.multistate.intensities import Intensities


@dataclass(frozen=True)
class System:
    """y' = y A(age) and z' = y r(age), for a life in ``origin``.

    y holds the probabilities of the ``live`` states, the only ones that bear on the answer. z
    gathers 1 a year while in ``paid_state`` and 1 on each of ``paid_moves``. ``watched`` is a
    state whose probability is wanted.
    """

    intensities: Intensities
    origin: int
    paid_state: int | None = None
    paid_moves: tuple[int, ...] = ()
    watched: int | None = None

    @classmethod
    def for_probability(cls, intensities: Intensities, origin: int, target: int) -> System:
        """The system that gives the probability of being in ``target``."""
        if origin != target and not intensities.exits(target):
            # Counting the entries keeps this large number out of the equations for small ones.
            return cls(intensities, origin, paid_moves=tuple(intensities.entries(target)))
        return cls(intensities, origin, watched=target)

    @functools.cached_property
    def live(self) -> tuple[int, ...]:
        """The origin, then the states through which it can come to be paid."""
        targets = [self.intensities.moves[move][0] for move in self.paid_moves]
        targets += [state for state in (self.paid_state, self.watched) if state is not None]
        return self.intensities.between(self.origin, targets)

    @functools.cached_property
    def reach(self) -> np.ndarray:
        """Which live states lead to which."""
        return self.intensities.reach[np.ix_(self.live, self.live)]

    @functools.cached_property
    def effects(self) -> np.ndarray:
        """What a unit intensity of each move adds to the matrix [A r]."""
        live = self.live
        effects = np.zeros((len(self.intensities.moves), len(live), len(live) + 1))
        for move, (origin, destination) in enumerate(self.intensities.moves):
            if origin in live:
                row = effects[move, live.index(origin)]
                row[live.index(origin)], row[-1] = -1, move in self.paid_moves
                if destination in live:
                    row[live.index(destination)] = 1
        return effects

    @functools.cached_property
    def leaves(self) -> np.ndarray:
        """``leaves[state, move]``: the move is out of that live state."""
        return np.transpose((self.effects < 0).any(axis=2))

    @functools.cached_property
    def income(self) -> np.ndarray:
        """1 for the live state that is paid, and 0 for the others."""
        return np.array([float(state == self.paid_state) for state in self.live])

    def matrices(self, rates: np.ndarray, ages: np.ndarray) -> np.ndarray:
        """[A r] at each age, from the intensities there."""
        moves, size, _ = self.effects.shape
        flat = self.effects.reshape(moves, size * (size + 1))
        matrices = (rates @ flat).reshape(*ages.shape, size, size + 1)
        if self.intensities.is_linear:
            past = self.intensities.past_middle(ages)[..., None, None]
            matrices = np.linalg.solve(np.eye(len(self.live)) + past * matrices[..., :-1], matrices)
        matrices[..., -1] += self.income
        return matrices

    def precise_matrix(self, rates: Sequence[Any], age: Any) -> Any:
        """[A r] at one age, as an array of mpmath numbers."""
        size = len(self.live)
        matrix = np.full((size, size + 1), mpmath.mpf(0))
        for move, row, column in zip(*self.effects.nonzero(), strict=True):
            matrix[row, column] += rates[move] * int(self.effects[move, row, column])
        if self.intensities.is_linear:
            past = self.intensities.precise_past_middle(age)
            back = mpmath.inverse(mpmath.eye(size) + past * mpmath.matrix(matrix[:, :-1].tolist()))
            matrix = np.array(back.tolist()) @ matrix
        matrix[:, -1] += self.income.astype(object)
        return matrix

    def divergence(self) -> EvaluationError:
        """The error for a whole-of-life value that is not finite."""
        return EvaluationError(
            f"The value for a life in {self.intensities.states[self.origin]!r} diverges: payments "
            "go on for ever and are not discounted fast enough. Give a finite term, a higher "
            "rate of interest, or a way out of the states that are paid."
        )

    def failure(self, age: float) -> EvaluationError:
        """The error for equations that the solver cannot follow."""
        return EvaluationError(
            f"The model's equations could not be solved accurately near age {age:.6g}: an "
            "intensity there is too large or too rough. Cap it with Min, or shorten the term."
        )
