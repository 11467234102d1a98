"""Tools with which a student looks into a Pyomo model, ours or their own. None is used to prove anything."""
