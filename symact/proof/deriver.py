"""``derive``: a formula for an expression."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy as sp

from symact.errors import DerivationError, SymactWarning
from symact.notation.symbols import i
from symact.notation.text_printer import as_text
from symact.proof import vocabulary
from symact.proof.assumptions import Assumptions, as_assumptions, refuse_shared_names
from symact.proof.attempt import Attempt
from symact.proof.budget import OutOfTime, as_seconds, with_effort, within
from symact.proof.claims import as_side, own_method
from symact.proof.conditions import conditions_of, impossible, own_divisors
from symact.proof.formulas import Formulas
from symact.proof.givens import Givens
from symact.proof.kernel.cases import Case, Finding, by_cases
from symact.proof.kernel.elimination import is_of_lives
from symact.proof.kernel.goals import check_denominators, reduced
from symact.proof.kernel.normal_form import Normaliser
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.setting import Setting
from symact.proof.kernel.signals import Unsupported
from symact.proof.narration import TOO_LONG, LazySteps, Narrator, written_in_time
from symact.proof.presentation import can_be_shown, plain, relation_of
from symact.proof.readings import Reading, read
from symact.proof.results import Derivation, Step
from symact.proof.trials import Trials

_SECONDS_TO_SHORTEN = 10
_TRIALS = 6


def derive(
    expr: Any,
    using: Any = (),
    assume: Any = (),
    *,
    given: Mapping[Any, Any] | None = None,
    timeout: float | None = 60,
) -> Derivation:
    """A formula for ``expr``, with its sums and integrals evaluated into standard functions.

    ``using`` lists the functions that the formula must be in, with interest: expressions such as
    ``annuity_due(x)``, or names such as ``Tx`` for that function at any age. ``given`` maps
    functions to their values, and the result is then the number that follows from them.
    ``assume`` is as for ``prove``. Raises ``DerivationError`` if there is no such formula.

    >>> from symact import annuity_due, insurance, px
    >>> from symact.abc import i, x
    >>> derive(insurance(x), using=[annuity_due(x)]).result
    -d*annuity_due(x) + 1
    >>> derive(px(x), given={insurance(x): 0.3, insurance(x + 1): 0.31, i: 0.05}).result
    0.992753623188406
    """
    expression, timeout = as_side(expr, "expression"), as_seconds(timeout)
    try:
        own = own_method(expression, "_derive_formula")
        if own is not None:
            refuse_shared_names(expression.free_symbols)
            if given:
                raise DerivationError("given= is for functions of lives; use subs on the result.")
            return within(
                timeout, lambda: own(expression, as_assumptions(using), as_assumptions(assume))
            )
        givens = Givens(using, given, assume)
        deriver = within(timeout, lambda: _Deriver(expression, givens))
        derivation = within(timeout, deriver.derivation)
        for doubt in deriver.doubts:
            warnings.warn(doubt, SymactWarning, stacklevel=2)
        return derivation
    except OutOfTime:
        message = f"The time limit of {timeout:g} seconds ran out; raise it with timeout=."
    except Unsupported as signal:
        message = f"No formula was found, as no rule applies to {signal}."
    raise DerivationError(message)


@dataclasses.dataclass
class _Piece:
    """The formula in one case."""

    case: Case
    formulas: Formulas
    form: sp.Expr
    #: What must be zero among the functions used.
    relations: list[sp.Expr]


class _Deriver:
    def __init__(self, expression: sp.Expr, givens: Givens) -> None:
        self.expression, self.givens = expression, givens
        written = [f for f in givens.functions if isinstance(f, sp.Basic)]
        self.assumptions = Assumptions(givens.assume, [expression, *written])
        self.doubts: list[str] = []
        self.pieces: dict[Setting, _Piece] = {}

    def derivation(self) -> Derivation:
        assumptions, givens = self.assumptions, self.givens
        cases = by_cases(self._work, assumptions.setting)
        pieces = [
            dataclasses.replace(self.pieces[c.setting], case=c)
            for c in cases
            if c.finding is Finding.HOLDS
        ]
        if cases[-1].finding is Finding.OPEN:
            raise Unsupported(cases[-1].obstacle)
        if not pieces:
            name, why = as_text(self.expression), cases[-1].obstacle
            raise DerivationError(f"{name} has no value under these assumptions: {why}.")
        pieces = self._fewest(pieces)
        results, conditions = self._verified(pieces, cases)
        formula = self._joined(pieces, results)
        answer = self._answer(pieces, conditions) if givens.values else formula
        summary = Step(self.expression, answer, TOO_LONG)
        steps = LazySteps(
            lambda: written_in_time(self._steps(pieces, results, formula, answer), summary)
        )
        return Derivation(
            self.expression, answer, steps, conditions, (*assumptions.stated, *givens.equations)
        )

    def _verified(
        self, pieces: Sequence[_Piece], cases: Sequence[Case]
    ) -> tuple[list[sp.Expr], tuple[Any, ...]]:
        """Each piece laid out, and the conditions.

        The layout is not trusted: it is proved, or failing that tested, or else left bare.
        """
        for tidily in (True, False):
            results = [piece.formulas.shown(piece.form, tidily=tidily) for piece in pieces]
            claim = sp.Eq(self.expression, self._joined(pieces, results), evaluate=False)
            if proof := Attempt(claim, self.assumptions).proof:
                return results, proof.conditions
            conditions = self._conditions(cases)
            trials = Trials(claim, self.assumptions, conditions)(_TRIALS)
            readings = {read(claim, trial)[0] for trial in trials}
            if Reading.FALSE not in readings and (Reading.TIE in readings or not tidily):
                return results, conditions
        raise DerivationError(f"No formula for {as_text(self.expression)} held up when tested.")

    def _fewest(self, pieces: list[_Piece]) -> list[_Piece]:
        """One piece, if its formula is proved to serve for the other cases too."""
        for piece in pieces if len(pieces) > 1 else ():
            formula = self.assumptions.outward(piece.formulas.shown(piece.form))
            attempt = Attempt(sp.Eq(self.expression, formula, evaluate=False), self.assumptions)
            is_whole = not any(case.scope.ledger.bounds for case in attempt.cases)
            if attempt.proof and is_whole and {c.finding for c in attempt.cases} == {Finding.HOLDS}:
                return [piece]
        return pieces

    def _answer(self, pieces: Sequence[_Piece], conditions: tuple[Any, ...]) -> sp.Expr:
        """The formula at the given values."""
        givens, outward = self.givens, self.assumptions.outward
        givens.refuse_unmet(conditions)
        values = [
            givens.put_in(
                outward(plain(p.form)), {outward(f): s for f, s in p.formulas.symbols.items()}
            )
            for p in pieces
        ]
        answer = self._joined(pieces, values)
        relations = [
            outward(p.formulas.shown(r, tidily=False)) for p in pieces for r in p.relations
        ]
        self.doubts = list(givens.doubts(self.expression, answer, relations))
        return answer

    def _conditions(self, cases: Sequence[Case]) -> tuple[Any, ...]:
        divisors = [divisor for case in cases for divisor in own_divisors(case)]
        conditions = conditions_of(cases, divisors, [self.expression], self.assumptions)
        if obstacle := impossible(conditions, self.expression, self.assumptions):
            raise DerivationError(f"There is no formula here. {obstacle}")
        return conditions

    def _work(self, setting: Setting) -> Case:
        """With functions to use, try for every mortality first; without, use all that is known."""
        normalisers = [setting.normaliser, Normaliser()][: 1 + setting.normaliser.assumes_mortality]
        failures: list[Exception] = []
        for normaliser in normalisers[::-1] if self.givens.functions else normalisers:
            case = Case(Finding.HOLDS, setting, (), normaliser, Scope(setting.facts))
            try:
                form = normaliser(
                    setting.apply(self.assumptions.inward(self.expression)), case.scope
                )
                case.gap = reduced(form, setting, case.scope, nearby=True)
                check_denominators(setting, case.scope)
                if not can_be_shown(case.gap):
                    raise Unsupported("a sum or integral of this kind")
                self.pieces[setting] = (
                    self._chosen(case)
                    if self.givens.functions or self.givens.values
                    else self._shortest(case)
                )
                return case
            except (Unsupported, DerivationError) as failure:
                failures.append(failure)
        raise failures[0]

    def _shortest(self, case: Case) -> _Piece:
        expression = self.assumptions.inward(self.expression).xreplace(case.setting.values)
        formulas = Formulas(
            case,
            vocabulary.candidates(
                expression, case.gap, case.scope, case.normaliser.rule is not None
            ),
            optional=True,
        )
        try:
            form = with_effort(_SECONDS_TO_SHORTEN, lambda: formulas.shortest(expression))
        except OutOfTime:
            form = case.gap
        return _Piece(case, formulas, form, [])

    def _chosen(self, case: Case) -> _Piece:
        functions: list[sp.Expr] = []
        for item in self.givens.functions:
            is_name = isinstance(item, type)
            functions += (
                vocabulary.instances(item, [case.gap])
                if is_name
                else [self.assumptions.retyped(item)]
            )
        about_rates = (
            not self.expression.free_symbols - {i}
            and not is_of_lives(case.gap)
            and i not in functions
        )
        without_rate = self.givens.rate is None and (bool(self.givens.values) or about_rates)
        for nearby in (True, False):
            formulas = Formulas(case, list(dict.fromkeys(functions)), nearby=nearby)
            form, relations = formulas.in_terms_of(
                list(formulas.symbols), without_rate=without_rate
            )
            if not is_of_lives(form):
                return _Piece(case, formulas, form, relations)
            if nearby:
                closest = formulas, form
        names = ", ".join(
            f.__name__ if isinstance(f, type) else as_text(f) for f in self.givens.functions
        )
        nearest = as_text(self.assumptions.outward(closest[0].shown(closest[1])))
        raise DerivationError(
            f"There is no formula for {as_text(self.expression)} in {names or 'interest'} "
            f"alone that elimination can find. The nearest is {nearest}. "
            "Add what that needs, or an assumption."
        )

    def _joined(self, pieces: Sequence[_Piece], results: Sequence[sp.Expr]) -> sp.Expr:
        """One formula for all cases."""
        if len(set(results)) == 1:
            return self.assumptions.outward(results[0])
        tests = [sp.And(*map(relation_of, p.case.essential_bounds())) for p in pieces[:-1]]
        return self.assumptions.outward(sp.Piecewise(*zip(results, [*tests, True], strict=True)))

    def _steps(
        self,
        pieces: Sequence[_Piece],
        results: Sequence[sp.Expr],
        formula: sp.Expr,
        answer: sp.Expr,
    ) -> Iterator[Step]:
        for piece, result in zip(pieces, results, strict=True):
            used = piece.formulas.used_in(piece.form)
            narrator = Narrator(piece.case, self.assumptions, [self.expression, *used])
            yield from narrator.derivation(result, is_first=piece is pieces[0])
        if self.givens.values:
            yield Step(
                self.expression if formula == answer else formula,
                answer,
                "Put in the given values.",
            )
