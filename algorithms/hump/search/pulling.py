"""Building one outbound train: what to pull next, or what to wait for.

Each block waits for the last of its cars that still leaves time for the blocks after it. A line
that will get no more cars is pulled at once, which frees its track.
"""

from __future__ import annotations

from railnet.algorithms.hump.search.booking import book, expected, rebook, wake
from railnet.algorithms.hump.search.records import NEVER, NONE, Given, Log, Record, State
from railnet.algorithms.portable import portable
from railnet.units import EPS

_MANY = 1 << 20
_MOMENT = 1e-3


@portable
def build(g: Given, s: State, log: Log, run: int) -> None:
    """Do what is to be done now for a run, and set when to look again."""
    own, state, time = g.runs[run], s.runs[0, run], s.now[0].time
    if not state.open:
        state.planned = own.time + own.delay
        state.wake = state.planned - g.rules[0].window
        if time < state.wake:
            return
        state.open = 1
    if time >= state.planned:
        _leave(g, s, run)
        return
    state.wake = state.free
    if time < state.free:
        return
    _survey(g, s, run)
    _set_deadlines(g, s, run)
    if _drop_one(g, s, run):
        _set_deadlines(g, s, run)
    state.wake = state.planned
    for rank in range(state.rank, own.count):
        state.waits, state.deadline = rank, s.survey[rank].latest
        if _see_to(g, s, log, run, rank):
            if state.free > state.deadline:
                state.deadline = time
            return


@portable
def _leave(g: Given, s: State, run: int) -> None:
    state = s.runs[0, run]
    state.done, state.wake = 1, NEVER
    s.now[0].cost += state.count * max(g.runs[run].time, state.free)
    if g.rules[0].logging:
        g.runs[run].full = (
            state.loaded + 2 * state.loaded / max(state.count, 1) > g.runs[run].max_length
        )
    if state.booked > state.loaded + _MOMENT:
        for track in range(len(g.lengths)):
            rebook(g, s, track)


@portable
def job(g: Given, track: int, length: float) -> Record:
    """The times of pulling a cut of this length."""
    step = 0
    while step + 1 < g.jobs.shape[1] and length > g.jobs[track, step].length + EPS:
        step += 1
    return g.jobs[track, step]


@portable
def _room(g: Given, s: State, run: int, line: Record) -> float:
    """How much of a line the run can take. One that is booked on a later run gets what is spare."""
    state = s.runs[0, run]
    if line.run < run:
        return 0.0
    taken = state.loaded if line.run == run else max(state.loaded, state.booked)
    return float(g.runs[run].max_length - taken + EPS)


@portable
def _survey(g: Given, s: State, run: int) -> None:
    """For each block: its lines, the time that they need, and the best of those in front."""
    own, state = g.runs[run], s.runs[0, run]
    for rank in range(own.count):
        note = s.survey[rank]
        note.lines, note.needs, note.track, note.least, note.merit = 0, 0.0, NONE, _MANY, -4 * _MANY
        note.dropped = 0
    for track in range(len(g.lengths)):
        lines, before = s.tracks[0, track].lines, -2
        for at in range(lines):
            line = s.lines[0, track, at]
            rank = g.ranks[own.train, line.block]
            wanted = rank >= state.rank and (at == 0 or line.run == run)
            if not wanted or g.cars[line.first].length > _room(g, s, run, line):
                before = -2
                continue
            note = s.survey[rank]
            note.lines += 1
            note.least = min(note.least, _held_by(s, track, at))
            if not 0 <= rank - before <= 1:  # Or else it leaves in one cut with the line in front.
                note.needs += job(g, track, line.length).seconds
            before = rank
            if at == 0:
                merit = line.count - _MANY * (lines > 1 and s.lines[0, track, 1].run == run)
                merit -= 2 * _MANY * (lines == 1 and s.blocks[0, line.block].track == track)
                if merit > note.merit:
                    note.track, note.merit = track, merit


