"""Reading the user's assumptions, and the symbols of a claim."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import sympy as sp

from symact.errors import AssumptionError, NotationError
from symact.mortality import FractionalRule, Mortality, MortalityLaw
from symact.notation.arguments import as_expression, as_non_negative
from symact.notation.node import Node
from symact.notation.status import attained_age, single_lives
from symact.notation.symbols import i
from symact.proof.contradictions import are_contradictory
from symact.proof.kernel.binding import prepared
from symact.proof.kernel.facts import bounds_of
from symact.proof.kernel.normal_form import Normaliser
from symact.proof.kernel.setting import Contradiction, Hypotheses, Setting, WholePart
from symact.proof.kernel.signals import Undecided, Unsupported

_SIGNS = {
    sp.Q.positive: sp.Gt,
    sp.Q.negative: sp.Lt,
    sp.Q.nonnegative: sp.Ge,
    sp.Q.nonpositive: sp.Le,
    sp.Q.zero: sp.Eq,
    sp.Q.nonzero: sp.Ne,
}


@dataclasses.dataclass(frozen=True)
class select_period:
    """The assumption that selection wears off after so many years: l_[x]+s = l_{x+s} from then."""

    years: Any

    def __post_init__(self) -> None:
        object.__setattr__(self, "years", as_non_negative(self.years, "select period"))

    def __repr__(self) -> str:
        return f"select_period({self.years})"


class ContradictionError(AssumptionError):
    """Assumptions that cannot all hold."""


def as_assumptions(assume: Any) -> tuple[Any, ...]:
    """One assumption or several, as a tuple."""
    if isinstance(assume, Mapping):
        return tuple(
            sp.Eq(*(as_expression(side, "assumed value") for side in pair), evaluate=False)
            for pair in assume.items()
        )
    several = isinstance(assume, Iterable) and not isinstance(assume, str | sp.Basic)
    return tuple(assume) if several else () if assume is None else (assume,)


class Assumptions:
    """The assumptions on some expressions, sorted by kind, and their ``setting``.

    The working uses its own copy of any symbol that needs a narrower declaration:
    :meth:`inward` puts those in, and :meth:`outward` takes them out again.
    """

    def __init__(
        self, assume: Any, expressions: Sequence[sp.Basic], *, thorough: bool = True
    ) -> None:
        self.stated = as_assumptions(assume)
        self.rule: FractionalRule | None = None
        self.law: MortalityLaw | None = None
        self.period: select_period | None = None
        self.relations: list[sp.Basic] = []
        self.whole: list[sp.Expr] = []
        for assumption in self.stated:
            self._sort(assumption)
        if self.law and self.rule:
            raise AssumptionError(
                f"{self.law} fixes l between whole ages, so drop it or {self.rule}."
            )
        self.relations += self.law.conditions if self.law else ()
        everything = sp.Tuple(*expressions, *self.relations, *self.whole)
        self.symbols = symbols_of(everything) | (self.law.free_symbols if self.law else set())
        self.symbols |= self.period.years.free_symbols if self.period else set()
        refuse_shared_names(self.symbols)
        if self.law and _varies_a_parameter(everything, self.law):
            raise Unsupported("a change in a parameter of the law; derive the function first")
        #: What the notation itself needs of the user's own symbols.
        self.implied = tuple(dict.fromkeys(self._implied(everything)))
        for condition in self.implied:
            self._sort(condition)
        self._inward: dict[sp.Symbol, sp.Expr] = {}
        self._outward: dict[sp.Symbol, sp.Expr] = {}
        self.setting = self._setting(thorough)

    def inward(self, expr: sp.Basic) -> sp.Basic:
        """The user's expression, ready for the working."""
        return self.retyped(prepared(expr))

    def retyped(self, expr: sp.Basic) -> sp.Basic:
        """The user's expression in the working's symbols, and otherwise as it was."""
        return expr.xreplace(self._inward)

    def outward(self, expr: sp.Basic) -> sp.Basic:
        """An expression of the working, in the user's symbols."""
        while parts := expr.atoms(WholePart):
            expr = expr.xreplace({part: part.meaning for part in parts})
        return expr.xreplace(self._outward)

    def _sort(self, assumption: Any) -> None:
        predicate = getattr(assumption, "function", None)
        if assumption is True or assumption is sp.true or predicate in (sp.Q.real, sp.Q.finite):
            return
        if assumption is False or assumption is sp.false:
            raise AssumptionError(
                "An assumption is false as it stands: it contradicts how its symbols are declared. "
                "For an equation write Eq(a, b), since a == b compares the two as Python objects."
            )
        if isinstance(assumption, FractionalRule):
            if not assumption.provable:
                raise AssumptionError(
                    f"{assumption} is fitted to a table, so it gives only numbers."
                )
            self.rule = _only(self.rule, assumption)
        elif isinstance(assumption, MortalityLaw):
            self.law = _only(self.law, assumption)
        elif isinstance(assumption, select_period):
            self.period = _only(self.period, assumption)
        elif isinstance(assumption, sp.And):
            for part in assumption.args:
                self._sort(part)
        elif isinstance(assumption, sp.Rel):
            self.relations.append(assumption)
        elif predicate == sp.Q.integer:
            self.whole.append(assumption.arguments[0])
        elif isinstance(assumption, sp.AppliedPredicate) and predicate in _SIGNS:
            self.relations.append(_SIGNS[predicate](assumption.arguments[0], 0, evaluate=False))
        else:
            table = " For one table's numbers, use evaluate." * isinstance(assumption, Mortality)
            raise AssumptionError(
                f"Cannot assume {assumption!r}. Give a fractional-age rule such as UDD, a law of "
                f"mortality, select_period(n), Q.integer(x) or a relation such as t <= 1.{table}"
            )

    def _implied(self, everything: sp.Basic) -> Iterator[sp.Basic]:
        needs: list[tuple[sp.Expr, sp.Basic]] = []
        for node in sp.ordered(everything.atoms(Node)):
            for name, value in node.arguments().items():
                if name in ("x", "y"):
                    needs += [
                        (age, age >= 0)
                        for age in map(attained_age, single_lives(value))
                        if age.is_Symbol
                    ]
                elif value.is_Symbol and name in node.non_negative:
                    needs.append((value, value >= 0))
                elif value.is_Symbol and name in ("m", "premium_m", "moment"):
                    needs += [(value, sp.Q.integer(value)), (value, value > 0)]
                elif value.is_Symbol and name == "interest" and value != i:
                    needs.append((value, value > -1))
        for total in sp.ordered(everything.atoms(sp.Sum, sp.Product)):
            for _, lower, upper in total.limits:
                loose = [s for s in (upper - lower).free_symbols if not s.is_integer]
                if len(loose) == 1 and (upper - lower - loose[0]).is_integer:
                    needs.append((loose[0], sp.Q.integer(loose[0])))
        for symbol, need in needs:
            met = need is sp.true or (need == sp.Q.integer(symbol) and symbol.is_integer)
            if symbol in self.symbols and not met and need not in self.stated:
                yield need

    def _setting(self, thorough: bool) -> Setting:
        whole = [prepared(expr) for expr in self.whole]
        for symbol in self.symbols:
            narrower = {"integer": True} if symbol in whole else {"real": True}
            if symbol.is_real is False or (symbol in whole and symbol.is_integer is False):
                raise AssumptionError(f"{symbol} is declared otherwise; use a real symbol.")
            if not all(getattr(symbol, f"is_{name}") for name in narrower):
                copy = type(symbol)(symbol.name, **{**symbol.assumptions0, **narrower})
                self._inward[symbol], self._outward[copy] = copy, symbol
        zeros = [self.inward(r.lhs - r.rhs) for r in self.relations if isinstance(r, sp.Eq)]
        for expr in whole:
            if not self.inward(expr).is_integer:
                count = sp.Dummy("N", integer=True)
                self._outward[count] = expr
                zeros.append(self.inward(expr) - count)
        ordered = [r for r in self.relations if not isinstance(r, sp.Eq | sp.Ne)]
        bounds = [b._replace(expr=self.inward(b.expr)) for r in ordered for b in bounds_of(r)]
        if i in self._inward:
            bounds += bounds_of(self._inward[i] > -1)
        non_zeros = [self.inward(r.lhs - r.rhs) for r in self.relations if isinstance(r, sp.Ne)]
        mortality = Normaliser(
            rule=self.rule,
            law=self.law,
            select_period=self.inward(self.period.years) if self.period else None,
            values=tuple((s, self.inward(s)) for s in (self.law.free_symbols if self.law else ())),
        )
        listed = ", ".join(map(str, (*self.stated, *self.implied)))
        try:
            hypotheses = Hypotheses(tuple(bounds), tuple(zeros), tuple(non_zeros))
            setting = Setting(hypotheses, mortality, {})
            if are_contradictory(setting, thorough):
                raise Contradiction
            return setting
        except Contradiction:
            raise ContradictionError(
                f"These assumptions cannot all hold: {listed}. Remove or mend one of them."
            ) from None
        except (Undecided, Unsupported):
            raise AssumptionError(
                f"Cannot use all of {listed}. Write each as a plain comparison, with no Min, Max "
                "or cases in it."
            ) from None


