"""Proofs by successive sublimation. docs/internals/sublimation.md has the argument."""
