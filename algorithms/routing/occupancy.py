"""What stands in the yard at one moment. A change makes a new one, so searches never wait."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from railnet.algorithms.routing.blocking import Blocking, Items, closure, cut_blocks
from railnet.algorithms.routing.network import Network
from railnet.errors import InputError, show, unknown
from railnet.position import locate
from railnet.route import Conditions, Cut


@dataclass(frozen=True, slots=True)
class Occupancy:
    """The conditions as users see them, and as blocks on tracks."""

    conditions: Conditions
    blocking: Blocking
    bare: Blocking  # Only the tracks that the yard itself has closed.
    cuts: Mapping[str, Cut]
    cut_blocks: Mapping[str, Items]

    @classmethod
    def of(cls, network: Network, conditions: Conditions) -> Occupancy:
        """The first state of a router. Cuts that overlap are refused."""
        yard = network.yard
        always = [closure(yard, track.id) for track in yard.tracks.values() if track.closed]
        bare = Blocking(network, always)
        if not conditions.parked and not conditions.closed:
            return cls(conditions, bare, bare, {}, {})
        blocking = Blocking(network, always + [closure(yard, track) for track in conditions.closed])
        blocks: dict[str, Items] = {}
        for cut in conditions.parked:
            blocks[cut.label] = _blocks_of(cut, blocking, blocks)
            for track, block in blocks[cut.label]:
                blocking.blocks.setdefault(track, []).append(block)
        return cls(
            conditions, blocking, bare, {cut.label: cut for cut in conditions.parked}, blocks
        )

    def find(self, cut: Cut | str) -> Cut:
        """A parked cut, given as itself or by its name or, if it has none, its position."""
        label = cut.label if isinstance(cut, Cut) else cut
        if not isinstance(label, str) or label not in self.cuts:
            raise InputError(unknown("cut", label, self.cuts))
        return self.cuts[label]

    def with_cut(self, old: Cut | None, new: Cut | None, mend: Callable[..., None]) -> Occupancy:
        """The state after one cut is taken away and another, or the same one, is set down."""
        cuts, blocks = dict(self.cuts), dict(self.cut_blocks)
        gone: Items = []
        if old:
            del cuts[old.label]
            gone = blocks.pop(old.label)
        if new:
            blocks[new.label] = _blocks_of(new, self.blocking, blocks)
            cuts[new.label] = new
        now = self.conditions
        conditions = Conditions(now.speeds, tuple(cuts.values()), now.closed, now.margin)
        blocking = self.blocking.changed(gone, blocks[new.label] if new else [], self.bare, mend)
        return Occupancy(conditions, blocking, self.bare, cuts, blocks)

    def with_track(self, track: str, mend: Callable[..., None], *, closed: bool) -> Occupancy:
        """The state after a track is closed or opened."""
        now, yard = self.conditions, self.blocking.network.yard
        if not closed and yard.tracks[track].closed:
            raise InputError(
                f"track {show(track)} is closed in the yard itself; open it with corrections"
            )
        if closed == (track in now.closed):
            return self
        shut = (*now.closed, track) if closed else tuple(id for id in now.closed if id != track)
        block = [closure(yard, track)]
        blocking = self.blocking.changed(
            [] if closed else block, block if closed else [], self.bare, mend
        )
        conditions = Conditions(now.speeds, now.parked, shut, now.margin)
        return Occupancy(conditions, blocking, self.bare, self.cuts, self.cut_blocks)


def _blocks_of(cut: Cut, blocking: Blocking, others: Mapping[str, Items]) -> Items:
    yard = blocking.network.yard
    try:
        position = locate(yard, cut.position, cut.length).position
    except InputError as error:
        raise InputError(f"parked cut: {error}") from None
    for block in blocking.against(position):
        if block.kind == "cut" and block.cause in others:
            raise InputError(f"the parked cuts {block.cause} and {cut.label} overlap")
    if cut.label in others:
        raise InputError(f"two cuts are named {show(cut.label)}")
    return cut_blocks(yard, position, cut.label)
