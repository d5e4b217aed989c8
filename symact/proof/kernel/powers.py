"""Powers and logarithms. Every power is the exponential of a multiple of logarithms."""

from __future__ import annotations

import sympy as sp

from symact.proof.kernel.algebra import factorise, is_zero, tidy
from symact.proof.kernel.atoms import HALF_TURN, LARGEST_POWER, Alive, AnyLog, Exp, Log, Tail
from symact.proof.kernel.facts import Bound
from symact.proof.kernel.scope import Role, Scope
from symact.proof.kernel.signals import Undefined, Unsupported


def power(base: sp.Expr, exponent: sp.Expr, scope: Scope) -> sp.Expr:
    """``base**exponent``. The base must be positive unless the exponent is whole."""
    if exponent.is_Integer:
        if abs(exponent) > LARGEST_POWER:
            raise Unsupported("a power this large")
        return base**exponent
    if is_zero(base):
        if not scope.decide(exponent):
            raise Undefined("a denominator is zero")
        return sp.S.One if scope.decide(-exponent) else sp.S.Zero
    return Exp(tidy(exponent * _logarithm(base, scope, bool(exponent.is_integer), True)))


def logarithm(value: sp.Expr, scope: Scope) -> sp.Expr:
    """The logarithm of a positive value, as a sum over its factors."""
    return _logarithm(value, scope, False, False)


def _logarithm(value: sp.Expr, scope: Scope, any_sign: bool, may_vanish: bool) -> sp.Expr:
    constant, factors = factorise(value)
    if constant == 0:
        raise Undefined("it takes the logarithm of zero")
    total, sign, unsigned = Log(abs(constant)), sp.sign(constant), []
    for factor, times in factors:
        if isinstance(factor, Exp) and not factor.has(AnyLog):
            total += times * factor.args[0]
            continue
        side = _weak_sign(factor, scope)
        if side is None:
            unsigned.append((factor, times))
        else:
            sign *= side ** abs(times)
            total += times * Log(side * factor)
        if side is None or scope.sign(factor) is None:
            # A power of zero has a value, though it has no logarithm.
            if not may_vanish:
                scope.divide(factor, factor)
                continue
            scope.divide_in_working(factor)
            if scope.varies(factor) and not _vanishes_rarely(factor, scope):
                raise Unsupported("a power whose base is zero for some value of an index")
    if any_sign:
        return total + sum(t * AnyLog(f) for f, t in unsigned) + (HALF_TURN if sign < 0 else 0)
    rest = sign * sp.Mul(*(factor**times for factor, times in unsigned))
    scope.require(Bound(rest, not may_vanish), "it takes a root or logarithm of a negative number")
    if len(unsigned) == 1 and unsigned[0][1] % 2:
        return total + unsigned[0][1] * Log(sign * unsigned[0][0])
    return total + Log(rest)


def _weak_sign(factor: sp.Expr, scope: Scope) -> int | None:
    if isinstance(factor, Tail):
        kernel, positive = factor.kernel(sp.Dummy(real=True)), not factor.has(AnyLog)
        return 1 if positive and scope.at_least_zero(kernel) else None
    return next((side for side in (1, -1) if scope.at_least_zero(side * factor)), None)


def _vanishes_rarely(factor: sp.Expr, scope: Scope) -> bool:
    """Whether a zero of the base falls on no term of a sum, or only where no one is left."""
    return scope.innermost(factor)[1] is not Role.INDEX or factor.has(Alive)
