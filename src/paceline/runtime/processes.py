"""Starting a child process that Ctrl-C does not reach, and ending it with all that it started."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
from typing import Any

NEW_PROCESS_GROUP = 0x200  # Windows sends no Ctrl-C to one


def on_windows() -> bool:
    return sys.platform == "win32"


def exit_text(code: int) -> str:
    return f"signal {signal.Signals(-code).name}" if -code in set(signal.Signals) else f"exit status {code}"


def apart() -> dict[str, Any]:
    """Keywords for Popen that leave Ctrl-C to this process."""
    return {"creationflags": NEW_PROCESS_GROUP} if on_windows() else {"start_new_session": True}


def start_python(code: str, **keywords: Any) -> subprocess.Popen[bytes]:
    """A fresh Python that finds the modules that this one does. It needs no `__main__` guard in a user's script."""
    words = [sys.executable, "-c", f"import sys; sys.path[:] = sys.argv[1:]; {code}", *map(str, sys.path)]
    return subprocess.Popen(words, stdin=subprocess.PIPE, **apart(), **keywords)


def descendants(pid: int) -> list[Any]:
    import psutil

    try:
        return list(psutil.Process(pid).children(recursive=True))
    except (psutil.Error, OSError):
        return []


def kill_group(leader: int, members: list[Any]) -> None:
    """The group holds orphans too, but Windows has none, and a process may leave it. So `members` go one by one."""
    for member in members:
        with contextlib.suppress(Exception):
            member.kill()
    if not on_windows():
        with contextlib.suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def kill_with_children(process: subprocess.Popen[bytes]) -> None:
    kill_group(process.pid, descendants(process.pid) if process.poll() is None else [])
    with contextlib.suppress(OSError):
        process.kill()
    process.wait()
