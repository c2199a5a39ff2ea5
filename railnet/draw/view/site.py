"""The pages for a yard, a saved route or a saved plan."""

from __future__ import annotations

import base64
import threading
from collections.abc import Callable
from functools import cache, partial

from railnet.algorithms.result import MovementPlan, Plan
from railnet.draw import playing
from railnet.draw.document import Content, Document, document
from railnet.draw.view.desk import Desk
from railnet.draw.view.server import Site
from railnet.units import METRES, printable
from railnet.wording import extent
from railnet.yard import Yard

_DRAWING = threading.Lock()  # Matplotlib is not safe in several threads.
_USUAL_LENGTH = 100.0  # Metres.


def site(plan: Plan | None, desk: Desk | None, length: float | None = None) -> Site:
    """The first page that there is has the address `/`. Each is made when it is first asked for."""
    makers: dict[tuple[str, str], Callable[[], Content]] = {}
    if isinstance(plan, MovementPlan):
        makers["/play", "Play the plan"] = partial(playing.content, plan)
    if plan:
        makers["/tables", "Chart and tables"] = partial(_tables, plan)
    if desk:
        makers["/yard", "Route a train"] = partial(_map, desk, length)

    def page(own: tuple[str, str]) -> Document:
        links = {words: None if address == own[0] else address for address, words in makers}
        return document(makers[own](), links)

    pages: dict[str, Callable[[], Document]] = {key[0]: cache(partial(page, key)) for key in makers}
    asked = ("route", "alternatives", "find") if desk else ()
    questions = {f"/{name}": getattr(desk, name) for name in asked}
    return Site(pages | {"/": next(iter(pages.values()))}, questions)


def _map(desk: Desk, length: float | None) -> Content:
    yard, saved = desk.yard, desk.saved
    focus = [saved.start, *(leg.way(yard) for leg in saved.legs)] if saved else []
    start = desk.start(saved.move.length if saved else length or _usual_length(yard))
    data = {"map": playing.map_data(yard, focus), "start": start}
    files = "stage.html", "moves.html", "map.js", "player.js", "moves.js", "finder.js"
    return Content(yard.name or "Yard", extent(yard), files, data)


def _usual_length(yard: Yard) -> float:
    """A round length that fits on some tracks, also in a very small yard."""
    half = max(track.usable_length for track in yard.tracks.values()) / 2
    return float(f"{min(_USUAL_LENGTH / METRES[yard.unit], half):.1g}") or 1.0


def _tables(plan: Plan) -> Content:
    from railnet.draw.charts import chart
    from railnet.draw.page import render
    from railnet.io.plans.tables import for_people

    def cell(value: object) -> object:
        if isinstance(value, float):
            return round(value, 3)
        return value if isinstance(value, int | None) else printable(str(value))

    with _DRAWING:
        picture = base64.b64encode(render(chart(plan, None, None), "png")).decode()
    tables = [
        {"name": name, "columns": header, "rows": [[cell(value) for value in row] for row in rows]}
        for name, (header, rows) in for_people(plan).items()
    ]
    data = {"chart": f"data:image/png;base64,{picture}", "tables": tables}
    return Content(f"railnet {plan.planner}", plan.summary(), ("tables.html", "tables.js"), data)
