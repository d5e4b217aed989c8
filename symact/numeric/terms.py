"""The small expression language that formulas are lowered to.

Equal terms are one object, so common subexpressions are shared and comparison is free. Rational
constants stay exact. A value that does not exist is nan, which ``program.blame`` explains.
"""

from __future__ import annotations

import math
import weakref
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from symact.errors import SymactError

Number = Fraction | int | float

#: Kinds of survival factor: a number of lives, and a probability of living.
LIVES, CHANCE = 1, 2


class Traits(NamedTuple):
    """What is known about a term wherever it is defined."""

    low: float = -math.inf
    whole: bool = False
    #: The kinds of survival factor that it has. Where one is 0, so is any product with it.
    survival: int = 0
    #: Whether it depends on a mortality.
    mortal: bool = False
    #: Whether it is a variable of integration.
    continuous: bool = False


class Kink(NamedTuple):
    """A term is not smooth where ``at`` is 0 or, with a period, a multiple of it up to ``last``."""

    at: Term
    period: Number = 0
    last: float = math.inf
    #: Whether all who are left die there at once.
    sudden: bool = False


@dataclass(frozen=True)
class Op:
    """An operation on arrays that broadcast. Subclasses say more about themselves."""

    name: str
    function: Callable[..., Any] | None = field(default=None, compare=False)

    @property
    def costly(self) -> bool:
        """Whether it should not be asked for values far beyond those that matter."""
        return False

    def compute(self, *arrays: Any) -> Any:
        assert self.function is not None
        return self.function(*arrays)

    def traits(self, *args: Term) -> Traits:
        return Traits()

    def kinks(self, *args: Term) -> list[Kink]:
        return []

    def explain(self, *values: Any) -> SymactError | None:
        """Why there is no finite value at these numbers, if this operation knows."""
        return None

    def suspects(
        self, args: tuple[Term, ...], values: list[Any]
    ) -> list[tuple[Term, dict[Term, Any]]]:
        """The terms in which to seek the cause of a failure, each with any variables it adds."""
        return [(arg, {}) for arg in args]

    def vanishing(self, variable: Term, *args: Term) -> Term | None:
        """A term that, once 0, shows this one to be 0 at all greater values of the variable."""
        return None

    def during_sudden_deaths(self, share: Term, *args: Term) -> Term | None:
        """Its value once a share of those who all die at one instant have done so."""
        return None

    def rebuild(self, *args: Term) -> Term:
        return self(*args)

    def __call__(self, *args: Term) -> Term:
        return _term(self, args, None)


class Term:
    """An operation applied to terms. ``value`` is a constant, a coefficient or a name."""

    __slots__ = ("__weakref__", "args", "free", "op", "rank", "traits", "value")
    op: Op
    args: tuple[Term, ...]
    value: Any
    free: frozenset[Term]
    traits: Traits
    #: An order that is the same in every process, so that rounding is too.
    rank: int

    def __add__(self, other: Term | Number) -> Term:
        return add(self, as_term(other))

    def __sub__(self, other: Term | Number) -> Term:
        return add(self, -as_term(other))

    def __neg__(self) -> Term:
        return mul(self, coefficient=-1)

    def __mul__(self, other: Term | Number) -> Term:
        return mul(self, as_term(other))

    def __repr__(self) -> str:
        parts = [*([] if self.value is None else [str(self.value)]), *map(repr, self.args)]
        return f"{self.op.name}({', '.join(parts)})"


CONSTANT, VARIABLE, ADD, MUL = Op("constant"), Op("variable"), Op("add"), Op("mul")

_TERMS: weakref.WeakValueDictionary[Any, Term] = weakref.WeakValueDictionary()


def _term(op: Op, args: tuple[Term, ...], value: Any, traits: Traits | None = None) -> Term:
    key = (op, args, value, traits)
    term = _TERMS.get(key)
    if term is None:
        term = Term()
        term.op, term.args, term.value = op, args, value
        term.free = frozenset([term] if op is VARIABLE else []).union(*(a.free for a in args))
        term.traits = traits or _traits(op, args, value)
        term.rank = hash((zlib.crc32(f"{op.name}{value}".encode()), *(a.rank for a in args)))
        term = _TERMS.setdefault(key, term)
    return term


def _traits(op: Op, args: tuple[Term, ...], value: Any) -> Traits:
    known = [arg.traits for arg in args]
    mortal = any(each.mortal for each in known)
    if op not in (CONSTANT, ADD, MUL):
        traits = op.traits(*args)
        return traits._replace(mortal=True) if mortal else traits
    number = as_float(value)
    whole = value % 1 == 0 and all(each.whole for each in known)
    lows = [each.low for each in known]
    survival = 0
    for each in known:
        survival |= each.survival
    if op is MUL:
        signed = number > 0 and (len(lows) == 1 or min(lows) >= 0)
        return Traits(number * math.prod(lows) if signed else -math.inf, whole, survival, mortal)
    if value != 0 or not all(each.survival and each.low >= 0 for each in known):
        survival = 0
    return Traits(number + sum(lows), whole, survival, mortal)


