"""Each trusted rule against the definitions: a normal form has the value of what it came from."""

import pytest
import sympy as sp
from sympy import Derivative, Integral, Limit, Rational, Sum, ceiling, exp, floor, log, oo

import symact as sa
from symact import mu, px, qx
from symact.abc import d, delta, i, k, m, n, s, t, u, v, x, y
from symact.proof.assumptions import Assumptions
from symact.proof.conditions import conditions_of, own_divisors
from symact.proof.kernel.cases import Case, Finding, by_cases
from symact.proof.kernel.goals import reduced
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.signals import Unsupported
from symact.proof.presentation import plain, relation_of
from tests.trust.oracle import chance_for, gaps, r, seeds, whole

j = sp.Symbol("j", integer=True)
z = sp.Symbol("z", real=True)
HALF = Rational(1, 2)
DRAWS = 12


def polynomial(pick, variable):
    return sum(pick([1, -2, 3, n, HALF]) * variable**power for power in range(pick([1, 2, 3, 4])))


def any_range(pick):
    return pick([0, 1, -2, k, whole]), pick([n, n - 1, 7, -1, 2 * n, whole + k])


def forward_range(pick):
    return pick([(0, oo), (2, oo), (k, oo), (0, n - 1), (k, n), (1, 6)])


def time_range(pick):
    return pick([(0, oo), (s, oo), (0, n), (s, t), (HALF, t + 2)])


def geometric_and_polynomial_sums(pick):
    ratio = pick([1, -1, v, v**2, HALF, -3, r, -v, exp(r)])
    if pick([0, 0, 0, 1]):
        return Sum(polynomial(pick, j) * pick([HALF, -HALF, v / 2]) ** j, (j, pick([0, k]), oo))
    return Sum(polynomial(pick, j) * ratio**j, (j, *any_range(pick)))


def elementary_integrals(pick):
    integrands = [
        polynomial(pick, z) * pick([1, v**z, exp(r * z), 2 ** (-z)]),
        polynomial(pick, z) * (pick([1, s + 1]) + pick([1, 2, u]) * z) ** pick([-2, -1, HALF, r]),
        exp(pick([0, r, 1]) * z - pick([1, HALF]) * exp(pick([1, HALF]) * z)),
    ]
    return Integral(pick(integrands), (z, pick([0, s]), pick([t, n, 2])))


def tails_with_polynomial_weights(pick):
    life = pick([x, x + s, sa.joint(x, y)])
    if pick([0, 1]):
        survival = px(life, pick([j, j + 1, 2 * j, j / 2, j / m]))
        weight = polynomial(pick, j) * pick([1, v, -1, HALF]) ** j
        return Sum(weight * survival, (j, *forward_range(pick)))
    weight = polynomial(pick, z) * pick([1, v]) ** z
    return Integral(weight * px(life, pick([z, 2 * z, z + 1])), (z, *time_range(pick)))


def reflected_tails(pick):
    if pick([0, 1]):
        return Sum(polynomial(pick, j) * v**j * px(x, pick([1, 2]) * (n - j)), (j, 0, n))
    return Integral(polynomial(pick, z) * v**z * px(x, pick([1, 2]) * (t - z)), (z, 0, t))


def partial_fractions(pick):
    ratio = pick([1, v, v**2, HALF, -1])
    if pick([0, 0, 1]):
        return Integral(pick([1, z]) * abs(ratio) ** z * pick([sa.Tx, sa.Nx_bar])(x + z), (z, 0, t))
    column = pick([sa.Nx, sa.Sx, sa.Mx, sa.Tx])
    return Sum(pick([1, j]) * ratio**j * column(x + j), (j, *forward_range(pick)))


def integration_by_parts(pick):
    deaths = pick(
        [
            px(x, z) * mu(x + z),
            px(x, 2 * z) * mu(x + 2 * z),
            px(x, z) ** 2 * mu(x + z),
            px(sa.joint(x, y), z) * mu(pick([x, y]) + z),
            px(x, z) * mu(x + z) * px(x + 1, z),
        ]
    )
    weight = polynomial(pick, z) * pick([1, v**z])
    return pick(
        [Integral(weight * deaths, (z, *time_range(pick)))] * 3
        + [Integral(weight * mu(x + z), (z, s, t))]
    )


def range_splits(pick):
    is_sum = pick([True, False])
    at = j if is_sum else z
    edge, place = pick([n, t, 2, whole, s + 1]), pick([at, 2 * at, 3 - at, at / 2])
    test = pick([sp.Lt, sp.Le, sp.Gt, sp.Ge, sp.Eq, sp.Ne])(place, edge)
    weight = pick(
        [sp.Min(place, edge), sp.Max(place, edge), abs(place - edge)]
        + [sp.Piecewise((at + 1, test), (HALF, True))] * 3
    )
    limits = pick([forward_range, any_range])(pick) if is_sum else time_range(pick)
    other = px(x, at) if oo in limits else pick([1, 2**at])
    return (Sum if is_sum else Integral)(weight * other, (at, *limits))


def range_cuts(pick):
    is_sum = pick([True, False])
    at = j if is_sum else z
    places = [at / 2, (at + 1) / 3, at / m, (n - at) / 2, -at / 3 + HALF, (at + k) / 2]
    step = pick([floor, ceiling])(pick(places + [z, z + s, 2 * z, t - z, m * z] * (not is_sum)))
    limits = pick([forward_range, any_range])(pick) if is_sum else time_range(pick)
    other = px(x, at) if oo in limits else pick([1, at, 2**at])
    return (Sum if is_sum else Integral)(pick([step, v**step]) * other, (at, *limits))


