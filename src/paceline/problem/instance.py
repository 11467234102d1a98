"""An instance: the line, its costs and the jobs to sequence."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from . import checks, limits
from .arrays import Bools, Floats, Ints, read_only
from .errors import InputError, brief, unknown
from .line import Line
from .notebook import notebook_html
from .parts import BodyRule, FrozenMap, Job, Station, set_fields


@dataclass(frozen=True, kw_only=True, repr=False)
class Instance:
    """An immutable problem. Times are seconds; `setup_costs` maps (from color, to color) to a cost.

    The numpy views are read-only, with a row for each of `jobs` and a column for each of `stations`.
    """

    cycle_time: float
    setup_cost: float
    stations: Sequence[Station]
    jobs: Sequence[Job]
    name: str = "instance"
    max_run: int | None = None
    previous: Sequence[Job] = ()
    setup_costs: Mapping[tuple[str, str], float] = field(default_factory=FrozenMap)
    body_rules: Sequence[BodyRule] = ()
    slots: int | None = None

    def __post_init__(self) -> None:
        set_fields(
            self,
            name=checks.text(self.name, ("name",)),
            cycle_time=checks.number(self.cycle_time, ("cycle_time",), limits.SECONDS, limits.LEAST_CYCLE),
            setup_cost=checks.number(self.setup_cost, ("setup_cost",), limits.COST),
            stations=_parts(self.stations, Station, "stations", limits.STATIONS),
            jobs=_parts(self.jobs, Job, "jobs", limits.JOBS),
            previous=_parts(self.previous, Job, "previous", limits.JOBS),
            body_rules=_parts(self.body_rules, BodyRule, "body_rules", limits.BODY_RULES),
            setup_costs=_setup_costs(self.setup_costs),
        )
        if not self.jobs:
            raise InputError("there are no jobs to sequence", ("jobs",))
        if self.max_run is not None:
            set_fields(self, max_run=checks.whole(self.max_run, ("max_run",), limits.SPAN))
        if self.slots is not None:
            set_fields(self, slots=checks.whole(self.slots, ("slots",), len(self.jobs)))
        checks.at_most(len(self.colors), limits.COLORS, "colors", ("jobs",))
        _check_unique([station.name for station in self.stations], "stations", "name")
        _check_unique([job.id for job in self.jobs], "jobs", "id")
        self._check_station_names()

    def _check_station_names(self) -> None:
        names = {station.name for station in self.stations}
        for key, jobs in (("jobs", self.jobs), ("previous", self.previous)):
            for index, job in enumerate(jobs):
                for part, kind, used in (("options", "option", job.options), ("times", "station", job.times)):
                    if not names.issuperset(used):
                        stranger = min(set(used) - names, key=str)
                        raise InputError(unknown(kind, stranger, sorted(names)), (key, index, part))

    def first(self, count: int) -> Instance:
        """The same line with only the first `count` jobs."""
        count = checks.whole(count, "first", 10**9)
        return replace(self, jobs=self.jobs[:count], slots=self.slots and min(self.slots, count))

    @cached_property
    def ids(self) -> tuple[str, ...]:
        return tuple(job.id for job in self.jobs)

    @cached_property
    def colors(self) -> tuple[str, ...]:
        """The jobs' colors, in order of first appearance."""
        return tuple(dict.fromkeys(job.color for job in self.jobs))

    @property
    def color_index(self) -> Ints:
        """Each job's place in `colors`."""
        return self._line.color

    @cached_property
    def times(self) -> Floats:
        """Processing times in seconds."""
        return read_only(self._line.work * self._line.tick)

    @cached_property
    def has_option(self) -> Bools:
        rows = [[station.name in job.options for station in self.stations] for job in self.jobs]
        return read_only(np.array(rows, dtype=np.bool_))

    @cached_property
    def windows(self) -> Floats:
        """Each station's window in seconds."""
        return read_only(self._line.window * self._line.tick)

    @cached_property
    def utility_costs(self) -> Floats:
        """Each station's cost of an hour of utility work."""
        return read_only(np.array([station.utility_cost for station in self.stations], dtype=np.float64))

    @cached_property
    def start_lags(self) -> Floats:
        """The lag in seconds that `previous` leaves at each station."""
        return read_only(self._line.start_lag * self._line.tick)

    @property
    def setup_matrix(self) -> Floats:
        """The cost of a change from the row's color to the column's, indexed like `colors`."""
        return self._line.setup[: len(self.colors)]

    @cached_property
    def _line(self) -> Line:
        return Line(self)

    def __getstate__(self) -> dict[str, Any]:
        # Cached arrays stay behind: they are large, and would come back writable.
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __repr__(self) -> str:
        size = f"{len(self.jobs)} jobs, {len(self.stations)} stations, {len(self.colors)} colors"
        return f"<Instance {self.name!r}: {size}>"

    def _repr_html_(self) -> str:
        return notebook_html(self)


def line_of(instance: Instance) -> Line:
    """The instance in whole ticks, as the built-in methods use it. Not part of the public interface."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, such as paceline.read returns, not {brief(instance)}")
    return instance._line


def _parts(values: Sequence[Any], kind: type, key: str, limit: int) -> tuple[Any, ...]:
    parts = tuple(values)
    checks.at_most(len(parts), limit, key.replace("_", " "), (key,))
    for index, part in enumerate(parts):
        if not isinstance(part, kind):
            raise InputError(f"must be a paceline.{kind.__name__}, not {brief(part)}", (key, index))
    return parts


def _setup_costs(costs: Mapping[tuple[str, str], float]) -> FrozenMap[tuple[str, str], float]:
    if not isinstance(costs, Mapping) or not all(isinstance(key, tuple) and len(key) == 2 for key in costs):
        raise InputError("must map (from color, to color) to a cost", ("setup_costs",))
    checked = {}
    for index, ((source, target), cost) in enumerate(costs.items()):
        place = ("setup_costs", index)
        pair = checks.text(source, (*place, "from")), checks.text(target, (*place, "to"))
        if source == target:
            raise InputError(f"from and to are both {brief(source)}; a purge costs setup_cost", place)
        checked[pair] = checks.number(cost, (*place, "cost"), limits.COST)
    return FrozenMap(checked)


def _check_unique(names: list[str], key: str, part: str) -> None:
    seen: set[str] = set()
    for index, name in enumerate(names):
        if name in seen:
            raise InputError(f"duplicate {part} {brief(name)}", (key, index, part))
        seen.add(name)
