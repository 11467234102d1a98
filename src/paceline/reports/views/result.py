"""Views of an instance, of one sequence with its proof and its source, and of a checked certificate."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from paceline.problem.arrays import Array
from paceline.problem.display import figure
from paceline.problem.errors import some_of
from paceline.problem.instance import Instance, line_of, twin_of
from paceline.problem.parts import SECONDS_IN, Job, Station
from paceline.problem.schedule import Schedule, evaluate, runs_of
from paceline.reports.paints import paints_of
from paceline.reports.plots.line import (
    heat_map_height,
    movement_height,
    plot_movement,
    plot_sequence,
    plot_utility,
    plot_violations,
    strip_height,
)
from paceline.reports.wording import counted, duration, money, money_down, percent, percent_up, work_time
from paceline.solving.result import Result
from paceline.strategies.starts import LADDER_JOBS
from paceline.studies.certify import Verification

from .rules import moves_line, moves_tables, restriction, rules_cost, with_rules
from .view import ONE_BY_ONE, Blocks, Cell, Picture, Table, View, blocks_of, has_utility, legend_of, meaningless

LISTED_JOBS = 2000
NAMED_JOBS, NAMED_STATIONS = 12, 4
LISTED_OPTIMA = 200
_FINDERS = {
    "anneal": "Simulated annealing found the sequence.",
    "flow": "The method flow built the sequence.",
    "dp": "The exact search, dp, found the sequence.",
}
LISTED_STRETCHES, FEW_STRETCHES = 500, 10
_COUNTS = {"high_priority": "high-priority violation", "low_priority": "low-priority violation"}


def size_of(instance: Instance) -> str:
    parts = (len(instance.jobs), "job"), (len(instance.stations), "station"), (len(instance.colors), "color")
    return f"{instance.name}: " + ", ".join(counted(*part) for part in parts)


def instance_view(instance: Instance) -> View:
    unit, size = instance.time_unit, SECONDS_IN[instance.time_unit]
    facts = [f"Cycle {instance.cycle_time / size:g} {unit}; a setup costs {instance.setup_cost:g}"]
    facts += [f"a purge after {instance.max_run} of one color"] if instance.max_run else []
    facts += ["short windows count"] if instance.short_windows else []
    facts += [counted(len(instance.previous), "previous job")] if instance.previous else []
    facts += [counted(len(instance.setup_costs), "color change") + " priced apart"] if instance.setup_costs else []
    facts += map(str, line_of(instance).rules)
    loads = twin_of(instance).times.mean(axis=0) / instance.cycle_time
    stations = [
        [
            s.name,
            s.spacing or _two_times(s, unit),
            "-" if s.is_counted else f"{figure(window / size, '.4g')} {unit}",
            f"{s.violation_cost:g} a violation" if s.is_counted else f"{s.utility_cost:g} an hour",
            figure(load, ".0%"),
        ]
        for s, window, load in zip(instance.stations, instance.windows, loads, strict=True)
    ]
    shown = instance.jobs[:ONE_BY_ONE]
    more = f"The first {len(shown)} of {len(instance.jobs):,}." if len(shown) < len(instance.jobs) else ""
    cells = [_job_cells(instance, job) for job in shown]
    tables = [
        Table("Stations", ["station", "basic / optional, or rule", "window", "cost", "load"], "lrrrr", stations),
        with_rules(Table("Jobs", ["job", "color", "options"], "lll", cells, more), instance),
    ]
    return View(size_of(instance), ["; ".join(facts) + "."], tables)


def _two_times(station: Station, unit: str) -> str:
    if station.basic is None or station.optional is None:
        return "each job's own"
    return f"{station.basic / SECONDS_IN[unit]:g} / {station.optional / SECONDS_IN[unit]:g} {unit}"


def _job_cells(instance: Instance, job: Job) -> list[Cell]:
    details = [station.name for station in instance.stations if station.name in job.options]
    unit = instance.time_unit
    details += [f"{name} {seconds / SECONDS_IN[unit]:g} {unit}" for name, seconds in job.times.items()]
    if job.body:
        details.append(f"({job.body})")
    return [job.id, Blocks([(f" {job.color} ", paints_of(instance)[job.color])]), ", ".join(details)]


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
        among = f" among the sequences{restriction(result)}" if restriction(result) else ""
        return f"{cost}, proved optimal{among}."
    if result.status == "infeasible":
        return f"{cost}, but the sequence is infeasible: {result.reason}."
    if result.bound is None:
        return f"{cost}."
    which = f"No sequence{restriction(result, singular=True)}"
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
        work = work_time(schedule.utility_seconds, schedule.instance.time_unit)
        parts.append(f"{work} of utility work cost {money(schedule.utility_cost)}")
    answer = [verdict(result), *_beginning(result), *_optima_lines(result)]
    answer += [*_violation_lines(result, schedule), "; ".join(parts) + "."]
    answer += [*rules_cost(result), *moves_line(result), *savings(result)]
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
        more = f" and {len(waiting) - 50} more" if len(waiting) > 50 else ""
        answer.append(f"Left waiting: {', '.join(waiting[:50])}{more}.")
    tables = [*_schedule_tables(schedule), *moves_tables(result), *_optima_tables(result, schedule)]
    return View(size_of(schedule.instance), answer, tables, schedule_pictures(schedule))


def _beginning(result: Result) -> list[str]:
    fixed = f"The beginning is fixed: {some_of(result.begins_with, NAMED_JOBS)}."
    if result.schedule:
        fixed += " The cost is the whole day's, those jobs included."
    return [fixed] if result.begins_with else []


def strip_picture(caption: str, schedule: Schedule) -> Picture:
    return Picture(caption, partial(plot_sequence, schedule), strip_height(schedule))


def violations_picture(caption: str, schedule: Schedule) -> Picture:
    return Picture(caption, partial(plot_violations, schedule), heat_map_height(len(schedule.instance.stations)))


def schedule_pictures(schedule: Schedule) -> list[Picture]:
    pictures = [strip_picture("The sequence, with a lane for each color.", schedule)]
    if schedule.violations:
        pictures.append(violations_picture("Where the spacing rules are broken.", schedule))
    if schedule.instance.stations and has_utility(schedule.instance):
        low, tall = heat_map_height(len(schedule.instance.stations)), movement_height(len(schedule.order))
        pictures += [
            Picture("Where the utility work falls.", partial(plot_utility, schedule), low),
            Picture("The operator's movement at the dearest station.", partial(plot_movement, schedule), tall),
        ]
    return pictures


def _by_station(instance: Instance, amounts: Array, shown: Callable[[Any], str]) -> str:
    """The largest first, such as "38 s in all: 33 s at sunroof, 5 s at towbar"."""
    stations = sorted(amounts.nonzero()[0].tolist(), key=lambda j: -amounts[j])
    total = f"{shown(amounts.sum())} in all: " if len(stations) > 1 else ""
    return total + ", ".join(f"{shown(amounts[j])} at {instance.stations[j].name}" for j in stations)


def _schedule_tables(schedule: Schedule) -> list[Table]:
    tables = []
    if schedule.broken_rules:
        tables.append(Table("", ["broken rules"], "l", [[text] for text in schedule.broken_rules[:20]]))
    if len(schedule.order) > ONE_BY_ONE:
        heading = "runs of one color (--output saves the whole sequence)"
        tables.append(Table("", [heading], "l", [[blocks_of(schedule)]], legend_of(schedule)))
    return [*tables, _station_table(schedule), _broken_table(schedule), sequence_table(schedule)]


def _station_table(schedule: Schedule) -> Table:
    instance, unit, rows = schedule.instance, schedule.instance.time_unit, []
    for j, station in enumerate(instance.stations):
        work, idle = schedule.utility[:, j], schedule.idle[:, j]
        timed = [
            work_time(work.sum(), unit),
            str((work > 0).sum()),
            work_time(idle.sum(), unit),
        ]
        spaced = [station.spacing, str(schedule.excess[:, j].sum())] if station.spacing else ["-", "-"]
        rows.append([station.name, *(["-"] * 3 if station.is_counted else timed), *spaced])
    header = ["station", "utility work", "jobs unfinished", "idle", "rule", "violations"]
    return Table("By station", header, "lrrrrr", rows, page_only=True).without(meaningless(instance))


def sequence_table(schedule: Schedule) -> Table:
    instance, slots = schedule.instance, len(schedule.order)
    rows = [
        [
            str(slot + 1),
            *_job_cells(instance, instance.jobs[job]),
            "setup" if schedule.setup_before[slot] else "",
            _by_station(instance, schedule.utility[slot], partial(work_time, unit=instance.time_unit)),
            _by_station(instance, schedule.excess[slot], str),
        ]
        for slot, job in enumerate(schedule.order[:LISTED_JOBS])
    ]
    header = ["slot", "job", "color", "options", "paint", "utility work", "violations"]
    cut = f"The first {LISTED_JOBS:,} slots; --output saves them all." if slots > LISTED_JOBS else ""
    table = Table("Sequence", header, "rllllll", rows, cut, page_only=slots > ONE_BY_ONE)
    return with_rules(table.without(meaningless(instance)), instance)


def _optima_lines(result: Result) -> list[str]:
    if result.optima_complete is None:
        return []
    if result.optima is None:
        return ["The optimum is unproved, so no optimal sequence was counted."]
    number = counted(result.optima, "optimal sequence") + (" with that beginning" if result.begins_with else "")
    number = f"There {'is' if result.optima == 1 else 'are'} {'' if result.optima_complete else 'at least '}{number}"
    stopped = f" Counting was stopped by {result.stop_cause}." if result.stop_cause else ""
    return [f"{number}; swapping identical jobs makes no new one.{stopped}"]


def _optima_tables(result: Result, schedule: Schedule) -> list[Table]:
    if not result.sequences:
        return []
    rows: list[list[Cell]] = []
    for number, ids in enumerate(result.sequences[:LISTED_OPTIMA], 1):
        each = evaluate(schedule.instance, ids)
        rows.append([str(number), str(each.setups), blocks_of(each, True) if len(ids) <= ONE_BY_ONE else " ".join(ids)])
    total = len(result.sequences)
    note = f"The first {LISTED_OPTIMA} of the {total:,} that --json lists." if total > LISTED_OPTIMA else ""
    return [Table("Optimal sequences", ["", "setups", "order"], "rrl", rows, note)]


def _bases(result: Result) -> dict[str, str]:
    """What `auto` set out to beat. EBYALG's settings are those of `ebyalg_start`."""
    if result.schedule is None:
        return {}
    instance = result.schedule.instance
    rule = "best or cheapest" if instance.setup_costs else "best"
    batch = "auto" if len(instance.jobs) - len(result.begins_with) <= LADDER_JOBS else "the default or the longest"
    return {"ebyalg_cost": f"EBYALG's sequence (rule={rule}, batch={batch})", "file_order_cost": "the file's order"}


