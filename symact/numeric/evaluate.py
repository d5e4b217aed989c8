"""``evaluate``: the value of an expression to any number of digits, from the definitions."""

from __future__ import annotations

import math
import numbers
import threading
from collections.abc import Mapping
from typing import Any

import mpmath
import sympy as sp
from mpmath import mp

from symact.errors import EvaluationError, MortalityError, nearest
from symact.mortality import SULT, Mortality
from symact.notation.arguments import as_expression, as_rate
from symact.notation.node import Node
from symact.notation.symbols import i
from symact.numeric.precise.compiler import compiled, exact_value
from symact.numeric.precise.lives import Life, life_of
from symact.numeric.precise.run import Run
from symact.numeric.sensitivity import check_parameters, varied_parameters

#: Sums and integrals are taken to this many bits more than were asked for.
_GUARD_BITS = 30
#: Cancellation may use up all of the guard but this.
_MARGIN_BITS = 6
#: mpmath has one working precision for all threads.
_PRECISION_LOCK = threading.RLock()


class Precise(mpmath.mpf):
    """An mpmath number that prints all of its ``digits``."""

    digits: int

    def __new__(cls, value: Any = 0, digits: int = 15) -> Precise:
        number = super().__new__(cls, value, dps=digits + 3)
        number.digits = digits
        return number

    def __repr__(self) -> str:
        return str(mpmath.nstr(mp.make_mpf(self._mpf_), self.digits))

    __str__ = __repr__

    def __format__(self, specification: str) -> str:
        return format(self._sympy_(), specification) if specification else str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Precise, (self._mpf_, self.digits)

    def _sympy_(self) -> sp.Float:
        return sp.Float(mp.make_mpf(self._mpf_), self.digits)


def evaluate(
    expr: Any,
    mortality: Any = None,
    interest: Any = None,
    digits: int = 30,
    *,
    values: Mapping[Any, Any] | None = None,
    deadline: float | None = None,
) -> Any:
    """The value of an expression to ``digits`` digits, worked out in mpmath from the definitions.

    A list, tuple, dict or Matrix of expressions gives the same arrangement of values.
    ``mortality`` is a law or table, SULT by default, or a dict of them by life label with
    ``None`` for unlabelled lives. ``values`` gives numbers for symbols, a law's among them. A float
    means the decimal that it prints as. A difference that vanishes to twice ``digits`` digits of
    its terms is 0. Past ``deadline``, a time on ``time.monotonic``, it raises ``TimeoutError``.

    >>> from symact import annuity_due
    >>> evaluate(annuity_due(65), interest=0.05, digits=20)
    13.549790037743113944
    """
    if isinstance(digits, bool) or not isinstance(digits, numbers.Integral) or digits < 1:
        raise EvaluationError(f"digits is {digits!r}; give a positive whole number.")
    given = _given_values(values, interest)

    def value_of(part: Any) -> Any:
        if isinstance(part, sp.MatrixBase):
            rows = value_of(part.tolist())
            with mp.workdps(digits + 3):
                return mpmath.matrix(rows)
        if isinstance(part, dict):
            return {name: value_of(item) for name, item in part.items()}
        if isinstance(part, list | tuple):
            return (list if isinstance(part, list) else tuple)(map(value_of, part))
        return _value(part, lives, given, digits, deadline)

    with _PRECISION_LOCK:
        lives = _Lives(mortality, given)
        return value_of(expr)


def _value(
    expr: Any, lives: _Lives, given: Mapping[Any, sp.Expr], digits: int, deadline: float | None
) -> Precise:
    formula = as_expression(expr, "expression to evaluate")
    check_parameters(formula, set(lives.parameters))
    # A model's intensity may hold mu, out of sight inside its node.
    hiding = [node for node in formula.atoms(Node) if hasattr(node, "under")]
    if hiding and (varied := varied_parameters(formula, set(lives.parameters))):
        raise EvaluationError(
            f"Cannot differentiate {hiding[0]} in {varied.pop()}, a parameter of the law; take a "
            "difference of two values."
        )
    plain = lives[None].mortality if None in lives else SULT
    formula = formula.xreplace({node: node.under(plain) for node in hiding})
    known = _values_for(formula.free_symbols, given, "the expression")
    infinite = {symbol: value for symbol, value in known.items() if value.is_infinite}
    formula = formula.subs(infinite) if infinite else formula
    wanted = math.ceil(digits * math.log2(10))
    bits, vanished = wanted + _GUARD_BITS, False
    while True:
        run = Run(bits, lives, deadline)
        run.check_deadline()
        with mp.workprec(run.precision):
            point = {symbol: compiled(value)({}, run) for symbol, value in known.items()}
            value = compiled(formula)(point, run)
        if not mpmath.isfinite(value):
            raise EvaluationError(f"{expr} is infinite or undefined; it has no finite value.")
        if bits - run.lost >= wanted + _MARGIN_BITS or (vanished and run.lost >= bits):
            return Precise(value, int(digits))
        vanished = vanished or run.lost >= bits
        bits = (
            wanted
            + _GUARD_BITS
            + (wanted if run.lost >= bits == wanted + _GUARD_BITS else run.lost)
        )


