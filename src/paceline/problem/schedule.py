"""The cost rule. Every cost that a user sees is computed here."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, KeysView, Mapping, Sequence, Set
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Bools, Floats, Ints, read_only
from .display import Displayed
from .errors import InputError, brief, some_of, unknown
from .instance import Instance, line_of
from .line import Line, pass_job
from .parts import exact


@dataclass(frozen=True, eq=False)
class Schedule(Displayed):
    """A sequence, its cost, and what happens to each job at each station.

    The arrays of times have a row for each slot and a column for each station, in seconds. The first job arrives at 0
    on each station's own clock.

    Attributes:
        instance: The problem.
        sequence: The job ids, in order.
        cost: The sum of `setup_cost`, `utility_cost` and `violation_cost`.
        setups: The number of color changes and purges.
        setup_cost: Their cost.
        utility_seconds: The work left undone, over all stations.
        utility_cost: Its cost.
        order: The sequence as places in `instance.jobs`.
        start: When work on each job starts.
        finish: When it ends, done or not.
        utility: The work left undone on each job.
        idle: The operator's wait after each job.
        setup_before: For each slot, whether a color change or a purge comes before it.
        broken_rules: A sentence for each place where a hard rule is broken.
        violation_cost: The cost of the violations at counted stations.
    """

    instance: Instance
    sequence: tuple[str, ...] = field(repr=False)
    cost: float
    setups: int
    setup_cost: float
    utility_seconds: float
    utility_cost: float
    order: tuple[int, ...] = field(repr=False)
    start: Floats = field(repr=False)
    finish: Floats = field(repr=False)
    utility: Floats = field(repr=False)
    idle: Floats = field(repr=False)
    setup_before: Bools = field(repr=False)
    broken_rules: tuple[str, ...] = field(repr=False)
    violation_cost: float = 0.0
    _exact_cost: Fraction = field(default=Fraction(), repr=False)

    @cached_property
    def _window_violations(self) -> dict[int, Ints]:
        return {rule.station: rule.violations(self.order) for rule in line_of(self.instance).spacings}

    @cached_property
    def excess(self) -> Ints:
        """The violations of the windows that end at each slot. Those that run past the day fall in its last."""
        excess = np.zeros(self.utility.shape, dtype=np.int64)
        for rule in line_of(self.instance).spacings:
            ends = np.arange(rule.ends.start, rule.ends.stop).clip(max=len(excess) - 1)
            np.add.at(excess[:, rule.station], ends, self._window_violations[rule.station])
        return read_only(excess)

    @property
    def violations(self) -> int | None:
        """The total over all stations with a spacing rule, counted or not. None if there are none."""
        by_rule = self._window_violations.values()
        return sum(int(each.sum()) for each in by_rule) if by_rule else None

    @property
    def violated_windows(self) -> int | None:
        """The windows with any violation, which some papers count instead."""
        by_rule = self._window_violations.values()
        return sum(int(np.count_nonzero(each)) for each in by_rule) if by_rule else None

    @property
    def waiting(self) -> tuple[str, ...]:
        """The jobs left out, where the instance has fewer `slots` than jobs."""
        placed = set(self.sequence)
        return tuple(job for job in self.instance.ids if job not in placed)


def evaluate(instance: Instance, sequence: Iterable[str] | None = None, *, strict: bool = True) -> Schedule:
    """Score a sequence. Every cost that paceline reports comes from this rule.

    Args:
        instance: The problem.
        sequence: Job ids in order. The default is the instance's own order.
        strict: If false, a sequence that breaks a hard rule is scored all the same, and `broken_rules` says where.

    Returns:
        The cost, and what happens to each job at each station.

    Raises:
        InputError: An id is unknown, repeated or missing, or under `strict` a hard rule is broken.
    """
    order = range(line_of(instance).slots) if sequence is None else order_of(instance, sequence)
    schedule = score(instance, order)
    if strict and schedule.broken_rules:
        raise InputError(schedule.broken_rules[0])
    return schedule


def advance(instance: Instance, lags: ArrayLike, jobs: ArrayLike) -> tuple[Floats, Floats]:
    """Take one step of the cost rule: put a job on the line, and see what it leaves at each station.

    `lags` and `jobs` broadcast as numpy's arrays do, with the stations as one more axis of `lags`. So one call can try
    every next job, or move a whole beam. The step knows nothing of paint, of hard rules or of counted violations.

    Args:
        instance: The problem.
        lags: Seconds, with the stations on the last axis. A day begins with `instance.start_lags`.
        jobs: Rows of `instance.times`: one, or an array of them.

    Returns:
        The lags that the next job meets, and this job's utility work. Both are in seconds, station by station.
    """
    line = line_of(instance)
    try:
        seconds, rows = np.asarray(lags, dtype=np.float64), np.asarray(jobs)
    except (TypeError, ValueError):
        raise InputError("lags and jobs must be numbers, or arrays of them") from None
    if seconds.shape[-1:] != (line.stations,) or not (np.isfinite(seconds) & (seconds >= 0)).all():
        raise InputError(f"must be seconds from 0 up, with {line.stations} on the last axis; not {brief(lags)}", "lags")
    if rows.size and (rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= line.jobs):
        raise InputError(f"must be rows of instance.times, from 0 to {line.jobs - 1}; not {brief(jobs)}", "jobs")
    # A lag that this rule gave is a whole number of ticks. Taken as that, no rounding builds up over a day.
    ticks = seconds / line.tick
    ticks = np.where(np.rint(ticks) * line.tick == seconds, np.rint(ticks), ticks)
    try:
        following, undone = line.advance(ticks, rows.astype(np.int64))
    except ValueError:
        cause = f"lags of shape {seconds.shape} and jobs of shape {rows.shape} do not broadcast"
        raise InputError(f"{cause}; to try each job after each row of lags, give lags[:, None]") from None
    return following * line.tick, undone * line.tick


def order_of(instance: Instance, sequence: Iterable[str]) -> list[int]:
    """The jobs' indices, after checking that the ids fill every slot and that none repeats."""
    order, slots = places_of(instance, sequence), line_of(instance).slots
    if slots < len(instance.jobs) and len(order) != slots:
        raise InputError(f"the sequence has {len(order)} jobs, but there are {slots} slots to fill")
    if len(order) < slots:
        missing = [brief(instance.ids[job]) for job in sorted(set(range(slots)) - set(order))]
        raise InputError(f"missing from the sequence: {some_of(missing, 5)}")
    return order


