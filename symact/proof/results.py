"""What ``prove`` and ``derive`` return."""

from __future__ import annotations

import enum
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp


class Verdict(enum.StrEnum):
    """The status of a proof: "proved", "refuted" or "unknown"."""

    PROVED = "proved"
    REFUTED = "refuted"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Step:
    """One line of working, ``lhs relation rhs``, with its reason in words.

    Each step is a true statement by itself, under the assumptions and its own ``given``.
    """

    lhs: Any
    rhs: Any
    reason: str
    relation: str = "=="
    given: tuple[sp.Basic, ...] = ()


@dataclass(frozen=True)
class Converges:
    """The condition that these infinite sums and integrals converge, as on any finite table."""

    quantities: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Counterexample:
    """A mortality and a point at which a claim fails, with the value of each side there.

    ``mortality`` is as ``evaluate`` takes it; ``None`` if the claim needs none, as is
    ``interest``. ``point`` holds the value of every other symbol.
    """

    mortality: Any
    interest: sp.Expr | None
    point: Mapping[sp.Symbol, sp.Expr]
    lhs: Any
    rhs: Any


@dataclass
class Proof:
    """The verdict on a claim. It is truthy only when proved.

    ``conditions`` are SymPy relations and ``Converges``. ``leftover`` is what remains of the
    difference of the sides when the status is unknown. ``note`` is advice in words.
    """

    claim: sp.Basic
    status: Verdict
    steps: Sequence[Step] = ()
    conditions: tuple[Any, ...] = ()
    assumptions: tuple[Any, ...] = ()
    counterexample: Counterexample | None = None
    leftover: Any = None
    note: str = ""

    def __bool__(self) -> bool:
        return self.status is Verdict.PROVED


@dataclass
class Derivation:
    """A ``result`` that equals ``expression``, with the steps that lead to it."""

    expression: Any
    result: Any
    steps: Sequence[Step] = ()
    conditions: tuple[Any, ...] = ()
    assumptions: tuple[Any, ...] = ()
    note: str = ""
