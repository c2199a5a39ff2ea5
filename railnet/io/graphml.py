"""GraphML, with an edge for each track."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from xml.parsers import expat
from xml.sax.saxutils import escape

from railnet.errors import InputError, show, unknown
from railnet.io import flat, text, yard_file
from railnet.units import count
from railnet.yard import Point, Yard

FORMAT, VERSION = "railnet-graphml", 1
MOST_DEPTH, MOST_ELEMENTS, MOST_ALIKE = 64, 2_000_000, 200_000
_SPACE = "http://graphml.graphdrawing.org/xmlns"
_TYPES = {bool: "boolean", int: "int", float: "double", str: "string"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_TOKEN = re.compile(r"[A-Za-z0-9_.:-]+")
_NUMBERS = ("length", "x", "y", *flat.CLEARANCES)

Row = dict[str, Any]


def to_graphml(yard: Yard) -> str:
    """The text of a GraphML file. Geometry is WKT, and passages and notes are JSON."""
    about = {"format": FORMAT, "version": VERSION, **yard_file.about(yard)}
    if "notes" in about:
        about["notes"] = json.dumps(about["notes"], ensure_ascii=False)
    nodes: list[Row] = [
        flat.node_row(yard, node) | dict(zip("xy", node.xy or (), strict=False))
        for node in yard.nodes.values()
    ]
    edges = [flat.track_row(track) | _wkt(track.geometry) for track in yard.tracks.values()]
    node_ids, edge_ids = _tokens(yard.nodes, "n"), _tokens(yard.tracks, "e")
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<graphml xmlns="{_SPACE}" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"',
        f'  xsi:schemaLocation="{_SPACE} {_SPACE}/1.0/graphml.xsd">',
    ]
    for part, rows in (("graph", [about]), ("node", nodes), ("edge", edges)):
        types = {key: _TYPES[type(value)] for row in rows for key, value in _typed(row)}
        lines += (
            f' <key id="{part}.{key}" for="{part}" attr.name="{key}" attr.type="{type}"/>'
            for key, type in types.items()
        )
    lines += [' <graph edgedefault="undirected">', f"  {_data('graph', about)}"]
    lines += (f'  <node id="{node_ids[row["id"]]}">{_data("node", row)}</node>' for row in nodes)
    lines += (
        f'  <edge id="{edge_ids[row["id"]]}" source="{node_ids[row["from"]]}" '
        f'target="{node_ids[row["to"]]}">{_data("edge", row)}</edge>'
        for row in edges
    )
    return "\n".join([*lines, " </graph>", "</graphml>", ""])


def _wkt(line: Iterable[Point] | None) -> Row:
    return {"geometry": f"LINESTRING ({', '.join(f'{x} {y}' for x, y in line)})"} if line else {}


def _tokens(ids: Iterable[str], prefix: str) -> dict[str, str]:
    """The schema allows no spaces or signs in an element's ID. The true one is among its data."""
    if all(map(_TOKEN.fullmatch, ids)):
        return {id: id for id in ids}
    return {id: f"{prefix}{number}" for number, id in enumerate(ids)}


def _typed(row: Row) -> Iterator[tuple[str, Any]]:
    return ((key, float(value) if key in _NUMBERS else value) for key, value in row.items())


def _data(part: str, row: Row) -> str:
    cells = []
    for key, value in _typed(row):
        words = str(value).lower() if isinstance(value, bool) else str(value)
        if _NOT_XML.search(words):
            raise InputError(f"XML cannot hold the control character in {show(words)}; use .json")
        words = escape(words, {"\r": "&#13;"})
        cells.append(f'<data key="{part}.{key}">{words}</data>')
    return "".join(cells)


class _Document:
    """The keys, graphs, nodes and edges of a file, each as its attributes and its data."""

    def __init__(self, content: str) -> None:
        self.parts: dict[str, list[tuple[Row, Row]]] = {
            tag: [] for tag in ("key", "graph", "node", "edge")
        }
        self._open: list[tuple[str, Row, Row]] = [("", {}, {})]
        self._words: list[str] = []
        if content.count("<") - content.count("</") > MOST_ELEMENTS:
            raise InputError(f"the XML is over the limit of {MOST_ELEMENTS:,} elements")
        if content.count("=") > 2 * MOST_ELEMENTS:
            raise InputError(f"the XML is over the limit of {2 * MOST_ELEMENTS:,} attributes")
        parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._text, self._doctype
        try:
            parser.Parse(content.encode(errors="replace"), True)
        except expat.ExpatError as error:
            raise InputError(f"not a readable GraphML file: {error}") from None

    def _doctype(self, name: str, system: object, public: object, has_subset: bool) -> None:
        if has_subset:
            raise InputError("its XML declares entities or defaults, which are not expanded")

    def _start(self, name: str, attributes: Row) -> None:
        if len(self._open) > MOST_DEPTH:
            raise InputError(f"the XML is nested too deeply: over {MOST_DEPTH} levels")
        tag, data = name.rpartition(":")[2], dict[str, Any]()
        if tag == "hyperedge":
            raise InputError("it has a hyperedge, and a track has just two ends")
        if tag in self.parts:
            if tag != "graph" and not attributes:
                raise InputError(f"{tag} number {len(self.parts[tag]) + 1} has no attributes")
            if len(self.parts[tag]) == MOST_ALIKE:
                raise InputError(f"it is over the limit of {MOST_ALIKE:,} {tag}s")
            self.parts[tag].append((attributes, data))
        self._open.append((tag, attributes, data))
        self._words.clear()

    def _text(self, words: str) -> None:
        if self._open[-1][0] in ("data", "default"):
            self._words.append(words)

    def _end(self, name: str) -> None:
        tag, attributes, _ = self._open.pop()
        if tag in ("data", "default"):
            self._open[-1][2][attributes.get("key", "default")] = "".join(self._words)

    def rows(self, part: str) -> Iterator[tuple[Row, Row]]:
        """Each element's attributes, and its data by name with the defaults filled in."""
        known = {"format", "version", "unit", "notes", "id", "from", "to", *_NUMBERS}
        known |= {*yard_file.ABOUT, *yard_file.NODE_KEYS, *yard_file.TRACK_KEYS}
        names = {}
        defaults: Row = {}
        for key, data in self.parts["key"]:
            name = str(key.get("attr.name", key.get("id"))).strip().lower()
            if name in known and key.get("for", "all") in (part, "all"):
                names[key.get("id")] = name
                defaults |= {name: data["default"]} if "default" in data else {}
        for attributes, data in self.parts[part]:
            row = defaults | {names[key]: cell for key, cell in data.items() if key in names}
            yield attributes, {name: cell for name, cell in row.items() if cell.strip()}


