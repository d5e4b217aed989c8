"""Somewhere to draw."""

from __future__ import annotations

from typing import Any

from symact.errors import import_extra


def axes_or_new(ax: Any, size: tuple[float, float] | None = None) -> Any:
    """The caller's axes, or those of a new figure."""
    if ax is not None:
        return ax
    return import_extra("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1]
