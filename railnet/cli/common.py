"""Options and output that several commands share."""

from __future__ import annotations

import json
import sys
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from railnet.errors import InputError, RailnetWarning, show
from railnet.route import Cut, Speeds
from railnet.units import parse_duration, parse_length, parse_speed, printable
from railnet.yard import Yard

_DOUBTFUL = 600.0  # Seconds. Nobody takes so long to reverse, couple or hump a car.

YardArgument = Annotated[
    str,
    typer.Argument(
        metavar="YARD", help="A yard in any format that `import` reads, or a bundled layout."
    ),
]
Railway = Annotated[
    str,
    typer.Option(metavar="KINDS", help="OpenStreetMap railway tags to take, such as rail,tram."),
]
Corrections = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A corrections file to apply to the yard.")
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw a picture: .png, .svg or .pdf.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Parked = Annotated[
    list[str] | None,
    typer.Option(metavar="POS=LENGTH", help="A parked cut, such as b+@400=60. Repeatable."),
]
Closed = Annotated[
    list[str] | None, typer.Option(metavar="TRACK", help="A closed track. Repeatable.")
]
PullSpeed = Annotated[
    str | None, typer.Option(metavar="SPEED", help="Such as 15km/h or 10mph. [default: 4m/s]")
]
PushSpeed = Annotated[str | None, typer.Option(metavar="SPEED", help="[default: 2.5m/s]")]
ReversalTime = Annotated[
    str | None, typer.Option(metavar="TIME", help="Such as 90s or 2min. [default: 60s]")
]
Margin = Annotated[
    str,
    typer.Option(metavar="LENGTH", help="How far past a switch a train runs before it reverses."),
]
By = Annotated[str, typer.Option(metavar="distance|time", help="What to make least.")]
EitherWay = Annotated[
    bool, typer.Option("--either-way", help="The locomotive may arrive at the other end.")
]
MaxReversals = Annotated[int | None, typer.Option(metavar="N", help="The most reversals allowed.")]


def say(text: str = "") -> None:
    """Print lines that may hold users' text."""
    print("\n".join(map(printable, text.split("\n"))))


def complain(text: str) -> None:
    """Print one line to standard error."""
    print(printable(text), file=sys.stderr)


def say_json(data: Mapping[str, Any]) -> None:
    """Print the one object of `--json`."""
    print(json.dumps(data, allow_nan=False))


def short_time(text: str, what: str) -> float:
    """A duration that people think of in seconds, though a bare number is minutes."""
    seconds, given = parse_duration(text, what), text.strip()
    if seconds >= _DOUBTFUL and not given[-1].isalpha():
        message = f"{what} is read as {given} minutes; write {given}s if it is seconds"
        warnings.warn(message, RailnetWarning, stacklevel=2)
    return seconds


def speeds(yard: Yard, pull: str | None, push: str | None, reversal: str | None) -> Speeds:
    """Speeds from their flags, with the defaults for those left out."""
    usual = Speeds.usual(yard.unit)
    return Speeds(
        usual.pull if pull is None else parse_speed(pull, yard.unit, "the pull speed"),
        usual.push if push is None else parse_speed(push, yard.unit, "the push speed"),
        usual.reversal if reversal is None else short_time(reversal, "the reversal time"),
    )


def cuts(yard: Yard, flags: Iterable[str] | None) -> list[Cut]:
    """Parked cuts from their flags."""
    found = []
    for flag in flags or ():
        position, _, length = flag.rpartition("=")
        if not position:
            raise InputError(
                f"write a parked cut as POSITION=LENGTH, such as b+@400=60, not {show(flag)}"
            )
        found.append(
            Cut(position, parse_length(length, yard.unit, f"the length of the cut at {position}"))
        )
    return found


def refuse_to_overwrite(outputs: Iterable[Path | None], *inputs: str | Path | None) -> None:
    """An output in the place of an input would lose the input."""
    for output in outputs:
        for given in inputs:
            if (
                output
                and given
                and output.is_file()
                and Path(given).is_file()
                and output.samefile(given)
            ):
                raise InputError(f"{output} is also an input; choose another name for the output")
