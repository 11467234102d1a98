"""One step of the labelling algorithm: extend a layer's labels, and drop those that are dominated or bounded out.

Adding a job adds a constant to the key, so the next layer is a merge of one sorted stream for each type. It needs no
hash table, and threads can share it out by ranges of keys.
"""

from __future__ import annotations

from collections.abc import Callable

from paceline.problem.arrays import Bools
from paceline.runtime.compiling import fingerprint, kernel, step

from .bounds import keep_promising
from .dominance import admit
from .extension import extend_label
from .labels import NO_KEY, ZERO, Layer, Problem, Scratch


@step
def _seek(p: Problem, s: Scratch, old: Layer, t: int, at: int, high: int) -> None:
    """Point type t's stream at the next label from `at` that has that move."""
    size = len(old.moves)
    while at < size and not old.moves[at] >> t & 1:
        at += 1
    key = old.labels[at]["key"] + (1 << p.shift[t]) if at < size else NO_KEY
    s.cursor[t], s.head[t] = at, key if key < high else NO_KEY


@step
def _first_from(old: Layer, key: int) -> int:
    low, high = 0, len(old.moves)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if old.labels[middle]["key"] < key else (low, middle)
    return low


def _entry(sources: str) -> Callable[..., tuple[int, int]]:
    # Numba's cache misses a change to a callee in another file, but not one to a variable of the closure.
    def extend(
        p: Problem,
        s: Scratch,
        old: Layer,
        new: Layer,
        filled: int,
        low: int,
        high: int,
        cutoff: float,
        slack: float,
        stop: Bools,
    ) -> tuple[int, int]:
        """Build in `new` the labels with `filled` slots and keys in low..high-1.

        Returns how many were written, and the key to resume from if `new` filled up or `stop` was set. With
        `filled` 0, it readies the root label, which the caller has put in `new`.
        """
        len(sources)
        if filled == 0:
            return keep_promising(p, s, new, filled, filled + 1, filled, cutoff), high
        for t in range(len(p.jobs)):
            _seek(p, s, old, t, _first_from(old, low - (1 << p.shift[t])), high)
        size = ZERO
        while True:
            key = NO_KEY
            for t in range(len(p.jobs)):
                key = min(key, s.head[t])
            if key == NO_KEY:
                return size, high
            end = size
            for t in range(len(p.jobs)):
                while s.head[t] == key:
                    if end == len(new.moves) or stop[0]:
                        return size, key
                    load = extend_label(p, old, s.cursor[t], t, filled - 1, new, end)
                    s.load[end] = new.labels[end]["cost"] + load
                    end = admit(p, s, new, size, end, slack)
                    _seek(p, s, old, t, s.cursor[t] + 1, high)
            size = end if filled == p.slots else keep_promising(p, s, new, size, end, filled, cutoff)

    return kernel(extend)


extend = _entry(fingerprint(__file__))
