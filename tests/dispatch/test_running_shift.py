"""The live state, the nearest engine, and planning again."""

import json
import pickle
import threading

import pytest

import railnet
from tests.dispatch.small import UNIT, both_ways, dispatch, fan, tables
from tests.dispatch.test_dispatcher import timing
from tests.yards import DATA


@pytest.fixture
def state():
    state = railnet.YardState(fan(), speeds=UNIT, coupling_time=60)
    state.add_engine("E", "lead+@0", 10, home="lead")
    state.add_engine("F", "d+@300", 10)
    state.add_cut("C", "a+@50", 100)
    state.add_cut("D", "b+@200", 80)
    return state


def places(state):
    return {
        name: (str(item.position), item.length)
        for name, item in {**state.engines, **state.cuts}.items()
    }


def test_shunting_two_cuts_together_and_leaving_part_of_one(state):
    assert state.move("E", "C").distance == 340
    state.couple("E", "C")
    railnet.replay(state.move("E", "D"))
    state.couple("E", "D")
    assert state.coupled("E") == ("C", "D")
    state.move("E", "c")
    state.uncouple("E", keep=30, name="D2")
    state.move("E", "a")
    state.uncouple("E", "D")
    assert state.coupled("E") == ("C",)
    assert places(state) == {
        "E": ("a+@30", 10), "F": ("d+@300", 10),
        "C": ("a+@40", 100), "D": ("a+@140", 30), "D2": ("c+@170", 50),
    }  # fmt: skip


@pytest.mark.parametrize(
    ("operation", "words"),
    [
        (
            lambda s: s.add_cut("X", "a+@140", 20),
            "'C' and 'X' would stand on each other on track 'a'",
        ),
        (lambda s: s.add_cut("E", "c", 20), "'E' already stands at"),
        (lambda s: s.add_engine("G", "c", 20, home="nowhere"), "engine 'G': position 'nowhere'"),
        (lambda s: s.couple("F", "D"), "'D' at b.@200 does not stand against the free end of 'F'"),
        (lambda s: s.couple("F", "C"), "'C' is coupled to 'E'"),
        (lambda s: s.couple("E", "X"), "unknown cut 'X'"),
        (lambda s: s.uncouple("F"), "'F' has no cut"),
        (lambda s: s.uncouple("E", "D"), "unknown coupled cut 'D'"),
        (lambda s: s.uncouple("E", keep=100, name="X"), "'C' is only 100 m long"),
        (lambda s: s.uncouple("E", keep=10, name="D"), "'D' already stands"),
        (lambda s: s.uncouple("E", keep=10), "both keep and a name"),
        (lambda s: s.move("E", "b+@280", either_way=True), "D"),
        (lambda s: s.move("E", "C"), "part of the train"),
        (lambda s: s.move("C", "b"), "unknown engine 'C'"),
        (lambda s: s.remove("C"), "coupled to 'E'"),
        (lambda s: s.place("D", "d+@250"), "would stand on each other"),
        (lambda s: s.close_track("z"), "unknown track"),
    ],
)
def test_what_is_refused_changes_nothing(state, operation, words):
    state.move("E", "C")
    state.couple("E", "C")
    before = state.copy()
    with pytest.raises(railnet.RailnetError, match=words):
        operation(state)
    assert state == before


def test_a_closed_track(state):
    state.close_track("l1")
    with pytest.raises(railnet.NoRoute) as refusal:
        state.move("E", "c")
    assert (refusal.value.in_the_way, state.closed) == (("l1",), ("l1",))
    state.open_track("l1")
    assert state.move("E", "c").distance == 370


def test_cars_go_on_one_end_of_an_engine_only():
    state = railnet.YardState(fan())
    state.add_engine("E", "a+@100", 10)
    state.add_cut("C", "a+@110", 50)
    state.add_cut("D", "a+@50", 50)
    state.couple("E", "C")
    with pytest.raises(railnet.InputError, match="free end of 'C'"):
        state.couple("E", "D")


