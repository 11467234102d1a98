"""Views of results: for the terminal, plots, pages and notebooks."""
