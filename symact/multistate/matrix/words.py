"""Sums of ordered products of matrices, and the rules that shorten them.

A *word* is a tuple of factors: primitives such as l and mu, tails, inverses and exponentials.
A *form* maps words to scalar coefficients. The empty word is the identity.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any

import sympy as sp

from symact.errors import DerivationError
from symact.multistate.matrix.life_table import matrix_lx
from symact.multistate.matrix.node import I, matrix_det, ones
from symact.multistate.matrix.scalars import is_zero, readable, tidy

Word = tuple[sp.Expr, ...]
Form = dict[Word, sp.Expr]


class Unsupported(DerivationError):
    """The rules have nothing sound to say about an expression. The message says why."""


def add(*forms: Form) -> Form:
    """The sum, without the words whose coefficients cancel."""
    total: Form = {}
    merged = set()
    for form in forms:
        for word, coefficient in form.items():
            if word in total:
                merged.add(word)
            total[word] = total.get(word, sp.S.Zero) + coefficient
    return {w: c for w, c in total.items() if not (is_zero(c) if w in merged else c == 0)}


def scale(scalar: Any, form: Form) -> Form:
    """A multiple of a form."""
    return {} if scalar == 0 else {word: scalar * value for word, value in form.items()}


def subtract(left: Form, right: Form) -> Form:
    """The difference of two forms."""
    return add(left, scale(-1, right))


def as_expression(form: Form) -> sp.Expr:
    """The form as a SymPy expression."""
    return sp.Add(*(value * (sp.Mul(*word) if word else I) for word, value in form.items()))


def is_inverse(factor: sp.Expr) -> bool:
    """Whether a factor is an inverse, of one factor or of a sum."""
    return bool(factor.is_Pow)


def word_order(word: Word) -> tuple[Any, ...]:
    """Longer words, then later ages, are greater. The rules replace greater words by lesser."""
    return len(word), [sp.default_sort_key(factor) for factor in word]


class Algebra:
    """Products, inverses and exponentials of forms. It gathers the conditions that they need."""

    def __init__(self) -> None:
        self.conditions: dict[sp.Basic, None] = {}
        #: The form of the matrix in each inverse of a sum, and in each exponential.
        self.insides: dict[sp.Expr, Form] = {}
        self._reduced: dict[Word, Form] = {}

    def require(self, condition: sp.Basic) -> None:
        """Make the result depend on a condition, unless it is known to hold."""
        if condition is sp.true:
            return
        if not condition.atoms(sp.Symbol, matrix_det):
            raise Unsupported("It divides by zero, or has an integral that diverges.")
        self.conditions[condition] = None

    def divide(self, form: Form, scalar: sp.Expr) -> Form:
        """A form over a scalar, which must not be zero."""
        self.require_non_zero(scalar)
        return scale(1 / scalar, form)

    def require_non_zero(self, scalar: sp.Expr) -> None:
        """Make the result depend on each factor of a scalar not being zero."""
        if is_zero(scalar):
            raise Unsupported("It divides by zero.")
        for factor in sp.Mul.make_args(readable(scalar)):
            base, exponent = factor.as_base_exp()
            if not (factor.is_nonzero or exponent.is_negative or isinstance(factor, sp.exp)):
                self.require(sp.Ne(base, 0))

    def multiply(self, *forms: Form) -> Form:
        """The product, in the order given."""
        product: Form = {(): sp.S.One}
        for form in forms:
            product = add(
                *(
                    scale(product[left] * form[right], self.reduce(left + right))
                    for left, right in itertools.product(product, form)
                )
            )
        return product

    def commute(self, one: Form, other: Form) -> bool:
        """Whether the rules show that two forms commute."""
        return not subtract(self.multiply(one, other), self.multiply(other, one))

    def inverse(self, form: Form) -> Form:
        """The inverse. Factors that every word shares at one end come out, in reverse order."""
        if not form:
            raise Unsupported("It has the inverse of a zero matrix.")
        if len(form) == 1:
            [(word, coefficient)] = form.items()
            return self.divide(self.multiply(*map(self._invert, reversed(word))), coefficient)
        if (first := _shared(word[:1] for word in form)) is not None:
            rest = {word[1:]: value for word, value in form.items()}
            return self.multiply(self.inverse(rest), self._invert(first))
        if (last := _shared(word[-1:] for word in form)) is not None:
            rest = {word[:-1]: value for word, value in form.items()}
            return self.multiply(self._invert(last), self.inverse(rest))
        values = [tidy(form[word]) for word in sorted(form, key=word_order)]
        unit = next((value for value in values if value.is_Number), values[-1])
        inside = {word: tidy(value) for word, value in self.divide(form, unit).items()}
        self.require(sp.Ne(matrix_det(as_expression(inside)), 0, evaluate=False))
        return scale(1 / unit, self._wrap(as_expression(inside) ** -1, inside))

    def _invert(self, factor: sp.Expr) -> Form:
        if isinstance(factor, sp.exp):
            return self.exponential(scale(-1, self.insides[factor]))
        if is_inverse(factor):
            return self._inside(factor)
        if factor == ones:
            raise Unsupported("The matrix of ones has no inverse.")
        # Bounded intensities keep l invertible.
        if not isinstance(factor, matrix_lx):
            self.require(sp.Ne(matrix_det(factor), 0, evaluate=False))
        return {(factor**-1,): sp.S.One}

    def exponential(self, form: Form) -> Form:
        """The matrix exponential. Only a multiple of the identity splits off."""
        inside = {word: tidy(value) for word, value in form.items() if word}
        factor = sp.exp(as_expression(inside), evaluate=False)
        return scale(sp.exp(form.get((), 0)), self._wrap(factor, inside) if inside else {(): 1})

    def _wrap(self, factor: sp.Expr, inside: Form) -> Form:
        self.insides[factor] = inside
        return {(factor,): sp.S.One}

    def _inside(self, factor: sp.Expr) -> Form:
        """The matrix of which a factor is a function."""
        return self.insides.get(factor) or {
            (factor.base if is_inverse(factor) else factor,): sp.S.One
        }

    def reduce(self, word: Word) -> Form:
        """A word after every rule has been applied."""
        if word not in self._reduced:
            self._reduced[word] = self._rewrite(word)
        return self._reduced[word]

    def _rewrite(self, word: Word) -> Form:
        for start, end, replacement in self._matches(word):
            return self.multiply({word[:start]: sp.S.One}, replacement, {word[end:]: sp.S.One})
        return {word: sp.S.One}

    def _matches(self, word: Word) -> Iterable[tuple[int, int, Form]]:
        """Stretches of a word with what they equal: the rules of the algebra."""
        for place, factor in enumerate(word):
            if is_inverse(factor):
                yield from self._cancellations(word, place)
        for place, (left, right) in enumerate(itertools.pairwise(word)):
            if left in self.insides and (swapped := self._commuted(left, right)) is not None:
                yield place, place + 2, swapped

    def _cancellations(self, word: Word, place: int) -> Iterable[tuple[int, int, Form]]:
        """P G = G P = I for the inverse G of P, solved for the greatest word of P times G."""
        inverse, inside = {word[place : place + 1]: sp.S.One}, self._inside(word[place])
        lead = max(inside, key=word_order)
        others = {other: value for other, value in inside.items() if other != lead}
        for start, end, product in (
            (place - len(lead), place + 1, (others, inverse)),
            (place, place + 1 + len(lead), (inverse, others)),
        ):
            if start >= 0 and word[start:place] + word[place + 1 : end] == lead:
                rest = subtract({(): sp.S.One}, self.multiply(*product))
                yield start, end, self.divide(rest, inside[lead])

    def _commuted(self, left: sp.Expr, right: sp.Expr) -> Form | None:
        """Functions of matrices that commute go in a fixed order, and exponentials join."""
        both_exponential = isinstance(left, sp.exp) and isinstance(right, sp.exp)
        if not (both_exponential or self._place(left) > self._place(right)):
            return None
        if not self.commute(self._inside(left), self._inside(right)):
            return None
        if both_exponential:
            return self.exponential(add(self.insides[left], self.insides[right]))
        return {(right, left): sp.S.One}

    def _place(self, factor: sp.Expr) -> tuple[Any, ...]:
        return isinstance(factor, sp.exp), factor in self.insides, sp.default_sort_key(factor)


def _shared(ends: Iterable[Word]) -> sp.Expr | None:
    [end, *others] = set(ends)
    return end[0] if end and not others else None
