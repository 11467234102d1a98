"""`lower_bounds`: the simple bounds part by part, and the day bound where there is time for it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from paceline.problem import checks
from paceline.problem.bounds import THOROUGH, setup_bound, simple_bound, station_bounds
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import evaluate
from paceline.solving.search import Search, interruptible

from .starts import warm_start

GUIDE_SHARE = 0.3  # of the time limit, for the sequence that guides the day bound
PLANNED_SHARE = 0.5  # of the time then left, which the day bound plans to use


@dataclass(frozen=True)
class Bounds:
    """Proved lower bounds, as costs. `total` adds `setups` and each station's better bound, or is `coupled`.

    `one_station` is the least utility cost of a station on its own. It is exact where jobs take two different
    times there, a bound where they take more, and None where its table would be too large.
    """

    total: float
    setups: float
    capacity: Mapping[str, float]
    one_station: Mapping[str, float | None]
    coupled: float | None = None


def lower_bounds(instance: Instance, *, time_limit: float | None = None) -> Bounds:
    """Bound the cost of every sequence by the setups needed, station capacity and one-station optima.

    With a `time_limit`, up to that many seconds also go to the bound that couples colors with stations.
    """
    coupled = None if time_limit is None else _day_bound(instance, time_limit)
    line = line_of(instance)
    stations = {s.name: each for s, each in zip(instance.stations, station_bounds(line, THOROUGH), strict=True)}
    return Bounds(
        total=max(simple_bound(line, THOROUGH), coupled or 0.0),
        coupled=coupled,
        setups=float(setup_bound(line)),
        capacity={name: float(each.capacity) for name, each in stations.items()},
        one_station={name: None if each.alone is None else float(each.alone) for name, each in stations.items()},
    )


def _day_bound(instance: Instance, time_limit: float) -> float:
    from paceline.models.flow.day_bound import coupled_bound, load_kernels  # only this waits for numba

    search = Search(checks.time_limit(time_limit))
    load_kernels(line_of(instance), search)
    with interruptible():
        guide = warm_start(instance, search.share(GUIDE_SHARE)) or evaluate(instance, strict=False)
        return coupled_bound(guide, PLANNED_SHARE * search.remaining(), search)
