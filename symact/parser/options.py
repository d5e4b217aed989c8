"""The values of command-line options."""

from __future__ import annotations

import re
from fractions import Fraction

from symact.errors import ParseError

MAX_ROWS = 1_000_000
_NUMBER = re.compile(
    r"[-+]?(\d{1,20}/0*[1-9]\d{0,20}|(\d{1,20}\.?|\d{0,20}\.\d{1,30})(e[-+]?\d\d?)?)"
)


def _number(text: str, problem: str) -> Fraction:
    if not _NUMBER.fullmatch(text.strip().lower()):
        raise ParseError(problem)
    return Fraction(text)


def parse_interest(text: str) -> float:
    """A rate written as 5% or 0.05.

    >>> parse_interest("2.9%"), parse_interest("0.05")
    (0.029, 0.05)
    """
    text = text.strip()
    rate = _number(text.removesuffix("%"), f"Cannot read the interest {text!r}; write 5% or 0.05.")
    return float(rate / 100 if text.endswith("%") else rate)


def parse_ages(text: str) -> list[float]:
    """Ages and ranges ``first:last[:step]``, with commas between. A range includes both ends.

    >>> parse_ages("0,20:60:20,65.5")
    [0, 20, 40, 60, 65.5]
    """
    problem = f"Cannot read the ages {text.strip()!r}; write 20:100, 20:100:5 or 40,50,65."
    ages: list[Fraction] = []
    for span in text.split(","):
        numbers = [_number(part, problem) for part in span.split(":")]
        if len(numbers) > 3:
            raise ParseError(problem)
        first, last = numbers[0], numbers[:2][-1]
        step = numbers[2] if len(numbers) == 3 else Fraction(1)
        if not 0 <= first <= last or step <= 0:
            raise ParseError(
                f"The ages {span.strip()!r} must rise from 0 or more by a positive step."
            )
        count = (last - first) // step + 1
        if len(ages) + count > MAX_ROWS:
            raise ParseError(f"{text.strip()!r} is over {MAX_ROWS} ages; take a longer step.")
        ages += [first + row * step for row in range(count)]
    return [int(age) if age.denominator == 1 else float(age) for age in ages]
