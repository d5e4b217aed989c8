"""Hossain's continuous force of mortality, derived; and the jumps in mu under other rules."""

from __future__ import annotations

from typing import Any, ClassVar

import sympy as sp

from symact.errors import DerivationError
from symact.mortality import HOSSAIN, FractionalRule
from symact.notation.arguments import as_non_negative
from symact.notation.glyph import Glyph, Tex
from symact.notation.life_table import Bx, dx
from symact.notation.node import Node, unfold
from symact.notation.survival import lx, mu, mu_derivative, px, qx
from symact.notation.symbols import k, n, t, x
from symact.proof.attempt import is_proved
from symact.proof.prover import prove
from symact.proof.results import Derivation, Proof, Step, Verdict


class _Coefficient(Node):
    """A coefficient of (l_x - l_{x+t})/d_x in powers of t.

    The derivation solves for it as an unknown. Its definition, by Taylor's formula, is there so
    that each step can be checked in numbers.
    """

    letter: ClassVar[str]
    rank = 35

    def __new__(cls, x: Any) -> Any:
        return cls.build(as_non_negative(x, "age"))

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(self.letter, tex(self.x))


class ax(_Coefficient):
    """The constant term."""

    letter = "a"

    def definition(self) -> sp.Expr:
        return dx(self.x, 0) / dx(self.x)


class bx(_Coefficient):
    """The coefficient of t."""

    letter = "b"

    def definition(self) -> sp.Expr:
        return lx(self.x) * mu(self.x) / dx(self.x)


class cx(_Coefficient):
    """The coefficient of t^2."""

    letter = "c"

    def definition(self) -> sp.Expr:
        return lx(self.x) * (mu_derivative(self.x) - mu(self.x) ** 2) / (2 * dx(self.x))


def derive_hossain() -> Derivation:
    """Hossain's Theorem 1, from a quadratic with unknown coefficients.

    Three conditions make l and mu continuous at whole ages. They fix the quadratic, once B is
    taken to be 0 where the table ends.

    >>> from symact import HOSSAIN
    >>> (derive_hossain().result - HOSSAIN.formula).expand()
    0
    """
    unknown = lx(x) - (ax(x) + bx(x) * t + cx(x) * t**2) * dx(x)
    a = _solve(unknown.subs(t, 0) - lx(x), ax(x))
    b = sp.expand(_solve(unknown.subs(ax(x), a).subs(t, 1) - (lx(x) - dx(x)), bx(x)))
    living = unknown.subs({ax(x): a, bx(x): b})
    dying = -living.diff(t)
    at_end, at_next_start = dying.subs(t, 1), dying.subs(t, 0).subs(x, x + 1)
    recursion = _solve(at_end - at_next_start, cx(x))
    c = sp.expand(_solve(dying.subs(t, 0) - Bx(x), cx(x)))
    in_slopes = {cx(x): c, cx(x + 1): c.subs(x, x + 1)}
    slope = sp.expand(_solve((cx(x) - recursion).subs(in_slopes), Bx(x)))
    unrolled, solution = _unroll(slope)
    if not _same_sum(solution, Bx(x).definition()):
        raise DerivationError(f"The recursion gives {solution}, which is not how Bx is defined.")
    deaths = _solve(Bx(x) - slope, dx(x))
    quadratic = sp.expand(living.subs(in_slopes)).subs(dx(x), deaths)
    result = lx(x) - sp.collect(sp.expand(lx(x) - quadratic), [Bx(x), Bx(x + 1)])
    steps = [
        Step(lx(x + t), unknown, "Take a quadratic in t with unknown coefficients"),
        Step(ax(x), a, "At t = 0 it must give l_x"),
        Step(bx(x), b, "At t = 1 it must give l_{x+1}"),
        Step(at_end, at_next_start, "For mu to be continuous, -dl/dt must not jump at age x + 1"),
        Step(cx(x), recursion, "Solve for c_x"),
        Step(cx(x), c, "Write B_x for -dl/dt at t = 0, which is l_x times mu_x"),
        Step(Bx(x) + Bx(x + 1), slope + Bx(x + 1), "Put this into the recursion for c_x"),
        Step(Bx(x), unrolled, "Use that n times over"),
        Step(Bx(x), solution, "B is 0 from the end of the table on"),
        Step(lx(x + t), result, "Put c_x, and then d_x, in terms of B into the quadratic"),
    ]
    return Derivation(
        lx(x + t),
        result,
        steps,
        conditions=(sp.Ne(dx(x), 0), sp.Ne(dx(x + 1), 0)),
        assumptions=(sp.Q.integer(x), t <= 1, HOSSAIN),
        note="The rule's formula is not used: only that l is quadratic in each year, that l and mu "
        "are continuous, and that B ends at 0.",
    )


def _solve(equation: sp.Expr, unknown: sp.Expr) -> sp.Expr:
    """The one value of an unknown that makes an expression, linear in it, vanish."""
    letter = sp.Dummy()
    linear = equation.subs(unknown, letter)
    slope = sp.cancel(linear.diff(letter))
    if slope == 0 or slope.has(letter):
        raise DerivationError(f"{equation} = 0 does not fix {unknown}.")
    return sp.Add(*(-term / slope for term in sp.Add.make_args(linear.subs(letter, 0))))


