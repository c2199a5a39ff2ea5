"""What every planner returns."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from railnet.clock import Clock
from railnet.errors import RuleBroken
from railnet.position import Position
from railnet.schedule import Schedule

Status = Literal["optimal", "feasible", "infeasible", "unsolved"]
STATUSES = ("optimal", "feasible", "infeasible", "unsolved")
Row = dict[str, Any]
Tables = dict[str, list[Row]]


def same_figure(one: float, other: float) -> bool:
    """Whether two objectives differ by no more than rounding."""
    return math.isclose(one, other, rel_tol=1e-8, abs_tol=1e-5)


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan(ABC):
    """A planner's answer, together with its problem.

    `optimal` and `infeasible` mean proved. No plan can be better than `bound`. Without a plan,
    `objective` is None and `message` says why.
    """

    planner: ClassVar[str]
    inputs: ClassVar[tuple[str, ...]]  # The names of the problem's tables.
    # The columns of each table, so that an empty one still has its header.
    columns: ClassVar[dict[str, tuple[str, ...]]]
    # The columns, in any table, that hold moments and that hold lengths of time.
    times: ClassVar[frozenset[str]] = frozenset()
    durations: ClassVar[frozenset[str]] = frozenset()

    status: Status
    objective: float | None
    bound: float | None
    method: str
    message: str = ""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary()}>"

    @property
    def solved(self) -> bool:
        """Whether there is a plan."""
        return self.status in ("optimal", "feasible")

    @property
    def _maximised(self) -> bool:
        """Whether a greater objective is the better one."""
        return False

    @property
    @abstractmethod
    def tables(self) -> Tables:
        """The plan as lists of rows, each ready for `pandas.DataFrame`. Times are in seconds."""

    @abstractmethod
    def summary(self) -> str:
        """The result in one line."""

    @abstractmethod
    def instructions(self) -> str:
        """The plan in words, for those who carry it out."""

    @property
    @abstractmethod
    def clock(self) -> Clock:
        """What the plan's seconds are counted from."""

    @abstractmethod
    def replayed(self) -> float:
        """The objective, from a replay with no solver code."""

    def check(self) -> None:
        """Replay the plan against its problem, and raise `RuleBroken` for the first fault."""
        if not self.solved:
            raise RuleBroken("no plan", self.summary())
        objective = self.replayed()
        if self.objective is None or not same_figure(self.objective, objective):
            raise RuleBroken(
                "figures", f"the objective is given as {self.objective} but is {objective:g}"
            )
        met = self.bound is not None and same_figure(self.bound, objective)
        if self.bound is not None and not met and (self.bound > objective) != self._maximised:
            raise RuleBroken("figures", f"the plan beats its own bound of {self.bound:g}")
        if self.status == "optimal" and not met:
            raise RuleBroken("figures", "the plan is called optimal but does not meet its bound")


@dataclass(frozen=True, kw_only=True, repr=False)
class MovementPlan(Plan):
    """A plan whose trains move on a yard's tracks, so that it can be played on the map."""

    schedule: Schedule

    @property
    @abstractmethod
    def targets(self) -> dict[str, Position]:
        """Where stock is to end, by name."""
