"""The work that is timed: a formula, its inputs, a baseline and a target."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

import symact as sa
from benchmarks import baselines
from benchmarks.baselines import RATE
from symact.abc import i, n, t, x


@dataclass
class Work:
    title: str
    method: str
    baseline: Callable[..., Any]
    #: Makes the arguments of ``lambdify``.
    formula: Callable[[], tuple]
    inputs: tuple
    #: The most that symact's time may be, as a multiple of the baseline's.
    target: float
    #: The relative difference allowed between the two.
    tolerance: float = 1e-10


def policies(count):
    """Ages from 20 to 70, terms from 5 to 40, and rates from 1% to 8%."""
    rng = np.random.default_rng(0)
    return rng.integers(20, 71, count), rng.integers(5, 41, count), rng.uniform(0.01, 0.08, count)


def premium():
    return sa.endowment(x, n) / sa.annuity_due(x, n)


def disability():
    sickening, dying = baselines.intensities(x, sp.exp)
    model = sa.MultiState(
        {
            ("healthy", "sick"): sickening,
            ("sick", "healthy"): sickening / 10,
            ("healthy", "dead"): dying,
            ("sick", "dead"): dying,
        }
    )
    return [x, t], [model.probability("healthy", state, x, t) for state in ("healthy", "sick")]


def all_work():
    ages, portfolio, rng = np.arange(20, 101), policies(100_000), np.random.default_rng(0)
    table = sa.LifeTable(lx=baselines.lives())
    return [
        Work(
            "Whole-life annuity-due and insurance, ages 20 to 100",
            "commutation columns",
            baselines.whole_life,
            lambda: (x, [sa.annuity_due(x), sa.insurance(x)], sa.SULT, RATE),
            (ages,),
            3,
        ),
        Work(
            "The same, continuous",
            "64-point Gauss-Legendre",
            baselines.continuous,
            lambda: (x, [sa.annuity_continuous(x), sa.insurance(x, m=sp.oo)], sa.SULT, RATE),
            (ages,),
            3,
        ),
        Work(
            "100,000 endowment premiums",
            "commutation columns, then gather",
            baselines.premiums,
            lambda: ([x, n], premium(), sa.SULT, RATE),
            portfolio[:2],
            1.5,
        ),
        Work(
            "The same, a rate for each policy",
            "Horner's rule over live policies",
            baselines.premiums_at_own_rates,
            lambda: ([x, n, i], premium(), sa.SULT),
            portfolio,
            2,
        ),
        Work(
            "1,000,000 survival probabilities at fractional ages, UDD",
            "gather and interpolate",
            baselines.fractional_survival,
            lambda: ([x, t], sa.px(x, t), table),
            (rng.uniform(20, 70, 10**6), rng.uniform(0, 40, 10**6)),
            1.5,
        ),
        Work(
            "Healthy-sick-dead probabilities, 50 starting ages",
            "`solve_ivp` DOP853 for each",
            baselines.healthy_and_sick,
            disability,
            (np.arange(20, 70), 10),
            0.5,
            tolerance=1e-8,
        ),
    ]
