"""Hand-written NumPy for SULT. Each call builds its own columns."""

import numpy as np
from scipy.integrate import solve_ivp

A, B, C = 0.00022, 2.7e-6, 1.124
RATE = 0.05
LAST_AGE = 130
NODES, WEIGHTS = np.polynomial.legendre.leggauss(64)


def survival(age, time):
    return np.exp(-A * time - B / np.log(C) * C**age * np.expm1(time * np.log(C)))


def lives():
    return survival(0.0, np.arange(LAST_AGE + 2.0))


def commutation_columns():
    living = lives()
    discount = (1 + RATE) ** -np.arange(LAST_AGE + 2.0)
    D = living * discount
    claims = (living[:-1] - living[1:]) * discount[1:]
    return D, D[::-1].cumsum()[::-1], claims[::-1].cumsum()[::-1]


def whole_life(ages):
    D, N, M = commutation_columns()
    return N[ages] / D[ages], M[ages] / D[ages]


def continuous(ages):
    ages = ages[:, None].astype(float)
    half = (LAST_AGE - ages) / 2
    times = half * (NODES + 1)
    worth = half * survival(ages, times) * np.exp(-np.log1p(RATE) * times)
    return worth @ WEIGHTS, (worth * (A + B * C ** (ages + times))) @ WEIGHTS


def premiums(ages, terms):
    D, N, M = commutation_columns()
    ends = ages + terms
    return (M[ages] - M[ends] + D[ends]) / (N[ages] - N[ends])


def premiums_at_own_rates(ages, terms, rates):
    """Horner's rule, longest term first, so that the live policies are always a prefix."""
    living = lives()
    p = living[1:] / living[:-1]
    order = np.argsort(-terms.astype(np.int8), kind="stable")
    ages, v = ages[order], 1 / (1 + rates[order])
    running = len(terms) - np.bincount(terms).cumsum()
    annuity, benefit = np.zeros(len(ages)), np.ones(len(ages))
    for year in reversed(range(terms.max())):
        live = slice(running[year])
        survives = p[ages[live] + year]
        annuity[live] = 1 + v[live] * survives * annuity[live]
        benefit[live] = v[live] * (1 - survives + survives * benefit[live])
    result = np.empty(len(ages))
    result[order] = benefit / annuity
    return result


def fractional_survival(ages, times):
    living = lives()
    deaths = -np.diff(living)

    def interpolated(age):
        whole = age.astype(np.intp)
        return living[whole] - (age - whole) * deaths[whole]

    return interpolated(ages + times) / interpolated(ages)


def intensities(age, exp=np.exp):
    """Falling sick and dying in the disability model of Dickson, Hardy and Waters."""
    return 4e-4 + 3.4674e-6 * exp(0.138155 * age), 5e-4 + 7.5858e-5 * exp(0.087498 * age)


def healthy_and_sick(ages, time):
    def kolmogorov(age, state):
        sickening, dying = intensities(age)
        flow = sickening * (state[0] - 0.1 * state[1])
        return [-flow - dying * state[0], flow - dying * state[1]]

    ends = [
        solve_ivp(kolmogorov, (age, age + time), [1, 0], "DOP853", rtol=1e-10, atol=1e-12).y[:, -1]
        for age in ages
    ]
    return np.transpose(ends)
