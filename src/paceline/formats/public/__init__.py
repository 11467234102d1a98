"""The field's public formats: ROADEF 2005, CSPLib and the mixed-model files."""
