"""An intermodal terminal, where trains can be turned."""

from __future__ import annotations

from railnet.layouts.sketch import LADDER_RUN, RADIUS, Sketch, arc, size
from railnet.yard import Yard

_WYE_TAIL = 320.0


def intermodal(loading: int = 4, storage: int = 4, length: int = 750) -> Yard:
    """Loading tracks `L1`.. and storage tracks `S1`.. of at least `length`, beside a run-round.

    In the west a wye, whose tail takes about 300 m, leads to the main line. In the east is a
    balloon loop of about 1,400 m.
    """
    north = [(f"L{n}", "loading") for n in range(1, size(loading, "loading", 1) + 1)]
    south = [(f"S{n}", "storage") for n in range(1, size(storage, "storage", 1) + 1)]
    span = size(length, "length", 100) + 2 * LADDER_RUN * (max(loading, storage) + 1)
    sketch = Sketch("intermodal")
    west, east = sketch.node("loading-w", 0, 0), sketch.node("loading-e", span, 0)
    outer_west, outer_east = (
        sketch.node("storage-w", -40, 0),
        sketch.node("storage-e", span + 40, 0),
    )
    sketch.track("run-round", west, east, role="run-round")
    sketch.track("west-throat", outer_west, west, role="ladder")
    sketch.track("east-throat", east, outer_east, role="ladder")
    sketch.ladders(west, east, north)
    sketch.ladders(outer_west, outer_east, south, side=-1)

    x = -200 - RADIUS
    near, far = sketch.node("wye-e", x + RADIUS, 0), sketch.node("wye-w", x - RADIUS, 0)
    tip = sketch.node("wye-n", x, RADIUS)
    sketch.track("approach", near, outer_west, role="lead")
    sketch.track("wye-base", far, near, role="main")
    sketch.track("wye-east", near, tip, arc((x + RADIUS, RADIUS), RADIUS, 270, 180), role="wye")
    sketch.track("wye-west", far, tip, arc((x - RADIUS, RADIUS), RADIUS, 270, 360), role="wye")
    sketch.track("wye-tail", tip, sketch.node("wye-tail-end", x, RADIUS + _WYE_TAIL), role="wye")
    sketch.stub("main", far, -(span + 100), 0, role="main")

    neck = sketch.node("balloon-switch", span + 160, 0)
    sketch.track("balloon-neck", outer_east, neck, role="lead")
    # Three equal circles that touch: out along the first, round the second, back along the third.
    x = span + 160
    loop = arc((x, RADIUS), RADIUS, 270, 330) + arc((x + RADIUS * 3**0.5, 0), RADIUS, 150, -150)
    sketch.track("balloon", neck, neck, loop + arc((x, -RADIUS), RADIUS, 30, 90), role="loop")
    return sketch.builder.build()
