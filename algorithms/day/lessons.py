"""What a play teaches the hump planner: its waits and overruns, as allowances for the next plan."""

from __future__ import annotations

from dataclasses import replace
from statistics import fmean
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from railnet.algorithms.day.forecast import Allowances
    from railnet.algorithms.day.site import Site

_SPARE = 240.0  # On top of a train's overrun.
_CAUTION = 120.0  # For every train, after each play that lost a connection.
_NARROWER = 0.8


class Lessons:
    """Times in seconds, as they are measured during one play."""

    def __init__(self) -> None:
        self.entries: dict[int, float] = {}  # By portion: from the main line to its track.
        self.overruns: list[float] = []  # Of each pull-out, over its routed time.
        self._pushes: dict[int, tuple[float, float]] = {}
        self._cycles: list[float] = []
        self._rolling = 0.0
        self._late: dict[int, float] = {}
        self._lacked_tracks = False

    def pushed(self, portion: int, at_crest: float, hump_free: float) -> None:
        """A train has reached the crest, which the one before left at `hump_free`."""
        self._pushes[portion] = at_crest, hump_free

    def rolled(self, cycle: float, rolling: float) -> None:
        """A car has kept the hump for a `cycle`, and taken so long to its track."""
        self._cycles.append(cycle)
        self._rolling = max(self._rolling, rolling)

    def missed(self, outbound: int, seconds: float, *, tracks: bool) -> None:
        """A cut was so much too late for its train, or had none of the departure `tracks`."""
        self._late[outbound] = max(self._late.get(outbound, 0.0), seconds)
        self._lacked_tracks |= tracks

    def allowances(self, site: Site, before: Allowances) -> Allowances:
        """Measured times take the place of earlier ones, and margins only ever grow."""
        coupling = site.problem.coupling
        ready = {
            at: site.portions[at].arrival + entry + coupling for at, entry in self.entries.items()
        }
        gaps = [crest - max(free, ready[at]) for at, (crest, free) in self._pushes.items()]
        margin = {
            at: before.margin.get(at, 0.0) + _CAUTION + self._late.get(at, -_SPARE) + _SPARE
            for at in range(len(site.traffic.outbound))
        }
        return replace(
            before,
            lag={at: entry + coupling + self._rolling for at, entry in self.entries.items()},
            gap=max(0.0, fmean(gaps)) if gaps else before.gap,
            rate=fmean(self._cycles) if self._cycles else before.rate,
            more=max(0.0, fmean(self.overruns)) if self.overruns else before.more,
            # The first play's misses come from times that are now measured.
            margin=before.margin if before.gap is None and gaps else margin,
            window=before.window * (_NARROWER if self._lacked_tracks else 1.0),
        )
