"""The side conditions of some working, as they are listed with its result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symact.errors import AssumptionError
from symact.notation.node import Node, SelfComputing, has_lives, unfold
from symact.notation.status import advance, attained_age
from symact.notation.survival import lx
from symact.notation.symbols import fresh_index, fresh_time, with_letters
from symact.notation.text_printer import as_text
from symact.proof.assumptions import Assumptions, ContradictionError
from symact.proof.kernel.algebra import factorise
from symact.proof.kernel.alignment import independent
from symact.proof.kernel.atoms import Alive, Exp, Log, Tail, distribute
from symact.proof.kernel.binding import Approach, Held, Slope
from symact.proof.kernel.cases import Case, Finding
from symact.proof.kernel.facts import Bound, Facts
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.signs import exponent_gap
from symact.proof.presentation import plain, relation_of, standard
from symact.proof.results import Converges
from symact.proof.trials import Trials


def conditions_of(
    cases: Sequence[Case],
    divisors: Sequence[sp.Expr],
    sides: Sequence[sp.Expr],
    assumptions: Assumptions,
) -> tuple[Any, ...]:
    """The conditions of these cases. ``divisors`` are those of the working that must be listed."""
    found: list[sp.Basic] = []
    for case in cases:
        if case.finding is Finding.UNDEFINED:
            found.append(
                sp.Or(*(relation_of(bound.opposite()) for bound in case.essential_bounds()))
            )
            continue
        bounds, facts = _required(case)
        # Where a divisor is zero the denominators are those already listed.
        for form, written in () if case.zeros else case.scope.ledger.denominators.items():
            found += _not_zero(form, written, case.setting.non_zeros, facts)
        found += map(relation_of, bounds)
    found += [_factor_not_zero(divisor, Facts()) for divisor in divisors]
    found = [condition for condition in found if not _is_implied(condition, found)]
    listed: list[Any] = [
        *assumptions.implied,
        *map(assumptions.outward, sorted(found, key=sp.count_ops)),
    ]
    tails = [tail for case in cases for tail in case.scope.ledger.tails]
    if tails:
        named = [quantity for side in sides for quantity in _endless(side)]
        # Such a limit or sum can converge though the tails that it was split into do not.
        if not named or any(quantity.has(sp.Limit, AppliedUndef, sp.Indexed) for quantity in named):
            totals = (assumptions.outward(_as_total(*tail)) for tail in tails)
            named = [
                total for total in totals if not any(s.is_Dummy for s in total.free_symbols)
            ] or named
        listed.append(Converges(tuple({with_letters(q): q for q in named}.values())))
    return tuple(c for c in dict.fromkeys(listed) if c is not sp.true)


def own_divisors(case: Case) -> list[sp.Expr]:
    """What the working divided by that the claim does not, and that may be zero."""
    ledger, facts = case.scope.ledger, case.setting.facts
    if not ledger.divisors:
        return []
    denominators = [*ledger.denominators, *case.setting.non_zeros]
    known = _zero_sets(denominators, facts)
    _, needed = _required(case)
    factors = (f for form in ledger.divisors for f in _vanishing_factors(form, needed))
    return [factor for factor in dict.fromkeys(factors) if factor not in known]


def _is_implied(condition: sp.Basic, others: Sequence[sp.Basic]) -> bool:
    """Whether it says that some are alive, and another says so of a later age."""

    def status(relation: sp.Basic) -> sp.Expr | None:
        is_living = (
            isinstance(relation, sp.Gt) and isinstance(relation.lhs, lx) and relation.rhs == 0
        )
        return relation.lhs.x if is_living else None

    young = status(condition)
    for old in () if young is None else filter(lambda s: s is not None, map(status, others)):
        years = attained_age(old) - attained_age(young)
        if years != 0 and years.is_nonnegative and advance(young, years) == old:
            return True
    return False


def _required(case: Case) -> tuple[list[Bound], Facts]:
    """The bounds that a case needs, and its facts with them."""
    facts = case.setting.facts
    bounds = [_simplest(bound, facts) for bound in case.scope.ledger.bounds]
    return bounds, facts.plus(*bounds) if bounds else facts


def _not_zero(
    form: sp.Expr, written: sp.Expr, non_zeros: Sequence[sp.Expr], facts: Facts
) -> Iterator[sp.Basic]:
    (form,) = independent([form], Scope(facts), nearby=True)
    factors = list(_vanishing_factors(form, facts))
    if any(f.has(Tail) or (f.has(Alive) and not isinstance(f, Alive)) for f in factors):
        shown = standard(form) if written.has(Alive, Tail, Slope, Approach, Log, Held) else written
        yield sp.Ne(shown, 0, evaluate=False)
    else:
        assumed = _zero_sets(non_zeros, facts)
        yield from (_factor_not_zero(factor, facts) for factor in factors if factor not in assumed)


def _factor_not_zero(factor: sp.Expr, facts: Facts) -> sp.Basic:
    for side in (1, -1):
        if facts.at_least_zero(side * factor):
            return relation_of(Bound(side * factor, True))
    return sp.Ne(*relation_of(Bound(factor)).args, evaluate=False)


def _simplest(bound: Bound, facts: Facts) -> Bound:
    """log(1 + i) > 0 as i > 0."""
    constant, factors = factorise(bound.expr)
    unsigned = [(f, times) for f, times in factors if facts.sign(f) != 1]
    if len(unsigned) != 1 or unsigned[0][1] != 1:
        return bound
    factor = unsigned[0][0]
    return Bound(
        sp.sign(constant) * (factor.args[0] - 1 if isinstance(factor, Log) else factor),
        bound.strict,
    )


def _as_total(term: sp.Expr, variable: sp.Symbol, is_sum: bool) -> sp.Expr:
    index = fresh_index() if is_sum else fresh_time()
    return (sp.Sum if is_sum else sp.Integral)(
        plain(term.xreplace({variable: index})), (index, 0, sp.oo)
    )


def _endless(expr: sp.Basic) -> Iterator[sp.Expr]:
    """The outermost parts of an expression that run to the end of life."""
    if isinstance(expr, Node | sp.Sum | sp.Integral | sp.Limit):
        totals = unfold(expr).atoms(sp.Sum, sp.Integral)
        if isinstance(expr, sp.Limit) or any(
            sp.Tuple(*total.limits).has(sp.oo) for total in totals
        ):
            yield expr
    else:
        for argument in expr.args:
            yield from _endless(argument)


def impossible(conditions: Sequence[Any], expr: sp.Basic, assumptions: Assumptions) -> str:
    """Why the conditions cannot be met under the assumptions; nothing if they can."""
    relations = [c for c in conditions if isinstance(c, sp.Rel | sp.Or)]
    numeric = [c for c in relations if not has_lives(c)]
    ordinary = all(
        isinstance(c, sp.Ne) or (isinstance(c.lhs, lx) and c.rhs == 0)
        for c in relations
        if isinstance(c, sp.Rel)
    )
    if not relations or (
        ordinary and not assumptions.relations and not sp.Tuple(*numeric).has(sp.Function)
    ):
        return ""
    try:
        plain_ones = [
            c for c in relations if isinstance(c, sp.Rel) and not c.has(sp.Sum, sp.Integral)
        ]
        Assumptions([*assumptions.stated, *plain_ones], [expr], thorough=False)
        # An unknown function has no values to try, and may have any.
        numeric = [c for c in numeric if not c.has(AppliedUndef, SelfComputing)]
        is_linear = all(
            _is_linear(c) for c in [*numeric, *assumptions.relations] if not has_lives(c)
        )
        if is_linear or Trials(expr, assumptions, numeric).have_a_point():
            return ""
    except ContradictionError:
        pass
    except AssumptionError:
        return ""
    needs = "; ".join(map(as_text, relations))
    return f"It would need {needs}, and no values were found that allow that."


def _is_linear(relation: sp.Basic) -> bool:
    if not isinstance(relation, sp.Rel):
        return False
    terms = sp.Add.make_args(distribute(relation.lhs - relation.rhs))
    return all(term.as_coeff_Mul()[1].is_Atom for term in terms)


def _zero_sets(forms: Sequence[sp.Expr], facts: Facts) -> set[sp.Expr]:
    """The vanishing factors of some forms, with either sign."""
    return {sign * f for form in forms for f in _vanishing_factors(form, facts) for sign in (1, -1)}


def _vanishing_factors(form: sp.Expr, facts: Facts) -> Iterator[sp.Expr]:
    """Simple expressions, one of which is zero wherever the form is."""
    for factor, times in factorise(form)[1]:
        if times < 0 or isinstance(factor, Exp) or facts.sign(factor):
            continue
        simpler = factor.args[0] - 1 if isinstance(factor, Log) else exponent_gap(factor)
        yield from [factor] if simpler is None else _vanishing_factors(simpler, facts)
