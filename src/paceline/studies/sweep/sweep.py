"""The report's procedure: vary EBYALG's batch size, and weigh setups against utility work."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from paceline.problem.display import Displayed
from paceline.problem.field_terms import reading_note
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import evaluate, score
from paceline.problem.tolerance import clearly_below
from paceline.solving.registry import Method
from paceline.solving.result import FORMAT
from paceline.solving.running import run_method
from paceline.solving.search import Listener, Search, interrupted, interruptible
from paceline.studies.parallel import Tally, call_all

NEAR_BEST = 0.05
SPAWN_JOBS = 150  # below this, starting a process takes longer than the runs
FRONTIER_SECONDS = 30.0
FRONTIER_JOBS = 60
FRONTIER_SUBSETS = 2**16


@dataclass(frozen=True)
class Point:
    """One batch size. `setups` are the real ones, purges included; `_unlimited` is with `max_run` lifted.

    `report_cost_per_job` follows the report instead: one setup a batch, so setup_cost / batch plus the stations' costs.
    """

    batch: int
    setups: int
    utility_cost: float
    utility_minutes_per_job: float
    cost_per_job: float
    setups_unlimited: int
    cost_per_job_unlimited: float
    report_cost_per_job: float
    violations: int | None = None
    violation_cost: float = 0.0


@dataclass(frozen=True)
class Choice:
    """The cheapest size, and all the sizes that cost within 5% of it."""

    batch: int
    cost_per_job: float
    near_best: tuple[int, ...]


@dataclass(frozen=True)
class Scenario:
    """One pair of prices; a `utility_cost` of None keeps each station's own. `best` keeps within `max_run`."""

    setup_cost: float
    utility_cost: float | None
    points: tuple[Point, ...]
    best: Choice | None
    best_unlimited: Choice | None


@dataclass(frozen=True)
class FrontierPoint:
    """No sequence with at most this many setups has a lower utility cost plus violation cost."""

    setups: int
    utility_cost: float
    sequence: tuple[str, ...]
    violation_cost: float = 0.0


@dataclass(frozen=True)
class Sweep(Displayed):
    """What `sweep` found over batch sizes.

    Attributes:
        instance: The problem.
        rule: EBYALG's rule.
        scenarios: For each pair of prices: a point for each batch size, and the `best` size.
        frontier: The proved least utility cost for each number of setups, at the first scenario's prices. None if the
            instance is too large.
        stuck: The sizes that gave no sequence.
        interrupted: Whether Ctrl-C cut the work short.
    """

    instance: Instance
    rule: str
    scenarios: tuple[Scenario, ...]
    frontier: tuple[FrontierPoint, ...] | None
    stuck: tuple[int, ...] = ()
    interrupted: bool = False

    @property
    def note(self) -> str | None:
        """What the reading of the instance left out."""
        return reading_note(self.instance)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "instance": self.instance.name,
            "rule": self.rule,
            "max_run": self.instance.max_run,
            "scenarios": [asdict(scenario) for scenario in self.scenarios],
            "frontier": self.frontier and [asdict(point) for point in self.frontier],
            "stuck": list(self.stuck),
            "interrupted": self.interrupted,
            "note": self.note,
        }


def batch_sweep(
    instance: Instance,
    rule: str,
    sizes: Sequence[int],
    setups: Sequence[float],
    rates: Sequence[float | None],
    seed: int,
    processes: int,
    progress: Tally | None,
    notes: Listener | None,
) -> Sweep:
    """Run EBYALG once at each size, and price its orders at each pair of a setup cost and an hourly rate."""
    any_counted = any(station.is_counted for station in instance.stations)
    # These rules ignore setup costs, and scaling every station's rate alike changes none of their choices.
    steering = priced_at(instance, instance.setup_cost, rates[0] if any_counted or rates[0] is None else 1.0)
    calls = [(steering, rule, size, seed) for size in sizes]
    with interruptible():
        if len(instance.jobs) < SPAWN_JOBS or processes == 1:
            orders = _in_this_process(calls, progress)
        else:
            orders = call_all(ebyalg_order, calls, processes, progress)
        found = {sizes[place]: order for place, order in sorted(orders.items()) if order is not None}
        scenarios = tuple(_scenario(priced_at(instance, cost, rate), rate, found) for rate in rates for cost in setups)
        exact = None
        if _frontier_in_reach(instance) and not interrupted():
            exact = _frontier(priced_at(instance, setups[0], rates[0]), Search(FRONTIER_SECONDS, listener=notes))
        stuck = tuple(sizes[place] for place, order in sorted(orders.items()) if order is None)
        return Sweep(instance, rule, scenarios, exact, stuck, interrupted())


