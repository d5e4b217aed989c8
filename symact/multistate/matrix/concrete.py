"""A matrix formula for one ``MultiState`` model, element by element."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import sympy as sp

from symact.errors import ModelError, SymactWarning
from symact.multistate.matrix import contracts, life_table
from symact.multistate.matrix.deriving import derive_formula
from symact.multistate.matrix.life_table import DEATHS, NET, matrix_lx, matrix_Rx
from symact.multistate.matrix.node import I, MatrixNode, ones

if TYPE_CHECKING:
    from symact.multistate.model import MultiState

Move = tuple[Any, Any]


def entries(
    expr: sp.Expr, model: MultiState, moves: Mapping[str, Iterable[Move]] | None = None
) -> sp.ImmutableMatrix:
    """The elements of a formula as the model's own expressions, in the order of ``model.living``.

    ``moves`` says which pairs (origin, destination) each name of moves stands for. A quotient
    such as N D^-1 is first written as an annuity, since l is too near singular to be inverted.

    >>> from symact import MultiState, matrix
    >>> model = MultiState({("a", "b"): 1, ("b", "a"): 3, ("b", "dead"): 2})
    >>> matrix.entries(matrix.mu(40), model)
    Matrix([
    [ 1, -3],
    [-1,  5]])
    """
    # Models run the schemes, which are built on this package.
    from symact.multistate.model import MultiState

    if not isinstance(model, MultiState):
        raise ModelError(f"The model must be a MultiState, not {model!r}.")
    if _inverts_l(expr):
        expr = derive_formula(expr, (), ()).result
    if _inverts_l(expr):
        warnings.warn(
            f"{expr} inverts l, which loses all accuracy at ages by which the states have mixed. "
            "Write it with matrix.px, matrix.ex or matrix.annuity.",
            SymactWarning,
            stacklevel=2,
        )
    return sp.ImmutableMatrix(_Elements(model, moves or {}).of(expr))


def _inverts_l(expr: sp.Expr) -> bool:
    powers = (part.as_base_exp() for part in expr.atoms(sp.Pow, MatrixNode))
    return any(
        power.is_negative and isinstance(base, matrix_lx | contracts.matrix_Dx)
        for base, power in powers
    )


class _Elements:
    def __init__(self, model: MultiState, moves: Mapping[str, Iterable[Move]]) -> None:
        self.model, self.states = model, model.living
        self.moves = {name: [tuple(move) for move in pairs] for name, pairs in moves.items()}

    def of(self, expr: sp.Expr) -> sp.Matrix:
        if expr.is_commutative or expr == I:
            return sp.eye(len(self.states)) * (1 if expr == I else expr)
        if expr.is_Add or expr.is_Mul:
            combine = sp.Matrix.add if expr.is_Add else sp.Matrix.multiply
            return functools.reduce(combine, map(self.of, expr.args))
        if expr.is_Pow and expr.exp.is_Integer:
            base = self.of(expr.base)
            factor = base if expr.exp > 0 else base.adjugate() / base.det(method="laplace")
            return factor ** abs(expr.exp)
        if isinstance(expr, sp.Integral | sp.Sum | sp.Derivative):
            return self.of(expr.args[0]).applyfunc(lambda entry: expr.func(entry, *expr.args[1:]))
        if isinstance(expr, MatrixNode):
            return self.of_function(expr)
        raise ModelError(f"The elements of {expr} cannot be written with the model's functions.")

    def of_function(self, node: MatrixNode) -> sp.Matrix:
        model, given = self.model, node.arguments()
        by_origin: dict[type, Callable[[Any, Any], sp.Expr]] = {
            type(ones): lambda a, b: sp.S.One,
            life_table.matrix_mu: lambda a, b: -model.intensity(a, b, **given),
            life_table.matrix_px: lambda a, b: model.probability(a, b, **given),
            life_table.matrix_ex: lambda a, b: model.expectation(a, b, **given),
            contracts.matrix_annuity: lambda a, b: model.annuity(a, b, **given),
            contracts.matrix_annuity_due: lambda a, b: model.annuity(a, b, m=1, **given),
        }
        if type(node) in by_origin:
            return self.table(by_origin[type(node)])
        if isinstance(node, matrix_Rx):
            return self.by_move(node.moves, lambda a, move: model.flow(a, move, node.x))
        if isinstance(node, contracts.matrix_insurance):
            name = given.pop("moves")
            return self.by_move(
                name, lambda a, move: model.insurance(a, move[1], via=move[0], **given)
            )
        if isinstance(node, life_table.matrix_rate_derivative):
            age = sp.Dummy(nonnegative=True)
            return self.of(node.rate.but(x=age)).diff(age, node.order).subs(age, node.x)
        return self.of(_without_inverses(node))

    def table(self, element: Callable[[Any, Any], sp.Expr]) -> sp.Matrix:
        return sp.Matrix([[element(origin, to) for origin in self.states] for to in self.states])

    def by_move(self, name: sp.Expr, value: Callable[[Any, Move], sp.Expr]) -> sp.Matrix:
        """Each row adds up the moves that R holds in that row."""

        def sign(move: Move, row: Any) -> int:
            origin, destination = move
            if name == NET:
                return int(origin == row) - int(destination == row)
            if name == DEATHS:
                return int(origin == row and destination not in self.states)
            return int(destination == row and move in self.named(name.text))

        return self.table(
            lambda a, row: sum(sign(m, row) * value(a, m) for m in self.model.moves if sign(m, row))
        )

    def named(self, name: str) -> list[Move]:
        if name not in self.moves:
            raise ModelError(f"Say which moves {name!r} names: moves={{{name!r}: [(from, to)]}}.")
        for move in self.moves[name]:
            if move not in self.model.moves or move[1] not in self.states:
                raise ModelError(
                    f"{move!r} is not one of the model's moves between living states, "
                    f'{self.states}. For deaths, write moves="deaths" in the formula.'
                )
        return self.moves[name]


def _without_inverses(node: MatrixNode) -> sp.Expr:
    """A column of the table as a value at its age times l, which starts from I at age 0."""
    given = node.arguments()
    if isinstance(node, matrix_lx):
        return life_table.matrix_px(0, node.x)
    if isinstance(node, life_table.matrix_Lx | life_table.matrix_Tx):
        return life_table.matrix_ex(**given) * matrix_lx(node.x)
    if isinstance(node, life_table.matrix_mx):
        return (I - life_table.matrix_px(*node.args)) * life_table.matrix_ex(*node.args) ** -1
    if isinstance(node, contracts.matrix_Nx):
        return contracts.matrix_annuity(**given) * contracts.matrix_Dx(**given)
    if isinstance(node, contracts.matrix_Mx):
        return contracts.matrix_insurance(**given) * contracts.matrix_Dx(node.x, node.interest)
    return node.definition()
