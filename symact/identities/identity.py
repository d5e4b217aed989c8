"""A catalogue entry."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symact import proof


@dataclass(frozen=True)
class Identity:
    """A statement with its assumptions and source. It is data: the prover never looks it up.

    ``method`` is for a statement that needs its own argument, such as a series expansion. It
    takes the entry and must decide the statement that it is given.
    """

    id: str
    title: str
    statement: sp.Basic
    assumptions: tuple[Any, ...] = ()
    source: str = ""
    method: Callable[[Identity], proof.Proof] | None = field(default=None, repr=False)

    def prove(self) -> proof.Proof:
        """Decide the statement afresh."""
        if self.method is not None:
            return self.method(self)
        return proof.prove(self.statement, assume=self.assumptions)


def equal(lhs: Any, rhs: Any) -> sp.Basic:
    """An equation that SymPy leaves as it is written."""
    return sp.Eq(lhs, rhs, evaluate=False)
