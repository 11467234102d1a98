"""Where a sequence goes wrong, slot by slot."""
