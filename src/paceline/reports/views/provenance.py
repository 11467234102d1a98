"""Sentences on where a result came from, and what it saves."""

from __future__ import annotations

from paceline.solving.result import Result
from paceline.strategies.starts import LADDER_JOBS

from .view import duration, money, percent

_FINDERS = {
    "anneal": "Simulated annealing found the sequence.",
    "flow": "The method flow built the sequence.",
    "dp": "The exact search, dp, found the sequence.",
}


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
        saved, name = base - result.cost, name + " after that beginning" * bool(result.begins_with)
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
