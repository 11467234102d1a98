"""Check a paceline certificate: a lower bound, an optimal sequence, or that no sequence exists.

    python checker.py INSTANCE.json CERTIFICATE.json

It exits with 0 if the claim holds, 1 if it does not, and 2 if a file is malformed or too large to check. It needs
numpy alone, and every number that a verdict rests on is whole or an exact fraction. No number of a certificate is
trusted: each is either checked, or gives a true bound whatever it is. Read the parts in order:

1. The problem: the instance as whole numbers, and the cost of a sequence.
2. The flow: the certificate's prices give a lower bound on the cost of any end of a day.
3. The search: it tries all sequences that those bounds leave, and finds none cheaper than the claim.
4. The network: it does the same on a longer day, by steps that the certificate lists.
5. The verdict.
"""

from __future__ import annotations

import json
import math
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

__all__ = ["Rejection", "Unreadable", "Verdict", "check"]

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]

# These keep a check within about 4 GB.
FILE_BYTES, LAYER_BYTES, MOST_CELLS = 100 * 2**20, 900_000_000, 60_000_000
MOST_STEPS, CALL_STEPS, MOST_LABELS, MOST_ARCS = 20_000_000_000, 2_000, 100_000_000, 45_000_000
# With these, no sum over four strides of jobs comes near NEVER, and 64 bits hold every sum of the flow.
LARGEST_PRICE, LARGEST_COST, STRIDE, NEVER = 2**48, 2**36, 128, 2**61
RIVALS, CHUNK_CELLS = 12, 2_000_000  # they change the search's speed, and never its verdict


class Rejection(Exception):
    """The certificate does not show what it claims. It may give a lower `bound`."""

    def __init__(self, reason: str, bound: Fraction | None = None) -> None:
        super().__init__(reason)
        self.bound = bound


