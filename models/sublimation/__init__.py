"""Proofs by successive sublimation. docs/sublimation.md has the argument."""
