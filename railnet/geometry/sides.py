"""Left and right in a yard, from its passages alone."""

from __future__ import annotations

from railnet.yard import Heading, Yard


def rightward(yard: Yard) -> set[Heading]:
    """The track ends that leave their node to the right. A passage joins a left and a right end."""
    side: dict[Heading, bool] = {}
    for track in sorted(yard.tracks.values(), key=lambda track: -track.length):
        todo = [(Heading(track.id, True), True)]
        for end, right in todo:
            if end not in side:
                # Settle all of a node at once, so that a conflict falls on a track and not on it.
                here = [(end, right)]
                for leg, leg_right in here:
                    if leg not in side:
                        side[leg] = leg_right
                        here += [(other, not leg_right) for other in yard.onward(leg.reverse())]
                        todo.append((leg.reverse(), not leg_right))
    return {end for end, right in side.items() if right}
