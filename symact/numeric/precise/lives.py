"""l and mu of each kind of mortality, in mpmath."""

from __future__ import annotations

import bisect
from fractions import Fraction

import mpmath
import sympy as sp
from mpmath import inf, mp, mpf

from symact.errors import MortalityError
from symact.mortality import LifeTable, Mortality, MortalityLaw, SelectLaw, SelectTable
from symact.mortality.hazard import integrate_force, switching_ages
from symact.mortality.law import AGE
from symact.mortality.years import Years
from symact.notation.symbols import t
from symact.numeric.precise.compiler import compiled
from symact.numeric.precise.knots import Knots
from symact.numeric.precise.run import (
    ONE,
    ZERO,
    NobodyAlive,
    Number,
    Run,
    Undefined,
    Values,
    floor,
    gap,
    is_whole,
    short,
)

_AGE, _TIME, _SINCE = sp.Dummy("age", real=True), sp.Dummy("time", real=True), sp.Dummy("s")
#: Past this hazard l has no digits left, and nobody is taken to be alive.
_GREATEST_HAZARD = mpf(2) ** 64
#: Nor is quadrature of the force carried on past both this age and this hazard.
_LAST_AGE, _HOPELESS_HAZARD = 300, 4096
#: Survival that needs quadrature is differenced for q, so it is taken to more bits.
_HAZARD_BITS = 64


class Life:
    """A mortality as numbers. ``selected`` is the age at selection, or ``None``."""

    has_point_mass = False

    def __init__(self, mortality: Mortality) -> None:
        self.mortality = mortality

    def survivors(self, age: Number, selected: Number | None, run: Run) -> Number:
        raise NotImplementedError

    def force(self, age: Number, selected: Number | None, run: Run) -> Number:
        raise NotImplementedError

    def knots(self, run: Run) -> Knots:
        """The ages at which l is not smooth."""
        raise NotImplementedError

    def select_period(self, run: Run) -> Knots:
        """The times since selection at which l is not smooth."""
        return Knots.at()

    def nobody_alive(self, age: Number) -> NobodyAlive:
        limit = self.mortality.limiting_age
        mend = "a younger age" if limit is sp.oo else f"an age below {limit} at which l is not 0"
        return NobodyAlive(
            f"Nobody is alive at age {short(age)} under {self.mortality}; give {mend}."
        )

    def too_young(self, age: Number) -> MortalityError:
        first = self.mortality.first_age
        return MortalityError(
            f"Age {short(age)} is outside {self.mortality}; give an age of {first} or more."
        )


def life_of(mortality: Mortality) -> Life:
    """The numerical form of a mortality whose parameters all have values."""
    if isinstance(mortality, LifeTable):
        return _Table(mortality)
    if isinstance(mortality, SelectTable):
        return _SelectTable(mortality)
    if isinstance(mortality, SelectLaw):
        return _SelectLaw(mortality)
    if isinstance(mortality, MortalityLaw):
        return _Law(mortality)
    raise MortalityError(f"{mortality!r} is not a law or a table that can be evaluated.")


def _number(value: Fraction | int) -> Number:
    return mpf(value.numerator) / value.denominator


class _Hazard:
    """The integral of a force from one point to another."""

    def __init__(self, closed_form: sp.Expr | None, force: sp.Expr, variable: sp.Symbol) -> None:
        self.by_quadrature = closed_form is None
        integral = sp.Integral(force, (variable, _SINCE, _SINCE + _TIME))
        self.compiled = compiled(integral if closed_form is None else closed_form)

    def __call__(self, start: Number, end: Number, run: Run, values: Values) -> Number:
        values = {**values, _SINCE: start, _TIME: end - start}
        if not self.by_quadrature:
            return self.compiled(values, run)
        finer = run.finer(_HAZARD_BITS)
        with mp.workprec(finer.precision):
            return self.compiled(values, finer)


