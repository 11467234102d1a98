"""The size of the formulation as the report counts it (section 2), before anything is linearized."""

from dataclasses import dataclass

from paceline.problem import checks, limits


@dataclass(frozen=True)
class FormulationSize:
    binary_variables: int
    nonnegative_variables: int
    free_variables: int
    integer_constraints: int
    linear_constraints: int
    nonlinear_constraints: int


def formulation_size(jobs: int, stations: int) -> FormulationSize:
    """Count the report's formulation as printed, the two dummy jobs included.

    Args:
        jobs: The number of jobs.
        stations: The number of stations.

    Returns:
        The binary, nonnegative and free variables, and the integer, linear and nonlinear constraints.
    """
    n = checks.whole(jobs, "jobs", limits.JOBS)
    m = checks.whole(stations, "stations", limits.STATIONS, low=0)
    return FormulationSize(
        binary_variables=(n + 1) ** 2,
        nonnegative_variables=(n + 2) * (2 * m + 1),
        free_variables=n + 2,
        integer_constraints=(n + 1) ** 2 + 2 * (n + 1),
        linear_constraints=3 * m * (n + 2),
        nonlinear_constraints=(n + 1) + m * (n + 2),
    )
