"""Whole jobs, with one engine unless another is in the way."""

import gzip
import json

import pytest

import railnet
from tests.dispatch.small import UNIT, actions, both_ways, dispatch, fan, tables
from tests.yards import DATA, fork


def position(plan, name):
    return str(plan.schedule.positions(float("inf"))[name])


def test_every_known_case():
    for line in gzip.decompress((DATA / "generated-dispatch.jsonl.gz").read_bytes()).splitlines():
        case = json.loads(line)
        plan = dispatch(railnet.load(case["yard"]), case["tables"])
        assert not plan.left
        assert plan.bound <= plan.objective <= case["makespan_at_most"]


def test_light_couple_haul_uncouple_and_home():
    problem = tables("E lead+@0 20 lead+@0", "C a+@50 100", "J C b")
    plan = dispatch(fork(), problem, coupling_time=30, uncoupling_time=7)
    assert actions(plan) == ["light", "couple", "haul", "uncouple", "home"]
    assert plan.finished == {"J": 230 + 30 + 290 + 7}
    assert plan.objective == plan.finished["J"] + 220


def test_engine_and_cut_must_fit_the_lead_together():
    assert dispatch(fork(120), tables("E lead+@0 20", "C a+@50 100", "J C b")).solved
    plan = dispatch(fork(119), tables("E lead+@0 20", "C a+@50 100", "J C b"))
    assert (plan.status, plan.objective) == ("unsolved", None)
    assert "together have no route" in plan.undone["J"]


def test_the_better_end_is_the_one_that_lets_it_push_into_a_stub():
    plan = dispatch(both_ways(), tables("E e2+@100 10", "C up+@50 100", "J C e1"))
    (haul,) = [trip for trip in plan.schedule.trips if len(trip.stock) == 2]
    assert [leg.mode for leg in haul.route.legs] == ["push"]
    assert "down" in plan.schedule.trips[0].route.legs[0].tracks


def test_it_runs_round_where_it_must():
    plan = dispatch(both_ways(), tables("E w2+@0 10", "C w1+@50 100", "J C e1"))
    assert actions(plan) == ["light", "couple", "haul", "uncouple"] * 2
    assert plan.schedule.trips[-1].route.legs[-1].mode == "push"
    assert position(plan, "C").startswith("e1")


def test_it_is_not_left_behind_its_cut():
    plan = dispatch(fork(), tables("E b+@50 20", "C a+@50 100", "J C lead"))
    assert "shut in behind the cut" in plan.undone["J"]
    short_loop = dispatch(both_ways(loop=60), tables("E w2+@0 10", "C w1+@50 100", "J C e1"))
    assert "shut in behind the cut" in short_loop.undone["J"]


def test_it_may_end_behind_its_cut_if_its_home_is_there():
    plan = dispatch(fork(), tables("E b+@50 20 lead+@0", "C a+@50 100", "J C lead"))
    assert not plan.left


def test_a_cut_is_set_down_against_standing_cars():
    problem = tables("E lead+@0 20", "C a+@50 100; S b+@300 150", "J C S")
    assert position(dispatch(fork(), problem), "C") == "b+@200"
    problem["jobs"][0]["to"] = "b+@200"
    assert position(dispatch(fork(), problem), "C") == "b+@200"


def test_it_couples_to_a_cut_that_fouls_the_switch():
    assert not dispatch(fork(), tables("E lead+@0 20", "C a+@10 100", "J C b")).left


def test_several_cuts_fill_one_dead_end():
    cuts = "C a+@50 120; D b+@50 120; F c+@50 120"
    plan = dispatch(fan(), tables("E lead+@0 10", cuts, "1 C d; 2 D d; 3 F d"))
    assert not plan.left
    assert len({position(plan, cut) for cut in "CDF"}) == 3


def test_a_cut_in_the_way_is_moved_first():
    problem = tables("E lead+@0 10", "back a+@250 100; front a+@50 100", "1 back b; 2 front c")
    for method in ("local-search", "first-come"):
        plan = dispatch(fan(), problem, method=method)
        assert plan.finished["2"] < plan.finished["1"]


def test_a_job_is_done_before_the_one_that_would_wall_it_in():
    problem = tables("E lead+@0 10", "C a+@50 100; D b+@250 100", "1 C b+@50; 2 D c")
    for method in ("local-search", "first-come"):
        plan = dispatch(fan(), problem, method=method)
        assert plan.finished["2"] < plan.finished["1"]


def test_a_cut_in_the_way_that_no_job_moves_is_named_and_the_rest_is_planned():
    cuts = "back a+@250 100; front a+@50 100; other b+@50 100; idle d+@50 100"
    plan = dispatch(
        fan(),
        tables("E lead+@0 10", cuts, "1 back c; 2 other c; 3 other b", after=[None, None, "1"]),
    )
    assert (plan.status, list(plan.finished)) == ("feasible", ["2"])
    assert plan.left[0] == (
        "job",
        "1",
        "'front' is in the way, and no job is left to move it",
        ("front",),
    )
    assert "comes after '1'" in plan.undone["3"]


