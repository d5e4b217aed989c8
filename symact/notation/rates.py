"""Rates of interest and discount."""

from __future__ import annotations

from typing import Any, ClassVar

import sympy as sp

from symact.notation.arguments import as_frequency, as_rate
from symact.notation.glyph import Glyph, Tex, unless
from symact.notation.node import Node
from symact.notation.symbols import i


class _Letter(Node):
    """A function of ``i`` that has a letter. Of any other rate, it is written out."""

    letter: ClassVar[str]
    name: ClassVar[str]

    def __new__(cls, interest: Any = i) -> Any:
        rate = as_rate(interest)
        return cls.build(rate) if rate == i else cls.formula(rate)

    @staticmethod
    def formula(rate: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def definition(self) -> sp.Expr:
        return self.formula(self.interest)

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(self.letter)

    def call_text(self, text: Any) -> str:
        return self.name


class DiscountFactor(_Letter):
    """v = 1/(1 + i)."""

    letter = name = "v"
    rank = 10
    is_positive = True

    @staticmethod
    def formula(rate: sp.Expr) -> sp.Expr:
        return 1 / (1 + rate)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return -(self**2) * self.interest.diff(symbol)


class DiscountRate(_Letter):
    """d = i/(1 + i)."""

    letter = name = "d"
    rank = 1

    @staticmethod
    def formula(rate: sp.Expr) -> sp.Expr:
        return rate / (1 + rate)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return v**2 * self.interest.diff(symbol)


class ForceOfInterest(_Letter):
    """delta = log(1 + i)."""

    letter, name = r"\delta", "delta"
    rank = 2

    @staticmethod
    def formula(rate: sp.Expr) -> sp.Expr:
        return sp.log(1 + rate)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return v * self.interest.diff(symbol)


v, d, delta = DiscountFactor(), DiscountRate(), ForceOfInterest()


def discount(rate: sp.Expr, time: sp.Expr) -> sp.Expr:
    """The value now of 1 due at ``time``."""
    return v**time if rate == i else (1 + rate) ** -time


class _Nominal(Node):
    letter: ClassVar[str]
    rank = 3
    positional = 1

    def __new__(cls, m: Any, interest: Any = i) -> Any:
        frequency, rate = as_frequency(m), as_rate(interest)
        return (
            ForceOfInterest(rate) if frequency is sp.oo or rate == 0 else cls.build(frequency, rate)
        )

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(self.letter, unless(self.interest, i, tex, "@{}"), f"({tex(self.m)})")

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return evalf_definition(self, prec)


def evalf_definition(node: Node, prec: int) -> sp.Expr | None:
    """The number that a function of interest alone stands for, once it has no symbols."""
    return None if node.free_symbols else node.rewrite("i").doit()._evalf(prec)


class nominal_interest(_Nominal):
    """The nominal rate of interest convertible m times a year: m ((1 + i)^(1/m) - 1)."""

    letter = "i"

    def definition(self) -> sp.Expr:
        return self.m * ((1 + self.interest) ** (1 / self.m) - 1)


class nominal_discount(_Nominal):
    """The nominal rate of discount convertible m times a year: m (1 - v^(1/m))."""

    letter = "d"

    def definition(self) -> sp.Expr:
        return self.m * (1 - discount(self.interest, 1 / self.m))