class _Law(Life):
    def __init__(self, law: MortalityLaw) -> None:
        super().__init__(law)
        self.law, self._force = law, compiled(law.force(_AGE))
        self._hazard = _Hazard(law.hazard(_SINCE, _TIME), law.force(_AGE), _AGE)
        steps = {step: sp.Dummy() for step in law.formula.atoms(sp.floor, sp.Rel)}
        whole = all(age.is_integer for age in law.kinks)
        self._level_within_years = whole and not law.formula.xreplace(steps).has(AGE)
        fixed = law.first_age, law.limiting_age, law.radix_age, law.radix
        self._first, self._limit, self._radix_age, self._radix = map(compiled, fixed)

    def _is_dead(self, age: Number, run: Run) -> bool:
        if gap(age, self._first({}, run)) < 0:
            raise self.too_young(age)
        return bool(gap(age, self._limit({}, run)) >= 0)

    def survivors(self, age: Number, selected: Number | None, run: Run) -> Number:
        if self._is_dead(age, run):
            return ZERO
        start = self._radix_age({}, run)
        if self._hazard.by_quadrature and age > start:
            hazard = self._accumulated(start, age, run)
        else:
            hazard = self._hazard(start, age, run, {})
        return ZERO if hazard > _GREATEST_HAZARD else self._radix({}, run) * mpmath.exp(-hazard)

    def _accumulated(self, start: Number, age: Number, run: Run) -> Number:
        """The hazard from ``start``, by way of its remembered values at whole ages."""
        ages, hazards = run.memory.setdefault((self, "hazards"), ([start], [ZERO]))
        while ages[-1] + 1 <= age:
            if ages[-1] > _LAST_AGE and hazards[-1] > _HOPELESS_HAZARD:
                return inf
            stride = 1 if self.law.steps_at_whole_ages else max(floor(ages[-1] / 16), 4)
            later = floor(ages[-1]) + stride
            if later > age:
                break
            hazards.append(hazards[-1] + self._stretch(ages[-1], later, run))
            ages.append(later)
        place = bisect.bisect_right(ages, age) - 1
        return hazards[place] + self._stretch(ages[place], age, run)

    def _stretch(self, start: Number, end: Number, run: Run) -> Number:
        if self._level_within_years and floor(start) + 1 >= end:
            return self._force({_AGE: start}, run) * (end - start)
        return self._hazard(start, end, run, {})

    def force(self, age: Number, selected: Number | None, run: Run) -> Number:
        if self._is_dead(age, run):
            raise self.nobody_alive(age)
        return self._force({_AGE: age}, run)

    def knots(self, run: Run) -> Knots:
        ages = [age for age in (*self.law.kinks, self.law.limiting_age) if age is not sp.oo]
        points = [compiled(age)({}, run) for age in ages]
        if self.law.steps_at_whole_ages:
            return Knots((ZERO, *points), ONE, ZERO, inf)
        return Knots.at(*points)


class _SelectLaw(_Law):
    def __init__(self, law: SelectLaw) -> None:
        super().__init__(law.ultimate)
        time = sp.Dummy("time", nonnegative=True)
        force = law.select_force(_AGE, time)
        self._period, self._select_force = compiled(law.period), compiled(force.subs(time, _TIME))
        self._select_hazard = _Hazard(integrate_force(force, time, _SINCE, _TIME), force, time)
        self._durations = (
            law.period,
            *filter(lambda s: s.is_number, switching_ages(force, time) or ()),
        )

    def survivors(self, age: Number, selected: Number | None, run: Run) -> Number:
        period = self._period({}, run)
        if selected is None or gap(age, selected + period) >= 0:
            return super().survivors(age, None, run)
        self._is_dead(selected, run)
        joining = super().survivors(selected + period, None, run)
        if not joining:
            return ZERO
        hazard = self._select_hazard(gap(age, selected), period, run, {_AGE: selected})
        return joining * mpmath.exp(hazard)

    def force(self, age: Number, selected: Number | None, run: Run) -> Number:
        if selected is None or gap(age, selected + self._period({}, run)) >= 0:
            return super().force(age, None, run)
        if self._is_dead(selected, run):
            raise self.nobody_alive(age)
        return self._select_force({_AGE: selected, _TIME: gap(age, selected)}, run)

    def select_period(self, run: Run) -> Knots:
        return Knots.at(*(compiled(duration)({}, run) for duration in self._durations))


