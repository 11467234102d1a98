"""Search small instances for the one on which a method is furthest from optimal, then shrink it."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

from paceline.formats.instances import write_instance
from paceline.formats.native.document import to_document
from paceline.formats.storage.files import keep
from paceline.plugins.calling import check_usable, patience, run_in
from paceline.plugins.pickling import pickled
from paceline.plugins.sandbox import Cancelled, Sandbox
from paceline.plugins.warming import off_the_clock
from paceline.problem import checks
from paceline.problem.errors import MethodError
from paceline.problem.instance import Instance
from paceline.problem.tolerance import percent_above
from paceline.solving.judge import judge
from paceline.solving.registry import Method
from paceline.solving.result import FORMAT, Answer, Result
from paceline.solving.running import run_method
from paceline.solving.search import Progress, Search, interrupted, interruptible, notes_only
from paceline.studies.hunt.space import shrink
from paceline.studies.proofs import check_agreement, failed_result

from .space import Sketch, mutated, random_sketch, simpler

LEAST_OPTIMUM = 5.0
KEPT_SHARE = 0.9  # of the gap, while shrinking
STALE = 150  # tries without a gain, before starting afresh
DOUBLE_STEP = 0.3  # the chance of two mutations at once
SEARCH_SHARE = 0.8  # of the time limit
SHRINK_SHARE = 0.7  # of the time then left
RUN_SECONDS = 2.0
ANNEAL_SECONDS = 0.04  # it uses all the time it gets
ANYTIME_SECONDS = 0.1  # for a user's generator that has been seen to do the same
CONFIRM_SECONDS = 120.0


@dataclass(frozen=True)
class Counterexample:
    """What `hunt` found.

    Attributes:
        instance: The instance, shrunk.
        exact: Its proved optimum.
        heuristic: The method's result.
        gap: How far that is above the optimum, in percent.
        gap_before_shrinking: The same on the instance as first found.
        failure: How the method failed, if it failed outright.
        tried: The number of instances tried.
        interrupted: Whether Ctrl-C cut the work short.
        saved: Where the instance was written.
    """

    instance: Instance
    exact: Result
    heuristic: Result
    gap: float | None
    gap_before_shrinking: float | None
    failure: str | None
    tried: int
    interrupted: bool
    saved: Path | None = None

    def to_dict(self) -> dict[str, Any]:
        plain = {key: getattr(self, key) for key in ("gap", "gap_before_shrinking", "failure", "tried", "interrupted")}
        results = {"exact": self.exact.to_dict(), "heuristic": self.heuristic.to_dict()}
        return {"format": FORMAT, **plain, **results, "instance": to_document(self.instance)}


@dataclass(frozen=True)
class _Trial:
    """`gap` is infinite where the method failed, and negative where the optimum is too near 0 to count."""

    sketch: Sketch
    optimum: Result
    heuristic: Result
    gap: float


def counterexample_for(method: Method, jobs: int, most: float, target: Path | None, search: Search) -> Counterexample:
    """Try at most `most` instances. The worst is saved before `mtz` confirms its optimum."""
    with interruptible(), off_the_clock(search.clock), Sandbox() as sandbox:
        if not method.info:
            pickled(method)
            sandbox.call(check_usable, method)
        tried, users = count(), _UsersMethod(method, sandbox, search.seed)

        def attempt(sketch: Sketch) -> _Trial:
            next(tried)
            return _trial(sketch, method, users, search)

        found = _climb(attempt, jobs, most, search.share(SEARCH_SHARE))
        shrunk = _shrink(attempt, found, search.share(SHRINK_SHARE))
        instance = shrunk.sketch.instance(target.stem if target else "counterexample")
        saved = target and keep(target, lambda path: write_instance(instance, path))
        exact = (
            shrunk.optimum
            if interrupted()
            else run_method(instance, Method("mtz"), Search(CONFIRM_SECONDS, listener=search.listener))
        )
        check_agreement([exact, shrunk.optimum, shrunk.heuristic])
        gap, before = (percent_above(each.heuristic.cost, each.optimum.cost) for each in (shrunk, found))
        exact, heuristic = (replace(result, instance=instance.name) for result in (exact, shrunk.heuristic))
        return Counterexample(
            instance, exact, heuristic, gap, before, heuristic.reason, next(tried), interrupted(), saved
        )


def _run_users(instance: Instance, method: Method, seed: int, time_limit: float | None) -> Answer:
    return method.run(instance, Search(time_limit, seed))


@dataclass
class _UsersMethod:
    method: Method
    sandbox: Sandbox
    seed: int
    is_endless: bool = False

    def run(self, instance: Instance) -> Answer:
        if self.is_endless:
            with suppress(MethodError):  # it is not blamed for a failure before it has had its full time
                return self._within(ANYTIME_SECONDS, instance)
        answer = self._within(RUN_SECONDS, instance)
        self.is_endless = answer.stopped_by == "time_limit" and answer.improvements[0][0] < ANYTIME_SECONDS
        return answer

    def _within(self, seconds: float, instance: Instance) -> Answer:
        return run_in(self.sandbox, _run_users, instance, self.method, self.seed, seconds, patience(2 * seconds))


def _trial(sketch: Sketch, method: Method, users: _UsersMethod, search: Search) -> _Trial:
    instance = sketch.instance()
    unlimited = replace(search, time_limit=None, listener=notes_only(search.listener))
    optimum = run_method(instance, Method("dp"), unlimited)
    began = search.clock.read()
    try:
        if method.info:
            seconds = ANNEAL_SECONDS if method.source in ("anneal", "flow") else RUN_SECONDS
            answer = method.run(instance, replace(unlimited, time_limit=began + seconds))
        else:
            answer = users.run(instance)
    except (MethodError, Cancelled) as error:
        failed = failed_result(instance, checks.printable(method.label), str(error) or None)
        return _Trial(sketch, optimum, failed, -math.inf if interrupted() else math.inf)
    heuristic = judge(instance, method, answer, 0.0, search.clock.read() - began)
    check_agreement([optimum, heuristic])
    assert optimum.cost is not None
    counts = optimum.status == "optimal" and optimum.cost >= max(LEAST_OPTIMUM, sketch.setup_cost) and not interrupted()
    return _Trial(sketch, optimum, heuristic, (percent_above(heuristic.cost, optimum.cost) or 0.0) if counts else -1.0)


def _climb(attempt: Callable[[Sketch], _Trial], jobs: int, most: float, search: Search) -> _Trial:
    """Hill climbing that takes equal steps too, and starts afresh when it is stuck."""
    rng = random.Random(search.seed)
    best = current = attempt(random_sketch(rng, jobs))
    tries, stale = 1, 0
    while tries < most and best.gap < math.inf and not search.stop_reason():
        sketch = random_sketch(rng, jobs) if stale >= STALE else mutated(current.sketch, rng)
        trial = attempt(mutated(sketch, rng) if rng.random() < DOUBLE_STEP else sketch)
        tries += 1
        restarted, stale = stale >= STALE, 0 if stale >= STALE or trial.gap > current.gap else stale + 1
        if restarted or trial.gap >= current.gap:
            current = trial
        if trial.gap > best.gap:
            best = trial
            if search.listener:
                search.listener(Progress(status=f"worst gap so far {best.gap:.0f}%"))
    return best


def _shrink(attempt: Callable[[Sketch], _Trial], found: _Trial, search: Search) -> _Trial:
    return shrink(
        found,
        lambda trial: map(attempt, simpler(trial.sketch) if found.gap > 0 else ()),
        lambda trial: trial.gap >= KEPT_SHARE * found.gap,
        search,
    )
