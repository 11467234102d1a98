"""Slots for the jobs that slot and pair rules name, or a proof that there are none. Costs play no part.

Each job has a time window. Pair rules narrow the windows, and earliest-due-date scheduling then decides exactly whether
the windows can all be met. Where its schedule breaks a pair, the search splits a window and goes on depth first.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from heapq import heappop, heappush

from .pair import Pair
from .rule import Rule
from .slot import Earliest, Latest

PLANT_RULES = tuple(sort.feature for sort in (Earliest, Latest, Pair))
UNPLACEABLE = "the rules cannot be kept together"  # a reason that stands until a conflict is named
MOST_STEPS = 3_000_000  # jobs and pairs looked at: a few seconds
FIRST_NODES = 200  # before the first restart

Windows = dict[int, tuple[int, int]]  # a job's first and last slot, from 0. One that may wait has `slots` for its last


class Placement:
    """`order` keeps all the slot and pair rules. With none, `is_impossible` says whether that is proved."""

    def __init__(self, rules: Sequence[Rule], jobs: int, slots: int) -> None:
        self._pairs, self._slots = [rule for rule in rules if isinstance(rule, Pair)], slots
        whole_day = 0, slots if slots < jobs else slots - 1
        limits = [[each] * jobs for each in whole_day]
        for rule in rules:
            if isinstance(rule, Earliest | Latest):
                limits[isinstance(rule, Latest)] = [rule.limits[mark] for mark in rule.marks.tolist()]
        self.windows = {job: each for job, each in enumerate(zip(*limits, strict=True)) if each != whole_day}
        for job in (job for pair in self._pairs for job in pair.jobs):
            self.windows[job] = limits[0][job], min(limits[1][job], slots - 1)
        self._free = [job for job in range(jobs) if job not in self.windows]
        self._failures, self._steps = Counter[Pair](), 0
        self.order: list[int] | None = None
        self.is_impossible, nodes = not self._narrow(self.windows), FIRST_NODES
        while not (self.order or self.is_impossible) and self._steps < MOST_STEPS:
            self._search(nodes)
            nodes *= 2

    def _search(self, nodes: int) -> None:
        """The pairs whose splits have failed most go first, so a restart turns to the hard part."""
        waiting: list[tuple[Windows, Windows, Pair | None]] = [(self.windows, {}, None)]
        while waiting and nodes and self._steps < MOST_STEPS:
            parent, change, split = waiting.pop()
            windows, nodes = parent | change, nodes - 1
            self._steps += len(windows)
            slot_of = self._by_due_date(windows) if self._narrow(windows) else None
            if slot_of is None:
                self._failures.update([split] if split else [])
                continue
            broken = [p for p in self._pairs if not p.is_kept_at(slot_of[p.jobs[1]] - slot_of[p.jobs[0]])]
            if not broken:
                job_in, free = {slot: job for job, slot in slot_of.items()}, iter(self._free)
                self.order = [job_in[slot] if slot in job_in else next(free) for slot in range(self._slots)]
                return
            pair = max(broken, key=self._failures.__getitem__)
            waiting += [(windows, change, pair) for change in _splits(pair, windows, slot_of[pair.jobs[0]])]
        self.is_impossible = not waiting

    def _narrow(self, windows: Windows) -> bool:
        """To the slots that each pair can still use. False if one has none."""
        active = self._pairs
        while self._steps < MOST_STEPS:
            self._steps += len(active)
            changed = []
            for pair in active:
                if not (narrowed := _usable(pair, windows)):
                    return False
                if any(windows[job] != window for job, window in narrowed.items()):
                    windows |= narrowed
                    changed.append(pair)
            if not changed and active is self._pairs:
                break
            active = changed or self._pairs
        return True

    def _by_due_date(self, windows: Windows) -> dict[int, int] | None:
        """Give each slot to the most urgent job that may take it, or else to one without rules."""
        coming = sorted(windows, key=lambda job: -windows[job][0])
        ready: list[tuple[int, int]] = []
        slot_of, slot, free = {}, 0, len(self._free)
        while slot < self._slots:
            while coming and windows[coming[-1]][0] <= slot:
                heappush(ready, (windows[coming[-1]][1], coming.pop()))
            if not ready:
                until = min(windows[coming[-1]][0], self._slots) if coming else self._slots
                slot, free = until, free - (until - slot)
            elif ready[0][0] < slot:
                return None
            else:
                slot_of[heappop(ready)[1]], slot = slot, slot + 1
        must_run = (job for job, (_, last) in windows.items() if last < self._slots)
        return slot_of if free >= 0 and all(job in slot_of for job in must_run) else None


def _usable(pair: Pair, windows: Windows) -> Windows:
    """The two jobs' windows, over the orders in which they can stand."""
    usable: Windows = {}
    for one, other in (pair.jobs, pair.jobs[::-1]) if pair.is_reversible else (pair.jobs,):
        (first, last), (other_first, other_last) = windows[one], windows[other]
        before = max(first, other_first - pair.most), min(last, other_last - pair.least)
        after = max(other_first, first + pair.least), min(other_last, last + pair.most)
        if before[0] <= before[1] and after[0] <= after[1]:
            for job, (low, high) in ((one, before), (other, after)):
                known = usable.get(job, (low, high))
                usable[job] = min(known[0], low), max(known[1], high)
    return usable


def _splits(pair: Pair, windows: Windows, slot: int) -> list[Windows]:
    """Windows that share no placement and miss none; the last is tried first. `slot` is the first job's now."""
    one, other = pair.jobs
    if windows[one] == (slot, slot):
        first, last = windows[other]
        return [{other: (max(first, slot + pair.least), last)}, {other: (first, min(last, slot - pair.least))}]
    first, last = windows[one]
    return [{one: window} for window in ((first, slot - 1), (slot + 1, last), (slot, slot))]
