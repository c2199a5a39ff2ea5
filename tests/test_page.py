"""The playing page in headless Chromium."""

import pytest

import railnet
from tests import chromium
from tests.repositioning.small import moves, plan
from tests.yards import DATA, build


@pytest.fixture
def show(browser, tmp_path):
    """Opens a plan's page, which may ask for nothing but itself."""
    address = (tmp_path / "plan.html").as_uri()

    def opened(result):
        railnet.save(result, tmp_path / "plan.html")
        page.goto(address)
        return page

    with chromium.watched(browser, address.__eq__) as page:
        yield opened


def slide(page, time):
    page.locator("#time").fill(str(time))


def extent(page, name):
    """Where a train's ends are on the screen, and its locomotive."""
    group = page.locator(".train", has=page.locator(f"text.name:text-is('{name}')"))
    ends = group.locator(".body").evaluate(
        "(body) => { const b = body.getBBox(); return [b.x, b.x + b.width]; }"
    )
    return *ends, group.locator(".locomotive").evaluate("(nose) => nose.getCTM().e")


def test_the_slider_puts_each_train_where_the_schedule_has_it(show):
    result = plan("tiny", "swap")
    page = show(result)
    left, right, _ = extent(page, "A")
    scale = (right - left) / 80
    for time in (0, 95, 210, 333, 500):
        slide(page, time)
        for name, position in result.schedule.positions(time).items():
            rear = position.offset - 200 * (position.path[0].track == "lead")
            wanted = [left + scale * (x - 50) for x in (rear, rear + 80, rear + 80)]
            assert extent(page, name) == pytest.approx(wanted, abs=2), (name, time)
    assert page.inner_text("#clock") == "00:08:20"
    assert page.inner_text("#trains").count("Arrived at") == 2


def test_play_runs_to_the_end_and_stops(show):
    page = show(plan("tiny", "swap"))
    page.select_option("#speed", "1000")
    page.click("#play")
    page.locator("#clock:text-is('00:08:20')").wait_for()
    assert page.inner_text("#play") == "Play"


def test_pan_zoom_and_fit(show):
    page = show(plan("tiny", "swap"))
    left, right, _ = start = extent(page, "A")
    page.mouse.move(300, 200)
    page.mouse.down()
    page.mouse.move(400, 220)
    page.mouse.up()
    assert extent(page, "A")[:2] == pytest.approx((left + 100, right + 100), abs=0.2)
    page.mouse.wheel(0, -400)
    page.wait_for_timeout(200)
    zoomed = extent(page, "A")
    factor = (zoomed[1] - zoomed[0]) / (right - left)
    assert factor > 1.5
    assert zoomed[0] - 400 == pytest.approx((left - 300) * factor, abs=1)
    page.click("#fit")
    assert extent(page, "A") == pytest.approx(start)


def test_choosing_a_train_lists_its_steps_and_a_step_seeks(show):
    page = show(railnet.reposition("flat-yard", "morning", iterations=5))
    page.get_by_role("button", name="tanks").first.click()
    step = page.locator(".chosen ol button").last
    step.click()
    assert step.inner_text().startswith(page.inner_text("#clock"))
    assert page.get_attribute(".way", "d")


def test_names_stay_text_and_dates_show(show):
    name = "</script><img/src=x/onerror=alert(1)>"
    yard = build("<script>$title W E 500", {})
    table = moves(f"{name} <script>$title+@0 <script>$title+@300 100", ready=["2026-03-01 23:58"])
    page = show(plan(yard, table))
    assert page.inner_text("#trains b") == name
    assert page.locator("img").count() == 0
    page.locator(".track-names text:text-is('<script>$title')").wait_for()
    slide(page, 300)
    assert page.inner_text("#clock") == "2026-03-02 00:03:00"


def test_a_page_with_no_plan_shows_where_the_trains_stand(show):
    page = show(plan("tiny", "swap", method="grasp"))
    assert page.inner_text("#summary").startswith("unsolved")
    assert page.locator(".train").count() == 2
    assert page.is_disabled("#play")


def test_a_cut_moves_with_its_engine_and_a_new_one_turns_up(show):
    result = railnet.load_plan(DATA / "plan-dispatch-v1.json")
    page, haul = show(result), result.schedule.trips[1]
    slide(page, haul.start + 20)
    bodies = [
        page.locator(".train", has=page.locator(f"text:text-is('{n}')")) for n in (*haul.stock, "N")
    ]
    cut, engine = (
        body.locator(".body").evaluate("(b) => b.getAttribute('d')") for body in bodies[:2]
    )
    assert set(cut[1:].split()[::2]) & set(engine[1:].split()[::2])
    assert f"with {haul.stock[0]}" in page.inner_text("#trains")
    assert not bodies[2].is_visible()
    slide(page, 1601)
    assert bodies[2].is_visible()


def test_a_day_plays_from_the_first_arrival_to_the_last_departure(show):
    day = railnet.load_plan(DATA / "plan-day-v1.json")
    page, (car, _) = show(day), day.tables["cars"]
    body = page.locator(".train", has=page.locator(f"title:text-matches('^{car['car']},')"))
    places = set()
    for time in (car["humped"], car["pulled"], car["departure"] - 600):
        slide(page, round(time))
        assert body.evaluate("(car) => car.style.display") != "none"
        places.add(body.locator(".body").get_attribute("d"))
    assert len(places) == 3
    page.evaluate("document.getElementById('speed').add(new Option('', 20000, true, true))")
    slide(page, round(car["arrival"]))
    page.click("#play")
    page.locator(f"#clock:text-is('{day.clock.show(day.schedule.makespan)}')").wait_for()
    assert page.inner_text("#trains").count("Arrived at") == 2
