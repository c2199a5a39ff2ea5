"""SUMO's duarouter, where it is installed (`pip install eclipse-sumo`).

Its own OpenStreetMap import invents turns at diamonds, so it is given this yard's passages. It
charges whole edges and knows no locomotive, so only whether it finds a route can be compared.
"""

from __future__ import annotations

import re
import shutil
import subprocess
import sysconfig
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

import railnet
from benchmarks.workload import Query
from railnet.draw.schematic import schematic
from railnet.geometry.plane import Points, distances
from railnet.geometry.shapes import shapes_of
from railnet.yard import Heading

_NO_VALIDATION = ["--xml-validation", "never"]


class Outcome(NamedTuple):
    """The quicker of its two searches."""

    algorithm: str
    preparation: float
    seconds: float  # Its own count of the time in queries.
    routed: list[bool]


def find(program: str) -> str | None:
    """The program, beside this Python or on the path."""
    return shutil.which(program, path=sysconfig.get_path("scripts")) or shutil.which(program)


def _write(path: Path, root: str, rows: Iterable[tuple[str, Mapping[str, object]]]) -> str:
    top = ElementTree.Element(root)
    for tag, attributes in rows:
        ElementTree.SubElement(top, tag, {key: str(value) for key, value in attributes.items()})
    ElementTree.ElementTree(top).write(path)
    return str(path)


def _run(program: str, *words: str) -> str:
    command = [find(program) or program, *_NO_VALIDATION, *words]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def _network(yard: railnet.Yard, folder: Path) -> tuple[str, dict[Heading, tuple[str, str]]]:
    """The network's file, and the first and last edge of each heading. A loop becomes two edges."""
    shapes = shapes_of(yard)
    lines = (
        shapes.lines if shapes.complete else {id: 30 * line for id, line in schematic(yard).items()}
    )
    places: dict[str, Points] = {}
    edges, links, named = [], [], {}
    numbers = {id: f"n{number}" for number, id in enumerate(yard.nodes)}
    for number, track in enumerate(track for track in yard.tracks.values() if not track.closed):
        line, ends = lines[track.id], [numbers[track.from_node], numbers[track.to_node]]
        half = len(line) // 2
        pieces = [line] if ends[0] != ends[1] else [line[: half + 1], line[half:]]
        stops = ends if len(pieces) == 1 else [ends[0], f"m{number}", ends[1]]
        ids = [f"e{number}_{at}" for at in range(len(pieces))]
        for id, piece, start, end in zip(ids, pieces, stops, stops[1:], strict=False):
            tips = places.setdefault(start, piece[0]), places.setdefault(end, piece[-1])
            piece = np.array([tips[0], *piece[1:-1], tips[1]])
            length = max(
                0.1,
                track.length
                * (distances(piece)[-1] / distances(line)[-1] if len(pieces) > 1 else 1),
            )
            for edge, a, b, points in (
                (id, start, end, piece),
                (f"-{id}", end, start, piece[::-1]),
            ):
                shape = " ".join(f"{x:.2f},{y:.2f}" for x, y in points)
                edges.append({"id": edge, "from": a, "to": b, "length": length, "shape": shape})
            links += [(id, f"-{id}"), (f"-{id}", id)]
        links += [(ids[0], ids[1]), (f"-{ids[1]}", f"-{ids[0]}")] if len(ids) > 1 else []
        named[Heading(track.id, True)] = ids[0], ids[-1]
        named[Heading(track.id, False)] = f"-{ids[-1]}", f"-{ids[0]}"
    links += [
        (named[way][1], named[on][0]) for way in named for on in yard.onward(way) if on in named
    ]
    rail = {"allow": "rail", "speed": 10, "spreadType": "center"}
    nodes = ({"id": id, "x": f"{x:.2f}", "y": f"{y:.2f}"} for id, (x, y) in places.items())
    _run(
        "netconvert",
        *("-n", _write(folder / "nodes.xml", "nodes", (("node", node) for node in nodes))),
        *("-e", _write(folder / "edges.xml", "edges", (("edge", edge | rail) for edge in edges))),
        *(
            "-x",
            _write(
                folder / "links.xml",
                "connections",
                (
                    ("connection", {"from": a, "to": b, "fromLane": 0, "toLane": 0})
                    for a, b in links
                ),
            ),
        ),
        *("--no-internal-links", "-o", str(folder / "net.xml")),
    )
    return str(folder / "net.xml"), named


def duarouter(yard: railnet.Yard, queries: Sequence[Query]) -> Outcome:
    """Route the queries, which must all have one length."""
    length = queries[0].length
    with tempfile.TemporaryDirectory() as name:
        folder, start = Path(name), time.perf_counter()
        network, named = _network(yard, folder)
        preparation = time.perf_counter() - start
        trips = (
            (
                "trip",
                {
                    "id": n,
                    "type": "train",
                    "depart": 0,
                    "from": named[origin.heading][0],
                    "to": named[destination.heading][0],
                },
            )
            for n, (origin, destination, _) in enumerate(queries)
        )
        train = "vType", {"id": "train", "vClass": "rail", "length": length}
        files = "-n", network, "-r", _write(folder / "trips.xml", "routes", [train, *trips])
        outcomes = []
        for algorithm in ("dijkstra", "astar"):
            log = _run(
                "duarouter",
                *(*files, "-o", str(folder / "out.xml"), "-v", "--ignore-errors", "--no-warnings"),
                *("--xml-validation.net", "never", "--routing-algorithm", algorithm),
                *("--routing-threads", "0", "--railway.max-train-length", str(length + 1)),
                *("--weights.reversal-penalty", "0", "--weights.minor-penalty", "0"),
                *("--weights.turnaround-penalty", "0"),
            )
            spent = re.findall(r"spent ([\d.]+)(m?s) answering queries", log)
            seconds = sum(float(number) / (1000 if unit == "ms" else 1) for number, unit in spent)
            found = {car.get("id") for car in ElementTree.parse(folder / "out.xml").iter("vehicle")}
            outcomes.append(
                Outcome(
                    algorithm, preparation, seconds, [str(n) in found for n in range(len(queries))]
                )
            )
    return min(outcomes, key=lambda outcome: outcome.seconds)
