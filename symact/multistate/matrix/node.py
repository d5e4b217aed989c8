"""The base class of the matrix functions, and the matrices that depend on no age."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import sympy as sp

from symact.errors import NotationError
from symact.notation.arguments import as_non_negative
from symact.notation.glyph import Glyph, Tex
from symact.notation.node import Node
from symact.notation.status import Status

if TYPE_CHECKING:
    from symact.proof import Derivation, Proof, Step


class MatrixNode(Node):
    """A square matrix over any number of living states. Element (i, j) is to i from j.

    The class ``matrix_lx`` is written ``matrix.lx``, and so on. The prover is built on these
    nodes, so the methods by which ``prove`` and ``derive`` find it import it late.
    """

    is_commutative = False
    is_real = False

    #: Why the node equals its normal form, for a step of a proof.
    reason: ClassVar[str] = "By definition."

    def one_state(self) -> sp.Expr:
        """The scalar function that this is when there is one living state."""
        definition = self.definition()
        if definition is None:
            raise NotationError(f"{self} has no meaning with one living state.")
        return one_state(definition)

    def call_text(self, text: Callable[[sp.Basic], str]) -> str:
        return super().call_text(text).replace("matrix_", "matrix.", 1)

    def _eval_power(self, exponent: sp.Expr) -> sp.Expr | None:
        return matrix_power(self, exponent) if exponent.is_Integer and abs(exponent) > 1 else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        from symact.multistate.matrix.deriving import differentiate

        return differentiate(self, symbol)

    def _decide_claim(self, claim: sp.Basic, assumptions: Sequence[Any]) -> Proof:
        from symact.multistate.matrix.prover import decide
        from symact.multistate.schemes.orders import decide_order

        return (decide_order if claim.has(sp.Order) else decide)(claim, tuple(assumptions))

    def _derive_formula(
        self, expr: sp.Expr, using: Sequence[sp.Expr], assumptions: Sequence[Any]
    ) -> Derivation:
        from symact.multistate.matrix.deriving import derive_formula

        return derive_formula(expr, tuple(using), tuple(assumptions))

    def _check_step(self, step: Step, assumptions: Sequence[Any]) -> bool:
        from symact.multistate.matrix.trials import check_step
        from symact.multistate.schemes.checks import check_order

        has_order = sp.Tuple(step.lhs, step.rhs).has(sp.Order)
        return (check_order if has_order else check_step)(step, tuple(assumptions))


class _Constant(MatrixNode):
    letter: ClassVar[str]
    name: ClassVar[str]

    def __new__(cls) -> Any:
        return cls.build()

    def one_state(self) -> sp.Expr:
        return sp.S.One

    def symbol(self, tex: Tex) -> Glyph:
        return Glyph(bold(self.letter))

    def call_text(self, text: Any) -> str:
        return f"matrix.{self.name}"


class Identity(_Constant):
    """I, the identity. A scalar added to a matrix stands for that multiple of it."""

    letter = name = "I"

    def _eval_power(self, exponent: sp.Expr) -> sp.Expr | None:
        return self if exponent.is_commutative else None


class Ones(_Constant):
    """J, the matrix of ones: each row of J X holds the column sums of X."""

    letter, name = "J", "ones"


I, ones = Identity(), Ones()


class matrix_power(MatrixNode):
    """A whole power of a matrix. SymPy would differentiate its own as if factors commuted."""

    non_negative = ()

    def __new__(cls, matrix: sp.Expr, power: Any) -> Any:
        whole = sp.Integer(power)
        return cls.build(matrix, whole) if abs(whole) > 1 else matrix**whole

    def as_base_exp(self) -> tuple[sp.Expr, sp.Expr]:
        return self.args

    def definition(self) -> sp.Expr:
        return sp.Pow(*self.args, evaluate=False)

    def symbol(self, tex: Tex) -> str:
        return tex(self.definition())

    def call_text(self, text: Callable[[sp.Basic], str]) -> str:
        return text(self.definition())

    def _eval_power(self, exponent: sp.Expr) -> sp.Expr | None:
        return self.matrix ** (self.power * exponent) if exponent.is_Integer else None


class matrix_det(Node):
    """The determinant, by which a proof says that a matrix must have an inverse."""

    def __new__(cls, matrix: sp.Expr) -> Any:
        return cls.build(matrix)

    def symbol(self, tex: Tex) -> str:
        return rf"\det\left({tex(self.matrix)}\right)"

    def call_text(self, text: Callable[[sp.Basic], str]) -> str:
        return f"matrix.det({text(self.matrix)})"


def bold(letter: str) -> str:
    """A letter as a matrix."""
    return rf"\boldsymbol{{{letter}}}" if letter.startswith("\\") else rf"\mathbf{{{letter}}}"


def as_age(value: Any) -> sp.Expr:
    """The age of one life, in no particular state."""
    age = as_non_negative(value, "age")
    if age.has(Status) or not age.is_commutative:
        raise NotationError(f"A matrix function takes one plain age, not {age}.")
    return age


def one_state(expr: sp.Basic) -> sp.Basic:
    """A formula or claim in matrices, as it reads when there is one living state.

    The matrix l starts at I, so it becomes ``lx(x)/lx(0)``; the radix cancels from every ratio.

    >>> from symact import matrix
    >>> from symact.abc import x
    >>> matrix.one_state(matrix.Nx(x) * matrix.Dx(x)**-1)
    Nx_bar(x)/Dx(x)
    """
    if isinstance(expr, MatrixNode):
        return expr.one_state()
    if isinstance(expr, matrix_det):
        return one_state(expr.matrix)
    if not expr.has(MatrixNode):
        return expr
    arguments = map(one_state, expr.args)
    if isinstance(expr, sp.Rel):
        return expr.func(*arguments, evaluate=False)
    return expr.func(*arguments)
