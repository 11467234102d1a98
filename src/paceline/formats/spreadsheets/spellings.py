"""Names that stand for one thing: a color or a body however the rows spell it, and a car that is listed twice."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from paceline.formats.native.document import Document
from paceline.problem.errors import InputError, brief, note, some_of
from paceline.problem.instance import Instance

from .cells import code_number, folded
from .tables import Row

Mention = tuple[Document, str, Row, int | None]  # an entry, its key, and the cell that it came from


def unify(mentions: Sequence[Mention], file: object, known: Iterable[str] = ()) -> None:
    """Respell each mention in place: as in `known`, else as most rows spell it.

    A code that lost its leading zeros takes them back from `known`, or from text cells where it is a number.
    """
    settled = list(dict.fromkeys(known))
    spellings = Counter(entry[key] for entry, key, _, _ in mentions)
    by_case: dict[str, list[str]] = defaultdict(list)
    for name in settled:
        by_case[folded(name)].append(name)
    for name in sorted(spellings, key=lambda name: -spellings[name]):
        by_case.setdefault(folded(name), [" ".join(name.split())])
    by_number: dict[int, list[str]] = defaultdict(list)
    for name in dict.fromkeys([*settled, *spellings]):
        if (number := code_number(name)) is not None and name.isdigit():
            by_number[number].append(name)

    for entry, key, row, column in mentions:
        name = entry[key]
        if name in settled:
            continue
        number = code_number(name)
        if number is None:
            choices = by_case[folded(name)]
        elif name.isdigit() and name != str(number):
            choices = [name]  # it has kept its zeros
        else:
            padded = [each for each in by_number[number] if each != str(number)]
            sure = not isinstance(row.cell(column), str) or set(padded) <= set(settled)
            choices = padded if padded and sure else [str(number), *padded]
        if len(choices) > 1:
            cause = f"{brief(name)} could be {' or '.join(map(brief, choices))}; spell it one way throughout"
            raise InputError(cause, row.place(column))
        entry[key] = choices[0]
    note_lookalikes([*settled, *(entry[key] for entry, key, _, _ in mentions)], file)


def matched_pairs(pairs: Sequence[Document], jobs: Sequence[Document], file: object) -> list[Document]:
    """The pair rules with each id as the jobs spell it, where only one job can be meant."""
    alike = defaultdict(list)
    for job in jobs if pairs else ():
        alike[_name_key(job["id"])].append(job["id"])
    counted = {job["id"] for job in jobs if job.get("count", 1) != 1}
    respelt = {}
    for name in (pair[key] for pair in pairs for key in ("first", "second")):
        choices = alike[_name_key(name)]
        if len(set(choices)) > 1 and name.isdigit() and name == str(code_number(name)):
            note(f"{file}: in the pair rules, {name} is taken as it stands, beside {', '.join(map(brief, choices))}")
        elif len(choices) == 1 and name != choices[0] and name.rpartition("-")[0] not in counted:
            respelt[name] = choices[0]
    if respelt:
        read_as = some_of([f"{brief(name)} as {brief(job)}" for name, job in respelt.items()], 5)
        note(f"{file}: in the pair rules, read {read_as}")
    return [pair | {key: respelt.get(pair[key], pair[key]) for key in ("first", "second")} for pair in pairs]


def note_lookalikes(names: Iterable[str], file: object) -> None:
    alike: dict[str, list[str]] = defaultdict(list)
    for name in dict.fromkeys(names):
        alike["".join(filter(str.isalnum, folded(name)))].append(name)
    pairs = [" and ".join(map(brief, each[:3])) for each in alike.values() if len(each) > 1]
    if pairs:
        note(f"{file}: {'; '.join(pairs[:5])} differ only in punctuation, spaces or case, and are read as different")


def note_built_twice(instance: Instance, file: object) -> None:
    """Not an error, as a plant may number each day's cars from 1."""
    built = {_name_key(job.id) for job in instance.previous}
    if built and (both := [brief(job) for job in instance.ids if _name_key(job) in built]):
        count = "1 car is" if len(both) == 1 else f"{len(both):,} cars are"
        note(
            f"{file}: {count} in both 'previous' and 'jobs', and will be built twice: {some_of(both, 20)}; "
            "delete from 'jobs' any that is already built"
        )


def _name_key(name: str) -> int | str:
    """What is left of a name when a spreadsheet or a typist has had it."""
    number = code_number(name)
    return folded(name) if number is None else number


def survive_a_table(names: Iterable[str]) -> bool:
    """Whether a table's tolerant reading gives all these names back as they are."""
    distinct = set(names)
    keys = set(map(_name_key, distinct))
    tidy = all(name == " ".join(name.split()) and (name.isdigit() or code_number(name) is None) for name in distinct)
    return tidy and len(keys) == len(distinct)
