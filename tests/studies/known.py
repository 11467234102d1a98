"""An instance and methods whose costs can be counted by eye."""

from paceline import Instance, Job


def alternating():
    """Six jobs, red and blue in turn, and no stations: the cost is the color changes, and the optimum is one."""
    jobs = [Job(str(n), ("red", "blue")[n % 2]) for n in range(6)]
    return Instance(name="alternating", cycle_time=60, setup_cost=10, stations=[], jobs=jobs)


def file_order(instance):
    return list("012345")  # five changes


def three_setups(instance):
    return list("021345")


def two_setups(instance):
    return list("021354")