@portable
def _set_deadlines(g: Given, s: State, run: int) -> None:
    """From the last block back: when its last pull-out must start, and its last car before then."""
    own, state, rules = g.runs[run], s.runs[0, run], g.rules[0]
    end, spare = state.planned, own.max_length - state.booked + EPS
    for rank in range(own.count - 1, state.rank - 1, -1):
        note, call = s.survey[rank], g.calls[own.first + rank]
        block = s.blocks[0, call.block]
        takes, room = rules.pull, 0.0
        if block.track != NONE:
            track = s.tracks[0, block.track]
            takes = g.jobs[block.track, g.jobs.shape[1] - 1].seconds
            if s.lines[0, block.track, track.lines - 1].run == run:
                room = g.lengths[block.track] - track.used + EPS
        note.latest = min(end + call.shift, state.planned) - takes
        note.last, note.more, volume, over, extra = -NEVER, 0, 0.0, 0, False
        car = block.coming
        while car != NONE and not g.cars[car].defer and volume + g.cars[car].length <= spare:
            time = max(expected(g, car), s.now[0].time + _MOMENT)
            if time > note.latest + rules.pull:
                break
            volume += g.cars[car].length
            if time > note.latest:
                note.more += volume <= room or over > 0 or rank == state.rank
            elif volume <= room:
                note.last = time
            else:
                over += 1
                if not note.dropped or note.least <= note.piece:
                    note.last, extra = time, True
            car = g.cars[car].after
        if not note.dropped:
            note.piece = min(note.least, over) if over else note.least
        drops_line = note.dropped and note.least <= note.piece
        end -= note.needs + rules.pull * (int(extra) - int(drops_line))


@portable
def _drop_one(g: Given, s: State, run: int) -> bool:
    """Give up a block's smallest line if earlier blocks then get more cars than it has."""
    best, most, more = NONE, 0, 0
    for rank in range(s.runs[0, run].rank, g.runs[run].count):
        note = s.survey[rank]
        if more - note.piece > most:
            best, most = rank, more - note.piece
        more += note.more
    if best != NONE:
        s.survey[best].dropped = 1
    return best != NONE


@portable
def _held_by(s: State, track: int, at: int) -> int:
    """The cars that would stay behind with this line: its own, and other blocks' behind it."""
    count = s.lines[0, track, at].count
    for behind in range(at + 1, s.tracks[0, track].lines):
        if s.lines[0, track, behind].block != s.lines[0, track, at].block:
            count += s.lines[0, track, behind].count
    return int(count)


@portable
def _see_to(g: Given, s: State, log: Log, run: int, rank: int) -> bool:
    """Pull or wait for one block. False if the run has nothing more to get from it."""
    own, state, now, note = g.runs[run], s.runs[0, run], s.now[0], s.survey[rank]
    call, track, pull = g.calls[own.first + rank], note.track, g.rules[0].pull
    coming = note.last > -NEVER
    if track != NONE:
        growing = s.blocks[0, call.block].track
        last_chance = now.time + pull > note.latest
        if last_chance and _is_better(g, s, run, growing, track):
            track = growing
        if track != growing or s.tracks[0, track].lines > 1 or not coming:
            return _try(g, s, log, run, rank, track)
        if (now.stalled or call.eager) and not last_chance:
            return _try(g, s, log, run, rank, track)
    elif not coming and (note.lines == 0 or now.time >= note.latest):
        return False
    early = coming and not now.stalled
    state.wake = min(max(note.last, now.time + _MOMENT), note.latest) if early else note.latest
    return True


@portable
def _is_better(g: Given, s: State, run: int, growing: int, track: int) -> bool:
    if growing == NONE or s.tracks[0, growing].lines > 1 or s.lines[0, growing, 0].run != run:
        return False
    return bool(s.lines[0, growing, 0].count > s.lines[0, track, 0].count)


