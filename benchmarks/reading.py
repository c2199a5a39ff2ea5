"""How the time to read a file grows when it holds ten times as much."""

from __future__ import annotations

import argparse
import json
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import shapely

import railnet
from benchmarks.report import machine, table
from railnet.algorithms.hump.problem import Rules
from railnet.io.plans.hump_tables import read_problem
from railnet.io.tables.writer import write_table, write_workbook
from railnet.layouts import hump_traffic

_SPACING = 500.0  # Metres between two copies of the yard.
_DEGREE = 111_320.0  # In metres, at the equator.

# A file or folder for each format, and how many switches or cars it holds.
_Files = tuple[dict[str, Path], int]


def _side_by_side(layout: str, copies: int) -> railnet.Yard:
    one, nodes, tracks = railnet.load(layout), [], []
    for copy in range(copies):
        for node in one.nodes.values():
            pairs = tuple((f"{copy}/{a}", f"{copy}/{b}") for a, b in node.passages)
            xy = node.xy and (node.xy[0], node.xy[1] + copy * _SPACING)
            nodes.append(railnet.Node(f"{copy}/{node.id}", pairs, xy))
        for track in one.tracks.values():
            line = tuple((x, y + copy * _SPACING) for x, y in track.geometry or ())
            id, start, end = (f"{copy}/{id}" for id in (track.id, track.from_node, track.to_node))
            tracks.append(replace(track, id=id, from_node=start, to_node=end, geometry=line))
    return railnet.Yard(nodes, tracks)


def _switches(yard: railnet.Yard) -> int:
    return sum(yard.kind(node) == "switch" for node in yard.nodes)


def _write_overpass(path: Path, lines: list[shapely.LineString]) -> None:
    ids: dict[tuple[float, float], int] = {}
    ways = [[ids.setdefault(point, len(ids) + 1) for point in line.coords] for line in lines]
    elements: list[dict[str, object]] = [
        {"type": "node", "id": id, "lon": x, "lat": y} for (x, y), id in ids.items()
    ]
    for id, nodes in enumerate(ways, 1):
        elements.append({"type": "way", "id": id, "nodes": nodes, "tags": {"railway": "rail"}})
    path.write_text(json.dumps({"version": 0.6, "elements": elements}))


def _yards(layout: str, folder: Path, copies: int) -> _Files:
    from pyogrio import raw

    yard = _side_by_side(layout, copies)
    written = {"Yard file": "y.json", "Our GeoJSON": "y.geojson", "Our GraphML": "y.graphml"}
    for name in written.values():
        railnet.save(yard, folder / name)
    lines = [shapely.LineString(np.divide(t.geometry or (), _DEGREE)) for t in yard.tracks.values()]
    drawn = {"GeoJSON drawing": "d.geojson", "Shapefile": "d.shp", "GeoPackage": "d.gpkg"}
    for name in drawn.values():
        shapes = shapely.to_wkb(lines)
        raw.write(folder / name, shapes, [], [], geometry_type="LineString", crs="EPSG:4326")
    _write_overpass(folder / "o.json", lines)
    names = written | drawn | {"Overpass JSON": "o.json"}
    return {format: folder / name for format, name in names.items()}, _switches(yard)


def _tables(folder: Path, days: int) -> _Files:
    sheets = {
        name: (list(rows[0]), [list(row.values()) for row in rows])
        for name, rows in hump_traffic(days).items()
    }
    for name, sheet in sheets.items():
        write_table(folder / "csv" / f"{name}.csv", *sheet, name)
    write_workbook(folder / "t.xlsx", sheets)
    return {"CSV tables": folder / "csv", "Workbook": folder / "t.xlsx"}, len(sheets["cars"][1])


def _cpu_seconds(read: Callable[[], int], expected: int) -> float:
    start = time.process_time()
    if (found := read()) != expected:
        raise RuntimeError(f"{found} items were read, of {expected}")
    return time.process_time() - start


def growth(
    write: Callable[[Path, int], _Files], count: Callable[[Path], int], size: int, rounds: int
) -> Iterator[list[str]]:
    """Each format's least time, for a small file and a large one that take turns."""
    with TemporaryDirectory() as one, TemporaryDirectory() as other:
        pair = write(Path(one), size), write(Path(other), 10 * size)
        for format in pair[0][0]:
            times = [
                [_cpu_seconds(partial(count, files[format]), items) for files, items in pair]
                for _ in range(rounds)
            ]
            small, large = np.min(times, axis=0)
            sizes = " and ".join(f"{items:,}" for _, items in pair)
            yield [format, sizes, f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}"]


def main(arguments: list[str] | None = None) -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.reading", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a check, not a measurement")
    quick = parser.parse_args(arguments).quick
    layout, copies, days, rounds = (
        ("flat-yard:tracks=2", 1, 1, 1) if quick else ("hump-yard", 4, 16, 3)
    )
    rows = [
        *growth(partial(_yards, layout), lambda p: _switches(railnet.load(p)), copies, rounds),
        *growth(_tables, lambda p: len(read_problem(p, Rules(), None, None).cars), days, rounds),
    ]
    header = "Format", "Switches or cars", "Small, s", "Large, s", "Ratio"
    print(f"Machine: {machine()}", table(header, rows), sep="\n\n")


if __name__ == "__main__":
    main()
