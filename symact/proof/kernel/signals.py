"""The ways in which normalising an expression stops short."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import sympy as sp

from symact.errors import NotationError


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


@contextlib.contextmanager
def undefined_if_refused() -> Iterator[None]:
    """A function that refuses the values put into it, such as a negative term, has no value."""
    try:
        yield
    except NotationError as error:
        raise Undefined(str(error).rstrip(".")) from None