def savings(result: Result) -> list[str]:
    lines = []
    for key, name in reversed(_bases(result).items()):
        if (base := result.details.get(key)) is None or result.cost is None:
            continue
        saved, name = base - result.cost, f"{name} after that beginning" if result.begins_with else name
        if saved > 0:
            lines.append(f"Saves {money(saved)} ({percent(100 * saved / base)}) against {name}, at {money(base)}.")
        else:
            lines.append(f"Costs the same as {name}.")
    return lines


def method_line(result: Result) -> str:
    batch = f", in batches of {result.details['batch']}" if "batch" in result.details else ""
    return f"Method {result.method} took {duration(result.seconds)}{batch}. {_source(result)}".rstrip()


def _source(result: Result) -> str:
    used, is_optimal = result.details.get("used"), result.status == "optimal"
    if result.schedule is None or used is None:
        return ""
    if used == "start":
        same = (name for key, name in _bases(result).items() if result.details.get(key) == result.cost)
        start = next(same, "the starting sequence")
        if is_optimal:
            return f"{start[0].upper()}{start[1:]} already met the lower bound."
        return f"It found nothing cheaper than {start}."
    return "The exact search, dp, gave the proof." if used == "dp" and is_optimal else _FINDERS.get(used, "")


def verification_view(verification: Verification) -> View:
    title = f"Certificate for {verification.instance}"
    if verification.infeasible:
        return View(title, ["Valid: no sequence keeps the rules."])
    if verification.optimal:
        return View(title, [f"Valid: its sequence costs {money(verification.bound)}, and is optimal."])
    if verification.valid and verification.bound is not None:
        valid = f"Valid: no sequence costs less than {money_down(verification.bound)}."
        is_rounded = money_down(verification.bound) != money(verification.bound)
        rounded = [f"That is rounded down, from {verification.bound:.6f}."] if is_rounded else []
        return View(title, [valid, *rounded, "It gives only this bound, and shows no sequence to be optimal."])
    return View(title, [f"Rejected: {verification.reason}."])


