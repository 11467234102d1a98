"""Small instances, each kind built so that a common mistake in a formulation changes the optimum."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations, product
from random import Random
from typing import Any

from paceline.problem import limits
from paceline.problem.instance import Instance
from paceline.problem.parts import Station
from paceline.problem.rules.body import BodyRule
from paceline.problem.rules.pair import PairRule
from paceline.studies.hunt.space import SETUP_COSTS, UTILITY_COSTS, Sketch, Times, simpler

FEATURE_SHARE = 0.6  # of the cases have each feature that was asked for
# Factors on the times and on the prices: none, fractions, and then each so large that a fixed big-M falls short.
SCALES = (1, 1), (0.137, 9.1), (7000, 1), (1, 100_000)


def _sketch(rng: Random, jobs: int, colors: int = 3, share: float = 0.5, slack: Sequence[int] = (0, 5, 10)) -> Sketch:
    """`share` of the options are taken, and a window is longer than the optional time by one of `slack`."""
    stations: list[Times] = []
    for cost in rng.sample(UTILITY_COSTS, 2):
        optional = rng.randrange(75, 115, 5)
        stations.append((rng.randrange(25, 55, 5), optional, optional + rng.choice(slack), cost))
    cars = tuple((rng.randrange(colors), tuple(rng.random() < share for _ in stations)) for _ in range(jobs))
    return Sketch(rng.choice(SETUP_COSTS), tuple(stations), cars)


def _twins(rng: Random, jobs: int) -> Sketch:
    sketch = _sketch(rng, jobs)
    return replace(sketch, cars=tuple(sketch.cars[n % 2] for n in range(jobs)))


def _long_lags(rng: Random, jobs: int) -> Sketch:
    """Every job adds to the lag, which passes a whole cycle and meets the window only near the end."""
    gain = rng.randrange(20, 45, 5)
    station = (rng.randrange(60, 75, 5), 60 + gain, 60 + gain * max(jobs - 2, 1), UTILITY_COSTS[0])
    return Sketch(rng.choice(SETUP_COSTS), (station,), tuple((rng.randrange(2), (n != 1,)) for n in range(jobs)))


def _split_colors(rng: Random, jobs: int) -> Sketch:
    """One color has all the options and setups are cheap, so the colors must take turns."""
    station = (rng.randrange(20, 35, 5), 95, rng.choice((95, 100)), UTILITY_COSTS[0])
    colors = sorted(n % 2 for n in range(jobs))
    return Sketch(1, (station,), tuple((color, (color == 0,)) for color in colors))


def _own_colors(rng: Random, jobs: int) -> Sketch:
    sketch = _sketch(rng, jobs)
    return replace(sketch, cars=tuple((n, options) for n, (_, options) in enumerate(sketch.cars)))


KINDS: dict[str, Callable[[Random, int], Sketch]] = {
    "tight stations": _sketch,
    "one job": lambda rng, jobs: _sketch(rng, 1, share=0.9, slack=(-10, -5, 10)),
    "one color": lambda rng, jobs: _sketch(rng, jobs, colors=1, share=0.65),
    "no options": lambda rng, jobs: _sketch(rng, jobs, colors=2, share=0),
    "twins": _twins,
    "overloaded stations": lambda rng, jobs: _sketch(rng, jobs, colors=2, share=0.9, slack=(-10, 0, 20)),
    "lags that build up": _long_lags,
    "colors that must take turns": _split_colors,
    "a color for each job": _own_colors,
    "another cycle time": lambda rng, jobs: replace(_sketch(rng, jobs), cycle=rng.choice((50, 55, 70))),
}


def _with_rule(instance: Instance, rng: Random, place: int, **price: float) -> Instance:
    stations = list(instance.stations)
    rule = rng.choice(("1/2", "1/3", "2/3", "2/4"))
    stations[place] = Station(stations[place].name, spacing=rule, **price)
    return replace(instance, stations=stations)


def _with_times(instance: Instance, rng: Random) -> Instance:
    timed = [station.name for station in instance.stations if not station.is_counted]
    times = [{name: rng.randrange(20, 125, 5) for name in timed if rng.random() < 0.5} for _ in instance.jobs]
    return replace(instance, jobs=[replace(job, times=own) for job, own in zip(instance.jobs, times, strict=True)])


def _with_bodies(instance: Instance, rng: Random) -> Instance:
    jobs = [replace(job, body="van" if rng.random() < 0.4 else "sedan") for job in instance.jobs]
    return replace(instance, jobs=jobs, body_rules=[BodyRule("van", 1, rng.randint(2, 3))])


def _with_previous(instance: Instance, rng: Random) -> Instance:
    earlier = rng.choices(instance.jobs, k=rng.randint(1, 3))
    return replace(instance, previous=[replace(job, id=f"P{n}") for n, job in enumerate(earlier, 1)])


def _with_slot_rules(key: str, instance: Instance, rng: Random) -> Instance:
    """On two jobs, and near enough to an end of the day to matter."""
    jobs, slots = list(instance.jobs), instance.slots or len(instance.jobs)
    for rank, job in enumerate(rng.sample(range(len(jobs)), min(2, len(jobs)))):
        reach = min(rank + rng.randint(1, 2), slots)
        slot = max(reach, jobs[job].earliest or 1) if key == "latest" else slots + 1 - reach
        jobs[job] = replace(jobs[job], earliest=slot) if key == "earliest" else replace(jobs[job], latest=slot)
    return replace(instance, jobs=jobs)


def _with_pairs(instance: Instance, rng: Random) -> Instance:
    ids, distances = rng.sample(instance.ids, len(instance.ids)), ((1, None), (1, 1), (2, 2), (2, 3), (3, None))
    pairs = []
    for first, second in zip(ids[:4:2], ids[1:4:2], strict=False):
        least, most = rng.choice(distances)
        pairs.append(PairRule(first, second, least, most, either_order=rng.random() < 0.5))
    return replace(instance, pair_rules=pairs)


# In the order in which they are added.
FEATURES: dict[str, Callable[[Instance, Random], Instance]] = {
    "spacing": lambda one, rng: _with_rule(one, rng, 0, utility_cost=UTILITY_COSTS[0]),
    "violation_cost": lambda one, rng: _with_rule(one, rng, -1, violation_cost=rng.choice(SETUP_COSTS)),
    "short_windows": lambda one, rng: replace(one, short_windows=True),
    "times": _with_times,
    "body_rules": _with_bodies,
    "previous": _with_previous,
    "setup_costs": lambda one, rng: replace(
        one, setup_costs={pair: rng.randint(1, 15) for pair in permutations(one.colors, 2)}
    ),
    "max_run": lambda one, rng: replace(one, max_run=rng.randint(1, 3)),
    "run_limit": lambda one, rng: replace(one, max_run=None, run_limit=rng.randint(2, 3)),
    "slots": lambda one, rng: replace(one, slots=max(1, len(one.jobs) - rng.randint(1, 2))),
    "earliest": partial(_with_slot_rules, "earliest"),
    "latest": partial(_with_slot_rules, "latest"),
    "pair_rules": _with_pairs,
}


def _scaled(instance: Instance, time: float, price: float) -> Instance:
    """The same problem in other units, so every order's cost changes by one factor."""
    longest = max(station.window or 0 for station in instance.stations)
    time = time if time * longest <= limits.SECONDS else limits.SECONDS // longest // 1000 * 1000
    factors = dict.fromkeys(("cycle_time", "basic", "optional", "window"), time)
    factors |= {"utility_cost": price, "setup_cost": time * price, "violation_cost": time * price}

    def numbers(part: object) -> dict[str, Any]:
        return {key: round(old * by, 9) for key, by in factors.items() if (old := getattr(part, key, None))}

    def each_by(by: float, values: Mapping[Any, float]) -> dict[Any, float]:
        return {key: round(old * by, 9) for key, old in values.items()}

    return replace(
        instance,
        **numbers(instance),
        stations=[replace(station, **numbers(station)) for station in instance.stations],
        jobs=[replace(job, times=each_by(time, job.times)) for job in instance.jobs],
        previous=[replace(job, times=each_by(time, job.times)) for job in instance.previous],
        setup_costs=each_by(time * price, instance.setup_costs),
    )


