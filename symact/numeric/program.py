"""Terms as a straight line of NumPy calls, and the search for the cause of a nan."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from symact.errors import SymactError
from symact.numeric.operations import PASSED, POWER, Check, lowest
from symact.numeric.terms import ADD, CONSTANT, MUL, Term, as_float, constant, mul, split

_MINUS_ONE = constant(-1)


class Program:
    """Computes terms from arrays for their variables. Call it under ``np.errstate(all="ignore")``.

    Each subterm is computed once and dropped after its last use. Results keep their natural
    shape, so a constant stays a scalar.
    """

    def __init__(self, results: Sequence[Term], variables: Sequence[Term]) -> None:
        self._slots = {term: slot for slot, term in enumerate(variables)}
        self._start: list[Any] = [None] * len(variables)
        self._calls: list[tuple[Callable[..., Any], tuple[int, ...], int]] = []
        self._results = [self._slot(term) for term in results]
        last_use = {slot: place for place, (_, args, _) in enumerate(self._calls) for slot in args}
        self._steps = [
            (function, args, out, {s for s in args if last_use[s] == place} - {*self._results})
            for place, (function, args, out) in enumerate(self._calls)
        ]

    def __call__(self, *arrays: Any) -> list[Any]:
        values = [*arrays, *self._start[len(arrays) :]]
        read = values.__getitem__
        for function, args, out, finished in self._steps:
            values[out] = function(*map(read, args))
            for slot in finished:
                values[slot] = None
        return [values[slot] for slot in self._results]

    def _slot(self, term: Term) -> int:
        if term not in self._slots:
            if term.op is CONSTANT:
                self._slots[term] = len(self._start)
                self._start.append(np.float64(as_float(term.value)))
            elif term.op is ADD:
                self._slots[term] = self._sum(term)
            elif term.op is MUL:
                self._slots[term] = self._product(term)
            else:
                function = term.op.compute
                self._slots[term] = self._call(function, *map(self._slot, term.args))
        return self._slots[term]

    def _call(self, function: Callable[..., Any], *args: int) -> int:
        self._calls.append((function, args, len(self._start)))
        self._start.append(None)
        return len(self._start) - 1

    def _sum(self, term: Term) -> int:
        total = None if term.value == 0 else self._slot(constant(term.value))
        for part in term.args:
            coefficient, rest = split(part)
            if total is None:
                total = self._slot(part)
            elif coefficient < 0:
                size = self._slot(mul(rest, coefficient=-coefficient))
                total = self._call(operator.sub, total, size)
            else:
                total = self._call(operator.add, total, self._slot(part))
        assert total is not None
        return total

    def _product(self, term: Term) -> int:
        # Dividing by 12 is exact where multiplying by 1/12 is not.
        top, bottom = getattr(term.value, "numerator", 0), getattr(term.value, "denominator", 1)
        if top != 1 or bottom == 1 or bottom > 2**53:
            top, bottom = term.value, 1
        total = None if top == 1 else self._slot(constant(top))
        for factor in (factor for factor in term.args if not factor.traits.survival):
            if total is None:
                total = self._slot(factor)
            elif factor.op is POWER and factor.args[1] is _MINUS_ONE:
                total = self._call(operator.truediv, total, self._slot(factor.args[0]))
            else:
                checked = isinstance(factor.op, Check)
                total = self._call(_times if checked else operator.mul, total, self._slot(factor))
        survivals = [self._slot(factor) for factor in term.args if factor.traits.survival]
        if survivals:
            first = self._slot(constant(1)) if total is None else total
            total = self._call(_times_survivals, first, *survivals)
        assert total is not None
        if bottom == 1:
            return total
        return self._call(operator.truediv, total, self._slot(constant(bottom)))


def _times(left: Any, right: Any) -> Any:
    return left if right is PASSED else left * right


def _times_survivals(product: Any, *survivals: Any) -> Any:
    """The product, which is 0 where a survival factor is, whatever the others are."""
    if not product.ndim and product == 1:
        product, others = survivals[0], survivals[1:]
        if not others:
            return product
    else:
        others = survivals
    for survival in others:
        product = product * survival
    if np.isnan(lowest(product)):
        for survival in survivals:
            product = np.where(survival == 0, 0.0, product)
    return product


def blame(term: Term, point: Mapping[Term, Any]) -> SymactError | None:
    """The first cause of a term's having no finite value at a point, where one is known."""
    values = Program(term.args, list(point))(*point.values())
    suspects = [(part, {**point, **more}) for part, more in term.op.suspects(term.args, values)]
    suspects.sort(key=lambda suspect: not isinstance(suspect[0].op, Check))
    found = [(part, at, Program([part], list(at))(*at.values())[0]) for part, at in suspects]
    for is_bad in (np.isnan, np.isinf):
        for part, at, value in found:
            if is_bad(value) and (cause := blame(part, at)):
                return cause
    return term.op.explain(*values)
