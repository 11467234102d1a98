"""Experiments on a wrong model: price one part of the cost at a time, and hold its binaries to one order at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

from paceline.models.solver.highs import Outcome
from paceline.models.solver.matrix import Matrix
from paceline.plugins.sandbox import Cancelled
from paceline.problem.errors import PacelineError
from paceline.problem.instance import Instance
from paceline.problem.schedule import Schedule, score
from paceline.solving.search import Search
from paceline.studies.hunt.space import Sketch

from .building import Built
from .cases import Case
from .readings import Order, Reading, readings_of
from .trials import Trial, Verdict, exact_result, solved, verdict_of

# No two jobs are alike, so a model that breaks symmetry still allows every order. Each station's work left undone
# varies with the order in its own way, so that their prices can be told apart.
_STATIONS = (40, 90, 95, 600), (30, 100, 110, 300), (45, 80, 75, 100)
_CARS = (0, (True, False, True)), (1, (True, True, False)), (2, (False, True, True)), (0, (False, False, True))
PROBE = Case("probe", Sketch(5, _STATIONS, _CARS), (), "")
_THREE_CARS = (0, (True, False)), (1, (False, True)), (0, (True, True))
SECOND_PROBE = Case("probe", Sketch(3, _STATIONS[1:], _THREE_CARS, cycle=50), (), "")
_TIMED_FEATURES = ("spacing", "violation_cost", "short_windows", "times")


def calm(case: Case) -> Instance:
    """Setups alone: every job is done within its cycle, and utility work is free."""
    cycle = case.sketch.cycle
    sketch = replace(case.sketch, stations=((cycle // 3, cycle // 2, 2 * cycle, 0),) * len(case.sketch.stations))
    features = tuple(each for each in case.features if each not in _TIMED_FEATURES)
    return replace(case, sketch=sketch, features=features).instance()


def unpainted(case: Case, only: int | None = None) -> Instance:
    """Utility work alone, at every station or at `only` one."""
    instance = case.instance()
    free = [replace(s, violation_cost=0) if s.is_counted else replace(s, utility_cost=0) for s in instance.stations]
    stations = [each if only in (None, j) else free[j] for j, each in enumerate(instance.stations)]
    return replace(instance, setup_cost=0, setup_costs={}, stations=stations)


@dataclass(frozen=True)
class Charge:
    """What the model asks for a schedule, which is infinite if it forbids it. With no `reading`, it is not held to
    the schedule, which is then the optimum."""

    schedule: Schedule
    built: Built
    reading: Reading | None
    asked: float = math.nan
    verdict: Verdict = "undecided"

    def held(self, matrix: Matrix | None = None) -> Matrix | None:
        """The model, or a changed one, as it is solved for this charge."""
        built = self.built if matrix is None else replace(self.built, matrix=matrix)
        return (
            self.reading.held_to(self.schedule.order, built, self.schedule.instance) if self.reading else built.matrix
        )

    def verdict_on(self, outcome: Outcome) -> Verdict:
        return verdict_of(outcome, self.schedule.cost, self.schedule.instance)

    def verdict_with(self, matrix: Matrix, search: Search, options: Mapping[str, float] | None = None) -> Verdict:
        try:
            return self.verdict_on(solved(matrix, search, options)[0])
        except PacelineError:
            return "failed"

    @property
    def is_wrong(self) -> bool:
        return self.verdict in ("too_low", "too_high")


class Laboratory:
    """Builds each instance's model once. An experiment that fails, or runs out of time, gives no charge."""

    def __init__(self, build: Callable[[Instance], Built], search: Search) -> None:
        self._build, self.search = build, search
        self._built: dict[Instance, Built | None] = {}
        self._charges: dict[tuple[Instance, Reading | None, Order], Charge] = {}
        self.reading: Reading | None = None

    def built(self, instance: Instance) -> Built | None:
        if instance not in self._built and not self.search.stop_reason():
            try:
                self._built[instance] = self._build(instance)
            except (PacelineError, Cancelled):
                self._built[instance] = None
        return self._built.get(instance)

    def charges(self, instance: Instance, orders: Iterable[Order] | None = None) -> list[Charge]:
        """For these orders, or for all. With no reading there is one, for the optimum."""
        if self.reading is None:
            best = exact_result(instance).schedule
            orders = [best.order] if best else []
        found = (self._charge(instance, self.reading, order) for order in _or_all(orders, instance))
        return [each for each in found if each]

    def _charge(self, instance: Instance, reading: Reading | None, order: Order) -> Charge | None:
        if (key := (instance, reading, order)) not in self._charges:
            if self.search.stop_reason() or not (built := self.built(instance)):
                return None
            charge = Charge(score(instance, order), built, reading)
            if (matrix := charge.held()) is not None:
                try:
                    outcome, _ = solved(matrix, self.search)
                except PacelineError:
                    return None
                if outcome.status != "stopped" and outcome.objective is not None:
                    charge = replace(charge, asked=outcome.objective, verdict=charge.verdict_on(outcome))
            self._charges[key] = charge
        return None if self._charges[key].verdict == "undecided" else self._charges[key]

    def known(self) -> list[Charge]:
        """Every charge so far under the chosen reading."""
        return [each for each in self._charges.values() if each.reading == self.reading and each.verdict != "undecided"]

    def choose_reading(self, trials: Sequence[Trial]) -> None:
        """The reading under which most orders are charged rightly. It must also fit the models of the trials."""
        instances = calm(PROBE), unpainted(PROBE)
        if not (built := self.built(instances[0])):
            return
        models = [(trial.built, trial.case.instance()) for trial in trials if trial.built]
        best, orders = (0, 0, 0, 0), list(_or_all(None, instances[0]))
        for place, reading in enumerate(readings_of(built, instances[0])):
            if self.reading and not built.matrix.is_integer[built.variable == reading.variable].any():
                break
            if any(reading.columns(*each) is None for each in models):
                continue
            parts = [[c for order in orders if (c := self._charge(each, reading, order))] for each in instances]
            rights = [sum(charge.verdict == "agree" for charge in part) for part in parts]
            levels = [_levels(part) for part in parts]
            allowed = sum(charge.asked < math.inf for charge in parts[0])
            merit = rights.count(len(orders)), sum((each or 0) > 1 for each in levels), sum(rights), allowed
            # Charges that are all alike fit any reading, so they speak only for the most usual.
            is_shown = any(merit[:2]) or (place == 0 and None not in levels)
            if is_shown and (not self.reading or merit > best):
                self.reading, best = reading, merit
            if merit[0] == len(instances):
                break
        if not best[-1] and (free := self._charge(instances[0], None, orders[0])) and free.asked < math.inf:
            self.reading = None  # the model has solutions, and this reading finds none of them


def _or_all(orders: Iterable[Order] | None, instance: Instance) -> Iterable[Order]:
    return permutations(range(len(instance.jobs))) if orders is None else orders


def _levels(charges: Sequence[Charge]) -> int | None:
    """How many different charges there are. None unless orders of equal cost are charged alike, as they are under the
    right reading even at a wrong price."""
    pairs = {(round(each.schedule.cost, 3), round(each.asked, 3)) for each in charges if each.asked < math.inf}
    return len(set(dict(pairs).values())) if charges and len(pairs) == len(dict(pairs)) else None
