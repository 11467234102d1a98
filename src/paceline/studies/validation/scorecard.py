"""What a campaign's runs add up to."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from paceline.problem.notebook import notebook_html
from paceline.problem.tolerance import TOLERANCE
from paceline.solving.result import FORMAT, share_unproved

from .runs import Run

RESAMPLES = 2000
WORST = 3

Range = tuple[float, float | None]  # None: there is no top


@dataclass(frozen=True)
class Score:
    """One method's record. Every run is counted once: runs = failed + unproved + infeasible + zero_optimum + gaps.

    Gaps are in percent, over the proved optima above 0; `interval` is the mean's 95% bootstrap interval.
    Where the optimum is 0, the excess is in cost. `versus` gives wins, ties and losses against each other method.
    The two ranges are over the `gaps` and the `unproved` runs together.
    """

    method: str
    runs: int
    optimal: int
    failed: int
    unproved: int
    infeasible: int
    zero_optimum: int
    gaps: int
    optimal_share: float | None
    mean_gap: float | None
    median_gap: float | None
    worst_gap: float | None
    interval: tuple[float, float] | None
    mean_excess_at_zero: float | None
    worst_excess_at_zero: float | None
    mean_seconds: float | None
    versus: Mapping[str, Mapping[str, int]]
    worst: tuple[str, ...]
    mean_gap_range: Range | None = None
    worst_gap_range: Range | None = None
    beat_reference: int = 0


@dataclass(frozen=True)
class Enclosure:
    """An unproved instance: its optimum is between `bound` and `best_known`. The gaps are those of a `Result`."""

    instance: str
    bound: float | None
    best_known: float | None
    found_by: str | None
    proved_gap: float | None
    avoidable_gap: float | None
    shortfall: str | None


@dataclass(frozen=True)
class Validation:
    """`runs` are in order of instance, then method. `problems` says why a gate fails; it is empty if all is well."""

    methods: tuple[Score, ...]
    runs: tuple[Run, ...]
    problems: tuple[str, ...]
    max_gap: float | None = None
    reused: int = 0
    interrupted: bool = False
    note: str | None = None  # what the reading of some instances left out

    @property
    def passed(self) -> bool:
        return not self.problems and not self.interrupted

    @property
    def enclosures(self) -> list[Enclosure]:
        unproved = {(run.instance, run.instance_key): run for run in self.runs if not run.proof.is_settled}
        return [
            Enclosure(
                run.instance,
                run.bound,
                run.best_known,
                run.found_by,
                share_unproved(run.best_known, run.bound),
                share_unproved(run.best_known, run.bound, run.setup_floor or 0.0),
                run.shortfall,
            )
            for run in unproved.values()
        ]

    def runs_of(self, method: str) -> list[Run]:
        return [run for run in self.runs if run.method == method]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "methods": [asdict(score) for score in self.methods],
            "failures": [
                {"method": r.method, "instance": r.instance, "reason": r.failure} for r in self.runs if r.failure
            ],
            "unproved": list(dict.fromkeys(each.instance for each in self.enclosures)),
            "enclosures": [asdict(each) for each in self.enclosures],
            "passed": self.passed,
            "problems": list(self.problems),
            "reused": self.reused,
            "interrupted": self.interrupted,
            "note": self.note,
        }

    def _repr_html_(self) -> str:
        return notebook_html(self)


def worst_first(runs: Sequence[Run]) -> list[Run]:
    """The runs known to miss the optimum, by the least that they miss it by. A miss of 0 is unbounded, so first."""
    missed = [run for run in runs if run.excess or (run.gap_range and run.gap_range[0])]
    return sorted(missed, key=lambda run: (-run.gap_range[0] if run.gap_range else -math.inf, -(run.excess or 0)))


def range_of(runs: Sequence[Run], summary: Callable[[list[float]], Any]) -> Range | None:
    """A summary of the runs' low ends and of their tops. One run without a top leaves the whole without one."""
    ranges = [gaps for run in runs if (gaps := run.gap_range)]
    if not ranges:
        return None
    tops = [high for _, high in ranges if high is not None]
    return float(summary([low for low, _ in ranges])), float(summary(tops)) if len(tops) == len(ranges) else None


