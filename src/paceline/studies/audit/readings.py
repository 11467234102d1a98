"""Reading a model's binaries as an order of the jobs, and holding them to one, whatever their names and indices."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise, permutations
from typing import Literal

import numpy as np

from paceline.models.solver.matrix import Matrix
from paceline.models.solver.tour import paths_of
from paceline.problem.arrays import Floats
from paceline.problem.instance import Instance, line_of

from .building import Built

Order = tuple[int, ...]
Label = int | str
Pair = tuple[int, int]
DUMMY = -1
FRACTION = 0.01  # further than this from 0 and 1, a value is no rounding error


@dataclass(frozen=True)
class Reading:
    """Two of a variable's indices as a pair: (job, next job), (job, slot) or (job, some later job).

    `first_job` is the index of the first job, unless the indices are the jobs' ids. Any other index is a dummy.
    Against slots, identical jobs may share an index, numbered as they first appear.
    """

    variable: str
    shape: Literal["arcs", "slots", "precedence"]
    axes: Pair
    first_job: int

    def columns(self, built: Built, instance: Instance) -> dict[Pair, list[int]] | None:
        """The columns of each pair. None where the variable does not have this shape."""
        columns = np.flatnonzero(built.variable == self.variable).tolist()
        if any(len(built.index[column]) <= max(self.axes) for column in columns):
            return None
        left, right = ([built.index[column][axis] for column in columns] for axis in self.axes)
        count = len(instance.jobs)
        if self.shape == "slots":
            slots = sorted(set(right), key=lambda label: _number(label) or 0)
            ones, others = self._jobs(left, instance), [slots.index(label) for label in right]
            if set(ones) == set(range(len(kinds := sorted(set(first_twins(instance)))))):
                ones = [kinds[kind] for kind in ones]
            fits = set(ones) in (set(kinds), set(range(count))) and len(slots) == line_of(instance).slots
        else:
            jobs = self._jobs(left + right, instance)
            ones, others = jobs[: len(left)], jobs[len(left) :]
            dummies = len(set(left + right)) - count
            fits = count == 1 or (set(jobs) >= set(range(count)) and dummies <= 2 * (self.shape == "arcs"))
        pairs = defaultdict(list)
        for column, pair in zip(columns, zip(ones, others, strict=True), strict=True):
            pairs[pair].append(column)
        return dict(pairs) if fits else None

    def _jobs(self, labels: Sequence[Label], instance: Instance) -> list[int]:
        ids = instance.ids
        if set(ids) <= set(labels):
            return [ids.index(label) if isinstance(label, str) and label in ids else DUMMY for label in labels]
        jobs = [DUMMY if number is None else number - self.first_job for number in map(_number, labels)]
        return [job if 0 <= job < len(ids) else DUMMY for job in jobs]

    def held_to(self, order: Order, built: Built, instance: Instance) -> Matrix | None:
        """The model with this order as its only choice."""
        if (pairs := self.columns(built, instance)) is None:
            return None
        if self.shape == "slots":
            order = tuple(job if (job, 0) in pairs else first_twins(instance)[job] for job in order)
        needed, optional = self._pairs_of(order), set[Pair]()
        if self.shape == "arcs":  # some models close the tour, and some have no arcs to a dummy
            optional = {(DUMMY, order[0]), (order[-1], DUMMY), (DUMMY, DUMMY), (order[-1], order[0])}
        lower, upper = built.matrix.lower.copy(), built.matrix.upper.copy()
        for pair, columns in pairs.items():
            if pair in needed and len(columns) == 1:
                lower[columns] = np.maximum(lower[columns], 1)
            elif pair not in needed | optional and not (self.shape == "precedence" and pair[0] == pair[1]):
                upper[columns] = np.minimum(upper[columns], 0)
        return replace(built.matrix, lower=lower, upper=upper)

    def _pairs_of(self, order: Order) -> set[Pair]:
        if self.shape == "slots":
            return {(job, slot) for slot, job in enumerate(order)}
        return set(pairwise(order) if self.shape == "arcs" else combinations(order, 2))

    def solution(self, built: Built, instance: Instance, values: Floats) -> Solution | None:
        if not len(values) or (pairs := self.columns(built, instance)) is None:
            return None
        shares = {pair: float(values[columns].sum()) for pair, columns in pairs.items()}
        if any(abs(share - round(share)) > FRACTION for share in shares.values()):
            return Solution(flaw=f"{self.variable} takes fractions")
        chosen, count = {pair for pair, share in shares.items() if share > 0.5}, len(instance.jobs)
        if self.shape == "arcs":
            return _from_arcs(chosen - {(DUMMY, DUMMY)}, instance)
        if self.shape == "slots":
            return _from_slots(chosen, instance, {job for job, _ in pairs})
        chosen |= {(b, a) for a, b in pairs if (a, b) not in chosen and (b, a) not in pairs}
        order = tuple(sorted(range(count), key=lambda job: sum(a != b == job for a, b in chosen)))
        if {(a, b) for a, b in chosen if a != b} == self._pairs_of(order):
            return Solution(order)
        return Solution(flaw=f"{self.variable} ranks the jobs in no single order")


@dataclass(frozen=True)
class Solution:
    """An order, or the `flaw` that keeps the binaries from being one. `tours` are as `models.tours` gives them."""

    order: Order | None = None
    flaw: str = ""
    tours: list[list[int]] | None = None


def _from_arcs(arcs: set[Pair], instance: Instance) -> Solution:
    ids, count = instance.ids, len(instance.jobs)
    for side, which in enumerate(("after", "before")):
        ends = [arc[side] for arc in sorted(arcs)]
        if shared := [job for job in ends if ends.count(job) > 1]:
            place = f"right {which} {ids[shared[0]]}" if shared[0] != DUMMY else ("first", "last")[side]
            return Solution(flaw=f"two jobs come {place}")
    tours = paths_of({tail + 1: count + 1 if head == DUMMY else head + 1 for tail, head in arcs}) or [[1]]
    order = tuple(job - 1 for job in tours[0] if 1 <= job <= count)
    if loops := [" > ".join(ids[job - 1] for job in tour) for tour in tours if tour[0] == tour[-1] and len(tour) > 1]:
        if len(tours) == 1 and len(order) > count > 1:
            return Solution(flaw=f"the jobs form a ring with no first one: {loops[0]}", tours=tours)
        return Solution(flaw=f"it has subtours: {'; '.join(loops)}", tours=tours)
    if len(order) != line_of(instance).slots:
        return Solution(flaw="its arcs do not join the jobs in one chain", tours=tours)
    return Solution(order, tours=tours)


def _from_slots(places: set[Pair], instance: Instance, indexed: set[int]) -> Solution:
    """A job with no index of its own goes by that of its first twin."""
    slots = [[job for job, at in sorted(places) if at == slot] for slot in range(line_of(instance).slots)]
    if odd := [slot for slot, jobs in enumerate(slots) if len(jobs) != 1]:
        held = " and ".join(instance.ids[job] for job in slots[odd[0]]) or "no job"
        return Solution(flaw=f"slot {odd[0] + 1} holds {held}")
    goes_by = {job: job if job in indexed else first for job, first in enumerate(first_twins(instance))}
    order: list[int] = []
    for (placed,) in slots:
        if not (free := [job for job in goes_by if goes_by[job] == placed and job not in order]):
            return Solution(flaw=f"{instance.ids[placed]} is in more than one slot")
        order.append(free[0])
    return Solution(tuple(order))


def first_twins(instance: Instance) -> list[int]:
    """For each job, the first that is identical to it."""
    paired = {name for pair in instance.pair_rules for name in (pair.first, pair.second)}
    kinds = [job if job.id in paired else replace(job, id="alike") for job in instance.jobs]
    return [kinds.index(kind) for kind in kinds]


def _number(label: Label) -> int | None:
    if isinstance(label, int):
        return label
    return int(digits[0]) if (digits := re.search(r"\d{1,9}$", label)) else None


def readings_of(built: Built, instance: Instance) -> Iterator[Reading]:
    """Every reading that fits the indices, the usual ones first. The instance needs more jobs than stations."""
    matrix, count = built.matrix, len(instance.jobs)
    names = list(dict.fromkeys(built.variable.tolist()))
    for name in sorted(names, key=lambda name: not matrix.is_integer[built.variable == name].any()):
        indices = [built.index[column] for column in np.flatnonzero(built.variable == name)]
        for axes in permutations(range(min(map(len, indices))), 2):
            is_square = len({(index[axes[0]], index[axes[1]]) for index in indices}) == count * count
            for shape in ("slots", "arcs", "precedence") if is_square else ("arcs", "precedence"):
                found: list[dict[Pair, list[int]]] = []
                for first_job in (1, 0, 2):
                    reading = Reading(name, shape, (axes[0], axes[1]), first_job)
                    pairs = reading.columns(built, instance)
                    if pairs and pairs not in found and _joins_all(pairs, count, shape):
                        found.append(pairs)
                        yield reading


def _joins_all(pairs: dict[Pair, list[int]], count: int, shape: str) -> bool:
    """Jobs against stations have indices in range too, but not every pair, nor one of each two."""
    ways = {((a, b) in pairs) + ((b, a) in pairs) for a, b in combinations(range(count), 2)}
    return ways == {2} or (ways == {1} and shape == "precedence")
