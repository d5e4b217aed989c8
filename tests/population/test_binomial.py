import dataclasses

import sympy as sp

from symact.abc import k, m
from symact.identities import catalogue
from symact.identities.identity import equal
from symact.population.binomial import by_binomial_theorem


def test_a_wrong_variance_is_refuted():
    entry = catalogue["beekman.13.variance"]
    wrong = equal(entry.statement.lhs, 2 * entry.statement.rhs)
    assert str(dataclasses.replace(entry, statement=wrong).prove().status) == "refuted"


def test_part_of_a_binomial_sum_is_not_taken_for_the_whole():
    q = sp.Symbol("q", positive=True)
    part = sp.Sum(sp.binomial(m, k) * q**k * (1 - q) ** (m - k), (k, 0, m - 1))
    assert not by_binomial_theorem(equal(part, 1), [q < 1])
