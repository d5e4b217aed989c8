"""A hundred true claims in the manner of Bowers, Dickson-Hardy-Waters, Gerber and Jordan.

They were written by a model that had not seen the prover, and typed as a student would type them.
"""

from typing import NamedTuple

from sympy import (
    Derivative,
    Eq,
    Integral,
    Le,
    Limit,
    Max,
    Min,
    Piecewise,
    Q,
    Rational,
    Sum,
    Symbol,
    ceiling,
    exp,
    floor,
    log,
    oo,
    symbols,
)

import symact as sa
from symact import (
    BALDUCCI,
    CONSTANT_FORCE,
    UDD,
    Cx,
    Dx,
    Lx,
    Mx,
    Mx_bar,
    Nx,
    Nx_bar,
    Rx,
    Sx,
    Tx,
    annuity_continuous,
    annuity_due,
    annuity_immediate,
    contingent_insurance,
    contingent_qx,
    covariance,
    dx,
    endowment,
    ex_complete,
    ex_curtate,
    expectation,
    insurance,
    joint,
    last_survivor,
    life,
    lx,
    mu,
    mx,
    nominal_discount,
    nominal_interest,
    premium,
    pure_endowment,
    px,
    qx,
    reserve,
    reversionary_annuity,
    select,
    select_period,
    variance,
)
from symact import annuity_certain_continuous as certain_continuous
from symact import annuity_certain_due as certain_due
from symact import annuity_certain_immediate as certain_immediate
from symact.abc import d, delta, i, k, m, n, s, t, v, x, y

j, h, w = symbols("j h w", integer=True, nonnegative=True)
z = Symbol("z", nonnegative=True)
force, omega, A, B, alpha = symbols("mu omega A B alpha", positive=True)
c = Symbol("c", positive=True)
initial, renewal, share = symbols("e0 e1 f")

T, K = sa.future_lifetime(x), sa.curtate_lifetime(x)
Ty = sa.future_lifetime(y)
dies = Le(T, n)
xy, either = joint(x, y), last_survivor(x, y)
husband, wife = life(x, "male"), life(y, "female")
whole = Q.integer(x)
half = Rational(1, 2)
gross = (insurance(x) + initial + renewal * annuity_due(x)) / ((1 - share) * annuity_due(x))
zillmer = premium(x) + initial / annuity_due(x)


class Claim(NamedTuple):
    """``lhs = rhs``, or the inequality ``lhs`` where ``rhs`` is ``None``."""

    lhs: object
    rhs: object = None
    assume: tuple = ()


def claim(lhs, rhs=None, *assume):
    return Claim(lhs, rhs, assume)


def inequality(relation, *assume):
    return Claim(relation, None, assume)


INTEREST = {
    "loan_payment": claim(1 / certain_immediate(n), 1 / sa.accumulation_certain_immediate(n) + i),
    "nominal_reciprocals": claim(1 / nominal_discount(m), 1 / m + 1 / nominal_interest(m)),
    "increasing_certain": claim(
        certain_immediate(n, benefit="increasing"), (certain_due(n) - n * v**n) / i
    ),
    "decreasing_certain": claim(
        certain_immediate(n, benefit="decreasing"), Sum(certain_immediate(j), (j, 1, n))
    ),
    "mthly_accumulation": claim(
        sa.accumulation_certain_due(n, m=m), ((1 + i) ** n - 1) / nominal_discount(m)
    ),
    "triple_term": claim(
        certain_immediate(3 * n), certain_immediate(n) * (1 + v**n + v ** (2 * n))
    ),
    "integral_of_certain": claim(
        Integral(certain_continuous(t), (t, 0, n)), (n - certain_continuous(n)) / delta
    ),
}

