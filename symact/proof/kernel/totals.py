"""Sums and integrals of a normal form: which rule takes each term."""

from __future__ import annotations

import functools
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symact.proof.kernel.algebra import tidy
from symact.proof.kernel.antiderivatives import gamma_total, linear_power_total
from symact.proof.kernel.atoms import (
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
from symact.proof.kernel.powers import power
from symact.proof.kernel.scope import Role, Scope
from symact.proof.kernel.signals import Unsupported
from symact.proof.kernel.tails import Span, elementary_total, require_convergence, tail_total
from symact.proof.kernel.terms import Shape, powers_of, terms


def closed_total(body: sp.Expr, span: Span, scope: Scope) -> sp.Expr:
    """The sum or integral of a normal form that needs no splitting."""
    parts = terms(body, span.variable).items()
    return sp.Add(*(coefficient * _term_total(shape, span, scope) for shape, coefficient in parts))


def _term_total(shape: Shape, span: Span, scope: Scope) -> sp.Expr:
    if shape.kernel == 1:
        return elementary_total(shape, span, scope)
    for rule in () if span.is_sum else (_by_parts, linear_power_total, gamma_total):
        total = rule(shape, span, scope)
        if total is not None:
            return total
    return tail_total(shape, span, scope)


def _by_parts(shape: Shape, span: Span, scope: Scope) -> sp.Expr | None:
    """Move the derivative off the first life of an integrand, which removes its mu.

    The other factors must be continuous. l is, but mu need not be.
    """
    variable, factors = span.variable, powers_of(shape.kernel)
    lives = [base for base in factors if isinstance(base, Alive)]
    if not lives or any(life.selected.has(variable) for life in lives):
        return None
    first = min(lives, key=functools.cmp_to_key(_compare_lives))
    value, change = first.at(first.age, 0), first.at(first.age, 1)
    slope = slope_of(first.age, variable)
    if factors.get(change) != 1 or slope is None or scope.sign(slope) is None:
        return None
    raised = factors.get(value, 0) + 1
    rest = shape.kernel / change / value ** (raised - 1)
    if not all(_is_continuous(base) for base in powers_of(rest)):
        return None
    weight = shape.weight(variable) * rest / slope
    primitive = value**raised / raised if raised else Log(value)
    if span.is_endless and not scope.formal:
        require_convergence(shape._replace(kernel=rest * value**raised), variable, False, scope)
    for end in () if raised > 0 else (span.start, span.stop):
        if end is not sp.oo:
            survivors = substitute(value, variable, end)
            scope.divide(survivors, survivors)
    inside = scope.binding(variable, Role.TIME)
    remainder = closed_total(derivative(weight, variable, inside) * primitive, span, scope)
    return -span.fall(weight * primitive) - remainder


def _compare_lives(first: Alive, second: Alive) -> int:
    """An order of lives that adding the same years to all of them does not change."""
    tables = [sp.default_sort_key(life.args[:2]) for life in (first, second)]
    if tables[0] != tables[1]:
        return -1 if tables[0] < tables[1] else 1
    gap = distribute(first.age - second.age).as_coefficients_dict()
    return -int(sp.sign(gap[min(gap, key=sp.default_sort_key)]))


def _is_continuous(factor: sp.Expr) -> bool:
    kernel = powers_of(factor.args[0]) if isinstance(factor, Tail) else [factor]
    return all(isinstance(base, Alive) and base.order == 0 for base in kernel)


def derivative(expr: sp.Expr, variable: sp.Symbol, scope: Scope) -> sp.Expr:
    """The derivative of a normal form."""
    if not expr.has(variable):
        return sp.S.Zero
    if expr == variable:
        return sp.S.One

    def inner(part: sp.Expr) -> sp.Expr:
        return derivative(part, variable, scope)

    if expr.is_Add:
        return sp.Add(*map(inner, expr.args))
    if expr.is_Mul:
        return sp.Add(*(inner(factor) * (expr / factor) for factor in expr.args))
    if expr.is_Pow and expr.exp.is_Integer:
        return expr.exp * expr.base ** (expr.exp - 1) * inner(expr.base)
    if isinstance(expr, Exp):
        return expr * inner(expr.args[0])
    if isinstance(expr, Log | AnyLog):
        return inner(expr.args[0]) / expr.args[0]
    if isinstance(expr, Alive) and not expr.selected.has(variable):
        return expr.at(expr.age, expr.order + 1) * inner(expr.age)
    if isinstance(expr, Gamma) and not expr.args[0].has(variable):
        order, start = expr.args
        return -power(start, order - 1, scope) * Exp(tidy(-start)) * inner(start)
    if isinstance(expr, Tail):
        return _tail_derivative(expr, variable, replace(scope, formal=True))
    if isinstance(expr, AppliedUndef) and len(expr.args) == 1:
        return sp.Function(f"{expr.name}'")(*expr.args) * inner(expr.args[0])
    if isinstance(expr, sp.sin | sp.cos):
        return expr.fdiff() * inner(expr.args[0])
    raise Unsupported("a derivative of this kind")


def _tail_derivative(tail: Tail, variable: sp.Symbol, scope: Scope) -> sp.Expr:
    offset, operators = sp.Dummy("z", real=True), tail.operators
    if any(operator.step.has(variable) for operator in operators):
        raise Unsupported("a derivative in the number of payments a year")
    kernel, total = tail.kernel(offset), sp.S.Zero
    for operator in operators:
        weighted = Tail.of(kernel, offset, (*operators, operator)) - int(operator.is_sum) * tail
        total += derivative(operator.growth, variable, scope) * weighted
    integral = next((operator for operator in operators if not operator.is_sum), None)
    if integral is not None:
        # Move with the part that may jump, and differentiate the lower limit in its place.
        drift = _drift(kernel, variable, offset)
        total -= drift * (integral.growth * tail + tail.moved(sp.S.Zero, without=integral))
        still = substitute(kernel, offset, offset - drift * variable)
        singular = [
            f
            for f in powers_of(still)
            if not isinstance(f, Alive | Tail)
            and not (isinstance(f, Exp) and slope_of(f.args[0], variable) is not None)
        ]
        if any(part.has(variable) for part in [*_rough_parts(still), *singular]):
            raise Unsupported("a derivative under an integral of something that may jump")
        change = substitute(derivative(still, variable, scope), offset, offset + drift * variable)
    else:
        change = derivative(kernel, variable, scope)
    for operator in sorted(operators, key=lambda operator: operator.is_sum):
        change = _applied(operator, change, offset, scope.binding(offset, Role.TIME))
    return total + substitute(change, offset, sp.S.Zero)


def _rough_parts(kernel: sp.Expr) -> list[sp.Expr]:
    smooth = Exp | Log | AnyLog | Gamma | Tail | Alive
    return [
        part
        for part in sp.ordered(kernel.atoms(sp.Function))
        if not isinstance(part, smooth) or (isinstance(part, Alive) and part.order > 0)
    ]


def _drift(kernel: sp.Expr, variable: sp.Symbol, offset: sp.Symbol) -> sp.Expr:
    """How fast the kernel's roughest part, or else its first life, moves with the variable."""
    for part in [*_rough_parts(kernel), *sp.ordered(kernel.atoms(Alive))]:
        position = part.age if isinstance(part, Alive) else part.args[0]
        along, across = slope_of(position, offset), slope_of(position, variable)
        if along is not None and along.is_nonzero and across is not None and not across.has(offset):
            return across / along
    return sp.S.Zero


def _applied(operator: Operator, body: sp.Expr, offset: sp.Symbol, scope: Scope) -> sp.Expr:
    """An operator applied to a normal form in ``offset``."""
    index = sp.Dummy("j", integer=True) if operator.is_sum else sp.Dummy("s", real=True)
    later = substitute(body, offset, offset + index * (operator.step if operator.is_sum else 1))
    span = Span(index, sp.S.Zero, sp.oo, operator.is_sum)
    return closed_total(Exp(operator.growth * index) * later, span, scope)
