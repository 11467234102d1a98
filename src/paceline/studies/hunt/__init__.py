"""The search for a tiny instance on which a method does badly."""