@dataclass(frozen=True)
class Case:
    kind: str
    sketch: Sketch
    features: tuple[str, ...]
    seed: str
    scale: tuple[float, float] = SCALES[0]

    def instance(self, name: str = "audit") -> Instance:
        instance = self.sketch.instance(name)
        for feature in self.features:
            instance = FEATURES[feature](instance, Random(self.seed + feature))
        return _scaled(instance, *self.scale)

    def simpler(self) -> Iterator[Case]:
        times, prices = ([10**n for n in range(5) if 10**n < factor] or [1] for factor in self.scale)
        yield from (replace(self, scale=scale) for scale in product(times, prices) if scale != self.scale)
        for feature in self.features:
            yield replace(self, features=tuple(each for each in self.features if each != feature))
        yield from (replace(self, sketch=sketch) for sketch in simpler(self.sketch))


def cases(jobs: int, count: int, seed: int, features: Sequence[str]) -> Iterator[Case]:
    """Kinds and scales in turn. Every other round has a job fewer, as some mistakes show only at odd or even sizes."""
    for number in range(count):
        (turn, place), rng = divmod(number, len(KINDS)), Random(f"{seed} {number}")
        kind = list(KINDS)[place]
        sketch = KINDS[kind](rng, max(jobs - turn % 2, 1))
        chosen = tuple(each for each in FEATURES if each in features and rng.random() < FEATURE_SHARE)
        yield Case(kind, sketch, chosen, f"{seed} {number} ", SCALES[(turn + place) % len(SCALES)])
