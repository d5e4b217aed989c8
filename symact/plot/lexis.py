"""The Lexis diagram of a region."""

from __future__ import annotations

import itertools
import random
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from symact.errors import ModelError, import_extra
from symact.notation.display import latex
from symact.plot.axes import axes_or_new
from symact.population.polygon import Edge, Point, edges
from symact.population.signs import OMEGA

_COLOUR = "#1f5f8b"
_ATTEMPTS = 20_000


def plot_region(
    points: Sequence[Point],
    labels: Mapping[Edge, sp.Expr],
    relations: Sequence[sp.Rel],
    at: Mapping[Any, Any],
    past: bool = False,
    ax: Any = None,
) -> Any:
    """Draw a polygon with a formula beside each labelled edge; an edge without one is open."""
    values = _drawing_values(points, relations, at)
    place = {point: np.array([float(c.xreplace(values)) for c in point]) for point in points}
    corners = np.array(list(place.values()))
    ax = axes_or_new(ax, (8, 4.6))
    ax.fill(*corners.T, color=_COLOUR, alpha=0.15, linewidth=0)
    for edge in edges(points):
        start, end = place[edge.start], place[edge.end]
        if edge in labels:
            style = "--" if edge.is_diagonal else "-"
            ax.plot(*np.transpose([start, end]), style, color=_COLOUR)
            _label(ax, start, end, labels[edge])
        else:
            _label(ax, start, end, "to the end of life")
    for position, set_ticks in enumerate((ax.set_xticks, ax.set_yticks)):
        ticks = {place[p][position]: p[position] for p in points if not p[position].has(OMEGA)}
        set_ticks(list(ticks), [_as_text(value) for value in ticks.values()])
    ax.grid(color="0.9")
    ax.set_axisbelow(True)
    # Equal scales keep the cohorts at 45 degrees, and leave room for the labels.
    ax.set_aspect("equal")
    room = (np.ptp(corners, axis=0) * (1, 2)).max() * np.array([0.25, 0.08])
    ax.update_datalim([corners.min(axis=0) - room, corners.max(axis=0) + room])
    ax.margins(0)
    ax.set_xlabel("Years ago, $t$" if past else "Time from now, $t$")
    ax.set_ylabel("Age now, $x$" if past else "Age, $x$")
    return ax


def _label(ax: Any, start: np.ndarray, end: np.ndarray, label: sp.Expr | str) -> None:
    """Write outside the middle of an edge, and mark the way round."""
    along = (end - start) / np.hypot(*(end - start))
    outward, middle = np.array([along[1], -along[0]]), (start + end) / 2
    side = np.where(np.abs(outward) < 0.3, 0, np.sign(outward)).astype(int)
    text = label if isinstance(label, str) else _as_text(label)
    ax.annotate(
        text,
        middle,
        xytext=7 * outward,
        textcoords="offset points",
        ha=("center", "left", "right")[side[0]],
        va=("center", "bottom", "top")[side[1]],
        fontsize=11,
    )
    if not isinstance(label, str):
        head = {"arrowstyle": "-|>", "color": _COLOUR, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", middle, xytext=-6 * along, textcoords="offset points", arrowprops=head)


def _as_text(expr: sp.Expr) -> str:
    """A formula for Matplotlib, which sets only part of LaTeX."""
    if expr.is_Rational and not expr.is_Integer:
        return f"{float(expr):.4g}"
    text = f"${latex(expr)}$".replace(r"\limits", "")
    try:
        import_extra("matplotlib.mathtext", "plot").MathTextParser("path").parse(text)
    except ValueError:
        return str(expr).replace("$", r"\$")
    return text


def _drawing_values(
    points: Sequence[Point], relations: Sequence[sp.Rel], at: Mapping[Any, Any]
) -> dict[sp.Symbol, sp.Expr]:
    """Numbers for the symbols that meet the assumptions and give the best-proportioned picture."""
    everything = sp.Tuple(*itertools.chain(*points), *relations)
    symbols = sorted(everything.free_symbols - {OMEGA}, key=str)
    if unknown := [key for key in at if key not in symbols]:
        raise ModelError(f"The region has no symbol {unknown[0]!r}; its symbols are {symbols}.")
    sides = [edge for edge in edges(points) if not edge.is_beyond_life]
    extents = [[end.time - start.time, end.age - start.age] for start, end in sides]
    finite_ages = [point.age for point in points if not point.age.has(OMEGA)]
    allowed = sp.lambdify(symbols, [*relations, *(age >= 0 for age in finite_ages)], "math")
    oldest = sp.lambdify(symbols, sp.Max(*finite_ages), "math")
    measure = sp.lambdify([*symbols, OMEGA], extents, "math")
    draw = random.Random(0)
    fits = []
    for _ in range(_ATTEMPTS if len(at) < len(symbols) else 1):
        trial = [at.get(s, draw.choice((1, 2, 3, *range(5, 100, 5)))) for s in symbols]
        try:
            if all(allowed(*trial)):
                trial.append(oldest(*trial) + 30)
                lengths = np.hypot(*np.array(measure(*trial), dtype=float).T)
                fits.append((lengths.min() / (lengths.max() or 1), trial))
        except ZeroDivisionError:
            continue
        if len(fits) == 100:
            break
    if not fits:
        raise ModelError(
            f"Found no values of {symbols} that meet {list(relations)}; give some as at={{...}}."
        )
    return dict(zip([*symbols, OMEGA], map(sp.S, max(fits)[1]), strict=True))
