"""Fitting a law to a table."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import sympy as sp

from symact.errors import MortalityError, nearest
from symact.mortality import laws
from symact.mortality.base import as_whole
from symact.mortality.law import AGE, MortalityLaw
from symact.mortality.table import LifeTable

#: First values for each law's parameters, from Gompertz's B and c and the oldest age w.
_GUESSES: dict[type, Callable[[float, float, float], dict[str, float]]] = {
    laws.Exponential: lambda B, c, w: {"mu": B * c ** (w / 2)},
    laws.DeMoivre: lambda B, c, w: {"omega": w + 10},
    laws.GeneralisedDeMoivre: lambda B, c, w: {"omega": w + 10, "alpha": 1},
    laws.Gompertz: lambda B, c, w: {"B": B, "c": c},
    laws.Makeham: lambda B, c, w: {"A": 1e-4, "B": B, "c": c},
    laws.Weibull: lambda B, c, w: {"k": B * c**w / w**4, "n": 4},
    laws.Perks: lambda B, c, w: {"A": 1e-4, "B": B, "c": c, "D": B / 2},
    laws.Beard: lambda B, c, w: {"B": B, "c": c, "D": B / 2},
    laws.Kannisto: lambda B, c, w: {"a": B, "b": math.log(c)},
    laws.Siler: lambda B, c, w: {"a1": 0.01, "b1": 1.5, "a2": 1e-4, "a3": B, "b3": math.log(c)},
    laws.Thiele: lambda B, c, w: (
        {"a1": 0.01, "b1": 1.5, "a2": 5e-4, "b2": 0.02, "c": 24, "a3": B, "b3": math.log(c)}
    ),
    laws.HeligmanPollard: lambda B, c, w: (
        {"A": 5e-4, "B": 0.02, "C": 0.1, "D": 5e-4, "E": 8, "F": 22, "G": B, "H": c}
    ),
    laws.GM: lambda B, c, w: {"b0": math.log(B), "b1": math.log(c)},
}
_SIGNIFICANT_DIGITS = 12
#: The logarithm of a parameter that the data do not fix may drift only so far from its guess.
_REACH = 30
_STOPPING = {"xtol": 1e-14, "ftol": 1e-12, "gtol": 1e-14, "max_nfev": 5000}
#: The misfit of an age at which a trial force is not positive.
_PENALTY = 1e3


def fit_law(
    law: type[MortalityLaw] | MortalityLaw,
    table: LifeTable,
    ages: Iterable[int] | None = None,
    guess: Mapping[Any, float] | None = None,
) -> MortalityLaw:
    """The law that fits a table best, by least squares in log(-log p_x) over ``ages``.

    ``law`` is a class such as ``Makeham``, or a law whose symbols are to be fitted. ``guess`` gives
    first values by symbol; a law of your own needs them. Ages at which q is 0 or 1 are left out.

    >>> from symact import SULT, LifeTable, Makeham
    >>> fitted = fit_law(Makeham, LifeTable.from_law(SULT, range(20, 101)))
    >>> round(float(fitted.parameters["c"]), 6)
    1.124
    """
    from scipy.optimize import least_squares

    family = _with_symbols(law)
    symbols = sorted(family.free_symbols, key=str)
    years, observed = _observations(table, ages, len(symbols))
    first = _first_values(family, years, observed, guess or {})
    floors = [_floor_of(symbol, first[symbol], family, years[-1]) for symbol in symbols]
    # The cube crowds the nodes into the start of the year, where an infant's force is steep.
    nodes, weights = np.polynomial.legendre.leggauss(24)
    times, weights = ((nodes + 1) / 2) ** 3, 1.5 * weights * ((nodes + 1) / 2) ** 2
    force = sp.lambdify([AGE, *symbols], family.formula, ["scipy", "numpy"])
    grid = years[:, None] + times

    def parameters(free: np.ndarray) -> list[float]:
        return [z if low is None else low + np.exp(z) for z, low in zip(free, floors, strict=True)]

    def misfit(free: np.ndarray) -> np.ndarray:
        hazard = (force(grid, *parameters(free)) + 0 * grid) @ weights
        return np.nan_to_num(
            np.log(hazard / observed), nan=_PENALTY, posinf=_PENALTY, neginf=_PENALTY
        )

    start = [
        first[symbol] if low is None else math.log(first[symbol] - low)
        for symbol, low in zip(symbols, floors, strict=True)
    ]
    reach = np.array([np.inf if low is None else _REACH for low in floors])
    bounds = np.array(start) - reach, np.array(start) + reach
    with np.errstate(all="ignore"):
        found = least_squares(misfit, start, bounds=bounds, x_scale="jac", **_STOPPING)
    if not found.success or abs(found.fun).max() >= _PENALTY:
        raise MortalityError(f"No fit of {family} was found; give a better guess, or fewer ages.")
    values = (float(f"{value:.{_SIGNIFICANT_DIGITS}g}") for value in parameters(found.x))
    fitted = dict(zip(symbols, values, strict=True))
    try:
        return family.subs(fitted)
    except MortalityError:
        # A polynomial can turn negative below the ages that it was fitted to.
        later = copy.copy(family)
        later.first_age = later.radix_age = sp.Integer(int(years[0]))
        return later.subs(fitted)


def _with_symbols(law: Any) -> MortalityLaw:
    if isinstance(law, type) and law in _GUESSES and law is not laws.GM:
        return law(**{name: sp.Symbol(name, real=True) for name in _GUESSES[law](1, 2, 100)})
    if not isinstance(law, MortalityLaw) or not law.free_symbols:
        raise MortalityError(
            f"There is nothing to fit in {getattr(law, '__name__', law)}; give a named law such as "
            "Makeham, or one with symbols such as GM(1, 3)."
        )
    return law


def _observations(
    table: Any, ages: Iterable[int] | None, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The ages to fit, and the hazard of each one's year."""
    table = getattr(table, "ultimate", table)
    if not isinstance(table, LifeTable):
        raise MortalityError(f"A law is fitted to a LifeTable, not to {table!r}.")
    rates = dict(zip(table.ages.tolist(), table.qx, strict=True))
    chosen = sorted(rates if ages is None else {as_whole(age, "An age") for age in ages})
    if outside := [age for age in chosen if age not in rates]:
        raise MortalityError(
            f"Age {outside[0]} is outside the table; give ages from {table.first_age} to "
            f"{table.last_age}."
        )
    usable = [age for age in chosen if 0 < rates[age] < 1]
    if len(usable) < max(count, 2):
        raise MortalityError(
            f"{len(usable)} ages have 0 < q < 1, too few for {count} parameters; give more, as in "
            "ages=range(40, 91)."
        )
    return np.array(usable, dtype=float), -np.log1p(-np.array([rates[age] for age in usable]))


