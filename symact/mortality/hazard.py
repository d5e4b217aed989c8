"""The integral of a force of mortality in closed form, term by term.

``sympy.integrate`` is slow, and its answers can hold branches and complex logarithms.
"""

from __future__ import annotations

import itertools

import sympy as sp


def integrate_force(force: sp.Expr, x: sp.Symbol, start: sp.Expr, t: sp.Expr) -> sp.Expr | None:
    """The integral of ``force`` in x from ``start`` to ``start + t``, if a closed form is found."""
    if not force.has(x):
        return force * t
    if force.has(sp.floor, sp.ceiling):
        return None
    if force.has(sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.Heaviside):
        return _by_pieces(force, x, start, t)
    constant, varying = force.as_independent(x, as_Add=False)
    if not varying.is_Add:
        for rule in (_power, _exponential, _normal, _logistic, _rational, _polynomial_growth):
            integral = rule(varying, x, start, t)
            if integral is not None:
                return constant * integral
        varying = sp.expand_mul(varying, deep=False)
        if not varying.is_Add:
            return None
    parts = [integrate_force(term, x, start, t) for term in varying.args]
    return None if None in parts else constant * sp.Add(*parts)


def switching_ages(force: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, ...] | None:
    """The ages at which a force changes formula; ``None`` if they cannot be found."""
    ages: set[sp.Expr] = set()
    for relation in _as_pieces(force).atoms(sp.Rel):
        gap = relation.lhs - relation.rhs
        slope = _slope(gap, x)
        if slope is not None:
            ages.add(-gap.subs(x, 0) / slope)
        elif gap.has(x):
            roots = sp.solveset(gap, x, sp.S.Reals)
            if not (roots.is_FiniteSet or roots is sp.S.EmptySet):
                return None
            ages.update(roots)
    return tuple(sorted(ages, key=lambda age: (0, float(age)) if age.is_number else (1, str(age))))


def _as_pieces(force: sp.Expr) -> sp.Expr:
    return force.rewrite(sp.Piecewise) if force.has(sp.Min, sp.Max, sp.Abs, sp.Heaviside) else force


def _by_pieces(force: sp.Expr, x: sp.Symbol, start: sp.Expr, t: sp.Expr) -> sp.Expr | None:
    ages = switching_ages(force, x)
    if ages is None or not all(age.is_number for age in ages):
        return None
    pieces, total = _as_pieces(force), sp.S.Zero
    for low, high in itertools.pairwise([sp.S.Zero, *(age for age in ages if age > 0), sp.oo]):
        inside = low + 1 if high is sp.oo else (low + high) / 2
        piece = pieces.xreplace({r: r.subs(x, inside) for r in pieces.atoms(sp.Rel)})
        if piece.has(sp.Piecewise):
            return None
        begin, end = (sp.Min(sp.Max(age, low), high) for age in (start, start + t))
        part = integrate_force(piece, x, begin, end - begin)
        if part is None:
            return None
        total += part
    return total


