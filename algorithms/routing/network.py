"""A yard in numbers: its darts, and the arcs of its expanded push/pull graph."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from railnet.algorithms.routing.arrays import (
    INF,
    PULL,
    PUSH,
    Darts,
    Floats,
    Ints,
    Obstacles,
    Train,
    turn_cost,
)
from railnet.route import Setting
from railnet.units import EPS
from railnet.yard import Heading, Yard


class Arcs(NamedTuple):
    """Every arc that some train could use. `step` is a dart, or ~dart for a reversal in it."""

    tail: Ints
    head: Ints
    step: Ints


class Network:
    """Lists for Python code and arrays for the kernel, which hold the same graph."""

    def __init__(self, yard: Yard) -> None:
        self.yard = yard
        self.headings = [Heading(id, forward) for id in yard.tracks for forward in (True, False)]
        self.dart = {heading: dart for dart, heading in enumerate(self.headings)}
        self.forward = {id: 2 * number for number, id in enumerate(yard.tracks)}
        self.nodes = list(yard.nodes)
        self.node = {id: number for number, id in enumerate(self.nodes)}
        self.length = [float(yard.tracks[heading.track].length) for heading in self.headings]
        self.start = [self.node[yard.start_node(heading)] for heading in self.headings]
        self.onward = [
            tuple(sorted(self.dart[way] for way in yard.onward(heading)))
            for heading in self.headings
        ]
        sides: dict[tuple[int, tuple[int, ...]], int] = {}
        self.side = [
            sides.setdefault((self.start[dart ^ 1], ways), len(sides))
            for dart, ways in enumerate(self.onward)
        ]
        self.side_node = [node for node, _ in sides]
        self.side_ways = [ways for _, ways in sides]
        self.vertices = 2 * len(sides)
        self.banned = [yard.tracks[heading.track].no_reversal for heading in self.headings]
        self.has_bans = any(self.banned)
        # A train reverses just past a switch or, if it may not there, just past a banned track.
        self.pivot = [
            len(back) > 1 or (len(back) == 1 and self.banned[back[0]])
            for back in (self.onward[dart ^ 1] for dart in range(len(self.onward)))
        ]
        self.darts = Darts(
            length=np.array(self.length),
            start=np.array(self.start, np.int64),
            side=np.array(self.side, np.int64),
            first=np.cumsum([0, *map(len, self.side_ways)], dtype=np.int64),
            ways=np.array([way for ways in self.side_ways for way in ways], np.int64),
            banned=np.array(self.banned, np.uint8),
            pivot=np.array(self.pivot, np.uint8),
        )

    def forks(self, dart: int) -> bool:
        """Whether there is a choice of ways at the end of the dart."""
        return len(self.onward[dart]) > 1

    def marks(self, darts: Iterable[int]) -> list[float]:
        """Where each of these darts begins along their run, and where the last one ends."""
        return [0.0, *accumulate(map(self.length.__getitem__, darts))]

    @cached_property
    def clearance(self) -> list[float]:
        """The clearance stretch at the start of each dart."""
        return [float(end) for track in self.yard.tracks.values() for end in track.clearance]

    @cached_property
    def settings(self) -> list[dict[int, Setting]]:
        """For each dart, the switch setting that leads to each way on, where one is needed."""
        label = self.yard.end_label
        return [
            {
                way: Setting(
                    self.nodes[self.start[way]], label(heading.reverse()), label(self.headings[way])
                )
                for way in self.onward[dart]
                if self.forks(dart) or self.forks(way ^ 1)
            }
            for dart, heading in enumerate(self.headings)
        ]

    @cached_property
    def arcs(self) -> Arcs:
        """Arcs through each track and, where that can pay, for reversing in it."""
        darts = self.darts
        choices = np.diff(darts.first)
        side = np.repeat(np.arange(len(choices)), choices)
        through, back = darts.side[darts.ways], darts.side[darts.ways ^ 1]
        runs, turns = choices[through] > 0, darts.pivot[darts.ways] > 0
        tail, head, step = [], [], []
        for layer in (PULL, PUSH):
            tail += [2 * side[runs] + layer, 2 * side[turns] + layer]
            head += [2 * through[runs] + layer, 2 * back[turns] + (layer ^ 1)]
            step += [darts.ways[runs], ~darts.ways[turns]]
        return Arcs(np.concatenate(tail), np.concatenate(head), np.concatenate(step))

    def costs(self, obstacles: Obstacles, train: Train) -> Floats:
        """What each arc costs this train; INF if it is blocked or has no room to reverse."""
        tail, _, step = self.arcs
        turning, pushing = step < 0, (tail & 1) == PUSH
        dart = np.where(turning, ~step, step)
        fits = obstacles.haven[dart] >= train.length + train.margin - EPS
        turn = np.where(pushing, turn_cost(train, PUSH), turn_cost(train, PULL))
        run = self.darts.length[dart] * np.where(pushing, train.push, train.pull)
        usable = np.where(turning, fits, obstacles.free[dart] == INF)
        return np.where(usable, np.where(turning, turn, run), INF)
