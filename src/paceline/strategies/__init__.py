"""Whatever combines methods: warm starts, a bound beside the annealer, and `auto`."""
