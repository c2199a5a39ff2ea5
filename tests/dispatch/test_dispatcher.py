"""Who does what and when, what is refused, and random shifts."""

import datetime as dt
import os
import random
from itertools import permutations, product

import pytest

import railnet
from benchmarks.shifts import shift
from tests.dispatch.small import UNIT, both_ways, dispatch, draw, fan, tables

SEEDS = int(os.environ.get("RAILNET_SEEDS", "250")) // 10
TWO = "E lead+@0 10", "C a+@50 100; D b+@50 100", "1 C c; 2 D d"


def order(plan):
    return sorted(plan.finished, key=plan.finished.get)


def test_a_job_is_not_begun_before_it_is_ready_but_the_engine_goes_ahead():
    plan = dispatch(
        fan(), tables("E lead+@0 10", "C a+@50 100", "J C b", ready=[1000]), coupling_time=60
    )
    assert [trip.start for trip in plan.schedule.trips] == [0, 1060]


@pytest.mark.parametrize("first", ["1", "2"])
def test_due_times_come_before_makespan(first):
    plan = dispatch(fan(), tables(*TWO, due=[800 if name == first else None for name in "12"]))
    assert (order(plan)[0], plan.lateness) == (first, 0)


@pytest.mark.parametrize("first", ["1", "2"])
def test_priority_weighs_lateness(first):
    weights = [5 if name == first else 1 for name in "12"]
    plan = dispatch(fan(), tables(*TWO, due=[0, 0], priority=weights))
    assert order(plan)[0] == first
    assert plan.lateness == sum(w * plan.finished[n] for w, n in zip(weights, "12", strict=True))


@pytest.mark.parametrize("after", [["2", None], [None, "1"], [["2"], []]])
def test_after(after):
    assert order(dispatch(fan(), tables(*TWO, after=after)))[1] == ("1" if after[0] else "2")


def test_engines_work_at_the_same_time():
    cuts, jobs = "C w1+@50 50; D e1+@100 50", "1 C w2; 2 D e2"
    alone = dispatch(both_ways(), tables("E up+@0 10", cuts, jobs))
    both = dispatch(both_ways(), tables("E up+@0 10; F down+@190 10", cuts, jobs))
    assert [row["engine"] for row in both.tables["assignments"]] == ["E", "F"]
    assert both.objective == max(both.finished.values()) < alone.objective / 2


def test_of_two_plans_that_end_together_the_one_with_less_light_running_wins():
    problem = tables("far d+@300 10; near lead+@290 10", "C a+@50 100", "J C b", ready=[2000])
    assert dispatch(fan(), problem).tables["assignments"][0]["engine"] == "near"


def figures(plan):
    return len(plan.left), round(plan.lateness, 6), round(plan.objective or 0, 6)


@pytest.mark.parametrize("seed", range(2))
def test_two_engines_and_four_jobs_against_every_assignment_and_order(seed):
    rng, yard = random.Random(seed), railnet.load("flat-yard:tracks=8")
    tracks = rng.sample([f"T{n}" for n in range(1, 9)] + ["S1", "S2", "arrival"], 8)
    cuts = "; ".join(f"C{n} {tracks[n]} {rng.randint(40, 110)}" for n in range(4))
    jobs = "; ".join(f"J{n} C{n} {tracks[4 + n]}" for n in range(4))
    due = [rng.choice([None, 900]) for _ in range(4)]
    problem = tables("E west-lead+ 15 west-lead; F east-lead- 15", cuts, jobs, due=due)
    options = {"speeds": None, "coupling_time": 60}
    best = figures(dispatch(yard, problem, **options))
    for engines, turns in product(product("EF", repeat=4), permutations(range(4))):
        if [engines[n] for n in turns] != sorted(engines):
            continue
        rows = [problem["jobs"][n] | {"engine": engines[n]} for n in turns]
        forced = dispatch(yard, problem | {"jobs": rows}, method="first-come", **options)
        assert best <= figures(forced), (engines, turns)


