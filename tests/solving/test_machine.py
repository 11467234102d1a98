"""A container's limits, from faked cgroup files."""

import os

import psutil
import pytest

from paceline.models.state_space.flow.relaxation import BYTES_AN_ARC, most_arcs
from paceline.runtime import machine
from paceline.solving.search import Search
from paceline.strategies.dp import default_gb
from paceline.studies.parallel import worker_count

GB = 10**9
LIMITED = {
    "version 2": ("0::/", {"cpu.max": "100000 100000", "memory.max": GB}),
    "a limit further up": (
        "0::/hub/ann",
        {"hub/cpu.max": "50000 100000", "hub/memory.max": GB, "hub/ann/cpu.max": "max 100000", "memory.max": 2 * GB},
    ),
    "version 1, told the host's path": (
        "4:cpu,cpuacct:/docker/abc\n3:memory:/docker/abc",
        {"cpu/cpu.cfs_quota_us": 100000, "cpu/cpu.cfs_period_us": 100000, "memory/memory.limit_in_bytes": GB},
    ),
}
FREE = {
    "version 2": ("0::/", {"cpu.max": "max 100000", "memory.max": "max"}),
    "version 1": (
        "4:cpu:/\n3:memory:/",
        {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000, "memory/memory.limit_in_bytes": 2**63 - 4096},
    ),
    "no cgroups, or garbled": ("garbled", {"memory.max": "\x00?"}),
}


@pytest.fixture
def container(tmp_path, monkeypatch):
    def forget():
        machine.memory_bytes.cache_clear()
        machine._cpu_quota.cache_clear()

    def enter(membership, files):
        for name, text in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "membership")
        monkeypatch.setattr(machine, "CGROUPS", tmp_path)
        monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
        forget()

    yield enter
    forget()


@pytest.mark.parametrize("kind", LIMITED)
def test_one_cpu_and_one_gb(container, kind):
    container(*LIMITED[kind])
    assert (worker_count(None), Search().threads, default_gb()) == (1, 1, 0.5)
    assert most_arcs() * BYTES_AN_ARC <= GB / 4


@pytest.mark.parametrize("kind", FREE)
def test_no_limit(container, kind):
    container(*FREE[kind])
    assert (machine.cores(), machine.memory_bytes()) == (64, psutil.virtual_memory().total)
