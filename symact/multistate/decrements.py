"""Multiple decrements: dependent and independent rates, and the service table."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from symact.errors import ModelError
from symact.mortality import CONSTANT_FORCE, UDD
from symact.multistate.age_groups import as_numbers, as_rising_ages
from symact.multistate.intensities import State
from symact.multistate.quantities import StateProbability
from symact.multistate.tables import as_index, as_radix, require_numbers
from symact.notation.arguments import as_expression
from symact.notation.glyph import Glyph, Tex, unless
from symact.notation.symbols import x
from symact.numeric.table import Table

if TYPE_CHECKING:
    from symact.multistate.model import MultiState


def _active_state(model: MultiState, origin: State | None) -> State:
    if origin is not None:
        return model.states[model.intensities.place(origin)]
    if len(model.living) != 1:
        raise ModelError(f"Lives can leave any of {model.living}; say which with origin=.")
    return model.living[0]


def _only(model: MultiState, moves: list[int]) -> MultiState:
    kept = {move: model.intensities.moves[move] for move in moves}
    return model.func(model.intensities.rewired(model.states, kept))


def _exits_only(model: MultiState, active: State) -> MultiState:
    return _only(model, model.intensities.exits(model.intensities.place(active)))


def dependent_rate(
    model: MultiState, cause: State, x: Any, t: Any = 1, *, origin: State | None = None
) -> sp.Expr:
    """(aq)_x^k, the probability of leaving by cause k within t years, with all causes at work.

    It is the integral of the probability of staying times mu^k. ``origin`` is needed only if
    more than one state has a way out.
    """
    active = _active_state(model, origin)
    model.move(active, cause)
    return StateProbability(_exits_only(model, active), active, cause, x, t)


def independent_rate(
    model: MultiState, cause: State, x: Any, t: Any = 1, *, origin: State | None = None
) -> sp.Expr:
    """q'_x^k = 1 - exp(-integral of mu^k): the rate that cause k would have if it were alone."""
    active = _active_state(model, origin)
    return IndependentRate(model, active, cause, x, t)


class IndependentRate(StateProbability):
    """The probability of a move within t years if it were the only one."""

    method = "independent_rate"

    def __new__(cls, model: Any, origin: Any, destination: Any, x: Any, t: Any = 1) -> Any:
        node = super().__new__(cls, model, origin, destination, x, t)
        model.move(node.origin.text, node.destination.text)
        return node

    def plain(self) -> StateProbability:
        move = self.model.move(self.origin.text, self.destination.text)
        return StateProbability(_only(self.model, [move]), *self.args[1:])

    def definition(self) -> sp.Expr:
        return self.plain()

    def symbol(self, tex: Tex) -> Glyph:
        cause = self.superscript(tex, self.target)
        return Glyph("q", tex(self.x), rf"\prime({cause})", unless(self.t, 1, tex))

    def call_arguments(self) -> list[tuple[str, Any]]:
        (_, origin), *rest = super().call_arguments()
        return [*rest, ("origin", origin)]


def service_table(
    model: MultiState,
    ages: Any,
    radix: float = 100000,
    *,
    origin: State | None = None,
    at_exact_ages: Mapping[float, Mapping[str, float]] | None = None,
) -> Table:
    """The number "l" in service at each age, and for each cause the exits "d" and rate "q".

    A row runs to the next age, and the last is as wide as the one before it. Columns are named
    like "d dead". ``at_exact_ages={60: {"retired": 0.3}}`` takes that share of those who reach 60
    at once, before the other causes act on the row.
    """
    require_numbers(model)
    active, ages = _active_state(model, origin), as_rising_ages(ages)
    leaving = _exits_only(model, active)
    widths = np.diff(ages)
    widths = np.append(widths, widths[-1] if widths.size else 1.0)
    at_once = _shares_at_once(ages, at_exact_ages or {})
    remaining = np.maximum(1 - sum(at_once.values(), np.zeros(len(ages))), 0)

    def during(state: State) -> np.ndarray:
        return remaining * StateProbability(leaving, active, state, x).compute(ages, widths)

    rates = {str(cause): during(cause) for _, cause in leaving.moves}
    for cause, shares in at_once.items():
        rates[cause] = rates.get(cause, 0) + shares
    living = as_radix(radix) * np.cumprod(np.append(1.0, during(active)[:-1]))
    columns = {"l": living} | {f"d {cause}": living * rate for cause, rate in rates.items()}
    columns |= {f"q {cause}": rate for cause, rate in rates.items()}
    return Table(columns, as_index(ages), title=f"Service table from age {ages[0]:g}")


