"""paceline's own JSON files: instances and certificates."""
