"""The bound that given prices prove, in whole numbers."""
