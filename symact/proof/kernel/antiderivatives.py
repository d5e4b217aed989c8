"""Two integrals that fractional-age rules and laws of mortality lead to."""

from __future__ import annotations

import math

import sympy as sp

from symact.proof.kernel.algebra import is_zero, tidy
from symact.proof.kernel.atoms import AnyLog, Exp, Gamma, Log, distribute, slope_of, substitute
from symact.proof.kernel.facts import Bound
from symact.proof.kernel.powers import logarithm, power
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.tails import Span
from symact.proof.kernel.terms import Shape, powers_of, terms

_DIVERGES = "an integral diverges"


def linear_power_total(shape: Shape, span: Span, scope: Scope) -> sp.Expr | None:
    """The integral of a polynomial times a power of a + b t, as under Balducci or De Moivre."""
    variable = span.variable
    found = _as_one_power(shape.kernel, variable)
    if found is None or shape.rate != 0 or (span.is_endless and scope.formal):
        return None
    sign, base, exponent = found
    slope = slope_of(base, variable)
    if slope is None or (span.is_endless and scope.sign(slope) is None):
        return None
    scope.divide_in_working(slope)
    intercept, first = (substitute(base, variable, at) for at in (sp.S.Zero, span.start))
    last = slope if span.is_endless else distribute(substitute(base, variable, span.stop))
    if exponent.is_Integer:
        # With the same sign at both ends there is no pole between them.
        scope.require(Bound(distribute(first) * last, True), _DIVERGES)

    def integral(raised: sp.Expr) -> sp.Expr:
        if span.is_endless:
            scope.require(Bound(-raised, True), _DIVERGES)
        elif is_zero(raised):
            return logarithm(last / first, scope)
        scope.divide_in_working(raised)
        top = sp.S.Zero if span.is_endless else power(last, raised, scope)
        return (top - power(first, raised, scope)) / raised

    degree = shape.degree
    parts = (
        math.comb(degree, j) * (-intercept) ** (degree - j) * integral(exponent + j + 1)
        for j in range(degree + 1)
        if j == degree or intercept != 0
    )
    return sign * sp.Add(*parts) / slope ** (degree + 1)


def _as_one_power(kernel: sp.Expr, variable: sp.Symbol) -> tuple[int, sp.Expr, sp.Expr] | None:
    """The sign, base and exponent of a kernel that is one real power."""
    exponents: dict[sp.Expr, sp.Expr] = {}
    sign = 1
    for base, times in sorted(powers_of(kernel).items(), key=lambda p: not isinstance(p[0], Exp)):
        multiple = sp.S.One
        if isinstance(base, Exp):
            multiple, log = base.args[0].as_independent(variable, as_Add=False)
            if not isinstance(log, Log):
                return None
            base = log.args[0]
        elif -base in exponents:
            sign, base = sign * (-1) ** abs(times), -base
        exponents[base] = exponents.get(base, 0) + times * multiple
    return (sign, *next(iter(exponents.items()))) if len(exponents) == 1 else None


def gamma_total(shape: Shape, span: Span, scope: Scope) -> sp.Expr | None:
    """The integral of exp(r t - H exp(g t)), with H and g positive, as under Makeham's law."""
    variable, factors = span.variable, powers_of(shape.kernel)
    if shape.degree or shape.rate.has(AnyLog) or not all(isinstance(f, Exp) for f in factors):
        return None
    hazard = terms(-sp.Add(*(times * base.args[0] for base, times in factors.items())), variable)
    if len(hazard) != 1:
        return None
    (((degree, growth, kernel), size),) = hazard.items()
    if degree or kernel != 1 or scope.sign(growth) != 1 or scope.sign(size) != 1:
        return None
    order, start = tidy(shape.rate / growth), tidy(size * Exp(growth * variable))
    return power(size, -order, scope) / growth * span.fall(upper_gamma(order, start))


def upper_gamma(order: sp.Expr, start: sp.Expr) -> sp.Expr:
    """The upper incomplete gamma function, which is elementary at whole positive orders."""
    if not (order.is_Integer and order > 0):
        return Gamma(order, start)
    partial_sum = sum(start**j / sp.factorial(j) for j in range(order))
    return sp.factorial(order - 1) * Exp(-start) * partial_sum