def test_local_search_beats_first_come_and_repeats_itself():
    yard = railnet.load("flat-yard:tracks=36")
    problem = shift(yard, 2, 12, seed=1)
    plans = [railnet.dispatch(yard, problem, iterations=6) for _ in range(2)]
    assert not plans[0].left
    assert plans[0].tables == plans[1].tables
    rival = railnet.dispatch(yard, problem, method="first-come")
    assert plans[0].objective < rival.objective
    assert plans[0].light_running < rival.light_running


@pytest.mark.filterwarnings("ignore:.*under way:railnet.RailnetWarning")
def test_random_shifts_and_news_give_plans_that_replay():
    done = 0
    for seed in range(SEEDS):
        rng = random.Random(seed)
        yard, problem = draw(rng, rng.randint(1, 3), rng.choice([1, 2, 3, 7]), clearance=seed % 2)
        speeds = rng.choice([UNIT, railnet.Speeds(2, 1, 3)])
        plan = dispatch(
            yard, problem, speeds=speeds, coupling_time=2, uncoupling_time=1, iterations=1
        )
        assert plan.finished.keys() | plan.undone.keys() == {row["job"] for row in problem["jobs"]}
        if plan.solved:
            at, track = rng.random() * plan.objective, rng.choice(list(yard.tracks))
            news = rng.choice([{}, {"delays": {"E0": 5}}, {"closed": [track]}])
            again = railnet.replan(plan, at, **news)
            assert {t for t in map(timing, plan.schedule.trips) if t[0] < at} <= set(
                map(timing, again.schedule.trips)
            )
            assert news or len(again.undone) <= len(plan.undone)
            done += len(plan.finished)
    assert done >= SEEDS // 2


def timing(trip):
    return trip.start, trip.stock, trip.stages, trip.route.legs


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (
            tables("E lead 10", "tanks a 100", "J tank b"),
            "job 'J': unknown cut 'tank'; the nearest is 'tanks'",
        ),
        (tables(*TWO, after=["2", "1"]), "goes round in a circle: '[12]' after '[12]' after"),
        (tables(*TWO, after=["1", None]), "circle: '1' after '1'"),
        (tables(*TWO, after=["2; 9", None]), "job '1': unknown job '9'"),
        (tables(*TWO, engine=["G", None]), "job '1': unknown engine 'G'"),
        (
            tables("E a+@60 10", "C a+@50 100", "J C b"),
            "'E' and 'C' stand on each other on track 'a'",
        ),
        (
            tables("E lead 10", "C a+@50 100; D a+@149 9", "J C b"),
            "'C' and 'D' stand on each other",
        ),
        (
            tables("E lead 10 b+@50; F c 10 b+@55", "C a 100", "J C d"),
            "'E' and 'F' would end on each other",
        ),
        (tables("E lead 10", "E a 100", "J E b"), "are named 'E'"),
        (tables("E lead 10", "C a 100", "J C b; J C c"), "two jobs are named 'J'"),
        (tables("E lead 10", "C a 100", "J C bb"), "job 'J': unknown track or cut 'bb'"),
        (tables("E lead 10", "C a 100", "J C C"), "against itself"),
        (tables("E lead 10 zz", "C a 100", "J C b"), "row 1: engine 'E': position 'zz'"),
        (tables("", "C a 100", "J C b"), "no engines"),
        (tables(*TWO, due=["2026-03-01 08:00", None]), "give the shift's start or a ready time"),
    ],
)
def test_refusals(problem, words):
    with pytest.raises(railnet.InputError, match=words):
        dispatch(fan(), problem)


def test_dates_count_from_the_start_or_from_the_first_ready_time():
    problem = tables(*TWO, ready=["2026-03-01 08:10", None], due=[None, "2026-03-01 08:20"])
    for start, times in ((None, (0, 600)), (dt.datetime(2026, 3, 1, 8), (600, 1200))):
        one, other = dispatch(fan(), problem, start=start).tables["assignments"]
        assert (one["ready"], other["due"]) == times


def test_with_no_jobs_the_engines_go_home():
    plan = dispatch(fan(), tables("E lead+@0 10 a+@50", "", ""))
    assert (plan.objective, plan.summary()) == (
        350,
        "0 jobs, done at 00:05:50, 350 m of light running",
    )
