"""The same work in pyliferisk, lifeactuary and actuarialmath, one policy at a time.

Each class builds its table once, outside the timing, as symact compiles once. A peer has a
method for each kind of work that it can do.
"""

import numpy as np

from benchmarks import baselines
from benchmarks.baselines import RATE

LIVES = (100000 * baselines.lives()).tolist()


class PyLifeRisk:
    name = "pyliferisk"

    def __init__(self):
        import pyliferisk

        self.library = pyliferisk
        self.table = self.at_rate(RATE)

    def at_rate(self, rate):
        return self.library.Actuarial(lx=list(LIVES), qx=[], i=rate)

    def whole_life(self, age):
        return self.library.aax(self.table, age), self.library.Ax(self.table, age)

    def premiums(self, age, term, table=None):
        table = table or self.table
        return self.library.AExn(table, age, term) / self.library.aaxn(table, age, term)

    def premiums_at_own_rates(self, age, term, rate):
        return self.premiums(age, term, self.at_rate(rate))


class LifeActuary:
    name = "lifeactuary"

    def __init__(self):
        from lifeActuary.commutation_table import CommutationFunctions

        self.columns = CommutationFunctions
        self.table = self.at_rate(RATE)

    def at_rate(self, rate):
        return self.columns(i=100 * rate, data_type="l", mt=[0, *LIVES])

    def whole_life(self, age):
        return self.table.aax(age), self.table.Ax(age)

    def premiums(self, age, term, table=None):
        table = table or self.table
        return table.nAEx(age, term) / table.naax(age, term)

    def premiums_at_own_rates(self, age, term, rate):
        return self.premiums(age, term, self.at_rate(rate))

    def fractional_survival(self, age, time):
        return self.table.npx(age, time, method="udd")


class ActuarialMath:
    name = "actuarialmath"

    def __init__(self):
        from actuarialmath import SULT, Makeham

        self.table, self.varied = SULT(i=RATE), SULT(i=RATE)
        self.law = Makeham(A=baselines.A, B=baselines.B, c=baselines.C).set_interest(i=RATE)

    def whole_life(self, age):
        return self.table.whole_life_annuity(age), self.table.whole_life_insurance(age)

    def continuous(self, age):
        values = self.law.whole_life_annuity, self.law.whole_life_insurance
        return [value(age, discrete=False) for value in values]

    def premiums(self, age, term, table=None):
        table = table or self.table
        return table.endowment_insurance(age, t=term) / table.temporary_annuity(age, t=term)

    def premiums_at_own_rates(self, age, term, rate):
        return self.premiums(age, term, self.varied.set_interest(i=rate))

    def fractional_survival(self, age, time):
        return self.table.p_r(int(age), r=age % 1, t=time)


def installed():
    """The peers that can be imported, and the names of the others."""
    peers, missing = [], []
    for peer in (PyLifeRisk, LifeActuary, ActuarialMath):
        try:
            peers.append(peer())
        except ImportError:
            missing.append(peer.name)
    return peers, missing


def over_policies(method, arrays):
    """A peer's values for arrays of policies, arranged as the baseline's are."""
    return np.transpose([method(*row) for row in zip(*(a.tolist() for a in arrays), strict=True)])
