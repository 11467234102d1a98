"""`scorer`: the cost rule at the speed that a heuristic of your own needs."""
