"""An instance: the line, its costs and the jobs to sequence."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from . import checks, limits
from .arrays import Bools, Floats, Ints, read_only
from .display import Displayed
from .errors import InputError, brief, note
from .line import Line
from .parts import set_fields
from .rules import RULES
from .rules.body import BodyRule
from .rules.pair import PairRule
from .rules.rule import Rule
from .rules.slot import Window, confined
from .statement import Statement


@dataclass(frozen=True, kw_only=True, repr=False)
class Instance(Statement, Displayed):
    """A problem: the line, its prices and the jobs to sequence. `dataclasses.replace` makes a changed copy.

    Its arrays are read-only, with a row for each of `jobs` and a column for each of `stations`.

    Attributes:
        cycle_time: The seconds from one job's arrival to the next.
        setup_cost: The cost of a change of color, and of a purge.
        stations: The stations. There may be none.
        jobs: The jobs to sequence.
        name: What the output calls it.
        max_run: The most jobs of one color between two setups. A longer run pays for a purge.
        previous: The jobs already on the line, in order. They cost nothing, but leave their lags and color.
        setup_costs: A cost for some changes, by (from color, to color), in place of `setup_cost`.
        body_rules: The hard limits on bodies.
        pair_rules: The hard limits on the distance between two jobs.
        slots: How many of the jobs are built, if not all. The others wait at no cost.
        short_windows: Whether violations count in the stretches that either end of the day cuts short.
        run_limit: The most jobs of one color in a row. No purge lifts it.
        time_unit: "s", "min" or "h": the unit of its files and of what is shown. Every time here is in seconds.
    """

    body_rules: Sequence[BodyRule] = ()
    pair_rules: Sequence[PairRule] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        for sort in RULES:
            if not sort.is_on_jobs:
                set_fields(self, **{sort.feature: sort.checked(self)})

    def first(self, count: int) -> Instance:
        """The same line with only the first `count` jobs, and the pair rules among those."""
        count = checks.whole(count, "first", 10**9)
        kept = set(self.ids[:count])
        pairs = [pair for pair in self.pair_rules if {pair.first, pair.second} <= kept]
        if dropped := len(self.pair_rules) - len(pairs):
            note(f"left out {dropped} of the pair rules, which name jobs past the first {count}")
        return replace(self, jobs=self.jobs[:count], slots=self.slots and min(self.slots, count), pair_rules=pairs)

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """The jobs' ids, in the order of `jobs`."""
        return tuple(job.id for job in self.jobs)

    @property
    def color_index(self) -> Ints:
        """Each job's place in `colors`."""
        return self._color_index

    @cached_property
    def times(self) -> Floats:
        """Processing times in seconds."""
        return read_only(self._line.work * self._line.tick)

    @cached_property
    def has_option(self) -> Bools:
        """Whether each job has each station's option."""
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


def keeping(instance: Instance, rules: Sequence[tuple[type[Rule], int]]) -> Instance:
    """The instance with only these of its rules, each by its sort and its number in `Rule.apart`."""
    changes: dict[str, Any] = {"jobs": list(instance.jobs)}
    for sort in RULES:
        sort.keep(instance, {number for of, number in rules if of is sort}, changes)
    return replace(instance, **changes)


def within(instance: Instance, windows: Iterable[Window]) -> Instance:
    """The instance with these slot rules beside its own."""
    jobs = list(instance.jobs)
    for job, first, last in windows:
        jobs[job] = confined(jobs[job], first, last, instance.slots or len(jobs))
    return replace(instance, jobs=jobs)


def twin_of(instance: Instance) -> Instance:
    """The instance with each counted rule priced as utility work, for the heuristics that choose by that."""
    return instance._twin if any(station.is_counted for station in instance.stations) else instance
