"""Flow bounds of small instances, with the means that large ones need forced on."""

import random
from contextlib import contextmanager
from unittest.mock import patch

from paceline import checker
from paceline.formats.native.certificates import document_of
from paceline.models.state_space.flow import decomposition, machines, subproblem
from paceline.models.state_space.flow.certificate import evidence_of
from paceline.models.state_space.flow.graph import bare_graph
from paceline.models.state_space.flow.paint import paint_of
from paceline.models.state_space.flow.relaxation import Relaxation
from paceline.models.state_space.flow.settings import DUAL, TYING
from paceline.problem.instance import line_of
from paceline.solving.search import Search

WAYS = ("whole", "runs counted", "groups", "few nodes", "coarse lags", "short strides", "tied", "tied coarsely")


@contextmanager
def forced(way):
    stride = 2 if way == "short strides" else subproblem.STRIDE
    with (
        patch.object(machines, "MOST_STATES", 3 if "coarse" in way else 200),
        patch.dict(vars(DUAL), first_nodes=3),
        patch.dict(vars(TYING), first_nodes=3),
        patch.object(subproblem, "STRIDE", stride),
        patch.object(checker, "STRIDE", stride),
    ):
        yield


def relaxed(instance, way, cold=1e-3):
    """Call it inside `forced(way)`."""
    line, rng = line_of(instance), random.Random(instance.name)
    relaxation = Relaxation(line, line.price)
    paint = paint_of(line, relaxation.scale, way == "runs counted" or (way != "whole" and rng.random() < 0.3))
    groups = [relaxation.machines]
    if way == "groups":
        places = [rng.randrange(3) for _ in relaxation.machines]
        groups = [[m for m, place in zip(relaxation.machines, places, strict=True) if place == g] for g in range(3)]
    nodes = rng.randint(2, 9) if way == "few nodes" else 400
    parts = tuple(decomposition.Part(bare_graph(line, group), nodes, way != "few nodes") for group in groups)
    if "tied" in way:
        parts = (decomposition.Part(bare_graph(line, groups[0], is_tied=True), rng.randint(3, 40), False),)
    relaxation.solve(decomposition.Plan(paint, parts), Search(), cold, effort=0.5)
    if way in ("whole", "runs counted"):
        relaxation.ascend(Search(), walks=6)
    return relaxation


def certificate_of(instance, relaxation):
    return document_of(instance, evidence_of(relaxation).to_dict())
