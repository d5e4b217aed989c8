"""l and mu against age, under several fractional-age rules together."""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from symact.errors import MortalityError, SymactWarning, import_extra
from symact.mortality import (
    BALDUCCI,
    CONSTANT_FORCE,
    HOSSAIN,
    MONOTONE_CUBIC,
    UDD,
    FractionalRule,
    HossainConditionError,
    LifeTable,
    Mortality,
    SelectTable,
)
from symact.notation import lx, mu
from symact.notation.symbols import x
from symact.numeric import lambdify
from symact.plot.axes import axes_or_new

_STYLES = ("-", "--", "-.", ":")
#: Without a limiting age, a picture of a law covers this many years.
_LIFETIME = 110
#: mu is drawn on a logarithmic scale once it spans this ratio.
_WIDE_RANGE = 200
_INSET = 1e-6


def plot_survivors(
    mortality: Mortality,
    rules: Iterable[FractionalRule] | None = None,
    ages: tuple[float, float] | None = None,
    ax: Any = None,
) -> Any:
    """Draw l between two ``ages``, and return the Axes. This is Hossain's Figure 1.

    A table is drawn under each of ``rules``: by default Hossain's, or the monotone cubic where his
    condition fails, then UDD, Balducci's and constant force.
    """
    ax = axes_or_new(ax)
    _draw(ax, lx(x), _variants(mortality, rules), _span(mortality, ages))
    ax.set_ylabel("Survivors, $l_x$")
    return ax


def plot_force(
    mortality: Mortality,
    rules: Iterable[FractionalRule] | None = None,
    ages: tuple[float, float] | None = None,
    ax: Any = None,
) -> Any:
    """Draw mu, broken where it jumps, and return the Axes. This is Hossain's Figure 2.

    The arguments are those of ``plot_survivors``.
    """
    ax, span = axes_or_new(ax), _span(mortality, ages)
    curves = _draw(ax, mu(x), _variants(mortality, rules), span)
    ax.set_ylabel(r"Force of mortality, $\mu_x$")
    # mu grows without bound in a table's last year, which must not flatten the rest.
    last = float(mortality.limiting_age) - 0.75
    shown = np.concatenate([force[(at < last) & (force > 0)] for at, force in curves])
    if shown.size and shown.max() > _WIDE_RANGE * np.quantile(shown, 0.05):
        ax.set_yscale("log")
        ax.set_ylim(np.quantile(shown, 0.005) / 2, 2 * shown.max())
    elif shown.size and span[1] > last:
        ax.set_ylim(0, 1.25 * shown.max())
    return ax


def plot_mortality(
    mortality: Mortality,
    rules: Iterable[FractionalRule] | None = None,
    ages: tuple[float, float] | None = None,
) -> Any:
    """Draw l and mu side by side, and return the Figure."""
    pyplot = import_extra("matplotlib.pyplot", "plot")
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(10, 4), layout="constrained")
    chosen = rules if rules is None or isinstance(rules, FractionalRule) else list(rules)
    plot_survivors(mortality, chosen, ages, left)
    plot_force(mortality, chosen, ages, right)
    return figure


def _span(mortality: Mortality, ages: tuple[float, float] | None) -> tuple[float, float]:
    if not isinstance(mortality, Mortality) or mortality.free_symbols:
        raise MortalityError(f"Cannot draw {mortality}; give a table, or a law without symbols.")
    first, limit = float(mortality.first_age), float(mortality.limiting_age)
    if ages is None:
        last = getattr(mortality, "last_age", first + _LIFETIME - 1) + 1
        return first, limit if math.isfinite(limit) else last
    low, high = min(ages), max(ages)
    if not first <= low < min(high, limit):
        raise MortalityError(f"ages={ages} is not a range within {mortality}; give (from, to).")
    return float(low), float(min(high, limit))


def _variants(
    mortality: Mortality, rules: Iterable[FractionalRule] | None
) -> list[tuple[str, Mortality]]:
    if not isinstance(mortality, LifeTable | SelectTable):
        if rules is not None:
            raise MortalityError(
                f"{mortality} is a law, which needs no rule; draw LifeTable.from_law(law, ages)."
            )
        return [(str(mortality), mortality)]
    table = mortality.ultimate if isinstance(mortality, SelectTable) else mortality
    if rules is None:
        try:
            # The picture shows any zigzag.
            with warnings.catch_warnings(action="ignore", category=SymactWarning):
                smooth = table.with_fractional(HOSSAIN)
        except HossainConditionError:
            smooth = table.with_fractional(MONOTONE_CUBIC)
        tables = [smooth, *map(table.with_fractional, (UDD, BALDUCCI, CONSTANT_FORCE))]
    else:
        listed = [rules] if isinstance(rules, FractionalRule) else rules
        tables = [table.with_fractional(rule) for rule in listed]
    return [(one.fractional.name, one) for one in tables]


def _draw(
    ax: Any, expr: sp.Expr, variants: Sequence[tuple[str, Mortality]], span: tuple[float, float]
) -> list[tuple[np.ndarray, np.ndarray]]:
    curves = []
    for (name, mortality), style in zip(variants, itertools.cycle(_STYLES), strict=False):
        is_force, (low, high) = isinstance(expr, mu), span
        if is_force and isinstance(mortality, LifeTable) and mortality.years.ends_suddenly:
            high = min(high, mortality.years.end - 1)
        ages = _grid(low, high)
        values = lambdify([x], expr, mortality)(ages)
        if is_force:
            # A gap after each year, so that a jump is not drawn as a line.
            ages, values = (
                np.pad(a, ((0, 0), (0, 1)), constant_values=np.nan) for a in (ages, values)
            )
        ax.plot(ages.ravel(), values.ravel(), style, label=name.replace("$", r"\$"), linewidth=1.4)
        curves.append((ages.ravel(), values.ravel()))
    ax.set_xlabel("Age, $x$")
    ax.set_xlim(*span)
    ax.legend(frameon=False)
    return curves


def _grid(low: float, high: float) -> np.ndarray:
    """One row of ages for each year, from just inside its start to just inside its end."""
    edges = np.unique(np.clip(np.arange(math.floor(low), math.ceil(high) + 1), low, high))
    count = int(np.clip(1200 / max(len(edges), 1), 8, 100))
    return edges[:-1, None] + np.diff(edges)[:, None] * np.linspace(_INSET, 1 - _INSET, count)
