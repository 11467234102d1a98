"""A scheduler signals every process, and may reach a method's before ours."""

import os
import signal
import sys

import pytest
from support import save

from paceline import MethodError, solve, validate
from paceline.problem.errors import as_ctrl_c

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.skipif(sys.platform != "linux", reason="signals")]

# The late signal comes from a process of its own, which outlives the method's.
SIGNALLED = """
import os, subprocess, sys, time
def order(instance):
    subprocess.Popen(["sh", "-c", "sleep 0.2; kill -{number} {ours}"], start_new_session=True)
    for pid in {theirs}:
        os.kill(pid, {number})
    time.sleep(60)
if __name__ == "__main__":
    order(None)
"""


@pytest.mark.parametrize(
    ("name", "method", "theirs"),
    [
        ("SIGTERM", "mine.py:order", "[os.getpid()]"),
        ("SIGHUP", "mine.py:order", "[os.getsid(0), os.getpid()]"),
        ("SIGTERM", f"cmd:{sys.executable} mine.py {{instance}}", "[os.getpid()]"),
    ],
    ids=["a fork", "its sandbox too", "a program"],
)
def test_a_run_that_is_signalled_before_us_has_not_failed(toy, request, name, method, theirs):
    number = signal.Signals[name]
    before = signal.signal(number, as_ctrl_c)
    request.addfinalizer(lambda: signal.signal(number, before))
    save("mine.py", SIGNALLED.format(number=int(number), ours=os.getpid(), theirs=theirs))
    validation = validate(method, toy, exact="dp", workers=1)
    assert validation.interrupted and validation.runs == ()


def test_a_run_that_is_signalled_alone_has_failed(toy):
    save("mine.py", "import signal\ndef order(instance):\n    signal.raise_signal(signal.SIGTERM)\n")
    with pytest.raises(MethodError, match="died with signal SIGTERM"):
        solve(toy, "mine.py:order")
