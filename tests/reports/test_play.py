"""The page of `play`, in a real Chromium."""

import random
import shutil
from dataclasses import replace

import pytest
from oracle import random_instance
from support import counted, run_json, small

import paceline
from paceline import InputError, Job, evaluate, play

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
        page.goto(play(instance, tmp_path / "line.html", **keywords).saved.as_uri())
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


def test_the_page_scores_as_evaluate_does(opened):
    instances = [random_instance(seed, most_jobs=9) for seed in range(24)]
    instances += map(
        small, ("purge-1", "previous-2", "matrix-1", "own-times-1", "spacing-1", "no-stations-1", "decimals-1")
    )
    for seed, instance in enumerate(instances):
        page, rng, jobs = opened(instance), random.Random(seed), range(len(instance.jobs))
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
def test_an_unproved_sequence_is_not_called_optimal(opened):
    page = opened(paceline.generate("tight", jobs=40, stations=14), time_limit=0)
    page.click("#best")
    assert page.inner_text("#best") == "Show the best known" and "not proved" in page.inner_text("#explanation")


def test_users_text_stays_text(opened, toy):
    text = "</script><b id=x>'\"<!--{{7}}&amp;"
    stations = [replace(toy.stations[0], name=text)]
    page = opened(replace(toy, name=text, stations=stations, jobs=[Job(text, text, [text]), Job("b", "red")]))
    page.click("#step")
    assert page.locator("#x").count() == 0 and text in shown(page)[0]
    assert all(text in page.text_content(part) for part in ("h1", "#cars", "h3", "#variables", "#explanation"))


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


def test_the_command_writes_one_file(here):
    assert run_json("play", "five-cars", "--output", "line.html")["status"] == "optimal"
    assert [path.name for path in here.iterdir()] == ["line.html"] and "://" not in (here / "line.html").read_text()
