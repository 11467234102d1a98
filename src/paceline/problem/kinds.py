"""Identical jobs are of one *kind*. One type may hold several kinds, such as two bodies that no rule names."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from .instance import Instance, line_of


class Kinds:
    """Jobs are identical if they have the same color, body, options, times and rules."""

    def __init__(self, instance: Instance) -> None:
        self._of_type: list[list[list[int]]] = []
        self._first = list(range(len(instance.jobs)))  # of each job's kind
        for jobs in line_of(instance).types:
            kinds: dict[object, list[int]] = {}
            for job in jobs:
                # Jobs of one type already have the same color and times.
                one = instance.jobs[job]
                kind = kinds.setdefault((one.body, frozenset(one.options), one.earliest, one.latest), [])
                kind.append(job)
                self._first[job] = kind[0]
            self._of_type.append(list(kinds.values()))

    def are_alike(self, one: Sequence[int], other: Sequence[int]) -> bool:
        return all(self._first[a] == self._first[b] for a, b in zip(one, other, strict=True))

    def count(self, used: Sequence[int]) -> int:
        """The different sequences that one sequence of types stands for, given how many jobs of each type it runs."""
        return math.prod(_words([*map(len, kinds)], slots) for kinds, slots in zip(self._of_type, used, strict=True))

    def orders(self, types: Sequence[int]) -> Iterator[list[int]]:
        """Those sequences, one by one."""
        taken = [[0] * len(kinds) for kinds in self._of_type]
        order: list[int] = []
        chosen: list[int] = []
        kind = 0
        while True:
            if len(order) == len(types):
                yield list(order)
            elif kind < len(kinds := self._of_type[t := types[len(order)]]):
                if taken[t][kind] < len(kinds[kind]):
                    order.append(kinds[kind][taken[t][kind]])
                    taken[t][kind] += 1
                    chosen.append(kind)
                    kind = -1
                kind += 1
                continue
            if not order:
                return
            order.pop()
            kind = chosen.pop()
            taken[types[len(order)]][kind] -= 1
            kind += 1


def _words(supplies: list[int], length: int) -> int:
    """How many words of this length can be spelled with so many of each letter."""
    ways, left = {0: 1}, sum(supplies)
    for supply in supplies:
        left -= supply
        ways = {
            total: sum(number * math.comb(total, had) for had, number in ways.items() if 0 <= total - had <= supply)
            for total in range(max(length - left, 0), min(max(ways) + supply, length) + 1)
        }
    return ways[length]