LIFE_TABLE = {
    "yearly_hazards": claim(-log(px(x, n)), Sum(Integral(mu(x + k + s), (s, 0, 1)), (k, 0, n - 1))),
    "central_rate_from_slope": claim(mx(x), -Derivative(log(Lx(x)), x)),
    "curtate_split": claim(ex_curtate(x), ex_curtate(x, n) + px(x, n) * ex_curtate(x + n)),
    "odd_weights": claim(
        Sum(k**2 * qx(x, 1, defer=k), (k, 0, oo)), Sum((2 * k - 1) * px(x, k), (k, 1, oo))
    ),
    "years_lived": claim(Lx(x), lx(x + 1) + Integral(t * lx(x + t) * mu(x + t), (t, 0, 1))),
    "total_years": claim(Tx(x), Sum(Lx(x + k), (k, 0, oo))),
}

COMMUTATION = {
    "r_from_s": claim(Rx(x), Nx(x) - d * Sx(x)),
    "decreasing_term": claim(
        insurance(x, n, benefit="decreasing"), (n * Mx(x) - Rx(x + 1) + Rx(x + n + 1)) / Dx(x)
    ),
    "limited_endowment_premium": claim(
        premium(x, n, pay=h, endowment=True),
        (Mx(x) - Mx(x + n) + Dx(x + n)) / (Nx(x) - Nx(x + h)),
        h <= n,
    ),
    "barred": claim(Mx_bar(x), Dx(x) - delta * Nx_bar(x)),
    "fackler": claim(
        reserve(x, k + 1),
        (reserve(x, k) + premium(x)) * Dx(x + k) / Dx(x + k + 1) - Cx(x + k) / Dx(x + k + 1),
    ),
}

ANNUITIES = {
    "aggregate_payment": claim(
        annuity_due(x, n),
        Sum(certain_due(k + 1) * qx(x, 1, defer=k), (k, 0, n - 1)) + certain_due(n) * px(x, n),
    ),
    "mthly_due_and_immediate": claim(
        annuity_immediate(x, n, m=m), annuity_due(x, n, m=m) - (1 - pure_endowment(x, n)) / m
    ),
    "slope_in_age": claim(
        Derivative(annuity_continuous(x, n), x),
        (mu(x) + delta) * annuity_continuous(x, n) - 1 + pure_endowment(x, n),
    ),
    "slope_in_interest": claim(
        Derivative(annuity_continuous(x, n), i),
        -v * annuity_continuous(x, n, benefit="continuously_increasing"),
    ),
    "tontine": claim(
        sa.accumulation_due(x, n), Sum(1 / pure_endowment(x + k, n - k), (k, 0, n - 1))
    ),
    "guaranteed": claim(
        certain_continuous(n) + annuity_continuous(x, defer=n),
        annuity_continuous(x) + Integral(v**t * qx(x, t), (t, 0, n)),
    ),
}

INSURANCES = {
    "increasing_recursion": claim(
        insurance(x, benefit="increasing"),
        v * qx(x) + v * px(x) * (insurance(x + 1) + insurance(x + 1, benefit="increasing")),
    ),
    "term_from_annuities": claim(insurance(x, n), v * annuity_due(x, n) - annuity_immediate(x, n)),
    "second_moment": claim(
        endowment(x, n, moment=2), 1 - (2 * d - d**2) * annuity_due(x, n, moment=2)
    ),
    "continuously_increasing": claim(
        insurance(x, m=oo, benefit="continuously_increasing"),
        Integral(insurance(x, defer=s, m=oo), (s, 0, oo)),
    ),
    "mthly_recursion": claim(
        insurance(x, m=m),
        v ** (1 / m) * (qx(x, 1 / m) + px(x, 1 / m) * insurance(x + 1 / m, m=m)),
    ),
}

PREMIUMS = {
    "three_premiums": claim(
        premium(x, pay=n), premium(x, n) + premium(x, n, endowment="pure") * insurance(x + n)
    ),
    "continuous_endowment": claim(
        premium(x, n, endowment=True, m=oo),
        delta * endowment(x, n, m=oo) / (1 - endowment(x, n, m=oo)),
    ),
    "semi_continuous": claim(premium(x, m=oo, premium_m=1), i / delta * premium(x), UDD, whole),
    "gross_loading": claim(
        gross, (premium(x) + initial * (premium(x) + d) + renewal) / (1 - share)
    ),
    "gross_reserve": claim(
        insurance(x + k) + renewal * annuity_due(x + k) - (1 - share) * gross * annuity_due(x + k),
        (1 + initial) * reserve(x, k) - initial,
    ),
    "zillmer_recursion": claim(
        (insurance(x + k) - zillmer * annuity_due(x + k) + zillmer) * (1 + i),
        qx(x + k) + px(x + k) * (insurance(x + k + 1) - zillmer * annuity_due(x + k + 1)),
    ),
}

