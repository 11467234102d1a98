"""What if one number of an instance were different: the optimum at each of its values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from paceline.problem.display import Displayed
from paceline.problem.field_terms import reading_note
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import score
from paceline.solving.judge import judge
from paceline.solving.result import FORMAT, Answer, Result, Status
from paceline.solving.running import run_method
from paceline.solving.search import Clock, Search, cheapest, interrupted, interruptible
from paceline.studies.parallel import Tally
from paceline.studies.proofs import BEST

from .variation import Quantity


@dataclass(frozen=True)
class WhatIfPoint:
    """The optimum at `value` is from `bound` to `cost`, which is that of `sequence`. The fields are a `Result`'s."""

    value: float
    cost: float | None
    bound: float | None
    status: Status
    setups: int | None
    setup_cost: float | None
    utility_cost: float | None
    violation_cost: float | None
    sequence: tuple[str, ...] | None
    reason: str | None


@dataclass(frozen=True)
class WhatIf(Displayed):
    """What `sweep` found with `vary`.

    Attributes:
        instance: The problem.
        key: What was varied.
        unit: What its values are measured in. A time is in the instance's `time_unit`.
        own_value: Its value in the instance.
        points: For each value in the order given: the `value`, and the `cost`, `bound`, `status` and `sequence` of a
            result.
        remarks: What else was changed, and what does not follow the value.
        missing: The values that Ctrl-C cut off.
        interrupted: Whether Ctrl-C cut the work short.
    """

    instance: Instance
    key: str
    unit: str
    own_value: float
    points: tuple[WhatIfPoint, ...]
    remarks: tuple[str, ...] = ()
    missing: tuple[float, ...] = ()
    interrupted: bool = False

    @property
    def note(self) -> str | None:
        """What the reading of the instance left out."""
        return reading_note(self.instance)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "instance": self.instance.name,
            "key": self.key,
            "unit": self.unit,
            "own_value": self.own_value,
            "points": [asdict(point) | {"sequence": point.sequence and list(point.sequence)} for point in self.points],
            "remarks": list(self.remarks),
            "missing": list(self.missing),
            "interrupted": self.interrupted,
            "note": self.note,
        }


def what_if(quantity: Quantity, given: Sequence[Any], search: Search, progress: Tally | None = None) -> WhatIf:
    """Solve at each value, with the whole of the search's time limit for each. A repeated value is solved once."""
    changed = [quantity.set_to(value) for value in given]
    values = [float(value) + 0.0 for value in given]
    with interruptible():
        results = _solve_each(dict(zip(values, changed, strict=True)), search, progress)
        return WhatIf(
            quantity.instance,
            quantity.key,
            quantity.unit,
            quantity.own_value,
            tuple(_point(value, results[value]) for value in values if value in results),
            tuple(quantity.remarks()),
            tuple(value for value in values if value not in results),
            interrupted(),
        )


def _solve_each(instances: dict[float, Instance], search: Search, progress: Tally | None) -> dict[float, Result]:
    """No time or price enters a hard rule. So any value's sequence serves at every other, and infeasibility too."""
    results: dict[float, Result] = {}
    for value, instance in instances.items():
        if progress:
            progress(len(results), len(instances))
        if interrupted():
            return results
        orders = dict.fromkeys(each.schedule.order for each in results.values() if each.schedule)
        start = cheapest(instance, orders)
        result = run_method(instance, BEST, replace(search, start=start.order if start else None, clock=Clock()))
        if result.status == "infeasible":
            results = dict.fromkeys(instances, result)
            break
        if result.schedule and result.schedule.order not in orders:
            order = result.schedule.order
            results = {earlier: _offered(order, instances[earlier], each) for earlier, each in results.items()}
        results[value] = result
    if progress:
        progress(len(results), len(instances))
    return results


def _offered(order: Sequence[int], instance: Instance, result: Result) -> Result:
    """The result with this order if that is cheaper. The judge raises if the order is below the result's bound."""
    if result.cost is not None and not line_of(instance).cheaper(score(instance, order).cost, result.cost):
        return result
    return judge(instance, BEST, Answer(order, result.bound, result.stopped_by), 0.0, result.seconds)


def _point(value: float, result: Result) -> WhatIfPoint:
    costs = result.setup_cost, result.utility_cost, result.violation_cost
    return WhatIfPoint(
        value, result.cost, result.bound, result.status, result.setups, *costs, result.sequence, result.reason
    )
