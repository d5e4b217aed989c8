"""The base class of every function in the notation."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import sympy as sp
from sympy.core.function import FunctionClass, PoleError
from sympy.printing.pretty.stringpict import prettyForm
from sympy.printing.str import StrPrinter

from symact.errors import NotationError
from symact.notation.arguments import Label
from symact.notation.glyph import typeset


class _NodeClass(FunctionClass):
    @property
    def __signature__(cls) -> inspect.Signature:
        signature = inspect.signature(cls.__new__)
        return signature.replace(parameters=list(signature.parameters.values())[1:])


class Node(sp.Function, metaclass=_NodeClass):
    """A function that stays unevaluated and knows its definition and its symbol.

    A subclass's ``__new__`` checks its arguments and passes all of them, in order, to
    :meth:`build`. Each is then an attribute under its parameter's name.
    """

    is_commutative = True
    is_real = True
    # Without a mortality, lx(40) is no more a number than f(40) is.
    is_number = False

    #: Place in a product: rates, discount factors, probabilities, forces, then values.
    rank: ClassVar[int] = 50
    #: How many arguments ``str`` writes without their keywords.
    positional: ClassVar[int] = 2
    #: The arguments that must not be negative.
    non_negative: ClassVar[tuple[str, ...]] = ("n", "t", "defer")

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "__new__" in vars(cls):
            for position, name in enumerate(list(inspect.signature(cls.__new__).parameters)[1:]):
                setattr(cls, name, _argument(position))

    @classmethod
    def build(cls, *args: sp.Expr) -> Any:
        """The node with exactly these arguments."""
        return sp.Expr.__new__(cls, *args)

    def definition(self) -> sp.Expr | None:
        """This function in terms of simpler ones; ``None`` for a primitive such as ``lx``."""
        return None

    def symbol(self, tex: Callable[[sp.Basic], str]) -> Any:
        """The actuarial symbol, as a ``Glyph`` or LaTeX; ``tex`` typesets an argument."""
        raise NotImplementedError(f"{type(self).__name__} has no symbol")

    def arguments(self) -> dict[str, sp.Expr]:
        """The arguments by name."""
        return dict(zip(_parameters(type(self)), self.args, strict=True))

    def but(self, **changes: Any) -> sp.Expr:
        """The same function with some arguments changed."""
        return self.func(**{**self.arguments(), **changes})

    def in_commutation_functions(self) -> sp.Expr | None:
        """The textbook form in D, N, M and their kin, where there is one."""
        return None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        definition = self.definition()
        return None if definition is None else definition.diff(symbol)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return None

    def _eval_nseries(self, x: sp.Symbol, n: int, logx: Any, cdir: int = 0) -> sp.Expr:
        # SymPy's own series would take qx(x, 0) for a constant that is not 0.
        if not all(argument.is_polynomial(x) for argument in self.args if argument.has(x)):
            return super()._eval_nseries(x, n, logx, cdir)
        total, derivative = sp.Order(x**n, x), self
        for order in range(int(n)):
            if derivative.has(sp.Derivative, sp.Subs):
                raise PoleError(f"{self} has no power series in {x}")
            at_zero = derivative.xreplace({x: sp.S.Zero}).replace(_takes_no_time, _instant_value)
            total += at_zero * x**order / sp.factorial(order)
            derivative = derivative.diff(x)
        return total

    def _eval_as_leading_term(self, x: sp.Symbol, logx: Any, cdir: int) -> sp.Expr:
        if all(argument.is_polynomial(x) for argument in self.args if argument.has(x)):
            for order in (1, 2, 3):
                if (terms := self._eval_nseries(x, order, logx).removeO()) != 0:
                    return terms
        raise PoleError(f"{self} has no known leading term in {x}")

    def _numpycode(self, printer: Any) -> str:
        """What ``sympy.lambdify`` calls, which can do without a mortality only for a rate."""
        formula = unfold(self)
        if formula.has(Node, sp.Sum, sp.Integral):
            raise NotationError(f"SymPy's lambdify cannot compute {self}; use symact.lambdify.")
        return f"({printer._print(formula)})"

    _pythoncode = _mpmathcode = _lambdacode = _numpycode

    def _eval_expand_func(self, **hints: Any) -> sp.Expr:
        definition = self.definition()
        return self if definition is None else definition

    def _eval_rewrite(self, rule: Any, args: tuple[sp.Expr, ...], **hints: Any) -> sp.Expr | None:
        node = self.func(*args)
        name = rule if isinstance(rule, str) else getattr(rule, "__name__", "")
        if name in ("commutation", "Dx", "Nx", "Mx"):
            return node.in_commutation_functions()
        kept = _KEPT_BY_REWRITE.get(name)
        if kept is None:
            return None
        return unfold(node, keep=lambda inner: type(inner).__name__ in kept)

    def sort_key(self, order: Any = None) -> tuple[Any, ...]:
        # SymPy orders factors by this key, and 4 is the class of functions.
        arguments = tuple(argument.sort_key(order) for argument in self.args)
        name = (4, 20000 + self.rank, type(self).__name__)
        return name, (len(arguments), arguments), sp.S.One.sort_key(), sp.S.One

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return typeset(self, printer, exp)

    def _sympystr(self, printer: Any) -> str:
        return self.call_text(_ExactPrinter(printer._settings).doprint)

    def _pretty(self, printer: Any) -> prettyForm:
        return prettyForm(str(self))

    def call_text(self, text: Callable[[sp.Basic], str]) -> str:
        """The shortest call that rebuilds this node; ``text`` writes an argument."""
        parts: list[str] = []
        for position, (name, parameter) in enumerate(_parameters(type(self)).items()):
            value = self.keyword_value(name)
            if value == parameter.default:
                continue
            written = text(value) if isinstance(value, sp.Basic) else repr(value)
            in_place = position == len(parts) and position < self.positional
            parts.append(written if in_place else f"{name}={written}")
        return f"{type(self).__name__}({', '.join(parts)})"

    def keyword_value(self, name: str) -> Any:
        """An argument as a user would pass it."""
        value = getattr(self, name)
        return value.text if isinstance(value, Label) else value


class SelfComputing(Node):
    """A node that brings its own numbers, as one that needs a differential equation does.

    ``lambdify`` and ``evaluate`` compute :meth:`inputs` and pass their values on.
    """

    def inputs(self) -> tuple[sp.Expr, ...]:
        """The expressions whose values the two methods below take."""
        raise NotImplementedError

    def compute(self, *arrays: Any) -> Any:
        """The value on NumPy arrays that broadcast together."""
        raise NotImplementedError

    def compute_precisely(self, *numbers: Any) -> Any:
        """The value on mpmath numbers, at mpmath's working precision."""
        raise NotImplementedError

    def kinks(self) -> tuple[tuple[sp.Expr, tuple[float, ...]], ...]:
        """Pairs of an expression and the values of it at which this node is not smooth."""
        return ()


