"""Fractional ages: the three classical rules, and Hossain's continuous force of mortality."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symact import proof
from symact.identities.identity import Identity, equal
from symact.mortality import BALDUCCI, CONSTANT_FORCE, HOSSAIN, UDD, FractionalRule
from symact.notation import Bx, dx, lx, mu, px, qx
from symact.notation.symbols import k, s, t, x
from symact.proof.hossain import prove_by_signs

_WHOLE = sp.Q.integer(x)
_WITHIN, _BEFORE_END = t <= 1, t < 1
l, d, q, p, B, B_next = lx(x), dx(x), qx(x), px(x), Bx(x), Bx(x + 1)
Q, R = B / l, B_next / l

#: Hossain's quadratic, as a formula. Without the rule assumed it is not l, and may rise.
_QUADRATIC = l - (t - t**2 / 2) * B - t**2 / 2 * B_next
_SLOPE = sp.Derivative(_QUADRATIC, t)
_DYING = (t - t**2 / 2) * Q + t**2 / 2 * R
_FORCE_BEFORE = sp.Limit(mu(x + t), t, 1, "-")
_LATER = sp.Sum(Bx(x + k), (k, 2, sp.oo))


def _c(age: sp.Expr) -> sp.Expr:
    return 1 - Bx(age) / dx(age)


def _f(age: sp.Expr, time: Any) -> sp.Expr:
    """The share of the year's deaths that fall before ``time``."""
    return (1 - _c(age)) * time + _c(age) * time**2


def _slope(formula: sp.Expr, time: int) -> sp.Expr:
    return sp.Subs(sp.Derivative(formula, t), t, time)


def _entry(
    name: str, title: str, statement: sp.Basic, *assume: Any, at: str, method: Any = None
) -> Identity:
    return Identity(
        f"hossain.{name}",
        title,
        statement,
        assume,
        f"Hossain, A Note on Force of Mortality, {at}",
        method,
    )


def _from_an_unknown_quadratic(entry: Identity) -> proof.Proof:
    """Derive l(x+t) without the rule's formula, then compare it with the statement's."""
    derivation = proof.derive_hossain()
    if entry.statement.lhs != derivation.expression:
        return proof.prove(entry.statement, assume=entry.assumptions)
    comparison = proof.prove(derivation.result, entry.statement.rhs)
    if not comparison:
        return proof.prove(entry.statement, assume=entry.assumptions)
    return proof.Proof(
        entry.statement,
        comparison.status,
        [
            *derivation.steps,
            *(comparison.steps if derivation.result != entry.statement.rhs else ()),
        ],
        (*derivation.conditions, *comparison.conditions),
        entry.assumptions,
        note=derivation.note,
    )


def _by_signs(witness: sp.Expr) -> Callable[[Identity], proof.Proof]:
    return lambda entry: prove_by_signs(entry.statement, entry.assumptions, witness)


def _rule(
    rule: FractionalRule, name: str, at: str, *parts: tuple[str, str, Any, Any]
) -> list[Identity]:
    """Formulas under a rule. One that holds mu stops short of the year's end, where it may jump."""
    return [
        _entry(
            f"{name}.{part}",
            title,
            equal(lhs, rhs),
            rule,
            _WHOLE,
            _BEFORE_END if lhs.has(mu) else _WITHIN,
            at=at,
        )
        for part, title, lhs, rhs in parts
    ]


def _jump(rule: FractionalRule, name: str, size: sp.Expr) -> Identity:
    title = f"The jump in mu at a whole age under {rule}"
    return _entry(
        f"{name}.jump", title, equal(mu(x + 1) - _FORCE_BEFORE, size), rule, _WHOLE, at="section 1"
    )


