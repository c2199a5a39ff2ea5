"""Exact, fast train routing in rail yards."""

from railnet.algorithms.routing import Batch, Router
from railnet.builder import YardBuilder
from railnet.draw import plot
from railnet.errors import InputError, NoRoute, RailnetError, RailnetWarning, RuleBroken
from railnet.instructions import instructions
from railnet.io.files import load, load_route, save, to_geojson, to_json
from railnet.io.graphs import from_networkx, to_networkx
from railnet.position import Position
from railnet.replay import replay
from railnet.route import Cut, Leg, Route, Speeds
from railnet.yard import Node, Track, Yard

__all__ = [
    "Batch",
    "Cut",
    "InputError",
    "Leg",
    "NoRoute",
    "Node",
    "Position",
    "RailnetError",
    "RailnetWarning",
    "Route",
    "Router",
    "RuleBroken",
    "Speeds",
    "Track",
    "Yard",
    "YardBuilder",
    "from_networkx",
    "instructions",
    "load",
    "load_route",
    "plot",
    "replay",
    "save",
    "to_geojson",
    "to_json",
    "to_networkx",
]
