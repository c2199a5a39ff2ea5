"""The way to the solvers: programs as arrays, other solvers, and a process of its own."""

import math
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import railnet
from railnet.algorithms.budget import Budget
from railnet.algorithms.mip import apart, columns, program, solvers

pytestmark = pytest.mark.solver
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and a shell")


def small_bowl():
    return railnet.formation("small-bowl", mixing_length=600, setup=1200, method="arc-indexed")


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(columns, "_APART", 0)


def python_that(does, folder, monkeypatch, name="python"):
    (folder / name).write_text(f"#!/bin/sh\n{does}\n")
    (folder / name).chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(folder / name))


def test_columns_give_duals_and_take_more():
    model = columns.Columns()
    row = model.row(low=3)
    model.column(2, {row: 2}, math.inf)
    assert (model.relax(Budget(60)).objective, model.duals[row]) == (3, 1)
    cheap = model.column(1, {row: 2}, math.inf)
    assert (model.relax(Budget(60)).objective, list(model.reduced_costs)) == (1.5, [1, 0])
    assert (model.minimize(Budget(60)).objective, list(model.values)) == (2, [0, 2])
    model.change(cheap, high=0)
    assert model.relax(Budget(60)).objective == 3


@pytest.mark.parametrize("own", ["HiGHS", "none"])
@pytest.mark.parametrize(("least", "ending"), [(3, ("optimal", 7)), (99, ("infeasible", math.inf))])
def test_any_solver_ends_alike(own, least, ending, monkeypatch):
    """HiGHS also stands in for the others, by the way through PuLP that they take."""
    monkeypatch.setattr(program, "HIGHS", own)
    model = program.Program()
    count = model.variable(9)
    model.require(2 * count >= least)
    assert model.minimize(count + 5, Budget(60), start=[(count, 9)])[:2] == ending


def test_an_unknown_solver_is_told_the_installed_ones():
    with pytest.raises(railnet.InputError, match="HiGHS"):
        solvers.solver_named("higs")


def test_a_large_program_is_solved_apart_even_from_a_thread(large, monkeypatch):
    monkeypatch.delattr(columns.Columns, "_search")
    with ThreadPoolExecutor(1) as pool:
        plan = pool.submit(small_bowl).result()
    assert (plan.status, plan.objective) == ("optimal", 24)


def test_ctrl_c_ends_the_other_process(large, monkeypatch):
    monkeypatch.setattr(apart, "_GRACE", 0.0)
    monkeypatch.setattr(apart.time, "sleep", lambda _: signal.raise_signal(signal.SIGINT))
    assert small_bowl().status == "feasible"


@posix
@pytest.mark.parametrize("does", ["exit 1", "exit 0", None])
def test_with_no_working_python_it_is_solved_here(does, large, tmp_path, monkeypatch):
    python_that(does, tmp_path, monkeypatch)
    if does is None:
        (tmp_path / "python").unlink()
    assert small_bowl().status == "optimal"


@posix
def test_a_program_that_embeds_python_is_not_started_again(large, tmp_path, monkeypatch):
    python_that(f"touch '{tmp_path}/started'", tmp_path, monkeypatch, name="qgis")
    assert small_bowl().status == "optimal"
    assert not (tmp_path / "started").exists()


@posix
def test_a_solver_that_is_killed_leaves_the_plan_so_far(large, tmp_path, monkeypatch):
    python_that("kill -9 $$", tmp_path, monkeypatch)
    with pytest.warns(railnet.RailnetWarning, match="ended early with status -9"):
        assert small_bowl().status == "feasible"


@posix
def test_the_other_process_does_not_outlive_a_caller_that_is_killed():
    code = f"import {apart.__name__} as apart; apart._answer(-1)"  # No process has that parent.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", code]
    with subprocess.Popen(command, stdin=subprocess.PIPE, env=environment) as child:
        assert child.wait(120) == 1  # It would wait for its question for ever.
