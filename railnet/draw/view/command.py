"""The `railnet route` command that finds a route again."""

from __future__ import annotations

import shlex
from collections.abc import Sequence

from railnet.route import Route, Speeds
from railnet.units import printable


def route_command(route: Route, source: Sequence[str], more: Sequence[str] = ()) -> str:
    """One line for a POSIX shell. `source` is the words that load the yard."""
    move, conditions, unit = route.move, route.conditions, route.yard.unit
    speeds, usual = conditions.speeds, Speeds.usual(unit)
    words = ["railnet", "route", *source, "--from", move.origin, "--to", move.destination]
    words += ["--length", number(move.length), *["--either-way"] * move.either_way]
    for cut in conditions.parked:
        words += ["--parked", f"{cut.position}={number(cut.length)}"]
    for track in conditions.closed:
        words += ["--closed", route.yard.label(track)]
    unusual = {
        "--by": move.by != "distance" and move.by,
        "--max-reversals": move.max_reversals is not None and str(move.max_reversals),
        "--margin": conditions.margin > 0 and number(conditions.margin),
        "--pull-speed": speeds.pull != usual.pull and f"{number(speeds.pull)}{unit}/s",
        "--push-speed": speeds.push != usual.push and f"{number(speeds.push)}{unit}/s",
        "--reversal-time": speeds.reversal != usual.reversal and f"{number(speeds.reversal)}s",
    }
    words += [word for flag, value in unusual.items() if value for word in (flag, value)]
    return " ".join(map(quoted, [*words, *more]))


def number(value: float) -> str:
    """Digits that are read back as the very same number."""
    return repr(float(value)).removesuffix(".0")


def quoted(word: str) -> str:
    """One word that is safe to paste: no shell expands it, and no terminal acts on it."""
    if printable(word) != word:
        data = word.encode(errors="surrogateescape")
        kept = (chr(byte) if bytes([byte]).isalnum() else f"\\{byte:03o}" for byte in data)
        return f"$'{''.join(kept)}'"
    plain = shlex.quote(word)
    return f"'{plain}'" if plain.startswith("=") else plain  # Zsh expands a leading =.
