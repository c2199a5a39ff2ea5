"""What a play teaches the hump planner: its waits and overruns, as allowances for the next plan."""

from __future__ import annotations

from dataclasses import replace
from statistics import fmean

from railnet.algorithms.day.forecast import Allowances
from railnet.algorithms.day.site import Site

_SPARE = 240.0  # On top of a train's overrun.
_CAUTION = 120.0  # For every train, after each play that lost a connection.
_NARROWER, _BOLDER = 0.8, 0.6


def first_guess(site: Site) -> Allowances:
    """Coming in and rolling each take about as long as a push to the crest. Setting back and the
    engine's light runs each take about as long as a pull-out."""
    push, pull = site.traffic.fetches[-1].seconds, site.traffic.quickest_pull_out
    lag = dict.fromkeys(range(len(site.portions)), 2.0 * push)
    return Allowances(lag=lag, gap=max(0.0, push - site.problem.coupling), more=2.0 * pull)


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
        self._pushes.setdefault(portion, (at_crest, hump_free))

    def rolled(self, cycle: float, rolling: float) -> None:
        """A car has kept the hump for a `cycle`, and taken so long to its track."""
        self._cycles.append(cycle)
        self._rolling = max(self._rolling, rolling)

    def missed(self, outbound: int, seconds: float, *, tracks: bool) -> None:
        """A cut was so much too late for its train, or had none of the departure `tracks`."""
        self._late[outbound] = max(self._late.get(outbound, 0.0), seconds)
        self._lacked_tracks |= tracks

    def allowances(self, site: Site, before: Allowances) -> Allowances:
        """After a lost connection, the measured times and wider margins; or else less of each."""
        if not self._late:
            lag, margin = (
                {k: _BOLDER * v for k, v in own.items()} for own in (before.lag, before.margin)
            )
            gap = before.gap and _BOLDER * before.gap
            before = replace(before, lag=lag, gap=gap, more=_BOLDER * before.more, margin=margin)
        if not self._cycles and not self.overruns:
            return before
        lead = {at: entry + site.problem.coupling for at, entry in self.entries.items()}
        gaps = [
            crest - max(free, site.portions[at].arrival + lead[at])
            for at, (crest, free) in self._pushes.items()
        ]
        measured = replace(
            before,
            lag={**before.lag, **{at: own + self._rolling for at, own in lead.items()}},
            gap=max(0.0, fmean(gaps or [0.0])),
            rate=fmean(self._cycles) if self._cycles else before.rate,
        )
        if not self._late:
            return measured
        margin = {
            at: before.margin.get(at, 0.0) + _CAUTION + self._late.get(at, -_SPARE) + _SPARE
            for at in range(len(site.traffic.outbound))
        }
        return replace(
            measured,
            more=max(before.more, fmean(self.overruns or [0.0])),
            margin=margin,
            window=before.window * (_NARROWER if self._lacked_tracks else 1.0),
        )
