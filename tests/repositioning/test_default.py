"""The default method, on problems whose answer can be worked out by hand."""

import os
import signal

import pytest

import railnet
from railnet.algorithms.repositioning import improving
from railnet.algorithms.repositioning.slots import exact
from tests.repositioning.small import (
    CASES,
    UNIT,
    arrivals,
    diamond,
    line,
    moves,
    passing_loop,
    plan,
)
from tests.yards import build, fork, wye


@pytest.fixture(params=["slots", "no slots"])
def _both_ways(request, monkeypatch):
    """Real yards have no common slot, so the search in space and time must manage alone too."""
    if request.param == "no slots":
        monkeypatch.setattr(exact, "MOST_SLOTS", 0)


both_ways = pytest.mark.usefixtures("_both_ways")


def test_every_known_case_is_solved_and_proved():
    for number, case in enumerate(CASES):
        result = plan(railnet.load(case["yard"]), case["moves"], iterations=20)
        assert (result.status, result.objective) == ("optimal", case["makespan"]), number


def test_the_known_cases_without_the_search_on_slots(monkeypatch):
    monkeypatch.setattr(exact, "MOST_SLOTS", 0)
    results = [plan(railnet.load(case["yard"]), case["moves"], iterations=25) for case in CASES]
    gaps = [
        r.objective / c["makespan"] - 1 for r, c in zip(results, CASES, strict=True) if r.solved
    ]
    assert len(gaps) >= 77
    assert min(gaps) > -1e-9
    assert sum(gaps) / len(gaps) < 0.04
    assert all(r.bound <= c["makespan"] for r, c in zip(results, CASES, strict=True))


