"""An instance: the line, its costs and the jobs to sequence."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from . import checks, limits
from .arrays import Bools, Floats, Ints, read_only
from .display import Displayed
from .errors import InputError, brief
from .line import Line
from .statement import Statement


@dataclass(frozen=True, kw_only=True, repr=False)
class Instance(Statement, Displayed):
    """An immutable problem. Times are seconds; `setup_costs` maps (from color, to color) to a cost.

    The fields are those of `Statement`. The numpy views are read-only, with a row for each of `jobs` and a column for
    each of `stations`.
    """

    def first(self, count: int) -> Instance:
        """The same line with only the first `count` jobs."""
        count = checks.whole(count, "first", 10**9)
        return replace(self, jobs=self.jobs[:count], slots=self.slots and min(self.slots, count))

    @cached_property
    def ids(self) -> tuple[str, ...]:
        return tuple(job.id for job in self.jobs)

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
        """Each station's cost of an hour of utility work; 0 where it is counted."""
        return read_only(np.array([station.utility_cost or 0 for station in self.stations], dtype=np.float64))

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

    @cached_property
    def _twin(self) -> Instance:
        # An option too many overruns by about a cycle.
        rates = {s: (s.violation_cost or 0) * 3600 / self.cycle_time for s in self.stations if s.is_counted}
        twins = {s: replace(s, violation_cost=None, utility_cost=min(rate, limits.COST)) for s, rate in rates.items()}
        return replace(self, stations=[twins.get(station, station) for station in self.stations])

    def __getstate__(self) -> dict[str, Any]:
        # Cached arrays stay behind: they are large, and would come back writable.
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __repr__(self) -> str:
        size = f"{len(self.jobs)} jobs, {len(self.stations)} stations, {len(self.colors)} colors"
        return f"<Instance {self.name!r}: {size}>"


def line_of(instance: Instance) -> Line:
    """The instance in whole ticks, as the built-in methods use it. Not part of the public interface."""
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, such as paceline.read returns, not {brief(instance)}")
    return instance._line


def twin_of(instance: Instance) -> Instance:
    """The instance with each counted rule priced as utility work, for the heuristics that choose by that."""
    return instance._twin if any(station.is_counted for station in instance.stations) else instance
