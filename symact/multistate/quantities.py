"""A model's probabilities as SymPy nodes, and what all of its nodes share."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import mpmath
import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symact.errors import EvaluationError, ModelError
from symact.multistate.intensities import AGE
from symact.multistate.solver import arrays, precise
from symact.multistate.solver.radau import Intervals
from symact.multistate.solver.system import System
from symact.notation.arguments import Label, as_non_negative
from symact.notation.glyph import Glyph, Tex, unless
from symact.notation.node import Node, SelfComputing
from symact.notation.status import attained_age
from symact.notation.symbols import fresh_time
from symact.notation.text_printer import TextPrinter
from symact.numeric.evaluate import evaluate

if TYPE_CHECKING:
    from symact.multistate.model import MultiState


_MODELS_SEEN: weakref.WeakKeyDictionary[TextPrinter, dict[Any, int]] = weakref.WeakKeyDictionary()


def as_state(model: MultiState, state: Any) -> Label:
    """A state of the model as an argument of a node."""
    name = state.text if isinstance(state, Label) else state
    return Label(str(model.states[model.intensities.place(name)]))


def as_age(model: MultiState, age: Any) -> sp.Expr:
    """An age that the model covers."""
    expr = as_non_negative(age, "age")
    if attained_age(expr) != expr:
        raise ModelError(f"A model takes a plain age, not {expr}; give more states instead.")
    if expr.is_number:
        model.intensities.check_ages(float(expr))
    return expr


class StateQuantity(SelfComputing):
    """A number that a model gives for a life aged ``x`` in the state ``origin``."""

    #: The method of ``MultiState`` that makes this node.
    method: ClassVar[str]

    @property
    def start(self) -> int:
        """The place of the origin among the states."""
        return self.model.intensities.place(self.origin.text)

    @property
    def target(self) -> int:
        """The place of the destination among the states."""
        return self.model.intensities.place(self.destination.text)

    def from_state(self, state: int, **changes: Any) -> Any:
        """The same quantity for a life in another state."""
        return self.but(origin=self.model.states[state], **changes)

    def plain(self) -> Any:
        """The same number as a probability, annuity or each-entry insurance of some model."""
        return self

    def system(self) -> System:
        """The equations that give the value."""
        raise NotImplementedError

    def times(self) -> tuple[sp.Expr, ...]:
        """The inputs that are neither the age nor a parameter of the model."""
        raise NotImplementedError

    def on_columns(self, age: np.ndarray, times: Sequence[Any], parameters: np.ndarray) -> Any:
        """The values on columns of equal length, with a row of parameters for each element."""
        raise NotImplementedError

    def on_numbers(self, age: Any, times: Sequence[Any], parameters: Sequence[Any]) -> Any:
        """The value on mpmath numbers."""
        raise NotImplementedError

    def under(self, mortality: Any) -> StateQuantity:
        """The node with the force of a law wherever an intensity has ``mu``."""
        model = self.model.under(mortality)
        return self if model is self.model else self.but(model=model)

    def inputs(self) -> tuple[sp.Expr, ...]:
        return self.x, *self.times(), *self.plain().model.parameters

    def compute(self, *inputs: Any) -> Any:
        node, count = self.plain(), len(self.times())

        def on_columns(age: np.ndarray, *columns: np.ndarray) -> np.ndarray:
            node.model.intensities.check_ages(age)
            parameters = np.reshape(columns[count:], (len(columns) - count, len(age))).T
            return node.on_columns(age, columns[:count], parameters)

        return self._checked(arrays.elementwise(on_columns, *inputs))

    def compute_precisely(self, *numbers: Any) -> Any:
        # The arrays say quickly whether the input is valid and the value finite.
        self.compute(*map(float, numbers))
        age, *rest = map(mpmath.mpmathify, numbers)
        count = len(self.times())
        with mpmath.extradps(5):
            value = self.plain().on_numbers(age, rest[:count], rest[count:])
        return +value

    def _checked(self, values: np.ndarray) -> np.ndarray:
        if not np.isfinite(values).all():
            raise self.plain().system().divergence()
        if self.model.intensities.is_linear and values.min(initial=0) < -1e-12:
            raise ModelError(
                f"method='linear' gives a negative value, {values.min():.3g}, from "
                f"{self.origin.text!r} to {self.destination.text!r} for an age inside a group. "
                "Start from an age that begins a group, or use method='exponential'."
            )
        return np.maximum(values, 0.0)

    def ages_used(self) -> tuple[sp.Expr, ...]:
        """The ages at which the span of this quantity begins and ends."""
        raise NotImplementedError

    def kinks(self) -> tuple[tuple[sp.Expr, tuple[float, ...]], ...]:
        breaks = self.model.intensities.breaks
        fixed = tuple(float(age) for age in breaks if age.is_comparable)
        moving = [age for age in breaks if age.free_symbols]
        ends = [age for age in dict.fromkeys(self.ages_used()) if not age.has(sp.oo)]
        kinks = [(end, fixed) for end in ends if fixed]
        return (*kinks, *((end - age, (0.0,)) for end in ends for age in moving))

    def superscript(self, tex: Tex, *places: int) -> str:
        """States as they stand in a superscript: 01, or their names with commas."""
        states = [self.model.states[place] for place in places]
        digits = all(str(state).isdecimal() and len(str(state)) == 1 for state in states)
        return ("" if digits else ",").join(self.model.state_latex(state) for state in states)

    def call_text(self, text: Callable[[sp.Basic], str], model: str = "") -> str:
        parts = []
        for name, value in self.call_arguments():
            written = text(value) if isinstance(value, sp.Basic) else repr(value)
            parts.append(f"{name}={written}" if name else written)
        return f"{model or self.model}.{self.method}({', '.join(parts)})"

    def _sympystr(self, printer: Any) -> str:
        if not isinstance(printer, TextPrinter):
            return super()._sympystr(printer)
        # A proof would drown in whole models: they are model, model2, ... as they appear.
        seen = _MODELS_SEEN.setdefault(printer, {})
        number = seen.setdefault(self.model, len(seen) + 1)
        return self.call_text(printer._print, "model" if number == 1 else f"model{number}")

    def call_arguments(self) -> list[tuple[str, Any]]:
        """The arguments of the model's method, each with its keyword if it needs one."""
        states = self.model.states
        return [("", states[self.start]), ("", states[self.target]), ("", self.x)]

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        node = self.plain()
        if node != self:
            return node._eval_derivative(symbol)
        if symbol in self.model.parameters and self.model.jumps_with(symbol):
            return None
        return self.derivative(symbol)

    def derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        """The derivative of a plain quantity."""
        raise NotImplementedError

    def backward(self) -> sp.Expr:
        """How the value changes through the moves that the life makes at once."""
        places = range(len(self.model.states))
        return sp.Add(
            *(
                self.model.generator(self.start, state, self.x) * self.from_state(state)
                for state in places
                if self.from_state(state).can_pay()
            )
        )

    def can_pay(self) -> bool:
        """Whether the diagram of the model lets this quantity be more than 0."""
        return bool(self.model.intensities.reach[self.start, self.target])

    def sensitivity(self, symbol: sp.Symbol, time: sp.Expr, left: dict[str, sp.Expr]) -> sp.Expr:
        """What the moves that a parameter adds at ``time`` are worth, with ``left`` to run."""
        model, age, total = self.model, self.x + time, sp.S.Zero
        if symbol not in model.parameters:
            return total
        for move, (source, destination) in enumerate(model.intensities.moves):
            added = model.intensities.values[move].diff(symbol).xreplace({AGE: age})
            later = [self.from_state(state, x=age, **left) for state in (destination, source)]
            gain, loss = (value if value.can_pay() else 0 for value in later)
            present = chance(model, self.start, source, self.x, time)
            total += present * added * (gain - loss + self.paid_on(move))
        return total

    def paid_on(self, move: int) -> int:
        """The amount paid on a move."""
        return 0

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        formulas = [v for v in self.model.intensities.values if isinstance(v, sp.Expr)]
        if self.free_symbols or sp.Tuple(*formulas, *self.inputs()).has(Node, AppliedUndef):
            return None
        digits = mpmath.libmp.prec_to_dps(prec) + 1
        return sp.Float(evaluate(self, digits=digits), precision=prec)

    def doit(self, **hints: Any) -> sp.Expr:
        """The closed form, where the intensities allow one."""
        from symact.multistate.reasoning.closed_forms import closed_form

        found = closed_form(self)
        return self if found is None else found.formula

    def _eval_rewrite(self, rule: Any, args: tuple[sp.Expr, ...], **hints: Any) -> sp.Expr | None:
        if rule is sp.exp or rule == "exp":
            return self.func(*args).doit()
        return super()._eval_rewrite(rule, args, **hints)

    def _decide_claim(self, claim: sp.Basic, assumptions: Sequence[Any]) -> Any:
        from symact.multistate.reasoning.claims import decide

        return decide(claim, tuple(assumptions))

    def _check_step(self, step: Any, assumptions: Sequence[Any]) -> bool:
        from symact.multistate.reasoning.examples import step_holds

        return step_holds(step, tuple(assumptions))

    def _derive_formula(self, expr: sp.Expr, using: Any, assumptions: Sequence[Any]) -> Any:
        from symact.multistate.reasoning.formulas import derive_formula

        return derive_formula(expr, tuple(using), tuple(assumptions))


