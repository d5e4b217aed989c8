"""The standard symbols, and the bound variables that definitions use."""

from __future__ import annotations

import itertools

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits

x, y, t, s, u = sp.symbols("x y t s u", nonnegative=True)
n, k = sp.symbols("n k", integer=True, nonnegative=True)
m = sp.Symbol("m", integer=True, positive=True)
# SymPy cannot assume i > -1, and a sign would delete the branch i = 0.
i = sp.Symbol("i", real=True)


def fresh_index() -> sp.Dummy:
    """A summation index that no substitution can capture."""
    return sp.Dummy("k", integer=True, nonnegative=True)


def fresh_time() -> sp.Dummy:
    """A variable of integration that no substitution can capture."""
    return sp.Dummy("t", nonnegative=True)


def with_letters(expr: sp.Basic, taken: frozenset[str] = frozenset()) -> sp.Basic:
    """Give each bound ``Dummy`` a letter that is not in use, for display."""
    return _letter(expr, taken | {a.name for a in expr.atoms(sp.Symbol) if not a.is_Dummy})


def _letter(expr: sp.Basic, taken: frozenset[str]) -> sp.Basic:
    if not expr.has(sp.Dummy) or not expr.args:
        return expr
    if isinstance(expr, ExprWithLimits):
        for variable in reversed(expr.variables):
            if variable.is_Dummy:
                letters = "kjhr" if isinstance(expr, sp.Sum) else "tsuzw"
                numbered = (f"{letters[0]}{count}" for count in itertools.count(1))
                name = next(c for c in itertools.chain(letters, numbered) if c not in taken)
                taken |= {name}
                expr = expr.xreplace({variable: sp.Symbol(name, **variable.assumptions0)})
    arguments = [_letter(argument, taken) for argument in expr.args]
    if isinstance(expr, sp.Rel):
        return expr.func(*arguments, evaluate=False)
    return expr.func(*arguments)
