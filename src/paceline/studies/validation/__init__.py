"""Campaigns that score methods against proved optima."""
