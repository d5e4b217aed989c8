"""The named laws of mortality.

Parameters are numbers or SymPy symbols. Each law takes the keywords of ``MortalityLaw``.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy as sp

from symact.errors import MortalityError
from symact.mortality.base import number_text
from symact.mortality.law import AGE, MortalityLaw, as_parameter


class NamedLaw(MortalityLaw):
    """A law whose force is a formula in named parameters."""

    def _take(self, **values: Any) -> list[sp.Expr]:
        self.parameters = {name: as_parameter(value, name) for name, value in values.items()}
        return list(self.parameters.values())

    def _define(self, force: sp.Expr, options: dict[str, Any], **bounds: str) -> None:
        """``bounds`` maps a parameter to what it must meet, such as "> 1"."""
        conditions = list(options.pop("conditions", ()))
        for name, bound in bounds.items():
            sign, limit = bound.split()
            condition = sp.Rel(self.parameters[name], int(limit), sign)
            if condition is sp.false:
                value = number_text(self.parameters[name])
                raise MortalityError(
                    f"{self._call_text()} has {name} = {value}; give {name} {bound}."
                )
            conditions.append(condition)
        super().__init__(force, AGE, conditions=conditions, **options)

    def _conditions_settle_sign(self) -> bool:
        return all(value.is_nonnegative for value in self.parameters.values())

    def _call_text(self) -> str:
        return f"{type(self).__name__}({', '.join(map(number_text, self.parameters.values()))})"


class Exponential(NamedLaw):
    """A constant force: mu_x = mu."""

    def __init__(self, mu: Any, **options: Any) -> None:
        (mu,) = self._take(mu=mu)
        self._define(mu, options, mu="> 0")


class DeMoivre(NamedLaw):
    """Deaths spread evenly up to age omega: mu_x = 1/(omega - x)."""

    def __init__(self, omega: Any, **options: Any) -> None:
        (omega,) = self._take(omega=omega)
        self._define(1 / (omega - AGE), options, omega="> 0")


class GeneralisedDeMoivre(NamedLaw):
    """mu_x = alpha/(omega - x), so that l is proportional to (omega - x)^alpha."""

    def __init__(self, omega: Any, alpha: Any, **options: Any) -> None:
        omega, alpha = self._take(omega=omega, alpha=alpha)
        self._define(alpha / (omega - AGE), options, omega="> 0", alpha="> 0")


class Gompertz(NamedLaw):
    """mu_x = B c^x."""

    def __init__(self, B: Any, c: Any, **options: Any) -> None:
        B, c = self._take(B=B, c=c)
        self._define(B * c**AGE, options, B="> 0", c="> 1")


class Makeham(NamedLaw):
    """mu_x = A + B c^x."""

    def __init__(self, A: Any, B: Any, c: Any, **options: Any) -> None:
        A, B, c = self._take(A=A, B=B, c=c)
        if A.free_symbols or A.is_negative:
            youngest = B * c ** as_parameter(options.get("first_age", 0), "first_age")
            if youngest.free_symbols or A.free_symbols:
                options["conditions"] = (*options.get("conditions", ()), A + youngest >= 0)
        self._define(A + B * c**AGE, options, B="> 0", c="> 1")


class Weibull(NamedLaw):
    """mu_x = k x^n, the actuarial form: the shape is n + 1."""

    def __init__(self, k: Any, n: Any, **options: Any) -> None:
        k, n = self._take(k=k, n=n)
        self._define(k * AGE**n, options, k="> 0", n="> -1")


class Perks(NamedLaw):
    """mu_x = (A + B c^x)/(1 + D c^x)."""

    def __init__(self, A: Any, B: Any, c: Any, D: Any, **options: Any) -> None:
        A, B, c, D = self._take(A=A, B=B, c=c, D=D)
        force = (A + B * c**AGE) / (1 + D * c**AGE)
        self._define(force, options, A=">= 0", B="> 0", c="> 1", D=_levelling(D))


class Beard(NamedLaw):
    """mu_x = B c^x/(1 + D c^x)."""

    def __init__(self, B: Any, c: Any, D: Any, **options: Any) -> None:
        B, c, D = self._take(B=B, c=c, D=D)
        self._define(B * c**AGE / (1 + D * c**AGE), options, B="> 0", c="> 1", D=_levelling(D))


def _levelling(parameter: sp.Expr) -> str:
    """A symbol stands below the line in the closed form of survival, so it may not be 0."""
    return ">= 0" if parameter.is_number else "> 0"


class Kannisto(NamedLaw):
    """mu_x = a e^(b x)/(1 + a e^(b x)), which levels off at 1."""

    def __init__(self, a: Any, b: Any, **options: Any) -> None:
        a, b = self._take(a=a, b=b)
        odds = a * sp.exp(b * AGE)
        self._define(odds / (1 + odds), options, a="> 0", b="> 0")


class Siler(NamedLaw):
    """mu_x = a1 e^(-b1 x) + a2 + a3 e^(b3 x): childhood, chance and old age."""

    def __init__(self, a1: Any, b1: Any, a2: Any, a3: Any, b3: Any, **options: Any) -> None:
        a1, b1, a2, a3, b3 = self._take(a1=a1, b1=b1, a2=a2, a3=a3, b3=b3)
        force = a1 * sp.exp(-b1 * AGE) + a2 + a3 * sp.exp(b3 * AGE)
        self._define(force, options, a1=">= 0", b1="> 0", a2=">= 0", a3="> 0", b3="> 0")


class Thiele(NamedLaw):
    """mu_x = a1 e^(-b1 x) + a2 e^(-b2 (x - c)^2/2) + a3 e^(b3 x), with a hump at age c."""

    def __init__(
        self, a1: Any, b1: Any, a2: Any, b2: Any, c: Any, a3: Any, b3: Any, **options: Any
    ) -> None:
        a1, b1, a2, b2, c, a3, b3 = self._take(a1=a1, b1=b1, a2=a2, b2=b2, c=c, a3=a3, b3=b3)
        hump = a2 * sp.exp(-b2 * (AGE - c) ** 2 / 2)
        force = a1 * sp.exp(-b1 * AGE) + hump + a3 * sp.exp(b3 * AGE)
        self._define(force, options, a1=">= 0", b1="> 0", a2=">= 0", b2="> 0", a3="> 0", b3="> 0")


class HeligmanPollard(NamedLaw):
    """q_x/p_x = A^((x + B)^C) + D exp(-E log(x/F)^2) + G H^x at whole ages.

    The law gives q and not mu, so the force is the constant -log p_x within each year of age.
    """

    def __init__(
        self, A: Any, B: Any, C: Any, D: Any, E: Any, F: Any, G: Any, H: Any, **options: Any
    ) -> None:
        A, B, C, D, E, F, G, H = self._take(A=A, B=B, C=C, D=D, E=E, F=F, G=G, H=H)
        age = sp.floor(AGE)
        # The hump is 0 at age 0, where its logarithm has no value.
        hump = D * sp.exp(-E * sp.log(sp.Max(age, 1) / F) ** 2)
        hump = sp.Piecewise((0, AGE < 1), (hump, True))
        force = sp.log(1 + A ** sp.exp(C * sp.log(age + B)) + hump + G * H**age)
        positive = dict.fromkeys("ABCEFG", "> 0")
        self._define(force, options, D=">= 0", H="> 1", **positive)

    @property
    def kinks(self) -> tuple[sp.Expr, ...]:
        return (sp.S.One,)


class GM(NamedLaw):
    """The Gompertz-Makeham family GM(r, s) of Forfar, McCutcheon and Wilkie (1988).

    mu_x = a0 + a1 x + ... + exp(b0 + b1 x + ...), with r terms ``a`` and s terms ``b``. Give each
    as a list of coefficients, or as a count, for symbols of those names. With ``centre`` and
    ``scale`` the polynomials are in (x - centre)/scale.

    >>> GM(1, 2)
    GM([a0], [b0, b1])
    """

    def __init__(
        self,
        a: int | Sequence[Any],
        b: int | Sequence[Any],
        centre: Any = 0,
        scale: Any = 1,
        **options: Any,
    ) -> None:
        plain, exponent = _coefficients("a", a), _coefficients("b", b)
        *values, centre, scale = self._take(**plain, **exponent, centre=centre, scale=scale)
        self.orders = r, s = len(plain), len(exponent)

        def polynomial(coefficients: Sequence[sp.Expr]) -> sp.Expr:
            return sp.Add(*(c * ((AGE - centre) / scale) ** j for j, c in enumerate(coefficients)))

        force = polynomial(values[:r]) + (sp.exp(polynomial(values[r:])) if s else 0)
        # The closed form of survival divides by b1.
        if s == 2 and values[-1].free_symbols:
            options["conditions"] = (*options.get("conditions", ()), values[-1] > 0)
        self._define(force, options, scale="> 0")

    def _conditions_settle_sign(self) -> bool:
        return False

    def _call_text(self) -> str:
        *values, centre, scale = map(number_text, self.parameters.values())
        a, b = ", ".join(values[: self.orders[0]]), ", ".join(values[self.orders[0] :])
        shift = "" if (centre, scale) == ("0", "1") else f", centre={centre}, scale={scale}"
        return f"GM([{a}], [{b}]{shift})"


def _coefficients(letter: str, given: Any) -> dict[str, Any]:
    if isinstance(given, int) and given >= 0:
        given = sp.symbols(f"{letter}:{given}", real=True)
    if not hasattr(given, "__iter__"):
        raise MortalityError(
            f"GM's {letter} is {given!r}; give a list of coefficients, or a count."
        )
    return {f"{letter}{power}": value for power, value in enumerate(given)}


#: The Standard Ultimate Life Table of Dickson, Hardy and Waters, as its law.
SULT = Makeham(0.00022, 2.7e-6, 1.124, radix_age=20, name="SULT")
