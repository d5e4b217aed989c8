"""Tables by age from a model: the probability of each state, and the multi-state life table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.polynomial import Polynomial

from symact.errors import ModelError, nearest
from symact.multistate.age_groups import as_numbers, as_rising_ages
from symact.multistate.benefits import StateAnnuity
from symact.multistate.intensities import State
from symact.multistate.quantities import StateProbability
from symact.multistate.schemes import run_scheme
from symact.notation.symbols import x
from symact.numeric.table import Table

if TYPE_CHECKING:
    from symact.multistate.model import MultiState

_RULES = ("exact", "linear", "cubic")


def require_numbers(model: MultiState) -> None:
    """Refuse a model that still has parameters."""
    if model.parameters:
        listed = ", ".join(map(str, model.parameters))
        raise ModelError(f"A table needs numbers for {listed}; give them with model.subs.")


def as_index(ages: np.ndarray) -> np.ndarray:
    """Ages as whole numbers if they all are."""
    return ages.astype(int) if (ages == np.round(ages)).all() else ages


def probabilities(model: MultiState, origin: State, ages: np.ndarray) -> dict[State, np.ndarray]:
    """The probability of each state at each age, from the first of the ages."""
    return {
        state: StateProbability(model, origin, state, x).compute(ages[0], ages - ages[0])
        for state in model.states
    }


def occupancy(
    model: MultiState,
    origin: State,
    ages: Any,
    scheme: str | None = "A",
    step: Any = 1 / 8,
    extrapolate: int = 0,
    *,
    stepwise: bool = False,
    tolerance: float | None = None,
) -> Table:
    """The probability of each state at each age, for a life in ``origin`` at the first age.

    It runs Waters and Wilkie's ``scheme`` "A", "B" or "C", or "euler", with the given ``step``.
    ``extrapolate=1`` or 2 combines runs at twice and four times the step, at the end or
    ``stepwise``, and ``tolerance`` halves the step until the error is estimated to be below it.
    ``scheme=None`` uses the solver behind ``probability`` instead, which is good to 1e-10.
    """
    require_numbers(model)
    intensities, ages = model.intensities, as_rising_ages(ages)
    intensities.check_ages(ages)
    title = f"Probability of each state, from {origin} at age {ages[0]:g}"
    if scheme is None:
        shares = {str(state): p for state, p in probabilities(model, origin, ages).items()}
        return Table(shares, as_index(ages), title=title)

    def keyfitz_matrices(at: np.ndarray) -> np.ndarray:
        rates = intensities.rates(at[None], np.empty((1, 0)))[0]
        for row, move in np.argwhere(~((rates >= 0) & (rates < np.inf)))[:1]:
            raise intensities.invalid_rate(move, at[row], rates[row, move])
        matrices = intensities.generators(rates)
        if intensities.is_linear:
            past = intensities.past_middle(at)[:, None, None]
            matrices = np.linalg.solve(np.eye(len(model.states)) + past * matrices, matrices)
        return -matrices.transpose(0, 2, 1)

    initial = np.eye(len(model.states))[intensities.place(origin)]
    run = run_scheme(
        keyfitz_matrices,
        initial,
        ages,
        scheme=scheme,
        step=step,
        extrapolate=extrapolate,
        stepwise=stepwise,
        tolerance=tolerance,
    )
    columns = dict(zip(map(str, model.states), run.values.T, strict=True))
    return Table(columns, as_index(ages), title=f"{title}; scheme {scheme}, step {run.step}")


def life_table(
    model: MultiState,
    origin: State,
    ages: Any = None,
    radix: float = 100000,
    person_years: str = "exact",
) -> Table:
    """The columns l, L, T and e of each living state, for a cohort that starts in ``origin``.

    A column is named like "l healthy". ``ages`` defaults to the groups of a model from rates, and
    the last row is open. e is T over the survivors in all states. L is the model's own integral
    of l; or "linear", (h/2)(l_x + l_{x+h}); or "cubic", through a neighbour on each side, which
    for equal widths is (13h/24)(l_x + l_{x+h}) - (h/24)(l_{x-h} + l_{x+2h}). The first and last
    closed rows lack a neighbour, and stay linear (Keyfitz and Rogers, 1982, formula 8).
    """
    require_numbers(model)
    if person_years not in _RULES:
        raise ModelError(
            f"Unknown person_years {person_years!r}; choose from {', '.join(map(repr, _RULES))}."
            f"{nearest(str(person_years), _RULES)}"
        )
    if ages is None and not hasattr(model.intensities, "ages"):
        raise ModelError("A model from formulas has no age groups; give ages.")
    ages = as_rising_ages(model.intensities.ages if ages is None else ages)
    size, shares = as_radix(radix), probabilities(model, origin, ages)
    widths = np.append(np.diff(ages), np.inf)
    columns: dict[str, dict[State, np.ndarray]] = {letter: {} for letter in "lLTe"}
    alive = size * sum(shares[state] for state in model.living)
    for state in model.living:
        living = size * shares[state]
        years = StateAnnuity(model, origin, state, x, interest=0)
        lived = size * years.compute(ages[0], widths, ages - ages[0], np.inf, 0.0)
        if person_years != "exact":
            lived[:-1] = _interpolated(ages, living, cubic=person_years == "cubic")
        total = lived[::-1].cumsum()[::-1]
        expectation = np.divide(total, alive, out=np.zeros(len(ages)), where=alive > 0)
        for letter, column in zip("lLTe", (living, lived, total, expectation), strict=True):
            columns[letter][state] = column
    named = {f"{a} {state}": values for a in columns for state, values in columns[a].items()}
    return Table(named, as_index(ages), title=f"Life table from {origin} at age {ages[0]:g}")


def as_radix(radix: Any) -> float:
    """The size of a cohort."""
    size = as_numbers(radix, "radix")
    if size.ndim or size <= 0:
        raise ModelError(f"The radix is {radix!r}; give one positive number.")
    return float(size)


def _interpolated(ages: np.ndarray, living: np.ndarray, cubic: bool) -> np.ndarray:
    lived = np.diff(ages) * (living[:-1] + living[1:]) / 2
    for row in range(1, len(ages) - 2) if cubic else ():
        around = slice(row - 1, row + 3)
        area = Polynomial.fit(ages[around], living[around], 3).integ()
        lived[row] = area(ages[row + 1]) - area(ages[row])
        if lived[row] < 0:
            raise ModelError(
                f"The cubic gives {lived[row]:.3g} person-years from age {ages[row]:g}, as l bends "
                "too sharply there. Use person_years='exact' or 'linear', or closer ages."
            )
    return lived
