"""What differs on Windows, with that system's behaviour faked."""

import io
import os
import signal
import subprocess
import sys
import sysconfig
from dataclasses import replace
from pathlib import Path

import psutil
import pytest
from support import save

import paceline
from paceline import InputError, Job, MethodError, solve
from paceline.cli import main
from paceline.plugins.file_owners import is_local
from paceline.plugins.programs import join_words, split_words
from paceline.plugins.sandbox import Cancelled, Sandbox
from paceline.plugins.sources import Sources, own_fingerprint, pack, reach_of, unpack
from paceline.problem.errors import Unsaved
from paceline.reports import terminal
from paceline.reports.views.dispatch import view_of
from paceline.runtime import processes
from paceline.solving.registry import Method
from paceline.solving.search import interruptible

pytestmark = pytest.mark.usefixtures("here")
ECHO = "import json, sys\nfor job in json.load(open(sys.argv[1], encoding='utf-8'))['jobs']: print(job['id'])"


@pytest.fixture
def windows(monkeypatch):
    """No sessions and no groups to kill. Returns the flags with which each process was asked for."""
    asked, popen = [], subprocess.Popen

    def start(*words, creationflags=0, **keywords):
        asked.append(creationflags)
        return popen(*words, **keywords, creationflags=creationflags if sys.platform == "win32" else 0)

    monkeypatch.setattr(processes, "on_windows", lambda: True)
    monkeypatch.setattr(subprocess, "Popen", start)
    return asked


def test_a_worker_is_kept_from_ctrl_c_and_outlives_one(windows):
    with Sandbox() as sandbox:
        assert sandbox.call(signal.raise_signal, signal.SIGINT) is None
    assert windows == [0x200]


@pytest.mark.parametrize("ending", [lambda: os._exit(1), lambda: "it ended with exit status 3221225786"])
def test_a_run_that_ends_with_ctrl_c_is_no_failure_to_be_saved(windows, ending):
    with interruptible(), Sandbox() as sandbox:
        sandbox.call(int)
        signal.raise_signal(signal.SIGINT)
        with pytest.raises(Cancelled):
            sandbox.call(ending)


@pytest.mark.long
def test_a_timed_out_program_ends_with_all_that_it_started(windows):
    child = "import os, time; open('pid', 'w').write(str(os.getpid())); time.sleep(600)"
    save("slow.py", f"import subprocess, sys; subprocess.run([sys.executable, '-c', {child!r}])")
    with pytest.raises(MethodError, match="timed out"):
        solve(paceline.read("toy"), f'cmd:"{sys.executable}" slow.py {{instance}}', time_limit=2)
    try:
        grandchild = psutil.Process(int(Path("pid").read_text()))
        psutil.wait_procs([grandchild], timeout=1)
        assert grandchild.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        pass


def test_windows_quoting(windows):
    words = [r"C:\Program Files\x.exe", r"C:\Users\O'Neil\a.py", "--in=a b", "two words", 'say "hi"', "{instance}"]
    command = r""" "C:\Program Files\x.exe" C:\Users\O'Neil\a.py --in="a b" 'two words' 'say "hi"' {instance}"""
    assert split_words(command) == split_words(join_words(words)) == words
    with pytest.raises(ValueError, match="closing"):
        split_words('x "y')


def test_a_quoted_path_runs_here_and_on_a_linux_worker(windows, monkeypatch, toy, here):
    Path("O'Neil files").mkdir()
    save("O'Neil files/my echo.py", ECHO)
    method = Method(f"""cmd:"{sys.executable}" "O'Neil files/my echo.py" {{instance}}""")
    assert solve(toy, method).sequence == toy.ids
    parcel = pack(method, Sources(method, reach_of(method)))
    Path("O'Neil files/my echo.py").unlink()
    monkeypatch.setattr(processes, "on_windows", lambda: sys.platform == "win32")
    monkeypatch.setattr(sys, "path", list(sys.path))
    assert solve(toy, unpack(parcel, here / "worker")).sequence == toy.ids


