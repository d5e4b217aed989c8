"""From an XTbML document to a life table or a select table."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from symact.errors import ReadError
from symact.mortality import FractionalRule, LifeTable, SelectTable
from symact.readers.ages import Age, group_widths
from symact.readers.choosing import Description, Options, choose
from symact.readers.figures import Figures, Floats
from symact.readers.identify import parse_values
from symact.readers.limits import OLDEST_AGE
from symact.readers.rates import doubt_odd_shape, extent
from symact.readers.reading import Grid, Reading, build
from symact.readers.report import Report
from symact.readers.vocabulary import is_foreign, periods_of, says_grouped, sex_of
from symact.readers.xtbml import Document, Part

_MORTALITY = re.compile(r"(?i)mortality$|cso|life table|group life|^$")
_ATTAINED = re.compile(r"q ?\[x ?- ?t\] ?\+ ?t")


@dataclass(frozen=True)
class _Choice:
    """Rates by age, with the select rates that lead to them, if any."""

    description: Description
    by_age: dict[int, float]
    select: Grid | None = None


def read_document(
    document: Document, options: Options, fractional: FractionalRule, source: str
) -> tuple[LifeTable | SelectTable, Report]:
    """The table of a document that the options pick, and the report on how it was read."""
    for option in ("column", "decimal"):
        if getattr(options, option) is not None:
            raise ReadError(
                f"{option}= does not apply to an SOA table. Choose with table= or year=."
            )
    if options.values is None:
        _require_mortality(document)
    choices = _choices(document)
    choice = choices[choose([choice.description for choice in choices], options)]
    name = document.name or source
    if len(choices) > 1:
        name += f" ({''.join(choice.description.keys) or choice.description.year})"
    report = Report()
    words = " ".join([document.name, *(part.description for part in document.parts)])
    reading = _reading(choice.by_age, options.values, words, report)
    if choice.select:
        if options.values is not None and reading.quantity != "q":
            raise ReadError(
                f"values={options.values!r} does not apply to select rates, which are q."
            )
        grid = {key: q / reading.scale for key, q in choice.select.items()}
        stated = "attained" if _ATTAINED.search(words) else None
        reading = replace(reading, select=grid, select_ages=stated)
    return build(reading, options.select_ages, name, fractional), report


def _require_mortality(document: Document) -> None:
    if not _MORTALITY.search(document.content_type):
        reason = f"its content type is {document.content_type!r}"
    elif is_foreign(document.name) and not re.search(
        r"(?i)with|includ|project(ed|ion to)", document.name
    ):
        reason = "its name speaks of factors or of other events than death"
    else:
        return
    raise ReadError(
        f"{document.name!r} is not a mortality table: {reason}. To treat its rates as "
        "probabilities of leaving all the same, pass values='qx'."
    )


def _choices(document: Document) -> list[_Choice]:
    parts = [part for part in document.parts if part.values]
    if not parts:
        raise ReadError("It is an SOA table with no values in it.")
    choices: list[_Choice] = []
    select: Grid = {}
    for index, part in enumerate(parts):
        _require_annual_by_age(part)
        text = part.description or f"table {index + 1}"
        description = Description(
            sex=sex_of(text) or sex_of(document.name),
            periods=periods_of(document.name),
            keys=(text,),
            labels=(text,),
        )
        years = sorted({column for _, column in part.values if column and column > 1000})
        for year in years:
            by_age = {age: q for (age, column), q in part.values.items() if column == year}
            dated = Description(sex=description.sex, periods=((year, year),))
            choices.append(_Choice(dated, by_age))
        if years:
            continue
        by_age = {age: q for (age, column), q in part.values.items() if column is None}
        if not by_age or (len(part.axes) > 1 and index + 1 < len(parts)):
            first = min(column or 0 for _, column in part.values)
            select |= {
                (age, (column or 0) - min(first, 1)): q for (age, column), q in part.values.items()
            }
        elif choices and not select and _continues(choices[-1], by_age, text):
            choices[-1] = replace(choices[-1], by_age=choices[-1].by_age | by_age)
        else:
            choices.append(_Choice(description, by_age, select or None))
            select = {}
    if select:
        raise ReadError("It has select rates, but no ultimate table for the years after them.")
    return choices


def _require_annual_by_age(part: Part) -> None:
    axes = [axis.lower() for axis in part.axes]
    by_calendar_year = all((column or 0) > 1000 for _, column in part.values)
    if (
        axes
        and axes[0] != "age"
        and not by_calendar_year
        or max(age for age, _ in part.values) > OLDEST_AGE
    ):
        raise ReadError(f"Its rates go by {' and '.join(axes)}, and a life table goes by age.")
    if re.search(r"(?i)\bmonthly\b", part.description):
        raise ReadError(
            f"Its rates are monthly, and a life table's are yearly: {part.description!r}."
        )
    if not re.fullmatch(r"0*[.,]?0*", part.scaling):
        raise ReadError(
            f"Its scaling factor is {part.scaling}, and symact reads only unscaled SOA tables. "
            "Set the factor to 0, and state the scale, as in values='qx per 1000'."
        )


def _continues(earlier: _Choice, by_age: dict[int, float], text: str) -> bool:
    """Whether a part is the older ages of the one before: each step of age has its own part."""

    def subject(words: str) -> str:
        return re.sub(r"\W", "", re.split(r"(?i)minimum|\bages?\b", words)[0].lower())

    same = subject(text) == subject("".join(earlier.description.keys)) or min(by_age) <= 5
    return same and earlier.select is None and 0 < min(by_age) - max(earlier.by_age) <= 10


def _reading(by_age: dict[int, float], values: str | None, words: str, report: Report) -> Reading:
    ages = sorted(by_age)
    column = np.array([by_age[age] for age in ages])
    falls = column[0] >= 1 and column[0] > 2 * column[-1] and column[0] == column.max()
    quantity, scale = parse_values(values) if values is not None else ("l" if falls else "q", None)
    column = Figures(column, column).per(scale or 1).values
    report.note(f"{quantity} was read from an SOA table" + (f", per {scale}." if scale else "."))
    if quantity == "p":
        quantity, column = "q", np.round(1 - column, 15)
    rows = extent(quantity, ages, column, report)
    ages, column = ages[rows], column[rows]
    if not ages:
        raise ReadError("It has no figure above zero.")
    if quantity == "l":
        _mend_one_slip(ages, column, report)
    else:
        group_widths([Age(age) for age in ages])
    if any(later - age > 1 for age, later in pairwise(ages)):
        if quantity == "q" and not says_grouped(f"{values} {words}") and ages[:3] != [0, 1, 5]:
            raise ReadError(
                f"It has rates only at ages {ages[0]}, {ages[1]}, ..., and does not say that each "
                "spans the years to the next. If it does, pass values='nqx'."
            )
        report.note("Age groups were split into single years by the fractional-age rule.")
    if quantity == "q" and column.max() <= 1:
        doubt_odd_shape(ages, column, report)
    return Reading(quantity, ages, column, report, scale or 1)


def _mend_one_slip(ages: list[int], lives: Floats, report: Report) -> None:
    """Historical tables were typed in from print, and some have one l that breaks the fall."""
    rises = np.flatnonzero(np.diff(lives) > 0)
    if len(rises) != 1 or len(lives) < 20 or not 0 < rises[0] < len(lives) - 2:
        return
    between = {
        k: float(np.interp(ages[k], [ages[k - 1], ages[k + 1]], [lives[k - 1], lives[k + 1]]))
        for k in (rises[0], rises[0] + 1)
        if lives[k - 1] >= lives[k + 1]
    }
    if between:
        slip = max(between, key=lambda k: abs(between[k] - lives[k]))
        report.doubt(
            f"The file's l rises after age {ages[rises[0]]}, which the number living cannot. Its "
            f"{lives[slip]:g} at age {ages[slip]} was taken for a misprint and replaced by "
            f"{between[slip]:g}, in line with its neighbours."
        )
        lives[slip] = between[slip]
