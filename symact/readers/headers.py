"""Reading the text above a run of data as titles and as labels of its columns."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from symact.readers.age_columns import Rows, cell_at
from symact.readers.vocabulary import meaning_of, names_age, periods_of, sexes_of


@dataclass(frozen=True)
class Heading:
    """Titles from the top down, and each column's labels from the data up."""

    titles: list[str] = field(default_factory=list)
    labels: dict[int, list[str]] = field(default_factory=dict)

    def name(self, column: int) -> str:
        """The label nearest the data."""
        return next(iter(self.labels.get(column, [])), "")


def read_heading(rows: Rows, age_column: int, block: range, above: Heading) -> Heading:
    """The heading of the columns `block`. What it leaves unsaid is kept from the one `above`."""
    titles: list[str] = []
    headers: Rows = []
    for row in reversed(rows):
        cells = [cell for cell in row[block.start : block.stop] if cell]
        if not cells:
            # A title at the far left also covers the blocks to its right.
            titles += row[:1] if row[0] and not any(row[1:]) else []
        elif _is_title(row, age_column, block, under_it=bool(headers), follows=bool(above.labels)):
            # A comma-separated file also splits a title at the comma of "per 1,000".
            titles.append(re.sub(r"(?<=\d), (?=000)", ",", ", ".join(cells)))
        else:
            headers.append(row)
    # "Females" takes the place of "Males", and leaves the titles above that in force.
    titles = [*above.titles[: max(len(above.titles) - len(titles), 0)], *reversed(titles)]
    if not headers:
        return Heading(titles, above.labels)
    columns = [k for k in block if k != age_column]
    groupings = [_groups(row, columns) for row in headers]
    levels = [{k: cell_at(headers[0], k) for k in block}]
    levels += [
        _spread(row, age_column, columns, groupings[:depth])
        for depth, row in enumerate(headers)
        if depth
    ]
    return Heading(titles, {k: [level[k] for level in levels if level.get(k)] for k in block})


def _is_title(row: list[str], age_column: int, block: range, under_it: bool, follows: bool) -> bool:
    filled = [k for k in block if cell_at(row, k)]
    cells = [row[k] for k in filled]
    if len(cells) == 1:
        return filled[0] in (block.start, age_column) or under_it or follows
    if not under_it or names_age(cell_at(row, age_column)):
        return False
    # A title with commas in it is split into cells, but it draws no contrast between them.
    contrasts = (sexes_of(cells).values(), map(periods_of, cells), map(meaning_of, cells))
    return filled[0] == block.start and all(len(set(filter(None, kind))) < 2 for kind in contrasts)


def _groups(row: list[str], columns: list[int]) -> list[list[int]]:
    """Columns cut wherever the first name of a header row comes round again."""
    groups: list[list[int]] = [[]]
    for k in columns:
        if groups[-1] and cell_at(row, k) == row[groups[-1][0]]:
            groups.append([])
        if cell_at(row, k) or groups[-1]:
            groups[-1].append(k)
    return groups


def _spread(
    row: list[str], age_column: int, columns: list[int], groupings: list[list[list[int]]]
) -> dict[int, str]:
    """Give each column the label that spans it, as a merged cell would."""
    over_ages = "" if names_age(cell_at(row, age_column)) else cell_at(row, age_column)
    # Where the names below repeat in groups, a label covers its group wherever in it it stands.
    for groups in groupings:
        labels = [[row[k] for k in group if cell_at(row, k)] for group in groups]
        labels[0] = labels[0] or [over_ages]
        if len(groups) > 1 and all(len(found) == 1 for found in labels):
            return {k: found[0] for group, found in zip(groups, labels, strict=True) for k in group}
    spread, label = {}, ""
    for k in columns:
        label = spread[k] = cell_at(row, k) or label
    return spread
