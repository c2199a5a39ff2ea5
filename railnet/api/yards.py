"""The yard options of the planners that also work without a yard."""

from __future__ import annotations

from collections.abc import Iterable

from railnet import fields
from railnet.algorithms.costs import Costs
from railnet.errors import InputError
from railnet.io.files import load
from railnet.io.text import FilePath
from railnet.route import Speeds
from railnet.yard import Yard


def costs_of(
    yard: Yard | FilePath | None,
    closed: Iterable[str] = (),
    speeds: Speeds | None = None,
    coupling_time: float | None = None,
    engine_length: float | None = None,
) -> Costs | None:
    """The yard's working times. Without a yard there are none, and its options are refused."""
    if yard is not None:
        ground = yard if isinstance(yard, Yard) else load(yard)
        return Costs(ground, closed, speeds, coupling_time, engine_length)
    given = {
        "closed tracks": fields.items(closed, "closed") or None,
        "speeds": speeds,
        "a coupling time": coupling_time,
        "an engine's length": engine_length,
    }
    for what, value in given.items():
        if value is not None:
            raise InputError(f"{what} can only be given together with a yard")
    return None
