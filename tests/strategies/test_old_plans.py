"""`--start` with a plan from before orders came and went, and `--max-shift`."""

import random
import warnings
from dataclasses import replace

import pytest
from oracle import Oracle, ruled_instance
from support import run, run_json, save

import paceline
from paceline import InputError, Instance, Job, PairRule, Station, solve
from paceline.formats.sequences import write_sequence

SHOP = Instance(
    name="shop",
    cycle_time=60,
    setup_cost=10,
    stations=[Station("roof", 40, 90, 100, utility_cost=360)],
    jobs=[Job("r1", "red"), Job("r2", "red"), Job("b1", "blue"), Job("b2", "blue"), Job("rush", "blue", latest=1)],
)
OLD = ["r1", "gone", "r2", "b1", "b2"]


@pytest.mark.parametrize("seed", range(80))
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_best_within_a_shift_is_that_of_every_order(seed, monkeypatch):
    instance, rng = ruled_instance(seed), random.Random(seed)
    every = {tuple(job.id for job in jobs): float(a + b) for jobs, _, a, b in Oracle(instance).sequences()}
    kept = list(rng.choice(list(every) or [instance.ids]))
    kept, shift = rng.sample(kept, len(kept)) if seed % 4 == 0 else kept, rng.randint(0, 2)
    if kept[1:] and seed % 2:
        kept.remove(rng.choice(kept))
    old = list(kept)
    old.insert(rng.randint(0, len(old)), "cancelled")
    near = [ids for ids in every if all(j in ids and abs(ids.index(j) - s) <= shift for s, j in enumerate(kept))]
    if seed % 3 == 0:
        monkeypatch.setattr("paceline.models.state_space.dp.small.MOST_JOBS", 0)
    result = solve(instance, "dp", start=old, max_shift=shift)
    if not near:
        assert result.status == "infeasible" and result.moved is None
        return
    assert result.status == "optimal" and result.sequence in near and result.schedule.instance is instance
    assert result.cost == pytest.approx(min(every[ids] for ids in near))
    assert {move.job for move in result.moved} == {j for s, j in enumerate(kept) if result.sequence.index(j) != s}


def test_an_old_plan_is_taken_with_a_note():
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        result = solve(SHOP, start=OLD)
    assert [str(each.message).split(": ")[1] for each in notes] == ["gone", "rush"]
    assert (result.status, result.cost) == ("optimal", 10)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("method", ["auto", "mtz", "slots", "enumerate", "ebyalg", "anneal,iterations=100"])
def test_everyone_moves_back_by_one(method):
    result = solve(SHOP, method, start=OLD, max_shift=1)
    assert result.sequence == ("rush", "r1", "r2", "b1", "b2") and result.cost == 20
    assert result.moved == (("r1", 1, 2), ("r2", 2, 3), ("b1", 3, 4), ("b2", 4, 5))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_limit_that_leaves_no_room_is_named():
    result = solve(SHOP, start=OLD, max_shift=0)
    assert result.conflict == ("rush takes slot 1 at the latest", "r1 moves at most 0 from its old slot, 1")
    free = replace(SHOP, jobs=[replace(job, latest=None) for job in SHOP.jobs])
    result = solve(free, start=OLD, max_shift=1, begin_with=["b2"])
    assert result.status == "infeasible" and result.conflict == ("b2 moves at most 1 from its old slot, 4",)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"max_shift": 1}, "give that plan as the start"),
        ({"start": OLD, "max_shift": -1}, "max shift: must be a whole number from 0"),
        ({"start": ["x", "y"]}, "none of this instance's jobs"),
        ({"start": ["r1", "r1"]}, "position 2: job 'r1' is repeated"),
        ({"start": OLD, "max_shift": 1, "method": "mtz-paper"}, "mtz-paper cannot honour max_shift"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(InputError, match=message):
        solve(replace(SHOP, jobs=SHOP.jobs[:4]), **keywords)


@pytest.mark.parametrize(("then", "now"), [(["B-1", "B-2"], ["B"]), (["B"], ["B-1", "B-2"])])
def test_an_order_whose_count_changed_keeps_its_place(then, now):
    jobs = [Job("A", "red"), Job("C", "red"), *(Job(name, "blue") for name in now)]
    with pytest.warns(UserWarning) as notes:
        result = solve(replace(SHOP, jobs=jobs), start=["A", *then, "C"], max_shift=0)
    assert result.sequence[:3] == ("A", now[0], "C") and f"took {then[0]} for {now[0]}" in str(notes[0].message)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_saved_plan_is_not_taken_for_orders(here):
    paceline.write(SHOP, "orders.csv")
    write_sequence(solve(SHOP), "plan.csv")
    with pytest.raises(InputError, match="this is a saved sequence"):
        paceline.read("plan.csv", line="orders.line.json")


@pytest.mark.long
def test_the_command_lists_who_moved_and_what_the_rules_cost(here):
    paceline.write(replace(SHOP, pair_rules=[PairRule("r1", "r2")]), "shop.json")
    save("old.txt", "\n".join(OLD))
    words = "solve", "shop.json", "--start", "old.txt", "--max-shift", 1
    done = run(*words, "--report", "page.html")
    assert "gone" in done.stderr and "rush" in done.stderr
    for text in (done.stdout, (here / "page.html").read_text("utf-8")):
        text = " ".join(text.split())
        assert "proved optimal among the sequences that move no job by more than 1 slot." in text
        assert "the optimum is 10.00, so the rules cost 10.00 (100.0%)." in text
        assert "4 jobs moved" in text and "by slot 1" in text and "r1 goes before r2" in text
    printed = run_json(*words)
    assert printed["max_shift"] == 1 and printed["moved"][0] == {"job": "r1", "old_slot": 1, "new_slot": 2}
