"""The page of `play`, in a real Chromium."""

import random
import shutil
from dataclasses import replace

import pytest
from oracle import random_instance
from support import counted, run_json, small

import paceline
from paceline import InputError, Job, Station, evaluate, play
from paceline.reports.paints import paints_of

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (path := next(filter(None, map(shutil.which, BROWSERS)), None)):
        pytest.skip(f"no browser is on the PATH; install one of {', '.join(BROWSERS)}")
    with playwright.sync_playwright() as driver:
        yield (started := driver.chromium.launch(executable_path=path))
        started.close()


@pytest.fixture
def opened(browser, tmp_path):
    """Opens an instance's page. No test may cause a script error, or a request for anything but that file."""
    context, faults = browser.new_context(has_touch=True), []
    page = context.new_page()
    page.on("pageerror", faults.append)
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))

    def open_page(instance, **keywords):
        path = tmp_path / f"line-{len(list(tmp_path.iterdir()))}.html"  # a browser may keep the page at an old address
        page.goto(play(instance, path, **keywords).saved.as_uri())
        return page

    yield open_page
    context.close()
    assert faults == []


def shown(page):
    ids = page.eval_on_selector_all(".car", "cars => cars.map(car => car.dataset.id)")
    return ids, float(page.get_attribute("#cost", "data-exact"))


def assert_shows(page, instance, ids):
    assert shown(page) == (list(ids), pytest.approx(evaluate(instance, list(ids)).cost, rel=1e-12, abs=0))


def middle(page, slot):
    box = page.locator(".car").nth(slot).bounding_box()
    return {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}


def test_keys_move_a_car_and_keep_it_in_hand(opened):
    cars = paceline.read("five-cars")
    page = opened(cars)
    for key, ids in (
        ("Tab", "ABCDE"),
        ("ArrowLeft", "ABCDE"),
        ("ArrowRight", "BACDE"),
        ("End", "BCDEA"),
        ("ArrowUp", "BCDAE"),
    ):
        page.keyboard.press(key)
        assert_shows(page, cars, ids)
    page.click("#undo")
    assert_shows(page, cars, "BCDEA")


def test_a_mouse_and_a_finger_drag_a_car(opened):
    cars = paceline.read("five-cars")
    page = opened(cars)
    page.mouse.move(**middle(page, 0))
    page.mouse.down()
    page.mouse.move(**middle(page, 3), steps=6)
    page.mouse.up()
    assert_shows(page, cars, "BCDAE")
    page.click("#undo")
    assert_shows(page, cars, "ABCDE")
    page.set_viewport_size({"width": 360, "height": 740})
    finger = page.context.new_cdp_session(page)
    for kind, slots in (("touchStart", [4]), ("touchMove", [2]), ("touchMove", [1]), ("touchEnd", [])):
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [middle(page, slot) for slot in slots]})
    assert_shows(page, cars, "AEBCD")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.long
def test_the_page_scores_as_evaluate_does(opened):
    instances = [random_instance(seed, most_jobs=9) for seed in range(24)]
    instances += map(
        small, ("purge-1", "previous-2", "matrix-1", "own-times-1", "spacing-1", "no-stations-1", "decimals-1")
    )
    for seed, instance in enumerate(instances):
        page, rng, jobs = opened(instance, no_answers=True), random.Random(seed), range(len(instance.jobs))
        orders = [rng.sample(jobs, len(jobs)) for _ in range(8)]
        read = "orders => orders.map(order => (go({order}), [byId('cost').dataset.exact, byId('setups').textContent]))"
        for order, (cost, setups) in zip(orders, page.evaluate(read, orders), strict=True):
            schedule = evaluate(instance, [instance.ids[job] for job in order])
            assert (float(cost), int(setups.split()[0])) == (
                pytest.approx(schedule.cost, rel=1e-12, abs=0),
                schedule.setups,
            )


def test_the_variables_are_the_formulations(opened):
    """The second sunroof waits 30 s, or half a cycle, and overruns the window of 100 s by 20."""
    page = opened(paceline.read("five-cars"))
    assert page.locator("#variables tbody tr").nth(1).locator("td").all_inner_texts() == (
        ["B", "2", "Y1,2 = 1", "2", "2.50", "3.67", "0.33"]
    )
    page.click("summary")
    page.wait_for_selector("#matrix .chosen")
    assert page.locator("#matrix .chosen").count() == 6


