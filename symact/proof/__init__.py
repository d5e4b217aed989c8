"""Proofs and derivations."""

from symact.proof.results import Counterexample, Derivation, Proof, Step, Verdict

__all__ = ["Counterexample", "Derivation", "Proof", "Step", "Verdict"]
