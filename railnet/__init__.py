"""Exact, fast train routing and planning in rail yards."""

from railnet.algorithms.dispatch.state import YardState
from railnet.algorithms.result import Plan
from railnet.algorithms.routing import Batch, Router
from railnet.api.classify import classify
from railnet.api.day import plan
from railnet.api.departures import departures
from railnet.api.dispatching import dispatch, replan
from railnet.api.formation import formation
from railnet.api.hump import hump
from railnet.api.outputs import instructions, replay, save
from railnet.api.repositioning import reposition
from railnet.api.template import template
from railnet.builder import YardBuilder
from railnet.draw import plot
from railnet.errors import InputError, NoRoute, RailnetError, RailnetWarning, RuleBroken
from railnet.io.files import load, load_plan, load_route, load_state, to_geojson, to_json
from railnet.io.graphs import from_networkx, to_networkx
from railnet.position import Position
from railnet.route import Cut, Leg, Route, Speeds
from railnet.yard import Node, Track, Yard

__all__ = [
    "Batch",
    "Cut",
    "InputError",
    "Leg",
    "NoRoute",
    "Node",
    "Plan",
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
    "YardState",
    "classify",
    "departures",
    "dispatch",
    "formation",
    "from_networkx",
    "hump",
    "instructions",
    "load",
    "load_plan",
    "load_route",
    "load_state",
    "plan",
    "plot",
    "replan",
    "replay",
    "reposition",
    "save",
    "template",
    "to_geojson",
    "to_json",
    "to_networkx",
]
