"""Making an expression safe to substitute into: fresh bound variables and exact numbers."""

from __future__ import annotations

import sympy as sp

from symact.notation.arguments import printed_decimal
from symact.notation.random_variables import Moment
from symact.proof.kernel.signals import Unsupported


class Slope(sp.Expr):
    """(body, variable, point, order): a derivative whose variable is bound, unlike SymPy's."""

    is_commutative = True


class Approach(sp.Expr):
    """(body, variable, point, side): a limit from the right (1), the left (-1) or both (0)."""

    is_commutative = True


class Held(sp.Expr):
    """A value put in for a symbol, kept apart so that SymPy cannot read 0/f(0) as 0."""

    is_commutative = True
    is_number = False


def prepared(expr: sp.Basic) -> sp.Basic:
    """The expression with floats made exact and each bound variable its own ``Dummy``."""
    if expr.is_Float:
        return sp.Rational(*printed_decimal(expr).as_integer_ratio())
    if not expr.args:
        return expr
    if isinstance(expr, sp.Indexed):
        return sp.Function(expr.base.name)(*map(prepared, expr.indices))
    if isinstance(expr, Moment):
        # Two lives must stay two if an assumption later gives them one age.
        return prepared(expr.definition())
    if isinstance(expr, sp.Sum | sp.Integral | sp.Product):
        return _with_fresh_variables(expr)
    if isinstance(expr, sp.Derivative):
        body = prepared(expr.expr)
        for variable, order in expr.variable_count:
            if not (variable.is_Symbol and order.is_Integer):
                raise Unsupported("a derivative that is not of whole order in a symbol")
            fresh = sp.Dummy("z", real=True)
            body = Slope(body.xreplace({variable: fresh}), fresh, variable, order)
        return body
    if isinstance(expr, sp.Subs):
        values = zip(expr.variables, map(prepared, expr.point), strict=True)
        return prepared(expr.expr).xreplace(dict(values))
    if isinstance(expr, sp.Limit):
        body, variable, point, direction = expr.args
        whole = point is sp.oo and variable.is_integer
        fresh = sp.Dummy("z", integer=True) if whole else sp.Dummy("z", real=True)
        side = sp.Integer({"+": 1, "-": -1}.get(str(direction), 0))
        return Approach(prepared(body).xreplace({variable: fresh}), fresh, prepared(point), side)
    arguments = tuple(map(prepared, expr.args))
    # Floats equal to their exact values may compare equal to them.
    if all(new is old for new, old in zip(arguments, expr.args, strict=True)):
        return expr
    return (
        expr.func(*arguments, evaluate=False) if isinstance(expr, sp.Rel) else expr.func(*arguments)
    )


def _with_fresh_variables(expr: sp.Expr) -> sp.Expr:
    body = prepared(expr.function)
    for limit in expr.limits:
        if len(limit) != 3:
            raise Unsupported("an integral without limits")
        variable, lower, upper = limit
        fresh = sp.Dummy(variable.name, real=True)
        body = expr.func(
            body.xreplace({variable: fresh}), (fresh, prepared(lower), prepared(upper))
        )
    return body
