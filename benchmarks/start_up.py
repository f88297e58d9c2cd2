"""The wall time of commands that have next to nothing to do."""

import time
from statistics import median

from benchmarks.checkouts import DATA, Checkout, require_success
from benchmarks.runs import Bench, rotated
from benchmarks.tables import print_table


def measure(bench: Bench, repeats: int) -> None:
    shop, output = DATA / "first_shop.yaml", bench.scratch / "run.h5"
    solve = ["solve", shop, "--generations", 0, "-o", output, "--overwrite"]
    commands: dict[str, list[object]] = {
        "--help": ["--help"],
        "check": ["check", shop],
        "solve --generations 0": solve,
        f"solve --generations 0 -n {bench.ranks}": [*solve, "-n", bench.ranks],
    }
    rows = []
    for name, words in commands.items():
        times: list[list[float]] = [[] for _ in bench.solvers]
        for repeat in range(1 + repeats):
            for side in rotated(len(times), repeat):
                times[side].append(_milliseconds(bench.solvers[side].checkout, words))
        times = [own[1:] for own in times]  # the first run compiles the bytecode and warms the file cache
        row = [name, *(f"{median(own):.0f}" for own in times)]
        if bench.other:
            row.append(f"{median(ours / other for ours, other in zip(*times, strict=True)):.3f}")
        rows.append(row)
    header = ["command", *(solver.name for solver in bench.solvers), *(["ratio"] if bench.other else [])]
    print_table(f"Start-up in ms, medians of {repeats}", header, rows)


def _milliseconds(checkout: Checkout, words: list[object]) -> float:
    began = time.perf_counter()
    require_success(checkout.program(*words))
    return 1000 * (time.perf_counter() - began)
