"""What every mortality has in common."""

from __future__ import annotations

import html
import math
import numbers
import sys
import warnings
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy as sp

from symact.errors import FrozenError, MortalityError, SymactWarning
from symact.notation.arguments import printed_decimal


class Mortality:
    """A description of how lives die: a law, a life table, or either with selection."""

    name: str
    #: The youngest age that it covers.
    first_age: Any
    #: The age from which nobody is alive; ``oo`` if there is none.
    limiting_age: sp.Expr
    #: For how many years after selection mortality depends on the age at selection.
    period: Any = 0

    @property
    def ultimate(self) -> Mortality:
        """The mortality of a plain age."""
        return self

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """The parameters that have no value yet."""
        return set()

    def for_issue_age(self, age: Any) -> Mortality:
        """The mortality, by attained age, of a life selected at ``age``."""
        return self

    def rated(self, years: Any) -> Mortality:
        """Age rating: a life aged x has the mortality of one aged x + years."""
        raise NotImplementedError

    def scaled(self, multiple: Any) -> Mortality:
        """A multiple of the force, which raises each p_x to that power."""
        raise NotImplementedError

    def plot(self, rules: Any = None, ages: tuple[float, float] | None = None) -> Any:
        """Draw l and mu, a table's under several ``rules`` together, and return the Figure."""
        from symact.plot import plot_mortality

        return plot_mortality(self, rules, ages)

    def _key(self) -> tuple[Any, ...]:
        """The data that decide every value."""
        raise NotImplementedError

    def __setattr__(self, name: str, value: Any) -> None:
        if name in vars(self) and name not in ("name", "notes") and vars(self)[name] is not value:
            raise FrozenError(
                f"The {name} of a {type(self).__name__} cannot be changed; make a new one."
                + " with_fractional(rule) does that." * (name == "fractional")
            )
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Mortality) and self._key() == other._key())

    def __hash__(self) -> int:
        return hash(self._key())


def warn(message: str) -> None:
    """Warn at the line of the user's own code, however deep the call."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("symact.", "functools")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SymactWarning, stacklevel=level)


def as_fraction(value: Any, role: str) -> Fraction:
    """A finite real number, exactly. A float is the decimal that it prints as."""
    if isinstance(value, sp.Rational):
        return Fraction(value.p, value.q)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, sp.Expr) and value.is_number and value.is_real:
        value = printed_decimal(value) if value.is_Float else float(value)
    real = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
    if not real or not math.isfinite(value):
        raise MortalityError(f"{role} is {value!r}; give a finite number.")
    return Fraction(Decimal(str(value)))


def as_whole(value: Any, role: str) -> int:
    """A whole number of years."""
    number = as_fraction(value, role)
    if number.denominator != 1:
        raise MortalityError(f"{role} is {value}; a life table needs a whole number of years.")
    return int(number)


def as_multiple(value: Any) -> Fraction:
    """A positive multiple of the force."""
    multiple = as_fraction(value, "The multiple of the force")
    if multiple <= 0:
        raise MortalityError(f"The multiple of the force is {value}; give a positive number.")
    return multiple


def exact(expr: sp.Expr) -> sp.Expr:
    """The expression with each float as the decimal that it prints as."""
    return expr.xreplace({f: sp.Rational(as_fraction(f, "A number")) for f in expr.atoms(sp.Float)})


def decimals(expr: sp.Expr) -> sp.Expr:
    """The expression with decimal fractions written as decimals again, for display."""
    written = {r: number_text(r) for r in expr.atoms(sp.Rational) if r.q > 2}
    return expr.xreplace({r: sp.Float(float(r)) for r, text in written.items() if "/" not in text})


def number_text(value: Any) -> str:
    """A number as a decimal where that is exact, otherwise as a fraction or a formula."""
    if not isinstance(value, Fraction | sp.Rational):
        return str(value)
    number = as_fraction(value, "A number")
    if number.denominator == 1:
        return str(number)
    decimal = repr(float(number))
    return decimal if number.denominator > 10**6 or Fraction(decimal) == number else str(number)


def html_table(lines: Iterable[str], header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Lines of text above a table, the middle of which is left out if it is long."""
    if len(rows) > 14:
        rows = [*rows[:6], ["…"] * len(header), *rows[-6:]]

    def row(cells: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

    # The class keeps MathJax from reading a name with dollar signs as a formula.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p>{'<br>'.join(map(html.escape, lines))}</p><table><thead>{row(header, 'th')}</thead>"
        f"<tbody>{''.join(row(cells, 'td') for cells in rows)}</tbody></table></div>"
    )
