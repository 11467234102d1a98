"""Spread calls over spawned processes, and take each answer as it comes."""

from __future__ import annotations

import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from paceline.plugins.sandbox import Cancelled, Sandbox
from paceline.problem import checks
from paceline.solving.search import cores, interrupted

T = TypeVar("T")
R = TypeVar("R")

Tally = Callable[[int, int], None]  # told (done, total)
_END = object()


def worker_count(workers: int | None) -> int:
    return cores() if workers is None else checks.whole(workers, "workers", 512)


def stream(work: Callable[[Sandbox, T], Iterable[R]], items: Iterable[T], workers: int) -> Iterator[R]:
    """All that `work` yields for each item, in the order it comes. Ctrl-C ends it after what is finished.

    `work` runs in a thread here, and makes its heavy calls through the sandbox that it is given.
    """
    waiting, lock, cancel = iter(items), threading.Lock(), threading.Event()
    outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def serve() -> None:
        try:
            with Sandbox(cancel) as sandbox:
                while not (cancel.is_set() or interrupted()):
                    with lock:
                        item: Any = next(waiting, _END)
                    if item is _END:
                        break
                    for answer in work(sandbox, item):
                        outbox.put(answer)
        except Cancelled:
            pass
        except BaseException as error:
            outbox.put(error)
        finally:
            outbox.put(_END)

    threads = [threading.Thread(target=serve, daemon=True) for _ in range(workers)]
    for thread in threads:
        thread.start()
    try:
        while workers:
            try:
                answer = outbox.get(timeout=0.1)  # a wait with no end would hold up Ctrl-C on Windows
            except queue.Empty:
                continue
            if answer is _END:
                workers -= 1
            elif isinstance(answer, BaseException):
                raise answer
            else:
                yield answer
    finally:
        cancel.set()
        for thread in threads:
            thread.join()


def call_all(
    function: Callable[..., R], calls: list[tuple[Any, ...]], workers: int, tally: Tally | None
) -> dict[int, R]:
    """Each call's answer by its place in `calls`. Those not finished at a Ctrl-C are missing."""
    answers: dict[int, R] = {}

    def work(sandbox: Sandbox, place: int) -> list[tuple[int, R]]:
        return [(place, sandbox.call(function, *calls[place]))]

    for place, answer in stream(work, range(len(calls)), min(workers, len(calls))):
        answers[place] = answer
        if tally:
            tally(len(answers), len(calls))
    return answers
