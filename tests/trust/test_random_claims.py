"""The verdicts on random true claims and on their mutants."""

import pytest

from symact import prove
from symact.proof.assumptions import Assumptions
from symact.proof.attempt import Attempt, is_proved
from symact.proof.claims import as_claim
from tests.trust.oracle import chance_for, gaps, seeds
from tests.trust.random_claims import mutated, true_claim

SHARE_PROVED = 0.8
SECONDS_TO_REFUTE = 2


def test_true_claims_are_never_refuted_and_mostly_proved():
    claims = {seed: as_claim(*true_claim(chance_for("true", seed))) for seed in seeds(10)}
    unproved = []
    for seed, claim in claims.items():
        proof = prove(claim, timeout=SECONDS_TO_REFUTE)
        assert str(proof.status) != "refuted", (seed, proof)
        # The short limit is on the search for a counterexample; it must not count against proofs.
        if not (proof or is_proved(claim, ())):
            unproved.append(seed)
    assert len(claims) - len(unproved) >= SHARE_PROVED * len(claims), unproved


@pytest.mark.parametrize("seed", seeds(3))
def test_true_claims_are_true_in_numbers(seed):
    chance = chance_for("true", seed)
    lhs, rhs = true_claim(chance)
    assert {sign for sign, *_ in gaps(chance, lhs, rhs, count=1)} == {0}, (lhs, rhs)


@pytest.mark.parametrize("seed", seeds(10))
def test_a_mutant_is_proved_only_if_it_is_true(seed):
    chance = chance_for("mutant", seed)
    lhs, rhs = true_claim(chance)
    claim = as_claim(lhs, mutated(chance, rhs))
    # Rewriting alone, so that no counterexample can cover up for it.
    proof = Attempt(claim, Assumptions((), [claim])).proof
    if proof:
        found = gaps(chance, *claim.args, proof.conditions, digits=55)
        assert {sign for sign, *_ in found} == {0}, (claim, found)
