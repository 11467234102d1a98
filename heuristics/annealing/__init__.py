"""Simulated annealing on the true cost, with batches free to split and merge. It is ours."""
