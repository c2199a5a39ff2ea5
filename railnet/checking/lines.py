"""The checkers' geometry: paths laid out straight, and whether a train is at a place."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from railnet.errors import InputError, RuleBroken
from railnet.position import Position, Span, locate
from railnet.yard import Heading, Yard

# Wider than the router's own tolerance, since saved positions are rounded.
SLACK = 4e-7


def same(one: Position, other: Position) -> bool:
    """Whether two positions are one, facing alike."""
    gaps = abs(one.offset - other.offset), abs(one.length - other.length)
    return one.path == other.path and all(gap <= SLACK for gap in gaps)


def check_place(
    yard: Yard,
    actual: Position,
    text: str,
    which: str,
    *,
    either_way: bool = False,
    who: str = "the train",
) -> None:
    """Raise unless a train is at the place in `text`. `which` is `origin` or `destination`."""
    try:
        wanted, anywhere, turnable = locate(yard, text, actual.length)
    except InputError as error:
        raise RuleBroken(which, str(error)) from None
    options = [wanted, wanted.turned(yard)] if either_way or turnable else [wanted]
    if which != "origin" and anywhere and any(actual.path == option.path for option in options):
        (span,) = actual.spans(yard)
        track = yard.tracks[span.track]
        first, last = track.clearance[0], track.length - track.clearance[1]
        if span.low >= first - SLACK and span.high <= last + SLACK:
            return
    elif any(same(actual, option) for option in options):
        return
    raise RuleBroken(which, f"{who} stands at {actual}, which is not {text}")


class Line:
    """A path laid out straight. `marks` holds where each track begins, and the far end."""

    def __init__(self, yard: Yard, path: Sequence[Heading]) -> None:
        for heading in path:
            if heading.track not in yard.tracks:
                raise RuleBroken("passage", f"the yard has no track {heading.track!r}")
        for behind, ahead in pairwise(path):
            if ahead not in yard.onward(behind):
                raise RuleBroken("passage", f"no passage leads from {behind} to {ahead}")
        self.yard, self.path = yard, tuple(path)
        self.marks = [0.0, *accumulate(yard.tracks[heading.track].length for heading in path)]

    def nodes(self) -> Iterator[tuple[str, float]]:
        """The nodes between the tracks, and where they lie."""
        for heading, mark in zip(self.path[1:], self.marks[1:], strict=False):
            yield self.yard.start_node(heading), mark

    def stretches(self, spans: Sequence[Span]) -> Iterator[tuple[float, float]]:
        """Where these parts of tracks lie on the line."""
        for (track, forward), (start, end) in zip(self.path, pairwise(self.marks), strict=True):
            for _, low, high in (span for span in spans if span.track == track):
                yield (start + low, start + high) if forward else (end - high, end - low)

    def position(self, trailing: float, length: float, mode: str) -> Position:
        """The train whose trailing end is at `trailing`."""
        under = [
            at
            for at, (start, end) in enumerate(pairwise(self.marks))
            if end > trailing + SLACK / 4 and start < trailing + length - SLACK / 4
        ]
        path = self.path[under[0] : under[-1] + 1]
        heading_on = Position(path, max(0.0, trailing - self.marks[under[0]]), length)
        return heading_on if mode == "pull" else heading_on.turned(self.yard)
