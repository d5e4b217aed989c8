"""Survivors, the force of mortality, and the probabilities made from them."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symact.notation.arguments import as_count, as_non_negative
from symact.notation.glyph import Glyph, Tex, unless
from symact.notation.node import Node
from symact.notation.status import (
    advance,
    as_aging_status,
    as_single_life,
    as_status,
    attained_age,
    is_aging,
    is_single,
    joint,
    selection_age,
)


def aging_rate(status: sp.Expr, symbol: sp.Symbol) -> sp.Expr | None:
    """How fast one life moves along its own table as ``symbol`` grows.

    ``None`` for several lives, and where the age at selection moves, which changes the table.
    """
    selected = selection_age(status)
    if not is_single(status) or (selected is not None and selected.has(symbol)):
        return None
    return attained_age(status).diff(symbol)


class lx(Node):
    """l_x, the number living at age x. A primitive: continuous, never rising, and 0 in the end.

    For joint lives it is the product of theirs.
    """

    rank = 20

    def __new__(cls, x: Any) -> Any:
        return cls.build(as_aging_status(x, "lx"))

    def definition(self) -> sp.Expr | None:
        if isinstance(self.x, joint):
            return sp.Mul(*map(lx, self.x.args))
        return sp.S.Zero if attained_age(self.x) is sp.oo else None

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph("l", tex(self.x))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        rate = aging_rate(self.x, symbol)
        return super()._eval_derivative(symbol) if rate is None else -rate * self * mu(self.x)


class mu(Node):
    """mu_x = -l'_x / l_x, the force of mortality; right-continuous where it jumps.

    ``mu(x, t)`` is the force of a status t years on. That is ``mu(x + t)``, except for a last
    survivor, where it is -(d/dt) log tp.
    """

    rank = 30

    def __new__(cls, x: Any, t: Any = 0) -> Any:
        status, time = as_status(x), as_non_negative(t, "duration")
        if is_aging(status):
            return cls.build(advance(status, time), sp.S.Zero)
        return cls.build(status, time)

    def definition(self) -> sp.Expr | None:
        if is_single(self.x):
            return None
        if isinstance(self.x, joint):
            return sp.Add(*(mu(member, self.t) for member in self.x.args))
        return density(self.x, self.t) / px(self.x, self.t)

    def symbol(self, tex: Tex) -> Glyph | str:
        glyph = Glyph(r"\mu", tex(self.x))
        return glyph if is_aging(self.x) else rf"{glyph}\!\left({tex(self.t)}\right)"

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        rate = aging_rate(self.x, symbol)
        return super()._eval_derivative(symbol) if rate is None else rate * mu_derivative(self.x)


class mu_derivative(Node):
    """The derivative of mu_x in age, of the given order, taken from the right."""

    rank = 31

    def __new__(cls, x: Any, order: Any = 1) -> Any:
        return cls.build(as_single_life(x, "mu_derivative"), as_count(order, "order"))

    def symbol(self, tex: Tex) -> Glyph:
        few = self.order in (1, 2, 3)
        primes = r"\prime" * int(self.order) if few else f"({tex(self.order)})"
        return Glyph(r"\mu", tex(self.x), primes)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        rate = aging_rate(self.x, symbol)
        return None if rate is None else rate * mu_derivative(self.x, self.order + 1)


class px(Node):
    """tp_x = l_{x+t} / l_x, the probability that (x) survives t years."""

    rank = 21

    def __new__(cls, x: Any, t: Any = 1) -> Any:
        return cls.build(as_status(x), as_non_negative(t, "duration"))

    def definition(self) -> sp.Expr:
        if self.t is sp.oo:
            return sp.S.Zero
        if is_single(self.x):
            return lx(advance(self.x, self.t)) / lx(self.x)
        if isinstance(self.x, joint):
            return sp.Mul(*(px(member, self.t) for member in self.x.args))
        # One life alive and all before it dead: no terms cancel when survival is tiny.
        members = self.x.args
        return sp.Add(
            *(
                px(member, self.t) * sp.Mul(*(qx(dead, self.t) for dead in members[:place]))
                for place, member in enumerate(members)
            )
        )

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph("p", tex(self.x), lower_left=unless(self.t, 1, tex))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        rate = aging_rate(self.x, symbol)
        if rate is None or self.t is sp.oo:
            return super()._eval_derivative(symbol)
        later = mu(self.x, self.t)
        return self * (rate * (mu(self.x) - later) - self.t.diff(symbol) * later)


class qx(Node):
    """u|tq_x = up_x - (u+t)p_x: (x) survives ``defer`` years, then dies within t years."""

    rank = 22

    def __new__(cls, x: Any, t: Any = 1, defer: Any = 0) -> Any:
        return cls.build(
            as_status(x), as_non_negative(t, "duration"), as_non_negative(defer, "deferment")
        )

    def definition(self) -> sp.Expr:
        return survival(self.x, self.defer) - px(self.x, self.defer + self.t)

    def symbol(self, tex: Tex) -> Glyph:
        times = unless(self.defer, 0, tex, "{}|") + unless(self.t, 1, tex)
        return Glyph("q", tex(self.x), lower_left=times)


def survival(status: sp.Expr, time: sp.Expr) -> sp.Expr:
    """``px``, but plain 1 at time 0 and plain 0 at infinity."""
    return sp.S.One if time == 0 else sp.S.Zero if time is sp.oo else px(status, time)


def density(status: sp.Expr, time: sp.Expr) -> sp.Expr:
    """The density of the time at which a status fails."""
    if is_aging(status):
        return px(status, time) * mu(status, time)
    # One member fails now, while the others are all alive (joint) or all dead (last survivor).
    members, others = status.args, px if isinstance(status, joint) else qx
    return sp.Add(
        *(
            density(one, time)
            * sp.Mul(*(others(o, time) for o in members[:place] + members[place + 1 :]))
            for place, one in enumerate(members)
        )
    )
