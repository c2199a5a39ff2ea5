"""The examples in the manual and in docstrings run as they are written."""

import doctest
import json
import re
import shlex
from pathlib import Path

import pytest

import railnet
from railnet.layouts import NAMES
from railnet.layouts.examples import EXAMPLES

ROOT = Path(__file__).parent.parent
BUNDLED = {*NAMES, *(name for examples in EXAMPLES.values() for name in examples)}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page(page, run):
    assert not doctest.testfile(str(page), module_relative=False).failed
    for block in blocks(page, "sh"):
        commands = [shlex.split(line, comments=True) for line in block.splitlines()]
        if commands[0][0] == "railnet" and commands[0][2] in BUNDLED:
            assert [run(*words[1:])[0] for words in commands] == [0] * len(commands)
    for link in re.findall(r"\]\(([^)#]+)", page.read_text()):
        assert (page.parent / link).exists(), link


def test_the_example_yard_file():
    (block,) = blocks(ROOT / "docs" / "yards.md", "json")
    router = railnet.Router(railnet.load(json.loads(block)))
    assert router.route("a+@50", "b+@50", 100).distance == 300


@pytest.mark.parametrize(
    "module",
    [
        railnet.builder,
        railnet.algorithms.routing.router,
        railnet.api.repositioning,
        railnet.api.dispatching,
        railnet.api.hump,
        railnet.api.formation,
        railnet.api.classify,
        railnet.api.departures,
        railnet.algorithms.costs,
        railnet.algorithms.dispatch.state,
        railnet.layouts.traffic.hump,
    ],
)
def test_docstrings(module):
    failed, tried = doctest.testmod(module)
    assert tried
    assert not failed
