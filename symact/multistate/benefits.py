"""A model's annuities and insurances as SymPy nodes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from symact.errors import EvaluationError, ModelError
from symact.multistate.quantities import StateQuantity, as_age, as_state, chance, check_not_negative
from symact.multistate.solver import arrays, precise
from symact.multistate.solver.radau import Intervals
from symact.multistate.solver.system import System
from symact.notation.arguments import Label, as_choice, as_frequency, as_non_negative, as_rate
from symact.notation.glyph import Glyph, Tex, frequency_and_rate, status_and_term, unless
from symact.notation.payments import over_periods, started_periods, whole_periods
from symact.notation.rates import ForceOfInterest, discount
from symact.notation.symbols import fresh_index, fresh_time, i

#: In place of ``via``: a move from any state.
ANY = Label("")


def _shared_arguments(
    model: Any, origin: Any, destination: Any, x: Any, n: Any, defer: Any, m: Any, interest: Any
) -> tuple[sp.Expr, ...]:
    start = as_non_negative(defer, "deferment")
    if start is sp.oo:
        raise ModelError("The deferment is infinite; give a finite number of years.")
    states = as_state(model, origin), as_state(model, destination)
    term = as_non_negative(n, "term")
    return model, *states, as_age(model, x), term, start, as_frequency(m), as_rate(interest)


class StateBenefit(StateQuantity):
    """Payments over ``n`` years that start after ``defer`` years."""

    @property
    def schedule(self) -> str:
        """When m-thly payments fall: "due", "immediate" or, after a move, "claims"."""
        raise NotImplementedError

    def pay_rate(self, time: sp.Expr) -> sp.Expr:
        """The expected amount a year that is being paid at a time, if paid continuously."""
        raise NotImplementedError

    def worth(self, time: sp.Expr) -> sp.Expr:
        """The value now of :meth:`pay_rate`."""
        return sp.S.Zero if time is sp.oo else discount(self.interest, time) * self.pay_rate(time)

    def continuous_definition(self) -> sp.Expr:
        """The integral of the discounted rate of payment, from ``defer`` for n years."""
        t = fresh_time()
        worth = self.worth(t)
        return worth if worth == 0 else sp.Integral(worth, (t, self.defer, self.defer + self.n))

    def after(self, time: sp.Expr, **changes: Any) -> sp.Expr:
        """The value now of this benefit bought ``time`` years on, in whatever state."""
        total = sp.S.Zero
        for state in range(len(self.model.states)):
            later = self.from_state(state, x=self.x + time, **changes)
            if later.can_pay():
                total += chance(self.model, self.start, state, self.x, time) * later
        return discount(self.interest, time) * total

    def times(self) -> tuple[sp.Expr, ...]:
        return self.n, self.defer, self.m, self.interest

    def ages_used(self) -> tuple[sp.Expr, ...]:
        return self.x, self.x + self.defer, self.x + self.defer + self.n

    def on_columns(self, age: np.ndarray, times: Sequence[Any], parameters: np.ndarray) -> Any:
        term, defer, frequency, rate = times
        check_not_negative(term, "term")
        check_not_negative(defer, "deferment")
        self.model.intensities.check_ages(age + defer)
        for bad in rate[~((rate > -1) & (rate < np.inf))][:1]:
            raise EvaluationError(f"The rate of interest is {bad:g}; give a finite rate above -1.")
        for bad in frequency[(frequency < 1) | (frequency != np.floor(frequency))][:1]:
            raise EvaluationError(f"m is {bad:g}; give a positive whole number of payments a year.")
        system, values = self.system(), np.empty(len(age))
        spans = Intervals(age + defer, age + defer + term, np.log1p(rate), parameters)
        if (rows := np.isinf(frequency)).any():
            values[rows] = arrays.continuous(system, spans.take(rows), age[rows])
        if (rows := ~rows).any():
            columns = age[rows], term[rows], frequency[rows]
            values[rows] = arrays.periodic(system, spans.take(rows), *columns, self.schedule)
        return values

    def on_numbers(self, age: Any, times: Sequence[Any], parameters: Sequence[Any]) -> Any:
        term, defer, frequency, rate = times
        path = precise.trajectory(self.system(), age, mpmath.log1p(rate), parameters, term)
        if mpmath.isinf(frequency):
            return path.paid(defer, path.horizon(defer, defer + term))
        return precise.periodic(path, defer, term, int(frequency), self.schedule)

    def derivative(self, symbol: sp.Symbol) -> sp.Expr:
        if self.m is not sp.oo or self.interest.has(symbol):
            return sp.diff(self.definition(), symbol)
        if self.defer != 0 and symbol in self.model.parameters:
            return self.after(self.defer, defer=0).diff(symbol)
        aging, start, end = self.x.diff(symbol), self.defer, self.defer + self.n
        # Thiele's equation, with the ends of the term moving too.
        total = (
            aging * (ForceOfInterest(self.interest) * self - self.backward())
            - (aging + start.diff(symbol)) * self.worth(start)
            + (aging + end.diff(symbol)) * self.worth(end)
        )
        s = fresh_time()
        added = self.sensitivity(symbol, s, {"n": self.n - s})
        if added == 0:
            return total
        return total + sp.Integral(discount(self.interest, s) * added, (s, 0, self.n))

    def glyph(self, letter: str, states: str, tex: Tex, show_rate: bool = True) -> Glyph:
        """A letter with the benefit's states, term, deferment, frequency and rate round it."""
        extra = frequency_and_rate(self.m, self.interest if show_rate else i, tex)
        return Glyph(
            letter,
            status_and_term(tex(self.x), self.n, tex),
            states + (rf"\,{extra}" if extra else ""),
            unless(self.defer, 0, tex, "{}|"),
        )

    def call_arguments(self) -> list[tuple[str, Any]]:
        given = [("", self.n, sp.oo), ("defer", self.defer, 0), ("m", self.m, sp.oo)]
        given.append(("interest", self.interest, i))
        keywords = [(name, value) for name, value, default in given if value != default]
        return super().call_arguments() + keywords


