"""The working as a teacher would write it."""

from __future__ import annotations

import collections
import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import sympy as sp

from symact.notation.node import Node, unfold
from symact.notation.status import Status, attained_age
from symact.notation.survival import lx, mu
from symact.proof.assumptions import Assumptions
from symact.proof.budget import OutOfTime, with_effort
from symact.proof.coefficients import size
from symact.proof.kernel.algebra import is_zero
from symact.proof.kernel.alignment import Rewrites, independent
from symact.proof.kernel.atoms import Alive, Tail
from symact.proof.kernel.binding import prepared
from symact.proof.kernel.cases import Case
from symact.proof.kernel.facts import Bound
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.signals import Undecided, Undefined, Unsupported
from symact.proof.presentation import (
    can_be_shown,
    column_unit,
    relation_of,
    standard,
    uses_columns,
)
from symact.proof.results import Step

TOO_LONG = "By the normal form, which is too long to show."
_OPERATIONS = (sp.Sum, sp.Integral, sp.Product, sp.Derivative, sp.Subs, sp.Limit)
_MOST_DEFINITIONS = 2
_LONGEST_LEMMA = 70
_MOST_OUTCOMES = 5
_SECONDS_TO_WRITE = 20


class LazySteps(collections.UserList):
    """Steps that are written when they are first read, as that takes longer than the proof."""

    def __init__(self, source: Callable[[], Iterable[Step]] | Iterable[Step] = ()) -> None:
        self._source = source

    @functools.cached_property
    def data(self) -> list[Step]:  # type: ignore[override]
        return list(self._source() if callable(self._source) else self._source)

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self.data,)


def written_in_time(steps: Iterable[Step], summary: Step) -> list[Step]:
    """The steps; or, if they are too long to write out, the summary alone."""
    try:
        return with_effort(_SECONDS_TO_WRITE, lambda: list(steps))
    except (OutOfTime, Undecided, Undefined, Unsupported):
        return [summary]


def case_relations(case: Case) -> list[sp.Basic]:
    """What marks a case out, in as few relations as will do."""
    bounds = case.essential_bounds()
    zeros = [
        b.expr for b in bounds if not b.strict and is_zero(b.expr.xreplace(case.setting.values))
    ]
    relations = [relation_of(bound) for bound in bounds if bound.expr not in zeros]
    unique = [zero for place, zero in enumerate(zeros) if -zero not in zeros[:place]]
    pairs = (relation_of(Bound(zero)).args for zero in (*unique, *case.zeros))
    return relations + [
        sp.Eq(*sorted(pair, key=lambda side: side.is_number), evaluate=False) for pair in pairs
    ]


