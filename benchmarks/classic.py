"""Makespans on public instances, as gaps to the best known values."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.runs import Bench, Result
from benchmarks.tables import print_table

PARTS = ("dispatching", "tabu_search", "relinking", "diversity", "workload_bias")


@dataclass(frozen=True)
class Instance:
    name: str
    path: Path
    best_known: float
    in_panel: bool

    def gap(self, results: Sequence[Result]) -> float:
        """Of the mean, in percent."""
        return 100 * (float(np.mean([result.value for result in results])) / self.best_known - 1)


def instances(folder: Path, pattern: str) -> list[Instance]:
    """The rows of `folder`/bounds.csv whose name fits. Each has its file in `folder`/fjsp/."""
    with (folder / "bounds.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if re.fullmatch(pattern, row["instance"])]
    return [
        Instance(
            name, folder / "fjsp" / f"{name}.fjs", float(row["best_known"]), row.get("in_panel", "1") == "1"
        )
        for row in rows
        for name in [row["instance"]]
    ]


def gaps(
    bench: Bench, chosen: Sequence[Instance], seconds: float, variants: Mapping[str, Any], budget: str = ""
) -> None:
    """A column of gaps for each variant of the settings."""
    table = [
        [one.gap(bench.solve_seeds(one.path, seconds, each)) for each in variants.values()] for one in chosen
    ]
    rows = [[one.name, *(f"{gap:.2f}" for gap in row)] for one, row in zip(chosen, table, strict=True)]
    rows.append(["**mean**", *(f"**{gap:.3f}**" for gap in np.mean(table, axis=0))])
    title = f"Gap in %, {budget or f'{seconds:g} s'}, mean of {bench.seeds} seeds"
    print_table(title, ["instance", *variants], rows)


def components(bench: Bench, chosen: Sequence[Instance], seconds: float) -> None:
    without = {f"no {part}": {"hybrid": {part: False}} for part in PARTS}
    gaps(bench, chosen, seconds, {"all": {}, "no migration": {"migration": {"density": 0}}, **without})


def migration(bench: Bench, chosen: Sequence[Instance]) -> None:
    """On a generation budget, which no load on the machine can disturb. It ends as the search converges."""
    budget = {"generations": 192, "time_limit": None}
    variants = {"migration": budget, "isolated": {**budget, "migration": {"density": 0}}}
    gaps(bench, chosen, 0, variants, f"{bench.ranks} islands, 192 generations")


def panel(bench: Bench, chosen: Sequence[Instance], seconds: float) -> None:
    """`hybrid` against PyJobShop, which gets six times as long."""
    ours = {one: bench.solve_seeds(one.path, seconds) for one in chosen}
    theirs = {one: [bench.pyjobshop(one.path, 6 * seconds)] for one in chosen}
    rows: list[list[object]] = [
        [one.name, f"{one.best_known:g}", " ".join(f"{result.value:g}" for result in ours[one]),
         f"{one.gap(ours[one]):.2f}", f"{theirs[one][0].value:g}", f"{one.gap(theirs[one]):.2f}"]
        for one in chosen
    ]  # fmt: skip
    means = [f"**{np.mean([one.gap(side[one]) for one in chosen]):.2f}**" for side in (ours, theirs)]
    rows.append(["**mean**", "", "", means[0], "", means[1]])
    header = [
        "instance",
        "best known",
        f"hybrid, {seconds:g} s",
        "gap %",
        f"PyJobShop, {6 * seconds:g} s",
        "gap %",
    ]
    print_table("The panel", header, rows)
    ahead = sum(one.gap(ours[one]) <= one.gap(theirs[one]) for one in chosen)
    print(f"\nThe mean of hybrid is equal or better on {ahead} of {len(chosen)}.")
    _plot(
        {"fjsp-mpi": (ours, seconds), "PyJobShop": (theirs, 6 * seconds)},
        bench.folder / "gap-against-time.svg",
    )


def _plot(solvers: Mapping[str, tuple[Mapping[Instance, list[Result]], float]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for name, (results, seconds) in solvers.items():
        moments = np.geomspace(0.3, seconds, 60)
        # A run with no schedule yet counts as 100%, so that every point is a mean over all instances.
        curve = [
            np.mean(
                [min(100, one.gap([Result(run.at(moment))])) for one, runs in results.items() for run in runs]
            )
            for moment in moments
        ]
        axes.plot(moments, curve, label=name)
    axes.set(xscale="log", xlabel="seconds", ylabel="mean gap to best known (%)")
    axes.set_yscale("symlog", linthresh=1)
    axes.set_ylim(0, 110)
    axes.set_yticks([0, 0.5, 1, 3, 10, 30, 100], ["0", "0.5", "1", "3", "10", "30", "100"])
    axes.set_xticks([0.3, 1, 3, 10, 30, 60], ["0.3", "1", "3", "10", "30", "60"])
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, metadata={"Date": None})
    print(f"\nThe plot is {path}.")
