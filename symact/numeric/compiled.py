"""``lambdify``: an expression as a function of NumPy arrays."""

from __future__ import annotations

import inspect
import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symact.errors import EvaluationError, FrozenError, NotationError, SymactWarning
from symact.mortality import SULT
from symact.notation.arguments import as_expression, as_rate
from symact.notation.rates import d, delta, v
from symact.notation.symbols import i
from symact.numeric.cancellation import gauges, lost_digits
from symact.numeric.inputs import Input, check_alignment
from symact.numeric.lattice import Lattice, as_integers
from symact.numeric.lowering import Lowering, check_mortality
from symact.numeric.operations import EXPM1, as_rate_term, reciprocal
from symact.numeric.program import Program, blame
from symact.numeric.quadrature import BLOCK
from symact.numeric.ranges import Range
from symact.numeric.sensitivity import check_parameters, parameters_of
from symact.numeric.terms import ONE, Term, parts_of

#: i in terms of each letter that may be an argument in its place.
_RATE_FROM: dict[sp.Expr, Callable[[Term], Term]] = {
    v: lambda term: (ONE - term) * reciprocal(term),
    d: lambda term: term * reciprocal(ONE - term),
    delta: EXPM1,
}
#: Elements computed at once where sums and integrals can share work among them.
_SHARING_BLOCK = 2**15


def lambdify(args: Any, expr: Any, mortality: Any = None, interest: Any = None) -> Compiled:
    """Compile an expression to a function of numbers or NumPy arrays, which broadcast.

    ``args`` is a symbol or a list of them; ``i`` and a law's parameters may be among them.
    ``expr`` may be a list, tuple, dict or Matrix of expressions, which then share their work.
    ``mortality`` is a law, a table, or a dict of them by ``life`` label; the default is ``SULT``.

    >>> from symact import annuity_due
    >>> from symact.abc import x
    >>> lambdify(x, annuity_due(x), interest=0.05)([20, 65]).round(4)
    array([19.9664, 13.5498])
    """
    compiled = Compiled(args, expr, mortality, None if interest is None else checked_rate(interest))
    parameters = parameters_of(compiled.mortality)
    if parameters and any(part is sp.S.Zero for part in _flatten(expr)):
        name = min(map(str, parameters))
        warnings.warn(
            f"A formula is 0. If it came of diff({name}), write Derivative(formula, {name}): "
            "diff cannot see a law's parameters.",
            SymactWarning,
            stacklevel=2,
        )
    return compiled


def checked_rate(interest: Any) -> sp.Expr:
    """The ``interest`` keyword as an expression."""
    if np.ndim(interest):
        raise NotationError(
            "interest= takes one rate. For several, put i among the arguments of lambdify."
        )
    return as_rate(interest.item() if isinstance(interest, np.generic | np.ndarray) else interest)


class _Variant(NamedTuple):
    """The compiled form for one choice of which arguments are whole."""

    terms: list[Term]
    variables: list[Term]
    program: Program
    block: int


