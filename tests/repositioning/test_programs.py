"""The integer programs. They run on PuLP 3 and on PuLP 4."""

import random

import pytest

import railnet
from tests.repositioning.crowded import draw, least_makespan
from tests.repositioning.small import CASES, moves, plan
from tests.yards import build

pytestmark = pytest.mark.solver


def program(yard, table, **options):
    return plan(yard, table, method="integer-program", **options)


def small_fork(lead=4, clearance=0):
    details = {id: {"clearance": (clearance, 0)} for id in "ab"}
    return build(f"lead W S {lead}; a S A 4; b S B 4", {"S": "lead a, lead b"}, **details)


@pytest.mark.parametrize("number", [0, 6, 12, 20])
def test_known_cases(number):
    result = program(railnet.load(CASES[number]["yard"]), CASES[number]["moves"])
    assert (result.status, result.objective) == ("optimal", CASES[number]["makespan"])


def test_wyes_loops_diamonds_and_zones_against_brute_force():
    checked = 0
    for seed in range(25):
        shape = {"longest": 2, "longest_train": 2, "most_nodes": 3, "clearance": seed % 2}
        drawn = draw(random.Random(seed), 2, **shape)
        if (best := least_makespan(drawn)) is None or best > 8:
            continue
        try:
            result = program(*drawn.scaled(1))
        except railnet.InputError as refusal:
            assert "start in one zone" in str(refusal)  # noqa: PT017
            continue
        assert (result.status, result.objective) == ("optimal", best), seed
        checked += 1
    assert checked >= 10


def test_other_speeds_get_a_true_plan_and_a_true_bound():
    table = moves("A a+@0 b+@2 2", "B b+@0 a+@2 2")
    result = program(small_fork(), table, speeds=railnet.Speeds(2, 1, 5))
    assert result.status == "feasible"
    assert result.bound <= plan(small_fork(), table, speeds=railnet.Speeds(2, 1, 5)).objective


def test_a_ready_time():
    assert program(small_fork(), moves("A a+@0 b+@0 2", ready=[3])).objective == 7


def test_what_is_too_large_is_refused_with_its_size():
    with pytest.raises(railnet.InputError, match=r"[\d,]+ cars x [\d,]+ slots x [\d,]+ periods"):
        program("flat-yard", "morning")


def test_a_gap_is_refused():
    with pytest.raises(railnet.InputError, match="knows no gap"):
        program(small_fork(), moves("A a+@0 b+@0 2"), gap=1)


@pytest.mark.parametrize(
    ("name", "words"), [("hihgs", "nearest is 'HiGHS'"), ("gurobi", "not installed")]
)
def test_a_solver_that_is_not_there(name, words):
    with pytest.raises(railnet.InputError, match=words):
        program(small_fork(), moves("A a+@0 b+@0 2"), solver=name)


def test_no_time_is_unsolved():
    assert program(small_fork(), moves("A a+@0 b+@0 2"), time_limit=1e-6).status == "unsolved"


class TestLocomotives:
    def solve(self, yard, table, *engines):
        rows = [
            dict(zip(("engine", "position", "length", "home"), e, strict=False)) for e in engines
        ]
        return plan(yard, {"moves": table, "engines": rows}, method="locomotives")

    def test_the_engine_fetches_the_cut_and_pushes_it_in(self):
        result = self.solve(small_fork(), moves("C a+@1 b+@1 2"), ("E", "lead+@0", 1))
        assert (result.status, result.objective) == ("optimal", 4 + 3 + 3)
        assert [trip.stock for trip in result.schedule.trips] == [("E",), ("C", "E")]

    def test_it_goes_home_and_couples_inside_a_zone(self):
        yard = small_fork(clearance=1)
        result = self.solve(yard, moves("C a+@1 b+@1 2"), ("E", "lead+@3", 1, "lead+@2"))
        assert result.objective == 1 + 3 + 3 + 2

    def test_one_engine_moves_two_cuts_at_once(self):
        table = moves("C lead+@1 a+@0 1", "D lead+@2 a+@1 1")
        result = self.solve(small_fork(), table, ("E", "lead+@0", 1))
        assert [trip.stock for trip in result.schedule.trips] == [("D", "C", "E")]

    def test_the_cut_must_fit_in_the_lead_with_its_engine(self):
        table = moves("C a+@1 b+@1 2")
        assert program(small_fork(2), table).objective == 6
        rows = [{"engine": "E", "position": "lead+@0", "length": 1}]
        problem = {"moves": table, "engines": rows}
        assert not plan(small_fork(2), problem, method="locomotives", time_limit=1.5).solved

    def test_the_table_of_engines_is_needed(self):
        with pytest.raises(railnet.InputError, match="engines"):
            plan(small_fork(), {"moves": moves("C a+@1 b+@1 2")}, method="locomotives")

    def test_the_plan_is_saved_and_checked(self, tmp_path):
        result = self.solve(small_fork(), moves("C a+@1 b+@1 2"), ("E", "lead+@0", 1))
        railnet.save(result, tmp_path / "plan.json")
        railnet.replay(again := railnet.load_plan(tmp_path))
        assert again.tables == result.tables
        assert "With C coupled" in again.instructions()
