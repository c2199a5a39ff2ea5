"""Saving, replaying and wording, for whatever railnet has made."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from railnet.algorithms.dispatch.state import YardState
from railnet.algorithms.result import MovementPlan, Plan
from railnet.checking.route import replay_route
from railnet.draw import plot
from railnet.errors import InputError, show
from railnet.io.files import to_geojson, to_json
from railnet.io.text import FilePath, write_whole
from railnet.route import Route
from railnet.units import printable
from railnet.wording import route_instructions
from railnet.yard import Yard

Writer = Callable[[Plan, Path], object]
# A yard file under one of these names would be a surprise.
_READ_ONLY = (".shp", ".gpkg", ".zip", ".csv", ".xlsx", ".osm", ".pbf", ".xml", ".railml", ".kml")


def replay(route: Route | Plan) -> None:
    """Run a route or a plan with no solver code, and raise `RuleBroken` for its first fault.

    The yard and what was asked for are taken from it. Whether a better one exists is not checked.
    """
    if isinstance(route, Plan):
        route.check()
    elif isinstance(route, Route):
        replay_route(route)
    else:
        raise InputError(f"only a Route or a Plan can be replayed, not {show(route)}")


def instructions(route: Route | Plan) -> str:
    """A route or a plan in words that a driver can follow."""
    if not isinstance(route, Route | Plan):
        raise InputError(f"only a Route or a Plan has instructions, not {show(route)}")
    return route.instructions() if isinstance(route, Plan) else route_instructions(route)


def save(thing: Yard | Route | Plan | YardState, path: FilePath) -> None:
    """Write a yard, a state or a route as JSON.

    Under a `.geojson` name a yard or a route is GeoJSON, and under `.graphml` a yard is GraphML.
    A plan is written as the name says: `.json`, `.xlsx`, `.txt`, `.html` for the page that plays
    it, or a picture. Any other name is a folder, which gets them all, with the tables as CSV.
    """
    if isinstance(thing, Plan):
        for file, write in plan_files(type(thing), Path(path)).items():
            write(thing, file)
        return
    write_whole(path, _text(thing, Path(path)).encode())


def _text(thing: Yard | Route | YardState, path: Path) -> str:
    """What a file of this name should hold."""
    suffix = path.suffix.lower()
    if suffix == ".geojson":
        return to_geojson(thing)  # type: ignore[arg-type]
    if suffix == ".graphml":
        from railnet.io.graphml import to_graphml

        if not isinstance(thing, Yard):
            raise InputError(f"only a Yard can be written as GraphML, not {show(thing)}")
        return to_graphml(thing)
    if isinstance(thing, Yard) and suffix in _READ_ONLY:
        raise InputError(f"{path}: a yard is saved as .json, .geojson or .graphml")
    return to_json(thing)


def plan_files(kind: type[Plan], path: Path) -> dict[Path, Writer]:
    """The files that saving a plan of this kind to `path` writes, and what writes each."""
    writers: dict[str, Writer] = {".json": _json, ".xlsx": _workbook, ".txt": _words}
    writers |= {".html": _page} if issubclass(kind, MovementPlan) else {}
    writers |= dict.fromkeys((".png", ".svg", ".pdf"), plot)
    suffix = path.suffix.lower()
    if not path.is_dir():
        if suffix in writers:
            return {path: writers[suffix]}
        if path.exists() or suffix in (
            ".csv",
            ".tsv",
            ".xls",
            ".htm",
            ".html",
            ".geojson",
            ".graphml",
            ".jpg",
        ):
            raise InputError(f"{path}: a plan is saved in a folder, or as {', '.join(writers)}")
    names = ("plan.json", "instructions.txt", "plan.html", "chart.png")
    files = {path / name: writers.get(Path(name).suffix) for name in names}
    files |= {path / f"{table}.csv": partial(_table, table) for table in kind.columns}
    return {file: write for file, write in files.items() if write}


def _json(plan: Plan, path: Path) -> None:
    write_whole(path, to_json(plan).encode())


def _words(plan: Plan, path: Path) -> None:
    write_whole(
        path, "".join(f"{printable(line)}\n" for line in plan.instructions().split("\n")).encode()
    )


def _page(plan: Plan, path: Path) -> None:
    from railnet.draw.playing import page

    assert isinstance(plan, MovementPlan)
    write_whole(path, page(plan).encode())


def _table(name: str, plan: Plan, path: Path) -> None:
    from railnet.io.plans.tables import for_people
    from railnet.io.tables.writer import write_table

    write_table(path, *for_people(plan)[name], name)


def _workbook(plan: Plan, path: Path) -> None:
    from railnet.io.plans.tables import for_people
    from railnet.io.tables.writer import write_workbook

    write_workbook(path, for_people(plan))
