"""A Markov model of a life that moves between states."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import sympy as sp
from sympy.core.function import UndefinedFunction

from symact.errors import ModelError
from symact.mortality import SULT
from symact.mortality.base import exact
from symact.multistate import decrements, tables, writing
from symact.multistate.age_groups import AgeGroups
from symact.multistate.benefits import StateAnnuity, StateInsurance
from symact.multistate.building import as_diagram, as_formulas, force_of
from symact.multistate.intensities import AGE, Formulas, Intensities, State
from symact.multistate.policies import Policy
from symact.multistate.quantities import GroupRate, StateProbability, StayingProbability, as_age
from symact.notation.arguments import as_non_negative, as_rate
from symact.notation.glyph import escape_latex
from symact.notation.rates import discount
from symact.notation.status import attained_age
from symact.notation.survival import mu
from symact.notation.symbols import i, t, x


class MultiState(sp.Expr):
    """States, and the intensity of each move as an expression in the age ``x``.

    An intensity may also be a number or a law of mortality. Its other symbols are parameters.
    ``age`` names another symbol for the age, and ``states`` fixes their order. Methods take the
    origin first; a list of destinations stands for any of them.

    >>> from symact import MultiState, lambdify
    >>> from symact.abc import t, x
    >>> model = MultiState({("well", "sick"): 0.1, ("sick", "well"): 0.3, ("sick", "dead"): 0.02})
    >>> model.states
    ('well', 'sick', 'dead')
    >>> round(float(lambdify([x, t], model.probability("well", "sick", x, t))(40, 10)), 6)
    0.22839
    """

    is_commutative = True
    is_number = False

    def __new__(
        cls,
        intensities: Any,
        *values: sp.Expr,
        age: sp.Symbol | None = None,
        states: Iterable[State] = (),
    ) -> MultiState:
        if not isinstance(intensities, Intensities):
            if values:
                raise ModelError(f"Give the symbol for age by keyword: age={values[0]}.")
            intensities = as_formulas(intensities, age, states)
        elif isinstance(intensities, Formulas) and values and values != intensities.parameters:
            # SymPy rebuilds the model with what it has substituted for the parameters.
            given = dict(zip(intensities.parameters, map(sp.S, values), strict=True))
            given = {symbol: exact(value) for symbol, value in given.items()}
            intensities = intensities.changed(lambda formula: formula.xreplace(given))
        return sp.Expr.__new__(cls, intensities, *intensities.parameters)

    @classmethod
    def from_rates(
        cls,
        ages: Any,
        rates: Mapping[tuple[State, State], Any],
        method: str = "linear",
        *,
        states: Iterable[State] = (),
    ) -> MultiState:
        """A model from moves per person-year, in groups that start at ``ages``; the last is open.

        With M a group's matrix of rates and h its width, "linear" is
        l(x+h) = (I + hM/2)^-1 (I - hM/2) l(x) with l linear in between, and "exponential" is
        l(x+h) = exp(-hM) l(x) (Keyfitz and Rogers, 1982, formulas 6 and 5).
        """
        names, moves = as_diagram(rates, tuple(states))
        return cls(AgeGroups(names, moves, list(rates.values()), ages, method))

    @property
    def intensities(self) -> Any:
        """The states, moves and intensities, as the solvers take them."""
        return self.args[0]

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The symbols in the intensities other than the age."""
        return self.args[1:]

    @property
    def states(self) -> tuple[State, ...]:
        """The names of the states."""
        return self.intensities.states

    @property
    def living(self) -> tuple[State, ...]:
        """The states that have a way out."""
        return tuple(
            name for place, name in enumerate(self.states) if self.intensities.exits(place)
        )

    @property
    def moves(self) -> tuple[tuple[State, State], ...]:
        """Each pair of origin and destination that has an intensity."""
        return tuple((self.states[a], self.states[b]) for a, b in self.intensities.moves)

    def intensity(self, origin: State, destination: State, x: Any = x) -> sp.Expr:
        """mu_x^{ab}, the intensity of a move at an age; from a state to itself, minus its exits."""
        place = self.intensities.place
        return self.generator(place(origin), place(destination), as_age(self, x))

    def probability(self, origin: State, destination: Any, x: Any, t: Any = 1) -> sp.Expr:
        """tp_x^{ab}, the probability that a life aged x in a is in b after t years."""
        return sp.Add(*(StateProbability(self, origin, b, x, t) for b in self.several(destination)))

    def staying(self, state: State, x: Any, t: Any = 1) -> sp.Expr:
        """The probability of not leaving a state in t years: exp(-integral of its exits)."""
        return StayingProbability(self, state, state, x, t)

    def expectation(self, origin: State, destination: Any, x: Any, n: Any = sp.oo) -> sp.Expr:
        """The expected years in b of the next n: the integral of tp_x^{ab}."""
        return self.annuity(origin, destination, x, n, interest=0)

    def annuity(
        self,
        origin: State,
        destination: Any,
        x: Any,
        n: Any = sp.oo,
        *,
        defer: Any = 0,
        m: Any = None,
        timing: str | None = None,
        interest: Any = i,
    ) -> sp.Expr:
        """1 a year while in b, for a life aged x in a: the integral of v^t tp_x^{ab} over n years.

        With ``m`` it is 1/m at the start of each 1/m of a year, or at its end with
        ``timing="immediate"``. A ``timing`` without ``m`` is annual.
        """
        frequency = (sp.oo if timing is None else 1) if m is None else m
        terms = x, n, defer, frequency, interest, timing or "due"
        return sp.Add(*(StateAnnuity(self, origin, b, *terms) for b in self.several(destination)))

    def insurance(
        self,
        origin: State,
        destination: Any,
        x: Any,
        n: Any = sp.oo,
        *,
        first: bool = False,
        via: State | None = None,
        defer: Any = 0,
        m: Any = sp.oo,
        interest: Any = i,
    ) -> sp.Expr:
        """1 on each entry to b within n years: the integral of v^t tp_x^{aj} mu_{x+t}^{jb}, over j.

        ``first=True`` pays on the first entry only, and ``via=j`` on the move from j only. With
        ``m`` it is paid at the end of the 1/m of a year. A list of states is entered from outside.
        """
        group, terms = self.several(destination), (x, n, defer, m, interest)
        if len(group) == 1:
            return StateInsurance(self, origin, group[0], *terms, via, first)
        sources = self.states if via is None else self.several(via)
        paid = [
            place
            for place, (a, b) in enumerate(self.moves)
            if b in group and a not in group and a in sources
        ]
        model = self.stopped(paid) if first else self
        moves = [model.moves[place] for place in paid]
        self.intensities.place(origin)
        return sp.Add(*(StateInsurance(model, origin, b, *terms, a) for a, b in moves))

    def endowment(
        self, origin: State, destination: Any, x: Any, n: Any, *, interest: Any = i
    ) -> sp.Expr:
        """The pure endowment v^n np_x^{ab}: 1 in n years if the life is then in b."""
        term = as_non_negative(n, "term")
        return discount(as_rate(interest), term) * self.probability(origin, destination, x, term)

    def policy(self, origin: State, x: Any, n: Any = sp.oo, **terms: Any) -> Policy:
        """A contract on a life aged x in ``origin``, with its premium and reserves: see Policy."""
        return Policy(self, origin, x, n, **terms)

    def kolmogorov(self, origin: State, x: Any = x, t: Any = t) -> list[sp.Eq]:
        """Kolmogorov's forward equation for each state b: d/dt tp^{ab} = sum tp^{aj} mu^{jb}."""
        if not isinstance(t, sp.Symbol):
            raise ModelError(f"t is {t!r}; give the symbol to differentiate in.")
        nodes = [StateProbability(self, origin, state, x, t) for state in self.states]
        return [sp.Eq(sp.Derivative(p, t), p.diff(t), evaluate=False) for p in nodes]

    def absorbing(self, *states: State) -> MultiState:
        """The model without the moves out of these states."""
        closed = {self.intensities.place(state) for state in states}
        kept = {k: move for k, move in enumerate(self.intensities.moves) if move[0] not in closed}
        return MultiState(self.intensities.rewired(self.states, kept))

    occupancy = tables.occupancy
    life_table = tables.life_table
    dependent_rate = decrements.dependent_rate
    independent_rate = decrements.independent_rate
    service_table = decrements.service_table

    def diagram(self, ax: Any = None, **options: Any) -> Any:
        """Draw the states and the moves; see :func:`symact.plot.states.plot_diagram`."""
        from symact.plot.states import plot_diagram

        return plot_diagram(self, ax, **options)

    plot = diagram

    def plot_occupancy(self, origin: State, ages: Any, ax: Any = None, **options: Any) -> Any:
        """Draw each state's probability; see :func:`symact.plot.states.plot_occupancy`."""
        from symact.plot.states import plot_occupancy

        return plot_occupancy(self, origin, ages, ax, **options)

    def flow(self, state: State, move: tuple[State, State], x: Any = x) -> sp.Expr:
        """The rate at which a life in ``state`` makes a move: its intensity, if it leaves there."""
        return self.rate(self.intensities.place(state), self.move(*move), as_age(self, x))

    def rate(self, state: int, move: int, age: sp.Expr) -> sp.Expr:
        """:meth:`flow` by places."""
        intensities = self.intensities
        source, destination = intensities.moves[move]
        if not (intensities.reach[state, source] if intensities.is_linear else state == source):
            return sp.S.Zero
        if isinstance(intensities, Formulas):
            return intensities.values[move].xreplace({AGE: age})
        origin, to, via = (self.states[place] for place in (state, destination, source))
        return GroupRate(self, origin, to, age, via)

    def generator(self, origin: int, destination: int, age: sp.Expr) -> sp.Expr:
        """:meth:`intensity` by places."""
        gains = [self.rate(origin, move, age) for move in self.intensities.entries(destination)]
        losses = [self.rate(origin, move, age) for move in self.intensities.exits(destination)]
        return sp.Add(*gains) - sp.Add(*losses)

    def move(self, origin: State, destination: State) -> int:
        """Where a move stands among the moves."""
        move = self.intensities.place(origin), self.intensities.place(destination)
        if move not in self.intensities.moves:
            raise ModelError(
                f"The model has no move from {origin!r} to {destination!r}; it has {self.moves}."
            )
        return self.intensities.moves.index(move)

    def several(self, states: Any) -> list[State]:
        """One state, or a collection of them, as a list without repeats."""
        group = states if isinstance(states, list | tuple | set | frozenset) else [states]
        if not group:
            raise ModelError("The list of states is empty; name at least one.")
        return [self.states[k] for k in sorted({self.intensities.place(state) for state in group})]

    def stopped(self, moves: Collection[int]) -> MultiState:
        """The model in which each of these moves can be made only once, and ends the process."""
        intensities, states = self.intensities, list(self.states)
        rewired = dict(enumerate(intensities.moves))
        sources = [rewired[move][0] for move in moves]
        if not any(intensities.reach[rewired[move][1], sources].any() for move in moves):
            return self
        for destination in sorted({rewired[move][1] for move in moves}):
            names = (f"{states[destination]}{'*' * count}" for count in itertools.count(1))
            states.append(next(name for name in names if name not in states))
            for move in set(moves) & set(intensities.entries(destination)):
                rewired[move] = rewired[move][0], len(states) - 1
        return MultiState(intensities.rewired(states, rewired))

    def under(self, mortality: Any) -> MultiState:
        """The model with the force of a law wherever an intensity has ``mu``."""
        intensities = self.intensities
        if not isinstance(intensities, Formulas):
            return self
        changed = intensities.changed(
            lambda formula: formula.replace(
                lambda part: isinstance(part, mu) and attained_age(part.x) == part.x,
                lambda force: force_of(SULT if mortality is None else mortality, force.x),
            )
        )
        return self if changed is intensities else MultiState(changed)

    def jumps_with(self, symbol: sp.Symbol) -> bool:
        """Whether a parameter moves an age at which an intensity may jump."""
        kinds = sp.Rel, sp.floor, sp.ceiling, sp.Heaviside, sp.sign, sp.Mod, sp.frac
        return any(part.has(symbol) for part in sp.Tuple(*self.intensities.values).atoms(*kinds))

    def state_latex(self, state: State) -> str:
        """A state's name in LaTeX's mathematics mode."""
        name = str(state)
        return name if name.isascii() and name.isdecimal() else rf"\text{{{escape_latex(name)}}}"

    def _eval_subs(self, old: Any, new: Any) -> MultiState | None:
        if isinstance(old, UndefinedFunction) and isinstance(self.intensities, Formulas):
            return MultiState(self.intensities.changed(lambda f: exact(f.subs(old, new))))
        return None

    def _sympystr(self, printer: Any) -> str:
        return writing.as_call(self)

    _sympyrepr = _sympystr

    def _latex(self, printer: Any) -> str:
        return writing.as_latex(self, printer)