IDENTITIES = [
    *_rule(
        UDD,
        "udd",
        "(1) and (2)",
        ("survivors", "Uniform deaths: survivors", lx(x + t), (1 - t) * l + t * lx(x + 1)),
        ("deaths", "Uniform deaths: the chance of dying", qx(x, t), t * q),
        ("force", "Uniform deaths: the force", mu(x + t), q / (1 - t * q)),
        ("density", "Uniform deaths: the density", px(x, t) * mu(x + t), q),
    ),
    _jump(UDD, "udd", qx(x + 1) - q / p),
    *_rule(
        BALDUCCI,
        "balducci",
        "(3) and (4)",
        ("survivors", "Balducci: 1/l is linear", 1 / lx(x + t), (1 - t) / l + t / lx(x + 1)),
        ("deaths", "Balducci: dying in the rest of the year", qx(x + t, 1 - t), (1 - t) * q),
        ("force", "Balducci: the force", mu(x + t), q / (1 - (1 - t) * q)),
        ("density", "Balducci: survival times force", px(x + t, 1 - t) * mu(x + t), q),
    ),
    _jump(BALDUCCI, "balducci", qx(x + 1) / px(x + 1) - q),
    *_rule(
        CONSTANT_FORCE,
        "constant",
        "(5) and (6)",
        ("survivors", "Constant force: survival", px(x, t), p**t),
        ("force", "Constant force: the force", mu(x + t), -sp.log(p)),
        ("deaths", "Constant force: the chance of dying", qx(x, 1 - t), 1 - p ** (1 - t)),
    ),
    _jump(CONSTANT_FORCE, "constant", sp.log(p) - sp.log(px(x + 1))),
    _entry(
        "conditions.start",
        "The quadratic starts at l_x",
        equal(sp.Subs(_QUADRATIC, t, 0), l),
        at="condition (i)",
    ),
    _entry(
        "conditions.end",
        "The quadratic ends at l_{x+1}, so l is continuous",
        equal(sp.Subs(_QUADRATIC, t, 1), lx(x + 1)),
        at="condition (ii)",
    ),
    _entry(
        "conditions.slope",
        "The rate of dying does not jump",
        equal(d * _slope(_f(x, t), 1), dx(x + 1) * _slope(_f(x + 1, t), 0)),
        at="condition (iii), corrected",
    ),
    _entry(
        "conditions.force",
        "mu is continuous at whole ages",
        equal(_FORCE_BEFORE, mu(x + 1)),
        HOSSAIN,
        _WHOLE,
        at="condition (3)",
    ),
    _entry(
        "8",
        "The recursion for c_x = 1 - B_x/d_x",
        equal(_c(x), (1 - _c(x + 1)) * dx(x + 1) / d - 1),
        at="(8)",
    ),
    _entry(
        "8.survivors",
        "Survivors in terms of c_x",
        equal(lx(x + t), l - _f(x, t) * d),
        HOSSAIN,
        _WHOLE,
        _WITHIN,
        at="(7) and (8)",
    ),
    _entry(
        "theorem1",
        "The quadratic under which l and mu are continuous",
        equal(lx(x + t), _QUADRATIC),
        HOSSAIN,
        _WHOLE,
        _WITHIN,
        at="Theorem 1",
        method=_from_an_unknown_quadratic,
    ),
    _entry("theorem1.recursion", "The recursion for B", equal(B + B_next, 2 * d), at="Theorem 1"),
    _entry(
        "theorem1.force", "B is l times mu", equal(B, l * mu(x)), HOSSAIN, _WHOLE, at="Theorem 1"
    ),
    _entry(
        "10",
        "The rate of dying is linear",
        equal(-sp.Derivative(lx(x + t), t), (1 - t) * B + t * B_next),
        HOSSAIN,
        _WHOLE,
        _BEFORE_END,
        at="(10)",
    ),
    _entry(
        "lemma1",
        "The quadratic does not rise if neither B is negative",
        sp.Le(_SLOPE, 0, evaluate=False),
        B >= 0,
        B_next >= 0,
        _WITHIN,
        at="Lemma 1, corrected",
        method=_by_signs((1 - t) * B + t * B_next),
    ),
    _entry(
        "lemma1.start",
        "The first slope is -B_x, so that B must not be negative",
        equal(_slope(_QUADRATIC, 0), -B),
        at="Lemma 1",
    ),
    _entry(
        "lemma1.end",
        "The last slope is -B_{x+1}, so that B must not be negative",
        equal(_slope(_QUADRATIC, 1), -B_next),
        at="Lemma 1",
    ),
    _entry(
        "lemma1.strict",
        "It falls throughout the year if both B are positive",
        sp.Lt(_SLOPE, 0, evaluate=False),
        B > 0,
        B_next > 0,
        _WITHIN,
        at="Lemma 1",
        method=_by_signs((1 - t) * B + t * B_next),
    ),
    _entry(
        "lemma2",
        "The quadratic is not negative if no B is",
        sp.Ge(_QUADRATIC, 0, evaluate=False),
        B >= 0,
        B_next >= 0,
        _WITHIN,
        at="Lemma 2",
        method=_by_signs(lx(x + 1) + (1 - t) ** 2 / 2 * B + (1 - t**2) / 2 * B_next),
    ),
    _entry(
        "lemma2.survivors",
        "l as a sum of B",
        equal(l, B / 2 + sp.Sum(Bx(x + k), (k, 1, sp.oo))),
        at="Lemma 2",
    ),
    _entry(
        "lemma2.weights",
        "The quadratic as a sum of B with weights that are not negative",
        equal(_QUADRATIC, (1 - t) ** 2 / 2 * B + (1 - t**2 / 2) * B_next + _LATER),
        at="Lemma 2",
    ),
    *_rule(
        HOSSAIN,
        "11",
        "(11)",
        ("deaths", "Hossain: the chance of dying", qx(x, t), _DYING),
        ("survival", "Hossain: the chance of surviving", px(x, t), 1 - _DYING),
    ),
    _entry(
        "fractional",
        "Hossain: dying between fractional ages",
        equal(
            qx(x + t, 1 - s), (1 - s) * ((1 + s - 2 * t) * Q + (1 - s + 2 * t) * R) / (2 * px(x, t))
        ),
        HOSSAIN,
        _WHOLE,
        t <= s,
        s <= 1,
        at="section 3, corrected",
    ),
    *_rule(
        HOSSAIN,
        "12",
        "(12), corrected",
        ("force", "Hossain: the force", mu(x + t), ((1 - t) * B + t * B_next) / lx(x + t)),
        ("density", "Hossain: the density", px(x, t) * mu(x + t), (1 - t) * Q + t * R),
    ),
    _entry(
        "12.last_year",
        "Hossain: the force in the last year",
        equal(mu(x + t), 2 / (1 - t)),
        HOSSAIN,
        _WHOLE,
        _BEFORE_END,
        equal(lx(x + 1), 0),
        at="Table 3",
    ),
]

