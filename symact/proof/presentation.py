"""Normal forms in standard notation. Nothing here is trusted: it only shows what was found."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Sequence

import sympy as sp

from symact.notation import (
    Bx,
    Dx,
    Nx,
    Nx_bar,
    Sx,
    Tx,
    Yx,
    annuity_continuous,
    annuity_due,
    ex_complete,
    ex_curtate,
    joint,
    life,
    lx,
    select,
)
from symact.notation.status import advance
from symact.notation.symbols import fresh_index, fresh_time, i
from symact.proof.coefficients import (
    Whole,
    coefficient,
    written,
)
from symact.proof.kernel.algebra import cancel, factorise, tidy
from symact.proof.kernel.atoms import (
    HALF_TURN,
    ULTIMATE,
    Alive,
    AnyLog,
    Exp,
    Gamma,
    Log,
    Tail,
    distribute,
    generators,
    slope_of,
)
from symact.proof.kernel.facts import Bound
from symact.proof.kernel.terms import dies_out, is_plain, powers_of
from symact.proof.layout import arranged, is_named


def standard(form: sp.Expr, *, columns: bool = True, beside: Sequence[sp.Expr] = ()) -> sp.Expr:
    """A normal form in commutation columns, or else in annuities, tidily arranged.

    The columns are chosen to suit the forms that it stands ``beside`` as well.
    """
    force = _main_force([form, *beside]) if columns else None
    return arranged(_in_notation(form, force, columns))


def can_be_shown(form: sp.Expr) -> bool:
    """Whether every tail has a value. Some are mere antidifferences, which would diverge."""

    def falls(kernel: sp.Expr, variable: sp.Symbol) -> bool:
        factors = powers_of(kernel).items()
        by_law = all(isinstance(base, Exp) and times < 0 for base, times in factors)
        return by_law or dies_out(kernel, variable)

    return all(falls(*tail.args[:2]) for tail in form.atoms(Tail))


def uses_columns(forms: Sequence[sp.Expr]) -> bool:
    """Whether these forms are shown in D, N and their kin."""
    return _main_force(forms) is not None


def column_unit(tail: Tail, beside: Sequence[sp.Expr]) -> sp.Expr:
    """What a tail must be divided by to be the bare function that shows it."""
    shown = _in_notation(tail, _main_force([tail, *beside]), True)
    return sp.Mul(*(f for f in sp.Mul.make_args(shown) if not any(map(is_named, generators(f)))))


def relation_of(bound: Bound) -> sp.Basic:
    """A bound as an inequality with positive terms on each side."""
    terms = sp.Add.make_args(distribute(bound.expr))
    lower, higher = sp.sift(terms, lambda term: term.could_extract_minus_sign(), binary=True)
    low, high = plain(-sp.Add(*lower)), plain(sp.Add(*higher))
    if low.is_number:
        return (sp.Gt if bound.strict else sp.Ge)(high, low, evaluate=False)
    return (sp.Lt if bound.strict else sp.Le)(low, high, evaluate=False)


def plain(form: sp.Expr) -> sp.Expr:
    """A normal form in the notation, with its terms left where they are."""
    return written(_in_notation(form, None, True))


def status_of(alive: Alive) -> sp.Expr:
    """The life that some survivors are counted for."""
    age = plain(alive.age if alive.selected == ULTIMATE else alive.selected)
    status = life(age, alive.label) if alive.label.text else age
    return (
        status if alive.selected == ULTIMATE else select(status, plain(alive.age - alive.selected))
    )


def tail_status(tail: Tail) -> sp.Expr | None:
    """The life or joint lives whose l a tail adds up, if it is as simple as that."""
    kernel, variable, _ = tail.args
    powers = powers_of(kernel)
    if len(set(tail.operators)) > 1 or not is_plain(tail):
        return None
    if any(slope_of(base.age, variable) != 1 or base.selected.has(variable) for base in powers):
        return None
    starts = [base.xreplace({variable: 0}) for base, times in powers.items() for _ in range(times)]
    lives = [status_of(alive) for alive in sp.ordered(starts)]
    return lives[0] if len(lives) == 1 else joint(*lives)


def tail_force(tail: Tail) -> sp.Expr:
    """The force of interest at which a tail discounts."""
    growth, step = tail.operators[0]
    return distribute(-growth / (step or 1))


def tail_frequency(tail: Tail) -> sp.Expr | None:
    """The payments a year of a tail."""
    step = tail.operators[0].step
    return sp.oo if step == 0 else 1 / step if (1 / step).is_integer else None


def interest_keywords(force: sp.Expr) -> dict[str, sp.Expr]:
    """``interest=`` or ``moment=`` for a force of interest."""
    for rate in (i, *sp.ordered(force.free_symbols - {i})):
        multiple = force / Log(1 + rate)
        if multiple.is_Integer and multiple > 1:
            return {"interest": rate, "moment": multiple}
    return {"interest": rate_of(force)}


def rate_of(force: sp.Expr) -> sp.Expr:
    """The effective rate for a force of interest."""
    return written(cancel(Exp(force) - 1)) if not Exp(force).has(Exp) else written(Exp(force)) - 1


def _main_force(forms: Sequence[sp.Expr]) -> sp.Expr | None:
    """The force of interest of the commutation columns, if the form is to use any."""
    tails = [g for g in sp.ordered(set().union(*map(generators, forms))) if isinstance(g, Tail)]
    statuses = list(map(tail_status, tails))
    if any(isinstance(status, joint) for status in statuses):
        return None
    forces = Counter(tail_force(t) for t, s in zip(tails, statuses, strict=True) if s is not None)
    usual = [force for force in forces if force != 0 and not force.has(AnyLog)]
    return usual[0] if len(usual) == 1 and "moment" not in interest_keywords(usual[0]) else None


def _in_notation(expr: sp.Expr, force: sp.Expr | None, columns: bool) -> sp.Expr:
    """Replace the generators that have lives in them, and keep those of interest for later."""
    if not expr.has(Alive, Tail, Gamma):
        return expr
    if isinstance(expr, Gamma):
        return _scaled_gamma(*expr.args)
    if isinstance(expr, Alive):
        return _survivors(expr, force)
    if isinstance(expr, Tail):
        return _named_tail(expr, force, columns) or _written_tail(expr)
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        return expr.func(*(_in_notation(argument, force, columns) for argument in expr.args))
    return expr.func(*(_in_notation(argument, None, columns) for argument in expr.args))


def _scaled_gamma(order: sp.Expr, start: sp.Expr) -> sp.Expr:
    """G(s, z) as exp(z) z^-s G(s, z), the usual annuity, times what then cancels elsewhere."""
    constant, factors = factorise(start)
    log = Log(abs(constant)) + sum(
        times * Log(-f if f.is_number and f < 0 else f) for f, times in factors
    )
    s, z = coefficient(order), coefficient(start)
    together = sp.exp(z) * sp.Pow(z, -s, evaluate=False) * sp.uppergamma(s, z, evaluate=False)
    return Whole(together) * Exp(tidy(order * log)) * Exp(-start)


def _survivors(alive: Alive, force: sp.Expr | None) -> sp.Expr:
    status, later = status_of(alive), fresh_time()
    value = lx(advance(status, later)).diff(later, alive.order).xreplace({later: 0})
    if force is None:
        return value
    return value.xreplace({lx(status): Dx(status, rate_of(force)) * Exp(force * alive.age)})


def _named_tail(tail: Tail, main_force: sp.Expr | None, columns: bool) -> sp.Expr | None:
    status, m, order = tail_status(tail), tail_frequency(tail), len(tail.operators)
    force = tail_force(tail)
    if status is None or m is None or order > 2:
        return None
    survivors = _in_notation(tail.kernel(sp.S.Zero), main_force, columns)
    if force.has(AnyLog):
        alternating = force == -HALF_TURN and (m, order) == (1, 1)
        return (Bx(status) + 2 * survivors) / 4 if alternating else None
    if force == 0 and columns:
        return (Tx, Yx)[order - 1](status) if m is sp.oo else None
    if force == 0 and order == 1 and m in (1, sp.oo):
        return survivors * (1 + ex_curtate(status) if m == 1 else ex_complete(status))
    if force == main_force and (order == 1 or m == 1):
        rate = rate_of(force)
        column = (
            Sx(status, rate)
            if order == 2
            else Nx_bar(status, rate)
            if m is sp.oo
            else m * Nx(status, rate, m)
        )
        return column * Exp(force * tail.kernel(sp.S.Zero).age)
    keywords = interest_keywords(force)
    if m is sp.oo:
        benefit = ("level", "continuously_increasing")[order - 1]
        return survivors * annuity_continuous(status, benefit=benefit, **keywords)
    if order == 1 or m == 1:
        return (
            survivors
            * m
            * annuity_due(status, m=m, benefit=("level", "increasing")[order - 1], **keywords)
        )
    return None


@functools.lru_cache(maxsize=256)
def _written_tail(tail: Tail) -> sp.Expr:
    """A tail that has no name, as its sums and integrals. Equal tails get the same ones."""
    offset, weight, limits = sp.S.Zero, sp.S.One, []
    for operator, times in Counter(tail.operators).items():
        j = fresh_index() if operator.is_sum else fresh_time()
        repeats = sp.rf(j + 1, times - 1) if operator.is_sum else j ** (times - 1)
        weight *= repeats / sp.factorial(times - 1) * Exp(operator.growth * j)
        offset += j * (operator.step or 1)
        limits.append((sp.Sum if operator.is_sum else sp.Integral, (j, 0, sp.oo)))
    constant, body = plain(weight * tail.kernel(offset)).as_coeff_Mul()
    for total, limit in limits:
        body = total(body, limit)
    return constant * body
