"""Clearance points that a file states, which go before those found from its coordinates."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from railnet.yard import Heading, Note, Yard

_USUAL = 150.0  # Metres from its switch, within which a clearance point is looked for.

# One clearance point, as its distance from each end of its track.
Between = Sequence[tuple[Heading, float]]


def _fouls(yard: Yard, end: Heading) -> bool:
    """Whether a track runs beside another from this end, as every leg but a toe does."""
    return len(yard.ends(yard.start_node(end))) > 1 + len(yard.onward(end.reverse()))


def cleared(
    yard: Yard, around: Mapping[str, float], points: Iterable[Between], *, surveyed: bool
) -> Yard:
    """The yard with clearances `around` some nodes, and up to some `points`."""
    stated = {end: far for id, far in around.items() for end in yard.ends(id) if _fouls(yard, end)}
    for point in points:
        end, far = min(point, key=lambda at: (at[1] > _USUAL or not _fouls(yard, at[0]), at[1]))
        stated[end] = max(far, stated.get(end, 0.0))
    tracks, notes = dict(yard.tracks), list(yard.notes)
    for (id, forward), far in stated.items():
        (first, last), far = tracks[id].clearance, round(min(far, tracks[id].length), 9)
        tracks[id] = replace(tracks[id], clearance=(far, last) if forward else (first, far))
    if not surveyed and not stated:
        notes.append(Note("the file gives no clearance points, so they are at the nodes"))
    elif not surveyed:
        legs = (end for id in yard.nodes for end in yard.ends(id) if _fouls(yard, end))
        if bare := dict.fromkeys(yard.start_node(end) for end in legs if end not in stated):
            notes.append(Note("a track has no clearance point, so it is at the node", tuple(bare)))
    return Yard(yard.nodes.values(), tracks.values(), yard.unit, yard.name, yard.crs, notes=notes)
