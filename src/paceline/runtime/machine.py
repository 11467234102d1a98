"""The cores and the memory that this process may use. In a container they are less than the host's."""

from __future__ import annotations

import contextlib
import math
import os
import platform
import re
import sys
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

MEMBERSHIP, CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
NUMBA_BYTES = 600e6  # of address space, with the kernels and their threads


def cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(allowed, _cpu_quota()))


def cpu_seconds() -> float:
    """Of this process's threads, and of the children that it has waited for."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


@cache
def description() -> str:
    """For a paper. It names no host."""
    processor = platform.processor() or platform.machine()
    with contextlib.suppress(OSError):
        found = re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text("utf-8"))
        processor = found[1] if found else processor
    return f"{processor}, {cores()} cores, {platform.system()}, Python {platform.python_version()}"


@cache
def memory_bytes() -> float:
    import psutil

    names = "memory.max", "memory.high", "memory.limit_in_bytes"
    limits = [limit for folder in _groups("memory") for name in names for limit in _numbers(folder / name)]
    return min([float(psutil.virtual_memory().total), _unmapped_bytes(), *limits])


def check_room_for_numba() -> None:
    """Call this before importing it. LLVM and OpenBLAS end a process that has no room, and its answer is lost."""
    if "numba" not in sys.modules and _unmapped_bytes() < NUMBA_BYTES:
        raise MemoryError


def _unmapped_bytes() -> float:
    """What `ulimit -v` still allows."""
    import psutil

    most = psutil.Process().rlimit(psutil.RLIMIT_AS)[0] if hasattr(psutil, "RLIMIT_AS") else -1
    return max(float(most - psutil.Process().memory_info().vms), 1e6) if most > 0 else math.inf


@cache
def _cpu_quota() -> float:
    quotas = [math.inf]
    for folder in _groups("cpu"):
        in_version_1 = _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        quotas += [each[0] / each[1] for each in (_numbers(folder / "cpu.max"), in_version_1) if len(each) == 2]
    return min(quotas)


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's control group and of those above it, in both versions of cgroups."""
    own = {"": "/", controller: "/"}
    with contextlib.suppress(OSError, ValueError):
        for line in MEMBERSHIP.read_text("utf-8").splitlines():
            _, controllers, path = line.split(":", 2)
            own |= {name: path for name in controllers.split(",") if name in own}
    for mount, path in own.items():
        # A container may be told a path of the host's, and have its own group mounted as the root.
        group = PurePosixPath(path.lstrip("/"))
        yield from (CGROUPS / mount / each for each in (group, *group.parents))


def _numbers(file: Path) -> list[int]:
    """No limit is written as "max" or -1."""
    try:
        return [int(word) for word in file.read_text("utf-8").split() if word.isdecimal() and int(word)]
    except (OSError, ValueError):
        return []
