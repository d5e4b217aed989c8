"""Writing one normal form in terms of chosen functions, by elimination."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence

import sympy as sp

from symact.notation import Fx, Gx
from symact.notation.node import unfold
from symact.notation.symbols import i
from symact.proof.coefficients import FORCE, size
from symact.proof.kernel.algebra import cancel, collect, numerator, solve_linear
from symact.proof.kernel.alignment import independent
from symact.proof.kernel.atoms import Alive, Exp, Log, Tail, generators, substitute
from symact.proof.kernel.binding import prepared
from symact.proof.kernel.cases import Case
from symact.proof.kernel.elimination import eliminate, is_of_lives
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.signals import Undecided, Undefined, Unsupported
from symact.proof.presentation import plain, standard

_MOST_FUNCTIONS = 5
_SEARCH_WIDTH = 4


class Formulas:
    """One expression in terms of any of some functions, each of which stands as a symbol."""

    def __init__(
        self,
        case: Case,
        functions: Sequence[sp.Expr],
        *,
        optional: bool = False,
        nearby: bool = True,
    ) -> None:
        scope, forms = Scope(case.setting.facts), {}
        skipped = (Undecided, Undefined, Unsupported) if optional else ()
        for function in functions:
            with contextlib.suppress(*skipped):
                forms[function] = case.normaliser(case.setting.apply(prepared(function)), scope)
        self.target, *aligned = independent([case.gap, *forms.values()], scope, nearby=nearby)
        self.symbols = {function: sp.Dummy("f") for function in forms}
        self._equations = {
            f: form - self.symbols[f] for f, form in zip(forms, aligned, strict=True)
        }

    def in_terms_of(
        self, chosen: Sequence[sp.Expr], *, without_rate: bool = False
    ) -> tuple[sp.Expr, list[sp.Expr]]:
        """The form with the chosen functions put in, and the relations that remain among them."""
        sums = [
            f
            for f in chosen
            if is_of_lives(self._equations[f]) or unfold(f).has(sp.Sum, sp.Integral)
        ]
        solution = eliminate([self._equations[f] for f in sums])
        form = _in_logarithms(solution.put_in(self.target), solution.values)
        certain = [self._equations[f] for f in sums if not is_of_lives(self._equations[f])]
        form = eliminate(
            certain, lambda g: isinstance(g, Exp) and not g.args[0].has(sp.Pow)
        ).put_in(form)
        if without_rate and form.has(i):
            rates = [numerator(self._equations[f]) for f in chosen if f not in sums]
            return _without_rate(form, rates + solution.rest)
        return form, solution.rest

    def shown(self, form: sp.Expr, *, tidily: bool = True) -> sp.Expr:
        """A form in the notation, with the functions in place of their symbols."""
        functions = {symbol: function for function, symbol in self.symbols.items()}
        layouts = (
            [standard(form), standard(form, columns=False)] if tidily and is_of_lives(form) else []
        )
        layouts = layouts or [standard(form) if tidily else plain(form)]
        return min((layout.xreplace(functions) for layout in layouts), key=size)

    def used_in(self, form: sp.Expr) -> list[sp.Expr]:
        return [function for function, symbol in self.symbols.items() if form.has(symbol)]

    def shortest(self, like: sp.Expr) -> sp.Expr:
        """The form in those functions that make it shortest, found by a narrow search."""
        scores = {(): self._score(self.target, like)}
        forms: dict[tuple[sp.Expr, ...], sp.Expr] = {(): self.target}
        frontier: list[tuple[sp.Expr, ...]] = [()]
        for _ in range(_MOST_FUNCTIONS):
            grown = []
            for chosen in frontier:
                left = forms[chosen].atoms(Alive, Tail)
                for function, equation in self._equations.items():
                    wider = tuple(f for f in self._equations if f == function or f in chosen)
                    if wider not in forms and left & generators(equation):
                        forms[wider] = self.in_terms_of(wider)[0]
                        scores[wider] = self._score(forms[wider], like)
                        grown.append(wider)
            frontier = sorted(grown, key=scores.__getitem__)[:_SEARCH_WIDTH]
            if not frontier or not is_of_lives(forms[frontier[0]]):
                break
        best = [forms[chosen] for chosen, score in scores.items() if score == min(scores.values())]
        return min(best[:_SEARCH_WIDTH], key=lambda form: size(self.shown(form)))

    def _score(self, form: sp.Expr, like: sp.Expr) -> float:
        """Terms, plus a charge for each function, and more for each column that is left."""
        functions = self.used_in(form)
        columns = set(filter(is_of_lives, generators(form)))
        named = columns | {self.symbols[function] for function in functions}
        monomials = [m for part in cancel(form).as_numer_denom() for m in collect(part, named)]
        length = sum(1 + len(sp.Mul.make_args(monomial)) / 4 for monomial in monomials)
        if columns and any(isinstance(function, Fx | Gx) for function in functions):
            # F and G stand in for l, T and Y, and do not read well beside them.
            length = math.inf
        akin = any(type(function) is type(like) for function in functions)
        # A second moment goes with the first of the same contract.
        doubled = [f for f in functions if f.arguments().get("moment", 1) != 1]
        length += sum(f.but(moment=1) not in functions for f in doubled) * (len(functions) > 1)
        return length + len(functions) / 2 + 2 * len(columns) - akin / 8


def _in_logarithms(form: sp.Expr, values: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """Put survivors' values in their logarithms too, where each is a multiple of another l."""
    logarithms = {}
    for log in form.atoms(Log):
        value = values.get(log.args[0], sp.S.One)
        base = next(filter(is_of_lives, generators(value)), None)
        if isinstance(base, Alive) and value != 0 and not is_of_lives(cancel(value / base)):
            logarithms[log] = Log(base) + Log(cancel(value / base))
    return cancel(form.xreplace(logarithms))


def _without_rate(form: sp.Expr, equations: list[sp.Expr]) -> tuple[sp.Expr, list[sp.Expr]]:
    """Solve one of the equations for the rate of interest, or for its force."""
    for equation in equations:
        for unknown in (i, FORCE):
            solution = solve_linear(equation, unknown)
            if solution is not None and not solution[0].has(i) and not is_of_lives(solution[0]):
                rate = solution[0] if unknown == i else Exp(solution[0]) - 1
                others = [substitute(other, i, rate) for other in equations if other != equation]
                return cancel(substitute(form.xreplace({unknown: solution[0]}), i, rate)), others
    return form, equations
