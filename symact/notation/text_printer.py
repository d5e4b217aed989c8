"""Formulas as plain text, in an actuary's order."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from symact.notation.lettering import Lettering, names_in
from symact.notation.node import Node
from symact.notation.order import (
    as_decimal,
    as_quotient,
    is_reciprocal,
    is_subtracted,
    ordered_terms,
)


def as_text(obj: Any) -> str:
    """A formula as the command line reads it, where 1/2 and 0.05 are exact.

    >>> from symact import annuity_due, insurance
    >>> from symact.abc import d, t, x
    >>> as_text(sp.Eq(insurance(x + t), 1 - d*annuity_due(x + t)))
    'insurance(x + t) = 1 - d*annuity_due(x + t)'
    """
    return TextPrinter(names_in(obj)).doprint(obj)


class TextPrinter(StrPrinter):
    """The printer behind ``as_text``. Bound variables avoid the names in ``taken``."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        super().__init__({"full_prec": False})
        self.lettering = Lettering(taken)

    def doprint(self, expr: Any) -> str:
        if isinstance(expr, sp.Eq):
            return f"{self._print(expr.lhs)} = {self._print(expr.rhs)}"
        return self._print(expr)

    def _print(self, expr: Any, **kwargs: Any) -> str:
        if getattr(type(expr), "_sympystr", None) is Node._sympystr:
            return expr.call_text(self._print)
        if isinstance(expr, sp.Sum | sp.Integral):
            expr = self.lettering.bound(expr)
        return super()._print(expr, **kwargs)

    def _print_Dummy(self, dummy: sp.Dummy) -> str:
        return self.lettering.free(dummy).name

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_Rational(self, number: sp.Rational) -> str:
        return as_decimal(number) or super()._print_Rational(number)

    def _print_Relational(self, relation: sp.Rel) -> str:
        return f"{self._print(relation.lhs)} {relation.rel_op} {self._print(relation.rhs)}"

    def _connective(self, expr: sp.Basic, sign: str) -> str:
        return sign.join(f"({self._print(part)})" for part in expr.args)

    def _print_And(self, expr: sp.And) -> str:
        return self._connective(expr, " & ")

    def _print_Or(self, expr: sp.Or) -> str:
        return self._connective(expr, " | ")

    def _print_Add(self, expr: sp.Add, order: Any = None) -> str:
        written = ""
        for term in ordered_terms(expr):
            text = f"({self._print(term)})" if term.is_Add else self._print(term)
            if written:
                text = f" - {text[1:]}" if is_subtracted(term) else f" + {text}"
            written += text
        return written

    def _factors(self, factors: list[sp.Expr]) -> str:
        return "*".join(
            self._print(factor)
            if factor.is_Rational and factor >= 0
            else self.parenthesize(factor, PRECEDENCE["Mul"])
            for factor in factors
        )

    def _print_Mul(self, expr: sp.Expr) -> str:
        parts = as_quotient(expr)
        if not parts.above and all(factor.is_commutative for factor in parts.after):
            # Its brackets close a sum, so here it can stand above the bar: Sum(...)/lx(x).
            parts = replace(parts, above=parts.after, after=[])
        text = self._factors(parts.above)
        if parts.below:
            below = self._factors(parts.below)
            text = f"{text or 1}/" + (below if len(parts.below) == 1 else f"({below})")
        text = "*".join(part for part in (text, self._factors(parts.after)) if part)
        return "-" * parts.negative + (text or "1")

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        return self._print_Mul(expr) if is_reciprocal(expr) else super()._print_Pow(expr)

    def _print_Limit(self, limit: sp.Limit) -> str:
        *arguments, direction = limit.args
        usual = str(direction) == "+" or arguments[-1].is_infinite
        side = "" if usual else f", dir='{direction}'"
        return f"Limit({self.stringify(arguments, ', ')}{side})"

    def _print_MatrixBase(self, matrix: sp.MatrixBase) -> str:
        return f"Matrix({self._print(matrix.tolist())})"
