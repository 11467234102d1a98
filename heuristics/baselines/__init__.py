"""A random order, and six rules from the report's survey of the literature."""
