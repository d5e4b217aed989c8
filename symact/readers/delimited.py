"""Text to rows of cells, whatever separates them."""

from __future__ import annotations

import csv
import io
import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator

from symact.errors import ReadError
from symact.readers import limits
from symact.readers.ages import parse_age
from symact.readers.figures import is_number
from symact.readers.limits import require_within
from symact.readers.vocabulary import names_age

# The comma comes late because it is also a decimal mark. A space stands for any run of spaces.
_SEPARATORS = "\t;|, "
_SAMPLE_CHARACTERS = 60_000
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_SPACED_AGE = re.compile(r"(?i)^\s*((?:under|<) \d+|\d+ (?:\+|(?:and|or) [a-z]+|years?|- \d+))\s")


def split_text(text: str) -> list[list[str]]:
    """One row of trimmed cells for each record of the text."""
    require_within(max(text.count("\n"), text.count("\r")), limits.ROWS, "rows")
    sample = text[:_SAMPLE_CHARACTERS]
    separator = max(_SEPARATORS, key=lambda candidate: _fitness(sample, candidate))
    require_within(text.count(separator) if separator != " " else 0, limits.CELLS, "cells")
    rows, cell_count = [], 0
    try:
        for row in _records(text, separator):
            cell_count += len(row)
            require_within(cell_count, limits.CELLS, "cells")
            rows.append(row)
    except csv.Error as error:
        raise ReadError(
            f"Row {len(rows) + 1} cannot be split into cells ({error}). Is a quote left open?"
        ) from None
    if separator == " " and (aligned := _with_spaced_thousands(text)):
        return aligned
    if separator == " ":
        _regroup_headings(rows, _lines(text))
    elif separator == "\t":
        _split_packed_keys(rows)
    _align_header_over_row_names(rows)
    return rows


def _lines(text: str) -> Iterable[str]:
    return io.StringIO(text, newline=None)


def _records(text: str, separator: str) -> Iterator[list[str]]:
    records: Iterable[list[str]]
    if separator == " ":
        records = map(_words, _lines(text))
    else:
        records = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    # Long files repeat their labels on every row; interning stores each once.
    return ([sys.intern(cell.strip()) for cell in record] for record in records)


def _words(line: str) -> list[str]:
    line = _SPACED_AGE.sub(r'"\1" ', line)
    return [quoted or bare for quoted, bare in _WORD.findall(line, 0, _SAMPLE_CHARACTERS)]


def _is_data(row: list[str]) -> bool:
    figures = [cell for cell in row[: limits.COLUMNS] if is_number(cell) or parse_age(cell)]
    return len(figures) >= 2 and any(map(is_number, figures))


def _fitness(sample: str, separator: str) -> int:
    """How many rows of the sample have two or more figures when split by this separator."""
    try:
        rows = list(_records(sample, separator))
    except csv.Error:
        return 0
    if separator == "\t":
        _split_packed_keys(rows)
    elif separator in ", ":
        # A piece such as "5;0" is the trace of another separator.
        rows = [row for row in rows if not any(re.search(r"\d[;\t|]\S", cell) for cell in row)]
    if separator == "," and not any(len(row) > 1 and not _is_data(row) for row in rows):
        rows = [row for row in rows if not (row and re.fullmatch(r"[\d+]+ +\d+", row[0]))]
    return sum(map(_is_data, rows))


def _with_spaced_thousands(text: str) -> list[list[str]] | None:
    """Columns set apart by wide gaps, if numbers such as 99 411 then fit under their header."""
    if not re.search(r"  \d{1,3} \d{3}\b", text[:_SAMPLE_CHARACTERS]):
        return None
    rows = [re.split(r"\s{2,}", line.strip()) for line in _lines(text)]
    headers = {len(row) for row in rows[:200] if any(map(names_age, row)) and not _is_data(row)}
    widths = {len(row) for row in rows if _is_data(_words(" ".join(row))) and row[0][0].isdigit()}
    return rows if len(widths) == 1 and widths <= headers - {1} else None


def _regroup_headings(rows: list[list[str]], lines: Iterable[str]) -> None:
    """Undo the splitting of titles and of column names that hold single spaces."""
    widths = Counter(len(row) for row in rows[:200] if _is_data(row))
    width = widths.most_common(1)[0][0] if widths else 0
    for number, line in enumerate(lines):
        row = rows[number]
        if not row or (len(row) == width and is_number(row[-1])):
            continue
        if row[0] == "#" and len(row) == width + 1:
            del row[0]
        phrases = re.split(r"\s{2,}|\t", line.strip())
        heads_columns = len(row) in (width, width - 1) and any(map(names_age, row))
        if len(phrases) == width:
            rows[number] = phrases
        elif parse_age(row[0]) or (len(row) > 1 and is_number(row[0]) and parse_age(row[1])):
            if len(row) != width and _is_data(row) and len(row) - sum(map(is_number, row)) < 2:
                raise ReadError(
                    f"Row {number + 1} has {len(row)} cells where the others have {width}, so "
                    "spaces do not show which column each is in. Write NA for a missing value, "
                    "and no spaces inside numbers."
                )
        elif not heads_columns and not (len(row) == width and _is_data(row)):
            rows[number] = [" ".join(row)]


def _split_packed_keys(rows: list[list[str]]) -> None:
    """Unpack a first column headed like "sex,age,geo\\time", as Eurostat writes it."""
    if rows and rows[0] and re.fullmatch(r"\w+(,\w+)+\\\w+", rows[0][0]):
        for row in filter(None, rows):
            row[:1] = map(sys.intern, row[0].split(","))


def _align_header_over_row_names(rows: list[list[str]]) -> None:
    """R's write.table gives the column of row names no header cell at all."""
    if len(rows) < 3 or not any(map(names_age, rows[0])):
        return
    header, body = rows[0], [row for row in rows[1:] if row]
    if all(len(row) == len(header) + 1 and row[-1] and row[0].isdecimal() for row in body):
        at = [names_age(cell) for cell in header].index(True) + 1
        ages = [parse_age(row[at]) for row in body]
        starts = [age.start for age in ages if age]
        # A decimal comma also adds a cell, but whole parts do not each come about as often.
        counts = Counter(starts).values()
        even = len(starts) == len(body) > 0 and max(counts) <= 3 * min(counts)
        if even and starts[0] < starts[-1]:
            header.insert(0, "")
