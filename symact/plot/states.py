"""The diagram of a multi-state model, and the probability of each state by age."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np

from symact.errors import ModelError
from symact.multistate.age_groups import as_rising_ages
from symact.multistate.intensities import Formulas, State
from symact.multistate.model import MultiState
from symact.multistate.writing import intensity_formulas
from symact.notation.text_printer import as_text
from symact.plot.axes import axes_or_new

_BEND = 0.16
_ALONG = np.linspace(0.2, 0.8, 31)[:, None]
_LONGEST_LABEL = 14


def plot_diagram(
    model: MultiState,
    ax: Any = None,
    *,
    positions: Mapping[State, tuple[float, float]] | None = None,
    labels: Mapping[tuple[State, State], str] | None = None,
) -> Any:
    """Draw a box for each state and an arrow for each move, and return the Axes.

    An arrow shows its intensity if that is short, and otherwise its symbol, with the states
    numbered from 0. ``positions`` places states, and ``labels`` gives the text of moves.
    """
    places = _layout(model)
    for state, position in (positions or {}).items():
        places[model.intensities.place(state)] = position
    texts = dict(enumerate(_short_formulas(model)))
    texts |= {model.move(*move): text for move, text in (labels or {}).items()}
    numbered = any(text is None for text in texts.values())
    is_numeral = all(isinstance(state, int) for state in model.states)
    numbers = model.states if is_numeral else range(len(model.states))

    side = max(4.2, 0.9 * len(model.states))
    ax = axes_or_new(ax, (1.5 * side, side))
    boxes = []
    for number, state, place in zip(numbers, model.states, places, strict=True):
        name = textwrap.fill(str(state), 16)
        colour = "#dbe9f6" if state in model.living else "#e6e6e6"
        style = {"boxstyle": "round,pad=0.6", "facecolor": colour, "edgecolor": "#333333"}
        text = f"{number}  {name}" if numbered and not is_numeral else name
        box = ax.text(*place, text, ha="center", va="center", bbox=style, parse_math=False)
        boxes.append(box)
    moves = model.intensities.moves
    bends = [_BEND * ((b, a) in moves) for a, b in moves]
    curves = np.array(
        [_curve(places[a], places[b], bend) for (a, b), bend in zip(moves, bends, strict=True)]
    )
    for move, ((a, b), bend) in enumerate(zip(moves, bends, strict=True)):
        arrow = {"arrowstyle": "-|>", "connectionstyle": f"arc3,rad={bend}", "color": "#333333"}
        arrow |= {"patchA": boxes[a].get_bbox_patch(), "patchB": boxes[b].get_bbox_patch()}
        ax.annotate("", places[b], places[a], arrowprops=arrow | {"mutation_scale": 16}, zorder=4)
        pair = ("," * (max(map(len, map(str, numbers))) > 1)).join(str(numbers[k]) for k in (a, b))
        ax.text(
            *_clear_spot(curves, move),
            texts[move] or rf"$\mu_x^{{{pair}}}$",
            ha="center",
            va="center",
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 1.5},
            parse_math=not texts[move],
            zorder=5,
        )
    low, high = places.min(axis=0), places.max(axis=0)
    margin = 0.25 * max((high - low).max(), 1)
    ax.set(
        xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin / 2, high[1] + margin / 2)
    )
    ax.set_aspect("equal")
    ax.set_axis_off()
    return ax


def _curve(start: np.ndarray, end: np.ndarray, bend: float) -> np.ndarray:
    """Points on the middle part of an arrow, as matplotlib bends it."""
    step = end - start
    return start + _ALONG * step + 2 * _ALONG * (1 - _ALONG) * bend * step[::-1] * (1, -1)


def _clear_spot(curves: np.ndarray, move: int) -> np.ndarray:
    """A point of an arrow that is near its middle and away from the others."""
    others = np.delete(curves, move, axis=0).reshape(-1, 2)
    room = np.linalg.norm(curves[move, :, None] - others, axis=2).min(axis=1, initial=0.2)
    return curves[move, (room - 0.3 * abs(_ALONG[:, 0] - 0.5)).argmax()]


def _layout(model: MultiState) -> np.ndarray:
    """States clockwise round an ellipse from the top left; for one source, a fan."""
    count = len(model.states)
    if len(model.living) == 1:
        places = np.zeros((count, 2))
        exits = [k for k, state in enumerate(model.states) if state not in model.living]
        places[exits] = [(2.0, 0.6 * ((count - 2) / 2 - row)) for row in range(count - 1)]
        return places
    angles = np.pi / 2 + np.pi / count - 2 * np.pi * np.arange(count) / count
    return np.column_stack([1.3 * np.cos(angles), np.sin(angles)])


def _short_formulas(model: MultiState) -> list[str | None]:
    if isinstance(model.intensities, Formulas):
        texts = [as_text(formula) for formula in intensity_formulas(model)]
        if all(len(text) <= _LONGEST_LABEL for text in texts):
            return list(texts)
    return [None] * len(model.moves)


def plot_occupancy(
    model: MultiState, origin: State, ages: Any, ax: Any = None, *, stacked: bool = True
) -> Any:
    """Draw the probability of each state for a life in ``origin`` at the first age.

    ``ages`` is a list, or just its two ends. The areas are stacked to 1 unless ``stacked=False``.
    It returns the Axes.
    """
    grid = as_rising_ages(ages)
    if len(grid) < 2:
        raise ModelError(f"A plot needs at least two ages, not {ages!r}.")
    grid = np.linspace(grid[0], grid[1], 201) if len(grid) == 2 else grid
    table = model.occupancy(origin, grid, scheme=None)
    ax = axes_or_new(ax, (7, 4.2))
    columns, colours = table.columns.values(), _colours(model)
    if stacked:
        drawn = ax.stackplot(grid, *columns, colors=colours, alpha=0.85)
    else:
        drawn = [ax.plot(grid, p, color=c)[0] for p, c in zip(columns, colours, strict=True)]
    legend = ax.legend(
        drawn, table.keys(), loc="center left", bbox_to_anchor=(1, 0.5), frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    ax.set(xlabel="Age", ylabel="Probability", xlim=(grid[0], grid[-1]), ylim=(0, 1))
    ax.set_title(table.title, parse_math=False)
    return ax


def _colours(model: MultiState) -> list[str]:
    """Grey for the state that nobody leaves, as in the diagram, if there is just one."""
    one_end = len(model.states) == len(model.living) + 1
    return [
        "0.75" if one_end and state not in model.living else f"C{number}"
        for number, state in enumerate(model.states)
    ]