def symbols_of(expr: sp.Basic) -> set[sp.Symbol]:
    """The free symbols, without the names of indexed sequences."""
    names = {base.label for base in expr.atoms(sp.IndexedBase)}
    return {symbol for symbol in expr.free_symbols if isinstance(symbol, sp.Symbol)} - names


def _varies_a_parameter(expr: sp.Basic, law: MortalityLaw) -> bool:
    """Whether l is differentiated, summed or the like in a symbol that only the law shows."""
    for part in expr.atoms(sp.Derivative, sp.Subs, sp.Limit, sp.Sum, sp.Integral, sp.Product):
        variables = part.args[1:2] if isinstance(part, sp.Limit) else part.variables
        if law.free_symbols.intersection(variables) and part.args[0].has(Node):
            return True
    return False


def _only(earlier: Any, later: Any) -> Any:
    if earlier is not None and earlier != later:
        raise AssumptionError(f"{earlier} and {later} contradict each other; assume one of them.")
    return later


def refuse_shared_names(symbols: set[sp.Symbol]) -> None:
    """SymPy would treat two symbols of one name as unrelated, which no reader could see."""
    names = [symbol.name for symbol in symbols if not symbol.is_Dummy]
    for name in names:
        if names.count(name) > 1:
            raise NotationError(
                f"Two different symbols are both named {name}; they differ in their assumptions. "
                f"Make {name} once, or import it from symact.abc, and use that one throughout."
            )