def shifts_and_common_steps(pick):
    def column():
        age = x + pick([0, 1, 3, HALF, Rational(4, 3), k])
        return pick([sa.Nx(age), sa.Nx(age, m=pick([2, 3])), sa.Sx(age), sa.Rx(age), sa.Bx(age)])

    return column() + pick([-1, 2, d]) * column() + pick([0, 1]) * column()


def derivatives_of_tails(pick):
    life = pick([x, x + t, sa.joint(x, y)])
    function = pick([sa.annuity_due, sa.insurance])(life, pick([n, oo]), m=pick([1, 2, oo]))
    moving_end = Integral(pick([1, z, t - z]) * v**z * px(x, z), (z, pick([0, t]), 2 * t + 1))
    return pick([Derivative(function, pick([x, i])), Derivative(moving_end, pick([t, x, i]))])


def limits(pick):
    contract = pick([sa.annuity_due, sa.annuity_immediate, sa.insurance])
    rates = [i, d, delta, sa.nominal_interest(2), 1 - v**n, i - delta]
    return pick(
        [
            Limit(contract(x, pick([n, oo]), m=m), m, oo),
            Limit(contract(x, n, benefit=pick(["level", "increasing"])), n, oo),
            Limit(pick(rates) / pick(rates[:4]), i, 0, "+-"),
            Limit(sa.annuity_certain_due(n, m=pick([1, 2, oo])), i, 0),
            Limit(pick([qx(x + s, z), sa.annuity_continuous(x, z)]) / z, z, 0, "+"),
            Limit(pick([floor, ceiling])(pick([z, -z, 2 * z])) * z, z, t, pick(["+", "-"])),
        ]
    )


def powers_and_logarithms(pick):
    bases = [1 + i, v, r, -r, r**2 + 2 * r + 1, r**2 - 1, 12, -2, t, t + 1, px(x, t), exp(r) - 1]

    def base():
        return sp.expand(pick(bases) * pick([1, 1, *bases]))

    def power():
        return base() ** pick([n, whole, 2 * n + 1, t, HALF, -HALF, n / 2, t + 2, 1 / m])

    return pick([power() * power(), log(base()) + log(power()), exp(pick([2, n]) * log(base()))])


RULES = [
    geometric_and_polynomial_sums,
    elementary_integrals,
    tails_with_polynomial_weights,
    reflected_tails,
    partial_fractions,
    integration_by_parts,
    range_splits,
    range_cuts,
    shifts_and_common_steps,
    derivatives_of_tails,
    limits,
    powers_and_logarithms,
]


def normal_forms(expr, assume):
    """The normal form in each case, in the notation, with all that it takes for granted."""
    assumptions = Assumptions(assume, [expr])

    def work(setting):
        case = Case(Finding.HOLDS, setting, (), setting.normaliser, Scope(setting.facts))
        form = setting.normaliser(setting.apply(assumptions.inward(expr)), case.scope)
        case.gap = reduced(form, setting, case.scope)
        return case

    for case in by_cases(work, assumptions.setting):
        if case.finding is Finding.HOLDS:
            listed = conditions_of([case], own_divisors(case), [expr], assumptions)
            given = [assumptions.outward(relation_of(bound)) for bound in case.given]
            yield assumptions.outward(plain(case.gap)), [*assume, *given, *listed]


def compare(chance, draw, assume=(), mortality=None):
    """Draw until some normal form has a value, and hold it to that of its expression."""
    for _ in range(DRAWS):
        expr = draw(chance.choice)
        try:
            forms = list(normal_forms(expr, assume))
        except Unsupported:
            continue
        compared = False
        for form, conditions in forms:
            for sign, *where in gaps(chance, expr, form, conditions, 2, mortality):
                assert sign == 0, (expr, form, where)
                compared = True
        if compared:
            return
    pytest.fail("no normal form could be compared with its expression")


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("draw", RULES)
def test_a_normal_form_keeps_the_value(draw, seed):
    compare(chance_for(draw.__name__, seed), draw)


def within_years(pick):
    start, term = pick([0, s, HALF, k]), pick([1, t, HALF, n])
    return pick(
        [
            qx(x + start, term),
            mu(x + start + term),
            sa.ex_complete(x + start, term),
            sa.insurance(x, term, m=pick([2, m, oo])),
            sa.annuity_due(x, term, defer=start, m=pick([2, oo])),
        ]
    )


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("rule", [sa.UDD, sa.CONSTANT_FORCE, sa.BALDUCCI, sa.HOSSAIN], ids=str)
def test_a_fractional_age_rule_keeps_the_value(rule, seed):
    heights = [10, 14, 12, 16, 20, 18, 22, 24, 20, 16, 10, 4, 0]
    deaths = [(here + there) // 2 for here, there in zip(heights, heights[1:], strict=False)]
    table = sa.LifeTable(lx=[sum(deaths[age:]) for age in range(len(heights))], fractional=rule)
    compare(chance_for(rule, seed), within_years, [rule, sp.Q.integer(x)], table)


@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize(
    "law",
    [sa.Exponential(HALF), sa.DeMoivre(Rational(9, 2)), sa.Makeham(Rational(1, 20), HALF**4, 2)],
    ids=lambda law: type(law).__name__,
)
def test_a_law_keeps_the_value(law, seed):
    compare(chance_for(law, seed), within_years, [law], law)
