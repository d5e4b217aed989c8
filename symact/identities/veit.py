"""Veit (1964), Stationary Population Methods, with the discussion that follows it.

Each statement has the defining integral on its left. An integral over y and t follows the lives
now aged y for t years.
"""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy import Integral, Max, oo

from symact.identities.identity import Identity, equal
from symact.notation import Fx, Gx, Tx, Yx, ex_complete, lx, mu, px
from symact.notation.symbols import s, t, u, x, y
from symact.population.methods import tino_substitution

VEIT = "Veit (1964)"
NESBITT, ROSSER, HICKMAN, TINO = (
    f"{name}, in the discussion of {VEIT}" for name in ("Nesbitt", "Rosser", "Hickman", "Tino")
)

a, b, c, n, w, z, B, C, D, E = sp.symbols("a b c n w z B C D E", nonnegative=True)
k, size = sp.symbols("k y_0", positive=True)
slope = sp.Symbol("m", real=True)
f, r = sp.Function("f"), sp.Function("r")


def _dying(time: Any, age: Any) -> sp.Expr:
    return lx(age) * mu(age)


def _age_at_death(time: Any, age: Any) -> sp.Expr:
    return age * _dying(time, age)


def _time_until_death(time: Any, age: Any) -> sp.Expr:
    return time * _dying(time, age)


def _living(time: Any, age: Any) -> sp.Expr:
    return lx(age)


def _cohorts(integrand: Any, *strips: tuple[Any, Any, Any, Any]) -> sp.Expr:
    """The integral over strips (youngest now, oldest now, first time, last time)."""
    return sp.Add(
        *(
            Integral(integrand(t, y + t), (t, first, last), (y, youngest, oldest))
            for youngest, oldest, first, last in strips
        )
    )


def _entry(id: str, title: str, lhs: Any, rhs: Any, *assume: Any, source: str = VEIT) -> Identity:
    return Identity(f"veit.{id}", title, equal(lhs, rhs), assume, source)


_A = ((20, 60, 60 - y, 80 - y), (60, 70, 0, 80 - y))
_ROSSER = ((20, 30, 60 - y, 50), (30, 60, 60 - y, 80 - y), (60, 70, 0, 80 - y))
_C = ((20, 60, 60 - y, 80 - y), (60, 65, 0, 80 - y))
_D = (x, x + n, 0, x + n - y)
_B_ANSWER = 10 * Tx(30) + Yx(30) - Yx(65) - 45 * Tx(65)
_C_ANSWER = 40 * Tx(60) + Yx(60) - Yx(65) - 45 * Tx(80)
_SERVICE = Yx(25) - Yx(65) - 40 * Tx(65)
_D_EVERYONE = Yx(x) - Yx(x + n) - n * Tx(x + n)
_D_ANSWER = _D_EVERYONE - n**2 * lx(x + n) / 2

#: Name, integrand, and the pair (j, k) that stands for (l, T).
_SUBSTITUTIONS = (
    ("deaths", _dying, lx, Tx),
    ("age_at_death", _age_at_death, Fx, Gx),
    ("lifetime", _living, Tx, Yx),
)
#: Name, integrand, and phi.
_POTENTIALS = (
    ("deaths", _dying, lambda time, age: lx(age)),
    ("age_at_death", _age_at_death, lambda time, age: Fx(age)),
    ("lifetime", _living, lambda time, age: Tx(age)),
    ("time_until_death", _time_until_death, lambda time, age: time * lx(age) + Tx(age)),
)


def _words(name: str) -> str:
    return name.replace("_", " ")


