"""The rules for inequalities: whatever they show must hold in numbers."""

import itertools

import pytest
import sympy as sp
from sympy import Rational, ceiling, exp, floor, log, oo

import symact as sa
from symact.abc import d, delta, i, k, m, n, s, t, v, x, y
from symact.proof.assumptions import Assumptions
from symact.proof.attempt import Attempt
from symact.proof.budget import OutOfTime, within
from symact.proof.kernel.facts import Facts
from tests.trust.oracle import chance_for, gaps, r, seeds, whole

HALF = Rational(1, 2)
RELATIONS = [sp.Le, sp.Lt, sp.Ge, sp.Gt]
DRAWS = 60
SECONDS_A_DRAW = 3
GRID = [
    dict(zip((n, whole, t), point, strict=True))
    for point in itertools.product(
        map(sp.Integer, range(4)), map(sp.Integer, range(-3, 4)), (Rational(a, 2) for a in range(6))
    )
]


def linear_relation(pick):
    terms = [n, whole, t, n, whole, t, floor(t), ceiling(n / 2), sp.Max(n, t), n * t, 1 / (1 + t)]
    side = pick([1, -1, 2, -3]) * pick(terms) + pick([0, 1, -2]) * pick(terms)
    return pick(RELATIONS)(side, pick([0, 1, -1, HALF, 2]), evaluate=False)


def is_true(relation, point):
    return bool(relation.func(relation.lhs.xreplace(point), relation.rhs))


@pytest.mark.parametrize("seed", seeds(3))
def test_linear_facts_have_only_true_consequences(seed):
    pick = chance_for("facts", seed).choice
    stated = [linear_relation(pick) for _ in range(pick([1, 2, 3]))]
    facts = Facts(stated)
    allowed = [point for point in GRID if all(is_true(one, point) for one in stated)]
    assert facts.consistent() or not allowed, stated
    consequences = list(filter(facts.holds, [*stated, *(linear_relation(pick) for _ in range(20))]))
    assert len(consequences) >= len(stated)
    for consequence in consequences:
        assert all(is_true(consequence, point) for point in allowed), (stated, consequence)


def signs(pick):
    families = [
        [i, d, delta, sa.nominal_interest(m), sa.nominal_discount(m), i / (1 + i / 2), 0],
        [v**t, v**n, v ** (t + s), 1 - d * t, 1 / (1 + i * t), 1, v ** floor(t), v ** ceiling(t)],
        [n, n * v**n, n * v, sa.annuity_certain_due(n), sa.annuity_certain_continuous(n)],
        [exp(r), 1 + r, 1 + r + r**2 / 2, r**2, r**n, log(1 + r**2), (-1) ** n, 2**n, n + 1],
    ]
    family = pick(families)
    return pick(family), pick(family)


def age_at_death(pick):
    def contract():
        life = pick([x, x, x, sa.joint(x, y), sa.last_survivor(x, y)])
        options = {"m": pick([1, 1, 2, oo]), "defer": pick([0, 0, 0, 1])}
        return pick(functions)(life, pick([n, n + 1, oo, 2]), **options)

    def probability():
        return pick([sa.px, sa.qx])(pick([x, x, x + 1, sa.joint(x, y)]), pick([t, t + s, 1, k]))

    functions = pick([[sa.annuity_due, sa.annuity_immediate], [sa.insurance]])
    return pick(
        [
            (contract(), contract()),
            (contract(), pick([0, 1, v, n, sa.annuity_certain_due(n), sa.ex_complete(x)])),
            (probability(), pick([probability(), probability() * probability(), 0, 1])),
        ]
    )


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("draw", [signs, age_at_death])
def test_a_proved_inequality_holds(draw, seed):
    chance = chance_for(draw.__name__, seed)
    for _ in range(DRAWS):
        lhs, rhs = draw(chance.choice)
        assume = chance.choice([[], [i > 0], [i >= 0], [i < 0], [i > 0, t <= 1], [i > 0, n > 0]])
        # A claim that is true at one point is the more likely to be proved, rightly or wrongly.
        glimpse = [sign for sign, *_ in gaps(chance, lhs, rhs, assume, count=1)]
        if lhs == rhs or not glimpse:
            continue
        relation = chance.choice([one for one in RELATIONS if one(glimpse[0], 0)])
        claim = relation(lhs, rhs, evaluate=False)
        try:
            proof = within(SECONDS_A_DRAW, lambda c=claim, a=assume: rewriting(c, a))
        except OutOfTime:
            continue
        if not proof:
            continue
        found = gaps(chance, *claim.args, [*assume, *proof.conditions], count=6)
        for sign, *where in found:
            assert claim.func(sign, 0), (claim, assume, where)
        if found:
            return
    pytest.fail("no inequality was proved")


def rewriting(claim, assume):
    """The verdict of the rules alone, so that no counterexample can cover up for them."""
    return Attempt(claim, Assumptions(assume, [claim])).proof
