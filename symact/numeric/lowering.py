"""From SymPy expressions to terms.

Only ``lx``, ``mu`` and the probabilities of living and dying are known here by name. Every other
function is lowered through its ``definition()``.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from symact.errors import EvaluationError, MortalityError, nearest
from symact.mortality import SULT, LifeTable, Mortality, MortalityLaw, SelectLaw, SelectTable
from symact.notation.life_table import dx
from symact.notation.node import Node, SelfComputing
from symact.notation.status import (
    Status,
    attained_age,
    is_single,
    joint,
    select,
    selection_age,
    table_label,
)
from symact.notation.survival import lx, mu, mu_derivative, px, qx
from symact.numeric.from_laws import LawTerms, Life
from symact.numeric.from_tables import TableTerms
from symact.numeric.functions import function_rule
from symact.numeric.integrals import Integral
from symact.numeric.operations import (
    ABS,
    EQUAL,
    LESS,
    POWER,
    Check,
    Failure,
    anyone_left,
    careful_add,
    choose,
    exp,
    floor,
    log,
    power,
    undefined_at_zero,
)
from symact.numeric.sensitivity import carry_out, outer_nodes, parameters_of, varied_parameters
from symact.numeric.sums import Sum
from symact.numeric.templates import template
from symact.numeric.terms import (
    ADD,
    CHANCE,
    CONSTANT,
    INFINITY,
    ONE,
    ZERO,
    Kink,
    Number,
    Op,
    Term,
    Traits,
    add,
    constant,
    mul,
    variable,
)

Scope = Mapping[sp.Symbol, Term]

_ROLES = {"n": "term", "t": "duration", "defer": "deferment", "pay": "premium term"}
_COUNTS = {
    "m": "number of payments a year, m,",
    "premium_m": "number of premiums a year",
    "moment": "moment",
}
_NO_BRANCH = Failure("No branch of its Piecewise applies; end it with (value, True).")


def exact_number(value: float) -> Number:
    """The simple fraction that a float stands for, such as 7/12, or else the decimal it shows."""
    if not math.isfinite(value):
        return value
    simple = Fraction(value).limit_denominator(10000)
    return simple if abs(simple - value) <= 2 * math.ulp(value) else Fraction(repr(value))


class Lowering:
    """Lowers expressions under one mortality, or one for each label.

    ``inputs`` gives the terms for the arguments of the function being compiled.
    """

    def __init__(self, inputs: Scope, mortality: Any = None) -> None:
        self._inputs, self._mortality = inputs, SULT if mortality is None else mortality
        self._models: dict[str | None, LawTerms | TableTerms] = {}
        self._depth = 0

    def __call__(self, expr: sp.Basic, scope: Scope) -> Term:
        if expr.is_Symbol:
            return scope.get(expr) or self._unbound(expr, scope)
        if expr.is_Add:
            return careful_add(*(self(arg, scope) for arg in expr.args))
        if expr.is_Mul:
            return _product([self(arg, scope) for arg in expr.args])
        if expr.is_Pow:
            return power(self(expr.base, scope), self(expr.exp, scope))
        if isinstance(expr, Status):
            raise EvaluationError(f"{expr} is a status, not a number; put it in a function.")
        if expr.is_Atom:
            return _atom(expr)
        if isinstance(expr, Node):
            return mul(*self._checks(expr, scope), self._node(expr, scope))
        if isinstance(expr, sp.Sum | sp.Integral | sp.Product):
            return self._range(expr, len(expr.limits), scope)
        if isinstance(expr, sp.Piecewise):
            term = _NO_BRANCH()
            for value, condition in reversed(expr.args):
                term = choose(self(condition, scope), self(value, scope), term)
            return term
        if isinstance(expr, sp.Derivative):
            return self._derivative(expr, scope)
        if isinstance(expr, sp.Subs):
            values = (self(value, scope) for value in expr.point)
            return self(expr.expr, {**scope, **dict(zip(expr.variables, values, strict=True))})
        return function_rule(expr)(*(self(arg, scope) for arg in expr.args))

    def _unbound(self, symbol: sp.Symbol, scope: Scope) -> Term:
        if any(other.name == symbol.name and not other.is_Dummy for other in scope):
            raise EvaluationError(
                f"Two different symbols are named {symbol.name}: they differ in their assumptions. "
                f"Use one of them throughout, such as that of symact.abc."
            )
        if symbol.name == "i":
            raise EvaluationError(
                "The rate of interest i has no value; give interest=0.05, or put i among the "
                "arguments."
            )
        raise EvaluationError(
            f"The symbol {symbol} has no value; put it among the arguments, or substitute a number."
        )

    def _checks(self, node: Node, scope: Scope) -> list[Term]:
        checks = []
        for name, value in node.arguments().items():
            if value is sp.oo or (value.is_Atom and not (value.is_Symbol or value.is_number)):
                continue
            if name in node.non_negative:
                role = _ROLES.get(name, name)
                check = Check(f"The {role} is {{}}, which is negative; give 0 or more.")
                checks.append(check.rebuild(self(value, scope)))
            elif name in _COUNTS:
                message = f"The {_COUNTS[name]} is {{}}; give a positive whole number."
                checks.append(Check(message, least=1, whole=True).rebuild(self(value, scope)))
        return checks

    def _node(self, node: Node, scope: Scope) -> Term:
        if isinstance(node, SelfComputing):
            return self._self_computing(node, scope)
        if isinstance(node, px):
            return self._survival(node.x, self(node.t, scope), scope)
        if isinstance(node, qx):
            return self._death(node.x, self(node.defer, scope), self(node.t, scope), scope)
        if isinstance(node, dx):
            return self(lx(node.x), scope) * self._death(node.x, ZERO, self(node.n, scope), scope)
        if isinstance(node, lx | mu | mu_derivative) and is_single(node.x):
            model, life = self._life(node.x, scope)
            if isinstance(node, lx):
                return ZERO if life.age is INFINITY else model.lives(life)
            if isinstance(node, mu_derivative) and not node.order.is_Integer:
                raise EvaluationError(f"The order of {node} must be a number; substitute one.")
            return model.force(life, 0 if isinstance(node, mu) else int(node.order))
        definition, placeholders = template(node, lambda value: self(value, scope))
        if definition is None:
            raise EvaluationError(
                f"{node} has no value by itself; put a random variable inside expectation(), "
                "and a matrix function inside matrix.entries()."
            )
        return self(definition, {**scope, **(placeholders or {})})

    def _self_computing(self, node: SelfComputing, scope: Scope) -> Term:
        if hasattr(node, "under"):
            given = self._mortality
            node = node.under(given.get(None) if isinstance(given, Mapping) else given)
        kinks = node.kinks()
        op = _SelfComputed(type(node).__name__, None, node, tuple(points for _, points in kinks))
        # A failed check makes the inputs nan, which spares the node a branch that is not taken.
        checks = self._checks(node, scope)
        inputs = (mul(self(sp.S(part), scope), *checks) for part in node.inputs())
        return op(*inputs, *(self(sp.S(at), scope) for at, _ in kinks))

    def _life(self, status: sp.Expr, scope: Scope) -> tuple[LawTerms | TableTerms, Life]:
        label = table_label(status)
        if label not in self._models:
            self._models[label] = self._model(self._mortality_of(status))
        age = self(attained_age(status), scope)
        if not isinstance(status, select):
            return self._models[label], Life(age)
        issue, since = self(selection_age(status), scope), self(status.args[1], scope)
        check = Check("The time since selection is {}, which is negative; give 0 or more.")
        return self._models[label], Life(age * check.rebuild(since), issue, since)

    def _mortality_of(self, status: sp.Expr) -> Mortality:
        mortality, label = self._mortality, table_label(status)
        if isinstance(mortality, Mapping):
            if label not in mortality:
                known = [key for key in mortality if isinstance(key, str)]
                raise MortalityError(
                    f"No mortality is labelled {label!r}; the labels are {known}."
                    + nearest(label, known)
                    if label is not None
                    else f"A life has no label. Write life(x, label) with one of {known}, or give "
                    "its mortality under the key None."
                )
            mortality = mortality[label]
        return mortality

    def _model(self, mortality: Mortality) -> LawTerms | TableTerms:
        def lower(expr: sp.Basic, scope: Scope) -> Term:
            return self(expr, {**self._inputs, **scope})

        if isinstance(mortality, MortalityLaw | SelectLaw):
            return LawTerms(mortality, lower)
        assert isinstance(mortality, LifeTable | SelectTable)
        return TableTerms(mortality, lower)

    def _survival(self, status: sp.Expr, time: Term, scope: Scope) -> Term:
        if is_single(status):
            model, life = self._life(status, scope)
            return model.survival(life, time)
        alive = [self._survival(member, time, scope) for member in status.args]
        if isinstance(status, joint):
            return mul(*alive)
        dead = [self._death(member, ZERO, time, scope) for member in status.args]
        return add(*(mul(chance, *dead[:place]) for place, chance in enumerate(alive)))

    def _death(self, status: sp.Expr, defer: Term, time: Term, scope: Scope) -> Term:
        """The probability of failing within ``time`` after ``defer``, with no subtraction."""
        if is_single(status):
            model, life = self._life(status, scope)
            death = model.death(life.after(defer), time)
            return death if defer is ZERO else model.survival(life, defer) * death

        def state(member: sp.Expr, at: Term) -> Term:
            if isinstance(status, joint):
                return self._survival(member, at, scope)
            return ZERO if at is ZERO else self._death(member, ZERO, at, scope)

        # A product changes by the sum of the changes that its factors make in turn.
        before = [state(member, defer) for member in status.args]
        after = [state(member, defer + time) for member in status.args]
        return add(
            *(
                mul(*after[:place], self._death(member, defer, time, scope), *before[place + 1 :])
                for place, member in enumerate(status.args)
            )
        )

    def _range(self, expr: Any, count: int, scope: Scope) -> Term:
        """A sum, product or integral over its first ``count`` limits, the last outermost."""
        if not count:
            return self(expr.function, scope)
        if len(expr.limits[count - 1]) != 3:
            raise EvaluationError(f"{expr} has no limits; give both, as in (t, 0, oo).")
        symbol, *limits = expr.limits[count - 1]
        lower, upper = (self(limit, scope) for limit in limits)
        kind = Integral if isinstance(expr, sp.Integral) else Sum

        def over(lower: Term, upper: Term, sign: int = 1) -> Term:
            least = min(lower.traits.low, upper.traits.low + kind.gap)
            whole = kind is Sum and lower.traits.whole
            traits = Traits(least, whole, continuous=kind is Integral)
            self._depth += 1
            bound = variable(f"bound{self._depth}", traits)
            body = self._range(expr, count - 1, {**scope, symbol: bound * sign})
            self._depth -= 1
            if isinstance(expr, sp.Product):
                return _running_product(body, bound, lower, upper)
            return kind.over(body, bound, lower, upper)

        if lower is not -INFINITY and upper is not -INFINITY:
            return over(lower, upper)
        if upper is -INFINITY:
            backwards = over(-lower + kind.gap, INFINITY, -1)
            return power(backwards, -ONE) if isinstance(expr, sp.Product) else -backwards
        if upper is not INFINITY:
            return over(-upper, INFINITY, -1)
        halves = over(ZERO, INFINITY), over(constant(kind.gap), INFINITY, -1)
        return mul(*halves) if isinstance(expr, sp.Product) else add(*halves)

    def _derivative(self, expr: sp.Derivative, scope: Scope) -> Term:
        # Definitions are about to be unfolded, and must not take a term of 2.5 to be whole.
        loose = {
            symbol: sp.Dummy(symbol.name, real=True, nonnegative=symbol.is_nonnegative)
            for symbol in expr.free_symbols & scope.keys()
            if symbol.is_integer and not symbol.is_positive and not scope[symbol].traits.whole
        }
        scope = {**scope, **{new: scope[old] for old, new in loose.items()}}
        expr = expr.xreplace(loose)
        checks = [check for node in outer_nodes(expr.expr) for check in self._checks(node, scope)]
        parameters = parameters_of(self._mortality)
        if varied_parameters(expr, parameters):
            return mul(*checks, self(carry_out(expr, parameters, self._mortality_of), scope))
        # A step is constant between its jumps, and SymPy cannot differentiate a limit with one.
        steps = {
            step: sp.Dummy(integer=True)
            for step in expr.expr.atoms(sp.floor, sp.ceiling)
            if step.free_symbols <= expr.expr.free_symbols
        }
        inner = expr.expr.replace(sp.Derivative, sp.diff).xreplace(steps)
        done = inner.diff(*expr.variable_count).xreplace({new: old for old, new in steps.items()})
        if done == expr:
            raise EvaluationError(
                f"There is no formula for {expr}; write it as a difference of two values."
            )
        return mul(*checks, self(done, scope))


def _atom(expr: sp.Basic) -> Term:
    if expr.is_Rational:
        return constant(expr.p if expr.q == 1 else Fraction(expr.p, expr.q))
    if expr is sp.true or expr is sp.false:
        return ONE if expr else ZERO
    if expr is sp.E:
        return exp(ONE)
    if expr.is_number and expr.is_extended_real:
        return constant(exact_number(float(expr)))
    if expr is sp.nan or expr is sp.zoo:
        return Failure(f"It holds {expr}, which comes of a division by zero.")()
    raise EvaluationError(f"Cannot compute {expr}; write the formula in real numbers.")


def _product(parts: list[Term]) -> Term:
    """A product in which survivors over survivors has no value where there are none."""
    product = mul(*parts)
    for part in parts if sum(part.traits.mortal for part in parts) > 1 else ():
        if part.op is ADD and part.value == 0 and not part.traits.survival:
            product *= anyone_left(part.args)
    for part in parts:
        if part.op is POWER and part.args[1].op is CONSTANT and part.args[1].value < 0:
            divisor, above = part.args[0], product.traits.survival
            if above and divisor.traits.mortal and (divisor.traits.survival | ~above) & CHANCE:
                return undefined_at_zero(product, divisor)
    return product


def _running_product(factor: Term, bound: Term, lower: Term, upper: Term) -> Term:
    is_zero = EQUAL(factor, ZERO)
    zeros, negatives, size = (
        Sum.over(part, bound, lower, upper)
        for part in (is_zero, LESS(factor, ZERO), choose(is_zero, ZERO, log(ABS(factor))))
    )
    return power(ZERO, zeros) * power(-ONE, floor(negatives)) * exp(size)


@dataclass(frozen=True)
class _SelfComputed(Op):
    """A node's own method. After its inputs come the terms at whose ``points`` it has kinks."""

    node: Any = None
    points: tuple[tuple[float, ...], ...] = ()

    @property
    def costly(self) -> bool:
        return True

    def compute(self, *arrays: Any) -> Any:
        inputs = arrays[: len(arrays) - len(self.points)]
        if not any(np.isnan(array).any() for array in inputs):
            return np.asarray(self.node.compute(*inputs), float)
        spread = np.broadcast_arrays(*inputs)
        known = ~np.any([np.isnan(array) for array in spread], axis=0)
        value = np.full(known.shape, np.nan)
        if known.any():
            value[known] = self.node.compute(*(array[known] for array in spread))
        return value

    def kinks(self, *args: Term) -> list[Kink]:
        places = zip(args[len(args) - len(self.points) :], self.points, strict=True)
        return [Kink(at - float(point)) for at, points in places for point in points]


def check_mortality(mortality: Any) -> None:
    """Raise an error unless this is a mortality, or a dict of them by label."""
    for each in mortality.values() if isinstance(mortality, Mapping) else [mortality]:
        if not isinstance(each, Mortality):
            raise MortalityError(
                f"The mortality is {each!r}; give a law such as SULT, or a LifeTable. "
                "read_table(path) reads a file, and a rate goes in interest=."
            )
