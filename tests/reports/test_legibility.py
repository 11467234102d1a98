"""What a view or a picture says is whole, and things that differ look different."""

import io
import random
import warnings
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal
from itertools import combinations
from types import SimpleNamespace

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import paceline
from paceline import Job, Station
from paceline.reports.paints import paints_of
from paceline.reports.plots import axes
from paceline.reports.plots.tour import draw_tours
from paceline.reports.views import audit
from paceline.reports.views.dispatch import view_of
from paceline.reports.wording import money, money_down, percent, work_time
from paceline.studies.audit.findings import Size
from paceline.studies.explanation.explain import Step, Stretch


def fills_of(toy, names):
    paints = paints_of(replace(toy, jobs=[Job(name, name) for name in names]))
    return [tuple(bytes.fromhex(paints[name].fill[1:])) for name in names]


@pytest.mark.parametrize(
    "names",
    [
        ["red", "dark red", "metallic red", "Red", "light red", "red 2"],
        ["grey", "gray", "silver", "light grey", "white", "snow", "pearl white", "aqua", "cyan"],
        ["steelblue", "forestgreen", "silver", *(f"paint {n}" for n in range(27))],
        [f"blue {n}" for n in range(30)],
    ],
)
def test_fills_are_well_apart(toy, names):
    for one, other in combinations(fills_of(toy, names), 2):
        assert max(abs(a - b) for a, b in zip(one, other, strict=True)) >= 30


def test_a_fill_stays_near_its_name_and_the_most_paints_have_one_each(toy):
    metallic, red, dark, light = fills_of(toy, ["metallic red", "red", "dark red", "light red"])
    assert red == (255, 0, 0) and sum(dark) < sum(red) < sum(light) and metallic[0] > 2 * max(metallic[1:])
    assert len(set(fills_of(toy, [f"{('red', 'paint')[n % 2]} {n}" for n in range(1000)]))) == 1000


def test_a_half_rounds_up_and_a_bound_down():
    assert [money(5.625), money(-5.625), money(1005.63 - 1000.005), money(5.62499)] == ["5.63", "-5.63", "5.63", "5.62"]
    assert [percent(6.25), work_time(10.125), money_down(5.625)] == ["6.3%", "10.13 s", "5.62"]
    rng = random.Random(0)
    for cost in (Decimal(rng.randrange(100, 10 ** rng.randint(3, 13))) / 1000 for _ in range(3000)):
        assert money(float(cost)) == str(cost.quantize(Decimal("0.01"), ROUND_HALF_UP))


def test_a_half_rounds_up_in_the_tests_of_a_campaign(toy, monkeypatch):
    validation = paceline.validate(["greedy", "ebyalg"], toy, workers=1)
    pair = replace(validation.pairs[0], mean_difference=0.25, interval=(-0.025, 1.25), p_value=0.0625)
    monkeypatch.setitem(vars(validation), "pairs", (pair,))
    table = next(each for each in view_of(validation).tables if each.title == "Is it better?")
    assert table.rows[0][3:6] == ["+0.3", "-0.03 to +1.3", "0.063"]


def test_a_half_rounds_up_in_an_audit():
    size = Size("mine", integers=2.5, continuous=1000.5, rows=4.5, lp_bound=None, nodes=0.5, seconds=None)
    assert audit._sizes(SimpleNamespace(sizes=[size])).rows == [["mine", "3", "1,001", "5", "-", "1", "-"]]
    assert audit._values({"x[1]": 1.015625}) == [["x", "x[1]=1.01563"]]


def test_a_cars_utility_work_is_whole_and_has_a_total():
    stations = [Station(f"s{n}", 40, 70 + n, 70, utility_cost=60) for n in range(1, 7)]
    car = Job("A", "red", [station.name for station in stations])
    line = paceline.Instance(cycle_time=60, setup_cost=1, stations=stations, jobs=[car])
    assert view_of(paceline.solve(line)).tables[-1].rows[0][-1] == (
        "21 s in all: 6 s at s6, 5 s at s5, 4 s at s4, 3 s at s3, 2 s at s2, 1 s at s1"
    )


