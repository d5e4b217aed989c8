"""Benefits that depend on the order in which two independent statuses fail."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symact.errors import NotationError
from symact.notation.arguments import as_frequency, as_non_negative, as_rate
from symact.notation.glyph import Glyph, Tex, frequency_and_rate, status_and_term, unless
from symact.notation.insurances import first_to_fail
from symact.notation.node import Node
from symact.notation.payments import over_periods, whole_periods
from symact.notation.rates import discount
from symact.notation.status import as_status
from symact.notation.survival import density, px, qx
from symact.notation.symbols import fresh_index, fresh_time, i


def _as_order(order: Any) -> sp.Integer:
    if order not in (1, 2):
        raise NotationError(f"order is {order!r}; give 1 for x to die before y, or 2 for after.")
    return sp.Integer(order)


class _Contingent(Node):
    positional = 3

    def claims(self, start: sp.Expr, end: sp.Expr, rate: Any = 0) -> sp.Expr:
        """The discounted probability that x dies in its turn between two times."""
        t = fresh_time()
        other = px(self.y, t) if self.order == 1 else qx(self.y, t)
        return sp.Integral(discount(rate, t) * density(self.x, t) * other, (t, start, end))

    def lives(self, tex: Tex) -> str:
        return f"{first_to_fail(self.x, tex, self.order)}:{tex(self.y)}"

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        # mu may jump, so it cannot be differentiated under the integral.
        if not self.x.has(symbol):
            return super()._eval_derivative(symbol)
        return None


class contingent_qx(_Contingent):
    """The probability that (x) dies within t years and before (y); ``order=2``, after (y).

    It is the integral of sp_x mu_{x+s} sp_y from 0 to t, with sq_y for ``order=2``.
    """

    rank = 22

    def __new__(cls, x: Any, y: Any, t: Any = 1, order: Any = 1) -> Any:
        time = as_non_negative(t, "duration")
        return cls.build(as_status(x), as_status(y), time, _as_order(order))

    def definition(self) -> sp.Expr:
        return self.claims(sp.S.Zero, self.t)

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph("q", self.lives(tex), lower_left=unless(self.t, 1, tex))


class contingent_insurance(_Contingent):
    """1 on the death of (x) within n years, if before (y); ``order=2``, if after (y).

    With ``m=oo`` it is the integral of v^t tp_x mu_{x+t} tp_y, with tq_y for ``order=2``.
    """

    def __new__(
        cls, x: Any, y: Any, n: Any = sp.oo, order: Any = 1, m: Any = 1, interest: Any = i
    ) -> Any:
        lives, term = (as_status(x), as_status(y)), as_non_negative(n, "term")
        return cls.build(*lives, term, _as_order(order), as_frequency(m), as_rate(interest))

    def definition(self) -> sp.Expr:
        if self.m is sp.oo:
            return self.claims(sp.S.Zero, self.n, self.interest)

        def period(start: sp.Expr, length: sp.Expr) -> sp.Expr:
            return discount(self.interest, start + 1 / self.m) * self.claims(start, start + length)

        return over_periods(period, self.n, self.m)

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(
            r"\bar{A}" if self.m is sp.oo else "A",
            status_and_term(self.lives(tex), self.n, tex),
            frequency_and_rate(self.m, self.interest, tex),
        )


class reversionary_annuity(Node):
    """a_{x|y}: 1 a year to (y) after the death of (x), up to n years from now.

    It is the sum of v^k kq_x kp_y from k = 1; with ``m=oo``, the integral.
    """

    positional = 3

    def __new__(cls, x: Any, y: Any, n: Any = sp.oo, m: Any = 1, interest: Any = i) -> Any:
        term = as_non_negative(n, "term")
        return cls.build(as_status(x), as_status(y), term, as_frequency(m), as_rate(interest))

    def definition(self) -> sp.Expr:
        def worth(time: sp.Expr) -> sp.Expr:
            return discount(self.interest, time) * qx(self.x, time) * px(self.y, time)

        if self.m is sp.oo:
            t = fresh_time()
            return sp.Integral(worth(t), (t, 0, self.n))
        k = fresh_index()
        return sp.Sum(worth(k / self.m), (k, 1, whole_periods(self.n, self.m))) / self.m

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(
            r"\bar{a}" if self.m is sp.oo else "a",
            status_and_term(f"{tex(self.x)}|{tex(self.y)}", self.n, tex),
            frequency_and_rate(self.m, self.interest, tex),
        )
