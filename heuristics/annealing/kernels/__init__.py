"""The compiled parts of the annealer."""
