"""Cutting a sheet into runs of data rows, each with the rows of text that head it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from symact.readers.age_columns import Rows, cell_at, counts_rows
from symact.readers.ages import Age, is_part_of_year, parse_age
from symact.readers.figures import is_missing, is_number
from symact.readers.vocabulary import fold, meaning_of, names_age, periods_of, sex_of

_FOOTNOTES = 30
_SUMMARY = re.compile(r"total|sum|all\b|insgesamt|unk|mean|average|ensemble")


@dataclass
class Section:
    """Rows by their number from 0. `strays` adjoin the data and have figures but no age."""

    heading: list[int]
    data: list[int] = field(default_factory=list)
    strays: list[int] = field(default_factory=list)
    footnotes: list[int] = field(default_factory=list)


def find_sections(rows: Rows, age_column: int, block: range) -> list[Section]:
    """The sections of the columns `block`, whose ages are in `age_column`."""
    sections: list[Section] = []
    between: list[int] = []
    previous: Age | None = None
    in_first_year = False
    columns = [k for k in block if k != age_column]
    for number, row in enumerate(rows):
        in_table = bool(sections) and not between
        if in_table and _shares_age_above(row, age_column):
            row[age_column] = rows[sections[-1].data[-1]][age_column]
        label, others = cell_at(row, age_column), [row[k] for k in columns if k < len(row)]
        age = parse_age(label)
        rises = bool(age and previous and age.start > previous.start)
        if age is None and is_part_of_year(label):
            in_first_year = True
        elif in_first_year and label.isdecimal() and int(label) and previous != Age(0):
            pass  # More weeks or months: only the first of each carries its unit.
        elif age and _is_data(label, others, rises):
            if not (in_table or (rises and _interrupts(rows, between, sections[-1]))):
                sections.append(_begin(rows, between, row, age_column, columns))
            sections[-1].data.append(number)
            between, previous, in_first_year = [], age, False
        elif in_table and _has_figures(row, rows[sections[-1].data[-1]], age_column, columns):
            sections[-1].strays.append(number)
        elif label or any(others) or (any(row) and not sections):
            between.append(number)
    for section in sections:
        section.footnotes = between[:_FOOTNOTES]
        section.strays = [
            n for n in section.strays if not _SUMMARY.match(fold(cell_at(rows[n], age_column)))
        ]
    return sections


def _begin(
    rows: Rows, above: list[int], first: list[str], age_column: int, columns: list[int]
) -> Section:
    """A section whose first sound row is `first`. The row above may be an unsound one."""
    if above:
        row = rows[above[-1]]
        label = cell_at(row, age_column)
        age, following = parse_age(label), parse_age(first[age_column])
        numbers_columns = label.strip("()") == "1" and "2" in (cell.strip("()") for cell in row)
        if age and following and age.start < following.start and not numbers_columns:
            return Section(above[:-1], data=above[-1:])
        if not age and _has_figures(row, first, age_column, columns):
            return Section(above[:-1], strays=above[-1:])
    return Section(above)


def _shares_age_above(row: list[str], age_column: int) -> bool:
    """A pivot table writes an age once, beside the first of its sexes or years."""
    if len(row) < age_column + 3 or row[age_column]:
        return False
    key = row[age_column + 1]
    is_key = sex_of(key) or key in ("M", "F") or (periods_of(key) and len(key) < 10)
    return bool(is_key) and is_number(row[-1]) and not periods_of(row[-1])


def _is_data(label: str, others: list[str], rises: bool) -> bool:
    filled = [cell for cell in others if cell]
    if len(filled) > 1 and label == "1" and counts_rows([label, *filled]):
        return False  # The header numbers its columns.
    if rises or any(map(is_number, reversed(filled))):
        return True
    # What is left is a row of missing values, or a numbered footnote.
    return any(map(is_missing, filled)) or (len(filled) > 1 and "(" not in label)


def _interrupts(rows: Rows, between: list[int], section: Section) -> bool:
    """Whether text within rising ages is a remark or a page's header, and starts no new table."""
    seen = [rows[number] for number in section.heading]
    new = [cell for number in between if rows[number] not in seen for cell in rows[number]]
    return not any(sex_of(cell) or periods_of(cell) or meaning_of(cell) for cell in new)


def _has_figures(row: list[str], model: list[str], age_column: int, columns: list[int]) -> bool:
    """Whether a row has figures wherever a row of data does, and they are no header."""
    cells = [cell_at(row, k) for k in columns if is_number(cell_at(model, k))]
    is_header = all(map(periods_of, cells)) or (len(cells) > 1 and counts_rows(cells))
    return all(map(is_number, cells)) and not is_header and not names_age(cell_at(row, age_column))
