"""Concrete mortalities and points that meet some assumptions."""

from __future__ import annotations

import dataclasses
import itertools
import random
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import mpmath
import sympy as sp

from symact.errors import SymactError
from symact.mortality import HOSSAIN, SULT, UDD, DeMoivre, Gompertz, LifeTable, SelectTable
from symact.notation.node import Node, has_lives
from symact.notation.status import life, select
from symact.notation.symbols import i
from symact.numeric.evaluate import evaluate
from symact.proof.assumptions import Assumptions, symbols_of
from symact.proof.kernel.binding import prepared
from symact.proof.kernel.screening import draw_point
from symact.proof.presentation import plain


def _numbers(text: str) -> list[sp.Rational]:
    return [sp.Rational(word) for word in text.split()]


# The first of each list makes the first trial, which should be the easiest to redo by hand.
_RATES = _numbers("0.05 -0.02 0 0.3")
_OTHER_RATES = _numbers("0.03 0.08 0 -0.01 0.4")
_USUAL_AGES = _numbers("40 65 50.5 81 30.25 70")
_SMALL_AGES = _numbers("2 1 0.5 0 3.75 3 1.25")
_DURATIONS = _numbers("0.5 2.25 0.25 1.5 0.75 1 0 3 0.1 2 5.5")
_COUNTS = _numbers("3 2 5 1 0 4 7")
_FREQUENCIES = _numbers("4 2 12 1 3")
_REALS = _numbers("0.5 2 0.04 -0.5 1 0 1.1 -3 0.001 3.5")
_PARAMETERS = _numbers("0.04 1.1 0.0005 100 2 0.5 0.00005 0.1 12")
_USUAL_PARAMETERS = {"A": "0.0005", "B": "0.00005", "c": "1.1", "omega": "100", "w": "100"}

_STRIDES = (7, 3, 9, 6, 4)
_ATTEMPTS = 150
_SHORT = 10
_LONGEST = 200
_DIGITS = 20


@dataclasses.dataclass(frozen=True)
class Trial:
    """A mortality, and a value for every symbol, ``i`` among them."""

    mortality: Any
    point: dict[sp.Symbol, sp.Expr]

    def value(self, expr: sp.Basic, digits: int = _DIGITS) -> Any:
        """The expression here, from the definitions. Raises ``SymactError`` if it has no value."""
        values = {s: value for s, value in self.point.items() if s != i}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return evaluate(expr, self.mortality, self.point.get(i), digits, values=values)

    def meets(self, condition: sp.Basic) -> bool:
        """Whether a relation, or Q.integer, is true here."""
        if condition is sp.true or condition is sp.false:
            return bool(condition)
        if isinstance(condition, sp.And | sp.Or):
            return (all if isinstance(condition, sp.And) else any)(map(self.meets, condition.args))
        try:
            if isinstance(condition, sp.AppliedPredicate):
                return bool(prepared(condition.arguments[0]).xreplace(self.point).is_integer)
            gap = prepared(condition.lhs - condition.rhs)
            exact = gap if gap.has(Node) else gap.xreplace(self.point)
            if not exact.is_Rational:
                number = self.value(gap, 2 * _DIGITS)
                exact = sp.Integer(int(mpmath.sign(number)))
        except SymactError:
            return False
        return bool(condition.func(exact, 0))

    def is_within(self, assumptions: Assumptions) -> bool:
        """Whether the mortality and the point are as assumed."""
        law, rule = assumptions.law, assumptions.rule
        tables = self.mortality.values() if isinstance(self.mortality, dict) else [self.mortality]
        for table in (table for table in tables if table is not None):
            if law and table != law.subs({s: self.point[s] for s in law.free_symbols}):
                return False
            if rule and getattr(table, "fractional", None) != rule:
                return False
        return all(map(self.meets, [*map(sp.Q.integer, assumptions.whole), *assumptions.relations]))


