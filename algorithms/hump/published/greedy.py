"""Haahr and Lusby's greedy pull-outs (Algorithm 1)."""

from __future__ import annotations

from collections.abc import Sequence

from railnet.algorithms.hump.published.bowl import Bowl, Train


def build_greedily(bowl: Bowl, trains: Sequence[Train], since: float) -> None:
    """Hump until the bowl is full, build the next train from `since` on, and so on."""
    window = bowl.problem.rules.build_window
    for train in trains:
        opens = max(train.leaves - window, since)
        bowl.hump_on()
        while (room := bowl.next_room()) <= opens:
            bowl.time = max(bowl.time, room)
            bowl.hump_on()
        if not bowl.waiting:
            return
        _build(bowl, train, max(opens, train.free))


def _build(bowl: Bowl, train: Train, time: float) -> None:
    """Block by block, the longest line first and as early as can be. No track is pulled twice."""
    problem, pulled = bowl.problem, set()
    bowl.engine_moments(train.run.time - problem.rules.build_window)
    for block in problem.outbound[train.run.outbound].blocks[train.rank :]:
        while True:
            lines = {
                at: bowl.front(at, time, train.room)[1]
                for at, track in enumerate(bowl.tracks)
                if track.cars and problem.cars[track.cars[0][0]].block == block and at not in pulled
            }
            track = max(lines, key=lambda at: lines[at], default=None)
            if track is None or not lines[track]:
                break
            pulled.add(track)
            if (start := _earliest(bowl, train, track, time)) is not None:
                bowl.pull(track, start, train, *bowl.front(track, start, train.room))
                time = train.free


def _earliest(bowl: Bowl, train: Train, track: int, time: float) -> float | None:
    """The first start at which the track is clear, and an engine is free for the whole job."""
    time, moments = max(time, bowl.tracks[track].free), bowl.engine_moments(-1.0)
    for start in (time, *(moment for moment in moments if moment > time)):
        job = bowl.problem.pull_out(track, bowl.front(track, start, train.room)[1])
        if start + job.seconds > train.leaves:
            return None
        during = (start, *(m for m in moments if start < m < start + job.seconds + job.back))
        if all(bowl.engines_out(moment) < bowl.problem.rules.engines for moment in during):
            return start
    return None
