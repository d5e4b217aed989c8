"""The caller's options, and picking one of a file's tables by them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from symact.errors import ReadError, nearest
from symact.readers.vocabulary import fold, periods_of, sexes_of

_LISTED = 12


@dataclass(frozen=True)
class Options:
    """The options of `read_table` that say what to read."""

    year: int | str | None = None
    sex: str | None = None
    column: int | str | None = None
    where: tuple[str, ...] = ()
    table: int | str | None = None
    values: str | None = None
    decimal: str | None = None
    select_ages: str | None = None


@dataclass(frozen=True)
class Description:
    """What a file says of one of its tables. `keys` are the `labels` that set it apart."""

    sheet: str = ""
    sex: str | None = None
    periods: tuple[tuple[int, int], ...] = ()
    keys: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()

    @property
    def year(self) -> str:
        """The years as text, such as "2019" or "2018-2020"."""
        texts = (str(a) if a == b else f"{a}-{b}" for a, b in self.periods)
        return ", ".join(dict.fromkeys(texts))

    def __str__(self) -> str:
        year = self.year if len(set(self.periods)) == 1 else ""
        return ", ".join(dict.fromkeys(filter(None, [self.sheet, *self.keys, self.sex, year])))


def listing(items: Iterable[object]) -> str:
    """Distinct items with commas between, and the middle of a long list left out."""
    texts = list(dict.fromkeys(map(str, items)))
    if len(texts) > _LISTED:
        return f"{', '.join(texts[: _LISTED - 1])}, ..., {texts[-1]} ({len(texts)} in all)"
    return ", ".join(texts)


def narrow(tables: Sequence[Description], options: Options) -> list[int]:
    """The positions of the tables that `where`, `sex` and `year` allow. Each must match."""
    left = dict(enumerate(tables))
    for text in options.where:
        left = _by_label(left, text)
    if options.sex is not None:
        text = str(options.sex)
        wanted = fold(sexes_of([text], of_sexes=True)[text] or text)
        sexes = [repr(table.sex) for table in left.values() if table.sex]
        left = _keep(
            left, f"sex={options.sex!r}", sexes, lambda table: fold(table.sex or "") == wanted
        )
    if options.year is not None:
        left = _by_year(left, options.year)
    return list(left)


def choose(tables: Sequence[Description], options: Options) -> int:
    """The position of the one table that the options leave, or an error that lists the choices."""
    left = narrow(tables, options)
    if options.table is not None:
        text = str(options.table)
        if not text.isdecimal() or not 1 <= int(text) <= len(left):
            raise ReadError(
                f"table={options.table!r} matches nothing. The choices are\n"
                + _numbered([tables[k] for k in left])
            )
        return left[int(text) - 1]
    if len(left) > 1:
        raise ReadError(_choices([tables[k] for k in left]))
    return left[0]


def _keep(
    tables: dict[int, Description],
    option: str,
    present: list[str],
    *tests: Callable[[Description], bool],
    hint: str = "",
) -> dict[int, Description]:
    """The tables that pass the first test that any passes."""
    for test in tests:
        if kept := {k: table for k, table in tables.items() if test(table)}:
            return kept
    if present:
        raise ReadError(f"{option} matches nothing.{hint} The choices are {listing(present)}.")
    raise ReadError(f"{option} matches nothing: the file does not say. Leave the option out.")


def _by_year(tables: dict[int, Description], year: int | str) -> dict[int, Description]:
    periods = periods_of(str(year))
    if len(periods) != 1:
        raise ReadError(f"year={year!r} is not a year or a run of years, such as '2018-2020'.")
    first, last = periods[0]
    return _keep(
        tables,
        f"year={year!r}",
        [table.year for table in tables.values() if table.periods],
        lambda table: (first, last) in table.periods,
        lambda table: first == last and any(a <= first <= b for a, b in table.periods),
    )


def _by_label(tables: dict[int, Description], text: str) -> dict[int, Description]:
    def texts(table: Description) -> list[str]:
        return [fold(label) for label in (*table.labels, *table.titles, table.sheet)]

    words = re.compile(rf"(?<!\w)(?<!non-)(?<!non ){re.escape(fold(text))}(?!\w)")
    present = [
        label
        for table in tables.values()
        for label in table.keys or table.labels or table.titles[-1:]
    ]
    return _keep(
        tables,
        f"where={text!r}",
        [repr(label) for label in present],
        lambda table: fold(text) in texts(table),
        lambda table: any(map(words.search, texts(table))),
        hint=nearest(text, set(present)),
    )


def _choices(tables: list[Description]) -> str:
    common = set(tables[0].keys).intersection(*(table.keys for table in tables))
    shown: dict[str, list[str]] = {
        "sheet": [repr(table.sheet) for table in tables if table.sheet],
        "year": [table.year for table in tables if table.periods],
        "sex": [repr(table.sex) for table in tables if table.sex],
        "where": [repr(key) for t in tables for key in t.keys if key not in common],
    }
    lines = [
        f"  {name}= one of {listing(texts)}" for name, texts in shown.items() if len(set(texts)) > 1
    ]
    if len({str(table) for table in tables}) < len(tables) or not lines or len(tables) <= 3:
        lines.append(_numbered(tables))
    return f"It holds {len(tables)} tables. Choose with\n" + "\n".join(lines)


def _numbered(tables: list[Description]) -> str:
    titles = [table.titles[-1] if table.titles else "" for table in tables]
    lines = []
    for number, (table, title) in enumerate(zip(tables[:_LISTED], titles, strict=False), 1):
        words = ", ".join(
            filter(None, [title if len(set(titles)) > 1 and not table.keys else "", str(table)])
        )
        lines.append(f"  table={number}" + (f" for {words}" if words else ""))
    return "\n".join(
        [*lines, *([f"  ... up to table={len(tables)}"] if len(tables) > _LISTED else [])]
    )
