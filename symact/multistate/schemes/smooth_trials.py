"""Values on a smooth model, the only kind on which a series can be tried."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import sympy as sp

from symact.errors import SymactError
from symact.mortality import Makeham, MortalityLaw
from symact.multistate.matrix.setting import Setting
from symact.multistate.matrix.trials import points
from symact.numeric import evaluate


class Reading(NamedTuple):
    """The values of some expressions under a law, at a point that includes the rate i."""

    law: MortalityLaw
    point: dict[Any, Any]
    values: list[Any]


def readings(expressions: Sequence[sp.Expr], assumptions: Sequence[Any]) -> Iterator[Reading]:
    """Values under the assumed law, or one in which no derivative of mu vanishes."""
    assumed = next((item for item in assumptions if isinstance(item, MortalityLaw)), None)
    law = assumed or Makeham(sp.Rational(1, 20), sp.Rational(1, 30), sp.Rational(6, 5))
    setting = Setting([item for item in assumptions if item is not assumed])
    for point in itertools.islice(points(sp.Tuple(*expressions).free_symbols, setting), 8):
        try:
            values = [evaluate(expr.subs(point), law) for expr in expressions]
        except SymactError:
            continue
        yield Reading(law, point, values)
