"""`sweep`: the report's procedure. Vary EBYALG's batch size, and weigh setups against utility work."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, overload

from paceline.problem import checks, limits
from paceline.problem.display import Displayed
from paceline.problem.errors import InputError
from paceline.problem.field_terms import reading_note
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import score
from paceline.problem.tolerance import clearly_below
from paceline.solving import defaults
from paceline.solving.registry import Method
from paceline.solving.result import FORMAT
from paceline.solving.search import Listener, Search, cores, interrupted, interruptible
from paceline.studies.parallel.workers import Tally, call_all, worker_count

from .frontier import FrontierPoint, frontier, in_reach
from .variation import Vary, read_variation
from .what_if import WhatIf, what_if

SIZES = (1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 40, 50, 75, 100)
NEAR_BEST = 0.05
SPAWN_JOBS = 150  # below this, starting a process takes longer than the runs
FRONTIER_SECONDS = 30.0
MOST_SCENARIOS = 100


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


@overload
def sweep(
    instance: Instance,
    batches: Iterable[int] | None = ...,
    *,
    setup_cost: float | Sequence[float] | None = ...,
    utility_cost: float | Sequence[float] | None = ...,
    rule: str = ...,
    seed: int = ...,
    workers: int | None = ...,
    progress: Tally | None = ...,
    notes: Listener | None = ...,
) -> Sweep: ...


@overload
def sweep(
    instance: Instance,
    *,
    vary: Vary,
    time_limit: float | None = ...,
    setup_cost: float | Sequence[float] | None = ...,
    utility_cost: float | Sequence[float] | None = ...,
    seed: int = ...,
    workers: int | None = ...,
    progress: Tally | None = ...,
    notes: Listener | None = ...,
) -> WhatIf: ...


def sweep(
    instance: Instance,
    batches: Iterable[int] | None = None,
    *,
    vary: Vary | None = None,
    time_limit: float | None = None,
    setup_cost: float | Sequence[float] | None = None,
    utility_cost: float | Sequence[float] | None = None,
    rule: str = defaults.RULE,
    seed: int = defaults.SEED,
    workers: int | None = None,
    progress: Tally | None = None,
    notes: Listener | None = None,
) -> Sweep | WhatIf:
    """Run EBYALG at each batch size or, with `vary`, find the optimum at each value of one number.

    Args:
        instance: The problem.
        batches: The batch sizes. The default is a ladder up to 100.
        vary: "KEY=V1,V2", {KEY: values} or (KEY, values). KEY is cycle_time, setup_cost, or STATION.window, .basic,
            .optional, .utility_cost or .violation_cost.
        time_limit: With `vary`, the seconds for each value. The default is 10.
        setup_cost: The setup costs to try. The default is the instance's own and half of it. With `vary`, give at most
            one, which holds at every value.
        utility_cost: The same for the hourly cost of every station that is not counted. The default is each one's own.
        rule: EBYALG's rule for the next color.
        seed: The seed of every random choice.
        workers: The number of processes. The default is one for each core.
        progress: A function that is called with the number done and the total.
        notes: A function that is called with a `Progress` for each note.

    Returns:
        A `Sweep`, or with `vary` a `WhatIf`.
    """
    line_of(instance)  # refuses what is no instance
    if vary is not None:
        if batches is not None or rule != defaults.RULE:
            cause = "it steers EBYALG, and vary finds the optimum over all sequences; give one or the other"
            raise InputError(cause, "rule" if batches is None else "batches")
        threads = min(worker_count(workers), cores())
        search = Search(checks.time_limit(time_limit), checks.seed(seed), listener=notes, threads=threads)
        prices = _only_price(setup_cost, "setup cost"), _only_price(utility_cost, "utility cost")
        return _what_if_at(*prices, instance, vary, search, progress)
    if time_limit is not None:
        raise InputError("it is the time for each value of vary; a sweep of batch sizes takes none", "time limit")
    rule = checks.choice(rule, "rule", ("best", "fixdec", "fixinc", "fixran"))
    sizes = _sizes(instance, batches)
    setups = _prices(setup_cost, "setup cost") or list(dict.fromkeys([instance.setup_cost, instance.setup_cost / 2]))
    rates: Sequence[float | None] = _prices(utility_cost, "utility cost") or [None]
    checks.at_most(len(setups) * len(rates), MOST_SCENARIOS, "pairs of prices", "")
    counted = [station.is_counted for station in instance.stations]
    if any(counted) and rates[0] is not None and (all(counted) or len(rates) > 1):
        cause = "every station counts violations" if all(counted) else "beside counted stations, give only one"
        raise InputError(cause, "utility cost")
    # These rules ignore setup costs, and scaling every station's rate alike changes none of their choices.
    steering = priced_at(instance, instance.setup_cost, rates[0] if any(counted) or rates[0] is None else 1.0)
    calls = [(steering, rule, size, checks.seed(seed)) for size in sizes]
    processes = worker_count(workers)
    with interruptible():
        if len(instance.jobs) < SPAWN_JOBS or processes == 1:
            orders = _in_this_process(calls, progress)
        else:
            orders = call_all(ebyalg_order, calls, processes, progress)
        found = {sizes[place]: order for place, order in sorted(orders.items()) if order is not None}
        scenarios = tuple(_scenario(priced_at(instance, cost, rate), rate, found) for rate in rates for cost in setups)
        exact = None
        if in_reach(instance) and not interrupted():
            exact = frontier(priced_at(instance, setups[0], rates[0]), Search(FRONTIER_SECONDS, listener=notes))
        stuck = tuple(sizes[place] for place, order in sorted(orders.items()) if order is None)
        return Sweep(instance, rule, scenarios, exact, stuck, interrupted())


def _what_if_at(
    setup_cost: float | None, rate: float | None, instance: Instance, vary: Vary, search: Search, progress: Tally | None
) -> WhatIf:
    """The prices are set first, so a varied station's own rate wins over the one for all stations."""
    if rate is not None and instance.stations and all(station.is_counted for station in instance.stations):
        raise InputError("every station counts violations", "utility cost")
    priced = priced_at(instance, instance.setup_cost if setup_cost is None else setup_cost, rate)
    quantity, values = read_variation(priced, vary)
    remarks = []
    if setup_cost is not None:
        if quantity.field == "setup_cost":
            raise InputError("it is also the key to vary; give one or the other", "setup cost")
        scaled = ", with setup_costs scaled in proportion" * (priced.setup_costs != instance.setup_costs)
        remarks.append(f"A setup is priced at {setup_cost:g}{scaled}.")
    if rate is not None:
        remarks.append(
            f"Utility work is priced at {rate:g} an hour{' elsewhere' * (quantity.field == 'utility_cost')}."
        )
    found = what_if(quantity, values, search, progress)
    return replace(found, remarks=(*remarks, *found.remarks))


def _only_price(given: float | Sequence[float] | None, name: str) -> float | None:
    prices = _prices(given, name)
    if len(prices) > 1:
        raise InputError("beside vary, give only one", name)
    return prices[0] if prices else None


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


def _sizes(instance: Instance, batches: Iterable[int] | None) -> list[int]:
    if batches is not None:
        sizes = sorted({checks.whole(size, "batches", limits.SPAN) for size in batches})
        checks.whole(len(sizes), "the number of batch sizes", 1000)
        return sizes
    largest = min(int(line_of(instance).color_count.max()), instance.run_limit or limits.SPAN)
    return sorted({min(size, largest) for size in (*SIZES, instance.max_run or instance.run_limit or 1)})


def _prices(given: float | Sequence[float] | None, name: str) -> list[float]:
    values = [] if given is None else given if isinstance(given, Sequence) else [given]
    return list(dict.fromkeys(checks.number(value, name, limits.COST) for value in values))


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
