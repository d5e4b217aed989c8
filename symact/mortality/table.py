"""A life table: rates at whole ages, a rule between them, and a closing."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from symact.errors import MortalityError
from symact.mortality import rates as convert
from symact.mortality.base import (
    Mortality,
    as_fraction,
    as_multiple,
    as_whole,
    html_table,
    number_text,
)
from symact.mortality.fractional import UDD, FractionalRule
from symact.mortality.law import MortalityLaw
from symact.mortality.years import Years, tail_to_match
from symact.notation import symbols
from symact.notation.arguments import as_expression

#: A table of up to this many ages prints all its values.
_SHORT = 16


class LifeTable(Mortality):
    """A table from one column: ``qx``, ``lx`` or central rates ``mx``.

    The values belong to the ages from ``start``, or to ``ages``, which may be the starts of
    groups. ``fractional`` gives l between whole ages. ``open_expectation`` is the complete
    expectation of life at the last age, where the source gives it; ``closure`` says how the table
    was closed.

    >>> table = LifeTable(lx=[100, 89, 72, 49, 29, 12, 0])
    >>> table.survivors_in_year(1), table.limiting_age
    (89 - 17*t, 6)
    """

    def __init__(
        self,
        qx: Any = None,
        start: Any = 0,
        fractional: FractionalRule = UDD,
        *,
        lx: Any = None,
        mx: Any = None,
        ages: Any = None,
        radix: Any = 100000,
        name: str = "",
        open_expectation: Any = None,
        notes: Iterable[str] = (),
    ) -> None:
        given = {key: v for key, v in {"qx": qx, "lx": lx, "mx": mx}.items() if v is not None}
        if len(given) != 1:
            raise MortalityError(
                f"A LifeTable takes one of qx, lx and mx, not {' and '.join(given) or 'none'}."
            )
        if not isinstance(fractional, FractionalRule):
            raise MortalityError(
                f"fractional is {fractional!r}; give UDD, CONSTANT_FORCE, BALDUCCI, HOSSAIN "
                "or another FractionalRule."
            )
        ((column, values),) = given.items()
        starts, numbers = convert.as_column(values, column[0], start, ages)
        self.name, self.fractional = str(name), fractional
        self.notes = (notes,) if isinstance(notes, str) else tuple(notes)
        self.radix = numbers[0] if column == "lx" else _positive(radix, "The radix")
        self.open_expectation = (
            None if open_expectation is None else _positive(open_expectation, "open_expectation")
        )
        self._given = column, tuple(starts), tuple(numbers)
        self._expand(column, starts, numbers)
        self.years.check()

    def _expand(self, column: str, starts: list[int], numbers: list[Fraction]) -> None:
        """Turn the given column into single years of age, and close them."""
        expectation = self.open_expectation
        if column == "lx":
            rates = convert.rates_from_survivors(starts, numbers)
        elif column == "mx":
            rates = convert.rates_from_central(starts, numbers, self.fractional)
            expectation = expectation or 1 / numbers[-1]
        else:
            rates = convert.checked_rates(starts, numbers)
        if len(rates) < len(starts):
            expectation = None
        widths = [later - age for age, later in itertools.pairwise(starts)]
        widths.append(widths[-1] if widths and (expectation is None or rates[-1] < 1) else 1)
        #: The first age of each group as given; the same as ``ages`` unless it was abridged.
        self.groups = tuple(starts[: len(rates)])
        #: The q of ``qx``, as fractions.
        self.exact_qx = tuple(
            single
            for rate, width in zip(rates, widths, strict=False)
            for single in convert.single_years(rate, width, self.fractional)
        )
        self.first_age, self.last_age = starts[0], starts[0] + len(self.exact_qx) - 1
        if expectation is not None and rates[-1] < 1:
            expectation = _carried(expectation, self.exact_qx[-widths[-1] : -1])
        self._close(expectation, is_open=column == "mx")

    def _close(self, expectation: Fraction | None, is_open: bool) -> None:
        rates, last, force = self.exact_qx, self.last_age, None
        # An expectation of a half beside q = 1 is the source's own closing within the year.
        if rates[-1] == 1 and expectation and (is_open or expectation != Fraction(1, 2)):
            rates, force = rates[:-1], 1 / expectation
            self.closure = (
                f"The group from age {last} is open: a constant force of {float(force):.6g} gives "
                f"it the source's expectation of life, {float(expectation):.6g}."
            )
        elif rates[-1] == 1:
            self.closure = f"All who reach age {last} die within the year."
        elif expectation and (force := tail_to_match(rates, self.fractional, expectation)):
            self.closure = (
                f"From age {last + 1} a constant force of {float(force):.6g} gives the source's "
                f"expectation of life at age {last}, {float(expectation):.6g}."
            )
        else:
            self.closure = (
                f"The last q, {float(rates[-1]):.6g} at age {last}, is below 1, "
                f"so the table is closed with q = 1 at age {last + 1}."
            )
            rates += (Fraction(1),)
        #: The closed table, year by year.
        self.years = Years(self.first_age, rates, self.radix, self.fractional, force)
        self.limiting_age = sp.oo if force else sp.Integer(self.years.end)

    @classmethod
    def from_years(cls, years: Years, name: str = "", notes: Iterable[str] = ()) -> LifeTable:
        """The table that has exactly these years and this tail."""
        table = cls.__new__(cls)
        table.name, table.notes, table.fractional = name, tuple(notes), years.rule
        table.radix = years.radix
        table.open_expectation = 1 / years.tail_force if years.tail_force else None
        table.exact_qx = years.rates + (Fraction(1),) * bool(years.tail_force)
        table.first_age, table.last_age = years.start, years.start + len(table.exact_qx) - 1
        table.groups = tuple(range(table.first_age, table.last_age + 1))
        table._given = "qx", table.groups, table.exact_qx
        table._close(table.open_expectation, is_open=True)
        table.years.check()
        return table

    @classmethod
    def from_law(
        cls, law: MortalityLaw, ages: Iterable[int], fractional: FractionalRule = UDD
    ) -> LifeTable:
        """The table of a law's q at these ages, with its l, as exam tables print it."""
        whole = [as_whole(age, "An age") for age in ages]
        living, rates = convert.tabulated(law, whole)
        return cls(rates, whole[0], fractional, radix=living, name=str(law))

    @property
    def ages(self) -> np.ndarray:
        """The whole ages that the source covers."""
        return np.arange(self.first_age, self.last_age + 1)

    @property
    def qx(self) -> np.ndarray:
        """q at ``ages``, as given. That of an open group is 1."""
        return np.array(self.exact_qx, dtype=float)

    @property
    def exact_lx(self) -> tuple[Fraction, ...]:
        """The l of ``lx``, as fractions."""
        return self.years.lives[: len(self.exact_qx)]

    @property
    def lx(self) -> np.ndarray:
        """l at ``ages``."""
        return np.array(self.exact_lx, dtype=float)

    def with_fractional(self, rule: FractionalRule) -> LifeTable:
        """The same data under another rule."""
        column, ages, values = self._given
        given: dict[str, Any] = {column: values}
        return LifeTable(
            **given,
            ages=ages,
            fractional=rule,
            radix=self.radix,
            name=self.name,
            open_expectation=self.open_expectation,
            notes=self.notes,
        )

    def rated(self, years: Any) -> LifeTable:
        shift, old = as_whole(years, "The age rating"), self.years
        if shift > self.last_age:
            raise MortalityError(
                f"A rating of {years} years is past the last age, {self.last_age}."
            )
        dropped = max(shift - old.start, 0)
        start, radix = old.start - shift + dropped, old.lives[dropped]
        new = Years(start, old.rates[dropped:], radix, old.rule, old.tail_force)
        return LifeTable.from_years(new, f"{self.name} rated {shift:+d} years".strip(), self.notes)

    def scaled(self, multiple: Any) -> LifeTable:
        factor, old = as_multiple(multiple), self.years
        rates = tuple(scaled_rate(rate, factor) for rate in old.rates)
        tail = old.tail_force and old.tail_force * factor
        name = f"{self.name} with {number_text(factor)} times the force".strip()
        return LifeTable.from_years(Years(old.start, rates, old.radix, old.rule, tail), name)

    def survivors_in_year(self, age: Any, t: Any = symbols.t) -> sp.Expr:
        """l(age + t) as an exact expression, for a whole age and 0 < t <= 1."""
        year, years = as_whole(age, "The age") - self.first_age, self.years
        if year < 0:
            raise MortalityError(f"Age {age} is below the table's first age, {self.first_age}.")
        time, past = as_expression(t, "time"), year - len(years.rates)
        if past >= 0:
            force = sp.Rational(years.tail_force or 0)
            return sp.Rational(years.lives[-1]) * sp.exp(-force * (past + time))
        if past == -1 and years.ends_suddenly:
            return sp.S.Zero
        living = sp.Rational(years.lives[year]) * years.in_year(year)
        if living.is_polynomial(symbols.t):
            living = sp.expand(living)
        elif living.is_rational_function(symbols.t):
            living = sp.cancel(living)
        return living.xreplace({symbols.t: time})

    def force_in_year(self, age: Any, t: Any = symbols.t) -> sp.Expr:
        """mu(age + t) as an exact expression, for a whole age and 0 < t < 1."""
        living, time = self.survivors_in_year(age), symbols.t
        if as_whole(age, "The age") >= self.limiting_age:
            raise MortalityError(f"Nobody reaches age {age}; give one below {self.limiting_age}.")
        if living == 0:
            force = (-self.years.formula.diff(time) / self.years.formula).factor()
            force = force.xreplace({s: sp.Rational(c[-1]) for s, c in self.years.columns.items()})
            force = sp.oo if force.has(sp.zoo, sp.nan) else force
        else:
            force = -living.diff(time) / living
        return force.xreplace({time: as_expression(t, "time")})

    def survivors(self, age: Any) -> sp.Expr:
        """l at any age, as an exact ``Piecewise``."""
        return self._piecewise(self.survivors_in_year, age, sp.S.Zero, include_whole_ages=True)

    def force(self, age: Any) -> sp.Expr:
        """mu at any age below the limiting age, as an exact ``Piecewise``."""
        return self._piecewise(self.force_in_year, age, None, include_whole_ages=False)

    def _piecewise(
        self, in_year: Any, age: Any, after: sp.Expr | None, include_whole_ages: bool
    ) -> sp.Expr:
        x, years = as_expression(age, "age"), self.years
        if x.is_number:
            whole = int(sp.floor(x))
            if include_whole_ages and x == whole and years.start <= whole < years.end:
                return sp.Rational(years.lives[whole - years.start])
            return in_year(whole, x - whole)
        pieces = [(in_year(y, x - y), x < y + 1) for y in range(years.start, years.end)]
        if years.ends_suddenly and include_whole_ages:
            pieces[-1] = (sp.Rational(years.lives[-2]), x <= years.end - 1)
        if years.tail_force:
            after = in_year(years.end, x - years.end)
        return sp.Piecewise(*pieces, *([] if after is None else [(after, True)]), evaluate=False)

    def _key(self) -> tuple[Any, ...]:
        return "table", self.years

    def _title(self) -> str:
        name = f"{self.name}: " if self.name else ""
        return f"{name}ages {self.first_age} to {self.last_age}, {self.fractional}"

    def __str__(self) -> str:
        column, ages, values = self._given
        if len(values) > _SHORT:
            return f"LifeTable({self._title()})"
        parts = [f"{column}=[{', '.join(map(number_text, values))}]"]
        if ages[-1] - ages[0] >= len(ages):
            parts.append(f"ages={list(ages)}")
        elif ages[0]:
            parts.append(f"start={ages[0]}")
        if self.fractional != UDD:
            parts.append(f"fractional={self.fractional}")
        if self.open_expectation is not None:
            parts.append(f"open_expectation={number_text(self.open_expectation)}")
        if self.name:
            parts.append(f"name={self.name!r}")
        return f"LifeTable({', '.join(parts)})"

    def __repr__(self) -> str:
        if len(self._given[2]) <= _SHORT and not self.notes and self.exact_qx[-1] == 1:
            return str(self)
        return "\n  ".join([str(self), *self.notes, self.closure])

    def _repr_html_(self) -> str:
        columns = zip(self.ages, self.qx, self.lx, strict=True)
        rows = [[str(age), f"{q:.6g}", f"{l:.8g}"] for age, q, l in columns]
        return html_table([f"Life table, {self._title()}", *self.notes, self.closure], "xql", rows)


def scaled_rate(rate: Fraction, multiple: Fraction) -> Fraction:
    """q under a multiple of the force."""
    if multiple.denominator == 1 and multiple <= 10 or rate in (0, 1):
        return 1 - (1 - rate) ** multiple.numerator
    with mpmath.workdps(convert.DIGITS + 5):
        return 1 - convert.rounded(convert.precise(1 - rate) ** convert.precise(multiple))


def _positive(value: Any, role: str) -> Fraction:
    number = as_fraction(value, role)
    if number <= 0:
        raise MortalityError(f"{role} is {value}; give a positive number.")
    return number


def _carried(expectation: Fraction, rates: Sequence[Fraction]) -> Fraction:
    """The expectation of life at the start of a group, carried past its first years."""
    for rate in rates:
        expectation = (expectation - (1 - rate / 2)) / (1 - rate)
    return expectation
