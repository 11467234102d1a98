"""What a function and its command do unless told otherwise. It imports nothing, so `--help` can quote it."""

METHOD = "auto"
SEED = 0
SEARCH_SECONDS = 10.0  # for the methods that use all the time they get: `auto` and `anneal`
STUDY_SECONDS = 60.0  # for any other method in a study, and for each proof

RULE = "best"
BATCH = 20  # the report's: sprayers need a purge after about this many jobs
MTZ_JOBS = 10  # `compare` proves with mtz up to here

# Each generated family's jobs, stations and colors.
FAMILIES = {"random": (1000, 14, 10), "correlated": (1000, 14, 10), "tight": (10, 5, 3)}

VALIDATE_EXACT = "auto"
VALIDATE_JOBS = 10
VALIDATE_COUNT = 100

HUNT_JOBS = 7
HUNT_MOST_JOBS = 12  # mtz has to confirm the optimum
HUNT_SECONDS = 30.0

AUDIT_JOBS, AUDIT_MOST_JOBS = 6, 10
AUDIT_COUNT = 40
AUDIT_SECONDS = 20.0  # to build one model, and again to solve it
