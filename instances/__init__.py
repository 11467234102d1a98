"""The bundled example instances. `optima.toml` records each proved optimum."""
