"""A sequence in the terms of the public format that its instance came from."""

from __future__ import annotations

from .instance import Instance, line_of
from .schedule import Schedule, runs_of


def challenge_counts(schedule: Schedule) -> dict[str, int] | None:
    """ROADEF's three counts, where the instance was read by its rules. The cost is then the challenge's mark."""
    instance, origin = schedule.instance, schedule.instance._origin
    if not (origin and origin.format == "ROADEF" and instance.run_limit):
        return None
    by_station = zip(instance.stations, schedule.excess.sum(axis=0).tolist(), strict=True)
    high = sum(count for station, count in by_station if station.name in origin.high_priority)
    return {"high_priority": high, "low_priority": (schedule.violations or 0) - high, "color_changes": schedule.setups}


def reading_note(instance: Instance, schedule: Schedule | None = None) -> str | None:
    """What the default reading of a public format leaves out."""
    origin = instance._origin
    if not origin or instance.run_limit or any(station.is_counted for station in instance.stations):
        return None
    text = (
        f"this cost prices spacing rules as utility work, which is not how {origin.format} scores a sequence; "
        "for its own rules give --objective violations"
    )
    if schedule and (limit := instance.max_run):
        firsts, lengths = runs_of(line_of(instance).color[list(schedule.order)])
        if over := int((lengths > limit).sum()):
            text += (
                f". {over} {'run is' if over == 1 else 'runs are'} over the batch limit of {limit}, which "
                f"{origin.format} forbids; the longest has {lengths.max()} cars, "
                f"from slot {firsts[lengths.argmax()] + 1}"
            )
    return text
