"""Speed and memory of the kernels. Times are CPU time."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.generated import shop_file, with_shifts
from benchmarks.runs import Bench
from benchmarks.tables import print_table
from fjsp_mpi._kernels import decoder, plain_decoder, rng, starts
from fjsp_mpi._kernels import shop as shop_kernel
from fjsp_mpi.generator.options import PRESETS
from fjsp_mpi.generator.random_shop import generate
from fjsp_mpi.model.objectives import OBJECTIVES
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.search.defaults import resolve
from fjsp_mpi.search.island import Island, kernel_path, scales
from fjsp_mpi.search.tables import build_tables
from fjsp_mpi.search.to_schedule import schedule_of

# Jobs, machines, operations per job and machines per operation, as the reference decoder takes them.
SIZES = ((50, 20, 12, 7), (140, 80, 30, 10))
POPULATION = 2000


def setup_shop(jobs: int, machines: int, operations: int, options: int) -> Shop:
    sizes = {"operations": (operations, operations), "alternatives": (options, options)}
    return generate(replace(PRESETS["setups-50x20"], jobs=jobs, machines=machines, **sizes), 1)


def started_island(shop: Shop, **changes: Any) -> Island:
    tables = build_tables(shop)
    settings = resolve(Settings().updated({"generations": 10**9, **changes}), shop, tables, 1)
    island = Island(tables, settings, 0, lambda: 0.0)
    island.set_scales(scales(settings, island.populate()))
    return island


def cost(island: Island, seconds: float = 0.7) -> tuple[float, float]:
    """Nanoseconds per evaluation and per generation."""
    first, began = island.record(), time.process_time()
    island.evolve(10**9, lambda: time.process_time() - began > seconds)
    spent, last = 1e9 * (time.process_time() - began), island.record()
    return spent / (last.evaluations - first.evaluations), spent / (last.generation - first.generation)


def best_of_three(measure: Callable[[], float]) -> float:
    return min(measure() for _ in range(3))


def reference_times(reference: Path, size: tuple[int, ...]) -> list[float]:
    """The program takes the size and the population, and prints lines `stageN_tuned NANOSECONDS`."""
    command = [str(reference.resolve()), *map(str, size), str(POPULATION)]
    words = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    return [float(words[words.index(f"stage{stage}_tuned") + 1]) for stage in (1, 2)]


def generation_speed(reference: Path | None) -> None:
    """A whole `2sga` generation per decoded gene, beside a C decoder alone: the medians of five turns."""
    rows = []
    for size in SIZES:
        shop = setup_shop(*size)
        islands = [
            started_island(shop, algorithm="2sga", population=POPULATION, stage1_generations=switch)
            for switch in (10**9, 0)
        ]
        ours, theirs = [], []
        for _ in range(5):  # in turns, so that both meet the same noise
            ours.append([cost(island, 1)[0] / shop.operation_count for island in islands])
            theirs.append(reference_times(reference, size) if reference else [np.nan] * 2)
        for stage, (own, tuned) in enumerate(
            zip(np.median(ours, 0), np.median(theirs, 0), strict=True), start=1
        ):
            beside = [f"{tuned:.1f}", f"{own / tuned:.2f}"] if reference else ["", ""]
            rows.append([f"{size[0]} x {size[1]}", stage, f"{own:.1f}", *beside])
    print_table("A 2sga generation per decoded gene", ["shop", "stage", "ns", "reference ns", "ratio"], rows)


def growth() -> None:
    """Time per generation against the number of genes, on shops with every feature in use."""
    rows = []
    for preset, objectives in (("lots-100x50", list(OBJECTIVES[:10])), ("assembly-100x50", None)):
        for jobs in (25, 50, 100):
            options = replace(
                PRESETS[preset], jobs=jobs, final_assemblies=jobs // 10 if objectives is None else None
            )
            shop = generate(options, 1)
            tables, per_gene = build_tables(shop), []
            for switch in (10**9, 0):
                changes = {"objectives": objectives, "population": 200, "stage1_generations": switch}
                island = started_island(shop, algorithm="2sga", **changes)
                per_gene.append(
                    best_of_three(lambda island=island: cost(island, 0.2)[1]) / 200 / tables.gene_count
                )
                if violations := verify(shop, schedule_of(tables, shop, island.champion())):
                    raise AssertionError(violations[0])
            rows.append([preset, jobs, tables.gene_count, *(f"{value:.1f}" for value in per_gene)])
    print_table("A 2sga generation per gene, in ns", ["preset", "jobs", "genes", "stage 1", "stage 2"], rows)


def instruction_sets() -> None:
    """A whole generation of stage 1, with and without AVX2, on 50 x 40 shops without setups."""
    rows = []
    for options in (7, 20):
        shop, islands = replace(setup_shop(50, 40, 12, options), setups=(None,) * 40), []
        for portable in ("1", "0"):
            os.environ["FJSP_MPI_PORTABLE"] = portable
            islands.append(started_island(shop, algorithm="2sga", population=200, stage1_generations=10**9))
        slow, fast = np.min([[cost(island, 0.3)[0] for island in islands] for _ in range(3)], axis=0)
        rows.append([options, kernel_path(), f"{slow / fast:.2f}"])
    print_table("Speed of stage 1 over the portable path", ["machines per operation", "path", "ratio"], rows)


def closed_periods() -> None:
    """Each decoder alone, on one shop without and with shifts: the medians of 40 turns."""
    shop, rows = setup_shop(*SIZES[0]), []

    def timer(variant: Shop, kind: Any, greedy: bool) -> Callable[[], float]:
        tables = build_tables(variant)
        kernel_tables, chromosomes = shop_kernel.ShopTables(tables), np.zeros(200, tables.chromosome)
        starts.Starts(kernel_tables, rng.Stream(1, 0), False).fill(chromosomes)
        kernel = kind(kernel_tables)

        def nanoseconds() -> float:
            began = time.process_time()
            kernel.decode_all(chromosomes, greedy)
            return 1e9 * (time.process_time() - began) / len(chromosomes) / shop.operation_count

        return nanoseconds

    for name, kind in (("makespan only", plain_decoder.PlainDecoder), ("all objectives", decoder.Decoder)):
        for stage in (1, 2):
            timers = [timer(variant, kind, stage == 1) for variant in (shop, with_shifts(shop))]
            without, closing = np.median([[each() for each in timers] for _ in range(40)], axis=0)
            rows.append([name, stage, f"{without:.1f}", f"{closing:.1f}", f"{closing / without:.2f}"])
    print_table(
        "Decoding per gene at 50 x 20, in ns", ["decoder", "stage", "no shifts", "shifts", "ratio"], rows
    )


def memory(bench: Bench) -> None:
    """The largest peak resident size of the two ranks of a real run."""
    shop, program = shop_file(bench, "setups-140x80"), [sys.executable, "-m", "fjsp_mpi"]
    peak = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    rows = []
    for algorithm in ("2sga", "hybrid"):
        flags = ["--algorithm", algorithm, "--population", str(POPULATION), "--generations", "4", "-n", "2"]
        solve = [*program, "solve", shop, *flags, "-o", bench.folder / "memory.h5", "--overwrite"]
        kilobytes = subprocess.run(
            [sys.executable, "-c", peak, *solve], check=True, capture_output=True
        ).stdout
        rows.append([algorithm, round(int(kilobytes) / 1000)])
    print_table("Peak memory per rank at 140 x 80, population 2000", ["algorithm", "MB"], rows)


def measure(bench: Bench, reference: Path | None) -> None:
    generation_speed(reference)
    instruction_sets()
    growth()
    closed_periods()
    memory(bench)
