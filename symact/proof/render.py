"""Sentences and formulas laid out as plain text or as LaTeX."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import mpmath
import sympy as sp

from symact.mortality import MortalityLaw
from symact.mortality.base import decimals
from symact.notation import mu
from symact.notation.display import PAGE_WIDTH, SCREEN_WIDTH, in_notebook
from symact.notation.glyph import GREEK, Glyph, escape_latex, text_in_maths
from symact.notation.latex_printer import ActuarialPrinter, predicate_in_words
from symact.notation.lettering import names_in
from symact.notation.line_breaks import break_lines, break_text, width_of
from symact.notation.symbols import x
from symact.notation.text_printer import TextPrinter


@dataclass(frozen=True)
class Formula:
    """``lhs relation rhs``, or ``lhs`` alone. One that ``continues`` omits its left side."""

    lhs: Any
    relation: str = ""
    rhs: Any = None
    continues: bool = False


@dataclass(frozen=True)
class Sentence:
    """Words, as strings, with formulas among them. A step's ``label`` is its number."""

    parts: tuple[Any, ...]
    label: str = ""
    indented: bool = False


Line = Formula | Sentence


def as_formula(obj: Any) -> Formula:
    """A relation split at its sign, or anything else whole."""
    if isinstance(obj, sp.Rel):
        return Formula(obj.lhs, obj.rel_op, obj.rhs)
    return obj if isinstance(obj, Formula) else Formula(obj)


def listed(items: Iterable[Any], between: str = ", ", last: str = " and ") -> tuple[Any, ...]:
    """The parts of a sentence that lists formulas, conditions, rules and laws."""
    phrases = [_phrase(item) for item in items]
    joins = ["", *[between] * (len(phrases) - 2), last]
    return tuple(p for join, parts in zip(joins, phrases, strict=False) for p in (join, *parts))


def _phrase(item: Any) -> tuple[Any, ...]:
    if isinstance(item, sp.AppliedPredicate) and len(item.arguments) == 1:
        return item.arguments[0], predicate_in_words(item)
    if isinstance(item, sp.Basic | sp.MatrixBase | Formula | MortalityLaw):
        return (item,)
    return item.phrase() if hasattr(item, "phrase") else (str(item),)


def told_apart(left: Any, right: Any) -> tuple[Any, Any]:
    """Two numbers or matrices, rounded to a few more digits than it takes to tell them apart."""
    for digits in range(4, 120):
        if str(_rounded(left, digits)) != str(_rounded(right, digits)):
            return _rounded(left, digits + 3), _rounded(right, digits + 3)
    return _rounded(left, 7), _rounded(right, 7)


def _rounded(value: Any, digits: int) -> Any:
    if hasattr(value, "tolist") and hasattr(value, "__len__"):
        return sp.ImmutableMatrix(value.tolist()).applyfunc(lambda entry: _rounded(entry, digits))
    if isinstance(value, mpmath.mpf):
        value = sp.Float(value, digits + 10)
    number = value if isinstance(value, str) else sp.sympify(value, strict=True)
    if not (isinstance(number, sp.Expr) and number.is_number and number.is_finite):
        return number
    return number.evalf(digits)


def in_decimals(value: Any) -> Any:
    """A fraction such as 81/2 as 40.5, where that is exact and short."""
    exact = isinstance(value, sp.Rational) and value.q > 1 and 10**6 % value.q == 0
    return sp.Float(value) if exact and abs(value) < 10**9 else value


class Displayed:
    """An object that shows its ``lines`` in a terminal, in Jupyter and in LaTeX."""

    def lines(self) -> Iterator[Line]:
        """The sentences and formulas to show."""
        raise NotImplementedError

    def latex(self, macros: bool = False, width: float = PAGE_WIDTH) -> str:
        """An ``align*`` block that needs amsmath alone, with lines of at most ``width`` ems.

        ``macros=True`` writes for the ``actuarialsymbol`` package.
        """
        return lines_as_latex(self.lines(), macros, width)

    def __repr__(self) -> str:
        return lines_as_text(self.lines())

    def _repr_latex_(self) -> str:
        return in_notebook(lines_as_latex(self.lines(), False, SCREEN_WIDTH, "aligned"))


def lines_as_text(lines: Iterable[Line]) -> str:
    """The lines for a terminal."""
    layout = _TextLayout(list(lines))
    return "\n".join(row.rstrip() for line in layout.lines for row in layout.rows_of(line))


