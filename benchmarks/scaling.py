"""Preparation and memory for a yard and for ten copies of it, each in a process of its own."""

from __future__ import annotations

import multiprocessing
import re
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple, TypeVar

import railnet
from benchmarks.scenarios import columns, compile_kernels
from benchmarks.timing import timed
from benchmarks.workload import Sizes, Workload, enlarged

_Result = TypeVar("_Result")


class Cost(NamedTuple):
    """From a loaded yard to the first answers. Memory is the whole process's, loading included."""

    nodes: int
    seconds: float
    megabytes: float


def peak_megabytes() -> float:
    """Linux's count for this process alone; `getrusage` would include its parent's peak."""
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(peak[1]) / 1024 if peak else float("nan")


def alone(function: Callable[..., _Result], *arguments: object) -> _Result:
    """A call in a process of its own, so that the peak memory is its own too."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _measure(source: str, copies: int, sizes: Sizes, seed: int) -> Cost:
    compile_kernels()
    yard = enlarged(railnet.load(source), copies)
    work = Workload(yard, sizes, seed)
    tables = [columns(work.queries(sizes.slow, mixed=mixed)) for mixed in (False, True)]

    def prepare() -> None:
        router = railnet.Router(yard)
        for table in tables:
            router.batch(*table, either_way=True, workers=1)

    return Cost(len(yard.nodes), timed(prepare)[0], peak_megabytes())


def growth(source: str, copies: int, sizes: Sizes, seed: int) -> list[Cost]:
    """The cost at this size and at ten times it."""
    return [alone(_measure, source, copies * times, sizes, seed) for times in (1, 10)]
