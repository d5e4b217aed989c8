"""A catalogue entry."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symact import proof
from symact.proof.render import Displayed, Line, Sentence, as_formula
from symact.proof.results import assuming

# Far more than any entry needs, so that a slow machine gives the same verdicts.
_SECONDS = 600


@dataclass(frozen=True, repr=False)
class Identity(Displayed):
    """A statement with its assumptions and source. It is data: the prover never looks it up.

    ``method`` is for a statement that needs its own argument, such as a series expansion. It
    takes the entry and must decide the statement that it is given.
    """

    id: str
    title: str
    statement: sp.Basic
    assumptions: tuple[Any, ...] = ()
    source: str = ""
    method: Callable[[Identity], proof.Proof] | None = None

    def prove(self) -> proof.Proof:
        """Decide the statement afresh."""
        if self.method is not None:
            return self.method(self)
        return proof.prove(self.statement, assume=self.assumptions, timeout=_SECONDS)

    def lines(self) -> Iterator[Line]:
        yield Sentence((f"{self.id}: {self.title}",))
        yield from self.statement_lines()
        if self.source:
            yield Sentence((f"Source: {self.source}",))

    def statement_lines(self) -> Iterator[Line]:
        """The statement and its assumptions."""
        yield as_formula(self.statement)
        yield from assuming(self.assumptions)


def equal(lhs: Any, rhs: Any) -> sp.Basic:
    """An equation that SymPy leaves as it is written."""
    return sp.Eq(lhs, rhs, evaluate=False)


def standard(id: str, title: str, statement: sp.Basic, *assumptions: Any) -> Identity:
    """An entry for a result that any textbook of life contingencies has."""
    return Identity(id, title, statement, assumptions, "Standard life contingencies")
