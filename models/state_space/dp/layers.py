"""One pass of the labelling algorithm, within a beam width, a memory limit and the search's time.

The optimum is at least the lesser of the best cost and the least estimate of any label dropped for width.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from paceline.problem.arrays import Array, Ints
from paceline.problem.line import Line
from paceline.solving.result import StoppedBy
from paceline.solving.search import Search

from .automata import STATE_BYTES
from .kernels.labels import NO_KEY, Layer, Problem
from .kernels.merging import extend
from .problem import automata_of, empty_layer, label_bytes, root, scratch

SHARE = 4_000  # parent labels for one task; below this, threads cost more than they save
BLOCK = 2**15  # labels that one kernel call may write
TRAIL_BYTES = 5  # kept of each label of an earlier layer: its parent and its type
JOINING = 1.25  # the room that a layer takes while its blocks are joined, against its own size
SAMPLED = 16  # labels looked at for each range of keys
POLL_SECONDS = 0.02


@dataclass(frozen=True)
class Pass:
    """`order` is the best sequence found below the cutoff. No sequence that it missed is below `bound`."""

    order: list[int] | None
    bound: float
    stopped_by: StoppedBy
    labels: int


class Layers:
    def __init__(self, line: Line, problem: Problem, search: Search, memory: float) -> None:
        self.line, self.problem, self.search, self.memory = line, problem, search, memory
        self._stop = np.zeros(1, dtype=np.bool_)
        self._label_bytes = label_bytes(problem)
        self._sizes: list[int] = []  # of the blocks built for this layer; threads append to it
        self._room, self._cutoff = 0.0, math.inf

    def run(self, width: float, to_beat: float, only_bounds: bool = False) -> Pass:
        """Look for a sequence cheaper than `to_beat`, keeping at most `width` labels a layer.

        With `only_bounds`, it builds no label that is worse than one that it has dropped. That gives as high a bound
        far sooner, but a sequence only where it is the optimum.
        """
        problem, grain = self.problem, self.line.grain
        trail: list[tuple[Array, Array]] = []
        dropped, labels, bound = math.inf, 0, 0.0
        with self.building(problem, grain.cutoff(to_beat), grain.slack(to_beat) / problem.slots) as layer:
            for filled in range(1, problem.slots + 1):
                if not len(layer.moves):
                    break
                bound = max(bound, min(dropped, float(layer.labels["estimate"].min())))
                if len(layer.moves) > width:
                    rows, least_dropped = narrowed(layer, int(width))
                    layer = Layer._make(part[rows] for part in layer)
                    dropped = min(dropped, least_dropped)
                    self._cutoff = min(self._cutoff, dropped) if only_bounds else self._cutoff
                trail.append((layer.labels["parent"].copy(), layer.labels["type"].astype(np.int8)))
                labels += len(layer.moves)
                blocks = self.next_blocks(layer, filled, TRAIL_BYTES * labels, JOINING)
                if reason := self.stop_reason():
                    return Pass(None, grain.searched_bound(bound), reason, labels)
                del layer
                layer = self.joined(blocks)
        order = self.line.jobs_of(_best_types(layer, trail)) if len(layer.moves) else None
        return Pass(order, grain.searched_bound(dropped), "finished", labels)

    @contextmanager
    def building(self, problem: Problem, cutoff: float, slack: float) -> Iterator[Layer]:
        """Begin a pass. Gives the first layer, which is empty if nothing can end below the cutoff."""
        self._built, self._cutoff, self._slack = problem, cutoff, slack
        self._automata, self._stop[0] = automata_of(self.line), False
        layer = root(problem, self.line)
        size, _ = extend(problem, scratch(problem, 1), layer, layer, 0, 0, NO_KEY, cutoff, 0.0, self._stop)
        with ThreadPoolExecutor(self.search.threads) as self._pool:
            yield Layer._make(part[:size] for part in layer)

    def stop_reason(self) -> StoppedBy | None:
        return self.search.stop_reason() or ("memory_limit" if self._stop[0] else None)

    def joined(self, blocks: list[Layer]) -> Layer:
        """One layer from its blocks, each freed as soon as it is copied."""
        if len(blocks) == 1:
            return blocks.pop()
        end = sum(len(block.moves) for block in blocks)
        layer = empty_layer(self._built, end)
        while blocks:
            block = blocks.pop()
            for whole, part in zip(layer, block, strict=True):
                whole[end - len(part) : end] = part
            end -= len(block.moves)
        return layer

    def next_blocks(self, layer: Layer, filled: int, kept_bytes: int, growth: float) -> list[Layer]:
        """The next layer in pieces. It will come to take `growth` times its own size."""
        if layer.states.size:
            self._automata.step(layer.states, filled - 1)
            self._built = self._built._replace(rules=self._automata.table)
        free = self.memory - self.problem.guide.to_go.nbytes - kept_bytes - STATE_BYTES * len(self._built.rules.bits)
        self._room = (free / self._label_bytes - len(layer.moves)) / growth
        self._sizes.clear()
        if len(layer.moves) <= SHARE // 4:
            return self._build(layer, filled, 0, NO_KEY)
        edges = _even_ranges(self.problem, layer, max(2 * self.search.threads, len(layer.moves) // SHARE))
        tasks = [self._pool.submit(self._build, layer, filled, low, high) for low, high in pairwise(edges)]
        try:
            while wait(tasks[-self.search.threads :], timeout=POLL_SECONDS).not_done:
                if self.search.stop_reason():
                    self._stop[0] = True
            return [block for task in tasks for block in task.result()]
        except BaseException:
            self._stop[0] = True
            raise

    def _build(self, layer: Layer, filled: int, low: int, high: int) -> list[Layer]:
        """The next layer's labels with keys in low..high-1."""
        blocks, capacity = [], min(BLOCK, len(layer.moves) * len(self.problem.jobs))
        while low < high and not self._stop[0]:
            block, space = empty_layer(self.problem, capacity), scratch(self.problem, capacity)
            size, resume = extend(
                self._built, space, layer, block, filled, low, high, self._cutoff, self._slack, self._stop
            )
            capacity *= 2 if resume == low else 1  # one key's labels overflowed the block
            low = resume
            blocks.append(Layer._make(part[:size].copy() for part in block))
            self._sizes.append(size)
            if sum(self._sizes) > self._room:
                self._stop[0] = True
        return blocks


def _even_ranges(problem: Problem, layer: Layer, parts: int) -> list[int]:
    """Edges that cut the next layer's keys into about equal ranges, from a sample of the moves."""
    sample = slice(None, None, max(1, len(layer.moves) // (SAMPLED * parts)))
    has_move = (layer.moves[sample, None] >> np.arange(len(problem.jobs)) & 1).astype(np.bool_)
    keys = np.sort((layer.labels["key"][sample, None] + (1 << problem.shift))[has_move])
    return [0, *np.unique(keys[:: max(1, len(keys) // parts)][1:]).tolist(), NO_KEY]


def narrowed(layer: Layer, width: int) -> tuple[Ints, float]:
    """The rows of the `width` most promising labels, still sorted by key, and the least estimate among the rest."""
    estimates = layer.labels["estimate"]
    ranked = np.argpartition(estimates, width)
    return np.sort(ranked[:width]), float(estimates[ranked[width]])


def _best_types(last: Layer, trail: list[tuple[Array, Array]]) -> list[int]:
    best = last.labels[np.argmin(last.labels["cost"])]
    types, at = [int(best["type"])], best["parent"]
    for parents, kinds in reversed(trail[1:]):
        types.append(int(kinds[at]))
        at = parents[at]
    return types[::-1]