def _slope(expr: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    slope = expr.diff(x)
    return None if slope == 0 or slope.has(x) else slope


def _logarithm(term: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """The logarithm of a product of constants raised to powers in x."""
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(term)]
    if any(base.has(x) for base, _ in powers):
        return None
    return sp.Add(*(exponent * sp.log(base) for base, exponent in powers))


def _growth(term: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """k, if the term is a multiple of exp(k x)."""
    logarithm = _logarithm(term, x)
    return None if logarithm is None else _slope(logarithm, x)


def _ratio(term: sp.Expr, x: sp.Symbol, t: sp.Expr) -> sp.Expr:
    """The factor by which an exponential term grows in t years."""
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(term))
    return sp.Mul(*(base ** (exponent.diff(x) * t) for base, exponent in powers))


def _power(term: sp.Expr, x: sp.Symbol, start: sp.Expr, t: sp.Expr) -> sp.Expr | None:
    base, exponent = term.as_base_exp()
    slope = None if exponent.has(x) else _slope(base, x)
    if slope is None:
        return None
    first, last = base.subs(x, start), base.subs(x, start + t)
    if exponent == -1:
        return sp.log(last / first) / slope
    return (last ** (exponent + 1) - first ** (exponent + 1)) / ((exponent + 1) * slope)


def _exponential(term: sp.Expr, x: sp.Symbol, start: sp.Expr, t: sp.Expr) -> sp.Expr | None:
    rate = _growth(term, x)
    return None if rate is None else term.subs(x, start) * (_ratio(term, x, t) - 1) / rate


def _normal(term: sp.Expr, x: sp.Symbol, start: sp.Expr, t: sp.Expr) -> sp.Expr | None:
    logarithm = _logarithm(term, x)
    curvature = None if logarithm is None else _slope(logarithm.diff(x), x)
    if logarithm is None or curvature is None or curvature.is_positive:
        return None
    if not curvature.could_extract_minus_sign():
        return None
    peak, scale = -logarithm.diff(x).subs(x, 0) / curvature, sp.sqrt(-curvature / 2)
    area = sp.erf(scale * (start + t - peak)) - sp.erf(scale * (start - peak))
    return term.subs(x, peak) * sp.sqrt(sp.pi) * area / (2 * scale)


def _logistic(term: sp.Expr, x: sp.Symbol, start: sp.Expr, t: sp.Expr) -> sp.Expr | None:
    """(a + b u)/(c + d u), where u is exponential in x."""
    inverse = [f for f in sp.Mul.make_args(term) if f.is_Pow and f.exp == -1 and f.base.is_Add]
    if len(inverse) != 1:
        return None
    below = inverse[0].base
    (a, rising), (c, growing) = (
        side.as_independent(x, as_Add=True) for side in (term / inverse[0], below)
    )
    u = growing.as_independent(x, as_Add=False)[1]
    rate = _growth(u, x)
    if c == 0 or rate is None:
        return None
    limit = sp.powsimp(sp.expand_power_exp(rising) / sp.expand_power_exp(growing))
    if limit.has(x):
        return None
    # Written as log(1 + z), which keeps its digits when z is small.
    logarithm = sp.log(1 + (growing / below).subs(x, start) * (_ratio(u, x, t) - 1))
    return a / c * t + (limit - a / c) * logarithm / rate


def _rational(term: sp.Expr, x: sp.Symbol, start: sp.Expr, t: sp.Expr) -> sp.Expr | None:
    if not term.is_rational_function(x):
        return None
    if term.is_polynomial(x):
        primitive = sp.Poly(term, x).integrate().as_expr()
        return primitive.subs(x, start + t) - primitive.subs(x, start)
    total = sp.S.Zero
    for part in sp.Add.make_args(sp.apart(term, x)):
        constant, varying = part.as_independent(x, as_Add=False)
        below = sp.denom(varying)
        if not varying.has(x):
            total += part * t
        elif (integral := _power(varying, x, start, t)) is not None:
            total += constant * integral
        elif not (weight := sp.cancel(part * below / below.diff(x))).has(x):
            total += weight * sp.log(below.subs(x, start + t) / below.subs(x, start))
        else:
            return None
    return total


def _polynomial_growth(term: sp.Expr, x: sp.Symbol, start: sp.Expr, t: sp.Expr) -> sp.Expr | None:
    """A polynomial times an exponential, by parts."""
    polynomial = sp.Mul(*(f for f in sp.Mul.make_args(term) if f.is_polynomial(x)))
    growing = term / polynomial
    rate = _growth(growing, x)
    if rate is None:
        return None
    orders = range(sp.degree(polynomial, x) + 1)
    primitive = growing * sum((-1) ** j * polynomial.diff(x, j) / rate ** (j + 1) for j in orders)
    return primitive.subs(x, start + t) - primitive.subs(x, start)
