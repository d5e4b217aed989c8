"""The standard functions in which a normal form might be written."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from symact.errors import NotationError
from symact.notation import (
    Fx,
    Gx,
    Mx,
    Mx_bar,
    Rx,
    annuity_due,
    annuity_immediate,
    contingent_insurance,
    contingent_qx,
    endowment,
    ex_complete,
    ex_curtate,
    insurance,
    joint,
    last_survivor,
    mu,
    pure_endowment,
    px,
    qx,
)
from symact.notation.node import Node, is_life_function, life_functions
from symact.notation.status import attained_age, is_single, single_lives
from symact.proof.kernel.algebra import is_zero
from symact.proof.kernel.atoms import (
    Alive,
    AnyLog,
    Tail,
    distribute,
    generators,
    replace_generators,
)
from symact.proof.kernel.elimination import is_of_lives
from symact.proof.kernel.scope import Scope
from symact.proof.presentation import (
    interest_keywords,
    plain,
    rate_of,
    status_of,
    tail_force,
    tail_frequency,
    tail_status,
)

_MOST_TERMS = 3


def survivors_in(forms: Sequence[sp.Expr]) -> list[Alive]:
    """The survivors at each age that the forms mention, a tail's starting age included."""
    found: set[Alive] = set()
    for generator in set().union(*map(generators, forms)):
        start = generator.kernel(sp.S.Zero) if isinstance(generator, Tail) else generator
        found |= {alive.at(alive.age, 0) for alive in start.atoms(Alive)}
    return list(sp.ordered(found))


def instances(function: type[Node], forms: Sequence[sp.Expr]) -> list[sp.Expr]:
    """A function of a status, at every status that the forms mention."""
    tails = [g for form in forms for g in sp.ordered(generators(form)) if isinstance(g, Tail)]
    groups = [status for status in map(tail_status, tails) if isinstance(status, joint)]
    try:
        return [function(status) for status in [*map(status_of, survivors_in(forms)), *groups]]
    except TypeError:
        name = function.__name__
        raise NotationError(
            f"{name} needs more than an age; write it out, as {name}(x, n)."
        ) from None


def candidates(expr: sp.Expr, form: sp.Expr, scope: Scope, by_whole_ages: bool) -> list[sp.Expr]:
    """Functions that the form of an expression may be shorter in, the more usual first."""
    tails = [g for g in sp.ordered(generators(form)) if isinstance(g, Tail)]
    forces = dict.fromkeys((tail_force(t), tail_frequency(t), len(t.operators)) for t in tails)
    kinds = [kind for kind in forces if kind[1] is not None and not kind[0].has(AnyLog)]
    alives = survivors_in([form])
    if not _is_per_life(form):
        return [c for alive in alives for kind in kinds for c in _columns(status_of(alive), *kind)]
    nodes = life_functions(expr)
    named = [one for node in nodes for one in single_lives(node.x) if not one.has(sp.Dummy)]
    below = [a for d in scope.ledger.denominators for a in generators(d) if a in alives]
    lives = list(dict.fromkeys([*named, *map(status_of, sp.ordered(below))]))
    if by_whole_ages:
        lives = [life for life in lives if attained_age(life).is_integer]
    found = [mu(status_of(g)) for g in generators(form) if isinstance(g, Alive) and g.order == 1]
    for status in [*lives, *_groups(lives, tails)]:
        terms = _terms(status, alives, scope)
        # A range that is split at n - 1 leaves no trace of n itself.
        terms += [n + 1 for n in terms if (n + 1).is_Symbol and n + 1 not in terms]
        found += [
            c for n in [sp.oo, *terms] for kind in kinds for c in _contracts(status, n, *kind)
        ]
        found += [c for n in terms for c in _chances(status, n, [kind[0] for kind in kinds], expr)]
    for tail in tails:
        if any(alive.order for alive in tail.atoms(Alive)) and not tail.has(AnyLog):
            for x, y in itertools.permutations(lives, 2):
                for n, order in itertools.product([sp.oo, *_terms(x, alives, scope)], (1, 2)):
                    rate = rate_of(tail_force(tail))
                    found.append(
                        contingent_insurance(x, y, n, order, sp.oo, rate)
                        if rate != 0
                        else contingent_qx(x, y, n, order)
                    )
    return [candidate for candidate in dict.fromkeys(found) if not _restates(candidate, expr)]


