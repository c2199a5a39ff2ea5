"""With a yard: its lengths and times, and the least engine running among equal plans."""

from dataclasses import replace

import pytest

import railnet
from railnet.algorithms.costs import Costs
from railnet.layouts import formation_bookings, formation_traffic
from tests.formation import small
from tests.formation.small import EXACT, queue


def yard(near="a", unit="m", mixing="mixing"):
    """Two formation tracks of 300, of which one is 600 further from the departure track."""
    links = {name: 50 if name == near else 650 for name in "ab"}
    tracks = [
        ("in", "W", "H", 500, "arrival"),
        ("hump", "H", "S", 100, "hump"),
        *((name, "S", name.upper(), 300, "classification") for name in "ab"),
        ("m", "S", "M", 150, mixing),
        *((f"{name}-link", name.upper(), "J", links[name], "ladder") for name in "ab"),
        ("out", "J", "K", 400, "departure"),
        ("round", "J", "K", 400, "run-round"),
        ("main", "K", "E", 500, "main"),
    ]
    passages = {
        "H": [["in", "hump"]],
        "S": [["hump", name] for name in "abm"],
        **{name.upper(): [[name, f"{name}-link"]] for name in "ab"},
        "J": [[f"{name}-link", to] for name in "ab" for to in ("out", "round")],
        "K": [["out", "main"], ["round", "main"]],
    }
    keys = "id", "from", "to", "length", "role"
    return railnet.load(
        {
            **{"format": "railnet-yard", "version": 1, "unit": unit},
            "nodes": [{"id": node, "passages": passages.get(node, [])} for node in "WHSABMJKE"],
            "tracks": [dict(zip(keys, track, strict=True)) for track in tracks],
        }
    )


def without_tracks(problem):
    return {name: table for name, table in problem.items() if name != "tracks"}


@pytest.mark.parametrize("method", [*EXACT, "heuristic"])
@pytest.mark.parametrize("near", "ab")
def test_the_nearer_track_wins_a_tie(near, method):
    problem = without_tracks(queue(groups=[("A", 0, 1, 20), ("B", 3300, 1, 20)]))
    plan = railnet.formation(problem, yard=yard(near), method=method)
    assert (plan.objective, plan.tracks) == (0, {"A": near, "B": near})
    trip = Costs(yard(near)).pull_out(near, 20)
    assert plan.running == pytest.approx(2 * (trip.seconds + trip.back))


def test_fewer_roll_ins_come_before_less_running():
    plan = railnet.formation(without_tracks(queue()), yard=yard())
    assert (plan.objective, set(plan.tracks.values())) == (0, {"a", "b"})


@pytest.mark.parametrize("unit", ["m", "ft"])
def test_lengths_and_times_come_from_the_yard(unit):
    problem = railnet.formation(queue(tracks=[("b", 9999)]), yard=yard(unit=unit)).problem
    costs = Costs(yard(unit=unit))
    out, back = costs.pull_out("b", 120), costs.pull_back("m", 140)
    assert (problem.tracks, problem.mixing_length, problem.unit) == ((("b", 300, None),), 150, unit)
    assert problem.setup == pytest.approx(out.seconds + out.back, abs=1e-3)
    humped = back.seconds + 140 / costs.speeds.push
    assert problem.pullback_setup == pytest.approx(problem.setup + humped, abs=1e-3)


def test_slow_routes_change_the_answer_and_flags_override_them():
    problem, slow = queue(tracks=[("b", 1)]), railnet.Speeds(0.3, 0.3, 60)
    assert railnet.formation(problem, yard=yard()).objective == 8
    assert railnet.formation(problem, yard=yard(), speeds=slow).status == "infeasible"
    assert railnet.formation(problem, yard=yard(), speeds=slow, setup=0).objective == 8


@pytest.mark.solver
@pytest.mark.parametrize("seed", range(6))
def test_least_running_against_brute_force(seed):
    given = formation_traffic(
        1, seed=seed, trains_a_day=6, stay=(8 + seed) * 3600, pullbacks_a_day=12
    )
    given["tracks"] = [{"track": name} for name in ("C3", "C9", "C16")]
    plan = railnet.formation(given, yard="hump-yard", mixing_track=["C17"])
    given["tracks"] = [track._asdict() for track in plan.problem.tracks]
    options = {k: getattr(plan.problem, k) for k in ("mixing_length", "setup", "pullback_setup")}
    ranks = [
        (cost, replace(plan, tracks=tracks).running)
        for tracks in small.allocations(given)
        if (cost := small.cost(given, tracks, **options)) is not None
    ]
    assert (plan.objective, plan.running) == pytest.approx(min(ranks))
    assert not plan.message


def test_closed_and_mixing_tracks_form_no_trains():
    problem = without_tracks(queue())
    assert set(railnet.formation(problem, yard=yard(), closed=["a"]).tracks.values()) == {"b"}
    plan = railnet.formation(problem, yard=yard(), mixing_track=["b"])
    assert (set(plan.tracks.values()), plan.problem.mixing_length) == ({"a"}, 300)
    running = plan.problem.running._replace(roll_outs={})
    with pytest.raises(railnet.RuleBroken, match="route: train 'A' has no way out"):
        replace(plan, problem=replace(plan.problem, running=running)).check()


def test_a_track_with_no_way_out_is_not_used():
    plan = railnet.formation(without_tracks(queue()), yard=yard(), closed=["a-link"])
    assert set(plan.tracks.values()) == {"b"}
    plan = railnet.formation(without_tracks(queue()), yard=yard(), closed=["out"])
    assert plan.status == "infeasible"
    assert "a route to a departure track" in plan.message


def test_what_does_not_match_the_yard_is_said():
    with pytest.warns(railnet.RailnetWarning, match="names none of the yard's tracks"):
        assert railnet.formation(queue(), yard=yard()).objective == 0
    with pytest.warns(railnet.RailnetWarning, match="the yard has no mixing track"):
        railnet.formation(queue(tracks=[("a", 1)]), yard=yard(mixing="storage"))
    with pytest.raises(railnet.InputError, match=r"tracks: .*'bb'"):
        railnet.formation(queue(tracks=[("a", 1), ("bb", 1)]), yard=yard())
    with pytest.raises(railnet.InputError, match="role 'hump'"):
        railnet.formation(queue(), yard="tiny")


def test_bookings_use_the_yards_arrival_tracks(tmp_path):
    problem = without_tracks(formation_bookings(1, trains_a_day=6, stay=8 * 3600))
    plan = railnet.formation(problem, yard="hump-yard", mixing_track=["C1"])
    assert {row["track"][0] for row in plan.tables["inbound"]} == {"A"}
    assert plan.problem.timetable.durations.roll_in != 900
    railnet.save(plan, tmp_path / "plan.json")
    assert railnet.load_plan(tmp_path / "plan.json") == plan
