"""Proofs and derivations."""

from symact.proof.assumptions import select_period
from symact.proof.deriver import derive
from symact.proof.hossain import derive_hossain, force_jump
from symact.proof.prover import prove
from symact.proof.results import Counterexample, Derivation, Proof, Step, Verdict
from symact.proof.woolhouse import woolhouse

__all__ = [
    "Counterexample",
    "Derivation",
    "Proof",
    "Step",
    "Verdict",
    "derive",
    "derive_hossain",
    "force_jump",
    "prove",
    "select_period",
    "woolhouse",
]
