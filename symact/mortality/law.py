"""A mortality given by a formula for its force."""

from __future__ import annotations

import copy
import functools
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
import sympy as sp

from symact.errors import MortalityError
from symact.mortality.base import Mortality, decimals, exact, number_text, warn
from symact.mortality.hazard import integrate_force, switching_ages
from symact.notation.arguments import as_expression
from symact.notation.display import in_notebook, latex
from symact.notation.node import Node, unfold

#: The variable in which every law holds its force, so that no parameter can clash with it.
AGE = sp.Dummy("x", nonnegative=True, dummy_index=1)
# A law is pickled with its hazard, so these too must be the same in every process.
_START, _TIME = (sp.Dummy(name, nonnegative=True, dummy_index=1) for name in "at")
_SHOWN_AGE = sp.Symbol("x", nonnegative=True)
#: A force is checked for its sign this many years past its first age.
_CHECKED_YEARS = 150
#: A hazard that leaves no survivors worth counting.
_DEADLY_HAZARD = 40
_IN_NUMPY = (sp.exp, sp.log, sp.floor, sp.ceiling, sp.Abs, sp.Piecewise)


def as_parameter(value: Any, name: str) -> sp.Expr:
    """A parameter of a law, exactly."""
    if isinstance(value, sp.FunctionClass):
        raise MortalityError(
            f"The parameter {name} is the function {value}; give a number, or a symbol such as "
            f'sympy.Symbol("{name}", positive=True).'
        )
    expr = exact(unfold(as_expression(value, f"parameter {name}")))
    if expr.has(Node) or expr.has(sp.oo, -sp.oo):
        raise MortalityError(f"The parameter {name} is {value}; give a finite number or a symbol.")
    return expr


