"""The normal form of an expression, reached from the definitions alone."""

from __future__ import annotations

import dataclasses

import sympy as sp

from symact.mortality import FractionalRule, MortalityLaw
from symact.notation.arguments import Label
from symact.notation.node import Node
from symact.notation.status import attained_age, selection_age, table_label
from symact.notation.survival import lx, mu, mu_derivative
from symact.notation.symbols import t
from symact.proof.kernel import limits, ranges
from symact.proof.kernel.algebra import is_zero, tidy
from symact.proof.kernel.alignment import aligned
from symact.proof.kernel.atoms import ULTIMATE, Alive, Atom, Exp, distribute, substitute
from symact.proof.kernel.binding import Approach, Held, Slope, prepared
from symact.proof.kernel.elementary import applied, is_nought, logarithm_of, settled
from symact.proof.kernel.extinction import account_for_product
from symact.proof.kernel.facts import Bound
from symact.proof.kernel.powers import power
from symact.proof.kernel.scope import Scope
from symact.proof.kernel.signals import Undefined, Unsupported, undefined_if_refused
from symact.proof.kernel.totals import derivative

UNLABELLED = Label("")
_BY_EXPONENTIALS = (sp.sinh, sp.cosh, sp.tanh)


@dataclasses.dataclass(frozen=True)
class Normaliser:
    """Unfolds expressions into normal forms, using what is assumed about the mortality."""

    rule: FractionalRule | None = None
    law: MortalityLaw | None = None
    #: Pairs of a table's label and an age at which no one is left.
    limiting_ages: tuple[tuple[Label, sp.Expr], ...] = ()
    select_period: sp.Expr | None = None
    #: Values that the assumptions give to a law's parameters.
    values: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    #: The table that a plain age is on, which a rule's formula leaves open.
    table: tuple[Label, sp.Expr] = (UNLABELLED, ULTIMATE)

    @property
    def assumes_mortality(self) -> bool:
        return bool(self.rule or self.law or self.limiting_ages) or self.select_period is not None

    def __call__(self, expr: sp.Basic, scope: Scope) -> sp.Expr:
        """The normal form of a ``prepared`` expression."""
        if expr.is_Rational or expr.is_Symbol or isinstance(expr, Atom):
            return expr
        if isinstance(expr, Held):
            return self(expr.args[0], scope)
        if expr.is_Add:
            return sp.Add(*(self(term, scope) for term in expr.args))
        if expr.is_Mul:
            return self._product(expr, scope)
        if expr.is_Pow:
            base, exponent = self(expr.base, scope), settled(self(expr.exp, scope))
            if exponent.is_Integer and exponent < 0:
                scope.divide(base, expr.base)
            return power(base, exponent, scope)
        with undefined_if_refused():
            if isinstance(expr, Node):
                return self._node(expr, scope)
            if isinstance(expr, sp.Sum | sp.Integral | sp.Product):
                return self._total(expr, scope)
            if isinstance(expr, Slope):
                return self._slope(expr, scope)
            if isinstance(expr, Approach):
                return self._limit(expr, scope)
        if expr.is_Float or isinstance(expr, sp.Derivative | sp.Subs | sp.Limit):
            return self(prepared(expr), scope)
        return self._elementary(expr, scope)

    def _product(self, product: sp.Mul, scope: Scope) -> sp.Expr:
        varying, fixed = sp.sift(product.args, scope.varies, binary=True)
        factors, failure = [self(factor, scope) for factor in fixed], None
        inside = dataclasses.replace(scope, divided_by={}) if varying else scope
        for factor in varying:
            try:
                factors.append(self(factor, inside))
            except Undefined as error:
                failure = error
                continue
            # In a sum or integral, a term that no one survives to is 0, defined or not.
            if factors[-1] == 0 and factor.has(Node):
                return sp.S.Zero
        if failure is not None:
            raise failure
        result = sp.Mul(*factors)
        if varying and inside.divided_by:
            account_for_product(result, inside.divided_by, scope)
            for alive, has_cancelled in inside.divided_by.items():
                scope.divided_by[alive] = has_cancelled or scope.divided_by.get(alive, False)
        return result

    def _elementary(self, expr: sp.Basic, scope: Scope) -> sp.Expr:
        if expr is sp.zoo or expr is sp.nan:
            raise Undefined("a denominator is zero")
        if expr is sp.E:
            return Exp(1)
        if expr.is_NumberSymbol:
            return expr
        if isinstance(expr, sp.Piecewise):
            for value, condition in expr.args:
                if self._is_true(condition, scope):
                    return self(value, scope)
            raise Undefined("no branch of a Piecewise applies")
        if not isinstance(expr, sp.Function | sp.Max | sp.Min) or not expr.is_commutative:
            raise Unsupported(str(expr) if expr.is_Atom else type(expr).__name__)
        if isinstance(expr, _BY_EXPONENTIALS):
            return self(expr.rewrite(sp.exp), scope)
        if isinstance(expr, sp.frac | sp.Mod):
            value, modulus = (*expr.args, 1)[:2]
            return self(value - modulus * sp.floor(value / modulus), scope)
        if isinstance(expr, sp.binomial) and expr.args[1].is_Integer:
            return self(sp.expand_func(expr, deep=False), scope)
        return applied(expr, [self(argument, scope) for argument in expr.args], scope)

    def _is_true(self, condition: sp.Basic, scope: Scope) -> bool:
        if condition is sp.true or condition is sp.false:
            return bool(condition)
        if isinstance(condition, sp.And | sp.Or):
            combine = all if isinstance(condition, sp.And) else any
            return combine(self._is_true(part, scope) for part in condition.args)
        if isinstance(condition, sp.Not):
            return not self._is_true(condition.args[0], scope)
        if not isinstance(condition, sp.Rel):
            raise Unsupported("a condition of this kind")
        if isinstance(condition, sp.Eq | sp.Ne):
            gap = self(condition.lhs - condition.rhs, scope)
            return is_nought(gap, scope) == isinstance(condition, sp.Eq)
        gap = self(condition.gts - condition.lts, scope)
        return not scope.decide(-gap) if condition.rel_op in "<>" else scope.decide(gap)

    def _node(self, node: Node, scope: Scope) -> sp.Expr:
        for name, value in node.arguments().items():
            if name in node.non_negative and not isinstance(value, Label) and not value.is_Number:
                scope.require(Bound(self(value, scope)), "a term or duration is negative")
            elif name == "interest" and value.free_symbols:
                scope.require(Bound(1 + self(value, scope), True), "a rate is -1 or less")
        definition = node.definition()
        if definition is not None:
            return self(definition, scope)
        if isinstance(node, lx):
            return self.alive(node.x, 0, scope)
        if isinstance(node, mu):
            survivors = self.alive(node.x, 0, scope)
            scope.divide(survivors, lx(node.x))
            return -self.alive(node.x, 1, scope) / survivors
        if isinstance(node, mu_derivative) and node.order.is_Integer:
            later = sp.Dummy("z", real=True)
            return self(Slope(mu(node.x, later), later, sp.S.Zero, node.order), scope)
        return node

    def alive(self, status: sp.Expr, order: int, scope: Scope) -> sp.Expr:
        """A derivative of l for one life."""
        age, (label, selected) = tidy(self(attained_age(status), scope)), self.table
        scope.require(Bound(age), "an age is negative")
        if (text := table_label(status)) is not None:
            label = Label(text)
        if (chosen := selection_age(status)) is not None:
            selected = tidy(self(chosen, scope))
            scope.require(Bound(age - selected), "a time since selection is negative")
        if self.law is not None:
            return self._under_law(age, order, scope)
        period = self.select_period
        if period is not None and selected != ULTIMATE and scope.decide(age - selected - period):
            selected = ULTIMATE
        for table, end in self.limiting_ages:
            if (table, ULTIMATE) == (label, selected) and scope.decide(age - end):
                return sp.S.Zero
        atom = Alive(label, selected, age, order)
        return self._under_rule(atom, scope) if self.rule and selected.is_integer else atom

    def _under_rule(self, atom: Alive, scope: Scope) -> sp.Expr:
        assert self.rule is not None
        year = ranges.whole(atom.age, scope, closed=atom.order == 0)
        fraction = distribute(atom.age - year)
        if (fraction == 0 and atom.order == 0) or scope.varies(
            sp.Tuple(*year.atoms(sp.floor, sp.ceiling))
        ):
            return atom
        start = sp.Dummy("x", integer=True)
        formula = self.rule.survivors(start, t).diff(t, atom.order)
        at_whole_ages = dataclasses.replace(self, rule=None, table=(atom.label, atom.selected))
        if not self.rule.formula.is_polynomial(t):
            # Otherwise such a rule has all die at one instant, and l is not continuous.
            survivors = at_whole_ages(lx(year + 1), scope)
            scope.divide(survivors, survivors)
        return at_whole_ages(formula.xreplace({start: year, t: fraction}), scope)

    def _under_law(self, age: sp.Expr, order: int, scope: Scope) -> sp.Expr:
        assert self.law is not None
        law, variable = self.law, sp.Dummy("z", real=True)

        def at_age(formula: sp.Expr, times: int = 0) -> sp.Expr:
            known = prepared(formula).xreplace(dict(self.values))
            return self(Slope(known, variable, age, sp.Integer(times)), scope)

        if law.limiting_age is not sp.oo and scope.decide(age - at_age(law.limiting_age)):
            return sp.S.Zero
        if order:
            return at_age(-law.force(variable) * lx(variable), order - 1)
        survivors = law.survivors(variable)
        return Alive(UNLABELLED, ULTIMATE, age, 0) if survivors is None else at_age(survivors)

    def _body(self, body: sp.Expr, variable: sp.Symbol) -> ranges.Body:
        def at(value: sp.Expr, scope: Scope) -> sp.Expr:
            with undefined_if_refused():
                return self(body.xreplace({variable: value}), scope)

        return at

    def _total(self, expr: sp.Expr, scope: Scope) -> sp.Expr:
        *inner, (variable, lower, upper) = expr.limits
        function = expr.func(expr.function, *inner) if inner else expr.function
        body = self._body(function, variable)
        if lower is sp.oo and isinstance(expr, sp.Integral):
            return (
                sp.S.Zero
                if upper is sp.oo
                else -self(sp.Integral(function, (variable, upper, lower)), scope)
            )
        start = tidy(self(lower, scope))
        end = upper if upper is sp.oo else tidy(self(upper, scope))
        if isinstance(expr, sp.Integral):
            return ranges.total(body, start, end, False, scope)
        if isinstance(expr, sp.Product):
            return Exp(settled(self._sum(logarithm_of(body), start, end, scope)))
        return self._sum(body, start, end, scope)

    def _sum(self, body: ranges.Body, first: sp.Expr, last: sp.Expr, scope: Scope) -> sp.Expr:
        count = distribute(last - first + 1)
        if count is not sp.oo and not count.is_integer:
            raise Unsupported("a sum whose limits are not a whole number apart")
        if first.is_integer:
            return ranges.total(body, first, last + 1, True, scope)
        return ranges.total(
            lambda j, inside: body(first + j, inside), sp.S.Zero, count, True, scope
        )

    def _slope(self, expr: Slope, scope: Scope) -> sp.Expr:
        function, variable, point, order = expr.args
        body, point = self._body(function, variable), self(point, scope)
        if order == 0:
            return body(point, scope)
        form, tiny, inside = limits.near(point, body, 1, scope)

        def at_point(form: sp.Expr) -> sp.Expr:
            try:
                return substitute(form, tiny, sp.S.Zero)
            except Undefined:
                # The working divided by what is 0 here, as by i in a geometric series.
                return limits.at_zero(form, tiny, inside)

        if not scope.varies(point) and not is_zero(
            aligned([at_point(form) - body(point, scope)])[0]
        ):
            raise Unsupported("a derivative at a point where the function may jump")
        for _ in range(order):
            form = derivative(form, tiny, inside)
        return at_point(form)

    def _limit(self, expr: Approach, scope: Scope) -> sp.Expr:
        function, variable, point, side = expr.args
        body = self._body(function, variable)
        if point is sp.oo:
            return limits.limit_at_infinity(body, bool(variable.is_integer), scope)
        sides = (int(side),) if side else (1, -1)
        values = [limits.limit_at(self(point, scope), body, one, scope) for one in sides]
        if not is_zero(aligned([values[0] - values[-1]])[0]):
            raise Unsupported("a limit that may differ from side to side")
        return values[0]