def _general_results() -> list[Identity]:
    entries = [
        _entry(
            "8", "F is the total age at death", Integral(_age_at_death(0, y), (y, x, oo)), Fx(x)
        ),
        _entry("9", "G is the integral of F", Integral(Fx(y), (y, x, oo)), Gx(x)),
    ]
    for name, h, phi in _POTENTIALS:
        along = sp.Derivative(phi(s + x, x), x)
        title = (
            f"Along a cohort born at s, phi for {_words(name)} falls at the rate of the integrand"
        )
        entries.append(_entry(f"table1.{name}", title, along, -h(s + x, x)))
        area = Integral(h(t, y), (t, s, s + u), (y, x, x + n))
        boundary = Integral(phi(t, x) - phi(t, x + n), (t, s, s + u)) + Integral(
            phi(s, y) - phi(s + u, y), (y, x, x + n)
        )
        title = f"Green's theorem on any rectangle, for {_words(name)}"
        entries.append(_entry(f"green.{name}", title, area, boundary))
    for name, h, j, k_ in _SUBSTITUTIONS:
        title = f"For {_words(name)}, {j.__name__[0]} takes the place of l"
        entries.append(_entry(f"table2.{name}_l", title, Integral(h(0, y), (y, x, oo)), j(x)))
        twice = Integral(h(0, z), (z, y, oo), (y, x, oo))
        title = f"For {_words(name)}, {k_.__name__[0]} takes the place of T"
        entries.append(_entry(f"table2.{name}_T", title, twice, k_(x)))
        # The triangle (0, x), (m n, x + n), (0, x + n) has an edge of each kind.
        triangle = Integral(h(t, y), (t, 0, slope * (y - x)), (y, x, x + n))
        drop = k_(x) - k_(x + n)
        by_edges = sp.Add((slope - 1) * drop, -slope * n * j(x + n), drop, evaluate=False)
        title = f"A slanted, a horizontal and a vertical edge, for {_words(name)}"
        entries.append(_entry(f"edges.{name}", title, triangle, by_edges, source=NESBITT))
    return entries