def lines_as_latex(
    lines: Iterable[Line],
    macros: bool,
    width: float,
    environment: str = "align*",
    paged: bool = False,
) -> str:
    """The lines as one block of mathematics, so that LaTeX, KaTeX and MathJax all read it.

    ``paged`` keeps each formula on the page of its reason, by a mark that KaTeX would print.
    """
    layout, rows = _LatexLayout(list(lines), macros, width), ""
    for previous, line in zip([None, *layout.lines], layout.lines, strict=False):
        if isinstance(line, Sentence):
            gap = "[4pt]" * bool(line.label or isinstance(previous, Formula))
        else:
            gap = "*" * paged
        for row in layout.rows_of(line):
            rows, gap = rows + (f" \\\\{gap}\n" if rows else "") + f"&{row}", ""
    return f"\\begin{{{environment}}}\n{rows}\n\\end{{{environment}}}"


def _names(lines: Sequence[Line]) -> frozenset[str]:
    parts = [p for line in lines for p in (line.parts if isinstance(line, Sentence) else [line])]
    return names_in([(p.lhs, p.rhs) if isinstance(p, Formula) else p for p in parts])


class _Layout:
    """Fills rows of a given width. A subclass says how things are written and how wide they are."""

    width: float
    indent: str
    space: str
    signs: dict[str, str]

    def __init__(self, lines: Sequence[Line]) -> None:
        self.lines = lines
        self.hanging = ""

    def write(self, obj: Any) -> str:
        raise NotImplementedError

    def words(self, text: str) -> str:
        raise NotImplementedError

    def size(self, written: str) -> float:
        raise NotImplementedError

    def broken(self, written: str, width: float) -> list[str]:
        raise NotImplementedError

    def blank(self, written: str) -> str:
        """White space as wide as something written."""
        raise NotImplementedError

    def rows_of(self, line: Line) -> Iterator[str]:
        return self.sentence(line) if isinstance(line, Sentence) else self.displayed(line)

    def sides(self, formula: Formula) -> tuple[str, str]:
        """The left side, and the rest."""
        if not formula.relation:
            return self.write(formula.lhs), ""
        left, right = (
            f"({self.write(side)})" if isinstance(side, sp.Rel) else self.write(side)
            for side in (formula.lhs, formula.rhs)
        )
        return left, f" {self.signs.get(formula.relation) or self.words(formula.relation)} {right}"

    def displayed(self, formula: Formula) -> Iterator[str]:
        left, rest = self.sides(formula)
        room = self.width - self.size(self.indent)
        if not formula.continues:
            short = rest and self.size(left) < room / 3
            self.hanging = self.blank(left) if short else self.blank("")
            if not short:
                first, *others = self.broken(left + rest, room)
                yield self.indent + first
                yield from (self.indent + self.hanging + " " + row for row in others)
                return
        first, *others = self.broken(rest.lstrip(), room - self.size(self.hanging + " "))
        yield f"{self.indent}{self.hanging if formula.continues else left} {first}"
        yield from (f"{self.indent}{self.hanging}{self.blank('')} {row}" for row in others)

    def sentence(self, sentence: Sentence) -> Iterator[str]:
        margin = self.indent if sentence.indented else ""
        row, empty = margin + self.label(sentence.label), True
        for gap, piece in self.pieces(sentence.parts):
            added = self.space * bool(gap and not empty) + piece
            full = gap and not empty and self.size(self.tidy(row + added)) > self.width
            if full or gap == "\n":
                yield self.tidy(row)
                row, added = margin + self.blank(self.label(sentence.label)), piece
            row, empty = row + added, False
        yield self.tidy(row)

    def label(self, label: str) -> str:
        return self.words(f"{label} ") if label else ""

    def tidy(self, row: str) -> str:
        return row

    def law(self, law: MortalityLaw) -> tuple[Any, ...]:
        """The parts of a sentence that name a law."""
        return (str(law),)

    def pieces(self, parts: Sequence[Any]) -> Iterator[tuple[str, str]]:
        """Words and lines of formula, each after its gap: nothing, a space or a newline."""
        gap = ""
        spelt = (self.law(part) if isinstance(part, MortalityLaw) else (part,) for part in parts)
        for part in itertools.chain.from_iterable(spelt):
            if isinstance(part, str):
                for is_space, run in itertools.groupby(part, str.isspace):
                    if not is_space:
                        yield gap, self.words("".join(run))
                    gap = " " * is_space
                continue
            written = "".join(self.sides(as_formula(part)))
            for piece in self.broken(written, self.width - 1.5 * self.size(self.indent)):
                yield gap, piece
                gap = "\n"
            gap = ""