def ebyalg_order(instance: Instance, rule: str, size: int, seed: int) -> Sequence[int] | None:
    return Method("ebyalg", {"rule": rule, "batch": size}).run(instance, Search(seed=seed)).order


def _in_this_process(
    calls: list[tuple[Instance, str, int, int]], progress: Tally | None
) -> dict[int, Sequence[int] | None]:
    orders = {}
    for place, call in enumerate(calls):
        order = ebyalg_order(*call)
        if interrupted():
            break
        orders[place] = order
        if progress:
            progress(len(orders), len(calls))
    return orders


def priced_at(instance: Instance, setup_cost: float, utility_cost: float | None) -> Instance:
    """Any `setup_costs` keep their proportion to `setup_cost`."""
    factor = setup_cost / instance.setup_cost if instance.setup_cost else 1.0
    stations = [
        s if utility_cost is None or s.is_counted else replace(s, utility_cost=utility_cost) for s in instance.stations
    ]
    changes = {pair: cost * factor for pair, cost in instance.setup_costs.items()}
    return replace(instance, setup_cost=setup_cost, setup_costs=changes, stations=stations)


def _scenario(instance: Instance, rate: float | None, orders: dict[int, Sequence[int]]) -> Scenario:
    lifted, jobs = replace(instance, max_run=None), line_of(instance).slots
    points = []
    for size, order in orders.items():
        kept = score(instance, order)
        free = score(lifted, order) if instance.max_run else kept
        by_report = instance.setup_cost / size + (kept.utility_cost + kept.violation_cost) / jobs
        minutes = kept.utility_seconds / 60 / jobs
        points.append(
            Point(
                size,
                kept.setups,
                kept.utility_cost,
                minutes,
                kept.cost / jobs,
                free.setups,
                free.cost / jobs,
                by_report,
                kept.violations,
                kept.violation_cost,
            )
        )
    allowed = [point for point in points if point.batch <= (instance.max_run or point.batch)] or points
    best = choose({point.batch: point.cost_per_job for point in allowed})
    return Scenario(
        instance.setup_cost, rate, tuple(points), best, choose({p.batch: p.cost_per_job_unlimited for p in points})
    )


def choose(costs: dict[int, float]) -> Choice | None:
    if not costs:
        return None
    least = min(costs.values())
    size = min(size for size, cost in costs.items() if cost == least)
    return Choice(
        size, costs[size], tuple(b for b, cost in costs.items() if not clearly_below(least * (1 + NEAR_BEST), cost))
    )


def _frontier_in_reach(instance: Instance) -> bool:
    line = line_of(instance)
    return line.jobs <= FRONTIER_JOBS and math.prod(len(jobs) + 1 for jobs in line.types) <= FRONTIER_SUBSETS


def _frontier(instance: Instance, search: Search) -> tuple[FrontierPoint, ...] | None:
    """From the fewest setups possible to where more stop helping. None if the search ends before the proofs do."""
    free_setups = replace(instance, setup_cost=0, setup_costs={})
    least = run_method(free_setups, Method("dp"), search)
    if least.status != "optimal" or least.cost is None or least.setups is None:
        return None
    points = []
    for setups in range(least.setups + 1):
        result = run_method(free_setups, Method("dp", {"max_setups": setups}), search)
        if not result.details["restriction_proved"]:
            return None
        if result.sequence:
            found = evaluate(free_setups, result.sequence)
            points.append(FrontierPoint(setups, found.utility_cost, found.sequence, found.violation_cost))
            if not line_of(free_setups).cheaper(least.cost, found.cost):
                break
    return tuple(points)
