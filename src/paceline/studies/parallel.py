"""Many calls at once, each in a sandbox, here or on a Dask cluster. Each answer is taken as it comes."""

from __future__ import annotations

import functools
import os
import queue
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, Protocol, TypeVar

from paceline.plugins.functions import SCRATCH
from paceline.plugins.isolation import Sealed
from paceline.plugins.sandbox import Cancelled, Sandbox
from paceline.plugins.sources import Parcel, Sources, own_fingerprint, pack, unpack
from paceline.problem import checks
from paceline.problem.errors import InputError, PacelineError, note
from paceline.problem.instance import Instance
from paceline.solving.registry import Method
from paceline.solving.search import cores, interrupted

T = TypeVar("T")
R = TypeVar("R")

Tally = Callable[[int, int], None]  # told (done, total)
_END = object()


def worker_count(workers: int | None) -> int:
    return cores() if workers is None else checks.whole(workers, "workers", 512)


def stream(work: Callable[[Sandbox, T], Iterable[R]], items: Sequence[T], workers: int) -> Iterator[R]:
    """All that `work` yields for each item, in the order it comes. Ctrl-C ends it after what is finished.

    `work` runs in a thread here, and makes its heavy calls through the sandbox that it is given.
    """
    workers = min(workers, len(items))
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

    for place, answer in stream(work, range(len(calls)), workers):
        answers[place] = answer
        if tally:
            tally(len(answers), len(calls))
    return answers


CONNECT_SECONDS = 10
POLL_SECONDS = 0.1
IN_FLIGHT = 256
RESUBMISSIONS = 3

_on_worker = threading.local()


def shipped(method: Method, sources: Sources) -> Sealed:
    """A user's method as it goes to a worker."""
    return Sealed(sources.fingerprint, functools.partial(_unpack_here, pack(method, sources)))


def _unpack_here(parcel: Parcel) -> Method:
    return unpack(parcel, Path(os.environ[SCRATCH]))


def _work_on_worker(work: Callable[[Sandbox, T], Iterable[R]], task: T, client: str, code: str) -> list[R]:
    if code != own_fingerprint():
        raise InputError("a worker runs another version of paceline; install this one there")
    # A new client gets a new process, which has imported none of the user's older files.
    if getattr(_on_worker, "client", None) != client:
        if hasattr(_on_worker, "sandbox"):
            _on_worker.sandbox.close()
        _on_worker.sandbox = Sandbox()
        _on_worker.client = client
    return list(work(_on_worker.sandbox, task))


class _OnInstance(Protocol):
    @property
    def instance(self) -> Instance: ...


Task = TypeVar("Task", bound=_OnInstance)


def stream_on(
    address: str | None, work: Callable[[Sandbox, Task], Iterable[R]], tasks: Sequence[Task], workers: int
) -> Iterator[R]:
    """`stream` on the cluster at this address, if there is one. Dask moves the tasks of a lost worker to another."""
    if not address:
        yield from stream(work, tasks, workers)
        return
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install paceline with its 'dask' extra") from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TimeoutError) as error:
        raise InputError(f"cannot reach a Dask scheduler there: {error}", f"--scheduler {address}") from None
    waiting = iter(tasks)
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    pending: dict[Any, tuple[Task, int]] = {}

    def submit(task: Task, tries: int) -> None:
        try:
            future = client.submit(_work_on_worker, work, task, client.id, own_fingerprint(), pure=False)
        except Exception as error:  # Dask has several for a scheduler that is gone
            raise PacelineError(f"lost the scheduler at {address}: {error}") from None
        pending[future] = task, tries
        future.add_done_callback(finished.put)

    with client:
        if not client.nthreads():
            note(f"the scheduler at {address} has no workers yet; waiting for some")
        while not interrupted():
            for task in islice(waiting, IN_FLIGHT - len(pending)):
                submit(task, 0)
            if not pending:
                return
            try:
                future = finished.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            task, tries = pending.pop(future)
            try:
                answers = future.result()
            except PacelineError:
                raise
            except Exception as error:
                if tries == RESUBMISSIONS or client.status != "running":
                    raise PacelineError(f"the cluster could not finish {task.instance.name}: {error}") from None
                submit(task, tries + 1)
            else:
                yield from answers
