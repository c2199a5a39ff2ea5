"""Work lists, and the comparison of strategies, in words."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from railnet.algorithms.classification.problem import Problem
from railnet.algorithms.result import Tables
from railnet.algorithms.wording import in_columns, wrapped
from railnet.units import count


def cut_list(cars: Iterable[tuple[str, str]]) -> list[str]:
    """A line for each cut: cars that follow one another to the same place."""
    cuts = [(to, [car for car, _ in cut]) for to, cut in groupby(cars, key=lambda pair: pair[1])]
    width = max((len(to) for to, _ in cuts), default=0)
    return [wrapped(f"  to {to:<{width}}  ", names) for to, names in cuts]


def work_lists(problem: Problem, tables: Tables) -> Iterator[str]:
    """A paragraph for each roll-in, and one for the trains."""
    own = problem.bowl.trains if problem.bowl else {}
    cuts: dict[tuple[int | None, int], list[tuple[str, str]]] = defaultdict(list)
    trains: dict[str, list[str]] = defaultdict(list)
    for row in tables["roll_ins"]:
        train, to = row["train"], f"track {row['to']}"
        if row["to"] is None:
            to = f"train {train}" + (f" on {own[train]}" if train in own else "")
            trains[train].append(row["car"])
        cuts[row["hump"], row["step"]].append((row["car"], to))
    if not problem.cars:
        return
    yield "\n".join([f"First roll-in: {count(len(problem.cars), 'car')}", *cut_list(cuts[None, 0])])
    show = problem.clock.show
    for step in tables["steps"]:
        where = f"Hump {step['hump']}, step" if problem.humps > 1 else "Step"
        when = "" if step["start"] is None else f", {show(step['start'])} to {show(step['end'])}"
        what = f"pull track {step['track']}, {count(step['cars'], 'car')}"
        head = f"{where} {step['step']}{when}: {what}"
        yield "\n".join([head, *cut_list(cuts[step["hump"], step["step"]])])
    lines = ["The trains, front first"]
    for row in tables["trains"]:
        when = f"step {row['last_step']}" if row["last_step"] else "the first roll-in"
        when += "" if row["ready"] is None else f", at {show(row['ready'])}"
        when += "" if row["departure"] is None else f", departs {show(row['departure'])}"
        lines += [f"  {row['train']}, complete after {when}", wrapped("    ", trains[row["train"]])]
    yield "\n".join(lines)


def comparison(rows: Sequence[dict[str, Any]]) -> str:
    """The table of strategies, in columns."""
    lines = [["Method", "Steps", "Extra roll-ins", "Tracks", "Longest cut", "Fits"]]
    for row in rows:
        method, *figures, fits = row.values()
        lines.append([method, *(f"{figure:,}" for figure in figures), "yes" if fits else "no"])
    return "\n".join(in_columns(lines))