def test_two_cuts_change_places_by_way_of_a_siding():
    plan = dispatch(
        fan(lead=400), tables("E lead+@0 10", "C a+@50 300; D b+@50 280", "1 C b; 2 D a")
    )
    assert not plan.left
    assert actions(plan).count("haul") == 3


def test_a_cut_too_long_for_its_track_is_a_job_left_undone():
    plan = dispatch(fork(), tables("E b+@50 20", "C a+@50 300", "J C lead"))
    assert plan.status == "infeasible"
    assert "holds only 200 m" in plan.undone["J"]


def test_a_closed_track():
    plan = dispatch(fan(), tables("E lead+@0 10", "C a+@50 100", "J C d"), closed=["l1"])
    assert plan.status == "infeasible"
    assert "with 'l1' closed" in plan.undone["J"]


def test_a_cut_that_is_there_already_needs_no_engine():
    plan = dispatch(fork(), tables("E lead+@0 20", "C a+@50 100", "J C a"))
    assert (plan.status, plan.objective, plan.schedule.trips) == ("optimal", 0, ())


def test_jobs_on_one_cut_are_done_in_the_order_of_the_table_unless_after_says_otherwise():
    problem = tables("E lead+@0 10", "C a+@50 100", "1 C b; 2 C c")
    assert position(dispatch(fan(), problem), "C").startswith("c")
    problem["jobs"][0]["after"] = "2"
    assert position(dispatch(fan(), problem), "C").startswith("b")


def test_an_idle_engine_makes_way_and_goes_home_again():
    problem = tables("E c+@50 10; F lead+@280 10 lead+@280", "C a+@50 100", "J C b", engine=["E"])
    plan = dispatch(fan(), problem)
    assert not plan.left
    assert actions(plan, "F") == ["make way", "home"]


def test_a_job_that_would_keep_an_engine_from_home_is_left():
    problem = tables("E lead+@0 10 b+@380", "C a+@50 100; D c+@50 100", "1 C b+@50; 2 D d")
    plan = dispatch(fan(), problem)
    assert list(plan.undone) == ["1"]
    assert len(plan.left) == 1


def test_an_engine_that_cannot_get_home_is_listed():
    plan = dispatch(fan(), tables("E lead+@0 10 b+@380", "C a+@50 100; W b+@50 100", "1 C c"))
    assert plan.left == (("engine", "E", "'W' is in the way", ("W",)),)


@pytest.mark.parametrize("speeds", [UNIT, railnet.Speeds(4, 1, 45)])
def test_each_trip_takes_the_routers_time_on_the_yard_as_it_is_then(speeds):
    yard = railnet.load("flat-yard")
    cuts = "; ".join(f"C{n} T{n} {60 + 20 * n}" for n in range(1, 9))
    jobs = "; ".join(
        f"J{n} C{n} {to}"
        for n, to in enumerate(["T9", "T1", "T10", "S1", "T2", "S2", "T3", "arrival"], 1)
    )
    plan = dispatch(yard, tables("E west-lead+ 15 west-lead", cuts, jobs), speeds=speeds)
    assert not plan.left
    for trip in plan.schedule.trips:
        others = plan.schedule.positions(trip.start)
        parked = [(at, at.length, name) for name, at in others.items() if name not in trip.stock]
        router, route = railnet.Router(yard, parked, speeds=speeds, compiled=False), trip.route
        best = router.route(route.start, route.end, route.start.length, by="time")
        assert route.time == pytest.approx(best.time)


def test_a_cut_is_set_aside_for_the_job_that_its_own_comes_after():
    problem = tables("E lead+@0 10", "A a+@50 100; B a+@200 100", "1 A b; 2 B b", after=["2", None])
    plan = dispatch(fan(), problem)
    assert plan.finished["2"] < plan.finished["1"]


def test_no_other_engine_is_walled_in():
    plan = dispatch(
        fan(), tables("E lead+@0 10; G b+@300 10", "A a+@50 100", "1 A b", engine=["E"])
    )
    assert not plan.left
    assert not position(plan, "G").startswith("b")


def test_an_engine_that_starts_behind_a_cut_does_not_end_behind_it():
    plan = dispatch(fan(), tables("E a+@300 10; G lead+@0 10", "A a+@50 100", "1 A b"))
    assert plan.tables["assignments"][0]["engine"] == "G"


def test_the_cut_that_took_the_place_is_named():
    cuts = "A a+@50 100; B b+@50 100; C c+@300 100"
    (left,) = dispatch(fan(), tables("E lead+@0 10", cuts, "1 A C; 2 B C")).left
    assert left.in_the_way in (("A",), ("B",))


def test_another_engine_makes_way_for_a_run_round():
    engines, cuts = "E0 e1+@77 15 e1+@77; E1 e1+@92.5 15", "C0 w2+@75 50; C1 w1+@10 50"
    problem = tables(engines, cuts, "J0 C0 e2; J1 C1 down", ready=[300, 0], due=[600, 600])
    assert railnet.dispatch(both_ways(), problem, coupling_time=60, iterations=2).lateness < 346
