"""The rules that take a model's quantities to values over spans that do not overlap.

Each rule is an identity of every Markov model, given that ages and terms are not negative.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import sympy as sp

from symact.multistate.benefits import ANY, StateBenefit, StateInsurance
from symact.multistate.quantities import StateProbability, StateQuantity, chance
from symact.multistate.reasoning.recognition import recognise
from symact.notation.annuities import annuity_certain_due
from symact.notation.node import Node
from symact.notation.symbols import i
from symact.proof.assumptions import Assumptions
from symact.proof.kernel.facts import Facts
from symact.proof.results import Step

#: A part's new form, and the reason in words.
Rewrite = tuple[sp.Expr, str]
_BINDERS = (sp.Sum, sp.Integral, sp.Product, sp.Limit, sp.Derivative, sp.Subs)


def parts(expr: sp.Basic) -> Iterator[sp.Expr]:
    """The outermost nodes of models, and the sums, integrals and limits that hold one."""
    if isinstance(expr, (StateQuantity, *_BINDERS)):
        if expr.has(StateQuantity):
            yield expr
    else:
        for argument in expr.args:
            yield from parts(argument)


def substituted(expr: Any, new: dict[sp.Expr, sp.Expr]) -> Any:
    """The expression with some of its ``parts`` replaced; nothing under a bound variable is."""
    if isinstance(expr, (StateQuantity, *_BINDERS)) or not expr.has(StateQuantity):
        return new.get(expr, expr)
    return expr.func(*(substituted(argument, new) for argument in expr.args))


def canonical(part: sp.Expr) -> sp.Expr:
    """A sum or integral multiplied out, whatever the name of its variable."""
    if not isinstance(part, sp.Sum | sp.Integral):
        return part
    return part.func(sp.expand_mul(part.function), *part.limits).as_dummy()


def span(node: StateQuantity) -> sp.Expr:
    """For how long a probability or benefit runs."""
    return node.t if isinstance(node, StateProbability) else node.arguments().get("n", sp.S.Zero)


class Working:
    """Expressions under rewriting, with the steps taken and the conditions met on the way."""

    def __init__(self, sides: Sequence[sp.Expr], assumptions: Assumptions) -> None:
        self.sides, self.assumptions = list(sides), assumptions
        self.steps: list[Step] = []
        self.conditions: list[sp.Basic] = []
        #: The whole-of-life values that the working takes to be finite.
        self.endless: list[sp.Expr] = []
        self.facts = Facts(r for r in assumptions.relations if not isinstance(r, sp.Ne))
        self._note(self.sides)

    def copy(self) -> Working:
        """A working that can go on without changing this one."""
        other = Working([], self.assumptions)
        vars(other).update(
            {k: list(v) if isinstance(v, list) else v for k, v in vars(self).items()}
        )
        return other

    def nodes(self) -> list[Any]:
        """The nodes that are not under a bound variable."""
        found = dict.fromkeys(part for side in self.sides for part in parts(side))
        return [part for part in found if isinstance(part, StateQuantity)]

    def require(self, condition: sp.Basic) -> None:
        """Make a relation a condition, unless it is known."""
        if condition is sp.true:
            return
        is_algebraic = condition is not sp.false and not condition.has(sp.exp, StateQuantity)
        if is_algebraic and self.facts.holds(condition):
            return
        self.conditions.append(condition)
        if not isinstance(condition, sp.Ne):
            self.facts = Facts([*self.facts.bounds, condition])

    def _note(self, expressions: Iterable[sp.Expr]) -> None:
        """Record what it takes for the nodes in some expressions to have a value."""
        for node in (part for expr in expressions for part in parts(expr)):
            if not isinstance(node, StateQuantity):
                continue
            named = node.arguments()
            for length in (named[name] for name in ("t", "n", "defer") if name in named):
                self.require(length >= 0)
            self.require(node.x >= sp.Rational(repr(node.model.intensities.first_age)))
            if isinstance(node, StateBenefit) and node.interest != i:
                self.require(node.interest > -1)
            if isinstance(node, StateBenefit) and node.n is sp.oo:
                self.endless.append(node)

    def is_whole(self, number: sp.Expr) -> bool:
        """Whether a number is known to be an integer."""
        whole = {s: sp.Dummy(integer=True) for s in self.assumptions.whole if s.is_Symbol}
        return bool(sp.expand(number).xreplace(whole).is_integer)

    def rewrite(self, rule: Callable[[Any], Rewrite | None]) -> bool:
        """Apply a rule once to each part, and say whether it applied to any."""
        new = {}
        for part in dict.fromkeys(part for side in self.sides for part in parts(side)):
            found = rule(part)
            if found is not None and found[0] != part:
                new[part] = sp.sympify(found[0], strict=True)
                self.steps.append(Step(part, new[part], found[1]))
        self._note(new.values())
        self.sides = [substituted(side, new) for side in self.sides]
        return bool(new)

    def read(self) -> None:
        """Work out derivatives, and name the sums and integrals that are benefits."""
        nodes = sp.Tuple(*self.sides).atoms(Node)
        rates = {sp.S.Zero, i} | {node.arguments().get("interest", i) for node in nodes}

        benefits = [node for node in self.nodes() if isinstance(node, StateBenefit)]
        defined = {canonical(node.definition()): node for node in benefits}

        def rule(part: sp.Expr) -> Rewrite | None:
            if isinstance(part, sp.Sum | sp.Integral) and canonical(part) in defined:
                return defined[canonical(part)], "By definition."
            if isinstance(part, sp.Derivative):
                return _differentiated(
                    part
                ), "Differentiate, by Kolmogorov's or Thiele's equations."
            if isinstance(part, sp.Subs) and not (inner := _differentiated(part.expr)).has(
                *_BINDERS
            ):
                values = dict(zip(part.variables, part.point, strict=True))
                return inner.xreplace(values), "Differentiate, and substitute."
            found = recognise(part, rates) if isinstance(part, sp.Sum | sp.Integral) else None
            return None if found is None else (found, "By definition.")

        for _ in range(3):
            self.rewrite(rule)

    def reduce(self) -> None:
        """Apply the rules until each node is plain, starts now, and has no other age inside it."""
        while self.rewrite(self._simpler) or self.rewrite(self._splitter()):
            pass

    def _simpler(self, node: Any) -> Rewrite | None:
        if not isinstance(node, StateProbability | StateBenefit):
            return None
        if node.plain() != node:
            return node.plain(), "By definition, in the model that keeps only what matters."
        expanded = node.func(*(sp.expand(a) if a.is_Add or a.is_Mul else a for a in node.args))
        if expanded != node:
            return expanded, "Multiply out."
        model, length = node.model, span(node)
        is_empty = length is not sp.oo and self.facts.holds(length <= 0)
        if isinstance(node, StateBenefit):
            if is_empty or not node.can_pay():
                return sp.S.Zero, "Nothing can be paid."
            return self._simpler_benefit(node)
        if (
            length is sp.oo
            and node.start != node.target
            and not model.intensities.exits(node.target)
        ):
            ever = StateInsurance(model, node.origin, node.destination, node.x, interest=0)
            return ever, "A life ends in a state without exits if it ever enters it."
        value = chance(model, node.start, node.target, node.x, 0 if is_empty else length)
        return value, "No move can be made."

    def _simpler_benefit(self, node: Any) -> Rewrite | None:
        model = node.model
        if node.defer != 0:
            return node.after(node.defer, defer=0), "Condition on the state when payment starts."
        if isinstance(node, StateInsurance):
            if node.m is not sp.oo and node.interest == 0:
                return node.but(m=sp.oo), "Without interest the date of payment does not matter."
            if node.via == ANY:
                moves = [node.but(via=model.moves[move][0]) for move in node.moves]
                return sp.Add(*moves), "Add up the ways of entering."
            return None
        now = sp.Integer(int(node.start == node.target))
        if node.schedule == "immediate":
            if node.n is not sp.oo and not self.is_whole(node.n * node.m):
                return None
            due = node.but(timing="due") + (node.worth(node.n) - now) / node.m
            return due, "Drop the first payment, and add one at the end."
        if not model.intensities.exits(node.start):
            return annuity_certain_due(node.n, node.m, interest=node.interest), "Nobody leaves."
        if node.m is not sp.oo and node.n * node.m == 1:
            return now / node.m, "There is one payment, made now."
        return None

    def _splitter(self) -> Callable[[Any], Rewrite | None]:
        ends = [age for node in self.nodes() for age in (node.x, node.x + span(node))]
        ages = list(sp.ordered({sp.expand(age) for age in ends if not age.has(sp.oo)}))

        def is_inside(wait: sp.Expr, length: sp.Expr) -> bool:
            gaps = [wait] if length is sp.oo else [wait, length - wait]
            return all(self.facts.holds(g >= 0) and not self.facts.holds(g <= 0) for g in gaps)

        def rule(node: Any) -> Rewrite | None:
            if not isinstance(node, StateProbability | StateBenefit):
                return None
            for wait in (sp.expand(age - node.x) for age in ages):
                if not is_inside(wait, span(node)):
                    continue
                left = span(node) - wait
                if isinstance(node, StateProbability):
                    return _through(node, wait, left), "Chapman-Kolmogorov."
                if node.m is sp.oo or self.is_whole(wait * node.m):
                    split = node.but(n=wait) + node.after(wait, n=left)
                    return split, "Split the term, and condition on the state at the split."
            return None

        return rule


def _through(node: StateProbability, wait: sp.Expr, left: sp.Expr) -> sp.Expr:
    return sp.Add(
        *(
            chance(node.model, node.start, state, node.x, wait)
            * chance(node.model, state, node.target, node.x + wait, left)
            for state in range(len(node.model.states))
        )
    )


def _differentiated(expr: sp.Expr) -> sp.Expr:
    return expr.replace(
        lambda part: isinstance(part, sp.Derivative),
        lambda slope: slope.expr.diff(*slope.variable_count),
    )
