"""The limit of a scheme as its step falls to 0, for a force that is merely continuous."""

from __future__ import annotations

import sympy as sp

from symact.multistate.matrix.words import Unsupported
from symact.multistate.schemes.scheme import as_scheme
from symact.multistate.schemes.steps import stepped_px
from symact.notation.survival import mu
from symact.notation.symbols import fresh_index, fresh_time
from symact.proof import Step


def take_limit(limit: sp.Limit) -> tuple[sp.Expr, list[Step]]:
    """The value of a limit of tables in ever more steps, with the argument for it."""
    body, n, point, _ = limit.args
    tables = sorted((node for node in body.atoms(stepped_px) if node.has(n)), key=str)
    places = {table: sp.Dummy() for table in tables}
    outline = body.xreplace(places)
    if point is not sp.oo or outline.has(n) or not outline.is_polynomial(*places.values()):
        raise Unsupported(f"There is no rule for {limit}.")
    steps = {table: _argument(table, n) for table in tables}
    value = body.xreplace({table: argument[-1].rhs for table, argument in steps.items()})
    return value, list(dict.fromkeys(step for argument in steps.values() for step in argument))


def _argument(table: stepped_px, n: sp.Symbol) -> list[Step]:
    growth = table.steps / n
    if table.x.has(n) or table.t.has(n) or not (growth.is_Rational and growth > 0):
        raise Unsupported(f"{table} does not take a multiple of {n} steps over a fixed time.")
    _require_riemann_sums(table)
    z, k, t = sp.Symbol("z", real=True), fresh_index(), fresh_time()
    bound = _logarithm_bound(z)
    first = table.single_step(sp.S.Zero)
    exposure = _exposure(first)
    total = sp.Sum(_exposure(table.single_step(k)), (k, 0, table.steps - 1))
    integral = sp.Integral(mu(table.x, t), (t, 0, table.t))
    small = sp.S.Half
    return [
        Step(
            abs(sp.log(1 + z) - z),
            bound * z**2,
            "log(1 + z) - z is the integral of -u/(1 + u) from 0 to z.",
            "<=",
            (z >= -small, z <= small),
        ),
        Step(
            abs(sp.log(first) + exposure),
            bound * exposure**2,
            "Each step's factor is (1 - a)/(1 + b), with a, b >= 0. Apply the bound to -a and b.",
            "<=",
            (exposure <= small,),
        ),
        Step(
            sp.Limit(sp.log(table) + total, n, sp.oo),
            sp.S.Zero,
            "A continuous mu has a bound M on the interval, so a + b <= hM in a step h. "
            "The t/h bounds then add up to at most a multiple of h, which falls to 0.",
        ),
        Step(
            sp.Limit(sp.log(table), n, sp.oo),
            -integral,
            "The sum is a weighted mean of Riemann sums of the continuous mu, each of which "
            "tends to its integral.",
        ),
        Step(sp.Limit(table, n, sp.oo), sp.exp(-integral), "The exponential is continuous."),
    ]


def _logarithm_bound(z: sp.Symbol) -> sp.Expr:
    """The K of |log(1 + z) - z| <= K z^2 for |z| <= 1/2, from the greatest slope over |z|."""
    slope_over_z = sp.cancel((z - sp.log(1 + z)).diff(z) / z)
    halves = sp.Interval(-sp.S.Half, sp.S.Half)
    return max(sp.maximum(sign * slope_over_z, z, halves) for sign in (1, -1)) / 2


def _exposure(step: stepped_px) -> sp.Expr:
    """a + b, for a step whose factor is (1 - a)/(1 + b)."""
    left, right = as_scheme(step.scheme).sides(step.forces(), step.step)
    return sp.factor(left - right)


def _require_riemann_sums(table: stepped_px) -> None:
    """a and b must weigh the forces within the step by shares of it that add up to 1."""
    forces = sp.symbols("start middle end")
    left, right = as_scheme(table.scheme).sides(forces, sp.S.One)
    shares = [part.coeff(force) for part in (1 - right, left - 1) for force in forces]
    if min(shares) < 0 or sum(shares) != 1:
        raise Unsupported(f"The scheme {table.scheme} does not form Riemann sums of mu.")
