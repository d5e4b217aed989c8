"""Statuses: what survives or fails. A plain age is the simplest one."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symact.errors import NotationError
from symact.notation.arguments import Label, as_expression, as_non_negative
from symact.notation.glyph import Tex, script


class Status(sp.Expr):
    """A status other than a plain age. ``status + t`` is the same status t years on."""

    is_commutative = True
    is_number = False

    def symbol(self, tex: Tex) -> str:
        """The status as it stands in a subscript."""
        raise NotImplementedError

    def _latex(self, printer: Any) -> str:
        return self.symbol(lambda argument: script(argument, printer))

    def _eval_derivative(self, symbol: sp.Symbol) -> None:
        return None


class life(Status):
    """A life aged x on its own table: ``life(x, "female")``.

    The label picks the table from the ``mortality`` dict of ``lambdify`` or ``evaluate``.
    """

    def __new__(cls, x: Any, label: Any) -> Any:
        if not isinstance(label, str | Label):
            raise NotationError(f'The label of a life is text, such as "female", not {label!r}.')
        age = as_status(x)
        if isinstance(age, select):
            return select(life(age.args[0], label), age.args[1])
        if isinstance(age, Status):
            raise NotationError(f"life() labels one age, not {age}; label each life inside it.")
        return sp.Expr.__new__(cls, age, Label(label) if isinstance(label, str) else label)

    def symbol(self, tex: Tex) -> str:
        age, label = self.args
        body = rf"\left({tex(age)}\right)" if age.is_Add else f"{{{tex(age)}}}"
        return f"{body}^{{{tex(label)}}}"


class select(Status):
    """[x]+s: a life selected at age x, s years ago."""

    def __new__(cls, x: Any, s: Any = 0) -> Any:
        age = as_status(x)
        if isinstance(age, Status) and not isinstance(age, life):
            raise NotationError(f"select() takes one age at selection, not {age}.")
        return sp.Expr.__new__(cls, age, as_non_negative(s, "time since selection"))

    def symbol(self, tex: Tex) -> str:
        age, since = self.args
        return f"[{tex(age)}]" + ("" if since == 0 else f"+{tex(since)}".replace("+-", "-"))


class _Group(Status):
    def __new__(cls, *lives: Any) -> Any:
        members: list[sp.Expr] = []
        for member in map(as_status, lives):
            members.extend(member.args if isinstance(member, cls) else [member])
        if len(members) < 2:
            raise NotationError(f"{cls.__name__}() needs two or more lives, as in (x, y).")
        return sp.Expr.__new__(cls, *members)

    def symbol(self, tex: Tex) -> str:
        letters = all(member.is_Symbol and len(member.name) == 1 for member in self.args)
        return ("" if letters else ":").join(map(tex, self.args))


class joint(_Group):
    """The status that lasts while all of its independent lives do: tp_xy = tp_x tp_y."""


class last_survivor(_Group):
    """The status that lasts while any of its independent lives does: tq = tq_x tq_y."""

    def symbol(self, tex: Tex) -> str:
        return rf"\overline{{{super().symbol(tex)}}}"


def as_status(value: Any) -> sp.Expr:
    """An age or a status, with any years added to it moved inside."""
    expr = as_expression(value, "age")
    if isinstance(expr, Status):
        return expr
    statuses = [term for term in sp.Add.make_args(expr) if isinstance(term, Status)]
    if len(statuses) == 1:
        return advance(statuses[0], expr - statuses[0])
    if _has_bare_status(expr):
        raise NotationError(f"{expr} is not a status; only years can be added to one.")
    return as_non_negative(value, "age")


def _has_bare_status(expr: sp.Expr) -> bool:
    arithmetic = expr.is_Add or expr.is_Mul or expr.is_Pow
    return isinstance(expr, Status) or (arithmetic and any(map(_has_bare_status, expr.args)))


def as_aging_status(value: Any, function: str) -> sp.Expr:
    """A status whose future, given that it holds, depends on its ages alone."""
    status = as_status(value)
    if not is_aging(status):
        raise NotationError(
            f"{function} has no meaning for {status}, whose future depends on which lives "
            "remain. Write it with px of that status, or with each life and joint()."
        )
    return status


def as_single_life(value: Any, function: str) -> sp.Expr:
    """A status of one life."""
    status = as_status(value)
    if not is_single(status):
        raise NotationError(f"{function} takes one life, not {status}.")
    return status


def is_single(status: sp.Expr) -> bool:
    """Whether the status is one life."""
    return not isinstance(status, _Group)


def is_aging(status: sp.Expr) -> bool:
    """Whether the status is one life or joint lives, so that ``advance`` applies."""
    return is_single(status) or (isinstance(status, joint) and all(map(is_single, status.args)))


def single_lives(status: sp.Expr) -> tuple[sp.Expr, ...]:
    """The lives that a status is made of."""
    if is_single(status):
        return (status,)
    return tuple(one for member in status.args for one in single_lives(member))


def advance(status: sp.Expr, years: Any) -> sp.Expr:
    """The same status so many years later, given that it still holds."""
    if years == 0:
        return status
    if isinstance(status, life):
        return life(status.args[0] + years, status.args[1])
    if isinstance(status, select):
        return select(status.args[0], status.args[1] + years)
    if isinstance(as_aging_status(status, "Adding years"), joint):
        return joint(*(advance(member, years) for member in status.args))
    return status + years


def attained_age(status: sp.Expr) -> sp.Expr:
    """The age now of one life, or the mean age of joint lives."""
    if isinstance(status, life):
        return status.args[0]
    if isinstance(status, select):
        return attained_age(status.args[0]) + status.args[1]
    if isinstance(status, joint):
        return sp.Add(*map(attained_age, status.args)) / len(status.args)
    return status


def selection_age(status: sp.Expr) -> sp.Expr | None:
    """The age at which one life was selected, if it was."""
    return attained_age(status.args[0]) if isinstance(status, select) else None


def table_label(status: sp.Expr) -> str | None:
    """The label of one life's table, if it has its own."""
    if isinstance(status, select):
        return table_label(status.args[0])
    return status.args[1].text if isinstance(status, life) else None
