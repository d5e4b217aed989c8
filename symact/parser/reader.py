"""From text to SymPy, by a walk over the few kinds of syntax that a formula has."""

from __future__ import annotations

import ast
import inspect
import operator
import re
import warnings
from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symact.errors import ParseError, SymactError, nearest
from symact.mortality import Mortality
from symact.notation.glyph import GREEK
from symact.parser import limits
from symact.parser.vocabulary import (
    BINDERS,
    MATHEMATICS,
    SETTINGS,
    TAKE_MORE_THAN_NUMBERS,
    function_named,
    value_named,
)
from symact.proof.budget import OutOfTime, within


def parse(text: str) -> sp.Basic:
    """An expression, or a relation that stays as it is written. Numbers are exact.

    >>> parse("px(x, 1/2) = 1 - 0.5*qx(x)")
    Eq(px(x, Rational(1, 2)), 1 - qx(x)/2)
    """
    return _read(text, sp.Basic, "a formula", with_mortality=False)


def parse_assumptions(text: str) -> tuple[Any, ...]:
    """The rules, laws and relations in a text.

    >>> parse_assumptions("UDD, Q.integer(x), t <= 1")
    (UDD, Q.integer(x), t <= 1)
    """
    found = _read(text, object, "", with_mortality=True)
    items = found if isinstance(found, tuple) else (found,)
    for item in items:
        if not (_is_condition(item) or isinstance(item, SETTINGS)):
            raise ParseError(
                f"{_quoted(text)} is not an assumption; give a rule such as UDD, a law such as "
                "Exponential(mu), Q.integer(x), or a relation such as t <= 1."
            )
    return tuple(p for item in items for p in (item.args if isinstance(item, sp.And) else [item]))


def parse_mortality(text: str) -> Mortality:
    """A law or table, such as ``SULT`` or ``Makeham(0.00022, 2.7e-6, 1.124)``."""
    return _read(text, Mortality, "a mortality, such as Gompertz(3e-4, 1.07)", with_mortality=True)


def _read(text: str, kind: type, description: str, with_mortality: bool) -> Any:
    source = _as_python(text)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(source, mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        reason = getattr(error, "msg", "it is nested too deeply")
        advice = " Write every product with *, as in 2*x." if "invalid" in reason else ""
        raise ParseError(f"Cannot read {_quoted(text)}: {reason.rstrip('?.')}.{advice}") from None
    try:
        found = within(
            limits.MAX_SECONDS, lambda: _Reader(source, with_mortality).read(tree.body, 0)
        )
    except OutOfTime:
        raise ParseError(
            f"{_quoted(text)} takes more than {limits.MAX_SECONDS:g} seconds to read. If it has a "
            "sum, product or integral of plain numbers inside a function, write its value instead."
        ) from None
    if not isinstance(found, kind):
        raise ParseError(f"{_quoted(text)} is not {description}.")
    return found


def _quoted(text: str) -> str:
    return repr(text if len(text) <= 70 else text[:67] + "...")


_SPELLINGS = {"≤": "<=", "≥": ">=", "≠": "!=", "−": "-", "×": "*", "·": "*", "∞": "oo", **GREEK}
_SPELLINGS |= {"λ": "lamda", "lambda": "lamda"}
_LEXEME = re.compile(
    r""""[^"]*"|'[^']*'|[<>=!]=|[\d.]+\s*%(?!\s*[\w(])|[A-Za-z_]\w*|.""", re.DOTALL
)


def _as_python(text: str) -> str:
    """The text in Python's spelling: ``==`` for an ``=`` that is no keyword's, 0.05 for 5%."""
    if not isinstance(text, str) or not text.strip():
        raise ParseError(f"Give a formula as text, such as 'annuity_due(x)', not {text!r}.")
    if len(text) > limits.MAX_LENGTH:
        raise ParseError(f"The text has {len(text)} characters; the most is {limits.MAX_LENGTH}.")
    source, depth = "", 0
    for lexeme in _LEXEME.findall(" ".join(text.split())):
        depth += (lexeme in ("(", "[")) - (lexeme in (")", "]"))
        if depth > limits.MAX_NESTING:
            raise _too_deep()
        if lexeme in ("^", "#"):
            mend = "write a power with **, as in v**n" if lexeme == "^" else "remove it"
            raise ParseError(f"{_quoted(text)} has a {lexeme}; {mend}.")
        if lexeme == "=" and depth == 0:
            lexeme = "=="
        elif len(lexeme) > 1 and lexeme.endswith("%"):
            lexeme = f"({lexeme[:-1]}/100)"
        source += _SPELLINGS.get(lexeme, lexeme)
    return source


def _too_deep() -> ParseError:
    return ParseError(f"The formula is nested more than {limits.MAX_NESTING} deep; flatten it.")


def _is_condition(value: Any) -> bool:
    return isinstance(value, sp.Rel) or (isinstance(value, Boolean) and not value.is_Symbol)


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if base.is_Symbol and base.name == "e":
        raise ParseError("e is an ordinary symbol here; write exp(...) for the exponential.")
    limits.check_power(base, exponent)
    return base**exponent


_ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: _power,
}
_CONNECTIVES = {ast.BitAnd: sp.And, ast.And: sp.And, ast.BitOr: sp.Or, ast.Or: sp.Or}
_RELATIONS = {
    ast.Eq: sp.Eq,
    ast.NotEq: sp.Ne,
    ast.Lt: sp.Lt,
    ast.LtE: sp.Le,
    ast.Gt: sp.Gt,
    ast.GtE: sp.Ge,
}


