"""Every method against known answers and a brute force."""

import json
import math
import signal

import pytest

import railnet
from railnet.algorithms.budget import Budget
from railnet.algorithms.formation import arc_indexed, branch_and_price, default, heuristic, programs
from railnet.algorithms.formation.bowl import whole_bowl
from railnet.algorithms.formation.programs import Counting, Flow, classes
from railnet.algorithms.mip import columns, solvers
from railnet.layouts import formation_traffic
from tests.formation import small
from tests.formation.small import EXACT, queue, random_problem, tables

pytestmark = pytest.mark.solver
HALLSBERG = {"mixing_length": 1200, "setup": 1200, "pullback_setup": 2400}


@pytest.mark.parametrize("case", small.known_cases())
def test_known_cases(case, run, tmp_path):
    folder = small.write(tmp_path / "case", case["tables"])
    flags = [word for key, value in case["flags"].items() for word in (f"--{key}", value)]
    bounds = []
    for method in EXACT:
        status, out, _ = run(
            "formation", folder, *flags, "--method", method, "--lp-bound", "--json"
        )
        answer = json.loads(out)
        expected = (1, "infeasible") if case["objective"] is None else (0, "optimal")
        assert (status, answer["status"], answer["objective"]) == (*expected, case["objective"])
        bounds.append(answer["lp_bound"])
    if case["objective"] is not None:
        assert bounds[1] == pytest.approx(bounds[2], abs=1e-5)
        assert bounds[0] - 1e-5 <= bounds[1] <= case["objective"] + 1e-5


@pytest.mark.parametrize("seed", range(60))
def test_against_brute_force(seed):
    problem, options = random_problem(seed)
    best = small.optimum(problem, **options)
    for method in EXACT:
        plan = railnet.formation(problem, method=method, **options)
        assert (plan.status, plan.objective) == ("infeasible" if best is None else "optimal", best)
    quick = railnet.formation(problem, method="heuristic", **options)
    if quick.solved:
        assert (
            quick.bound <= best <= quick.objective == small.cost(problem, quick.tracks, **options)
        )
    assert quick.status != "infeasible" or best is None


