"""Future lifetime as a random variable, and the moments of what is built from it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

import sympy as sp

from symact.errors import NotationError
from symact.notation.arguments import as_expression
from symact.notation.glyph import Glyph, Tex
from symact.notation.node import Node
from symact.notation.status import as_status, is_single, joint, single_lives
from symact.notation.survival import density, qx
from symact.notation.symbols import fresh_index, fresh_time


class _Lifetime(Node):
    letter: ClassVar[str]
    is_nonnegative = True
    rank = 5

    def __new__(cls, x: Any) -> Any:
        return cls.build(as_status(x))

    def symbol(self, tex: Tex) -> Glyph | str:
        return f"{self.letter}({tex(self.x)})"


class future_lifetime(_Lifetime):
    """T(x), the time until (x) dies. It has a value only inside ``expectation`` and its kin.

    Lives of different ages or labels are independent.
    """

    letter = "T"


class curtate_lifetime(_Lifetime):
    """K(x) = floor(T(x)), the whole years that (x) lives."""

    letter = "K"
    is_integer = True


class Moment(Node):
    """A number that describes a random variable."""

    name: ClassVar[str]

    def symbol(self, tex: Tex) -> str:
        return rf"\operatorname{{{self.name}}}\left[{', '.join(map(tex, self.args))}\right]"


class expectation(Moment):
    """E[Z], for any Z written with ``future_lifetime`` and ``curtate_lifetime``.

    It is the sum of Z k|q_x over K = k, or the integral of Z tp_x mu_{x+t} over T = t.

    >>> from symact import derive
    >>> from symact.abc import v, x
    >>> derive(expectation(v**(curtate_lifetime(x) + 1))).result
    insurance(x)
    """

    name = "E"

    def __new__(cls, z: Any) -> Any:
        return cls.build(as_expression(z, "random variable"))

    def definition(self) -> sp.Expr:
        value = self.z
        statuses = list(dict.fromkeys(variable.x for variable in _lifetimes(value)))
        lives = [one for status in statuses for one in single_lives(status)]
        if len(set(lives)) < len(lives) and len(statuses) > 1:
            # Statuses that share a life are not independent, but their lives are.
            value = _replaced(
                value, {variable: _by_life(variable) for variable in _lifetimes(value)}
            )
            statuses = list(dict.fromkeys(lives))
        # One operator with several limits: SymPy would pull a Piecewise out of a nested one.
        is_complete = any(isinstance(variable, future_lifetime) for variable in _lifetimes(value))
        limits = []
        for status in statuses:
            time = fresh_time() if is_complete else fresh_index()
            at_death = {future_lifetime(status): time, curtate_lifetime(status): sp.floor(time)}
            chance = density(status, time) if is_complete else qx(status, defer=time)
            value = _replaced(value, at_death) * chance
            limits.append((time, 0, sp.oo))
        return (sp.Integral if is_complete else sp.Sum)(value, *limits) if limits else value


def _lifetimes(expr: sp.Basic) -> Iterator[_Lifetime]:
    """The random variables of an expression; an inner moment has none."""
    if isinstance(expr, _Lifetime):
        yield expr
    elif not isinstance(expr, Moment):
        for argument in expr.args:
            yield from _lifetimes(argument)


def _replaced(expr: sp.Expr, values: dict[Any, sp.Expr]) -> sp.Expr:
    return expr.xreplace({**values, **{inner: inner for inner in expr.atoms(Moment)}})


def _by_life(variable: _Lifetime) -> sp.Expr:
    if is_single(variable.x):
        return variable
    if len(set(lives := single_lives(variable.x))) < len(lives):
        raise NotationError(f"{variable.x} has two lives of one age; tell them apart with life().")
    extreme = sp.Min if isinstance(variable.x, joint) else sp.Max
    return extreme(*(_by_life(variable.func(member)) for member in variable.x.args))


class covariance(Moment):
    """Cov[Z, W] = E[Z W] - E[Z] E[W]."""

    name = "Cov"

    def __new__(cls, z: Any, w: Any) -> Any:
        return cls.build(*(as_expression(value, "random variable") for value in (z, w)))

    def definition(self) -> sp.Expr:
        return expectation(self.z * self.w) - expectation(self.z) * expectation(self.w)


class variance(Moment):
    """Var[Z] = E[Z^2] - E[Z]^2."""

    name = "Var"

    def __new__(cls, z: Any) -> Any:
        return cls.build(as_expression(z, "random variable"))

    def definition(self) -> sp.Expr:
        return expectation(self.z**2) - expectation(self.z) ** 2
