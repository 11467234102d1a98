"""Speed and quality targets, measured. Run `python -m benchmarks NAME...` with nothing else running."""
