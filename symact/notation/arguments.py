"""Checks that turn what a user passes into the arguments of a node."""

from __future__ import annotations

import numbers
import warnings
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import sympy as sp

from symact.errors import NotationError, SymactWarning, nearest


class Label(sp.AtomicExpr):
    """Text inside an expression. Unlike SymPy's ``Str`` it survives ``diff`` and ``solve``."""

    __slots__ = ("text",)
    is_commutative = True
    is_number = False
    text: str

    def __new__(cls, text: str) -> Label:
        label = super().__new__(cls)
        label.text = text
        return label

    def __getnewargs__(self) -> tuple[str]:
        return (self.text,)

    def _hashable_content(self) -> tuple[str]:
        return (self.text,)

    def _sympystr(self, printer: Any) -> str:
        return repr(self.text)

    def _sympyrepr(self, printer: Any) -> str:
        return repr(self.text)


def as_expression(value: Any, role: str) -> sp.Expr:
    """A number or SymPy expression as an expression. Text is refused, never parsed."""
    if isinstance(value, numbers.Number) and not isinstance(value, bool):
        value = sp.sympify(value, strict=True)
    if not isinstance(value, sp.Basic) and hasattr(value, "result"):
        raise NotationError(f"The {role} is a {type(value).__name__}; give its .result.")
    if not isinstance(value, sp.Expr) or isinstance(value, Label):
        raise NotationError(
            f"The {role} must be a number or a SymPy expression, not {value!r}. "
            "Take symbols from symact.abc, and pass arrays to the result of lambdify."
        )
    if (
        value is sp.nan
        or value is sp.zoo
        or (_is_plain_number(value) and value.is_extended_real is False)
    ):
        raise NotationError(f"The {role} is {value}; give a real number.")
    return value


def printed_decimal(number: sp.Float) -> Decimal:
    """The decimal that a float prints as, also where a double would round it or underflow."""
    is_double = number._prec <= 53 and sp.Float(float(number))._mpf_ == number._mpf_
    return Decimal(repr(float(number)) if is_double else str(number))


def _is_plain_number(expr: sp.Expr) -> bool:
    # The sign of a sum or integral would take SymPy a numerical evaluation of no known length.
    return bool(expr.is_number) and not expr.has(sp.Sum, sp.Integral, sp.Product, sp.Limit)


def _whole_if_exact(value: sp.Expr) -> sp.Expr:
    # SymPy tells f(40) from f(40.0).
    return sp.Integer(int(value)) if value.is_Float and float(value).is_integer() else value


def as_non_negative(value: Any, role: str) -> sp.Expr:
    """An age or a length of time."""
    expr = _whole_if_exact(as_expression(value, role))
    if _is_plain_number(expr) and expr.is_extended_negative:
        raise NotationError(f"The {role} is {value}, which is negative; give 0 or more.")
    return expr


def as_count(value: Any, role: str, *, infinite: bool = False) -> sp.Expr:
    """A positive whole number, or ``oo`` where that is allowed."""
    expr = _whole_if_exact(as_expression(value, role))
    if expr is sp.oo and infinite:
        return expr
    if _is_plain_number(expr) and not (expr.is_integer and expr.is_positive):
        also = ", or oo for continuous" if infinite else ""
        raise NotationError(f"The {role} is {value}; give a positive whole number{also}.")
    return expr


def as_frequency(value: Any) -> sp.Expr:
    """The number of payments a year."""
    return as_count(value, "number of payments a year, m,", infinite=True)


def as_rate(value: Any) -> sp.Expr:
    """An effective annual rate of interest."""
    expr = _whole_if_exact(as_expression(value, "rate of interest"))
    if _is_plain_number(expr) and (expr is sp.oo or expr <= -1):
        raise NotationError(
            f"The rate of interest is {value}; give a finite rate above -1, such as 0.05 for 5%."
        )
    # SymPy numbers come from rebuilding a node, which would repeat the warning.
    if not isinstance(value, sp.Basic) and expr >= 1:
        warnings.warn(
            f"interest={value} means {100 * value}% a year. "
            f"For {value}%, write interest={float(value) / 100:g}.",
            SymactWarning,
            stacklevel=3,
        )
    return expr


def as_choice(value: Any, role: str, choices: Sequence[str]) -> Label:
    """One of a few words."""
    text = value.text if isinstance(value, Label) else value
    if not isinstance(text, str) or text not in choices:
        listed = ", ".join(map(repr, choices))
        raise NotationError(
            f"Unknown {role} {text!r}; choose from {listed}.{nearest(str(text), choices)}"
        )
    return Label(text)
