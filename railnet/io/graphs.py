"""To and from NetworkX."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

from railnet.builder import YardBuilder
from railnet.errors import InputError, show
from railnet.io import yard_file
from railnet.yard import Yard

if TYPE_CHECKING:
    import networkx as nx


def to_networkx(yard: Yard) -> nx.MultiGraph:
    """The yard with an edge for each track, keyed by its ID.

    Attributes have the names that they have in the yard file. NetworkX's own path functions know
    nothing of passages or train length: use a `Router` for routes.
    """
    import networkx as nx

    graph = nx.MultiGraph(**yard_file.about(yard))
    graph.add_nodes_from((node.id, yard_file.node_fields(node)) for node in yard.nodes.values())
    graph.add_edges_from(
        (
            track.from_node,
            track.to_node,
            track.id,
            {"id": track.id, **yard_file.track_fields(track)},
        )
        for track in yard.tracks.values()
    )
    return graph


def from_networkx(graph: nx.Graph) -> Yard:
    """A yard from any NetworkX graph that has one edge for each track.

    Attributes are named as in the yard file, and others are ignored. A track's ID is its `id`, or
    its key if that is text, or else `u-v`. A node's place is `xy`, `pos`, or `x` and `y`.
    """
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"expected a NetworkX graph, not {show(graph)}")
    about = {key: graph.graph.get(key) for key in yard_file.ABOUT}
    about["crs"] = about["crs"] and str(about["crs"])
    builder = YardBuilder(unit=graph.graph.get("unit", "m"), **about)
    notes = graph.graph.get("notes")
    for note in notes if isinstance(notes, list) else ():
        if isinstance(note, dict) and "text" in note:  # A graph may have "notes" of its own.
            builder.note(note["text"], note.get("nodes", ()))
    for node, data in graph.nodes(data=True):
        xy = (data["x"], data["y"]) if "x" in data and "y" in data else data.get("pos")
        builder.node(str(node), **{"xy": xy, **_pick(data, yard_file.NODE_KEYS)})
    if graph.is_multigraph():
        edges = graph.edges(keys=True, data=True)
    else:
        edges = ((u, v, None, data) for u, v, data in graph.edges(data=True))
    between: Counter[tuple[str, str]] = Counter()
    for u, v, key, data in edges:
        ends = str(u), str(v)
        between[ends] += 1
        made_up = "-".join(ends) + (f"-{between[ends]}" if between[ends] > 1 else "")
        id = data.get("id", key if isinstance(key, str) else made_up)
        # An undirected graph forgets which end was first.
        start, end = ends[::-1] if str(data.get("from", u)) == ends[1] else ends
        builder.track(id, start, end, **_pick(data, yard_file.TRACK_KEYS))
    return builder.build()


def _pick(data: dict[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: data[key] for key in keys if data.get(key) is not None}
