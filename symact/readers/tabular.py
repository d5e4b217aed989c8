"""Reading one life table out of sheets of cells."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

from symact.errors import ReadError, nearest
from symact.mortality import FractionalRule, LifeTable, SelectTable
from symact.readers.ages import shifted
from symact.readers.candidates import Candidate, Column
from symact.readers.choosing import Options, choose, listing, narrow
from symact.readers.identify import READABLE
from symact.readers.interpret import interpret
from symact.readers.layout import find_candidates
from symact.readers.reading import Reading, build
from symact.readers.report import Report
from symact.readers.select import is_select_layout, read_select_layout, years_older
from symact.readers.series import Series, aligned_cells, as_series, possible_marks
from symact.readers.sources import Sheet
from symact.readers.vocabulary import fold, meaning_of, scale_of


def read_sheets(
    sheets: list[Sheet],
    age_column: str | int | None,
    options: Options,
    fractional: FractionalRule,
    source: str,
) -> tuple[LifeTable | SelectTable, Report]:
    """The table that the options pick, and the report on how it was read."""
    candidate, wanted = _pick(_candidates(sheets, age_column, options), options)
    doubts = [*candidate.doubts, *[_left_out(*stray) for stray in candidate.strays][:3]]
    ages, cells = aligned_cells(candidate.columns)
    description = candidate.description
    # Footnotes and columns of units matter only where they state a scale.
    scales = filter(scale_of, [*candidate.footnotes, *description.labels])
    titles = [*scales, description.sheet, *description.titles]
    name = ", ".join(filter(None, [source, str(description)]))
    marks = possible_marks(cells, options.decimal, sheets[0].typed)

    def series(mark: str) -> list[Series]:
        pairs = zip(candidate.columns, cells, strict=True)
        return [as_series(*pair, mark, forced=options.decimal is not None) for pair in pairs]

    def read(mark: str) -> Reading:
        table = series(mark)
        if options.column is None and is_select_layout(candidate.columns):
            return read_select_layout(ages, table, titles, options.values, options.select_ages)
        pool = [s for s in table if any(s.column is column for column in wanted)]
        older = years_older(wanted[0]) if len(wanted) == 1 else 0
        return interpret(shifted(ages, older), table, pool, titles, options.values)

    reading = _under_one_mark(marks, read)
    for doubt in doubts:
        reading.report.doubt(doubt)
    return build(reading, options.select_ages, name, fractional), reading.report


def _candidates(
    sheets: list[Sheet], age_column: str | int | None, options: Options
) -> list[Candidate]:
    found: list[Candidate] = []
    problems = []
    for sheet in sheets:
        try:
            found += find_candidates(sheet, age_column)
        except ReadError as error:
            # A sheet of notes must not stand in the way of the tables beside it.
            problems.append(
                f"Sheet {sheet.name!r} was not read. {error}" if sheet.name else str(error)
            )
    if not found and problems:
        raise ReadError(problems[0])
    if not found and age_column is not None:
        raise ReadError(
            f"age_column={age_column!r} matches no column of whole ages with figures beside it."
        )
    if not found:
        first = next((row for sheet in sheets for row in sheet.rows if any(row)), [])
        raise ReadError(
            "No life table was found in it. One needs a column of whole ages beside a column of "
            f"qx, lx or mx, on two rows or more. Its first row is {', '.join(first)[:80]!r}."
        )
    found = [replace(c, doubts=[*c.doubts, *problems]) for c in found]
    readable = [candidate for candidate in found if any(map(_is_readable, candidate.columns))]
    if options.column is not None or not readable:
        return found
    # Beside clearly headed tables, a bare "Female" column is one too. Other figures are not.
    return [
        c
        for c in found
        if any(map(_is_readable, c.columns))
        or (c.description.sex and not any(k.meaning for k in c.columns))
    ]


def _is_readable(column: Column) -> bool:
    return column.meaning is not None and column.meaning.quantity in READABLE


def _pick(candidates: list[Candidate], options: Options) -> tuple[Candidate, list[Column]]:
    """The chosen table, and those of its columns that may be read."""
    candidates = [candidates[k] for k in narrow([c.description for c in candidates], options)]
    test = _column_test([column for c in candidates for column in c.columns], options.column)
    candidates = [c for c in candidates if any(map(test, c.columns))]
    chosen = candidates[choose([c.description for c in candidates], options)]
    return chosen, list(filter(test, chosen.columns))


def _column_test(columns: list[Column], wanted: str | int | None) -> Callable[[Column], bool]:
    """The strictest reading of the option `column` that some column meets."""
    if wanted is None:
        return lambda column: True
    text = str(wanted).strip()
    words = re.compile(rf"(?<![^\W_]){re.escape(fold(text))}(?![^\W_])")
    symbol = meaning_of(text) if len(text) < 5 else None
    tests: list[Callable[[Column], bool]] = [
        lambda column: text == str(column.position),
        lambda column: text in column.labels,
        lambda column: symbol is not None and symbol == column.meaning,
        lambda column: fold(text) in map(fold, column.labels),
        lambda column: (
            bool(text)
            and not text.isdecimal()
            and any(words.search(fold(label)) for label in column.labels)
        ),
    ]
    for test in tests:
        if any(map(test, columns)):
            return test
    hint = nearest(text, {label for column in columns for label in column.labels})
    raise ReadError(
        f"column={wanted!r} matches no column of figures.{hint} Counting from 1, they "
        f"are {listing(columns)}."
    )


def _under_one_mark(marks: list[str], read: Callable[[str], Reading]) -> Reading:
    """The reading under whichever decimal mark makes a life table, if only one does."""
    readings, errors = [], []
    for mark in marks:
        try:
            readings.append(read(mark))
        except ReadError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if not all(map(readings[0].same_table, readings[1:])):
        raise ReadError(
            "Its figures make a table with either decimal mark, starting "
            f"{readings[0].values[0]:g} "
            f"or {readings[1].values[0]:g}. Choose with decimal='.' or decimal=','."
        )
    return max(readings, key=lambda reading: reading.radix)


def _left_out(row: int, label: str) -> str:
    """The doubt about a row with figures and no age. One that looks meant as an age is refused."""
    problem = f"Row {row} has figures, but {label!r} is not a whole age or an age group"
    if re.fullmatch(r"\d\d?-[^\W\d]{3}|[^\W\d]{3}-\d\d|\d{4}-\d\d-\d\d.*", label):
        raise ReadError(
            f"{problem}. A spreadsheet may have turned a group such as 1-4 into a date; type it "
            "again as text."
        )
    if re.match(r"\W*\d", label):
        raise ReadError(f"{problem}. Write it like 40, 40-44 or 100+, or remove the row.")
    return f"{problem}, so it was left out."
