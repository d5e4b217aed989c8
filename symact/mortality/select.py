"""Mortality that depends on the time since selection."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import sympy as sp

from symact.errors import MortalityError
from symact.mortality.base import (
    Mortality,
    as_fraction,
    as_multiple,
    as_whole,
    decimals,
    html_table,
    number_text,
)
from symact.mortality.fractional import FractionalRule
from symact.mortality.law import AGE, MortalityLaw, as_parameter
from symact.mortality.table import LifeTable, scaled_rate
from symact.mortality.years import Years
from symact.notation.display import in_notebook, latex

Row = tuple[Fraction | None, ...]
_OF_THE_ULTIMATE = {
    *("ages", "qx", "lx", "exact_qx", "exact_lx", "last_age", "groups", "closure", "fractional"),
    *("radix", "open_expectation", "years", "survivors", "force"),
    *("survivors_in_year", "force_in_year"),
}


class SelectTable(Mortality):
    """Rates q_[x]+s for the first years after selection, then an ultimate table.

    ``select_qx`` has one row for each issue age from ``start``, or is a dict by issue age. Rows
    may differ in length, and may begin with ``None`` for years that the table does not cover.
    A plain age uses the ultimate table, whose attributes (``ages``, ``qx``, ...) this one shares.

    >>> ultimate = LifeTable(lx=[1000, 900, 720, 0], start=60)
    >>> table = SelectTable([[0.05], [0.1]], 60, ultimate)
    >>> table.for_issue_age(61).lx
    array([800., 720.])
    """

    def __init__(
        self,
        select_qx: Any,
        start: Any = 0,
        ultimate: LifeTable | None = None,
        name: str = "",
        notes: Iterable[str] = (),
    ) -> None:
        if not isinstance(ultimate, LifeTable):
            raise MortalityError(f"The ultimate table is {ultimate!r}; give a LifeTable.")
        first = as_whole(start, "The first issue age")
        rows = select_qx.items() if isinstance(select_qx, Mapping) else enumerate(select_qx, first)
        checked = {as_whole(age, "An issue age"): _as_row(row, age) for age, row in rows}
        #: The select rates by issue age.
        self.select_qx = {age: row for age, row in sorted(checked.items()) if row}
        if not self.select_qx:
            raise MortalityError("There are no select rates; use the ultimate LifeTable alone.")
        self._ultimate, self.name = ultimate, str(name) or ultimate.name
        self.notes = (notes,) if isinstance(notes, str) else tuple(notes)
        self.period = max(map(len, self.select_qx.values()))
        self.first_age, self.limiting_age = ultimate.first_age, ultimate.limiting_age
        self._tables: dict[int, LifeTable] = {}

    @property
    def ultimate(self) -> LifeTable:
        return self._ultimate

    @property
    def issue_ages(self) -> tuple[int, ...]:
        """The ages at selection that have rates."""
        return tuple(self.select_qx)

    def __getattr__(self, name: str) -> Any:
        if name in _OF_THE_ULTIMATE:
            return getattr(self._ultimate, name)
        raise AttributeError(f"'SelectTable' object has no attribute {name!r}")

    def for_issue_age(self, age: Any) -> LifeTable:
        """The table of l_[age]+s by attained age; past the select period it is the ultimate."""
        number = as_fraction(age, "The age at selection")
        if number not in self.select_qx:
            raise MortalityError(
                f"{self} has no select rates for age {number_text(number)}; give one of its whole "
                f"issue ages, {self.issue_ages[0]} to {self.issue_ages[-1]}."
            )
        whole = int(number)
        if whole not in self._tables:
            name = f"{self.name} selected at {whole}".strip()
            self._tables[whole] = LifeTable.from_years(self._years(whole), name)
        return self._tables[whole]

    def _years(self, age: int) -> Years:
        row, later = self.select_qx[age], self.ultimate.years
        rates = tuple(rate for rate in row if rate is not None)
        start, joins = age + len(row) - len(rates), age + len(row) - later.start
        if rates[-1] < 1 and joins < 0:
            raise MortalityError(
                f"The select rates of issue age {age} end at age {age + len(row)}, but the "
                f"ultimate table starts at {later.start}; give rates for the ages between."
            )
        if rates[-1] < 1 and (joins < len(later.rates) or later.tail_force):
            radix = later.living(joins) / math.prod(1 - rate for rate in rates)
            return Years(start, rates + later.rates[joins:], radix, later.rule, later.tail_force)
        # Nobody lives to join the ultimate table, so l starts level with it.
        radix = later.living(max(start - later.start, 0)) or later.radix
        return Years(start, rates + (Fraction(1),) * (rates[-1] < 1), radix, later.rule)

    def with_fractional(self, rule: FractionalRule) -> SelectTable:
        """The same rates under another rule."""
        ultimate = self.ultimate.with_fractional(rule)
        return SelectTable(self.select_qx, 0, ultimate, self.name, self.notes)

    def rated(self, years: Any) -> SelectTable:
        shift = as_whole(years, "The age rating")
        rows = {age - shift: row for age, row in self.select_qx.items() if age >= shift}
        return SelectTable(
            rows, 0, self.ultimate.rated(shift), f"{self.name} rated {shift:+d} years".strip()
        )

    def scaled(self, multiple: Any) -> SelectTable:
        factor = as_multiple(multiple)
        rows = {
            age: [rate and scaled_rate(rate, factor) for rate in row]
            for age, row in self.select_qx.items()
        }
        name = f"{self.name} with {number_text(factor)} times the force".strip()
        return SelectTable(rows, 0, self.ultimate.scaled(factor), name)

    def _key(self) -> tuple[Any, ...]:
        return "select table", tuple(self.select_qx.items()), self.ultimate

    def _title(self) -> str:
        return (
            f"{self.name}{': ' if self.name else ''}issue ages {self.issue_ages[0]} to "
            f"{self.issue_ages[-1]}, {self.period}-year select period, ultimate ages "
            f"{self.first_age} to {self.last_age}, {self.fractional}"
        )

    def __str__(self) -> str:
        if len(self.select_qx) * self.period > 30:
            return f"SelectTable({self._title()})"
        rows = (f"{age}: [{', '.join(map(number_text, r))}]" for age, r in self.select_qx.items())
        return f"SelectTable({{{', '.join(rows)}}}, ultimate={self.ultimate})"

    def __repr__(self) -> str:
        return "\n  ".join([str(self), *self.notes, self.closure])

    def _repr_html_(self) -> str:
        shown = min(self.period, 5)
        header = ["x", *(f"q[x]+{since}" if since else "q[x]" for since in range(shown))]
        rows = [
            [str(age), *("" if q is None else f"{float(q):.6g}" for q in (*row, *[None] * shown))]
            for age, row in self.select_qx.items()
        ]
        lines = [f"Select table, {self._title()}", *self.notes, self.closure]
        return html_table(lines, header, [row[: shown + 1] for row in rows])


def _as_row(row: Any, age: Any) -> Row:
    if isinstance(row, str) or not hasattr(row, "__iter__"):
        raise MortalityError(f"The select rates of age {age} are {row!r}; give a list of q.")
    rates: list[Fraction | None] = []
    for since, value in enumerate(row):
        missing = value is None or value != value
        rate = None if missing else as_fraction(value, f"q[{age}]+{since}")
        if rate is not None and not 0 <= rate <= 1:
            raise MortalityError(f"q[{age}]+{since} is {value}; a probability lies in [0, 1].")
        rates.append(rate)
        if rate == 1:
            break
    while rates and rates[-1] is None:
        rates.pop()
    known = [since for since, rate in enumerate(rates) if rate is not None]
    if known and None in rates[known[0] :]:
        raise MortalityError(f"q[{age}]+{rates.index(None, known[0])} is missing; give its value.")
    return tuple(rates)


class SelectLaw(Mortality):
    """mu_[x]+s = ``force`` for s below ``period``, and an ultimate law from then on.

    The Standard Select Survival Model of Dickson, Hardy and Waters is:

    >>> from symact import SULT
    >>> from symact.abc import s, x
    >>> model = SelectLaw(0.9**(2 - s) * SULT.force(x + s), x, s, 2, SULT)
    >>> model.for_issue_age(40).force(42) == SULT.force(42)
    True
    """

    def __init__(
        self,
        force: Any,
        x: sp.Symbol,
        s: sp.Symbol,
        period: Any,
        ultimate: MortalityLaw,
        name: str = "",
    ) -> None:
        if not (isinstance(x, sp.Symbol) and isinstance(s, sp.Symbol) and x != s):
            raise MortalityError(f"x and s are {x!r} and {s!r}; give the two symbols of the force.")
        if not isinstance(ultimate, MortalityLaw):
            raise MortalityError(f"The ultimate law is {ultimate!r}; give a MortalityLaw.")
        self.period = as_parameter(period, "period")
        if not (self.period.is_number and self.period > 0):
            raise MortalityError(f"The select period is {period}; give a positive number of years.")
        self._force = sp.Lambda((x, s), as_parameter(force, "force"))
        self._ultimate, self.name = ultimate, name
        self.first_age, self.limiting_age = ultimate.first_age, ultimate.limiting_age
        self._laws: dict[sp.Expr, MortalityLaw] = {}

    @property
    def ultimate(self) -> MortalityLaw:
        return self._ultimate

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self._force.free_symbols | self.ultimate.free_symbols

    def select_force(self, age: Any, since: Any) -> sp.Expr:
        """mu_[age]+since within the select period."""
        return self._force(age, since)

    def for_issue_age(self, age: Any) -> MortalityLaw:
        """The law of l_[age]+s by attained age; past the select period it is the ultimate."""
        issue, later = as_parameter(age, "age at selection"), self.ultimate
        if issue not in self._laws:
            joins = issue + self.period
            radix = later.survivors(joins)
            if radix is None:
                hazard = sp.Integral(later.formula, (AGE, later.radix_age, joins))
                radix = later.radix * sp.exp(-hazard)
            select = self.select_force(issue, AGE - issue)
            self._laws[issue] = MortalityLaw(
                sp.Piecewise((select, joins > AGE), (later.formula, True)),
                AGE,
                first_age=issue,
                radix=radix,
                radix_age=joins,
                conditions=later.conditions,
                name=f"{self} selected at {number_text(issue)}",
            )
        return self._laws[issue]

    def _changed(self, force: sp.Expr, ultimate: MortalityLaw) -> SelectLaw:
        x, s = self._force.variables
        return SelectLaw(force, x, s, self.period, ultimate)

    def subs(self, *substitution: Any) -> SelectLaw:
        """The same law with values for some parameters."""
        pairs = dict([substitution] if len(substitution) == 2 else substitution[0])
        values = {symbol: as_parameter(value, str(symbol)) for symbol, value in pairs.items()}
        return self._changed(self._force.subs(values).expr, self.ultimate.subs(values))

    def rated(self, years: Any) -> SelectLaw:
        x, s = self._force.variables
        force = self._force(x + as_parameter(years, "years"), s)
        return self._changed(force, self.ultimate.rated(years))

    def scaled(self, multiple: Any) -> SelectLaw:
        force = as_parameter(multiple, "multiple") * self._force.expr
        return self._changed(force, self.ultimate.scaled(multiple))

    def _key(self) -> tuple[Any, ...]:
        return "select law", self._force, self.period, self.ultimate

    def __repr__(self) -> str:
        x, s = self._force.variables
        force = sp.sstr(decimals(self._force.expr), full_prec=False)
        return self.name or f"SelectLaw({force}, {x}, {s}, {self.period}, {self.ultimate})"

    def _repr_latex_(self) -> str:
        x, s = map(latex, self._force.variables)
        force, period = latex(decimals(self._force.expr)), latex(self.period)
        return in_notebook(rf"\mu_{{[{x}]+{s}}} = {force},\quad {s} < {period}")
