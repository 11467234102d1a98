"""`sweep`: EBYALG at each batch size, or the optimum at each value of one number."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import overload

from paceline.problem import checks, limits
from paceline.problem.errors import InputError
from paceline.problem.instance import Instance, line_of
from paceline.solving import defaults
from paceline.solving.search import Listener, Search, cores
from paceline.studies.parallel import Tally, worker_count
from paceline.studies.sweep.sweep import Sweep, batch_sweep, priced_at
from paceline.studies.sweep.variation import Vary, read_variation
from paceline.studies.sweep.what_if import WhatIf, what_if

SIZES = (1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 40, 50, 75, 100)
MOST_SCENARIOS = 100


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
            .optional, .utility_cost or .violation_cost. Times are in the instance's `time_unit`.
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
    seed, processes = checks.seed(seed), worker_count(workers)
    return batch_sweep(instance, rule, sizes, setups, rates, seed, processes, progress, notes)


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
        scaled = ", with setup_costs scaled in proportion" if priced.setup_costs != instance.setup_costs else ""
        remarks.append(f"A setup is priced at {setup_cost:g}{scaled}.")
    if rate is not None:
        where = " elsewhere" if quantity.field == "utility_cost" else ""
        remarks.append(f"Utility work is priced at {rate:g} an hour{where}.")
    found = what_if(quantity, values, search, progress)
    return replace(found, remarks=(*remarks, *found.remarks))


def _only_price(given: float | Sequence[float] | None, name: str) -> float | None:
    prices = _prices(given, name)
    if len(prices) > 1:
        raise InputError("beside vary, give only one", name)
    return prices[0] if prices else None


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
