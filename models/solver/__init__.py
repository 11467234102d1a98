"""Between an instance, a Pyomo model and a solver: HiGHS and the others, export and inspection."""
