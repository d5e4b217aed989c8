"""Deciding an equation or inequality by its normal form."""

from __future__ import annotations

import dataclasses

import sympy as sp

from symact.notation.symbols import i, t
from symact.proof.kernel import lifetimes
from symact.proof.kernel.algebra import is_zero
from symact.proof.kernel.alignment import independent
from symact.proof.kernel.atoms import Log, Tail, distribute
from symact.proof.kernel.binding import Approach
from symact.proof.kernel.cases import Case, Finding, by_cases
from symact.proof.kernel.elimination import eliminate, is_of_lives
from symact.proof.kernel.facts import Bound, Facts
from symact.proof.kernel.induction import induction_variable
from symact.proof.kernel.normal_form import Normaliser
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.setting import Setting, divisions
from symact.proof.kernel.signals import Undecided, Undefined, Unsupported

_FEW = 3


@dataclasses.dataclass(frozen=True)
class Goal:
    """``low == high``, ``low <= high`` or ``low < high``, in prepared expressions."""

    low: sp.Expr
    high: sp.Expr
    relation: str = "=="


def settle(goal: Goal, setting: Setting, given: tuple[Bound, ...] = ()) -> list[Case]:
    """The cases of a goal, up to the first that stays open."""
    return by_cases(lambda narrower: _attempt(goal, narrower), setting, given)


def _attempt(goal: Goal, setting: Setting) -> Case:
    """Try for every mortality first, and then with what is assumed of it."""
    low, high = setting.apply(goal.low), setting.apply(goal.high)
    assumed = setting.normaliser
    for normaliser in [Normaliser(), assumed] if assumed.assumes_mortality else [assumed]:
        case = Case(Finding.OPEN, setting, (), normaliser, Scope(setting.facts))
        try:
            gap = normaliser(high, case.scope) - normaliser(low, case.scope)
            case.gap = reduced(gap, setting, case.scope, nearby=True)
            if (goal.relation == "==" or setting.equations) and not is_zero(case.gap):
                case.gap = reduced(gap, setting, case.scope)
            if _is_met(goal.relation, case, is_last=normaliser is assumed):
                if normaliser is not assumed:
                    _check_defined(goal.relation, low, high, setting, case.scope)
                case.finding = Finding.HOLDS
                break
        except Unsupported as signal:
            case.obstacle = str(signal)
    check_denominators(setting, case.scope)
    return case


def reduced(form: sp.Expr, setting: Setting, scope: Scope, *, nearby: bool = False) -> sp.Expr:
    """A normal form in independent generators, with the assumed equations used."""
    if is_zero(form):
        return sp.S.Zero
    form, *equations = independent([form, *setting.equations], scope, nearby=nearby)
    if equations and not is_zero(form):
        # A symbol that is only a coefficient, such as a gross premium, is solved for first.
        inside = sp.Tuple(*sp.Tuple(form, *equations).atoms(sp.Function)).free_symbols
        by_symbols = eliminate(equations, lambda g: g.is_Symbol and g not in inside and g != i)
        by_lives = eliminate(by_symbols.rest)
        form = by_lives.put_in(by_symbols.put_in(form))
        for divisor in (*by_symbols.divisors, *by_lives.divisors):
            scope.divide_in_working(divisor)
    return form


def _is_met(relation: str, case: Case, is_last: bool) -> bool:
    if is_zero(case.gap):
        return relation != "<"
    if relation != "==":
        return _is_positive(Bound(case.gap, relation == "<"), case)
    case.induction = induction_variable(case.gap, case.scope)
    if case.induction is None and is_last:
        _split_short_ranges(case.gap, case.scope.facts)
    return case.induction is not None


