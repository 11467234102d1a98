"""The report's experiments run again, and its claims tested."""