class _TextLayout(_Layout):
    width, indent, space = 88, " " * 6, " "
    signs = {"==": "="}

    def __init__(self, lines: Sequence[Line]) -> None:
        super().__init__(lines)
        self.printer = TextPrinter(_names(lines))

    def write(self, obj: Any) -> str:
        return self.printer.doprint(obj)

    def words(self, text: str) -> str:
        return text

    def size(self, written: str) -> float:
        return len(written)

    def broken(self, written: str, width: float) -> list[str]:
        return break_text(written, int(width))

    def blank(self, written: str) -> str:
        return " " * (len(written) or 2)

    def label(self, label: str) -> str:
        return f"{label:>3} " if label else ""


_GREEK = "|".join(GREEK.values())
_SCRIPT = r"(?:\{[A-Za-z0-9+\-/:|,]+\}|\([A-Za-z0-9+\-/]+\)|\d+|[A-Za-z](?![A-Za-z]))"
# What a reason may hold of mathematics: l_x, v^t, tp_x, mu_{x+t}, 2h, dl/dt, delta, <=.
_MATHS_IN_WORDS = re.compile(
    r"(?<![\w\\^])(?:(?P<term>[nkts])(?=[pq]_)|(?P<count>\d+)(?=[hmn]\b))?"
    rf"(?P<letter>{_GREEK}|[A-Za-z](?=[_^])|(?<![.'’/])(?<!\w-)[b-zB-HJ-Z](?![.’']\w))"
    r"(?P<primes>'*)"
    rf"(?:_(?P<lower>{_SCRIPT}))?(?:\^(?P<upper>{_SCRIPT}))?(?![\w^])|(?P<sign>[<>!]=|(?<!\S)-(?=[\w\s]|$))"
    r"|(?P<differential>\bd[lptx](?:/d[tx])?\b(?!\([xy]))"
)
_SIGNS = {
    "==": "=",
    "=": "=",
    "<": "<",
    ">": ">",
    "<=": r"\leq",
    ">=": r"\geq",
    "!=": r"\neq",
    "≈": r"\approx",
}


def words_as_latex(text: str) -> str:
    """Words for LaTeX's text mode, with any symbols among them typeset."""
    return _with_maths(text, escape_latex, "${}$")


def _with_maths(text: str, escape: Callable[[str], str], template: str) -> str:
    written, start = "", 0
    for match in _MATHS_IN_WORDS.finditer(text):
        written += escape(text[start : match.start()]) + template.format(_maths(match))
        start = match.end()
    return written + escape(text[start:])


def _maths(match: re.Match[str]) -> str:
    if match["sign"]:
        return _SIGNS.get(match["sign"], match["sign"])
    if match["differential"]:
        return match["differential"].replace("d", r"\mathrm{d}")
    letter = match["letter"] if len(match["letter"]) == 1 else "\\" + match["letter"]
    lower, upper = (match[place] or "" for place in ("lower", "upper"))
    upper = upper if re.fullmatch(r"\(\w+\)", upper) else upper.strip("{}()")
    upper = r"\prime " * len(match["primes"]) + upper
    glyph = Glyph(letter, lower.strip("{}()"), upper, lower_left=match["term"] or "")
    return f"{match['count'] or ''}{glyph}"


class _LatexLayout(_Layout):
    indent, space = r"\qquad ", r"\text{ }"
    signs = _SIGNS

    def __init__(self, lines: Sequence[Line], macros: bool, width: float) -> None:
        super().__init__(lines)
        self.width = width
        self.printer = ActuarialPrinter(_names(lines), macros, width * 2 / 3)

    def write(self, obj: Any) -> str:
        return self.words(obj) if isinstance(obj, str) else self.printer.doprint(obj)

    def words(self, text: str) -> str:
        return _with_maths(text, text_in_maths, "{{{}}}")

    def law(self, law: MortalityLaw) -> tuple[Any, ...]:
        """Its force, where a terminal shows the call that makes it. A name such as SULT stays."""
        if law.name.isidentifier():
            return (law.name,)
        taken = "x" in {symbol.name for symbol in law.free_symbols}
        age = sp.Dummy("y", nonnegative=True) if taken else x
        force = Formula(mu(age), "==", decimals(law.force(age)))
        return (f"{type(law).__name__}, with ", force) if law.parameters else (force,)

    def size(self, written: str) -> float:
        return width_of(written)

    def broken(self, written: str, width: float) -> list[str]:
        return break_lines(written, width)

    def blank(self, written: str) -> str:
        return rf"\hphantom{{{written}}}" if written else r"\quad "

    def tidy(self, row: str) -> str:
        """Neighbouring words in one ``\\text``."""
        return re.sub(
            r"(?:\\text\{[^{}]*\}){2,}", lambda run: run.group().replace(r"}\text{", ""), row
        )
