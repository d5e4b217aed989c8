"""Proofs and derivations about the quantities of a model."""
