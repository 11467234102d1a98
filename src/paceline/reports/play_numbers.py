"""The numbers that the page of `play` states, which are enough to work out any cost by hand."""

from __future__ import annotations

from fractions import Fraction

from paceline.problem.instance import Instance, line_of
from paceline.problem.parts import exact

from .views.view import Table


def station_facts(instance: Instance, j: int) -> str:
    line, station = line_of(instance), instance.stations[j]
    if any(station.name in job.times for job in instance.jobs):
        work = "Each car's time is listed below"
    else:
        basic, optional, _ = station.exact_times(exact(instance.cycle_time))
        work = f"A car takes {_number(basic)} s, or {_number(optional)} s with the option"
    window = _number(int(line.window[j]) * line.exact_tick[j])
    return f"{work}. Window {window} s. Utility work costs {_number(station.utility_cost or 0)} an hour."


def times_table(instance: Instance) -> Table:
    line = line_of(instance)

    def seconds(ticks: list[int]) -> list[str]:
        return [_number(count * tick) for count, tick in zip(ticks, line.exact_tick, strict=True)]

    rows = [[job.id, job.color, *seconds(work)] for job, work in zip(instance.jobs, line.work.tolist(), strict=True)]
    rows.append(["window", "", *seconds(line.window.tolist())])
    rows.append(["first lag", "", *seconds(line.start_lag.tolist())])
    rows.append(["cost an hour", "", *(_number(station.utility_cost or 0) for station in instance.stations)])
    names = [station.name for station in instance.stations]
    return Table("Seconds of work", ["job", "color", *names], "ll" + "r" * len(names), rows)


def setups_table(instance: Instance) -> Table | None:
    """None where every change costs the same."""
    if not instance.setup_costs:
        return None
    line, sources = line_of(instance), list(instance.colors)
    if instance.previous and line.start_color == line.colors:
        sources.append(instance.previous[-1].color)
    rows = [[source, *map(_number, costs)] for source, costs in zip(sources, line.setup.tolist(), strict=False)]
    return Table("The cost of a setup", ["from \\ to", *instance.colors], "l" + "r" * line.colors, rows)


def paint_rules(instance: Instance) -> str:
    line, price = line_of(instance), _number(instance.setup_cost)
    rules = ["A change of color costs " + ("what its table says." if instance.setup_costs else f"{price}.")]
    if instance.max_run:
        rules.append(f"After {instance.max_run} of one color in a row, one more needs a purge, which costs {price}.")
    if not instance.previous:
        rules.append("The first car needs no setup.")
    else:
        run = f", and its run stands at {line.start_run}" if instance.max_run and line.start_run else ""
        rules.append(f"The car before the first was {instance.previous[-1].color}{run}.")
    return " ".join(rules)


def _number(value: float | Fraction) -> str:
    return f"{float(value):.10g}"
