"""The names that text may use."""

from __future__ import annotations

import functools
import inspect
import re
from collections.abc import Callable
from typing import Any

import sympy as sp

import symact
from symact import abc
from symact.errors import ParseError, nearest
from symact.mortality import FractionalRule, Mortality
from symact.notation.glyph import GREEK
from symact.parser import limits
from symact.proof import select_period


def _derivative(expr: sp.Expr, *variables: Any) -> sp.Expr:
    flat = [part for item in variables for part in (item if isinstance(item, tuple) else [item])]
    usable = flat and flat[0].is_Symbol and all(p.is_Symbol or p.is_Integer for p in flat)
    if not (usable and isinstance(expr, sp.Expr)):
        raise ParseError("Write a derivative as diff(formula, x) or diff(formula, x, 2).")
    derivative = sp.Derivative(expr, *variables)
    if _order(derivative) > limits.MAX_DERIVATIVE:
        raise ParseError(f"A derivative's order may be at most {limits.MAX_DERIVATIVE}.")
    return derivative


def _order(expr: sp.Basic) -> int:
    """The most times that any part is differentiated."""
    own = expr.derivative_count if isinstance(expr, sp.Derivative) else 0
    return own + max(map(_order, expr.args), default=0)


def _limit(expr: sp.Expr, variable: sp.Expr, point: sp.Expr, dir: str = "+") -> sp.Expr:
    if not variable.is_Symbol:
        raise ParseError(f"A limit is taken in a symbol, not in {variable}.")
    return sp.Limit(expr, variable, point, dir)


def _exp(power: sp.Expr) -> sp.Expr:
    limits.check_power(sp.E, power)
    return sp.exp(power)


def _counting(function: Callable[..., sp.Expr]) -> Callable[..., sp.Expr]:
    def checked(*arguments: sp.Expr) -> sp.Expr:
        for argument in arguments:
            limits.check_power(argument, argument)
        return function(*arguments)

    return checked


def _comparing(function: Callable[..., sp.Expr]) -> Callable[..., sp.Expr]:
    def checked(*arguments: sp.Expr) -> sp.Expr:
        # SymPy would set about a sum or an integral numerically, however long that takes.
        plain = not any(argument.has(sp.Sum, sp.Product, sp.Integral) for argument in arguments)
        return function(*arguments, evaluate=plain)

    return checked


def _rational(numerator: sp.Expr, denominator: sp.Expr = sp.S.One) -> sp.Expr:
    return numerator / denominator


def _relation(kind: type) -> Callable[[sp.Expr, sp.Expr], sp.Rel]:
    return lambda lhs, rhs: kind(lhs, rhs, evaluate=False)


#: The functions whose later arguments are ranges that bind a variable.
BINDERS = {
    **dict.fromkeys(["Sum", "sum", "summation"], sp.Sum),
    **dict.fromkeys(["Product", "product"], sp.Product),
    **dict.fromkeys(["Integral", "integral", "integrate"], sp.Integral),
}
#: SymPy's functions. They get no text, which SymPy would execute.
MATHEMATICS: dict[str, Callable[..., Any]] = {
    **BINDERS,
    **dict.fromkeys(["Derivative", "diff"], _derivative),
    **dict.fromkeys(["Limit", "limit"], _limit),
    **dict.fromkeys(["log", "ln"], sp.log),
    **{
        name: _comparing(f)
        for f in (sp.Min, sp.Max, sp.Abs, sp.floor, sp.ceiling, sp.frac, sp.sin, sp.cos)
        for name in (f.__name__, f.__name__.lower())
    },
    **{f.__name__: f for f in (sp.Piecewise, sp.And, sp.Or)},
    **{f.__name__: _counting(f) for f in (sp.factorial, sp.binomial, sp.gamma)},
    **{name: _relation(getattr(sp, name)) for name in ("Eq", "Ne", "Lt", "Le", "Gt", "Ge")},
    **{
        f"Q.{name}": getattr(sp.Q, name)
        for name in ("integer", "real", "positive", "negative", "nonnegative", "nonzero")
    },
    "exp": _exp,
    "sqrt": lambda value: sp.sqrt(value),
    "Rational": _rational,
}
#: What may be assumed besides a relation.
SETTINGS = (Mortality, FractionalRule, select_period)
TAKE_MORE_THAN_NUMBERS = {"Derivative", "diff", "Piecewise", "And", "Or"}
_CONSTANTS = {"oo": sp.oo, "inf": sp.oo, "pi": sp.pi}
# `lambda` is Python's word, so SymPy spells it without the b.
_SYMBOL = re.compile(rf"(?:[A-Za-z]|lamda|Lamda|{'|'.join(GREEK.values())})(?:_?\d+)?")


@functools.cache
def exported(with_mortality: bool) -> dict[str, Any]:
    """What symact exports that builds a formula, and if asked its laws and rules.

    Nothing here reads a file or starts a search.
    """
    kinds = (sp.Basic, *SETTINGS) if with_mortality else (sp.Basic,)

    def allowed(obj: Any) -> bool:
        if inspect.isfunction(obj):
            return obj.__annotations__.get("return") == "sp.Expr" and obj.__name__ != "evaluate"
        return issubclass(obj, kinds) if isinstance(obj, type) else isinstance(obj, kinds)

    public = {name: getattr(symact, name) for name in symact.__all__}
    return {name: obj for name, obj in public.items() if allowed(obj)}


def _is_function(obj: Any) -> bool:
    return isinstance(obj, type) or inspect.isfunction(obj)


def value_named(name: str, with_mortality: bool) -> Any:
    """What a name stands for when it is not called."""
    if name in abc.__all__:
        return getattr(abc, name)
    known = _CONSTANTS | exported(with_mortality)
    if name in known and not _is_function(known[name]):
        return known[name]
    if _SYMBOL.fullmatch(name):
        return sp.Symbol(name, real=True)
    if name in known or name in MATHEMATICS:
        raise ParseError(f"{name} is a function; give its arguments, as in {name}(...).")
    raise _unknown("name", name, [*known, *abc.__all__, *GREEK.values()])


def function_named(name: str, with_mortality: bool) -> Callable[..., Any]:
    """What a name stands for when it is called."""
    known = {key: obj for key, obj in exported(with_mortality).items() if _is_function(obj)}
    known |= MATHEMATICS
    if name in known:
        return known[name]
    if _SYMBOL.fullmatch(name):
        raise ParseError(
            f"Unknown function {name!r}.{nearest(name + 'x', known)} "
            f"For a product, write {name}*(...)."
        )
    raise _unknown("function", name, list(known))


def _unknown(kind: str, name: str, known: list[str]) -> ParseError:
    if name in exported(True) and name not in known:
        return ParseError(f"{name} cannot stand in a formula; give it as an assumption.")
    advice = nearest(name, known) or (
        " A symbol is a letter or a Greek name, and a function is called, as in annuity_due(x)."
    )
    return ParseError(f"Unknown {kind} {name!r}.{advice}")