def places_of(instance: Instance, sequence: Iterable[str]) -> list[int]:
    """The jobs' indices, after checking that each id is known and that none repeats."""
    return [instance._place_of[job] for job in checked_ids(sequence, instance._place_of)]


def checked_ids(sequence: Iterable[str], known: Collection[str] | None = None) -> list[str]:
    if isinstance(sequence, str | bytes) or not isinstance(sequence, Iterable):
        raise InputError(f"a sequence is a list of job ids, not {brief(sequence)}")
    if isinstance(sequence, Mapping | Set) and not isinstance(sequence, Sequence | KeysView):
        raise InputError(_unordered(sequence))
    position_of: dict[str, int] = {}
    for position, job in enumerate(sequence, 1):
        place = f"position {position}"
        if not isinstance(job, str):
            hint = "; for row numbers, use [instance.ids[i] for i in order]" * isinstance(job, int | np.integer)
            raise InputError(f"job ids are text, not {brief(job)}{hint}", place)
        if known is not None and job not in known:
            raise InputError(unknown("job", job, list(known)[:2000]), place)
        if job in position_of:
            raise InputError(f"job {brief(job)} is repeated: it is at position {position_of[job]} too", place)
        position_of[job] = position
    return list(position_of)


def _unordered(given: Mapping[object, object] | Set[object]) -> str:
    if not isinstance(given, Mapping):
        return "a sequence is a list of job ids, not a set, which has no order"
    if all(isinstance(job, str) for job in given.values()):
        return "a sequence is a list of job ids, not a dict; for one of slot to job, use [d[s] for s in sorted(d)]"
    return "a sequence is a list of job ids, not a dict; for one of job to slot, use sorted(d, key=d.get)"


