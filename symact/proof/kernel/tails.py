"""The rules that turn one term of a sum or integral into a difference of tails."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symact.proof.kernel.algebra import is_zero, tidy
from symact.proof.kernel.atoms import (
    HALF_TURN,
    Alive,
    AnyLog,
    Exp,
    Gamma,
    Log,
    Operator,
    Tail,
    distribute,
    slope_of,
    substitute,
)
from symact.proof.kernel.facts import Bound
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.signals import Unsupported
from symact.proof.kernel.terms import Shape, dies_out, positions, powers_of


@dataclass(frozen=True)
class Span:
    """The range of a sum or integral, from ``start`` to just before ``stop``.

    A reversed range counts negatively, for sums (as in SymPy) as for integrals.
    """

    variable: sp.Symbol
    start: sp.Expr
    stop: sp.Expr
    is_sum: bool

    @property
    def is_endless(self) -> bool:
        return self.stop is sp.oo

    def between(self, start: sp.Expr, stop: sp.Expr) -> Span:
        return replace(self, start=start, stop=stop)

    def fall(self, tail: sp.Expr) -> sp.Expr:
        """A function of the variable at the start, less its value at a finite stop."""
        first = substitute(tail, self.variable, self.start)
        return first if self.is_endless else first - substitute(tail, self.variable, self.stop)


def elementary_total(shape: Shape, span: Span, scope: Scope) -> sp.Expr:
    """The total of a power times an exponential: a geometric series or one of its kin."""
    variable = span.variable
    operator = Operator(shape.rate, sp.Integer(span.is_sum))
    gap = 1 - Exp(shape.rate) if span.is_sum else -shape.rate
    if span.is_endless and not scope.formal:
        require_decay(shape.rate, scope)
    if is_zero(gap):
        raised = shape.degree + 1
        return span.fall(
            -(sp.bernoulli(raised, variable) if span.is_sum else variable**raised) / raised
        )
    scope.divide_in_working(gap)
    repeats = _as_repeats(shape.degree, variable, operator)
    return span.fall(Exp(shape.rate * variable) * sum(w / gap**times for times, w in repeats))


def require_decay(rate: sp.Expr, scope: Scope) -> None:
    """Note the condition under which an exponential falls to zero."""
    if scope.varies(rate) and not scope.at_least_zero(-rate, True):
        raise Unsupported("a series that converges for only some values of an outer variable")
    real_rate = rate.xreplace({HALF_TURN: sp.S.Zero})
    margin = 1 - Exp(2 * real_rate) if real_rate.has(AnyLog) else -real_rate
    scope.require(Bound(margin, True), "a sum or integral diverges")


def _as_repeats(degree: int, variable: sp.Symbol, operator: Operator) -> list[tuple[int, sp.Expr]]:
    """A power of the variable inside a tail, as weights on the operator applied repeatedly.

    Applied q + 1 times, a sum weights its term j by C(j + q, q), and an integral by s^q/q!.
    """
    weights, rest = [], variable**degree
    for times in range(1, degree + 2):
        if operator.is_sum:
            behind = distribute(rest.xreplace({variable: variable - 1}))
            weights.append((times, behind))
            rest = distribute(rest - behind)
        else:
            weights.append((times, rest))
            rest = rest.diff(variable)
    return weights


def tail_total(shape: Shape, span: Span, scope: Scope) -> sp.Expr:
    """The total of a term with a kernel, as its tail from the start less that from the stop."""
    variable, offset = span.variable, sp.Dummy("z", real=True)
    slopes = [slope for slope, _ in positions(shape.kernel, variable)]
    if slopes and not span.is_endless and all(scope.sign(slope) == -1 for slope in slopes):
        return _reflected_total(shape, span, scope)
    if _may_repeat(shape.kernel, variable):
        raise Unsupported("a sum or integral of something periodic")
    if span.is_endless and not scope.formal:
        require_convergence(shape, variable, span.is_sum, scope)
    rising = [slope for slope in slopes if scope.sign(slope) == 1]
    slope = min(rising, key=sp.default_sort_key, default=sp.S.One)
    kernel, inner = _as_shifted(shape.kernel, variable, slope, offset)
    if span.is_sum:
        operator, scale = Operator(_growth(shape.rate), slope), sp.S.One
    else:
        operator, scale = Operator(tidy(shape.rate / slope), sp.S.Zero), slope
    moving = substitute(kernel, offset, offset + slope * variable)
    total = sum(
        weight / scale**times * share * Tail.of(moving, offset, operators)
        for times, weight in _as_repeats(shape.degree, variable, operator)
        for share, operators in partial_fractions((*inner, *[operator] * times), scope)
    )
    return span.fall(Exp(shape.rate * variable) * total)


def _may_repeat(kernel: sp.Expr, variable: sp.Symbol) -> bool:
    """A tail is named by its kernel, so a kernel must look different from every start."""
    parts = [part for part in kernel.atoms(sp.Function) if part.has(variable)]
    anchors = (
        p.age if isinstance(p, Alive) else p.args[0]
        for p in parts
        if isinstance(p, Alive | AppliedUndef)
    )
    if any(slope_of(anchor, variable) not in (0, None) for anchor in anchors):
        return False
    steady = Exp | Log | Gamma | sp.gamma | sp.factorial | sp.binomial
    return any(not isinstance(part, steady) or part.has(HALF_TURN) for part in parts)


def _reflected_total(shape: Shape, span: Span, scope: Scope) -> sp.Expr:
    variable, shift = span.variable, int(span.is_sum)
    mirrored = Shape(shape.degree, -shape.rate, substitute(shape.kernel, variable, -variable))
    backwards = span.between(shift - span.stop, shift - span.start)
    return (-1) ** shape.degree * tail_total(mirrored, backwards, scope)


def _growth(rate: sp.Expr) -> sp.Expr:
    turns = rate.coeff(HALF_TURN)
    return distribute(rate - (turns - turns % 2) * HALF_TURN) if turns.is_Integer else rate


def _as_shifted(
    kernel: sp.Expr, variable: sp.Symbol, slope: sp.Expr, offset: sp.Symbol
) -> tuple[sp.Expr, tuple[Operator, ...]]:
    """The kernel in years from its start, with the operators it has if it is itself a tail."""
    if isinstance(kernel, Tail) and not kernel.args[2].has(variable):
        inner = substitute(kernel.kernel(offset), variable, sp.S.Zero)
        if substitute(inner, offset, offset + slope * variable) == kernel.kernel(offset):
            return inner, kernel.operators
    return substitute(kernel, variable, offset / slope), ()


def partial_fractions(
    operators: tuple[Operator, ...], scope: Scope
) -> Iterator[tuple[sp.Expr, tuple[Operator, ...]]]:
    """A product of operators as a sum of products that have one ratio for each step."""
    for first, second in itertools.combinations(dict.fromkeys(operators), 2):
        if first.step != second.step:
            continue
        a, b = (Exp(op.growth) if op.is_sum else op.growth for op in (first, second))
        if is_zero(a - b):
            merged = tuple(first if operator == second else operator for operator in operators)
            yield from partial_fractions(merged, scope)
            return
        scope.divide_in_working(a - b)
        shares = (a, -b) if first.is_sum else (sp.S.One, sp.S.NegativeOne)
        for share, dropped in zip(shares, (second, first), strict=True):
            place = operators.index(dropped)
            for weight, rest in partial_fractions(
                operators[:place] + operators[place + 1 :], scope
            ):
                yield share / (a - b) * weight, rest
        return
    yield sp.S.One, operators


def require_convergence(shape: Shape, variable: sp.Symbol, is_sum: bool, scope: Scope) -> None:
    """Accept an endless range only for a kernel that dies out, as it does on any finite table."""
    kernel = shape.kernel
    ages = [alive.age for alive in kernel.atoms(Alive) if alive.age.has(variable)]
    slopes = [slope_of(age, variable) for age in ages]
    aging = all(slope is not None and scope.sign(slope) == 1 for slope in slopes)
    if not (aging and (dies_out(kernel, variable) or _is_law_of_survival(kernel, variable, scope))):
        raise Unsupported("an endless sum or integral whose terms need not die out")
    scope.ledger.tails[shape.weight(variable) * kernel, variable, is_sum] = None


def _is_law_of_survival(kernel: sp.Expr, variable: sp.Symbol, scope: Scope) -> bool:
    """Whether the kernel is an unknown function, or falls faster than any exponential."""
    if isinstance(kernel, AppliedUndef):
        return len(kernel.args) == 1
    factors = powers_of(kernel)
    if not all(isinstance(base, Exp) for base in factors):
        return False
    for base, exponent in factors.items():
        size, growing = base.args[0].as_independent(variable, as_Add=False)
        if scope.sign(exponent * size) != -1 or not _outgrows_time(growing, variable, scope):
            return False
    return True


def _outgrows_time(expr: sp.Expr, variable: sp.Symbol, scope: Scope) -> bool:
    base, exponent = expr.as_base_exp()
    if base == variable:
        return bool(exponent > 1)
    rate = slope_of(base.args[0], variable) if isinstance(base, Exp) else None
    return rate is not None and scope.sign(exponent * rate) == 1
