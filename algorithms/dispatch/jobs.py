"""Whole jobs: run light, couple, haul, uncouple; and run round, make way or go home."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import lru_cache, partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from railnet.algorithms.dispatch.drops import Coupled, Key, couplings, drops, is_there, place_of
from railnet.algorithms.dispatch.problem import Job
from railnet.algorithms.dispatch.running import Running
from railnet.algorithms.dispatch.traps import could_reach, cut_off
from railnet.algorithms.dispatch.world import World
from railnet.algorithms.repositioning.courses import as_wish, share_track
from railnet.algorithms.repositioning.pilot import Effort
from railnet.errors import NoRoom
from railnet.position import Place, Position, parking_ban
from railnet.standing import front_part, same_stretch
from railnet.yard import Heading

# The ends at which a cut is picked up and set down.
Mode = tuple[Key, Key]
_SIDINGS, _RUN_ROUNDS = 12, 2


class Option(NamedTuple):
    """One way to do a job. A `cornered` engine is shut in with its home, and can only go there."""

    world: World
    mode: Mode
    cornered: bool = False


class Crew:
    """The ways in which an engine can do a job in a world."""

    def __init__(self, running: Running) -> None:
        self.running, self.problem = running, running.problem
        self.banned: set[tuple[str, Key]] = set()  # Drops that did harm.
        # How far into a track a cut goes: `tight`, `safe` with its engine clear, or `every` way.
        self.depths = "safe" if self.problem.engines[1:] else "tight"
        self._no_parking = any(track.no_parking for track in self.problem.yard.tracks.values())
        self._cut_off = lru_cache(4096)(partial(cut_off, running.rules))
        self._distances = lru_cache(64)(self._from_track)

    def engines(self, job: Job) -> list[str]:
        """Those that may do a job."""
        return [job.engine] if job.engine else list(self.problem.engine)

    def earliest(self, world: World, job: Job) -> float:
        """When the work on a job's cut may begin."""
        waits = [world.finished.get(other, 0.0) for other in self.problem.before[job.name]]
        against = [world.stands[other].free] if (other := self.problem.against(job)) else []
        return max(job.ready, world.stands[job.cut].free, *waits, *against)

    def needless(self, world: World, job: Job) -> World | None:
        """The world with a job done, if its cut is there already."""
        there = is_there(self.problem, world, job)
        return self._done(world, job, self.earliest(world, job)) if there else None

    def _done(self, world: World, job: Job, time: float) -> World:
        """A cut that another is set down against stays until then."""
        if other := self.problem.against(job):
            world = world.holding(other, time)
        return world.finishing(job.name, time)

    def options(
        self,
        world: World,
        job: Job,
        engine: str,
        first: Mode | None = None,
        *,
        only: Collection[object] | None = None,
        round_: bool = True,
    ) -> Iterator[Option]:
        """Every direct way, or `only` those of some modes, with that of one mode `first`.

        If no mode will do, the ways by running round.
        """
        found = False
        for option in self._direct(world, job, engine, first, only):
            found = found or not option.cornered
            yield self._finished(option, job)
        if round_ and not found and only is None:
            rounds = islice(self._running_round(world, job, engine), _RUN_ROUNDS)
            yield from (self._finished(option, job) for options in rounds for option in options)

    def _finished(self, option: Option, job: Job) -> Option:
        world = option.world
        return option._replace(world=self._done(world, job, world.stands[job.cut].free))

    def drops(self, world: World, job: Job, engine: str) -> list[Coupled]:
        """Where a job may end. On a track, room is left for the engine and for later cuts."""
        problem, length = self.problem, self.problem.engine[engine].length
        try:
            place = place_of(problem, job)
        except NoRoom:
            return []
        spare = [0.0]
        if place and place.anywhere:
            later = {job.cut}
            for other in (
                problem.job[name] for name in problem.before if name not in world.finished
            ):
                if other.to.rstrip("+-") == job.to.rstrip("+-") or problem.against(other) in later:
                    later.add(other.cut)
            sizes = sorted(problem.cut[cut].length for cut in later - {job.cut})
            clear = 0.0 if self.depths == "tight" else length
            spare = [sum(sizes) or clear]
            spare += [0.0, clear, *sizes, sum(sizes) + clear] if self.depths == "every" else []
            # The engine may need the room, to keep off a banned track.
            spare += [length] * (self._no_parking and spare[0] < length)
        found = drops(problem, world, job, length, spare)
        if self._no_parking:  # An engine with no home stays where its last job ends.
            leaves = engine in problem.homes
            found = [
                drop
                for drop in found
                if not parking_ban(problem.yard, drop.cut if leaves else drop.train, arriving=True)
            ]
        return [drop for drop in found if (job.name, drop.key) not in self.banned]

    def is_trap(
        self, world: World, job: Job, engine: str, drop: Coupled, passed: Collection[str] = ()
    ) -> bool:
        """Whether the engine would be shut in behind its cut, having `passed` these switches."""
        stands, own = world.stands, world.stands[engine]
        cuts = frozenset(
            stands[n].timeless for n in self.problem.cut if n in stands and n != job.cut
        )
        lost = self._cut_off(cuts, drop, own.position.length)
        if lost & {self.running.network.node[node] for node in passed}:
            return True
        return bool(lost) and could_reach([*cuts, stands[job.cut]], own, lost)

    def _walled_in(self, before: World, after: World, cut: str, engine: str) -> list[str]:
        """Other engines that a cut shuts in at the end of its track, away from their homes."""
        track, walled = after.stands[cut].position.tracks, []
        for name in (
            name for name in self.problem.engine if name != engine and name in before.stands
        ):
            stand, home = before.stands[name], self.problem.homes.get(name)
            if stand.position.tracks[0] in track and not (
                home and home.position.tracks[0] in track
            ):
                cuts = (
                    [w.stands[n] for n in self.problem.cut if n in w.stands]
                    for w in (before, after)
                )
                could, can = (could_reach(each, stand) for each in cuts)
                walled += [name] * (could and not can)
        return walled

    def _direct(
        self,
        world: World,
        job: Job,
        engine: str,
        first: Mode | None = None,
        only: Collection[object] | None = None,
    ) -> Iterator[Option]:
        problem, length = self.problem, self.problem.engine[engine].length
        pickups = list(couplings(problem.yard, world.stands[job.cut].position, length))
        ends, traps = self.drops(world, job, engine), dict[Coupled, bool]()
        if first:
            pickups.sort(key=lambda pickup: pickup.key != first[0])
            ends.sort(key=lambda drop: drop.key != first[1])
        for pickup in pickups:
            wanted = [drop for drop in ends if only is None or (pickup.key, drop.key) in only]
            place = Place(front_part(problem.yard, pickup.train, length), False, True)
            there = self.light(world, engine, place, job.name) if wanted else None
            for drop in wanted if there else ():
                if self.running.budget.spent():
                    return
                if traps.get(drop) and engine not in problem.homes:
                    continue
                if not (there and (after := self.haul(there, job, engine, pickup, drop))):
                    continue
                if self._walled_in(world, after, job.cut, engine):
                    continue
                if drop not in traps:
                    passed = {s.node for leg in after.duties[-1].route.legs for s in leg.switches}
                    traps[drop] = self.is_trap(world, job, engine, drop, passed)
                if not traps[drop] or (
                    engine in problem.homes and self.home(self._settled(after, engine), engine)
                ):
                    yield Option(after, (pickup.key, drop.key), traps[drop])

    def _settled(self, world: World, engine: str) -> World:
        return self.alone(world, engine).at_rest()

    def light(self, world: World, engine: str, goal: Place, job: str | None) -> World | None:
        """The world after an engine has run light."""
        stand, yard = world.stands[engine], self.problem.yard
        if not goal.anywhere and same_stretch(yard, stand.position, goal.position):
            return world
        errand = self.running.errand(stand.position, goal, stand.since, stand.free)
        course = self.running.find(world, [engine], errand)
        if course is None:
            return None
        return world.after([engine], course, job, 0.0) if course.departures else world

    def haul(
        self, world: World, job: Job, engine: str, pickup: Coupled, drop: Coupled
    ) -> World | None:
        """The world after an engine that stands at a cut has coupled, hauled and uncoupled."""
        stock, goal = (job.cut, engine), Place(drop.train, False, False)
        earliest, now = self.earliest(world, job), self.running.now
        begin = max(world.stands[engine].free, earliest, now)
        ready = begin + self.problem.coupling
        coupled = self.running.couplings.get((engine, job.name))
        if coupled is not None and all(world.stands[name].since <= now for name in stock):
            ready = max(coupled, earliest + self.problem.coupling, world.stands[engine].free, now)
            begin = min(begin, ready)
        errand = self.running.errand(pickup.train, goal, begin, ready)
        course = self.running.find(world, stock, errand)
        if course is None or not course.departures:
            return None
        return world.after(stock, course, job.name, self.problem.uncoupling)

    def home(self, world: World, engine: str) -> World | None:
        """The world with an engine at home, if it has one."""
        place = self.problem.homes.get(engine)
        return self.light(world, engine, place, None) if place else world

    def sidings(self, world: World, job: Job, engine: str, *, through: bool) -> Iterator[Job]:
        """Jobs that leave a job's cut on some track for a while, the least detour first."""
        problem, yard = self.problem, self.problem.yard
        try:
            place = place_of(problem, job)
        except NoRoom:
            return
        ends = world.stands[job.cut].position, (place or world.stands[job.to]).position
        near = [self._distances(end.tracks[0]) for end in ends]
        tracks = [
            track
            for track in yard.tracks.values()
            if track.usable_length >= ends[0].length
            and not track.no_parking
            and all(track.from_node in each for each in near)
            and (not through or all(yard.onward(Heading(track.id, way)) for way in (True, False)))
        ]
        tracks.sort(key=lambda t: sum(min(each[t.from_node], each[t.to_node]) for each in near))
        stops = (job._replace(to=f"{track.id}+") for track in tracks)
        yield from islice((stop for stop in stops if self.drops(world, stop, engine)), _SIDINGS)

    def _from_track(self, id: str) -> dict[str, float]:
        import networkx as nx

        tracks, graph = self.problem.yard.tracks, nx.MultiGraph()
        graph.add_weighted_edges_from((t.from_node, t.to_node, t.length) for t in tracks.values())
        ends = {tracks[id].from_node, tracks[id].to_node}
        return dict(nx.multi_source_dijkstra_path_length(graph, ends))

    def set_aside(self, world: World, stop: Job, engine: str) -> Iterator[Option]:
        """The quickest way to such a stop that leaves the engine at each end of the cut."""
        options = [each for each in self._direct(world, stop, engine) if not each.cornered]
        options.sort(key=lambda option: option.world.stands[engine].free, reverse=True)
        yield from {option.mode[1][0]: option for option in options}.values()

    def _running_round(self, world: World, job: Job, engine: str) -> Iterator[list[Option]]:
        """The engine leaves the cut on a through track, and takes it on by its other end."""
        if not self._cut_has_way(world, job, engine):
            return
        for stop in self.sidings(world, job, engine, through=True):
            halves = self.set_aside(world, stop, engine)
            whole = [
                rest._replace(mode=(half.mode[0], rest.mode[1]))
                for half in halves
                for rest in self._direct(half.world, job, engine)
            ]
            if whole:
                yield whole

    def approaches(self, world: World, cut: str, engine: str) -> list[World | None]:
        """The engine at each place from which it could couple to a cut; None where it cannot be."""
        yard, length = self.problem.yard, self.problem.engine[engine].length
        trains = (each.train for each in couplings(yard, world.stands[cut].position, length))
        goals = (Place(front_part(yard, train, length), False, True) for train in trains)
        return [self.light(world, engine, goal, None) for goal in goals]

    def _cut_has_way(self, world: World, job: Job, engine: str) -> bool:
        """Whether the engine gets to the cut, and the cut could get there with no engine."""
        stand = world.stands[job.cut]
        if not any(self.approaches(world, job.cut, engine)):
            return False
        for drop in self.drops(world, job, engine):
            errand = self.running.errand(
                stand.position, Place(drop.cut, False, True), stand.since, stand.free
            )
            if self.running.find(world.without([engine]), [job.cut], errand) and (
                engine in self.problem.homes or not self.is_trap(world, job, engine, drop)
            ):
                return True
        return False

    def cleared(self, world: World, wished: World, engine: str) -> World | None:
        """The world with the other engines out of the way of what `wished` has one engine do."""
        new = [duty.course.holds for duty in wished.duties[len(world.duties) :]]
        new.append(wished.stands[engine].holds)
        for cut in wished.duties[-1].stock[:-1] if len(new) > 1 else ():
            for name in self._walled_in(world, wished, cut, engine):  # It has to leave that track.
                way = world.stands[name].position.path[0]
                whole = Position((way,), 0.0, self.problem.yard.tracks[way.track].length)
                new.append(self.running.stand(whole).holds)
        wish = as_wish(np.concatenate(new))
        others = [name for name in self.problem.engine if name != engine and name in world.stands]
        waiting = [name for name in others if share_track(world.stands[name].holds, wish)]
        for name in waiting * 2:
            stand = world.stands[name]
            if share_track(stand.holds, wish):
                here = Place(stand.position, False, True)
                errand = self.running.errand(stand.position, here, stand.since, stand.free)
                holds = [
                    *self.running.holds(
                        world, [name], errand._replace(destination=here._replace(anywhere=True))
                    ),
                    wish,
                ]
                course = self.running.pilot.find(
                    errand, holds, effort=Effort(0.0, 30_000), refuge=True
                )
                if course and course.departures:
                    world = world.after([name], course, None, 0.0)
        return None if any(share_track(world.stands[n].holds, wish) for n in waiting) else world

    def alone(self, world: World, engine: str) -> World:
        """The world without the other engines where they end up."""
        return world.without(set(self.problem.engine) - {engine})

    def forcing(self, world: World, job: Job, engine: str) -> list[Option]:
        """The ways to do a job once other engines have made way."""
        for wished in islice(self.options(self.alone(world, engine), job, engine), 4):
            clear = self.cleared(world, wished.world, engine)
            if clear and (options := list(self.options(clear, job, engine))):
                return options
        return []

    def all_home(self, world: World) -> tuple[World, list[str]]:
        """Every engine goes home, the busiest first. Also returns those that cannot."""
        away = sorted(self.problem.homes, key=lambda engine: -world.stands[engine].free)
        for patience in range(2 * len(away) + 1):
            for engine in away.copy():
                if after := self.home(world, engine):
                    world = after
                    away.remove(engine)
            wishes = (
                (e, self.home(self.alone(world, e), e)) for e in away[patience % (len(away) or 1) :]
            )
            engine, wished = next(((e, w) for e, w in wishes if w), ("", None))
            if not wished or patience == 2 * len(self.problem.homes):
                break
            before = world
            world = self.cleared(world, wished, engine) or world
            moved = [e for e in self.problem.homes if world.stands[e] is not before.stands[e]]
            away = list(dict.fromkeys([engine, *away, *moved]))
        return world, [e for e in self.problem.homes if self.home(world, e) is not world]