class MortalityLaw(Mortality):
    """The mortality whose force at age ``x`` is the expression ``force``.

    Survival is tp_x = exp(-integral of the force from x to x + t), and l is ``radix`` at
    ``radix_age``, by default the first age. The first pole of the force is the limiting age.
    Other symbols in the force are parameters, which must meet ``conditions``.

    >>> from symact.abc import t, x
    >>> law = MortalityLaw(2 / (100 - x), x)
    >>> law.limiting_age, law.survivors(50)
    (100, 25000)
    """

    #: The arguments of a named law, by name.
    parameters: dict[str, sp.Expr]

    def __init__(
        self,
        force: Any,
        x: Any = None,
        *,
        first_age: Any = 0,
        radix: Any = 100000,
        radix_age: Any = None,
        conditions: Iterable[sp.Basic] = (),
        name: str = "",
    ) -> None:
        formula = as_parameter(force, "force")
        self.formula = formula.xreplace({_age_variable(formula, x): AGE})
        self.first_age = as_parameter(first_age, "first_age")
        self.radix = as_parameter(radix, "radix")
        self.radix_age = as_parameter(first_age if radix_age is None else radix_age, "radix_age")
        self.name = name
        self.parameters = getattr(self, "parameters", {})
        self._validate(conditions)

    @staticmethod
    def from_survival(survival: Any, x: Any = None, **options: Any) -> MortalityLaw:
        """The law whose l is proportional to ``survival``: its force is -S'(x)/S(x).

        >>> from symact.abc import x
        >>> MortalityLaw.from_survival(1 - (x/100)**2, x).limiting_age
        100
        """
        formula = as_parameter(survival, "survival function")
        age = _age_variable(formula, x)
        powers = (factor.as_base_exp() for factor in sp.Mul.make_args(formula))
        force = -sp.Add(*(sp.cancel((e * sp.log(base)).diff(age)) for base, e in powers))
        return MortalityLaw(force, age, **options)

    def _validate(self, conditions: Iterable[sp.Basic]) -> None:
        self.conditions = self._undecided(conditions)
        self.limiting_age = _first_pole(self.formula, self.first_age)
        if self.radix.is_positive is False or self.first_age.is_negative:
            raise MortalityError(
                f"{self} has radix={self.radix} and first_age={self.first_age}; "
                "the radix must be positive, and the age 0 or more."
            )
        before, after = self.radix_age - self.first_age, self.limiting_age - self.radix_age
        if before.is_negative or after.is_extended_positive is False:
            raise MortalityError(f"radix_age={self.radix_age} is outside {self}; give a live age.")
        for step in self.formula.atoms(sp.floor, sp.ceiling):
            years = 1 / step.args[0].diff(AGE) if step.has(AGE) else sp.S.One
            if step.has(AGE) and not (years.is_integer and (years * step.args[0] - AGE).is_integer):
                raise MortalityError(
                    f"The force of {self} steps between whole ages; write it as a Piecewise."
                )
        if not self.free_symbols and not self._conditions_settle_sign():
            self._check_sign()

    def _conditions_settle_sign(self) -> bool:
        return False

    def _undecided(self, conditions: Iterable[sp.Basic]) -> tuple[sp.Basic, ...]:
        left = []
        for condition in conditions:
            if not isinstance(condition, sp.Rel):
                if condition in (True, sp.true):
                    continue
                raise MortalityError(f"A condition of {self} is {condition!r}; give a relation.")
            decided = condition.func(*map(exact, condition.args))
            if decided is sp.false:
                raise MortalityError(f"{self} breaks its condition {condition}; change a value.")
            if decided is not sp.true:
                left.append(decided)
        return tuple(left)

    def _check_sign(self) -> None:
        first = float(self.first_age)
        last = min(first + _CHECKED_YEARS, float(self.limiting_age))
        edges = np.linspace(first, last, 20 * _CHECKED_YEARS + 1)
        ages = np.concatenate([[first + 1e-9], (edges[:-1] + edges[1:]) / 2])
        force = self._sampled(ages)
        bad = np.flatnonzero(np.iscomplex(force) | ~(force.real >= 0))
        if bad.size:
            raise MortalityError(
                f"The force of {self} is {force[bad[0]]:.4g} at age {ages[bad[0]]:.2f}. A force of "
                "mortality is never negative: change a parameter, or start at a later first_age."
            )
        if not force.any():
            raise MortalityError(f"Nobody dies under {self}; give a force that is not always 0.")
        if self.limiting_age is sp.oo and force[1:].mean() * _CHECKED_YEARS < _DEADLY_HAZARD:
            far = np.array([1e4, 1e8])
            near_weight, far_weight = far * self._sampled(far)
            if far_weight <= near_weight / 100:
                warn(
                    f"The force of {self} fades so fast that some lives never die. symact takes l "
                    "to end at 0, so whole-life results are unsound; add a term that does not fade."
                )

    def _sampled(self, ages: np.ndarray) -> np.ndarray:
        # SciPy is slow to import, and only special functions need it.
        plain = all(isinstance(f, _IN_NUMPY) for f in self.formula.atoms(sp.Function))
        try:
            with np.errstate(all="ignore"):
                modules = ["numpy"] if plain else ["scipy", "numpy"]
                return sp.lambdify(AGE, self.formula, modules)(ages) + 0 * ages
        except (NameError, TypeError, ValueError, NotImplementedError) as error:
            raise MortalityError(
                f"The force of {self} has no numerical value; write it in standard functions."
            ) from error

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        parts = sp.Tuple(self.formula, self.first_age, self.radix, self.radix_age)
        return parts.free_symbols - {AGE}

    def force(self, age: Any) -> sp.Expr:
        """mu at an age."""
        return self.formula.xreplace({AGE: exact(as_expression(age, "age"))})

    @functools.cached_property
    def _hazard(self) -> sp.Expr | None:
        return integrate_force(self.formula, AGE, _START, _TIME)

    def hazard(self, age: Any, t: Any) -> sp.Expr | None:
        """The integral of the force from ``age`` to ``age + t``; ``None`` without a closed form."""
        if self._hazard is None:
            return None
        start, time = exact(as_expression(age, "age")), exact(as_expression(t, "duration"))
        return self._hazard.xreplace({_START: start, _TIME: time})

    def survivors(self, age: Any) -> sp.Expr | None:
        """l at an age below the limiting age; ``None`` without a closed form."""
        hazard = self.hazard(self.radix_age, exact(as_expression(age, "age")) - self.radix_age)
        return None if hazard is None else self.radix * sp.exp(-hazard)

    @property
    def steps_at_whole_ages(self) -> bool:
        """Whether the force may jump at every whole age."""
        return bool(self.formula.has(sp.floor, sp.ceiling))

    @functools.cached_property
    def kinks(self) -> tuple[sp.Expr, ...]:
        """The ages at which the force changes formula."""
        ages = switching_ages(self.formula, AGE)
        if ages is None:
            raise MortalityError(
                f"Cannot find the ages at which the force of {self} changes formula; "
                "write it as a Piecewise with conditions such as x < 65."
            )
        return ages

    def subs(self, *substitution: Any) -> Self:
        """The same law with values for some parameters, given as to SymPy's ``subs``."""
        pairs = dict([substitution] if len(substitution) == 2 else substitution[0])
        values = {symbol: as_parameter(value, str(symbol)) for symbol, value in pairs.items()}

        def substituted(expr: sp.Expr) -> sp.Expr:
            return expr.subs(values, simultaneous=True)

        law = copy.copy(self)
        for derived in ("_hazard", "kinks", "conditions", "limiting_age"):
            vars(law).pop(derived, None)
        for field in ("formula", "first_age", "radix", "radix_age"):
            vars(law)[field] = substituted(getattr(self, field))
        vars(law)["parameters"] = {name: substituted(v) for name, v in self.parameters.items()}
        law._validate(c.func(*map(substituted, c.args), evaluate=False) for c in self.conditions)
        return law

    def rated(self, years: Any) -> MortalityLaw:
        shift = as_parameter(years, "years")
        if self.steps_at_whole_ages and not shift.is_integer:
            raise MortalityError(
                f"{self} steps at whole ages; rate it by whole years, not {years}."
            )
        first = sp.Max(self.first_age - shift, 0) if shift.is_number else self.first_age
        return MortalityLaw(
            self.force(AGE + shift),
            AGE,
            first_age=first,
            radix=self.radix,
            radix_age=sp.Max(self.radix_age - shift, first) if shift.is_number else self.radix_age,
            conditions=self.conditions,
            name=f"{self}.rated({number_text(shift)})",
        )

    def scaled(self, multiple: Any) -> MortalityLaw:
        factor = as_parameter(multiple, "multiple")
        return MortalityLaw(
            factor * self.formula,
            AGE,
            first_age=self.first_age,
            radix=self.radix,
            radix_age=self.radix_age,
            conditions=(*self.conditions, sp.Gt(factor, 0, evaluate=False)),
            name=f"{self}.scaled({number_text(factor)})",
        )

    def _key(self) -> tuple[Any, ...]:
        return "law", self.formula, self.first_age, self.radix, self.radix_age, self.conditions

    def _call_text(self) -> str:
        force = sp.sstr(decimals(self.force(_SHOWN_AGE)), full_prec=False)
        return f"MortalityLaw({force}, x)"

    def __repr__(self) -> str:
        return self.name or self._call_text()

    def _repr_latex_(self) -> str:
        limit = "" if self.limiting_age is sp.oo else rf",\quad x < {latex(self.limiting_age)}"
        return in_notebook(rf"\mu_{{x}} = {latex(decimals(self.force(_SHOWN_AGE)))}{limit}")


