"""The assumptions of a claim about matrices."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from symact.errors import AssumptionError
from symact.mortality.base import exact
from symact.multistate.matrix.intervals import Interval
from symact.multistate.matrix.node import MatrixNode
from symact.notation.rates import delta
from symact.notation.symbols import i
from symact.proof.kernel.facts import Facts


class Setting:
    """Relations between ages, terms and rates, and at most one assumption on an interval.

    The ages and terms in ``subject`` are known not to be negative, however they were declared.
    """

    def __init__(self, assumptions: Sequence[Any], subject: sp.Basic = sp.S.Zero) -> None:
        intervals = [item for item in assumptions if isinstance(item, Interval)]
        if len(intervals) > 1:
            raise AssumptionError(f"Assume one interval at a time, not all of {intervals}.")
        others = (item for item in assumptions if not isinstance(item, Interval))
        self.relations = [exact(part) for item in others for part in _relations(item)]
        self.values = _fixed_values(self.relations)
        self.interval: Interval | None = None
        for given in intervals:
            ends = (sp.expand(self.prepared(end)) for end in (given.start, given.length))
            self.interval = Interval(next(ends), next(ends), given.degree)
        implied = [self.prepared(length) >= 0 for length in _lengths(subject)]
        if self.interval is not None:
            implied += [self.interval.start >= 0, self.interval.length > 0]
        known = [*self.relations, *implied]
        self._facts = Facts(r for r in known if isinstance(r, sp.Rel) and not isinstance(r, sp.Ne))
        if not self._facts.consistent():
            raise AssumptionError(f"The assumptions {list(assumptions)} cannot all hold here.")

    def prepared(self, expr: sp.Expr) -> sp.Expr:
        """An expression with exact numbers, and the values that the assumptions give."""
        varied = {symbol for slope in expr.atoms(sp.Derivative) for symbol in slope.variables}
        return exact(expr).subs({s: value for s, value in self.values.items() if s not in varied})

    def holds(self, relation: sp.Basic) -> bool:
        """Whether a relation follows from the assumptions."""
        if relation in (sp.true, sp.false):
            return bool(relation)
        question = in_terms_of_i(relation)
        return question in self.relations or self._facts.holds(question)

    def within(self, age: sp.Expr) -> bool:
        """Whether an age is known to lie in the assumed interval, ends included."""
        if self.interval is None or not self.holds(sp.expand(age - self.interval.start) >= 0):
            return False
        return self.interval.end is sp.oo or self.holds(sp.expand(self.interval.end - age) >= 0)


def in_terms_of_i(relation: sp.Basic) -> sp.Basic:
    """A condition on the sign of delta as the same condition on i."""
    if isinstance(relation, sp.Rel) and relation.rhs == 0:
        number, rest = relation.lhs.as_coeff_Mul()
        if rest == delta:
            return relation.func(sp.sign(number) * i, 0).canonical
    return relation


def _lengths(expr: sp.Basic) -> Iterator[sp.Expr]:
    """The ages and terms of the matrix functions, outside any sum or integral."""
    if isinstance(expr, MatrixNode):
        arguments = expr.arguments()
        yield from (arguments[name] for name in ("x", *expr.non_negative) if name in arguments)
    elif not isinstance(expr, sp.Integral | sp.Sum):
        for argument in expr.args:
            yield from _lengths(argument)


def _relations(assumption: Any) -> Iterator[sp.Basic]:
    if assumption is True or assumption is sp.true:
        return
    if isinstance(assumption, sp.And):
        for part in assumption.args:
            yield from _relations(part)
    elif isinstance(assumption, sp.Rel | sp.AppliedPredicate) and not assumption.has(MatrixNode):
        yield assumption
    else:
        raise AssumptionError(
            f"A claim about matrices cannot assume {assumption}. Give relations between ages and "
            "terms, or one of matrix.constant_on, matrix.linear_on and matrix.cubic_on."
        )


def _fixed_values(relations: Sequence[sp.Basic]) -> dict[sp.Symbol, sp.Expr]:
    """What equations such as i = 0 or t = n say of a symbol."""
    values: dict[sp.Symbol, sp.Expr] = {}
    for equation in (relation for relation in relations if isinstance(relation, sp.Eq)):
        sides = [side.subs(values) for side in equation.args]
        for symbol, value in (sides, sides[::-1]):
            if symbol.is_Symbol and not value.has(symbol):
                values = {known: old.subs(symbol, value) for known, old in values.items()}
                values[symbol] = value
                break
    return values
