"""The published methods, with the worked examples of Timian (1994)."""

from itertools import permutations

import pytest

import railnet
from railnet.algorithms.hump.problem import Rules
from railnet.algorithms.hump.published import ferguson, shi
from railnet.algorithms.hump.published.queueing import Moment
from railnet.algorithms.mip.program import Program
from railnet.io.plans.hump_tables import read_problem
from railnet.layouts import hump_traffic
from tests.hump.small import HOUR, awkward, by_car, tables


def moment(given, **rules):
    problem = read_problem(given, Rules(**rules), None, None)
    return Moment(problem, problem.runs(3))


def humped(plan):
    return [row["train"] for row in plan.tables["hump_list"]]


def shis_example():
    given = tables(
        [(0, "X " * 100), (0, "X " * 100)],
        [("05:00", 1000, "X"), ("06:00", 1000, "X")],
        [1000] * 3,
        bowl=[{"car": f"b{at}", "track": "T1", "block": "X", "length": 10} for at in range(100)],
    )
    for car in given["cars"]:
        car["priority"] = {"I1": 0.45, "I2": 0.91}[car["train"]]
    return given


def test_shis_screening_example():
    # The report prints 233 for the first, having used 5 hours in place of 6.
    assert shi.decision_values(moment(shis_example()), [0, 1]) == pytest.approx(
        {1: 54.2, 0: 26.8}, abs=0.05
    )
    assert humped(railnet.hump(shis_example(), method="greedy", order="shi")) == ["I2", "I1"]


@pytest.mark.parametrize("seed", range(4))
def test_shis_dynamic_program_finds_the_cheapest_order(seed):
    given = hump_traffic(1, inbound=5, cars=40, blocks=6, outbound=6, tracks=6, seed=seed)
    for at, car in enumerate(given["cars"]):
        car |= {"arrival": 0, "priority": 1 + at % 3}
    now = moment(given, hump_rate=200)
    stages = shi.Stages(now, range(5))

    def cost(order):
        return sum(stages.cost(order[:at], train) for at, train in enumerate(order))

    costs = list(map(cost, permutations(range(5))))
    assert cost(shi.cheapest_order(now, range(5))) == pytest.approx(min(costs))
    assert min(costs) < max(costs)


def test_fergusons_example():
    def train(cars, last):
        """Positions count from the end that is humped last. Other cars leave much later."""
        return 0, " ".join(last.get(position, "rest") for position in range(cars, 0, -1))

    given = tables(
        [train(82, {16: "31", 38: "11"}), train(63, {41: "12"}), train(40, {19: "12"})],
        [("03:00", 5000, "11 21 31"), ("05:10", 5000, "12 22"), ("23:00", 5000, "rest")],
        [2000] * 5,
    )
    order, lateness = ferguson.switching(moment(given, hump_rate=40), [0, 1, 2], assembly=7200)
    assert order == [0, 2, 1]
    # The report prints -18 for the second, from the slack of a train that is not humped last.
    assert (lateness["O1"], lateness["O2"]) == (-10 * 60, -20 * 60)
    assert humped(railnet.hump(given, order="ferguson", hump_rate=40, method="greedy")) == [
        "I1",
        "I3",
        "I2",
    ]


@pytest.mark.parametrize("method", ["greedy", "local-search"])
def test_a_hump_order_that_runs_out_of_time_says_so(method):
    plan = railnet.hump(shis_example(), method=method, order="shi", time_limit=1e-9)
    assert humped(plan) == ["I1", "I2"]
    assert "the time ran out for the hump order" in plan.message


def test_greedy_pulls_the_longest_line_first_and_as_early_as_it_can():
    given = tables([(0, "B A A A A A")], [("06:00", 100, "A B")], [30] * 3)
    pulls = railnet.hump(given, method="greedy").tables["pull_outs"]
    assert [(p["start"], p["blocks"], p["cars"]) for p in pulls] == [
        (7200, "A", 3),
        (8400, "A", 2),
        (9600, "B", 1),
    ]


@pytest.mark.parametrize("seed", range(3))
def test_by_volume_big_blocks_get_long_tracks(seed):
    given = tables([(0, "C B B A A A")], [("06:00", 100, "A B C")], [60, 40, 50])
    cars = railnet.hump(given, method="greedy", assignment="volume", seed=seed).tables["cars"]
    assert {car["block"]: car["track"] for car in cars} == {"A": "T1", "B": "T3", "C": "T2"}