def score(instance: Instance, order: Sequence[int]) -> Schedule:
    """`evaluate` for job indices. Sums are exact, so equal costs are equal floats."""
    line = line_of(instance)
    jobs = np.array(order, dtype=np.int64)
    if len(jobs) != line.slots or len(np.unique(jobs)) != line.slots or jobs.min() < 0:
        raise AssertionError("an order must fill every slot with a different job")
    work, lags = line.work[jobs], _lags(line, jobs)
    utility = line.advance(lags, jobs)[1]
    ticks = utility.sum(axis=0).tolist()
    utility_cost = sum(map(Fraction.__mul__, line.exact_price, ticks), Fraction())
    violation_cost = sum((rule.price * int(rule.violations(jobs).sum()) for rule in line.counted), Fraction())
    setup_before, setup_cost = _setups(line, line.color[jobs].tolist())
    cost = setup_cost + utility_cost + violation_cost
    arrival = np.arange(len(jobs))[:, None] * instance.cycle_time
    return Schedule(
        instance=instance,
        sequence=tuple(instance.ids[job] for job in order),
        cost=float(cost),
        setups=int(setup_before.sum()),
        setup_cost=float(setup_cost),
        utility_seconds=float(sum(map(Fraction.__mul__, line.exact_tick, ticks))),
        utility_cost=float(utility_cost),
        order=tuple(jobs.tolist()),
        start=read_only(arrival + lags * line.tick),
        finish=read_only(arrival + (lags + work - utility) * line.tick),
        utility=read_only(utility * line.tick),
        idle=read_only(np.maximum(line.cycle - (lags + work - utility), 0) * line.tick),
        setup_before=read_only(setup_before),
        broken_rules=broken_rules(instance, jobs),
        violation_cost=float(violation_cost),
        _exact_cost=cost,
    )


def station_costs(schedule: Schedule) -> Floats:
    """What each station adds to the cost."""
    costs: Floats = schedule.utility.sum(axis=0) * schedule.instance.utility_costs
    for rule in line_of(schedule.instance).counted:
        costs[rule.station] = float(rule.price) * rule.violations(schedule.order).sum()
    return costs


def runs_of(colors: Ints) -> tuple[Ints, Ints]:
    """The first slot and the length of each run of one color."""
    firsts = np.flatnonzero(np.diff(colors, prepend=-1))
    return firsts, np.diff(firsts, append=len(colors))


def _lags(line: Line, jobs: Ints) -> Ints:
    lags = np.zeros((len(jobs), line.stations), dtype=np.int64)
    lag = line.start_lag
    for slot, gain in enumerate(line.gain[jobs] if line.most_lag.any() else ()):
        lags[slot] = lag
        lag = pass_job(lag, gain, line.room)[0]
    return lags


def _setups(line: Line, colors: list[int]) -> tuple[Bools, Fraction]:
    before = np.zeros(len(colors), dtype=np.bool_)
    paid: Counter[float] = Counter()
    last, run = line.start_color, line.start_run
    for slot, color in enumerate(colors):
        if color != last or (run == line.max_run and not line.run_limit):
            before[slot] = slot > 0 or not line.starts_clean
            paid[line.purge if color == last else float(line.setup[last, color])] += 1
            run = 0
        last, run = color, run + 1
    return before, sum((exact(cost) * count for cost, count in paid.items()), Fraction())


def broken_rules(instance: Instance, order: Sequence[int] | Ints) -> tuple[str, ...]:
    """Of a whole order, or of a beginning."""
    jobs = np.asarray(order, dtype=np.int64)
    broken = [each for rule in line_of(instance).rules for each in rule.broken(jobs)]
    return tuple(text for _, text in sorted(broken, key=lambda pair: pair[0]))
