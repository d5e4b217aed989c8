"""How wide a formula is, and where a long one breaks."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\*?\}|\\[A-Za-z]+|\\.|.", re.DOTALL)
_SCRIPT = 0.78
# In ems, a little on the wide side. Any other token counts as a letter.
_TOKENS_BY_WIDTH = {
    -0.17: r"\!",
    0.0: r"\bar \ddot \dot \mathring \overline \widehat \hat \mathrm \mathbf \operatorname",
    0.1: r"\left \right \bigl \bigr \big \limits \displaystyle \substack",
    0.17: r"\,",
    0.35: "i l | . : , [ ]",
    0.5: "( )",
    0.85: "A B C D E F G H K L M N O P Q R S T U V W X Y Z m w + - &",
    1.0: r"\infty \quad",
    1.4: r"= < > \leq \geq \neq \approx \times \int \sum \prod \wedge \vee",
    1.8: r"\log \exp \min \max \lim \to \qquad",
}
_WIDTHS = {token: size for size, tokens in _TOKENS_BY_WIDTH.items() for token in tokens.split()}
_WIDTHS[" "] = 0.1


def width_of(tex: str) -> float:
    """An estimate of a formula's width, in ems."""
    return _row_width(iter(_TOKEN.findall(tex)))


def _row_width(tokens: Iterator[str]) -> float:
    """The width up to the end of the group; of its widest row, if it has several."""
    widest = total = script = 0.0
    for token in tokens:
        if token == "}" or token.startswith(r"\end{"):
            break
        if token in ("_", "^"):
            # A superscript stands above the subscript, not after it.
            size = _SCRIPT * _atom_width(next(tokens, ""), tokens)
            total += max(size - script, 0)
            script = size
        elif token == r"\\":
            widest, total = max(widest, total), 0
        else:
            total, script = total + _atom_width(token, tokens), 0
    return max(widest, total)


def _atom_width(token: str, tokens: Iterator[str]) -> float:
    if token == "{":
        return _row_width(tokens)
    if token.startswith(r"\begin{"):
        return 1 + 1.1 * _row_width(tokens)
    if token in (r"\frac", r"\overset", r"\binom"):
        return 0.25 + max(_atom_width(next(tokens, ""), tokens) for _ in range(2))
    if token == r"\text":
        letters = iter(lambda: next(tokens, "}"), "}")
        return sum(map(_letter_width, letters))
    return _WIDTHS.get(token, 0.56)


def _letter_width(letter: str) -> float:
    if letter in " ,.:;'()[]fijlrst":
        return 0.36
    return 0.8 if letter.isupper() or letter in "mw=+" else 0.53


_BREAK = re.compile(r" (?=(?:[-+=<>]|\\leq|\\geq|\\neq|\\approx|\\big/|\\,) )")


def _pieces(tex: str) -> list[tuple[int, str]]:
    """The unbreakable pieces, each with the cost of a break before it."""
    pieces, start, cost, closed, brackets = [], 0, 0, 0, 0
    for match in _TOKEN.finditer(tex):
        token = match.group()
        closed += token in ("{", r"\left") or token.startswith(r"\begin{")
        closed -= token in ("}", r"\right") or token.startswith(r"\end{")
        brackets += (token == r"\bigl") - (token == r"\bigr")
        if not closed and _BREAK.match(tex, match.start()):
            pieces.append((cost, tex[start : match.start()]))
            start = match.end()
            sign = tex[start:].partition(" ")[0]
            cost = 2 * brackets + {"+": 1, "-": 1, r"\big/": 2, r"\,": 4}.get(sign, 0)
    return [*pieces, (cost, tex[start:])]


def break_lines(tex: str, width: float) -> list[str]:
    """LaTeX as lines of at most ``width`` ems, where it can be broken.

    A break falls before a relation if it can, then before a sign, then between factors.
    """
    lines = _fill(_pieces(tex), width, lambda piece: width_of(piece) + 0.3)
    return [re.sub(r"^\\, ", r"\\times ", line) for line in lines]


def break_text(text: str, width: int) -> list[str]:
    """A formula in plain text as lines of at most ``width`` characters, where it can be broken."""
    pieces, depth = [], 0
    text = text.replace(")/(", ") / (") if len(text) > width else text
    for piece in re.split(r" (?=(?:[-+/=<>≈]|[<>!=]=) )|(?<=[)\]],) ", text):
        pieces.append((2 * depth + (piece[:1] in "+-/"), piece))
        depth += sum(map(piece.count, "([")) - sum(map(piece.count, ")]"))
    return _fill(pieces, width + 1, lambda piece: len(piece) + 1)


def _fill(pieces: list[tuple[int, str]], width: float, size: Callable[[str], float]) -> list[str]:
    lines: list[str] = []
    start = 0
    while start < len(pieces):
        used, room = 0.0, width - 2 * bool(lines)
        choices: list[tuple[float, int]] = []
        for end in range(start + 1, len(pieces) + 1):
            used += size(pieces[end - 1][1])
            if used > room and choices:
                break
            # A line left mostly empty is as bad as a break inside brackets.
            cost = pieces[end][0] + 6 * (1 - used / room) if end < len(pieces) else -math.inf
            choices.append((cost, end))
        end = min(choices)[1]
        lines.append(" ".join(piece for _, piece in pieces[start:end]))
        start = end
    return lines
