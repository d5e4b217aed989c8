"""Separating stacked tables by the columns that label their rows: year, sex, region, quantity."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from symact.readers.age_columns import Rows, cell_at, counts_rows, sample
from symact.readers.ages import parse_age
from symact.readers.figures import is_missing, is_number
from symact.readers.headers import Heading
from symact.readers.vocabulary import Meaning, meaning_of, names_sex_or_year, periods_of, sexes_of


@dataclass
class Roles:
    """What the columns beside the ages are for, by position."""

    values: list[int]
    labels: list[int]
    quantity: int | None = None
    sex: int | None = None
    year: int | None = None


def assign_roles(body: Rows, columns: list[int], heading: Heading) -> Roles:
    """Sort columns into those of figures and those of labels, judging by some rows of data."""
    roles = Roles([], [])
    # Under a header such as "qx", the country code MX is no central rate.
    headed = any(meaning_of(heading.name(k)) in [*map(Meaning, "qlmp")] for k in columns)
    for k in columns:
        cells = [cell for row in body if not is_missing(cell := cell_at(row, k))]
        distinct, name = set(cells), heading.name(k)
        if not cells:
            continue
        measured = any(map(meaning_of, heading.labels.get(k, [])))
        dated = all(periods_of(cell) and len(cell) < 30 for cell in distinct) and not measured
        numeric = 2 * sum(map(is_number, cells)) >= len(cells)
        if numeric and not dated and not names_sex_or_year(name):
            if measured or not (len(cells) > 2 and counts_rows(cells[:100])):
                roles.values.append(k)
            continue
        roles.labels.append(k)
        if dated and roles.year is None:
            roles.year = k
        elif roles.quantity is None and not headed and _names_quantities(distinct):
            roles.quantity = k
        elif roles.sex is None and _names_sexes(distinct, name):
            roles.sex = k
    return roles


def _names_quantities(cells: set[str]) -> bool:
    return 2 * sum(len(cell) > 1 and meaning_of(cell) is not None for cell in cells) > len(cells)


def _names_sexes(cells: set[str], header: str) -> bool:
    sexes = set(sexes_of(cells, of_sexes=names_sex_or_year(header)).values())
    return bool(sexes & {"male", "female"}) or (names_sex_or_year(header) and sexes == {"total"})


def fill_down(rows: Rows, numbers: list[int], columns: list[int]) -> None:
    """Repeat labels that are written only on the first row that they cover."""
    for k in columns:
        label = ""
        for number in numbers:
            row = rows[number]
            if cell_at(row, k):
                label = row[k]
            elif k < len(row):
                row[k] = label


def find_keys(body: Rows, age_column: int, roles: Roles, heading: Heading) -> list[int]:
    """The fewest columns, likeliest first, that tell rows of the same age apart."""
    identity: list[object] = [parse_age(row[age_column]) for row in body]
    ages = count = len(set(identity))
    known = [k for k in (roles.quantity, roles.sex, roles.year) if k is not None]
    codes = [
        k
        for k in roles.values
        if not meaning_of(heading.name(k))
        and all(cell_at(row, k).isdecimal() for row in sample(body))
    ]
    keys = []
    for k in dict.fromkeys([*known, *roles.labels, *codes]):
        if count == len(body):
            break
        cells = [cell_at(row, k) for row in body]
        if len(set(cells)) > (2 * len(body) / ages if k in codes else len(body) / 2):
            continue
        numbering: dict[object, int] = {}
        refined = [
            numbering.setdefault(pair, len(numbering)) for pair in zip(identity, cells, strict=True)
        ]
        if len(numbering) > count:
            keys.append(k)
            identity, count = list(refined), len(numbering)
    return keys


def group_rows(
    rows: Rows, numbers: list[int], age_column: int, keys: list[int]
) -> dict[tuple[int, tuple[str, ...]], list[int]]:
    """Row numbers by (repeat, keys). A repeat is the ages starting afresh under the same keys."""
    groups: dict[tuple[int, tuple[str, ...]], list[int]] = defaultdict(list)
    repeats: dict[tuple[str, ...], int] = defaultdict(int)
    for number in numbers:
        key = tuple(cell_at(rows[number], k) for k in keys)
        group = groups[repeats[key], key]
        if len(group) > 1 and rows[group[0]][age_column] == rows[number][age_column]:
            repeats[key] += 1
        groups[repeats[key], key].append(number)
    return groups