def read_graphml(data: bytes, name: str) -> Yard:
    """The yard in a file of railnet's, or in any graph whose data is named as in the yard file."""
    document = _Document(text.decode_xml(data))
    if len(document.parts["graph"]) != 1:
        raise InputError(
            f"it has {count(len(document.parts['graph']), 'graph')}, and a yard is one"
        )
    ((graph, about),) = document.rows("graph")
    if str(about.get("format")).startswith("railnet"):
        text.check_format(about, FORMAT, VERSION)
        with text.naming("notes"):
            about["notes"] = text.parse_json(about.get("notes", "[]"))
    else:
        about |= {"name": about.get("name", name), "notes": []}
    nodes: dict[str, Row] = {}
    for node, row in document.rows("node"):
        with text.naming(f"node {show(node.get('id'))}"):
            if node.get("id", "") in nodes:
                raise InputError("its ID is used twice")
            row = _with_numbers(row)
            row["xy"] = (row["x"], row["y"]) if "x" in row and "y" in row else None
            nodes[node.get("id", "")] = flat.node_keys({"id": node.get("id"), **row})
    edges = list(document.rows("edge"))
    tracks = _tracks(edges, nodes)
    if graph.get("edgedefault") == "directed" and "format" not in about:
        tracks = _once_each(tracks)
        if twins := len(edges) - len(tracks):
            note = f"edges that run both ways were taken as one track ({twins:,})"
            about["notes"].append({"text": note})
    return flat.yard_of(about, nodes.values(), tracks)


def _tracks(edges: list[tuple[Row, Row]], nodes: Mapping[str, Row]) -> list[Row]:
    # NetworkX numbers only the edges between the same two nodes.
    has_ids = len({edge["id"] for edge, _ in edges if "id" in edge}) == len(edges)
    between: Counter[str] = Counter()
    tracks = []
    for number, (edge, row) in enumerate(edges, 1):
        with text.naming(f"edge {show(edge['id']) if has_ids else number}"):
            for side in ("source", "target"):
                if edge.get(side) not in nodes:
                    raise InputError(unknown(f"{side} node", edge.get(side), nodes))
            start, end = (nodes[edge[key]].get("id") for key in ("source", "target"))
            # Other programs write an undirected edge from either end.
            if row.get("from") == end:
                start, end = end, start
            between[pair := f"{start}-{end}"] += 1
            id = edge["id"] if has_ids else pair + f"-{between[pair]}" * (between[pair] > 1)
            row = {"id": id, **_with_numbers(row), "from": start, "to": end}
            tracks.append(flat.track_keys(row))
    return tracks


def _with_numbers(row: Row) -> Row:
    for key in row.keys() & _NUMBERS:
        with text.naming(key):
            row[key] = _number(row[key])
    if "geometry" in row:
        if not (
            match := re.fullmatch(r"LINESTRING[ ZM]*\((.*)\)", row["geometry"].strip(), re.I | re.S)
        ):
            raise InputError(f"geometry must be a LINESTRING in WKT, not {show(row['geometry'])}")
        with text.naming("geometry"):
            row["geometry"] = [
                list(map(_number, point.split()[:2])) for point in match[1].split(",")
            ]
    return row


def _number(words: str) -> float:
    try:
        return float(words)
    except ValueError:
        raise InputError(f"{show(words)} is not a number") from None


def _once_each(tracks: list[Row]) -> list[Row]:
    """A directed graph draws each track twice."""
    waiting: Counter[tuple[object, ...]] = Counter()
    kept = []
    for track in tracks:
        length = round(track.get("length", 0), 3)
        if waiting[twin := (track.get("to"), track.get("from"), length)]:
            waiting[twin] -= 1
        else:
            waiting[track.get("from"), track.get("to"), length] += 1
            kept.append(track)
    return kept
