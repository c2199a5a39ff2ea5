"""The colours of trains, the same in charts and on the playing page."""

from __future__ import annotations

from itertools import cycle

from railnet.schedule import Schedule

PARKED, ENGINE = "#8a8176", "#222222"
# Tol's muted and vibrant schemes, which colour-blind readers can tell apart, less the palest.
COLOURS = (
    *("#0077bb", "#ee7733", "#009988", "#cc3311", "#aa4499", "#999933"),
    *("#332288", "#ee3377", "#117733", "#33aadd", "#882255", "#c49a00"),
)


def colours(schedule: Schedule) -> dict[str, str]:
    """A colour for each item of stock. What has no engine and never moves is grey."""
    moved = {name for trip in schedule.trips for name in trip.stock} | schedule.powered
    names = [item.name for item in sorted(schedule.stock, key=lambda item: not item.powered)]
    lively = dict(zip((name for name in names if name in moved), cycle(COLOURS)))
    return {name: lively.get(name, PARKED) for name in names}