def test_the_buttons_reveal_ebyalg_and_the_optimum_and_run_the_line(opened, toy):
    page, ebyalg = opened(toy), paceline.solve(toy, "ebyalg,batch=auto")
    score = paceline.heuristics.trace(toy, batch="auto").steps[0].candidates[0][ebyalg.sequence[0]]
    page.click("#step")
    assert (
        shown(page)[0][0] == ebyalg.sequence[0] and f"{score:.2f}" in page.locator(".scores .chosen").last.inner_text()
    )
    page.click("#ebyalg")
    assert_shows(page, toy, ebyalg.sequence)
    page.click("#best")
    assert shown(page)[1] == pytest.approx(paceline.solve(toy, "enumerate").cost)
    assert "proved optimal" in page.inner_text("#explanation")
    still = page.inner_html("article svg")
    page.click("#run")
    page.wait_for_selector(".entering")
    assert page.inner_text("#run") == "Pause" and page.inner_html("article svg") != still


@pytest.mark.filterwarnings("ignore:the optimum is not proved")
@pytest.mark.long
def test_an_unproved_sequence_is_not_called_optimal(opened):
    page = opened(paceline.generate("tight", jobs=40, stations=14), time_limit=0)
    page.click("#best")
    assert page.inner_text("#best") == "Show the best known" and "not proved" in page.inner_text("#explanation")
    page.set_viewport_size({"width": 360, "height": 740})
    page.wait_for_selector(".turned")
    assert page.locator("#hint").count() == 0 and page.locator(".job").count() == 40 * 14
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


HINTS = """([order, counts]) => counts.map(count => {
    byId('kept').value = count;
    go({order});
    return [Number(byId('reachable').dataset.exact), byId('reachable').textContent];
})"""


