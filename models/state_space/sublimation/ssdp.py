"""The loop of successive sublimation: improve the multipliers, eliminate arcs, and add a relaxed count to the state.

Each count that is added tightens the state-space relaxation. The loop ends when no walk is left within the limit.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from paceline.problem.arrays import Floats, Ints
from paceline.solving.search import Search

from .network import NEVER, Network, Stopped, Subproblem
from .newton import newton_ascent
from .settings import SETTINGS

BYTES_A_PLACE = 8


class Ssdp:
    """Every sequence that costs `limit` or less is a walk of the network, at no more than its cost.

    No sequence costs less than `bound`. `offer` takes a sequence's types, and returns the most that a cheaper one than
    the best so far can cost. Costs and multipliers are in the network's whole units.
    """

    def __init__(
        self, network: Network, limit: int, count: Ints, color: Ints, offer: Callable[[list[int] | None], int]
    ) -> None:
        self._network, self.limit, self._count, self._offer = network, limit, count, offer
        self._least = 0
        self.steps: list[tuple[Ints, Ints]] = []  # each elimination's multipliers and counted set, for a certificate
        # What can be counted: each color's jobs, and then each type's.
        self._colors = int(color.max()) + 1
        self._sets = np.vstack([color == np.arange(self._colors)[:, None], np.eye(len(count))]).astype(np.int64)

    @property
    def bound(self) -> int:
        return min(self._least, self.limit + 1)

    def run(self, multiplier: Floats, most_arcs: int, table_bytes: float, search: Search) -> None:
        nothing = 0 * self._count
        with suppress(Stopped):
            counted = nothing
            while self._eliminate(multiplier, counted, most_arcs, search) is not None:
                temperature = SETTINGS.temperature * (self.limit + 1 - self._dual_value)
                multiplier, _, surplus = newton_ascent(self._network, self._count, multiplier, temperature, search)
                if (walk := self._eliminate(multiplier, nothing, most_arcs, search)) is None:
                    return
                own = np.bincount(walk, minlength=len(self._count)) - self._count
                before, self.limit = self.limit, min(self.limit, self._offer(None if own.any() else walk))
                if own.any():
                    counted = self._next_set(np.vstack([surplus, own]), table_bytes)
                elif self.limit < before:
                    counted = nothing
                else:
                    return  # the network has rounded that sequence's cost down, and can tell no more

    def _eliminate(self, multiplier: Floats, counted: Ints, most_arcs: int, search: Search) -> list[int] | None:
        """Returns a cheapest walk, which is empty after a count. None if no walk is left."""
        whole = (multiplier - multiplier.min()).clip(max=NEVER // 2 // self._count.sum() - 1).astype(np.int64)
        self.steps.append((whole, counted))
        subproblem = Subproblem(self._network, whole, counted, int(counted @ self._count), search)
        paid = int(whole @ self._count)
        self._dual_value = subproblem.least - paid
        self._least = max(self._least, self._dual_value)
        while self._least <= self.limit:
            if smaller := subproblem.within(self.limit + paid, most_arcs):
                self._network = smaller
                return [] if counted.any() else subproblem.cheapest()
            self.limit = self._least - 1 + int(SETTINGS.retreat * (self.limit + 1 - self._least))
        return None

    def _next_set(self, surplus: Floats, table_bytes: float) -> Ints:
        """What most walks get wrong: a color if possible, since its count adds few nodes and proves much."""
        miss, sizes = (np.einsum("wk,sk->ws", surplus, self._sets) != 0).mean(axis=0), self._sets @ self._count
        merit = miss / np.log(sizes + 1.0).clip(min=np.log(2))
        merit[: self._colors] = np.where(miss > SETTINGS.color_miss, 2 + miss, 0)[: self._colors]
        merit[(sizes + 1) * len(self._network.first) * BYTES_A_PLACE > min(table_bytes, 2**32)] = 0
        if not merit.any():
            raise Stopped
        return np.asarray(self._sets[merit.argmax()])
