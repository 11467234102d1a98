"""What the parts of one search share: the best sequence and the best bound so far."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from paceline.models.state_space.flow.certificate import evidence_of
from paceline.models.state_space.flow.relaxation import Relaxation
from paceline.problem.bounds import quick_bound
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import Schedule, evaluate, score, station_costs
from paceline.solving.result import Answer, StoppedBy
from paceline.solving.search import Progress


class Incumbent:
    """Threads may offer sequences at once. `used` names the method that found the best, or proved it."""

    def __init__(self, instance: Instance, start: Schedule | None) -> None:
        self.instance, self.line, self.best, self.used = instance, line_of(instance), start, "start"
        self.bound = math.inf if self.line.impossible else quick_bound(self.line)
        self.details: dict[str, Any] = {}
        self._lock = threading.Lock()

    @property
    def cost(self) -> float:
        return self.best.cost if self.best else math.inf

    @property
    def order(self) -> Sequence[int]:
        """One to go on from. With no sequence yet, the file's own."""
        return self.best.order if self.best else range(self.line.slots)

    @property
    def is_settled(self) -> bool:
        return not self.line.cheaper(self.bound, self.cost)

    @cached_property
    def relaxation(self) -> Relaxation:
        schedule = self.best or evaluate(self.instance, strict=False)
        return Relaxation(self.line, station_costs(schedule))

    def offer(self, order: Sequence[int] | None, by: str) -> float:
        """Keep the order if it is the best. Returns its cost, which is infinite where it breaks a rule."""
        schedule = None if order is None else score(self.instance, order)
        if schedule is None or schedule.broken_rules:
            return math.inf
        with self._lock:
            if schedule.cost < self.cost:
                self.best, self.used = schedule, by
        return schedule.cost

    def progress(self) -> Progress:
        return Progress(self.cost if self.best else None, self.bound)

    def take_flow_bound(self) -> None:
        self.bound = max(self.bound, self.relaxation.rounded_bound)

    def answer(self, stopped_by: StoppedBy | None, certifies: bool = True) -> Answer:
        relaxation = vars(self).get("relaxation")
        return Answer(
            self.best.order if self.best else None,
            self.bound,
            "finished" if self.is_settled else stopped_by or "finished",
            dict(self.details),
            evidence=evidence_of(relaxation) if relaxation and certifies else None,
        )
