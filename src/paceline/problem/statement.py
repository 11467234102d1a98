"""A problem as its user states it, checked. `Instance` adds the hard rules, and what is derived from it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from . import checks, limits
from .arrays import Ints, read_only
from .errors import InputError, brief, unknown
from .parts import SECONDS_IN, Carried, FrozenMap, Job, Origin, Station, parse_spacing, set_fields


@dataclass(frozen=True, kw_only=True, repr=False)
class Statement:
    cycle_time: float
    setup_cost: float
    stations: Sequence[Station]
    jobs: Sequence[Job]
    name: str = "instance"
    max_run: int | None = None
    previous: Sequence[Job] = ()
    setup_costs: Mapping[tuple[str, str], float] = field(default_factory=FrozenMap)
    slots: int | None = None
    short_windows: bool = False
    run_limit: int | None = None
    time_unit: str = "s"
    _carried: Carried = field(default=Carried(), compare=False)
    _origin: Origin | None = field(default=None, compare=False)
    _begun: int = 0  # how many of `previous` are the day's own first jobs, so that their run counts against `run_limit`

    def __post_init__(self) -> None:
        set_fields(
            self,
            name=checks.text(self.name, ("name",)),
            cycle_time=checks.number(self.cycle_time, ("cycle_time",), limits.SECONDS, limits.LEAST_CYCLE),
            setup_cost=checks.number(self.setup_cost, ("setup_cost",), limits.COST),
            stations=checked_parts(self.stations, Station, "stations", limits.STATIONS),
            jobs=checked_parts(self.jobs, Job, "jobs", limits.JOBS),
            previous=checked_parts(self.previous, Job, "previous", limits.JOBS + self._begun),
            setup_costs=_setup_costs(self.setup_costs),
            time_unit=checked_unit(self.time_unit),
        )
        if not self.jobs:
            raise InputError("there are no jobs to sequence", ("jobs",))
        if self.max_run is not None:
            set_fields(self, max_run=checks.whole(self.max_run, ("max_run",), limits.SPAN))
        checks.flag(self.short_windows, ("short_windows",))
        checks.at_most(len(self.colors), limits.COLORS, "colors", ("jobs",))
        _check_unique([station.name for station in self.stations], "stations", "name")
        _check_unique([job.id for job in self.jobs], "jobs", "id")
        for index, job in enumerate(self.previous):
            if key := "latest" if job.latest else "earliest" if job.earliest else None:
                raise InputError("a previous job has run already, so it has no slot", ("previous", index, key))
        self._check_station_names()
        self._check_stations()

    def _check_stations(self) -> None:
        for number, station in enumerate(self.stations):
            is_limited = station.spacing and (station.is_counted or self.short_windows)
            if is_limited and parse_spacing(station.spacing)[1] > limits.COUNTED_SPAN:
                cause = f"violations are counted in windows of at most {limits.COUNTED_SPAN:,} jobs"
                raise InputError(cause, ("stations", number, "spacing"))
        counted = {station.name for station in self.stations if station.is_counted}
        untimed = {station.name for station in self.stations if station.spacing is None and station.basic is None}
        for key, jobs in (("jobs", self.jobs), ("previous", self.previous)) if counted or untimed else ():
            for index, job in enumerate(jobs):
                if name := min(counted.intersection(job.times), default=None):
                    cause = f"station {brief(name)} counts violations, so a job has no time there"
                    raise InputError(cause, (key, index, "times", name))
                if name := min(untimed.difference(job.times), default=None):
                    cause = (
                        f"no time is given at station {brief(name)}, which has no basic and optional times; "
                        "write the job's time there, or 0 if it needs no work"
                    )
                    raise InputError(cause, (key, index, "times", name))

    def _check_station_names(self) -> None:
        names = {station.name for station in self.stations}
        for key, jobs in (("jobs", self.jobs), ("previous", self.previous)):
            for index, job in enumerate(jobs):
                for part, kind, used in (("options", "option", job.options), ("times", "station", job.times)):
                    if not names.issuperset(used):
                        stranger = min(set(used) - names, key=str)
                        raise InputError(unknown(kind, stranger, sorted(names)), (key, index, part))

    @cached_property
    def colors(self) -> tuple[str, ...]:
        """The jobs' colors, in order of first appearance."""
        return tuple(dict.fromkeys(job.color for job in self.jobs))

    @cached_property
    def _place_of(self) -> dict[str, int]:
        return {job.id: number for number, job in enumerate(self.jobs)}

    @cached_property
    def _color_index(self) -> Ints:
        index = {color: number for number, color in enumerate(self.colors)}
        return read_only(np.array([index[job.color] for job in self.jobs], dtype=np.int64))

    @cached_property
    def _open_run(self) -> int:
        """The last jobs of `previous` that are of one color, if a job of the day has that color too."""
        run = 0
        while run < len(self.previous) and self.previous[-1 - run].color == self.previous[-1].color:
            run += 1
        return run if run and self.previous[-1].color in self.colors else 0


def checked_unit(unit: object) -> str:
    if not isinstance(unit, str) or unit not in SECONDS_IN:
        raise InputError(f"must be 's', 'min' or 'h', not {brief(unit)}", ("time_unit",))
    return unit


def checked_parts(values: Sequence[Any], kind: type, key: str, limit: int) -> tuple[Any, ...]:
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