def _split_short_ranges(gap: sp.Expr, facts: Facts) -> None:
    """Take one by one the few values that a whole number may have, as under n <= 2."""
    symbols = gap.free_symbols
    wholes = [bound.expr for bound in facts.bounds if bound.expr.has(*symbols)]
    # The remainder of a division, which tells an even n from an odd one.
    wholes += [
        distribute(side * by * (step.args[0] - step))
        for step, by in divisions(gap).items()
        for side in (1, -1)
    ]
    for whole in [*sp.ordered(symbols), *wholes]:
        few = whole.is_integer and facts.at_least_zero(whole) and facts.at_least_zero(_FEW - whole)
        if few:
            least = max(j for j in range(_FEW + 1) if facts.at_least_zero(whole - j))
            if not facts.at_least_zero(least - whole):
                raise Undecided(least - whole)


def _is_positive(bound: Bound, case: Case) -> bool:
    rule, scope = case.setting.normaliser.rule, case.scope
    if bound.strict and rule and not rule.formula.is_polynomial(t) and not case.normaliser.rule:
        # Such a rule lets all die at one instant, where the argument for strictness fails.
        return False
    if _follows_from_assumed_order(bound, scope):
        return True
    logs = sp.ordered(sp.Tuple(bound.expr, *scope.ledger.divisors).atoms(Log))
    rates = [log.args[0] - 1 for log in logs if not is_of_lives(log)]
    unsigned = next((rate for rate in rates if scope.sign(rate) is None), None)
    # A sum of lives comes to an annuity certain, whose sign all but always needs that of the rate.
    if unsigned is None or not bound.expr.has(Tail) or scope.facts.at_least_zero(*bound):
        outcomes = lifetimes.holds(bound, scope)
        if outcomes is not None:
            case.outcomes = outcomes
            return True
    if unsigned is not None:
        raise Undecided(-unsigned if scope.at_least_zero(unsigned) else unsigned)
    return False


def _follows_from_assumed_order(bound: Bound, scope: Scope) -> bool:
    """Write the expression in those functions of lives whose signs are assumed."""
    assumed = [fact for fact in scope.facts.bounds if is_of_lives(fact.expr)]
    if not assumed:
        return False
    slacks = [Bound(sp.Dummy("s", real=True), fact.strict) for fact in assumed]
    gaps = [fact.expr - slack.expr for fact, slack in zip(assumed, slacks, strict=True)]
    form, *equations = independent([bound.expr, *gaps], scope)
    solution = eliminate(equations)
    wider = dataclasses.replace(scope, facts=scope.facts.plus(*slacks))
    if any(divisor.has(*(slack.expr for slack in slacks)) for divisor in solution.divisors):
        return False
    if lifetimes.holds(Bound(solution.put_in(form), bound.strict), wider) is None:
        return False
    for divisor in solution.divisors:
        scope.divide_in_working(divisor)
    return True


def check_denominators(setting: Setting, scope: Scope) -> None:
    """Make sure that nothing divided by is zero for a reason that its own form hides."""
    ledger = scope.ledger
    for form in [*ledger.denominators, *ledger.divisors]:
        may_hide = setting.equations or form.has(sp.Add)
        if may_hide and is_zero(reduced(form, setting, Scope(setting.facts))):
            raise Undefined("a denominator is zero")


def _check_defined(
    relation: str, low: sp.Expr, high: sp.Expr, setting: Setting, scope: Scope
) -> None:
    """The assumed mortality may make a denominator zero or a tail diverge."""
    special = Scope(setting.facts)
    try:
        gap = setting.normaliser(high, special) - setting.normaliser(low, special)
    except (Undecided, Unsupported):
        return
    check_denominators(setting, special)
    is_closed = setting.normaliser.law is not None and not is_of_lives(gap)
    is_in_doubt = relation == "==" or sp.Tuple(low, high).has(Approach)
    if is_closed and scope.ledger.tails and is_in_doubt and (relation == "<" or not is_zero(gap)):
        raise Unsupported("a tail that does not vanish under this law")
    scope.ledger.bounds |= special.ledger.bounds
