"""Rules for l between whole ages."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symact.errors import MortalityError
from symact.mortality.base import exact
from symact.notation.arguments import as_expression
from symact.notation.display import in_notebook, latex
from symact.notation.life_table import Bx, dx
from symact.notation.node import Node, unfold
from symact.notation.status import as_single_life
from symact.notation.survival import lx, px
from symact.notation.symbols import t, x

#: The column of q_x in a year's formula, and that of the whole age itself.
Q, WHOLE_AGE = sp.Symbol("q", nonnegative=True), sp.Symbol("age", nonnegative=True)
#: -l' at a whole age, in a rule that works it out for each table.
SLOPE = sp.Function("B")


@dataclass(frozen=True)
class YearShape:
    """l(x+t)/l(x) as a ``formula`` in t and columns, among them ``Q`` and ``WHOLE_AGE``.

    A symbol of ``survivors`` stands for l(x+j)/l(x), and one of ``slopes`` for B(x+j)/l(x),
    where j is the number that it maps to.
    """

    formula: sp.Expr
    survivors: Mapping[sp.Symbol, int]
    slopes: Mapping[sp.Symbol, int]

    @property
    def is_local(self) -> bool:
        """Whether the year's own q is all that it needs."""
        return self.formula.free_symbols <= {Q, t}


class FractionalRule:
    """A formula for l(x+t), where x is a whole age and 0 <= t <= 1.

    Write it with ``x`` and ``t`` of ``symact.abc``, in life-table functions at whole ages. It must
    give l_x at t = 0 and l_{x+1} at t = 1. It serves as an assumption in proofs and as the
    ``fractional`` of a ``LifeTable``.

    >>> from symact import dx, lx
    >>> from symact.abc import t, x
    >>> FractionalRule("late deaths", lx(x) - t**2*dx(x)).survivors(40, t)
    -t**2*dx(40) + lx(40)
    """

    #: Whether the formula is wholly in the notation, so that proofs can assume it.
    provable = True

    def __init__(self, name: str, formula: Any) -> None:
        if not isinstance(name, str):
            raise MortalityError(f"A rule's name is text, not {name!r}: FractionalRule(name, l).")
        expr = exact(as_expression(formula, "formula for l(x+t)"))
        standard = {"x": x, "t": t}
        self.name = name
        self.formula = expr.xreplace({s: standard.get(s.name, s) for s in expr.free_symbols})
        self._validate()

    def survivors(self, age: Any, time: Any) -> sp.Expr:
        """l at ``time`` years past a whole age, for 0 <= time <= 1."""
        whole, fraction = as_single_life(age, "A fractional-age rule"), as_expression(time, "time")
        return self.formula.xreplace({x: whole, t: fraction})

    @functools.cached_property
    def shape(self) -> YearShape:
        """The formula per life at the start of the year, in plain symbols."""
        survivors: dict[sp.Symbol, int] = {}
        slopes: dict[sp.Symbol, int] = {}
        plain = {lx(x): sp.S.One, lx(x + 1): 1 - Q, x: WHOLE_AGE}
        for column in self._unfolded().atoms(Node, AppliedUndef) - set(plain):
            offset = column.args[0] - x
            if not (isinstance(column, lx | Bx | SLOPE) and offset.is_Integer):
                raise MortalityError(
                    f"The rule {self} needs {column}, which a table of whole ages does not give. "
                    "Write it with lx, dx, px, qx and Bx at x and whole years from x."
                )
            letter, offsets = ("l", survivors) if isinstance(column, lx) else ("B", slopes)
            plain[column] = sp.Symbol(f"{letter}_{offset}".replace("-", "m"), real=True)
            offsets[plain[column]] = int(offset)
        return YearShape(self._unfolded().xreplace(plain), survivors, slopes)

    def slopes(
        self, lives: Sequence[Fraction], start: int, tail: Fraction | None
    ) -> list[Fraction]:
        """B at each age of ``lives``: the solution of B_x + B_{x+1} = 2 d_x that is ``Bx``.

        ``tail`` is the constant force past the last age, if any are then alive.
        """
        # The alternating sum of a geometric series of deaths.
        per_life = 0 if tail is None else 2 * sp.tanh(sp.Rational(tail) / 2).evalf(60)
        values = [lives[-1] * Fraction(str(per_life))]
        for age in reversed(range(len(lives) - 1)):
            values.append(2 * (lives[age] - lives[age + 1]) - values[-1])
        return values[::-1]

    @property
    def needs_checking(self) -> bool:
        """Whether l might rise within a year of some table."""
        return True

    def _unfolded(self) -> sp.Expr:
        return unfold(self.formula, keep=lambda node: isinstance(node, Bx))

    def _validate(self) -> None:
        strangers = self.formula.free_symbols - {x, t}
        if strangers:
            raise MortalityError(
                f"The rule {self} has the symbol {min(map(str, strangers))} without a value; "
                "write l(x+t) in x and t alone."
            )
        if not self.shape.formula.has(t) or self.formula.has(sp.Sum, sp.Integral):
            raise MortalityError(f"The rule {self} must be a closed formula that varies with t.")
        for seed in (1, 2, 3):
            at_start, at_end, inside = (self._trial(time, seed, 1) for time in (0, 1, sp.S.Half))
            for time, value, wanted in ((0, at_start, lx(x)), (1, at_end, lx(x + 1))):
                if not _agree(value, _trial_value(wanted, seed, 1)):
                    raise MortalityError(
                        f"The rule {self} gives {self.formula.subs(t, time)} at t = {time}; "
                        f"it must give {wanted}."
                    )
            if not _agree(self._trial(sp.S.Half, seed, 3), 3 * inside):
                raise MortalityError(
                    f"The rule {self} depends on the radix; it must scale as l does."
                )

    def _trial(self, time: Any, seed: int, radix: int) -> sp.Expr:
        return _trial_value(self._unfolded(), seed, radix).subs(t, time)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FractionalRule) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[Any, ...]:
        return self.name, self.formula

    def __repr__(self) -> str:
        return self.name

    def _repr_latex_(self) -> str:
        return in_notebook(f"l_{{x+t}} = {latex(self.formula)}")