class _Reader:
    def __init__(self, source: str, with_mortality: bool) -> None:
        self.source = source.encode()
        self.with_mortality = with_mortality
        self.bound: dict[str, sp.Symbol] = {}

    def text(self, node: ast.expr) -> str:
        return self.source[node.col_offset : node.end_col_offset].decode()

    def refusal(self, node: ast.expr, wanted: str = "part of a formula") -> ParseError:
        return ParseError(f"{_quoted(self.text(node))} is not {wanted}.")

    def read(self, node: ast.expr, depth: int) -> Any:
        """The value of a piece of syntax. Whatever has no method here is refused."""
        if depth > limits.MAX_NESTING:
            raise _too_deep()
        method = getattr(self, f"read_{type(node).__name__}", None)
        if method is None:
            raise self.refusal(node)
        try:
            value = method(node, depth + 1)
            if isinstance(value, sp.Basic):
                limits.check_size(value)
        except SymactError:
            raise
        except Exception as error:
            # SymPy refuses bad arguments with errors of every class.
            reason = " ".join(str(error).split())[:200].rstrip(".")
            raise ParseError(f"Cannot read {_quoted(self.text(node))}: {reason}.") from error
        return value

    def number(self, node: ast.expr, depth: int) -> sp.Expr:
        value = self.read(node, depth)
        if not isinstance(value, sp.Expr):
            raise self.refusal(node, "a number or a formula for one")
        return value

    def condition(self, node: ast.expr, depth: int) -> sp.Basic:
        value = self.read(node, depth)
        if not _is_condition(value):
            raise self.refusal(node, "a condition in brackets, such as (t <= 1)")
        return value

    def read_Constant(self, node: ast.Constant, depth: int) -> Any:
        if node.value is None or isinstance(node.value, bool):
            return node.value
        if isinstance(node.value, int):
            return sp.Integer(node.value)
        if isinstance(node.value, float):
            return limits.exact_number(self.text(node))
        raise self.refusal(node, "a real number")

    def read_Name(self, node: ast.Name, depth: int) -> Any:
        if node.id in self.bound:
            return self.bound[node.id]
        return value_named(node.id, self.with_mortality)

    def read_Tuple(self, node: ast.Tuple | ast.List, depth: int) -> tuple[Any, ...]:
        return tuple(self.read(element, depth) for element in node.elts)

    read_List = read_Tuple

    def read_UnaryOp(self, node: ast.UnaryOp, depth: int) -> sp.Expr:
        if not isinstance(node.op, ast.USub | ast.UAdd):
            raise self.refusal(node)
        value = self.number(node.operand, depth)
        return -value if isinstance(node.op, ast.USub) else value

    def read_BinOp(self, node: ast.BinOp, depth: int) -> sp.Basic:
        if type(node.op) in _CONNECTIVES:
            sides = (self.condition(side, depth) for side in (node.left, node.right))
            return _CONNECTIVES[type(node.op)](*sides)
        # A long sum is deep as a tree but not to its reader, so it is walked in a loop.
        chain: list[ast.BinOp] = []
        first: ast.expr = node
        while isinstance(first, ast.BinOp) and type(first.op) in _ARITHMETIC:
            chain.append(first)
            first = first.left
        if not chain:
            raise self.refusal(node, "made with the operators + - * / **")
        value = self.number(first, depth)
        for link in reversed(chain):
            value = _ARITHMETIC[type(link.op)](value, self.number(link.right, depth))
            if not isinstance(link.op, ast.Add | ast.Sub):
                limits.check_size(value)
        return value

    def read_BoolOp(self, node: ast.BoolOp, depth: int) -> sp.Basic:
        return _CONNECTIVES[type(node.op)](*(self.condition(part, depth) for part in node.values))

    def read_Compare(self, node: ast.Compare, depth: int) -> sp.Basic:
        if not all(type(sign) in _RELATIONS for sign in node.ops):
            raise self.refusal(node)
        sides = [self.number(side, depth) for side in (node.left, *node.comparators)]
        relations = [
            _RELATIONS[type(sign)](sides[place], sides[place + 1], evaluate=False)
            for place, sign in enumerate(node.ops)
        ]
        return relations[0] if len(relations) == 1 else sp.And(*relations, evaluate=False)

    def read_Call(self, node: ast.Call, depth: int) -> Any:
        name = self.text(node.func)
        if not re.fullmatch(r"(Q\.)?\w+", name):
            raise self.refusal(node.func, "a function's name; write a product with *")
        function = function_named(name, self.with_mortality)
        if name in BINDERS:
            return self.binder(function, node, depth)
        own = name not in MATHEMATICS
        if own or name in TAKE_MORE_THAN_NUMBERS:
            arguments = [self.argument(argument, depth, own) for argument in node.args]
        else:
            arguments = [self.number(argument, depth) for argument in node.args]
        keywords = {
            str(keyword.arg): self.argument(keyword.value, depth, own or keyword.arg == "dir")
            for keyword in node.keywords
        }
        if own:
            _check_call(name, function, arguments, keywords)
        elif set(keywords) - ({"dir"} if name.lower() == "limit" else set()):
            raise ParseError(f"{name} takes no keywords; for an equation in brackets, write ==.")
        # A Python number, so that interest=5 draws its warning.
        if isinstance(keywords.get("interest"), sp.Integer):
            keywords["interest"] = int(keywords["interest"])
        return function(*arguments, **keywords)

    def argument(self, node: ast.expr, depth: int, may_be_text: bool) -> Any:
        if not (may_be_text and isinstance(node, ast.Constant) and isinstance(node.value, str)):
            return self.read(node, depth)
        if not re.fullmatch(r"[\w +-]{1,40}", node.value):
            raise self.refusal(node, "a short label of letters, digits, spaces and hyphens")
        return node.value

    def binder(self, kind: Any, node: ast.Call, depth: int) -> sp.Expr:
        """A sum or integral. Its variable is a new symbol, assuming only what its range gives."""
        if len(node.args) < 2 or node.keywords:
            raise self.refusal(node, f"of the form {kind.__name__}(formula, (k, from, to))")
        outer, ranges = self.bound, []
        for span in reversed(node.args[1:]):
            parts = span.elts if isinstance(span, ast.Tuple | ast.List) else []
            if len(parts) != 3 or not isinstance(parts[0], ast.Name):
                raise self.refusal(span, "a range such as (k, 0, n)")
            ends = [self.number(end, depth) for end in parts[1:]]
            limits.check_range(ends)
            whole = kind is not sp.Integral
            known = {"integer" if whole else "real": True}
            if all(end.is_extended_nonnegative for end in (ends[:1] if whole else ends)):
                known = {"integer": True, "nonnegative": True} if whole else {"nonnegative": True}
            self.bound = self.bound | {parts[0].id: sp.Symbol(parts[0].id, **known)}
            ranges.append((self.bound[parts[0].id], *ends))
        body = self.number(node.args[0], depth)
        self.bound = outer
        return kind(body, *reversed(ranges))


def _check_call(name: str, function: Any, arguments: list[Any], keywords: dict[str, Any]) -> None:
    signature = inspect.signature(function)
    try:
        signature.bind(*arguments, **keywords)
    except TypeError as error:
        shown = ", ".join(str(p.replace(annotation=p.empty)) for p in signature.parameters.values())
        strays = [key for key in keywords if key not in signature.parameters]
        advice = nearest(strays[0], signature.parameters) if strays else ""
        raise ParseError(f"{name}({shown}): {error}.{advice}") from None
