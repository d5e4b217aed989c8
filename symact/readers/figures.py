"""Cells to numbers, with the precision to which they were printed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_MISSING = re.compile(r"(?i)|[-–—.…:*?x/]+( [a-z]+)?|#?n/?a|n\.[ad]\.|nan|null|none|inf|\\n")
# What may surround a figure without changing it: a footnote mark, or a status flag.
_FLAG = re.compile(r"^'|(\*+|[†‡¹²³⁴-⁹]|\s[a-z]{1,3}|\s?\([a-z]\)|\s?\[\w+\])$")
# Full-width characters, as East Asian keyboards type them.
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_UNITS = {"%": 100, "‰": 1000}


def _pattern(point: str, grouping: str) -> re.Pattern[str]:
    group = rf"[{grouping}'’ \u00a0\u2009\u202f]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}}"
    # Some agencies also group the decimals: 0.001 23.
    fraction = r"\d*|(?:\d{3}[ \u00a0\u2009\u202f])+\d{1,3}"
    return re.compile(
        rf"([-+−]?)(?=[{point}]?\d)({whole})?(?:[{point}]({fraction}))?([eE][-+]?\d{{1,3}})?\s?([%‰]?)"
    )


_PATTERNS = {".": _pattern(".·", ","), ",": _pattern(",", ".")}


@dataclass(frozen=True)
class Figures:
    """A column's values (nan where missing) and the most that rounding has moved each."""

    values: Floats
    rounding: Floats

    def per(self, scale: float) -> Figures:
        """The figures divided by a power of ten, digit for digit."""
        shifted = [float(Decimal(repr(value)) / Decimal(scale)) for value in self.values.tolist()]
        return Figures(np.array(shifted), self.rounding / scale)


def is_missing(cell: str) -> bool:
    """Whether a cell is blank or one of the usual marks for no value."""
    return _MISSING.fullmatch(cell) is not None


def decimal_marks(cell: str) -> set[str]:
    """The decimal marks under which a cell is a number.

    >>> sorted(decimal_marks("85,000")), decimal_marks("0,25"), decimal_marks("age")
    ([',', '.'], {','}, set())
    """
    return {mark for mark in _PATTERNS if _match(cell, mark)}


@lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return cell.isdecimal() or bool(_match(cell, ".") or _match(cell, ","))


def _match(cell: str, mark: str) -> re.Match[str] | None:
    return (
        _PATTERNS[mark].fullmatch(_FLAG.sub("", cell.translate(_NARROW)))
        if len(cell) < 60
        else None
    )


def parse_figures(cells: Sequence[str], mark: str) -> Figures:
    """Read cells with the given decimal mark. What is not a number becomes nan."""
    numbers = [_decimal(cell, mark) for cell in cells]
    values = np.array([np.nan if number is None else float(number) for number in numbers])
    values[np.isinf(values)] = np.nan
    # Trailing zeros are often dropped or padded, so precision is judged on the whole column:
    # it has a fixed number of decimals or of significant digits, and the coarser one holds.
    printed = [number.normalize() for number in numbers if number]
    last_place = min([0, *(int(number.as_tuple().exponent) for number in printed)])
    digits = max(
        (number.adjusted() - min(int(number.as_tuple().exponent), 0) for number in printed),
        default=0,
    )
    places = [max(last_place, min(n.adjusted() - digits, 0)) if n else last_place for n in numbers]
    return Figures(values, 0.5 * 10.0 ** np.array(places, dtype=float))


def _decimal(cell: str, mark: str) -> Decimal | None:
    match = _match(cell, mark)
    if match is None:
        return None
    sign, whole, fraction, exponent, unit = match.groups(default="")
    whole, fraction = re.sub(r"\D", "", whole), re.sub(r"\D", "", fraction)
    number = Decimal(f"{sign.replace('−', '-')}0{whole}.{fraction}{exponent}")
    return number / _UNITS.get(unit, 1)
