"""The best Lagrangian bound so far. It rises with time, as the duals of ever larger plans are solved."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from paceline.models.state_space.registers import prepaid
from paceline.problem.arrays import Floats
from paceline.problem.line import Line
from paceline.runtime.machine import memory_bytes
from paceline.solving.search import Search

from .decomposition import Plan, grouped, joint, least_arcs, tied
from .machines import machines_of, scale_of
from .paint import DEAREST_CHANGE, paint_of
from .settings import SETTINGS
from .smoothing import Continuation
from .subgradient import SubgradientAscent, is_in_reach
from .subproblem import DualSolution, jobs_walked
from .tying import TiedDual

BYTES_AN_ARC = 100


def most_arcs() -> float:
    return min(SETTINGS.most_arcs, SETTINGS.memory_share * memory_bytes() / BYTES_AN_ARC)


def is_wide(line: Line) -> bool:
    """Whether it has so many stations with a lag that tying them pays."""
    return len(line.costly) >= SETTINGS.fewest_tied_stations


def least_tied_arcs(line: Line) -> int:
    """A smaller tied graph remembers too little to be of use."""
    return SETTINGS.fewest_tied_nodes * len(np.unique(line.gain[:, line.costly], axis=0)) * len(line.types)


def can_tie(line: Line, seconds: float) -> bool:
    return is_wide(line) and least_tied_arcs(line) <= seconds * SETTINGS.work_a_second / SETTINGS.tied_work


@dataclass
class _Sort:
    """A sort of plan, and what its last one gave. `gain` is the share by which its next bound may be higher."""

    is_joint: bool
    counts_runs: bool
    work_an_arc: float
    gain: float
    arcs: float = 0.0
    bound: float = math.inf
    plan: Plan | None = None
    is_tied: bool = False

    @property
    def promise(self) -> float:
        return self.bound + self.gain * abs(self.bound)


class Relaxation:
    """`bound` is the best so far, exactly, and rests on `dual`. `guiding` is the solution that knows the line best.

    `utility` is each station's cost in some good sequence: the dear ones are grouped first.
    """

    def __init__(self, line: Line, utility: Floats) -> None:
        self.line, self.utility, self.scale = line, utility, scale_of(line)
        self.machines = machines_of(line, self.scale)
        self.bound = Fraction(0)
        self.dual: DualSolution | None = None
        self.guiding: DualSolution | None = None
        self.guides = 0  # times that `guiding` has changed
        heaviest = [machine.work.max() for machine in self.machines if machine.work.max() > 0]
        unit = np.mean(heaviest) if heaviest else float(self.scale) * line.setup.max()
        self.unit = float(np.clip(unit, 1, DEAREST_CHANGE))
        self.seconds = 0.0  # what the work so far is taken to have cost
        self._dear = sorted((m for m in self.machines if utility[m.station]), key=lambda m: -utility[m.station])
        self._sorts = [
            _Sort(False, False, SETTINGS.grouped_work, SETTINGS.grouped_gain),
            _Sort(True, False, SETTINGS.joint_work, SETTINGS.joint_gain),
        ]
        if is_wide(line):
            self._sorts.insert(1, _Sort(True, False, SETTINGS.tied_work, SETTINGS.joint_gain, is_tied=True))
        self._may_count_runs = bool(line.can_purge.any()) and line.max_run <= SETTINGS.most_positions
        self._too_few = 0.0  # arcs that do not hold all the joint states
        self._coldest = math.inf  # the temperature to which all the joint states have been solved
        self._guides_by = -math.inf
        self._ascent: SubgradientAscent | None = None
        self.ascents = 0  # turns of subgradient steps

    @property
    def rounded_bound(self) -> float:
        """With what `previous` has prepaid, and raised to the next cost that a sequence can have."""
        return self.line.grain.round_up(max(self.bound, Fraction(0)) + prepaid(self.line))

    def improve(self, seconds: float, search: Search) -> bool:
        """Solve one more plan, sized to take at most about `seconds`. False if none is worth solving."""
        if not search.stop_reason() and self._solve_whole(seconds, search):
            return True
        if self.can_ascend(seconds) and not search.stop_reason():
            self.ascend(search)
            return True
        while self._sorts and not search.stop_reason():
            sort = max(self._sorts, key=lambda each: each.promise)
            is_promising = sort.promise >= self.bound * self.scale * (1 - SETTINGS.stalled)
            if is_promising and self._advance(sort, seconds, search):
                return True
            self._sorts.remove(sort)
            if self._may_count_runs and sort.plan and not sort.is_tied:
                self._may_count_runs, arcs = False, sort.arcs / SETTINGS.least_growth
                self._sorts.append(_Sort(sort.is_joint, True, sort.work_an_arc, SETTINGS.grouped_gain, arcs))
        return not search.stop_reason() and self._solve_whole(seconds, search)

    def solve_joint(self, arcs: float, search: Search, cold: float, effort: float = 1.0, is_tied: bool = False) -> None:
        """Solve the stations as one group with so many arcs, unless that, or more, has been done."""
        is_outdone = self.guiding and len(self.guiding.groups) == 1 and self.guiding.arcs > arcs
        if self._coldest > cold and not is_outdone and (plan := self._joint(min(arcs, most_arcs()), is_tied=is_tied)):
            self.solve(plan, search, cold, effort)

    def solve_grouped(self, arcs: float, search: Search, cold: float) -> None:
        """Solve the stations in groups, with so many arcs more than each alone would have."""
        paint = paint_of(self.line, self.scale, False)
        if plan := grouped(self.line, self._dear, paint, least_arcs(self.line, self._dear, paint) + arcs, search):
            self.solve(plan, search, cold)

    def solve(self, plan: Plan, search: Search, cold: float = SETTINGS.cold, effort: float = 1.0) -> int | None:
        """Keep the plan's dual solution if it is the best. Returns its bound, or None if the search stopped first."""
        walking = SETTINGS.walk_work * jobs_walked(self.line.slots) * plan.arcs / SETTINGS.work_a_second
        reserve = SETTINGS.walk_reserve * walking + SETTINGS.round_work * plan.arcs / SETTINGS.work_a_second
        limit = None if search.time_limit is None else search.time_limit - reserve
        solving = replace(search, time_limit=limit)
        solver = (TiedDual if plan.is_tied else Continuation)(self.unit, self.line.slots, solving, effort)
        dual = solver.solve(plan, cold)
        self.seconds += solver.work / SETTINGS.work_a_second + walking
        is_whole = self._is_whole(plan)
        if is_whole and not solving.stop_reason():
            self._coldest = min(self._coldest, cold)
        return self._keep(dual, is_whole, search)

    def ascend(self, search: Search, walks: int = SETTINGS.ascent_steps) -> None:
        """Take subgradient steps from the best solution, which must have one group."""
        dual, slots = self.dual, self.line.slots
        if dual is None:
            return
        if self._ascent is None or self._ascent.best.graph is not dual.groups[0].graph:
            self._ascent = SubgradientAscent(dual.groups[0], slots, self.unit)
        reserve = SETTINGS.walk_reserve * 2 * SETTINGS.walk_work * slots * dual.arcs / SETTINGS.work_a_second
        for _ in range(walks):
            if self._ascent.is_done or search.stop_reason() or search.remaining() < reserve:
                break
            self._ascent.step()
        self.ascents += 1
        self.seconds += walks * SETTINGS.walk_work * slots * dual.arcs / SETTINGS.work_a_second
        self._keep(replace(dual, groups=(self._ascent.best,)), self._coldest <= SETTINGS.cold, search)

    def can_ascend(self, seconds: float) -> bool:
        dual, slots = self.dual, self.line.slots
        if (
            not dual
            or len(dual.groups) > 1
            or dual.is_tied
            or self._coldest > SETTINGS.cold
            or jobs_walked(slots) < slots
        ):
            return False
        if self._ascent and self._ascent.is_done:
            return False
        walks = SETTINGS.ascent_steps * (1 if self._ascent else SETTINGS.ascent_turns)
        is_affordable = walks * SETTINGS.walk_work * slots * dual.arcs <= seconds * SETTINGS.work_a_second
        return is_affordable and is_in_reach(dual.groups[0], slots)

    def _keep(self, dual: DualSolution, is_whole: bool, search: Search) -> int | None:
        if (bound := dual.bound(self.line.slots, search)) is None:
            return None
        if not self.dual or bound > self.bound * self.scale:
            self.bound, self.dual = bound / self.scale, dual
        if (merit := bound + SETTINGS.whole_allowance * abs(bound) * is_whole) > self._guides_by:
            self.guiding, self.guides, self._guides_by = dual, self.guides + 1, merit
        return bound

    def _is_whole(self, plan: Plan) -> bool:
        return plan.is_whole and len(plan.parts[0].bare.machines) == len(self.machines)

    def _joint(self, arcs: float, counts_runs: bool = False, is_tied: bool = False) -> Plan | None:
        paint = paint_of(self.line, self.scale, counts_runs)
        return (tied if is_tied else joint)(self.line, self.machines, paint, arcs)

    def _affordable(self, seconds: float, work_an_arc: float) -> float:
        work_an_arc += SETTINGS.walk_work * jobs_walked(self.line.slots)
        return min(seconds * SETTINGS.work_a_second / work_an_arc, most_arcs())

    def _solve_whole(self, seconds: float, search: Search) -> bool:
        """No other plan can beat all the joint states, so they come first wherever there is time for most of them."""
        is_long = self.line.slots > SETTINGS.long_day
        waits = is_long and any(
            sort.arcs < SETTINGS.long_day_arcs / SETTINGS.growth for sort in self._sorts if not sort.is_joint
        )
        arcs = min(self._affordable(seconds, SETTINGS.joint_work), SETTINGS.long_day_arcs if waits else math.inf)
        arcs = arcs if self.dual else min(arcs / SETTINGS.first_whole_part, SETTINGS.first_whole_arcs)
        if self._coldest <= SETTINGS.cold or arcs <= self._too_few * SETTINGS.least_growth:
            return False
        self._too_few, plan = arcs, self._joint(arcs)
        if plan and not plan.is_whole:
            plan = None if is_long or not self.dual else self._joint(min(arcs, SETTINGS.nearly_whole_arcs))
            states = math.prod(len(machine.labels) for machine in self.machines)
            plan = plan if plan and states <= SETTINGS.nearly * plan.parts[0].nodes else None
        if plan:
            self._solve_next(_Sort(True, False, SETTINGS.joint_work, 0.0), plan, search)
        return plan is not None

    def _advance(self, sort: _Sort, seconds: float, search: Search) -> bool:
        if sort.plan and self._is_whole(sort.plan):
            return self._solve_colder(sort.plan, seconds, search)
        if sort.plan and sort.gain < SETTINGS.stalled:
            return False
        plan = self._larger_plan(sort, self._affordable(seconds, sort.work_an_arc), search)
        if plan:
            self._solve_next(sort, plan, search)
        return plan is not None

    def _solve_colder(self, plan: Plan, seconds: float, search: Search) -> bool:
        """On a day too long for subgradient steps, smoothing hides a few violations, and those decide a proof."""
        slots, dearer = self.line.slots, SETTINGS.last_effort**2
        if not self.line.counted or jobs_walked(slots) == slots or self._coldest <= SETTINGS.cold / dearer:
            return False
        if dearer * plan.arcs > self._affordable(seconds, SETTINGS.joint_work):
            return False
        self.solve(plan, search, SETTINGS.cold / dearer, SETTINGS.last_effort)
        return True

    def _larger_plan(self, sort: _Sort, affordable: float, search: Search) -> Plan | None:
        line, machines, paint = self.line, self._dear, paint_of(self.line, self.scale, sort.counts_runs)
        if sort.is_tied:
            least = least_tied_arcs(line)
        elif sort.is_joint:
            least = SETTINGS.fewest_joint_nodes * (len(line.types) * len(paint.onward) // line.colors + paint.cost.size)
        elif (least := least_arcs(line, machines, paint)) > SETTINGS.first_arcs and not sort.plan:
            utility = np.cumsum([self.utility[machine.station] for machine in machines])
            machines = machines[: 1 + int(np.searchsorted(utility, SETTINGS.first_share * utility[-1]))]
            least = least_arcs(line, machines, paint)
        while True:
            arcs = max(SETTINGS.growth * sort.arcs, least + SETTINGS.first_arcs)
            # Where there would be no time for a plan after this one, this one takes what there is.
            arcs = affordable if sort.plan and affordable < (1 + SETTINGS.growth) * arcs else min(arcs, affordable)
            if (
                arcs < SETTINGS.least_growth * sort.arcs
                or arcs < (least if sort.is_joint else 1)
                or search.stop_reason()
            ):
                return None
            sort.arcs = arcs
            if sort.is_joint:
                plan = self._joint(arcs, sort.counts_runs, sort.is_tied)
            else:
                plan = grouped(line, machines, paint, arcs, search)
            if plan is None or sort.plan is None or plan.arcs > sort.plan.arcs:
                return plan

    def _solve_next(self, sort: _Sort, plan: Plan, search: Search) -> None:
        began, bound = self.seconds, self.solve(plan, search) or 0
        if sort.plan:
            sort.gain = max(bound - sort.bound, 0) / max(abs(bound), 1)
        sort.plan, sort.bound = plan, bound
        sort.work_an_arc = min((self.seconds - began) * SETTINGS.work_a_second / plan.arcs, sort.work_an_arc)
        if self._is_whole(plan):
            self._sorts, sort.is_joint, sort.arcs, sort.gain = [sort], True, plan.arcs, SETTINGS.joint_gain