def test_an_engine_comes_up_to_a_cut_that_fouls_the_switch(state):
    state.place("C", "a+@5")
    state.move("E", "C")
    state.couple("E", "C")
    assert state.move("E", "c").reversals == 1


def test_a_state_is_saved_whole(state, tmp_path):
    state.move("E", "C")
    state.couple("E", "C")
    state.uncouple("E", keep=33.3, name="=rest")
    state.close_track("c")
    railnet.save(state, tmp_path / "state.json")
    assert railnet.load_state(tmp_path / "state.json") == state == pickle.loads(pickle.dumps(state))


def test_version_1_of_the_state_file_opens(tmp_path):
    text = (DATA / "state-v1.json").read_text()
    state = railnet.load_state(DATA / "state-v1.json")
    assert (state.coupled("E1"), state.closed) == (("tanks",), ("b",))
    assert railnet.to_json(state) == text
    (tmp_path / "bad.json").write_text(json.dumps(json.loads(text) | {"coupled": [["E1", "rest"]]}))
    with pytest.raises(railnet.InputError, match=r"bad\.json: 'rest' at .* does not stand against"):
        railnet.load_state(tmp_path / "bad.json")


def test_threads_lose_no_change(state):
    def add(first):
        for at in range(first, 60, 3):
            state.add_cut(f"X{at}", f"c+@{30 + 5 * at}", 5)

    threads = [threading.Thread(target=add, args=(first,)) for first in range(3)]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    assert len(state.cuts) == 62


def test_the_nearest_engine_and_how_long_the_job_takes(state):
    assert [offer[:3] for offer in state.offers("C")] == [("E", 340, 340), ("F", 400, 400)]
    offer = state.nearest("C", to="c")
    plan = railnet.dispatch(state, [{"job": "J", "cut": "C", "to": "c", "engine": "E"}])
    assert (offer.engine, offer.duration) == ("E", plan.finished["J"])
    assert offer.duration == sum(route.time for route in offer.routes) + 60


def test_a_busy_engine_is_not_offered_and_what_is_in_the_way_is_named(state):
    state.move("E", "D")
    state.couple("E", "D")
    assert state.nearest("C").engine == "F"
    state.add_cut("wall", "d+@100", 10)
    with pytest.raises(railnet.NoRoute, match="no engine can reach 'C': 'wall' is in the way"):
        state.nearest("C")
    assert state.offers("C") == []


@pytest.fixture(scope="module")
def plan():
    return railnet.dispatch("flat-yard", "day-shift", iterations=3)


