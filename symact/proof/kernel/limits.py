"""Limits of normal forms: by L'Hopital's rule, by vanishing tails and by Riemann sums."""

from __future__ import annotations

from collections.abc import Callable

import sympy as sp

from symact.proof.kernel.algebra import cancel, is_zero, tidy
from symact.proof.kernel.alignment import aligned
from symact.proof.kernel.atoms import (
    Alive,
    Exp,
    Gamma,
    Log,
    Operator,
    Tail,
    distribute,
    exponent_of,
    generators,
    replace_generators,
    slope_of,
    substitute,
)
from symact.proof.kernel.powers import logarithm
from symact.proof.kernel.ranges import Body
from symact.proof.kernel.scope import Role, Scope
from symact.proof.kernel.signals import Undefined, Unsupported
from symact.proof.kernel.tails import require_convergence, require_decay
from symact.proof.kernel.terms import dies_out, powers_of, terms
from symact.proof.kernel.totals import derivative

_MOST_DERIVATIVES = 8
_NO_LIMIT = "a limit that is infinite or of no known kind"


def near(point: sp.Expr, body: Body, side: int, scope: Scope) -> tuple[sp.Expr, sp.Symbol, Scope]:
    """The normal form just to one side of a point, with its tiny variable and its scope."""
    tiny = sp.Dummy("e", positive=True)
    inside = scope.binding(tiny, Role.TINY)
    return body(point + side * tiny, inside), tiny, inside


def limit_at(point: sp.Expr, body: Body, side: int, scope: Scope) -> sp.Expr:
    """The limit at a finite point from one side."""
    return at_zero(*near(point, body, side, scope))


def limit_at_infinity(body: Body, is_whole: bool, scope: Scope) -> sp.Expr:
    """The limit as a variable grows without bound."""
    huge = sp.Dummy("n", positive=True, **({"integer": True} if is_whole else {}))
    inside = scope.binding(huge, Role.HUGE)
    (form,) = aligned([body(huge, inside)])
    tiny = sp.Dummy("e", positive=True)
    rest = substitute(_without_vanishing(form, huge, inside), huge, 1 / tiny)
    return at_zero(rest, tiny, scope.binding(tiny, Role.TINY))


def _without_vanishing(form: sp.Expr, huge: sp.Symbol, scope: Scope) -> sp.Expr:
    """Drop the terms that fall with the survivors, or exponentially."""

    def runs_away(expr: sp.Expr) -> bool:
        places = [a.age for a in expr.atoms(Alive)] + [e.args[0] for e in expr.atoms(Exp)]
        return any(slope_of(place, huge) not in (0, None) for place in places)

    def is_quotient(expr: sp.Expr) -> bool:
        return bool(expr.is_Pow and expr.exp.is_negative and expr.base.is_Add and expr.has(huge))

    if not runs_away(form):
        return form
    if form.is_Add and any(map(is_quotient, form.atoms(sp.Pow))):
        return sp.Add(*(_finite(term, huge, scope) for term in form.args))
    quotients = [factor for factor in sp.Mul.make_args(form) if is_quotient(factor)]
    if quotients:
        below = _finite(quotients[0].base, huge, scope)
        if is_zero(below):
            raise Unsupported(_NO_LIMIT)
        scope.divide(below, below)
        return _finite(form / quotients[0], huge, scope) * below ** quotients[0].exp
    if any(map(is_quotient, form.atoms(sp.Pow))) and distribute(form) != form:
        return _finite(distribute(form), huge, scope)
    kept = sp.S.Zero
    for shape, coefficient in terms(form, huge).items():
        if dies_out(shape.kernel, huge):
            require_convergence(shape, huge, bool(huge.is_integer), scope)
        elif shape.kernel == 1 and shape.rate != 0:
            require_decay(shape.rate, scope)
        elif shape.kernel == 1 and shape.degree == 0:
            kept += coefficient
        else:
            raise Unsupported(_NO_LIMIT)
    return kept