def _unroll(recursion: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """From B_x = g_x + r B_{x+1}: B_x after n uses of it, and its limit if B ends at 0."""
    ratio = recursion.coeff(Bx(x + 1))
    constant, term = (recursion - ratio * Bx(x + 1)).as_coeff_Mul()
    summand = ratio**k * term.subs(x, x + k)
    finite = constant * sp.Sum(summand, (k, 0, n - 1)) + ratio**n * Bx(x + n)
    return finite, constant * sp.Sum(summand, (k, 0, sp.oo))


def _same_sum(first: sp.Expr, second: sp.Expr) -> bool:
    (index,) = (total.variables[0] for total in second.atoms(sp.Sum))
    return bool(first == second.xreplace({index: k}))


def prove_by_signs(claim: sp.Rel, assume: tuple[Any, ...], witness: sp.Expr) -> Proof:
    """Decide an inequality from a ``witness``: its gap, written so that the signs show.

    The witness is not trusted. It must be proved equal to the gap, and then of the right sign
    for all values of its functions that have the assumed signs. Hossain's lemmas go this way.
    """
    gap = claim.gts - claim.lts
    worked = gap.doit()
    reason = "Differentiate" if gap.has(sp.Derivative) else "Rearrange"
    if sp.expand(worked - witness) == 0:
        equality = Proof(claim, Verdict.PROVED, [Step(gap, witness, reason)])
    else:
        equality = prove(gap, witness)
    sign = ">" if claim.rel_op in ("<", ">") else ">="
    if not (equality and _has_sign(witness, sign, assume)):
        return prove(claim, assume=assume)
    last = Step(witness, 0, "The sign of each term follows from the assumptions", sign)
    return Proof(claim, Verdict.PROVED, [*equality.steps, last], equality.conditions, assume)


def _has_sign(expr: sp.Expr, sign: str, assume: tuple[Any, ...]) -> bool:
    """Whether it has the sign with a letter for each function, of which only l >= 0 is known."""
    functions = sp.ordered(expr.atoms(Node))
    letters = {node: sp.Symbol(f"z{place}", real=True) for place, node in enumerate(functions)}
    known = [fact.xreplace(letters) for fact in assume if isinstance(fact, sp.Rel)]
    known = [fact for fact in known if not fact.has(Node)]
    known += [letter >= 0 for node, letter in letters.items() if isinstance(node, lx)]

    def holds(value: sp.Expr, *case: sp.Basic) -> bool:
        wanted = sp.Rel(value.xreplace(letters), 0, sign, evaluate=False)
        found = prove(wanted, assume=[*known, *case])
        return bool(found) and not found.conditions

    # At the end of the year one term vanishes, and another must be the positive one.
    return holds(expr) or ((t <= 1) in known and holds(expr, t < 1) and holds(expr.subs(t, 1)))


def force_jump(rule: FractionalRule) -> Derivation:
    """By how much mu jumps at the whole age x + 1 under a rule: mu there, less its left limit.

    >>> from symact import HOSSAIN, UDD
    >>> force_jump(UDD).result, force_jump(HOSSAIN).result
    (qx(x + 1) - qx(x)/px(x), 0)
    """
    if not isinstance(rule, FractionalRule) or not rule.provable:
        raise DerivationError(f"{rule} is not a rule in the notation; give one such as UDD.")
    within = _in_rates(-rule.formula.diff(t) / rule.formula)
    before, after = _in_rates(within.subs(t, 1)), _in_rates(within.subs(t, 0)).subs(x, x + 1)
    limit = sp.Limit(mu(x + t), t, 1, "-")
    jump = sp.S.Zero if is_proved(sp.Eq(after, before, evaluate=False), ()) else after - before
    steps = [
        Step(mu(x + t), within, f"Differentiate -log l under {rule}", given=(t < 1,)),
        Step(limit, before, "Let t rise to 1"),
        Step(mu(x + 1), after, "Put t = 0 in the next year of age"),
        Step(mu(x + 1) - limit, jump, "Subtract"),
    ]
    alive = sp.Gt(lx(x + 2), 0) if jump.has(sp.log, px(x + 1)) else sp.Gt(lx(x + 1), 0)
    return Derivation(mu(x + 1) - limit, jump, steps, (alive,), (rule, sp.Q.integer(x)))


def _in_survivors(expr: sp.Expr) -> sp.Expr:
    return unfold(expr, keep=lambda node: isinstance(node, Bx))


def _in_rates(force: sp.Expr) -> sp.Expr:
    """A force in terms of q_x and p_x, where it depends on nothing else."""
    q, p = sp.Dummy("q"), sp.Dummy("p", positive=True)
    plain = _in_survivors(force).xreplace({lx(x): sp.S.One, lx(x + 1): p})
    if plain.has(Node):
        return force
    rate = sp.factor(sp.powsimp(plain).subs(p, 1 - q))
    if not rate.has(t):
        rate = rate.subs(q - 1, -p)
    above, below = sp.fraction(rate.subs(1 - q, p))
    sign = -1 if above.could_extract_minus_sign() and below.is_Add else 1
    rate = (sign * above) / (sign * below)
    return rate.xreplace({q: qx(x), p: px(x)})
