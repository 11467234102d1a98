"""An instance as arrays of whole ticks, so that no rounding enters a lag or an amount of utility work."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

import numpy as np

from .arrays import Array, Bools, Floats, Ints, read_only
from .grain import Grain
from .parts import Job, Station, exact
from .rules import RULES
from .rules.placement import PLANT_RULES, UNPLACEABLE, Placement
from .rules.rule import Rule
from .spacing import Spacing, spacings_of
from .statement import Statement

# A time stays below this many ticks, so that the sum over the most jobs allowed fits 64 bits.
MOST_TICKS = 2**45
MILLISECOND = Fraction(1, 1000)
OTHER_TERMS = 16  # of a search's sum, beside one for each slot, station and color

R = TypeVar("R", bound=Rule)


def pass_job(lag: Array, gain: Array, room: Array) -> tuple[Array, Array]:
    """The cost rule's step, for arrays: the lag that a job leaves, and its utility work.

    `gain` is the job's time less a cycle, and `room` is the window less a cycle.
    """
    reach = lag + gain
    kept = np.minimum(reach, room)
    return np.maximum(kept, 0), reach - kept


class Line:
    """Jobs are rows and stations are columns. Each station has its own tick.

    `setup[a, b]` prices a change of color. Its extra last row, numbered `start_color` unless a job shares
    the color of the last previous job, prices the first job. A `run_limit` is a `max_run` whose purge costs infinity.
    """

    def __init__(self, instance: Statement) -> None:
        self.jobs, self.stations = len(instance.jobs), len(instance.stations)
        self.slots = instance.slots or self.jobs
        self._statement = instance
        self._read_stations(instance)
        self._read_colors(instance)
        self.rules = [rule for sort in RULES for rule in sort.of(instance)]

    def _read_stations(self, instance: Statement) -> None:
        everyone = [*instance.previous, *instance.jobs]
        table = np.zeros((len(everyone) + 2, self.stations), dtype=np.int64)
        self.exact_tick: list[Fraction] = []
        for j, station in enumerate(instance.stations):
            tick, table[:, j] = _station_ticks(station, exact(instance.cycle_time), everyone)
            self.exact_tick.append(tick)
        read_only(table)
        self.cycle: Ints = table[0]
        self.window: Ints = table[1]
        self.work: Ints = table[-self.jobs :]
        self.gain: Ints = read_only(self.work - self.cycle)
        self.room: Ints = read_only(self.window - self.cycle)
        self.exact_price = [
            tick * exact(station.utility_cost or 0) / 3600
            for tick, station in zip(self.exact_tick, instance.stations, strict=True)
        ]
        self.tick: Floats = read_only(np.array(self.exact_tick, dtype=np.float64))
        self.price: Floats = read_only(np.array(self.exact_price, dtype=np.float64))
        lag = np.zeros(self.stations, dtype=np.int64)
        for work in table[2 : -self.jobs]:
            lag = pass_job(lag, work - self.cycle, self.room)[0]
        self.start_lag: Ints = read_only(lag)

    def _read_colors(self, instance: Statement) -> None:
        index = {color: number for number, color in enumerate(instance.colors)}
        self.colors = len(index)
        self.color: Ints = instance._color_index
        self.color_count: Ints = read_only(np.bincount(self.color))
        self.run_limit = instance.run_limit
        self.purge = math.inf if self.run_limit else instance.setup_cost
        last = instance.previous[-1].color if instance.previous else None
        self.starts_clean = last is None
        self.start_color = self.colors if last is None else index.get(last, self.colors)

        setup = np.full((self.colors + 1, self.colors), instance.setup_cost)
        np.fill_diagonal(setup, 0.0)
        setup[-1] = 0.0 if last is None else instance.setup_cost
        for (source, target), cost in instance.setup_costs.items():
            if target in index and (source in index or source == last):
                setup[index.get(source, self.colors), index[target]] = cost
        if self.start_color < self.colors:
            setup[-1] = setup[self.start_color]
        self.setup: Floats = read_only(setup)

        run = instance._open_run
        self.max_run = instance.max_run or self.run_limit or self.jobs + run
        run = min(run, instance._begun) if self.run_limit else run
        self.start_run = (run - 1) % self.max_run + 1 if run else 0
        # For each color, the run that `previous` leaves open.
        self.carried: Ints = read_only(self.start_run * (np.arange(self.colors) == self.start_color))
        longest = np.minimum(self.color_count, self.slots) + self.carried
        self.can_purge: Bools = read_only(longest > self.max_run)

    def rules_of(self, sort: type[R]) -> list[R]:
        return [rule for rule in self.rules if isinstance(rule, sort)]

    @cached_property
    def features(self) -> tuple[str, ...]:
        """What a method must support to take this line."""
        is_counted = any(station.is_counted for station in self._statement.stations)
        return (*dict.fromkeys(rule.feature for rule in self.rules), *(["violation_cost"] if is_counted else []))

    @cached_property
    def impossible(self) -> str | None:
        """Why the rules cannot be kept, if that is quickly seen."""
        if reason := next(filter(None, (rule.impossible() for rule in self.rules)), None):
            return reason
        return UNPLACEABLE if self.placement and self.placement.is_impossible else None

    @cached_property
    def placement(self) -> Placement | None:
        """None on a line with no slot or pair rules."""
        return Placement(self.rules, self.jobs, self.slots) if set(self.features) & set(PLANT_RULES) else None

    @cached_property
    def time_windows(self) -> Ints:
        """Each job's first and last slot, from 0, as far as the rules tell. The last is `slots` if it may wait."""
        windows = np.tile([0, min(self.slots, self.jobs - 1)], (self.jobs, 1))
        for job, window in self.placement.windows.items() if self.placement else ():
            windows[job] = window
        return read_only(windows)

    @cached_property
    def spacings(self) -> tuple[Spacing, ...]:
        """The rule of every station that has one, counted or not."""
        return spacings_of(self._statement, self.slots)

    @cached_property
    def counted(self) -> tuple[Spacing, ...]:
        """The rules whose violations can cost anything."""
        is_any = any(station.violation_cost for station in self._statement.stations)
        return tuple(rule for rule in self.spacings if rule.can_cost) if is_any else ()

    @property
    def dearest_setup(self) -> float:
        return max(float(self.setup.max()), 0.0 if self.run_limit else self.purge)

    def advance(self, lag: Array, jobs: Array | int) -> tuple[Array, Array]:
        """In ticks: the lags that these jobs leave, and their utility work."""
        return pass_job(lag, self.gain[jobs], self.room)

    @cached_property
    def types(self) -> list[list[int]]:
        """The jobs grouped into types that no cost or rule can tell apart, each in the file's order."""
        groups: dict[bytes, list[int]] = {}
        options, marks = [rule.has for rule in self.counted], [rule.marks for rule in self.rules]
        for job, row in enumerate(np.column_stack([self.color, self.work, *marks, *options])):
            groups.setdefault(row.tobytes(), []).append(job)
        return list(groups.values())

    @cached_property
    def type_of(self) -> Ints:
        """Each job's place in `types`."""
        numbers = np.empty(self.jobs, dtype=np.int64)
        for number, jobs in enumerate(self.types):
            numbers[jobs] = number
        return numbers

    def jobs_of(self, types: Sequence[int] | Ints) -> list[int]:
        """Turn a sequence of types into one of jobs."""
        waiting = [iter(jobs) for jobs in self.types]
        return [next(waiting[kind]) for kind in types]

    @cached_property
    def most_lag(self) -> Ints:
        """No job of any sequence meets a longer lag."""
        gained = np.maximum(self.gain, 0).sum(axis=0)
        most: Ints = np.minimum(self.start_lag + gained, np.maximum(self.room, 0))
        return most

    @cached_property
    def costly(self) -> Ints:
        """The stations at which utility cost can arise at all."""
        can_overrun = self.most_lag + self.work.max(axis=0) > self.window
        return np.flatnonzero(can_overrun & np.array([price > 0 for price in self.exact_price], dtype=np.bool_))

    @cached_property
    def grain(self) -> Grain:
        """Every cost is a whole multiple of its size."""
        setups = [exact(float(cost)) for cost in np.unique(np.append(self.setup, 0 if self.run_limit else self.purge))]
        whole = [*setups, *(rule.price for rule in self.counted)]
        size = _common_unit([*whole, *(self.exact_price[j] for j in self.costly)])
        brief = [self.exact_price[j] * max(1, MILLISECOND / self.exact_tick[j]) for j in self.costly]
        least = min((price for price in (*whole, *brief) if price), default=0)
        return Grain(size, float(least), self.slots + self.stations + self.colors + OTHER_TERMS)

    def cheaper(self, cost: float, other: float) -> bool:
        return self.grain.cheaper(cost, other)


