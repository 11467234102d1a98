"""B(k): the least cost of a whole sequence that begins with a given sequence's first k jobs, or a range that holds it.

B never falls as k grows. So a bound on B(k) holds for every later k, and a sequence that shares the given one's first
m jobs caps B up to m. Most values follow from those two facts, with no solve of their own.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from paceline.problem.bounds import quick_bound
from paceline.problem.instance import line_of
from paceline.problem.schedule import Schedule, score
from paceline.solving.result import Result
from paceline.solving.running import run_after
from paceline.solving.search import Progress, Search, cheapest, notes_only
from paceline.studies.proofs import BEST

PROOF_SHARE = 0.5  # of the time left, for a solve that may well end in a proof
TAIL_SHARE = 0.1  # and for an end of the day, once the whole is known to be out of reach
TAIL_GROWTH = 1.25
STRETCHES = 8  # into which the rest of such a day is cut

Solved = dict[tuple[int, ...], Result]  # proved results, by the types of their beginning


class Outlook:
    """`low[k]` is a proved bound on B(k), and `best[k]` the cheapest sequence known to begin with those k job types."""

    def __init__(self, given: Schedule, solved: Solved) -> None:
        self.given, self.line, self._solved = given, line_of(given.instance), solved
        self._types = self.line.type_of[list(given.order)].tolist()
        slots = len(given.order)
        self.low = [min(quick_bound(self.line), given.cost)] * slots + [given.cost]
        self.best = [given] * (slots + 1)
        self.tried = {0, slots}

    def is_known(self, k: int) -> bool:
        return not self.line.cheaper(self.low[k], self.best[k].cost)

    def narrow(self, search: Search) -> None:
        """From the front while proofs come. After that from the back, and at a few slots in between."""
        slots, k = len(self._types), 0
        while k < slots and self._settle(k, search.share(PROOF_SHARE)):
            k += 1
        front, tail = k, 1
        while slots - tail > front and self._settle(slots - tail, search.share(TAIL_SHARE)):
            tail = max(tail + 1, int(TAIL_GROWTH * tail))
        back = max(slots - tail, front)
        between = sorted({front + (back - front) * part // STRETCHES for part in range(1, STRETCHES)} - {front})
        gaps = [k for k in range(back + 1, slots) if not self.is_known(k)]
        for k in reversed(gaps):
            self._settle(k, search.share(TAIL_SHARE))
        for done, k in enumerate(reversed(between)):
            self._settle(k, search.share(1 / (len(between) - done)))

    def _settle(self, k: int, search: Search) -> bool:
        if not self.is_known(k):
            self._offer(self._start(k))
        if not (self.is_known(k) or search.stop_reason()):
            self._learn(k, self._solve(k, search))
        return self.is_known(k)

    def _start(self, k: int) -> Schedule | None:
        """The best sequence with these k jobs moved to its front, or the best for k - 1 with one more put in place."""
        if k == 0:
            return None
        order = self._as_given(self.best[k - 1].order, k - 1)
        alike = [slot for slot in range(k, len(order)) if self.line.type_of[order[slot]] == self._types[k - 1]]
        edits = [[*dict.fromkeys([*self.given.order[:k], *self.best[0].order])][: len(order)]]
        for slot in alike[:1] + alike[-1:]:
            edits.append([*order[: k - 1], order[slot], *order[k - 1 : slot], *order[slot + 1 :]])
            edits.append([*order[: k - 1], order[slot], *order[k:slot], order[k - 1], *order[slot + 1 :]])
        return cheapest(self.given.instance, edits)

    def _solve(self, k: int, search: Search) -> Result:
        key = tuple(self._types[:k])
        if key in self._solved:
            return self._solved[key]
        if search.listener:
            search.listener(Progress(status=f"the best after slot {k} of {len(self._types)}"))
        start = self._as_given(self.best[k].order, k)
        quiet = replace(search, start=start, listener=notes_only(search.listener))
        result = run_after(self.given.instance, start[:k], BEST, quiet)
        if result.status == "optimal":
            self._solved[key] = result
        return result

    def _learn(self, k: int, result: Result) -> None:
        self.tried.add(k)
        self._offer(result.schedule)
        for later in range(k, len(self.low)):
            self.low[later] = max(self.low[later], min(result.bound or 0.0, self.best[later].cost))

    def _offer(self, found: Schedule | None) -> None:
        if found is None:
            return
        differs = (self.line.type_of[job] != kind for job, kind in zip(found.order, self._types, strict=True))
        shared = next((slot for slot, is_other in enumerate(differs) if is_other), len(self._types))
        for k in range(shared + 1):
            if found._exact_cost < self.best[k]._exact_cost:
                self.best[k] = found

    def _as_given(self, order: Sequence[int], k: int) -> list[int]:
        """An order that begins with the given one's first k types, with those very jobs in their places."""
        order = list(order)
        place = {job: slot for slot, job in enumerate(order)}
        for slot, job in enumerate(self.given.order[:k]):
            if job in place:
                order[place[job]] = order[slot]
                place[order[slot]] = place[job]
            else:
                del place[order[slot]]
            order[slot], place[job] = job, slot
        return order

    def completion(self, k: int) -> Schedule:
        """`best[k]`, beginning with the given sequence's own jobs."""
        return score(self.given.instance, self._as_given(self.best[k].order, k))
