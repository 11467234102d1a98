"""Mark each slot of a sequence with what its job lost, as a chess engine marks each move."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from itertools import pairwise
from typing import Any

from paceline.plugins.warming import off_the_clock
from paceline.problem.display import Displayed
from paceline.problem.field_terms import reading_note
from paceline.problem.schedule import Schedule
from paceline.solving.result import FORMAT
from paceline.solving.search import Search, interrupted

from .outlook import Outlook, Solved
from .reasons import Kind, kind_of, reason_for


@dataclass(frozen=True)
class Step:
    """One slot of an explanation. `instead`, `kind` and `why` are None unless it is proved to lose.

    Attributes:
        slot: Its number, from 1.
        job: The id of its job.
        loss: What that choice threw away. None where only `loss_range` is proved.
        instead: A job that would have lost nothing.
        loss_range: The least and the most that the loss can be.
        kind: The sort of mistake.
        why: A sentence about it.
    """

    slot: int
    job: str
    loss: float | None
    instead: str | None
    loss_range: tuple[float, float]
    kind: Kind | None = None
    why: str | None = None


@dataclass(frozen=True)
class Stretch:
    """Slots `first` to `last`, and a proved range for the sum of their losses."""

    first: int
    last: int
    loss_range: tuple[float, float]


@dataclass(frozen=True)
class Explanation(Displayed):
    """What `explain` found.

    Attributes:
        schedule: The sequence that it explains.
        method: The method that gave it.
        optimum: The least cost. None where it is unproved.
        steps: A `Step` for each slot.
        stretches: The runs of slots whose own losses are unproved, each with a range for their sum.
        reachable: For each k, a proved range for the least cost of a sequence that begins with the first k jobs.
        best: The cheapest sequence that was found.
        seconds: The time taken.
        interrupted: Whether Ctrl-C cut the work short.
        settings: The rule and the batch size that the method used, where it has them.
    """

    schedule: Schedule
    method: str | None
    optimum: float | None
    steps: tuple[Step, ...] = field(repr=False)
    stretches: tuple[Stretch, ...] = field(repr=False)
    reachable: tuple[tuple[float, float], ...] = field(repr=False)
    best: Schedule = field(repr=False)
    seconds: float
    interrupted: bool
    settings: tuple[str, ...] = ()

    @property
    def cost(self) -> float:
        return self.schedule.cost

    @property
    def is_proved(self) -> bool:
        return not self.stretches

    @property
    def note(self) -> str | None:
        return reading_note(self.schedule.instance, self.schedule)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "instance": self.schedule.instance.name,
            "method": self.method,
            "cost": self.cost,
            "optimum": self.optimum,
            "optimum_range": list(self.reachable[0]),
            "proved": self.is_proved,
            "steps": [asdict(step) for step in self.steps],
            "stretches": [asdict(stretch) for stretch in self.stretches],
            "best_sequence": list(self.best.sequence),
            "seconds": self.seconds,
            "interrupted": self.interrupted,
            "note": self.note,
        }


def explanation_of(given: Schedule, method: str | None, search: Search, solved: Solved) -> Explanation:
    """`solved` keeps proofs for other sequences of the same instance."""
    outlook = Outlook(given, solved)
    with off_the_clock(search.clock):
        outlook.narrow(search)
    steps = tuple(_step(outlook, slot) for slot in range(1, len(given.order) + 1))
    highs = [best.cost for best in outlook.best]
    reachable = tuple((high if outlook.is_known(k) else outlook.low[k], high) for k, high in enumerate(highs))
    cuts = [k for k in range(len(highs)) if k in outlook.tried or outlook.is_known(k)]
    stretches = tuple(
        Stretch(before + 1, last, _loss_range(outlook, before, last))
        for before, last in pairwise(cuts)
        if steps[last - 1].loss is None or last - before > 1
    )
    optimum, best = highs[0] if outlook.is_known(0) else None, outlook.completion(0)
    return Explanation(given, method, optimum, steps, stretches, reachable, best, search.clock.read(), interrupted())


def _step(outlook: Outlook, slot: int) -> Step:
    job, (low, high) = outlook.given.sequence[slot - 1], _loss_range(outlook, slot - 1, slot)
    loss = low if outlook.is_known(slot - 1) and outlook.is_known(slot) else None
    if not (low and outlook.is_known(slot - 1)):
        return Step(slot, job, loss, None, (low, high))
    better, taken = outlook.completion(slot - 1), outlook.completion(slot)
    why = None if loss is None else reason_for(slot - 1, better, taken)
    return Step(slot, job, loss, better.sequence[slot - 1], (low, high), kind_of(slot - 1, better, taken), why)


def _loss_range(outlook: Outlook, before: int, last: int) -> tuple[float, float]:
    """For the slots after `before`, up to `last`. Unproved ends are rounded outward."""
    high = [outlook.best[k]._exact_cost for k in (before, last)]
    if outlook.is_known(before) and outlook.is_known(last):
        loses = outlook.line.cheaper(outlook.best[before].cost, outlook.best[last].cost)
        return (float(high[1] - high[0]) if loses else 0.0,) * 2
    low = [
        outlook.best[k]._exact_cost if outlook.is_known(k) else Fraction(math.nextafter(outlook.low[k], 0))
        for k in (before, last)
    ]
    least, most = float(low[1] - high[0]), float(high[1] - low[0])
    return max(math.nextafter(least, 0), 0.0), math.nextafter(most, math.inf)
