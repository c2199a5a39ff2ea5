import random

import pytest

import railnet
from railnet.algorithms.budget import Budget
from railnet.algorithms.departures.problem import Problem, Track, Unit
from railnet.algorithms.departures.solving import solve
from railnet.algorithms.departures.tracks import pace
from railnet.errors import InputError

from .brute import optimum, plans, rows, tiny

SPEEDS = railnet.Speeds(1, 1, 0)


def yard(lead=100, lengths=(55,), unit="m", roles=("departure", "main"), feeder=False):
    """Departure tracks that join a lead, and the main line beyond it."""
    names = [f"d{at}" for at in range(len(lengths))]
    tracks = [
        {"id": name, "from": f"E{name}", "to": "S", "length": length, "role": roles[0]}
        for name, length in zip(names, lengths, strict=True)
    ]
    if feeder:
        names.append("crane")
        tracks.append({"id": "crane", "from": "Ecrane", "to": "S", "length": 25, "role": "loading"})
    tracks.append({"id": "lead", "from": "S", "to": "M", "length": lead})
    tracks.append({"id": "main", "from": "M", "to": "X", "length": 500, "role": roles[1]})
    nodes = [{"id": node} for node in ("M", "X", *(f"E{name}" for name in names))]
    nodes.append({"id": "S", "passages": [["lead", name] for name in names]})
    return railnet.load(
        {"format": "railnet-yard", "version": 1, "unit": unit, "nodes": nodes, "tracks": tracks}
    )


def timetable(plan):
    return [(row["departure"], row["load"]) for row in plan.tables["trains"]]


def test_the_yard_changes_the_timetable():
    units = rows(*[("A", 1, 3, 9)] * 8)
    on = {"speeds": SPEEDS, "coupling_time": 0, "objective": "trains"}
    assert [load for _, load in timetable(railnet.departures(units, objective="trains"))] == [8]
    near = railnet.departures(units, yard=yard(), **on)
    # The track holds the engine and four units, and the 155 m run takes part of a period.
    assert (timetable(near), near.on_time) == ([(2, 4), (3, 4)], 8)
    assert near.problem.tracks == (Track("d0", 4, 0, 0, 155),)
    far = railnet.departures(units, yard=yard(lead=4000), **on)
    (first, _), (second, _) = timetable(far)
    assert (first, far.on_time) == (3, 4)
    assert second >= 5


def test_each_train_gets_the_shortest_track_that_holds_it():
    units = rows(*[("A", 1, 2, 2)] * 7, *[("B", 2, 3, 3)] * 2)
    two = yard(lengths=(55, 95))
    plan = railnet.departures(units, yard=two)
    assert [row["track"] for row in plan.tables["trains"]] == ["d1", "d0"]
    shut = railnet.departures(units, yard=two, closed=["d1"])
    assert shut.status == "infeasible"
    assert "loads of 0 to 4 (the longest departure track)" in shut.message


def test_a_train_is_built_in_cuts_from_the_loading_track():
    plan = railnet.departures([], yard=yard(feeder=True), speeds=SPEEDS, coupling_time=100)
    (track,) = plan.problem.tracks
    assert track.back > 0
    assert track.build == pytest.approx(2 * (100 + track.back) + track.back)


def test_units_are_as_long_in_a_yard_in_feet():
    assert railnet.departures([], yard=yard(lengths=(200,), unit="ft")).problem.tracks[0].holds == 4


@pytest.mark.parametrize(("name", "track"), [("hump-yard", "D"), ("intermodal", "L")])
def test_the_bundled_yards(name, track):
    plan = railnet.departures("port-week", max_trains=20, yard=name)
    assert plan.status == "optimal"
    assert {row["track"][0] for row in plan.tables["trains"]} == {track}


def test_what_a_yard_lacks_is_named():
    units = rows(("A", 1, 1, 1))
    for bad, words in (
        (yard(roles=("storage", "main")), "role 'departure'"),
        (yard(roles=("departure", "lead")), "role 'main'"),
        (yard(lengths=(20,)), "holds an engine and a unit of 10 m"),
    ):
        with pytest.raises(InputError, match=words):
            railnet.departures(units, yard=bad)
    assert "the yard needs 1 period" in railnet.departures(units, yard=yard()).message
    plan = railnet.departures(rows(*[("A", 1, 5, 5)] * 5), yard=yard(), min_load=5)
    assert "track holds 4 units, under the minimum load of 5" in plan.message


def test_a_second_track_lets_trains_follow_more_closely():
    one, other = Track("a", 5, 3000, 300, 3000), Track("b", 5, 3100, 300, 3000)
    assert pace(Problem((), tracks=(one,))) == (2, 2)
    assert pace(Problem((), tracks=(one, other))) == (2, 1)


@pytest.mark.solver
@pytest.mark.parametrize("method", ["paths", "integer-program"])
def test_against_every_plan_on_tracks_of_all_kinds(method):
    paces = set()
    for seed in range(80):
        chance, (units, limits) = random.Random(seed), tiny(seed)
        units = [row | {"late_until": row["late_until"] + 1} for row in units[:5]]
        tracks = tuple(
            Track(f"t{at}", chance.randint(2, 3), *map(chance.randrange, (3500, 900, 3500)))
            for at in range(chance.randint(1, 4))
        )
        limits |= {"min_load": 0, "max_load": max(track.holds for track in tracks)}
        problem = Problem(
            tuple(Unit(*r.values()) for r in units), partial=True, tracks=tracks, **limits
        )
        plan = solve(problem, method, Budget(None), "HiGHS", False)
        best = optimum(plans(units, **limits, partial=True, pace=pace(problem)), "on-time")
        assert (len(units) - len(plan.stuck), plan.objective) == best, seed
        paces.add(pace(problem))
    assert paces >= {(1, 1), (2, 1), (2, 2)}
