"""Ordinary functions of normal forms: exp, log, floor, Max and the like."""

from __future__ import annotations

import sympy as sp

from symact.proof.kernel import ranges
from symact.proof.kernel.algebra import factorise, tidy
from symact.proof.kernel.alignment import aligned
from symact.proof.kernel.antiderivatives import upper_gamma
from symact.proof.kernel.atoms import Alive, Exp
from symact.proof.kernel.powers import logarithm
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.signals import Unsupported


def logarithm_of(body: ranges.Body) -> ranges.Body:
    """The logarithm of each factor of a product, whose sum is that of the product."""

    def at(value: sp.Expr, scope: Scope) -> sp.Expr:
        factor = body(value, scope)
        constant, factors = factorise(factor)
        others = (f**times for f, times in factors if not (isinstance(f, Alive) and not f.order))
        if scope.sign(sp.Mul(constant, *others)) != 1:
            raise Unsupported("a product whose factors need not be positive")
        return logarithm(factor, scope)

    return at


def settled(exponent: sp.Expr) -> sp.Expr:
    """An exponent in canonical form. Its tails are aligned now, as they cannot be later."""
    return tidy(aligned([exponent])[0]) if exponent.args else exponent


def is_nought(value: sp.Expr, scope: Scope) -> bool:
    """Whether a value is 0. If that is open, ask for the range or case to be split."""
    return scope.sign(value) is None and scope.decide(value) and scope.decide(-value)


def applied(call: sp.Basic, arguments: list[sp.Expr], scope: Scope) -> sp.Expr:
    """An ordinary function of arguments in normal form."""
    first = arguments[0] if arguments else sp.S.Zero
    if isinstance(call, sp.exp):
        return Exp(settled(first))
    if isinstance(call, sp.log):
        return logarithm(aligned([first])[0], scope)
    if isinstance(call, sp.floor):
        return ranges.whole(tidy(first), scope)
    if isinstance(call, sp.ceiling):
        return -ranges.whole(tidy(-first), scope)
    if isinstance(call, sp.Max | sp.Min):
        for other in arguments[1:]:
            first = first if scope.is_larger(first, other) == isinstance(call, sp.Max) else other
        return first
    if isinstance(call, sp.Abs):
        return first if scope.is_larger(first, sp.S.Zero) else -first
    if isinstance(call, sp.KroneckerDelta) and len(arguments) == 2:
        return sp.Integer(is_nought(first - arguments[1], scope))
    if isinstance(call, sp.sign | sp.Heaviside):
        sign = 0 if is_nought(first, scope) else 1 if scope.decide(first) else -1
        return call.func(sign, *arguments[1:])
    if isinstance(call, sp.uppergamma):
        return upper_gamma(*map(tidy, arguments))
    if isinstance(call, sp.DiracDelta | sp.KroneckerDelta):
        raise Unsupported(f"this {type(call).__name__}")
    return call.func(*map(tidy, arguments))