class Compiled:
    """A compiled expression. It pickles as its inputs, so a process pool can map it."""

    def __init__(self, args: Any, expr: Any, mortality: Any, interest: sp.Expr | None) -> None:
        self.args = tuple(args) if np.iterable(args) and not isinstance(args, str) else (args,)
        # Copies, since the caller may go on to change a list or dict.
        self.expr, self.interest = _copied(expr), interest
        self.mortality = SULT if mortality is None else _copied(mortality)
        check_mortality(self.mortality)
        self._inputs = [Input(arg, place) for place, arg in enumerate(self.args)]
        self._check_names()
        self._exprs = [_as_formula(part) for part in _flatten(expr)]
        self._gauges = {place: pair for place, e in enumerate(self._exprs) if (pair := gauges(e))}
        if parameters := parameters_of(self.mortality):
            for formula in self._exprs:
                check_parameters(formula, parameters)
        self._variants: dict[tuple[bool, ...], _Variant] = {}
        self._lattice: Lattice | None = None
        self._variant(tuple(each.integer for each in self._inputs))

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("args", "expr", "mortality", "interest") and hasattr(self, name):
            raise FrozenError(f"A compiled function keeps its {name}; call lambdify again.")
        super().__setattr__(name, value)

    def _check_names(self) -> None:
        names = [each.name for each in self._inputs]
        for name in names:
            if names.count(name) > 1:
                raise EvaluationError(f"Two arguments are named {name}; list each symbol once.")
        rates = [str(arg) for arg in self.args if arg == i or arg in _RATE_FROM]
        rates += [] if self.interest in (None, i) else [f"interest={self.interest}"]
        if len(rates) > 1:
            raise EvaluationError(f"Both {rates[0]} and {rates[1]} set the rate; give one of them.")

    def _variant(self, whole: tuple[bool, ...]) -> _Variant:
        if whole not in self._variants:
            variables = [
                each.variable(flag) for each, flag in zip(self._inputs, whole, strict=True)
            ]
            scope = dict(zip(self.args, variables, strict=True))
            lower = Lowering(scope, self.mortality)
            for letter in _RATE_FROM.keys() & scope.keys():
                scope[i] = as_rate_term(_RATE_FROM[letter](scope.pop(letter)))
            if self.interest is not None:
                scope[i] = as_rate_term(lower(self.interest, scope))
            sizes = [gauge for pair in self._gauges.values() for gauge in pair]
            terms = [lower(expr, scope) for expr in (*self._exprs, *sizes)]
            shares = any(isinstance(p.op, Range) or p.op.costly for p in parts_of(*terms))
            block = _SHARING_BLOCK if shares else BLOCK
            self._variants[whole] = _Variant(terms, variables, Program(terms, variables), block)
        return self._variants[whole]

    def __call__(self, *values: Any, **named: Any) -> Any:
        if named or len(values) != len(self._inputs):
            values = self._in_order(values, named)
        arrays = [each.array(value) for each, value in zip(self._inputs, values, strict=True)]
        if len(arrays) == 1:
            shape = arrays[0].shape
        else:
            shape = self._shape(arrays)
            check_alignment(self._inputs, values)
        if 0 in shape or not self._exprs:
            return _assemble(self.expr, iter(np.empty((len(self._exprs), *shape))), shape)
        bounds = [each.bounds(array) for each, array in zip(self._inputs, arrays, strict=True)]
        results = self._look_up(arrays, bounds, shape) if shape else None
        if results is None:
            results = self._compute(arrays, shape)
        return _assemble(self.expr, iter(results if shape else results.tolist()), shape)

    def _in_order(self, values: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, ...]:
        names = [each.name for each in self._inputs]
        if len(values) > len(names) or set(named) != set(names[len(values) :]):
            given = ", ".join([f"{len(values)} by position", *named])
            raise _CallError(f"The function takes ({', '.join(names)}), but was given {given}.")
        return (*values, *(named[name] for name in names[len(values) :]))

    def _shape(self, arrays: list[np.ndarray]) -> tuple[int, ...]:
        try:
            return np.broadcast_shapes(*(array.shape for array in arrays))
        except ValueError:
            shapes = (f"{a} has shape {b.shape}" for a, b in zip(self.args, arrays, strict=True))
            raise EvaluationError(
                f"The arguments do not broadcast: {', '.join(shapes)}. Give equal lengths, or "
                "index one with [:, None] for a grid."
            ) from None

    def _look_up(
        self, arrays: list[np.ndarray], bounds: list[tuple[Any, Any]], shape: tuple[int, ...]
    ) -> np.ndarray | None:
        """The results by way of a lattice, where every array is of whole numbers."""
        key, box, integers = [], [], []
        for array, (low, high) in zip(arrays, bounds, strict=True):
            key.append(None if array.ndim else low)
            if array.ndim:
                if low % 1 or high % 1 or (whole := as_integers(array)) is None:
                    return None
                box.append((int(low), int(high)))
                integers.append(whole)
        lattice = self._lattice
        if lattice is None or not lattice.covers(key, box):
            if not Lattice.fits(box, math.prod(shape)):
                return None
            lattice = self._lattice = Lattice(key, box, len(self._exprs))

        def compute(points: list[np.ndarray]) -> np.ndarray:
            varying = iter(points)
            return self._compute([next(varying) if a.ndim else a for a in arrays], points[0].shape)

        return lattice.look_up(integers, compute)

    def _compute(self, arrays: list[np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
        size = math.prod(shape)
        results = np.empty((len(self._exprs), size))
        with np.errstate(all="ignore"):
            pairs = zip(self._inputs, arrays, strict=True)
            variant = self._variant(tuple(each.is_whole(array) for each, array in pairs))
            columns = [_flat(array, shape) for array in arrays]
            for start in range(0, size, variant.block):
                block = slice(start, start + variant.block)
                inputs = [
                    column
                    if type(column) is np.float64
                    else column[block].astype(float, copy=False)
                    for column in columns
                ]
                values = variant.program(*inputs)
                for place, value in enumerate(values[: len(self._exprs)]):
                    if not np.isfinite(value).all():
                        raise self._failure(variant, place, inputs, value)
                    results[place, block] = value
                sizes = iter(values[len(self._exprs) :])
                for place in self._gauges:
                    if (lost := lost_digits(values[place], next(sizes), next(sizes))).any():
                        self._warn_of_lost_digits(place, _point(inputs, lost))
        return results.reshape((len(self._exprs), *shape))

    def _failure(self, variant: _Variant, place: int, inputs: list[Any], value: Any) -> Exception:
        point = _point(inputs, ~np.isfinite(value))
        cause = blame(variant.terms[place], dict(zip(variant.variables, point, strict=True)))
        cause = cause or EvaluationError("It is infinite or undefined there; give other values.")
        return type(cause)(f"{self._exprs[place]} has no value{self._at(point)}. {cause}")

    def _warn_of_lost_digits(self, place: int, point: list[Any]) -> None:
        warnings.warn(
            f"{self._exprs[place]} has lost most of its digits{self._at(point)}: its terms nearly "
            "cancel, over a tiny divisor. Use evaluate, or lambdify what it was derived from.",
            SymactWarning,
            stacklevel=4,
        )

    def _at(self, point: list[Any]) -> str:
        values = (f"{arg} = {number:.12g}" for arg, number in zip(self.args, point, strict=True))
        return f" at {', '.join(values)}" if point else ""

    def __reduce__(self) -> tuple[Any, ...]:
        return Compiled, (self.args, self.expr, self.mortality, self.interest)

    @property
    def __signature__(self) -> inspect.Signature:
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        return inspect.Signature([inspect.Parameter(each.name, kind) for each in self._inputs])

    def __repr__(self) -> str:
        rate = (
            "" if self.interest is None else f", interest={sp.sstr(self.interest, full_prec=False)}"
        )
        given = self.mortality
        mortality = (
            {key: str(each) for key, each in given.items()} if isinstance(given, Mapping) else given
        )
        return f"lambdify({list(self.args)}, {self.expr}, {mortality}{rate})"


class _CallError(EvaluationError, TypeError):
    """A call with the wrong arguments."""


def _point(inputs: list[Any], chosen: Any) -> list[Any]:
    """The arguments in the first chosen row."""
    row = np.flatnonzero(chosen)[0]
    return [column[row] if column.ndim else column for column in inputs]


def _as_formula(value: Any) -> sp.Basic:
    return value if isinstance(value, sp.logic.boolalg.Boolean) else as_expression(value, "formula")


def _copied(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _copied(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(map(_copied, value))
    return value.as_immutable() if isinstance(value, sp.MatrixBase) else value


def _flatten(expr: Any) -> list[Any]:
    if isinstance(expr, dict):
        expr = list(expr.values())
    if isinstance(expr, sp.MatrixExpr):
        expr = expr.as_explicit()
    if isinstance(expr, list | tuple | sp.Tuple | sp.MatrixBase):
        return [part for item in expr for part in _flatten(item)]
    return [expr]


def _assemble(expr: Any, results: Any, shape: tuple[int, ...]) -> Any:
    """The results in the arrangement of the expressions; a matrix's axes come first."""
    if isinstance(expr, list | tuple | sp.Tuple):
        items = [_assemble(item, results, shape) for item in expr]
        return items if isinstance(expr, list) else tuple(items)
    if getattr(expr, "is_Matrix", False):
        cells = [next(results) for _ in range(expr.rows * expr.cols)]
        return np.array(cells).reshape((int(expr.rows), int(expr.cols), *shape))
    if isinstance(expr, dict):
        return {name: _assemble(item, results, shape) for name, item in expr.items()}
    return next(results)


def _flat(array: np.ndarray, shape: tuple[int, ...]) -> Any:
    """Something to slice blocks from, made without copying a broadcast array whole."""
    if array.size == 1:
        return np.float64(array.reshape(()))
    return array.ravel() if array.shape == shape else np.broadcast_to(array, shape).flat
