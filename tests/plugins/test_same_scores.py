"""A user's method gives one score for one seed, and its file behaves as it does outside paceline."""

import gzip
import random
import subprocess
import sys
from functools import partial
from pathlib import Path

import numba
import numpy as np
import pytest
from support import save

from paceline import MethodError, evaluate, generate, solve, validate
from paceline.plugins import sandbox as sandboxes
from paceline.plugins.calling import call_seeded
from paceline.plugins.functions import Unopened, function_in
from paceline.plugins.pickling import digest, dumps, loads
from paceline.plugins.sandbox import Sandbox
from paceline.solving.registry import Method

pytestmark = pytest.mark.usefixtures("here")


@pytest.fixture(params=["forks", "imports again"])
def sandbox(request, monkeypatch):
    if request.param == "imports again":  # as on Windows and macOS
        no_forks = "from paceline.plugins import forks; forks.SANDBOX_THREADS = 0; "
        monkeypatch.setattr(sandboxes, "_SERVE", no_forks + sandboxes._SERVE)
    with Sandbox() as sandbox:
        yield sandbox


def put(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    return save(name, text).resolve()


def answer(sandbox, source, instance=None):
    return sandbox.call(call_seeded, instance, Method(source), 0, None, timeout=60)


STATEFUL = """
import itertools, os, random
import numpy as np
import early
RNG, COUNT, AT_IMPORT = np.random.default_rng(42), itertools.count(), random.random()
def order(instance):
    from deep import late
    os.environ["CALLS"] = os.environ.get("CALLS", "") + "x"
    drawn = RNG.random(), early.RNG.random(), late.RNG.random(), random.random(), AT_IMPORT
    return drawn, next(COUNT), os.environ["CALLS"]
"""


def test_nothing_carries_over_from_one_run_to_the_next(sandbox):
    put("early.py", "import random\nRNG = random.Random(1)")
    put("deep/late.py", "import random\nRNG = random.Random(2)")
    source = f"{put('mine.py', STATEFUL)}:order"
    drawn = np.random.default_rng(42).random(), *(random.Random(seed).random() for seed in (1, 2, 0, 0))
    assert [answer(sandbox, source) for _ in range(3)] == [(drawn, 0, "x")] * 3


def test_nor_in_a_callable_object(sandbox):
    class Counting:
        shared = []  # noqa: RUF012

        def __call__(self, instance):
            self.shared.append(1)
            self.calls = getattr(self, "calls", 0) + 1
            return self.calls, len(self.shared)

    method = Counting()
    assert [answer(sandbox, method) for _ in range(2)] == [(1, 1)] * 2


def test_a_function_taken_from_a_global_generator_is_seeded_too(sandbox):
    ours, numpys = random.random, np.random.random

    def method(_):
        return ours(), numpys()

    before = digest(method)
    method(None)
    assert digest(method) == before
    assert answer(sandbox, method) == (random.Random(0).random(), np.random.RandomState(0).random())


def test_files_of_one_name_keep_their_own_helpers(sandbox):
    text = "import helper\ndef f(_):\n    import late\n    return __name__, helper.WHO, late.WHO"
    for who in "ab":
        for name in ("helper", "late"):
            put(f"{who}/{name}.py", f"WHO = {who!r}")
    sources = {who: f"{put(f'{who}/mine.py', text)}:f" for who in "ab"}
    assert [answer(sandbox, sources[who]) for who in "aba"] == [("mine", who, who) for who in "aba"]


OPENED = """
import csv, gzip, mmap, os, sqlite3
{opening}
def f(_):
    return {reading}
"""
STORES = {
    "readers": (
        "TEXT, RAW = open('data'), os.open('data', os.O_RDONLY)\n"
        "ROWS = csv.reader(gzip.open('data.gz', 'rt')); os.read(RAW, 1)",
        "TEXT.read(), os.read(RAW, 9), next(ROWS)",
        ("abc", b"bc", ["a", "b"]),
    ),
    "shared memory": ("M = mmap.mmap(-1, 1)", "M[0], M.write(b'x')", (0, 1)),
    "pipe": ("R, W = os.pipe(); os.write(W, b'ab')", "os.read(R, 1)", b"a"),
    "database": (
        "DB = sqlite3.connect('db', timeout=0); DB.execute('create table if not exists t (x)')",
        "DB.execute('insert into t values (1)').rowcount, DB.execute('select count(*) from t').fetchone()",
        (1, (1,)),
    ),
}


@pytest.mark.parametrize(("opening", "reading", "expected"), STORES.values(), ids=STORES)
def test_what_the_import_opened_is_the_same_in_every_run(opening, reading, expected):
    Path("data").write_text("abc")
    Path("data.gz").write_bytes(gzip.compress(b"a,b\nc,d\n"))
    save("mine.py", OPENED.format(opening=opening, reading=reading))
    with Sandbox() as sandbox:
        assert [answer(sandbox, "mine.py:f") for _ in range(3)] == [expected] * 3


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
@pytest.mark.parametrize(
    ("opening", "line", "expected"),
    [
        ("open('log', 'w'); LOG.write('head ')", "'run '", b"head run run "),
        ("open('log', 'ab')", "b'run '", b"run run "),
        ("gzip.open('log', 'at')", "'run '", b"run run "),
    ],
)
def test_a_log_has_every_run(opening, line, expected):
    save("mine.py", OPENED.format(opening=f"LOG = {opening}", reading=f"LOG.write({line})"))
    with Sandbox() as sandbox:
        assert [answer(sandbox, "mine.py:f") for _ in range(2)] == [4, 4]
    written = Path("log").read_bytes()
    assert (gzip.decompress(written) if "gzip" in opening else written) == expected


def test_a_log_outlives_a_crash():
    save("mine.py", OPENED.format(opening="LOG = open('log', 'a')", reading="print('run', file=LOG), os._exit(1)"))
    with Sandbox() as sandbox, pytest.raises(MethodError, match="died"):
        answer(sandbox, "mine.py:f")
    assert Path("log").read_text() == "run\n"


def test_what_one_method_does_to_a_library_reaches_no_other(monkeypatch):
    monkeypatch.setattr(sandboxes, "MOST_METHODS", 2)
    for name, value in zip("abc", (1, 10, 100), strict=True):
        save(f"{name}.py", f"import math\nmath.sum = getattr(math, 'sum', 0) + {value}\ndef f(_): return math.sum")
    with Sandbox() as sandbox:
        assert [answer(sandbox, f"{name}.py:f") for name in "abcab"] == [1, 10, 100, 1, 10]
        assert len(sandbox._homes) == 2


@pytest.mark.parametrize("in_class", [False, True])
def test_a_neighbour_wins_over_the_teachers_module_and_no_library_gets_one(monkeypatch, in_class):
    for who in ("teacher", "class"):
        for name in ("rows", "package/__init__", "loose/part", "both/part"):
            put(f"{who}/{name}.py", f"WHO = {who!r}")
    put("teacher/loose/__init__.py", "")
    put("teacher/data.py", "WHO = 'teacher'")
    put("class/data/times.csv", "")
    put("class/statistics.py", "raise SystemExit")
    put("site-packages/library.py", "from statistics import mean")
    text = "import rows, data\ndef f(_):\n    import package, loose.part, both.part, library\n"
    file = put("class/mine.py", text + "    return [m.WHO for m in (rows, package, loose.part, both.part, data)]")
    for folder in ("teacher", "site-packages"):
        monkeypatch.syspath_prepend(Path(folder).resolve())
    source = Unopened("mine", partial(function_in, file, "f")) if in_class else f"{file}:f"
    with Sandbox() as sandbox:
        assert answer(sandbox, source) == ["class"] * 4 + ["teacher"]


def test_the_working_folder_hides_nothing_from_the_command():
    save("typer.py", "raise SystemExit(9)")
    assert subprocess.run([sys.executable, "-m", "paceline", "--version"], check=False).returncode == 0


POOLED = """
import multiprocessing, random
def double(x):
    return 2 * x
def f(_):
    found = []
    for way in {"spawn", "fork"} & set(multiprocessing.get_all_start_methods()):
        with multiprocessing.get_context(way).Pool(1) as pool:
            found.append(pool.apply(double, [random.choice([21])]))
    return set(found)
"""


@pytest.mark.parametrize("name", ["mine.py", "my-rule.py", "random.py", "rule.v2.py", "numpy.py"])
def test_a_pool_finds_the_files_functions(sandbox, name):
    assert answer(sandbox, f"{put(name, POOLED)}:f") == {42}


def test_a_file_in_a_package_has_its_full_name(sandbox):
    put("rules/__init__.py", "")
    put("rules/steps.py", "STEP = 3")
    file = put("rules/mine.py", "from .steps import STEP\ndef f(_): return __name__, STEP")
    assert answer(sandbox, f"{file}:f") == ("rules.mine", 3)


def test_a_pool_that_the_import_started_still_works(sandbox):
    text = "from concurrent.futures import ThreadPoolExecutor as T\nPOOL = T(1)\nPOOL.submit(int).result()\n"
    file = put("mine.py", text + "def f(_):\n    with POOL: return POOL.submit(abs, -1).result()")
    assert [answer(sandbox, f"{file}:f") for _ in range(2)] == [1, 1]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_a_slow_import_is_not_repeated_for_each_run():
    save("mine.py", "open('imports', 'a').write('x')\ndef order(instance): return instance.ids")
    validate("mine.py:order", family="tight", jobs=4, count=8, workers=1, exact="enumerate")
    assert Path("imports").read_text() == "xx"  # once to check it, and once in the worker


JITTED = """
import numba
LIMIT = 0
limit = numba.njit(lambda: LIMIT)
def f(value):
    global LIMIT
    LIMIT = value
    return len(limit.signatures), limit()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
@pytest.mark.long
def test_numba_compiles_once_unless_a_run_changes_what_it_would_freeze():
    save("mine.py", JITTED)
    with Sandbox() as sandbox:
        assert [answer(sandbox, "mine.py:f", value) for value in (1, 2, 0, 0)] == [(0, 1), (0, 2), (0, 0), (1, 0)]


def test_numbas_generator_is_seeded():
    draw = numba.njit(lambda: np.random.random())
    assert call_seeded(None, Method(lambda _: draw()), 3, None) == np.random.RandomState(3).random()


@pytest.mark.long
def test_numbas_cache_serves_plain_python_too(toy):
    save("mine.py", "import numba\none = numba.njit(cache=True)(lambda: 1)\ndef order(i): return i.ids[one() - 1 :]")
    assert solve(toy, "mine.py:order").sequence == toy.ids and list(Path().rglob("*.nbi"))
    subprocess.run([sys.executable, "-c", "import mine; mine.one()"], check=True)


BY_SET = """
import json, sys
def order(instance): return list(set(instance.ids))
if __name__ == "__main__": print(*{job["id"] for job in json.load(open(sys.argv[1]))["jobs"]}, sep="\\n")
"""


@pytest.mark.parametrize("method", ["mine.py:order", f'cmd:"{sys.executable}" mine.py {{instance}}'], ids=["f", "cmd"])
def test_the_callers_hash_seed_does_not_matter(monkeypatch, method):
    save("mine.py", BY_SET)
    instance = generate("tight", jobs=20)
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)
    unset = solve(instance, method).sequence
    monkeypatch.setenv("PYTHONHASHSEED", "7")
    assert solve(instance, method).sequence == unset


def test_a_set_arrives_in_one_order_however_it_was_filled():
    one, other = {0, 8}, {8, 0}  # they collide, so the first comes first
    assert list(one) != list(other)
    first, again, second = loads(dumps([one, one, other]))
    assert first is again and list(first) == list(second) and first == one


def shuffled(instance):
    yield from np.random.permutation(random.sample(instance.ids, len(instance.ids))).tolist()


@pytest.mark.long
def test_solve_seeds_a_callable_as_validate_does_and_leaves_the_callers_generators(toy):
    random.seed(5)
    np.random.seed(5)
    orders = [solve(toy, shuffled, seed=seed).sequence for seed in (3, 3, 4)]
    assert (random.random(), np.random.random()) == (random.Random(5).random(), np.random.RandomState(5).random())
    assert orders[0] == orders[1] != orders[2]
    assert validate(shuffled, toy, seed=3).runs[0].cost == evaluate(toy, orders[0]).cost


@pytest.mark.parametrize("kind", [dict.fromkeys, set])
def test_a_mapping_or_a_set_is_no_order(toy, kind):
    with pytest.raises(MethodError, match="it returned an invalid order"):
        solve(toy, lambda instance: kind(instance.ids))
