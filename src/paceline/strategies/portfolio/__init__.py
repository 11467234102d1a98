"""Annealing chains and subsolvers that work side by side on one incumbent."""
