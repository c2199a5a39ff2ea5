"""`--yard` and the options that go with it, for the planners that also work without one."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

import railnet
from railnet.cli import common
from railnet.errors import InputError, show
from railnet.units import parse_length


class OnYard(NamedTuple):
    """What the flags came to: a planner's keyword `options`, and the `files` that were read."""

    options: dict[str, Any]
    files: tuple[str | Path | None, ...] = ()
    unit: str | None = None

    def length(self, text: str, what: str) -> float:
        """A length from a flag. Without a yard the tables' unit is unknown, so it has none."""
        if self.unit is None and text.strip().lower().endswith(("m", "ft")):
            raise InputError(f"without a yard, {what} is a bare number in the unit of the tables")
        return parse_length(text, self.unit or "m", what)


def _read(
    yard: Annotated[
        str | None,
        typer.Option(
            "--yard", metavar="YARD", help="Take track lengths and working times from this yard."
        ),
    ] = None,
    closed: common.Closed = None,
    pull_speed: common.PullSpeed = None,
    push_speed: common.PushSpeed = None,
    reversal_time: common.ReversalTime = None,
    coupling_time: Annotated[
        str | None, typer.Option(metavar="TIME", help="For each coupling. [default: 3min]")
    ] = None,
    engine_length: Annotated[
        str | None, typer.Option(metavar="LENGTH", help="Of a shunting engine. [default: 15m]")
    ] = None,
    railway: common.Railway = "rail",
    corrections: common.Corrections = None,
) -> OnYard:
    if yard is None:
        for name, value in {**locals(), "railway": railway != "rail"}.items():
            if value:
                raise InputError(f"--{name.replace('_', '-')} needs --yard")
        return OnYard({})
    ground = railnet.load(yard, railway=railway, corrections=corrections)
    options: dict[str, Any] = {
        "yard": ground,
        "closed": closed or (),
        "speeds": common.speeds(ground, pull_speed, push_speed, reversal_time),
    }
    if coupling_time is not None:
        options["coupling_time"] = common.short_time(coupling_time, "the coupling time")
    if engine_length is not None:
        options["engine_length"] = parse_length(engine_length, ground.unit, "the engine's length")
    return OnYard(options, (yard, corrections), ground.unit)


def with_yard(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the yard's flags. Its first parameter receives them as one `OnYard`."""
    _, *own = inspect.signature(command, eval_str=True).parameters.values()
    flags = inspect.signature(_read, eval_str=True).parameters

    def run(context: typer.Context, **given: Any) -> None:
        if context.args:  # The other planners take YARD PROBLEM.
            raise InputError(
                f"{context.info_name} takes one PROBLEM, and {show(context.args[0])} is a second; "
                "a yard goes after --yard"
            )
        command(_read(**{name: given.pop(name) for name in flags}), **given)

    context = inspect.signature(run, eval_str=True).parameters["context"]
    every = [each.replace(kind=each.KEYWORD_ONLY) for each in (context, *own, *flags.values())]
    run.__doc__, run.__annotations__ = command.__doc__, {p.name: p.annotation for p in every}
    run.__name__ = command.__name__
    run.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
    return run
