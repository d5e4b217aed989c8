"""Woolhouse's approximations to m-thly annuities, from the Euler-Maclaurin formula."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symact.errors import DerivationError
from symact.mortality.base import exact
from symact.notation.annuities import annuity_continuous, annuity_due, annuity_immediate
from symact.notation.insurances import pure_endowment
from symact.notation.rates import ForceOfInterest
from symact.notation.status import is_aging
from symact.notation.survival import mu
from symact.notation.symbols import fresh_time, m, x
from symact.numeric.evaluate import evaluate
from symact.proof.render import Formula, Line, Sentence
from symact.proof.results import Derivation, Step

_NAMES = {2: "two", 3: "three"}


@dataclass(repr=False)
class Approximation(Derivation):
    """A ``result`` that is near ``expression``, and the first term that it leaves out."""

    neglected: Any = None

    def check(self) -> bool:
        """Whether the neglected term is the error, to within a tenth, at a point on SULT."""
        ages = self.expression.x.free_symbols
        values = {symbol: 60 if symbol in ages else 4 for symbol in self.expression.free_symbols}
        values |= dict.fromkeys(self.expression.interest.free_symbols, 0.05)
        error, neglected = (
            evaluate(part, digits=6, values=values)
            for part in (self.expression - self.result, self.neglected)
        )
        return bool(abs(error - neglected) <= abs(neglected) / 10)

    def lines(self) -> Iterator[Line]:
        yield Sentence(("Approximation: ", Formula(self.expression, "≈", self.result)))
        _, *working = super().lines()
        yield from working
        yield Sentence(("The first neglected term is:",))
        yield Formula(self.neglected)


def woolhouse(annuity: Any = None, terms: int = 3) -> Approximation:
    """Woolhouse's formula for a level life annuity paid m times a year, or continuously.

    With three terms, annuity_due(x, m=m) is about
    annuity_due(x) - (m - 1)/(2m) - (m^2 - 1)/(12 m^2) (mu_x + delta). That is the default
    ``annuity``; it may also be immediate, deferred, or for a whole number of years.

    >>> from symact import annuity_due
    >>> from symact.abc import x
    >>> woolhouse(annuity_due(x, m=12), terms=2).result
    annuity_due(x) - 11/24
    """
    annuity = annuity_due(x, m=m) if annuity is None else annuity
    _check(annuity, terms)
    shared = {name: value for name, value in annuity.arguments().items() if name != "m"}
    timing = annuity_immediate if isinstance(annuity, annuity_immediate) else annuity_due
    yearly, continuous = timing(**shared), annuity_continuous(**shared)
    # After the first, the Bernoulli numbers of odd order are 0.
    orders = [1, *range(2, 2 * terms - 1, 2)]
    corrections = [(order, *_correction(annuity, order)) for order in orders]

    def series(weight: Callable[[int], Any], chosen: slice) -> sp.Expr:
        parts = corrections[chosen]
        return sp.Add(*(sp.Mul(c, _over_one(weight(order)), ends) for order, c, ends in parts))

    def difference(order: int) -> sp.Expr:
        return 1 / annuity.frequency**order - 1

    result = yearly + series(difference, slice(-1))
    formula = "The Euler-Maclaurin formula for v^t tp_x, in steps of"
    steps = [
        Step(
            annuity,
            continuous + series(lambda j: annuity.frequency**-j, slice(None)),
            f"{formula} 1/m of a year",
            "≈",
        ),
        Step(yearly, continuous + series(lambda j: 1, slice(None)), f"{formula} a year", "≈"),
        Step(
            annuity,
            yearly + series(difference, slice(None)),
            "Subtract, to remove the integral",
            "≈",
        ),
        Step(annuity, result, f"Keep {_NAMES.get(terms, terms)} terms", "≈"),
    ]
    whole = (annuity.n,) if annuity.n is not sp.oo and not annuity.n.is_integer else ()
    return Approximation(
        annuity,
        result,
        steps[1:] if annuity.frequency is sp.oo else steps,
        assumptions=tuple(map(sp.Q.integer, whole)),
        note="The series needs a smooth force of mortality, and is not an identity.",
        neglected=series(difference, slice(-1, None)),
    )


def _over_one(weight: Any) -> sp.Expr:
    """1/m^2 - 1 as -(m^2 - 1)/m^2."""
    above, below = sp.fraction(sp.together(weight))
    return -(-above / below) if above.is_Add else above / below


def _check(annuity: Any, terms: Any) -> None:
    if not isinstance(terms, int) or terms < 2:
        raise DerivationError(f"terms is {terms!r}; Woolhouse's formula has 2 terms, 3, or more.")
    is_annuity = isinstance(annuity, annuity_due | annuity_immediate | annuity_continuous)
    if not is_annuity or annuity.benefit.text != "level" or not is_aging(annuity.x):
        raise DerivationError(
            f"Woolhouse's formula needs a level annuity on one life or joint lives, not "
            f"{annuity}; give one such as annuity_due(x, m=12)."
        )
    if annuity.n.is_number and annuity.n is not sp.oo and not annuity.n.is_integer:
        raise DerivationError(f"The term of {annuity} is {annuity.n}; give whole years.")


def _correction(annuity: Any, order: int) -> tuple[sp.Expr, sp.Expr]:
    """The coefficient of h^order in h (sum of f at steps of h) - (integral of f), in two factors.

    It is B_order/order! times the rise of f^(order - 1) over the term, with f = v^t tp_x. B_1 is
    -1/2 where the sum takes the start of each step, and 1/2 where it takes the end.
    """
    bernoulli = sp.bernoulli(order, 1 if isinstance(annuity, annuity_immediate) else 0)
    # f' = -g f, where g = mu + delta; so f^(j) is f times a Bell polynomial in -g, -g', ...
    slopes = sp.symbols(f"g:{order}", cls=sp.Dummy)
    count = order - 1
    bell = sum(sp.bell(count, j, [-g for g in slopes[: count - j + 1]]) for j in range(count + 1))
    interest = annuity.moment * ForceOfInterest(exact(annuity.interest))

    def at(moment: sp.Expr) -> sp.Expr:
        if moment is sp.oo:
            return sp.S.Zero
        time = fresh_time()
        decay = mu(annuity.x, time) + interest
        values = {g: decay.diff(time, j).subs(time, moment) for j, g in enumerate(slopes)}
        worth = pure_endowment(annuity.x, moment, annuity.moment, annuity.interest)
        return sp.expand((-1) ** count * bell).xreplace(values) * (1 if moment == 0 else worth)

    fall = at(annuity.defer) - at(annuity.defer + annuity.n)
    return (-1) ** order * bernoulli / sp.factorial(order), fall