def _trial_value(expr: sp.Expr, seed: int, radix: int) -> sp.Expr:
    """The expression on an irregular table on which no two columns agree by chance."""

    def living(offset: sp.Expr) -> sp.Expr:
        return radix * (10007 - (97 + 31 * seed) * offset - seed * offset**2 - offset % 3)

    def value(column: sp.Expr) -> sp.Expr:
        offset = column.args[0] - x
        if isinstance(column, lx):
            return living(offset)
        step = 1 if offset >= 0 else -1
        deaths = sum(
            step * (-1) ** (j % 2) * (living(sp.S(j)) - living(sp.S(j + 1)))
            for j in range(min(offset, 0), max(offset, 0))
        )
        return (-1) ** (offset % 2) * (radix * (90 + 29 * seed) - 2 * deaths)

    return expr.xreplace({c: value(c) for c in expr.atoms(lx, Bx, SLOPE)}).subs(x, 30 + seed)


def _agree(first: sp.Expr, second: sp.Expr) -> bool:
    gap = abs((first - second).evalf(30))
    return bool(gap.is_finite and gap < 1e-20)


class StandardRule(FractionalRule):
    """A rule of the literature, under which l is known not to rise."""

    def __init__(self, name: str, formula: sp.Expr) -> None:
        self.name, self.formula = name, formula

    @property
    def needs_checking(self) -> bool:
        return False

    def __reduce__(self) -> str | tuple[Any, ...]:
        # Unpickled as the constant itself, so that `rule is UDD` holds.
        return self.name


#: Uniform distribution of deaths: l is linear within each year.
UDD = StandardRule("UDD", lx(x) - t * dx(x))
#: log l is linear within each year.
CONSTANT_FORCE = StandardRule("CONSTANT_FORCE", lx(x) * px(x) ** t)
#: 1/l is linear within each year.
BALDUCCI = StandardRule("BALDUCCI", lx(x) * lx(x + 1) / (lx(x + 1) + t * dx(x)))
