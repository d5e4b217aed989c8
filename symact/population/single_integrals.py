"""The integrals along an edge or a cohort, put to ``derive`` so that its answers stay short."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Collection, Sequence
from typing import Any

import sympy as sp

from symact import proof
from symact.errors import DerivationError
from symact.notation import Tx, Yx, annuity_continuous, lx
from symact.notation.node import life_functions
from symact.notation.status import advance, attained_age
from symact.population.signs import Signs
from symact.population.terms import (
    logarithm,
    split_exponential,
    terms_of,
    with_interest_letters,
)

_START, _LENGTH, _YEARS = (sp.Dummy(name, nonnegative=True) for name in "ans")
_FORCE, _KERNEL_FORCE = sp.Dummy("c", real=True), sp.Dummy("r", real=True)
# An edge flatter than this would need a rate of interest too near -1 for floating point.
_FLATTEST = 100
# A closed form divides by powers of the force, so one below this would cost it its digits.
_LEAST_FORCE = 1e-4


def in_closed_form(
    integral: sp.Integral,
    columns: Sequence[Any],
    forces: Collection[sp.Expr],
    assume: Sequence[Any],
) -> sp.Expr:
    """A single integral in ``columns`` and annuities; a part that has no such form stays.

    ``forces`` are the forces of discount along a cohort. Annuities at those are for life. Any
    other force belongs to one slanted edge and may be far below 0, where a difference of two
    annuities for life would lose every digit, so its annuity is temporary.
    """
    *inner, (variable, low, high) = integral.limits
    integrand = sp.Integral(integral.function, *inner) if inner else integral.function
    signs = Signs(assume)

    def integral_of(part: sp.Expr) -> sp.Expr:
        bound = sp.Dummy(variable.name, real=True)
        return sp.Integral(part.xreplace({variable: bound}), (bound, low, high))

    total, plain = sp.S.Zero, sp.S.Zero
    for term in terms_of(integrand):
        varying = [node for node in life_functions(term) if node.has(variable)]
        if varying and not _is_discounted(term, variable):
            plain += term
            continue
        try:
            total += _from_general_case(term, variable, low, high, forces, signs)
        except DerivationError:
            total += integral_of(term)
    if plain == 0:
        return total
    rest = integral_of(plain)
    for using in (columns, ()):
        with contextlib.suppress(DerivationError):
            return total + proof.derive(rest, using=using, assume=assume).result
    return total + rest


def _is_discounted(term: sp.Expr, variable: sp.Symbol) -> bool:
    """Whether a term has an exponential, or a function with interest, that varies."""
    varying = [factor for factor in sp.Mul.make_args(term) if factor.has(variable)]
    part = sp.Mul(*varying)
    powers = part.atoms(sp.Pow, sp.exp)
    return _kernel_force(life_functions(part)) != 0 or any(
        not power.exp.is_number for power in powers
    )


def _from_general_case(
    term: sp.Expr,
    variable: sp.Symbol,
    low: sp.Expr,
    high: sp.Expr,
    forces: Collection[sp.Expr],
    signs: Signs,
) -> sp.Expr:
    """Count the years up from the younger end, and put numbers into the formula for any ages.

    With numbers in it from the start, v^(70/3) would be a polynomial of degree 70.
    """
    varying = [node for node in life_functions(term) if node.has(variable)]
    age = attained_age(varying[0].x) if varying else variable
    speed = age.diff(variable)
    gain = speed * (high - low)
    rising = not varying or signs.of(speed if gain.has(sp.oo, -sp.oo) else gain) == 1
    if not (rising or gain.has(sp.oo, -sp.oo) or signs.of(gain) == -1):
        raise DerivationError("The order of the limits is not known.")
    start, length, sign = (low, gain, 1) if rising else (high, -gain, -1)
    if any(inner.has(variable) for inner in term.atoms(sp.Integral)):
        raise DerivationError("The inner integral had no closed form.")
    if speed == 0 or speed.has(variable) or start.has(sp.oo, -sp.oo) or length.has(-sp.oo):
        raise DerivationError("The ages do not run up from a finite one.")
    first_age = sp.expand(age.subs(variable, start))
    shifted = term.subs(variable, start + _YEARS / speed) * sign / speed
    by_age = {n: n.but(x=sp.expand(n.x)) for n in life_functions(shifted) if n.has(_YEARS)}
    total = sp.S.Zero
    for part in terms_of(shifted.xreplace(by_age)):
        rest, force = split_exponential(part, _YEARS)
        constant, kernel = rest.as_independent(_YEARS, as_Add=False)
        if any((force / own).is_number and abs(force / own) > _FLATTEST for own in forces if own):
            raise DerivationError("The edge is almost horizontal.")
        if force.is_number and 0 < abs(force) < _LEAST_FORCE:
            raise DerivationError("The discount is almost nil.")
        total += constant * _at(kernel, force, force in forces, first_age, sp.expand(length))
    return with_interest_letters(total)


def _at(kernel: sp.Expr, force: sp.Expr, for_life: bool, age: sp.Expr, length: sp.Expr) -> sp.Expr:
    """The integral of kernel * exp(-force * years), from an age for a length of time."""
    nodes = life_functions(kernel)
    own = _kernel_force(nodes)
    general = {}
    for node in nodes:
        changes = {"x": sp.expand(advance(node.x, _START - age))}
        if _kernel_force([node]) == own != 0:
            changes["interest"] = sp.exp(_KERNEL_FORCE) - 1
        general[node] = node.but(**changes)
    symbol = sp.S.Zero if force == 0 else _KERNEL_FORCE if force == own else _FORCE
    span = sp.oo if length is sp.oo else _LENGTH
    formula = _general_case(kernel.xreplace(general), symbol, span, for_life)
    return formula.xreplace({_START: age, _LENGTH: length, _FORCE: force, _KERNEL_FORCE: own})


@functools.cache
def _general_case(kernel: sp.Expr, force: sp.Expr, span: sp.Expr, for_life: bool) -> sp.Expr:
    nodes = life_functions(kernel)
    start = nodes[0].x.subs(_YEARS, 0) if nodes else _START
    ends = [start] if span is sp.oo else [start, advance(start, span)]
    contracts = [(age, sp.oo, _KERNEL_FORCE) for age in ends if kernel.has(_KERNEL_FORCE)]
    if force == _FORCE:
        contracts += [(age, sp.oo, force) for age in ends] if for_life else [(start, span, force)]
    annuities = [
        annuity_continuous(age, term, interest=sp.exp(rate) - 1, benefit=benefit)
        for benefit in ("level", "continuously_increasing")
        for age, term, rate in contracts
    ]
    using = [lx, Tx, Yx, *annuities] if nodes else []
    integral = sp.Integral(kernel * sp.exp(-force * _YEARS), (_YEARS, 0, span))
    return proof.derive(integral, using=using).result


def _kernel_force(nodes: Sequence[sp.Expr]) -> sp.Expr:
    """The force of interest of the first function that has one, or 0."""
    rates = (node.interest for node in nodes if "interest" in node.arguments())
    return sp.expand(logarithm(1 + next(rates, sp.S.Zero)))
