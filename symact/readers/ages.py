"""Age labels, such as "0–1", "<1", "40 Jahre" and "110+", and the checks on a run of them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from symact.errors import ReadError
from symact.readers.limits import OLDEST_AGE
from symact.readers.vocabulary import fold

_FILLER = re.compile(
    r"(?<![a-z])(years?|yrs?|y|old|of|age[ds]?|exact|from|jahre?n?|alter|ans?|anos?|ann[oi]|jaar"
    r"|ar|aar|lata?|rok|let|vuotta|de|da|von)(?![a-z])|[歳才岁세年_()\[\]*†'\ufffd]|лет|года?"
)
_SINGLE = re.compile(r"\d+(?:[.,]0*)?|\d(?:[.,]\d*)?e\+?0?\d")
_FOOTNOTE = re.compile(r"(?<=\S) ?(?:[¹²³⁴-⁹]+|\(\w\)|\[(?:note )?\w\])$")
_RANGE = re.compile(r"(\d+) ?(?:-+|to|tot|bis(?: unter)?|a|t|[~〜,?]| ) ?(\d+)")
_UNDER = re.compile(r"(?:<|lt|under|less than|below|unter|moins|menos|menor(?:es)?|meno di) ?(\d+)")
_BIRTH = re.compile(r"(at )?birth")
_ONWARDS = (
    r"over|older|above|more|up|plus|\+|mehr|mas|mais|oltre|piu|ouder|meer|aldre|eldre|derover"
    r"|wiecej|старше"
)
_OPEN = re.compile(
    r"(?:>=|≥|ge) ?(\d+)|(\d+)(?:\.0+)? ?"
    rf"(?:-|- ?(?:w|ω|inf)|, ?inf|[~〜]|以上|이상|(?:[a-zи&]+ )?(?:{_ONWARDS}))"
)
_PART_OF_YEAR = re.compile(
    r"\d+(?: ?- ?\d+)? ?(?:days?|weeks?|months?|\([dwm]\)|日|週|[かヶ]?月|tage?|wochen?"
    r"|monate?|mois|mes(?:es|i)?)"
)


class Age(NamedTuple):
    """An age group: its first age, the last one if the label has it, and whether it is open."""

    start: int
    end: int | None = None
    is_open: bool = False


@lru_cache(maxsize=4096)
def parse_age(label: str) -> Age | None:
    """The age group that a label names, if it names one.

    >>> parse_age("1-4 years"), parse_age("100 and over").is_open, parse_age("2022/24")
    (Age(start=1, end=4, is_open=False), True, None)
    """
    if len(label) > 40:
        return None
    text = re.sub(r"\b(und|oder) alter\b", "+", fold(_FOOTNOTE.sub("", label)))
    text = text.replace("d'un ", "de 1 ")
    text = " ".join(_FILLER.sub(" ", text).split())
    age = None
    if _SINGLE.fullmatch(text):
        years = float(text.replace(",", "."))
        age = Age(int(years)) if years.is_integer() else None
    elif match := _OPEN.fullmatch(text):
        age = Age(int(match[1] or match[2]), is_open=True)
    elif (match := _RANGE.fullmatch(text)) and not re.fullmatch(r"\d+[, ]\d+", label):
        age = Age(int(match[1]), int(match[2])) if int(match[1]) <= int(match[2]) else None
    elif match := _UNDER.fullmatch(text):
        age = Age(0, int(match[1]))
    elif _BIRTH.fullmatch(text):
        age = Age(0)
    return age if age and max(age.start, age.end or 0) <= OLDEST_AGE else None


def is_part_of_year(label: str) -> bool:
    """Whether a label counts days, weeks or months, as some tables do within the first year."""
    return _PART_OF_YEAR.fullmatch(fold(label)) is not None


def shifted(ages: Sequence[Age], years: int) -> list[Age]:
    """The same groups, so many years older."""
    return [Age(age.start + years, age.end and age.end + years, age.is_open) for age in ages]


def group_widths(ages: Sequence[Age]) -> list[int]:
    """The length in years of each group of a rising run, refusing a run with a row left out."""
    for age, following in pairwise(ages):
        if age.start == following.start:
            raise ReadError(f"Age {age.start} appears twice. Keep one row for each age.")
    widths = [following.start - age.start for age, following in pairwise(ages)]
    for k, (age, width) in enumerate(zip(ages, widths, strict=False)):
        if age.end is not None:
            regular = age.start + width - age.end in (0, 1)
        else:
            usual = width == 1 or width % 5 == 0 or (age.start, width) == (1, 4)
            regular = (usual or len(set(widths)) == 1) and width <= min(widths[k:])
            # One wider step at the very end is a lost row.
            if k and k == len(widths) - 1 and width > widths[k - 1] and age.start > 5:
                regular = False
        if not regular:
            raise ReadError(
                f"The ages go from {age.start} to {age.start + width}, out of step with the rest. "
                "A row is missing or mislabelled: give every age, or regular age groups."
            )
    last, usual_width = ages[-1], widths[-1] if widths else 1
    if last.end is None:
        return [*widths, usual_width]
    inclusive = len(ages) < 2 or ages[-2].end != last.start
    return [*widths, last.end - last.start + inclusive]
