"""The small instances that `hunt` searches and `audit` shrinks: their numbers, random steps, and shrinking."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import permutations
from typing import TypeVar

from paceline.problem.instance import Instance
from paceline.problem.parts import Job, Station
from paceline.solving.search import Search
from paceline.studies.generate import CYCLE, paint

BASIC = range(20, 56)
OPTIONAL = range(65, 121)
MOST_SLACK = 60  # a window is the optional time, or up to this much longer
UTILITY_COSTS = (600, 300, 100)
SETUP_COSTS = (5, 10, 3, 2)
STATIONS, COLORS = 4, 3
OPTION_SHARE = 0.4
SHORT_SLACK = 10  # half of the random windows have less
TIME_STEPS = (-10, -5, -2, 2, 5, 10)
# A draw below each of these picks that mutation; one above them all changes a station.
FLIP, REPAINT, SWAP, REPRICE = 0.3, 0.45, 0.55, 0.62

Times = tuple[int, int, int, int]  # basic, optional, window, utility cost
Car = tuple[int, tuple[bool, ...]]  # color, and an option for each station


@dataclass(frozen=True)
class Sketch:
    setup_cost: int
    stations: tuple[Times, ...]
    cars: tuple[Car, ...]
    cycle: int = CYCLE

    def is_plausible(self) -> bool:
        return all(b in BASIC and o in OPTIONAL and o <= w <= o + MOST_SLACK for b, o, w, _ in self.stations)

    def instance(self, name: str = "hunt") -> Instance:
        names = [f"s{j + 1}" for j in range(len(self.stations))]
        colors = list(dict.fromkeys(color for color, _ in self.cars))
        return Instance(
            name=name,
            cycle_time=self.cycle,
            setup_cost=self.setup_cost,
            stations=[
                Station(n, *times[:3], utility_cost=times[3]) for n, times in zip(names, self.stations, strict=True)
            ],
            jobs=[
                Job(f"J{i}", paint(colors.index(color)), [n for n, has in zip(names, options, strict=True) if has])
                for i, (color, options) in enumerate(self.cars, 1)
            ],
        )

    def with_station(self, j: int, times: Times) -> Sketch:
        return replace(self, stations=(*self.stations[:j], times, *self.stations[j + 1 :]))

    def with_car(self, i: int, car: Car) -> Sketch:
        return replace(self, cars=(*self.cars[:i], car, *self.cars[i + 1 :]))

    def flipped(self, i: int, j: int) -> Sketch:
        color, options = self.cars[i]
        return self.with_car(i, (color, (*options[:j], not options[j], *options[j + 1 :])))


def _random_times(rng: random.Random) -> Times:
    optional = rng.choice(OPTIONAL)
    return (
        rng.choice(BASIC),
        optional,
        optional + rng.randrange(rng.choice((SHORT_SLACK, MOST_SLACK))),
        rng.choice(UTILITY_COSTS),
    )


def random_sketch(rng: random.Random, jobs: int) -> Sketch:
    stations = tuple(_random_times(rng) for _ in range(rng.randint(2, STATIONS)))
    cars = tuple((rng.randrange(COLORS), tuple(rng.random() < OPTION_SHARE for _ in stations)) for _ in range(jobs))
    return Sketch(rng.choice(SETUP_COSTS), stations, cars)


def mutated(sketch: Sketch, rng: random.Random) -> Sketch:
    i, j, draw = rng.randrange(len(sketch.cars)), rng.randrange(len(sketch.stations)), rng.random()
    if draw < FLIP:
        return sketch.flipped(i, j)
    if draw < REPAINT:
        return sketch.with_car(i, (rng.randrange(COLORS), sketch.cars[i][1]))
    if draw < SWAP:
        other = rng.randrange(len(sketch.cars))
        return sketch.with_car(i, sketch.cars[other]).with_car(other, sketch.cars[i])
    if draw < REPRICE:
        return replace(sketch, setup_cost=rng.choice(SETUP_COSTS))
    basic, optional, window, cost = sketch.stations[j]
    step = rng.choice(TIME_STEPS)
    choices = [
        (basic + step, optional, window, cost),
        (basic, optional + step, window + step, cost),
        (basic, optional, window + step, cost),
        (basic, optional, window, rng.choice(UTILITY_COSTS)),
        _random_times(rng),
    ]
    changed = sketch.with_station(j, rng.choice(choices))
    return changed if changed.is_plausible() else mutated(sketch, rng)


def simpler(sketch: Sketch) -> Iterator[Sketch]:
    """Each sketch that is one step smaller or rounder, the largest steps first. No chain of them is endless."""
    cars, stations = sketch.cars, sketch.stations
    for i in range(len(cars) if len(cars) > 1 else 0):
        yield replace(sketch, cars=cars[:i] + cars[i + 1 :])
    for j in range(len(stations) if len(stations) > 1 else 0):
        without = tuple((color, options[:j] + options[j + 1 :]) for color, options in cars)
        yield replace(sketch, stations=stations[:j] + stations[j + 1 :], cars=without)
    for old, new in permutations(sorted({color for color, _ in cars}), 2):
        yield replace(sketch, cars=tuple((new if color == old else color, options) for color, options in cars))
    for i, (_, options) in enumerate(cars):
        yield from (sketch.flipped(i, j) for j, has in enumerate(options) if has)
    for j, times in enumerate(stations):
        yield from filter(Sketch.is_plausible, (sketch.with_station(j, rounder) for rounder in _rounder(times)))


def _rounder(times: Times) -> Iterator[Times]:
    basic, optional, window, cost = times
    for unit in (10, 5):
        for b in _neighbours(basic, unit):
            for o in _neighbours(optional, unit):
                yield from ((b, o, w, cost) for w in _neighbours(window, unit) if (b, o, w, cost) != times)


def _neighbours(value: int, unit: int) -> list[int]:
    return sorted({value // unit * unit, -(-value // unit) * unit}, key=lambda near: abs(near - value))


T = TypeVar("T")


def shrink(found: T, simpler: Callable[[T], Iterable[T]], still_shows: Callable[[T], bool], search: Search) -> T:
    """Take the first step that keeps the fault, until none does or time is up."""
    steps = iter(simpler(found))
    while not search.stop_reason() and (step := next(steps, None)) is not None:
        if still_shows(step):
            found, steps = step, iter(simpler(step))
    return found