RESERVES = {
    "retrospective_endowment": claim(
        reserve(x, k, n, endowment=True),
        premium(x, n, endowment=True) * sa.accumulation_due(x, k)
        - insurance(x, k) / pure_endowment(x, k),
        k <= n,
    ),
    "paid_up": claim(
        reserve(x, k, n, endowment=True),
        (1 - premium(x, n, endowment=True) / premium(x + k, n - k, endowment=True))
        * endowment(x + k, n - k),
        k < n,
    ),
    "after_premiums_stop": claim(reserve(x, k, pay=h), insurance(x + k), k >= h),
    "limited_pay_difference": claim(
        reserve(x, k, pay=h),
        (premium(x + k, pay=h - k) - premium(x, pay=h)) * annuity_due(x + k, h - k),
        k < h,
    ),
    "term_savings_and_risk": claim(
        premium(x, n),
        v * reserve(x, k + 1, n) - reserve(x, k, n) + v * qx(x + k) * (1 - reserve(x, k + 1, n)),
        k + 1 <= n,
    ),
    "product_of_complements": claim(
        1 - reserve(x, n + k), (1 - reserve(x, n)) * (1 - reserve(x + n, k))
    ),
    "semi_continuous_endowment": claim(
        reserve(x, k, n, endowment=True, m=oo, premium_m=1),
        i / delta * reserve(x, k, n) + reserve(x, k, n, endowment="pure"),
        UDD,
        whole,
        k <= n,
    ),
    "thiele_term": claim(
        Derivative(reserve(x, t, n, m=oo), t),
        premium(x, n, m=oo)
        + delta * reserve(x, t, n, m=oo)
        - mu(x + t) * (1 - reserve(x, t, n, m=oo)),
        t < n,
    ),
    "between_anniversaries": claim(
        (reserve(x, k) + premium(x)) * (1 + i) ** s,
        v ** (1 - s) * qx(x + k, s) + px(x + k, s) * reserve(x, k + s),
        s > 0,
        s < 1,
    ),
    "accumulated_savings": claim(
        reserve(x, n),
        Sum(
            (premium(x) - v * qx(x + j) * (1 - reserve(x, j + 1))) * (1 + i) ** (n - j),
            (j, 0, n - 1),
        ),
    ),
}

SUMS = {
    "backwards": claim(Sum(v ** (n - k) * px(x, n - k), (k, 1, n)), annuity_due(x, n)),
    "shifted": claim(Sum(v ** (k - 2) * dx(x + k - 3), (k, 3, n + 2)) / lx(x), insurance(x, n)),
    "triangle": claim(
        Sum(v**k * px(x, k), (k, j, n - 1), (j, 0, n - 1)), annuity_due(x, n, benefit="increasing")
    ),
    "even_and_odd": claim(
        Sum(Dx(x + 2 * k), (k, 0, oo)) + Sum(Dx(x + 2 * k + 1), (k, 0, oo)), Nx(x)
    ),
    "floor_benefit": claim(
        Integral(floor(t + 1) * v**t * px(x, t) * mu(x + t), (t, 0, oo)),
        Sum(insurance(x, defer=k, m=oo), (k, 0, oo)),
    ),
    "ceiling_discount": claim(
        Integral(v ** ceiling(t) * px(x, t) * mu(x + t), (t, 0, n)), insurance(x, n)
    ),
}

