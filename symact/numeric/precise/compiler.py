"""From an expression to a closure over mpmath numbers."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp
from mpmath import mp, mpf
from sympy.core.function import AppliedUndef

from symact.errors import EvaluationError, NotationError
from symact.mortality.base import as_fraction
from symact.notation.node import Node, SelfComputing, has_lives
from symact.notation.status import Status, attained_age, selection_age, table_label
from symact.notation.survival import lx, mu, mu_derivative
from symact.numeric.precise.calculus import (
    Integration,
    Multiplication,
    Summation,
    by_parts,
    one_sided_limit,
    right_derivative,
)
from symact.numeric.precise.requirements import requirements
from symact.numeric.precise.run import (
    ONE,
    ZERO,
    Compiled,
    Number,
    Run,
    Undefined,
    Values,
    exp,
    floor,
    gap,
    is_whole,
    key,
    magnitude,
    short,
)
from symact.numeric.precise.templates import is_approximate, is_primitive, template_of

Bound = frozenset[sp.Symbol]
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    sp.exp: exp,
    sp.log: mpmath.log,
    sp.Abs: abs,
    sp.Min: min,
    sp.Max: max,
    sp.floor: floor,
    sp.ceiling: lambda z: -floor(-z),
    sp.frac: lambda z: gap(z, floor(z)),
    sp.Mod: lambda a, b: gap(a, b * floor(a / b)),
    sp.Heaviside: lambda z, at_zero: ONE if z > 0 else ZERO if z < 0 else at_zero,
    sp.KroneckerDelta: lambda a, b: ZERO if gap(a, b) else ONE,
    sp.UnevaluatedExpr: lambda z: z,
}
_LOGIC: dict[Any, Callable[[Any], bool]] = {sp.And: all, sp.Or: any, sp.Not: lambda c: not all(c)}
_BINDERS = {sp.Sum: Summation, sp.Integral: Integration, sp.Product: Multiplication}


def exact_value(number: sp.Float) -> sp.Rational:
    """The decimal that a float prints as, or the fraction such as 7/12 that it stands for."""
    decimal = as_fraction(number, "A number")
    simple = decimal.limit_denominator(1000)
    rounded = number._prec <= 53 and abs(simple - decimal) <= Fraction(math.ulp(float(decimal)))
    return sp.Rational(simple if rounded and decimal.denominator > 10**10 else decimal)


@functools.lru_cache(maxsize=8192)
def compiled(expr: Any, bound: Bound = frozenset()) -> Compiled:
    """The closure for an expression that lies within sums and integrals over ``bound``."""
    if expr.is_Symbol:
        return lambda values, run: values[expr]
    if isinstance(expr, Status) or expr is sp.nan or expr is sp.zoo or expr is sp.I:
        raise EvaluationError(f"{expr} is not a real number, so the expression has no value.")
    if isinstance(expr, sp.Number | sp.NumberSymbol | sp.CRootOf):
        number = exact_value(expr) if expr.is_Float else expr
        return _fixed(lambda values, run: number._to_mpmath(mp.prec, allow_ints=False))
    for kind, builder in _BUILDERS:
        if isinstance(expr, kind):
            closure = builder(expr, bound)
            # A sum may cancel, which each pass must see for itself.
            is_fixed = expr.is_number and not expr.has(sp.Add, *_BINDERS, sp.Subs, sp.Limit)
            return _fixed(closure) if is_fixed else closure
    if isinstance(expr, sp.Basic) and (done := expr.doit(deep=False)) != expr:
        return compiled(done, bound)
    raise EvaluationError(f"{expr} cannot be worked out: {type(expr).__name__} is not supported.")


def _fixed(closure: Compiled) -> Compiled:
    """A constant, worked out once for each precision."""
    known: dict[int, Number] = {}

    def constant(values: Values, run: Run) -> Number:
        if run.precision not in known:
            known[run.precision] = closure(values, run)
        return known[run.precision]

    return constant


def _add(expr: sp.Add, bound: Bound) -> Compiled:
    terms, approximate = [compiled(term, bound) for term in expr.args], is_approximate(expr)
    return lambda values, run: run.total([term(values, run) for term in terms], approximate)


def _multiply(expr: sp.Mul, bound: Bound) -> Compiled:
    def excusable(factor: sp.Expr) -> bool:
        return isinstance(factor, mu) or bool(factor.free_symbols & bound)

    # Cheap factors go first, so that a survival factor of 0 saves the others.
    ordered = sorted(expr.args, key=lambda factor: (excusable(factor), is_approximate(factor)))
    can_excuse = any(map(excusable, ordered))
    factors = [(compiled(f, bound), excusable(f), can_excuse and has_lives(f)) for f in ordered]
    last_strict = sum(not excusable(factor) for factor in ordered) - 1

    def product(values: Values, run: Run) -> Number:
        result, failure, dead = None, None, False
        for place, (factor, excused, about_lives) in enumerate(factors):
            try:
                value = factor(values, run)
            except Undefined as error:
                if not excused:
                    raise
                failure = failure or error
                continue
            dead = dead or (about_lives and not value)
            if dead and place >= last_strict:
                return ZERO
            result = value if result is None else result * value
        if failure is not None:
            raise failure
        return result

    return product


@functools.lru_cache(maxsize=256)
def _logarithm(base: Number, precision: int) -> Number:
    return mpmath.log(base)


def _power(expr: sp.Pow, bound: Bound) -> Compiled:
    base, exponent = compiled(expr.base, bound), compiled(expr.exp, bound)
    is_survivors = isinstance(expr.base, lx) and is_primitive(expr.base)
    life = _life(expr.base, bound) if is_survivors else None

    def power(values: Values, run: Run) -> Number:
        b, e = base(values, run), exponent(values, run)
        if not b and e < 0:
            if life is not None:
                mortality, age, _ = life(values, run)
                raise mortality.nobody_alive(age)
            raise Undefined(f"{_name(expr.base)} is 0 here, and the expression divides by it.")
        if is_whole(e) and magnitude(e) < (64 if b > 0 else run.precision):
            return b ** int(floor(e))
        if b < 0:
            raise Undefined(f"({short(b)})**{short(e)} is not a real number.")
        return exp(e * _logarithm(b, mp.prec)) if b else b

    return power


def _name(expr: sp.Expr) -> str:
    return "A denominator" if expr.has(sp.Dummy) else str(expr)


@functools.cache
def _ordinary(function: Any, count: int) -> Callable[..., Any]:
    arguments = sp.symbols(f"z:{count}")
    return sp.lambdify(arguments, function(*arguments), "mpmath")


def _function(expr: Any, bound: Bound) -> Compiled:
    if isinstance(expr, AppliedUndef):
        raise EvaluationError(f"The function {expr.func} has no formula; substitute one for it.")
    function = _FUNCTIONS.get(expr.func) or _ordinary(expr.func, len(expr.args))
    name, arguments = str(expr.func), [compiled(argument, bound) for argument in expr.args]
    if isinstance(expr, sp.log) and expr.args[0].as_coeff_Add()[0] == 1:
        name = "log1p"
        function, arguments = mpmath.log1p, [compiled(expr.args[0] - 1, bound)]

    def call(values: Values, run: Run) -> Number:
        numbers = [argument(values, run) for argument in arguments]
        try:
            result = mpmath.mpmathify(function(*numbers))
        except NameError:
            raise EvaluationError(f"mpmath has no function {expr.func}; rewrite it.") from None
        except (ZeroDivisionError, ValueError):
            result = mpmath.nan
        if result.imag or not (mpmath.isfinite(result) or mpmath.inf in numbers):
            raise Undefined(f"{name}({', '.join(map(short, numbers))}) has no real value.")
        return result.real

    return call


def _condition(expr: Any, bound: Bound) -> Callable[[Values, Run], bool]:
    if expr in (sp.true, sp.false):
        return lambda values, run: bool(expr)
    if isinstance(expr, sp.Rel):
        left, right = (compiled(side, bound) for side in expr.args)
        compare = _COMPARISONS[expr.rel_op]
        return lambda values, run: compare(gap(left(values, run), right(values, run)), 0)
    if expr.func not in _LOGIC:
        if not hasattr(expr, "to_nnf") or expr.to_nnf() == expr:
            raise EvaluationError(f"The condition {expr} is not made of comparisons.")
        return _condition(expr.to_nnf(), bound)
    parts = [_condition(part, bound) for part in expr.args]
    return lambda values, run: _LOGIC[expr.func](part(values, run) for part in parts)


def _piecewise(expr: sp.Piecewise, bound: Bound) -> Compiled:
    pieces = [(piece, _condition(condition, bound)) for piece, condition in expr.args]
    closures = {piece: None if piece is sp.nan else compiled(piece, bound) for piece, _ in pieces}

    def choose(values: Values, run: Run) -> Number:
        closure = next((closures[piece] for piece, holds in pieces if holds(values, run)), None)
        if closure is None:
            raise Undefined("No piece of a Piecewise applies here; end it with (value, True).")
        return closure(values, run)

    return choose


def _binder(expr: sp.Expr, bound: Bound) -> Compiled:
    flatter = by_parts(expr) if isinstance(expr, sp.Integral) else None
    return (
        _BINDERS[expr.func](expr, bound, compiled) if flatter is None else compiled(flatter, bound)
    )


def _derivative(expr: sp.Derivative, bound: Bound) -> Compiled:
    *inner, (variable, count) = expr.variable_count
    if not variable.is_Symbol:
        raise EvaluationError(f"{expr} has no value; differentiate by a symbol, not {variable}.")
    body = compiled(sp.Derivative(expr.expr, *inner) if inner else expr.expr, bound)
    order = compiled(count, bound)

    def derivative(values: Values, run: Run) -> Number:
        in_law = run.lives.parameters.get(variable)

        def function(point: Number, finer: Run) -> Number:
            within = finer if in_law is None else finer.with_parameter(variable, point)
            return body({**values, variable: point}, within)

        point = values.get(variable, ZERO) if in_law is None else compiled(in_law)({}, run)
        return right_derivative(function, point, int(floor(order(values, run))), run)

    return derivative


def _limit(expr: sp.Limit, bound: Bound) -> Compiled:
    inner, variable, target, sides = expr.args
    if target.is_infinite and is_approximate(inner):
        raise EvaluationError(
            f"{expr} is a limit of sums at infinity; give the function oo itself."
        )
    sides = "-" if target is sp.oo else "+" if target is -sp.oo else sides
    body, point = compiled(inner, bound), compiled(target, bound)

    def limit(values: Values, run: Run) -> Number:
        def function(near: Number, finer: Run) -> Number:
            return body({**values, variable: near}, finer)

        found = [
            one_sided_limit(function, point(values, run), int(f"{side}1"), run)
            for side in str(sides)
        ]
        if run.total([found[0], -found[-1]], approximate=True):
            raise Undefined(f"{expr} differs on the two sides; take it from one.")
        return found[0]

    return limit


def _substitution(expr: sp.Subs, bound: Bound) -> Compiled:
    points = dict(zip(expr.variables, (compiled(p, bound) for p in expr.point), strict=True))
    body = compiled(expr.expr, bound | set(points) if expr.point.free_symbols & bound else bound)
    return lambda values, run: body(values | {v: p(values, run) for v, p in points.items()}, run)


def _life(node: Node, bound: Bound) -> Callable[[Values, Run], tuple[Any, Number, Number | None]]:
    """The mortality, attained age and age at selection of a primitive's life."""
    label, selected = table_label(node.x), selection_age(node.x)
    age = compiled(attained_age(node.x), bound)
    if selected is None:
        return lambda values, run: (run.lives[label], age(values, run), None)
    issue = compiled(selected, bound)

    def locate(values: Values, run: Run) -> tuple[Any, Number, Number]:
        now, then = age(values, run), issue(values, run)
        if gap(now, then) < 0:
            raise NotationError(f"The time since selection is {short(now - then)}; give 0 or more.")
        return run.lives[label], now, then

    return locate


