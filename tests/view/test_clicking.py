"""`railnet view` in headless Chromium."""

import json
import shlex
from pathlib import Path

import pytest

import railnet
from railnet.io.plans.tables import for_people
from railnet.wording import summary
from tests import chromium
from tests.repositioning.small import plan as repositioned
from tests.yards import DATA, build, fork

_SPOT = """([label, along]) => {
  const { map } = desk, box = map.svg.getBoundingClientRect();
  const [x, y] = map.onScreen(map.pointOn(map.yard.tracks.find((t) => t.label === label), along));
  return [x + box.left, y + box.top];
}"""


@pytest.fixture
def view(browser, serve):
    """Opens the view of a yard or a plan, which may ask nothing of any but its own server."""
    own = ["data:"]

    def opened(*words):
        own.append(serve(*words).url)
        page.goto(own[-1])
        return page

    with chromium.watched(browser, lambda url: url.startswith(tuple(own))) as page:
        yield opened


def routes(page):
    page.locator("#answer[aria-busy=false]").wait_for(state="attached")
    return [words.split("\n")[0] for words in page.locator("#routes button").all_inner_texts()]


def click(page, track, along, mode=None):
    if mode:
        page.click(f"#modes label:text-is('{mode}')")
    page.mouse.click(*page.evaluate(_SPOT, [track, along]))
    return routes(page)


def test_hover_tells_a_name_and_a_usable_length(view):
    railnet.save(fork(a={"name": "Shed road", "clearance": (40, 0)}), "yard.json")
    page = view("yard.json")
    page.mouse.move(*page.evaluate(_SPOT, ["Shed road", 300]))
    assert page.text_content("#tip") == "Shed road: 460 m usable"
    page.mouse.move(300, 100)
    assert page.text_content("#tip") == ""


def test_two_clicks_play_a_route_for_any_length_and_locomotive_end(view):
    page = view("tiny", "--length", 100)
    assert click(page, "a", 40) == []  # The train is moved into the clear.
    assert click(page, "b", 300) == ["280 m, 1 reversal, 2 min 31 s"]
    assert page.inner_text("#play") == "Pause"
    page.select_option("#speed", "1000")
    page.locator("#clock:text-is('00:02:31')").wait_for()
    box = page.locator(".train .body").bounding_box()
    rear = page.evaluate(_SPOT, ["b", 40])[0]
    assert (box["x"], box["x"] + box["width"]) == pytest.approx(
        (rear, page.evaluate(_SPOT, ["b", 140])[0]), abs=6
    )
    assert "Push 140 m to lead" in page.inner_text("#trains")
    page.select_option("#from-facing", "left")
    assert (len(routes(page)), "Pull 140 m to lead" in page.inner_text("#trains")) == (1, True)
    page.select_option("#to-facing", "right")
    assert (routes(page), page.inner_text("#message")[:8]) == ([], "No route")
    page.select_option("#to-facing", "either")
    page.fill("#length", "200")
    assert routes(page)[0].startswith("480 m")
    page.fill("#length", "201")
    assert (routes(page), "200 m" in page.inner_text("#message")) == ([], True)
    page.fill("#length", "long")
    assert (routes(page), "'long'" in page.inner_text("#message")) == ([], True)


def test_cuts_and_closures_change_the_route_and_can_be_taken_away(view):
    page = view("hump-yard")
    click(page, "A3", 400)
    direct = click(page, "C20", 400)[0]
    page.fill("#cut-length", "60")
    around = click(page, "hump", 75, "Park")[0]
    router = railnet.Router(railnet.load("hump-yard"), closed=["hump"])
    assert (
        direct
        != around
        == summary(router.route(page.inner_text("#command").split()[4], "C20", 100))
    )
    assert page.inner_text("#obstacles") == "Cut on hump, 60 m"
    assert click(page, "hump", 75)[0] == direct
    assert click(page, "hump", 75, "Close")[0] == around
    assert page.inner_text("#command").endswith("--closed hump")
    page.click("#obstacles button")
    assert routes(page)[0] == direct
    page.click("#clear")
    assert (routes(page), page.locator(".train").count()) == ([], 0)


