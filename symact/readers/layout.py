"""From a sheet's cells to the tables in it, whether side by side, stacked, or one value a row."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

from symact.errors import ReadError
from symact.readers import limits
from symact.readers.age_columns import cell_at, find_age_columns, sample
from symact.readers.candidates import Candidate, Column
from symact.readers.choosing import Description
from symact.readers.figures import is_number
from symact.readers.headers import Heading, read_heading
from symact.readers.keys import Roles, assign_roles, fill_down, find_keys, group_rows
from symact.readers.sections import Section, find_sections
from symact.readers.sources import Sheet
from symact.readers.vocabulary import fold, meaning_of, periods_of, sex_of, sexes_of

_VALUE = re.compile(r"(obs_|fact)?value(numeric)?|numeric|valeur|valor|wert")


def find_candidates(sheet: Sheet, age_column: str | int | None) -> list[Candidate]:
    """Every table of figures by age in a sheet. Ages may run down it or across it."""
    width = max(map(len, sheet.rows), default=0)
    limits.require_within(width, limits.COLUMNS, "columns")
    found = _down_the_sheet(sheet, age_column)
    if not found and age_column is None and width > 3 and len(sheet.rows) <= limits.COLUMNS:
        turned = [list(cells) for cells in zip_longest(*sheet.rows, fillvalue="")]
        found = _down_the_sheet(replace(sheet, rows=turned), None)
    return found


def _down_the_sheet(sheet: Sheet, wanted: str | int | None) -> list[Candidate]:
    rows = sheet.rows
    age_columns, doubts = find_age_columns(rows, wanted)
    # Of neighbours, such as a group's label and its first age, the first serves.
    leading = [k for k in age_columns if k - 1 not in age_columns]
    edges = [
        0,
        *(_block_start(rows, leading[0], k) for k in leading[1:]),
        max(map(len, rows), default=0),
    ]
    found: list[Candidate] = []
    for age_column, start, stop in zip(leading, edges, edges[1:], strict=False):
        block, heading = range(start, stop), Heading()
        columns = [k for k in block if k not in age_columns]
        for section in find_sections(rows, age_column, block):
            text = [rows[number] for number in section.heading]
            heading = read_heading(text, age_column, block, heading)
            _require_header_over_all(sheet, section, heading)
            strays = [(n + 1, cell_at(rows[n], age_column)) for n in section.strays]
            footnotes = [" ".join(rows[number]).strip() for number in section.footnotes]
            for description, own in _tables(sheet, section, age_column, columns, heading):
                candidate = Candidate(description, own, strays, doubts, footnotes)
                if not (start and _extend(found, candidate)):
                    found.append(candidate)
    return found


def _block_start(rows: list[list[str]], first_age_column: int, age_column: int) -> int:
    """Where a later block begins: at its ages, unless it repeats the columns before the first's."""
    start = age_column - first_age_column
    lead = first_age_column + 1
    repeats = any(
        all(row[:lead]) and row[:lead] == row[start : start + lead] for row in sample(rows) if row
    )
    return start if repeats and start > first_age_column else age_column


def _require_header_over_all(sheet: Sheet, section: Section, heading: Heading) -> None:
    """An unquoted "99,411" in a comma-separated file shifts the rest of its row to the right."""
    if sheet.typed or not any(meaning_of(heading.name(k)) for k in heading.labels):
        return
    width = max((len(sheet.rows[number]) for number in section.heading), default=0)
    last_block = max(heading.labels) + 1 >= width
    for number in section.data if width and last_block else ():
        if any(map(str.isdecimal, sheet.rows[number][width:])):
            raise ReadError(
                f"Row {number + 1} has more cells than the header's {width}. If its numbers hold "
                "commas, put them in quotes or separate the cells with semicolons."
            )