class Narrator:
    """Writes the steps of one case. Its expressions are in the working's symbols."""

    def __init__(self, case: Case, assumptions: Assumptions, sides: Sequence[sp.Expr]) -> None:
        self.case, self.assumptions = case, assumptions
        self.sides = [assumptions.retyped(side) for side in sides]
        self.forms = [self.form(side) for side in self.sides]
        self.shifts: Rewrites = {}
        self._said: set[tuple[Any, ...]] = set()
        self.finals = independent(self.forms, Scope(case.setting.facts), self.shifts, nearby=True)
        self.given = tuple(map(assumptions.outward, case_relations(case)))
        # In commutation columns, the shift from N_{x+1} to N_x is a step worth showing.
        self.shows_shifts = case.normaliser.rule is None and uses_columns(self.forms)

    def form(self, expr: sp.Expr) -> sp.Expr:
        setting = self.case.setting
        return self.case.normaliser(setting.apply(prepared(expr)), Scope(setting.facts))

    def shown(self, form: sp.Expr) -> sp.Expr:
        return standard(form, beside=self.forms)

    def step(
        self,
        lhs: sp.Expr,
        rhs: sp.Expr,
        reason: str,
        relation: str = "==",
        given: Sequence[sp.Basic] = (),
    ) -> Iterator[Step]:
        """The step, unless it says nothing new."""
        outward = self.assumptions.outward
        if (lhs != rhs or relation != "==") and (lhs, rhs, relation, *given) not in self._said:
            self._said.add((lhs, rhs, relation, *given))
            yield Step(
                outward(lhs), outward(rhs), reason, relation, (*self.given, *map(outward, given))
            )

    def groundwork(self) -> Iterator[Step]:
        """Definitions, then each kind of sum in closed form, then the shifts between sums."""
        kinds: dict[object, list[sp.Expr]] = {}
        composites: dict[object, Node] = {}
        for side in self.sides:
            for part in _parts(side):
                if _is_composite(part):
                    composites.setdefault(_kind(part), part)
                elif part not in kinds.setdefault(_kind(part), []):
                    kinds[_kind(part)].append(part)
        for node in composites.values():
            yield from self.step(node, node.definition(), "By definition.")
        for first, *others in kinds.values():
            yield from self._closed_form(first, bool(others), len(kinds) <= _MOST_DEFINITIONS)
        if not self.shows_shifts:
            return
        by_column = {tail.operators: (tail, value) for tail, value in reversed(self.shifts.items())}
        for tail, value in filter(lambda pair: can_be_shown(pair[0]), reversed(by_column.values())):
            unit = column_unit(tail, self.forms)
            reason = "Shift the start of the sum, by taking off its first terms."
            yield from self.step(self.shown(tail / unit), self.shown(value / unit), reason)

    def _closed_form(self, quantity: sp.Expr, has_others: bool, define: bool) -> Iterator[Step]:
        if isinstance(quantity, Node) and define:
            yield from self.step(quantity, quantity.definition(), "By definition.")
        try:
            form = self.form(quantity)
        except (Undecided, Undefined, Unsupported):
            # The claim did not need it: it stands in a branch that is not taken.
            return
        if not self.shows_shifts:
            form = independent([form, *self.forms], Scope(self.case.setting.facts), nearby=True)[0]
        reason = self._how(quantity, form) + " Likewise for the others." * has_others
        if isinstance(quantity, Node) and not define:
            reason = f"In its definition, {reason[0].lower()}{reason[1:]}"
        if can_be_shown(form) and size(shown := self.shown(form)) <= _LONGEST_LEMMA:
            yield from self.step(quantity, shown, reason)

    def _how(self, quantity: sp.Expr, form: sp.Expr) -> str:
        unfolded, normaliser = unfold(quantity), self.case.normaliser
        is_integral = unfolded.has(sp.Integral)
        verb = "integrate" if is_integral else "sum"
        if isinstance(quantity, sp.Limit):
            return "Write it in closed form and pass to the limit."
        if isinstance(quantity, sp.Derivative | sp.Subs):
            return "Differentiate the definition" + (
                ", with l' = -l mu." if unfolded.has(lx, mu) else "."
            )
        if not unfolded.has(lx, mu):
            return "Integrate." if is_integral else "Sum the series."
        if normaliser.law is not None:
            return f"Put in the law of mortality and {verb}."
        if normaliser.rule is not None and (
            is_integral or not all(map(_is_yearly, unfolded.atoms(sp.Sum)))
        ):
            return f"Split by year of age, put in {normaliser.rule} and {verb} within each year."
        if isinstance(quantity, sp.Product):
            return "Write each factor in l; neighbouring ones cancel."
        if is_integral and unfolded.has(mu):
            return (
                "Integrate by parts, with l mu = -l'."
                if form.has(Tail)
                else "Integrate, with l mu = -l'."
            )
        if not form.has(Tail):
            return f"Write the probabilities in l and {verb}."
        finite = not sp.Tuple(*(t.limits for t in unfolded.atoms(sp.Sum, sp.Integral))).has(sp.oo)
        return f"Write the probabilities in l and {verb}" + (
            ", as the difference of two tails." if finite else " to the end of life."
        )

    def substitution(self, place: int, name: str) -> str:
        """The reason for putting one side in its final form."""
        side, normaliser = self.sides[place], self.case.normaliser
        if any(True for _ in _parts(side)):
            return f"Substitute in {name} and simplify."
        if normaliser.assumes_mortality and unfold(side).has(lx, mu):
            return f"Write {name} in l, and use what is assumed of l."
        column = "D" if uses_columns(self.forms) else "l"
        return f"Write {name} in {column}." if self.forms[place].has(Alive) else f"Simplify {name}."

    def derivation(self, result: sp.Expr, is_first: bool) -> Iterator[Step]:
        """The steps from ``sides[0]`` to a formula in the other sides."""
        steps = list(self.groundwork()) if is_first else []
        for place, side in enumerate(self.sides if len(self.sides) > 1 else ()):
            if place == 0 or not steps or len(self.sides) <= _MOST_DEFINITIONS + 1:
                reason = (
                    "The same for a function to be used."
                    if place
                    else self.substitution(0, "the expression")
                )
                steps += self.step(side, self.shown(self.finals[place]), reason)
        eliminated = "Eliminate the life-table columns between these."
        reason = eliminated if len(self.sides) > 1 else self.substitution(0, "the expression")
        steps += self.step(self.sides[0], result, reason)
        yield from steps or [self._unchanged("It is in standard form already.")]

    def _unchanged(self, reason: str) -> Step:
        side = self.assumptions.outward(self.sides[0])
        return Step(side, side, reason, given=self.given)

    def equation(self) -> Iterator[Step]:
        """The last steps for an equation."""
        left, right = self.sides
        if left == right:
            yield self._unchanged("The two sides are the same.")
            return
        if (n := self.case.induction) is not None:
            start = [sp.Eq(n, 0, evaluate=False)]
            yield from self.step(left, right, "The sides agree at the start.", given=start)
            reason = f"Induction: adding 1 to {n.name} only multiplies their difference."
            yield from self.step(left, right, reason)
            return
        if not all(map(can_be_shown, self.finals)):
            yield from self.step(
                left, right, "The two sides have the same terms, differently grouped."
            )
            return
        agree = is_zero(self.finals[0] - self.finals[1])
        shown = [self.shown(self.finals[0])]
        shown.append(shown[0] if agree else self.shown(self.finals[1]))
        yield from self.step(left, shown[0], self.substitution(0, "the left side"))
        same = " It is the same." * (agree and left != shown[0])
        yield from self.step(right, shown[1], self.substitution(1, "the right side") + same)
        if not agree:
            assumed = self.case.setting.equations and not self.case.normaliser.limiting_ages
            how = (
                "by the assumed equations" if assumed else "once the sums are written term by term"
            )
            yield from self.step(shown[0], shown[1], f"These are equal {how}.")

    def inequality(self, strict: bool) -> Iterator[Step]:
        """The last steps for ``sides[0] <= sides[1]``."""
        low, high = self.sides
        gap, sign = self.shown(self.case.gap), ">" if strict else ">="
        yield from self.step(
            high - low, gap, "Subtract the smaller side from the larger and simplify."
        )
        outcomes = [o for o in self.case.outcomes if not is_zero(o.value)]
        lifetimes = sp.Tuple(*(bound.expr for o in outcomes for bound in o.given)).atoms(sp.Dummy)
        taken = {symbol.name for symbol in self.assumptions.symbols}
        letters = {T: sp.Symbol(T.name, real=True) for T in lifetimes if T.name not in taken}
        for place, outcome in enumerate(outcomes[:_MOST_OUTCOMES]):
            reason = (
                "Any l is an average over the future lifetime T. Put in a life that lasts exactly "
                "T years, and drop the positive factors."
            )
            given = [relation_of(bound).xreplace(letters) for bound in outcome.given]
            value = self.shown(outcome.value).xreplace(letters)
            yield from self.step(value, sp.S.Zero, "Likewise." if place else reason, ">=", given)
        why = (
            "So it is for every T, and hence on average."
            if outcomes
            else "By the signs of its factors, and where they rise or fall."
        )
        yield from self.step(gap, sp.S.Zero, why, sign)