class StateAnnuity(StateBenefit):
    """1 a year while in ``destination``: the integral, or m-thly sum, of v^t tp_x^{ab}."""

    method = "annuity"

    def __new__(
        cls,
        model: Any,
        origin: Any,
        destination: Any,
        x: Any,
        n: Any = sp.oo,
        defer: Any = 0,
        m: Any = sp.oo,
        interest: Any = i,
        timing: Any = "due",
    ) -> Any:
        shared = _shared_arguments(model, origin, destination, x, n, defer, m, interest)
        when = as_choice(timing, "timing", ("due", "immediate"))
        return cls.build(*shared, Label("due") if as_frequency(m) is sp.oo else when)

    @property
    def schedule(self) -> str:
        return self.timing.text

    def pay_rate(self, time: sp.Expr) -> sp.Expr:
        return chance(self.model, self.start, self.target, self.x, time)

    def definition(self) -> sp.Expr:
        if self.m is sp.oo or not self.can_pay():
            return self.continuous_definition()
        k, m = fresh_index(), self.m
        due = self.schedule == "due"
        limits = (0, started_periods(self.n, m) - 1) if due else (1, whole_periods(self.n, m))
        return sp.Sum(self.worth(self.defer + k / m), (k, *limits)) / m

    def system(self) -> System:
        return System(self.model.intensities, self.start, paid_state=self.target)

    def symbol(self, tex: Tex) -> Glyph:
        states = self.superscript(tex, self.start, self.target)
        if self.m is not sp.oo:
            return self.glyph(r"\ddot{a}" if self.schedule == "due" else "a", states, tex)
        if self.interest == 0:
            return self.glyph(r"\mathring{e}", states, tex, show_rate=False)
        return self.glyph(r"\bar{a}", states, tex)

    def call_arguments(self) -> list[tuple[str, Any]]:
        timing = [("timing", self.schedule)] if self.schedule != "due" else []
        return super().call_arguments() + timing


class StateInsurance(StateBenefit):
    """1 on each entry to ``destination``: the integral of v^t tp_x^{aj} mu_{x+t}^{jb}, over j.

    ``via`` keeps one j, and ``first`` pays only the first such move.
    """

    method = "insurance"

    def __new__(
        cls,
        model: Any,
        origin: Any,
        destination: Any,
        x: Any,
        n: Any = sp.oo,
        defer: Any = 0,
        m: Any = sp.oo,
        interest: Any = i,
        via: Any = None,
        first: Any = False,
    ) -> Any:
        shared = _shared_arguments(model, origin, destination, x, n, defer, m, interest)
        source = ANY if via is None or via == ANY else as_state(model, via)
        if source != ANY:
            model.move(source.text, as_state(model, destination).text)
        if first not in (True, False):
            raise ModelError(f"first is {first!r}; give True for the first entry only, or False.")
        return cls.build(*shared, source, sp.Integer(bool(first)))

    @property
    def schedule(self) -> str:
        return "claims"

    @property
    def moves(self) -> tuple[int, ...]:
        """The places of the moves that are paid."""
        if self.via == ANY:
            return tuple(self.model.intensities.entries(self.target))
        return (self.model.move(self.via.text, self.destination.text),)

    def paid_on(self, move: int) -> int:
        return int(move in self.moves)

    def can_pay(self) -> bool:
        intensities = self.model.intensities
        return any(intensities.reach[self.start, intensities.moves[move][0]] for move in self.moves)

    def plain(self) -> StateInsurance:
        if not self.first:
            return self
        model = self.model.stopped(self.moves)
        ends = [model.states[model.intensities.moves[move][1]] for move in self.moves]
        return self.but(model=model, destination=ends[0] if ends else self.destination, first=False)

    def pay_rate(self, time: sp.Expr) -> sp.Expr:
        model = self.model
        return sp.Add(
            *(
                chance(model, self.start, state, self.x, time)
                * model.rate(state, move, self.x + time)
                for move in self.moves
                for state in range(len(model.states))
            )
        )

    def definition(self) -> sp.Expr:
        if self.first:
            return self.plain()
        if self.m is sp.oo:
            return self.continuous_definition()

        def period(start: sp.Expr, length: sp.Expr) -> sp.Expr:
            count = self.but(n=length, defer=self.defer + start, m=sp.oo, interest=0)
            return discount(self.interest, self.defer + start + 1 / self.m) * count

        return over_periods(period, self.n, self.m)

    def system(self) -> System:
        return System(self.model.intensities, self.start, paid_moves=self.moves)

    def symbol(self, tex: Tex) -> Glyph:
        states = self.superscript(tex, self.start, self.target)
        if self.via != ANY:
            names = (self.origin, self.via, self.destination)
            origin, source, destination = (self.model.state_latex(name.text) for name in names)
            states = rf"{origin},{source}\to {destination}"
        states += r"\,\text{(first)}" if self.first else ""
        return self.glyph(r"\bar{A}" if self.m is sp.oo else "A", states, tex)

    def call_arguments(self) -> list[tuple[str, Any]]:
        arguments = super().call_arguments()
        if self.via != ANY:
            arguments.append(
                ("via", self.model.states[self.model.intensities.place(self.via.text)])
            )
        return arguments + ([("first", True)] if self.first else [])
