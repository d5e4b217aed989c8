"""Select tables as textbooks lay them out: a column for each year since selection."""

from __future__ import annotations

import math
import re
from dataclasses import replace

import numpy as np

from symact.errors import ReadError
from symact.readers.ages import Age, shifted
from symact.readers.candidates import Column
from symact.readers.interpret import interpret
from symact.readers.reading import Reading
from symact.readers.series import Series

_SELECT = re.compile(r"(?:1000)?([ql])\[x(?:-(\d+))?\](?:\+(\d+))?")
_ULTIMATE = re.compile(r"(?:1000)?([ql])x(?:\+(\d+))?")
_DURATION = re.compile(r"(?:dur(?:ation)?|select|year)?(\d\d?)")
_LATER_DURATIONS = re.compile(r"ult(imate)?|(dur(ations?)?)?\d+(\+|andover)")


def _bare(column: Column) -> str:
    return re.sub(r"[\s_{}()$*]", "", "".join(column.labels[:1]).lower().replace("−", "-"))


def years_older(column: Column) -> int:
    """The 2 of a column headed q_{x+2}, whose rows are for lives two years older than x."""
    match = _ULTIMATE.fullmatch(_bare(column))
    return int(match[2] or 0) if match else 0


def is_select_layout(columns: list[Column]) -> bool:
    """Whether columns are headed like q[x], q[x]+1, qx+2, or by durations and then "ultimate"."""
    names = [_bare(column) for column in columns]
    return any(
        any(map(select.fullmatch, names)) and any(map(ultimate.fullmatch, names))
        for select, ultimate in ((_SELECT, _ULTIMATE), (_DURATION, _LATER_DURATIONS))
    )


def read_select_layout(
    ages: list[Age],
    table: list[Series],
    titles: list[str],
    values: str | None,
    keyed_by: str | None,
) -> Reading:
    """The ultimate column, the select rates, and the age that their rows are keyed by."""
    if not any(_SELECT.fullmatch(_bare(series.column)) for series in table):
        quantity, select, last, shift, keyed_by = _by_duration(table, keyed_by)
    else:
        quantity, select, last, shift, keyed_by = _by_symbol(table, keyed_by)
    if sorted(select) != list(range(len(select))):
        raise ReadError(f"The select columns are for durations {sorted(select)}; one is missing.")
    last.quantity, last.sure = quantity, True
    reading = interpret(shifted(ages, shift), [last], [last], titles, values)
    columns = [select[since] for since in range(len(select))]
    for series in columns:
        series.require_numbers()
    if quantity == "l":
        lives = [series.figures.values for series in (*columns, last)]
        if keyed_by == "attained" or shift != len(columns):
            raise ReadError(
                "Select survivors are read only from columns l[x], l[x]+1, ..., lx+n. "
                "Give those, or rates."
            )
        with np.errstate(all="ignore"):
            rates = [1 - later / now for now, later in zip(lives, lives[1:], strict=False)]
    else:
        rates = [series.figures.per(series.scale or reading.scale).values for series in columns]
    grid = {
        (age.start, since): float(q)
        for since, column in enumerate(rates)
        for age, q in zip(ages, column, strict=True)
        if math.isfinite(q)
    }
    return replace(reading, select=grid, select_ages=keyed_by)


_Layout = tuple[str, dict[int, Series], Series, int, str]


def _by_symbol(table: list[Series], keyed_by: str | None) -> _Layout:
    for quantity in "ql":
        select = {
            s: m for s in table if (m := _SELECT.fullmatch(_bare(s.column))) and m[1] == quantity
        }
        later = {
            s: m for s in table if (m := _ULTIMATE.fullmatch(_bare(s.column))) and m[1] == quantity
        }
        if select and len(later) == 1:
            stated = "attained" if any(match[2] for match in select.values()) else "issue"
            if keyed_by not in (None, stated):
                raise ReadError(
                    f"select_ages={keyed_by!r} contradicts the headers, which go by {stated} age."
                )
            (last,) = later
            by_duration = {int(m[3] or 0): series for series, m in select.items()}
            return quantity, by_duration, last, years_older(last.column), stated
    raise ReadError("The select columns need one ultimate column of their own kind, such as qx+2.")


def _by_duration(table: list[Series], keyed_by: str | None) -> _Layout:
    if keyed_by is None:
        raise ReadError(
            "It is a select table by duration, but does not say what its ages are. Pass "
            "select_ages='issue' if row x holds q[x], q[x]+1, ..., or select_ages='attained' "
            "if it holds q[x], q[x-1]+1, ..., qx."
        )
    select = {int(m[1]): s for s in table if (m := _DURATION.fullmatch(_bare(s.column)))}
    last = next(s for s in table if _LATER_DURATIONS.fullmatch(_bare(s.column)))
    by_duration = {duration - min(select): series for duration, series in select.items()}
    return "q", by_duration, last, len(select) if keyed_by == "issue" else 0, keyed_by