class Unreadable(Exception):
    """A file is malformed, or too large to check."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Rejection(otherwise)


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise Unreadable(otherwise)


def at_most(count: int, limit: int, things: str) -> None:
    expect(count <= limit, f"too large to check: the limit is {limit:,} {things}")


# 1. The problem

KEYS = {
    "instance": "$schema format name time_unit cycle_time setup_cost max_run run_limit short_windows slots "
    "stations jobs previous setup_costs body_rules pair_rules",
    "stations": "name basic optional window spacing utility_cost violation_cost",
    "jobs": "id color options times body earliest latest count",
    "previous": "id color options times body count",
    "setup_costs": "from to cost",
    "body_rules": "body at_most in_every",
    "pair_rules": "first second at_least at_most either_order",
}
Entry: TypeAlias = dict[str, Any]


def entries(listed: list[Entry], sort: str) -> list[Entry]:
    """Without their nulls. An unknown key is refused, since it may be a rule."""
    unknown = {key for entry in listed for key in entry} - set(KEYS[sort].split())
    expect(not unknown, f"{sort}: unknown key {min(unknown, default='')!r:.60}")
    return [{key: value for key, value in entry.items() if value is not None} for entry in listed]


def exact(number: Any) -> Fraction:
    """The fraction that a float was meant to be: 0.1 is 1/10, and 100 / 3 is 100/3."""
    expect(type(number) in (int, float) and 0 <= number <= 1e12, f"expected a number from 0 up, not {number!r:.60}")
    simple = Fraction(number).limit_denominator(10_000)
    return simple if float(simple) == number else Fraction(repr(number))


def whole(entry: Entry, key: str, default: int | None = None, least: int = 1) -> int:
    number = exact(entry.get(key, default))
    expect(number.denominator == 1 and number >= least, f"{key}: expected a whole number from {least} up")
    return int(number)


def texts(entry: Any, key: str) -> list[str]:
    listed = entry.get(key) if isinstance(entry, Mapping) else None
    expect(
        isinstance(listed, list) and all(isinstance(each, str) for each in listed), f"{key}: expected a list of text"
    )
    return list(listed or ())


def common_unit(numbers: Iterable[Fraction]) -> Fraction:
    """The largest of which all are whole multiples."""
    ratios = [number.as_integer_ratio() for number in set(numbers)]
    return Fraction(math.gcd(*(top for top, _ in ratios)), math.lcm(*(bottom for _, bottom in ratios)))


class Lag:
    """A station whose state is its lag. A job's gain is its time less a cycle, and `room` is the window less one."""

    prepaid = 0

    def __init__(self, price: Fraction, room: int, before: list[int], gains: list[int]) -> None:
        lag, self.room, self.longest = 0, room, max(room, 0)
        for gain in before:
            lag = min(max(lag + gain, 0), self.longest)
        self.start, self.gains = np.array([lag]), np.array(gains)
        can_overrun = min(lag + sum(gain for gain in gains if gain > 0), self.longest) + max(gains) > room
        self.price = price if can_overrun else Fraction(0)  # of a tick
        self.worst = abs(room) + max(map(abs, gains))  # no job pays for more ticks, less its lag

    def step(self, states: Array, gain: int, grid: int = 1) -> tuple[Array, Array]:
        """From each state: a job's utility work, and the state after it. On a grid, both are rounded down."""
        reach = states + gain
        return (reach[:, 0] + -self.room // grid).clip(min=0), reach.clip(0, self.longest // grid)


class Count:
    """A rule of at most `most` marked jobs in any `span`. A job's gain is 1 if it is marked. The state is some cells.

    With short windows, a marked job pays at once for all windows that hold both it and the `most`-th marked job before
    it. Cell k is what the k-th last marked job would cost if only marked jobs came until then. Otherwise each window is
    paid as it ends, and has a cell for what it would cost if only marked jobs came until then.
    """

    def __init__(self, price: Fraction, most: int, span: int, is_short: bool, marks: list[bool], jobs: int) -> None:
        """`marks` has the previous jobs and then the day's."""
        self.price, self.most, self.longest, self.is_short = price, most, max(span - most, 0), is_short
        self.gains, before = np.array(marks[-jobs:], dtype=np.int64), marks[:-jobs][::-1][: span - 1]
        self.worst = self.longest  # no job pays for more violations
        cells = min(most, span, sum(marks)) if is_short else span - 1
        at_most(cells, 10_000, "cells for a rule")
        states = np.zeros((1, cells), dtype=np.int64)
        for mark in reversed(before):
            states = self.step(states, mark)[1]
        self.start, self.before = states[0], np.cumsum([0, *before])
        # With short windows, no job of the day pays for the violations that the previous jobs have on their own.
        self.prepaid = int((self._among_last(np.arange(span)) - most).clip(min=0).sum()) if is_short else 0

    def _among_last(self, places: Array) -> Array:
        return np.take(self.before, places, mode="clip")

    def can_be_broken(self, span: int, slots: int) -> bool:
        """Whether some window that counts can hold too many. Each is known by the slot at which it ends."""
        ends = np.arange(1, slots + span) if self.is_short else np.arange(span + 1 - len(self.before), slots + 1)
        places = ends.clip(max=slots) - (ends - span).clip(min=0)
        return bool((places.clip(max=self.gains.sum()) + self._among_last(span - ends) > self.most).any())

    def step(self, states: Array, gain: int, grid: int = 1) -> tuple[Array, Array]:
        """From each state: the violations that a job pays for, and the state after it."""
        if self.is_short and not gain:
            return np.zeros(len(states), dtype=np.int64), (states - 1).clip(min=0)
        shifted = (np.insert(states, 0, self.longest, axis=1) - (not gain)).clip(min=0)
        return shifted[:, -1], shifted[:, :-1]


class Problem:
    """Jobs, colors and stations are numbered from 0 in the file's order, and slots from 1."""

    def __init__(self, document: Entry) -> None:
        [day] = entries([document], "instance")
        expect(whole(day, "format", 1) <= 3, "the instance's format is newer than this checker")
        self._unit = {"s": 1, "min": 60, "h": 3600}[day.get("time_unit", "s")]
        jobs, previous = self._copies(day["jobs"], "jobs"), self._copies(day.get("previous", []), "previous")
        self.number = {job["id"]: number for number, job in enumerate(jobs)}
        self.jobs, self.slots, everyone = len(jobs), whole(day, "slots", len(jobs)), previous + jobs
        expect(self.slots <= self.jobs == len(self.number), "an id is repeated, or the slots outnumber the jobs")
        stations = entries(day["stations"], "stations")
        names = {station["name"] for station in stations}
        used = {name for job in everyone for name in (*job.get("options", ()), *job.get("times", ()))}
        expect(used <= names and len(names) == len(stations), "a station is unknown, or its name is repeated")
        at_most(len(stations), 500, "stations")
        self.stations = [self._station(day, station, everyone) for station in stations]
        self._read_paint(day, jobs, previous)
        self._read_rules(day, jobs, everyone)
        prices = [*self.setup.flat, self.purge or Fraction(0), *(station.price for station in self.stations)]
        self.grain = common_unit(prices) or Fraction(1)  # every cost is a whole number of these
        self.prepaid = sum(station.price * station.prepaid for station in self.stations)

    @staticmethod
    def _copies(listed: list[Entry], sort: str) -> list[Entry]:
        counted = [(job, whole(job, "count", 1, least=0)) for job in entries(listed, sort)]
        at_most(sum(count for _, count in counted), 100_000, "jobs")
        return [job | {"id": f"{job['id']}-{k + 1}"} if n > 1 else job for job, n in counted for k in range(n)]

    def _seconds(self, time: Any) -> Fraction:
        """A time in minutes or hours stands for the plainest number of seconds that rounds to it."""
        near = float(exact(time) * self._unit)
        plainer = (float(f"{near:.14g}"), float(Fraction(near).limit_denominator(10_000))) if self._unit > 1 else ()
        return exact(next((each for each in plainer if float(exact(each) / self._unit) == time), near))

    def _station(self, day: Entry, station: Entry, everyone: list[Entry]) -> Lag | Count:
        name, cycle = station["name"], self._seconds(day["cycle_time"])
        marks = [name in job.get("options", ()) for job in everyone]
        if "spacing" in station:
            most, span = (int(exact(int(part))) for part in station["spacing"].split("/"))
            expect(1 <= span <= 1_000_000, "a spacing rule's N is out of range")
            if "violation_cost" in station:
                price, is_short = exact(station["violation_cost"]), bool(day.get("short_windows"))
                rule = Count(price, most, span, is_short, marks, self.jobs)
                return rule if price and rule.can_be_broken(span, self.slots) else Lag(price, 0, [], [0] * self.jobs)
            share = Fraction(min(most, span), span)
            basic, optional, window = (cycle * n for n in (1 - share, 2 - share, 1 + share * (1 - share) * span))
        else:
            basic, optional, window = (self._seconds(station.get(key, 0)) for key in ("basic", "optional", "window"))
        given = [job.get("times", {}).get(name) for job in everyone]
        own = {time: self._seconds(time) for time in set(given) - {None}}
        shared = [cycle, window, basic, optional]
        # A tick measures every time. Only where that would take over 45 bits are times rounded, to 12 digits.
        tick, finest = common_unit([*shared, *own.values()]), max(*shared, *own.values()) / 2**45
        if tick < finest:
            base = common_unit(shared) if common_unit(shared) >= finest else Fraction(1)
            tick = base / Fraction(10) ** math.floor(math.log10(base / finest))
        times = {"window": window, "basic": basic, "optional": optional} | own
        gain = {key: round(time / tick) - round(cycle / tick) for key, time in times.items()}
        gains = [gain[("basic", "optional")[m] if t is None else t] for t, m in zip(given, marks, strict=True)]
        return Lag(
            tick * exact(station["utility_cost"]) / 3600, gain["window"], gains[: -self.jobs], gains[-self.jobs :]
        )

    def _read_paint(self, day: Entry, jobs: list[Entry], previous: list[Entry]) -> None:
        """`setup[a, b]` has one more row, for the day's start. Under a run limit `purge` is None: none is allowed."""
        number = {color: n for n, color in enumerate(dict.fromkeys(job.get("color") for job in jobs))}
        self.colors, self.color = len(number), np.array([number[job.get("color")] for job in jobs])
        at_most(self.colors, 1000, "colors")
        usual, before = exact(day["setup_cost"]), [job.get("color") for job in reversed(previous)]
        listed = {(e["from"], e["to"]): exact(e["cost"]) for e in entries(day.get("setup_costs", []), "setup_costs")}
        rows = [[Fraction(0) if a == b else listed.get((a, b), usual) for b in number] for a in [*number, *before[:1]]]
        self.setup = np.array(rows if before else [*rows, [Fraction(0)] * self.colors])
        self.purge = None if "run_limit" in day else usual
        self.start_color = number.get(before[0], self.colors) if before else self.colors
        run = next((n for n, color in enumerate(before) if color != before[0]), len(before))
        run = run if self.start_color < self.colors and self.purge is not None else 0
        self.max_run = whole(day, "run_limit" if self.purge is None else "max_run", self.jobs + run)
        self.start_run = (run - 1) % self.max_run + 1 if run else 0
        carried = self.start_run * (np.arange(self.colors) == self.start_color)
        self.can_purge = np.bincount(self.color).clip(max=self.slots) + carried > self.max_run

    def _read_rules(self, day: Entry, jobs: list[Entry], everyone: list[Entry]) -> None:
        """A job that waits counts as having the slot after the last. A body rule is a `Count` that must stay at 0."""
        self.earliest = np.array([min(whole(job, "earliest", 1), self.slots + 1) for job in jobs])
        self.latest = np.array([min(whole(j, "latest"), self.slots) if "latest" in j else self.slots + 1 for j in jobs])
        self.pairs: list[tuple[int, int, int, int, bool]] = []
        self.bodies: dict[Count, str] = {}
        pairs, bodies = (entries(day.get(sort, []), sort) for sort in ("pair_rules", "body_rules"))
        at_most(len(pairs) + len(bodies), 600, "rules")
        for pair in pairs:
            both = [self.number[pair["first"]], self.number[pair["second"]]]
            expect(both[0] != both[1], "a pair needs two jobs")
            least, most = (min(whole(pair, *key), self.slots) for key in (("at_least", 1), ("at_most", self.slots)))
            self.pairs.append((both[0], both[1], least, most, bool(pair.get("either_order"))))
            self.latest[both] = self.latest[both].clip(max=self.slots)
        for rule in bodies:
            marks, span = [job.get("body") == rule["body"] for job in everyone], whole(rule, "in_every")
            most = whole(rule, "at_most", least=0)
            if most < min(span, sum(marks)):
                self.bodies[Count(Fraction(0), most, min(span, len(marks)), True, marks, self.jobs)] = rule["body"]

    def content(self) -> str:
        """A hash, by which a certificate for another problem is recognised. No proof rests on it."""
        parts = [[str(s.price), s.longest, s.start.tolist(), s.gains.tolist()] for s in (*self.stations, *self.bodies)]
        paint = [self.color.tolist(), [*map(str, self.setup.flat)], str(self.purge), self.max_run, self.start_run]
        rules = [self.slots, self.earliest.tolist(), self.latest.tolist(), sorted(self.pairs)]
        return sha256(json.dumps([[*self.number], sorted(parts), paint, rules]).encode()).hexdigest()[:24]

    def keep_only(self, needs: Any) -> None:
        """Forget all costs, and all rules but those on some jobs and bodies. That only adds sequences."""
        jobs, bodies = {self.number.get(job) for job in texts(needs, "jobs")}, texts(needs, "bodies")
        self.stations, self.setup = [], 0 * self.setup
        if not (self.purge is None and needs.get("run_limit")):
            self.purge, self.color = Fraction(0), 0 * self.color
        free = [job for job in range(self.jobs) if job not in jobs]
        self.earliest[free], self.latest[free] = 1, self.slots + 1
        self.pairs = [pair for pair in self.pairs if jobs.issuperset(pair[:2])]
        self.bodies = {rule: body for rule, body in self.bodies.items() if body in bodies}

    def paint(self, color: Any, run: Any, following: int) -> tuple[Any, Any]:
        """Whether a job of the following color needs a purge, and the length of its run."""
        purges = (color == following) & (run == self.max_run)
        return purges, np.where((color == following) & (run < self.max_run), run + 1, 1)

    def cost(self, ids: list[str]) -> Fraction:
        """Of a sequence, which must keep every rule."""
        is_whole = len(ids) == len(set(ids) & set(self.number)) == self.slots
        require(is_whole, f"its sequence does not hold {self.slots} different jobs of the instance")
        order, slot = [self.number[job] for job in ids], np.full(self.jobs, self.slots + 1)
        slot[order] = range(1, self.slots + 1)
        require(((self.earliest <= slot) & (slot <= self.latest)).all(), "its sequence breaks a slot rule")
        for first, second, least, most, either_order in self.pairs:
            distance = slot[second] - slot[first]
            require(least <= (abs(distance) if either_order else distance) <= most, "its sequence breaks a pair rule")
        cost, color, run = Fraction(self.prepaid), self.start_color, self.start_run
        for following in self.color[order].tolist():
            purges, run = self.paint(color, run, following)
            require(not purges or self.purge is not None, "its sequence breaks the run limit")
            cost, color = cost + ((self.purge or 0) if purges else self.setup[color, following]), following
        for station in (*self.stations, *self.bodies):
            states = station.start[None]
            for gain in station.gains[order].tolist():
                units, states = station.step(states, gain)
                require(not units[0] or station not in self.bodies, "its sequence breaks a body rule")
                cost += station.price * int(units[0])
        return cost


# 2. The flow
#
# A group of stations has a graph. A node's states are at most the true ones, and a station never costs less from a
# higher state. So every sequence is a walk that costs no more than it does. A walk may use any job any number of
# times, and pays a price for each use. A sequence pays each price once, so the cheapest walk less all the prices is a
# lower bound. The groups share the cost of each change of color, less a reward that every batch is sure to earn.


def numbers(entry: Any, key: str, shape: tuple[int, ...], low: int = 0, high: int = LARGEST_PRICE) -> Array:
    """A certificate's whole numbers. -1 in the shape allows any length."""
    expect(isinstance(entry, Mapping), "expected an object")
    expect(key in entry, f"{key} is missing")
    array = np.array(entry[key], dtype=object)
    fits = array.ndim == len(shape) and all(want in (-1, has) for want, has in zip(shape, array.shape, strict=True))
    what = f"{' x '.join(str(n) if n >= 0 else 'some' for n in shape)} whole numbers" if shape else "a whole number"
    is_right = fits and {*map(type, array.flat)} <= {int} and ((low <= array) & (array <= high)).all()
    expect(is_right, f"{key}: expected {what} from {low} to {high}")
    return array.astype(np.int64)


def priced(units: Array, price: Fraction, most: int) -> Array:
    """Rounded down, and at most `most`. Python's own integers take over where 64 bits might not do."""
    is_small = max(int(abs(units).max(initial=1)) * price.numerator, price.denominator) < 2**63
    products = units.astype(np.int64 if is_small else object) * price.numerator // price.denominator
    return np.array(products.clip(-most, most), dtype=np.int64)


def digest(*columns: Array) -> Array:
    """A hash of each row. It only brings equal rows together: whatever is then concluded is checked."""
    random = np.random.default_rng(0)
    return np.asarray(sum(np.einsum("rc,c->r", rows, random.integers(2**63, size=rows.shape[1])) for rows in columns))


def kinds_of(*columns: Array) -> tuple[Array, Array]:
    """Jobs are of one kind if these columns do not tell them apart. Returns one of each kind, and how many it has."""
    return np.unique(np.column_stack(columns), axis=0, return_index=True, return_counts=True)[1:]


class Group:
    """Costs are in the certificate's units, of which `scale` make 1. Lags are in steps of each station's grid.

    In a *tied* group, a node also holds the highest lag at each of the first stations, and a slope. The *potential*
    of a lag is slope * (lag - highest). An arc costs the least, over the node's lags, of the job's cost plus the
    potential after it, less that before. Potentials cancel along a sequence, and the last is at most 0. A node may also
    *mark* jobs that have run and have no twin, and a walk may not repeat those.
    """

    def __init__(self, problem: Problem, entry: Any, scale: Fraction, positions: Array) -> None:
        self.problem, self.scale, self.positions = problem, scale, positions
        self.members = numbers(entry, "stations", (-1,), 0, len(problem.stations) - 1).tolist()
        require(len(set(self.members)) == len(self.members), "a station is in a group twice")
        self.stations = [problem.stations[j] for j in self.members]
        self.grids = numbers(entry, "grids", (len(self.members),), 1).tolist()
        self.longest = numbers(entry, "longest", (len(self.members),)).tolist()
        self.nodes = numbers(entry, "nodes", (-1, sum(len(station.start) for station in self.stations)))
        size = len(self.nodes)
        self.start = int(numbers(entry, "start", (), 0, size - 1))
        self.fallback = numbers(entry, "fallback", (size,), 0, size - 1).tolist()
        self.changes = numbers(entry, "changes", problem.setup.shape, -LARGEST_PRICE)
        self.prices = numbers(entry, "jobs", (problem.jobs,), -LARGEST_PRICE)
        self.is_tied = "ties" in entry
        ties = entry.get("ties", {"highs": [[]] * size, "slopes": [[]] * size, "marked": [], "marks": [0] * size})
        self.highs = numbers(ties, "highs", (size, -1))
        self.slopes = numbers(ties, "slopes", self.highs.shape)
        self.marked = numbers(ties, "marked", (-1,), 0, problem.jobs - 1)[:62].tolist()
        self.marks = numbers(ties, "marks", (size,), 0, 2**62 - 1)
        self.tied = self.highs.shape[1]
        self._check_nodes()
        self.digests, self.owners = np.unique(digest(self.nodes, self.highs, self.marks[:, None]), return_index=True)
        gains = [station.gains // grid for station, grid in zip(self.stations, self.grids, strict=True)]
        self.gains = np.column_stack([np.zeros((problem.jobs, 0), dtype=np.int64), *gains])
        self.kinds, self.counts = kinds_of(problem.color, self.prices, self.gains)
        self.cells = size * (int(positions[problem.color[self.kinds]].clip(min=1).sum()) + problem.colors**2)
        self.arcs: dict[tuple[int, ...], tuple[Array, Array]] = {}
        self.to_go: list[list[Array]] = []

    def _check_nodes(self) -> None:
        own = list(zip(self.stations, self.grids, self.longest, strict=True))
        require(all(grid == 1 or isinstance(s, Lag) for s, grid, _ in own), "a counted station is on a grid")
        start = [state for station, grid, _ in own for state in station.start // grid]
        require((self.nodes[self.start] <= start).all(), "the first node has longer lags than the day starts with")
        require(sum(isinstance(s, Lag) for s in self.stations[: self.tied]) == self.tied, "a counted station is tied")
        for k, (station, grid, longest) in enumerate(own[: self.tied]):
            require(
                self.highs[:, k].max() <= longest <= station.longest // grid, "a lag is longer than a station allows"
            )
            require((self.nodes[:, k] <= self.highs[:, k]).all(), "a node allows no lag")
            require(self.slopes[:, k].max() <= LARGEST_COST // max(longest, 1), "a slope is too steep")
            require(self.highs[self.start, k] <= start[k], "the first node does not know its lags")
        require(not self.marks[self.start], "the first node has a mark")

    def _arcs(self, gains: tuple[int, ...]) -> tuple[Array, Array]:
        """From each node: the cost of a job with these gains, and the node that it leads to."""
        cost, lows, highs, first = np.zeros(len(self.nodes), dtype=np.int64), self.nodes.copy(), self.highs.copy(), 0
        own = list(enumerate(zip(self.stations, self.grids, self.longest, gains, strict=True)))
        for k, (station, grid, longest, gain) in own:
            columns = slice(first, first := first + len(station.start))
            units, after = station.step(self.nodes[:, columns], gain, grid)
            lows[:, columns] = after.clip(max=longest)
            if k < self.tied:
                highs[:, k] = station.step(self.highs[:, k, None], gain, grid)[1][:, 0].clip(max=longest)
            else:
                cost += priced(units, station.price * grid * self.scale, LARGEST_COST)
        is_like = (self.gains == gains).all(axis=1)
        bit = sum(1 << k for k, job in enumerate(self.marked) if is_like[job])
        require(not bit or is_like.sum() == 1, "a job is marked, though another is like it")
        repeats, marks = self.marks & bit > 0, self.marks | bit
        following = self._following(digest(lows, highs, marks[:, None]), repeats)
        is_wider = (self.nodes[following] <= lows).all(axis=1) & (self.highs[following] >= highs).all(axis=1)
        is_known = self.marks[following] & ~marks == 0
        require((repeats | is_wider & is_known).all(), "a job leads to a node with longer lags, or that knows more")
        for k, (station, grid, longest, gain) in own[: self.tied]:
            assert isinstance(station, Lag)
            low, high, slope, least = self.nodes[:, k], self.highs[:, k], self.slopes[:, k], np.array(NEVER)
            for corner in (0, -gain, longest - gain, -(-station.room // grid) - gain, longest):  # linear in between
                lag = np.clip(corner, low, high)
                units, left = station.step(lag[:, None], gain, grid)
                potentials = slope[following] * (left[:, 0].clip(max=longest) - high[following]) - slope * (lag - high)
                least = np.minimum(least, priced(units, station.price * grid * self.scale, LARGEST_COST) + potentials)
            cost += least
        return np.where(repeats, NEVER, cost), following

    def _following(self, sought: Array, repeats: Array) -> Array:
        """The node that is sought, or else where the job leads from the fallback. `_arcs` checks the choice."""
        place = np.searchsorted(self.digests, sought).clip(max=len(self.digests) - 1)
        following, is_found = self.owners[place].tolist(), ((self.digests[place] == sought) | repeats).tolist()
        for node in np.flatnonzero(~repeats).tolist() if not all(is_found) else ():
            fallback = self.fallback[node]
            if not is_found[node] or (self.is_tied and node and not is_found[fallback]):
                following[node], is_found[node] = following[fallback] if node else 0, False
        return np.array(following)

    def cheapest_walk(self, walked: int, keeps_tables: bool, tell: Callable[[str], None]) -> int:
        """At most the least priced cost of filling the slots with jobs of any kinds, in batches."""
        problem, changes = self.problem, self.changes.copy()
        arcs = self.arcs if keeps_tables else {}
        for gains in {*map(tuple, self.gains.tolist())}:
            tell("pricing the flow's arcs")
            arcs[gains] = self._arcs(gains)
        np.fill_diagonal(changes, np.where(problem.can_purge & (problem.purge is not None), changes.diagonal(), NEVER))
        # after[c][r, node]: the least cost of the jobs to come, after job r + 1 of a batch of color c.
        after = earlier = [np.zeros((rows or 1, len(self.nodes)), dtype=np.int64) for rows in self.positions]
        for jobs in range(1, walked + 1):
            tell(f"walking the flow, job {jobs} of {walked}")
            if keeps_tables:
                self.to_go.append(after)
            before = [np.full_like(table, NEVER) for table in after]  # the same, with that job still to be chosen
            for job in self.kinds:
                color, (cost, following) = problem.color[job], arcs[tuple(self.gains[job].tolist())]
                through = after[color].take(following, axis=1) + (cost + self.prices[job])
                np.minimum(before[color], through, out=before[color])
            opening, after = np.array([table[0] for table in before]), []
            for color, table in enumerate(before):
                changing = (changes[color, :, None] + opening).min(axis=0)
                after.append(np.minimum(np.vstack([table[1:], changing]) if self.positions[color] else table, changing))
            earlier = after if jobs == walked - STRIDE else earlier
        # What the last stride added to every cost to go, each further stride adds too.
        rise = min(int((now - then).min()) for now, then in zip(after, earlier, strict=True))
        return int((changes[-1] + opening[:, self.start]).min()) + (problem.slots - walked) // STRIDE * rise


class Flow:
    """All the groups, and `entry`: each color's reward for a batch."""

    def __init__(self, problem: Problem, certificate: Mapping[str, Any]) -> None:
        self.problem, listed = problem, certificate["groups"]
        self.scale = Fraction(2) ** int(numbers(certificate, "scale", (), -1200, 1200))
        self.entry = numbers(certificate, "entry", (problem.colors,), -LARGEST_PRICE)
        expect(isinstance(certificate.get("counts_runs"), bool), "counts_runs: expected true or false")
        expect(isinstance(listed, list) and len(listed) <= 500, "groups: expected a list of at most 500")
        # The jobs of a batch that a walk counts, or 0 where it does not count them.
        positions = np.where(problem.can_purge & certificate["counts_runs"], problem.max_run, 0)
        self.groups: list[Group] = []
        for number, entry in enumerate(listed, 1):
            try:
                self.groups.append(Group(problem, entry, self.scale, positions))
            except Unreadable as error:
                raise Unreadable(f"group {number}{',' if ':' in str(error) else ':'} {error}") from None
            members = [j for group in self.groups for j in group.members]
            require(len(set(members)) == len(members), "a station is in two groups, so its cost would count twice")
        # A search needs every table. If they would not fit, the bound alone must do.
        cells = sum(g.cells + len(g.nodes) * problem.slots * int(positions.clip(min=1).sum()) for g in self.groups)
        self.can_guide = not self.groups or (problem.slots < 4 * STRIDE and cells <= 2 * MOST_CELLS)

    def bound(self, tell: Callable[[str], None]) -> Fraction:
        """No sequence costs less."""
        problem, slots = self.problem, self.problem.slots
        walked, steps = slots if slots < 4 * STRIDE else 2 * STRIDE + slots % STRIDE, 0
        for group in self.groups:
            steps += (group.cells + CALL_STEPS * (len(group.kinds) + problem.colors)) * (walked + group.nodes.shape[1])
            at_most(group.cells, MOST_CELLS, "arcs a group")
            at_most(steps, MOST_STEPS, "steps")
        total = self._rewards()
        for group in self.groups:
            total += group.cheapest_walk(walked, self.can_guide, tell) - sum(sorted(group.prices.tolist())[-slots:])
        return math.ceil((max(total, 0) / self.scale + problem.prepaid) / problem.grain) * problem.grain

    def _rewards(self) -> int:
        """Those that every sequence earns, once no change is seen to be priced above its cost less its reward."""
        problem, total = self.problem, 0
        shares: Any = sum((group.changes for group in self.groups), np.zeros(problem.setup.shape, dtype=int)).tolist()
        for b, (entry, count) in enumerate(zip(self.entry.tolist(), np.bincount(problem.color).tolist(), strict=True)):
            require(entry >= 0, "a reward for a batch is negative")
            must_run = max(count - (problem.jobs - problem.slots), 0)
            batches = math.ceil(Fraction(must_run, problem.max_run))
            total += entry * batches
            for a in range(problem.colors + 1):
                cost, credit = problem.purge if a == b else problem.setup[a, b], 1
                if a == problem.colors and b == problem.start_color and problem.start_run == problem.max_run:
                    cost = problem.purge
                elif a == problem.colors and b == problem.start_color:
                    # The open run leaves the first batch less room, so the color may need one more.
                    credit -= math.ceil(Fraction(must_run + problem.start_run, problem.max_run)) - batches
                require(
                    cost is None or shares[a][b] + credit * entry <= cost * self.scale, "a change is priced too high"
                )
        return total


# 3. The search
#
# A label stands for a beginning of the day. Layer by layer, each is extended by each kind of job that the rules allow.
# A label is dropped only if all its completions break a rule, or cost more than the limit, or cost no less than the
# same completions of a label that is kept. So if no label reaches the last slot, no sequence is within the limit.


class Labels(NamedTuple):
    left: Array  # [label, kind]: the jobs not yet placed
    ages: Array  # [label, pair]: the slots from one of its jobs to the next slot, or 0 if neither or both have run
    states: Array  # [label, column]: of the stations, and then of the body rules
    nodes: Array  # [label, group]
    color: Array
    run: Array
    cost: Array

    def take(self, rows: Array) -> Labels:
        return Labels(*(column.take(rows, axis=0) for column in self))


def compact(values: Any, largest: int) -> Array:
    """In the smallest type that holds whole numbers up to that size, if need be Python's own."""
    return np.asarray(values, dtype=np.min_scalar_type(-largest - 1))


class Search:
    """Costs are in grains. A breach of a body rule or of the run limit is priced at just over the limit."""

    def __init__(self, problem: Problem, flow: Flow, limit: int) -> None:
        self.problem, self.flow, self.limit, over = problem, flow, limit, limit + 1
        self.stations = [station for station in problem.stations if station.price] + [*problem.bodies]
        self.prices = [min(s.price // problem.grain, over) if s.price else over for s in self.stations]
        widths = [len(station.start) for station in self.stations]
        self.columns = [slice(end - width, end) for width, end in zip(widths, np.cumsum(widths), strict=True)]
        reaches = [
            (station.longest + 1) * width + station.worst for station, width in zip(self.stations, widths, strict=True)
        ]
        self.dearest = max(3 * over + sum(map(int.__mul__, self.prices, reaches)), 2**62)
        self.weights = np.repeat(compact(self.prices, self.dearest), widths)
        self.setup = compact(np.minimum(problem.setup // problem.grain, over), self.dearest)
        self.purge = compact(
            [over if problem.purge is None else min(problem.purge // problem.grain, over)], self.dearest
        )
        self.chunk = CHUNK_CELLS // (problem.colors + sum(widths) + len(problem.pairs) + self._find_kinds()) + 1

    def _find_kinds(self) -> int:
        """By all that the search reads."""
        problem, groups = self.problem, self.flow.groups
        pairs = np.array(problem.pairs, dtype=np.int64).reshape(-1, 5)
        own = np.where(np.isin(np.arange(problem.jobs), pairs[:, :2]), np.arange(problem.jobs), -1)
        rows = [problem.color, problem.earliest, problem.latest, own, *(station.gains for station in self.stations)]
        rows += [part for group in groups for part in (group.prices, group.gains)]
        self.examples, self.counts = kinds_of(*rows)
        at_most(len(self.examples), 2000, "types of job")
        self.first, self.second, self.least, self.most, self.either_order = pairs.T
        self.has_color = problem.color[self.examples, None] == np.arange(problem.colors)
        self.deadlines = np.unique(problem.latest[problem.latest <= problem.slots])
        self.is_due = problem.latest[self.examples, None] <= self.deadlines
        # Whichever jobs fill the slots, each pays at most the threshold, plus what its price is above that.
        prices = sum((group.prices for group in groups), np.zeros(problem.jobs, dtype=np.int64))
        self.threshold = int(np.sort(prices)[-problem.slots])
        self.above = (prices[self.examples] - self.threshold).clip(min=0)
        sizes = [int(abs(part).max()) for group in groups for part in (group.prices, group.changes)]
        largest = sum(sizes) + int(self.flow.entry.max()) + 2 * LARGEST_COST * sum(group.tied for group in groups)
        at_most(4 * largest * problem.jobs, NEVER, "for the sum of the prices")
        return len(self.examples)

    def cheapest(self, tell: Callable[[str], None], most_labels: float) -> int | None:
        """The cost of the cheapest sequence, if that is within the limit."""
        problem, made = self.problem, 0
        longest = max((station.longest for station in self.stations), default=0)
        labels = Labels(
            left=compact([self.counts], int(self.counts.max())),
            ages=compact([[0] * len(problem.pairs)], problem.slots + 1),
            states=compact([[state for station in self.stations for state in station.start]], longest),
            nodes=np.array([[group.start for group in self.flow.groups]], dtype=np.int64),
            color=compact([problem.start_color], problem.colors),
            run=compact([problem.start_run], problem.max_run + 1),
            cost=compact([0], self.dearest),
        )
        size = sum(column.nbytes for column in labels) + 32 + 100 * (labels.cost.dtype == object)
        for slot in range(1, problem.slots + 1):
            parts, count = [labels.take(np.arange(0))], 0
            for rows in np.array_split(np.arange(len(labels.cost)), len(labels.cost) // self.chunk + 1):
                tell(f"slot {slot} of {problem.slots}, with {len(labels.cost):,} labels")
                for part in self._extended(labels.take(rows), slot):
                    parts.append(self._viable(part, slot))
                    count, made = count + len(parts[-1].cost), made + len(parts[-1].cost) + 100
                    at_most(count, LAYER_BYTES // size, "labels in a layer")
                    at_most(made, int(min(most_labels, MOST_LABELS)), "labels")
            labels = Labels(*map(np.concatenate, zip(*parts, strict=True)))
            del parts
            if not count:
                return None
            labels = self._undominated(labels, digest(labels.left, labels.ages), RIVALS)
            labels = self._undominated(labels, digest(*labels[:3], labels.color[:, None], labels.run[:, None]), 1)
        return int(labels.cost.min())

    def _extended(self, labels: Labels, slot: int) -> Iterable[Labels]:
        """By each kind of job, unless the flow's bound on the rest of the day then passes the limit."""
        problem, flow, later = self.problem, self.flow, self.problem.slots - slot
        must_run, is_left = self._must_run(labels), labels.left.T.astype(np.bool_, order="C")
        batches = -(-must_run // problem.max_run)
        owed = np.einsum("lk,k->l", labels.left, self.above) + (later + 1) * self.threshold
        known = batches @ flow.entry - owed + self._potential(labels)
        for color in range(problem.colors):
            purges, run = problem.paint(labels.color, labels.run, color)
            cost = labels.cost + np.where(purges, self.purge, self.setup[labels.color, color])
            more_batches = (must_run[:, color] + run - 2).clip(min=0) // problem.max_run
            rewards = flow.entry[color] * (more_batches - batches[:, color])
            allowed = priced(self.limit - cost, problem.grain * flow.scale, 2 * NEVER) - known - rewards
            for kind in np.flatnonzero(self.has_color[:, color] & (problem.earliest[self.examples] <= slot)):
                job, at = self.examples[kind], np.flatnonzero(is_left[kind])
                rest, nodes = np.zeros(len(at), dtype=np.int64), labels.nodes.take(at, axis=0)
                for g, group in enumerate(flow.groups):
                    arc, following = group.arcs[tuple(group.gains[job].tolist())]
                    arc, nodes[:, g] = arc[nodes[:, g]], following[nodes[:, g]]
                    to_go = group.to_go[later][color][run[at] - 1 if group.positions[color] else 0, nodes[:, g]]
                    rest += np.minimum(arc + group.prices[job] + to_go, NEVER // len(flow.groups))
                within = np.flatnonzero(rest <= allowed[at])
                at, nodes = at[within], nodes.take(within, axis=0)
                if len(at):
                    yield self._placed(labels.take(at)._replace(nodes=nodes, run=run[at], cost=cost[at]), int(kind))

    def _must_run(self, labels: Labels) -> Array:
        """[label, color]: the jobs left, less as many as may wait."""
        left = np.column_stack([labels.left[:, kinds].sum(axis=1) for kinds in self.has_color.T])
        return np.asarray(left - (self.problem.jobs - self.problem.slots)).clip(min=0)

    def _potential(self, labels: Labels) -> Array:
        total = np.zeros(len(labels.cost), dtype=np.int64)
        for g, group in enumerate(self.flow.groups):
            for k, station in enumerate(group.stations[: group.tied]):
                node = labels.nodes[:, g]
                lag = labels.states[:, self.columns[self.stations.index(station)].start] if station.price else 0
                total += group.slopes[node, k] * (np.int64(lag) // group.grids[k] - group.highs[node, k]).clip(max=0)
        return total

    def _placed(self, labels: Labels, kind: int) -> Labels:
        """Step the stations and the pair rules. The labels are changed in place."""
        job, ages = self.examples[kind], labels.ages
        labels.left[:, kind] -= 1
        labels.color[:] = self.problem.color[job]
        for station, columns, price in zip(self.stations, self.columns, self.prices, strict=True):
            units, labels.states[:, columns] = station.step(
                labels.states[:, columns].astype(np.int64), station.gains[job]
            )
            labels.cost[:] += units.astype(labels.cost.dtype) * price
        is_own, is_open = (self.first == job) | (self.second == job), ages > 0
        may_take_part = np.where(is_open, ages >= self.least, (self.first == job) | (self.either_order > 0))
        is_allowed = np.where(is_own, may_take_part, ages < self.most).all(axis=1)
        oldest = np.where(self.most < self.problem.slots, self.most, self.least)  # no rule tells older ones apart
        ages[:] = np.where(is_own, ~is_open, np.minimum(ages + is_open, oldest))
        return labels.take(np.flatnonzero(is_allowed & (labels.cost <= self.limit)))

    def _viable(self, labels: Labels, slot: int) -> Labels:
        """The jobs that are due by each deadline must still fit, and a run limit needs other colors between runs."""
        problem = self.problem
        due = np.einsum("lk,kd->ld", labels.left, self.is_due, dtype=np.int64)
        is_viable = (due <= (self.deadlines - slot).clip(min=0)).all(axis=1)
        if problem.purge is None:
            must_run = self._must_run(labels)
            is_viable &= (must_run <= problem.max_run * (problem.slots - slot - must_run + 1)).all(axis=1)
        return labels if is_viable.all() else labels.take(np.flatnonzero(is_viable))

    def _undominated(self, labels: Labels, key: Array, rivals: int) -> Labels:
        """Among labels with one key, the cheapest few are each compared with all that are dearer."""
        kept = []
        for rows in np.array_split(np.lexsort((labels.cost, key)), len(key) // self.chunk + 1):
            for _ in range(rivals):
                is_first = np.diff(key[rows], prepend=~key[rows[:1]]) != 0
                kept.append(rows[is_first])
                best, rows = kept[-1][np.cumsum(is_first)[~is_first] - 1], rows[~is_first]
                rows = rows[~self._dominates(labels.take(best), labels.take(rows))]
            kept.append(rows)
        return labels.take(np.concatenate(kept))

    def _dominates(self, a: Labels, b: Labels) -> Array:
        """A state that is higher by 1 costs at most one unit more. Other paint costs one change, and one more purge."""
        behind = np.einsum("lc,c->l", (a.states - b.states).clip(min=0), self.weights)
        change = np.zeros_like(a.cost)
        for setups in self.setup.T:
            change = np.maximum(change, setups[a.color] - setups[b.color])
        may_purge = self.problem.can_purge[a.color] & ((a.color != b.color) | (a.run > b.run))
        is_alike = (a.left == b.left).all(axis=1) & (a.ages == b.ages).all(axis=1)
        return np.asarray(is_alike & (a.cost + behind + change + may_purge * self.purge <= b.cost))


# 4. The network
#
# On a longer day the search has too many labels. So the walks of the flow that are within the limit are written out,
# slot by slot. Each of the certificate's `steps` then gives new prices, and a set of jobs to count. A sequence pays
# each price once and has the right count. So an arc can go if every walk through it that has that count is over the
# limit. If no arc is left, no sequence is within the limit. The network knows no purges and no rules.

ArcsFrom: TypeAlias = Callable[[int, Array], tuple[Array, ...]]


class Network:
    """Each layer has four arrays, with an entry for each arc: its tail, its kind of job, its cost and its head."""

    def __init__(self, problem: Problem, flow: Flow, limit: int, tell: Callable[[str], None]) -> None:
        is_plain = len(flow.groups) == 1 and not flow.groups[0].positions.any() and problem.slots == problem.jobs
        require(is_plain and problem.colors <= 20, "it has steps, which this flow or this instance cannot take")
        self.problem, self.group, self.entry, self.tell = problem, flow.groups[0], flow.entry, tell
        self.limit = math.floor(limit * problem.grain * flow.scale)
        at_most(self.limit, LARGEST_PRICE, "for the cost")
        self.setup = np.minimum(problem.setup * flow.scale // 1, LARGEST_PRICE).astype(np.int64)
        self.shape = len(self.group.nodes), problem.colors + 1, 2**problem.colors
        start = int(np.ravel_multi_index((self.group.start, problem.colors, 2**problem.colors - 1), self.shape))
        # The flow's nodes may forget. So a key also holds the stations' true states, a digit for each lag or cell.
        self.digits: dict[Lag | Count, Array] = {}
        self.size = worth = math.prod(self.shape)
        for station in () if self.group.is_tied else self.group.stations:
            if (following := worth * (station.longest + 1) ** len(station.start)) < NEVER:
                self.digits[station] = worth * (station.longest + 1) ** np.arange(len(station.start))
                start, worth = start + int(station.start @ self.digits[station]), following
        self._rebuild(start, self._unrolled, self.group.prices[self.group.kinds])
        self.group.to_go.clear()  # the steps need its memory

    def _rebuild(self, start: int, arcs_from: ArcsFrom, prices: Array) -> None:
        """`arcs_from` takes a layer's nodes by their keys. It gives the four arrays, and a bound on what follows."""
        keys, reached, layers, arcs = np.array([start]), np.array([0]), [], 0
        for slot in range(self.problem.slots):
            block, parts = CHUNK_CELLS // len(prices) + 1, []
            for first in range(0, max(len(keys), 1), block):
                self.tell(f"slot {slot + 1} of a network, with {arcs:,} arcs")
                tail, kind, cost, head, rest = arcs_from(slot, keys[first : first + block])
                through = reached[first + tail] + cost + prices[kind]
                kept = np.flatnonzero(through + rest <= self.limit + prices @ self.group.counts)
                parts.append([column[kept] for column in (first + tail, kind, cost, head, through)])
                at_most(arcs := arcs + len(kept), MOST_ARCS, "arcs in a network")
                at_most(sum(len(part[0]) for part in parts), MOST_ARCS // 3, "arcs in a layer")
            tail, kind, cost, head, through = map(np.concatenate, zip(*parts, strict=True))
            keys, head = np.unique(head, return_inverse=True)
            reached = np.full(len(keys), NEVER)
            np.minimum.at(reached, head, through)
            layers.append((tail.astype(np.int32), kind.astype(np.int32), cost, head.astype(np.int32)))
        self.layers, self.is_empty = layers, not len(keys)

    def _unrolled(self, slot: int, keys: Array) -> tuple[Array, ...]:
        """A key stands for a node of the flow, the last color, a bit for each color to come, and the digits."""
        group, parts, bits = self.group, [], np.arange(self.problem.colors)
        node, last, to_come = np.unravel_index(keys % self.size, self.shape)
        stepped = {}  # by station and gain: the true cost, and the next key's digits
        for station, digits in self.digits.items():
            for gain in set(station.gains.tolist()):
                units, after = station.step(keys[:, None] // digits % (station.longest + 1), gain)
                stepped[station, gain] = priced(units, station.price * group.scale, LARGEST_COST), after @ digits
        rewards, later = (to_come[:, None] >> bits & 1) * self.entry, self.problem.slots - slot - 1
        for kind, job in enumerate(group.kinds):
            color, (cost, following) = self.problem.color[job], group.arcs[tuple(group.gains[job].tolist())]
            head = np.ravel_multi_index((following[node], color, left := to_come & ~(1 << color)), self.shape)
            rest = group.to_go[later][color][0, following[node]] + rewards.sum(axis=1) - rewards[:, color]
            rest = rest if later else np.where(left, NEVER, 0)
            true = [stepped[station, station.gains[job]] for station in self.digits]
            cost = np.maximum(cost[node], sum(each for each, _ in true)) if true else cost[node]
            head = head + sum(digits for _, digits in true)
            parts.append((np.arange(len(keys)), 0 * node + kind, cost + self.setup[last, color], head, rest))
        return tuple(np.column_stack(column).ravel() for column in zip(*parts, strict=True))

    def step(self, prices: Array, counted: Array) -> None:
        """Both are by kind. A new key stands for an old node, and the counted jobs that are still to come."""
        width, layers = int(counted @ self.group.counts) + 1, self.layers
        sizes = [1, *(int(head.max()) + 1 for *_, head in layers)]
        at_most(
            (width + 1) * max(sum(sizes), 3 * max(len(tail) for tail, *_ in layers)), 2 * MOST_CELLS, "cells to count"
        )
        # to_go[slot][node, n]: the cheapest priced walk to the end that has n counted jobs. The last column is for -1.
        to_go = [np.full((size, width + 1), NEVER) for size in sizes]
        to_go[-1][:, 0] = 0
        for slot, (tail, kind, cost, head) in reversed(list(enumerate(layers))):
            is_counted, price = counted[kind], cost + prices[kind]
            for n in range(width):
                np.minimum.at(to_go[slot][:, n], tail, price + to_go[slot + 1][head, n - is_counted])

        def arcs_from(slot: int, keys: Array) -> tuple[Array, ...]:
            (tail, kind, cost, head), (node, to_come) = layers[slot], np.divmod(keys, width)
            first, end = np.searchsorted(tail, [node, node + 1])  # arcs are in the order of their tails
            new_tail = np.repeat(np.arange(len(keys)), end - first)
            arc = np.arange(len(new_tail)) + (end - np.cumsum(end - first))[new_tail]
            left = to_come[new_tail] - counted[kind[arc]]
            return new_tail, kind[arc], cost[arc], left + np.int64(width) * head[arc], to_go[slot + 1][head[arc], left]

        self._rebuild(width - 1, arcs_from, prices)

    def empties(self, steps: Any) -> bool:
        prices = numbers(steps, "prices", (-1, self.problem.jobs), -LARGEST_PRICE)[:, self.group.kinds]
        counted = numbers(steps, "counted", (len(prices), self.problem.jobs), 0, 1)[:, self.group.kinds]
        at_most(len(prices), 500, "steps of a network")
        for each in zip(prices, counted, strict=True):
            if not self.is_empty:
                self.step(*each)
        return self.is_empty


# 5. The verdict


class Verdict(NamedTuple):
    """No sequence costs less than `bound`, which is None if there is no sequence."""

    claim: str
    bound: Fraction | None


def check(
    instance: Entry, certificate: Any, tell: Callable[[str], None] = lambda news: None, most_labels: float = math.inf
) -> Verdict:
    """Confirm a certificate's claim.

    Args:
        instance: The instance's JSON document.
        certificate: The certificate's.
        tell: A function that is often called with a line on the progress.
        most_labels: A search that makes more is too large, as is one past `MOST_LABELS`.

    Returns:
        The claim, which is "bound", "optimal" or "infeasible", and the bound that holds.

    Raises:
        Rejection: The certificate does not show what it claims.
        Unreadable: A document is malformed, or too large to check.
    """
    try:
        problem = Problem(instance)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise Unreadable(f"the instance is malformed: {error!r:.100}") from None
    expect(isinstance(certificate, Mapping) and "groups" in certificate, "this is not a certificate")
    expect(numbers(certificate, "format", (), 1) <= 2, "format: it is newer than this checker reads; upgrade paceline")
    claim, claimed = certificate.get("claim", "bound"), certificate.get("bound")
    expect(claim in ("bound", "optimal", "infeasible"), "claim: expected bound, optimal or infeasible")
    expect(type(claimed) in (int, float) and abs(claimed) < 1e300, "bound: expected a number")
    is_ours = certificate["format"] == 1 or certificate.get("content") == problem.content()
    require(is_ours, f"it was made for another instance, or another version of {certificate.get('instance')!r:.60}")
    if claim == "infeasible":
        problem.keep_only(certificate.get("needs"))
        flow = Flow(problem, {"scale": 0, "entry": [0] * problem.colors, "counts_runs": False, "groups": []})
        require(Search(problem, flow, 0).cheapest(tell, most_labels) is None, "some sequence keeps the rules it names")
        return Verdict(claim, None)
    flow = Flow(problem, certificate)
    bound = min(flow.bound(tell), Fraction(10**300))  # past that, no float could show it
    if claim == "optimal":
        cost = problem.cost(texts(certificate, "sequence"))
        require(
            float(cost) == certificate.get("cost"), f"its sequence costs {float(cost)!r}, which is not what it says"
        )
        limit = (cost - problem.prepaid) // problem.grain - 1
        expect(bound >= cost or flow.can_guide, "too large to check: the flow's tables would not fit")
        if bound < cost and "steps" in certificate:
            is_shown = Network(problem, flow, limit, tell).empties(certificate["steps"])
            require(is_shown, "its steps do not show that no sequence is cheaper")
        elif bound < cost and (least := Search(problem, flow, limit).cheapest(tell, most_labels)) is not None:
            cheaper = float(least * problem.grain + problem.prepaid)
            raise Rejection(f"its sequence is not optimal, since another costs {cheaper!r}")
        bound = cost
    if float(bound) < claimed:
        raise Rejection(f"it claims the bound {float(claimed)!r}, but gives only {float(bound)!r}", bound)
    return Verdict(claim, bound)


def read(path: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> Entry:
        expect(len(dict(pairs)) == len(pairs), "a key is given twice")
        return dict(pairs)

    try:
        with Path(path).open("rb") as file:
            data = file.read(FILE_BYTES + 1)
        at_most(len(data), FILE_BYTES, "bytes")
        return json.loads(data, object_pairs_hook=without_repeats)
    except (OSError, RecursionError, Unreadable, ValueError) as error:
        raise Unreadable(f"{path}: {error}") from None


def main(paths: list[str]) -> int:
    told = [time.monotonic()]

    def tell(news: str) -> None:
        if time.monotonic() > told[-1] + 5:
            told.append(time.monotonic())
            print(f"After {told[-1] - told[0]:.0f} s: {news}", file=sys.stderr)

    try:
        expect(len(paths) == 2, "usage: python checker.py INSTANCE.json CERTIFICATE.json")
        claim, bound = check(read(paths[0]), read(paths[1]), tell)
    except Rejection as error:
        print(f"Rejected: {error}.")
        return 1
    except (MemoryError, Unreadable) as error:
        print(f"Not checked ({', '.join(paths)}): {str(error) or 'out of memory'}.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    remark = "Its sequence costs that, and is optimal" if claim == "optimal" else "That is a bound, and no optimum"
    print("Valid: no sequence exists." if bound is None else f"Valid: none costs less than {float(bound)}. {remark}.")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
