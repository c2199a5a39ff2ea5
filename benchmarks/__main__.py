"""Times railnet and its peers on the same moves, checks that they agree, and writes a report."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

import railnet
from benchmarks import report, scaling, scenarios
from benchmarks.workload import Sizes, Workload, enlarged

# Forty copies of a layout, for a generated yard of about the dissertation's largest size.
_LARGE = "hump-yard*40"
_DEFAULT = ["flat-yard", "hump-yard", "intermodal", _LARGE]


def main(arguments: list[str] | None = None) -> None:
    """Run every scenario on every yard."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "yards", nargs="*", default=_DEFAULT, help="files or layouts; NAME*N joins N copies"
    )
    parser.add_argument("--out", type=Path, default=Path("out/bench"), help="folder for the report")
    parser.add_argument(
        "--quick", action="store_true", help="few moves: a check, not a measurement"
    )
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args(arguments)
    sizes = Sizes.quick() if options.quick else Sizes()
    scenarios.compile_kernels()
    results = []
    try:
        for source in options.yards:
            name, _, copies = source.rpartition("*") if "*" in source else (source, "", "1")
            yard = enlarged(railnet.load(name), int(copies))
            work = Workload(yard, sizes, options.seed)
            result = report.YardResult(Path(source).name.partition(".")[0], work)
            for timing in scenarios.run_all(work):
                print(f"{result.name}: {timing}", file=sys.stderr)
                result.timings.append(timing)
            result.growth = scaling.growth(name, int(copies), sizes, options.seed)
            results.append(result)
    except railnet.InputError as error:
        parser.exit(2, f"{error}\n")
    print(report.write(results, options.out))


if __name__ == "__main__":
    main()
