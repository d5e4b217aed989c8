"""Proofs and derivations."""

from symact.proof.assumptions import select_period
from symact.proof.deriver import derive
from symact.proof.prover import prove
from symact.proof.results import Counterexample, Derivation, Proof, Step, Verdict

__all__ = [
    "Counterexample",
    "Derivation",
    "Proof",
    "Step",
    "Verdict",
    "derive",
    "prove",
    "select_period",
]