def score_of(method: str, by_method: Mapping[str, Mapping[int, Run]]) -> Score:
    """`by_method` holds each method's runs by the number of the instance."""
    runs = list(by_method[method].values())
    done = [run for run in runs if not run.failure]
    gaps = np.array([run.gap for run in done if run.optimum])
    at_zero = np.array([run.excess for run in done if run.optimum == 0])
    proved = sum(run.optimum is not None for run in runs)
    optimal = sum(run.is_optimal for run in runs)

    def figure(values: Any, summary: Any) -> float | None:
        return float(summary(values)) if len(values) else None

    return Score(
        method=method,
        runs=len(runs),
        optimal=optimal,
        failed=len(runs) - len(done),
        unproved=sum(not run.proof.is_settled for run in done),
        infeasible=sum(run.proof_status == "infeasible" for run in done),
        zero_optimum=len(at_zero),
        gaps=len(gaps),
        optimal_share=100 * optimal / proved if proved else None,
        mean_gap=figure(gaps, np.mean),
        median_gap=figure(gaps, np.median),
        worst_gap=figure(gaps, np.max),
        interval=bootstrap_interval(gaps) if len(gaps) > 1 else None,
        mean_excess_at_zero=figure(at_zero, np.mean),
        worst_excess_at_zero=figure(at_zero, np.max),
        mean_seconds=figure([run.seconds for run in done], np.mean),
        versus={other: _duel(by_method[method], theirs) for other, theirs in by_method.items() if other != method},
        worst=tuple(run.instance for run in worst_first(runs)[:WORST]),
        mean_gap_range=range_of(runs, np.mean),
        worst_gap_range=range_of(runs, max),
        beat_reference=sum(run.beat_reference for run in runs),
    )


def bootstrap_interval(values: Any) -> tuple[float, float]:
    rng = np.random.default_rng(0)
    ordered = np.sort(values)
    low, high = np.percentile([rng.choice(ordered, len(ordered)).mean() for _ in range(RESAMPLES)], [2.5, 97.5])
    return float(low), float(high)


def _duel(ours: Mapping[int, Run], theirs: Mapping[int, Run]) -> dict[str, int]:
    """By cost, proved or not. Any sequence beats none."""
    pairs = [[math.inf if run.cost is None else run.cost for run in (ours[n], theirs[n])] for n in ours if n in theirs]
    wins, losses = sum(a < b for a, b in pairs), sum(b < a for a, b in pairs)
    return {"wins": wins, "ties": len(pairs) - wins - losses, "losses": losses}


def problems_of(method: str, runs: Sequence[Run], max_gap: float | None) -> list[str]:
    problems = []
    if failed := [run for run in runs if run.failure]:
        problems.append(
            f"{method} failed on {len(failed)} of {len(runs)} instances, "
            f"first {failed[0].instance}: {failed[0].failure}"
        )
    if max_gap is None:
        return problems

    def beyond(run: Run, base: float | None) -> bool:
        return run.cost is not None and run.cost > (base or 0.0) * (1 + max_gap / 100 * (1 + TOLERANCE))

    if over := worst_first([run for run in runs if beyond(run, run.best_known)]):
        problems.append(
            f"{method} is over {max_gap:g}% from optimal on {len(over)} of "
            f"{len(runs)} instances, worst {over[0].instance}: {_gap_text(over[0])}"
        )
    # A gate that passed on instances it could not judge would be a check that cannot fail.
    if unsure := [run for run in runs if beyond(run, run.bound) and not beyond(run, run.best_known)]:
        problems.append(
            f"{method} cannot be shown within {max_gap:g}% on {len(unsure)} "
            f"unproved instances, first {unsure[0].instance}: {_gap_text(unsure[0])}"
        )
    return problems


def _gap_text(run: Run) -> str:
    if run.gap_range is None:
        return f"a cost of {run.cost:g} where the optimum is 0"
    low, high = run.gap_range
    least = f"{math.floor(100 * low) / 100:.2f}%"
    if high is None:
        return f"{least} or more, as no bound above 0 is proved"
    return f"{low:.2f}%" if low == high else f"{least} to {math.ceil(100 * high) / 100:.2f}%"
