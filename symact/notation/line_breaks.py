"""How wide a formula is, and where a long one breaks."""

from __future__ import annotations

import itertools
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
    0.28: r"\;",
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


# What a break before each sign costs. Each bracket round it, and each line, costs more.
_COSTS = {"+": 1, "-": 1, "&": 1, "|": 1, r"\big/": 2, "/": 2, "*": 4, r"\,": 4, r"\;": 1}
_RELATION, _AFTER_COMMA, _IN_BRACKET, _IN_CALL, _LINE = -1.5, 3, 2, 9, 3
_BREAK = re.compile(r" (?=(?:[-+=<>]|\\leq|\\geq|\\neq|\\approx|\\big/|\\[,;]) )")
_TEXT_BREAK = re.compile(
    r" (?P<sign>[-+&|=<>≈]|[<>!=]=) |(?P<tight>/|(?<!\*)\*(?!\*))|(?<=,) |'[^']*'"
)

#: A run that is not broken, with the cost of a break before it.
Piece = tuple[float, str]


def break_lines(tex: str, width: float) -> list[str]:
    """LaTeX as lines of at most ``width`` ems, where it can be broken.

    A break falls before a relation if it can, then before a sign, then between factors.
    """
    breaks, closed, brackets = {}, 0, 0
    for match in _TOKEN.finditer(tex):
        token = match.group()
        closed += token in ("{", r"\left") or token.startswith(r"\begin{")
        closed -= token in ("}", r"\right") or token.startswith(r"\end{")
        brackets += (token == r"\bigl") - (token == r"\bigr")
        if not closed and _BREAK.match(tex, match.start()):
            sign = tex[match.end() :].partition(" ")[0]
            breaks[match.start()] = _IN_BRACKET * brackets + _COSTS.get(sign, _RELATION)
    first, *others = _fill(_cut(tex, breaks), width, lambda piece: width_of(piece) + 0.2)
    # Without {} before it, a sign that starts a line is spaced as the sign of a number.
    signed = (re.sub(r"^\\, ", r"\\times ", line) for line in others)
    return [first, *(re.sub(r"^(?=[-+] |\\times )", "{}", line) for line in signed)]


def break_text(text: str, width: int) -> list[str]:
    """A formula in plain text as lines of at most ``width`` characters, where it can be broken.

    A call is kept whole if it fits on a line.
    """
    if len(text) <= width:
        return [text]
    brackets, breaks = list(_brackets(text, width - 4)), {}
    for match in _TEXT_BREAK.finditer(text):
        place, sign = match.start(), match["sign"] or match["tight"]
        if not match.group().startswith("'"):
            inside = sum(cost for start, end, cost in brackets if start < place < end)
            breaks[place] = inside + (_COSTS.get(sign, _RELATION) if sign else _AFTER_COMMA)
    return _fill(_cut(text, breaks), width, len)


def _brackets(text: str, room: int) -> Iterator[tuple[int, int, float]]:
    """Where each pair of brackets opens and closes, and what a break between them costs."""
    opened = []
    for match in re.finditer(r"(?P<name>[\w.]*)[(\[]|[)\]]", text):
        if match["name"] is not None:
            opened.append(match)
        elif opened:
            first = opened.pop()
            length = match.end() - first.start()
            # A short bracket, such as (k, 0, n - 1), counts as a call.
            whole = length <= (room if first["name"] else room / 3)
            yield first.start(), match.start(), _IN_CALL if whole else _IN_BRACKET


def _cut(text: str, breaks: dict[int, float]) -> list[Piece]:
    ends = itertools.pairwise([0, *breaks, len(text)])
    return [(breaks.get(start, 0), text[start:end]) for start, end in ends]


def _fill(pieces: list[Piece], width: float, size: Callable[[str], float]) -> list[str]:
    """The lines that cost least in all. Of equally good ones, those that are fuller at first."""
    sizes = [size(piece) for _, piece in pieces]
    # From each piece on: the least cost, and where the first line then ends.
    best = {len(pieces): (0.0, 0)}
    for start in reversed(range(len(pieces))):
        room = width - 2 * bool(start)
        choices: list[tuple[float, int]] = []
        for end in range(start + 1, len(pieces) + 1):
            room -= sizes[end - 1]
            if room < 0 and choices:
                break
            choices.append((_LINE + pieces[start][0] + best[end][0], end))
        best[start] = min(reversed(choices), key=lambda choice: choice[0])
    lines, start = [], 0
    while start < len(pieces):
        end = best[start][1]
        lines.append("".join(piece for _, piece in pieces[start:end]).lstrip())
        start = end
    return lines