def _tables(
    sheet: Sheet, section: Section, age_column: int, columns: list[int], heading: Heading
) -> Iterator[tuple[Description, list[Column]]]:
    rows = sheet.rows
    body = [rows[number] for number in section.data]
    roles = assign_roles(sample(body), columns, heading)
    fill_down(
        rows,
        section.data,
        [k for k in roles.labels if k < age_column or k in (roles.sex, roles.year)],
    )
    keys = find_keys(body, age_column, roles, heading)
    values = [k for k in roles.values if k not in keys]
    if not any(meaning_of(heading.name(k)) for k in values):
        values = [k for k in values if _VALUE.fullmatch(fold(heading.name(k)))][:1] or values
    row_sexes = {}
    if roles.sex is not None:
        row_sexes = sexes_of({cell_at(row, roles.sex) for row in body}, of_sexes=True)
    column_sexes = sexes_of(label for k in values for label in heading.labels.get(k, []))

    tables: dict[object, tuple[Description, list[Column]]] = {}
    for (repeat, key), numbers in group_rows(rows, section.data, age_column, keys).items():
        if len(numbers) < 2:
            continue
        group = [rows[number] for number in numbers]
        constant = _constant_cells(group, [*roles.labels, *keys])
        quantity = [constant[roles.quantity]] if roles.quantity in constant else []
        population = tuple(cell for k, cell in zip(keys, key, strict=True) if k != roles.quantity)
        row_sex = None if roles.sex is None else row_sexes.get(constant.get(roles.sex, ""))
        for k in values:
            labels = heading.labels.get(k, [])
            if len(values) > 1 and not any(map(meaning_of, labels)) and _constant_cells(group, [k]):
                continue  # A code or a count of decimals, not a function of age.
            sexes = [row_sex, *(column_sexes[label] for label in labels)]
            description = _describe(sheet, heading, roles, keys, constant, labels, sexes)
            identity = (repeat, population, description.sex, description.periods)
            column = Column(sheet, [*quantity, *labels], [(age_column, k, numbers)])
            tables.setdefault(identity, (description, []))[1].append(column)
    yield from tables.values()


def _constant_cells(body: list[list[str]], columns: list[int]) -> dict[int, str]:
    firsts = {k: cell_at(body[0], k) for k in columns}
    return {
        k: cell
        for k, cell in firsts.items()
        if cell and all(cell_at(row, k) == cell for row in body)
    }


def _describe(
    sheet: Sheet,
    heading: Heading,
    roles: Roles,
    keys: list[int],
    constant: dict[int, str],
    labels: list[str],
    sexes: list[str | None],
) -> Description:
    """What a column's rows, header, titles and sheet say of it, the nearest counting most."""
    around = [*heading.titles[-1:], sheet.name, *reversed(heading.titles[:-1])]
    dated = [constant.get(roles.year, "") if roles.year is not None else "", *labels]
    periods = next(filter(None, map(periods_of, [*dated, *around])), ())
    sex = next(filter(None, [*sexes, *map(sex_of, around)]), None)
    if sex is None and roles.sex is None:
        coded = [k for k in constant if re.fullmatch(r"sex[eo]?|gender", fold(heading.name(k)))]
        sex = constant[coded[0]] if coded else None
    named = {
        k: f"{heading.name(k)} {cell}".strip() if is_number(cell) else cell
        for k, cell in constant.items()
        if k not in (roles.quantity, roles.sex, roles.year) and cell != sex
    }
    return Description(
        sheet=sheet.name,
        sex=sex or (constant.get(roles.sex) if roles.sex is not None else None),
        periods=periods,
        keys=tuple(named[k] for k in keys if k in named),
        labels=tuple(named.values()),
        titles=tuple(heading.titles),
    )


def _extend(found: list[Candidate], candidate: Candidate) -> bool:
    """Join a block to the one on its left if it goes on where that stops, as printed tables do."""
    for earlier in reversed(found):
        ours, theirs = candidate.description, earlier.description
        if (
            (ours.sex, ours.periods, ours.keys) == (theirs.sex, theirs.periods, theirs.keys)
            and [c.labels for c in candidate.columns] == [c.labels for c in earlier.columns]
            and earlier.columns[0].span()[1] + 1 == candidate.columns[0].span()[0]
        ):
            for left, right in zip(earlier.columns, candidate.columns, strict=True):
                left.runs.extend(right.runs)
            return True
    return False
