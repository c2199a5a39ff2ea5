"""`railnet info`."""

from __future__ import annotations

from typing import Annotated

import typer

import railnet
from railnet.cli import common, report
from railnet.io.yard_file import track_fields
from railnet.position import spot
from railnet.units import measure, parse_length
from railnet.wording import node_name
from railnet.yard import Yard


def info(
    source: common.YardArgument,
    tracks: Annotated[
        bool, typer.Option("--tracks", help="List the tracks, longest first.")
    ] = False,
    near: Annotated[
        str | None,
        typer.Option(
            metavar="PLACE",
            help="Describe a track, a node or the track at LAT,LON, and zoom the picture to it.",
        ),
    ] = None,
    length: Annotated[
        str | None,
        typer.Option(
            "--length",
            metavar="LENGTH",
            help="Also say where a train this long can go, reverse and be turned end for end.",
        ),
    ] = None,
    plot: common.Plot = None,
    railway: common.Railway = "rail",
    corrections: common.Corrections = None,
    as_json: common.AsJson = False,
) -> None:
    """Describe a yard and check its health, or describe one place in it."""
    from railnet.algorithms.health import survey, wording

    common.refuse_to_overwrite([plot], source, corrections)
    yard = railnet.load(source, railway=railway, corrections=corrections)
    listed = sorted(yard.tracks, key=lambda id: -yard.tracks[id].usable_length) if tracks else []
    nodes = []
    if near is not None:
        track = yard.tracks[spot(yard, near).path[0].track]
        is_node = near in yard.nodes and not yard.knows(near)
        nodes = [near] if is_node else list(dict.fromkeys((track.from_node, track.to_node)))
        listed = (
            list(dict.fromkeys(end.track for end in yard.ends(near))) if is_node else [track.id]
        )
    health = survey.survey(yard, None if length is None else parse_length(length, yard.unit))
    if plot:
        from railnet.draw.page import draw

        draw(yard, plot, None, near, health)
    if as_json:
        rows = [
            {
                "id": id,
                "usable_length": yard.tracks[id].usable_length,
                **track_fields(yard.tracks[id]),
            }
            for id in listed
        ]
        train = {"train_length": health.length, "can_turn": health.can_turn}
        common.say_json(report.facts(yard) | train | {"tables": {"tracks": rows, **health.tables}})
        return
    parts = [report.describe(yard)] if near is None else []
    parts += [wording.describe(health)] if near is None or length is not None else []
    parts += [_table(yard, listed)] if listed else []
    parts += [_node(yard, node) for node in nodes]
    common.say("\n\n".join(parts + ([f"Drew {plot}"] if plot else [])))


def _table(yard: Yard, tracks: list[str]) -> str:
    rows = [("track", "name", "role", "length", "usable", "from", "to")]
    for track in map(yard.tracks.__getitem__, tracks):
        lengths = (
            measure(track.length, yard.unit, 0),
            measure(int(track.usable_length), yard.unit, 0),
        )
        role = (track.role or "") + (" (closed)" if track.closed else "")
        rows.append((track.id, track.name or "", role, *lengths, track.from_node, track.to_node))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            f"{cell:{align}{width}}"
            for cell, align, width in zip(row, "<<<>><<", widths, strict=True)
        ).rstrip()
        for row in rows
    )


def _node(yard: Yard, node: str) -> str:
    from railnet.geometry.shapes import shapes_of

    bearings, xy = shapes_of(yard).bearings, yard.nodes[node].xy
    lines = [node_name(yard, node) + (f" at {xy[0]},{xy[1]}" if xy else "")]
    for end in yard.ends(node):
        leaves = f" (bearing {bearings[end]:.1f})" if end in bearings else ""
        ways = ", ".join(map(yard.end_label, yard.onward(end.reverse()))) or "nothing"
        lines.append(f"  {yard.end_label(end)}{leaves} leads to {ways}")
    return "\n".join(lines)
