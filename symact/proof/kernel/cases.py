"""Working that is split into cases, where its form depends on how symbols compare."""

from __future__ import annotations

import dataclasses
import enum
from collections.abc import Callable, Iterator

import sympy as sp

from symact.proof.kernel import lifetimes
from symact.proof.kernel.facts import Bound, Facts
from symact.proof.kernel.normal_form import Normaliser
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.setting import Contradiction, Setting
from symact.proof.kernel.signals import Undecided, Undefined, Unsupported

_MOST_SPLITS = 8


class Finding(enum.Enum):
    """What became of a claim in one case."""

    HOLDS = enum.auto()
    UNDEFINED = enum.auto()
    OPEN = enum.auto()


@dataclasses.dataclass
class Case:
    """The working for one case. ``given`` is what it adds to the assumptions."""

    finding: Finding
    setting: Setting
    given: tuple[Bound, ...] = ()
    normaliser: Normaliser = Normaliser()
    scope: Scope = dataclasses.field(default_factory=lambda: Scope(Facts()))
    #: What is left of ``high - low``.
    gap: sp.Expr | None = None
    outcomes: list[lifetimes.Outcome] = dataclasses.field(default_factory=list)
    obstacle: str = ""
    induction: sp.Symbol | None = None
    #: Divisors of the working that are zero in this case.
    zeros: tuple[sp.Expr, ...] = ()

    def essential_bounds(self) -> list[Bound]:
        """What is given, without what follows from the rest of it."""
        bounds = list(self.given)
        for bound in self.given:
            if Facts(other for other in bounds if other is not bound).at_least_zero(*bound):
                bounds.remove(bound)
        return bounds


def by_cases(
    work: Callable[[Setting], Case], setting: Setting, given: tuple[Bound, ...] = ()
) -> list[Case]:
    """Some working, done again either side of each comparison that it cannot decide."""
    try:
        return [dataclasses.replace(work(setting), given=given)]
    except Undefined as signal:
        return [Case(Finding.UNDEFINED, setting, given, obstacle=str(signal))]
    except Undecided as signal:
        if len(given) == _MOST_SPLITS:
            return [Case(Finding.OPEN, setting, given, obstacle="so many cases")]
        difference = signal.difference
    cases: list[Case] = []
    try:
        for bound, narrower in _branches(setting, difference):
            cases += by_cases(work, narrower, (*given, bound))
            if cases and cases[-1].finding is Finding.OPEN:
                break
    except (Undecided, Unsupported):
        return [Case(Finding.OPEN, setting, given, obstacle="a case of this kind")]
    return cases


def _branches(setting: Setting, difference: sp.Expr) -> Iterator[tuple[Bound, Setting]]:
    """The setting with the difference at least zero, and with it below zero, where possible."""
    for bound in (Bound(difference), Bound(difference).opposite()):
        try:
            yield bound, setting.also(bound=bound)
        except Contradiction:
            continue
