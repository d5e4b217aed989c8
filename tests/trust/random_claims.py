"""Random true claims, made by rewriting definitions in ways that keep their value, and mutants."""

import sympy as sp
from sympy import Integral, Rational, Sum, oo

import symact as sa
from symact.abc import d, i, k, m, n, s, t, v, x, y

HALF = Rational(1, 2)


def single_life(chance):
    return chance.choice([x, x, x + 1, x + k, x + s, sp.Integer(2), sa.life(y, "female")])


def status(chance):
    others = [sa.joint(x, y), sa.last_survivor(x, y), sa.select(x), sa.select(x, 1)]
    return chance.choice(others) if chance.random() < 0.25 else single_life(chance)


def contract(chance):
    function = chance.choice(
        [sa.annuity_due, sa.annuity_immediate, sa.insurance, sa.insurance, sa.endowment]
    )
    term = chance.choice([n, n + 1, n + k, 3, t] + [oo, oo] * (function is not sa.endowment))
    choices = {
        "defer": [1, k, s],
        "m": [2, m, oo, oo],
        "moment": [2],
        "interest": [Rational(1, 10), 0, 2 * i + i**2],
        "benefit": ["increasing"]
        + ["decreasing"] * (term is not oo and function is not sa.endowment),
    }
    keywords = {
        name: chance.choice(pool) for name, pool in choices.items() if chance.random() < 0.25
    }
    return function(status(chance), term, **keywords)


def other_function(chance):
    age, term = single_life(chance), chance.choice([n, n + 2, 2])
    makers = [
        lambda: sa.ex_curtate(status(chance), chance.choice([term, oo])),
        lambda: sa.ex_complete(status(chance), chance.choice([t, oo])),
        lambda: chance.choice([sa.Nx, sa.Sx, sa.Mx, sa.Rx, sa.Nx_bar, sa.Mx_bar, sa.Yx])(age),
        lambda: sa.annuity_certain_due(term, m=chance.choice([1, 3, m, oo])),
        lambda: sa.annuity_certain_immediate(term, benefit="increasing"),
        lambda: sa.premium(age, n + 1, endowment=chance.choice([True, False, "pure"])),
        lambda: sa.reserve(x, k, m=chance.choice([1, oo])),
        lambda: sa.reversionary_annuity(x, y, term),
        lambda: sa.contingent_qx(x, y, t, order=chance.choice([1, 2])),
    ]
    return chance.choice(makers)()


def users_total(chance):
    """A sum or integral of (polynomial) x (exponential) x (survival or deaths)."""
    is_sum, life = chance.random() < 0.6, status(chance)
    z = sp.Symbol("j", integer=True) if is_sum else sp.Symbol("z", real=True)
    weight = chance.choice([1, z, z + 2, z**2 - n, sp.Min(z, n), sp.floor(z / 2)])
    discount = chance.choice([1, v**z, v ** (z + 1), v ** (2 * z), HALF**z])
    deaths = sa.qx(life, defer=z) if is_sum else sa.px(life, z) * sa.mu(life, z)
    body = weight * discount * chance.choice([sa.px(life, z), deaths])
    limits = chance.choice([(0, oo), (1, oo), (0, n), (k, n + k), (k, n), (0, 5)])
    return (Sum if is_sum else Integral)(body, (z, *limits))


def quantity(chance):
    return chance.choice([contract, contract, other_function, users_total])(chance)


def rewritten_total(chance, total):
    """The same value by a shift, a split, a reversal, a change of step or a double sum."""
    *inner, (z, lower, upper) = total.limits
    kind, is_sum = total.func, isinstance(total, Sum)
    function = kind(total.function, *inner) if inner else total.function
    w = sp.Dummy("w", integer=True) if is_sum else sp.Dummy("w", real=True)
    j = sp.Dummy("j", integer=True)

    def at(place):
        return function.xreplace({z: sp.S(place)})

    shift = chance.choice([1, 2, n] if is_sum else [1, HALF, s])
    cut = lower + shift
    ways = [
        lambda: kind(at(w - shift), (w, lower + shift, upper + shift)),
        lambda: kind(at(w), (w, lower, cut - int(is_sum))) + kind(at(w), (w, cut, upper)),
    ]
    if upper is not oo:
        ways.append(lambda: kind(at(lower + upper - w), (w, lower, upper)))
        ways.append(lambda: -kind(at(w), (w, upper + int(is_sum), lower - int(is_sum))))
    if is_sum:
        halves = [oo if upper is oo else sp.floor((upper - lower - odd) / 2) for odd in (0, 1)]
        ways.append(lambda: sum(Sum(at(lower + 2 * w + o), (w, 0, halves[o])) for o in (0, 1)))
        # Each term is counted once more in the first double sum than in the second.
        ways.append(
            lambda: (
                Sum((w - lower + 1) * at(w), (w, lower, upper))
                - Sum(at(w), (w, j, upper), (j, lower + 1, upper))
            )
        )
    else:
        ways.append(lambda: Integral(2 * at(2 * w), (w, lower / 2, upper / 2)))
        if upper is oo or (upper - lower).is_integer:
            ways.append(
                lambda: Sum(Integral(at(lower + j + w), (w, 0, 1)), (j, 0, upper - lower - 1))
            )
    return chance.choice(ways)()


def rewritten(chance, expr):
    """The expression with each outermost sum and integral written another way."""
    if isinstance(expr, Sum | Integral):
        return rewritten_total(chance, expr)
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        return expr.func(*(rewritten(chance, argument) for argument in expr.args))
    return expr


def true_claim(chance):
    """Two sides that are equal wherever both have a value."""
    lhs = quantity(chance)
    if chance.random() < 0.3:
        lhs = chance.choice([sp.Add, sp.Mul])(lhs, chance.choice([d, -2, n]) * quantity(chance))
    if chance.random() < 0.3:
        return lhs, rewritten(chance, sa.unfold(lhs.rewrite(sa.Dx)))
    return lhs, rewritten(chance, sa.unfold(lhs))


def mutated(chance, expr):
    """The expression with one slip in it. Now and then the slip changes nothing."""
    totals = list(sp.ordered(expr.atoms(Sum, Integral)))
    ages = list(sp.ordered(expr.atoms(sa.lx)))
    slips = [lambda: expr + Rational(1, 10**40), lambda: expr.xreplace({i: i / (1 + i)})]
    if totals:
        total = chance.choice(totals)
        *inner, (z, lower, upper) = total.limits
        limits = chance.choice([(z, lower + 1, upper), (z, lower, upper + 1)])
        slips.append(lambda: expr.xreplace({total: -total}))
        slips.append(lambda: expr.xreplace({total: total.func(total.function, *inner, limits)}))
    if ages:
        survivors = chance.choice(ages)
        slips.append(lambda: expr.xreplace({survivors: survivors * sa.px(survivors.x)}))
    changed = [slip for slip in (make() for make in slips) if slip != expr]
    return chance.choice(changed)
