"""What every method shares: the search it is given, its answer, the registry, and the judge of what it proved."""
