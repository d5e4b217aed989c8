"""Inequalities for every life table, from the lives that die at one exact age.

Any l is an average of step functions that fall to 0 at an age at death W. So an expression that
is linear in l is at least zero if it is so for every W. A product of l's takes independent ages
at death, one for each factor. As l is continuous, no single value of W counts.
"""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import sympy as sp

from symact.proof.kernel import ranges, signs
from symact.proof.kernel.algebra import collect, factorise
from symact.proof.kernel.atoms import (
    Alive,
    Exp,
    Operator,
    Tail,
    distribute,
    generators,
    slope_of,
    substitute,
)
from symact.proof.kernel.elimination import is_of_lives
from symact.proof.kernel.facts import Bound, Facts
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.signals import Undecided, Unsupported
from symact.proof.kernel.terms import powers_of

_MOST_ALIKE = 2
_MOST_SPLITS = 12


@dataclasses.dataclass(frozen=True)
class Outcome:
    """The value of an expression when the future lifetimes meet some bounds."""

    given: tuple[Bound, ...]
    value: sp.Expr


@dataclasses.dataclass(frozen=True)
class _Life:
    """One life, who dies ``lifetime`` years after the age ``start``."""

    start: sp.Expr
    lifetime: sp.Symbol
    is_known_alive: bool


def holds(bound: Bound, scope: Scope) -> list[Outcome] | None:
    """The outcomes that show the bound for every life table; ``None`` if it is not shown."""
    if not is_of_lives(bound.expr):
        return [] if signs.holds(bound, scope.facts) else None
    constant, factors = factorise(bound.expr)
    of_lives = [(factor, times) for factor, times in factors if is_of_lives(factor)]
    rest = constant * sp.Mul(*(f**times for f, times in factors if not is_of_lives(f)))
    known_non_zero = {f for form in scope.ledger.denominators for f, _ in factorise(form)[1]}
    living = [f for f in known_non_zero if isinstance(f, Alive) and not f.order]
    # The factors without lives go with the largest one that has them, whose sign they may share.
    odd = [(f, times) for f, times in of_lives if times % 2 and times > 0]
    main = max((f for f, _ in odd), key=sp.count_ops, default=None)
    for factor, times in of_lives:
        strict = bound.strict and times > 0 and factor not in known_non_zero
        if factor == main or (times % 2 == 0 and not strict):
            continue
        side = next(
            (s for s in (1, -1) if _shown(Bound(s * factor, strict), living, scope) is not None), 0
        )
        if not side:
            return None
        rest *= side ** abs(times)
    if main is None or main in living:
        return [] if signs.holds(Bound(rest, bound.strict), scope.facts) else None
    return _shown(Bound(rest * main, bound.strict), living, scope)


def _shown(bound: Bound, living: list[Alive], scope: Scope) -> list[Outcome] | None:
    if scope.facts.at_least_zero(*bound):
        return []
    try:
        outcomes = _by_age_at_death(bound, living, scope, told_apart=True)
        if outcomes is None:
            outcomes = _by_age_at_death(bound, living, scope, told_apart=False)
        return outcomes
    except Unsupported:
        return [] if _by_order_of_survivors(bound, living, scope.facts) else None


