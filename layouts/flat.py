"""Flat yards, shunted from a lead."""

from __future__ import annotations

from railnet.builder import YardBuilder
from railnet.layouts.sketch import ATTRIBUTION, LADDER_RUN, SPACING, Sketch, size, swing
from railnet.yard import Yard


def tiny() -> Yard:
    """One switch: a `lead` of 200 m and two tracks, `a` and `b`, of 500 m."""
    builder = YardBuilder("tiny", attribution=ATTRIBUTION)
    builder.track("lead", "W", "S", 200, geometry=[(-200, 0), (0, 0)], role="lead")
    curve = [(round(x, 3), round(y, 3)) for x, y in swing((0, 0), (55, SPACING))]
    for id, line in (("a", [(0.0, 0.0), (500.0, 0.0)]), ("b", [*curve, (499.75, SPACING)])):
        builder.track(id, "S", id.upper(), 500, geometry=line, clearance=(40, 0), role="storage")
    return builder.switch("S", toe="lead", legs=["a", "b"]).build()


def flat_yard(tracks: int = 10, length: int = 350, storage: int = 3) -> Yard:
    """A ladder at each end of `arrival`, `departure` and the sorting tracks `T1`...

    The shortest sorting track is about `length` metres. There is a long lead in the west and a
    short one in the east, a main line alongside, and dead-end `storage` tracks `S1`...
    """
    names = [("departure", "departure")]
    names += [(f"T{n}", "classification") for n in range(1, size(tracks, "tracks", 1) + 1)]
    span = size(length, "length", 100) + 2 * LADDER_RUN * len(names)
    sketch = Sketch("flat-yard")
    west, east = sketch.node("ladder-w", 0, 0), sketch.node("ladder-e", span, 0)
    sketch.track("arrival", west, east, role="arrival")
    sketch.ladders(west, east, names)

    main = -1.5 * SPACING
    lead_west, lead_east = sketch.node("lead-w", -40, 0), sketch.node("lead-e", span + 40, 0)
    main_west, main_east = (
        sketch.node("main-w", -130, main),
        sketch.node("main-e", span + 130, main),
    )
    sketch.track("west-throat", lead_west, west, role="ladder")
    sketch.track("east-throat", east, lead_east, role="ladder")
    sketch.passing("west-crossover", main_west, lead_west, main, role="crossover")
    sketch.passing("east-crossover", lead_east, main_east, main, role="crossover")
    sketch.track("main", main_west, main_east, role="main")
    sketch.stub("west-main", main_west, -span, main, role="main")
    sketch.stub("east-main", main_east, span, main, role="main")
    sketch.stub("west-lead", lead_west, -0.7 * span, 0, role="lead")

    stubs = size(storage, "storage", 0)
    start = lead_east
    for n in range(1, stubs + 1):
        switch = sketch.node(f"S{n}-w", span + 140 + n * 2 * LADDER_RUN, 0)
        sketch.track(f"to-S{n}", start, switch, role="lead")
        sketch.stub(
            f"S{n}",
            switch,
            280 + (stubs - n) * 2 * LADDER_RUN,
            SPACING * (stubs + 1 - n),
            role="storage",
        )
        start = switch
    sketch.stub("east-lead", start, 150, 0, role="lead")
    return sketch.builder.build()