def test_the_published_relaxations_agree_and_branching_closes_their_gap():
    gaps = 0
    for seed, room in {102: 623, 112: 216, 116: 502, 128: 266, 136: 243, 138: 100}.items():
        shape = {"trains_a_day": 12, "stay": 11 * 3600, "pullbacks_a_day": 12}
        problem = formation_traffic(1, seed=seed, tracks=4 + seed // 2 % 3, **shape)
        plan = railnet.formation(problem, mixing_length=room)
        bowl = whole_bowl(plan.problem)
        arcs = arc_indexed.relaxation(bowl, Budget(60))
        assert branch_and_price.relaxation(bowl, None, Budget(60)) == pytest.approx(arcs, abs=1e-5)
        allocation, bound = branch_and_price.solve(bowl, None, Budget(60))
        assert bowl.cost(allocation) == bound == (plan.objective if plan.solved else math.inf)
        gaps += arcs < math.inf and bound > math.ceil(arcs)
    assert gaps == 5


def knot(pullbacks):
    """At no time are there too many trains, but x and y would each have to change tracks."""
    stays = {"long1": (0, 20), "x": (10, 40), "y": (30, 60), "long2": (50, 70)}
    groups = [(name, stay[0], 1, 90 if "long" in name else 10) for name, stay in stays.items()]
    trains = [(name, stay[1]) for name, stay in stays.items()]
    return tables([("short", 50), ("long", 100)], trains, groups, pullbacks)


@pytest.mark.parametrize("method", EXACT)
def test_where_counting_is_not_enough(method):
    plan = railnet.formation(knot([45, 65]), method=method)
    assert (plan.status, plan.objective) == ("optimal", 1)
    assert Counting(whole_bowl(plan.problem), "HiGHS").solve(Budget(60))[0].objective == 0
    plan = railnet.formation(knot([]), method=method)
    assert (plan.status, plan.stuck) == ("infeasible", ("long2",))
    assert "with any mixing track" in plan.message


@pytest.mark.parametrize("seed", range(25))
def test_the_exact_program_alone(seed):
    problem, options = random_problem(seed, trains=10, tracks=5)
    plan = railnet.formation(problem, method="arc-indexed", **options)
    bowl = whole_bowl(plan.problem)
    _, found = Flow(bowl, "HiGHS", "roll-ins", dict(enumerate(bowl.entries))).solve(Budget(60))
    assert bowl.cost(found) == (plan.objective if plan.solved else math.inf)


def test_tracks_that_hold_the_same_trains_are_one_class():
    problem = queue(tracks=[("a", 130), ("b", 50), ("c", 900), ("d", 30)])
    assert classes(whole_bowl(railnet.formation(problem).problem)) == [[0, 2], [1, 3]]


def test_hallsbergs_size():
    plan = railnet.formation("five-days", **HALLSBERG)
    size = len(plan.problem.tracks), len(plan.problem.trains), len(plan.problem.groups)
    assert (size, plan.problem.peak) == ((30, 122, 604), 36)
    assert (plan.status, plan.objective) == ("optimal", 179)
    assert small.cost(formation_traffic(), plan.tracks, **HALLSBERG) == 179
    quick = railnet.formation("five-days", method="heuristic", iterations=1, **HALLSBERG)
    assert quick.status == "feasible"
    assert 179 <= quick.objective <= 200


def test_recolouring_spares_the_exact_program(monkeypatch):
    monkeypatch.setattr(Counting, "within", None)
    monkeypatch.setattr(heuristic, "improved", None)
    plan = railnet.formation(
        formation_traffic(5, seed=6, stay=42 * 3600), setup=1200, pullback_setup=2400
    )
    assert (plan.status, plan.objective) == ("optimal", 352)


def test_a_seed_gives_one_plan():
    problem = formation_traffic(2, tracks=10, trains_a_day=14, stay=24 * 3600)
    one, other = (
        railnet.formation(problem, method="heuristic", iterations=4, seed=3) for _ in "ab"
    )
    assert one.solved
    assert one.tracks == other.tracks


@pytest.mark.parametrize("method", EXACT)
def test_with_no_time_the_first_plan_is_not_called_optimal(method):
    plan = railnet.formation("five-days", method=method, time_limit=1e-6)
    assert (plan.status, plan.bound) == ("feasible", 0)


def test_a_first_plan_that_breaks_a_rule_is_mended_with_no_time_left():
    plan = railnet.formation(random_problem(912, trains=8)[0], time_limit=1e-9)
    bowl = whole_bowl(plan.problem)
    assert bowl.cost(heuristic.first_plan(bowl, Budget(60))) == math.inf
    assert plan.status == "feasible"
    assert plan.objective < bowl.cost(heuristic.last_resort(bowl, None))


@pytest.mark.parametrize("method", [*EXACT, "heuristic"])
def test_a_slow_first_plan_is_given_up_for_a_quick_one(method, monkeypatch):
    monkeypatch.setattr(heuristic, "_grace", lambda bowl: Budget(1e-9))
    monkeypatch.delattr(heuristic, "coloured")
    plan = railnet.formation("five-days", method=method, time_limit=1e-9)
    assert (plan.status, plan.bound) == ("feasible", 0)


def test_a_program_too_large_for_memory_is_left_to_the_heuristic(monkeypatch):
    monkeypatch.setattr(programs, "_MOST_WEIGHTS", 1)
    monkeypatch.delattr(Counting, "__init__")
    plan = railnet.formation("small-bowl", mixing_length=600, setup=1200, lp_bound=True)
    assert (plan.status, plan.objective, plan.bound, plan.lp_bound) == ("feasible", 24, 0, None)


def test_ctrl_c_gives_the_best_plan_so_far(monkeypatch):
    solve = default.solve

    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return solve(*arguments)

    monkeypatch.setattr(default, "solve", interrupted)
    assert railnet.formation("five-days").status == "feasible"


def test_the_plain_program_has_a_limit(monkeypatch):
    monkeypatch.setattr(arc_indexed, "MOST_ARCS", 10)
    with pytest.raises(railnet.InputError, match="its limit is 10; use the default"):
        railnet.formation("small-bowl", method="arc-indexed")


def test_another_solver_gets_the_same_program(monkeypatch):
    """HiGHS stands in for it, by the way through PuLP that any other takes."""
    monkeypatch.setattr(columns, "HIGHS", "none")
    monkeypatch.setattr(solvers, "solver_named", lambda name: "HiGHS")
    for method in EXACT[:2]:
        plan = railnet.formation(knot([45, 65]), method=method)
        assert (plan.status, plan.objective) == ("optimal", 1)
