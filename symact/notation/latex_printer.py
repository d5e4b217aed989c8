"""Formulas as LaTeX, in an actuary's order."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from symact.notation.arguments import Label
from symact.notation.glyph import text_in_maths
from symact.notation.lettering import Lettering
from symact.notation.line_breaks import width_of
from symact.notation.order import (
    OPERATORS,
    as_decimal,
    as_quotient,
    is_reciprocal,
    is_subtracted,
    ordered_terms,
)
from symact.notation.symbols import i


class ActuarialPrinter(LatexPrinter):
    """The printer behind ``latex``. Bound variables avoid the names in ``taken``.

    Brackets and fractions wider than ``width`` ems are written so that a line can break in them.
    """

    def __init__(
        self,
        taken: Iterable[str] = (),
        macros: bool = False,
        width: float = math.inf,
        **settings: Any,
    ) -> None:
        # An italic d is the rate of discount.
        super().__init__({"diff_operator": "rd", **settings})
        self.lettering = Lettering(taken)
        self.macros = macros
        self.width = width
        self._in_script = False

    def script(self, expr: sp.Basic) -> str:
        """An expression as a subscript or exponent: x+t, k/m."""
        outer, self._in_script = self._in_script, True
        try:
            return self._print(expr)
        finally:
            self._in_script = outer

    def _too_wide(self, tex: str) -> bool:
        return not self._in_script and self.width < math.inf and width_of(tex) > 0.8 * self.width

    def _bracket(self, tex: str) -> str:
        return rf"\bigl({tex}\bigr)" if self._too_wide(tex) else rf"\left({tex}\right)"

    def _operand(self, expr: sp.Expr) -> str:
        """What stands to the right of a sum, an integral or a derivative."""
        tex = self._print(expr)
        return self._bracket(tex) if expr.is_Add or tex.startswith("-") else tex

    def _print_Label(self, label: Label) -> str:
        return text_in_maths(label.text)

    def _print_Dummy(self, dummy: sp.Dummy) -> str:
        return self._print(self.lettering.free(dummy))

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        # SymPy's users write LaTeX in a symbol's name, but these can only be mistakes.
        if re.search(r"(?<!\\)[#$%&]|[^ -~]", symbol.name):
            return text_in_maths(symbol.name)
        return super()._print_Symbol(symbol, style)

    def _print_Rational(self, number: sp.Rational) -> str:
        if number.q == 1:
            return str(number.p)
        return as_decimal(number) or self._print_Mul(number)

    def _print_Float(self, number: sp.Float) -> str:
        return super()._print_Float(number).replace(r".0 \cdot", r" \cdot")

    def _print_list(self, items: Iterable[Any]) -> str:
        row = r", \; ".join(map(self._print, items))
        return rf"\bigl[{row}\bigr]" if self._too_wide(row) else super()._print_list(items)

    def _print_Add(self, expr: sp.Add, order: Any = None) -> str:
        written, gap = "", "" if self._in_script else " "
        for term in ordered_terms(expr):
            tex = self._bracket(self._print(term)) if term.is_Add else self._print(term)
            if written:
                sign, tex = ("-", tex[1:].lstrip()) if is_subtracted(term) else ("+", tex)
                tex = f"{gap}{sign}{gap}{tex}"
            written += tex
        return written

    def _factors(self, factors: list[sp.Expr], alone: bool = False) -> str:
        """A product. One that stands ``alone`` needs no brackets round a single factor."""
        if alone and len(factors) == 1:
            return self._print(factors[0])
        written = ""
        for place, factor in enumerate(factors, 1):
            tex = self._print(factor)
            open_ended = isinstance(factor, OPERATORS) and place < len(factors)
            if factor.is_Add or open_ended or tex.startswith("-") or isinstance(factor, sp.Mod):
                tex = self._bracket(tex)
            # Without a dot, a moment's 2 would read as the square of the factor before it.
            if written and re.match(r"\{?\d|\{\}\^", tex):
                written += r" \cdot "
            elif written:
                written += " " if self._in_script else r" \, "
            written += tex
        return written

    def _fraction(self, above: list[sp.Expr], below: list[sp.Expr]) -> str:
        top, bottom = self._factors(above, alone=True) or "1", self._factors(below, alone=True)
        if not (self._in_script or self._too_wide(top) or self._too_wide(bottom)):
            return rf"\frac{{{top}}}{{{bottom}}}"
        if not self._in_script and above and width_of(bottom) < 3:
            return rf"\frac{{1}}{{{bottom}}} \, {self._factors(above)}"
        if len(below) > 1 or below[0].is_Add or isinstance(below[0], OPERATORS):
            bottom = self._bracket(bottom)
        if above and (isinstance(above[-1], OPERATORS) or (len(above) == 1 and above[0].is_Add)):
            top = self._bracket(top)
        return f"{top}/{bottom}" if self._in_script else rf"{top} \big/ {bottom}"

    def _print_Mul(self, expr: sp.Expr) -> str:
        parts = as_quotient(expr)
        if not parts.below:
            tex = self._factors(parts.above + parts.after) or "1"
        else:
            tex = self._fraction(parts.above, parts.below)
            if parts.after:
                slashed = self._in_script or r"\big/" in tex
                tex = self._bracket(tex) if slashed else tex
                tex += rf" \, {self._factors(parts.after)}"
        return "-" * parts.negative + tex

    def _print_Pow(self, expr: sp.Pow) -> str:
        if is_reciprocal(expr):
            return self._print_Mul(expr)
        base, power = expr.args
        if power is sp.S.Half and not self._too_wide(self._print(base)):
            return rf"\sqrt{{{self._print(base)}}}"
        if base.is_Function and not isinstance(base, sp.exp | sp.Piecewise | sp.log):
            return self._print(base, exp=self.script(power))
        tex = self._print(base)
        bare = re.fullmatch(r"[\d.]+", tex) or (base.is_Atom and not base.is_Number)
        return f"{tex if bare and '^' not in tex else self._bracket(tex)}^{{{self.script(power)}}}"

    def _print_ExpBase(self, expr: sp.exp, exp: str | None = None) -> str:
        power = expr.args[0]
        if power.has(*OPERATORS) or width_of(self.script(power)) > 12:
            tex = rf"\exp{self._bracket(self._print(power))}"
        else:
            tex = f"e^{{{self.script(power)}}}"
        return self._do_exponent(tex, exp)

    def _print_Sum(self, expr: sp.Sum) -> str:
        expr = self.lettering.bound(expr)
        signs = (
            r"\sum_{{{}={}}}^{{{}}} ".format(*map(self.script, limits))
            for limits in reversed(expr.limits)
        )
        return "".join(signs) + self._operand(expr.function)

    def _print_Integral(self, expr: sp.Integral) -> str:
        expr = self.lettering.bound(expr)
        tex = self._operand(expr.function)
        for variable, *ends in expr.limits:
            scripts = ("", "^{{{}}}", "_{{{}}}^{{{}}}")[len(ends)].format(*map(self.script, ends))
            tex = rf"\int{scripts} {tex}\,\mathrm{{d}}{self._print(variable)}"
        return tex

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        variables = (expr.expr.free_symbols - {i}) | {pair[0] for pair in expr.variable_count}
        sign = r"\partial " if len(variables) > 1 else r"\mathrm{d}"

        def raised(count: sp.Expr) -> str:
            return "" if count == 1 else f"^{{{self.script(count)}}}"

        below = r"\,".join(
            f"{sign}{self._print(variable)}{raised(count)}"
            for variable, count in reversed(expr.variable_count)
        )
        operand = self._operand(expr.expr)
        if expr.expr.is_Mul and not is_subtracted(expr.expr):
            operand = self._bracket(operand)
        return rf"\frac{{{sign.strip()}{raised(expr.derivative_count)}}}{{{below}}}\,{operand}"

    def _print_Limit(self, expr: sp.Limit) -> str:
        body, variable, point, direction = expr.args
        side = "" if point.is_infinite or str(direction) == "+-" else f"^{{{direction}}}"
        target = self.script(point)
        target = rf"\left({target}\right)" if side and not point.is_Atom else target
        return rf"\lim_{{{self._print(variable)} \to {target}{side}}} {self._operand(body)}"

    def _print_AppliedPredicate(self, expr: sp.AppliedPredicate) -> str:
        if len(expr.arguments) != 1:
            return super()._print_AppliedPredicate(expr)
        return self._print(expr.arguments[0]) + text_in_maths(predicate_in_words(expr))

    # SymPy's blackboard letters need amssymb.
    def _print_Integers(self, expr: sp.Set) -> str:
        return r"\mathbf{Z}"

    def _print_Reals(self, expr: sp.Set) -> str:
        return r"\mathbf{R}"

    def _print_Identity(self, expr: sp.Identity) -> str:
        return r"\mathbf{I}"


def predicate_in_words(expr: sp.AppliedPredicate) -> str:
    """What ``Q.integer(x)`` and its kin say of their subject."""
    name = str(expr.function.name)
    return " is a whole number" if name == "integer" else f" is {name}"
