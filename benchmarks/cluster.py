"""Measures scaling, overhead, shared memory and recovery from kills, with the real program on real ranks.

    python -m benchmarks.cluster [scaling overhead many wide memory kills]

docs/scaling.md holds the figures and explains each measure.
"""

import argparse
import random
import signal
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from statistics import median
from timeit import repeat

import numpy as np

from fjsp_mpi.formats import save_shop
from fjsp_mpi.generator.random_shop import generate_preset
from fjsp_mpi.parallel.migration import draw_matrix
from fjsp_mpi.results.reader import open_run
from fjsp_mpi.search.tables import build_tables
from tests.ranks import SETUPS, assert_same_run, finish, rank_pids, send, solved, started, wait_until

ALGORITHMS = ("hybrid", "2sga")


def shop_file(preset, folder):
    path = folder / f"{preset}.h5"
    if not path.exists():
        save_shop(generate_preset(preset), path)
    return path


def fresh_run(*words, ranks, folder):
    return solved(*words, "-q", "--overwrite", "-n", ranks, cwd=folder)


def evaluation_rate(run):
    """From the first record to the last, which leaves out start-up."""
    history = run.history
    return (run.evaluations - history.evaluations[0].sum()) / (run.seconds - history.seconds[0].max())


def scaling(folder):
    """Stage 2 throughout and a fixed population, so that every run does the same kind of work."""
    shop = shop_file("setups-50x20", folder)
    for algorithm, population in zip(ALGORITHMS, (8, 200), strict=True):
        words = (shop, "--algorithm", algorithm, "--population", population, "--stage1-generations", 0)

        def rate(ranks, seconds=4, output="run.h5", words=words):
            limit = ("--time-limit", seconds, "-q", "--overwrite", "-n", ranks)
            return evaluation_rate(solved(*words, *limit, output=output, cwd=folder))

        def two_separate_runs():
            """What the machine gives to two processes that never communicate."""
            with ThreadPoolExecutor() as pool:
                return sum(pool.map(lambda name: rate(1, output=name), ("a.h5", "b.h5")))

        ones, twos, aparts = np.array([(rate(1), rate(2), two_separate_runs()) for _ in range(3)]).T
        print(f"{algorithm}: {median(twos):,.0f} evaluations/s on 2 ranks")
        print(
            f"  2 ranks over 1: {(twos / ones).round(2)}; 2 separate runs over 1: {(aparts / ones).round(2)}"
        )
        print(f"  48 ranks over 2: {rate(48, 30) / median(twos):.2f}", flush=True)


def overhead(folder):
    """All the time that islands do not evolve: migration, records, waiting and checkpoints."""
    for preset, algorithm in product(("setups-20x10", "setups-50x20"), ALGORITHMS):
        run = fresh_run(shop_file(preset, folder), "--algorithm", algorithm, ranks=2, folder=folder)
        seconds = run.provenance["seconds"]
        print(
            f"{preset}, {algorithm}: {1 - seconds['evolving'] / seconds['rounds']:.1%} outside the search, "
            f"of which checkpoints {seconds['checkpoints'] / seconds['rounds']:.1%}; "
            f"{run.migrations.total_matrices} migrations; start-up {run.history.seconds[0].max():.2f} s"
        )
    config = folder / "every_generation.yaml"
    config.write_text("{algorithm: 2sga, population: 4, generations: 3000, migration: {interval: 1}}")
    run = fresh_run(shop_file("setups-50x20", folder), "--config", config, ranks=2, folder=folder)
    seconds = run.provenance["seconds"]
    each = (seconds["rounds"] - seconds["evolving"] - seconds["checkpoints"]) / run.migrations.total_matrices
    print(f"one round with its migration: {each * 1e3:.2f} ms")
    print(f"a migrant: {build_tables(run.shop).chromosome.itemsize:,} bytes")
    print(f"drawing a matrix for 1,000 islands: {min(repeat(draw_for_1000, number=1)) * 1e3:.1f} ms")


def draw_for_1000():
    draw_matrix(0, 0, 1000, 2 / 1000)


def many(folder):
    for algorithm in ALGORITHMS:
        began = time.monotonic()
        words = (SETUPS, "--algorithm", algorithm, "--population", 200, "--generations", 300)
        run = fresh_run(*words, ranks=48, folder=folder)
        print(
            f"{algorithm}, 48 ranks: makespan {run.best.objectives['makespan']} in "
            f"{time.monotonic() - began:.1f} s, of which start-up {run.history.seconds[0].max():.1f} s"
        )


