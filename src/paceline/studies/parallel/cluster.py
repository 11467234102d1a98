"""A campaign on Dask distributed. Each task runs in a sandbox on its worker, as it would on this machine."""

from __future__ import annotations

import functools
import os
import queue
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from paceline.plugins.parcels import Parcel, pack, unpack
from paceline.plugins.sandbox import Sandbox
from paceline.plugins.sources import own_fingerprint
from paceline.problem.errors import InputError, PacelineError, note
from paceline.solving.registry import Method
from paceline.solving.search import interrupted
from paceline.studies.validation.runs import Run, Task, perform

CONNECT_SECONDS = 10
IN_FLIGHT = 256
RESUBMISSIONS = 3

_SCRATCH = "PACELINE_SCRATCH"
_on_worker = threading.local()


def shipped(method: Method) -> Callable[[], Method]:
    """What gives the method on a worker."""
    return functools.partial(_unpack_here, pack(method))


def _unpack_here(parcel: Parcel) -> Method:
    return unpack(parcel, Path(os.environ[_SCRATCH]))


def _perform_on_worker(task: Task, campaign: str, code: str) -> list[Run]:
    if code != own_fingerprint():
        raise InputError("a worker runs another version of paceline; install this one there")
    # A new campaign gets a new process, which has imported none of the user's older files.
    if getattr(_on_worker, "campaign", None) != campaign:
        if hasattr(_on_worker, "sandbox"):
            _on_worker.sandbox.close()
            _on_worker.scratch.cleanup()
        _on_worker.scratch = tempfile.TemporaryDirectory(prefix="paceline-")
        _on_worker.sandbox = Sandbox(environment={_SCRATCH: _on_worker.scratch.name})
        _on_worker.campaign = campaign
    return list(perform(_on_worker.sandbox, task))


def stream_on(address: str, tasks: Iterable[Task]) -> Iterator[Run]:
    """Each run as it comes. Dask moves the tasks of a lost worker to another."""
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
            future = client.submit(_perform_on_worker, task, client.id, own_fingerprint(), pure=False)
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
                future = finished.get(timeout=0.1)
            except queue.Empty:
                continue
            task, tries = pending.pop(future)
            try:
                runs = future.result()
            except PacelineError:
                raise
            except Exception as error:
                if tries == RESUBMISSIONS or client.status != "running":
                    raise PacelineError(f"the cluster could not finish {task.instance.name}: {error}") from None
                submit(task, tries + 1)
            else:
                yield from runs