def _as_number(value: Any, role: str) -> sp.Expr:
    if isinstance(value, mpmath.mpf) and mpmath.isfinite(value):
        return sp.Rational(*mpmath.libmp.to_rational(value._mpf_))
    expr = as_expression(value, role)
    return expr.xreplace({number: exact_value(number) for number in expr.atoms(sp.Float)})


def _given_values(values: Mapping[Any, Any] | None, interest: Any) -> dict[Any, sp.Expr]:
    if values is not None and not isinstance(values, Mapping):
        raise EvaluationError(f"values is {values!r}; give a dict such as {{x: 40}}.")
    given = {name: _as_number(value, f"value of {name}") for name, value in (values or {}).items()}
    if interest is not None:
        rate = _as_number(as_rate(interest), "rate of interest")
        if given.setdefault(i, rate) != rate or given.get("i", rate) != rate:
            raise EvaluationError(f"i has a value as well as interest={interest}; give only one.")
    return given


def _values_for(
    symbols: set[sp.Symbol], given: Mapping[Any, sp.Expr], owner: str
) -> dict[sp.Symbol, sp.Expr]:
    """The value of each symbol: its own, or that given under its name if no other shares it."""
    by_name = {str(name): value for name, value in given.items()}
    known = {}
    for symbol in sorted(symbols, key=str):
        value = given.get(symbol)
        if value is None and sum(other.name == symbol.name for other in symbols) > 1:
            raise EvaluationError(
                f"Two different symbols in {owner} are named {symbol}; use one for both."
            )
        value = by_name.get(symbol.name) if value is None else value
        if value is None:
            mend = "interest=0.05" if symbol.name == "i" else f"values={{{symbol}: ...}}"
            raise EvaluationError(f"{symbol} in {owner} has no value; give one, as in {mend}.")
        if value.free_symbols:
            others = {name: v for name, v in given.items() if str(name) != symbol.name}
            value = value.subs(_values_for(value.free_symbols, others, f"the value of {symbol}"))
        _check_assumptions(symbol, value)
        known[symbol] = value
    return known


def _check_assumptions(symbol: sp.Symbol, value: sp.Expr) -> None:
    """SymPy has already simplified the expression on the strength of them."""
    if symbol.name == "i":
        as_rate(value)
    for fact in ("integer", "positive", "nonnegative", "negative", "nonpositive"):
        if (
            value.is_finite
            and getattr(symbol, f"is_{fact}")
            and getattr(value, f"is_{fact}") is False
        ):
            kind = {"integer": "a whole number"}.get(fact, fact.replace("non", "non-"))
            raise EvaluationError(
                f"{symbol} is {float(value):g}, but that symbol is declared {kind}; "
                "give such a value, or use another symbol."
            )


class _Lives(dict[Any, Life]):
    """The mortality of each life label. One mortality serves every label."""

    def __init__(self, mortality: Any, given: Mapping[Any, sp.Expr]) -> None:
        self.shared = not isinstance(mortality, Mapping)
        chosen = {None: SULT if mortality is None else mortality} if self.shared else mortality
        self._chosen = mortality
        #: The value of each symbol in the laws.
        self.parameters: dict[sp.Symbol, sp.Expr] = {}
        for label, one in chosen.items():
            if not isinstance(one, Mortality):
                raise MortalityError(
                    f"The mortality is {one!r}; give a law, a LifeTable, or read_table(path)."
                )
            if one.free_symbols:
                known = _values_for(one.free_symbols, given, str(one))
                self.parameters |= known
                one = one.subs(known)  # type: ignore[attr-defined]
            self[label] = life_of(one)

    def with_value(self, parameter: sp.Symbol, value: Any) -> _Lives:
        """The same lives with another value for one parameter."""
        number = _as_number(value, f"value of {parameter}")
        return _Lives(self._chosen, self.parameters | {parameter: number})

    def __missing__(self, label: str | None) -> Life:
        if self.shared:
            return self[None]
        labels = [str(known) for known in self if known is not None]
        if label is None:
            raise MortalityError(
                f"A life has no label, and the mortalities are for {labels}. Write life(x, label), "
                "or give the mortality of unlabelled lives under the key None."
            )
        raise MortalityError(
            f"There is no mortality for {label!r}; add it to {labels}.{nearest(label, labels)}"
        )