@pytest.mark.long
def test_the_hint_is_the_optimum_among_the_sequences_that_begin_so(opened):
    instances = [random_instance(seed, most_jobs=7) for seed in range(100, 106)]
    instances += map(small, ("purge-1", "previous-2", "matrix-1", "own-times-1", "spacing-1", "no-stations-1"))
    instances.append(paceline.read("n10-m5-a"))
    for seed, instance in enumerate(instances):
        page, jobs = opened(instance), len(instance.jobs)
        order, counts = random.Random(seed).sample(range(jobs), jobs), sorted({0, 1, jobs // 2, jobs - 1, jobs})
        ids = [instance.ids[job] for job in order]
        page.evaluate("byId('hint').click()")
        for count, (cost, words) in zip(counts, page.evaluate(HINTS, [order, counts]), strict=True):
            best = paceline.solve(instance, begin_with=ids[:count])
            assert best.status == "optimal" and cost == pytest.approx(best.cost, rel=1e-12, abs=0)
            assert ("reaches it" in words) == (evaluate(instance, ids).cost == pytest.approx(best.cost, rel=1e-12))


def test_the_hint_follows_the_slider_and_the_cars_on_a_phone(opened):
    """After A and B, D and E make room for C at 13 in all. After A, B and C nothing is left to choose."""
    page = opened(paceline.read("five-cars"))
    page.set_viewport_size({"width": 360, "height": 740})
    page.tap("#hint")
    page.press("#kept", "ArrowRight")
    assert page.inner_text("#reachable") == (
        "With the first 2 cars as they stand, the best you can still reach is 13.00. Your order costs 3.50 more."
    )
    page.press("#kept", "ArrowRight")
    assert "16.50. Your order reaches it" in page.inner_text("#reachable") and page.locator(".kept").count() == 3
    page.locator(".car").nth(2).press("End")
    assert "13.00. Your order reaches it" in page.inner_text("#reachable")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_address_keeps_the_order(opened, toy):
    ids = ["a,b", "50% & #1", "<i>é車", "order=+"]
    instance = replace(toy, jobs=[replace(job, id=name) for job, name in zip(toy.jobs, ids, strict=False)])
    page = opened(instance, no_answers=True)
    plain = page.url
    page.locator(".car").first.press("End")
    sent = page.evaluate("location.href")
    page.reload()
    assert_shows(page, instance, [*ids[1:], ids[0]])
    page.click("#reset")
    assert page.evaluate("location.href") == plain
    page.goto(sent)
    page.wait_for_function("() => states.length === 3")
    assert_shows(page, instance, [*ids[1:], ids[0]])


@pytest.mark.long
def test_a_bad_address_is_ignored_with_a_word(opened):
    cars = paceline.read("five-cars")
    page = opened(cars, no_answers=True)
    plain = page.url
    for ending, words in {
        "order=E,D,C,B": 'leaves out "A"',
        "order=E,D,C,B,B": '"B" twice',
        "order=E,D,C,B,<b id=x>": '"<b id=x>", which is no job',
        "order=%E0%A4%A": "cannot be read",
        "order=": "no job",
        "top": "does not begin with",
    }.items():
        page.goto(f"{plain}?{len(ending)}#{ending}")  # another query makes it load afresh
        assert words in page.inner_text("#address") and page.locator("#x").count() == 0
        assert_shows(page, cars, "ABCDE")
    page.locator(".car").first.press("End")
    assert page.inner_text("#address") == ""
    page.evaluate("location.hash = 'order=Z'")
    page.wait_for_selector("#address:not(:empty)")
    assert_shows(page, cars, "BCDEA")


def test_homework_has_no_answers_and_solves_nothing(opened, toy, monkeypatch):
    for name in ("solve", "trace"):
        monkeypatch.delattr(f"paceline.reports.play.{name}")
    game = play(toy, no_answers=True)
    assert (game.best, game.ebyalg) == (None, None)
    assert [word for word in ("ebyalg", "optim", "best", "completion", "23.6") if word in game.html.lower()] == []
    page = opened(toy, no_answers=True)
    assert page.locator(".buttons button").all_inner_texts() == ["Run the line", "Undo", "Start again"]
    page.locator(".car").first.press("End")
    assert_shows(page, toy, [*toy.ids[1:], toy.ids[0]])


def test_the_page_states_every_number_and_labels_the_bars_by_job(opened):
    """P ends at 90 s under the roof, so the first car's lag is 30. The rule 1/2 is 30 or 90 s in a window of 90."""
    line = paceline.Instance(
        cycle_time=60,
        setup_cost=4,
        stations=[Station("roof", 40, 90, 100, utility_cost=900), Station("trim", spacing="1/2", utility_cost=50)],
        jobs=[Job("A", "red", ["trim"]), Job("B", "blue", times={"roof": 71.125})],
        previous=[Job("P", "gold", ["roof"])],
        setup_costs={("gold", "red"): 7.5},
        max_run=2,
    )
    page = opened(line, no_answers=True)
    assert [row.split("\t") for row in page.locator("#numbers tbody tr").all_inner_texts()] == [
        ["A", "red", "40", "90"],
        ["B", "blue", "71.125", "30"],
        ["window", "", "100", "90"],
        ["first lag", "", "30", "0"],
        ["cost an hour", "", "900", "50"],
        *([color, *(str(4 * (color != other)) for other in line.colors)] for color in line.colors),
        ["gold", *({"red": "7.5", "blue": "4"}[color] for color in line.colors)],
    ]
    text = page.inner_text("body")
    assert "30 s, or 90 s with the option. Window 90 s. Utility work costs 50 an hour" in text
    assert "After 2 of one color" in text and "before the first was gold" in text
    page.locator(".car").first.press("End")
    assert page.locator(".job title").all_text_contents() == ["B", "A", "B", "A"]


@pytest.mark.parametrize(
    "codes",
    [
        {"black": "B", "white": "W", "red": "R"},
        {"black": "Bk", "blue": "Bu", "brown": "Bn", "grey": "Gy", "green": "Gn", "red": "R"},
        {"dark red": "DR", "dark blue": "DB", "paint 7": "P7", "paint 12": "P12", "101": "101", "102": "102"},
        {"B": "B", "black": "Bk", "brick": "Br", "?!?": "A"},
    ],
)
def test_a_paints_code_tells_its_name(toy, codes):
    paints = paints_of(replace(toy, jobs=[Job(name, name) for name in codes]))
    assert {name: paint.code for name, paint in paints.items()} == codes


def test_users_text_stays_text(opened, toy):
    text = "</script><b id=x>'\"<!--{{7}}&amp;"
    stations = [replace(toy.stations[0], name=text)]
    page = opened(replace(toy, name=text, stations=stations, jobs=[Job(text, text, [text]), Job("b", "red")]))
    page.click("#step")
    assert page.locator("#x").count() == 0 and text in shown(page)[0]
    assert all(
        text in page.text_content(part) for part in ("h1", "#cars", "#times", "h3", "#variables", "#explanation")
    )


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (small("bodies-1"), "cannot show body_rules"),
        (small("pool-1"), "slots"),
        (counted("whole"), "violation_cost"),
        (counted("limit"), "run_limit"),
        (paceline.generate("tight", jobs=41), "41 jobs are too many"),
    ],
    ids=range(5),
)
def test_what_it_cannot_show_is_refused(instance, words):
    with pytest.raises(InputError, match=words):
        play(instance)


@pytest.mark.long
def test_the_command_writes_one_file(here):
    assert run_json("play", "five-cars", "--output", "line.html")["status"] == "optimal"
    assert [path.name for path in here.iterdir()] == ["line.html"] and "://" not in (here / "line.html").read_text()
    assert run_json("play", "five-cars", "--output", "line.html", "--no-answers")["cost"] is None
