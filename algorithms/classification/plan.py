"""A multi-stage plan, as tables and in words."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from railnet.algorithms.classification import classical, wording
from railnet.algorithms.classification.check import Roll, check
from railnet.algorithms.classification.problem import Problem
from railnet.algorithms.classification.setting import Setting
from railnet.algorithms.classification.work import Work
from railnet.algorithms.result import Plan, Row, Tables
from railnet.clock import Clock
from railnet.errors import RuleBroken
from railnet.units import count


@dataclass(frozen=True, kw_only=True, repr=False)
class Classification(Plan):
    """The `objective` is the number of pull-out steps, of the busier hump if there are two.

    No plan with as few steps has fewer extra roll-ins than `roll_in_bound`. The status is `optimal`
    only if both figures meet their bounds.
    """

    planner = "classify"
    inputs = ("cars",)
    times = frozenset({"start", "end", "ready", "departure"})
    columns = {  # noqa: RUF012
        "steps": ("step", "hump", "track", "cars", "start", "end"),
        "roll_ins": ("step", "hump", "from", "car", "train", "to"),
        "cars": ("car", "train", "position", "place", "bitstring", "extra_roll_ins"),
        "trains": ("train", "cars", "chains", "hump", "track", "last_step", "ready", "departure"),
        "comparison": ("method", "steps", "extra_roll_ins", "tracks", "longest_cut", "fits"),
    }

    problem: Problem
    work: Work = field(default_factory=Work)
    extra_roll_ins: int | None = None
    roll_in_bound: int | None = None

    @property
    def clock(self) -> Clock:
        """What the plan's seconds are counted from."""
        return self.problem.clock

    @cached_property
    def _rolls(self) -> list[Roll]:
        return check(self.problem, self.work) if self.solved else []

    def replayed(self) -> float:
        """The steps, from a replay. The figures for the roll-ins are checked too."""
        extra = len(check(self.problem, self.work)) - len(self.problem.cars)
        least = self.roll_in_bound or 0
        if extra != self.extra_roll_ins:
            raise RuleBroken(
                "figures", f"the extra roll-ins are given as {self.extra_roll_ins} but are {extra}"
            )
        if extra < least or (self.status == "optimal" and extra > least):
            raise RuleBroken(
                "figures", f"the plan is {self.status} with {extra} roll-ins and a bound of {least}"
            )
        return max(Counter(pull.hump for pull in self.work.pulls).values(), default=0)

    @cached_property
    def tables(self) -> Tables:
        """`roll_ins` is the work list: a row for each time that a car goes over the hump. Its step
        is 0 for the first roll-in, and its `to` is empty where the car joins its train."""
        steps = self._steps()
        pulls: dict[int, list[Row]] = defaultdict(list)
        for pull, car, _ in self._rolls:
            pulls[car] += [] if pull is None else [steps[pull]]
        setting = Setting.of(self.problem, self._longest_step())
        return {
            "steps": steps,
            "roll_ins": [self._roll_in(roll, steps) for roll in self._rolls],
            "cars": self._cars(pulls),
            "trains": self._trains(setting, pulls),
            "comparison": self._comparison(setting, steps),
        }

    def _steps(self) -> list[Row]:
        loads, done, rows = Counter(roll.pull for roll in self._rolls), Counter[int](), []
        for number, pull in enumerate(self.work.pulls if self.solved else ()):
            done[pull.hump] += 1
            values = done[pull.hump], pull.hump, pull.track, loads[number], pull.start, pull.end
            rows.append(self._row("steps", *values))
        return rows

    def _row(self, table: str, *values: object) -> Row:
        return dict(zip(self.columns[table], values, strict=True))

    def _roll_in(self, roll: Roll, steps: list[Row]) -> Row:
        car, step = self.problem.cars[roll.car], {} if roll.pull is None else steps[roll.pull]
        origin = step.get("step", 0), step.get("hump"), step.get("track")
        return self._row("roll_ins", *origin, car.name, car.train, roll.to)

    def _cars(self, pulls: dict[int, list[Row]]) -> list[Row]:
        joined, rows = Counter[str](), {}
        for number in (roll.car for roll in self._rolls if roll.to is None):
            car = self.problem.cars[number]
            joined[car.train] += 1
            code = sum(1 << step["step"] - 1 for step in pulls[number])
            bits = f"{code:0{int(self.objective)}b}" if self.objective else ""
            rows[number] = self._row("cars", *car, joined[car.train], bits, len(pulls[number]))
        return [rows[number] for number in sorted(rows)]

    def _trains(self, setting: Setting, pulls: dict[int, list[Row]]) -> list[Row]:
        problem, rows = self.problem, []
        for train in setting.trains:
            own = (step for car in train.cars for step in pulls[car])
            last = max(own, key=lambda step: step["step"], default={})
            track = problem.bowl.trains.get(train.name) if problem.bowl else None
            ready = last.get("end")  # The first roll-in has no time.
            given = train.name, len(train.cars), len(train.chains)
            made = last.get("hump"), track, last.get("step", 0 if self.solved else None), ready
            rows.append(self._row("trains", *given, *made, problem.departures.get(train.name)))
        return rows

    def _longest_step(self) -> float | None:
        bowl = self.problem.bowl
        return self.problem.step_time or max(bowl.seconds.values() if bowl else (), default=None)

    def _comparison(self, setting: Setting, steps: list[Row]) -> list[Row]:
        rows = []
        if self.solved and self.method not in classical.STRATEGIES:
            tracks = len({step["track"] for step in steps})
            longest = max((step["cars"] for step in steps), default=0)
            figures = int(self.objective or 0), self.extra_roll_ins, tracks, longest, True
            rows.append(self._row("comparison", self.method, *figures))
        for strategy in classical.STRATEGIES:
            own = classical.schedule(self.problem, setting, strategy)
            tracks = sum(own.tracks(hump).tracks for hump in range(self.problem.humps))
            figures = *own.cost, tracks, max(own.loads.values(), default=0), own.keeps(setting)
            rows.append(self._row("comparison", strategy, *figures))
        return rows

    def summary(self) -> str:
        """The result in one line."""
        if not self.solved:
            return f"{self.status}: {self.message}"
        problem, steps = self.problem, int(self.objective or 0)
        proof = "no plan has fewer steps, or as few with fewer roll-ins"
        if self.status != "optimal" and steps == self.bound:
            proof = f"the fewest steps; they need at least {self.roll_in_bound or 0:,} roll-ins"
        elif self.status != "optimal":
            proof = f"any plan needs at least {count(int(self.bound or 0), 'step')}"
        tracks = count(len({pull.track for pull in self.work.pulls}), "sorting track")
        return (
            f"{count(len(problem.cars), 'car')} for {count(len(problem.trains), 'train')} in "
            f"{count(steps, 'step')}{' a hump' * (problem.humps > 1)} on {tracks}, with "
            f"{count(self.extra_roll_ins or 0, 'extra roll-in')} ({proof})"
        )

    def instructions(self) -> str:
        """The work list of each step, and the finished trains."""
        if not self.solved:
            return self.summary()
        head = "\n".join(filter(None, (self.summary(), self.message)))
        return "\n\n".join([head, *wording.work_lists(self.problem, self.tables)])