def test_ebyalgs_sequence_comes_with_settings_that_give_it(toy):
    assert "EBYALG's sequence (rule=best, batch=auto), at 24.50." in " ".join(view_of(paceline.solve(toy)).answer)
    assert money(paceline.solve(toy, "ebyalg,rule=best,batch=auto").cost) == "24.50"
    for method, batch, cost in (("ebyalg", 20, "28.50"), ("ebyalg,batch=auto", 2, "24.50")):
        headline = view_of(paceline.explain(toy, method=method)).answer[0]
        assert headline.startswith(f"{method}'s sequence (rule=best, batch={batch}) costs {cost}")
        assert money(paceline.solve(toy, "ebyalg", rule="best", batch=batch).cost) == cost


@pytest.mark.parametrize(
    ("ranges", "stretch", "sentence"),
    [
        ([(2, 2), (0, 1.5), (0, 2)], (1, 2), "The worst is slot 1: why."),
        (
            [(2, 2), (0, 9), (0, 9)],
            (0, 9),
            "The worst proved loss, 2.00, is at slot 1: why. Another slot may lose more.",
        ),
        ([(2, 2), (3, 9), (0, 1)], (3, 9), "The worst is slot 2: J2."),
        ([(0, 0), (0, 9), (0, 9)], (4.999, 9), "The worst proved loss is over slots 2 to 3: at least 4.99."),
        ([(0, 0), (0, 9), (0, 9)], (0, 9), "No slot is proved to lose anything."),
    ],
)
def test_the_worst_loss_is_named_as_far_as_it_is_proved(toy, ranges, stretch, sentence):
    steps = [
        Step(slot, f"J{slot}", low if low == high else None, None, (low, high), why="why" if low == high else None)
        for slot, (low, high) in enumerate(ranges, 1)
    ]
    partly = replace(paceline.explain(toy), steps=tuple(steps), stretches=(Stretch(2, 3, stretch),))
    assert view_of(partly).answer[-2] == sentence


def test_an_explanation_lists_every_job():
    line = paceline.generate("tight", jobs=60, stations=2)
    given = view_of(paceline.explain(line, time_limit=0)).tables[-1].rows[0][-1]
    assert [text.strip().split(":")[0] for text, _ in given.blocks] == list(line.ids)


def drawn(toy, ids, color="red"):
    ax = Figure(layout="constrained").subplots()
    paceline.plot_sequence(paceline.evaluate(replace(toy, jobs=[Job(name, color) for name in ids])), ax=ax)
    FigureCanvasAgg(ax.figure).draw()
    return ax


def test_a_strip_has_whole_ids(toy):
    ids = ["Alpha-0001", "Bravo-0001"]
    assert [label.get_text() for label in drawn(toy, ids).get_xticklabels()] == ids


@pytest.mark.parametrize("name", ["红色", "あかいクルマ", "빨간색"])
def test_chinese_japanese_and_korean_names_are_drawn(toy, name):
    if not any("CJK" in path for path in axes._fonts()):
        pytest.skip("Noto Sans CJK is not installed")
    with warnings.catch_warnings(action="error"):  # matplotlib warns of each letter that it draws as a box
        ax = drawn(toy, [name], name)
        for kind in ("pdf", "svg"):
            ax.figure.savefig(io.BytesIO(), format=kind)
    assert ax.get_yticklabels()[0].get_text() == name


def test_without_a_font_a_name_is_its_code_points_and_a_note_says_so(toy, monkeypatch):
    only_matplotlibs = axes._fonts()[:1]
    monkeypatch.setattr(axes, "_fonts", lambda: only_matplotlibs)
    monkeypatch.setattr(axes, "_family_with", axes._family_with.__wrapped__)
    with pytest.warns(UserWarning, match="no installed font"):
        assert drawn(toy, ["A"], "é红").get_yticklabels()[0].get_text() == "éU+7EA2"
    with pytest.warns(UserWarning, match="no installed font"):
        tour = draw_tours(replace(toy, jobs=[Job("A", "红")]), [[0, 1, 2]], ax=Figure().subplots())
    assert tour.texts[1].get_text() == "A\nU+7EA2"
