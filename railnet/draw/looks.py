"""How the stock of a day looks, in its chart and on the playing page."""

from __future__ import annotations

from itertools import cycle
from typing import NamedTuple

from railnet.algorithms.day import Day, lists, wording
from railnet.draw.palette import COLOURS, ENGINE
from railnet.units import printable


class Looks(NamedTuple):
    """How the page shows stock. An item with a note has that in place of a name and a list."""

    colours: dict[str, str]
    steps: dict[str, list[tuple[float, float, str]]]
    notes: dict[str, str]


def train_colours(plan: Day) -> dict[str, str]:
    """A colour for each outbound train."""
    return dict(zip(dict.fromkeys(t.train for t in plan.problem.traffic.outbound), cycle(COLOURS)))


def day_looks(plan: Day) -> Looks:
    """Cars have the colour of the train that they leave on, and only engines have a list."""
    steps = {
        engine: [(duty.start, duty.end, printable(wording.headline(plan, duty))) for duty in own]
        for engine, own in lists.duties(plan).items()
    }
    colour = {item.name: ENGINE for item in plan.schedule.stock}
    notes, trains = {name: "" for name in colour if name not in steps}, train_colours(plan)
    for row in plan.tables["cars"]:
        leaves = f"{row['outbound']} at {plan.clock.show(row['departure'])}"
        colour[row["car"]] = trains[row["outbound"]]
        notes[row["car"]] = printable(f", block {row['block']}, leaves on {leaves}")
    return Looks(colour, steps, notes)