def check_not_negative(values: np.ndarray, role: str) -> None:
    """Refuse a negative length of time."""
    if values.min() < 0:
        raise EvaluationError(f"The {role} is {values.min():g}, which is negative; give 0 or more.")


class StateProbability(StateQuantity):
    """tp_x^{ab}: a life aged x in a is in b after t years. It solves Kolmogorov's equations."""

    method = "probability"
    rank = 21

    def __new__(cls, model: Any, origin: Any, destination: Any, x: Any, t: Any = 1) -> Any:
        states = as_state(model, origin), as_state(model, destination)
        return cls.build(model, *states, as_age(model, x), as_non_negative(t, "duration"))

    def symbol(self, tex: Tex) -> Glyph:
        states = self.superscript(tex, self.start, self.target)
        return Glyph("p", tex(self.x), states, unless(self.t, 1, tex))

    def call_arguments(self) -> list[tuple[str, Any]]:
        return [*super().call_arguments(), ("", self.t)]

    def times(self) -> tuple[sp.Expr, ...]:
        return (self.t,)

    def ages_used(self) -> tuple[sp.Expr, ...]:
        return self.x, self.x + self.t

    def system(self) -> System:
        return System.for_probability(self.model.intensities, self.start, self.target)

    def on_columns(self, age: np.ndarray, times: Sequence[Any], parameters: np.ndarray) -> Any:
        check_not_negative(times[0], "duration")
        spans = Intervals(age, age + times[0], 0 * age, parameters)
        return arrays.probability(self.system(), spans)

    def on_numbers(self, age: Any, times: Sequence[Any], parameters: Sequence[Any]) -> Any:
        system, time = self.system(), times[0]
        path = precise.trajectory(system, age, mpmath.mpf(0), parameters, time)
        if system.watched is None:
            return path.paid(0, path.horizon(0, time))
        return dict(zip(system.live, path.probabilities(time), strict=True)).get(
            self.target, mpmath.mpf(0)
        )

    def forward(self) -> sp.Expr:
        """The derivative in t, by Kolmogorov's forward equation."""
        model = self.model
        if self.t is sp.oo:
            return sp.S.Zero
        return sp.Add(
            *(
                chance(model, self.start, state, self.x, self.t)
                * model.generator(state, self.target, self.x + self.t)
                for state in range(len(model.states))
            )
        )

    def derivative(self, symbol: sp.Symbol) -> sp.Expr:
        s, aging = fresh_time(), self.x.diff(symbol)
        total = (aging + self.t.diff(symbol)) * self.forward() - aging * self.backward()
        added = self.sensitivity(symbol, s, {"t": self.t - s})
        return total if added == 0 else total + sp.Integral(added, (s, 0, self.t))


