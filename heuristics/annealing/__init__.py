"""The compiled parts of `anneal`."""
