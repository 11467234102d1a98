"""The exact dynamic program, which is ours and not the report's. docs/internals/dp.md gives the proofs."""
