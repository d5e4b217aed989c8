"""Claims about models tried on numbers: for counterexamples, and to check steps."""

from __future__ import annotations

import dataclasses
import itertools
import random
import warnings
from collections.abc import Iterator
from typing import Any

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from symact.errors import SymactError
from symact.multistate.intensities import AGE, Formulas
from symact.multistate.quantities import StateQuantity
from symact.notation.survival import mu
from symact.numeric import lambdify
from symact.proof.assumptions import Assumptions
from symact.proof.refutation import counterexample, search
from symact.proof.results import Counterexample, Step
from symact.proof.trials import Trial, Trials

_TRIALS = 16
_DIGITS = 15
#: Sides nearer than this, relatively, may differ by the error of the solver for arrays.
_NEAR = 1e-9


def models_in(expr: sp.Basic) -> list[Any]:
    """The models of the nodes in an expression."""
    return list(sp.ordered({node.model for node in expr.atoms(StateQuantity)}))


def _formulas(expr: sp.Basic) -> sp.Tuple:
    every = [model.intensities for model in models_in(expr)]
    return sp.Tuple(*(f for one in every if isinstance(one, Formulas) for f in one.values))


def _with_functions(relation: sp.Rel) -> tuple[sp.Rel, dict[Any, sp.Expr]]:
    """The relation with a formula for each undefined function of an intensity."""
    age, sides, chosen = sp.Symbol("x"), sp.Tuple(*relation.args), {}
    functions = {
        call.func for call in _formulas(relation).atoms(AppliedUndef) if len(call.args) == 1
    }
    for number, function in enumerate(sorted(functions, key=str), 1):
        formula = sp.Rational(number, 20) + age / (200 * number + 300)
        chosen[function(age)] = formula
        rule = sp.Lambda(age, formula)
        sides = sides.xreplace({model: model.subs(function, rule) for model in models_in(sides)})
        sides = sides.replace(function, rule)
    return relation.func(*sides, evaluate=False), chosen


def _usual_value(symbol: sp.Symbol, formulas: sp.Tuple, chance: random.Random) -> sp.Rational:
    """A value that gives intensities of a human size."""
    digit = sp.Integer(chance.randint(2, 9))
    powers = [p.as_base_exp() for p in formulas.atoms(sp.Pow, sp.exp) if p.has(AGE)]
    if any(relation.has(symbol) for relation in formulas.atoms(sp.Rel)):
        return 40 + 3 * digit
    if any(base.has(AGE) and base.is_Add and base.has(symbol) for base, _ in powers):
        return 100 + digit
    if any(exponent.has(AGE) and base.has(symbol) for base, exponent in powers):
        return 1 + digit / 100
    if any(exponent.has(symbol) for _, exponent in powers):
        return digit / 100
    scales_age = any(formula.diff(symbol).has(AGE) for formula in formulas)
    return digit / 10000 if scales_age else digit / 50


def _trials(relation: sp.Rel, assumptions: Assumptions) -> Iterator[Trial]:
    formulas, chance = _formulas(relation), random.Random(0)
    stream = Trials(relation, assumptions)
    fixed = assumptions.law.free_symbols if assumptions.law else set()
    parameters = [s for s in sp.ordered(formulas.free_symbols - fixed - {AGE}) if not s.is_integer]
    parameters = [s for s in parameters if s.name != "i" and not s.is_nonpositive]
    for trial in stream(_TRIALS):
        usual = {symbol: _usual_value(symbol, formulas, chance) for symbol in parameters}
        likely = dataclasses.replace(trial, point=trial.point | usual)
        yield likely if all(map(likely.meets, stream.requirements)) else trial


def _readings(relation: sp.Rel, assumptions: Assumptions) -> Iterator[tuple[Trial, bool]]:
    """Trials at which both sides have a value in floats, and whether the relation fails there."""
    for trial in _trials(relation, assumptions):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                symbols, values = list(trial.point), map(float, trial.point.values())
                sides = lambdify(symbols, list(relation.args), trial.mortality)(*values)
        except SymactError:
            continue
        yield trial, _fails(relation, *map(float, sides))


def _fails(relation: sp.Rel, left: Any, right: Any) -> bool:
    if abs(left - right) <= _NEAR * max(abs(left), abs(right), 1e-3):
        return False
    return not relation.func(int(mpmath.sign(left - right)), 0)


def refute(claim: sp.Rel, assumptions: Assumptions, tries: int = _TRIALS) -> Counterexample | None:
    """A point at which the two independent solvers both find the claim false."""
    relation, functions = _with_functions(claim)
    if functions and sp.Tuple(*assumptions.relations).has(AppliedUndef, StateQuantity):
        return None
    for trial, fails in itertools.islice(_readings(relation, assumptions), tries):
        try:
            sides = [trial.value(side, _DIGITS) for side in relation.args] if fails else []
        except SymactError:
            continue
        if sides and _fails(relation, *sides):
            found = counterexample(relation, trial, *sides)
            mortality = trial.mortality if _formulas(relation).has(mu) else found.mortality
            return dataclasses.replace(
                found, mortality=mortality, point={**found.point, **functions}
            )
    return None


def refute_precisely(claim: sp.Rel, assumptions: Assumptions) -> Counterexample | None:
    """A point at which the claim fails by less than floats can show."""
    # A float too long to have been typed, such as log(1.05), is rounded and proves nothing.
    if any(float(f"{float(number):.12g}") != float(number) for number in claim.atoms(sp.Float)):
        return None
    trials = (trial for trial, _ in _readings(claim, assumptions))
    return search(claim, itertools.islice(trials, 1), 2 * _DIGITS + 10)


def step_holds(step: Step, assumed: tuple[Any, ...]) -> bool:
    """Whether a step has a value at some trials, and fails at none."""
    relation = _with_functions(sp.Rel(step.lhs, step.rhs, step.relation, evaluate=False))[0]
    assumptions = Assumptions((*assumed, *step.given), [relation])
    failures = [fails for _, fails in itertools.islice(_readings(relation, assumptions), 4)]
    return bool(failures) and not any(failures)
