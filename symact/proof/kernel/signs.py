"""The sign of an expression in symbols, exponentials and logarithms, with no lives in it."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator

import sympy as sp

from symact.proof.kernel.algebra import factorise, tidy
from symact.proof.kernel.atoms import (
    Exp,
    Log,
    distribute,
    exponent_of,
    generators,
    is_exponential,
    slope_of,
    substitute,
)
from symact.proof.kernel.facts import Bound, Facts
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.screening import signs_seen
from symact.proof.kernel.signals import Undefined, Unsupported
from symact.proof.kernel.totals import derivative

_DEEPEST = 3
_MOST_MOVES = 3


def holds(bound: Bound, facts: Facts) -> bool:
    """Whether the bound follows, from the signs of factors and from monotonicity."""
    if -1 in signs_seen(bound.expr, facts):
        return False
    if not bound.expr.has(Exp) and facts.at_least_zero(*bound):
        return True
    expr, facts = _in_exponentials(*_without_floors(bound.expr, facts))
    if any(not isinstance(part, Exp | Log) for part in expr.atoms(sp.Function)):
        return _by_factors(expr, bound.strict, facts, 0)
    if any(_by_factors(expr, bound.strict, facts, depth) for depth in range(_DEEPEST + 1)):
        return True
    # exp(r) - 1 - r falls and then rises, so each side of 0 is taken by itself.
    exponents = sp.Tuple(*expr.atoms(Exp)).free_symbols
    open_ones = (
        s
        for s in sp.ordered(exponents)
        if not any(facts.at_least_zero(side * s) for side in (1, -1))
    )
    turning = next(open_ones, None)
    halves = () if turning is None else (Bound(turning), Bound(-turning, True))
    return (
        bool(halves)
        and len(exponents) == 1
        and all(holds(Bound(expr, bound.strict), facts.plus(half)) for half in halves)
    )


def _without_floors(expr: sp.Expr, facts: Facts) -> tuple[sp.Expr, Facts]:
    """Give each floor and ceiling a whole variable of its own, so that it can be moved."""
    while steps := expr.atoms(sp.floor, sp.ceiling):
        step, whole = next(sp.ordered(steps)), sp.Dummy("k", integer=True)
        gap = (step.args[0] - whole) * (1 if isinstance(step, sp.floor) else -1)
        renamed = (Bound(b.expr.xreplace({step: whole}), b.strict) for b in facts.bounds)
        facts = Facts([*renamed, Bound(gap), Bound(1 - gap, True)])
        expr = expr.xreplace({step: whole})
    return expr, facts


def _in_exponentials(expr: sp.Expr, facts: Facts) -> tuple[sp.Expr, Facts]:
    """Take the force of interest as the variable in place of the rate: 1 + i = exp(delta)."""
    forces: dict[sp.Expr, sp.Expr] = {sp.S.One: sp.S.Zero}
    values = {}
    for log in sp.ordered(expr.atoms(Log)):
        constant, symbol = log.args[0].as_coeff_Add()
        is_rate = symbol.is_Symbol and not symbol.is_integer and symbol not in values
        if is_rate and facts.at_least_zero(log.args[0], True):
            forces[log.args[0]] = sp.Dummy("delta", real=True)
            values[symbol] = Exp(forces[log.args[0]]) - constant
    order = [
        Bound(forces[high] - forces[low], facts.at_least_zero(high - low, True))
        for high, low in itertools.permutations(forces, 2)
        if facts.at_least_zero(high - low)
    ]
    moved = [Bound(b.expr.xreplace(values), b.strict) for b in facts.bounds]
    return expr.xreplace(values), Facts(moved + order)


def _by_factors(expr: sp.Expr, strict: bool, facts: Facts, depth: int) -> bool:
    if -1 in signs_seen(expr, facts):
        return False
    constant, factors = factorise(expr)
    if constant == 0:
        return not strict
    sign, open_factors = int(sp.sign(constant)), []
    for factor, times in factors:
        firmly = strict or times < 0
        if times % 2 == 0 and not firmly:
            continue
        seen = signs_seen(factor, facts)
        sides = [side for side in (1, -1) if -side not in seen]
        side = next((s for s in sides if _at_once(s * factor, firmly, facts)), None)
        if side is None:
            open_factors.append((factor, times, firmly, sides))
        else:
            sign *= side ** abs(times)
    if not all(sides for *_, sides in open_factors):
        # Factors that change sign may do so together, as n and n - 1 do.
        product = sp.Mul(sign, *(factor**times for factor, times, *_ in open_factors))
        is_polynomial = all(times > 0 for _, times, *_ in open_factors)
        return is_polynomial and _by_moving(distribute(product), strict, facts, depth)
    for factor, times, firmly, sides in open_factors:
        side = next((s for s in sides if _by_moving(s * factor, firmly, facts, depth)), None)
        if side is None:
            return False
        sign *= side ** abs(times)
    return sign > 0


def _at_once(polynomial: sp.Expr, strict: bool, facts: Facts) -> bool:
    """By the facts, or as the difference of two exponentials."""
    if facts.at_least_zero(polynomial, strict):
        return True
    exponent = exponent_gap(polynomial)
    return exponent is not None and _by_factors(exponent, strict, facts, 0)


def exponent_gap(polynomial: sp.Expr) -> sp.Expr | None:
    """a - b, if the polynomial is exp(a) - exp(b) with both real."""
    terms = sorted(
        (term.as_coeff_Mul() for term in sp.Add.make_args(polynomial)), key=lambda t: t[0]
    )
    if [sign for sign, _ in terms] != [-1, 1]:
        return None
    low, high = (exponent_of(product) for _, product in terms)
    return None if low is None or high is None else high - low


def _by_moving(polynomial: sp.Expr, strict: bool, facts: Facts, depth: int) -> bool:
    """The sign holds at a bound of one variable, and the function grows away from that bound."""
    if depth == 0:
        return False
    for variable, edge, at_edge, changes in itertools.islice(
        _moves(polynomial, facts), _MOST_MOVES
    ):
        if not _by_factors(at_edge, False, facts, depth - 1):
            continue
        firmly = strict and not _by_factors(at_edge, True, facts, depth - 1)
        if firmly and facts.sign(variable - edge) is None:
            continue
        if any(_by_factors(change, firmly, between, depth - 1) for change, between in changes):
            return True
    return False


def _moves(
    polynomial: sp.Expr, facts: Facts
) -> Iterator[tuple[sp.Symbol, sp.Expr, sp.Expr, list[tuple[sp.Expr, Facts]]]]:
    """The moves to an edge that sample points do not rule out, those that simplify most first."""
    options = []
    for variable in sp.ordered(polynomial.free_symbols):
        for edge, side in _edges(polynomial, variable, facts):
            with contextlib.suppress(Undefined, Unsupported):
                options.append((variable, edge, side, substitute(polynomial, variable, edge)))

    def effort(option: tuple[sp.Symbol, sp.Expr, int, sp.Expr]) -> tuple[int, int]:
        terms = sp.Add.make_args(polynomial)
        return sum(term.has(option[0]) for term in terms), len(generators(option[3]))

    for variable, edge, side, at_edge in sorted(options, key=effort):
        if -1 in signs_seen(at_edge, facts):
            continue
        with contextlib.suppress(Undefined, Unsupported):
            changes = _changes(polynomial, variable, edge, side, facts)
            if hopeful := [pair for pair in changes if -1 not in signs_seen(*pair)]:
                yield variable, edge, at_edge, hopeful


def _edges(polynomial: sp.Expr, variable: sp.Symbol, facts: Facts) -> Iterator[tuple[sp.Expr, int]]:
    """Values that the variable is known to be above (1) or below (-1)."""
    exponents = [g.args[0] for g in sp.ordered(generators(polynomial)) if isinstance(g, Exp)]
    products = (
        sp.Mul(*filter(is_exponential, sp.Mul.make_args(t))) for t in sp.Add.make_args(polynomial)
    )
    exponents += [exponent for exponent in map(exponent_of, products) if exponent is not None]
    lines = [
        a - b for a, b in itertools.permutations(dict.fromkeys(exponents), 2) if not b.has(variable)
    ]
    lines += [variable, variable - 1, *(bound.expr for bound in facts.bounds)]
    slopes = [(line, slope_of(line, variable)) for line in lines if line.has(variable)]
    edges = (tidy(variable - line / slope) for line, slope in slopes if slope and facts.sign(slope))
    for edge in dict.fromkeys(edges):
        side = next((s for s in (1, -1) if facts.at_least_zero(s * (variable - edge))), None)
        if side is not None and not edge.has(variable):
            yield edge, side


def _changes(
    polynomial: sp.Expr, variable: sp.Symbol, edge: sp.Expr, side: int, facts: Facts
) -> Iterator[tuple[sp.Expr, Facts]]:
    """Rates of change away from the edge, each with the facts that hold on the way from it."""
    whole = bool(variable.is_integer and edge.is_integer)
    point = sp.Dummy("z", integer=True) if whole else sp.Dummy("z", real=True)
    between = facts.plus(
        Bound(side * (point - edge), not whole), Bound(side * (variable - point), True)
    )
    if not _has_no_pole(substitute(polynomial, variable, point), point, between):
        return
    # Dividing by an exponential keeps the sign, and may be what makes the function monotone.
    scales = [
        sp.Mul(*(f for f in sp.Mul.make_args(term) if f.has(variable) and is_exponential(f)))
        for term in sp.Add.make_args(distribute(polynomial))
    ]
    for scale in dict.fromkeys(scales):
        function = substitute(polynomial / scale, variable, point)
        if whole:
            yield substitute(function, point, point + side) - function, between
        else:
            yield side * derivative(function, point, Scope(between)), between


def _has_no_pole(function: sp.Expr, point: sp.Symbol, facts: Facts) -> bool:
    hazards = [p.base for p in function.atoms(sp.Pow) if p.exp.is_negative]
    hazards += [log.args[0] for log in function.atoms(Log)]
    return all(facts.sign(hazard) for hazard in hazards if hazard.has(point))
