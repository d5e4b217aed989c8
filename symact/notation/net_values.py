"""Net premiums and net premium reserves."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symact.errors import NotationError
from symact.notation.annuities import annuity_due
from symact.notation.arguments import Label, as_frequency, as_non_negative, as_rate
from symact.notation.glyph import Glyph, Tex, angle, frequency_and_rate, marked, status_and_term
from symact.notation.insurances import first_to_fail, insurance, pure_endowment
from symact.notation.node import Node
from symact.notation.payments import started_periods
from symact.notation.rates import discount
from symact.notation.status import advance, as_aging_status, as_status
from symact.notation.survival import qx
from symact.notation.symbols import i

_COVERS = {False: Label("death"), True: Label("both"), "pure": Label("survival")}
_KEYWORDS = {label: keyword for keyword, label in _COVERS.items()}
# Kept apart from n and m, so that a default follows them through a substitution.
_SAME = Label("same")


def _policy(
    n: Any, pay: Any, endowment: Any, m: Any, premium_m: Any, interest: Any
) -> tuple[sp.Expr, ...]:
    term, frequency = as_non_negative(n, "term"), as_frequency(m)
    covers = (label for keyword, label in _COVERS.items() if endowment in (keyword, label))
    cover = next(covers, None)
    if cover is None:
        raise NotationError(f'endowment is {endowment!r}; give True, False or "pure".')
    if term is sp.oo and cover != _COVERS[False]:
        raise NotationError("An endowment needs a finite term; give n.")
    paying = _SAME if pay in (None, _SAME) else as_non_negative(pay, "premium term")
    if paying != _SAME and paying != term and (paying - term).is_extended_positive:
        raise NotationError(f"Premiums for pay={pay} years outlast the term n={n}; lower pay.")
    often = _SAME if premium_m in (None, _SAME) else as_frequency(premium_m)
    return (
        term,
        _SAME if paying == term else paying,
        cover,
        frequency,
        _SAME if often == frequency else often,
        as_rate(interest),
    )


class _NetValue(Node):
    non_negative = ("n", "t", "pay")

    @property
    def premium_term(self) -> sp.Expr:
        return self.n if self.pay == _SAME else self.pay

    @property
    def premium_frequency(self) -> sp.Expr:
        return self.m if self.premium_m == _SAME else self.premium_m

    def keyword_value(self, name: str) -> Any:
        value = getattr(self, name)
        return None if value == _SAME else _KEYWORDS.get(value, value)

    def after(self, time: sp.Expr, term: sp.Expr, frequency: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The wait from ``time`` to the next payment date, and how much of a term then remains."""
        date = time if frequency is sp.oo else started_periods(time, frequency) / frequency
        wait, left = sp.expand_mul(date - time), sp.expand_mul(term - date)
        on_a_date = wait == 0 or term is sp.oo or (term * frequency).is_integer
        # Past the policy's own term there is no value, so that case is left to fail.
        return wait, left if term == self.n and on_a_date else sp.Max(left, 0)

    def benefits(self, time: sp.Expr) -> sp.Expr:
        """The value at ``time`` of the benefits still to come."""
        status, total = advance(self.x, time), sp.S.Zero
        if self.endowment != _COVERS["pure"]:
            wait, left = self.after(time, self.n, self.m)
            total += insurance(status, left, wait, self.m, interest=self.interest)
            if wait != 0:
                covered = sp.Min(wait, self.n - time) if left.has(sp.Max) or left == 0 else wait
                total += discount(self.interest, wait) * qx(status, covered)
        if self.endowment != _COVERS[False]:
            total += pure_endowment(status, self.n - time, interest=self.interest)
        return total

    def premiums(self, time: sp.Expr) -> sp.Expr:
        """The value at ``time`` of premiums of 1 a year still to come, one due then included."""
        frequency = self.premium_frequency
        wait, left = self.after(time, self.premium_term, frequency)
        if time == 0:
            left = self.premium_term
        return annuity_due(advance(self.x, time), left, wait, frequency, interest=self.interest)

    def in_commutation_functions(self) -> sp.Expr:
        return sp.expand_func(self, deep=False).rewrite("commutation")

    def glyph(self, letter: str, lower_left: str, upper_left: str, tex: Tex) -> Glyph | str:
        if self.endowment == _COVERS["pure"]:
            lower = f"{tex(self.x)}:{marked(angle(tex(self.n)))}"
        else:
            term_only = self.endowment == _COVERS[False] and self.n is not sp.oo
            status = first_to_fail(self.x, tex) if term_only else tex(self.x)
            lower = status_and_term(status, self.n, tex)
        letter = rf"\bar{{{letter}}}" if self.premium_frequency is sp.oo else letter
        upper = frequency_and_rate(self.premium_frequency, self.interest, tex)
        if self.m == 1:
            return Glyph(letter, lower, upper, lower_left, upper_left)
        benefit = Glyph(
            r"\bar{A}" if self.m is sp.oo else "A", lower, frequency_and_rate(self.m, i, tex)
        )
        return rf"{Glyph(letter, '', upper, lower_left, upper_left)}\!\left({benefit}\right)"


class premium(_NetValue):
    """P_x = A_x / ä_x, the level net premium a year for a sum insured of 1.

    ``n`` makes it a term insurance, ``endowment=True`` an endowment and ``endowment="pure"`` a
    pure endowment. ``pay`` limits the years of premiums. ``m`` applies to benefit and premiums
    alike, unless ``premium_m`` is given: ``m=oo, premium_m=1`` is semi-continuous.
    """

    rank = 48

    def __new__(
        cls,
        x: Any,
        n: Any = sp.oo,
        pay: Any = None,
        endowment: Any = False,
        m: Any = 1,
        premium_m: Any = None,
        interest: Any = i,
    ) -> Any:
        return cls.build(as_status(x), *_policy(n, pay, endowment, m, premium_m, interest))

    def definition(self) -> sp.Expr:
        return self.benefits(sp.S.Zero) / self.premiums(sp.S.Zero)

    def symbol(self, tex: Tex) -> Glyph | str:
        return self.glyph("P", "" if self.pay == _SAME else tex(self.pay), "", tex)


class reserve(_NetValue):
    """tV_x = A_{x+t} - P_x ä_{x+t}, the prospective net premium reserve.

    It is taken just before any premium due at t. Between payment dates it values the payments
    still to come, on their own dates. The keywords are those of ``premium``.
    """

    positional = 3

    def __new__(
        cls,
        x: Any,
        t: Any,
        n: Any = sp.oo,
        pay: Any = None,
        endowment: Any = False,
        m: Any = 1,
        premium_m: Any = None,
        interest: Any = i,
    ) -> Any:
        time = as_non_negative(t, "duration")
        policy = _policy(n, pay, endowment, m, premium_m, interest)
        if time.is_number and policy[0].is_number and time > policy[0]:
            raise NotationError(f"The duration t={t} is past the term n={n}; give t up to n.")
        return cls.build(as_aging_status(x, "reserve"), time, *policy)

    def definition(self) -> sp.Expr:
        return self.benefits(self.t) - premium(self.x, *self.args[2:]) * self.premiums(self.t)

    def symbol(self, tex: Tex) -> Glyph | str:
        return self.glyph("V", tex(self.t), "" if self.pay == _SAME else tex(self.pay), tex)