@portable
def _try(g: Given, s: State, log: Log, run: int, rank: int, track: int) -> bool:
    """Pull a track's front line now, or as soon as an engine is free, unless it is too late."""
    own, state, time = g.runs[run], s.runs[0, run], s.now[0].time
    line, engine = s.lines[0, track, 0], 0
    for other in range(s.engines.shape[1]):
        if s.engines[0, other] < s.engines[0, engine]:
            engine = other
    start = max(time, s.engines[0, engine], s.tracks[0, track].free)
    if start + job(g, track, line.length).seconds > state.planned:
        return False
    if start > s.survey[rank].latest:  # It would crowd out a later line.
        smallest = _MANY
        for later in range(rank + 1, own.count):
            smallest = min(smallest, s.survey[later].least)
        if _held_by(s, track, 0) < smallest < _MANY or g.calls[own.first + rank].shift < 0:
            return False
    if start > time:
        state.wake = start
    else:
        _pull(g, s, log, run, track, engine)
    return True


@portable
def _pull(g: Given, s: State, log: Log, run: int, track: int, engine: int) -> None:
    state, own, now = s.runs[0, run], s.tracks[0, track], s.now[0]
    length = 0.0
    while True:
        line = s.lines[0, track, 0]
        state.rank = g.ranks[g.runs[run].train, line.block]
        s.survey[state.rank].lines -= 1
        length += _take(g, s, log, run, line)
        if line.count > 0:
            break
        _drop_front(s, track)
        if own.lines == 0 or not _comes_along(g, s, run, track, length):
            break
    own.used = own.used - length if own.lines else 0.0
    times = job(g, track, length)
    own.free = state.free = state.wake = now.time + times.seconds
    s.engines[0, engine] = own.free + times.back
    if g.rules[0].logging:
        entry = log.pulls[now.pulls]
        entry.start, entry.end = now.time, own.free
        entry.track, entry.engine, entry.run = track, engine, run
    now.pulls += 1
    if own.lines > 0 and s.lines[0, track, 0].run != run:
        wake(g, s, s.lines[0, track, 0].run)


@portable
def _take(g: Given, s: State, log: Log, run: int, line: Record) -> float:
    """Move as much of a line as fits to the run, and return its length."""
    room, state = _room(g, s, run, line), s.runs[0, run]
    count, length = line.count, line.length
    if length > room or g.rules[0].logging:
        count, taken = 0, 0.0
        while count < line.count and (length <= room or taken + g.cars[line.first].length <= room):
            if g.rules[0].logging:
                log.cars[line.first].pull = s.now[0].pulls
            count, taken = count + 1, taken + g.cars[line.first].length
            line.first = g.cars[line.first].after
        length = length if count == line.count else taken
    line.count -= count
    line.length -= length
    state.count += count
    state.loaded += length
    book(g, s, line.run, -length)
    book(g, s, run, length)
    return float(length)


@portable
def _drop_front(s: State, track: int) -> None:
    own = s.tracks[0, track]
    own.lines -= 1
    s.now[0].lines -= 1
    if own.lines == 0 and s.blocks[0, s.lines[0, track, 0].block].track == track:
        s.blocks[0, s.lines[0, track, 0].block].track = NONE
    for at in range(own.lines):
        s.lines[0, track, at] = s.lines[0, track, at + 1]


@portable
def _comes_along(g: Given, s: State, run: int, track: int, length: float) -> bool:
    """Whether the next line can join the cut without shutting out any other."""
    line, state = s.lines[0, track, 0], s.runs[0, run]
    rank = g.ranks[g.runs[run].train, line.block]
    if rank < state.rank or g.cars[line.first].length > _room(g, s, run, line):
        return False
    if s.now[0].time + job(g, track, length + line.length).seconds > state.planned:
        return False
    for passed in range(state.rank, rank):
        if s.survey[passed].lines > 0 or s.survey[passed].last > -NEVER:
            return False
    return True
