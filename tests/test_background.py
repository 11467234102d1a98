"""A shell starts a background job with Ctrl-C ignored. The tests that press it must pass there too."""

import signal
import subprocess
import sys

import pytest
from support import ROOT

PRESSING = (
    "tests/heuristics/test_anneal.py",
    "tests/cli/test_commands.py::test_on_a_terminal_progress_is_live_and_ctrl_c_saves_the_best[anneal]",
)


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
def test_ctrl_c_is_tested_where_the_shell_ignores_it(start):
    process = start(
        [sys.executable, "-m", "pytest", "-q", "-m", "", "-k", "ctrl_c", *PRESSING],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN),
    )
    assert b"2 passed" in process.communicate(timeout=120)[0]