def _age_variable(force: sp.Expr, x: Any) -> sp.Symbol:
    if x is None:
        return next((symbol for symbol in force.free_symbols if symbol.name == "x"), AGE)
    if not isinstance(x, sp.Symbol):
        raise MortalityError(f"The age variable of a law is {x!r}; give the symbol in its force.")
    if x is not AGE and any(s.name == x.name and s != x for s in force.free_symbols):
        raise MortalityError(
            f"The force {force} holds another symbol named {x}, with other assumptions; "
            "use one symbol for both."
        )
    return x


def _first_pole(force: sp.Expr, first_age: sp.Expr) -> sp.Expr:
    """The first age past ``first_age`` at which a polynomial denominator vanishes."""
    if force.is_Piecewise:
        force = force.args[-1].expr
    poles = []
    for power in force.atoms(sp.Pow):
        base = power.base
        if not (base.has(AGE) and (power.exp + 1).is_nonpositive and base.is_polynomial(AGE)):
            continue
        polynomial = sp.Poly(base, AGE)
        if polynomial.domain.is_ZZ or polynomial.domain.is_QQ:
            poles += [root for root in polynomial.real_roots() if (root - first_age).is_positive]
        else:
            roots = [root for root in sp.roots(polynomial) if not root.has(sp.I)]
            poles += [r for r in roots if r != 0 and not r.could_extract_minus_sign()]
    return sp.Min(*poles)
