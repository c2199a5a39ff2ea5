import os
import signal
from functools import cache
from pathlib import Path

import pytest

import railnet
from railnet.algorithms.routing import answering
from railnet.cli.main import main
from railnet.yard import Heading
from tests import chromium


@pytest.fixture(autouse=True, scope="session")
def _heed_ctrl_c():
    """A shell starts its background jobs with Ctrl-C ignored, which the planners respect."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _replay_every_route(monkeypatch):
    """No test sees a route that has not passed the replay."""
    make = answering.route_from

    def route_from(*arguments):
        route = make(*arguments)
        railnet.replay(route)
        return route

    monkeypatch.setattr(answering, "route_from", route_from)


@pytest.fixture(scope="session")
def real_yards():
    """The folder of real layouts, which are other people's data and not in the repository."""
    folder = os.environ.get("RAILNET_YARDS")
    if not folder:
        pytest.skip("set RAILNET_YARDS to the folder of real layouts")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def real_yard(real_yards):
    return cache(lambda name: railnet.load(real_yards / name))


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run the command in a scratch folder. Returns its status, output and error output."""
    monkeypatch.chdir(tmp_path)

    def command(*words):
        with pytest.raises(SystemExit) as ending:
            main([str(word) for word in words])
        return ending.value.code, *capsys.readouterr()

    return command


@pytest.fixture(scope="session")
def gremberg_with_roles(real_yard, real_yards, tmp_path_factory):
    """With the roles around its northern hump, from a corrections file."""
    from benchmarks.day import write_roles

    name, file = "osm/koeln-gremberg.osm", tmp_path_factory.mktemp("gremberg") / "roles.json"
    write_roles(real_yard(name), Heading("w1058405602.3", True), file)
    return railnet.load(real_yards / name, corrections=file)


@pytest.fixture(scope="module")
def browser():
    with chromium.launched() as running:
        yield running
