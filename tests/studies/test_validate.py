import json
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median

import pandas
import pytest
from oracle import optimum
from support import command, run, run_json, save, small

import paceline
from paceline import InputError, ProofError, assert_within, generate, solve, validate

pytestmark = pytest.mark.usefixtures("here")

FEW = {"family": "tight", "jobs": 6, "count": 6}
FEW_FLAGS = ("--family", "tight", "--jobs", 6, "--count", 6)
AS_GIVEN = "def order(instance):\n    return instance.ids\n"


def costs(validation):
    return [(run.instance, run.cost, run.gap) for run in validation.runs]


@pytest.mark.long
def test_the_scorecard_against_enumeration():
    instances = [generate("tight", jobs=6, seed=seed) for seed in range(12)]
    best = [optimum(instance) for instance in instances]
    ours, theirs = ([solve(instance, method).cost for instance in instances] for method in ("greedy", "ebyalg,batch=2"))
    gaps = [100 * (cost / least - 1) for cost, least in zip(ours, best, strict=True)]
    score = validate(["greedy", "ebyalg,batch=2"], family="tight", jobs=6, count=12).methods[0]
    assert (score.runs, score.failed, score.optimal) == (12, 0, sum(gap < 1e-9 for gap in gaps))
    assert (score.mean_gap, score.median_gap, score.worst_gap) == pytest.approx((fmean(gaps), median(gaps), max(gaps)))
    assert min(gaps) < score.interval[0] < score.mean_gap < score.interval[1] < max(gaps)
    assert score.worst[0] == instances[gaps.index(max(gaps))].name
    assert score.versus["ebyalg,batch=2"]["wins"] == sum(a < b for a, b in zip(ours, theirs, strict=True))


def test_nothing_is_dropped_in_silence():
    cars = paceline.read("five-cars")
    zero = replace(cars, name="zero", setup_cost=0, jobs=[cars.jobs[n] for n in (0, 1, 3, 4)])
    unproved = generate("tight", jobs=80, stations=14)
    instances = [zero, unproved, small("infeasible-1"), "toy"]
    validation = validate("color-sort", instances, max_gap=100, save_worst="worst", exact="dp")
    (score,) = validation.methods
    assert (score.runs, score.gaps, score.zero_optimum, score.unproved, score.infeasible) == (4, 1, 1, 1, 1)
    assert score.worst_excess_at_zero == 5 and score.worst[0] == "zero"
    assert "where the optimum is 0" in validation.problems[0] and "1 unproved" in validation.problems[1]
    assert {paceline.read(path) for path in Path("worst").iterdir()} == {zero, unproved, paceline.read("toy")}


@pytest.mark.long
def test_the_gate_and_the_pytest_helper():
    assert run_json("validate", "toy", "--method", "ebyalg,batch=auto", "--max-gap", 4)["passed"]
    assert not run_json("validate", "toy", "--method", "ebyalg,batch=auto", "--max-gap", 3, status=1)["passed"]
    with pytest.raises(AssertionError, match="over 3% from optimal on 1 of 1 instances, worst toy"):
        assert_within("ebyalg,batch=auto", 3, "toy")


def test_the_default_is_the_library():
    (score,) = run_json("validate", "--method", "ebyalg")["methods"]
    assert score["runs"] == score["gaps"] + score["zero_optimum"] == len(paceline.examples())


MISBEHAVING = """
import os, time
def order(instance):
    print("thinking")
    number = int(instance.name[-1])
    if number == 0: raise KeyError("oops")
    if number == 1: return instance.ids[1:]
    if number == 2: time.sleep(600)
    if number == 3: os._exit(7)
    if number == 4: raise SystemExit(0)
    return instance.ids
"""


@pytest.mark.long
def test_each_way_to_fail_is_recorded_and_the_campaign_goes_on():
    save("bad.py", MISBEHAVING)
    junk = f"cmd:{sys.executable} -c \"print('junk')\" {{instance}}"
    printed = run_json(
        "validate", "--method", "bad.py:order", "--method", junk, *FEW_FLAGS, "--time-limit", 2, status=1
    )
    assert [(score["runs"], score["failed"]) for score in printed["methods"]] == [(6, 5), (6, 6)]
    reasons = [failure["reason"] for failure in printed["failures"] if failure["method"] == "bad.py:order"]
    expected = [
        "KeyError: 'oops' (bad.py, line 6)",
        "missing from the sequence: 'J1'",
        "timed out",
        "exit status 7",
        "SystemExit",
    ]
    assert all(part in reason for part, reason in zip(expected, reasons, strict=True))


def test_a_cost_below_the_optimum_stops_everything():
    validate("color-sort", **FEW, results="runs.jsonl")
    rows = [json.loads(line) for line in Path("runs.jsonl").read_text().splitlines()]
    save("runs.jsonl", "".join(json.dumps(row | {"optimum": row["cost"], "bound": row["cost"]}) + "\n" for row in rows))
    with pytest.raises(ProofError, match="below the optimum"):
        validate("dp", **FEW, results="runs.jsonl")


@pytest.mark.long
def test_results_do_not_depend_on_the_workers():
    def shuffled(instance):
        import random

        return random.sample(instance.ids, len(instance.ids))

    one, three = (validate([shuffled, "random"], **FEW, workers=workers) for workers in (1, 3))
    assert costs(one) == costs(three)


