"""The values that an exam question gives, and the number that they lead to."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy as sp

from symact.errors import DerivationError
from symact.notation import (
    endowment,
    insurance,
    lx,
    nominal_discount,
    nominal_interest,
    pure_endowment,
    px,
    qx,
    reserve,
)
from symact.notation.arguments import as_expression, as_rate
from symact.notation.node import Node, is_life_function
from symact.notation.rates import d, delta, v
from symact.notation.symbols import i
from symact.notation.text_printer import as_text
from symact.proof.assumptions import as_assumptions
from symact.proof.kernel.binding import prepared

# Values in a question are rounded, so those that are not needed agree only roughly.
_ROUNDING = 1e-3


class Givens:
    """``using``, ``given`` and ``assume`` sorted into functions, values and other assumptions."""

    def __init__(self, using: Any, given: Any, assume: Any) -> None:
        self.functions: list[Any] = []
        self.values: dict[sp.Expr, sp.Expr] = {}
        self.assume: list[Any] = []
        #: The rate of interest, if it is given in any of its forms.
        self.rate: sp.Expr | None = None
        if not isinstance(given, Mapping | None):
            raise DerivationError(f"given is {given!r}; give a dict, such as {{px(x): 0.99}}.")
        for key, value in (given or {}).items():
            self._give(key, value)
        for item in as_assumptions(using):
            if isinstance(item, sp.Eq):
                self._give(*item.args)
            elif isinstance(item, type) and issubclass(item, Node):
                self.functions.append(item)
            else:
                self.functions.append(as_expression(item, "function to use"))
        stated = as_assumptions(assume)
        is_question = bool(self.values) or any(map(_gives_a_value, stated))
        for item in stated:
            is_rate = isinstance(item, sp.Eq) and _rate_from(*item.args) is not None
            if _gives_a_value(item) or (is_question and is_rate):
                self._give(*item.args)
            else:
                self.assume.append(item)
        if self.rate == 0:
            # Formulas for any rate are 0/0 here.
            self.assume.append(sp.Eq(i, 0))

    def _give(self, key: Any, value: Any) -> None:
        quantity = as_expression(key, "given quantity")
        number = as_rate(value) if quantity == i else as_expression(value, f"value of {quantity}")
        if quantity.is_Symbol and quantity != i:
            self.assume.append(sp.Eq(quantity, number, evaluate=False))
            return
        self.values[quantity] = number
        rate = _rate_from(quantity, prepared(number))
        if rate is None:
            self.functions += [quantity] * (quantity not in self.functions)
        elif self.rate is None:
            self.rate = as_rate(rate)
        elif _differ([rate, -self.rate]):
            raise DerivationError(
                f"{as_text(quantity)} = {number} disagrees with the other rate given; give one."
            )

    @property
    def equations(self) -> tuple[sp.Basic, ...]:
        return tuple(sp.Eq(key, value, evaluate=False) for key, value in self.values.items())

    def put_in(self, formula: sp.Expr, names: Mapping[sp.Expr, sp.Symbol] | None = None) -> sp.Expr:
        """The formula at the given values: exact if they are, else in decimals.

        ``names`` gives the symbols that already stand in it for some of the functions.
        """
        symbols = {key: sp.Dummy() for key in self.values if key in self.functions} | dict(
            names or {}
        )
        value = formula.xreplace(symbols)
        # The rate goes in first, so that 0/0 cannot pass for 0.
        value = value if self.rate is None else value.xreplace({i: self.rate})
        value = value.xreplace({s: prepared(self.values.get(f, f)) for f, s in symbols.items()})
        if value.has(sp.zoo, sp.nan):
            raise DerivationError("The given values lead to a division by zero; check them.")
        return value.evalf() if any(n.has(sp.Float) for n in self.values.values()) else value

    def refuse_unmet(self, conditions: Sequence[Any]) -> None:
        """Raise if the given values break a condition or an assumption."""
        for relation in (*conditions, *self.assume):
            if isinstance(relation, sp.Rel):
                gap = self.put_in(relation.lhs - relation.rhs)
                if gap.is_Number and not relation.func(gap, 0):
                    raise DerivationError(
                        f"The answer needs {as_text(relation)}, which the given values break."
                    )

    def doubts(
        self, wanted: sp.Expr, answer: sp.Expr, relations: Sequence[sp.Expr]
    ) -> Iterator[str]:
        """Where the values break a relation between them, or are such as no table gives."""
        for relation in relations:
            if _differ([self.put_in(term) for term in sp.Add.make_args(relation)]):
                yield f"The given values disagree: {as_text(relation)} should be 0. Check them."
        for quantity, value in (*self.values.items(), (wanted, answer)):
            if value.is_Number and not self._is_possible(quantity, value):
                yield f"No life table has {as_text(quantity)} = {float(value):g}. Check the values."

    def _is_possible(self, quantity: sp.Expr, value: sp.Expr) -> bool:
        if not is_life_function(quantity) or isinstance(quantity, reserve):
            return True
        pays_one = isinstance(quantity, pure_endowment) or (
            isinstance(quantity, insurance | endowment) and quantity.benefit.text == "level"
        )
        discounted = (
            pays_one
            and quantity.interest == i
            and self.rate is not None
            and self.rate.is_nonnegative
        )
        return bool(0 <= value <= (1 if discounted or isinstance(quantity, px | qx) else sp.oo))


def _rate_from(quantity: sp.Expr, value: sp.Expr) -> sp.Expr | None:
    """The effective rate, if the quantity is one of the ways to state it."""
    if isinstance(quantity, nominal_interest | nominal_discount) and quantity.interest == i:
        signed = quantity.m if isinstance(quantity, nominal_interest) else -quantity.m
        return (1 + value / signed) ** signed - 1
    rates = {i: value, d: value / (1 - value), v: 1 / value - 1, delta: sp.exp(value) - 1}
    return rates.get(quantity)


def _differ(terms: Sequence[sp.Expr]) -> bool:
    """Whether numbers that should add up to 0 clearly do not."""
    numbers = [term.evalf() for term in terms]
    known = all(number.is_Number for number in numbers)
    return known and bool(abs(sum(numbers)) > _ROUNDING * max(map(abs, numbers)))


def _gives_a_value(item: Any) -> bool:
    """Whether an assumption gives a life-table function a value; l = 0 is a limiting age."""
    if not (isinstance(item, sp.Eq) and is_life_function(item.lhs)):
        return False
    return not item.rhs.has(Node) and not (isinstance(item.lhs, lx) and item.rhs == 0)
