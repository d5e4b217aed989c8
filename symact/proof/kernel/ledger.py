"""What a normal form takes for granted, noted as it is made."""

from __future__ import annotations

from dataclasses import dataclass, field

import sympy as sp

from symact.proof.kernel.facts import Bound


@dataclass
class Ledger:
    """The side conditions of one piece of working."""

    #: The claim's own denominators, each with the form in which it was written.
    denominators: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    #: What the working divided by, which the claim itself need not.
    divisors: dict[sp.Expr, None] = field(default_factory=dict)
    #: Bounds without which a term is negative, a logarithm is not real or a series diverges.
    bounds: dict[Bound, None] = field(default_factory=dict)
    #: What ran to the end of life: a term, its variable, and whether it was summed.
    tails: dict[tuple[sp.Expr, sp.Symbol, bool], None] = field(default_factory=dict)
