"""Warming up is off the clock. Time is made to pass by moving a clock or by sleeping, never by work."""

import sys
from importlib import import_module
from pathlib import Path

import numba
import pytest
from support import save

from paceline import compare, generate, validate
from paceline.plugins import warming
from paceline.solving import loading, registry
from paceline.solving.search import Clock, Search

pytestmark = pytest.mark.usefixtures("here")

SLOW = "import time\ntime.sleep({})\n"


@pytest.fixture
def libraries(monkeypatch):
    """A folder whose modules count as installed."""
    Path("site-packages").mkdir()
    for folder in (".", "site-packages"):
        monkeypatch.syspath_prepend(Path(folder).resolve())
    yield
    for name in ("library", "helper", "paceline.slow"):
        sys.modules.pop(name, None)


class Stepped(Clock):
    """It moves only when it is told to."""

    def read(self):
        return -self.origin

    def set(self, seconds, cpu=None):
        self.origin = -seconds


@pytest.mark.parametrize(("seconds", "left"), [(50, 1), (500, 381)])
def test_a_library_is_off_the_clock_up_to_a_limit_and_a_helper_is_on_it(libraries, monkeypatch, seconds, left):
    monkeypatch.setattr(sys, "stepped", clock := Stepped(0.0), raising=False)
    save("site-packages/library.py", f"import sys\nsys.stepped.origin -= {seconds}")
    save("helper.py", "import sys, library\nsys.stepped.origin -= 1")
    with warming.off_the_clock(clock, Path("report")):
        import_module("helper")
    assert clock.read() == left and warming.seconds_in(Path("report")) == min(seconds, 120)


def test_so_is_numbas_compiler():
    clock = Stepped(0.0)

    def slow():
        raise NotImplementedError

    @numba.extending.overload(slow)
    def _():
        clock.origin -= 9
        return lambda: 1

    with warming.off_the_clock(clock):
        assert numba.njit(lambda: slow())() == 1
    assert clock.read() == 0


def test_so_is_a_kernel_from_the_cache():
    search = Search(50.0)
    assert loading.load(search, [loading.Kernels("slow", lambda: search.clock.set(100.0))])
    assert not search.stop_reason()


def test_compare_imports_a_built_in_method_off_the_clock(libraries, monkeypatch, toy):
    slow = "import sys\nsys.clocks[-1].origin -= 100\nfrom paceline.heuristics.baselines import greedy as run"
    save("site-packages/slow.py", slow)
    monkeypatch.setattr("paceline.__path__", [*sys.modules["paceline"].__path__, str(Path("site-packages").resolve())])
    monkeypatch.setitem(registry._BUILT_IN, "slow", registry.MethodInfo("slow", "slow:run", "baseline", ""))
    monkeypatch.setattr(sys, "clocks", [], raising=False)
    monkeypatch.setattr(
        "paceline.studies.compare.Search",
        lambda *given, **named: sys.clocks.append(Clock()) or Search(*given, **named, clock=sys.clocks[-1]),
    )
    assert compare(toy, "slow", exact="dp").heuristics[0].result.seconds < 100


@pytest.mark.long
def test_a_first_run_is_not_killed_for_a_library_that_it_imports(libraries):
    save("site-packages/library.py", SLOW.format(2.5))
    save("mine.py", "def search(instance):\n    import library\n    yield instance.ids")
    (run,) = validate("mine.py:search", generate("tight", jobs=4), time_limit=1, exact="enumerate").runs
    assert run.failure is None and run.cost is not None
