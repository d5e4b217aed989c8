"""Inverting a transform by residues, with a case for each way that symbolic poles coincide."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import sympy as sp
from sympy.utilities.iterables import multiset_partitions

#: The variable of a transform.
S = sp.Dummy("s")
#: With more distinct rates than this, the ways in which they can coincide are too many to list.
_MOST_RATES = 6

Test = Callable[[sp.Expr], bool]
Mode = Callable[[sp.Expr, int], sp.Expr]


def never(expr: sp.Expr) -> bool:
    """The test of one who knows nothing about an expression."""
    return False


def without_common_factors(
    numerator: sp.Expr, rates: Sequence[sp.Expr]
) -> tuple[sp.Expr, list[sp.Expr]]:
    """The top and the rates of numerator / product of (S + rate), in its lowest terms."""
    left = list(rates)
    for rate in rates:
        if rate.is_polynomial() and numerator != 0 and sp.expand(numerator.subs(S, -rate)) == 0:
            numerator = sp.cancel(numerator / (S + rate))
            left.remove(rate)
    return numerator, left


def inverse_transform(
    numerator: sp.Expr,
    rates: Sequence[sp.Expr],
    mode: Mode,
    is_zero: Test = never,
    is_not_zero: Test = never,
) -> sp.Expr | None:
    """The inverse of numerator / product of (S + rate), or ``None`` if it has too many cases.

    ``mode(rate, k)`` is the inverse of 1/(S + rate)^(k + 1). The two tests say what is known of
    the difference of two rates.
    """
    counts = Counter(rates)
    if len(counts) > _MOST_RATES and any(rate.free_symbols for rate in counts):
        return None
    cases = []
    for groups in _coincidences(list(counts), is_not_zero):
        poles = {min(group, key=sp.count_ops): sum(counts[r] for r in group) for group in groups}
        gaps = [group[0] - other for group in groups for other in group[1:]]
        equal = [_equation(gap) for gap in gaps if not is_zero(gap)]
        cases.append((_residues(numerator, poles, mode), sp.And(*equal)))
    return sp.Piecewise(*cases)


def _coincidences(rates: list[sp.Expr], is_not_zero: Test) -> Iterator[list[list[sp.Expr]]]:
    """The ways to group the rates as equal, with the fewest groups first."""
    apart = {
        (a, b)
        for a in range(len(rates))
        for b in range(a)
        if (gap := sp.expand_mul(rates[a] - rates[b], deep=False)).is_zero is False
        or is_not_zero(gap)
    }
    if len(apart) == len(rates) * (len(rates) - 1) // 2:
        yield [[rate] for rate in rates]
        return
    for groups in sorted(multiset_partitions(len(rates)), key=len):
        if not any((a, b) in apart for group in groups for a in group for b in group):
            yield [[rates[place] for place in group] for group in groups]


def _equation(gap: sp.Expr) -> sp.Basic:
    terms = sp.Add.make_args(sp.expand_mul(gap, deep=False))
    right = -sp.Add(*(term for term in terms if term.could_extract_minus_sign()))
    sides = sorted([sp.Add(*terms) + right, right], key=lambda side: side.is_number)
    return sp.Eq(*sides)


def _residues(numerator: sp.Expr, poles: dict[sp.Expr, int], mode: Mode) -> sp.Expr:
    total = sp.S.Zero
    for rate, order in poles.items():
        rest = numerator / sp.Mul(*((S + r) ** times for r, times in poles.items() if r != rate))
        for power in range(order):
            left = order - 1 - power
            weight = rest.diff(S, left).xreplace({S: -rate}) / sp.factorial(left)
            tidy = sp.factor(weight) if weight.is_rational_function() else sp.together(weight)
            total += tidy * mode(rate, power)
    return total