@pytest.mark.filterwarnings("ignore:.*cut short")
@pytest.mark.parametrize("name", ["runs.jsonl", "runs.csv"])
def test_a_row_cut_short_is_done_again_and_no_other(name):
    whole = validate("greedy", **FEW, results=name)
    for cut, reused in ((1, 6), (10, 5)):
        save(name, Path(name).read_bytes()[:-cut])
        again = validate("greedy", **FEW, results=name)
        assert (again.reused, costs(again)) == (reused, costs(whole))
    frame = pandas.read_csv(name) if name.endswith("csv") else pandas.read_json(name, lines=True)
    assert sorted(frame["cost"]) == pytest.approx(sorted(run.cost for run in whole.runs))


@pytest.mark.parametrize("content", ["my notes", "my notes\n", '{"format": 1, "name": "x"}'])
@pytest.mark.parametrize("name", ["runs.jsonl", "runs.csv"])
def test_someone_elses_file_is_left_alone(name, content):
    with pytest.raises(InputError, match="line 1"):
        validate("greedy", "toy", results=save(name, content))
    assert Path(name).read_text() == content


@pytest.mark.long
def test_no_stale_rows():
    def reused(instance="toy", **more):
        return validate("mine.py:order", instance, results="runs.jsonl", **more).reused

    save("mine.py", "from helper import step\ndef order(instance):\n    return instance.ids[::step]\n")
    save("helper.py", "step = +1\n")
    assert (reused(), reused(), reused(seed=1)) == (0, 1, 0)
    toy = paceline.read("toy")
    assert (reused(replace(toy, name="renamed")), reused(replace(toy, setup_cost=4))) == (1, 0)
    save("helper.py", "step = -1\n")
    assert reused() == 0
    save("mine.py", AS_GIVEN)
    assert reused() == 0


@pytest.mark.long
def test_a_changed_closure_is_not_stale_and_optima_are_reused():
    def stepping(step):
        return lambda instance: instance.ids[::step]

    assert [validate(stepping(step), **FEW, results="r.jsonl").reused for step in (1, 1, -1)] == [0, 6, 0]
    later = validate("greedy", **FEW, results="r.jsonl", exact="enumerate")
    assert {run.proved_by for run in later.runs} == {"auto"}


def rows_in(name):
    return Path(name).read_bytes().count(b"\n") if Path(name).exists() else 0


def wait_for(condition, process):
    for _ in range(2400):
        if condition():
            return
        assert process.poll() is None
        time.sleep(0.05)
    raise AssertionError("it never happened")


STALLING = """
import os, time
def order(instance):
    while instance.name[-1] in "45" and os.path.exists({flag!r}):
        time.sleep(0.05)
    return instance.ids
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
@pytest.mark.parametrize(("how", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
@pytest.mark.long
def test_the_same_command_resumes(start, how, status):
    flag = save("stall", "").resolve()
    save("slow.py", STALLING.format(flag=str(flag)))
    arguments = ("validate", "--method", "slow.py:order", *FEW_FLAGS, "--results", "runs.jsonl")
    process = start(command(*arguments), stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    wait_for(lambda: rows_in("runs.jsonl") == 4, process)
    process.send_signal(getattr(signal, how))
    process.communicate(timeout=60)  # which also needs every worker to have let go of the pipes
    assert process.returncode == status
    flag.unlink()
    assert (run_json(*arguments)["reused"], rows_in("runs.jsonl")) == (4, 6)


@pytest.mark.long
def test_dask_with_a_worker_killed_in_mid_run(here):
    distributed = pytest.importorskip("distributed")
    flag = save("stall", "").resolve()
    save("slow.py", "from neighbour import order\n")
    save(
        "neighbour.py",
        STALLING.format(flag=str(flag)) + "assert 'paceline-' in __file__ or os.path.exists('slow.py')\n",
    )
    (here / "elsewhere").mkdir()
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, processes=True) as cluster:
        address = cluster.scheduler_address
        start = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--host=127.0.0.1",
            "--nthreads=1",
            "--no-nanny",
            "--no-dashboard",
        ]
        workers = [subprocess.Popen(start, cwd="elsewhere", stderr=subprocess.DEVNULL) for _ in range(2)]
        arguments = ("validate", "--method", "slow.py:order", *FEW_FLAGS, "--json")
        process = None
        try:
            wait_for(lambda: len(cluster.scheduler.workers) == 2, workers[0])
            process = subprocess.Popen(
                command(*arguments, "--scheduler", address, "--results", "runs.jsonl"), stdout=subprocess.PIPE
            )
            wait_for(
                lambda: rows_in("runs.jsonl") and all(w.processing for w in cluster.scheduler.workers.values()), process
            )
            workers[0].kill()
            flag.unlink()
            printed = json.loads(process.communicate(timeout=120)[0])
        finally:
            for each in filter(None, [*workers, process]):
                each.kill()
                each.wait()
    local = json.loads(run(*arguments).stdout)
    assert process.returncode == 0 and rows_in("runs.jsonl") == 6
    assert printed["methods"][0] | {"mean_seconds": 0} == local["methods"][0] | {"mean_seconds": 0}


def as_given(instance):
    return instance.ids


@pytest.mark.long
def test_a_function_in_a_module_that_only_pytest_can_import():
    assert assert_within(as_given, 1000, "toy").methods[0].failed == 0


def test_a_refusal_is_recorded_and_the_campaign_goes_on():
    large = generate("tight", jobs=13)
    validation = validate(["enumerate", "greedy"], [large, "five-cars"], exact="enumerate")
    assert [(score.failed, score.unproved, score.gaps) for score in validation.methods] == [(1, 0, 1), (0, 1, 1)]
