"""An exact labelling algorithm, which is ours and not the report's. docs/internals/dp.md gives the proofs."""
