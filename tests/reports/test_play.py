"""The page of `play`, in real browsers."""

import random
from dataclasses import replace

import pytest
from browsers import browser, tab  # noqa: F401
from oracle import random_instance
from support import counted, run_json, small

import paceline
from paceline import InputError, Job, Station, evaluate, play
from paceline.reports.paints import paints_of
from paceline.reports.wording import money, work_time

TAB, END, LEFT, UP, RIGHT = "\ue004", "\ue010", "\ue012", "\ue013", "\ue014"  # WebDriver's codes


@pytest.fixture
def opened(tab):  # noqa: F811
    return lambda instance, phone=False, **keywords: tab.open(play(instance, **keywords).html, phone)


def shown(page):
    return page.each(".car", "e.dataset.id"), float(page.each("#cost", "e.dataset.exact")[0])


def assert_shows(page, instance, ids):
    assert shown(page) == (list(ids), pytest.approx(evaluate(instance, list(ids)).cost, rel=1e-12, abs=0))


def sample(instances, driver):
    """The arithmetic is the same in every browser, so one of them tries it all."""
    return instances if driver.engine == "chromium" else instances[::6]


def actions(page):
    from selenium.webdriver import ActionChains

    return ActionChains(page.driver, duration=0)


def test_keys_move_a_car_and_keep_it_in_hand(opened):
    cars = paceline.read("five-cars")
    page = opened(cars)
    for key, ids in ((TAB, "ABCDE"), (LEFT, "ABCDE"), (RIGHT, "BACDE"), (END, "BCDEA"), (UP, "BCDAE")):
        actions(page).send_keys(key).perform()
        assert_shows(page, cars, ids)
    page.click("#undo")
    assert_shows(page, cars, "BCDEA")


def test_a_mouse_drags_a_car(opened):
    cars = paceline.read("five-cars")
    page = opened(cars)
    slots = page.all(".car")
    actions(page).click_and_hold(slots[0]).move_to_element(slots[2]).move_to_element(slots[3]).release().perform()
    assert_shows(page, cars, "BCDAE")
    page.click("#undo")
    assert_shows(page, cars, "ABCDE")


def middle(page, slot):
    box = page.each(".car", "e.getBoundingClientRect().toJSON()")[slot]
    return {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}


def test_a_finger_moves_a_car_by_two_taps_or_by_holding_it_and_never_by_a_swipe(opened):
    cars = paceline.read("five-cars")
    page = opened(cars, phone=True)

    def touch(*steps):
        """In one script, so that no time passes between the steps."""
        page.run(
            """for (const [kind, slot, {x, y}] of arguments[0]) document.querySelectorAll('.car')[slot].dispatchEvent(
                new PointerEvent(kind,
                    {pointerType: 'touch', isPrimary: true, bubbles: true, clientX: x, clientY: y}))""",
            [(f"pointer{kind}", slot, middle(page, slot)) for kind, slot in steps],
        )

    touch(("down", 4), ("move", 0), ("up", 0), ("down", 1), ("cancel", 1))
    assert shown(page)[0] == list("ABCDE") and not page.all(".picked, .ghost")
    touch(("down", 4), ("up", 4))
    assert page.each(".picked", "e.dataset.id") == ["E"]
    touch(("down", 1), ("up", 1))
    assert_shows(page, cars, "AEBCD")
    touch(("down", 0))
    page.wait(lambda: page.all(".ghost"))
    touch(("move", 2), ("up", 2))
    assert_shows(page, cars, "EBACD")
    assert set(page.each(".car", "getComputedStyle(e).touchAction")) == {"manipulation"}
    assert page.fits() and not page.all(".picked, .ghost, .held")


def test_a_real_swipe_scrolls_unless_a_car_is_lifted(opened):
    line = paceline.generate("tight", jobs=20, stations=2)
    page = opened(line, phone=True, no_answers=True)
    if page.driver.engine != "chromium":
        pytest.skip("only Chromium's driver has a finger that scrolls")

    def touch(kind, *points):
        page.driver.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})

    low, high = middle(page, 8), middle(page, 0)
    touch("Start", low)
    page.wait(lambda: page.all(".ghost"))
    touch("Move", middle(page, 4))
    touch("Move", high)
    touch("End")
    ids = [line.ids[8], *line.ids[:8], *line.ids[9:]]
    page.wait(lambda: not page.all(".ghost"))
    assert shown(page)[0] == ids and page.run("return scrollY") == 0
    page.run("window.setTimeout = () => null")  # however slow the machine, this finger does not rest
    touch("Start", low)
    touch("Move", middle(page, 4))
    touch("Move", high)
    touch("End")
    page.wait(lambda: page.run("return scrollY") > 0)
    assert shown(page)[0] == ids


