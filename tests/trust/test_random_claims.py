"""The verdicts on random true claims and on their mutants."""

import pytest

from symact import prove
from symact.proof.assumptions import Assumptions
from symact.proof.attempt import Attempt
from symact.proof.claims import as_claim
from tests.trust.oracle import chance_for, gaps, seeds
from tests.trust.random_claims import mutated, true_claim

SHARE_PROVED = 0.9


def test_true_claims_are_never_refuted_and_mostly_proved():
    proofs = {seed: prove(*true_claim(chance_for("true", seed))) for seed in seeds(20)}
    verdicts = {seed: str(proof.status) for seed, proof in proofs.items() if not proof}
    assert "refuted" not in verdicts.values(), verdicts
    assert len(verdicts) <= (1 - SHARE_PROVED) * len(proofs), verdicts


@pytest.mark.parametrize("seed", seeds(3))
def test_true_claims_are_true_in_numbers(seed):
    chance = chance_for("true", seed)
    lhs, rhs = true_claim(chance)
    assert {sign for sign, *_ in gaps(chance, lhs, rhs, count=1)} == {0}, (lhs, rhs)


@pytest.mark.parametrize("seed", seeds(20))
def test_a_mutant_is_proved_only_if_it_is_true(seed):
    chance = chance_for("mutant", seed)
    lhs, rhs = true_claim(chance)
    claim = as_claim(lhs, mutated(chance, rhs))
    # Rewriting alone, so that no counterexample can cover up for it.
    proof = Attempt(claim, Assumptions((), [claim])).proof
    if proof:
        found = gaps(chance, *claim.args, proof.conditions, digits=55)
        assert {sign for sign, *_ in found} == {0}, (claim, found)
