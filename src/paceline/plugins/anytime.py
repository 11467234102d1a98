"""A user's generator of whole orders: taking them as they come, so that the best outlives a hang or a death."""

from __future__ import annotations

import contextlib
import io
import math
import pickle
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from paceline.problem.errors import InputError, MethodError
from paceline.problem.instance import Instance, line_of
from paceline.problem.schedule import order_of, score
from paceline.solving.defaults import SEARCH_SECONDS
from paceline.solving.improvements import Findings, Trail
from paceline.solving.result import Answer, StoppedBy
from paceline.solving.search import Clock

from .functions import describe
from .isolation import code_run
from .sandbox import Cancelled, Sandbox, TimedOut

REFUND = 0.1  # of the time limit: the most scoring that is taken off the clock, so that a run still ends on time
SCORING_GAP = 50  # a batch that is not full waits this many times as long as the last one took to score


class Harvest:
    """The orders of one call. Each also goes at once to `file`, after the findings from those before it."""

    def __init__(self, instance: Instance, time_limit: float | None, file: Path | None = None) -> None:
        self._instance, self._time_limit, self._file = instance, time_limit, file
        self._trail, self._slots = Trail(line_of(instance)), line_of(instance).slots
        self._row_of = {job: row for row, job in enumerate(instance.ids)}.__getitem__
        self._stream: io.FileIO | None = None
        self._refund = REFUND * (time_limit or SEARCH_SECONDS)
        self.clock, self._due = Clock(), -math.inf

    def gather(self, first: object, rest: Iterator[object]) -> Answer:
        try:
            return self._gather(first, rest)
        finally:
            if self._stream:
                self._stream.close()
            with contextlib.suppress(Exception):  # its answer is in, whatever its `finally` does
                rest.close()  # type: ignore[attr-defined]

    def answer(self, stopped_by: StoppedBy) -> Answer:
        return _answer(self._trail.findings(), stopped_by)

    def _gather(self, given: object, rest: Iterator[object]) -> Answer:
        limit = SEARCH_SECONDS if self._time_limit is None else self._time_limit
        number, seconds, is_last = 1, self.clock.read(), False
        if seconds > limit and self._time_limit is not None:
            raise TimedOut(f"it timed out: its first order came after {seconds:.3g} s, and the limit is {limit:g} s")
        while True:
            order = self._rows(given, "the value that it returned" if is_last else number)
            self._take(seconds, order)
            if is_last:
                return self._ended("finished", order)
            try:
                given = next(rest)
            except StopIteration as stop:
                if stop.value is None:
                    return self._ended("time_limit" if self.clock.read() > limit else "finished", order)
                given, is_last = stop.value, True
            except (Exception, SystemExit) as error:
                if self.clock.read() <= limit:
                    raise MethodError(f"it raised {describe(error)} after yield {number}{self._best()}") from error
                return _with_ending(self._ended("time_limit", order), f"past the limit it raised {describe(error)}")
            number, seconds = number + 1, self.clock.read()
            if seconds > limit:
                return self._ended("time_limit", order)

    def _rows(self, given: Any, which: int | str) -> Sequence[int]:
        """A copy, since the generator may go on to change its list."""
        if isinstance(given, list | tuple | np.ndarray):
            try:
                rows = list(map(self._row_of, given.tolist() if isinstance(given, np.ndarray) else given))
                if len(rows) == self._slots == len(set(rows)):
                    return rows
            except (KeyError, TypeError):
                pass  # `order_of` says what is wrong
        place = f"yield {which}" if isinstance(which, int) else which
        try:
            return order_of(self._instance, getattr(given, "sequence", given))
        except InputError as error:
            raise MethodError(f"{place} is an invalid order: {error}") from None
        except Exception as error:
            raise MethodError(f"reading {place} raised {describe(error)}") from error

    def _take(self, seconds: float, order: Sequence[int]) -> None:
        record = self._trail.note(seconds, order)
        if self._stream:
            self._stream.write(record)
        if seconds < self._due and not self._trail.is_full:
            return
        began, findings = self.clock.read(), self._trail.findings()
        if self._file:
            draft = self._file.with_suffix(".new")
            draft.write_bytes(pickle.dumps((findings, code_run())))
            if self._stream:
                self._stream.close()
            self._stream = io.FileIO(draft.replace(self._file), "a")
        taken = self.clock.read() - began
        refund = min(taken, self._refund)
        self.clock.origin += refund
        self._refund -= refund
        self._due = seconds + SCORING_GAP * taken

    def _best(self) -> str:
        pairs = self._trail.findings().improvements
        return f", when its best order cost {pairs[-1][1]:.10g}" if pairs else ""

    def _ended(self, stopped_by: StoppedBy, last: Sequence[int]) -> Answer:
        if (answer := self.answer(stopped_by)).order is None:
            broken = score(self._instance, last).broken_rules[0]
            raise MethodError(f"every order that it yielded breaks a rule; in the last, {broken}")
        return answer


def _answer(findings: Findings, stopped_by: StoppedBy) -> Answer:
    details = {"broke_rules": findings.broke_rules} if findings.broke_rules else {}
    return Answer(findings.best, None, stopped_by, details, improvements=findings.improvements)


def _with_ending(answer: Answer, ending: str) -> Answer:
    return replace(answer, details={**answer.details, "ending": ending})


def salvage(sandbox: Sandbox, instance: Instance, error: MethodError | Cancelled) -> tuple[Answer, set[Path]] | None:
    """The best order of a call that was lost to this error, and the user's files that it had run. None without one."""
    if not (words := sandbox.last_words):
        return None
    stream = io.BytesIO(words)
    findings, used = pickle.load(stream)
    trail = Trail(line_of(instance), findings)
    trail.replay(stream.read())
    if (findings := trail.findings()).best is None:
        return None
    if isinstance(error, Cancelled | TimedOut):
        return _answer(findings, "interrupt" if isinstance(error, Cancelled) else "time_limit"), used
    return _with_ending(_answer(findings, "finished"), str(error)), used
