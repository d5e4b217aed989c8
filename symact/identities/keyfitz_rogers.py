"""Keyfitz and Rogers (1982): life contingencies as matrices, for any number of states."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy import Derivative, Integral, Order, Rational, Sum, exp, oo

from symact.abc import delta, i, k, n, s, t, v, x, y
from symact.identities.identity import Identity, equal
from symact.multistate.matrix import (
    Dx,
    I,
    Lx,
    Mx,
    Nx,
    Rx,
    Tx,
    annuity,
    constant_on,
    cubic_on,
    ex,
    insurance,
    linear_on,
    lx,
    mu,
    mx,
    ones,
    pure_endowment,
    px,
)
from symact.multistate.schemes import h

_SOURCE = "Keyfitz and Rogers (1982)"
_BEYOND = f"after {_SOURCE}"
_HALF = Rational(1, 2)


def _entry(
    name: str, title: str, lhs: Any, rhs: Any, *assumptions: Any, source: str = _SOURCE
) -> Identity:
    return Identity(f"keyfitz_rogers.{name}", title, equal(lhs, rhs), assumptions, source)


def _cubic_rule() -> sp.Expr:
    return 13 * h / 24 * (lx(x) + lx(x + h)) - h / 24 * (lx(x - h) + lx(x + 2 * h))


def _linear_step(rates: sp.Expr) -> sp.Expr:
    return (I + h * rates / 2) ** -1 * (I - h * rates / 2)


IDENTITIES = [
    _entry(
        "generator",
        "The living of all states fall by deaths alone",
        Derivative(ones * lx(x), x),
        -ones * Rx(x, "deaths") * lx(x),
    ),
    _entry("3", "Kolmogorov's forward equation", Derivative(px(x, t), t), -mu(x + t) * px(x, t)),
    _entry(
        "3.integral",
        "The forward equation, integrated from l = I at age 0",
        lx(x),
        I - Integral(mu(t) * lx(t), (t, 0, x)),
    ),
    _entry(
        "3.backward",
        "Kolmogorov's backward equation",
        Derivative(lx(y, given=x), x),
        lx(y, given=x) * mu(x),
        y > x,
        source=_BEYOND,
    ),
    _entry(
        "5",
        "Constant intensities give a matrix exponential",
        lx(x + h),
        exp(-h * mu(x)) * lx(x),
        constant_on(x, h),
    ),
    _entry(
        "6",
        "Central rates give the step exactly where l is linear",
        lx(x + h),
        _linear_step(mx(x, h)) * lx(x),
        linear_on(x, h),
    ),
    _entry(
        "7",
        "Transition matrices multiply, later ages on the left",
        px(x, s + t),
        px(x + s, t) * px(x, s),
    ),
    _entry(
        "7.conditional",
        "l at a later age from l at an earlier one",
        lx(y),
        lx(y, given=x) * lx(x),
        y >= x,
    ),
    _entry(
        "8.linear",
        "Years lived where l is linear",
        Lx(x, h),
        h / 2 * (lx(x) + lx(x + h)),
        linear_on(x, h),
    ),
    _entry(
        "8.cubic",
        "Years lived where l is a cubic over three intervals",
        Lx(x, h),
        _cubic_rule(),
        cubic_on(x - h, 3 * h),
        x >= h,
    ),
    _entry(
        "8.error",
        "The error of the cubic rule",
        Lx(x, h) - _cubic_rule(),
        sp.Add(11 * h**5 / 720 * Derivative(lx(x), x, 4), Order(h**6), evaluate=False),
        source=_BEYOND,
    ),
    _entry("10", "The expected years in each state", ex(x), Tx(x) * lx(x) ** -1),
    _entry("10.sum", "T is the sum of L", Tx(x), Sum(Lx(x + k * h, h), (k, 0, oo))),
    _entry(
        "e_recursion",
        "The expectations, a year at a time",
        ex(x),
        Lx(x) * lx(x) ** -1 + ex(x + 1) * px(x),
    ),
    _entry("13", "The annuity in commutation matrices", annuity(x), Nx(x) * Dx(x) ** -1),
    _entry(
        "13.term",
        "The temporary annuity in commutation matrices",
        annuity(x, n),
        (Nx(x) - Nx(x + n)) * Dx(x) ** -1,
    ),
    _entry(
        "endowment",
        "The pure endowment in commutation matrices",
        pure_endowment(x, n),
        Dx(x + n) * Dx(x) ** -1,
    ),
    _entry(
        "18",
        "The insurance on every move of a kind",
        insurance(x, moves="R"),
        Mx(x, "R") * Dx(x) ** -1,
    ),
    _entry(
        "18.term",
        "The term insurance on every move of a kind",
        insurance(x, n, moves="R"),
        (Mx(x, "R") - Mx(x + n, "R")) * Dx(x) ** -1,
    ),
    _entry(
        "18.net",
        "The matrix form of A = 1 - delta a",
        insurance(x),
        I - delta * annuity(x),
        source=_BEYOND,
    ),
    _entry(
        "18.deaths",
        "The insurance on death, from the annuities in all states",
        ones * insurance(x, moves="deaths"),
        ones * (I - delta * annuity(x)),
        source=_BEYOND,
    ),
    _entry(
        "22",
        "The annuity a year at a time: the mid-year rule and what it leaves out",
        annuity(x),
        v**_HALF * Lx(x) * lx(x) ** -1
        + v * annuity(x + 1) * px(x)
        + Integral((v**t - v**_HALF) * px(x, t), (t, 0, 1)),
    ),
    _entry(
        "22.exact",
        "The annuity's recursion",
        annuity(x),
        annuity(x, n) + v**n * annuity(x + n) * px(x, n),
        source=_BEYOND,
    ),
    _entry(
        "thiele.annuity",
        "Thiele's equation for annuities",
        Derivative(annuity(x), x),
        annuity(x) * (mu(x) + delta * I) - I,
        source=_BEYOND,
    ),
    _entry(
        "thiele.insurance",
        "Thiele's equation for insurances",
        Derivative(insurance(x, moves="R"), x),
        insurance(x, moves="R") * (mu(x) + delta * I) - Rx(x),
        source=_BEYOND,
    ),
]

ERRATA = [
    _entry(
        "3.scalar",
        "The scalar solution (2) does not carry over to matrices",
        lx(x),
        exp(-Integral(mu(t), (t, 0, x))),
    ),
    _entry(
        "e_recursion.printed",
        "The first term has l for L",
        ex(x),
        lx(x) * lx(x) ** -1 + ex(x + 1) * px(x),
    ),
    _entry(
        "13.minus",
        "A minus sign stands for the equals sign",
        annuity(x),
        Nx(x) * Dx(x) ** -1 - Integral(v**t * px(x, t), (t, 0, oo)),
    ),
    _entry("13.printed", "The left side has D for a", Dx(x), Nx(x) * Dx(x) ** -1),
    _entry(
        "endowment.printed",
        "The subscripts are garbled",
        pure_endowment(x, n),
        Dx(n - x) * Dx(x) ** -1,
        n >= x,
    ),
    _entry(
        "18.sign",
        "The intensity of the move has the minus sign that it has in mu",
        insurance(x, moves="R"),
        -Mx(x, "R") * Dx(x) ** -1,
    ),
    _entry(
        "18.footnote",
        "The moves in a year are R L times the inverse of l, not of L",
        insurance(x, 1, moves="R"),
        Rx(x) * Lx(x) * Lx(x) ** -1,
        constant_on(x, 1),
        sp.Eq(i, 0),
    ),
    _entry(
        "22.printed",
        "The first term has the inverse of L for that of l, and fails even without interest",
        annuity(x),
        v**_HALF * Lx(x) * Lx(x) ** -1 + v * annuity(x + 1) * px(x),
        sp.Eq(i, 0),
    ),
]
