"""How the cost of one instance moves: with the batch size, or with one of its own numbers."""
