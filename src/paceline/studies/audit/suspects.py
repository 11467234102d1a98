"""The suspects: the parts of a model where one small change mends it.

Removing almost any family of rows lowers the objective, so that alone would blame the innocent. A change must give
every order of the experiments its true cost, and bring back the optimum of whole instances too.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from paceline.models.solver.matrix import Matrix
from paceline.problem.errors import PacelineError
from paceline.solving.search import Search

from .cases import SCALES
from .changes import LARGER_M, Change, big_ms, changes_of, larger_m
from .experiments import PROBE, SECOND_PROBE, Charge, Laboratory
from .trials import Trial, solved

STRICT = {"mip_feasibility_tolerance": 1e-8}  # so that a larger M does not leak
MOST_UTILITY, MOST_SETUPS = 3, 2  # of the wrong trials, and of those that agree, that a change must also get right


def fixed_ms(lab: Laboratory) -> dict[float, list[str]]:
    """The families of each big-M that stays the same while the jobs, the times and the prices all change."""
    models = [lab.built(case.instance()) for case in (PROBE, replace(SECOND_PROBE, scale=SCALES[1]))]
    one, other = (big_ms(built) if built else set() for built in models)
    largest = {family: size for size, family in sorted(one & other)}
    return {size: [family for family in largest if largest[family] == size] for size in largest.values()}


def suspects_of(shrunk: Trial, trials: Sequence[Trial], lab: Laboratory) -> dict[str, str]:
    """Each suspect, with the change that mends it. Only the smallest changes that mend it are named."""
    charges, search = lab.known(), lab.search
    wrong, right = [each for each in trials if each.is_wrong], [each for each in trials if each.verdict == "agree"]
    whole = [
        Charge(trial.exact.schedule, trial.built, None, verdict=trial.verdict)
        for trial in (shrunk, *_telling(wrong), *_telling(right))
        if trial.exact.schedule and trial.built
    ]
    # A fixed order is the quickest to solve, so those that are wrong sift the changes first.
    wrong_orders = [each for each in charges if each.is_wrong]
    checks = [*wrong_orders, *whole[:1], *(each for each in charges if not each.is_wrong), *whole[1:]]
    if all(_solves_rightly(each, each.built.matrix, search) for each in checks if each.is_wrong):
        return {}  # the stricter tolerance alone mends it, and so it would seem that any change does
    fixed = [family for families in fixed_ms(lab).values() for family in families]
    if len(fixed) > 1 and _mends(Change("", LARGER_M, partial(larger_m, fixed)), checks, search):
        for family in tuple(fixed):  # one M often serves several families, and not all of them need more
            rest = [each for each in fixed if each != family]
            fixed = rest if _mends(Change("", LARGER_M, partial(larger_m, rest)), checks, search) else fixed
        return dict.fromkeys(fixed, LARGER_M + " in them all" * (len(fixed) > 1))
    largest = max((each.built for each in checks), key=lambda built: len(set(built.family.tolist())))
    found: dict[str, Change] = {}
    for change in sorted(changes_of(largest), key=lambda each: each.size):
        if any(change.size > each.size for each in found.values()):
            break
        if change.suspect not in found and _mends(change, checks, search):
            found[change.suspect] = change
    return {suspect: change.wording for suspect, change in found.items()}


def _mends(change: Change, checks: list[Charge], search: Search) -> bool:
    """A check that fails moves to the front, since it is likely to stop the next change too."""
    for place, check in enumerate(checks):
        if not _is_right(change, check, search):
            checks.insert(0, checks.pop(place))
            return False
    return True


def _is_right(change: Change, check: Charge, search: Search) -> bool:
    changed = change.apply(check.built, check.schedule.instance)
    if all(np.array_equal(part, vars(check.built.matrix)[key]) for key, part in vars(changed).items()):
        return check.verdict == "agree"
    return _solves_rightly(check, changed, search)


def _solves_rightly(check: Charge, changed: Matrix, search: Search) -> bool:
    try:
        matrix = None if search.stop_reason() else check.held(changed)
        return matrix is not None and check.verdict_on(solved(matrix, search, STRICT)[0]) == "agree"
    except PacelineError:
        return False


def _telling(trials: Sequence[Trial]) -> list[Trial]:
    """Those with most utility cost and most setups, on which removing a row that is needed is likeliest to show."""
    by_utility = sorted(trials, key=lambda each: -(each.exact.utility_cost or 0))
    by_setups = sorted(by_utility[MOST_UTILITY:], key=lambda each: -(each.exact.setups or 0))
    return [*by_utility[:MOST_UTILITY], *by_setups[:MOST_SETUPS]]
