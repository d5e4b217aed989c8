"""Beekman, Demography for Actuarial Students: stable populations and projections."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy import Derivative, Integral, Sum, exp, log, oo

from symact.identities.identity import Identity, equal
from symact.notation import Lx, Tx, dx, lx, mu
from symact.notation.symbols import k, m, n, s, t, x, y
from symact.population.binomial import by_binomial_theorem
from symact.population.stable import growth_rate_from_census

_SOURCE = "Beekman, Demography for Actuarial Students"
A, B, u, p, q, width, births = sp.symbols("A B u p q w b", positive=True)
r, h = sp.symbols("r h", real=True)
m_ur, m_ru, P_u, P_r, b_u, b_r = sp.symbols("m_ur m_ru P_u P_r b_u b_r", positive=True)


def _entry(id: str, title: str, lhs: Any, rhs: Any, *assume: Any, by: Any = None) -> Identity:
    method = by and (lambda entry: by(entry.statement, entry.assumptions))
    return Identity(f"beekman.{id}", title, equal(lhs, rhs), assume, _SOURCE, method)


def _stable(low: Any, high: Any, growth: Any = r, weight: Any = 1) -> sp.Expr:
    return Integral(weight * exp(-growth * y) * lx(y), (y, low, high))


def _burden(growth: Any) -> sp.Expr:
    return _stable(65, oo, growth) / _stable(20, 65, growth)


def _alive(low: Any, high: Any) -> sp.Expr:
    """The number aged ``low`` to ``high`` at time t, if b exp(r s) are born at each time s."""
    return Integral(births * exp(r * (t - y)) * lx(y) / lx(0), (y, low, high))


def _count(age: Any) -> sp.Expr:
    return births * exp(-r * age) * lx(age)


_MEAN_AGES = _stable(20, 65, r, y) / _stable(20, 65) - _stable(65, oo, r, y) / _stable(65, oo)
_LOCAL = Integral(exp(-r * t) * lx(x + t), (t, 0, width))
_UNIFORM = Integral(lx(x) - t / width * dx(x, width), (t, 0, width))
_CENTRAL = dx(x, width) / _UNIFORM

_STABLE = [
    _entry(
        "burden",
        "With births growing at the rate r, the pension burden is the same at every time",
        _alive(65, oo) / _alive(20, 65),
        _burden(r),
    ),
    _entry(
        "burden.stationary",
        "The pension burden of a stationary population",
        _burden(0),
        Tx(65) / (Tx(20) - Tx(65)),
    ),
    _entry(
        "burden.youth",
        "The youth ratio of a stationary population",
        _stable(0, 18, 0) / _stable(18, 65, 0),
        (Tx(0) - Tx(18)) / (Tx(18) - Tx(65)),
    ),
    _entry(
        "sensitivity",
        "d ln R/dr is the mean age of the working less that of the retired",
        Derivative(log(_burden(r)), r),
        _MEAN_AGES,
    ),
    _entry(
        "6",
        "Standardised on the life table's own population, the death rate is that of the table",
        Sum(Lx(x + k) * (dx(x + k) / Lx(x + k)), (k, 0, n - 1)) / Sum(Lx(x + k), (k, 0, n - 1)),
        dx(x, n) / Lx(x, n),
    ),
    _entry(
        "10",
        "The rate of growth from the counts at two ages",
        log((_count(x) / lx(x)) / (_count(y) / lx(y))) / (y - x),
        r,
        x < y,
    ),
    _entry(
        "rate_to_p",
        "Survival from the central death rate, if deaths are uniform over the age group",
        (1 - width * _CENTRAL / 2) / (1 + width * _CENTRAL / 2),
        lx(x + width) / lx(x),
    ),
    _entry(
        "20",
        "Under local stability, the death rate plus r is the net flow through the age group",
        Integral(exp(-r * t) * lx(x + t) * mu(x + t), (t, 0, width)) / _LOCAL + r,
        (lx(x) - exp(-r * width) * lx(x + width)) / _LOCAL,
    ),
]

_CURVE = 1 / (A + B * exp(-u * h))
_TURN = log(B / A) / u
_GROWN = births * exp(Integral(sp.Function("r")(s), (s, 0, t)))

_GROWTH = [
    _entry(
        "7",
        "The logistic curve solves P' = u P - u A P^2",
        Derivative(_CURVE, h),
        u * _CURVE - u * A * _CURVE**2,
    ),
    _entry("7.limit", "Its ultimate size", sp.Limit(_CURVE, h, oo), 1 / A),
    _entry(
        "7.inflection",
        "Its second derivative changes sign where P = 1/(2A)",
        Derivative(_CURVE, h, 2),
        u**2 * _CURVE * (1 - A * _CURVE) * (1 - 2 * A * _CURVE),
    ),
    _entry(
        "7.inflection_time",
        "It reaches 1/(2A) at time ln(B/A)/u",
        1 / (A + B * exp(-u * _TURN, evaluate=False)),
        1 / (2 * A),
    ),
    _entry(
        "7.start",
        "B from the size at time 0",
        sp.Add(1 / _CURVE.subs(h, 0), -A, evaluate=False),
        B,
    ),
    _entry(
        "12",
        "P(0) exp(int r) grows at the rate r(t)",
        Derivative(_GROWN, t),
        sp.Function("r")(t) * _GROWN,
    ),
]


def _binomial_mean(value: Any) -> sp.Expr:
    return Sum(value * sp.binomial(m, k) * q**k * (1 - q) ** (m - k), (k, 0, m))


_ONE_GIRL = Sum(k * (1 - p) ** (k - 1) * p, (k, 1, oo))
_ONE_OF_EACH = Sum(k * ((1 - p) ** (k - 1) * p + p ** (k - 1) * (1 - p)), (k, 2, oo))

_CHANCE = [
    *(
        _entry(f"13.{id}", title, _binomial_mean(value), mean, q < 1, by=by_binomial_theorem)
        for id, title, value, mean in (
            ("mean", "The mean number of deaths among m lives", k, m * q),
            ("variance", "Its variance", (k - m * q) ** 2, m * q * (1 - q)),
            ("proportion", "The mean proportion who die", k / m, q),
            ("proportion_variance", "Its variance", (k / m - q) ** 2, q * (1 - q) / m),
        )
    ),
    _entry("14", "The mean number of births until a girl", _ONE_GIRL, 1 / p, p < 1),
    _entry(
        "15",
        "The mean number of births until one of each sex",
        _ONE_OF_EACH,
        1 / p + 1 / (1 - p) - 1,
        p < 1,
    ),
]


def _urban(year: Any) -> sp.Expr:
    ultimate = (P_u + P_r) * m_ru / (m_ur + m_ru)
    return ultimate + (P_u - ultimate) * (1 - m_ur - m_ru) ** year


def _next_urban(urban: Any, total: Any) -> sp.Expr:
    return (1 - m_ur) * urban + m_ru * (total - urban)


_TOTAL = P_u + P_r
_SLOW = m_ur + m_ru < 1

_MIGRATION = [
    _entry(
        "17",
        "The closed form of the urban population follows the chain from year to year",
        _next_urban(_urban(n), _TOTAL),
        _urban(n + 1),
        _SLOW,
    ),
    _entry(
        "18",
        "With growth each year, it is multiplied by exp(r t)",
        exp(r) * _next_urban(exp(r * n) * _urban(n), exp(r * n) * _TOTAL),
        exp(r * (n + 1)) * _urban(n + 1),
        _SLOW,
    ),
    _entry(
        "19",
        "Migration lowers births by the gap in birth rates times the net number who moved",
        exp(r * n) * (b_u * P_u + b_r * P_r - b_u * _urban(n) - b_r * (_TOTAL - _urban(n))),
        exp(r * n) * (b_r - b_u) * (_urban(n) - P_u),
        _SLOW,
    ),
    _entry(
        "estimate",
        "The urban gain for each rural dweller estimates m_ru net of the flow back",
        (_next_urban(P_u, _TOTAL) - P_u) / P_r,
        m_ru - m_ur * P_u / P_r,
    ),
]


def _figure(id: str, title: str, value: sp.Expr, figure: str, *assume: Any) -> Identity:
    """That a value rounds to a figure, at the last place written."""
    half = sp.Rational(1, 2 * 10 ** len(figure.partition(".")[2]))
    gap = sp.Add(value, -sp.Rational(figure), evaluate=False)
    statement = sp.Le(sp.Abs(gap, evaluate=False), half, evaluate=False)
    return Identity(f"beekman.{id}", title, statement, assume, _SOURCE)


_COUNTRY = {
    P_u: 8_000_000,
    P_r: 77_000_000,
    m_ur: sp.Rational(1, 1000),
    m_ru: sp.Rational(1, 50),
}
_TEN_YEARS = sp.Eq(n, 10)
_URBAN = _urban(n).subs(_COUNTRY)
_INCREASE = exp(n / 50)
_BIRTHS = _INCREASE * (
    sp.Rational("0.035") * _URBAN + sp.Rational("0.05") * (_TOTAL.subs(_COUNTRY) - _URBAN)
)
#: The value, what it rounds to, and what Beekman gets from a matrix rounded to six decimals.
_PROJECTED = [
    ("17", "The urban population in ten years", _URBAN, "21950428", "21950384"),
    (
        "18",
        "The urban population with growth",
        _INCREASE * _URBAN,
        "26810313",
        "26810259",
    ),
    ("19", "The births a year with migration", _BIRTHS, "4788807", "4788808"),
]
_EVEN_CHANCE = {p: sp.S.Half}

_EXAMPLES = [
    _figure(
        "11",
        "The rate of growth from two census counts 25 years of age apart",
        growth_rate_from_census((1_314_000, 538_000), (0, 25), (408_000, 351_000)),
        "0.0296997",
    ),
    _figure(
        "12.example",
        "A million after 30 years of growth at the rate 0.01 + 0.0001 t^2",
        10**6 * exp(Integral(sp.Rational(1, 100) + t**2 / 10**4, (t, 0, 30))),
        "3320116.92",
    ),
    _entry(
        "16",
        "The children of five million couples who each stop at a girl",
        5_000_000 * _ONE_GIRL.subs(_EVEN_CHANCE),
        10_000_000,
    ),
    _entry(
        "16.each_sex",
        "Their children if each stops at one of each sex",
        5_000_000 * _ONE_OF_EACH.subs(_EVEN_CHANCE),
        15_000_000,
    ),
    *(
        _figure(f"{id}.example", title, value, right, _TEN_YEARS)
        for id, title, value, right, _ in _PROJECTED
    ),
]

IDENTITIES = [*_STABLE, *_GROWTH, *_CHANCE, *_MIGRATION, *_EXAMPLES]

ERRATA = [
    _entry(
        "sensitivity",
        "The burden at growth r as the linear 1 + (m1 - m2) r of the stationary one",
        _burden(r) / _burden(0),
        1 + r * _MEAN_AGES.subs(r, 0),
        r > 0,
    ),
    _entry(
        "burden",
        "The stable burden as one integral, as in the scanned text",
        _burden(r),
        _stable(20, oo),
        r > 0,
    ),
    *(
        _figure(id, f"{title}, from a rounded matrix", value, printed, _TEN_YEARS)
        for id, title, value, _, printed in _PROJECTED
    ),
]
