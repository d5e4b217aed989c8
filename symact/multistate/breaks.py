"""The ages at which a formula jumps, bends or has a pole. No step of a solver crosses one."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator

import mpmath
import numpy as np
import sympy as sp

from symact.errors import ModelError

#: Breaks that have to be searched for, or that never end, are listed up to this age.
_OLDEST = 200
_DIGITS = 120


def break_ages(formulas: Iterable[sp.Expr], age: sp.Symbol) -> tuple[sp.Expr, ...]:
    """The ages, as numbers or expressions in the parameters, where a formula is not smooth."""
    switches = {switch for formula in formulas for switch in _switches(formula, age)}
    ages = {root for switch in switches if switch.has(age) for root in _roots(switch, age)}
    return tuple(sorted(ages, key=sp.default_sort_key))


def _switches(formula: sp.Expr, age: sp.Symbol) -> Iterator[sp.Expr]:
    """Expressions that are zero at a break."""
    for part in sp.preorder_traversal(formula):
        if not part.has(age):
            continue
        if isinstance(part, sp.Rel):
            yield part.lhs - part.rhs
        elif isinstance(part, sp.Max | sp.Min):
            yield from (first - second for first, second in itertools.combinations(part.args, 2))
        elif isinstance(part, sp.Abs | sp.Heaviside | sp.sign):
            yield part.args[0]
        elif isinstance(part, sp.floor | sp.ceiling | sp.frac):
            yield from _whole_values(part.args[0], age)
        elif isinstance(part, sp.Mod):
            yield from _whole_values(part.args[0] / part.args[1], age)
        elif part.is_Pow and part.exp.is_negative and not part.base.diff(age).has(age):
            yield part.base


def _whole_values(inner: sp.Expr, age: sp.Symbol) -> Iterator[sp.Expr]:
    ends = [inner.xreplace({age: sp.Integer(end)}) for end in (0, _OLDEST)]
    if not all(end.is_comparable for end in ends):
        ends = [-_OLDEST, _OLDEST]
    return (inner - whole for whole in range(int(min(ends)) - 1, int(max(ends)) + 2))


def _roots(switch: sp.Expr, age: sp.Symbol) -> list[sp.Expr]:
    smooth = not switch.has(sp.Piecewise, sp.Max, sp.Min, sp.Abs, sp.floor, sp.ceiling)
    if smooth and not (slope := switch.diff(age)).has(age):
        return [-switch.xreplace({age: sp.S.Zero}) / slope] if slope != 0 else []
    if switch.free_symbols == {age}:
        return _sign_changes(switch, age)
    try:
        unsigned = sp.Dummy()
        roots = sp.solve(switch.xreplace({age: unsigned}), unsigned, check=False)
    except NotImplementedError:
        roots = None
    if roots is None or any(root.has(sp.LambertW) for root in roots):
        raise ModelError(
            f"An intensity changes its formula where {switch} = 0, and that age cannot be solved "
            "for. Substitute numbers for the parameters, or write the age in a Piecewise."
        )
    return [root for root in roots if not root.has(sp.I)]


def _sign_changes(switch: sp.Expr, age: sp.Symbol) -> list[sp.Expr]:
    grid = np.linspace(0, _OLDEST, 64 * _OLDEST + 1)
    with np.errstate(all="ignore"):
        positive = sp.lambdify([age], switch, ["scipy", "numpy"])(grid) > 0
    value = sp.lambdify([age], switch, "mpmath")
    roots = []
    with mpmath.workdps(_DIGITS):
        for place in np.flatnonzero(positive[1:] != positive[:-1]):
            low, high = mpmath.mpf(grid[place]), mpmath.mpf(grid[place + 1])
            for _ in range(mpmath.mp.prec):
                middle = (low + high) / 2
                same = (value(middle) > 0) == positive[place]
                low, high = (middle, high) if same else (low, middle)
            roots.append(sp.Float(high, _DIGITS))
    return roots
