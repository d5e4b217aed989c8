"""The values that an exam question gives, and the number that they lead to."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from symact.errors import DerivationError, SymactWarning
from symact.notation.arguments import as_expression, as_rate
from symact.notation.node import Node
from symact.notation.rates import d, delta, v
from symact.notation.survival import lx, px, qx
from symact.notation.symbols import i
from symact.notation.text_printer import as_text
from symact.proof.assumptions import as_assumptions
from symact.proof.kernel.binding import prepared

# Values in a question are rounded, so those that are not needed agree only roughly.
_ROUNDING = 1e-3
_RATES = {
    i: lambda r: r,
    d: lambda r: r / (1 - r),
    v: lambda r: 1 / r - 1,
    delta: lambda r: sp.exp(r) - 1,
}


class Givens:
    """``using``, ``given`` and ``assume`` sorted into functions, values and other assumptions."""

    def __init__(self, using: Any, given: Mapping[Any, Any] | None, assume: Any) -> None:
        self.functions: list[Any] = []
        self.values: dict[sp.Expr, sp.Expr] = {}
        self.assume: list[Any] = []
        for key, value in (given or {}).items():
            self._give(key, value)
        for item in as_assumptions(using):
            if isinstance(item, sp.Eq):
                self._give(*item.args)
            else:
                self.functions.append(
                    item if _is_function(item) else as_expression(item, "function to use")
                )
        stated = as_assumptions(assume)
        is_question = bool(self.values) or any(map(_gives_a_value, stated))
        for item in stated:
            if _gives_a_value(item) or (
                is_question and isinstance(item, sp.Eq) and item.lhs in _RATES
            ):
                self._give(*item.args)
            else:
                self.assume.append(item)
        self.functions += [
            key for key in self.values if key not in _RATES and key not in self.functions
        ]

    def _give(self, key: Any, value: Any) -> None:
        quantity = as_expression(key, "given quantity")
        number = as_rate(value) if quantity == i else as_expression(value, f"value of {quantity}")
        if quantity.is_Symbol and quantity != i:
            self.assume.append(sp.Eq(quantity, number, evaluate=False))
        else:
            self.values[quantity] = number

    @property
    def rate(self) -> sp.Expr | None:
        """The rate of interest, if it is given in any of its forms."""
        return next(
            (_RATES[k](prepared(value)) for k, value in self.values.items() if k in _RATES), None
        )

    @property
    def equations(self) -> tuple[sp.Basic, ...]:
        return tuple(sp.Eq(key, value, evaluate=False) for key, value in self.values.items())

    def put_in(self, formula: sp.Expr) -> sp.Expr:
        """The formula at the given values: exact if they are, else in decimals."""
        value = formula.xreplace({k: prepared(value) for k, value in self.values.items() if k != i})
        if self.rate is not None:
            value = value.xreplace({i: self.rate})
        if value.has(sp.zoo, sp.nan):
            raise DerivationError(
                f"The given values make {as_text(formula)} divide by zero; check them."
            )
        in_decimals = any(number.has(sp.Float) for number in self.values.values())
        return value.evalf() if in_decimals else value

    def warn_if_impossible(
        self, wanted: sp.Expr, answer: sp.Expr, relations: Sequence[sp.Expr]
    ) -> None:
        """Warn where the values break a relation between them, or give no probability."""
        for relation in relations:
            terms = [self.put_in(term).evalf() for term in sp.Add.make_args(relation)]
            if all(t.is_Number for t in terms) and abs(sum(terms)) > _ROUNDING * max(
                map(abs, terms)
            ):
                message = f"The given values disagree: {as_text(relation)} should be 0. Check them."
                warnings.warn(message, SymactWarning, stacklevel=4)
        if isinstance(wanted, px | qx) and answer.is_Number and not 0 <= answer <= 1:
            message = (
                f"{as_text(wanted)} comes to {answer}, which no life table gives. Check the values."
            )
            warnings.warn(message, SymactWarning, stacklevel=4)


def _is_function(item: Any) -> bool:
    return isinstance(item, type) and issubclass(item, Node)


def _gives_a_value(item: Any) -> bool:
    """Whether an assumption gives a life-table function a value; l = 0 is a limiting age."""
    if not (isinstance(item, sp.Eq) and isinstance(item.lhs, Node) and "x" in item.lhs.arguments()):
        return False
    return not item.rhs.has(Node) and not (isinstance(item.lhs, lx) and item.rhs == 0)
