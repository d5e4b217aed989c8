"""What ``prove`` and ``derive`` return."""

from __future__ import annotations

import enum
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symact.notation.glyph import age_first
from symact.notation.symbols import i
from symact.proof.render import (
    Displayed,
    Formula,
    Line,
    Sentence,
    as_formula,
    in_decimals,
    listed,
    told_apart,
)


class Verdict(enum.StrEnum):
    """The status of a proof: "proved", "refuted" or "unknown"."""

    PROVED = "proved"
    REFUTED = "refuted"
    UNKNOWN = "unknown"

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True, repr=False)
class Step(Displayed):
    """One line of working, ``lhs relation rhs``, with its reason in words.

    Each step is a true statement by itself, under the assumptions and its own ``given``.
    """

    lhs: Any
    rhs: Any
    reason: str
    relation: str = "=="
    given: tuple[sp.Basic, ...] = ()

    def lines(self, label: str = "", previous: Step | None = None) -> Iterator[Line]:
        where = (", where ", *listed(self.given)) if self.given else ()
        yield Sentence((self.reason.rstrip("."), *where, "."), label)
        yield Formula(self.lhs, self.relation, self.rhs, continues=self._continues(previous))

    def _continues(self, previous: Step | None) -> bool:
        """Whether the line still reads true with the previous right side in place of its left."""
        if previous is None or previous.given != self.given:
            return False
        same_start = previous.relation == "==" and self.lhs == previous.lhs
        return bool(same_start or self.lhs == previous.rhs)


@dataclass(frozen=True, repr=False)
class Converges(Displayed):
    """The condition that l falls fast enough for each sum and integral in these to converge.

    It holds on any table with a limiting age.
    """

    quantities: tuple[sp.Expr, ...]

    def phrase(self) -> tuple[Any, ...]:
        return ("the tails of ", *listed(self.quantities), " converge")

    def lines(self) -> Iterator[Line]:
        yield Sentence(self.phrase())


@dataclass(frozen=True, repr=False)
class Counterexample(Displayed):
    """A mortality and a point at which a claim fails, with the value of each side there.

    ``mortality`` is as ``evaluate`` takes it; ``None`` if the claim needs none, as is
    ``interest``. ``point`` holds the value of every other symbol.
    """

    mortality: Any
    interest: sp.Expr | None
    point: Mapping[sp.Symbol, sp.Expr]
    lhs: Any
    rhs: Any

    def lines(self) -> Iterator[Line]:
        yield Sentence(("Counterexample:",))
        tables = self.mortality if isinstance(self.mortality, Mapping) else {None: self.mortality}
        for label, table in tables.items():
            if table is not None:
                name = "mortality: " if label is None else f"mortality of {label!r}: "
                yield Sentence((name, *listed([table])), indented=True)
        if self.interest is not None:
            yield Sentence(
                ("interest: ", Formula(i, "==", in_decimals(self.interest))), indented=True
            )
        if self.point:
            point = sorted(self.point.items(), key=lambda pair: age_first(pair[0]))
            values = [Formula(symbol, "==", in_decimals(value)) for symbol, value in point]
            yield Sentence(("at ", *listed(values)), indented=True)
        for side, value in zip(("left", "right"), told_apart(self.lhs, self.rhs), strict=True):
            yield Sentence((f"{side} side: ", value), indented=True)


@dataclass(repr=False)
class Proof(Displayed):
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

    def check(self) -> bool:
        """Whether the verdict holds up when it is gone through again.

        Each step, and the claim, is replayed and is tested against the definitions in mpmath. A
        counterexample is computed afresh. An unknown has nothing to check, so it gives False.
        """
        from symact.proof.checking import check_proof

        return check_proof(self)

    def lines(self) -> Iterator[Line]:
        yield Sentence((f"{self.status.capitalize()}: ", as_formula(self.claim)))
        yield from assuming(self.assumptions)
        yield from self.argument()

    def argument(self) -> Iterator[Line]:
        """What follows the claim and its assumptions."""
        yield from _working(self.steps)
        if self.counterexample is not None:
            yield from self.counterexample.lines()
        if self.leftover is not None and self.status is Verdict.UNKNOWN:
            yield Sentence(("Left over from the difference of the two sides:",))
            yield as_formula(self.leftover)
        yield from _closing(self.conditions, self.note)


@dataclass(repr=False)
class Derivation(Displayed):
    """A ``result`` that equals ``expression``, with the steps that lead to it."""

    expression: Any
    result: Any
    steps: Sequence[Step] = ()
    conditions: tuple[Any, ...] = ()
    assumptions: tuple[Any, ...] = ()
    note: str = ""

    def check(self) -> bool:
        """Whether each step, and the result, holds up as in ``Proof.check``."""
        from symact.proof.checking import check_derivation

        return check_derivation(self)

    def lines(self) -> Iterator[Line]:
        yield Sentence(("Derived: ", Formula(self.expression, "==", self.result)))
        yield from assuming(self.assumptions)
        yield from _working(self.steps)
        yield from _closing(self.conditions, self.note)


def assuming(assumptions: Sequence[Any]) -> Iterator[Line]:
    """The line that lists some assumptions, if there are any."""
    if assumptions:
        yield Sentence(("Assuming: ", *listed(assumptions, "; ", "; "), "."))


def _working(steps: Sequence[Step]) -> Iterator[Line]:
    previous = None
    for number, step in enumerate(steps, 1):
        yield from step.lines(f"{number}.", previous)
        previous = step


def _closing(conditions: Sequence[Any], note: str) -> Iterator[Line]:
    if conditions:
        yield Sentence(("Provided that: ", *listed(conditions, "; ", "; "), "."))
    if note:
        yield Sentence((note,))
