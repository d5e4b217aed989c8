"""The linear relations among the values over one span, used to leave only independent ones."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import sympy as sp

from symact.multistate.benefits import StateAnnuity, StateBenefit, StateInsurance
from symact.multistate.intensities import AGE, Formulas
from symact.multistate.quantities import StateProbability, StateQuantity, chance
from symact.multistate.reasoning.closed_forms import is_life_force, survival
from symact.multistate.reasoning.rewriting import Rewrite, Working, span
from symact.notation.annuities import annuity_certain_due, annuity_due
from symact.notation.rates import DiscountRate, discount, nominal_discount


class Relation(NamedTuple):
    """An expression that is zero, with the reasons, and the endless values that must be finite."""

    zero: sp.Expr
    reasons: tuple[str, ...]
    endless: tuple[sp.Expr, ...] = ()


def eliminate(working: Working, with_survival: bool) -> None:
    """Rewrite each node that the others over its span determine.

    ``with_survival`` also puts in the probabilities that an integral of one intensity gives.
    """
    nodes = [node for node in working.nodes() if isinstance(node, StateProbability | StateBenefit)]
    groups: dict[tuple[Any, ...], list[Any]] = {}
    for node in nodes:
        groups.setdefault((node.model, node.start, node.x, span(node)), []).append(node)
    solved: dict[sp.Expr, Relation] = {}
    for members in groups.values():
        solved |= _solve(list(_Span(members, working, with_survival).relations()), members)

    def rule(part: sp.Expr) -> Rewrite | None:
        if part not in solved:
            return None
        working.endless += solved[part].endless
        return part - solved[part].zero, " ".join(solved[part].reasons)

    working.rewrite(rule)


def _solve(relations: Sequence[Relation], wanted: Sequence[Any]) -> dict[sp.Expr, Relation]:
    """Gauss-Jordan elimination that divides only by what cannot be zero."""
    kinds: list[type] = [StateInsurance, StateProbability, StateAnnuity]
    solved: dict[sp.Expr, Relation] = {}
    for relation in relations:
        for node, known in solved.items():
            relation = _without(relation, node, known)
        unknowns = [n for n in sp.ordered(relation.zero.atoms(StateQuantity)) if type(n) in kinds]
        unknowns.sort(key=lambda n: (kinds.index(type(n)), n not in wanted, -n.target))
        for node in unknowns:
            weight = _weight(relation.zero, node)
            if weight.is_zero is False:
                pivot = relation._replace(zero=_collected(relation.zero / weight))
                solved = {other: _without(known, node, pivot) for other, known in solved.items()}
                solved[node] = pivot
                break
    return solved


def _weight(expr: sp.Expr, node: sp.Expr) -> sp.Expr:
    slot = sp.Dummy()
    return sp.expand_mul(expr.xreplace({node: slot}).diff(slot))


def _collected(expr: sp.Expr) -> sp.Expr:
    nodes = expr.atoms(StateQuantity)
    constant = sp.expand_mul(expr.xreplace(dict.fromkeys(nodes, sp.S.Zero)))
    return constant + sp.Add(*(_weight(expr, node) * node for node in nodes))


def _without(relation: Relation, node: sp.Expr, known: Relation) -> Relation:
    if not relation.zero.has(node):
        return relation
    zero = _collected(relation.zero.xreplace({node: node - known.zero}))
    reasons = tuple(dict.fromkeys(relation.reasons + known.reasons))
    return Relation(zero, reasons, relation.endless + known.endless)


class _Span:
    """The values for a life in one state at one age, over one term."""

    def __init__(self, members: Sequence[Any], working: Working, with_survival: bool) -> None:
        first = members[0]
        self.members, self.working = members, working
        self.model, self.start, self.x, self.n = first.model, first.start, first.x, span(first)
        self.intensities = self.model.intensities
        self.reached = [
            k for k, reached in enumerate(self.intensities.reach[self.start]) if reached
        ]
        self.living = [state for state in self.reached if self.intensities.exits(state)]
        self.has_formulas = isinstance(self.intensities, Formulas)
        self.with_survival = with_survival and self.has_formulas

    def relations(self) -> Iterator[Relation]:
        law = self.working.assumptions.law
        if self.n is not sp.oo:
            for states, force in self._left_at_one_rate():
                stays = survival(force, self.x, self.n, law)
                reason = "These states are all left at one rate, and never entered again."
                yield Relation(sum(map(self.probability, states)) - stays, (reason,))
            total = sum(map(self.probability, self.reached))
            yield Relation(total - 1, ("The probabilities add up to 1.",))
        benefits = [node for node in self.members if isinstance(node, StateBenefit)]
        for m, rate in dict.fromkeys((node.m, node.interest) for node in benefits):
            for zero, reason in self._of_benefits(m, rate):
                endless = sp.ordered(zero.atoms(StateBenefit)) if self.n is sp.oo else ()
                yield Relation(zero, (reason,), tuple(endless))

    def probability(self, state: int) -> sp.Expr:
        return chance(self.model, self.start, state, self.x, self.n)

    def _left_at_one_rate(self) -> Iterator[tuple[list[int], sp.Expr]]:
        """Groups of states that hold the origin and act as one, with their rate of exit."""
        reach = self.intensities.reach
        with_origin = [state for state in self.living if reach[state, self.start]]
        for group in {tuple(with_origin), tuple(self.living)} if self.with_survival else ():
            forces = [-sum(self.model.generator(a, b, AGE) for b in group) for a in group]
            if forces and all(sp.expand(force - forces[0]) == 0 for force in forces):
                yield list(group), forces[0]

    def _of_benefits(self, m: sp.Expr, rate: sp.Expr) -> Iterator[tuple[sp.Expr, str]]:
        model, intensities, origin = self.model, self.intensities, self.model.states[self.start]
        terms = self.x, self.n, 0, m, rate

        def annuity(state: int) -> sp.Expr:
            if m is not sp.oo and self.n * m == 1:
                return sp.Integer(int(state == self.start)) / m
            return StateAnnuity(model, origin, model.states[state], *terms)

        def on(move: int) -> sp.Expr:
            source, destination = model.moves[move]
            node = StateInsurance(model, origin, destination, *terms, source)
            return node if node.can_pay() else sp.S.Zero

        for state in self.living if self.has_formulas else ():
            split = {
                move: sp.factor_terms(intensities.values[move]).as_independent(AGE, as_Add=False)
                for move in intensities.exits(state)
            }
            for move, (size, shape) in split.items():
                if shape == 1 and m is sp.oo:
                    yield on(move) - size * annuity(state), "The intensity is constant."
            for one, other in itertools.combinations(split, 2):
                if split[one][1] == split[other][1]:
                    gap = split[other][0] * on(one) - split[one][0] * on(other)
                    yield gap, "The two intensities are in proportion."
        for states, force in self._left_at_one_rate():
            if is_life_force(force, self.working.assumptions.law):
                life = annuity_due(self.x, self.n, m=m, interest=rate)
                yield (
                    sum(map(annuity, states)) - life,
                    "These states are left at the force of mortality.",
                )

        finite = self._finite_annuities(rate)
        if finite == self.reached:
            certain = annuity_certain_due(self.n, m, interest=rate)
            yield sum(map(annuity, finite)) - certain, "The life is always in some state."
        if not (self.n is sp.oo or m is sp.oo or self.working.is_whole(self.n * m)):
            return
        d = 0 if rate == 0 else DiscountRate(rate) if m == 1 else nominal_discount(m, rate)
        for state in finite:
            net = sum(map(on, intensities.entries(state))) - sum(map(on, intensities.exits(state)))
            at_end = 0 if self.n is sp.oo else discount(rate, self.n) * self.probability(state)
            change = at_end - int(state == self.start) + d * annuity(state)
            yield net - change, "Entries less exits, by parts from Kolmogorov's equation."

    def _finite_annuities(self, rate: sp.Expr) -> list[int]:
        """The states whose annuities may be taken as finite without narrowing the claim."""
        annuities = [n for n in self.members if isinstance(n, StateAnnuity) and n.interest == rate]
        if (
            self.n is not sp.oo
            or rate.is_positive
            or any(n.target not in self.living for n in annuities)
        ):
            return self.reached
        ends = [state for state in self.reached if state not in self.living]
        named = {node.target for node in annuities}
        return [k for k in self.living if k in named or self.intensities.reach[k, ends].any()]
