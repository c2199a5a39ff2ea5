"""The yard that a planner is given, and the options that need one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from railnet import fields
from railnet.algorithms.costs import Costs
from railnet.errors import InputError
from railnet.io.files import load
from railnet.io.text import FilePath
from railnet.route import Speeds
from railnet.yard import Yard


def as_yard(yard: Yard | FilePath) -> Yard:
    """The yard itself, or the one in that file or of that name."""
    return yard if isinstance(yard, Yard) else load(yard)


def refuse_without_yard(options: Mapping[str, object]) -> None:
    """Name the first of these options that is given."""
    for what, value in options.items():
        if value is not None:
            raise InputError(f"{what} can only be given together with a yard")


def costs_of(
    yard: Yard | FilePath | None,
    closed: Iterable[str] = (),
    speeds: Speeds | None = None,
    coupling_time: float | None = None,
    engine_length: float | None = None,
) -> Costs | None:
    """The yard's working times. Without a yard there are none, and its options are refused."""
    if yard is not None:
        return Costs(as_yard(yard), closed, speeds, coupling_time, engine_length)
    given = {
        "closed tracks": fields.items(closed, "closed") or None,
        "speeds": speeds,
        "a coupling time": coupling_time,
        "an engine's length": engine_length,
    }
    refuse_without_yard(given)
    return None
