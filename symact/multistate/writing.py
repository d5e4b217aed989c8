"""A model as the Python that rebuilds it, and as LaTeX."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy.printing.str import StrPrinter

from symact.mortality.base import decimals
from symact.multistate.building import as_diagram
from symact.multistate.intensities import AGE, Formulas

if TYPE_CHECKING:
    from symact.multistate.model import MultiState


class _DecimalPrinter(StrPrinter):
    """Writes a fraction as a decimal only where a model reads that back as the same number."""

    def _print_Rational(self, number: sp.Rational) -> str:
        if number.q == 1:
            return str(number.p)
        decimal = repr(float(number))
        return decimal if sp.Rational(decimal) == number else f"Rational({number.p}, {number.q})"

    def _print_Mul(self, product: sp.Mul) -> str:
        number, rest = product.as_coeff_Mul()
        if number.is_Rational and number.q > 1:
            factors = super()._print_Mul(rest) if rest.is_Mul else self.parenthesize(rest, 49)
            return f"{self._print(number)}*{factors}"
        return super()._print_Mul(product)


def age_symbol(model: MultiState) -> sp.Symbol:
    """x, unless a parameter has that name."""
    taken = {symbol.name for symbol in model.parameters}
    names = itertools.chain("xyz", (f"x{count}" for count in itertools.count(1)))
    return sp.Symbol(next(name for name in names if name not in taken), nonnegative=True)


def as_call(model: MultiState) -> str:
    """The call that makes the model."""
    intensities, age = model.intensities, age_symbol(model)
    usual = model.moves and as_diagram(dict.fromkeys(model.moves))[0] == model.states
    keywords = "" if usual else f", states={model.states!r}"
    if not isinstance(intensities, Formulas):
        rates = dict(zip(model.moves, map(list, intensities.values), strict=True))
        arguments = f"{list(intensities.ages)}, {rates}, method={intensities.method!r}"
        return f"MultiState.from_rates({arguments}{keywords})"
    entries = ", ".join(
        f"{move!r}: {_DecimalPrinter().doprint(formula.xreplace({AGE: age}))}"
        for move, formula in zip(model.moves, intensities.values, strict=True)
    )
    keywords += "" if age.name == "x" else f", age={age}"
    return f"MultiState({{{entries}}}{keywords})"


def intensity_formulas(model: MultiState) -> list[sp.Expr]:
    """The formula of each move, for display."""
    age = age_symbol(model)
    return [decimals(formula).xreplace({AGE: age}) for formula in model.intensities.values]


def as_latex(model: MultiState, printer: Any) -> str:
    """A line for each move, or a table of the rates by age group."""
    intensities = model.intensities
    arrows = [rf"{model.state_latex(a)} \to {model.state_latex(b)}" for a, b in model.moves]
    if isinstance(intensities, Formulas):
        columns = "ll"
        formulas = map(printer._print, intensity_formulas(model))
        rows = [[arrow + ":", formula] for arrow, formula in zip(arrows, formulas, strict=True)]
    else:
        columns = "r" * (len(arrows) + 1)
        rows = [[r"\text{age}", *arrows]]
        for age, *rates in zip(intensities.ages, *intensities.values, strict=True):
            rows.append([f"{age:g}", *(f"{rate:.6f}" for rate in rates)])
        rows[-1][0] += "+"
    body = r" \\ ".join(" & ".join(row) for row in rows)
    return rf"\begin{{array}}{{{columns}}} {body} \end{{array}}"
