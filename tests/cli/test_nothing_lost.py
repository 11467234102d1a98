"""Whatever stops a search, or breaks standard output, the best sequence so far is printed and saved."""

import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from oracle import Oracle
from support import command

import paceline
from paceline.cli import main
from paceline.problem.errors import ProofError
from paceline.solving.result import Answer

pytestmark = pytest.mark.usefixtures("here")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full, signals and ulimit")

BEST = 13.0  # of five-cars, whose own order costs 16.5
NO_ROOM = [
    MemoryError(),
    RuntimeError("can't start new thread"),
    ImportError("libllvmlite.so: failed to map segment from shared object"),
    OSError(12, "Cannot allocate memory"),
]


@pytest.fixture
def call(monkeypatch, capsys):
    """The exit status, or the exception that would end in a traceback, and the two outputs."""

    def call(line):
        monkeypatch.setattr(sys, "argv", ["paceline", *line.split()])
        with pytest.raises((SystemExit, ZeroDivisionError)) as ending:
            main()
        return getattr(ending.value, "code", ending.type), *capsys.readouterr()

    return call


def raising(error):
    def fail(*arguments, **keywords):
        raise error

    return fail


@pytest.fixture
def after_finding(monkeypatch):
    """Make `dp` find the best order, and then do something else than prove it."""
    order = paceline.solve(paceline.read("five-cars"), "enumerate").schedule.order

    def then(act):
        def run(instance, search, **options):
            search.found(order)
            return act(order, search)

        monkeypatch.setattr("paceline.strategies.dp.run", run)

    return then


def saved(printed, instance="five-cars"):
    result = json.loads(printed)
    assert json.loads(Path("a.json").read_text())["sequence"] == result["sequence"]
    assert result["cost"] == pytest.approx(float(Oracle(paceline.read(instance)).cost(result["sequence"])))
    return result


@pytest.mark.parametrize("error", NO_ROOM, ids=repr)
def test_no_room_is_the_memory_limit(call, after_finding, error):
    after_finding(raising(error))
    status, printed, _ = call("solve five-cars --method dp --output a.json --json")
    result = saved(printed)
    assert (status, result["stopped_by"], result["status"], result["cost"]) == (0, "memory_limit", "feasible", BEST)


def test_an_internal_error_is_raised_after_the_answer(call, after_finding):
    after_finding(raising(ZeroDivisionError()))
    status, printed, _ = call("solve five-cars --method dp --output a.json --json")
    result = saved(printed)
    assert (status, result["status"], result["cost"]) == (ZeroDivisionError, "feasible", BEST)
    assert (result["stopped_by"], result["details"]["interrupted_by"]) == ("interrupt", "an internal error")
    with pytest.raises(ZeroDivisionError):
        paceline.solve(paceline.read("five-cars"), "dp")
    assert call("solve five-cars")[0] == 0


def test_a_false_bound_is_dropped(call, after_finding):
    after_finding(lambda order, search: Answer(order, BEST + 1))
    status, printed, errors = call("solve five-cars --method dp --output a.json --json")
    assert status == 1 and "below the lower bound" in errors
    assert saved(printed)["status"] == "feasible" and saved(printed)["bound"] < BEST


@pytest.mark.parametrize(("error", "ending"), [(MemoryError(), 0), (ProofError("planted"), 1)])
@pytest.mark.parametrize(
    ("part", "flags"),
    [
        ("strategies.optima.with_optima", "--all 3"),
        ("strategies.lower_bounds._flow_bound", "--method greedy --certificate c.json"),
        ("checker.check", "--certificate c.json"),
        ("strategies.pyomo_models.Solving", "--method mtz"),
        ("strategies.auto.prove_small", "--begin-with C1"),
        ("strategies.auto.ebyalg_start", ""),
        ("heuristics.annealing.annealer.Annealer.walk", "--method anneal,bound=false"),
        ("models.state_space.flow.relaxation.Relaxation.improve", "--method flow"),
    ],
)
def test_any_part_may_fail(call, monkeypatch, part, flags, error, ending):
    flags, fails = flags.replace("C1", paceline.read("five-cars").ids[0]), []
    monkeypatch.setattr(f"paceline.{part}", lambda *given, **named: fails.append(1) or raising(error)())
    status, printed, errors = call(f"solve five-cars --output a.json --json {flags}")
    assert fails and status == ending and ("FAILED: planted" in errors) == bool(ending)
    assert saved(printed)["cost"] <= 16.5


