"""Exact arithmetic on rational functions of the generators. Here zero is decided."""

from __future__ import annotations

import functools
import math
from collections import Counter
from typing import Any

import sympy as sp
from sympy.polys.rings import PolyRing

from symact.proof.kernel.atoms import AnyLog, Exp, Log, distribute, generators, is_sign
from symact.proof.kernel.signals import Undefined

Polynomial = Any
#: A numerator over a product of powers. Sums then need no greatest common divisor.
Quotient = tuple[Polynomial, Counter[Polynomial]]
Factors = tuple[sp.Rational, tuple[tuple[sp.Expr, int], ...]]


@functools.cache
def _ring(size: int) -> PolyRing:
    return PolyRing([f"g{place}" for place in range(max(size, 1))], sp.QQ)


class Field:
    """The rational functions in the generators of some expressions.

    Generators are independent, but for these relations, by which numerators are reduced:
    a root to its power is its base, and a sign squared is 1.
    """

    def __init__(self, *exprs: sp.Expr) -> None:
        found = set().union(*map(generators, exprs))
        self._parts: dict[sp.Expr, int] = {}
        for atom in found:
            if isinstance(atom, Exp):
                fraction, monomial = atom.args[0].as_coeff_Mul()
                self._parts[monomial] = math.lcm(self._parts.get(monomial, 1), fraction.q)
        bases = {m: m.args[0] for m in self._parts if isinstance(m, Log | AnyLog)}
        found = {atom for atom in found if not isinstance(atom, Exp)}
        found |= {g for b in bases.values() for g in generators(b) if not isinstance(g, Exp)}
        # Exponentials lead the order, so that division removes their high powers.
        self.generators = [
            *(Exp.raw(m / self._parts[m]) for m in sorted(self._parts, key=sp.default_sort_key)),
            *sorted(found, key=sp.default_sort_key),
        ]
        self.ring = _ring(len(self.generators))
        self._variables = dict(zip(self.generators, self.ring.gens, strict=False))
        self._cache: dict[sp.Expr, Quotient] = {}
        self._relations: list[Polynomial] = []
        for monomial, parts in self._parts.items():
            base = sp.S.One if is_sign(monomial) else bases.get(monomial)
            if base is None or base.has(Exp) or self.quotient(base)[1]:
                continue
            order = parts * (2 if is_sign(monomial) else 1)
            root = self._variables[Exp.raw(monomial / parts)]
            self._relations.append(root**order - self.quotient(base)[0])

    def quotient(self, expr: sp.Expr) -> Quotient:
        """The expression over a common denominator."""
        if expr not in self._cache:
            self._cache[expr] = self._convert(expr)
        return self._cache[expr]

    def _convert(self, expr: sp.Expr) -> Quotient:
        if expr.is_Rational:
            return self.ring(sp.QQ(expr.p, expr.q)), Counter()
        if expr.is_Add:
            terms = [self.quotient(term) for term in expr.args]
            common = functools.reduce(Counter.__or__, (below for _, below in terms))
            scaled = (above * self.product(common - below) for above, below in terms)
            return self._reduce(sum(scaled, self.ring.zero)), common
        if expr.is_Mul:
            factors = [self.quotient(factor) for factor in expr.args]
            above = math.prod((above for above, _ in factors), start=self.ring.one)
            return self._reduce(above), sum((below for _, below in factors), Counter())
        if expr.is_Pow and expr.exp.is_Integer:
            base = self.quotient(expr.base)
            above, below = base if expr.exp > 0 else self._inverse(base)
            power = abs(int(expr.exp))
            return self._reduce(above**power), Counter({f: p * power for f, p in below.items()})
        if isinstance(expr, Exp):
            fraction, monomial = expr.args[0].as_coeff_Mul()
            parts = self._parts[monomial]
            root = self._variables[Exp.raw(monomial / parts)]
            return root ** (parts // fraction.q), Counter()
        return self._variables[expr], Counter()

    def _inverse(self, quotient: Quotient) -> Quotient:
        above, below = quotient
        if not above:
            raise Undefined("a denominator is zero")
        shared = tuple(map(min, zip(*above.monoms(), strict=True)))
        factors = +Counter(dict(zip(self.ring.gens, shared, strict=True)))
        rest = above.quo_term((shared, above.LC))
        if not rest.is_ground:
            # A copy, as a polynomial made in place may carry a stale hash.
            factors[rest.copy()] += 1
        return self.product(below).quo_ground(above.LC), factors

    def product(self, factors: Counter[Polynomial]) -> Polynomial:
        """A denominator multiplied out."""
        return math.prod((f**power for f, power in factors.items()), start=self.ring.one)

    def _reduce(self, polynomial: Polynomial) -> Polynomial:
        return polynomial.rem(self._relations) if self._relations else polynomial

    def lowest_terms(self, expr: sp.Expr) -> Quotient:
        """The expression with irreducible factors below, none of which divides the numerator."""
        above, below = self.quotient(expr)
        remaining: Counter[Polynomial] = Counter()
        for polynomial, power in below.items() if above else ():
            constant, factors = self.factor(polynomial)
            above = above.quo_ground(constant**power)
            for factor, times in factors:
                remaining[factor] += times * power
        for factor in remaining:
            while remaining[factor]:
                quotient, remainder = above.div(factor)
                if remainder:
                    break
                above = quotient
                remaining[factor] -= 1
        return above, +remaining

    def factor(self, polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
        """A constant and irreducible factors, each primitive with a positive leading term."""
        shared = tuple(map(min, zip(*polynomial.monoms(), strict=True)))
        factors = [(g, power) for g, power in zip(self.ring.gens, shared, strict=True) if power]
        rest = polynomial.quo_term((shared, sp.QQ.one))
        if rest.is_ground:
            return rest.LC, factors
        # Factoring is dense, so it is far quicker in just the variables that occur.
        used = [g for g, power in zip(self.ring.symbols, rest.degrees(), strict=True) if power]
        constant, others = rest.set_ring(PolyRing(used, sp.QQ)).factor_list()
        return constant, factors + [(f.set_ring(self.ring).copy(), power) for f, power in others]

    def expression(self, polynomial: Polynomial) -> sp.Expr:
        """A polynomial as a normal form."""

        def term(powers: tuple[int, ...], coefficient: Any) -> sp.Expr:
            parts = (_power(g, p) for g, p in zip(self.generators, powers, strict=False) if p)
            return sp.Mul(sp.QQ.to_sympy(coefficient), *parts)

        return sp.Add(*(term(*item) for item in polynomial.items()))


def _power(generator: sp.Expr, power: int) -> sp.Expr:
    return Exp(generator.args[0] * power) if isinstance(generator, Exp) else generator**power


@functools.lru_cache(maxsize=1 << 12)
def is_zero(expr: sp.Expr) -> bool:
    """Whether the expression is zero as a rational function of its generators."""
    if expr.is_Atom:
        return expr == 0
    return not Field(expr).quotient(expr)[0]


@functools.lru_cache(maxsize=1 << 12)
def cancel(expr: sp.Expr) -> sp.Expr:
    """The expression in lowest terms, with its denominator in factors."""
    if expr.is_Atom:
        return expr
    field = Field(expr)
    above, below = field.lowest_terms(expr)
    return sp.Mul(field.expression(above), *(field.expression(f) ** -p for f, p in below.items()))


@functools.lru_cache(maxsize=1 << 12)
def factorise(expr: sp.Expr) -> Factors:
    """A rational constant, and irreducible factors with their powers, negative ones included."""
    if expr.is_Rational:
        return expr, ()
    field = Field(expr)
    above, below = field.lowest_terms(expr)
    if not above:
        return sp.S.Zero, ()
    constant, factors = field.factor(above)
    factors += [(factor, -power) for factor, power in below.items()]
    return sp.QQ.to_sympy(constant), tuple((field.expression(f), p) for f, p in factors)


def tidy(expr: sp.Expr) -> sp.Expr:
    """An argument in canonical form: a sum of monomials over a factored denominator."""
    awkward = any(power.base.is_Add and power.exp.is_negative for power in expr.atoms(sp.Pow))
    return distribute(cancel(expr) if awkward else expr)


def collect(expr: sp.Expr, chosen: set[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """The coefficient of each monomial in the chosen generators of a polynomial."""
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    for term in sp.Add.make_args(distribute(expr)):
        inside, outside = sp.sift(
            sp.Mul.make_args(term), lambda f: bool(generators(f) & chosen), binary=True
        )
        groups.setdefault(sp.Mul(*inside), []).append(sp.Mul(*outside))
    return {monomial: sp.Add(*parts) for monomial, parts in groups.items()}


def numerator(expr: sp.Expr) -> sp.Expr:
    """The numerator in lowest terms."""
    field = Field(expr)
    return field.expression(field.lowest_terms(expr)[0])


def solve_linear(equation: sp.Expr, unknown: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """The root of a polynomial that is linear in one generator, and what it divides by."""
    parts = collect(equation, {unknown})
    if unknown not in parts or not set(parts) <= {unknown, sp.S.One}:
        return None
    return -parts.get(sp.S.One, sp.S.Zero) / parts[unknown], parts[unknown]