def _parts(expr: sp.Basic) -> Iterator[sp.Expr]:
    """The sums, integrals and the like in an expression, named or not, and their own."""
    if isinstance(expr, _OPERATIONS):
        yield expr
    elif isinstance(expr, Node):
        if unfold(expr).has(*_OPERATIONS):
            yield expr
        if _is_composite(expr):
            yield from _parts(expr.definition())
    else:
        for argument in expr.args:
            yield from _parts(argument)


def _is_composite(part: sp.Expr) -> bool:
    """Whether a function is defined by others, as a premium is, and not by a sum of its own."""
    definition = part.definition() if isinstance(part, Node) else None
    return definition is not None and not definition.has(*_OPERATIONS)


def _kind(part: sp.Expr) -> object:
    """What is the same for functions that differ only in age and duration."""
    if not isinstance(part, Node):
        return part
    arguments = part.arguments()
    loose = {
        name: arguments.pop(name) is sp.oo for name in ("x", "y", "t", "n") if name in arguments
    }
    return (
        type(part),
        type(part.args[0]) if isinstance(part.args[0], Status) else None,
        tuple(loose.items()),
        tuple(arguments.items()),
    )


def _is_yearly(total: sp.Sum) -> bool:
    return all(attained_age(l.x).diff(total.variables[0]).is_integer for l in total.atoms(lx))
