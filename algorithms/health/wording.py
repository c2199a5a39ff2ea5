"""A health check in words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from railnet.algorithms.health.gaps import NearMiss
from railnet.algorithms.health.survey import Health
from railnet.geometry.shapes import drawn_line
from railnet.units import EPS, count, listed, measure
from railnet.wording import node_name, summary
from railnet.yard import Yard

_MOST = 5  # Lines of one kind.
_CAUSES = {
    "separate": "outside the main part",
    "closed": "behind closed track",
    "gauge": "beyond a change of gauge",
}


def describe(health: Health) -> str:
    """Each kind of finding with its count, and the first few of each."""
    yard = health.yard
    lines = ["Health:", *_parts(health), *_near_misses(health)]
    doubtful = len({node for node, _ in health.guesses})
    lines.append(f"- Guessed passages: {'at ' + count(doubtful, 'node') if doubtful else 'none'}")
    out = [
        f"{count(len(tracks), 'track')} {words}, {_tracks(yard, tracks)}"
        for cause, words in _CAUSES.items()
        if (tracks := _out_of_reach(health, cause))
    ]
    lines += [f"- Tracks that no train can reach:{'' if out else ' none'}", *_some(out)]
    if health.length is None:
        return "\n".join([*lines, "Add --length to see where a train can reverse and be turned."])
    lines += ["", f"A train of {measure(health.length, yard.unit, 3)}:"]
    track = "other open track" if out else "open track"
    if tight := _out_of_reach(health, "train"):
        lines.append(f"- Cannot reach {count(len(tight), track)}, {_tracks(yard, tight)}")
    else:
        lines.append(f"- Reaches every {track}")
    return "\n".join([*lines, *_reversals(health), *_turns(health)])


def _some(lines: Sequence[str]) -> list[str]:
    more = len(lines) - _MOST
    shown = lines if more <= 1 else [*lines[:_MOST], f"and {more:,} more; --json lists all"]
    return [f"    {line}" for line in shown]


def _tracks(yard: Yard, tracks: Sequence[str]) -> str:
    length = measure(sum(yard.tracks[id].length for id in tracks), yard.unit, 0)
    names = listed(map(yard.label, tracks), 4)
    return f"{length} (track{'s' * (len(tracks) > 1)} {names})"


def _out_of_reach(health: Health, cause: str) -> list[str]:
    return [id for id, why in health.unreachable.items() if why == cause]


def _parts(health: Health) -> list[str]:
    yard, (main, *others) = health.yard, health.parts
    if not others:
        return ["- Separate parts: none, all tracks are joined"]
    lines = [
        f"part {number}: {_tracks(yard, part.tracks)}" for number, part in enumerate(others, 2)
    ]
    size = f"{count(len(main.tracks), 'track')}, {measure(main.length, yard.unit, 0)}"
    return [f"- Separate parts: {len(others):,} besides the main one ({size})", *_some(lines)]


def _near_misses(health: Health) -> list[str]:
    yard = health.yard

    def line(miss: NearMiss) -> str:
        other = yard.label(miss.other_track)
        what = f"the end of {other}" if miss.other_node else f"the side of {other}"
        gap = measure(miss.gap, yard.unit, 2)
        return f"node {miss.node}: {yard.label(miss.track)} ends {gap} from {what}"

    if not any(drawn_line(yard, track) for track in yard.tracks.values()):
        return ["- Near misses: not known, as the yard has no coordinates"]
    misses = health.near_misses
    return [f"- Near misses: {len(misses) or 'none'}", *_some([line(miss) for miss in misses])]


def _reversals(health: Health) -> Iterator[str]:
    yard = health.yard
    switches = len({row.node for row in health.reversals})
    tight = [row for row in health.reversals if not row.possible]
    if not switches:
        yield "- Has no switch at which to change tracks"
        return
    roomy = switches - len({row.node for row in tight})
    where = f"{roomy:,} of {count(switches, 'switch', 'switches')}"
    yield f"- Can reverse to change tracks at {where}" + (". It cannot at:" if tight else "")
    lines = []
    for row in tight:
        # Rounded down, so that a train of the length given does fit.
        room = measure(math.floor((row.headroom or 0.0) * 10 + EPS) / 10, yard.unit)
        why = "reversing is banned" if yard.tracks[row.track].no_reversal else f"room for {room}"
        lines.append(f"{node_name(yard, row.node)}: {why} on {yard.label(row.track)}")
    yield from _some(lines)


def _turns(health: Health) -> list[str]:
    yard = health.yard
    if health.can_turn is None:
        return ["- No place to turn end for end was found; the search gave up among short loops"]
    if not health.turns:
        return ["- Cannot be turned end for end: no wye or loop has room for it"]
    lines = [
        f"{turn.kind} at node {turn.node} ({listed(map(yard.label, turn.tracks), 3)}): "
        + summary(turn.route)
        for turn in health.turns
    ]
    return [f"- Can be turned end for end at {count(len(lines), 'place')}:", *_some(lines)]
