"""The generators of the normal form, which is a rational function of these and of symbols."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import Any, NamedTuple

import sympy as sp

from symact.proof.kernel.signals import Undefined, Unsupported

LARGEST_POWER = 10_000
_LARGEST_TRIAL_DIVISOR = 10_000


@functools.lru_cache(maxsize=1 << 14)
def distribute(expr: sp.Expr) -> sp.Expr:
    """Multiply out products and powers of sums, without entering any function."""
    if expr.is_Add:
        return sp.Add(*map(distribute, expr.args))
    if expr.is_Mul:
        return _product(map(distribute, expr.args))
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 1 and expr.base.is_Add:
        return _product([distribute(expr.base)] * int(expr.exp))
    return expr


def _product(factors: Iterable[sp.Expr]) -> sp.Expr:
    total = sp.S.One
    for factor in factors:
        total = sp.Add(*(a * b for a in sp.Add.make_args(total) for b in sp.Add.make_args(factor)))
    return total


def slope_of(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    """The coefficient of the variable where the expression is affine in it, else ``None``."""
    parts = [term / variable for term in sp.Add.make_args(distribute(expr)) if term.has(variable)]
    slope = sp.Add(*parts)
    return None if slope.has(variable) else slope


class Atom(sp.Function):
    """A generator. SymPy is told nothing about it, so it simplifies nothing."""

    is_commutative = True

    def __new__(cls, *args: Any) -> Any:
        return cls.canonical(*map(sp.S, args))

    @classmethod
    def canonical(cls, *args: Any) -> sp.Expr:
        """The generator, or what it equals. Substitution comes through here too."""
        return cls.raw(*args)

    @classmethod
    def raw(cls, *args: Any) -> Any:
        return sp.Expr.__new__(cls, *args)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return None


#: The age at selection of a life that is not select.
ULTIMATE = sp.S.NegativeOne


class Alive(Atom):
    """A derivative, of order 0 or more, of one table's l at an attained age."""

    is_number = False

    @classmethod
    def canonical(cls, *args: Any) -> sp.Expr:
        label, selected, age, order = args
        return cls.raw(label, distribute(selected), distribute(age), order)

    label = property(lambda self: self.args[0])
    selected = property(lambda self: self.args[1])
    age = property(lambda self: self.args[2])
    order = property(lambda self: int(self.args[3]))

    def at(self, age: sp.Expr, order: int) -> sp.Expr:
        """The same table at another age or order."""
        return Alive(self.label, self.selected, age, order)


class Log(Atom):
    """The real logarithm of a positive factor that is not split further."""

    @classmethod
    def canonical(cls, *args: Any) -> sp.Expr:
        (base,) = args
        if base.is_Rational and base <= 0:
            raise Unsupported(f"the logarithm of {base}")
        if (exponent := exponent_of(base)) is not None:
            return exponent
        if not base.is_Rational:
            return cls.raw(distribute(base))
        primes = sp.factorrat(base, limit=_LARGEST_TRIAL_DIVISOR)
        return sp.Add(*(power * cls.raw(sp.Integer(prime)) for prime, power in primes.items()))

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return sp.log(self.args[0])._eval_evalf(prec) if self.is_number else None


class AnyLog(Atom):
    """Some fixed complex logarithm of a factor of unknown sign. Only whole multiples are used."""

    is_number = False

    @classmethod
    def canonical(cls, *args: Any) -> sp.Expr:
        (base,) = args
        if base == 0:
            raise Unsupported("a power of 0")
        if base.is_Rational and base != -1:
            return Log(abs(base)) + (cls.raw(sp.S.NegativeOne) if base < 0 else 0)
        return cls.raw(distribute(base))


HALF_TURN = AnyLog.raw(sp.S.NegativeOne)


class Exp(Atom):
    """The exponential of one monomial over a whole number. ``Exp(sum)`` is a product of these."""

    @classmethod
    def canonical(cls, *args: Any) -> sp.Expr:
        return sp.Mul(*map(cls._of_term, sp.Add.make_args(distribute(args[0]))))

    @classmethod
    def _of_term(cls, term: sp.Expr) -> sp.Expr:
        multiple, monomial = term.as_coeff_Mul(rational=True)
        if abs(multiple) > LARGEST_POWER and monomial.has(Log, AnyLog):
            raise Unsupported("a power this large")
        whole = sp.S.One
        if isinstance(monomial, Log | AnyLog):
            whole, multiple = monomial.args[0] ** int(multiple), multiple - int(multiple)
        elif is_sign(monomial):
            multiple %= 2
        return whole if multiple == 0 else whole * cls.raw(monomial / multiple.q) ** multiple.p

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return sp.exp(self.args[0])._eval_evalf(prec) if self.is_number else None


