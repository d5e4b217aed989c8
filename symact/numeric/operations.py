"""Elementary operations on terms, with the rewrites that keep digits."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from symact.errors import EvaluationError, NotationError, SymactError
from symact.numeric.terms import (
    ADD,
    CONSTANT,
    MUL,
    ONE,
    ZERO,
    Kink,
    Op,
    Term,
    Traits,
    add,
    as_float,
    constant,
    factors,
    mul,
    slope,
    split,
    vanishing,
)

#: A float such as 7/12 falls a rounding error short of, or beyond, its payment date.
ROUNDING = 1e-12
#: The least rate of interest.
LEAST_RATE = math.nextafter(-1, 0)
#: What a check gives when every element passes; products skip it.
PASSED = np.float64(1)


def lowest(array: Any) -> Any:
    """The least element, or nan if there is one."""
    return np.minimum.reduce(array, axis=None) if array.ndim else array


def highest(array: Any) -> Any:
    """The greatest element, or nan if there is one."""
    return np.maximum.reduce(array, axis=None) if array.ndim else array


@dataclass(frozen=True)
class Positive(Op):
    """An operation whose value is never negative."""

    def traits(self, *args: Term) -> Traits:
        return Traits(low=0)


class _Power(Op):
    def traits(self, *args: Term) -> Traits:
        base, exponent = args[0].traits, args[1].traits
        whole = base.whole and exponent.whole and exponent.low >= 0
        low = math.ulp(0) if base.low > 0 else 0 if base.low == 0 else -math.inf
        return Traits(low, whole, base.survival if exponent.low > 0 else 0)

    def rebuild(self, *args: Term) -> Term:
        return power(*args)

    def vanishing(self, variable: Term, *args: Term) -> Term | None:
        return vanishing(args[0], variable) if args[1].traits.low > 0 else None

    def explain(self, *values: Any) -> SymactError | None:
        base, exponent = values
        if base == 0:
            return EvaluationError("It divides by zero; write the limit there with Piecewise.")
        if base < 0 and exponent % 1:
            return EvaluationError(f"It raises the negative number {base:g} to {exponent:g}.")
        return None


class _Log(Op):
    def explain(self, *values: Any) -> SymactError:
        argument = values[0] + (self is LOG1P)
        return EvaluationError(f"It takes the logarithm of {argument:g}.")


EXP, EXPM1 = Positive("exp", np.exp), Op("expm1", np.expm1)
LOG, LOG1P = _Log("log", np.log), _Log("log1p", np.log1p)
POWER = _Power("power", lambda base, exponent: base**exponent)


def exp(term: Term) -> Term:
    return ONE if term is ZERO else EXP(term)


def log(term: Term) -> Term:
    """The logarithm, by ``log1p`` where the argument has the form 1 + z."""
    if term.op is CONSTANT and 0 < term.value < math.inf:
        near_one = abs(term.value - 1) < 0.5
        return constant(math.log1p(term.value - 1) if near_one else math.log(term.value))
    if term.op is ADD and term.value == 1 and not any(arg.op is EXP for arg in term.args):
        return LOG1P(term - 1)
    if term.op is POWER and term.args[0].traits.low > 0:
        return log(term.args[0]) * term.args[1]
    return term.args[0] if term.op is EXP else LOG(term)


def power(base: Term, exponent: Term) -> Term:
    """base^exponent. A discount factor becomes exp(t log1p(i)), which is quick and exact."""
    if exponent is ONE or base is ONE:
        return base
    if exponent is ZERO:
        return ONE
    if base.op is EXP:
        return exp(base.args[0] * exponent)
    if base.op is POWER and base.args[0].traits.low > 0:
        return power(base.args[0], base.args[1] * exponent)
    if exponent.op is CONSTANT and exponent.traits.whole and abs(exponent.value) <= 8:
        if base.op is CONSTANT and 0 < abs(base.value) < math.inf:
            return constant(Fraction(base.value) ** int(exponent.value))
        return POWER(base, exponent)
    if base.traits.low > 0 and not base.traits.whole:
        return exp(exponent * log(base))
    return POWER(base, exponent)


def reciprocal(term: Term) -> Term:
    return power(term, constant(-1))


@dataclass(frozen=True)
class Probability(Op):
    """A probability whose complement can be computed without subtracting it from 1."""

    def complement(self, *args: Term) -> Term:
        raise NotImplementedError


def careful_add(*terms: Term) -> Term:
    """The sum, with any c (product of powers) - c in it computed by ``expm1``."""
    total = add(*terms)
    if total.op is not ADD or total.value == 0:
        return total
    near_one = [part for part in total.args if _less_one(split(part)[1]) is not None]
    for group in (near_one, *([part] for part in near_one)):
        if sum(split(part)[0] for part in group) == -total.value:
            others = (part for part in total.args if part not in group)
            pairs = map(split, group)
            return add(*others, *(mul(_less_one(p) or p, coefficient=c) for c, p in pairs))
    return total


def _less_one(term: Term) -> Term | None:
    """term - 1 without cancellation, for a product of powers and probabilities."""
    if isinstance(term.op, Probability):
        return -term.op.complement(*term.args)
    logs, unsigned = [], []
    for factor in factors(term):
        base, exponent = factor.args if factor.op is POWER else (factor, ONE)
        if isinstance(base.op, Probability):
            logs.append(LOG1P(-base.op.complement(*base.args)) * exponent)
        elif factor.op is EXP:
            logs.append(factor.args[0])
        elif factor.op is POWER and not factor.traits.whole:
            logs.append(log(base) * exponent)
            unsigned += [base] if base.traits.low <= 0 else []
        else:
            return None
    result = EXPM1(add(*logs))
    for base in unsigned:
        result = choose(LESS(ZERO, base), result, term - 1)
    return result


@dataclass(frozen=True)
class _Round(Op):
    """Floor or ceiling, of a number first moved by ``slack`` towards the other side."""

    slack: float = 0

    def compute(self, *arrays: Any) -> Any:
        value = arrays[0]
        return super().compute(value + self.slack * (1 + np.minimum(abs(value), 1e9) / 1024))

    def traits(self, *args: Term) -> Traits:
        return Traits(low=float(np.floor(args[0].traits.low)), whole=True)

    def kinks(self, *args: Term) -> list[Kink]:
        return [Kink(args[0], 1)]

    def rebuild(self, *args: Term) -> Term:
        return (floor if self.function is np.floor else ceiling)(args[0])


def _rounded(function: Callable[[Any], Any], slack: float, term: Term) -> Term:
    if term.traits.whole or (term.op is CONSTANT and math.isinf(as_float(term.value))):
        return term
    # Quadrature cuts at the true steps, so a variable of integration gets no slack.
    moving = any(each.traits.continuous and slope(term, each) for each in term.free)
    op = _Round(function.__name__, function, 0 if moving else slack)
    return constant(int(op.compute(float(term.value)))) if term.op is CONSTANT else op(term)


floor = functools.partial(_rounded, np.floor, ROUNDING)
ceiling = functools.partial(_rounded, np.ceil, -ROUNDING)


class _Extreme(Op):
    def traits(self, *args: Term) -> Traits:
        low = (min if self is MIN else max)(arg.traits.low for arg in args)
        return Traits(low, all(arg.traits.whole for arg in args))

    def kinks(self, *args: Term) -> list[Kink]:
        return [Kink(args[0] - args[1])]


MIN, MAX = _Extreme("min", np.minimum), _Extreme("max", np.maximum)


class _Comparison(Op):
    """1 where it holds, 0 where it does not, and nan where either side is nan."""

    def compute(self, *arrays: Any) -> Any:
        left, right = arrays
        return np.where(np.isnan(left) | np.isnan(right), np.nan, super().compute(left, right))

    def traits(self, *args: Term) -> Traits:
        return Traits(low=0, whole=True)

    def kinks(self, *args: Term) -> list[Kink]:
        return [Kink(args[0] - args[1])]


LESS, EQUAL = _Comparison("less", np.less), _Comparison("equal", np.equal)


class _Choose(Op):
    def compute(self, *arrays: Any) -> Any:
        condition, then, otherwise = arrays
        return np.where(condition == 1, then, np.where(condition == 0, otherwise, np.nan))

    def traits(self, *args: Term) -> Traits:
        then, otherwise = args[1].traits, args[2].traits
        return Traits(min(then.low, otherwise.low), then.whole and otherwise.whole)

    def suspects(
        self, args: tuple[Term, ...], values: list[Any]
    ) -> list[tuple[Term, dict[Term, Any]]]:
        return [(args[1 if values[0] == 1 else 2 if values[0] == 0 else 0], {})]

    def vanishing(self, variable: Term, *args: Term) -> Term | None:
        signs = [vanishing(branch, variable) for branch in args[1:] if branch is not ZERO]
        known = [ABS(sign) for sign in signs if sign is not None]
        return add(*known) if len(known) == len(signs) else None


CHOOSE = _Choose("choose")


def choose(condition: Term, then: Term, otherwise: Term) -> Term:
    """``then`` where the condition is 1 and ``otherwise`` where it is 0."""
    if condition.op is CONSTANT:
        return then if condition is ONE else otherwise
    return CHOOSE(condition, then, otherwise)


def branches(term: Term) -> list[Term]:
    """The formulas of which a term is always one."""
    options = term.args[1:] if term.op is CHOOSE else term.args if term.op in (MIN, MAX) else ()
    return [branch for option in options for branch in branches(option)] or [term]


class _Abs(Positive):
    def kinks(self, *args: Term) -> list[Kink]:
        return [Kink(args[0])]


ABS = _Abs("abs", np.abs)


@dataclass(frozen=True)
class Failure(Op):
    """No value, for the reason that is its name."""

    def compute(self, *arrays: Any) -> Any:
        return np.float64("nan")

    def explain(self, *values: Any) -> SymactError:
        return EvaluationError(self.name)


@dataclass(frozen=True)
class Check(Op):
    """A factor that is 1 where its argument is at least ``least``, and nan elsewhere.

    Its name is the message, with a place for the value.
    """

    least: float = -ROUNDING
    whole: bool = field(default=False)

    def compute(self, *arrays: Any) -> Any:
        value = arrays[0]
        if not self.whole and lowest(value) >= self.least:
            return PASSED
        valid = value >= self.least
        return np.where(valid & (value % 1 == 0) if self.whole else valid, 1.0, np.nan)

    def traits(self, *args: Term) -> Traits:
        return Traits(low=1, whole=True)

    def explain(self, *values: Any) -> SymactError:
        return NotationError(self.name.replace("{}", f"{values[0]:g}", 1))

    def rebuild(self, *args: Term) -> Term:
        known = args[0].traits
        return ONE if known.low >= self.least and known.whole >= self.whole else self(*args)


_RATE_CHECK = Check(
    "The rate of interest is {}; give a finite rate above -1, such as 0.05 for 5%.",
    least=LEAST_RATE,
)


class _Rate(Op):
    def compute(self, *arrays: Any) -> Any:
        return arrays[0] * _RATE_CHECK.compute(*arrays)

    def traits(self, *args: Term) -> Traits:
        return Traits(low=LEAST_RATE)

    def explain(self, *values: Any) -> SymactError:
        return _RATE_CHECK.explain(*values)


def as_rate_term(term: Term) -> Term:
    """The term, known from here on to be above -1."""
    return term if term.traits.low > -1 else _Rate("rate")(term)


class _AnyoneLeft(Op):
    def compute(self, *arrays: Any) -> Any:
        return np.sign(sum(map(np.abs, arrays)))

    def traits(self, *args: Term) -> Traits:
        return Traits(low=0, survival=min(arg.traits.survival for arg in args))


def anyone_left(terms: tuple[Term, ...]) -> Term:
    """The survival factor of a difference such as l_x - l_{x+1}: 0 where every part is, else 1."""
    return _AnyoneLeft("anyone")(*terms) if all(t.traits.survival for t in terms) else ONE


class _Undefined(Op):
    """The first argument, but nan where the second is 0."""

    def compute(self, *arrays: Any) -> Any:
        return np.where(arrays[1] == 0, np.nan, arrays[0])

    def traits(self, *args: Term) -> Traits:
        return Traits(low=args[0].traits.low)

    def vanishing(self, variable: Term, *args: Term) -> Term | None:
        return vanishing(args[0], variable)

    def explain(self, *values: Any) -> SymactError:
        return EvaluationError("It divides by survivors where none are left; give a lower age.")


def undefined_at_zero(product: Term, divisor: Term) -> Term:
    """A quotient whose own survival factors do not excuse a divisor of 0."""
    if product.op is not MUL:
        return product
    growth = [factor for factor in product.args if factor.op is EXP]
    rest = mul(*(factor for factor in product.args if factor.op is not EXP))
    return mul(*growth, _Undefined("quotient")(rest, divisor), coefficient=product.value)
