"""What the arguments of a function must meet, once they have values."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp

from symact.notation.node import Node
from symact.numeric.precise.run import Number, is_whole
from symact.numeric.precise.templates import COUNTS


def requirements(node: Any) -> list[tuple[sp.Expr, Callable[[Number], bool], str]]:
    """For a template: expressions in its slots, a test of each, and what to say if it fails."""
    if not isinstance(node, Node):
        return []
    named = {n: v for n, v in node.arguments().items() if v.is_Symbol}
    found: list[tuple[sp.Expr, Callable[[Number], bool], str]] = []
    for name, slot in named.items():
        if name in node.non_negative:
            found.append(
                (slot, lambda z: z >= 0, f"{name} = {{}}, which is negative; give 0 or more")
            )
        elif name in COUNTS:
            found.append(
                (
                    slot,
                    lambda z: z > 0 and is_whole(z),
                    f"{name} = {{}}; give a positive whole number",
                )
            )
        elif name == "interest":
            found.append((slot, lambda z: z > -1, "interest = {}; give a rate above -1"))
        if name in ("t", "pay") and {"n", name} <= set(named) and "pay" in node.arguments():
            found.append(
                (slot - named["n"], lambda z: z <= 0, f"{name} {{}} past its term n; lower {name}")
            )
    return found
