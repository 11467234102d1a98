"""Lower bounds from the day as a path through the line's states."""