def test_the_copied_command_finds_the_chosen_alternative(view, run):
    page = view("hump-yard", "--parked", "D1=300")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    click(page, "A3", 400)
    shown = click(page, "C20", 400)
    assert len(shown) == 4
    for at in (0, 1):
        page.locator("#routes button").nth(at).click()
        page.click("#copy")
        page.locator("#copy:text-is('Copied')").wait_for()
        words = shlex.split(page.evaluate("navigator.clipboard.readText()"))
        route = json.loads(run(*words[1:], "--json")[1])["tables"]["routes"][-1]
        assert shown[at].startswith(f"{route['distance']:,.1f} m, {at} reversal")
        assert ("D1=300" in words, page.locator(".leg.push").count()) == (True, at)


def test_names_are_found_and_stay_text(view):
    name = "</script><img/src=x/onerror=alert(1)>"
    railnet.save(fork(a={"name": name}, b={"name": "=1+1"}), "yard.json")
    page = view("yard.json")
    for text, button in (("<img", "From"), ("=1", "To")):
        page.fill("#search", text)
        page.locator("#found li", has_text=text).get_by_role("button", name=button).click()
    assert (len(routes(page)), page.input_value("#from")) == (1, name)
    click(page, name, 470, "Park")
    assert page.inner_text("#obstacles") == f"Cut on {name}, 100 m"
    assert "to =1+1" in page.inner_text("#trains")
    assert page.locator("img").count() == 0


def test_a_route_keeps_to_links_of_no_length(view):
    tracks = "lead W S 200; a S A 500; link S J 0; b J B 300"
    railnet.save(build(tracks, {"S": "lead a, lead link", "J": "link b"}), "yard.json")
    page = view("yard.json")
    click(page, "lead", 60)
    click(page, "b", 200)
    link = page.evaluate("desk.map.yard.tracks[2].line.join(' ')")
    assert link in page.get_attribute(".leg.pull", "d")


def test_a_saved_route_opens_and_can_be_changed(view):
    route = railnet.Router(fork(), [("b+@400", 60)]).route("a+@50", "b+@50", 100)
    railnet.save(route, "move.json")
    page = view("move.json")
    assert (routes(page)[0][:5], page.inner_text("#obstacles")) == ("300 m", "Cut on b, 60 m")
    page.fill("#length", "150")
    assert routes(page)[0].startswith("400 m")


@pytest.mark.parametrize("file", sorted(DATA.glob("*plan*.json")), ids=lambda file: file.stem)
def test_a_saved_plan_opens(view, file):
    plan, page = railnet.load_plan(file), view(file)
    assert page.inner_text("#summary") == " ".join(plan.summary().split())
    if plan.planner in ("reposition", "dispatch", "plan"):
        assert page.locator(".train").count() == len(plan.schedule.stock)
        page.click("text=Route a train")
        assert page.inner_text("#hint").startswith("Click the track")
        page.click("text=Chart and tables")
    assert page.locator("#chart").evaluate("(img) => img.decode().then(() => img.naturalWidth)")
    for at, (_, rows) in enumerate(for_people(plan).values()):
        page.locator("#tabs button").nth(at).click()
        assert page.locator("#rows tr").count() == min(len(list(rows)), 200)
    page.fill("#filter", "no such words")
    assert page.inner_text("#count").startswith("0 of")


def test_the_folder_of_an_unsolved_problem_opens(view):
    Path("out").mkdir()
    railnet.save(repositioned("tiny", "swap", method="grasp"), "out/plan.json")
    assert view("out").inner_text("#summary").startswith("unsolved")


def test_a_name_in_a_table_stays_text(view):
    name = "</script><img/src=x/onerror=alert(1)>"
    cars = [
        {"car": name, "train": "=1+1", "position": 2},
        {"car": "b", "train": "=1+1", "position": 1},
    ]
    railnet.save(railnet.classify({"cars": cars}), "plan.json")
    page = view("plan.json")
    page.locator("#tabs").get_by_role("button", name="cars", exact=True).click()
    assert {name, "=1+1"} <= set(page.locator("td").all_inner_texts())
    assert page.locator("img").count() == 1