def _restates(candidate: sp.Expr, expr: sp.Expr) -> bool:
    """Whether a formula for a named function in this one would tell the user nothing."""
    if not is_life_function(expr):
        return False
    timings = {type(candidate), type(expr)} <= {annuity_due, annuity_immediate}
    alike = timings and (candidate.x, candidate.m) == (expr.x, expr.m) and expr.defer == 0
    return alike or candidate == expr or candidate.has(last_survivor)


def _is_per_life(form: sp.Expr) -> bool:
    """Whether the form is free of the radix, as a probability is and a column is not."""
    scaled = {
        g: g * 2 ** (len(g.args[0].atoms(Alive)) if isinstance(g, Tail) else 1)
        for g in generators(form)
        if isinstance(g, Alive | Tail)
    }
    return any(map(is_of_lives, generators(form))) and is_zero(
        replace_generators(form, scaled) - form
    )


def _groups(lives: list[sp.Expr], tails: list[Tail]) -> Iterator[sp.Expr]:
    sizes = {len(tail.args[0].atoms(Alive)) for tail in tails} or {2}
    for size in sorted(sizes - {0, 1}):
        for members in itertools.combinations(lives, size):
            gaps = (
                attained_age(a) - attained_age(b) for a, b in itertools.combinations(members, 2)
            )
            if tails or not any(gap.is_nonnegative or gap.is_nonpositive for gap in gaps):
                yield from (joint(*members), last_survivor(*members))


def _terms(status: sp.Expr, alives: list[Alive], scope: Scope) -> list[sp.Expr]:
    """The times from a status's age to the other ages."""
    age = attained_age(status if is_single(status) else single_lives(status)[0])
    gaps = (distribute(alive.age - age) for alive in alives)
    later = [plain(gap) for gap in gaps if gap != 0 and scope.at_least_zero(gap)]
    return list(sp.ordered(set(later)))[:_MOST_TERMS]


def _columns(status: sp.Expr, force: sp.Expr, m: sp.Expr, order: int) -> Iterator[sp.Expr]:
    if force == 0 and m is sp.oo:
        yield (Fx if order == 1 else Gx)(status)
    elif force != 0 and m in (1, sp.oo):
        yield (Mx_bar if m is sp.oo else Mx if order == 1 else Rx)(status, rate_of(force))


def _contracts(
    status: sp.Expr, n: sp.Expr, force: sp.Expr, m: sp.Expr, order: int
) -> Iterator[sp.Expr]:
    if m is not sp.oo and not (n is sp.oo or (n * m).is_integer):
        return
    if force == 0 and order == 1 and m in (1, sp.oo):
        yield (ex_curtate if m == 1 else ex_complete)(status, n)
        return
    functions = [annuity_due, insurance, annuity_immediate, endowment]
    if force == 0:
        functions = [annuity_immediate]
    elif "moment" in interest_keywords(force) and order == 1:
        functions = [insurance, endowment]
    keywords: dict[str, Any] = {"m": m, **interest_keywords(force)}
    benefits = (
        ["level"] if order == 1 else ["continuously_increasing" if m is sp.oo else "increasing"]
    )
    for benefit in benefits + ["decreasing"] * (order > 1 and n is not sp.oo and m == 1):
        for function in functions:
            if function is endowment and (n is sp.oo or benefit != "level"):
                continue
            if benefit == "level" or function is not insurance or "moment" not in keywords:
                yield function(status, n, benefit=benefit, **keywords)
            if n is not sp.oo and benefit == "level" and function in (annuity_due, insurance):
                yield function(status, defer=n, **keywords)


def _chances(
    status: sp.Expr, n: sp.Expr, forces: list[sp.Expr], expr: sp.Expr
) -> Iterator[sp.Expr]:
    yield from (qx(status, n), px(status, n))
    rates = [interest_keywords(force) for force in forces if force != 0]
    for keywords in rates or [{}] * expr.has(sp.Pow, pure_endowment):
        yield pure_endowment(status, n, **keywords)
