"""Views of an instance and of one sequence."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from paceline.problem.arrays import Array
from paceline.problem.errors import some_of
from paceline.problem.instance import Instance, line_of, twin_of
from paceline.problem.schedule import Schedule
from paceline.reports.paints import paints_of
from paceline.reports.plots.line import plot_movement, plot_sequence, plot_utility, plot_violations, strip_height
from paceline.solving.result import Result

from .optima import optima_lines, optima_tables
from .provenance import method_line, savings
from .view import (
    ONE_BY_ONE,
    Blocks,
    Cell,
    Picture,
    Table,
    View,
    blocks_of,
    counted,
    figure,
    has_utility,
    legend_of,
    meaningless,
    money,
    money_down,
    percent_up,
    work_time,
)
from .violations import broken_table, violation_lines

LISTED_JOBS = 2000
NAMED_JOBS, NAMED_STATIONS = 12, 4


def size_of(instance: Instance) -> str:
    parts = (len(instance.jobs), "job"), (len(instance.stations), "station"), (len(instance.colors), "color")
    return f"{instance.name}: " + ", ".join(counted(*part) for part in parts)


def instance_view(instance: Instance) -> View:
    facts = [f"Cycle {instance.cycle_time:g} s; a setup costs {instance.setup_cost:g}"]
    facts += [f"a purge after {instance.max_run} of one color"] if instance.max_run else []
    facts += ["short windows count"] * instance.short_windows
    facts += [counted(len(instance.previous), "previous job")] if instance.previous else []
    facts += [counted(len(instance.setup_costs), "color change") + " priced apart"] if instance.setup_costs else []
    facts += map(str, line_of(instance).rules)
    stations = [
        [
            s.name,
            s.spacing or ("each job's own" if s.basic is None else f"{s.basic:g} / {s.optional:g} s"),
            "-" if s.is_counted else figure(window, ".4g") + " s",
            f"{s.violation_cost:g} a violation" if s.is_counted else f"{s.utility_cost:g} an hour",
            figure(load, ".0%"),
        ]
        for s, window, load in zip(
            instance.stations, instance.windows, twin_of(instance).times.mean(axis=0) / instance.cycle_time, strict=True
        )
    ]
    shown = range(min(len(instance.jobs), ONE_BY_ONE))
    more = f"The first {len(shown)} of {len(instance.jobs):,}." if len(shown) < len(instance.jobs) else ""
    return View(
        size_of(instance),
        ["; ".join(facts) + "."],
        [
            Table(
                "Stations",
                ["station", "basic / optional, or rule", "window", "cost", "load"],
                "lrrrr",
                stations,
            ),
            Table("Jobs", ["job", "color", "options"], "lll", _job_cells(instance, list(shown)), more),
        ],
    )


def _job_cells(instance: Instance, order: list[int]) -> list[list[Cell]]:
    paints, rows = paints_of(instance), []
    for job in (instance.jobs[index] for index in order):
        details = [station.name for station in instance.stations if station.name in job.options]
        details += [
            *(f"{name} {seconds:g} s" for name, seconds in job.times.items()),
            *([f"({job.body})"] if job.body else []),
        ]
        row: list[Cell] = [job.id, Blocks([(f" {job.color} ", paints[job.color])]), ", ".join(details)]
        rows.append(row)
    return rows


def proved_gaps(result: Result) -> str:
    whole, avoidable = percent_up(result.proved_gap), percent_up(result.avoidable_gap)
    if whole == avoidable:
        return f"a proved gap of {whole}"
    return f"a proved gap of {whole}, or {avoidable} of the avoidable cost (all but the setups that every order needs)"


def verdict(result: Result) -> str:
    """What is known, in one sentence."""
    stopped = f" Stopped by {result.stop_cause}." if result.stop_cause else ""
    if result.schedule is None:
        return f"{'Infeasible (proved)' if result.status == 'infeasible' else 'Unknown'}: {result.reason}.{stopped}"
    cost = f"Cost {money(result.cost)}"
    if result.status == "optimal":
        return f"{cost}, proved optimal{' among the sequences that begin so' * bool(result.begins_with)}."
    if result.status == "infeasible":
        return f"{cost}, but the sequence is infeasible: {result.reason}."
    if result.bound is None:
        return f"{cost}."
    which = "No sequence that begins so" if result.begins_with else "No sequence"
    bound = f"{which} costs less than {money_down(result.bound)}: {proved_gaps(result)}."
    if solver := result.details.get("too_coarse"):
        stopped = f" The tolerances of {solver} are too coarse for a proof at these prices; dp needs no solver."
    return f"{cost}, feasible but not proved optimal. {bound}{stopped}"


def result_view(result: Result) -> View:
    schedule = result.schedule
    if schedule is None:
        return View(result.instance, [verdict(result), *_beginning(result), method_line(result)])
    parts = [f"{counted(schedule.setups, 'setup')} cost {money(schedule.setup_cost)}"]
    if has_utility(schedule.instance):
        parts.append(f"{work_time(schedule.utility_seconds)} of utility work cost {money(schedule.utility_cost)}")
    answer = [verdict(result), *_beginning(result), *optima_lines(result)]
    answer += [*violation_lines(result, schedule), "; ".join(parts) + "."]
    answer += savings(result)
    if ending := result.details.get("ending"):
        answer.append(f"The method ended badly: {ending}. This is its best order until then.")
    if broke_rules := result.details.get("broke_rules"):
        answer.append(f"{counted(broke_rules, 'order')} broke a hard rule and did not count.")
    if rough := [*result.details.get("lookahead_rounded", ()), *result.details.get("lookahead_capacity", ())]:
        answer.append(f"At {some_of(rough, NAMED_STATIONS)}, the look-ahead is only a bound on the station's optimum.")
    if result.details.get("restriction_proved"):
        answer.append("It is the cheapest that the method's options allow; without them there may be a cheaper one.")
    if result.method != "evaluate":
        answer.append(method_line(result))
    if waiting := schedule.waiting:
        answer.append(
            f"Left waiting: {', '.join(waiting[:50])}"
            + (f" and {len(waiting) - 50} more." if len(waiting) > 50 else ".")
        )
    tables = [*_schedule_tables(schedule), *optima_tables(result, schedule)]
    return View(size_of(schedule.instance), answer, tables, schedule_pictures(schedule))


def _beginning(result: Result) -> list[str]:
    fixed = f"The beginning is fixed: {some_of(list(result.begins_with), NAMED_JOBS)}."
    return [fixed + " The cost is the whole day's, those jobs included." * bool(result.schedule)] * bool(
        result.begins_with
    )


def schedule_pictures(schedule: Schedule) -> list[Picture]:
    pictures = [
        Picture("The sequence, with a lane for each color.", partial(plot_sequence, schedule), strip_height(schedule))
    ]
    height = 1.5 + 0.2 * min(len(schedule.instance.stations), 30)
    if schedule.violations:
        pictures.append(Picture("Where the spacing rules are broken.", partial(plot_violations, schedule), height))
    if schedule.instance.stations and has_utility(schedule.instance):
        pictures += [
            Picture("Where the utility work falls.", partial(plot_utility, schedule), height),
            Picture(
                "The operator's movement at the dearest station.",
                partial(plot_movement, schedule),
                2 + 0.15 * min(len(schedule.order), 30),
            ),
        ]
    return pictures


def _by_station(instance: Instance, amounts: Array, shown: Callable[[Any], str]) -> str:
    """The largest first, such as "38 s in all: 33 s at sunroof, 5 s at towbar"."""
    stations = sorted(amounts.nonzero()[0].tolist(), key=lambda j: -amounts[j])
    total = f"{shown(amounts.sum())} in all: " * (len(stations) > 1)
    return total + ", ".join(f"{shown(amounts[j])} at {instance.stations[j].name}" for j in stations)


def _schedule_tables(schedule: Schedule) -> list[Table]:
    instance, short = schedule.instance, len(schedule.order) <= ONE_BY_ONE
    jobs = _job_cells(instance, list(schedule.order[:LISTED_JOBS]))
    slots = [
        [
            str(slot + 1),
            *cells,
            "setup" * int(schedule.setup_before[slot]),
            _by_station(instance, schedule.utility[slot], work_time),
            _by_station(instance, schedule.excess[slot], str),
        ]
        for slot, cells in enumerate(jobs)
    ]
    stations = [
        [
            station.name,
            *(
                ["-"] * 3
                if station.is_counted
                else [work_time(work.sum()), str((work > 0).sum()), work_time(idle.sum())]
            ),
            *([station.spacing, str(excess.sum())] if station.spacing else ["-", "-"]),
        ]
        for station, work, idle, excess in zip(
            instance.stations, schedule.utility.T, schedule.idle.T, schedule.excess.T, strict=True
        )
    ]
    cut = f"The first {LISTED_JOBS:,} slots; --output saves them all." if len(schedule.order) > LISTED_JOBS else ""
    by_station = ["station", "utility work", "jobs unfinished", "idle", "rule", "violations"]
    by_slot = ["slot", "job", "color", "options", "paint", "utility work", "violations"]
    tables = [
        Table("By station", by_station, "lrrrrr", stations, page_only=True).without(meaningless(instance)),
        broken_table(schedule),
        Table("Sequence", by_slot, "rllllll", slots, cut, page_only=not short).without(meaningless(instance)),
    ]
    if not short:
        tables.insert(
            0,
            Table(
                "",
                ["runs of one color (--output saves the whole sequence)"],
                "l",
                [[blocks_of(schedule)]],
                legend_of(schedule),
            ),
        )
    if schedule.broken_rules:
        tables.insert(0, Table("", ["broken rules"], "l", [[text] for text in schedule.broken_rules[:20]]))
    return tables