@both_ways
class TestManoeuvres:
    def test_trains_follow_one_another_nose_to_tail(self):
        table = moves("A main+@100 main+@900 100", "B main+@0 main+@800 100")
        assert arrivals(plan(line(), table)) == {"A": 800, "B": 800}

    def test_a_fast_train_stays_behind_a_slow_one(self):
        table = moves("slow main-@800 main-@0 100", "fast main+@0 main+@800 100")
        result = plan(line(), table, speeds=railnet.Speeds(4, 1, 0))
        assert result.objective == 800

    def test_two_trains_share_a_dead_end_and_the_first_goes_deeper(self):
        result = plan(fork(400), moves("A lead+@300 a 100", "B lead+@100 a 150"))
        ends = {row["train"]: row["to"] for row in result.tables["trains"]}
        assert (result.objective, ends) == (340, {"A": "a+@190", "B": "a+@40"})

    def test_the_second_train_waits_clear_of_the_first_ones_way_out(self):
        yard = build(
            "lead W S 100; a S A 300; b S B 300; c S C 300; d S D 300",
            {"S": "lead a, lead b, lead c, lead d"},
        )
        result = plan(yard, moves("A a+@0 c+@0 100", "B b+@0 d+@0 100"))
        assert sorted(arrivals(result).values()) == [200, 400]

    def test_a_swap_over_one_lead(self):
        assert plan(railnet.load("tiny"), "swap").objective == 500

    def test_a_chain_takes_places_as_they_are_left(self):
        table = moves("A lead+@100 a+@50 100", "B a+@50 a+@400 100")
        assert arrivals(plan(fork(), table)) == {"A": 150, "B": 350}

    def test_a_train_that_is_in_place_steps_aside_and_comes_back(self):
        table = moves("A west+@0 east+@300 100", "B east-@200 east-@200 100")
        result = plan(passing_loop(), table)
        assert result.solved
        assert result.tables["trains"][1]["reversals"] == 1

    def test_two_trains_cross_in_a_loop_without_delay(self):
        table = moves("A west+@0 east+@300 100", "B east-@0 west-@300 100")
        result = plan(passing_loop(), table)
        assert (result.status, result.objective) == ("optimal", 820)

    def test_three_trains_and_one_loop(self):
        table = moves(
            "A west+@100 east+@300 100", "B west+@0 east+@200 100", "C east-@0 west-@300 100"
        )
        assert plan(passing_loop(), table).solved

    def test_one_waits_for_the_other_at_a_diamond(self):
        table = moves("A w+@0 e+@50 50", "B s+@0 n+@50 50")
        result = plan(diamond(), table)
        assert (result.status, result.objective) == ("optimal", 200)

    def test_a_zone_keeps_the_other_further_off(self):
        zone = {"w": {"clearance": (0, 10)}, "n": {"clearance": (10, 0)}}
        assert plan(diamond(**zone), moves("A w+@0 e+@50 50", "B s+@0 n+@50 50")).objective == 200
        zone |= {"e": {"clearance": (10, 0)}, "s": {"clearance": (0, 10)}}
        assert plan(diamond(**zone), moves("A w+@0 e+@50 50", "B s+@0 n+@50 50")).objective == 220

    @pytest.mark.parametrize("first", ["A", "B"])
    def test_priority_decides_who_goes_first(self, first):
        priority = [1 + 4 * (name == first) for name in "AB"]
        table = moves("A w+@0 e+@50 50", "B s+@0 n+@50 50", priority=priority)
        assert arrivals(plan(diamond(), table))[first] == 150

    def test_priority_never_costs_makespan(self):
        table = moves("A w+@0 e+@0 50", "B s+@0 n+@50 50", priority=[100, 1])
        assert arrivals(plan(diamond(), table)) == {"A": 150, "B": 150}

    def test_a_train_waits_until_it_is_ready(self):
        table = moves("A w+@0 e+@50 50", "B s+@0 n+@50 50", ready=[70, 0])
        assert arrivals(plan(diamond(), table)) == {"A": 220, "B": 150}

    def test_a_train_waits_for_one_in_its_way_that_is_ready_late(self):
        table = moves("A main+@0 main+@500 100", "B main+@300 main+@900 100", ready=[0, 1000])
        assert arrivals(plan(line(), table)) == {"A": 1300, "B": 1600}

    def test_a_parked_train_is_driven_round(self):
        table = moves("A west+@0 east+@0 100", "P up+@10 - 100")
        result = plan(passing_loop(), table)
        assert "down" in result.schedule.trips[0].route.legs[0].tracks
        assert (
            plan(passing_loop(), table[:1], parked=[("up+@10", 100, "P")]).tables == result.tables
        )

    def test_two_that_start_in_one_zone_may_both_leave(self):
        table = moves("A a+@10 a+@300 100", "B b+@10 lead+@0 100")
        assert arrivals(plan(fork(), table)) == {"A": 290, "B": 210}

    def test_the_gap_is_kept_behind_another_train(self):
        table = moves("A main+@100 main+@900 100", "B main+@0 main+@700 100")
        result = plan(line(), table, gap=30)
        assert arrivals(result) == {"A": 800, "B": 730}

    def test_the_gap_is_left_between_trains_that_share_a_track(self):
        result = plan(fork(400), moves("A lead+@300 a 100", "B lead+@100 a 150"), gap=25)
        assert [row["to"] for row in result.tables["trains"]] == ["a+@215", "a+@40"]

    def test_the_margin_counts(self):
        assert plan(fork(), moves("A a+@50 b+@50 100"), margin=15).objective == 330


def test_one_train_gets_the_routers_time():
    for to in ("west-@0", "tail+@0", "east+@100"):
        route = railnet.Router(wye(), compiled=False).route("west+@0", to, 150, by="time")
        result = railnet.reposition(wye(), moves(f"A west+@0 {to} 150"))
        assert (result.status, result.objective) == ("optimal", pytest.approx(route.time))


def test_nothing_to_do():
    for table in (moves("A a+@50 a+@50 100", "B b b 100"), moves("A a - 100")):
        result = plan(fork(), table)
        assert (result.status, result.objective, result.schedule.trips) == ("optimal", 0, ())


def test_lengths_with_no_common_slot_and_the_usual_speeds():
    table = moves("A a+@50.37 b+@61.1 83.3", "B b+@44.91 a+@72.77 91.7")
    result = railnet.reposition(fork(200.123), table, iterations=50)
    assert result.status == "feasible"
    assert 0 < result.bound < result.objective


