"""A breakdown in a generated shop of 50 jobs and 20 machines: rescheduling against its two alternatives.

For each seed a shop is generated and solved. A quarter into the plan, the machine with the most work left
breaks down for a fifth of the makespan. Runs have one island each, and two go on at a time.
"""

import json
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean

from fjsp_mpi.formats import save_shop
from fjsp_mpi.generator.random_shop import generate_preset
from fjsp_mpi.model.objectives import objective_values
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.replanning.changes import changes_of
from fjsp_mpi.replanning.plan_replay import pushed_right
from fjsp_mpi.results.reader import open_run

PRESET = "setups-50x20"
SEEDS = range(1, 6)
FIRST_PLAN_SECONDS = 30
# Name: seconds, whether from the old plan, and more flags.
WAYS = {
    "reschedule, 5 s, makespan only": (5, True, ["--stability", 0]),
    "reschedule, 5 s, default stability": (5, True, []),
    "cold start, 30 s, makespan only": (30, False, ["--stability", 0]),
}


def fjsp(*words):
    subprocess.run([sys.executable, "-m", "fjsp_mpi", *map(str, words), "--quiet"], check=True)


def figures(shop, schedule):
    if violations := verify(shop, schedule):
        raise RuntimeError(f"invalid schedule: {violations[0]}")
    values, changes = objective_values(shop, schedule.operations), changes_of(shop, schedule)
    return values["makespan"], values["stability"], len(changes.reassigned)


def first_plan(folder, seed):
    shop, path = folder / f"shop-{seed}.h5", folder / f"plan-{seed}.h5"
    save_shop(generate_preset(PRESET, seed), shop)
    fjsp("solve", shop, "-o", path, "--time-limit", FIRST_PLAN_SECONDS, "--seed", seed)
    run = open_run(path)
    makespan = run.best.objectives["makespan"]
    at, work_left = round(makespan / 4), Counter()
    for row in run.best.operations:
        work_left[row.machine] += max(0, row.end - max(at, row.setup_start))
    breakdown = {"machine": work_left.most_common(1)[0][0], "duration": round(makespan / 5)}
    (folder / f"events-{seed}.json").write_text(json.dumps({"breakdowns": [breakdown]}))
    return run, at


def new_plan(folder, seed, at, way):
    seconds, warm_start, flags = WAYS[way]
    stem = f"new-{seed}-{list(WAYS).index(way)}"
    config, output = folder / f"{stem}.json", folder / f"{stem}.h5"
    config.write_text(json.dumps({"time_limit": seconds, "seed": seed, "warm_start": warm_start}))
    events = ["--at", at, "--events", folder / f"events-{seed}.json"]
    fjsp("reschedule", folder / f"plan-{seed}.h5", *events, "--config", config, *flags, "-o", output)
    return open_run(output)


def main():
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(2) as pool:
        folder = Path(name)
        plans = dict(zip(SEEDS, pool.map(lambda seed: first_plan(folder, seed), SEEDS), strict=True))
        longest_first = sorted(WAYS, key=lambda way: -WAYS[way][0])
        jobs = {
            (way, seed): pool.submit(new_plan, folder, seed, plans[seed][1], way)
            for way in longest_first
            for seed in SEEDS
        }
        results = defaultdict(list)
        for seed, (before, _) in plans.items():
            results["the old plan, without the breakdown"].append((before.best.objectives["makespan"], 0, 0))
            runs = {way: jobs[way, seed].result() for way in WAYS}
            shop = next(iter(runs.values())).shop
            results["pushed to the right"].append(figures(shop, pushed_right(before.shop, shop)))
            for way, run in runs.items():
                results[way].append(figures(run.shop, run.best))
    print("| Plan | Makespan | Stability | Changed machine | Makespan by seed |\n|---|---|---|---|---|")
    for way, rows in results.items():
        means = " | ".join(f"{fmean(column):,.0f}" for column in zip(*rows, strict=True))
        print(f"| {way} | {means} | {', '.join(f'{row[0]:.0f}' for row in rows)} |")


if __name__ == "__main__":
    main()