LIMITING_AGE = {
    "finite_annuity": claim(
        annuity_due(x), Sum(v**k * px(x, k), (k, 0, w - x - 1)), Eq(lx(w), 0), whole, x < w
    ),
    "last_year": claim(insurance(w - 1), v, Eq(lx(w), 0), w >= 1),
    "finite_expectation": claim(
        ex_complete(x), Integral(px(x, t), (t, 0, w - x)), Eq(lx(w), 0), x < w
    ),
}

FRACTIONAL = {
    "udd_late_start": claim(qx(x + s, t), t * qx(x) / (1 - s * qx(x)), UDD, whole, s + t <= 1),
    "udd_central_rate": claim(mx(x), mu(x + half), UDD, whole),
    "udd_increasing": claim(
        insurance(x, m=oo, benefit="continuously_increasing"),
        i / delta * (insurance(x, benefit="increasing") - (1 / d - 1 / delta) * insurance(x)),
        UDD,
        whole,
    ),
    "udd_deferred_mthly": claim(
        annuity_due(x, defer=n, m=m),
        i * d / (nominal_interest(m) * nominal_discount(m)) * annuity_due(x, defer=n)
        - (i - nominal_interest(m))
        / (nominal_interest(m) * nominal_discount(m))
        * pure_endowment(x, n),
        UDD,
        whole,
    ),
    "constant_force_years": claim(Lx(x), -dx(x) / log(px(x)), CONSTANT_FORCE, whole),
    "constant_force_term": claim(
        insurance(x, 1, m=oo),
        -log(px(x)) * (1 - v * px(x)) / (delta - log(px(x))),
        CONSTANT_FORCE,
        whole,
    ),
    "balducci_years": claim(Lx(x), -lx(x + 1) * log(px(x)) / qx(x), BALDUCCI, whole),
}

LAWS = {
    "exponential_reserve": claim(reserve(x, t, m=oo), 0, sa.Exponential(force)),
    "exponential_curtate": claim(ex_curtate(x), 1 / (exp(force) - 1), sa.Exponential(force)),
    "de_moivre_term": claim(
        insurance(x, n), certain_immediate(n) / (omega - x), sa.DeMoivre(omega), x + n <= omega
    ),
    "de_moivre_variance": claim(variance(T), (omega - x) ** 2 / 12, sa.DeMoivre(omega), x < omega),
    "generalised_de_moivre": claim(
        ex_complete(x), (omega - x) / (alpha + 1), sa.GeneralisedDeMoivre(omega, alpha), x < omega
    ),
    "makeham_survival": claim(
        px(x, t), exp(-A * t - B * c**x * (c**t - 1) / log(c)), sa.Makeham(A, B, c)
    ),
    "gompertz_first_death": claim(
        contingent_qx(x, y, n), c**x / (c**x + c**y) * qx(xy, n), sa.Gompertz(B, c)
    ),
}

SELECT = {
    "select_annuity": claim(
        annuity_due(select(x)),
        1 + v * px(select(x)) + v**2 * px(select(x), 2) * annuity_due(x + 2),
        select_period(2),
    ),
    "select_reserve": claim(
        reserve(select(x), k),
        1 - annuity_due(x + k) / annuity_due(select(x)),
        select_period(2),
        k >= 2,
    ),
    "select_deferred_death": claim(
        qx(select(x, 1), 2, defer=1),
        (lx(x + 2) - lx(x + 4)) / lx(select(x, 1)),
        select_period(2),
    ),
}

