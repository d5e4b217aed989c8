"""The ways in which normalising an expression stops short."""

from __future__ import annotations

import sympy as sp


class Unsupported(Exception):
    """No rule applies. The message says to what."""


class Undefined(Exception):
    """The expression has no value under the assumptions. The message says why."""


class Undecided(Exception):
    """The result depends on whether ``difference >= 0``, so a range or a case must be split."""

    def __init__(self, difference: sp.Expr) -> None:
        self.difference = difference


class Stepwise(Exception):
    """The result changes as ``position`` passes whole numbers, so a range must be cut there."""

    def __init__(self, position: sp.Expr) -> None:
        self.position = position