def _primitive(node: Node, bound: Bound) -> Compiled:
    life = _life(node, bound)
    order = compiled(node.order, bound) if isinstance(node, mu_derivative) else None
    is_survivors = isinstance(node, lx)

    def primitive(values: Values, run: Run) -> Number:
        mortality, age, selected = life(values, run)
        if order is not None:
            count = int(floor(order(values, run)))
            return right_derivative(lambda a, r: mortality.force(a, selected, r), age, count, run)
        if not is_survivors:
            return mortality.force(age, selected, run)
        name = (mortality, key(age), selected if selected is None else key(selected))
        living = run.memory.get(name)
        if living is None:
            living = run.memory[name] = mortality.survivors(age, selected, run)
        return living

    return primitive


def _self_computing(node: SelfComputing, bound: Bound) -> Compiled:
    inputs = [compiled(sp.sympify(expr, strict=True), bound) for expr in node.inputs()]

    def compute(values: Values, run: Run) -> Number:
        numbers = [expr(values, run) for expr in inputs]
        name = (node, *map(key, numbers))
        if name not in run.memory:
            run.check_deadline()
            with mp.workprec(run.bits + 24):
                run.memory[name] = mpf(node.compute_precisely(*(+number for number in numbers)))
        return run.memory[name]

    return compute


