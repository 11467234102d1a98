"""Sequences that follow the prices."""
