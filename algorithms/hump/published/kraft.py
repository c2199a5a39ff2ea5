"""Kraft's program for hump order and track assignment together (Timian 1994, chapter 3).

The report gives its network and its objective (13), but no constraints. Here time is in periods.
In each, the hump takes one train or one cut that was pulled back, and each pull-out lead takes
one whole track: to an outbound train if it holds one block, or else back over the hump.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, product

from railnet.algorithms.budget import Budget
from railnet.algorithms.hump.method import Weights
from railnet.algorithms.hump.problem import Problem, Run
from railnet.algorithms.hump.published.kraft_network import durations, lots, periods
from railnet.algorithms.hump.work import NoPlan, PullOut, Roll, Work
from railnet.algorithms.mip.program import Program, Term, total, value
from railnet.errors import InputError

_MOST_STAYS = 12_000  # Lots times tracks times periods.
_CHANCES = 2, 4  # The runs that a lot may take, from the one on its trip plan on: a few, or more.
_TIE = 0.01


def plan_jointly(
    problem: Problem, runs: Sequence[Run], weights: Weights, budget: Budget, solver: str
) -> tuple[Work, str]:
    """The plan, and its costs in words."""
    if problem.rules.max_lines is not None or problem.rules.max_delay:
        raise InputError("the method kraft has no limit on lines and no delays")
    # Even its periods take long to work out for a large case.
    sources = {(car.train, car.arrival, car.block) for car in problem.cars if car.track is None}
    if len(sources) * len(problem.tracks) > _MOST_STAYS:
        raise InputError(
            f"the method kraft is for small cases, and not for {len(problem.cars):,} cars on "
            f"{len(problem.tracks):,} tracks"
        )
    for chances in _CHANCES:
        model = _Model(problem, runs, chances, solver)
        cost = model.cost(weights)
        # Among equals, trains are humped early and tracks are pulled seldom.
        hurry = [now / len(model.times) * pick for (_, now), pick in model.hump.items()]
        ties = total([*hurry, *model.pulled.values()]) * (_TIE / (len(model.pulled) + len(hurry)))
        solved = model.program.minimize(cost + ties, budget, options={"mip_abs_gap": _TIE})
        if solved.found:
            least = f"no less than {max(solved.bound - _TIE, 0):.1f}"
            proof = "the least" if solved.status == "optimal" else least
            return model.work(), f"Kraft's cost is {value(cost):.1f} ({proof} in its periods)"
        if solved.status != "infeasible":
            raise NoPlan(budget.ending())
    raise NoPlan("Kraft's program has no solution in its periods")


class _Model:
    def __init__(self, problem: Problem, runs: Sequence[Run], chances: int, solver: str) -> None:
        self.problem, self.program, rules = problem, Program(solver), problem.rules
        self.pull, period, self.for_cut = durations(problem)
        self.lots = lots(problem, runs, chances, self.pull + period)
        self.times = periods(problem, self.lots, self.pull, period)
        self.tracks, self.periods = range(len(problem.tracks)), range(len(self.times))
        if (size := len(self.lots) * len(self.tracks) * len(self.times)) > _MOST_STAYS:
            raise InputError(
                f"the method kraft is for small cases: {len(self.lots):,} lots of cars on "
                f"{len(self.tracks)} tracks in {len(self.times):,} periods make {size:,} stays, "
                f"and its limit is {_MOST_STAYS:,}"
            )
        self.leads = range(min(rules.engines, len(self.tracks)))
        self.back = {key: self.program.variable() for key in product(self.tracks, self.periods)}
        self._hump()
        self._flow()
        self._pull_outs()

    def _hump(self) -> None:
        """Each train is humped once, and the hump does one thing at a time."""
        self.hump = {
            (at, now): self.program.variable()
            for at, train in enumerate(self.problem.inbound)
            for now in self.periods
            if self.times[now] >= train.ready
        }
        for _, own in groupby(self.hump, lambda key: key[0]):
            self.program.require(total(self.hump[key] for key in own) == 1)
        for now in self.periods:
            trains = [pick for (_, period), pick in self.hump.items() if period == now]
            cuts = [self.back[track, now - 1] for track in self.tracks if now]
            self.program.require(total(trains) + total(cuts) + self.program.variable(0) <= 1)

    def _flow(self) -> None:
        """Lots roll in, stay, and leave with their whole track."""
        program, problem = self.program, self.problem
        self.rolls: dict[tuple[int, int, int], Term] = {}
        self.again: dict[tuple[int, int, int], Term] = {}
        self.out: dict[tuple[int, int, int, Run], Term] = {}
        self.pulled = {key: program.variable() for key in product(self.tracks, self.periods)}
        loads, cuts = defaultdict(list), defaultdict(list)
        for at, lot in enumerate(self.lots):
            tracks = problem.tracks_of[lot.block] + ([] if lot.track is None else [lot.track])
            tracks = sorted(set(tracks))
            stays: dict[int, Term] = {track: int(track == lot.track) for track in tracks}
            for now in self.periods:
                for track in tracks:
                    may = track in problem.tracks_of[lot.block]
                    key, stay = (at, track, now), program.variable(whole=False)
                    self.rolls[key], self.again[key] = (
                        program.variable(may),
                        program.variable(whole=False),
                    )
                    runs = [run for run in lot.runs if self._builds(run, now)]
                    self.out |= {(*key, run): program.variable(whole=False) for run in runs}
                    rest = stays[track] - self.again[key] - total(self.out[*key, r] for r in runs)
                    program.require(rest >= 0)
                    program.require(rest <= 1 - self.back[track, now] - self.pulled[track, now])
                    program.require(self.again[key] <= self.back[track, now])
                    program.require(stay == rest + self.rolls[key])
                    stays[track] = stay
                    loads[track, now].append(lot.length * stay)
                    cuts[now].append(len(lot.cars) * problem.rules.hump_rate * self.again[key])
                came = total(self.again[at, track, now - 1] for track in tracks if now)
                fresh = self.hump.get((lot.train, now), 0) if lot.train is not None else 0
                program.require(total(self.rolls[at, t, now] for t in tracks) == came + fresh)
            last = self.periods[-1]
            program.require(total(stays[t] + self.again[at, t, last] for t in tracks) == 0)
        for (track, _), load in loads.items():
            program.require(total(load) <= problem.tracks[track].length)
        for cut in cuts.values():
            program.require(total(cut) + program.variable(0) <= self.for_cut)

    def _builds(self, run: Run, now: int) -> bool:
        opens = run.time - self.problem.rules.build_window
        return opens <= self.times[now] <= run.time - self.pull

    def _pull_outs(self) -> None:
        """One block at a time to a train, in standing order, each over one lead."""
        program, problem = self.program, self.problem
        cuts: dict[tuple[Run, int, int, int], Term] = defaultdict(program.variable)
        loads = defaultdict(list)
        for (at, track, now, run), out in self.out.items():
            rank = problem.outbound[run.outbound].blocks.index(self.lots[at].block)
            program.require(out <= cuts[run, now, track, rank])
            loads[run].append(self.lots[at].length * out)
        for run, load in loads.items():
            program.require(total(load) <= problem.outbound[run.outbound].max_length)
        for key, pulled in self.pulled.items():
            program.require(pulled == total(c for (_, n, t, _), c in cuts.items() if (t, n) == key))
        steps = defaultdict(list)
        for (run, now, _, rank), cut in cuts.items():
            steps[run, now].append((rank, cut))
        self.used = {key: program.variable() for key in product(loads, self.leads)}
        self.serves = {(*step, lead): program.variable() for step in steps for lead in self.leads}
        for (run, now), own in steps.items():
            leads = [self.serves[run, now, lead] for lead in self.leads]
            program.require(total(cut for _, cut in own) == total(leads))
            program.require(total(leads) <= 1)
            for lead, serves in enumerate(leads):
                program.require(serves <= self.used[run, lead])
            for later, rank in product(range(now + 1, len(self.times)), {r for r, _ in own}):
                if earlier := [cut for r, cut in steps.get((run, later), ()) if r < rank]:
                    program.require(total(c for r, c in own if r >= rank) + total(earlier) <= 1)
        for now in self.periods:
            busy = [
                [s for (_, n, m), s in self.serves.items() if (n, m) == (now, lead)]
                for lead in self.leads
            ]
            for own_lead in filter(None, busy):
                program.require(total(own_lead) <= 1)
            backs = total(self.back[track, now] for track in self.tracks)
            program.require(backs + total(map(total, busy)) <= len(self.leads))

    def cost(self, weights: Weights) -> Term:
        """Equation 13. A lead costs a little more than the one before it, and each miss counts."""
        cars = [len(lot.cars) for lot in self.lots]
        worth = [sum(self.problem.cars[car].priority for car in lot.cars) for lot in self.lots]
        again = total(cars[at] * term for (at, _, _), term in self.again.items())
        leads = total((1 + lead / 10) * term for (_, lead), term in self.used.items())
        missed = total(
            worth[at] * self.lots[at].runs.index(run) * term
            for (at, _, _, run), term in self.out.items()
        )
        return weights.reswitch * again + weights.lead * leads + weights.missed * missed

    def work(self) -> Work:
        """The solution, car by car."""
        problem, rolls, pulls = self.problem, list[Roll](), list[PullOut]()
        bowl: list[list[int]] = [[] for _ in self.tracks]
        for car, track in problem.standing:
            bowl[track].append(car)
        lot_of = {car: at for at, lot in enumerate(self.lots) for car in lot.cars}
        to = {
            (at, now): track for (at, track, now), term in self.rolls.items() if value(term) > 0.5
        }
        out = {(track, now): run for (_, track, now, run), x in self.out.items() if value(x) > 0.5}
        lead_of = {key[:2]: key[2] for key, term in self.serves.items() if value(term) > 0.5}
        cut: Sequence[int] = ()
        for now, time in enumerate(self.times):
            trains = [at for (at, n), term in self.hump.items() if n == now and value(term) > 0.5]
            humping, cut = problem.inbound[trains[0]].cars if trains else cut, ()
            spare = set(self.leads) - {lead_of[r, n] for (_, n), r in out.items() if n == now}
            for track, cars in enumerate(bowl):
                if run := out.get((track, now)):
                    train = run.outbound, run.time, run.time
                    pulls.append(PullOut(time, track, lead_of[run, now], tuple(cars), *train))
                elif cars and value(self.back[track, now]) > 0.5:
                    pulls.append(PullOut(time, track, min(spare), cut := tuple(cars)))
                else:
                    continue
                bowl[track] = []
            for place, car in enumerate(humping):
                rolls.append(
                    Roll(car, time + place * problem.rules.hump_rate, to[lot_of[car], now])
                )
                bowl[rolls[-1].track].append(car)
        return Work(tuple(rolls), tuple(pulls))
