"""What follows from inequalities between symbols."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import sympy as sp

from symact.notation.symbols import i
from symact.proof.kernel.algebra import factorise
from symact.proof.kernel.atoms import Alive, AnyLog, Exp, Log, distribute, generators
from symact.proof.kernel.linear import Constraint, constraint, contradictory

_DIGITS = 40


class Bound(NamedTuple):
    """``expr >= 0``, or ``expr > 0``."""

    expr: sp.Expr
    strict: bool = False

    def opposite(self) -> Bound:
        return Bound(-self.expr, not self.strict)


def bounds_of(relation: sp.Basic) -> list[Bound]:
    """An equation or inequality as bounds that all hold."""
    if relation is sp.true or relation is sp.false:
        return [Bound(sp.S.Zero, relation is sp.false)]
    if isinstance(relation, sp.Eq):
        return [Bound(relation.lhs - relation.rhs), Bound(relation.rhs - relation.lhs)]
    return [Bound(relation.gts - relation.lts, relation.rel_op in "<>")]


class Facts:
    """Inequalities that hold, with what the symbols' own declarations add.

    Every answer of True is a consequence. False means only that none was found.

    >>> from symact.abc import k, n
    >>> Facts([k < n]).holds(k + 1 <= n)
    True
    """

    def __init__(self, relations: Iterable[sp.Basic | Bound] = ()) -> None:
        self.bounds = tuple(
            bound
            for relation in relations
            for bound in ([relation] if isinstance(relation, Bound) else bounds_of(relation))
        )
        self._answers: dict[Bound, bool] = {}
        self._implicit: dict[sp.Expr, list[Constraint]] = {}
        self._later: dict[sp.Expr, bool] = {}
        self._stated: list[Constraint] | None = None

    def plus(self, *bounds: Bound) -> Facts:
        """These facts and more."""
        return Facts(self.bounds + bounds)

    def holds(self, relation: sp.Basic) -> bool:
        """Whether the relation follows."""
        if isinstance(relation, sp.Ne):
            return self.sign(relation.lhs - relation.rhs) is not None
        return all(self.at_least_zero(*bound) for bound in bounds_of(relation))

    def sign(self, expr: sp.Expr) -> int | None:
        """1 or -1 if the expression is known to be above or below zero."""
        return next((sign for sign in (1, -1) if self.at_least_zero(sign * expr, True)), None)

    def consistent(self) -> bool:
        """False only if the facts contradict one another."""
        return not contradictory(self._with_implicit(self._constraints()))

    def at_least_zero(self, expr: sp.Expr, strict: bool = False) -> bool:
        """Whether ``expr >= 0``, or ``expr > 0``, follows."""
        if expr.is_Rational or expr in (sp.oo, -sp.oo):
            return bool(expr > 0 if strict else expr >= 0)
        question = Bound(expr, strict)
        if question not in self._answers:
            # A question that comes up again while it is being answered gets no for now.
            self._answers[question] = False
            self._answers[question] = self._follows(question)
        return self._answers[question]

    def _follows(self, question: Bound) -> bool:
        known = self._constraints()
        if self._refutes(question.opposite(), known):
            return True
        if self._follows_by_factors(question):
            return True
        cleared, multiplier = self._cleared(question)
        if multiplier.is_Rational:
            # m k < m t follows from k < t, though not linearly.
            products = (v for v in constraint(*question).variables if v.is_Mul and v.is_integer)
            counts = (
                factor for product in products for factor in product.args if factor.is_positive
            )
            multiplier = next(sp.ordered(counts), multiplier)
        if multiplier.is_Rational:
            return False
        scaled = [constraint(bound.expr * multiplier, bound.strict) for bound in self.bounds]
        return self._refutes(cleared.opposite(), known + scaled)

    def _follows_by_factors(self, question: Bound) -> bool:
        """For a polynomial in one symbol, such as 1 + 2 i + i^2."""
        expr = question.expr
        if not (expr.is_Add and expr.has(sp.Pow) and len(generators(expr)) == 1):
            return False
        constant, factors = factorise(expr)
        if len(factors) == 1 and factors[0][1] == 1:
            return False
        sign = sp.sign(constant)
        for factor, times in factors:
            known = self._weak_sign(factor) or (None if times % 2 else (1, False))
            if known is None or (question.strict and not known[1]):
                return False
            sign *= known[0] ** abs(times)
        return bool(sign > 0)

    def _refutes(self, bound: Bound, known: list[Constraint]) -> bool:
        return contradictory(self._with_implicit([*known, constraint(*bound)]))

    def _cleared(self, bound: Bound) -> tuple[Bound, sp.Expr]:
        """The bound times its denominator, where that has a known sign; and the multiplier."""
        if not bound.expr.has(sp.Pow):
            return bound, sp.S.One
        above, below = distribute(bound.expr).as_numer_denom()
        sign = self.sign(below)
        return (
            (bound, sp.S.One) if sign is None else (Bound(sign * above, bound.strict), sign * below)
        )

    def _constraints(self) -> list[Constraint]:
        if self._stated is None:
            self._stated = [constraint(*bound) for bound in self.bounds]
            self._stated += [constraint(*self._cleared(bound)[0]) for bound in self.bounds]
        return self._stated

    def _with_implicit(self, constraints: list[Constraint]) -> list[Constraint]:
        system = list(constraints)
        seen: set[sp.Expr] = set()
        for member in system:
            for variable in member.variables - seen:
                seen.add(variable)
                if variable not in self._implicit:
                    self._implicit[variable] = []
                    in_context = [constraint(*bound) for bound in self._about(variable)]
                    self._implicit[variable] = [*_by_nature(variable), *in_context]
                system += self._implicit[variable]
        lives = [
            variable for variable in seen if isinstance(variable, Alive) and not variable.order
        ]
        for young, old in itertools.permutations(lives, 2):
            gap = distribute(old.age - young.age)
            if young.args[:2] == old.args[:2] and (gap.is_nonnegative or self._is_later(gap)):
                system.append(constraint(young - old))
        return system

    def _is_later(self, gap: sp.Expr) -> bool:
        if gap not in self._later:
            of_symbols = Facts(bound for bound in self.bounds if not bound.expr.has(Alive))
            self._later[gap] = not gap.has(Alive) and of_symbols.at_least_zero(gap)
        return self._later[gap]

    def _about(self, monomial: sp.Expr) -> Iterator[Bound]:
        """What the facts say of one monomial, through its parts."""
        if monomial.is_Symbol or (monomial.has(AnyLog) and not monomial.is_Mul):
            return
        if isinstance(monomial, Exp):
            yield Bound(monomial, True)
            yield from self._sign_shared(monomial.args[0], monomial - 1)
        elif isinstance(monomial, Log):
            yield Bound(monomial.args[0] - 1 - monomial)
            yield from self._sign_shared(monomial.args[0] - 1, monomial)
        elif monomial.is_Pow and monomial.exp.is_Integer:
            yield from self._about_power(monomial)
        elif monomial.is_Mul:
            yield from self._about_product(monomial)

    def _weak_sign(self, expr: sp.Expr) -> tuple[int, bool] | None:
        """A sign s with ``s*expr >= 0``, and whether that is strict."""
        for sign in (1, -1):
            if self.at_least_zero(sign * expr):
                return sign, self.at_least_zero(sign * expr, True)
        return None

    def _sign_shared(self, source: sp.Expr, target: sp.Expr) -> Iterator[Bound]:
        known = self._weak_sign(source)
        if known:
            yield Bound(known[0] * target, known[1])

    def _about_power(self, power: sp.Expr) -> Iterator[Bound]:
        known = self._weak_sign(power.base)
        if known:
            yield Bound(known[0] ** abs(power.exp) * power, known[1])
        elif power.exp.is_even:
            yield Bound(power)
        if known == (1, True):
            yield from self._sign_shared(sp.sign(power.exp) * (power.base - 1), power - 1)

    def _about_product(self, product: sp.Expr) -> Iterator[Bound]:
        for factor in product.args:
            rest = product / factor
            known = self._weak_sign(rest)
            if known is None:
                continue
            # The rest keeps its sign, so the product lies as the factor does about 0 and 1.
            for level in (0, 1):
                side = self._weak_sign(factor - level)
                if side:
                    gap = known[0] * side[0] * (product - level * rest)
                    yield Bound(gap, known[1] and side[1])


@functools.lru_cache(maxsize=1 << 12)
def _by_nature(monomial: sp.Expr) -> tuple[Constraint, ...]:
    """What is true of one monomial whatever the facts."""
    strict = bool(monomial.is_nonzero)
    bounds = [
        Bound(side * monomial, strict) for side in (1, -1) if (side * monomial).is_nonnegative
    ]
    if monomial.is_number:
        bounds += _enclosure(monomial)
    elif monomial == i:
        bounds.append(Bound(1 + i, True))
    elif isinstance(monomial, sp.floor | sp.ceiling):
        gap = (monomial.args[0] - monomial) * (1 if isinstance(monomial, sp.floor) else -1)
        bounds += [Bound(gap), Bound(1 - gap, True)]
    elif isinstance(monomial, sp.Max | sp.Min):
        side = 1 if isinstance(monomial, sp.Max) else -1
        bounds += [Bound(side * (monomial - argument)) for argument in monomial.args]
    elif isinstance(monomial, Alive) and monomial.order <= 1:
        bounds.append(Bound((-1) ** monomial.order * monomial))
    return tuple(constraint(*bound) for bound in bounds)


def _enclosure(number: sp.Expr) -> Iterator[Bound]:
    value = number.evalf(_DIGITS)
    if value.is_Float and value:
        centre = sp.Rational(value)
        radius = abs(centre) / 10 ** (_DIGITS - 10)
        yield from (Bound(number - centre + radius), Bound(centre + radius - number))