@pytest.mark.parametrize("phone", [False, True])
def test_names_are_whole(opened, toy, phone):
    ids = ["Alpha-0001", "Bravo-0001", "東京の赤い車一号", *(f"{'W' * 20}{n}{'W' * 20}" for n in (1, 2))]
    jobs = [Job(name, "deep ocean metallic blue", [toy.stations[0].name]) for name in ids]
    page = opened(replace(toy, jobs=jobs), phone, no_answers=True)
    assert page.each(".car b") == ids and page.each("article:first-child .job", "e.firstChild.data") == ids
    assert not any(page.each(".car .body > *, td", "e.scrollWidth > e.clientWidth + 1")) and page.fits()


def test_the_chart_is_in_the_instances_unit(opened):
    weld = paceline.Station("weld", 390, 1500, 1680, utility_cost=60)
    jobs = [paceline.Job(name, options=["weld"]) for name in "AB"]
    day = paceline.Instance(cycle_time=900, setup_cost=1, stations=[weld], jobs=jobs, time_unit="min")
    assert {"28 min", "+7"} <= set(opened(day, no_answers=True).each("#stations text", "e.textContent"))


def test_the_page_rounds_as_python_does(opened, toy):
    page, rng = opened(toy, no_answers=True), random.Random(0)
    values = [5.625, 1.005, 0.015625, *(rng.randrange(200, 10**6) / rng.choice((8, 200, 1000, 3)) for _ in range(500))]
    costs = page.run("return arguments[0].map((value) => money(value))", values)
    assert costs[:3] == ["5.63", "1.01", "0.01563"] and costs == [*map(money, values)]
    short = [value for value in values if value < 1000]
    assert page.run("return arguments[0].map((value) => duration(value))", short) == [*map(work_time, short)]


@pytest.mark.long
def test_the_page_scores_as_evaluate_does(opened, browser):  # noqa: F811
    instances = [random_instance(seed, most_jobs=9) for seed in range(24)]
    instances += map(
        small, ("purge-1", "previous-2", "matrix-1", "own-times-1", "spacing-1", "no-stations-1", "decimals-1")
    )
    for seed, instance in enumerate(sample(instances, browser)):
        page, rng, jobs = opened(instance, no_answers=True), random.Random(seed), range(len(instance.jobs))
        orders = [rng.sample(jobs, len(jobs)) for _ in range(8)]
        read = "return arguments[0].map(order => (go({order}), [cost.dataset.exact, setups.textContent]))"
        for order, (cost, setups) in zip(orders, page.run(read, orders), strict=True):
            schedule = evaluate(instance, [instance.ids[job] for job in order])
            assert (float(cost), int(setups.split()[0])) == (
                pytest.approx(schedule.cost, rel=1e-12, abs=0),
                schedule.setups,
            )


def test_the_variables_are_the_formulations(opened):
    """The second sunroof waits 30 s, or half a cycle, and overruns the window of 100 s by 20."""
    page = opened(paceline.read("five-cars"))
    assert page.each("#variables tbody tr:nth-child(2) td") == (["B", "2", "Y1,2 = 1", "2", "2.50", "3.67", "0.33"])
    page.click("summary")
    page.wait(lambda: page.all("#matrix .chosen"))
    assert len(page.all("#matrix .chosen")) == 6


def test_the_buttons_reveal_ebyalg_and_the_optimum_and_run_the_line(opened, toy):
    page, ebyalg = opened(toy), paceline.solve(toy, "ebyalg,batch=auto")
    score = paceline.heuristics.trace(toy, batch="auto").steps[0].candidates[0][ebyalg.sequence[0]]
    page.click("#step")
    assert shown(page)[0][0] == ebyalg.sequence[0] and f"{score:.2f}" in page.each(".scores .chosen")[-1]
    page.click("#ebyalg")
    assert_shows(page, toy, ebyalg.sequence)
    assert "EBYALG (rule=best, batch=2)" in page.text("#explanation")
    assert_shows(page, toy, paceline.solve(toy, "ebyalg,rule=best,batch=2").sequence)
    page.click("#best")
    assert shown(page)[1] == pytest.approx(paceline.solve(toy, "enumerate").cost)
    assert "proved optimal" in page.text("#explanation")
    still = page.each("article svg", "e.innerHTML")
    page.click("#run")
    page.wait(lambda: page.all(".entering"))
    assert page.text("#run") == "Pause" and page.each("article svg", "e.innerHTML") != still


@pytest.mark.filterwarnings("ignore:the optimum is not proved")
@pytest.mark.long
def test_an_unproved_sequence_is_not_called_optimal(opened):
    page = opened(paceline.generate("tight", jobs=40, stations=14), phone=True, time_limit=0)
    page.click("#best")
    assert page.text("#best") == "Show the best known" and "not proved" in page.text("#explanation")
    assert page.all(".turned")
    assert not page.all("#hint") and len(page.all(".job")) == 40 * 14
    assert page.fits()


HINTS = """const [order, counts] = arguments; return counts.map(count => {
    kept.value = count;
    go({order});
    return [Number(reachable.dataset.exact), reachable.textContent];
})"""


