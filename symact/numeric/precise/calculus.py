"""Sums, integrals and derivatives as closures."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import mpmath
import sympy as sp
from mpmath import inf, mp, mpf

from symact.errors import EvaluationError
from symact.notation.life_table import Tx, Yx
from symact.notation.node import life_functions
from symact.notation.status import attained_age, is_single, single_lives
from symact.notation.survival import aging_rate, lx, mu, px
from symact.numeric.precise.integrals import Integrator
from symact.numeric.precise.knots import NATURAL_NUMBERS, WHOLE_NUMBERS, Breaks, Knots
from symact.numeric.precise.quadrature import Estimate
from symact.numeric.precise.run import (
    ONE,
    ZERO,
    Compiled,
    Function,
    Number,
    Run,
    Values,
    floor,
    gap,
    is_whole,
    key,
    magnitude,
    short,
)
from symact.numeric.precise.series import infinite_sum
from symact.numeric.precise.switches import NATURAL, WHOLE, Source, outermost, switches

#: Compiles an expression, given the variables of the sums and integrals around it.
Compile = Callable[[sp.Basic, frozenset[sp.Symbol]], Compiled]
#: A derivative takes this many differences more than its order.
_EXTRA_DIFFERENCES = 2


class Binder:
    """A sum or integral, compiled: constant factors times a function of the bound variable."""

    #: How far the range reaches past its upper limit.
    last_step = 0

    def __init__(self, expr: Any, bound: frozenset[sp.Symbol], compile: Compile) -> None:
        body, limits = outermost(expr)
        if len(limits) != 3:
            raise EvaluationError(f"{expr} has no value without both its limits; give them.")
        self.compile, self.bound = compile, bound
        constant, self.body, (self.variable, *ends) = self.separate(body, limits)
        self.constant = compile(constant, bound)
        self.function = compile(self.body, bound | {self.variable})
        self.ends = [compile(end, bound) for end in ends]
        self.parameters = tuple(self.body.free_symbols - {self.variable})

    def separate(self, body: sp.Expr, limits: tuple[sp.Expr, ...]) -> tuple[Any, Any, Any]:
        """The constant factor, the rest, and the limits."""
        return *_split(body, limits[0]), limits

    def between(self, low: Number, high: Number, values: Values, run: Run) -> Estimate:
        """The value without its constant factor."""
        raise NotImplementedError

    def __call__(self, values: Values, run: Run) -> Number:
        low, high = (end(values, run) for end in self.ends)
        if not gap(high + self.last_step, low):
            return ZERO
        constant = self.constant(values, run)
        if not constant:
            return ZERO
        run.depth += 1
        try:
            estimate = self.between(low, high, values, run)
        finally:
            run.depth -= 1
        return constant * run.after_cancellation(estimate.value, magnitude(estimate.size), True)

    def along(self, compiled: Compiled, values: Values, run: Run, direction: int = 1) -> Function:
        """A compiled expression as a function of the bound variable, or of its negative."""
        inner, variable = dict(values), self.variable

        def function(point: Number) -> Number:
            inner[variable] = point if direction > 0 else -point
            return compiled(inner, run)

        return function

    @functools.cached_property
    def _switches(self) -> list[tuple[Compiled, Compiled | None, list[tuple[Source, Compiled]]]]:
        compiled, bound = [], self.bound
        found = switches(self.body, frozenset({self.variable}))
        # A curve may hold a shorter one, whose jumps must be found first.
        for switch in sorted(found, key=lambda s: len(list(sp.preorder_traversal(s.position)))):
            if any(weight.has(self.variable) for _, weight in switch.sources):
                continue
            slope = switch.slope(self.variable)
            sources = [(source, self.compile(w, bound)) for source, w in switch.sources]
            rate = None if slope is None else self.compile(slope, bound)
            compiled.append((self.compile(switch.position, bound), rate, sources))
        return compiled

    def breaks(self, values: Values, run: Run, direction: int = 1) -> Breaks:
        """Where the function of the bound variable is not smooth."""
        straight, curves = set(), []
        for position, rate, sources in self._switches:
            knots = sum((_knots(s, run) * weight(values, run) for s, weight in sources), Knots())
            curve = self.along(position, values, run, direction)
            if not knots.offsets:
                continue
            if rate is None:
                curves.append((curve, knots))
            elif slope := direction * rate(values, run):
                straight.add((knots + Knots.at(-curve(ZERO))) * (1 / slope))
        return Breaks(tuple(straight), curves)


def _knots(source: Source, run: Run) -> Knots:
    if source in (WHOLE, NATURAL):
        return WHOLE_NUMBERS if source == WHOLE else NATURAL_NUMBERS
    if source.kind == "values":
        return Knots.at(*(mpf(str(value)) for value in source.detail if abs(value) != inf))
    life = run.lives[source.detail]
    return life.knots(run) if source.kind == "ages" else life.select_period(run)


def _split(body: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    factors = sp.Mul.make_args(body)
    varying, constant = sp.sift(factors, lambda f: variable in f.free_symbols, binary=True)
    return sp.Mul(*constant), sp.Mul(*varying)


class Summation(Binder):
    """A ``Sum``. A reversed range is minus the sum over the terms between its limits."""

    last_step = 1

    def between(self, low: Number, high: Number, values: Values, run: Run) -> Estimate:
        if gap(high + 1, low) < 0:
            forwards = self.between(high + 1, low - 1, values, run)
            return Estimate(-forwards.value, forwards.size)
        if not gap(high + 1, low):
            return Estimate()
        if low == -inf:
            last = min(high, ZERO) if high == inf else high
            term = self.along(self.function, values, run, -1)
            below = infinite_sum(term, -last, self.breaks(values, run, -1), run)
            return below + self.between(last + 1, high, values, run)
        term = self.along(self.function, values, run)
        if high == inf:
            return infinite_sum(term, low, self.breaks(values, run), run)
        terms = self.terms(low, high, values, run)
        return Estimate(mpmath.fsum(terms), mpmath.fsum(terms, absolute=True))

    def terms(self, low: Number, high: Number, values: Values, run: Run) -> list[Number]:
        count = gap(high + 1, low)
        if not is_whole(count):
            raise EvaluationError(
                f"A sum or product runs from {short(low)} to {short(high)}, which is not a whole "
                "number of steps; put floor or ceiling round its limit."
            )
        term, terms = self.along(self.function, values, run), []
        for place in range(int(floor(count))):
            run.check_deadline()
            terms.append(term(low + place))
        return terms


class Multiplication(Summation):
    """A finite ``Product``."""

    def separate(self, body: sp.Expr, limits: tuple[sp.Expr, ...]) -> tuple[Any, Any, Any]:
        return sp.S.One, body, limits

    def __call__(self, values: Values, run: Run) -> Number:
        low, high = (end(values, run) for end in self.ends)
        if gap(high + 1, low) < 0:
            raise EvaluationError(f"A product runs back from {short(low)} to {short(high)}.")
        return mpmath.fprod(self.terms(low, high, values, run))


class Integration(Binder):
    """An ``Integral``."""

    def separate(self, body: sp.Expr, limits: tuple[sp.Expr, ...]) -> tuple[Any, Any, Any]:
        # Taken over attained age, integrals from different ages share their cells.
        time, age = limits[0], sp.Dummy("age", real=True)
        origins = {
            attained_age(node.x) - (0 if isinstance(node, px) else time)
            for node in life_functions(body)
            if node.has(time) and is_single(node.x)
        }
        origin = origins.pop() if len(origins) == 1 else sp.S.Zero
        simple = not body.has(sp.Sum, sp.Integral, sp.Product, sp.Derivative, sp.Subs)
        if simple and origin.free_symbols and not origin.has(time):
            ratios = {p: p.definition() for p in sp.Mul.make_args(body) if isinstance(p, px)}
            shifted = body.xreplace(ratios).xreplace({time: age - origin})
            parts = [part for f in sp.Mul.make_args(shifted) for part in _split_power(f, age)]
            varying, constant = sp.sift(parts, lambda part: part.has(age), binary=True)
            if origin.free_symbols - sp.Mul(*varying).free_symbols:
                ends = (end if end.is_infinite else end + origin for end in limits[1:])
                return sp.Mul(*constant), sp.Mul(*varying), (age, *ends)
        return super().separate(body, limits)

    @functools.cached_property
    def _paces(self) -> list[Compiled]:
        ages = [attained_age(one) for force in self.body.atoms(mu) for one in single_lives(force.x)]
        paces = {age.diff(self.variable) for age in ages} - {sp.S.Zero}
        return [self.compile(p, self.bound) for p in paces if not p.has(self.variable)]

    def between(self, low: Number, high: Number, values: Values, run: Run) -> Estimate:
        if not gap(high, low):
            return Estimate()
        if high < low:
            forwards = self.between(high, low, values, run)
            return Estimate(-forwards.value, forwards.size)
        if low == -inf:
            last = min(high, ZERO)
            below = self._integrator(values, run, -1).over(-last, inf)
            return below + self.between(last, high, values, run)
        return self._integrator(values, run, 1).over(low, high)

    def _integrator(self, values: Values, run: Run, direction: int) -> Integrator:
        name = (self, direction, *(key(values[symbol]) for symbol in self.parameters))
        if name not in run.memory:
            function = self.along(self.function, values, run, direction)
            paces = [direction * pace(values, run) for pace in self._paces] if run.instant else []
            breaks = self.breaks(values, run, direction)
            run.memory[name] = Integrator(function, breaks, run, list(filter(None, paces)))
        return run.memory[name]


def by_parts(expr: sp.Integral) -> sp.Expr | None:
    """The integral of a polynomial w times T or Y with one level of nesting less, if it is one.

    With W the integral of w from the lower limit, that of w T is W T at the top plus that of W l.
    Since l is never negative, this holds up to infinity too, where the first part is left out.
    """
    body, limits = outermost(expr)
    tails = [factor for factor in sp.Mul.make_args(body) if isinstance(factor, Tx | Yx)]
    if len(limits) != 3 or len(tails) != 1:
        return None
    (time, low, high), (tail,) = limits, tails
    weight = body / tail
    if not weight.is_polynomial(time) or aging_rate(tail.x, time) != 1:
        return None
    if low.is_infinite or high is -sp.oo or low.has(time) or high.has(time):
        return None
    primitive = sp.Poly(weight, time).integrate().as_expr()
    primitive -= primitive.xreplace({time: low})
    inner = (lx if isinstance(tail, Tx) else Tx)(tail.x)
    top = 0 if high is sp.oo else (primitive * tail).xreplace({time: high})
    return top + sp.Integral(primitive * inner, limits)


def _split_power(factor: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    base, exponent = factor.as_base_exp()
    if base.has(variable) or not exponent.has(variable):
        return [factor]
    return [base**part for part in sp.expand_mul(exponent).as_independent(variable, as_Add=True)]


def one_sided_limit(
    function: Callable[[Number, Run], Number], point: Number, direction: int, run: Run
) -> Number:
    """A limit, as the value a step from the point that is too short to change a digit."""
    finer, step = run.finer(3 * run.bits), direction * mpmath.ldexp(ONE, -run.bits - 8)
    with mp.workprec(finer.precision):
        # At infinity, one even and one odd point show up a sign that alternates.
        far = (-1 / (2 * step) - 1, -1 / step)
        points = far if mpmath.isinf(point) else (point + 2 * step, point + step)
        near, nearer = (function(place, finer) for place in points)
        value = 2 * nearer - near
    if magnitude(near - nearer) > max(magnitude(value), 0) - run.bits + 24:
        raise EvaluationError(f"A limit at {short(point)} is infinite, or is reached too slowly.")
    return run.after_cancellation(value, magnitude(near - nearer) + run.bits // 2, approximate=True)


def right_derivative(
    function: Callable[[Number, Run], Number], point: Number, order: int, run: Run
) -> Number:
    """A derivative from forward differences: D = log(1 + Delta)/h."""
    step_bits = run.bits // (_EXTRA_DIFFERENCES + 1) + 8
    finer, step = run.finer(order * step_bits + 16), mpmath.ldexp(ONE, -step_bits)
    with mp.workprec(finer.precision):
        row = [function(point + j * step, finer) for j in range(order + _EXTRA_DIFFERENCES + 1)]
        size, differences = max(map(magnitude, row)), []
        while row:
            differences.append(row[0])
            row = [b - a for a, b in zip(row, row[1:], strict=False)]
        weights = ONE, -mpf(order) / 2, mpf(order * (3 * order + 5)) / 24
        terms = [d * w for d, w in zip(differences[order:], weights, strict=True)]
        value = mpmath.fsum(terms)
    if magnitude(terms[-1]) > max(size - finer.bits + 16, magnitude(value) - step_bits):
        raise EvaluationError(
            f"There is no derivative from the right at {short(point)}: the value jumps there, "
            "or its slope is infinite. Take it at another point."
        )
    return run.after_cancellation(value / step**order, size - 8, approximate=True)