class StayingProbability(StateProbability):
    """A life aged x stays in its state for all of t years: exp(-integral of the exits)."""

    method = "staying"

    def plain(self) -> StateProbability:
        model = self.model.stopped(self.model.intensities.entries(self.start))
        return StateProbability(model, *self.args[1:])

    def definition(self) -> sp.Expr:
        return self.plain()

    def symbol(self, tex: Tex) -> Glyph:
        states = self.superscript(tex, self.start, self.start)
        return Glyph("p", tex(self.x), rf"\overline{{{states}}}", unless(self.t, 1, tex))

    def call_arguments(self) -> list[tuple[str, Any]]:
        return super().call_arguments()[1:]


def chance(model: MultiState, origin: int, destination: int, age: Any, time: Any) -> sp.Expr:
    """The probability between two places, but plain 0 or 1 where the diagram says so."""
    intensities = model.intensities
    if time == 0 or not intensities.reach[origin, destination] or not intensities.exits(origin):
        return sp.Integer(int(origin == destination))
    return StateProbability(model, model.states[origin], model.states[destination], age, time)


class GroupRate(StateQuantity):
    """The rate at age x of the move from ``via`` to ``destination``, for a life in ``origin``.

    In a model from rates it is the group's rate if ``origin`` is ``via``, and otherwise 0; but
    method="linear" spreads a group's moves evenly, which it credits to the states that feed them.
    """

    method = "flow"
    rank = 30

    def __new__(cls, model: Any, origin: Any, destination: Any, x: Any, via: Any) -> Any:
        states = [as_state(model, state) for state in (origin, destination, via)]
        return cls.build(model, *states[:2], as_age(model, x), states[2])

    def symbol(self, tex: Tex) -> Glyph:
        source = self.model.intensities.place(self.via.text)
        path = dict.fromkeys([self.start, source])
        return Glyph(r"\mu", tex(self.x), self.superscript(tex, *path, self.target))

    def call_arguments(self) -> list[tuple[str, Any]]:
        origin, (_, destination), age = super().call_arguments()
        source = self.model.states[self.model.intensities.place(self.via.text)]
        return [origin, ("", (source, destination)), age]

    def times(self) -> tuple[sp.Expr, ...]:
        return ()

    def ages_used(self) -> tuple[sp.Expr, ...]:
        return (self.x,)

    def system(self) -> System:
        move = self.model.move(self.via.text, self.destination.text)
        return System(self.model.intensities, self.start, None, (move,))

    def on_columns(self, age: np.ndarray, times: Sequence[Any], parameters: np.ndarray) -> Any:
        rates = self.model.intensities.rates(age, parameters)
        return self.system().matrices(rates, age)[:, 0, -1]

    def on_numbers(self, age: Any, times: Sequence[Any], parameters: Sequence[Any]) -> Any:
        rates = self.model.intensities.precise_rates(age, parameters)
        return self.system().precise_matrix(rates, age)[0, -1]

    def _checked(self, values: np.ndarray) -> np.ndarray:
        return values

    def derivative(self, symbol: sp.Symbol) -> None:
        return None