@pytest.mark.long
def test_the_hint_is_the_optimum_among_the_sequences_that_begin_so(opened, browser):  # noqa: F811
    instances = [random_instance(seed, most_jobs=7) for seed in range(100, 106)]
    instances += map(small, ("purge-1", "previous-2", "matrix-1", "own-times-1", "spacing-1", "no-stations-1"))
    instances.append(paceline.read("n10-m5-a"))
    for seed, instance in enumerate(sample(instances, browser)):
        page, jobs = opened(instance), len(instance.jobs)
        order, counts = random.Random(seed).sample(range(jobs), jobs), sorted({0, 1, jobs // 2, jobs - 1, jobs})
        ids = [instance.ids[job] for job in order]
        page.run("hint.click()")
        for count, (cost, words) in zip(counts, page.run(HINTS, order, counts), strict=True):
            best = paceline.solve(instance, begin_with=ids[:count])
            assert best.status == "optimal" and cost == pytest.approx(best.cost, rel=1e-12, abs=0)
            assert ("reaches it" in words) == (evaluate(instance, ids).cost == pytest.approx(best.cost, rel=1e-12))


def test_the_hint_follows_the_slider_and_the_cars_on_a_phone(opened):
    """After A and B, D and E make room for C at 13 in all. After A, B and C nothing is left to choose."""
    page = opened(paceline.read("five-cars"), phone=True)
    page.click("#hint")
    page.all("#kept")[0].send_keys(RIGHT)
    assert page.text("#reachable") == (
        "With the first 2 cars as they stand, the best you can still reach is 13.00. Your order costs 3.50 more."
    )
    page.all("#kept")[0].send_keys(RIGHT)
    assert "16.50. Your order reaches it" in page.text("#reachable") and len(page.all(".kept")) == 3
    page.all(".car")[2].send_keys(END)
    assert "13.00. Your order reaches it" in page.text("#reachable")
    assert page.fits()


def test_the_address_keeps_the_order(opened, toy):
    ids = ["a,b", "50% & #1", "<i>é車", "order=+"]
    instance = replace(toy, jobs=[replace(job, id=name) for job, name in zip(toy.jobs, ids, strict=False)])
    page = opened(instance, no_answers=True)
    plain = page.run("return location.href")
    page.all(".car")[0].send_keys(END)
    sent = page.run("return location.href")
    page.driver.refresh()
    assert_shows(page, instance, [*ids[1:], ids[0]])
    page.click("#reset")
    assert page.run("return location.href") == plain
    page.go(sent)
    page.wait(lambda: shown(page)[0] != ids)
    assert_shows(page, instance, [*ids[1:], ids[0]])


@pytest.mark.long
def test_a_bad_address_is_ignored_with_a_word(opened):
    cars = paceline.read("five-cars")
    page = opened(cars, no_answers=True)
    plain = page.run("return location.href")
    for ending, words in {
        "order=E,D,C,B": 'leaves out "A"',
        "order=E,D,C,B,B": '"B" twice',
        "order=E,D,C,B,<b id=x>": '"<b id=x>", which is no job',
        "order=%E0%A4%A": "cannot be read",
        "order=": "no job",
        "top": "does not begin with",
    }.items():
        page.go(f"{plain}?{len(ending)}#{ending}")  # another query makes it load afresh
        assert words in page.text("#address") and not page.all("#x")
        assert_shows(page, cars, "ABCDE")
    page.all(".car")[0].send_keys(END)
    assert page.text("#address") == ""
    page.run("location.hash = 'order=Z'")
    page.wait(lambda: page.text("#address"))
    assert_shows(page, cars, "BCDEA")


def test_homework_has_no_answers_and_solves_nothing(opened, toy, monkeypatch):
    for name in ("api.play.solve", "reports.play.trace"):
        monkeypatch.delattr(f"paceline.{name}")
    game = play(toy, no_answers=True)
    assert (game.best, game.ebyalg) == (None, None)
    assert [word for word in ("ebyalg", "optim", "best", "completion", "23.6") if word in game.html.lower()] == []
    page = opened(toy, no_answers=True)
    assert page.each(".buttons button") == ["Run the line", "Undo", "Start again"]
    page.all(".car")[0].send_keys(END)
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
    assert page.each("#numbers tbody tr", "[...e.cells].map((cell) => cell.textContent)") == [
        ["A", "red", "40", "90"],
        ["B", "blue", "71.125", "30"],
        ["window", "", "100", "90"],
        ["first lag", "", "30", "0"],
        ["cost an hour", "", "900", "50"],
        *([color, *(str(4 * (color != other)) for other in line.colors)] for color in line.colors),
        ["gold", *({"red": "7.5", "blue": "4"}[color] for color in line.colors)],
    ]
    text = page.each("body", "e.innerText")[0]
    assert "30 s, or 90 s with the option. Window 90 s. Utility work costs 50 an hour" in text
    assert "After 2 of one color" in text and "before the first was gold" in text
    page.all(".car")[0].send_keys(END)
    assert page.each(".job title") == ["B", "A", "B", "A"]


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
    assert not page.all("#x") and text in shown(page)[0]
    assert all(text in page.text(part) for part in ("h1", "#cars", "#times", "h3", "#variables", "#explanation"))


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
