"""A campaign's table by size, as the terminal, the page and a paper show it."""

from __future__ import annotations

from paceline.studies.validation.inference import FEWEST_VALUES, FEWEST_VARYING
from paceline.studies.validation.scorecard import Validation
from paceline.studies.validation.sizes import SizeScore

from .view import Table, duration, percent, percent_range

CHARGE = "A failed run is charged a cost that no order exceeds."
NO_INTERVAL = f"An interval needs {FEWEST_VALUES} instances, {FEWEST_VARYING} of them off the commonest value."


def in_order_of_size(validation: Validation) -> list[SizeScore]:
    return sorted(validation.by_size, key=lambda score: (score.jobs, score.stations))


def size_table(validation: Validation) -> Table:
    scores = in_order_of_size(validation)
    rows = [
        [
            str(s.jobs),
            str(s.stations),
            validation.label(s.method),
            str(s.instances) if s.gaps == s.instances else f"{s.gaps} of {s.instances}",
            percent_range(s.mean_gap_range),
            " to ".join(map(percent, s.interval)) if s.interval and not s.unproved else "-",
            percent(s.optimal_share) + f" ({s.proved} of {s.instances} proved)" * (s.proved < s.instances),
            f"{s.failed}/{s.runs}",
            duration(s.mean_seconds),
        ]
        for s in scores
    ]
    failed = any(s.failed for s in scores)
    notes = {
        "Gaps are in percent above the optimum, and the interval is that of their mean over the instances.": True,
        f"Each instance has the mean of {validation.repeats:,} runs.": validation.repeats > 1,
        "Where an optimum is unproved, a range runs from the gap to the best known cost to the gap to the bound, and "
        "the optimal share is of the proved instances.": any(s.unproved for s in scores),
        "An instance with an optimum of 0 or no known sequence has no gap.": any(s.gaps < s.instances for s in scores),
        NO_INTERVAL: not all(s.interval or s.unproved for s in scores),
        CHARGE: failed,
    }
    header = ["jobs", "stations", "method", "instances", "mean gap", "95% interval", "optimal", "failed", "time"]
    table = Table("By size", header, "rrlrrrrrr", rows, " ".join(note for note, applies in notes.items() if applies))
    return table.without([] if failed else ["failed"])
