import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import EVERY_KEY, ROOT, SMALL, command, run, run_json, save

import paceline

pytestmark = pytest.mark.usefixtures("here")

RESULT_KEYS = (
    "format instance method status stopped_by cost bound setups "
    "setup_cost utility_seconds utility_cost sequence seconds"
)
COMMANDS = "solve evaluate verify compare validate hunt audit play sweep paper generate convert export methods"
SMALL_FILES = ROOT / "tests/reference/small"


def test_each_command_has_a_function_and_help_imports_nothing_heavy():
    helped = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "paceline", "--help"], capture_output=True, text=True
    )
    assert all(name in helped.stdout and callable(getattr(paceline, name)) for name in COMMANDS.split())
    assert not [name for name in ("numpy", "pyomo", "numba", "pydantic", "matplotlib") if name in helped.stderr]
    assert all(hasattr(paceline, name) for name in paceline.__all__)


def test_ebyalg_and_the_mips_never_wait_for_numba():
    script = (
        "import paceline as p, sys; [p.solve(p.read('five-cars'), m) for m "
        "in ('ebyalg', 'mtz')]; print('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "False\n"


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.long
def test_solve_then_evaluate_and_start(suffix):
    solved = run_json("solve", SMALL_FILES / "pool-1.json", "--output", f"out.{suffix}")
    assert set(RESULT_KEYS.split()) <= set(solved) and len(solved["waiting"]) == 3
    assert (solved["status"], solved["cost"]) == ("optimal", pytest.approx(SMALL["pool-1"]["optimum"]))
    scored = run_json("evaluate", SMALL_FILES / "pool-1.json", f"out.{suffix}")
    assert (scored["cost"], scored["status"], scored["bound"]) == (solved["cost"], "feasible", None)
    restarted = run_json(
        "solve", SMALL_FILES / "pool-1.json", "--method", "anneal,iterations=0", "--start", f"out.{suffix}"
    )
    assert restarted["cost"] == solved["cost"]


@pytest.mark.long
def test_a_certificate_from_solve_to_verify():
    solved = run("solve", "toy", "--method", "dp", "--certificate", "proof.json")
    verdict, optimum = run_json("verify", "toy", "proof.json"), paceline.solve(paceline.read("toy"), "enumerate").cost
    assert verdict["valid"] and paceline.lower_bounds(paceline.read("toy")).total < verdict["bound"] <= optimum
    assert ("a proof by the search of dp or HiGHS has none" in solved.stderr) == (verdict["bound"] < optimum)
    assert "another instance" in run("verify", "five-cars", "proof.json", status=1).stdout
    assert "not a certificate" in run("verify", "toy", save("other.json", EVERY_KEY), status=2).stderr
    assert "two outputs" in run("solve", "toy", "--output", "a.json", "--certificate", "a.json", status=2).stderr


@pytest.mark.long
def test_compare_as_text_and_json():
    shown = run("compare", "five-cars", "--report", "page.html").stdout
    assert "proved by mtz" in shown and "ebyalg FIXRAN" in shown and Path("page.html").exists()
    printed = run_json("compare", "toy", "--first", 5, "--exact", "dp", "--exact", "slots")
    assert len(printed["exact"]["sequence"]) == 5 and all(each["gap"] >= 0 for each in printed["heuristics"])
    assert "did not finish" in run("compare", "n30-m5-a", "--time-limit", 0.05).stdout


@pytest.mark.long
def test_generate_convert_export_sweep_hunt_methods():
    run("generate", "tight", "--jobs", 7, "--seed", 2, "--output", "a.xlsx")
    assert "--line a.line.json" in run("convert", "a.xlsx", "a.csv").stderr
    run("convert", "a.csv", "a.json", "--line", "a.line.json")
    assert paceline.read("a.json") == paceline.generate("tight", jobs=7, seed=2)
    run("export", "a.json", "a.lp", "--method", "slots")
    assert "one_job" in Path("a.lp").read_text()
    swept = run_json("sweep", "a.json", "--batches", "1,3", "--setup-cost", "1,2", "--setup-cost", 4)
    assert [(each["setup_cost"], len(each["points"])) for each in swept["scenarios"]] == [(1, 2), (2, 2), (4, 2)]
    assert (
        "above the optimum"
        in run(
            "hunt", "--method", "greedy", "--jobs", 4, "--tries", 40, "--output", "h.json", "--report", "h.html"
        ).stdout
    )
    assert len(run_json("methods")["methods"]) == run("methods").stdout.count("baseline") + 10


@pytest.mark.long
def test_no_sequence_is_exit_1():
    path = SMALL_FILES / "infeasible-1.json"
    assert "at most 1 wagon in every 3" in run("solve", path, "--output", "out.json", status=1).stdout
    assert not Path("out.json").exists()
    assert run_json("solve", path, "--method", "ebyalg", status=1)["status"] == "unknown"
    assert run_json("compare", path, status=1)["exact"]["status"] == "infeasible"
    assert "breaks the body rule" in run("evaluate", path, status=1).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "tyo"], "tyo: no such file, folder or example; did you mean 'toy'?"),
        (["solve", "bad.json"], "bad.json: setup_cost: must be a number"),
        (["solve", "toy", "--first", 0], "first: must be a whole number"),
        (["solve", "toy", "--output", "nowhere/out.json"], "there is no folder nowhere"),
        (["solve", "toy", "--output", "out.pdf"], "end the name in .json"),
        (["solve", "bad.json", "--output", "bad.json"], "would replace an input"),
        (["evaluate", "toy", "bad.json"], "bad.json: expected a result"),
        (["sweep", "toy", "--batches", "1,x"], "--batches: expected numbers"),
        (["validate", "toy", "--method", "ebyalg,batch=0"], "batch: must be a whole number"),
        (["validate", "--method", "greedy", "--count", 5], "describe a family"),
    ],
)
def test_bad_input_is_exit_2(arguments, message):
    save("bad.json", EVERY_KEY | {"setup_cost": -1})
    done = run(*arguments, "--json", status=2)
    assert message in done.stderr and done.stdout == ""


@pytest.mark.parametrize("method", ["mtz", "dp", "anneal"])
@pytest.mark.long
def test_on_a_terminal_progress_is_live_and_ctrl_c_saves_the_best(start, method):
    screen, terminal = pytest.importorskip("pty", reason="Windows has no pseudo-terminals").openpty()
    arguments = ["solve", "n30-m5-a", "--method", method, "--time-limit", 600, "--output", "best.json", "--json"]
    process = start(command(*arguments), stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"})
    os.close(terminal)
    shown = b""
    while b"bound" not in shown:
        shown += os.read(screen, 4096)
    process.send_signal(signal.SIGINT)
    printed = json.loads(process.communicate(timeout=120)[0])
    os.close(screen)
    assert (process.returncode, printed["stopped_by"], printed["status"]) == (130, "interrupt", "feasible")
    assert json.loads(Path("best.json").read_text())["sequence"] == printed["sequence"]