SEVERAL_LIVES = {
    "last_survivor_insurance": claim(insurance(either), 1 - d * annuity_due(either)),
    "couple": claim(
        annuity_due(last_survivor(husband, wife), n, m=m),
        annuity_due(husband, n, m=m)
        + annuity_due(wife, n, m=m)
        - annuity_due(joint(husband, wife), n, m=m),
    ),
    "three_lives": claim(
        ex_complete(last_survivor(x, y, z)),
        ex_complete(x)
        + ex_complete(y)
        + ex_complete(z)
        - ex_complete(xy)
        - ex_complete(joint(x, z))
        - ex_complete(joint(y, z))
        + ex_complete(joint(x, y, z)),
    ),
    "reversion_from_insurances": claim(
        reversionary_annuity(x, y, m=oo), (insurance(xy, m=oo) - insurance(y, m=oo)) / delta
    ),
    "reversion_at_death": claim(
        reversionary_annuity(x, y, m=oo),
        Integral(v**t * px(xy, t) * mu(x + t) * annuity_continuous(y + t), (t, 0, oo)),
    ),
    "first_and_second": claim(
        contingent_qx(x, y, n), contingent_qx(y, x, n, order=2) + qx(x, n) * px(y, n)
    ),
    "second_deaths": claim(
        contingent_insurance(x, y, order=2, m=oo) + contingent_insurance(y, x, order=2, m=oo),
        insurance(either, m=oo),
    ),
    "udd_contingent": claim(contingent_qx(x, y), qx(x) * (1 - qx(y) / 2), UDD, whole, Q.integer(y)),
    "joint_reserve": claim(reserve(xy, k), 1 - annuity_due(joint(x + k, y + k)) / annuity_due(xy)),
}

INEQUALITIES = {
    "pure_below_discount": inequality(pure_endowment(x, n) <= v**n),
    "second_moment_below_first": inequality(insurance(x, moment=2) <= insurance(x), i >= 0),
    "continuous_below_due": inequality(annuity_continuous(x) < annuity_due(x), i > 0),
    "discount_below_force": inequality(d < delta, i > 0),
    "complete_and_curtate": inequality(ex_complete(x) <= ex_curtate(x) + 1),
    "joint_below_single": inequality(annuity_due(xy) <= annuity_due(x)),
    "endowment_above_whole_life": inequality(endowment(x, n) >= insurance(x), i >= 0),
    "limited_pay_costs_more": inequality(premium(x, pay=n) >= premium(x), n >= 1),
}

LIMITS = {
    "nominal_discount": claim(Limit(nominal_discount(m), m, oo), delta),
    "mthly_term": claim(Limit(insurance(x, n, m=m), m, oo), insurance(x, n, m=oo)),
    "long_endowment": claim(Limit(endowment(x, n), n, oo), insurance(x), i > 0),
    "no_interest": claim(Limit(annuity_due(x), i, 0), 1 + ex_curtate(x)),
    "force_as_rate": claim(Limit(qx(x, t) / t, t, 0), mu(x)),
}

RANDOM_VARIABLES = {
    "temporary_annuity_variance": claim(
        variance(certain_due(Min(K + 1, n))),
        (endowment(x, n, moment=2) - endowment(x, n) ** 2) / d**2,
    ),
    "loss_variance": claim(
        variance(v**T - premium(x, m=oo) * certain_continuous(T)),
        (insurance(x, m=oo, moment=2) - insurance(x, m=oo) ** 2)
        / (delta * annuity_continuous(x)) ** 2,
    ),
    "term_and_pure_endowment": claim(
        covariance(Piecewise((v**T, dies), (0, True)), Piecewise((0, dies), (v**n, True))),
        -insurance(x, n, m=oo) * pure_endowment(x, n),
    ),
    "certain_and_life": claim(
        expectation(certain_due(Max(K + 1, n))), certain_due(n) + annuity_due(x, defer=n)
    ),
    "udd_variance": claim(variance(T), variance(K) + Rational(1, 12), UDD, whole),
    "first_and_last_death": claim(
        covariance(sa.future_lifetime(xy), sa.future_lifetime(either)),
        (ex_complete(x) - ex_complete(xy)) * (ex_complete(y) - ex_complete(xy)),
    ),
    "earlier_of_two": claim(expectation(Min(T, Ty)), ex_complete(xy)),
}

CLAIMS = {
    **INTEREST,
    **LIFE_TABLE,
    **COMMUTATION,
    **ANNUITIES,
    **INSURANCES,
    **PREMIUMS,
    **RESERVES,
    **SUMS,
    **LIMITING_AGE,
    **FRACTIONAL,
    **LAWS,
    **SELECT,
    **SEVERAL_LIVES,
    **INEQUALITIES,
    **LIMITS,
    **RANDOM_VARIABLES,
}