_PROBLEMS = [
    _entry(
        "5",
        "The deaths in Veit's general hexagon are the lives in less the lives out",
        Integral(_dying(t, y), (t, Max(y - C, 0), a + sp.Min(y, E) - B), (y, B, D)),
        a * lx(B) + Tx(B) - Tx(C) - ((a + E - B) - (D - C)) * lx(D) - (Tx(E) - Tx(D)),
        *(B <= C, C <= D, B <= E, E <= D, a + C + E - B >= D),
    ),
    _entry(
        "region",
        "Deaths at ages b to c of those now aged a to b, by cohort and by age",
        _cohorts(_dying, (a, b, b - y, c - y)),
        Integral(_dying(t, z), (t, z - b, z - a), (z, b, c)),
        *(a <= b, b <= c),
    ),
    _entry(
        "A.deaths",
        "Deaths at ages 60 to 80 of those now aged 20 to 70",
        _cohorts(_dying, *_A),
        40 * lx(60) + Tx(60) - Tx(70) - 50 * lx(80),
    ),
    _entry(
        "A.total_age",
        "Total age at death, at 60 to 80, of those now aged 20 to 70",
        _cohorts(_age_at_death, *_A),
        40 * Fx(60) + Gx(60) - Gx(70) - 50 * Fx(80),
    ),
    _entry(
        "A.mean_age",
        "Mean age at death, at 60 to 80, of those now aged 20 to 70",
        _cohorts(_age_at_death, *_A) / _cohorts(_dying, *_A),
        (40 * Fx(60) + Gx(60) - Gx(70) - 50 * Fx(80))
        / (40 * lx(60) + Tx(60) - Tx(70) - 50 * lx(80)),
    ),
    _entry(
        "rosser.deaths",
        "Deaths at ages 60 to 80, within 50 years, of those now aged 20 to 70",
        _cohorts(_dying, *_ROSSER),
        40 * lx(60) + Tx(60) - 2 * Tx(70) + Tx(80) - 40 * lx(80),
        source=ROSSER,
    ),
    _entry(
        "rosser.total_age",
        "Total age at death, at 60 to 80 and within 50 years, of those now aged 20 to 70",
        _cohorts(_age_at_death, *_ROSSER),
        40 * Fx(60) + Gx(60) - 2 * Gx(70) + Gx(80) - 40 * Fx(80),
        source=ROSSER,
    ),
    _entry(
        "B",
        "Past lifetime since age 20 of those now aged 30 to 65",
        Integral((y - 20) * lx(y), (y, 30, 65)),
        _B_ANSWER,
    ),
    _entry(
        "B.as_lived",
        "The same past lifetime over the years really lived, weighted by the survivors now",
        Integral(lx(z - t), (t, z - 65, sp.Min(z - 30, 0)), (z, 20, 65)),
        _B_ANSWER,
        source=TINO,
    ),
    _entry(
        "C",
        "Future lifetime at ages 60 to 80 of those now aged 20 to 65",
        _cohorts(_living, *_C),
        _C_ANSWER,
    ),
    _entry(
        "14.past",
        "Past service of a work force hired at 25 and retired at 65",
        Integral((y - 25) * lx(y), (y, 25, 65)),
        _SERVICE,
    ),
    _entry("14.future", "Its future service", _cohorts(_living, (25, 65, 0, 65 - y)), _SERVICE),
    _entry(
        "14.total",
        "Its whole service",
        Integral((y - 25) * lx(y), (y, 25, 65)) + _cohorts(_living, (25, 65, 0, 65 - y)),
        2 * _SERVICE,
    ),
    _entry(
        "D",
        "Future lifetime of those now aged x to x + n who die before x + n",
        _cohorts(_time_until_death, _D),
        _D_ANSWER,
    ),
    _entry(
        "D.deaths",
        "Deaths before age x + n of those now aged x to x + n",
        _cohorts(_dying, _D),
        Tx(x) - Tx(x + n) - n * lx(x + n),
    ),
    _entry(
        "D.everyone",
        "Lifetime before age x + n of all those now aged x to x + n",
        _cohorts(_living, _D),
        _D_EVERYONE,
    ),
    _entry(
        "D.survivors",
        "Lifetime before age x + n of those of them who reach it",
        _cohorts(lambda time, age: lx(x + n), _D),
        n**2 * lx(x + n) / 2,
    ),
    _entry(
        "D.mean_age",
        "Those who will reach x + n are now aged x + n/2 on average",
        Integral(y * lx(y) * px(y, x + n - y), (y, x, x + n)),
        (x + n / 2) * n * lx(x + n),
    ),
    _entry(
        "nesbitt",
        "Problem D as one integral over cohorts",
        Integral(Tx(y) - Tx(x + n) - (x + n - y) * lx(x + n), (y, x, x + n)),
        _D_ANSWER,
        source=NESBITT,
    ),
]


_TINO = [
    _entry(id, title, lhs, rhs, *assume, source=TINO)
    for id, title, lhs, rhs, *assume in (
        (
            "tino_D",
            "Problem D by a substitution in its count of deaths",
            _cohorts(_time_until_death, _D),
            tino_substitution(Tx(x) - Tx(x + n) - n * lx(x + n), x),
        ),
        (
            "tino_symmetry.future",
            "The future lifetime of those aged x and over is Y",
            _cohorts(_living, (x, oo, 0, oo)),
            Yx(x),
        ),
        (
            "tino_symmetry.past",
            "Their past lifetime since age x is Y too",
            Integral((y - x) * lx(y), (y, x, oo)),
            Yx(x),
        ),
        (
            "tino_slant.crossing",
            "The number who will reach k times their present age",
            Integral(lx(k * y), (y, 0, oo)),
            Tx(0) / k,
            k > 1,
        ),
        (
            "tino_slant.lifetime",
            "The lifetime of everyone before reaching k times their present age",
            _cohorts(_living, (0, oo, 0, (k - 1) * y)),
            (1 - 1 / k) * Yx(0),
            k > 1,
        ),
        (
            "tino_slant.tripling",
            "The lifetime of everyone before tripling their age",
            _cohorts(_living, (0, oo, 0, 2 * y)),
            2 * Yx(0) / 3,
        ),
    )
]


