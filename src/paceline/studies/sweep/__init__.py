"""The trade-off between setups and utility work on one instance."""
