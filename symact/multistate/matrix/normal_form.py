"""Any expression in the matrix functions as a sum of words with scalar coefficients."""

from __future__ import annotations

import itertools
from collections.abc import Iterable

import sympy as sp

from symact.multistate.matrix import calculus, sums
from symact.multistate.matrix.life_table import (
    DEATHS,
    Rate,
    matrix_lx,
    matrix_mu,
    matrix_rate_derivative,
    matrix_Rx,
)
from symact.multistate.matrix.node import I, MatrixNode, ones
from symact.multistate.matrix.scalars import canonical, is_of_interest_alone, is_zero
from symact.multistate.matrix.setting import Setting
from symact.multistate.matrix.words import Algebra, Form, Unsupported, Word, add, scale
from symact.notation.node import Node
from symact.notation.rates import d, delta, v

_LONGEST_POWER = 50


class Normaliser(Algebra):
    """Brings expressions to normal form under one setting."""

    def __init__(self, setting: Setting) -> None:
        super().__init__()
        self.setting = setting
        #: The infinite sums and integrals whose convergence the rules have used.
        self.tails: dict[sp.Expr, None] = {}
        #: Whether an intensity was differentiated.
        self.needs_smoothness = False
        self._forms: dict[sp.Expr, Form] = {}

    def require(self, condition: sp.Basic) -> None:
        if condition is not sp.false and condition is not sp.true and not condition.has(MatrixNode):
            if self.setting.holds(condition):
                return
            if self.setting.holds(condition.negated):
                raise Unsupported(f"It needs {condition}, which the assumptions rule out.")
        super().require(condition)

    def _matches(self, word: Word) -> Iterable[tuple[int, int, Form]]:
        yield from super()._matches(word)
        for place, (left, right) in enumerate(itertools.pairwise(word), 1):
            if left == ones and (same_sums := _with_same_column_sums(right)) != right:
                yield place, place + 1, self.form(same_sums)

    def form(self, expr: sp.Expr) -> Form:
        """The normal form. Raises ``Unsupported`` where no rule is sound."""
        if expr not in self._forms:
            self._forms[expr] = self._build(expr)
        return self._forms[expr]

    def _build(self, expr: sp.Expr) -> Form:
        if expr.is_Add:
            return add(*map(self.form, expr.args))
        if expr.is_Mul:
            return self.multiply(*map(self.form, expr.args))
        if expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) <= _LONGEST_POWER:
            base = self.form(expr.base)
            return self.multiply(*[base if expr.exp > 0 else self.inverse(base)] * abs(expr.exp))
        if isinstance(expr, sp.Derivative):
            form = self.form(expr.expr)
            if not all(count.is_Integer and by.is_Symbol for by, count in expr.variable_count):
                raise Unsupported(f"There is no rule for {expr}.")
            for variable in expr.variables:
                form = calculus.differentiate(self, form, variable)
            return form
        if isinstance(expr, sp.Integral):
            return calculus.integrate(self, expr)
        if expr.is_commutative:
            return self._scalar(expr)
        if isinstance(expr, sp.Sum):
            return sums.add_up(self, expr)
        if isinstance(expr, sp.exp):
            return self.exponential(self.form(expr.exp))
        if expr.is_Pow and expr.exp.is_integer:
            return self._power(self.form(expr.base), expr)
        return self._matrix(expr)

    def _power(self, base: Form, power: sp.Pow) -> Form:
        """A symbolic whole power, of which only an exponential has a normal form."""
        for word, coefficient in base.items():
            if len(base) == len(word) == 1 and isinstance(word[0], sp.exp):
                exponential = self.exponential(scale(power.exp, self.insides[word[0]]))
                return scale(canonical(coefficient**power.exp), exponential)
        raise Unsupported(f"There is no rule for {power}.")

    def _scalar(self, expr: sp.Expr) -> Form:
        if isinstance(expr, Node) and expr not in (v, d, delta) and is_of_interest_alone(expr):
            return self.form(expr.definition())
        if expr.has(MatrixNode) or expr in (sp.oo, -sp.oo, sp.zoo, sp.nan):
            raise Unsupported(f"There is no rule for {expr}.")
        value = canonical(expr)
        return {} if is_zero(value) else {(): value}

    def _matrix(self, expr: sp.Expr) -> Form:
        if expr == I:
            return {(): sp.S.One}
        if expr == ones or expr.is_Symbol:
            return {(expr,): sp.S.One}
        if isinstance(expr, MatrixNode) and (definition := expr.definition()) is not None:
            return self.form(definition)
        if not isinstance(expr, matrix_lx | Rate):
            raise Unsupported(f"There is no rule for {expr}.")
        age = sp.expand(expr.x)
        if age.is_negative:
            raise Unsupported(f"{expr} is at a negative age.")
        primitive = _at_age(expr, age)
        simpler = self._by_assumption(primitive)
        return {(primitive,): sp.S.One} if simpler == primitive else self.form(simpler)

    def _by_assumption(self, primitive: sp.Expr) -> sp.Expr:
        """What l_0 = I, or the assumption on an interval, makes of l or mu."""
        age, interval = primitive.x, self.setting.interval
        if isinstance(primitive, matrix_lx) and age == 0:
            return I
        if interval is None or not self.setting.within(age):
            return primitive
        if isinstance(primitive, matrix_lx):
            return primitive if age in interval.knots() else interval.survivors(age)
        # mu is taken from the right, so the interval says nothing of it at the end.
        if not (interval.end is sp.oo or self.setting.holds(age < interval.end)):
            return primitive
        if isinstance(primitive, matrix_mu):
            return interval.force(age)
        is_slope = isinstance(primitive, matrix_rate_derivative)
        if is_slope and isinstance(primitive.rate, matrix_mu) and interval.degree is None:
            return sp.S.Zero
        return primitive


def _at_age(primitive: sp.Expr, age: sp.Expr) -> sp.Expr:
    if isinstance(primitive, matrix_rate_derivative):
        return primitive.but(rate=_at_age(primitive.rate, age))
    return primitive.but(x=age)


def _with_same_column_sums(factor: sp.Expr) -> sp.Expr:
    """A factor with mu for leading deaths: the columns of both add up to the force of mortality."""
    if isinstance(factor, matrix_rate_derivative):
        return factor.but(rate=_with_same_column_sums(factor.rate))
    if isinstance(factor, sp.Integral | sp.Sum):
        scalars, (first, *others) = factor.function.args_cnc()
        return factor.func(sp.Mul(*scalars, _with_same_column_sums(first), *others), *factor.limits)
    return (
        matrix_mu(factor.x) if isinstance(factor, matrix_Rx) and factor.moves == DEATHS else factor
    )