@pytest.mark.parametrize("page", ["cp1252", "cp850", "utf-16"])
def test_a_programs_accented_ids_in_its_own_code_page(monkeypatch, toy, page):
    monkeypatch.setenv("PYTHONIOENCODING", page)
    instance = replace(toy, jobs=[Job("coupé", "red"), Job("größer", "red")])
    assert solve(instance, f'cmd:"{sys.executable}" {save("echo.py", ECHO)} {{instance}}').sequence == instance.ids


def test_a_method_may_print_what_the_pipe_cannot_hold(monkeypatch, toy):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    save("mine.py", "def order(instance):\n    print('\\u2192')\n    return instance.ids")
    assert solve(toy, "mine.py:order").sequence == toy.ids


def lock(monkeypatch, name):
    """As Excel does: the file can be neither opened for writing nor replaced."""
    open_path, move = Path.open, os.replace

    def refuse(path, mode="w"):
        if Path(path).name == name and set(mode) & set("wa+"):
            raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(
        Path, "open", lambda path, mode="r", *a, **k: refuse(path, mode) or open_path(path, mode, *a, **k)
    )
    monkeypatch.setattr(os, "replace", lambda source, target: refuse(target) or move(source, target))


def status_of(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["paceline", *arguments])
    with pytest.raises(SystemExit) as ending:
        main()
    return ending.value.code


def test_an_open_output_is_refused_before_the_solve(monkeypatch, capfd):
    save("out.xlsx", "theirs")
    lock(monkeypatch, "out.xlsx")
    monkeypatch.setattr(paceline, "solve", None)
    assert status_of(monkeypatch, "solve", "toy", "--output", "out.xlsx") == 2
    assert "out.xlsx: cannot write it: close it" in capfd.readouterr().err


def test_an_answer_that_cannot_be_saved_is_printed_and_kept(monkeypatch, capfd, toy):
    save("out.csv", "theirs")
    monkeypatch.setattr(paceline, "solve", lambda *a, **k: lock(monkeypatch, "out.csv") or solve(*a, **k))
    assert status_of(monkeypatch, "solve", "toy", "--output", "out.csv") == 2
    printed, (kept,) = capfd.readouterr(), Path().glob("out-kept-*.csv")
    assert "proved optimal" in printed.out and f"it is kept as {kept}" in printed.err
    assert Path("out.csv").read_text() == "theirs" and len(kept.read_text().splitlines()) == 1 + len(toy.jobs)


def test_a_campaign_goes_on_when_its_results_are_opened(monkeypatch):
    arguments = {"family": "tight", "jobs": 3, "count": 3, "workers": 1}
    with pytest.warns(Unsaved, match="it is kept as runs-kept"):
        paceline.validate("greedy", results="runs.csv", progress=lambda *_: lock(monkeypatch, "runs.csv"), **arguments)
    assert paceline.validate("greedy", results=next(Path().glob("runs-kept-*.csv")), **arguments).reused == 3


def test_an_old_console_is_written_to_by_rich_alone(monkeypatch, capsys, toy):
    screen, console = io.StringIO(), terminal.Console
    monkeypatch.setattr(terminal, "Console", lambda **keywords: console(file=screen, force_terminal=True, **keywords))
    terminal.show(view_of(solve(toy, "ebyalg")))
    assert "Cost" in screen.getvalue() and capsys.readouterr().out == ""


def test_line_endings_do_not_change_the_fingerprint(monkeypatch):
    read, before = Path.read_bytes, own_fingerprint()
    monkeypatch.setattr(Path, "read_bytes", lambda each: read(each).replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    assert own_fingerprint.__wrapped__() == before


def test_a_library_installed_for_one_user_is_not_their_own_code(here):
    theirs = Path(sysconfig.get_path("purelib", sysconfig.get_preferred_scheme("user")))
    assert not is_local(theirs / "numpy/__init__.py") and is_local(here / "mine.py")


def test_an_unclosed_quote_is_bad_input(windows, toy):
    with pytest.raises(InputError, match="No closing quotation"):
        solve(toy, 'cmd:"x {instance}')