def _shares_at_once(
    ages: np.ndarray, exits: Mapping[float, Mapping[str, float]]
) -> dict[str, np.ndarray]:
    shares: dict[str, np.ndarray] = {}
    for age, causes in exits.items():
        if age not in ages or not isinstance(causes, Mapping):
            raise ModelError(
                f"at_exact_ages has {age!r}: {causes!r}; give one of the table's ages and a share "
                "for each cause, as in {60: {'retired': 0.3}}."
            )
        given = as_numbers(list(causes.values()), f"shares that leave at age {age}")
        if given.min(initial=0) < 0 or given.sum() > 1 + 1e-12:
            raise ModelError(
                f"The shares that leave at age {age} are {causes}; keep within 0 to 1."
            )
        for cause, share in zip(causes, given, strict=True):
            shares.setdefault(str(cause), np.zeros(len(ages)))[ages == age] = share
    return shares


def dependent_rates(independent: Mapping[str, Any], fractional: Any = UDD) -> dict[str, Any]:
    """The dependent rate of each cause from the independent rates of one year.

    With ``UDD`` in each single-decrement table, (aq)^k is q'^k times the integral over the year
    of the product of the other (1 - t q'^j). With ``CONSTANT_FORCE`` it is the total rate times
    log(1 - q'^k) over the sum of those logarithms. Rates are numbers, arrays or expressions.

    >>> dependent_rates(dict(zip("dw", sp.symbols("q r"))))["d"]
    q*(1 - r/2)
    """
    rates, log1p, ratio = _as_rates(independent, "independent", fractional)
    if fractional == CONSTANT_FORCE:
        forces = {cause: -log1p(-rate) for cause, rate in rates.items()}
        total = 1 - math.prod(1 - rate for rate in rates.values())
        return {
            cause: total * ratio(force, sum(forces.values())) for cause, force in forces.items()
        }
    dependent = {}
    for cause, rate in rates.items():
        others = [other for name, other in rates.items() if name != cause]
        dependent[cause] = rate * (
            1
            + sum(
                (-1) ** size * math.prod(group) / (size + 1)
                for size in range(1, len(others) + 1)
                for group in itertools.combinations(others, size)
            )
        )
    return dependent


def independent_rates(
    dependent: Mapping[str, Any], fractional: Any = CONSTANT_FORCE
) -> dict[str, Any]:
    """The independent rate of each cause from the dependent rates of one year.

    With ``CONSTANT_FORCE``, and equally with exits spread evenly in the multiple-decrement table,
    q'^k = 1 - (1 - aq)^((aq)^k / aq). ``UDD``, in each single-decrement table, inverts
    :func:`dependent_rates` numerically.
    """
    rates, _, ratio = _as_rates(dependent, "dependent", fractional)
    total: Any = sum(rates.values())
    symbolic = isinstance(total, sp.Expr)
    if np.any((total - 1).is_positive if symbolic else total > 1 + 1e-12):
        raise ModelError(f"The dependent rates add up to {total}; they cannot exceed 1.")
    staying = 1 - total if symbolic else np.maximum(1 - total, 0)
    if fractional == CONSTANT_FORCE:
        return {cause: 1 - staying ** ratio(rate, total) for cause, rate in rates.items()}
    if symbolic:
        raise ModelError("Under UDD the independent rates have no formula; give numbers.")
    # Starting below, each round raises every rate towards the least solution.
    guess = rates
    for _ in range(10_000):
        reached = dependent_rates(guess)
        if all(np.all(abs(reached[k] - rates[k]) <= 1e-15 * rates[k]) for k in rates):
            return guess
        guess = {k: np.minimum(guess[k] * ratio(rates[k], reached[k]), 1.0) for k in rates}
    raise ModelError("Under UDD these rates are too near a total of 1; use CONSTANT_FORCE.")


def _as_rates(
    given: Mapping[str, Any], kind: str, fractional: Any
) -> tuple[dict[str, Any], Callable[..., Any], Callable[..., Any]]:
    """The rates checked, with the log(1 + .) and the quotient that suit their type."""
    if fractional not in (UDD, CONSTANT_FORCE):
        raise ModelError(f"fractional is {fractional!r}; give UDD or CONSTANT_FORCE.")
    if not isinstance(given, Mapping) or not given:
        raise ModelError(f"Give the {kind} rates as a dict by cause, not {given!r}.")
    symbolic = any(isinstance(rate, sp.Basic) for rate in given.values())
    rates: dict[str, Any] = {}
    for cause, rate in given.items():
        role = f"{kind} rate of {cause!r}"
        rates[cause] = as_expression(rate, role) if symbolic else as_numbers(rate, role)[()]
        if symbolic and not rates[cause].is_number:
            continue
        values = np.asarray(rates[cause], dtype=float)
        certain = kind == "independent" and fractional == CONSTANT_FORCE and values.max() == 1
        if values.min() < 0 or values.max() > 1 or certain:
            raise ModelError(
                f"The {role} is {rate}; give a probability, below 1 for a constant force."
            )
    if symbolic:
        return rates, lambda q: sp.log(1 + q), lambda part, whole: part / whole if part != 0 else 0
    if len({np.shape(rate) for rate in rates.values()} - {()}) > 1:
        raise ModelError(f"The {kind} rates differ in length; give each cause the same ages.")
    return rates, np.log1p, lambda part, whole: part / np.where(whole == 0, 1, whole)