class _Table(Life):
    def __init__(self, table: LifeTable) -> None:
        super().__init__(table)
        self.years = table.years
        self.has_point_mass = table.years.ends_suddenly
        formula = table.years.formula
        self._survival, self._slope = compiled(formula), compiled(formula.diff(t))
        self._columns: dict[tuple[int, int], tuple[Number, Values]] = {}

    def _locate(self, age: Number) -> tuple[int, Number]:
        """The year that an age lies in, with the tail as one more, and the time into it."""
        years = self.years
        whole = min(int(floor(age)), years.end)
        if whole < years.start:
            raise self.too_young(age)
        return whole - years.start, gap(age, mpf(whole))

    def _year(self, year: int) -> tuple[Number, Values]:
        if (year, mp.prec) not in self._columns:
            columns = self.years.columns if year < len(self.years.rates) else {}
            values = {symbol: _number(column[year]) for symbol, column in columns.items()}
            self._columns[year, mp.prec] = _number(self.years.lives[year]), values
        return self._columns[year, mp.prec]

    def survivors(self, age: Number, selected: Number | None, run: Run) -> Number:
        year, time = self._locate(age)
        living, columns = self._year(year)
        if not time or not living:
            return living
        if not columns:
            return living * mpmath.exp(-_number(self.years.tail_force or 0) * time)
        if self.has_point_mass and year == len(self.years.rates) - 1:
            return living * max(1 - time / run.instant, ZERO)
        return living * self._survival({**columns, t: time}, run)

    def force(self, age: Number, selected: Number | None, run: Run) -> Number:
        year, time = self._locate(age)
        living, columns = self._year(year)
        if not living:
            raise self.nobody_alive(age)
        if not columns:
            return _number(self.years.tail_force or 0)
        if self.has_point_mass and year == len(self.years.rates) - 1:
            if not time:
                raise Undefined(
                    f"The force is infinite at age {short(age)}: with q = 1 under "
                    f"{self.years.rule}, all die at once. Use UDD for a finite one."
                )
            if time >= run.instant:
                raise self.nobody_alive(age)
            run.met_point_mass = run.instant - time
            return 1 / run.met_point_mass
        values = {**columns, t: time}
        return -self._slope(values, run) / self._survival(values, run)

    def knots(self, run: Run) -> Knots:
        inside = [s for s in switching_ages(self.years.formula, t) or () if s.is_number]
        offsets = (ZERO, *(compiled(time)({}, run) for time in inside))
        return Knots(offsets, ONE, ZERO, mpf(self.years.end))


class _SelectTable(Life):
    def __init__(self, table: SelectTable) -> None:
        super().__init__(table)
        self.table = table
        self._selected: dict[int, _Table] = {}
        self._oldest = max(age + len(row) + 1 for age, row in table.select_qx.items())
        self._ultimate = _Table(table.ultimate)
        # Any issue age may end in a q of 1, even where the ultimate table does not.
        rule = table.fractional
        self.has_point_mass = (
            rule.shape.is_local and Years(0, (Fraction(1),), Fraction(1), rule).ends_suddenly
        )

    def _of(self, selected: Number | None) -> _Table:
        if selected is None:
            return self._ultimate
        age = int(floor(selected)) if is_whole(selected) else float(selected)
        if age not in self._selected:
            self._selected[int(age)] = _Table(self.table.for_issue_age(age))
        return self._selected[int(age)]

    def survivors(self, age: Number, selected: Number | None, run: Run) -> Number:
        return self._of(selected).survivors(age, None, run)

    def force(self, age: Number, selected: Number | None, run: Run) -> Number:
        return self._of(selected).force(age, None, run)

    def knots(self, run: Run) -> Knots:
        knots = self._ultimate.knots(run)
        return Knots(knots.offsets, ONE, ZERO, max(knots.high, mpf(self._oldest)))
