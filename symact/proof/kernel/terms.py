"""A summand or integrand as a sum of (polynomial) x (exponential) x (kernel)."""

from __future__ import annotations

from typing import NamedTuple

import sympy as sp

from symact.proof.kernel.algebra import cancel, is_zero
from symact.proof.kernel.atoms import Alive, Exp, Tail, distribute, generators, slope_of


class Shape(NamedTuple):
    """``variable**degree * Exp(rate*variable) * kernel``."""

    degree: int = 0
    rate: sp.Expr = sp.S.Zero
    kernel: sp.Expr = sp.S.One

    def times(self, other: Shape) -> Shape:
        return Shape(self.degree + other.degree, self.rate + other.rate, self.kernel * other.kernel)

    def weight(self, variable: sp.Expr) -> sp.Expr:
        """All but the kernel."""
        return variable**self.degree * Exp(self.rate * variable)


def terms(body: sp.Expr, variable: sp.Symbol) -> dict[Shape, sp.Expr]:
    """The coefficient of each shape in a normal form. None of them is zero."""
    if any(p.exp.is_negative and p.base.is_Add and p.has(variable) for p in body.atoms(sp.Pow)):
        body = cancel(body)
    merged: dict[Shape, sp.Expr] = {}
    for shape, coefficient in _terms(body, variable).items():
        # A power of the variable cancels against one in the kernel.
        outside, kernel = (variable**shape.degree * shape.kernel).as_independent(
            variable, as_Add=False
        )
        degree = max(int(kernel.as_powers_dict().get(variable, 0)), 0)
        shape = Shape(degree, shape.rate, kernel / variable**degree)
        merged[shape] = merged.get(shape, 0) + coefficient * outside
    return {shape: coefficient for shape, coefficient in merged.items() if not is_zero(coefficient)}


def _terms(expr: sp.Expr, variable: sp.Symbol) -> dict[Shape, sp.Expr]:
    if not expr.has(variable):
        return {Shape(): expr}
    if expr == variable:
        return {Shape(degree=1): sp.S.One}
    if expr.is_Add:
        total: dict[Shape, sp.Expr] = {}
        for term in expr.args:
            for shape, coefficient in _terms(term, variable).items():
                total[shape] = total.get(shape, 0) + coefficient
        return total
    if expr.is_Mul:
        return _product([_terms(factor, variable) for factor in expr.args])
    base, exponent = expr.args if expr.is_Pow and expr.exp.is_Integer else (expr, 1)
    if isinstance(base, Exp) and (rate := slope_of(base.args[0], variable)) is not None:
        return {Shape(rate=exponent * rate): sp.S.One}
    if exponent > 1:
        return _product([_terms(base, variable)] * int(exponent))
    return {Shape(kernel=expr): sp.S.One}


def _product(factors: list[dict[Shape, sp.Expr]]) -> dict[Shape, sp.Expr]:
    total = {Shape(): sp.S.One}
    for factor in factors:
        previous, total = total, {}
        for first, a in previous.items():
            for second, b in factor.items():
                shape = first.times(second)
                total[shape] = total.get(shape, 0) + a * b
    return total


def powers_of(kernel: sp.Expr) -> dict[sp.Expr, int]:
    """The factors of a kernel with their whole powers."""
    pairs = (f.args if f.is_Pow and f.exp.is_Integer else (f, 1) for f in sp.Mul.make_args(kernel))
    return {base: int(exponent) for base, exponent in pairs if base != 1}


def is_plain(tail: Tail) -> bool:
    """Whether a tail is of a product of survivors, as N, T and their joint-life kin are."""
    powers = powers_of(tail.args[0]).items()
    return all(isinstance(base, Alive) and not base.order and times > 0 for base, times in powers)


def positions(kernel: sp.Expr, variable: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
    """The slope and the start of each age in a kernel; failing ages, of any affine argument."""
    found = {alive.age for alive in kernel.atoms(Alive) if alive.age.has(variable)}
    if not found:
        holders = kernel.atoms(sp.Function, sp.Pow)
        found = {a for h in holders if not isinstance(h, Tail) for a in h.args if a.has(variable)}
    lines = [(slope_of(position, variable), position) for position in found]
    return [(s, distribute(p - s * variable)) for s, p in lines if s is not None and s != 0]


def dies_out(kernel: sp.Expr, variable: sp.Symbol) -> bool:
    """Whether the kernel is in proportion to the survivors, who are none in the end."""
    degree = 0
    for base, exponent in powers_of(kernel).items():
        if isinstance(base, Tail):
            degree += exponent * dies_out(base.args[0], variable)
        elif isinstance(base, Alive):
            degree += exponent * base.age.has(variable)
        elif base.is_Add and any(isinstance(g, Alive | Tail) for g in generators(base)):
            degree += exponent
    return degree > 0