def _node(node: Node, bound: Bound) -> Compiled:
    if isinstance(node, SelfComputing):
        return _self_computing(node, bound)
    if is_primitive(node):
        return _primitive(node, bound)
    template, arguments = template_of(node)
    slots = [(slot, compiled(argument, bound)) for slot, argument in arguments.items()]
    checks = [(compiled(expr), test, text) for expr, test, text in requirements(template.node)]
    body, remembered = compiled(template.body), is_approximate(template.body)

    def call(values: Values, run: Run) -> Number:
        inner = {slot: argument(values, run) for slot, argument in slots}
        for expr, test, text in checks:
            if not test(value := expr(inner, run)):
                raise NotationError(f"{type(node).__name__} has {text.format(short(value))}.")
        if not remembered:
            return body(inner, run)
        name = (body, run.depth > 0, *map(key, inner.values()))
        if name not in run.memory:
            run.memory[name] = body(inner, run)
        return run.memory[name]

    return call


_BUILDERS: list[tuple[Any, Callable[[Any, Bound], Compiled]]] = [
    (sp.Add, _add),
    (sp.Mul, _multiply),
    (sp.Pow, _power),
    (Node, _node),
    (tuple(_BINDERS), _binder),
    (sp.Piecewise, _piecewise),
    (sp.Derivative, _derivative),
    (sp.Limit, _limit),
    (sp.Subs, _substitution),
    ((sp.Function, *_FUNCTIONS), _function),
]
