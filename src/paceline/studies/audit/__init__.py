"""Checking a user's own Pyomo formulation against proved optima, and saying why it is wrong."""