def _violation_lines(result: Result, schedule: Schedule) -> list[str]:
    if schedule.violations is None:
        return []
    if not schedule.violations:
        lines = ["No spacing rule is broken: 0 violations."]
    else:
        is_counted = [station.is_counted for station in schedule.instance.stations]
        priced, each = int(schedule.excess[:, is_counted].sum()), counted(schedule.violations, "violation")
        cost = f"{'they' if priced == schedule.violations else f'the {priced:,} at counted stations'} cost"
        cost = f"{cost} {money(schedule.violation_cost)}" if any(is_counted) else "this cost does not count them"
        lines = [f"Spacing rules are broken: {each} in {counted(schedule.violated_windows or 0, 'window')}; {cost}."]
    if counts := result.counts:
        parts = ", ".join(counted(number, _COUNTS.get(key, "color change")) for key, number in counts.items())
        lines.insert(0, f"ROADEF mark {figure(schedule.cost, '.0f')}: {parts}.")
        if (least := result.details.get("first_rank_bound")) and result.status != "optimal":
            lines.insert(1, f"The first-ranked count is at least {least:.0f} in any sequence.")
    return lines


def _broken_table(schedule: Schedule) -> Table:
    """Each stretch of violated windows in a row."""
    stretches, slots = [], len(schedule.order)
    for rule in line_of(schedule.instance).spacings:
        station, excess = schedule.instance.stations[rule.station], rule.violations(schedule.order)
        for first, length in zip(*runs_of(np.sign(excess)), strict=True):
            if excess[first]:
                end = rule.ends[first] + 1
                where = max(end + 1 - rule.span, 1), min(end + length - 1, slots)
                stretches.append((where, station.name, station.spacing or "", excess[first : first + length].sum()))
    rows = [
        [f"{first} to {last}" if first < last else str(first), name, spacing, str(violations)]
        for (first, last), name, spacing, violations in sorted(stretches)[:LISTED_STRETCHES]
    ]
    note = f"The first {len(rows)} of {len(stretches):,}." if len(rows) < len(stretches) else ""
    header = ["slots", "station", "rule", "violations"]
    return Table("Where the spacing rules are broken", header, "rlrr", rows, note, page_only=len(rows) > FEW_STRETCHES)
