"""What a campaign's runs add up to."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from paceline.problem.notebook import notebook_html
from paceline.problem.tolerance import cheaper
from paceline.solving.result import FORMAT

from .runs import Run

RESAMPLES = 2000
WORST = 3


@dataclass(frozen=True)
class Score:
    """One method's record. Every run is counted once: runs = failed + unproved + infeasible + zero_optimum + gaps.

    Gaps are in percent, over the proved optima above 0; `interval` is the mean's 95% bootstrap interval.
    Where the optimum is 0, the excess is in cost. `versus` gives wins, ties and losses against each other method.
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


@dataclass(frozen=True)
class Validation:
    """`runs` are in order of instance, then method. `problems` says why a gate fails; it is empty if all is well."""

    methods: tuple[Score, ...]
    runs: tuple[Run, ...]
    problems: tuple[str, ...]
    max_gap: float | None = None
    reused: int = 0
    interrupted: bool = False

    @property
    def passed(self) -> bool:
        return not self.problems and not self.interrupted

    def runs_of(self, method: str) -> list[Run]:
        return [run for run in self.runs if run.method == method]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "methods": [asdict(score) for score in self.methods],
            "failures": [
                {"method": r.method, "instance": r.instance, "reason": r.failure} for r in self.runs if r.failure
            ],
            "unproved": list(
                dict.fromkeys(r.instance for r in self.runs if r.proof_status not in ("optimal", "infeasible"))
            ),
            "passed": self.passed,
            "problems": list(self.problems),
            "reused": self.reused,
            "interrupted": self.interrupted,
        }

    def _repr_html_(self) -> str:
        return notebook_html(self)


def worst_first(runs: Sequence[Run]) -> list[Run]:
    """The runs that missed the optimum. A miss of an optimum of 0 is an unbounded gap, so it comes first."""
    missed = [run for run in runs if run.excess]
    return sorted(missed, key=lambda run: (-math.inf if run.gap is None else -run.gap, -(run.excess or 0)))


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
        unproved=sum(run.proof_status not in ("optimal", "infeasible") for run in done),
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
    )


def bootstrap_interval(values: Any) -> tuple[float, float]:
    rng = np.random.default_rng(0)
    ordered = np.sort(values)
    low, high = np.percentile([rng.choice(ordered, len(ordered)).mean() for _ in range(RESAMPLES)], [2.5, 97.5])
    return float(low), float(high)


def _duel(ours: Mapping[int, Run], theirs: Mapping[int, Run]) -> dict[str, int]:
    """By cost, proved or not. Any sequence beats none."""
    pairs = [[math.inf if run.cost is None else run.cost for run in (ours[n], theirs[n])] for n in ours if n in theirs]
    wins, losses = sum(cheaper(a, b) for a, b in pairs), sum(cheaper(b, a) for a, b in pairs)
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
        return run.cost is not None and cheaper((base or 0.0) * (1 + max_gap / 100), run.cost)

    if over := worst_first([run for run in runs if run.optimum is not None and beyond(run, run.optimum)]):
        worst = f"a cost of {over[0].cost:g} where the optimum is 0" if over[0].gap is None else f"{over[0].gap:.2f}%"
        problems.append(
            f"{method} is over {max_gap:g}% from optimal on {len(over)} of "
            f"{len(runs)} instances, worst {over[0].instance}: {worst}"
        )
    # A gate that passed on instances it could not judge would be a check that cannot fail.
    if unsure := [run for run in runs if run.optimum is None and beyond(run, run.bound)]:
        problems.append(
            f"{method} cannot be shown within {max_gap:g}% on {len(unsure)} "
            f"unproved instances, first {unsure[0].instance}"
        )
    return problems
