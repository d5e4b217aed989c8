"""The order in which an actuary writes terms and factors, for every printer."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import sympy as sp

from symact.notation.glyph import age_first
from symact.notation.node import Node
from symact.notation.random_variables import curtate_lifetime, future_lifetime
from symact.notation.status import attained_age
from symact.notation.survival import mu, mu_derivative
from symact.notation.symbols import i

#: What acts on everything to its right, and so stands last in a product.
OPERATORS = (sp.Sum, sp.Product, sp.Integral, sp.Derivative, sp.Limit)

# Places in a product, on the scale of ``Node.rank``.
_DISCOUNT, _LIFE, _OPERATOR = 10, 20, 1000


@dataclass(frozen=True)
class Quotient:
    """A product as it is written: a sign, ``above`` over ``below``, then ``after``."""

    negative: bool
    above: list[sp.Expr]
    below: list[sp.Expr]
    after: list[sp.Expr]


def is_subtracted(term: sp.Expr) -> bool:
    """Whether a term is written with a minus sign."""
    first = sp.Mul.make_args(term)[0]
    return bool(first.is_Number and first.is_extended_negative)


def ordered_terms(expr: sp.Expr) -> list[sp.Expr]:
    """The terms of a sum: x + t + 1, 1 + i, 1 - d a, M_x - M_{x+n} + D_{x+n}."""
    lifetimes = expr.atoms(future_lifetime, curtate_lifetime)
    if expr.atoms(Node) - lifetimes or expr.has(i, sp.exp):
        lives = any(node.rank >= _LIFE for node in expr.atoms(Node))
        terms = sorted(expr.args, key=lambda term: _term_key(term, lives))
        if not _holds_only_forces(expr):
            # Beside a contract they are corrections, as in Woolhouse's formula.
            terms.sort(key=_holds_only_forces)
    else:
        terms = sorted(expr.args, key=lambda term: _plain_key(term, expr))
    for remainder in (term for term in expr.args if term.is_Order):
        terms.sort(key=lambda term: (term.is_Order, _degree(term, remainder.variables)))
    terms.sort(key=lambda term: not _is_unit_matrix(term))
    lead = next((place for place, term in enumerate(terms) if not is_subtracted(term)), 0)
    return [terms.pop(lead), *terms]


def _holds_only_forces(expr: sp.Expr) -> bool:
    nodes = [node for node in expr.atoms(Node) if node.rank >= _LIFE]
    return bool(nodes) and all(isinstance(node, mu | mu_derivative) for node in nodes)


def _is_unit_matrix(term: sp.Expr) -> bool:
    return isinstance(term, sp.Identity) or (isinstance(term, Node) and not term.args)


def _degree(term: sp.Expr, variables: tuple[sp.Symbol, ...]) -> int:
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(term))
    return sum(power for base, power in powers if base in variables and power.is_Integer)


def _plain_key(term: sp.Expr, expr: sp.Expr) -> tuple[Any, ...]:
    if all(_depth(other) == 0 for other in expr.args):
        return is_subtracted(term), bool(term.is_Number and term < 10), *age_first(term)[1:]
    return _depth(term), sp.default_sort_key(term)


def _depth(term: sp.Expr) -> int:
    """0 for a term such as those of an age; otherwise it grows with the powers in the term."""
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(term) if not factor.is_number]
    degree = sum(max(power, 0) if power.is_Integer else 100 for _, power in powers)
    return int(degree) if degree > 1 else 0


def _term_key(term: sp.Expr, among_lives: bool) -> tuple[Any, ...]:
    negative = is_subtracted(term)
    if term.is_Number:
        return (0,) if term == 1 or not (negative or among_lives) else (4,)
    nodes = term.atoms(Node)
    ages = sorted(map(_age_key, (node for node in nodes if node.rank >= _LIFE)))
    if not ages:
        return 3 if negative else 1, negative, _depth(term), sp.default_sort_key(term)
    size = term.has(*OPERATORS), ages[-1], negative, len(ages)
    rank = min(node.rank for node in nodes if node.rank >= _LIFE)
    kind = rank < Node.rank, rank, sorted(node.sort_key() for node in nodes)
    return 2, *size, *kind, sp.default_sort_key(term)


def _age_key(node: Node) -> tuple[Any, ...]:
    """Younger first: x, x + 1, x + n, x + n + 1, then y."""
    status = getattr(node, "x", sp.S.Zero)
    years, rest = attained_age(status).as_coeff_Add()
    return [age_first(term)[1] for term in sorted(sp.Add.make_args(rest), key=age_first)], years


def _rank(factor: sp.Expr) -> float:
    if factor.is_Number:
        return -2
    if isinstance(factor, sp.exp):
        return _OPERATOR - 1 if factor.has(*OPERATORS) else _DISCOUNT
    if factor.has(*OPERATORS):
        return _OPERATOR + isinstance(factor, OPERATORS)
    base, power = factor.as_base_exp()
    if isinstance(base, Node):
        return base.rank
    if base.has(Node):
        return max(node.rank for node in base.atoms(Node)) + 0.5
    if base.atoms(sp.core.function.AppliedUndef):
        return _LIFE - 1
    if not power.is_number:
        return _DISCOUNT if base.has(i) else 0.5
    return -1 if base.is_number else 0 if base.is_Symbol else 0.25


def _factor_key(factor: sp.Expr) -> tuple[Any, ...]:
    base = factor.as_base_exp()[0]
    age = _age_key(base) if isinstance(base, Node) else ([], 0)
    return _rank(factor), age, sp.default_sort_key(factor)


def as_quotient(expr: sp.Expr) -> Quotient:
    """The factors of a product: k v^t tp_x mu_{x+t}, (i/delta) A_x, (1/m) times a sum."""
    factors = list(sp.Mul.make_args(expr))
    negative = is_subtracted(expr)
    if negative:
        factors[0] = -factors[0]
    above, below = [], []
    for factor in factors:
        if factor.is_Rational and as_decimal(factor) is None:
            above += [sp.Integer(factor.p)] * (factor.p != 1)
            below += [sp.Integer(factor.q)] * (factor.q != 1)
        elif is_reciprocal(factor):
            power = -factor.exp
            below.append(factor.base if power == 1 else sp.Pow(factor.base, power, evaluate=False))
        elif factor.is_commutative:
            above.append(factor)
    above.sort(key=_factor_key)
    below.sort(key=_factor_key)
    cut = len(above)
    if below:
        highest, lives = _rank(below[-1]), sum(_rank(factor) >= _LIFE for factor in above)
        if highest < _LIFE and not all(factor.is_Number for factor in above[: cut - lives]):
            cut -= lives
        elif highest < _OPERATOR:
            cut -= sum(isinstance(factor, OPERATORS) for factor in above)
    in_order = [factor for factor in factors if not factor.is_commutative]
    return Quotient(negative, above[:cut], below, above[cut:] + in_order)


def is_reciprocal(expr: sp.Expr) -> bool:
    """Whether a factor is written under the fraction bar."""
    return bool(expr.is_Pow and expr.is_commutative and expr.exp.is_Rational and expr.exp < 0)


def as_decimal(number: sp.Rational) -> str | None:
    """The exact decimal of a fraction that is best known as one: 1.05, but not 1/2 or 1/80."""
    if number.q % 5 or number.q == 5 or 10**12 % number.q or abs(number.p) > 10**15:
        return None
    decimal = format(Decimal(f"{number.p * 10**12 // number.q}e-12"), "f").rstrip("0")
    return None if abs(number.p) == 1 and len(decimal.lstrip("-0.")) > 2 else decimal
