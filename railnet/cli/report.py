"""A yard described for people and for programs, by `info` and `import`."""

from __future__ import annotations

from collections import Counter
from typing import Any

from railnet.units import count
from railnet.wording import extent
from railnet.yard import Yard

_PLURALS = {"switch": "switches", "three-way switch": "three-way switches"}
_MOST_NODES = 6


def facts(yard: Yard) -> dict[str, Any]:
    """The yard's figures as plain data."""
    tracks = yard.tracks.values()
    return {
        "name": yard.name,
        "unit": yard.unit,
        "length": round(yard.length, 3),
        "tracks": len(yard.tracks),
        "nodes": len(yard.nodes),
        "kinds": dict(Counter(map(yard.kind, yard.nodes)).most_common()),
        "roles": dict(Counter(track.role for track in tracks if track.role).most_common()),
        "closed": sum(track.closed for track in tracks),
        "attribution": yard.attribution,
        "notes": [{"text": note.text, "nodes": list(note.nodes)} for note in yard.notes],
    }


def describe(yard: Yard) -> str:
    """The figures, and what the import guessed or left out."""
    known = facts(yard)
    kinds = ", ".join(count(n, kind, _PLURALS.get(kind)) for kind, n in known["kinds"].items())
    lines = [
        f"{yard.name or 'Yard'}: {extent(yard)}",
        f"Nodes: {kinds}",
    ]
    if known["roles"]:
        lines.append("Roles: " + ", ".join(f"{role} {n:,}" for role, n in known["roles"].items()))
    if known["closed"]:
        lines.append(f"Closed: {count(known['closed'], 'track')}")
    if yard.attribution:
        lines.append(f"Source: {yard.attribution}")
    if yard.notes:
        lines += ["", "Guessed or left out:"]
    for note in yard.notes:
        more = len(note.nodes) - _MOST_NODES
        nodes = ", ".join(note.nodes[:_MOST_NODES]) + (f" and {more:,} more" if more > 0 else "")
        lines.append(f"- {note.text}" + (f" (at {nodes})" if nodes else ""))
    if any(note.nodes for note in yard.notes):
        lines.append(
            "Look at a node with `railnet info YARD --near NODE`; fix it with --corrections."
        )
    return "\n".join(lines)
