"""International Actuarial Notation as LaTeX that needs amsmath alone."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symact.notation.arguments import Label
from symact.notation.symbols import i

Tex = Callable[[sp.Basic], str]

_ESCAPES = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
}
# Characters that LaTeX's default text font lacks, or that MathJax cannot escape inside \text.
_IN_MATHS = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\backslash",
    "^": r"\hat{\ }",
    "~": r"\sim",
    "<": "<",
    ">": ">",
    "|": "|",
    "≤": r"\leq",
    "≥": r"\geq",
    "≠": r"\neq",
    "≈": r"\approx",
    "−": "-",
    "∞": r"\infty",
    "→": r"\to",
}
#: The Greek letters that LaTeX has, by character.
GREEK = {
    letter: unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA").title()
    for letter in "ΓΔΘΛΞΠΣΥΦΨΩαβγδεζηθικλμνξπρστυφχψω"
}
GREEK |= {letter: name.lower() for letter, name in GREEK.items() if letter.islower()}
_IN_MATHS |= {letter: "\\" + name for letter, name in GREEK.items()}


@dataclass(frozen=True)
class Glyph:
    """A letter with scripts at its four corners."""

    letter: str
    lower: str = ""
    upper: str = ""
    lower_left: str = ""
    upper_left: str = ""

    def __str__(self) -> str:
        left = _scripts(self.upper_left, self.lower_left)
        return f"{'{}' if left else ''}{left}{self.letter}{_scripts(self.upper, self.lower)}"

    def as_macro(self) -> str:
        """The same symbol for the ``actuarialsymbol`` package."""
        if not self.lower:
            return str(self)
        left = [self.lower_left, self.upper_left] if self.upper_left else [self.lower_left]
        before = "".join(map(_optional, left)) if any(left) else ""
        after = _optional(self.upper) if self.upper else ""
        return rf"\actsymb{before}{{{self.letter}}}{{{self.lower}}}{after}"


def _optional(argument: str) -> str:
    return f"[{{{argument}}}]" if "]" in argument else f"[{argument}]"


def _scripts(upper: str, lower: str) -> str:
    return (f"^{{{upper}}}" if upper else "") + (f"_{{{lower}}}" if lower else "")


def typeset(node: Any, printer: Any, exponent: str | None) -> str:
    """A node's symbol, raised to ``exponent`` if there is one."""
    symbol = node.symbol(lambda argument: script(argument, printer))
    written = str(symbol)
    if getattr(printer, "macros", False):
        written = _with_macros(symbol.as_macro() if isinstance(symbol, Glyph) else symbol)
    if exponent is None:
        return written
    if isinstance(symbol, Glyph) and symbol == Glyph(symbol.letter):
        return f"{written}^{{{exponent}}}"
    return rf"\left({written}\right)^{{{exponent}}}"


def _with_macros(tex: str) -> str:
    """What ``angle`` and ``marked`` wrote, as macros."""
    tex = re.sub(r"\\overline\{((?:(?!\\overline).)*?)\\,\}\\!\|", r"\\angl{\1}", tex)
    return re.sub(r"\\overset(?=\{\d\})", r"\\nthtop", tex)


def escape_latex(text: str) -> str:
    """Text made safe for LaTeX's text mode."""
    return "".join(
        _ESCAPES.get(c) or (f"${_IN_MATHS[c]}$" if c in _IN_MATHS else _printable(c)) for c in text
    )


def _printable(character: str) -> str:
    """The character, or its code where pdflatex would stop at it."""
    if character.isspace():
        return " "
    base, *accents = list(unicodedata.normalize("NFD", character))
    known = " " <= base <= "~" and (not accents or (character < "ƀ" and accents != ["\u0328"]))
    return character if known or character in "ßæÆøØłŁ–—‘’“”" else f"[U+{ord(character):04X}]"


def text_in_maths(text: str) -> str:
    """Text made safe for a formula, alike in LaTeX, KaTeX and MathJax."""
    return "".join(
        "".join(f"{{{_IN_MATHS[c]}}}" for c in run)
        if special
        else rf"\text{{{''.join(map(_printable, run))}}}"
        for special, run in itertools.groupby(text, _IN_MATHS.__contains__)
    )


def script(expr: sp.Basic, printer: Any) -> str:
    """An argument as it stands in a subscript: x+t+1, the age first."""
    if isinstance(expr, Label):
        return text_in_maths(expr.text)
    if hasattr(printer, "script"):
        return str(printer.script(expr))
    if not expr.is_Add:
        return str(printer._print(expr))
    written = ""
    for term in sorted(expr.args, key=age_first):
        negative = term.could_extract_minus_sign()
        size = -term if negative else term
        body = rf"\left({printer._print(size)}\right)" if size.is_Add else printer._print(size)
        written += ("-" if negative else "+" if written else "") + body
    return written


def age_first(term: sp.Expr) -> tuple[Any, ...]:
    """Sort key for the terms of an age: x + n + k + t + 1 - s, but 40 + t."""
    names = [symbol.name for symbol in term.free_symbols]
    order = "xyzwunkts"
    place: float = min(
        (order.find(name) % (len(order) + 1) for name in names), default=len(order) + 1
    )
    if term.is_Number and term.is_positive and term >= 10:
        place = order.index("u") - 0.5
    return term.could_extract_minus_sign(), place, sp.default_sort_key(term)


def angle(term: str) -> str:
    """A term certain under its angle."""
    return rf"\overline{{{term}\,}}\!|"


def marked(status: str, order: int = 1) -> str:
    """A status with the numeral that says in which order it fails."""
    return rf"\overset{{{order}}}{{{status}}}"


def unless(value: sp.Expr, default: Any, tex: Tex, template: str = "{}") -> str:
    """The argument set in ``template``, or nothing where it has its default."""
    return "" if value == default else template.format(tex(value))


def status_and_term(status: str, term: sp.Expr, tex: Tex) -> str:
    """The subscript x, or x:n with its angle."""
    return status if term is sp.oo else f"{status}:{angle(tex(term))}"


def frequency_and_rate(frequency: sp.Expr, rate: sp.Expr, tex: Tex) -> str:
    """The superscript (m), and the rate of interest where it is not i."""
    parts = ["" if frequency in (1, sp.oo) else f"({tex(frequency)})", unless(rate, i, tex, "@{}")]
    return r"\,".join(part for part in parts if part)