@pytest.mark.solver
class TestPrograms:
    def test_the_sequencing_program_humps_urgent_cars_first(self):
        given = tables(
            [(5 * HOUR + 1800, "B B B"), (5 * HOUR + 1860, "A A")],
            [("06:00", 100, "A"), ("18:00", 100, "B")],
            [50, 50],
        )
        plan = railnet.hump(given, method="haahr-lusby")
        assert (humped(plan), plan.status) == (["I2", "I1"], "optimal")

    def test_the_pull_out_program_shares_an_engine_where_greedy_cannot(self):
        # After Figure 4: one engine, an hour a job, and two hours to build a train.
        given = tables([(0, "A B C C C")], [("14:00", 100, "A B"), ("14:00", 100, "C")], [50] * 3)
        rules = {"engines": 1, "pull_out_time": HOUR, "build_window": 2 * HOUR}

        def on_time(method):
            cars = railnet.hump(given, method=method, **rules).tables["cars"]
            return sum(car["departure"] == 14 * HOUR for car in cars)

        assert (on_time("greedy"), on_time("haahr-lusby")) == (2, 4)

    def test_the_integer_bound_splits_no_car(self):
        given = tables([(0, "A:30 A:30")], [("06:00", 45, "A")], [100])
        bounds = railnet.hump(given, method="greedy", integer_bound=True).bounds
        assert (bounds["train lengths"], bounds["whole cars"]) == pytest.approx(
            (12 * HOUR, 18 * HOUR)
        )

    def test_the_integer_bound_proves_that_whole_cars_do_not_fit(self):
        given = tables([(0, "A:30 " * 3)], [(3 * HOUR, 45, "A"), (9 * HOUR, 45, "A")], [100])
        assert railnet.hump(given, method="greedy").status == "unsolved"
        assert railnet.hump(given, method="greedy", integer_bound=True).status == "infeasible"

    def test_with_no_time_no_program_is_built(self, monkeypatch):
        monkeypatch.delattr(Program, "variable")
        options = {"max_delay": HOUR, "integer_bound": True, "time_limit": 1e-9}
        plan = railnet.hump("three-days", method="haahr-lusby", **options)
        assert plan.message == "the time ran out, so the rest is greedy"

    def test_humping_may_take_no_time(self):
        given = tables([(0, "A"), (0, "A")], [("06:00", 100, "A")], [50])
        plan = railnet.hump(given, method="haahr-lusby", hump_rate=0, hump_interval=0)
        assert (plan.status, plan.objective) == ("optimal", 6 * HOUR)

    def test_delays_come_in_steps_and_their_figure_is_no_bound(self):
        given = tables([(0, "A"), (6 * HOUR + 60, "A")], [("06:00", 100, "A")], [50, 50])
        plan = railnet.hump(given, method="haahr-lusby", max_delay=2 * HOUR, integer_bound=True)
        assert [row["delay"] for row in plan.tables["departures"]] == [2400]
        assert plan.bound == plan.bounds["delays"] == pytest.approx((6 * HOUR + 1260 + 1200) / 2)

    def test_the_full_method_beats_greedy(self):
        full, greedy = (railnet.hump("three-days", method=m) for m in ("haahr-lusby", "greedy"))
        assert full.objective < 0.9 * greedy.objective

    @pytest.mark.parametrize("seed", range(100, 108))
    def test_awkward_cases(self, seed):
        given, options = awkward(seed)
        plan = railnet.hump(given, method="haahr-lusby", **options)
        assert len(plan.tables["cars"]) == len(plan.problem.cars)

    def test_kraft_reswitches_if_that_costs_less_than_a_missed_connection(self):
        given = tables([(0, "B A B")], [(4 * HOUR, 100, "A B")], [30, 10])
        assert not railnet.hump(given, method="kraft").tables["reswitches"]
        # With both blocks on the long track, and the short one taken until 02:00.
        given["bowl"] = [{"car": "z", "track": "T2", "block": "Z", "length": 10}]
        given["outbound"].append(
            {"train": "O2", "departure": 2 * HOUR, "max_length": 10, "blocks": "Z"}
        )
        given["cars"] = []
        given["bowl"] += [
            {"car": f"b{at}", "track": "T1", "block": b, "length": 10} for at, b in enumerate("BAB")
        ]
        plan = railnet.hump(given, method="kraft")
        assert [row["car"] for row in plan.tables["reswitches"]] == ["b0", "b1", "b2"]
        assert {by_car(plan)[car]["departure"] for car in ("b0", "b1", "b2")} == {4 * HOUR}
        assert plan.message.startswith("Kraft's cost is 5.0 (the least")  # Three cars, two leads.

    def test_kraft_weighs_a_missed_connection_by_priority(self):
        given = tables([(0, "A"), (0, "A")], [("06:00", 10, "A")], [10, 10])
        for first in (0, 1):
            for at, car in enumerate(given["cars"]):
                car["priority"] = 3 if at == first else 2
            plan = railnet.hump(given, method="kraft", weights=(0, 0, 1))
            assert plan.tables["cars"][first]["departure"] == 6 * HOUR
            assert plan.message.startswith("Kraft's cost is 2.0")

    def test_kraft_refuses_a_large_case(self):
        with pytest.raises(railnet.InputError, match="for small cases"):
            railnet.hump("three-days", method="kraft")
        with pytest.raises(railnet.InputError, match="and not for"):
            railnet.hump(hump_traffic(2), method="kraft")
