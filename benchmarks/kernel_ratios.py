"""The speed of the kernels against another checkout's. Each side is timed by its own `kernels.py`."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from statistics import geometric_mean, median
from typing import Any

from benchmarks.kernels import POPULATION, SIZES, setup_shop
from benchmarks.runs import Bench, rotated
from benchmarks.shops import TEN_OBJECTIVES, with_shifts
from benchmarks.tables import print_table
from fjsp_mpi import Shop, save_shop
from fjsp_mpi.generator.random_shop import generate_preset

STAGES = {1: 10**9, 2: 0}  # the `stage1_generations` that keep an island in that stage
# Answers each line of input with the nanoseconds per evaluation of a further stretch of that island's search.
_TIMER = """
import json, sys, fjsp_mpi
from benchmarks.kernels import cost, started_island
current = None
for line in sys.stdin:
    name, shop, settings, seconds = json.loads(line)
    if line != current:
        current, island = line, started_island(fjsp_mpi.load_shop(shop), **settings)
    print(cost(island, seconds)[0], flush=True)
"""


def measure(bench: Bench, seconds: float, repeats: int) -> None:
    rows, ratios, path = [], [], bench.scratch / "kernels.h5"
    with ExitStack() as stack:
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        command = [sys.executable, "-P", "-c", _TIMER]
        timers = [
            stack.enter_context(subprocess.Popen(command, env=solver.checkout.environment, **pipes))
            for solver in bench.solvers
        ]
        for name, shop, searches in _cases():
            save_shop(shop, path)
            for search, settings in searches.items():
                request = json.dumps([name, str(path), settings, seconds])
                times: list[list[float]] = [[], []]
                for repeat in range(repeats):
                    for side in rotated(2, repeat):
                        times[side].append(_ask(timers[side], request))
                ratios.append(median(ours / other for ours, other in zip(*times, strict=True)))
                rows.append([name, search, *(f"{median(own):,.0f}" for own in times), f"{ratios[-1]:.3f}"])
    rows.append(["**geometric mean**", "", "", "", f"**{geometric_mean(ratios):.3f}**"])
    header = ["shop", "search", *(solver.name for solver in bench.solvers), "ratio"]
    print_table(f"CPU nanoseconds per evaluation, medians of {repeats}", header, rows)


def _ask(timer: subprocess.Popen[str], request: str) -> float:
    assert timer.stdin and timer.stdout
    print(request, file=timer.stdin, flush=True)
    if not (answer := timer.stdout.readline()):
        raise RuntimeError(f"timing the kernels failed on {request}")
    return float(answer)


def _cases() -> Iterator[tuple[str, Shop, dict[str, dict[str, Any]]]]:
    """Shops that between them reach every decoder and both local searches, with the searches to time."""

    def genetic(population: int = 200, **settings: Any) -> dict[str, dict[str, Any]]:
        common = {"algorithm": "2sga", "population": population, **settings}
        return {
            f"2sga, stage {stage}": {**common, "stage1_generations": end} for stage, end in STAGES.items()
        }

    def both(population: int = 200, **settings: Any) -> dict[str, dict[str, Any]]:
        hybrid = {"algorithm": "hybrid", "stage1_generations": STAGES[2], **settings}
        return {**genetic(population, **settings), "hybrid, stage 2": hybrid}

    medium = setup_shop(*SIZES[0])
    yield "setups, 50 x 20", medium, both(POPULATION)
    yield "setups, 140 x 80", setup_shop(*SIZES[1]), genetic()
    yield "no setups, 50 x 20", replace(medium, setups=(None,) * len(medium.machines)), both()
    yield "shifts, 50 x 20", with_shifts(medium), both()
    yield "lots-40x25, ten objectives", generate_preset("lots-40x25", 1), both(objectives=TEN_OBJECTIVES)
    yield "assembly-100x50", generate_preset("assembly-100x50", 1), both()