def is_exponential(factor: sp.Expr) -> bool:
    """Whether a factor is an ``Exp`` or a power of one."""
    return isinstance(factor.as_base_exp()[0], Exp)


def exponent_of(product: sp.Expr) -> sp.Expr | None:
    """The exponent of a product of real exponentials; ``None`` for anything else."""
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(product) if factor != 1]
    if product.has(AnyLog) or not all(isinstance(base, Exp) for base, _ in powers):
        return None
    return sp.Add(*(times * base.args[0] for base, times in powers))


def is_sign(exponent: sp.Expr) -> bool:
    """Whether the exponential of this is (-1) to a whole power."""
    return exponent.has(HALF_TURN) and bool((exponent / HALF_TURN).is_integer)


class Gamma(Atom):
    """The upper incomplete gamma function."""

    is_number = False


class Operator(NamedTuple):
    """The sum of ``Exp(growth)**j f(j step)`` from j = 0.

    With a step of 0, the integral of ``Exp(growth s) f(s)`` from s = 0.
    """

    growth: sp.Expr
    step: sp.Expr

    @property
    def is_sum(self) -> bool:
        return self.step != 0


class Tail(Atom):
    """Operators applied to a kernel, from 0 to the end of life: N, S, T, Y and their kin.

    Over finite ranges only differences of tails occur, and any antidifference will do for one.
    """

    is_number = False

    @classmethod
    def of(cls, kernel: sp.Expr, variable: sp.Symbol, operators: Iterable[Operator]) -> sp.Expr:
        """The tail of a kernel in ``variable``; with no operators, the kernel at 0."""
        ordered = sorted((sp.Tuple(*operator) for operator in operators), key=sp.default_sort_key)
        if not ordered:
            return substitute(kernel, variable, sp.S.Zero)
        # Naming the variable by depth makes equal tails identical.
        bound = _bound(1 + max((int(t.args[1].name) for t in kernel.atoms(Tail)), default=0))
        return cls.raw(substitute(kernel, variable, bound), bound, sp.Tuple(*ordered))

    @property
    def operators(self) -> tuple[Operator, ...]:
        return tuple(Operator(*pair) for pair in self.args[2])

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return (self.args[0].free_symbols | self.args[2].free_symbols) - {self.args[1]}

    def kernel(self, at: sp.Expr) -> sp.Expr:
        """The kernel, ``at`` years from the start."""
        return substitute(self.args[0], self.args[1], at)

    def moved(self, years: sp.Expr, without: Operator | None = None) -> sp.Expr:
        """This tail from a later start, and less one operator if that is given."""
        operators, offset = list(self.operators), sp.Dummy("z", real=True)
        if without is not None:
            operators.remove(without)
        return Tail.of(self.kernel(offset + years), offset, operators)


@functools.cache
def _bound(depth: int) -> sp.Dummy:
    return sp.Dummy(str(depth), real=True)


def substitute(expr: sp.Basic, variable: sp.Symbol, value: sp.Expr) -> sp.Expr:
    """Put a value for a variable in a normal form."""
    if expr == variable:
        return value
    if not expr.has(variable) or (isinstance(expr, Tail) and expr.args[1] == variable):
        return expr
    result = expr.func(*(substitute(argument, variable, value) for argument in expr.args))
    # At once, since a product with 0 would hide it.
    if result is sp.zoo or result is sp.nan:
        raise Undefined("a term divides by zero")
    if isinstance(expr, Tail) and not result.args[0].has(result.args[1]):
        raise Unsupported("a sum whose terms become constant for some value of a variable")
    return result


def generators(expr: sp.Expr) -> set[sp.Expr]:
    """The symbols and functions of which the expression is a rational function."""
    if expr.is_Rational:
        return set()
    if expr.is_Add or expr.is_Mul:
        return set().union(*map(generators, expr.args))
    return generators(expr.base) if expr.is_Pow and expr.exp.is_Integer else {expr}


def replace_generators(expr: sp.Expr, values: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """Replace generators where they stand in the arithmetic, and not inside one another."""
    if expr.is_Add or expr.is_Mul:
        return expr.func(*(replace_generators(argument, values) for argument in expr.args))
    if expr.is_Pow and expr.exp.is_Integer:
        return replace_generators(expr.base, values) ** expr.exp
    return values.get(expr, expr)
