"""What the printers share: a letter of its own for each dummy variable."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from symact.notation.symbols import with_letters


def names_in(obj: Any) -> frozenset[str]:
    """The names of the symbols in an expression, a matrix or a collection of them."""
    if isinstance(obj, sp.Basic | sp.MatrixBase):
        return frozenset(symbol.name for symbol in obj.atoms(sp.Symbol) if not symbol.is_Dummy)
    if isinstance(obj, Mapping):
        return names_in(list(obj.items()))
    if isinstance(obj, list | tuple | set | frozenset):
        return frozenset().union(*map(names_in, obj))
    return frozenset()


class Lettering:
    """Hands out letters that are not among those ``taken``."""

    def __init__(self, taken: Iterable[str]) -> None:
        self.taken = frozenset(taken)
        self._symbols: dict[sp.Dummy, sp.Symbol] = {}

    def bound(self, expr: sp.Expr) -> sp.Expr:
        """A sum or integral with letters for its own variables."""
        free = {self.free(symbol).name for symbol in expr.free_symbols if symbol.is_Dummy}
        return with_letters(expr, self.taken | free)

    def free(self, dummy: sp.Dummy) -> sp.Symbol:
        """The symbol that stands for any other dummy, the same one each time."""
        if dummy not in self._symbols:
            used = self.taken | {symbol.name for symbol in self._symbols.values()}
            stem = "z" if dummy.name.startswith("Dummy_") else dummy.name.lstrip("_")
            names = itertools.chain([stem], (f"{stem}{count}" for count in itertools.count(1)))
            self._symbols[dummy] = sp.Symbol(next(name for name in names if name not in used))
        return self._symbols[dummy]