class TestReplanning:
    @pytest.mark.parametrize(
        "news",
        [
            {"jobs": [{"job": "8", "cut": "coal", "to": "T6"}]},
            {"delays": {"west": 600}},
            {"delays": {"7": 1800}},
            {"cancelled": ["7"]},
            {"closed": ["T6"], "iterations": 2},
            {
                "cuts": [{"cut": "new", "position": "main", "length": 90}],
                "jobs": [{"job": "8", "cut": "new", "to": "T10", "after": "1"}],
            },
        ],
    )
    @pytest.mark.filterwarnings("ignore:.*under way:railnet.RailnetWarning")
    def test_the_moves_that_have_begun_are_kept(self, plan, news, tmp_path):
        again = railnet.replan(plan, 700, **news)
        old, new = (
            [timing(t) for t in each.schedule.trips if t.start < 700] for each in (plan, again)
        )
        assert old == new != []
        assert not again.left
        assert len(again.finished) == 7 + len(news.get("jobs", ())) - len(news.get("cancelled", ()))
        railnet.save(again, tmp_path)
        railnet.replay(loaded := railnet.load_plan(tmp_path))
        assert not railnet.replan(loaded, 900).left

    def test_a_delayed_engine_stands_still_and_a_delayed_job_waits(self, plan):
        again = railnet.replan(plan, 700, delays={"west": 600, "7": 1800})
        assert not [t for t in again.schedule.trips if "west" in t.stock and 700 <= t.start < 1300]
        assert again.tables["assignments"][6]["start"] >= 2400 + 1800

    def test_a_closure_and_its_end(self):
        plan = dispatch(both_ways(), tables("E w2+@0 10", "C e1+@100 50", "J C e2"))
        closed = railnet.replan(plan, 0, closed=["up", "down"])
        assert "cannot reach the cut with 'up' and 'down' closed" in closed.undone["J"]
        opened = railnet.replan(closed, 100, opened=["down"])
        assert opened.objective == plan.objective + 100
        with pytest.raises(railnet.InputError, match="which is later"):
            railnet.replan(opened, 50)

    def test_a_move_under_way_runs_on_over_a_track_that_closes_and_that_is_said(self):
        plan = dispatch(both_ways(), tables("E w2+@0 10", "C e1+@100 50", "J C e2"))
        with pytest.warns(
            railnet.RailnetWarning, match="E is under way, and is on the closed track 'west'"
        ):
            assert railnet.replan(plan, 10, closed=["west"]).objective == plan.objective

    def test_an_engine_that_a_move_under_way_counts_on_still_clears_the_way(self):
        problem = tables("E lead+@0 10 a+@200; F a+@100 10 b+@50", "", "")
        plan = dispatch(fan(lead=1000), problem)
        late = railnet.replan(plan, 0, delays={"F": 300})
        assert [trip.stock for trip in late.schedule.trips] == [("E",), ("F",)]
        again = railnet.replan(late, 100, delays={"F": 5000})
        assert list(map(timing, again.schedule.trips)) == list(map(timing, late.schedule.trips))

    @pytest.mark.parametrize(
        ("news", "words"),
        [
            ({"delays": {"north": 5}}, "unknown engine or job 'north'"),
            ({"cancelled": ["1", "2", "3", "4", "5", "6"]}, "has begun by then"),
            ({"jobs": [{"job": "1", "cut": "coal", "to": "T6"}]}, "two jobs are named '1'"),
            (
                {"cuts": [{"cut": "new", "position": "T3", "length": 90}]},
                "new and coal|coal and new",
            ),
            ({"opened": ["T1"]}, "was not closed"),
            ({"delays": {"west": -1}}, "0 or more"),
        ],
    )
    def test_bad_news(self, plan, news, words):
        with pytest.raises(railnet.InputError, match=words):
            railnet.replan(plan, 1500, **news)

    def test_the_state_at_a_moment(self, plan):
        haul = next(trip for trip in plan.schedule.trips if trip.stock[1:])
        state = plan.state_at((haul.start + haul.end) / 2)
        assert state.coupled(haul.stock[1]) == haul.stock[:1]
        assert pickle.loads(pickle.dumps(state)) == state
        assert plan.state_at(1e6).cuts["scrap"].position.tracks == ("T9",)

    def test_no_news_changes_nothing(self, plan):
        assert railnet.replan(plan, 700).tables == plan.tables

    def test_a_job_that_needed_no_move_is_over_too(self):
        plan = dispatch(fan(), tables("E lead+@0 10", "A a+@50 100", "1 A a; 2 A b"))
        with pytest.raises(railnet.InputError, match="has begun by then"):
            railnet.replan(plan, 500, delays={"1": 60})

    def test_a_coupling_goes_on_if_it_has_begun_and_is_never_put_in_the_past(self):
        plan = dispatch(fan(), tables("E lead+@0 10", "A a+@50 100", "1 A b"), coupling_time=180)
        assert railnet.replan(plan, 500, delays={"E": 10}).objective == plan.objective + 10 == 830
        closed = railnet.replan(plan, 100, closed=["b"])
        assert railnet.replan(closed, 1000, opened=["b"]).objective == 1000 + 180 + 300

    def test_one_new_job_needs_no_list(self, plan):
        assert (
            "8" in railnet.replan(plan, 700, jobs={"job": "8", "cut": "coal", "to": "T6"}).finished
        )