def _by_age_at_death(
    bound: Bound, living: list[Alive], scope: Scope, *, told_apart: bool
) -> list[Outcome] | None:
    """Lives on one table that are not told apart are averaged over, which proves more, slowly."""
    monomials = collect(bound.expr, set(filter(is_of_lives, generators(bound.expr))))
    slots = {monomial: _slots(monomial) for monomial in monomials}
    if any(map(is_of_lives, monomials.values())):
        raise Unsupported("lives in a denominator")
    kind_of, counts = _kinds(list(slots.values()), told_apart)
    if not told_apart and len(counts) == len(_kinds(list(slots.values()), True)[1]):
        return None
    lives = {
        kind: _lives(kind, count, kind_of, slots, living, counts) for kind, count in counts.items()
    }
    everyone = [life for group in lives.values() for life in group]

    def value(inside: Scope) -> sp.Expr:
        for life in everyone:
            inside.decide(-life.lifetime)
        total = sp.S.Zero
        for orders in itertools.product(*map(itertools.permutations, lives.values())):
            for monomial, coefficient in monomials.items():
                queues = {kind: iter(order) for kind, order in zip(lives, orders, strict=True)}
                total += coefficient * math.prod(
                    _value(atom, [next(queues[kind_of(a)]) for a in _alives(atom)], inside)
                    for atom, times in powers_of(monomial).items()
                    for _ in range(times)
                )
        return total / math.prod(math.factorial(count) for count in counts.values())

    if bound.strict and not all(life.is_known_alive for life in everyone):
        return None
    outcomes = []
    for given, facts, found in _outcomes(value, scope, (), [life.lifetime for life in everyone]):
        # That all are alive now has a positive probability, so it is where to be strict.
        strict = bound.strict and not any(facts.at_least_zero(-life.lifetime) for life in everyone)
        if strict:
            facts = facts.plus(*(Bound(life.lifetime, True) for life in everyone))
            if not signs.holds(Bound(found), Facts(scope.facts.bounds + given)):
                return None
        if not signs.holds(Bound(found, strict), _off_the_grid(found, facts, everyone)):
            return None
        outcomes.append(Outcome(given, found))
    return outcomes


def _off_the_grid(value: sp.Expr, facts: Facts, lives: Sequence[_Life]) -> Facts:
    """No one dies exactly on a payment date."""
    dated = [s for s in value.atoms(sp.floor, sp.ceiling) if _moves(s.args[0], lives, facts)]
    sides = (1 if isinstance(step, sp.floor) else -1 for step in dated)
    return facts.plus(
        *(Bound(side * (s.args[0] - s), True) for side, s in zip(sides, dated, strict=True))
    )


def _moves(expr: sp.Expr, lives: Sequence[_Life], facts: Facts) -> bool:
    slopes = (slope_of(expr, life.lifetime) for life in lives)
    return any(slope is not None and facts.sign(slope) for slope in slopes)


def _outcomes(
    value: Callable[[Scope], sp.Expr],
    scope: Scope,
    given: tuple[Bound, ...],
    lifetimes: list[sp.Symbol],
) -> Iterator[tuple[tuple[Bound, ...], Facts, sp.Expr]]:
    facts = scope.facts.plus(*given)
    if not facts.consistent():
        return
    try:
        found = value(dataclasses.replace(scope, facts=facts))
    except Undecided as signal:
        if len(given) == _MOST_SPLITS:
            raise Unsupported("too many cases") from None
        gap = signal.difference
        tie_is_null = any(
            slope_of(gap, lifetime) not in (0, None) and facts.sign(slope_of(gap, lifetime))
            for lifetime in lifetimes
        )
        for bound in (Bound(gap, tie_is_null), Bound(-gap, True)):
            yield from _outcomes(value, scope, (*given, bound), lifetimes)
    else:
        yield given, facts, found


def _alives(atom: sp.Expr) -> list[Alive]:
    """The survivors that a generator is a product of, one for each life."""
    powers = powers_of(atom.args[0]) if isinstance(atom, Tail) else {atom: 1}
    lives = [base for base, times in powers.items() for _ in range(times)]
    orders = [getattr(life, "order", 2) for life in lives]
    integrated = isinstance(atom, Tail) and any(not op.is_sum for op in atom.operators)
    if (
        min(powers.values()) < 0
        or sum(orders) > integrated
        or any(is_of_lives(a.age) for a in lives)
    ):
        raise Unsupported("an expression that is not linear in l")
    return lives


def _slots(monomial: sp.Expr) -> list[Alive]:
    powers = powers_of(monomial)
    if min(powers.values(), default=0) < 0:
        raise Unsupported("lives in a denominator")
    return [alive for atom, times in powers.items() for alive in _alives(atom) * times]


