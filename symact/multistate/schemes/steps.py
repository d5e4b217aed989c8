"""What a scheme gives for a probability, as a SymPy expression."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import sympy as sp

from symact.errors import ModelError
from symact.mortality.base import exact
from symact.multistate import matrix
from symact.multistate.matrix.node import MatrixNode, as_age, bold
from symact.multistate.matrix.words import Unsupported
from symact.multistate.schemes.scheme import READINGS, as_extrapolations, as_scheme
from symact.notation.arguments import Label, as_non_negative
from symact.notation.glyph import Glyph, Tex, unless
from symact.notation.node import Node
from symact.notation.status import advance, as_aging_status
from symact.notation.survival import mu
from symact.notation.symbols import fresh_index

if TYPE_CHECKING:
    from symact.proof import Proof, Step

_MOST_FACTORS = 1000


class stepped_px(Node):
    """tp_x as a scheme computes it, in t/step steps. ``schemes.px`` builds it.

    Claims about it are decided by series and limits, which are built on it and imported late.
    """

    rank = 21
    non_negative = ("t", "step")

    def __new__(cls, x: Any, t: Any = 1, step: Any = None, scheme: Any = "A") -> Any:
        time = _as_time(t, "duration")
        length = time if step is None else _as_step(step)
        count = time / length if time != 0 else time
        if count.is_number and not count.is_integer:
            raise ModelError(f"step={length} does not divide t={time}; give one that does.")
        return cls.build(as_aging_status(x, "schemes.px"), time, length, _label(scheme))

    @property
    def steps(self) -> sp.Expr:
        """The number of steps, t/step."""
        return sp.S.One if self.t == self.step else self.t / self.step

    def forces(self) -> list[sp.Expr]:
        """The force at each reading of the first step."""
        return [mu(self.x, self.step * reading) for reading in READINGS]

    def single_step(self, number: sp.Expr) -> stepped_px:
        """The factor for the step after so many."""
        return self.but(x=advance(self.x, number * self.step), t=self.step)

    def definition(self) -> sp.Expr:
        if self.steps == 1:
            left, right = as_scheme(self.scheme).sides(self.forces(), self.step)
            return right / left
        if self.steps.is_Integer and self.steps <= _MOST_FACTORS:
            return sp.Mul(*map(self.single_step, range(self.steps)))
        k = fresh_index()
        return sp.Product(self.single_step(k), (k, 0, self.steps - 1))

    def keyword_value(self, name: str) -> Any:
        return None if name == "step" and self.steps == 1 else super().keyword_value(name)

    def call_text(self, text: Callable[[sp.Basic], str]) -> str:
        return super().call_text(text).replace("stepped_", "schemes.", 1)

    def symbol(self, tex: Tex) -> Glyph:
        upper = tex(self.scheme) + ("" if self.steps == 1 else f"({tex(self.step)})")
        return Glyph("p", tex(self.x), upper, unless(self.t, 1, tex))

    def _eval_nseries(self, x: sp.Symbol, n: int, logx: Any, cdir: int = 0) -> sp.Expr:
        # A step cannot be set to 0, as a plain Taylor series would set it.
        from symact.multistate.schemes.orders import series

        try:
            return series(self, x, int(n))
        except Unsupported as obstacle:
            raise sp.PoleError(str(obstacle)) from None

    def _decide_claim(self, claim: sp.Basic, assumptions: Sequence[Any]) -> Proof:
        from symact.multistate.schemes.prover import decide

        return decide(claim, tuple(assumptions))

    def _check_step(self, step: Step, assumptions: Sequence[Any]) -> bool:
        from symact.multistate.schemes.checks import check_step

        return check_step(step, tuple(assumptions))


class stepped_matrix(MatrixNode):
    """The matrix hp_x as a scheme computes it in one step, for any number of states."""

    non_negative = ("h",)
    reason = "The scheme's step, solved for the later probabilities."

    def __new__(cls, x: Any, h: Any = 1, scheme: Any = "A") -> Any:
        return cls.build(as_age(x), as_non_negative(h, "step"), _label(scheme))

    def forces(self) -> list[sp.Expr]:
        """The intensity matrix at each reading of the step."""
        return [matrix.mu(self.x + self.h * reading) for reading in READINGS]

    def definition(self) -> sp.Expr:
        left, right = as_scheme(self.scheme).sides(self.forces(), self.h, matrix.I)
        return right if left == matrix.I else left**-1 * right

    def one_state(self) -> sp.Expr:
        return stepped_px(self.x, self.h, scheme=self.scheme)

    def call_text(self, text: Callable[[sp.Basic], str]) -> str:
        return super().call_text(text).replace("stepped_matrix", "schemes.matrix_px", 1)

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(bold("p"), tex(self.x), tex(self.scheme), unless(self.h, 1, tex))


def px(x: Any, t: Any = 1, step: Any = None, scheme: str = "A", extrapolate: int = 0) -> sp.Expr:
    """tp_x as a scheme computes it from mu; in one step unless a ``step`` that divides t is given.

    ``extrapolate=1`` combines the results for ``step`` and twice it, and 2 adds four times it.

    >>> from symact import schemes, unfold
    >>> from symact.abc import x
    >>> unfold(schemes.px(x, scheme="A"))
    (1 - mu(x)/2)/(mu(x + 1)/2 + 1)
    """
    weights = as_scheme(scheme).weights(as_extrapolations(extrapolate))
    if step is None and len(weights) == 1:
        return stepped_px(x, t, scheme=scheme)
    finest = as_non_negative(t, "duration") / 2**extrapolate if step is None else _as_step(step)
    return sum(w * stepped_px(x, t, 2**level * finest, scheme) for level, w in enumerate(weights))


def qx(x: Any, t: Any = 1, step: Any = None, scheme: str = "A", extrapolate: int = 0) -> sp.Expr:
    """tq_x as a scheme computes it: 1 - ``schemes.px``."""
    return 1 - px(x, t, step, scheme, extrapolate)


def transition(
    intensity: Callable[[sp.Expr], sp.MatrixBase], x: Any, h: Any, scheme: str = "A"
) -> sp.ImmutableMatrix:
    """One step of a scheme in symbols, for a given matrix mu. Element (i, j) is to i from j.

    >>> a, h = sp.symbols("a h")
    >>> transition(lambda age: sp.Matrix([[a, 0], [-a, 0]]), 0, h, "euler")
    Matrix([
    [-a*h + 1, 0],
    [     a*h, 1]])
    """
    step = as_non_negative(h, "step")
    forces = [sp.ImmutableMatrix(intensity(as_age(x) + step * reading)) for reading in READINGS]
    if not forces[0].is_square:
        raise ModelError(f"The intensities have the shape {forces[0].shape}; give a square matrix.")
    left, right = as_scheme(scheme).sides(forces, step, sp.eye(forces[0].rows))
    return sp.ImmutableMatrix(left.LUsolve(right).applyfunc(sp.together))


def _label(scheme: Any) -> Label:
    return Label(as_scheme(scheme).name)


def _as_time(value: Any, role: str) -> sp.Expr:
    time = as_non_negative(value, role)
    # 1/12 arrives as a float, which would divide nothing.
    return sp.Rational(time).limit_denominator(10**9) if time.is_Float else exact(time)


def _as_step(step: Any) -> sp.Expr:
    length = _as_time(step, "step")
    if length.is_zero or length is sp.oo:
        raise ModelError(f"The step is {step}; give a positive number such as 1/8.")
    return length
