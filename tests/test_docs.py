"""The examples in the manual and in docstrings run as they are written."""

import doctest
import json
import pkgutil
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
        program, command, first, *_ = *commands[0], None, None
        if program == "railnet" and (command == "template" or first in BUNDLED):
            commands = [words for words in commands if words[1] != "view"]  # It serves for ever.
            assert [run(*words[1:])[0] for words in commands] == [0] * len(commands)
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    for link in re.findall(r"\]\(([^)#]+)", prose):
        assert (page.parent / link).exists(), link
    for link, anchor in re.findall(r"\]\(([^)#]*)#([^)]+)\)", page.read_text()):
        headings = re.findall(r"^#+ (.+)", (page.parent / (link or page.name)).read_text(), re.M)
        assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}


def test_each_published_method_has_its_function_and_its_flag(run):
    rows = re.findall(r"^\|.*", (ROOT / "docs" / "published.md").read_text(), re.M)[2:]
    assert len(rows) > 30
    for source, _, choice, functions in (row.split("|")[1:5] for row in rows):
        if command := re.search(r"\[`(\w+)`\]", source):
            offered = re.sub(r"-\n\s+", "-", run(command[1], "--help")[1]).replace(",", " ")
            continue
        for name in functions.replace("`", "").split(","):
            assert callable(pkgutil.resolve_name(f"railnet.algorithms.{name.strip()}"))
        for words in re.findall(r"`(-[^`]+)`", choice):
            assert all(re.search(rf"(?<![\w-]){w}(?![\w-])", offered) for w in words.split()), words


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
        railnet.api.day,
        railnet.algorithms.costs,
        railnet.algorithms.dispatch.state,
        railnet.layouts.traffic.hump,
        railnet.layouts.traffic.day,
    ],
)
def test_docstrings(module):
    failed, tried = doctest.testmod(module)
    assert tried
    assert not failed
