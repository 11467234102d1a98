"""The hard rules' part of a label: a state of each rule's automaton.

A layer's states are numbered, and a label holds one number for each rule. Before a layer is extended, the states that
it holds are stepped into a table. So the compiled search knows no rule, and only states that are reached cost anything.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from paceline.problem.arrays import Array, Ints
from paceline.problem.line import Line
from paceline.problem.rules.rule import Rule

NO_BITS = -1
MOST_BITS = 62
STATE_BYTES = 400  # while a table is made


class Transitions(NamedTuple):
    marks: Ints  # [type, rule]
    following: Array  # [state of the last layer, mark]
    allowed: Ints  # for each state of this layer, a bit for each type that may come next
    bits: Ints  # and its `restraints`, of which a subset dominates, or NO_BITS


class Automata:
    """For one pass. The first label's states are numbered as the rules are, and `table` leads to the newest layer."""

    def __init__(self, line: Line, rules: Sequence[Rule]) -> None:
        self._rules, self._slots = rules, line.slots
        examples = [jobs[0] for jobs in line.types]
        self._marks = np.array([[rule.marks[job] for rule in rules] for job in examples], dtype=np.int64)
        self._types_of = [[0] * len(rule.counts) for rule in rules]  # for each mark, a bit for each of its types
        for (t, r), mark in np.ndenumerate(self._marks):
            self._types_of[r][mark] |= 1 << t
        self._tabulate([(r, rule.start) for r, rule in enumerate(rules)], np.zeros((0, 0), dtype=np.int32), 0)

    def step(self, held: Array, slot: int) -> None:
        """Fill the slot, from the states that a layer holds."""
        numbers: dict[tuple[int, Hashable], int] = {}
        allowed = self.table.allowed.tolist()
        following = np.zeros((len(allowed), max(map(len, self._types_of), default=0)), dtype=np.int32)
        for number in np.flatnonzero(np.bincount(held.ravel())).tolist():
            r, state = self._states[number]
            for mark, types in enumerate(self._types_of[r]):
                if allowed[number] & types:
                    after = r, self._rules[r].after(state, mark, slot)
                    following[number, mark] = numbers.setdefault(after, len(numbers))
        self._tabulate(list(numbers), following, slot + 1)

    def _tabulate(self, states: list[tuple[int, Hashable]], following: Array, slot: int) -> None:
        allowed, bits = np.zeros(len(states), dtype=np.int64), np.full(len(states), NO_BITS, dtype=np.int64)
        for number, (r, state) in enumerate(states):
            rule, marks = self._rules[r], enumerate(self._types_of[r])
            if slot < self._slots:
                allowed[number] = sum(types for mark, types in marks if types and rule.allows(state, mark, slot))
            restraints = rule.restraints(state, slot)
            if restraints is not None and restraints.bit_length() <= MOST_BITS:
                bits[number] = restraints
        self._states, self.table = states, Transitions(self._marks, following, allowed, bits)
