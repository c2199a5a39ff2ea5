"""Batches on a real Dask scheduler and worker processes, all on loopback."""

import csv
import os
import random
import signal
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

import railnet
from railnet.algorithms.routing.batch import cluster as railnet_cluster
from tests.yards import random_moves

YARD = railnet.load("hump-yard")
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
}


@pytest.fixture(scope="module")
def client():
    railnet.Router(YARD).batch("A1", "C1", [100])  # Compile once, here, for the workers' cache.
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def yards_held(dask_worker):
    return [id(plugin) for name, plugin in dask_worker.plugins.items() if "railnet" in name]


def test_a_cluster_gives_the_local_answers_and_gets_the_yard_once(client, monkeypatch):
    monkeypatch.setattr(railnet_cluster, "ROWS_IN_A_TASK", 100)
    router = railnet.Router(YARD, [("D4", 600)], speeds=railnet.Speeds(5, 2, 30))
    columns = list(
        zip(*random_moves(YARD, random.Random(1), 500), ("A1", "nowhere", 9), strict=True)
    )
    held = []
    for _ in range(2):
        there, here = (router.batch(*columns, errors="keep", client=c) for c in (client, None))
        np.testing.assert_allclose(there.time, here.time)
        assert (there.errors, there.status.tolist()) == (here.errors, here.status.tolist())
        held.append(client.run(yards_held))
        router.close_track("hump")
    assert held[0] == held[1]
    assert [len(yards) for yards in held[0].values()] == [1, 1]
    matrix = router.matrix(["A1", "A2"], ["C1", "C2", "D1"], 200, client=client)
    assert (
        matrix.distance.tolist()
        == router.matrix(["A1", "A2"], ["C1", "C2", "D1"], 200).distance.tolist()
    )


def test_no_row_is_lost_or_doubled_when_a_worker_is_stopped(client, run, monkeypatch):
    monkeypatch.setattr(railnet_cluster, "ROWS_IN_A_TASK", 50)
    moves = random_moves(YARD, random.Random(2), 30_000)
    with Path("moves.csv").open("w", newline="") as file:
        csv.writer(file).writerows(
            [("id", "from", "to", "length"), *((n, *move) for n, move in enumerate(moves))]
        )
    scheduler, unfinished = client.cluster.scheduler, []
    address, pid = next(iter(client.run(os.getpid).items()))

    def stop_it_once_it_holds_answers():
        worker, deadline = scheduler.workers[address], time.monotonic() + 60
        while time.monotonic() < deadline:
            if len(worker.has_what) > 20 and len(worker.processing) > 0:
                os.kill(pid, signal.SIGTERM)
                unfinished.append(len(worker.processing))
                return
            time.sleep(0.002)

    stopper = threading.Thread(target=stop_it_once_it_holds_answers)
    stopper.start()
    status = run(
        "batch",
        "hump-yard",
        "moves.csv",
        "--out",
        "there.csv",
        "--cluster",
        client.scheduler.address,
    )[0]
    stopper.join()
    assert (status, len(unfinished)) == (0, 1)
    assert address not in scheduler.workers
    assert run("batch", "hump-yard", "moves.csv", "--out", "here.csv")[0] == 0
    assert Path("there.csv").read_text() == Path("here.csv").read_text()
    assert [
        row["id"] for row in csv.DictReader(Path("there.csv").read_text().splitlines())
    ] == list(map(str, range(30_000)))


def test_a_cluster_with_no_worker_or_no_scheduler_is_one_clear_error(monkeypatch):
    monkeypatch.setattr("railnet.algorithms.cluster.PATIENCE", 1)
    with (
        LocalCluster(n_workers=0, **LOOPBACK) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        with pytest.raises(railnet.InputError, match="no worker"):
            railnet.Router(YARD).batch("A1", "C1", 100, client=client)
        monkeypatch.setattr("railnet.algorithms.cluster.PATIENCE", 30)
        threading.Timer(0.3, cluster.close).start()
        with pytest.raises(railnet.InputError, match="the cluster failed"):
            railnet.Router(YARD).batch("A1", "C1", 100, client=client)