def wide(folder):
    began = time.monotonic()
    run = fresh_run(SETUPS, "--algorithm", "2sga", "--generations", 100, ranks=128, folder=folder)
    history, expected = run.history, [*range(65), *range(66, 101, 2)]
    assert history.generation.T.tolist() == [expected] * 128
    assert (np.diff(history.best, axis=0) <= 0).all() and (np.diff(history.evaluations, axis=0) > 0).all()
    assert history.best.min() == run.best.objectives["makespan"] and set(run.migrations.generation) == {
        30,
        60,
        90,
    }
    print(f"128 ranks: a correct history of {history.best.shape} in {time.monotonic() - began:.1f} s")


def memory(folder):
    """The proportional set size (PSS) divides each shared page among the processes that map it."""
    shop, path = shop_file("setups-140x80", folder), folder / "memory.h5"
    size = sum(array.nbytes for array in build_tables(generate_preset("setups-140x80")).arrays.values())
    words = ("solve", shop, "-o", path, "-n", 8, "--time-limit", 600, "--checkpoint-every", 3)
    with started(*words, cwd=folder) as process:
        wait_until(lambda: path.exists() and open_run(path).generations > 5, process)
        ranks = [mappings(pid) for pid in rank_pids(process)]
        process.send_signal(signal.SIGINT)
        finish(process)
    # The window is the shared mapping whose size is nearest to that of the tables.
    windows = [min((m for m in rank if m["shared"]), key=lambda m: abs(m["Size"] - size)) for rank in ranks]
    totals = [sum(mapping["Pss"] for mapping in rank) / 1e6 for rank in ranks]
    print(
        f"tables {size / 1e6:.1f} MB; "
        f"their window on 8 ranks: PSS {sum(m['Pss'] for m in windows) / 1e6:.1f} MB, "
        f"RSS {sum(m['Rss'] for m in windows) / 1e6:.1f} MB; "
        f"whole PSS of rank 0 {totals[0]:.0f} MB, of each other rank {median(totals[1:]):.0f} MB"
    )


def mappings(pid):
    found = []
    for words in map(str.split, Path(f"/proc/{pid}/smaps").read_text().splitlines()):
        if not words[0].endswith(":"):
            found.append({"shared": words[1].endswith("s")})
        elif words[-1] == "kB":
            found[-1][words[0][:-1]] = int(words[1]) * 1024
    return found


def kills(folder, count=20):
    """One run is killed again and again, with checkpoints so close that many kills land inside a write."""
    shop, path, rng = shop_file("setups-20x10", folder), folder / "killed.h5", random.Random(1)
    words = (shop, "-n", 2, "--resume", "--stage1-generations", 50)
    inside_a_write, generations = 0, [0]
    for _ in range(count):
        with started(
            "solve", *words, "-o", path, "--generations", 10**9, "--checkpoint-every", 0.05, cwd=folder
        ) as run:
            while "evaluations" not in run.stdout.readline():
                assert run.poll() is None, finish(run)
            time.sleep(rng.uniform(0.2, 0.8))
            pids = rank_pids(run)
            send(rng.choice([pids, pids[:1], pids[1:]]), signal.SIGKILL)
            assert finish(run).returncode != 0
        inside_a_write += any(folder.glob(".killed.h5.*.tmp"))
        generations.append(open_run(path).generations)
    words += ("--generations", generations[-1] + 100)
    assert_same_run(solved(*words, output=path, cwd=folder), solved(*words, output="calm.h5", cwd=folder))
    print(
        f"{count} kills, {inside_a_write} inside a write, up to generation {generations[-1]}: "
        "all readable, and the same schedule, history and migrations as an undisturbed run"
    )


def main():
    measures = {measure.__name__: measure for measure in (scaling, overhead, many, wide, memory, kills)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="MEASURE", help=f"default: all of {', '.join(measures)}")
    names = parser.parse_args().names or measures
    if unknown := set(names) - set(measures):
        parser.error(f"unknown measure {min(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            print(f"== {name}", flush=True)
            measures[name](Path(folder))


if __name__ == "__main__":
    main()