def test_a_proof_that_the_checker_rejects_is_withdrawn(call, after_finding):
    """The file's order costs 16.5, and the optimum is 13."""
    after_finding(lambda order, search: Answer(range(5), 16.5))
    status, printed, errors = call("solve five-cars --method dp --output a.json --certificate c.json --json")
    assert status == 1 and "the checker rejects" in errors and not os.path.exists("c.json")
    assert (saved(printed)["status"], saved(printed)["cost"], saved(printed)["bound"]) == ("feasible", 16.5, 0)


def test_a_comparison_keeps_what_it_has(call, after_finding):
    after_finding(raising(ZeroDivisionError()))
    status, printed, _ = call("compare five-cars --exact dp --method greedy --json")
    assert status is ZeroDivisionError and json.loads(printed)["heuristics"][0]["cost"] >= BEST


def test_no_thread_can_start(call, monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", raising(NO_ROOM[1]))
    status, printed, _ = call("solve five-cars --method anneal --output a.json --json")
    assert (status, saved(printed)["stopped_by"]) == (0, "memory_limit")


@on_linux
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
@pytest.mark.parametrize("ctrl_c", [signal.default_int_handler, signal.SIG_IGN], ids=["foreground", "background"])
def test_a_signal_acts_as_ctrl_c(call, after_finding, request, name, ctrl_c):
    def signalled(order, search):
        for _ in range(2):  # as `timeout` does
            assert signal.getsignal(signal.Signals[name]) != signal.SIG_DFL, "it would end the tests"
            signal.raise_signal(signal.Signals[name])
        return Answer(order, None, search.stop_reason())

    for number, handler in {signal.SIGINT: ctrl_c, signal.Signals[name]: signal.SIG_DFL}.items():
        before = signal.signal(number, handler)
        request.addfinalizer(lambda number=number, before=before: signal.signal(number, before))
    after_finding(signalled)
    status, printed, _ = call("solve five-cars --method dp --output a.json --json")
    result = saved(printed)
    assert (status, result["stopped_by"], result["details"]["interrupted_by"]) == (130, "interrupt", name)
    assert signal.getsignal(signal.Signals[name]) == signal.SIG_DFL


def test_python_leaves_sigterm_to_its_caller(toy):
    seen = []
    paceline.solve(toy, "enumerate", progress=lambda news: seen.append(signal.getsignal(signal.SIGTERM)))
    assert set(seen) == {signal.getsignal(signal.SIGTERM)}


@on_linux
@pytest.mark.long
@pytest.mark.parametrize(("method", "kilobytes"), [("dp", 1_000_000), ("auto", 600_000), ("flow", 450_000)])
def test_under_ulimit(call, method, kilobytes):
    call("generate tight --jobs 60 --stations 9 --output day.json")
    words = command(*f"solve day.json --method {method} --time-limit 2 --output a.json --json".split())
    done = subprocess.run(["sh", "-c", f'ulimit -v {kilobytes}; exec "$@"', "sh", *words], capture_output=True)
    assert done.returncode == 0, done.stderr
    assert saved(done.stdout, "day.json")["stopped_by"] in ("memory_limit", "time_limit")


@on_linux
@pytest.mark.parametrize("line", ["solve five-cars", "methods --json", "schema", "--version", "solve --help"])
def test_a_full_disk(call, monkeypatch, line):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        status, _, errors = call(line)
    assert (status, errors) == (2, "error: standard output: cannot write it: No space left on device\n")


@on_linux
@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_files_are_written_after_the_reader_has_left(call, monkeypatch, stream):
    reader, writer = os.pipe()
    os.close(reader)
    monkeypatch.setattr("paceline.reports.pages.report", lambda answer, path: path.write_text("page"))
    with open(writer, "w", buffering=1) as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, stream, pipe)
        assert call("solve five-cars --output a.json --report a.html")[0] == 0
    assert Path("a.html").read_text() == "page" and json.loads(Path("a.json").read_text())["cost"] == BEST


@pytest.mark.parametrize("written", ["{},{},", ",{},,{}"])
def test_a_beginning_may_have_spare_commas(call, written):
    ids = list(paceline.read("five-cars").ids[:2])
    status, printed, _ = call(f"solve five-cars --json --begin-with {written.format(*ids)}")
    assert status == 0 and json.loads(printed)["begins_with"] == ids
