"""Makespans on the classic flexible job shops of `bounds.csv`, as gaps to the best known values."""

import csv
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from benchmarks import gaps
from benchmarks.gaps import Instance
from benchmarks.runs import Bench
from benchmarks.tables import print_table

PARTS = ("dispatching", "tabu_search", "relinking", "diversity", "workload_bias")
MIGRATION_GENERATIONS = 192


def instances(folder: Path, pattern: str | None, seconds: float) -> list[Instance]:
    """The rows whose name fits, or without a pattern those of the panel."""
    with (folder / "bounds.csv").open(newline="") as file:
        return [
            Instance(folder / "fjsp" / f"{row['instance']}.fjs", float(row["best_known"]), seconds)
            for row in csv.DictReader(file)
            if (re.fullmatch(pattern, row["instance"]) if pattern else row.get("in_panel", "1") == "1")
        ]


def makespans(bench: Bench, chosen: Sequence[Instance]) -> None:
    scores = gaps.measure(bench, bench.solvers, chosen)
    title = f"Makespans after {chosen[0].seconds:g} s"
    gaps.print_shops(title, [solver.name for solver in bench.solvers], scores, with_ratio=bool(bench.other))


def thesis(bench: Bench, chosen: Sequence[Instance]) -> None:
    variants = {name: {"algorithm": name} for name in ("2sga", "rga")}
    _compare_variants(bench, chosen, variants, f"{chosen[0].seconds:g} s")


def components(bench: Bench, chosen: Sequence[Instance]) -> None:
    without = {f"no {part}": {"hybrid": {part: False}} for part in PARTS}
    variants: dict[str, Any] = {"all": {}, "no migration": {"migration": {"density": 0}}, **without}
    _compare_variants(bench, chosen, variants, f"{chosen[0].seconds:g} s")


def migration(bench: Bench, chosen: Sequence[Instance]) -> None:
    """On a generation budget, which no load on the machine can disturb. It ends as the search converges."""
    budget = {"generations": MIGRATION_GENERATIONS, "time_limit": None}
    variants: dict[str, Any] = {"migration": budget, "isolated": {**budget, "migration": {"density": 0}}}
    _compare_variants(bench, chosen, variants, f"{bench.ranks} islands, {MIGRATION_GENERATIONS} generations")


def _compare_variants(
    bench: Bench, chosen: Sequence[Instance], variants: Mapping[str, Mapping[str, Any]], budget: str
) -> None:
    solvers = [bench.ours.variant(name, settings) for name, settings in variants.items()]
    scores = gaps.measure(bench, solvers, chosen)
    rows = [[row[0].instance.path.stem, *(gaps.mean_gap([score]) for score in row)] for row in scores]
    rows.append(["**mean**", *(f"**{gaps.mean_gap(column)}**" for column in zip(*scores, strict=True))])
    print_table(f"Gap in %, {budget}, mean of {bench.seeds} seeds", ["shop", *variants], rows)
