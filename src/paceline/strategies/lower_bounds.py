"""`lower_bounds`: the simple bounds part by part, and the flow bound where there is time for it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from paceline.problem import checks
from paceline.problem.bounds import THOROUGH, setup_bound, simple_bound, station_bounds
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import Schedule
from paceline.runtime.machine import check_room_for_numba
from paceline.solving.result import Answer
from paceline.solving.search import Listener, Search, interruptible

from .starts import warm_start

GUIDE_SHARE = 0.3  # of the time limit, for the sequence that guides the flow bound
PLANNED_SHARE = 0.8  # of the time then left, which the flow bound plans to use


@dataclass(frozen=True)
class Bounds:
    """Proved lower bounds, as costs.

    Attributes:
        total: On the whole cost: `setups` plus each station's better bound, or `coupled` if that is higher.
        setups: On the cost of the setups.
        capacity: On each station's cost, from the work that cannot fit in the day.
        one_station: The least cost of each station on its own. It is exact where jobs take two different times there, a
            bound where they take more, and None where its table would be too large.
        coupled: The flow bound on the whole cost, if it was given time.
    """

    total: float
    setups: float
    capacity: Mapping[str, float]
    one_station: Mapping[str, float | None]
    coupled: float | None = None


def lower_bounds(instance: Instance, *, time_limit: float | None = None) -> Bounds:
    """Prove that no sequence costs less than some amount, part by part.

    Args:
        instance: The problem.
        time_limit: Seconds for the flow bound, which sees the colors and the stations together. By default it is left
            out.

    Returns:
        A bound on the whole cost, and on each of its parts.
    """
    coupled = None if time_limit is None else flow_bound(instance, time_limit).bound
    line = line_of(instance)
    stations = {s.name: each for s, each in zip(instance.stations, station_bounds(line, THOROUGH), strict=True)}
    return Bounds(
        total=max(simple_bound(line, THOROUGH), coupled or 0.0),
        coupled=coupled,
        setups=float(setup_bound(line)),
        capacity={name: float(each.capacity) for name, each in stations.items()},
        one_station={name: None if each.alone is None else float(each.alone) for name, each in stations.items()},
    )


def flow_bound(
    instance: Instance, time_limit: float, start: Schedule | None = None, listener: Listener | None = None
) -> Answer:
    """The flow bound alone, with its evidence, in up to so many seconds."""
    search = Search(checks.time_limit(time_limit), listener=listener)
    with interruptible():
        return search.guarded(lambda: _flow_bound(instance, start, search), partial(Answer, None, None))


def _flow_bound(instance: Instance, start: Schedule | None, search: Search) -> Answer:
    check_room_for_numba()  # only these wait for it
    from paceline.models.state_space.flow.loading import BOUND, tying
    from paceline.solving.loading import load

    from .incumbent import Incumbent
    from .portfolio.subsolvers import Bounding

    incumbent = Incumbent(instance, start or warm_start(instance, search.share(GUIDE_SHARE)))
    if not load(search, [BOUND, *tying(incumbent.line, search)]):
        return incumbent.answer("interrupt")
    bounding = Bounding(incumbent, search, PLANNED_SHARE)
    while incumbent.line.cheaper(incumbent.relaxation.rounded_bound, incumbent.cost) and bounding.step(search):
        pass
    return incumbent.answer(search.stop_reason())
