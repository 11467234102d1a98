import io
from dataclasses import replace
from html.parser import HTMLParser

import pytest
from browsers import browser, tab  # noqa: F401
from matplotlib.figure import Figure
from PIL import Image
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
    names = ["Dark Red", "metallic blue", "black", "beige", "7", *(f"paint {n}" for n in range(40))]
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


@pytest.fixture(scope="module")
def pages(nasty, tmp_path_factory):
    answers = {"nasty": paceline.solve(nasty), "day": paceline.evaluate(paceline.generate("tight", jobs=45))}
    path, pages = tmp_path_factory.mktemp("pages") / "page.html", {}
    for name, answer in answers.items():
        paceline.report(answer, path)
        pages[name] = path.read_text("utf-8")
    return pages


@pytest.mark.long
def test_in_a_browser(tab, pages):  # noqa: F811
    """The pictures decode, the name is text, and nothing makes the page scroll sideways."""
    for phone in (False, True):
        page = tab.open(pages["nasty"], phone)
        assert page.fits() and page.each("img", "e.naturalWidth > 0") == [True] * 3 and NASTY in page.text("h1")


@pytest.mark.long
def test_a_box_that_hides_rows_says_so(tab, pages):  # noqa: F811
    for phone in (False, True):
        page = tab.open(pages["day"], phone)
        above = page.each(".wide", "e.scrollHeight > e.clientHeight + 1 && e.previousElementSibling.innerText")
        assert [*filter(None, above)] == ["45 rows: scroll inside the box to see them all."]


@pytest.mark.long
def test_a_box_has_a_shadow_at_an_edge_only_while_that_hides_something(tab, pages):  # noqa: F811
    page = tab.open(pages["day"])
    page.run("document.body.style.width = '300px'")
    page.each(".tall", "e.style.scrollbarWidth = 'none'")  # as on a phone
    page.each(".tall table", "e.style.visibility = 'hidden'")

    def shadows(scrolled):
        page.each(".tall", f"(e.scrollIntoView(), e.scrollTo({scrolled}, {scrolled}))")
        left, top, width, height = page.each(
            ".tall", "[e.getBoundingClientRect().x, e.getBoundingClientRect().y, e.clientWidth, e.clientHeight]"
        )[0]
        shot = Image.open(io.BytesIO(page.driver.get_screenshot_as_png())).convert("L")
        edges = {"left": (9, height / 2), "right": (width - 9, height / 2), "bottom": (width / 2, height - 9)}
        return [edge for edge, (x, y) in edges.items() if shot.getpixel((int(left + x), int(top + y))) < 230]

    assert (shadows(0), shadows(10**5)) == (["right", "bottom"], ["left"])
