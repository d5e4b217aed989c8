"""f(a + h) - f(a) without subtracting nearly equal numbers.

The rules are exact, and run through a term as those of differentiation do.
They give a day's deaths under any law or rule in full.
"""

from __future__ import annotations

import functools

from symact.numeric.operations import (
    ABS,
    EXP,
    EXPM1,
    LESS,
    LOG,
    LOG1P,
    MAX,
    MIN,
    POWER,
    choose,
    exp,
    log,
    reciprocal,
)
from symact.numeric.terms import ADD, MUL, ZERO, Term, add, mul, substitute


def difference(term: Term, along: Term, start: Term, step: Term) -> Term:
    """How much the term grows as the variable goes from ``start`` to ``start + step``."""
    before = functools.cache(lambda part: substitute(part, {along: start}))
    after = functools.cache(lambda part: substitute(part, {along: start + step}))

    @functools.cache
    def change(part: Term) -> Term:
        if along not in part.free:
            return ZERO
        if part is along:
            return step
        op, args = part.op, part.args
        if op is ADD:
            return add(*map(change, args))
        if op is MUL:
            changes = (
                mul(*map(after, args[:place]), change(arg), *map(before, args[place + 1 :]))
                for place, arg in enumerate(args)
            )
            return add(*changes) * part.value
        if op in (EXP, EXPM1):
            return exp(before(args[0])) * EXPM1(change(args[0]))
        if op in (LOG, LOG1P):
            return log_change(args[0] + int(op is LOG1P))
        if op is POWER and along not in args[0].free:
            return before(part) * EXPM1(log(args[0]) * change(args[1]))
        plain = after(part) - before(part)
        if op is POWER and along not in args[1].free:
            small = LESS(ABS(change(args[0])) * 2, ABS(before(args[0])))
            return choose(small, before(part) * EXPM1(args[1] * log_change(args[0])), plain)
        if op in (MIN, MAX):
            gap, other = before(args[0]) - before(args[1]), MAX if op is MIN else MIN
            return op(change(args[0]) + other(gap, ZERO), change(args[1]) + other(-gap, ZERO))
        return plain

    def log_change(argument: Term) -> Term:
        return LOG1P(change(argument) * reciprocal(before(argument)))

    return change(term)