def _first_values(
    law: MortalityLaw, years: np.ndarray, hazards: np.ndarray, guess: Mapping[Any, float]
) -> dict[sp.Symbol, float]:
    older = slice(min(len(years) // 2, len(years) - 2), None)
    slope, level = np.polyfit(years[older] + 0.5, np.log(hazards[older]), 1)
    gompertz = math.exp(level), math.exp(max(slope, 1e-3)), years[-1] + 1
    by_role = _GUESSES[type(law)](*gompertz) if type(law) in _GUESSES else {}
    if isinstance(law, laws.GM) and law.orders[1] == 0:
        by_role = {"a0": float(hazards.mean())}
    elif isinstance(law, laws.GM) and (centre := law.parameters["centre"]).is_number:
        by_role = {
            "b0": level + slope * float(centre),
            "b1": slope * float(law.parameters["scale"]),
        }
    first = {s: by_role.get(role, 0.0) for role, s in law.parameters.items() if s.is_Symbol}
    by_name = {symbol.name: symbol for symbol in law.free_symbols}
    for name, value in guess.items():
        if str(name) not in by_name:
            raise MortalityError(f"{law} has no symbol {name}.{nearest(str(name), by_name)}")
        first[by_name[str(name)]] = float(value)
    if missing := sorted(map(str, law.free_symbols - set(first))):
        raise MortalityError(
            f"Give a first value for {', '.join(missing)}: guess={{{missing[0]}: ...}}."
        )
    return first


def _floor_of(symbol: sp.Symbol, first: float, law: MortalityLaw, oldest: float) -> float | None:
    """The number that a parameter must stay above, if there is one."""
    floors = [0.0] if symbol.is_nonnegative else []
    floors += [oldest + 1] if symbol == law.limiting_age else []
    for condition in law.conditions:
        if (
            condition.rel_op in (">", ">=", "<", "<=")
            and condition.gts == symbol
            and condition.lts.is_number
        ):
            floors.append(float(condition.lts))
    # Makeham's A may be negative, but is fitted as positive so that the force is at every age.
    floors += [0.0] if isinstance(law, laws.Makeham) and symbol == law.parameters["A"] else []
    if floors and first <= max(floors):
        raise MortalityError(
            f"The guess for {symbol} is {first:g}; give one above {max(floors):g}."
        )
    return max(floors, default=None)