def _band(density: Any, births: Any, low: Any, high: Any) -> sp.Expr:
    """Hickman's number aged ``low`` to ``high`` at time t."""
    now = (Max(low - t, 0), Max(high - t, 0))
    born = (0 if high is oo else Max(t - high, 0), Max(t - low, 0))
    return size * Integral(density(y) * px(y, t), (y, *now)) + Integral(
        births(u) * px(0, t - u), (u, *born)
    )


_STATIONARY = (lambda age: px(0, age) / ex_complete(0), lambda time: size / ex_complete(0))
_INITIAL = size * Integral(f(y) * px(y, t), (y, 0, w))


def _total(births: Any) -> sp.Expr:
    """The size at time t, if the ages now have the density f from 0 to w."""
    return _INITIAL + Integral(births(u) * px(0, t - u), (u, 0, t))


_HICKMAN = [
    _entry(id, title, lhs, rhs, *assume, source=HICKMAN)
    for id, title, lhs, rhs, *assume in (
        (
            "hickman_total",
            "The size is the number now, less its deaths, plus the births, less theirs",
            _total(r),
            size * Integral(f(y) * (1 - Integral(px(y, s) * mu(y + s), (s, 0, t))), (y, 0, w))
            + Integral(r(u) * (1 - Integral(px(0, s) * mu(s), (s, 0, t - u))), (u, 0, t)),
        ),
        (
            "hickman_band.early",
            "Before anyone born from now on reaches the band",
            _band(f, r, a, b),
            size * Integral(f(y) * px(y, t), (y, a - t, b - t)),
            *(t <= a, a <= b),
        ),
        (
            "hickman_band.middle",
            "While the band holds both lives alive now and later births",
            _band(f, r, a, b),
            size * Integral(f(y) * px(y, t), (y, 0, b - t))
            + Integral(r(u) * px(0, t - u), (u, 0, t - a)),
            *(a <= t, t <= b),
        ),
        (
            "hickman_band.late",
            "After everyone now alive has passed the band",
            _band(f, r, a, b),
            Integral(r(u) * px(0, t - u), (u, t - b, t - a)),
            *(a <= b, b <= t),
        ),
        (
            "hickman_stationary",
            "With the life table's ages and level births, the size never changes",
            _band(*_STATIONARY, 0, oo),
            size,
        ),
        (
            "hickman_stationary.band",
            "Nor does the number in any band of ages",
            _band(*_STATIONARY, a, b),
            size / ex_complete(0) * Integral(px(0, y), (y, a, b)),
            a <= b,
        ),
        (
            "hickman_stationary.approach",
            "With births k/e_0 the size is k, but for two terms that end with the lives now alive",
            _total(lambda time: k / ex_complete(0)),
            k + _INITIAL - k * Tx(t) / Tx(0),
        ),
        (
            "hickman_renewal",
            "The size changes by births less deaths, so it is constant when they are equal",
            sp.Derivative(_total(r), t),
            r(t)
            - size * Integral(f(y) * px(y, t) * mu(y + t), (y, 0, w))
            - Integral(r(u) * px(0, t - u) * mu(t - u), (u, 0, t)),
        ),
    )
]

IDENTITIES = [*_general_results(), *_PROBLEMS, *_TINO, *_HICKMAN]

ERRATA = [
    _entry(
        "B",
        "Equation (11) with the upper limit 85 of the scanned text, for 65",
        Integral((y - 20) * lx(y), (y, 30, 85)),
        _B_ANSWER,
    ),
    _entry(
        "tino_labels",
        "The solution headed B, which answers problem C",
        Integral((y - 20) * lx(y), (y, 30, 65)),
        _C_ANSWER,
        source=TINO,
    ),
]
