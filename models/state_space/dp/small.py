"""`dp` for a few jobs, in plain numpy, so that a first run waits for no compiler.

It has the layers and the dominance of docs/internals/dp.md, but no bounds, and it compares only labels with the same
paint.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from paceline.models.state_space.registers import first_cells, prepaid, stepped, width_of
from paceline.problem.arrays import Array, Bools, Ints
from paceline.problem.line import Line, pass_job
from paceline.problem.parts import exact
from paceline.solving.search import Search

from .automata import Automata

MOST_JOBS = 10
ROUNDS = 16  # of dominance: each key's best label left is held against the others
BYTES_A_CELL = 64  # of a layer, with numpy's copies


class Labels(NamedTuple):
    types: Array  # [label, slot]
    left: Array  # [label, type]
    cost: Array
    held: Array  # the lags, and after them the cells of the counted stations
    color: Ints
    run: Ints
    setups: Ints
    states: Array  # [label, rule]

    def take(self, rows: Array) -> Labels:
        return Labels._make(part[rows] for part in self)


class SmallSearch:
    """After `run`, `order` is the best one below the cost to beat, if there is any.

    Costs are in grains, as floats or else as Python's whole numbers, which are exact at any size.
    """

    def __init__(
        self, line: Line, batch: int | None = None, max_setups: int | None = None, in_floats: bool = True
    ) -> None:
        self._kind: type = np.float64 if in_floats else np.object_
        self._unit = line.grain.unit if in_floats else line.grain.size
        self._line, self._batch, self._max_setups = line, batch, max_setups
        self._first = first = np.array([jobs[0] for jobs in line.types])
        self._count = np.array([len(jobs) for jobs in line.types])
        self._color, self._automata = line.color[first], Automata(line, line.rules)
        self._gain = line.gain[first][:, line.costly].astype(self._kind)
        self._room = line.room[line.costly].astype(self._kind)
        cells = [rule.price for rule in line.counted for _ in range(width_of(rule))]
        self._held_price = self._priced([*(line.exact_price[j] for j in line.costly), *cells])
        self._violation_price = self._priced([rule.price for rule in line.counted])
        self._setup = self._priced(list(map(exact, line.setup.ravel().tolist()))).reshape(line.setup.shape)
        self._purge = self._priced([Fraction() if line.run_limit else exact(line.purge)])
        self.order: list[int] | None = None
        self.labels = 0

    def _priced(self, costs: list[Fraction]) -> Array:
        units = [cost / self._unit for cost in costs]
        return np.array(units if self._kind is np.float64 else list(map(int, units)), dtype=self._kind)

    def run(self, to_beat: float, search: Search, memory: float) -> bool:
        """False if the search stopped, or a layer would not fit in `memory` bytes."""
        labels, cutoff = self._root(), self._line.grain.cutoff(to_beat)
        if self._kind is np.object_ and to_beat < math.inf:
            cutoff = math.ceil(Fraction(math.nextafter(to_beat, math.inf)) / self._unit)
        for slot in range(self._line.slots):
            parents, types = np.nonzero(self._moves(labels))
            if search.stop_reason() or BYTES_A_CELL * len(parents) * (len(self._held_price) + 4) > memory:
                return False
            self._automata.step(labels.states, slot)
            labels = self._placed(labels.take(parents), types, slot)
            is_allowed = True if self._max_setups is None else labels.setups <= self._max_setups
            labels = labels.take((labels.cost < cutoff) & is_allowed)
            if not len(labels.cost):
                return True
            labels = labels.take(self._undominated(labels))
            self.labels += len(labels.cost)
        self.order = self._line.jobs_of(labels.types[labels.cost.argmin()].tolist())
        return True

    def _root(self) -> Labels:
        line = self._line
        held: Array = np.concatenate([line.start_lag[line.costly], *map(first_cells, line.counted)]).astype(self._kind)
        types, left = np.zeros((1, 0), np.int8), self._count.astype(np.int8)[None]
        color, run, setups = np.array([[line.start_color], [line.start_run], [0]])
        states = np.arange(len(line.rules))[None]
        return Labels(types, left, self._priced([prepaid(line)]), held[None], color, run, setups, states)

    def _moves(self, labels: Labels) -> Bools:
        moves: Bools = labels.left > 0
        if self._batch:
            painted = (self._count - labels.left) @ (self._color[:, None] == self._color)
            in_batch = moves & (painted % self._batch > 0)
            moves = np.where(in_batch.any(axis=1, keepdims=True), in_batch, moves)
        allowed = np.bitwise_and.reduce(self._automata.table.allowed[labels.states], axis=1)
        moves &= (allowed[:, None] >> np.arange(len(self._count)) & 1) > 0
        return moves

    def _placed(self, before: Labels, types: Ints, slot: int) -> Labels:
        """Each label with a job of its type added."""
        line, color, end = self._line, self._color[types], len(self._room)
        changes = color != before.color
        purges = ~changes & (before.run == line.max_run)
        cost = before.cost + np.where(purges, self._purge, self._setup[before.color, color])
        run = np.where(changes | purges, 1, before.run + 1) * line.can_purge[color]
        setups = before.setups + (changes | purges) * (slot > 0 or not line.starts_clean)

        lags, undone = pass_job(before.held[:, :end], self._gain[types], self._room)
        cost += undone @ self._held_price[:end]
        held = [lags]
        for rule, price in zip(line.counted, self._violation_price, strict=True):
            cells, has = before.held[:, end : end + width_of(rule)], rule.has[self._first][types]
            (paid, after), (paid_without, after_without) = stepped(rule, cells, True), stepped(rule, cells, False)
            cost += price * np.where(has, paid, paid_without)
            held.append(np.where(has[:, None], after, after_without))
            end += width_of(rule)

        left = before.left - (types[:, None] == np.arange(len(self._count)))
        placed = np.column_stack([before.types, types.astype(np.int8)])
        table = self._automata.table
        states = table.following[before.states, table.marks[types]]
        return Labels(placed, left, cost, np.hstack(held), color, run, setups, states)

    def _undominated(self, labels: Labels) -> Ints:
        subset = labels.left @ np.cumprod([1, *(self._count[:-1] + 1)])
        keys = [(labels.run * self._line.colors + labels.color) << MOST_JOBS | subset, *labels.states.T]
        keys += [labels.setups] if self._max_setups is not None else []
        by_load = np.argsort(labels.cost + labels.held @ self._held_price, kind="stable")
        rest = by_load[np.lexsort(np.array(keys)[:, by_load])]
        group = np.cumsum(np.diff(np.array(keys)[:, rest], prepend=-1).any(axis=0))
        kept: list[Ints] = []
        while len(rest) and len(kept) < ROUNDS:
            leads = np.diff(group, prepend=-1) > 0
            kept.append(rest[leads])
            leader = kept[-1][np.cumsum(leads) - 1]
            behind = np.maximum(labels.held[leader] - labels.held[rest], 0) @ self._held_price
            may_win = labels.cost[rest] < labels.cost[leader] + behind
            rest, group = rest[may_win], group[may_win]
        return np.concatenate([*kept, rest])
