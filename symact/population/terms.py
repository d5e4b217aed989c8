"""Sums of life-table functions, taken apart and put together as a textbook would."""

from __future__ import annotations

import sympy as sp

from symact.notation.node import SelfComputing, life_functions, unfold
from symact.notation.rates import delta, v
from symact.notation.survival import lx
from symact.notation.symbols import i


def terms_of(expr: sp.Expr) -> list[sp.Expr]:
    """The terms of an expression multiplied out, with functions and exponentials left whole."""
    powers = {p for p in expr.atoms(sp.Pow) if not p.exp.is_Integer or p.exp < 0}
    names = {part: sp.Dummy() for part in expr.atoms(sp.Function, sp.Integral) | powers}
    parts = {name: part for part, name in names.items()}
    expanded = sp.Add.make_args(sp.expand(expr.xreplace(names)))
    return [term.xreplace(parts) for term in expanded if term != 0]


def collected(expr: sp.Expr) -> sp.Expr:
    """One term for each life-table function, as in 40 F_60 + G_60 - G_70 - 50 F_80."""
    coefficients: dict[sp.Expr, sp.Expr] = {}
    for term in terms_of(expr):
        function = sp.Mul(*filter(life_functions, sp.Mul.make_args(term)))
        others = (factor for factor in sp.Mul.make_args(term) if not life_functions(factor))
        coefficient = sp.powsimp(sp.Mul(*others), combine="exp")
        coefficients[function] = coefficients.get(function, 0) + coefficient
    return sp.Add(*(_tidy(value) * function for function, value in coefficients.items()))


def degree_in_survivors(term: sp.Expr, years: sp.Symbol) -> sp.Expr:
    """The power of the number living after ``years`` to which a term is proportional.

    It is 1 for l, T and d at that age, 0 for mu, q and an annuity, and -1 for 1/l.
    """
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(term))
    return sp.Add(*(power for base, power in powers if _runs_out(base, years)))


def _runs_out(expr: sp.Expr, years: sp.Symbol) -> bool:
    if isinstance(expr, SelfComputing):
        return bool(expr.has(years))
    share, unfolded = sp.Dummy(positive=True), unfold(expr)
    # The share cancels from a ratio of survivors before it is set to 0.
    scaled = unfolded.xreplace({l: share * l for l in unfolded.atoms(lx) if l.has(years)})
    return _with_none(scaled, share) == 0


def _with_none(expr: sp.Basic, share: sp.Symbol) -> sp.Basic:
    if expr == share:
        return sp.S.Zero
    if not expr.has(share):
        return expr
    parts = [_with_none(part, share) for part in expr.args]
    if isinstance(expr, sp.Sum | sp.Integral | sp.Derivative) and parts[0] in (0, sp.nan):
        return parts[0]
    return expr.func(*parts)


def split_exponential(term: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """A term as (rest, force), where it is rest * exp(-force * variable)."""
    rest, force = sp.S.One, sp.S.Zero
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.args if factor.is_Pow else factor.as_base_exp()
        slope = exponent.diff(variable)
        if slope == 0 or base.has(variable) or slope.has(variable):
            rest *= factor
        else:
            rest *= base ** sp.expand(exponent.subs(variable, 0))
            force -= slope * logarithm(base)
    return rest, sp.expand(force)


def logarithm(factor: sp.Expr) -> sp.Expr:
    """The logarithm of a positive factor, with delta for that of 1 + i."""
    return sp.expand_log(sp.log(factor), force=True).subs({sp.log(v): -delta, sp.log(1 + i): delta})


def with_interest_letters(expr: sp.Expr) -> sp.Expr:
    """Write exp(k delta) as a power of v, or within a rate of interest as one of 1 + i."""

    def as_powers(part: sp.Expr, base: sp.Expr, sign: int) -> sp.Expr:
        def power(exponent: sp.Expr) -> sp.Expr:
            rest, years = sp.expand(exponent).as_independent(delta, as_Add=True)
            return sp.exp(rest) * base ** sp.expand(sign * years / delta)

        return part.replace(sp.exp, power)

    rated = {node: as_powers(node, 1 + i, 1) for node in life_functions(expr)}
    return as_powers(expr.xreplace(rated), v, -1)


def _tidy(coefficient: sp.Expr) -> sp.Expr:
    # Factoring 1 - v**40 would bury it in cyclotomic polynomials.
    discounted = coefficient.has(v, i, sp.exp) or not coefficient.is_rational_function()
    return sp.factor_terms(coefficient) if discounted else sp.factor(coefficient)
