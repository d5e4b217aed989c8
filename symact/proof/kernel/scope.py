"""Where an expression stands: the facts in force and the variables bound around it."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symact.proof.kernel.algebra import factorise, is_zero
from symact.proof.kernel.atoms import (
    Alive,
    AnyLog,
    Exp,
    Tail,
    distribute,
    generators,
    slope_of,
    substitute,
)
from symact.proof.kernel.facts import Bound, Facts
from symact.proof.kernel.ledger import Ledger
from symact.proof.kernel.signals import Undecided, Undefined, Unsupported

# Whole parts are looked for among these: a fraction of a year, give or take a year.
_NEAR_ZERO = (0, 1, -1)


class Role(enum.Enum):
    """What a bound variable is for."""

    INDEX = enum.auto()
    TIME = enum.auto()
    #: Above zero, and smaller than anything that is free: for derivatives and limits.
    TINY = enum.auto()
    #: Larger than anything that is free.
    HUGE = enum.auto()


@dataclass(frozen=True)
class Scope:
    """Facts, bound variables from the outermost in, and the ledger of side conditions."""

    facts: Facts
    ledger: Ledger = field(default_factory=Ledger)
    variables: tuple[tuple[sp.Symbol, Role], ...] = ()
    #: How many ranges around here have been cut at whole numbers.
    cuts: int = 0
    #: Tails are only antidifferences here, so that nothing need converge.
    formal: bool = False
    #: Survivors divided by in the term at hand, and whether they have since cancelled.
    divided_by: dict[Alive, bool] = field(default_factory=dict)

    def binding(self, variable: sp.Symbol, role: Role, *bounds: Bound) -> Scope:
        """The scope inside a sum, integral, derivative or limit."""
        facts = self.facts.plus(*bounds) if bounds else self.facts
        return replace(self, facts=facts, variables=(*self.variables, (variable, role)))

    def innermost(self, expr: sp.Expr) -> tuple[sp.Symbol, Role] | tuple[None, None]:
        """The last-bound variable that the expression has."""
        return next((pair for pair in reversed(self.variables) if expr.has(pair[0])), (None, None))

    def is_free(self, expr: sp.Expr) -> bool:
        return self.innermost(expr)[0] is None

    def varies(self, expr: sp.Expr) -> bool:
        """Whether the expression changes over the range of a sum or integral."""
        return any(expr.has(v) for v, role in self.variables if role in (Role.INDEX, Role.TIME))

    def at_least_zero(self, expr: sp.Expr, strict: bool = False) -> bool:
        """Whether the bound is known to hold."""
        if self.facts.at_least_zero(expr, strict):
            return True
        limiting = self.in_the_limit(Bound(expr, strict))
        return limiting is not None and self.at_least_zero(*limiting)

    def in_the_limit(self, bound: Bound) -> Bound | None:
        """An equivalent bound without its tiny or huge variable, if that is innermost in it."""
        variable, role = self.innermost(bound.expr)
        if role not in (Role.TINY, Role.HUGE):
            return None
        slope = slope_of(bound.expr, variable)
        sign = None if slope is None else self.sign(slope)
        if sign is None:
            return None
        if role is Role.HUGE:
            return Bound(sp.Integer(sign))
        return Bound(substitute(bound.expr, variable, sp.S.Zero), sign < 0)

    def sign(self, expr: sp.Expr) -> int | None:
        """1 or -1 if the expression is known to be above or below zero."""
        return next((sign for sign in (1, -1) if self.at_least_zero(sign * expr, True)), None)

    def decide(self, difference: sp.Expr) -> bool:
        """Whether ``difference >= 0``. If that is open, ask for the range or case to be split."""
        if self.at_least_zero(difference) or is_zero(difference):
            return True
        if self.at_least_zero(-difference, True):
            return False
        bound = Bound(difference)
        while (limiting := self.in_the_limit(bound)) is not None:
            bound = limiting
        raise Undecided(-bound.expr if bound.strict else bound.expr)

    def is_larger(self, first: sp.Expr, second: sp.Expr) -> bool:
        """Which of two is the larger, where a tie may go either way."""
        if self.at_least_zero(first - second):
            return True
        return not self.decide(second - first)

    def whole_part(self, value: sp.Expr, *, closed: bool = False) -> sp.Expr:
        """The floor of a value. With ``closed``, one less will do where the value is whole."""
        wholes, fractions = sp.sift(
            sp.Add.make_args(distribute(value)), lambda term: bool(term.is_integer), binary=True
        )
        whole, rest = sp.Add(*wholes), sp.Add(*fractions)
        constant = rest.as_coeff_Add()[0]
        whole, rest = whole + sp.floor(constant), rest - sp.floor(constant)
        for near in _NEAR_ZERO:
            if self.at_least_zero(rest - near) and self.at_least_zero(near + 1 - rest, not closed):
                return whole + near
        variable, role = self.innermost(rest)
        slope = slope_of(rest, variable) if role is Role.TINY else None
        sign = None if slope is None else self.sign(slope)
        if sign is not None:
            at_point = substitute(rest, variable, sp.S.Zero)
            return whole + (
                self.whole_part(at_point) if sign > 0 else -self.whole_part(-at_point) - 1
            )
        # One spelling for both, as ceiling(z) is -floor(-z).
        return whole + (-sp.ceiling(-rest) if rest.could_extract_minus_sign() else sp.floor(rest))

    def divide(self, denominator: sp.Expr, written: sp.Expr) -> None:
        """Note a denominator of the claim."""
        if is_zero(denominator):
            raise Undefined("a denominator is zero")
        if self.varies(denominator):
            self._divide_within_range(denominator)
        at_point = self._at_point(denominator)
        if at_point is not None and not at_point.is_Rational:
            self.ledger.denominators.setdefault(
                at_point, written if self.is_free(written) else at_point
            )

    def _divide_within_range(self, denominator: sp.Expr) -> None:
        for factor, times in factorise(denominator)[1]:
            if times < 0 or not self.varies(factor):
                continue
            starts = [g.kernel(sp.S.Zero) if isinstance(g, Tail) else g for g in generators(factor)]
            lives = [a.at(a.age, 0) for start in starts for a in sp.ordered(start.atoms(Alive))]
            if lives:
                youngest = [
                    a
                    for a in lives
                    if not any(self.at_least_zero(a.age - b.age, True) for b in lives)
                ]
                self.divided_by.update(
                    {alive: self.divided_by.get(alive, False) for alive in youngest}
                )
            elif (
                not isinstance(factor, Exp | AppliedUndef | sp.factorial)
                and self.sign(factor) is None
            ):
                raise Unsupported("a denominator that may be zero within a sum or integral")

    def divide_in_working(self, divisor: sp.Expr) -> None:
        """Note a divisor that a rule brings in, such as 1 - v for a geometric series."""
        at_point = self._at_point(divisor)
        if at_point is not None:
            self.ledger.divisors[at_point] = None
        elif divisor.has(AnyLog, sp.floor, sp.ceiling):
            # Other divisors vanish at isolated values, across which the total is continuous.
            raise Unsupported("a series whose ratio is 1 for some values of an outer index")

    def require(self, bound: Bound, failure: str) -> None:
        """Note a bound without which the expression has no value."""
        if self.at_least_zero(*bound):
            return
        if self.at_least_zero(*bound.opposite()):
            raise Undefined(failure)
        at_point = self._at_point(bound.expr)
        if at_point is not None:
            self.ledger.bounds[Bound(at_point, bound.strict)] = None

    def _at_point(self, expr: sp.Expr) -> sp.Expr | None:
        """The expression without its tiny variables; ``None`` if it varies over a range."""
        for variable, role in self.variables:
            if expr.has(variable):
                if role is not Role.TINY:
                    return None
                try:
                    expr = substitute(expr, variable, sp.S.Zero)
                except (Undefined, Unsupported):
                    return None
                if is_zero(expr):
                    return None
        return expr