class Trials:
    """A repeatable stream of trials: smooth, irregular and short-lived mortalities in turn, at
    positive, negative and zero interest, as far as the assumptions and ``conditions`` allow."""

    def __init__(
        self, expr: sp.Basic, assumptions: Assumptions, conditions: Sequence[Any] = ()
    ) -> None:
        self.assumptions = assumptions
        whole = [sp.Q.integer(e) for e in assumptions.whole]
        tested = [c for c in conditions if isinstance(c, sp.Basic)]
        self.requirements = [*whole, *assumptions.relations, *tested]
        everything = sp.Tuple(expr, *assumptions.relations, *tested)
        self.nodes = list(sp.ordered(everything.atoms(Node)))
        self.symbols = list(sp.ordered(symbols_of(everything) | assumptions.symbols))
        self.labels = sorted({status.args[1].text for status in everything.atoms(life)})
        self.is_select = everything.has(select)
        numbers = [abs(n) for n in prepared(everything).atoms(sp.Rational)]
        self.reach = sum(sorted(n for n in numbers if 2 < n < _LONGEST)[-2:])
        constants = sp.Tuple(*self.requirements).atoms(sp.Number)
        edges = [prepared(c) for c in sp.ordered(constants) if c.is_finite]
        self.edges = [
            e
            for c in edges
            for e in (c, -c, c + 1, c - 1, c / 2, 2 * c, c + sp.S.Half, c * sp.Rational(9, 10))
        ]

    def __call__(self, count: int) -> Iterator[Trial]:
        chance, seen = random.Random(0), []
        for number in range(count):
            trial = next(self._attempts(number, chance), None)
            if trial is not None and trial not in seen:
                seen.append(trial)
                yield trial
            elif not seen and number == len(_RATES):
                return

    def have_a_point(self) -> bool:
        """Whether some values of the symbols meet the requirements that need no mortality."""
        chance = random.Random(0)
        return any(True for number in range(3) for _ in self._points(number, number == 0, chance))

    def _attempts(self, number: int, chance: random.Random) -> Iterator[Trial]:
        on_a_table = bool(self.assumptions.rule or self.is_select or self._limiting_ages())
        kind = 1 + number % 2 if on_a_table else number % 3
        for point in itertools.islice(self._points(number, kind == 0, chance), _SHORT):
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    trial = Trial(self._mortality(kind, number, point), point)
            except SymactError:
                continue
            if all(trial.meets(need) for need in self.requirements if has_lives(need)):
                yield trial

    def _points(
        self, number: int, usual: bool, chance: random.Random
    ) -> Iterator[dict[sp.Symbol, sp.Expr]]:
        pools = {symbol: self._pool(symbol, usual) for symbol in self.symbols}
        needs = [need for need in self.requirements if not has_lives(need)]
        for attempt in range(_ATTEMPTS):
            turns = {id(pool): itertools.count() for pool in pools.values()}
            point = {}
            for symbol, pool in pools.items():
                fitting = [p for p in pool + self.edges * (attempt > 5) if _fits(p, symbol)] or [
                    sp.S.One
                ]
                first = fitting[next(turns[id(pool)]) % len(fitting)]
                point[symbol] = first if number == attempt == 0 else chance.choice(fitting)
            if i in point and attempt < _ATTEMPTS // 5:
                point[i] = _RATES[number % len(_RATES)]
            if attempt > _ATTEMPTS // 2:
                point |= self._drawn(chance)
            point = self._with_fixed_values(point)
            declared = all(_fits(value, symbol) for symbol, value in point.items())
            if declared and all(map(Trial(SULT, point).meets, needs)):
                yield point

    def _pool(self, symbol: sp.Symbol, usual: bool) -> list[sp.Rational]:
        roles = {
            name
            for node in self.nodes
            for name, value in node.arguments().items()
            if symbol in value.free_symbols
        }
        law = self.assumptions.law
        if law is not None and symbol in law.free_symbols:
            return (
                _numbers(_USUAL_PARAMETERS.get(symbol.name, "0.04")) * len(_PARAMETERS)
                + _PARAMETERS
            )
        if symbol == i or "interest" in roles:
            return _RATES if symbol == i else _OTHER_RATES
        if roles & {"m", "premium_m", "moment"} or symbol.name == "m":
            return _FREQUENCIES
        if symbol.is_integer and symbol.name not in "xy":
            return _COUNTS if symbol.is_nonnegative else [*_COUNTS, -sp.S.One, sp.Integer(-4)]
        if symbol.name in ("w", "omega") and self._limiting_ages():
            return _numbers("8 6 10")
        if symbol.name in ("x", "y") or (roles == {"x"} and symbol.name not in "tsu"):
            return _USUAL_AGES if usual else _SMALL_AGES
        return _DURATIONS if roles or symbol.is_nonnegative else _REALS

    def _drawn(self, chance: random.Random) -> dict[sp.Symbol, sp.Expr]:
        """Values from within the assumed inequalities, for where these leave little room."""
        point = draw_point(self.assumptions.setting.facts, sp.S.Zero, chance) or {}
        values = {
            self.assumptions.outward(s): sp.Rational(f"{value:.4g}") for s, value in point.items()
        }
        return {symbol: value for symbol, value in values.items() if symbol in self.symbols}

    def _with_fixed_values(self, point: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
        """The point with the symbols that equations fix worked out from the others."""
        outward = self.assumptions.outward
        fixed = self.assumptions.setting.values.items()
        return point | {
            outward(s): outward(plain(value)).xreplace(point)
            for s, value in fixed
            if outward(s) in point
        }

    def _limiting_ages(self) -> list[sp.Expr]:
        ends = self.assumptions.setting.normaliser.limiting_ages
        return [self.assumptions.outward(plain(age)) for _, age in ends]

    def _mortality(self, kind: int, number: int, point: dict[sp.Symbol, sp.Expr]) -> Any:
        law = self.assumptions.law
        if law is not None:
            return law.subs({symbol: point[symbol] for symbol in law.free_symbols})
        tables = [
            self._one_mortality(kind, number, place, point) for place in range(len(self.labels) + 1)
        ]
        return dict(zip([None, *self.labels], tables, strict=True)) if self.labels else tables[0]

    def _one_mortality(
        self, kind: int, number: int, place: int, point: dict[sp.Symbol, sp.Expr]
    ) -> Any:
        if kind == 0:
            return (
                SULT if place == 0 else Gompertz(sp.Rational(place, 10**4), sp.Rational(109, 100))
            )
        spans = [self.reach, *(value for value in point.values() if 0 < value < _LONGEST)]
        # The short-lived kind ends soon enough for terms to run past its limiting age.
        years = int(sum(sorted(spans)[-2:]) + 4 if kind == 1 else max(spans) + 2) + place
        ends = [age.xreplace(point) for age in self._limiting_ages()]
        years = min(ends, default=max(years, _SHORT if kind == 1 else 5))
        rule = self.assumptions.rule
        if kind == 2 and not (rule or self.is_select):
            return DeMoivre(years)
        table = _irregular_table(
            max(int(years), 1), _STRIDES[(number // 3 + place) % len(_STRIDES)], rule or UDD
        )
        if not self.is_select:
            return table
        given = self.assumptions.period
        period = int(given.years.xreplace(point)) if given else (2, int(years))[number % 3 == 2]
        rates = table.exact_qx[:-1]
        rows = [
            [q * (s + 1) / (period + 1) for s, q in enumerate(rates[age : age + period])]
            for age in range(len(rates))
        ]
        return SelectTable(rows, 0, table) if period else table


def _irregular_table(years: int, stride: int, rule: Any) -> LifeTable:
    """A table that ends at ``years``. A long one is named by its formula, as it is not printed."""
    jumps = [1 + stride * age % 10 for age in range(years)]
    is_long = years > 14
    if rule == HOSSAIN:
        # Positive B's meet Hossain's condition by construction.
        heights = [2 * jump for jump in jumps] + [0]
        deaths = [(here + there) // 2 for here, there in itertools.pairwise(heights)]
        name = f"B_x = 2 + 2 ({stride} x mod 10) below age {years}" * is_long
        return LifeTable(
            lx=[sum(deaths[age:]) for age in range(years + 1)], fractional=rule, name=name
        )
    scale = 250 if is_long else 25 if stride == _STRIDES[0] else 11
    name = f"q_x = (1 + {stride} x mod 10)/{scale}, and 1 at age {years - 1}" * is_long
    return LifeTable(
        [sp.Rational(jump, scale) for jump in jumps[:-1]] + [1], fractional=rule, name=name
    )


def _fits(value: sp.Expr, symbol: sp.Symbol) -> bool:
    """Whether a value is one that the symbol is declared to take."""
    if not value.is_number or (symbol == i and value <= -1):
        return False
    declared = symbol.assumptions0.items()
    return all(getattr(value, f"is_{fact}") in (truth, None) for fact, truth in declared)
