"""Running tasks side by side, while the listener hears how they are doing."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import replace

from paceline.solving.search import Progress, Search

REPORT_SECONDS = 0.25

Task = Callable[[Search], None]


def watched(search: Search, tasks: Sequence[Task], news: Callable[[], Progress], is_over: Callable[[], bool]) -> None:
    """Run the tasks on threads, and give the listener news meanwhile. A task that ends may end the others."""
    over = threading.Event()

    def run(task: Task) -> None:
        task(replace(search, cancel=over))
        if is_over():
            over.set()

    with ThreadPoolExecutor(min(len(tasks), search.threads)) as pool:
        running = [pool.submit(run, task) for task in tasks]
        try:
            while wait(running, timeout=REPORT_SECONDS, return_when=FIRST_EXCEPTION).not_done:
                if any(each.done() and each.exception() for each in running):
                    break
                if search.listener:
                    search.listener(news())
        finally:
            over.set()
        for each in running:
            each.result()
