"""`railnet import`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import railnet
from railnet.cli import common, report
from railnet.units import parse_length


def import_(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE",
            help="OpenStreetMap XML or PBF, Overpass JSON, GeoJSON, Shapefile, GeoPackage, railML, "
            "RailJSON, Robust-Rail, GraphML, a track table, a yard file, or a bundled layout.",
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The file to write: .json, .geojson or .graphml.")
    ],
    railway: common.Railway = "rail",
    corrections: common.Corrections = None,
    snap: Annotated[
        str | None,
        typer.Option(
            metavar="LENGTH", help="Join line ends across gaps this wide. [default: 0.5m]"
        ),
    ] = None,
    crs: Annotated[
        str | None,
        typer.Option(
            "--crs",
            metavar="SYSTEM",
            help="What the coordinates are in: such as EPSG:25832, or m or ft for a local grid.",
        ),
    ] = None,
    layer: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A layer of track, where there are several. Repeatable."),
    ] = None,
    plot: common.Plot = None,
    as_json: common.AsJson = False,
) -> None:
    """Write a yard file, GeoJSON or GraphML, and report what was guessed or left out."""
    common.refuse_to_overwrite([out, plot], source, corrections)
    yard = railnet.load(
        source,
        railway=railway,
        corrections=corrections,
        snap=None if snap is None else parse_length(snap, "m", "--snap"),
        crs=crs,
        layer=",".join(layer) if layer else None,
    )
    if plot:
        railnet.plot(yard, plot)
    railnet.save(yard, out)
    if out.suffix.lower() == ".geojson" and not yard.crs:
        common.complain(f"warning: the yard has no crs, so {out} has no place on a world map")
    if as_json:
        common.say_json(report.facts(yard))
    else:
        common.say(f"{report.describe(yard)}\n\nWrote {out}" + (f" and {plot}" if plot else ""))
