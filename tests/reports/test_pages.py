import os
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser

import pytest
from matplotlib.figure import Figure
from support import run

import paceline
from paceline import Job, Station
from paceline.reports.paints import paints_of

NASTY = r"<script>alert(1)</script>[/bold]$\frac{a_$"


@pytest.fixture(scope="module")
def nasty():
    jobs = [Job(f"{NASTY}{n}", (NASTY, "_blue", "红")[n % 3], [NASTY] * (n < 3)) for n in range(5)]
    stations = [Station(NASTY, 40, 95, 100, utility_cost=600)]
    return paceline.Instance(name=NASTY, cycle_time=60, setup_cost=3, stations=stations, jobs=jobs, max_run=2)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "srcset", "href")]

    def handle_data(self, data):
        self.text += data


def named_badly(instance):
    return instance.ids


named_badly.__name__ = "_" + NASTY

ANSWERS = {
    "solve": lambda instance: paceline.solve(instance, "dp"),
    "evaluate": paceline.evaluate,
    "compare": lambda instance: paceline.compare(instance, ["ebyalg", named_badly], exact="dp"),
    "validate": lambda instance: paceline.validate([lambda each: each.ids, "greedy"], instance),
    "sweep": paceline.sweep,
}


@pytest.mark.parametrize("kind", ANSWERS)
@pytest.mark.long
def test_a_page_is_self_contained_ordered_and_escaped(nasty, kind, tmp_path):
    answer = ANSWERS[kind](nasty)
    paceline.report(answer, tmp_path / "page.html")
    page = Page((tmp_path / "page.html").read_text("utf-8"))
    assert "script" not in page.tags and NASTY in page.text
    assert all(address.startswith("data:") for address in page.addresses)
    assert page.tags.index("section") < page.tags.index("img") < page.tags.index("table")
    in_notebook = Page(answer._repr_html_())
    assert "script" not in in_notebook.tags and "table" in in_notebook.tags


def test_the_terminal_shows_markup_as_text(nasty, here):
    paceline.write(nasty, "nasty.json")
    assert run("solve", "nasty.json").stdout.count(NASTY) >= 6


def test_paints_keep_their_own_color_and_get_a_code_of_their_own(toy):
    names = ["Dark Red", "metallic blue", "black", "brown", "7", *(f"paint {n}" for n in range(40))]
    paints = paints_of(replace(toy, jobs=[Job(name, name) for name in names]))
    assert [paints[name].fill for name in names[:3]] == ["#8b0000", "#0000ff", "#000000"]
    assert len({paint.code for paint in paints.values()}) == len(names) and paints["7"].code == "7"


def test_plots_draw_the_schedules_own_numbers():
    schedule = paceline.evaluate(paceline.read("five-cars"))
    work, _, utility = paceline.plot_movement(schedule, "sunroof", ax=Figure().subplots()).containers
    assert [(bar.get_x(), bar.get_width()) for bar in work] == [(0, 90), (30, 70), (40, 60), (40, 40), (20, 40)]
    assert [bar.get_width() for bar in utility] == [0, 20, 30, 0, 0]
    assert paceline.plot_utility(schedule, ax=Figure().subplots()).collections[0].get_array().sum() == 50
    assert paceline.plot_sequence(schedule, ax=Figure().subplots()).lines[-1].get_xdata().tolist() == [3.5]


def test_a_whole_day_stays_legible():
    schedule = paceline.evaluate(paceline.generate("random", jobs=1300))
    assert len(paceline.plot_movement(schedule, ax=Figure().subplots()).get_yticks()) == 30
    heat = paceline.plot_utility(schedule, ax=Figure().subplots()).collections[0].get_array()
    assert heat.shape == (14, 100) and heat.sum() == pytest.approx(schedule.utility_seconds)


MEASURE = """<iframe id=f style="width:%dpx;border:0" src="page.html" onload="
const d = f.contentDocument;
document.title = [d.documentElement.scrollWidth <= f.clientWidth, d.images.length,
  [...d.images].every(i => i.naturalWidth > 0), d.querySelector('h1').textContent.includes('alert(1)')]"></iframe>"""


@pytest.mark.parametrize("width", [1200, 375])
@pytest.mark.long
def test_in_chromium(nasty, here, width):
    """The pictures decode, the name is text, and nothing makes the page scroll sideways."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not browser:
        pytest.skip("no Chromium is installed")
    paceline.report(paceline.solve(nasty), "page.html")
    (here / "outer.html").write_text(MEASURE % width)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    flags += "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    arguments = [browser, *flags.split(), f"--user-data-dir={here / 'profile'}", (here / "outer.html").as_uri()]
    dom = subprocess.run(arguments, capture_output=True, text=True, timeout=120).stdout
    assert re.findall("<title>(.*)</title>", dom) == ["true,3,true,true"]
