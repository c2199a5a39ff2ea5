"""What speaks against a track for a new line, and how much."""

from __future__ import annotations

from typing import NamedTuple


class Taste(NamedTuple):
    """The weights of the drawbacks. They were tuned by random search, on generated traffic.

    Times count in days, and lengths as shares of the longest track.
    """

    idle: float  # For the time between the departures of the line in front and of this one.
    long_track: float  # For the time that one of the longest tracks is taken up.
    waste: float  # For the room that the line leaves unused.
    overflow: float  # If the line will not fit,
    spill: float  # and for the share of it that does not.
    own_stake: float  # For each car that an overflow makes miss the train.
    cutting: float  # If the line in front still has cars to come, and those come at once;
    soon: float  # after so many hours, that drawback is half.
    early: float  # A bonus for cutting off a line that leaves late, which has more places to go.
    their_stake: float  # For each car that cutting it off makes miss the train,
    crowd: float  # and if that train has nearly as many lines as it has time for.
    merge: float  # A bonus for each car that gains if two blocks leave in one cut.
    depth: float  # For each line in front.
    narrow: float  # If the line in front may not be gone in time.
    blocked: float  # If it will not be.
    patience: float  # The hours for which the hump waits before a car is put behind such a line.


ROOMY = Taste(
    idle=3.0,
    long_track=5.3,
    waste=0.3,
    overflow=4.0,
    spill=3.4,
    own_stake=4.5,
    cutting=18.0,
    soon=2.6,
    early=3.0,
    their_stake=3.4,
    crowd=2.5,
    merge=1.0,
    depth=0.6,
    narrow=31.0,
    blocked=13.5,
    patience=8.0,
)
TIGHT = Taste(
    idle=6.3,
    long_track=5.0,
    waste=0.1,
    overflow=1.4,
    spill=7.0,
    own_stake=8.0,
    cutting=16.0,
    soon=0.6,
    early=3.0,
    their_stake=1.0,
    crowd=1.2,
    merge=1.0,
    depth=0.0,
    narrow=34.0,
    blocked=12.5,
    patience=12.0,
)
# For a few cars, which lose less behind the wrong line than by holding up the hump.
HASTY = TIGHT._replace(long_track=0.0, depth=0.5, narrow=6.0, patience=-1.0)
TASTES = ROOMY, TIGHT, HASTY
