"""Contracts on a multi-state model: their premiums and reserves (Keyfitz and Rogers, 1982)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import sympy as sp

from symact.errors import ModelError
from symact.multistate.intensities import State
from symact.multistate.quantities import as_age
from symact.notation.annuities import annuity_certain_due
from symact.notation.arguments import as_expression, as_frequency, as_non_negative, as_rate
from symact.notation.display import in_notebook, latex
from symact.notation.payments import started_periods
from symact.notation.rates import discount
from symact.notation.symbols import i

if TYPE_CHECKING:
    from symact.multistate.model import MultiState


class Policy:
    """A contract for n years on a life aged x in ``origin``. Its values are SymPy expressions.

    Benefits are dicts of amounts: ``annuity`` a year while in a state, for the first ``certain``
    years whatever the state; ``lump_sum`` on each entry to a state, or on each move
    ``(origin, destination)``; ``maturity`` by the state at the end. They are paid ``m`` times a
    year, annuities in advance and lump sums in arrears.

    Premiums are paid while in ``premiums_in``, by default the origin, for at most
    ``premium_term`` years, ``premium_m`` times a year in advance. ``refund_in`` names the states
    at the end in which a premium for every year of that term is returned, without interest. The
    yearly ``premium`` is by the equivalence principle unless it is given; a ``premium_term`` of 0
    means a single premium.
    """

    def __init__(
        self,
        model: MultiState,
        origin: State,
        x: Any,
        n: Any = sp.oo,
        *,
        annuity: Mapping[Any, Any] | None = None,
        lump_sum: Mapping[Any, Any] | None = None,
        maturity: Mapping[Any, Any] | None = None,
        certain: Any = 0,
        m: Any = sp.oo,
        premium: Any = None,
        premiums_in: Any = None,
        premium_term: Any = None,
        premium_m: Any = sp.oo,
        refund_in: Any = None,
        interest: Any = i,
    ) -> None:
        self.model, self.origin = model, model.states[model.intensities.place(origin)]
        self.x, self.n = as_age(model, x), as_non_negative(n, "term")
        self.annuity = _amounts(annuity, "annuity")
        self.lump_sum = _amounts(lump_sum, "lump_sum")
        self.maturity = _amounts(maturity, "maturity")
        self.certain = as_non_negative(certain, "period certain")
        self.m, self.premium_m = as_frequency(m), as_frequency(premium_m)
        self.premiums_in = model.several(origin if premiums_in is None else premiums_in)
        self.premium_term = as_non_negative(n if premium_term is None else premium_term, "term")
        self.refund_in = [] if refund_in is None else model.several(refund_in)
        self.interest = as_rate(interest)
        self._check_terms()

        cost = self.benefits()
        #: The premium a year, or the single premium.
        self.premium: sp.Expr
        if premium is not None:
            self.premium = as_expression(premium, "premium")
        elif self.premium_term == 0:
            self.premium = cost
        else:
            self.premium = cost / self._net_income(sp.S.Zero, self.origin)

    def _check_terms(self) -> None:
        if not (self.annuity or self.lump_sum or self.maturity):
            raise ModelError("The policy has no benefit; give annuity=, lump_sum= or maturity=.")
        if (self.maturity or self.refund_in) and self.n is sp.oo:
            raise ModelError("A payment at maturity needs a finite term; give n.")
        for name in ("certain", "premium_term"):
            if (getattr(self, name) - self.n).is_extended_positive:
                raise ModelError(f"{name}={getattr(self, name)} is longer than the term, {self.n}.")
        if self.certain != 0 and len(set(self.annuity.values())) != 1:
            raise ModelError("A period certain needs an annuity of one amount in all its states.")
        if self.refund_in and self.premium_term == 0:
            raise ModelError("refund_in returns yearly premiums; for a single one, use maturity=.")
        intensities = self.model.intensities
        paying = [intensities.place(state) for state in self.premiums_in]
        if not intensities.reach[intensities.place(self.origin), paying].any():
            raise ModelError(
                f"A life in {self.origin!r} never reaches {self.premiums_in}, so pays no premium; "
                "change premiums_in."
            )

    def benefits(self, t: Any = 0, state: State | None = None) -> sp.Expr:
        """The value after t years of the benefits to come, for a life then in ``state``.

        The state defaults to the origin. At t = 0 this is the single premium.
        """
        t, state = self._duration(t), self.origin if state is None else state
        model, age, left, rate = self.model, self.x + t, self.n - t, self.interest
        total = sp.S.Zero
        if self.certain != 0:
            amount = next(iter(self.annuity.values()))
            first, years = self._ahead(t, sp.S.Zero, self.certain, self.m)
            total += amount * annuity_certain_due(years, self.m, first, rate)
        first, years = self._ahead(t, self.certain, self.n, self.m)
        for paid_in, amount in self.annuity.items():
            terms = {"defer": first, "m": self.m, "interest": rate}
            total += amount * model.annuity(state, paid_in, age, years, **terms)
        for event, amount in self.lump_sum.items():
            via, entered = event if isinstance(event, tuple) and len(event) == 2 else (None, event)
            total += amount * self._lump_sum(t, state, entered, via)
        for paid_in, amount in self.maturity.items():
            total += amount * model.endowment(state, paid_in, age, left, interest=rate)
        return total

    def _lump_sum(self, t: sp.Expr, state: State, entered: State, via: State | None) -> sp.Expr:
        first, years = self._ahead(t, sp.S.Zero, self.n, self.m)
        model, age, rate = self.model, self.x + t, self.interest
        later = model.insurance(
            state, entered, age, years, via=via, defer=first, m=self.m, interest=rate
        )
        if first == 0:
            return later
        count = model.insurance(state, entered, age, sp.Min(first, self.n - t), via=via, interest=0)
        return discount(rate, first) * count + later

    def _ahead(
        self, t: sp.Expr, start: sp.Expr, end: sp.Expr, m: sp.Expr
    ) -> tuple[sp.Expr, sp.Expr]:
        """The wait for the next payment from ``start`` on, and the years from it to ``end``."""
        date = t if start == 0 else sp.Max(t, start)
        if m is not sp.oo:
            date = started_periods(date, m) / m
        if end is sp.oo or (end == self.n and date == t):
            return date - t, end - date
        return date - t, sp.Max(end - date, 0)

    def premiums(self, t: Any = 0, state: State | None = None) -> sp.Expr:
        """The value after t years of the premiums to come, less any refund of them."""
        return self.premium * self._net_income(
            self._duration(t), self.origin if state is None else state
        )

    def _net_income(self, t: sp.Expr, state: State) -> sp.Expr:
        if self.premium_term == 0:
            return sp.S.Zero
        model, age, rate = self.model, self.x + t, self.interest
        first, years = self._ahead(t, sp.S.Zero, self.premium_term, self.premium_m)
        income = model.annuity(
            state, self.premiums_in, age, years, defer=first, m=self.premium_m, interest=rate
        )
        if not self.refund_in:
            return income
        refunds = model.endowment(state, self.refund_in, age, self.n - t, interest=rate)
        return income - self.premium_term * refunds

    def reserve(self, t: Any, state: Any = None) -> sp.Expr:
        """The benefits to come less the premiums to come, after t years, for a life in ``state``.

        For a list of states it is the mean of theirs, weighted by their probabilities. Without a
        state the life is known only to be in one that has a way out or is paid. A premium due at
        t is still to come, but for a single premium.
        """
        t = self._duration(t)
        states = self._in_force() if state is None else self.model.several(state)
        values = [self.benefits(t, k) - self.premiums(t, k) for k in states]
        if len(states) == 1:
            return values[0]
        weights = [self.model.probability(self.origin, k, self.x, t) for k in states]
        return sp.Add(*map(sp.Mul, weights, values)) / sp.Add(*weights)

    def _in_force(self) -> list[State]:
        paid = [*self.annuity, *self.maturity]
        groups = [*self.model.living, *paid, *self.refund_in, self.origin]
        return self.model.several(
            [state for group in groups for state in self.model.several(group)]
        )

    def _duration(self, t: Any) -> sp.Expr:
        duration = as_non_negative(t, "duration")
        if duration is sp.oo or (duration - self.n).is_positive:
            raise ModelError(f"The duration {t} is past the end of the policy; give 0 to {self.n}.")
        return duration

    def __repr__(self) -> str:
        shown = {"annuity": {}, "lump_sum": {}, "maturity": {}, "certain": 0, "m": sp.oo}
        shown |= {"premiums_in": [self.origin], "premium_term": self.n, "premium_m": sp.oo}
        shown |= {"refund_in": [], "interest": i}
        given = {name: getattr(self, name) for name in shown}
        terms = "".join(
            f", {name}={value}" for name, value in given.items() if value != shown[name]
        )
        return f"Policy({self.origin!r}, x={self.x}, n={self.n}{terms})"

    def _repr_latex_(self) -> str:
        return in_notebook(f"P = {latex(self.premium)}")


def _amounts(amounts: Any, role: str) -> dict[Any, sp.Expr]:
    if amounts is not None and not isinstance(amounts, Mapping):
        raise ModelError(
            f"{role} is {amounts!r}; give a dict of amounts, such as {{'sick': 1000}}."
        )
    return {key: as_expression(value, f"{role} amount") for key, value in (amounts or {}).items()}