def _finite(form: sp.Expr, huge: sp.Symbol, scope: Scope) -> sp.Expr:
    limit = _without_vanishing(form, huge, scope)
    if limit.has(huge):
        raise Unsupported(_NO_LIMIT)
    return limit


def at_zero(form: sp.Expr, tiny: sp.Symbol, scope: Scope) -> sp.Expr:
    """The limit of a normal form as its tiny variable falls to 0."""
    (form,) = aligned([form])
    if (exponent := exponent_of(form)) and form.has(tiny):
        logs = {log: logarithm(log.args[0], scope) for log in exponent.atoms(Log) if log.has(tiny)}
        return Exp(tidy(at_zero(exponent.xreplace(logs), tiny, scope)))
    form, limits = _with_riemann_sums(form, tiny)
    value = _value_at_zero(tiny, scope)
    above, below = cancel(form).as_numer_denom()
    for _ in range(_MOST_DERIVATIVES):
        top, bottom = aligned([value(above), value(below)])
        if not is_zero(bottom):
            top, bottom = aligned([replace_generators(part, limits) for part in (top, bottom)])
            if is_zero(bottom):
                break
            scope.divide(bottom, bottom)
            return top / bottom
        if not is_zero(top):
            break
        above, below = (derivative(part, tiny, scope) for part in (above, below))
    raise Unsupported(_NO_LIMIT)


def _with_riemann_sums(form: sp.Expr, tiny: sp.Symbol) -> tuple[sp.Expr, dict[sp.Expr, sp.Expr]]:
    """Stand a symbol for each sum with a tiny step, times that step. It tends to the integral."""
    stand_ins, limits = {}, {}
    for tail in generators(form):
        fine = [op for op in tail.operators if op.step.has(tiny)] if isinstance(tail, Tail) else []
        if not fine:
            continue
        (growth, step), offset = fine[0], sp.Dummy("z", real=True)
        integral = Operator(tidy(growth / step), sp.S.Zero)
        operators = [integral if op == fine[0] else op for op in tail.operators]
        smooth = all(alive.order == 0 for alive in tail.atoms(Alive))
        if len(fine) > 1 or integral.growth.has(tiny) or (step / tiny).has(tiny) or not smooth:
            raise Unsupported(_NO_LIMIT)
        if sum(not op.is_sum for op in operators) > 1:
            raise Unsupported(_NO_LIMIT)
        symbol = sp.Dummy("riemann", real=True)
        stand_ins[tail] = symbol / step
        limits[symbol] = substitute(
            Tail.of(tail.kernel(offset), offset, operators), tiny, sp.S.Zero
        )
    return replace_generators(form, stand_ins), limits


def _value_at_zero(tiny: sp.Symbol, scope: Scope) -> Callable[[sp.Expr], sp.Expr]:
    def value(form: sp.Expr) -> sp.Expr:
        for part in form.atoms(sp.Function):
            if part.has(tiny) and not _is_continuous(part, tiny, scope):
                raise Unsupported(_NO_LIMIT)
        try:
            return substitute(form, tiny, sp.S.Zero)
        except Undefined:
            raise Unsupported(_NO_LIMIT) from None

    return value


def _is_continuous(part: sp.Expr, tiny: sp.Symbol, scope: Scope) -> bool:
    if isinstance(part, Alive):
        # mu is continuous from the right only.
        slope = slope_of(part.age, tiny)
        from_the_right = slope is not None and scope.at_least_zero(slope)
        return not part.selected.has(tiny) and (part.order == 0 or from_the_right)
    if isinstance(part, Tail):
        # Survivors are bounded, so the limit passes under the sum or integral.
        powers = powers_of(part.args[0]).items()
        bounded = all(isinstance(f, Alive | Tail) and times > 0 for f, times in powers)
        return bounded
    if isinstance(part, Gamma):
        return scope.sign(substitute(part.args[1], tiny, sp.S.Zero)) == 1
    return isinstance(part, Exp | Log | sp.sin | sp.cos)
