"""Induction on a term, for sums whose terms cancel in a way that no rule for tails sees."""

from __future__ import annotations

import sympy as sp

from symact.proof.kernel.algebra import factorise, is_zero
from symact.proof.kernel.alignment import independent
from symact.proof.kernel.atoms import Alive, Exp, Tail, slope_of, substitute
from symact.proof.kernel.facts import Bound, Facts
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.signals import Undefined, Unsupported
from symact.proof.kernel.terms import is_plain


def induction_variable(form: sp.Expr, scope: Scope) -> sp.Symbol | None:
    """A whole n >= 0 such that the form is 0 at n = 0, and at n + 1 a multiple of itself at n."""
    in_tails = sp.Tuple(*(t for t in form.atoms(Tail) if not is_plain(t))).free_symbols
    for n in sp.ordered(s for s in in_tails if s.is_integer and scope.at_least_zero(s)):
        try:
            (first,) = independent([substitute(form, n, sp.S.Zero)], scope)
            if not is_zero(first):
                continue
            now, after = independent([form, substitute(form, n, n + 1)], scope)
        except (Undefined, Unsupported):
            continue
        if is_zero(now):
            continue
        below = [f for f, times in factorise(now)[1] if times < 0 and f.has(n)]
        below += [f for f, times in factorise(after / now)[1] if times < 0]
        if all(_is_never_zero(factor, n, scope) for factor in below):
            return n
    return None


def _is_never_zero(factor: sp.Expr, n: sp.Symbol, scope: Scope) -> bool:
    """On the way up to n. Survivors that the claim divides by at n were there before."""
    if isinstance(factor, Alive) and not factor.order and not factor.selected.has(n):
        last = substitute(factor, n, n - 1)
        divided = {f for form in scope.ledger.denominators for f, _ in factorise(form)[1]}
        return slope_of(factor.age, n) == 1 and bool({factor, last} & divided)
    # The facts may bound n from below, so a factor with n in it must do without them.
    facts = Facts([Bound(n)]) if factor.has(n) else scope.facts
    return isinstance(factor, Exp) or facts.sign(factor) is not None
