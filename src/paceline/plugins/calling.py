"""Calling a user's method, whichever way it is named, and checking what comes back."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from numbers import Integral

from paceline.problem.checks import printable
from paceline.problem.errors import InputError, MethodError
from paceline.problem.instance import Instance
from paceline.problem.schedule import evaluate
from paceline.solving.defaults import SEARCH_SECONDS
from paceline.solving.registry import Method
from paceline.solving.result import Answer
from paceline.solving.search import Search, impatient

from .anytime import Harvest, salvage
from .functions import describe, find_function, is_program, keywords_for, seeded
from .programs import run_program, words_of
from .sandbox import INSIDE, WARMING, Cancelled, Sandbox, TimedOut, claim_last_words
from .warming import off_the_clock

# A method may overrun its time limit by this factor and these seconds.
OVERRUN, GRACE_SECONDS = 1.1, 1.0


def patience(time_limit: float | None) -> float | None:
    """How long to wait for a method that was told this limit, before taking it to hang."""
    return None if time_limit is None else OVERRUN * time_limit + GRACE_SECONDS


def check_usable(method: Method) -> None:
    """Raise an InputError if the method cannot be found, or cannot take its options."""
    if is_program(method):
        words_of(method)
    elif not method.info:
        keywords_for(find_function(method.source), method.options, 0, None)


def run(instance: Instance, search: Search, method: Method) -> Answer:
    """A function named by text runs in a process of its own, where a time limit can be enforced.

    A callable runs in this one, so that a debugger and a traceback reach it. Nothing stops it while it hangs.
    """
    time_limit = search.time_limit
    try:
        if is_program(method):
            seconds = "inf" if time_limit is None else f"{time_limit:g}"
            values = {"seed": search.seed, "time_limit": seconds, **method.options}
            ids = run_program(instance, words_of(method), values, patience(time_limit))
            return Answer(_checked(instance, ids))
        if isinstance(method.source, str) and INSIDE not in os.environ:
            with Sandbox() as sandbox:
                answer = run_in(sandbox, _call, instance, method, search.seed, time_limit, patience(time_limit))
        else:
            answer = _call(instance, method, search.seed, time_limit)
    except (Cancelled, KeyboardInterrupt):
        return Answer(None, stopped_by="interrupt")
    except MethodError as error:
        kind = TimedOut if isinstance(error, TimedOut) else MethodError
        raise kind(printable(f"{method.label} failed on {instance.name}: {error}")) from error.__cause__
    if "ending" in answer.details:
        search.announce(ending_note(method.label, instance.name, answer.details["ending"]))
    return answer


def ending_note(label: str, instance: str, ending: str) -> str:
    return printable(f"{label} ended badly on {instance}: {ending}. Its best order until then counts.")


def run_in(
    sandbox: Sandbox,
    call: Callable[[Instance, Method, int, float | None], Answer],
    instance: Instance,
    method: Method,
    seed: int,
    time_limit: float | None,
    timeout: float | None,
) -> Answer:
    """The answer of a call in the sandbox or, if the call is lost, the best order that the method had yielded."""
    once_spoken = patience(SEARCH_SECONDS if time_limit is None else time_limit)  # a generator may never end
    try:
        return sandbox.call(call, instance, method, seed, time_limit, timeout=timeout, once_spoken=once_spoken)
    except (MethodError, Cancelled) as error:
        if saved := salvage(sandbox, instance, error):
            return saved[0]
        raise


def call_seeded(instance: Instance, method: Method, seed: int, time_limit: float | None) -> object:
    """What the user's function returns."""
    function = find_function(method.source)
    keywords = keywords_for(function, method.options, seed, time_limit)
    with seeded(seed), _blaming_the_user():
        returned = function(instance, **keywords)
        # A generator's code runs only now, and needs the seed too.
        return list(islice(returned, len(instance.jobs) + 1)) if isinstance(returned, Iterator) else returned


@contextmanager
def _blaming_the_user() -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        raise MethodError(f"it raised {describe(error)}") from error


def _call(instance: Instance, method: Method, seed: int, time_limit: float | None) -> Answer:
    words = claim_last_words()
    harvest = Harvest(instance, time_limit, words)
    try:
        with impatient():
            function = find_function(method.source)
            keywords = keywords_for(function, method.options, seed, time_limit)
            # A generator's code runs only as it is read, and needs the seed too.
            with seeded(seed), off_the_clock(harvest.clock, words and words.with_name(WARMING)):
                harvest.clock.set(0.0)
                return _answer_of(instance, partial(function, instance, **keywords), harvest)
    except KeyboardInterrupt:
        return harvest.answer("interrupt")


def _answer_of(instance: Instance, call: Callable[[], object], harvest: Harvest) -> Answer:
    with _blaming_the_user():
        returned = call()
        first = list(islice(returned, 1)) if isinstance(returned, Iterator) else []
    if isinstance(returned, Iterator):
        if not first:
            raise MethodError("it returned an iterator that yields nothing")
        if not isinstance(first[0], str | Integral):
            return harvest.gather(first[0], returned)
        with _blaming_the_user():
            returned = [*first, *islice(returned, len(instance.jobs))]
    with _blaming_the_user():
        returned = getattr(returned, "sequence", returned)
    return Answer(_checked(instance, returned))


def _checked(instance: Instance, ids: object) -> tuple[int, ...]:
    if ids is None:
        raise MethodError("it returned None, not job ids in order")
    try:
        return evaluate(instance, ids).order  # type: ignore[arg-type]
    except InputError as error:
        raise MethodError(f"it returned an invalid order: {error}") from None
