"""`hybrid` against PyJobShop on makespans: a table, and a plot of the gap against time."""

import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from statistics import fmean

import numpy as np
from matplotlib.figure import Figure

import fjsp_mpi
from benchmarks import gaps, pyjobshop_baseline
from benchmarks.cache import CacheEntry
from benchmarks.gaps import Instance, Score
from benchmarks.runs import Bench, Result, require_valid

TIME_FACTOR = 6  # PyJobShop gets this many times our seconds


def measure(bench: Bench, chosen: Sequence[Instance]) -> None:
    """Both solve a shop before either takes the next, since a machine's speed drifts."""
    if others := [instance for instance in chosen if instance.objectives != ("makespan",)]:
        raise SystemExit(f"The PyJobShop baseline minimizes the makespan, and {others[0].panel} does not.")
    seconds, ours, theirs = chosen[0].seconds, list[Score](), list[Score]()
    for instance in chosen:
        ours += gaps.measure(bench, [bench.ours], [replace(instance, seconds=seconds)])[0]
        longer = replace(instance, seconds=TIME_FACTOR * seconds)
        theirs.append(Score(longer, [_baseline(bench, longer)]))
    scores = list(zip(ours, theirs, strict=True))
    names = [f"hybrid, {seconds:g} s", f"PyJobShop, {TIME_FACTOR * seconds:g} s"]
    gaps.print_shops("Against PyJobShop", names, scores)
    ahead = sum(own.gap <= other.gap for own, other in scores)
    print(f"\nThe mean of hybrid is equal or better on {ahead} of {len(chosen)}.")
    _plot({"fjsp-mpi": ours, "PyJobShop": theirs}, bench.folder / "gap-against-time.svg")


def _baseline(bench: Bench, instance: Instance) -> Result:
    code = [version("pyjobshop"), version("ortools"), Path(pyjobshop_baseline.__file__)]
    entry = CacheEntry(bench.folder, instance.path.stem, [code, instance.path, instance.seconds, bench.ranks])
    if kept := entry.read():
        return Result(**kept)
    shop = fjsp_mpi.load_shop(instance.path)
    schedule, curve = pyjobshop_baseline.solve(shop, instance.seconds, bench.ranks, 1)
    result = Result(math.inf)
    if schedule:
        require_valid(shop, schedule)
        result = Result(max(row.end for row in schedule.operations), curve)
    print(f"{instance.path.stem}, PyJobShop: {result.value:.10g}", file=sys.stderr, flush=True)
    entry.write(asdict(result))
    return result


def _mean_gap_at(moment: float, scores: Sequence[Score]) -> float:
    """A run with no schedule yet counts as 100%, so that every point is a mean over all instances."""
    return 100 * fmean(
        min(1, score.instance.gap(run.at(moment))) for score in scores for run in score.results
    )


def _plot(solvers: Mapping[str, Sequence[Score]], path: Path) -> None:
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for name, scores in solvers.items():
        moments = np.geomspace(0.3, scores[0].instance.seconds, 60)
        axes.plot(moments, [_mean_gap_at(moment, scores) for moment in moments], label=name)
    axes.set(xscale="log", xlabel="seconds", ylabel="mean gap to best known (%)")
    axes.set_yscale("symlog", linthresh=1)
    axes.set_ylim(0, 110)
    axes.set_yticks([0, 0.5, 1, 3, 10, 30, 100], ["0", "0.5", "1", "3", "10", "30", "100"])
    axes.set_xticks([0.3, 1, 3, 10, 30, 60], ["0.3", "1", "3", "10", "30", "60"])
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, metadata={"Date": None})
    print(f"\nThe plot is {path}.")
