"""Splitting the range of a sum or integral until one formula holds over each piece."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from symact.proof.kernel.algebra import tidy
from symact.proof.kernel.atoms import distribute, slope_of, substitute
from symact.proof.kernel.extinction import account_for_range
from symact.proof.kernel.facts import Bound
from symact.proof.kernel.scope import Role, Scope
from symact.proof.kernel.signals import Stepwise, Undecided, Unsupported
from symact.proof.kernel.tails import Span, require_decay
from symact.proof.kernel.terms import terms
from symact.proof.kernel.totals import closed_total

#: The normal form of the summand or integrand at a point.
Body = Callable[[sp.Expr, Scope], sp.Expr]

_ALWAYS_WRITTEN_OUT = 4
_WRITTEN_OUT_IF_NEED_BE = 200
_MOST_CUTS = 4
_MOST_SPLITS = 8


def total(body: Body, start: sp.Expr, stop: sp.Expr, is_sum: bool, scope: Scope) -> sp.Expr:
    """The sum or integral from ``start`` to just before ``stop``."""
    variable = sp.Dummy("k", integer=True) if is_sum else sp.Dummy("t", real=True)
    return _total(body, Span(variable, start, stop, is_sum), scope, _MOST_SPLITS)


def _total(body: Body, span: Span, scope: Scope, splits_left: int) -> sp.Expr:
    variable, length = span.variable, distribute(span.stop - span.start)
    forward, backward = scope.at_least_zero(length), scope.at_least_zero(-length)
    if backward:
        reverse = span.between(span.stop, span.start)
        return sp.S.Zero if forward else -_total(body, reverse, scope, splits_left)
    count = int(length) if span.is_sum and length.is_Integer else None
    if count is not None and count <= (1 if scope.cuts else _ALWAYS_WRITTEN_OUT):
        return _written_out(body, span.start, count, scope)
    role = Role.INDEX if span.is_sum else Role.TIME
    inside = scope.binding(variable, role, *(_bounds(span) if forward else ()))
    inside = replace(inside, divided_by={})
    try:
        try:
            result = closed_total(body(variable, inside), span, scope)
            account_for_range(inside.divided_by, span, scope)
            return result
        except Stepwise as signal:
            if not signal.position.has(variable):
                raise
            return _cut(body, span, signal.position, scope)
        except Undecided as signal:
            if not signal.difference.has(variable):
                raise
            if not forward:
                scope.decide(length)
            return _split(body, span, signal.difference, scope, splits_left)
    except Unsupported:
        if count is None or count > _WRITTEN_OUT_IF_NEED_BE:
            raise
        return _written_out(body, span.start, count, scope)


def _written_out(body: Body, start: sp.Expr, count: int, scope: Scope) -> sp.Expr:
    return sp.Add(*(body(start + place, scope) for place in range(count)))


def _bounds(span: Span) -> list[Bound]:
    """What holds of the variable inside the range. An integral ignores its end points."""
    lower = Bound(span.variable - span.start, not span.is_sum)
    return [lower] if span.is_endless else [lower, Bound(span.stop - span.variable, True)]


def _line(expr: sp.Expr, variable: sp.Symbol, scope: Scope) -> tuple[int, sp.Expr, sp.Expr]:
    """The direction, slope and intercept of an affine expression."""
    slope = slope_of(expr, variable)
    sign = None if slope is None else scope.sign(slope)
    if sign is None:
        raise Unsupported("a condition that is not linear in the variable of a sum or integral")
    return sign, slope, substitute(expr, variable, sp.S.Zero)


def _split(body: Body, span: Span, difference: sp.Expr, scope: Scope, splits_left: int) -> sp.Expr:
    """The total in two pieces, either side of where ``difference`` changes sign."""
    sign, slope, intercept = _line(difference, span.variable, scope)
    point = tidy(-intercept / slope)
    if span.is_sum:
        point = -whole(-point, scope) if sign > 0 else whole(point, scope) + 1
    outside = scope.is_larger(span.start, point) or (
        not span.is_endless and scope.is_larger(point, span.stop)
    )
    if outside or not splits_left:
        raise Unsupported("a condition inside a sum or integral that cannot be settled")
    pieces = span.between(span.start, point), span.between(point, span.stop)
    return sp.Add(*(_total(body, piece, scope, splits_left - 1) for piece in pieces))


def _cut(body: Body, span: Span, position: sp.Expr, scope: Scope) -> sp.Expr:
    """The total as a sum over the periods in which ``position`` keeps one whole part."""
    sign, slope, intercept = _line(position, span.variable, scope)
    period, phase = sign / slope, tidy(intercept / slope)
    if not span.is_sum or (phase / period).is_integer:
        # Whole periods of phase move no boundary.
        phase = distribute(phase - period * _whole_terms(phase / period))

    met: list[tuple[sp.Expr, sp.Expr, Scope]] = []

    def part(number: sp.Expr, start: sp.Expr, stop: sp.Expr, around: Scope) -> sp.Expr:
        def shifted(offset: sp.Expr, inside: Scope) -> sp.Expr:
            form = body(distribute(period * number + offset - phase), inside)
            met.append((number, form, inside))
            return form

        return total(shifted, start, stop, span.is_sum, replace(around, cuts=around.cuts + 1))

    def locate(end: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        number = whole(distribute((end + phase) / period), scope, closed=True)
        return number, distribute(end + phase - period * number)

    first, opening = locate(span.start)
    last, closing = (sp.oo, sp.S.Zero) if span.is_endless else locate(span.stop)
    if first == last:
        return part(first, opening, closing, scope)
    ends = sp.S.Zero if closing == 0 else part(last, sp.S.Zero, closing, scope)
    if opening != 0:
        ends += part(first, opening, period, scope)
        first += 1
    periods = total(lambda k, at: part(k, sp.S.Zero, period, at), first, last, True, scope)
    if span.is_endless and not scope.formal:
        # Terms that do not fall to 0 may still cancel within each period.
        for number, form, inside in met:
            for shape in terms(form, number) if number == met[-1][0] else ():
                if shape.kernel == 1:
                    require_decay(shape.rate, inside)
    return ends + periods


def _whole_terms(expr: sp.Expr) -> sp.Expr:
    return sp.Add(*(term for term in sp.Add.make_args(distribute(expr)) if term.is_integer))


def whole(value: sp.Expr, scope: Scope, *, closed: bool = False) -> sp.Expr:
    """The floor of a value. If it steps within a range that can be cut, ask for that."""
    result = scope.whole_part(value, closed=closed)
    rest = distribute(value - _whole_terms(value))
    variable, role = scope.innermost(rest)
    steps = variable is not None and any(
        f.has(variable) for f in result.atoms(sp.floor, sp.ceiling)
    )
    if not steps or role not in (Role.INDEX, Role.TIME) or scope.cuts >= _MOST_CUTS:
        return result
    slope = slope_of(rest, variable)
    if slope is None or scope.sign(slope) is None:
        return result
    if role is Role.INDEX:
        if not ((1 / slope).is_integer and distribute(rest / slope).is_integer):
            return result
        if scope.sign(slope) == -1:
            # On a lattice of steps 1/M, floor(-z) is -floor(z + 1 - 1/M).
            return -whole(distribute(1 + slope - value), scope)
    raise Stepwise(rest)
