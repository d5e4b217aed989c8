"""Assumptions in the form that the working needs: values, facts and equations."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Iterator, Mapping

import sympy as sp

from symact.errors import NotationError
from symact.notation.node import Node
from symact.notation.symbols import i
from symact.proof.kernel.algebra import factorise, is_zero, numerator, solve_linear, tidy
from symact.proof.kernel.atoms import Alive, AnyLog, Exp, Log, generators, slope_of
from symact.proof.kernel.binding import Held
from symact.proof.kernel.elimination import is_of_lives
from symact.proof.kernel.facts import Bound, Facts
from symact.proof.kernel.ledger import Ledger
from symact.proof.kernel.linear import constraint
from symact.proof.kernel.normal_form import Normaliser
from symact.proof.kernel.powers import logarithm
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.signals import Undefined, undefined_if_refused


class Contradiction(Exception):
    """The assumptions cannot all hold."""


class WholePart(sp.Dummy):
    """A whole number that stands for a floor, so that an even n can be written as 2 q."""

    meaning: sp.Expr


@functools.lru_cache(maxsize=256)
def _whole_part(step: sp.Expr) -> WholePart:
    symbol = WholePart("q", integer=True)
    symbol.meaning = step
    return symbol


@dataclasses.dataclass(frozen=True)
class Hypotheses:
    """Prepared expressions that are at least zero, above zero, zero and not zero."""

    bounds: tuple[Bound, ...] = ()
    zeros: tuple[sp.Expr, ...] = ()
    non_zeros: tuple[sp.Expr, ...] = ()


class Setting:
    """What is assumed. An equation that fixes a symbol, outright or by two bounds, removes it."""

    def __init__(
        self, hypotheses: Hypotheses, mortality: Normaliser, values: Mapping[sp.Symbol, sp.Expr]
    ) -> None:
        self.hypotheses, self.mortality, self.values = hypotheses, mortality, dict(values)
        try:
            while (found := self._digest()) is not None:
                symbol, value = found
                self.values = {s: v.xreplace({symbol: value}) for s, v in self.values.items()}
                self.values[symbol] = value
        except (Undefined, NotationError):
            raise Contradiction from None
        self.normaliser = self._with_mortality()

    def also(self, *, bound: Bound | None = None, zero: sp.Expr | None = None) -> Setting:
        """This setting with one more hypothesis."""
        now = self.hypotheses
        more = dataclasses.replace(
            now,
            bounds=now.bounds + ((bound,) if bound else ()),
            zeros=now.zeros + (() if zero is None else (zero,)),
        )
        return Setting(more, self.mortality, self.values)

    def apply(self, expr: sp.Basic) -> sp.Basic:
        """A prepared expression with the values put in."""
        with undefined_if_refused():
            if not self.values:
                return expr
            nodes = {node: node.xreplace(self.values) for node in expr.atoms(Node)}
            return expr.xreplace(nodes | {s: Held(value) for s, value in self.values.items()})

    def _digest(self) -> tuple[sp.Symbol, sp.Expr] | None:
        """Work out the facts, or find one more symbol that they fix."""
        self.facts = Facts()
        #: What the assumptions need in order to have a value.
        self.ledger = Ledger()
        declared = [b for symbol, value in self.values.items() for b in _declared(symbol, value)]
        # Plain bounds come first, as they may be what gives the others a value.
        stated = sorted(self.hypotheses.bounds, key=lambda b: b.expr.count(sp.Function))
        for bound in (*declared, *stated):
            self.facts = self.facts.plus(self._simplest(self._normal(bound.expr), bound.strict))
        self.non_zeros = tuple(map(self._normal, self.hypotheses.non_zeros))
        for form in self.non_zeros:
            for side in (1, -1):
                if self.facts.at_least_zero(self._simplest(side * form, False).expr):
                    self.facts = self.facts.plus(self._simplest(side * form, True))
        self.equations = tuple(
            f for f in map(self._normal, self.hypotheses.zeros) if not is_zero(f)
        )
        for form in self.equations:
            self.facts = self.facts.plus(Bound(numerator(form)), Bound(-numerator(form)))
        living = [form for form in self.ledger.denominators if isinstance(form, Alive)]
        self.facts = self.facts.plus(*(Bound(alive, True) for alive in living if not alive.order))
        if not self.facts.consistent() or any(map(is_zero, self.non_zeros)):
            raise Contradiction
        zeros = [*self.equations, *self._squeezed()]
        solutions = itertools.chain(map(self._solve, zeros), map(self._solve_remainder, zeros))
        return next((solution for solution in solutions if solution is not None), None)

    def _solve_remainder(self, form: sp.Expr) -> tuple[sp.Symbol, sp.Expr] | None:
        """Solve n = 2 floor(n/2) + 1 for n."""
        parts = {step: _whole_part(step) for step in divisions(form)}
        solution = self._solve(form.xreplace(parts)) if parts else None
        return solution if solution and solution[0] in form.free_symbols else None

    def _normal(self, expr: sp.Expr) -> sp.Expr:
        return Normaliser()(self.apply(expr), Scope(self.facts, self.ledger))

    def _simplest(self, form: sp.Expr, strict: bool) -> Bound:
        """The bound without its factors of known sign, and with log b read as b - 1."""
        constant, factors = factorise(form)
        kept = sp.sign(constant)
        for factor, times in factors:
            sign = self.facts.sign(factor)
            if sign is None and times < 0 and isinstance(factor, Alive) and not factor.order:
                sign = 1
            simple = factor.args[0] - 1 if isinstance(factor, Log) else factor
            kept *= simple**times if sign is None else sign ** abs(times)
        return Bound(kept, strict)

    def _squeezed(self) -> Iterator[sp.Expr]:
        """Expressions that are at least zero and at most zero."""
        for bound in self.facts.bounds:
            tight = constraint(*bound)
            form = sp.Add(*(w * v for v, w in tight.terms)) + sp.Rational(tight.constant)
            if tight.terms and not tight.strict and self.facts.at_least_zero(-form):
                yield form

    def _solve(self, form: sp.Expr) -> tuple[sp.Symbol, sp.Expr] | None:
        equation = numerator(form)
        if is_of_lives(equation):
            return None
        for generator in sp.ordered(generators(equation)):
            solution = solve_linear(equation, generator) if isinstance(generator, Log) else None
            if not solution or self.facts.sign(solution[1]) is None:
                continue
            if not solution[0].has(AnyLog, *generator.free_symbols) and generator.free_symbols:
                return self._solve(generator.args[0] - Exp(tidy(solution[0])))
        symbols = sp.ordered(g for g in generators(equation) if g.is_Symbol)
        for symbol in sorted(symbols, key=lambda s: (bool(s.is_integer), s == i, not s.is_Dummy)):
            solution = solve_linear(equation, symbol)
            if solution is None or self.facts.sign(solution[1]) is None:
                continue
            value = tidy(solution[0])
            if not value.has(symbol) and (value.is_integer or not symbol.is_integer):
                return symbol, value
        return self._solve_for_exponent(equation)

    def _solve_for_exponent(self, equation: sp.Expr) -> tuple[sp.Symbol, sp.Expr] | None:
        """Solve c^w = c^x + c^y for w."""
        for power in sp.ordered(g for g in generators(equation) if isinstance(g, Exp)):
            solution = solve_linear(equation, power) if not power.has(AnyLog) else None
            if not solution or not self.facts.sign(solution[1]) or Facts().sign(solution[0]) != 1:
                continue
            for symbol in sp.ordered(power.free_symbols - solution[0].free_symbols):
                slope = slope_of(power.args[0], symbol)
                if slope is not None and self.facts.sign(slope) and not symbol.is_integer:
                    return symbol, tidy(logarithm(solution[0], Scope(self.facts)) / slope)
        return None

    def _with_mortality(self) -> Normaliser:
        """The normaliser for what is assumed of the mortality. l = 0 marks a limiting age."""
        ends = []
        for form in self.equations:
            factors = [factor for factor, times in factorise(form)[1] if times > 0]
            if len(factors) == 1 and isinstance(factors[0], Alive) and not factors[0].order:
                ends.append(factors[0])
        period = self.mortality.select_period
        return dataclasses.replace(
            self.mortality,
            limiting_ages=tuple((end.label, end.age) for end in ends if end.selected == -1),
            select_period=None if period is None else self._normal(period),
            values=tuple((s, v.xreplace(self.values)) for s, v in self.mortality.values),
        )


def divisions(form: sp.Expr) -> dict[sp.Expr, int]:
    """Each floor or ceiling of a whole number over a numeral, with that numeral."""
    found = {}
    for step in sp.ordered(form.atoms(sp.floor, sp.ceiling)):
        above, below = step.args[0].as_numer_denom()
        if below.is_Integer and above.is_integer and step.free_symbols <= form.free_symbols:
            found[step] = int(below)
    return found


def _declared(symbol: sp.Symbol, value: sp.Expr) -> Iterator[Bound]:
    """What a symbol's declaration says of the value that replaces it."""
    if symbol == i:
        yield Bound(1 + value, True)
    for side in (1, -1):
        if (side * symbol).is_nonnegative:
            yield Bound(side * value, bool(symbol.is_nonzero))