def _kinds(
    slots: list[list[Alive]], told_apart: bool
) -> tuple[Callable[[Alive], object], dict[object, int]]:
    """A way to tell lives apart under which every term has as many of each kind."""

    def counts(marks: list[sp.Symbol], term: list[Alive]) -> dict[object, int]:
        kinds = [kind(marks, alive) for alive in term]
        return {one: kinds.count(one) for one in kinds}

    def kind(marks: list[sp.Symbol], alive: Alive) -> object:
        return alive.label, alive.selected, tuple(alive.age.has(mark) for mark in marks)

    def is_even(marks: list[sp.Symbol]) -> bool:
        return all(counts(marks, term) == counts(marks, slots[0]) for term in slots)

    marks: list[sp.Symbol] = []
    ages = sp.Tuple(*(alive.age for term in slots for alive in term))
    for symbol in sp.ordered(s for s in ages.free_symbols if not s.is_Dummy):
        if told_apart and is_even([*marks, symbol]):
            marks.append(symbol)
    if not is_even(marks) or max(counts(marks, slots[0]).values(), default=0) > _MOST_ALIKE:
        raise Unsupported("terms with unlike numbers of lives")
    return lambda alive: kind(marks, alive), counts(marks, slots[0])


def _lives(
    kind: object,
    count: int,
    kind_of: Callable[[Alive], object],
    slots: dict[sp.Expr, list[Alive]],
    living: list[Alive],
    counts: dict[object, int],
) -> list[_Life]:
    known = [alive for alive in sp.ordered(living) if kind_of(alive) == kind]
    any_one = next(a for term in slots.values() for a in term if kind_of(a) == kind)
    start = (known or [any_one])[0].age
    start = start.xreplace({s: 0 for s in start.free_symbols if s.is_Dummy and s.name.isdigit()})
    earlier = sum(counts[other] for other in itertools.takewhile(lambda k: k != kind, counts))
    alone = sum(counts.values()) == 1
    names = ["T" if alone else f"T{earlier + place + 1}" for place in range(count)]
    return [_Life(start, sp.Dummy(name, real=True), bool(known)) for name in names]


def _value(atom: sp.Expr, lives: list[_Life], scope: Scope) -> sp.Expr:
    """A generator for lives who die at their own exact ages."""
    alives = _alives(atom)
    operators = sorted(getattr(atom, "operators", ()), key=lambda operator: not operator.is_sum)

    def left(alive: Alive, life: _Life, offset: sp.Expr) -> sp.Expr:
        age = substitute(alive.age, atom.args[1], offset) if operators else alive.age
        return distribute(life.start + life.lifetime - age)

    def applied(rest: list[Operator], offset: sp.Expr, inside: Scope) -> sp.Expr:
        pairs = list(zip(alives, lives, strict=True))
        if not rest:
            steps = (not inside.decide(-left(a, life, offset)) for a, life in pairs if not a.order)
            return sp.Integer(all(steps))
        (growth, step), *inner = rest
        for alive, life in pairs:
            if alive.order and not inner:
                # All of this life's deaths are at one age.
                wait = left(alive, life, offset)
                if slope_of(alive.age, atom.args[1]) != 1:
                    raise Unsupported("a life that ages at another speed")
                return (
                    sp.S.Zero
                    if inside.decide(-wait)
                    else -Exp(growth * wait) * applied([], offset + wait, inside)
                )

        def body(j: sp.Expr, at: Scope) -> sp.Expr:
            return Exp(growth * j) * applied(inner, offset + j * (step or 1), at)

        return ranges.total(body, sp.S.Zero, sp.oo, step != 0, inside)

    return applied(operators, sp.S.Zero, scope)


def _by_order_of_survivors(bound: Bound, living: list[Alive], facts: Facts) -> bool:
    """Treat each l as a variable that is no larger than those at younger ages."""
    if bound.expr.has(Tail):
        return False
    alives = list(sp.ordered(bound.expr.atoms(Alive)))
    if any(is_of_lives(alive.age) for alive in alives):
        return False
    symbols = {alive: sp.Dummy("l", real=True) for alive in alives}
    known = [Bound(b.expr.xreplace(symbols), b.strict) for b in facts.bounds]
    known += [
        Bound((-1) ** a.order * symbols[a], a in living and not a.order)
        for a in alives
        if a.order <= 1
    ]
    for young, old in itertools.permutations([a for a in alives if not a.order], 2):
        if young.args[:2] == old.args[:2] and facts.at_least_zero(old.age - young.age):
            known.append(Bound(symbols[young] - symbols[old]))
    return signs.holds(Bound(bound.expr.xreplace(symbols), bound.strict), Facts(known))
