"""The powers of a matrix of probabilities, in closed form for a symbolic whole number of years."""

from __future__ import annotations

import sympy as sp

from symact.errors import ModelError
from symact.population.residues import S, inverse_transform, without_common_factors

_DIGITS = 50
_NO_CLOSED_FORM = (
    "These symbolic probabilities give no closed form in time. "
    "Give numbers for the probabilities, or for the time."
)


def after_years(step: sp.Matrix, start: sp.Matrix, time: sp.Expr) -> list[sp.Expr]:
    """The elements of step^time * start."""
    if time.is_number:
        return list(step**time * start)
    return (_by_residues if step.free_symbols else _by_real_modes)(step, start, time)


def _by_residues(step: sp.Matrix, start: sp.Matrix, time: sp.Expr) -> list[sp.Expr]:
    """Invert (S I - step)^-1 start, with a case for each way that the roots can be equal."""
    roots = _roots(step)
    if any(root.is_number and not root.is_real for root in roots):
        raise ModelError(_NO_CLOSED_FORM)

    def mode(rate: sp.Expr, power: int) -> sp.Expr:
        # Before year ``power`` the coefficient is 0, and a root of 0 must not be divided by.
        years = sp.Max(time - power, 0) if power else time
        return sp.expand_func(sp.binomial(time, power)) * (-rate) ** years

    sizes = []
    for numerator in (S * sp.eye(step.rows) - step).adjugate() * start:
        fraction = without_common_factors(sp.expand(numerator), [-root for root in roots])
        if (size := inverse_transform(*fraction, mode)) is None:
            raise ModelError(_NO_CLOSED_FORM)
        sizes.append(size)
    return sizes


def _by_real_modes(step: sp.Matrix, start: sp.Matrix, time: sp.Expr) -> list[sp.Expr]:
    """The combination of the modes year^j * root^year that matches the first few years."""
    year, roots = sp.Dummy(integer=True, nonnegative=True), _roots(step)
    modes = sp.Matrix(
        [mode for k, root in enumerate(roots) for mode in _modes(root, roots[:k].count(root), year)]
    )
    early = sp.Matrix.hstack(*(modes.subs(year, k) for k in range(step.rows)))
    early = early.applyfunc(lambda entry: sp.expand(sp.expand_trig(entry)))
    sizes = sp.Matrix.hstack(*(step**k * start for k in range(step.rows)))
    weights = sizes * early.inv()
    tidy = sp.factor if weights.free_symbols else sp.expand
    return list(weights.applyfunc(tidy) * modes.subs(year, time))


def _roots(step: sp.Matrix) -> list[sp.Expr]:
    """The eigenvalues, each as often as it repeats."""
    roots: list[sp.Expr] = []
    for factor, repeats in step.charpoly(sp.Dummy()).factor_list()[1]:
        if factor.degree() <= 2:
            roots += sp.roots(factor, multiple=True) * repeats
        elif not factor.free_symbols_in_domain:
            roots += factor.nroots(n=_DIGITS, maxsteps=500) * repeats
        else:
            raise ModelError(_NO_CLOSED_FORM)
    return roots


def _modes(root: sp.Expr, power: int, year: sp.Symbol) -> list[sp.Expr]:
    if root == 0:
        return [sp.Piecewise((1, sp.Eq(year, power)), (0, True))]
    if root.is_real:
        return [year**power * root**year]
    if sp.im(root) < 0:
        return []
    # One of a conjugate pair stands for both.
    size, angle = abs(root), sp.acos(sp.re(root) / abs(root))
    return [year**power * size**year * wave(angle * year) for wave in (sp.cos, sp.sin)]
