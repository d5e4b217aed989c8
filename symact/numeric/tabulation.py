"""``tabulate``: expressions by age, as a table."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from symact.errors import EvaluationError
from symact.notation.arguments import as_expression
from symact.notation.node import Node
from symact.notation.symbols import i, x
from symact.numeric.compiled import Compiled, checked_rate
from symact.numeric.table import Table


def tabulate(columns: Any, ages: Any, mortality: Any = None, interest: Any = None) -> Table:
    """A ``Table`` of expressions at each of ``ages``, the values of their one free symbol.

    ``columns`` is a dict from names to expressions, or a list of expressions, which then name
    themselves. ``mortality`` and ``interest`` are as for ``lambdify``.

    >>> from symact import annuity_due, insurance
    >>> tabulate({"due": annuity_due(x), "A": insurance(x)}, [20, 65], interest=0.05)
    age       due         A
     20  19.96639  0.049219
     65  13.54979  0.354772
    """
    named = isinstance(columns, Mapping)
    if not named:
        listed = columns if isinstance(columns, list | tuple) else [columns]
        columns = {str(expr): expr for expr in listed}
    exprs = {str(name): as_expression(expr, f"column {name!r}") for name, expr in columns.items()}
    rate = None if interest is None else checked_rate(interest)
    symbol = _index_symbol(set().union(*(expr.free_symbols for expr in exprs.values())))
    if isinstance(ages, str | slice):
        raise EvaluationError(
            f"The ages are {ages!r}; give a list, or a range such as range(20, 101)."
        )
    index = np.atleast_1d(ages if np.ndim(ages) or not np.iterable(ages) else list(ages))
    if index.ndim != 1:
        raise EvaluationError(f"The ages have shape {index.shape}; give a flat list or a range.")
    if index.dtype.kind == "O":
        index = Compiled(symbol, symbol, None, None)(index)
    values = Compiled(symbol, exprs, mortality, rate)(index)
    # A function's symbol heads its column; a longer formula gives way to the name given for it.
    heads = {name: expr for name, expr in exprs.items() if isinstance(expr, Node) or not named}
    return Table(values, index, "age" if symbol.name in ("x", "y") else symbol.name, symbols=heads)


def _index_symbol(symbols: set[sp.Symbol]) -> sp.Symbol:
    """The age if there is one; any other symbol is then reported as lacking a value."""
    return min(symbols - {i}, key=lambda s: (s.name != "x", s.name, s != x), default=x)
