"""The plan file: a plan with its whole problem, so that it can be checked and shown alone."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from railnet import fields
from railnet.algorithms.result import STATUSES, Plan, same_figure
from railnet.errors import InputError, RuleBroken, show, unknown
from railnet.io import yard_file
from railnet.io.route_file import read_seconds
from railnet.io.text import check_format
from railnet.yard import Yard

FORMAT, VERSION = "railnet-plan", 1
# Each has a module here with its own KEYS, `to_dict` and `from_dict`.
PLANNERS = ("reposition", "dispatch", "hump", "formation", "classify", "departures", "plan")


def _module(planner: object) -> ModuleType:
    if planner not in PLANNERS:
        raise InputError(f"{unknown('planner', planner, PLANNERS)}; a newer railnet may know it")
    return import_module(f"{__package__}.{planner}")


def planner_of(file: Path) -> str | None:
    """The planner that saved this file, if one did. It is named in the first lines."""
    if not file.is_file():
        return None
    with file.open("rb") as stream:
        head = stream.read(200)
    return next((name for name in PLANNERS if f'"planner": "{name}"'.encode() in head), None)


def figures(plan: Plan) -> dict[str, Any]:
    """What every plan says of itself."""
    return {
        key: getattr(plan, key) for key in ("status", "objective", "bound", "method", "message")
    }


def to_dict(plan: Plan) -> dict[str, Any]:
    """The plan file's content."""
    head = {"format": FORMAT, "version": VERSION, "planner": plan.planner, **figures(plan)}
    own: dict[str, Any] = _module(plan.planner).to_dict(plan)
    return head | own


def from_dict(data: Any) -> Plan:
    """The plan as the file states it, which may break the rules: `check` is the judge of that."""
    check_format(data, FORMAT, VERSION)
    module = _module(data.get("planner"))
    needed = ("format", "version", "planner", "status", "method", *module.KEYS)
    top = fields.record(data, "the plan", needed, ("objective", "bound", "message", "yard"))
    read_status(top["status"], "the plan")
    if not isinstance(message := top.get("message", ""), str):
        raise InputError(f"the message must be text, not {show(message)}")
    numbers = {
        key: read_seconds(top[key], f"the {key}") if key in top else None
        for key in ("objective", "bound")
    }
    method = fields.identifier(top["method"], "the method")
    plan: Plan = module.from_dict(
        top, status=top["status"], method=method, message=message, **numbers
    )
    return plan


def read_status(value: object, what: str) -> str:
    """One of the four statuses."""
    if value not in STATUSES:
        raise InputError(f"{what}: {unknown('status', value, STATUSES)}")
    return str(value)


def refuse_a_false_bound(bound: float | None, objective: float | None, what: str) -> None:
    """A further lower bound in the file cannot be replayed, but the plan itself may disprove it."""
    if bound and objective is not None and bound > objective and not same_figure(bound, objective):
        raise RuleBroken("figures", f"the plan beats {what}, which is given as {bound:g}")


def refuse_stuck_trains(plan: Plan, stuck: tuple[str, ...]) -> None:
    """For the planners that name stuck trains only when there is no plan."""
    if plan.solved and stuck:
        raise RuleBroken("figures", "the plan is given as solved, yet has trains that are stuck")


def yard_of(data: Mapping[str, Any]) -> Yard:
    """The yard in a plan file."""
    if data.get("yard") is None:
        raise InputError("the plan has no yard")
    return yard_file.from_dict(data["yard"])
