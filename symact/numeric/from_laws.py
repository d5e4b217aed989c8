"""Survival, deaths and the force under a law of mortality, as terms."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symact.errors import MortalityError, SymactError
from symact.mortality import MortalityLaw, SelectLaw
from symact.mortality.hazard import integrate_force
from symact.numeric.differences import difference
from symact.numeric.integrals import Integral
from symact.numeric.operations import (
    LESS,
    MAX,
    MIN,
    Failure,
    Probability,
    choose,
    highest,
    lowest,
)
from symact.numeric.terms import (
    CHANCE,
    INFINITY,
    LIVES,
    ZERO,
    Kink,
    Op,
    Term,
    Traits,
    slope,
    substitute,
    variable,
)

#: Lowers a SymPy expression, given terms for some of its symbols.
Lower = Callable[[sp.Basic, Mapping[sp.Symbol, Term]], Term]

_AGE, _TIME, _ISSUE = (sp.Dummy(name, nonnegative=True) for name in "xtz")
#: An age short of the limiting age by rounding alone has reached it.
_REACHED = 1 - 2e-15


class Life(NamedTuple):
    """One life: its age now and, if it is select, its age at selection and the time since."""

    age: Term
    issue: Term | None = None
    since: Term = ZERO

    def after(self, time: Term) -> Life:
        return Life(self.age + time, self.issue, self.since + time)


def grows(age: Term, along: Term) -> bool:
    """Whether an age never falls as the variable grows."""
    rate = slope(age, along)
    return rate is not None and rate.traits.low >= 0


class _OfAges(Op):
    """A value, then an age, a later one, and the first and limiting ages of the law."""

    def within(self, value: Any, at_limit: float, *ages: Any) -> Any:
        age, end, first, limit = ages
        reached = limit * _REACHED
        if not highest(end) < lowest(reached):
            value = np.where(end >= reached, at_limit, value)
        if lowest(age) >= highest(first) and highest(age) < lowest(reached):
            return value
        return np.where((age >= first) & (age < reached), value, np.nan)

    def kinks(self, *args: Term) -> list[Kink]:
        return [] if args[4] is INFINITY else [Kink(args[2] - args[4])]

    def suspects(
        self, args: tuple[Term, ...], values: list[Any]
    ) -> list[tuple[Term, dict[Term, Any]]]:
        _, age, _, first, limit = values
        return super().suspects(args if first <= age < limit * _REACHED else args[1:], values)

    def explain(self, *values: Any) -> SymactError | None:
        value, age, end, first, limit = values
        if first <= age < limit * _REACHED:
            if np.isfinite(value) or not np.isfinite(end):
                return None
            return MortalityError(
                f"The force overflows or is undefined at age {age:g}; give another age."
            )
        below = "" if limit == np.inf else f" and below its limiting age, {limit:g}"
        return MortalityError(f"Age {age:g} is outside the law; give an age from {first:g}{below}.")


class _Survival(_OfAges, Probability):
    def compute(self, *arrays: Any) -> Any:
        return self.within(np.exp(arrays[0]), 0, *arrays[1:])

    def traits(self, *args: Term) -> Traits:
        return Traits(low=0, survival=CHANCE, mortal=True)

    def complement(self, *args: Term) -> Term:
        return _DEATH(*args)

    def vanishing(self, variable: Term, *args: Term) -> Term | None:
        fixed = not any(variable in arg.free for arg in (args[1], *args[3:]))
        return self(*args) if fixed and grows(args[2], variable) else None


class _Lives(_Survival):
    def traits(self, *args: Term) -> Traits:
        return Traits(low=0, survival=LIVES, mortal=True)

    def compute(self, *arrays: Any) -> Any:
        logarithm, _, age, first, limit = arrays
        value = super().compute(*arrays)
        return value if lowest(age) >= highest(first) else np.where(age >= first, value, np.nan)

    def explain(self, *values: Any) -> SymactError | None:
        logarithm, _, age, first, limit = values
        return super().explain(logarithm, age, age, first, limit) if age < first else None


class _Death(_OfAges):
    def compute(self, *arrays: Any) -> Any:
        return self.within(-np.expm1(arrays[0]), 1, *arrays[1:])

    def traits(self, *args: Term) -> Traits:
        return Traits(low=0, mortal=True)


class _Force(_OfAges):
    def compute(self, *arrays: Any) -> Any:
        return self.within(arrays[0], np.nan, *arrays[1:])

    def traits(self, *args: Term) -> Traits:
        return Traits(low=0 if self is _FORCE else -np.inf, mortal=True)


_SURVIVAL, _LIVES, _DEATH = _Survival("survival"), _Lives("lives"), _Death("death")
_FORCE, _FORCE_DERIVATIVE = _Force("force"), _Force("force derivative")


class LawTerms:
    """The primitives under a law, with or without selection."""

    def __init__(self, law: MortalityLaw | SelectLaw, lower: Lower) -> None:
        self._law, self._lower = law, lower
        self._ultimate = law.ultimate if isinstance(law, SelectLaw) else law
        self._first = lower(self._ultimate.first_age, {})
        self._limit = lower(self._ultimate.limiting_age, {})
        self._period = lower(sp.S(law.period), {})
        self._broken = ZERO
        for condition in self._ultimate.conditions:
            failure = Failure(f"{law} needs {condition}; give parameters that meet that.")()
            self._broken += choose(lower(condition, {}), ZERO, failure)

    def survival(self, life: Life, time: Term) -> Term:
        return _SURVIVAL(-self._hazard(life, time), *self._ages(life, time))

    def death(self, life: Life, time: Term) -> Term:
        return _DEATH(-self._hazard(life, time), *self._ages(life, time))

    def lives(self, life: Life) -> Term:
        start = self._lower(self._ultimate.radix_age, {})
        age, hazard = life.age, ZERO
        if self._is_select(life):
            left = MAX(self._period - life.since, ZERO)
            age, hazard = age + left, -self._hazard(life, left)
        hazard += self._hazard(Life(start), age - start)
        ratio = _LIVES(-hazard, start, *self._ages(life, ZERO)[1:])
        return self._lower(self._ultimate.radix, {}) * ratio

    def force(self, life: Life, order: int) -> Term:
        force = self._lower(self._ultimate.force(_AGE).diff(_AGE, order), {_AGE: life.age})
        if isinstance(self._law, SelectLaw) and life.issue is not None:
            formula = self._law.select_force(_ISSUE, _AGE).diff(_AGE, order)
            select = self._lower(formula, {_ISSUE: life.issue, _AGE: life.since})
            force = choose(LESS(life.since, self._period), select, force)
        op = _FORCE_DERIVATIVE if order else _FORCE
        return op(force + self._broken, *self._ages(life, ZERO))

    def _is_select(self, life: Life) -> bool:
        return life.issue is not None and self._period is not ZERO

    def _ages(self, life: Life, time: Term) -> tuple[Term, ...]:
        first = self._first
        if self._is_select(life) and first is not ZERO:
            first = first - self._period + MIN(life.since, self._period)
        return life.age, life.age + time, first, self._limit

    def _hazard(self, life: Life, time: Term) -> Term:
        if life.issue is None or not self._is_select(life):
            return self._ultimate_hazard(life.age, time, ZERO) + self._broken
        left = MAX(self._period - life.since, ZERO)
        select = self._select_hazard(MIN(life.since, self._period), MIN(time, left), life.issue)
        later = self._ultimate_hazard(life.age + left, MAX(time - left, ZERO), ZERO)
        return select + later + self._broken

    @functools.cached_property
    def _ultimate_hazard(self) -> Callable[[Term, Term, Term], Term]:
        law = self._ultimate
        return self._integrated(law.force(_AGE), law.hazard(_AGE, _TIME))

    @functools.cached_property
    def _select_hazard(self) -> Callable[[Term, Term, Term], Term]:
        assert isinstance(self._law, SelectLaw)
        since = sp.Dummy("s", nonnegative=True)
        force = self._law.select_force(_ISSUE, since)
        return self._integrated(
            force.xreplace({since: _AGE}), integrate_force(force, since, _AGE, _TIME)
        )

    def _integrated(
        self, force: sp.Expr, hazard: sp.Expr | None
    ) -> Callable[[Term, Term, Term], Term]:
        """The force's integral from a start over a time, given an age at selection."""
        start, time, issue = names = [variable(name) for name in ("start", "time", "issue")]
        if hazard is None:
            age = variable("age", Traits(continuous=True))
            body = self._lower(force, {_AGE: start + age, _ISSUE: issue})
            # At and past the limiting age the integral diverges, and is not used.
            span = choose(LESS(start + time, self._limit * _REACHED), time, ZERO)
            total = Integral.over(body, age, ZERO, span)
        else:
            closed = self._lower(hazard, {_AGE: start, _TIME: time, _ISSUE: issue})
            total = difference(closed, time, ZERO, time)
        return lambda *values: substitute(total, dict(zip(names, values, strict=True)))
