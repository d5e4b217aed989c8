"""A claim as the user gave it, and the goals that it stands for."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp

from symact.errors import NotationError
from symact.notation.arguments import as_expression


def as_claim(lhs: Any, rhs: Any = None) -> sp.Basic:
    """Two sides as an equation, or one relation as it is."""
    if rhs is not None:
        return sp.Eq(as_side(lhs, "left side"), as_side(rhs, "right side"), evaluate=False)
    if isinstance(lhs, bool):
        raise NotationError(
            f"The claim is Python's {lhs}: a == b compares two expressions as objects. "
            "Write prove(a, b) or prove(Eq(a, b))."
        )
    parts = lhs.args if isinstance(lhs, sp.And) else (lhs,)
    if not all(isinstance(part, sp.Rel) or part is sp.true or part is sp.false for part in parts):
        raise NotationError(
            f"{lhs!r} is not a claim. Give two sides, as in prove(a, b), or a relation, as in "
            "prove(a <= b). Text is read only on the command line."
        )
    return lhs


def as_side(value: Any, role: str) -> sp.Basic:
    """An expression or a matrix."""
    if isinstance(value, sp.MatrixBase):
        return value.as_immutable()
    return value if isinstance(value, sp.Expr) else as_expression(value, role)


def relations(claim: sp.Basic) -> Iterator[sp.Rel]:
    """The relations between single expressions that make up a claim."""
    for part in claim.args if isinstance(claim, sp.And) else (claim,):
        if not any(isinstance(side, sp.MatrixBase) for side in part.args):
            yield part
        elif getattr(part.lhs, "shape", None) == getattr(part.rhs, "shape", None):
            entries = zip(part.lhs, part.rhs, strict=True)
            yield from (part.func(left, right, evaluate=False) for left, right in entries)
        else:
            raise NotationError("The two sides differ in shape; compare matrices of one size.")


def own_method(expr: sp.Basic, name: str) -> Callable[..., Any] | None:
    """The method of that name of any part of the expression.

    Matrix functions and multi-state models bring their own ways to decide and derive.
    """
    parts = sp.preorder_traversal(expr)
    return next((getattr(part, name) for part in parts if hasattr(part, name)), None)
