"""What-if sweeps: the same traffic in a yard that is changed, one scenario at a time."""

from __future__ import annotations

import pickle
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TYPE_CHECKING

from railnet import fields
from railnet.algorithms.budget import Budget
from railnet.algorithms.costs import Costs
from railnet.algorithms.hump.lists import most_lines
from railnet.algorithms.hump.method import Method
from railnet.algorithms.hump.on_yard import routed
from railnet.algorithms.hump.plan import Hump
from railnet.algorithms.hump.problem import Problem
from railnet.algorithms.hump.solving import solve
from railnet.algorithms.result import Row
from railnet.errors import InputError, RailnetWarning, show, unknown
from railnet.units import amount, parse_duration

if TYPE_CHECKING:
    from distributed import Client


_CHANGES = ("tracks", "trains", "engines", "lines", "delay", "closed")
_NEXT_CHANGE = re.compile(r"\s*,\s*(?=[A-Za-z]+\s*=)")
_NUMBER = re.compile(r"([-+]?)\s*(\d+(?:\.\d+)?)\s*(%?)")


def scenarios(given: Problem, costs: Costs | None, texts: Iterable[str]) -> dict[str, Problem]:
    """A problem for each text, such as `tracks=+25%,engines=4`. `usual` stands for one of each."""
    found = {}
    for entry in [texts] if isinstance(texts, str) else fields.items(texts, "what_if"):
        for text in _usual(given) if entry == "usual" else [fields.name(entry, "a scenario")]:
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", RailnetWarning)  # A closed track is no news.
                    found[text] = _changed(given, costs, _NEXT_CHANGE.split(text))
            except InputError as error:
                raise InputError(f"what if {show(text)}: {error}") from None
    return found


def _usual(problem: Problem) -> list[str]:
    texts = ["tracks=+25%", "engines=+1", *["lines=+25%"] * bool(problem.rules.max_lines)]
    texts += ["trains=+25%", f"delay={(problem.rules.max_delay + 7200) / 3600:g}h"]
    used = {car.track for car in problem.cars}
    spare = [track for track in problem.tracks if not track.blocks and track.name not in used]
    return texts + [f"closed={max(spare, key=lambda t: t.length).name}" for _ in spare[1:2]]


def _changed(problem: Problem, costs: Costs | None, changes: Sequence[str]) -> Problem:
    lengths = []
    for change in changes:
        key, _, text = (word.strip() for word in change.partition("="))
        rules = problem.rules
        if key not in _CHANGES or not text:
            raise InputError(f"{unknown('change', key, _CHANGES)}, as in tracks=+25% or engines=4")
        if key == "tracks":
            lengths.append(text)
        elif key == "trains":
            longer = (t._replace(max_length=_moved(t.max_length, text)) for t in problem.outbound)
            problem = replace(problem, outbound=tuple(longer))
        elif key == "engines":
            rules = replace(rules, engines=round(_moved(rules.engines, text)))
        elif key == "lines":
            limit = None if text == "any" else round(_moved(rules.max_lines, text))
            rules = replace(rules, max_lines=limit)
        elif key == "delay":
            rules = replace(rules, max_delay=parse_duration(text, "the delay"))
        elif costs:
            costs = costs.closing([text])
        elif text in (names := [track.name for track in problem.tracks]):
            problem = problem.with_tracks([t for t in problem.tracks if t.name != text])
        else:
            raise InputError(unknown("track", text, names))
        problem = problem if rules is problem.rules else replace(problem, rules=rules)
    problem = routed(problem, costs) if costs else problem
    for text in lengths:  # After the yard has given its own.
        problem = problem.with_tracks(
            [t._replace(length=_moved(t.length, text)) for t in problem.tracks]
        )
    return problem


def _moved(old: float | None, text: str) -> float:
    """`4` is a new value, and `+1`, `-10%` or `150%` a change."""
    match = _NUMBER.fullmatch(text)
    if not match:
        raise InputError(f"cannot read {show(text)}; write it like 4, +1 or +25%")
    if old is None and (match[1] or match[3]):
        raise InputError("there is no limit on lines to change; give a number")
    size = float(match[2]) * ((old or 0.0) / 100 if match[3] else 1.0)
    return amount((old or 0.0) + float(f"{match[1]}1") * size if match[1] else size, "the result")


def sweep(
    problem: Problem,
    others: Mapping[str, Problem],
    method: Method,
    budget: Budget,
    integer_bound: bool,
    workers: int,
    client: Client | None,
) -> Hump:
    """The problem's plan, with a row for it and for each other one. Each gets the whole budget."""

    def run(each: Problem) -> Row:
        return _row(solve(each, method, budget.again()))

    with budget.interruptible(), ThreadPoolExecutor(workers) as pool:
        first = pool.submit(lambda: solve(problem, method, budget.again(), integer_bound))
        if client is None:
            rest = list(pool.map(run, others.values()))
        else:
            from railnet.algorithms.cluster import run_each

            orders = [pickle.dumps((each, method, budget)) for each in others.values()]
            rest = run_each(client, _on_a_worker, orders)
        plan = first.result()
    rows = [_row(plan), *rest]
    for name, row in zip(["as given", *others], rows, strict=True):
        row["scenario"] = name
        if plan.objective and row["dwell"] is not None:
            row["change_percent"] = round(100 * (row["dwell"] / plan.objective - 1), 4)
    return replace(plan, what_if=tuple(rows))


def _on_a_worker(order: bytes) -> Row:
    problem, method, budget = pickle.loads(order)
    return _row(solve(problem, method, budget.again()))


def _row(plan: Hump) -> Row:
    row: Row = dict.fromkeys(Hump.columns["what_if"])
    row |= {"status": plan.status, "dwell": plan.objective, "message": plan.message}
    if plan.solved:
        row["longest_dwell"] = max((car["dwell"] for car in plan.tables["cars"]), default=0.0)
        row["held"] = sum(train["held"] for train in plan.tables["hump_list"])
        row["pull_outs"] = len(plan.work.pull_outs)
        row["most_lines"] = most_lines(plan.problem, plan.work)
    return row