class TestNoPlan:
    def test_a_train_with_no_route_at_all(self):
        result = plan(fork(), moves("A a+@50 b+@50 201", "B lead+@0 lead+@10 20"))
        assert (result.status, result.stuck, result.objective) == ("infeasible", ("A",), None)
        assert "the longest train that gets through is 200 m" in result.message

    def test_a_parked_train_in_the_way_is_named(self):
        result = plan(line(), moves("A main+@0 main+@900 100", "P main+@500 - 50"))
        assert result.status == "infeasible"
        assert "P" in result.message

    def test_a_swap_on_a_lead_too_short_for_both(self):
        table = moves("A a+@50 b+@50 120", "B b+@50 a+@50 120", "C a+@400 a+@450 50")
        table += moves("D b+@170 b+@170 330")
        result = plan(fork(), table)
        assert result.status == "infeasible"

    def test_the_pair_that_cannot_pass_is_named(self):
        table = moves(
            "A main+@0 main+@500 100", "B main+@300 main+@0 100", "C main+@800 main+@900 100"
        )
        result = plan(line(), table)
        assert (result.status, result.stuck) == ("infeasible", ("A", "B"))

    def test_two_destinations_in_one_zone(self):
        result = plan(fork(), moves("A a+@300 a+@10 100", "B b+@300 b+@10 100"))
        assert (result.status, result.stuck) == ("infeasible", ("A", "B"))
        assert "zone of the switch 'S'" in result.message

    def test_a_loop_too_short_for_a_crossing(self):
        table = moves("A west+@0 east+@0 400", "B east-@0 west-@0 400")
        assert plan(passing_loop(), table).status == "infeasible"

    def test_without_a_proof_it_is_only_unsolved(self):
        table = moves("A main+@0.001 main+@500 100", "B main+@300 main+@0 100")
        result = plan(line(), table, iterations=5)
        assert (result.status, result.objective, result.bound) == ("unsolved", None, 499.999)
        assert result.stuck
        assert all(row["arrival"] is None for row in result.tables["trains"])


def test_a_queue_at_one_switch_bounds_the_makespan():
    table = moves("A a+@50.1 lead+@0 100", "B b+@50.1 lead+@100 100")
    result = plan(build("lead W S 200; a S A 500; b S B 500", {"S": "lead a, lead b"}), table)
    assert (result.status, result.objective) == ("optimal", pytest.approx(250.1))


def test_a_seed_and_an_iteration_limit_give_one_plan_on_any_number_of_cores(monkeypatch):
    def tables(seed, cores):
        monkeypatch.setattr(improving, "cores", lambda: cores)
        return railnet.reposition("flat-yard", "morning", iterations=60, seed=seed).tables

    assert tables(1, 1) == tables(1, 3) != tables(2, 3)


def test_more_iterations_never_make_it_worse():
    spans = [
        railnet.reposition("flat-yard", "morning", iterations=n).objective for n in (0, 30, 300)
    ]
    assert spans[0] >= spans[1] >= spans[2] < spans[0]


def test_ctrl_c_returns_the_best_plan_so_far(monkeypatch):
    judged, judge = [], improving.Improvement._judge

    def interrupt(*arguments):
        if not judged:
            os.kill(os.getpid(), signal.SIGINT)
        judged.append(1)
        return judge(*arguments)

    monkeypatch.setattr(improving.Improvement, "_judge", interrupt)
    assert railnet.reposition("flat-yard", "morning", time_limit=600).status == "feasible"
    assert len(judged) < 10
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_no_time_at_all_is_unsolved_and_not_an_error():
    result = railnet.reposition("flat-yard", "morning", time_limit=1e-6, speeds=UNIT)
    assert result.status == "unsolved"
    assert "the time ran out" in result.message


def test_a_train_keeps_to_its_gauge():
    gauges = {id: {"gauges": [1435]} for id in ("west", "east", "down")} | {
        "up": {"gauges": [1000]}
    }
    yard = build(
        "west W P 400; up P Q 120; down P Q 150; east Q E 400",
        {"P": "west up, west down", "Q": "east up, east down"},
        **gauges,
    )
    result = plan(yard, moves("A west+@100 east+@300 100", "B west+@0 east+@200 100"))
    assert result.objective == 750
