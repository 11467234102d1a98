"""Which jobs are feasible for the next slot, for the heuristics that fill the slots in order."""

from __future__ import annotations

from copy import copy

import numpy as np

from paceline.problem.arrays import Bools, Ints
from paceline.problem.line import Line
from paceline.problem.rules.slot import SlotRule

FIRST = np.zeros(1, dtype=np.int64)


class Feasible:
    """The hard rules' states after one beginning or, once it is `forked`, after each of several of one length."""

    def __init__(self, line: Line) -> None:
        self._line, self._slot = line, 0
        self._rules = [rule for rule in line.rules if not isinstance(rule, SlotRule)]  # the time windows hold those
        self._states = [[rule.start] for rule in self._rules]
        self._left = [rule.counts[None].copy() for rule in self._rules]
        self._deadlines, self._deadline_of = np.unique(line.time_windows[:, 1], return_inverse=True)
        self._due = np.bincount(self._deadline_of)[None]  # the jobs left with each deadline

    def forked(self, beginnings: int) -> Feasible:
        other = copy(self)
        other._states = [states * beginnings for states in self._states]
        other._left = [left.repeat(beginnings, axis=0) for left in self._left]
        other._due = self._due.repeat(beginnings, axis=0)
        return other

    def allows(self, jobs: Ints, beginnings: Ints = FIRST) -> Bools:
        """Whether each job may follow its beginning."""
        allowed = self._in_time(jobs, beginnings) if self._line.placement else np.ones(len(jobs), dtype=np.bool_)
        for rule, states, left in zip(self._rules, self._states, self._left, strict=True):
            if not (is_open := rule.open_marks(states, left, self._slot)).all():
                allowed &= is_open[beginnings, rule.marks[jobs]]
        return allowed

    def _in_time(self, jobs: Ints, beginnings: Ints) -> Bools:
        """Where the jobs due by some slot just fit, one of those must come next. So slot rules lead to no dead end."""
        due, room = self._due.cumsum(axis=1), (self._deadlines + 1 - self._slot).clip(min=0)
        is_binding = (due > 0) & (due >= room) & (self._deadlines < self._line.slots)
        most_urgent = np.where(is_binding, np.where(due > room, -1, self._deadlines), self._line.slots).min(axis=1)
        first, last = self._line.time_windows[jobs].T
        in_time: Bools = (first <= self._slot) & (last <= most_urgent[beginnings])
        return in_time

    def place(self, jobs: list[int], beginnings: Ints = FIRST) -> None:
        """Fill the next slot of these beginnings. The others have ended."""
        for rule, states, left in zip(self._rules, self._states, self._left, strict=True):
            for beginning, mark in zip(beginnings.tolist(), rule.marks[jobs].tolist(), strict=True):
                states[beginning] = rule.after(states[beginning], mark, self._slot)
                left[beginning, mark] -= 1
        if self._line.placement:
            self._due[beginnings, self._deadline_of[jobs]] -= 1
        self._slot += 1

    def finished_in_haste(self, order: list[int]) -> list[int] | None:
        """For when the time is up: the beginning, and then the rest by color. None where that would take a search."""
        line = self._line
        if any(rule.may_conflict for rule in line.rules):
            return None
        rest = np.setdiff1d(np.arange(line.jobs), order)
        rest = rest[np.argsort(line.color[rest], kind="stable")]
        by_color = [*order, *rest[: line.slots - len(order)].tolist()]
        if not any(rule.breaches(np.array([by_color])).any() for rule in line.rules):
            return by_color
        order, left = list(order), np.bincount(line.color[rest], minlength=line.colors)
        ends = np.cumsum(left)
        while len(order) < line.slots:
            heads = rest[(ends - left).clip(max=len(rest) - 1)]
            allowed = (left > 0) & self.allows(heads)
            if not allowed.any():
                return None
            goes_on = order and allowed[line.color[order[-1]]]
            color = line.color[order[-1]] if goes_on else (left * allowed).argmax()
            order.append(int(heads[color]))
            self.place(order[-1:])
            left[color] -= 1
        return order