def _common_unit(values: Sequence[Fraction]) -> Fraction:
    denominator = math.lcm(*(value.denominator for value in values))
    return Fraction(math.gcd(*(int(value * denominator) for value in values)), denominator)


def _station_ticks(station: Station, cycle: Fraction, jobs: Sequence[Job]) -> tuple[Fraction, list[int]]:
    """A station's tick in seconds, and in ticks its cycle, its window and each job's time."""
    name = station.name
    basic, optional, window = station.exact_times(cycle)
    own = {seconds: exact(seconds) for seconds in {job.times[name] for job in jobs if name in job.times}}
    tick = _tick([cycle, window, basic, optional], list(own.values()))
    usual = round(basic / tick), round(optional / tick)
    own_ticks = {seconds: round(time / tick) for seconds, time in own.items()}
    work = [own_ticks[job.times[name]] if own and name in job.times else usual[name in job.options] for job in jobs]
    return tick, [round(cycle / tick), round(window / tick), *work]


def _tick(shared: list[Fraction], own: list[Fraction]) -> Fraction:
    """The longest tick that measures every time or, failing that, one that keeps 12 digits of the longest."""
    finest = max(shared + own) / MOST_TICKS
    tick = _common_unit(shared)
    base = tick if tick >= finest else Fraction(1)
    for time in own:
        if tick >= finest:
            tick = _common_unit([tick, time])
    if tick >= finest:
        return tick
    return base / Fraction(10) ** math.floor(math.log10(base / finest))