_PROBABILITIES = {"px", "qx", "lx", "mu"}
_RATES = {"DiscountFactor", "DiscountRate", "ForceOfInterest"}
_KEPT_BY_REWRITE = {
    "Sum": _PROBABILITIES | _RATES,
    "Integral": _PROBABILITIES | _RATES,
    "px": {"px", "lx", "mu"} | _RATES,
    "lx": _RATES,
    "i": set(),
}


def unfold(expr: sp.Basic, keep: Callable[[Node], bool] | None = None) -> sp.Basic:
    """Replace every function by its definition, down to ``lx`` and ``mu``.

    Nodes for which ``keep`` is true stay.

    >>> from symact import qx, unfold
    >>> from symact.abc import x
    >>> unfold(qx(x))
    1 - lx(x + 1)/lx(x)
    """
    if isinstance(expr, Node) and not (keep and keep(expr)):
        definition = expr.definition()
        if definition is not None:
            return unfold(definition, keep)
    arguments = tuple(unfold(argument, keep) for argument in expr.args)
    return expr if arguments == expr.args else expr.func(*arguments)


def is_life_function(expr: sp.Basic) -> bool:
    """Whether this is a function of an age or status, as against one of interest alone."""
    return isinstance(expr, Node) and "x" in _parameters(type(expr))


def life_functions(expr: sp.Basic) -> list[Node]:
    """The functions of an age or status in an expression, in a fixed order."""
    return list(sp.ordered(filter(is_life_function, expr.atoms(Node))))


def has_lives(expr: sp.Basic) -> bool:
    """Whether an expression or condition depends on the mortality."""
    return any(map(is_life_function, expr.atoms(Node)))


def _takes_no_time(expr: sp.Basic) -> bool:
    names = ("n", "t") if isinstance(expr, Node) else ()
    return any(expr.arguments().get(name) == 0 for name in names)


def _instant_value(node: Node) -> sp.Expr:
    value = unfold(node).doit()
    return value if value in (0, 1) else node


def _argument(position: int) -> property:
    return property(lambda node: node.args[position])


@functools.cache
def _parameters(node_class: type) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(node_class).parameters


class _ExactPrinter(StrPrinter):
    """Python would read 1/3 back as a float."""

    def _print_Float(self, number: sp.Float) -> str:
        return repr(float(number)) if number._prec <= 53 else f"Float({str(number)!r})"

    def _print_Rational(self, number: sp.Rational) -> str:
        return str(number.p) if number.q == 1 else f"Rational({number.p}, {number.q})"