_PRINTED_DENOMINATOR = 2 * (1 - (t - t**2 / 2) * Q + t**2 / 2 * R)

ERRATA = [
    _entry(
        "balducci.printed",
        "The age is x + t, not x",
        equal(qx(x, 1 - t), (1 - t) * q),
        BALDUCCI,
        _WHOLE,
        _WITHIN,
        at="after (3)",
    ),
    _entry(
        "constant.printed",
        "l is an exponential, not a hyperbola",
        equal(1 / lx(x + t), (1 - t) / l + t / lx(x + 1)),
        CONSTANT_FORCE,
        _WHOLE,
        _WITHIN,
        at="after (6)",
    ),
    _entry(
        "conditions.printed",
        "The slope below the line is that of the next year",
        equal(_slope(_f(x, t), 1) / _slope(_f(x, t), 0), dx(x + 1) / d),
        HOSSAIN,
        _WHOLE,
        at="condition (iii)",
    ),
    _entry(
        "lemma1.printed",
        "The first age's B must be tested too",
        sp.Le(_SLOPE.subs(x, 0), 0, evaluate=False),
        Bx(1) > 0,
        _WITHIN,
        at="Lemma 1",
    ),
    _entry(
        "lemma1.printed_strict",
        "B may be 0 although l falls",
        sp.Gt(B_next, 0, evaluate=False),
        HOSSAIN,
        _WHOLE,
        l > 0,
        equal(lx(x + 1), 0),
        at="Lemma 1",
    ),
    _entry(
        "fractional.printed",
        "1 - s is a factor of the whole numerator",
        equal(
            qx(x + t, 1 - s),
            (1 - s * (1 + s - 2 * t) * Q + (1 - s + 2 * t) * R) / _PRINTED_DENOMINATOR,
        ),
        HOSSAIN,
        _WHOLE,
        t <= s,
        s <= 1,
        at="section 3",
    ),
    _entry(
        "fractional.printed_sign",
        "The last sign of the denominator is minus",
        equal(
            qx(x + t, 1 - s),
            (1 - s) * ((1 + s - 2 * t) * Q + (1 - s + 2 * t) * R) / _PRINTED_DENOMINATOR,
        ),
        HOSSAIN,
        _WHOLE,
        t <= s,
        s <= 1,
        at="section 3",
    ),
    _entry(
        "12.printed",
        "B_{x+1} lacks its factor t",
        equal(mu(x + t), ((1 - t) * B + B_next) / _QUADRATIC),
        HOSSAIN,
        _WHOLE,
        _BEFORE_END,
        at="(12)",
    ),
    _entry(
        "figure2.printed",
        "mu jumps under the older rules, not under the new one",
        equal(_FORCE_BEFORE, mu(x + 1)),
        UDD,
        _WHOLE,
        at="remark on Figure 2",
    ),
]
