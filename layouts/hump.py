"""A hump yard with its three groups in line."""

from __future__ import annotations

from railnet.layouts.sketch import SPACING, Group, Sketch, size, swing_run
from railnet.yard import Yard

# The shortest and longest usable track of each group at Hallsberg, from Bohlin and others (2013).
# Only the ranges are published, so the tracks between are spread evenly.
_ARRIVAL, _CLASSIFICATION, _DEPARTURE = (595, 693), (374, 760), (562, 886)
_LINK, _HUMP, _LEAD = 40.0, 150.0, 950.0


def _lens(tracks: int, ends: tuple[int, int]) -> list[float]:
    """Lengths from the shortest at the edges to the longest in the middle."""
    lengths = [
        float(round(ends[0] + (ends[1] - ends[0]) * k / (tracks - 1))) for k in range(tracks)
    ]
    return lengths[::2] + lengths[1::2][::-1]


def hump_yard(arrival: int = 8, classification: int = 32, departure: int = 12) -> Yard:
    """Arrival tracks `A1`.., the `hump`, the bowl `C1`.. and departure tracks `D1`.., west to east.

    Each end has a main line and a lead. A run-round passes all three groups, with a link to the
    line between the bowl and the departure tracks, and `hump-bypass` avoids the hump.
    """
    groups = (
        Group("A", "arrival", _lens(size(arrival, "arrival", 2), _ARRIVAL)),
        Group(
            "C", "classification", _lens(size(classification, "classification", 2), _CLASSIFICATION)
        ),
        Group("D", "departure", _lens(size(departure, "departure", 2), _DEPARTURE)),
    )
    sketch = Sketch("hump-yard")
    outside = -SPACING * (max(arrival, classification, departure) / 2 + 3)
    gaps = iter((_HUMP + 2 * _LINK, 3 * _LINK, 0.0))
    x = 0.0
    throats: list[str] = []
    for group in groups:
        throats += group.draw(sketch, (x + group.reach(), 0.0))
        x += 2 * group.reach() + next(gaps)
    arrive, to_hump, bowl_west, bowl_east, depart, leave = throats

    def beside(id: str, node: str, run: float) -> str:
        return sketch.node(id, sketch.at[node][0] + run, 0.0)

    foot, top = beside("hump-w", to_hump, _LINK), beside("hump-e", bowl_west, -_LINK)
    sketch.track("hump-approach", to_hump, foot, role="ladder")
    sketch.track("hump", foot, top, role="hump")
    sketch.passing("hump-bypass", foot, top, SPACING * 1.5, role="run-round")
    sketch.track("bowl-approach", top, bowl_west, role="ladder")

    pull_out = beside("pull-out-switch", depart, -_LINK)
    sketch.track("bowl-exit", bowl_east, pull_out, role="ladder")
    sketch.track("departure-approach", pull_out, depart, role="ladder")

    round_west, round_east = beside("round-w", arrive, -_LINK), beside("round-e", leave, _LINK)
    west, east = beside("W", round_west, -_LINK), beside("E", round_east, _LINK)
    sketch.track("arrival-approach", round_west, arrive, role="ladder")
    sketch.track("departure-exit", leave, round_east, role="ladder")
    sketch.track("west-throat", west, round_west, role="ladder")
    sketch.track("east-throat", round_east, east, role="ladder")
    # The link swings in beside the bowl's tapering end, so it starts well short of that end.
    fork = sketch.node("round-link", sketch.at[pull_out][0] - 2 * swing_run(outside), outside)
    sketch.passing("run-round-west", round_west, fork, outside, role="run-round")
    sketch.passing("run-round-east", fork, round_east, outside, role="run-round")
    sketch.passing("run-round-link", fork, pull_out, outside + SPACING * 1.25, role="run-round")
    for name, node, way in (("west", west, -1), ("east", east, 1)):
        sketch.stub(f"{name}-main", node, way * (_LEAD + 250), 0.0, role="main")
        sketch.stub(f"{name}-lead", node, way * _LEAD, SPACING * 1.5, role="lead")
    return sketch.builder.build()