def as_float(value: Number) -> float:
    """The nearest float, which is infinite for a huge rational."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def constant(value: Number) -> Term:
    return _term(CONSTANT, (), value)


def variable(name: str, traits: Traits = Traits()) -> Term:  # noqa: B008
    return _term(VARIABLE, (), name, traits)


def as_term(value: Term | Number) -> Term:
    return value if isinstance(value, Term) else constant(value)


ZERO, ONE, INFINITY = constant(0), constant(1), constant(math.inf)


def split(term: Term) -> tuple[Number, Term]:
    """A term as its numeric coefficient and the rest."""
    if term.op is not MUL or term.value == 1:
        return 1, term
    return term.value, term.args[0] if len(term.args) == 1 else _term(MUL, term.args, 1)


def factors(term: Term) -> tuple[Term, ...]:
    """The factors of a product, with any coefficient as the first."""
    if term.op is not MUL:
        return (term,)
    return term.args if term.value == 1 else (constant(term.value), *term.args)


def _in_order(terms: list[Term]) -> tuple[Term, ...]:
    # Few variables first, so that small arrays meet before large ones.
    return tuple(sorted(terms, key=lambda term: (len(term.free), term.rank)))


def add(*terms: Term) -> Term:
    offset: Number = 0
    coefficients: dict[Term, Number] = {}
    for term in terms:
        flat = term.op is ADD or term.op is CONSTANT
        offset += term.value if flat else 0
        for part in term.args if flat else (term,):
            coefficient, rest = split(part)
            coefficients[rest] = coefficients.get(rest, 0) + coefficient
    parts = [mul(rest, coefficient=c) for rest, c in coefficients.items() if c != 0]
    if not parts:
        return constant(offset)
    return parts[0] if len(parts) == 1 and offset == 0 else _term(ADD, _in_order(parts), offset)


def mul(*terms: Term, coefficient: Number = 1) -> Term:
    parts: list[Term] = []
    for term in terms:
        flat = term.op is MUL or term.op is CONSTANT
        coefficient *= term.value if flat else 1
        parts.extend(term.args if flat else (term,))
    if not parts or coefficient == 0:
        return constant(coefficient)
    if len(parts) == 1 and coefficient == 1:
        return parts[0]
    if len(parts) == 1 and parts[0].op is ADD and math.isfinite(as_float(coefficient)):
        scaled = (mul(part, coefficient=coefficient) for part in parts[0].args)
        return add(constant(coefficient * parts[0].value), *scaled)
    return _term(MUL, _in_order(parts), coefficient)


def with_args(term: Term, args: list[Term]) -> Term:
    """The same operation on other arguments."""
    if term.op is ADD:
        return add(constant(term.value), *args)
    if term.op is MUL:
        return mul(*args, coefficient=term.value)
    return term.op.rebuild(*args) if args else term


def transform(term: Term, rule: Callable[[Term, Callable[[Term], Term]], Term | None]) -> Term:
    """Rewrite from the top. ``rule(term, recur)`` gives a new term, or None to go inside."""
    done: dict[Term, Term] = {}

    def recur(part: Term) -> Term:
        if part not in done:
            done[part] = rule(part, recur) or with_args(part, [recur(arg) for arg in part.args])
        return done[part]

    return recur(term)


def substitute(term: Term, values: Mapping[Term, Term]) -> Term:
    """The term with values for some of its variables."""
    return transform(
        term, lambda part, _: part if part.free.isdisjoint(values) else values.get(part)
    )


def parts_of(*terms: Term) -> Iterator[Term]:
    """Every distinct subterm, each after its arguments."""
    seen: set[Term] = set()

    def visit(term: Term) -> Iterator[Term]:
        if term not in seen:
            seen.add(term)
            for arg in term.args:
                yield from visit(arg)
            yield term

    for term in terms:
        yield from visit(term)


def slope(term: Term, along: Term) -> Term | None:
    """The coefficient of a variable, if the term is linear in it."""
    if along not in term.free:
        return ZERO
    if term is along:
        return ONE
    if term.op is not ADD and term.op is not MUL:
        return None
    slopes = [slope(arg, along) for arg in term.args if along in arg.free]
    known = [each for each in slopes if each is not None]
    if len(known) < len(slopes) or (term.op is MUL and len(slopes) > 1):
        return None
    if term.op is ADD:
        return add(*known)
    return mul(*known, *(a for a in term.args if along not in a.free), coefficient=term.value)


def vanishing(term: Term, along: Term) -> Term | None:
    """A term that, once 0, shows ``term`` to be 0 at all greater values of the variable."""
    if along not in term.free:
        return term if term.traits.survival else None
    if term.op is not ADD and term.op is not MUL:
        return term.op.vanishing(along, *term.args)
    signs = [sign for arg in term.args if (sign := vanishing(arg, along)) is not None]
    if term.op is MUL:
        return mul(*signs) if signs else None
    sizes = (sign if sign.traits.low >= 0 else _SIZE(sign) for sign in signs)
    return add(*sizes) if len(signs) == len(term.args) and term.value == 0 else None


_SIZE = Op("size", np.abs)
