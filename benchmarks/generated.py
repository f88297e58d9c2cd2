"""Generated shops with setups, sublots, assemblies, due dates and closed periods, and the thesis's own."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, geometric_mean

from benchmarks.checkouts import DATA
from benchmarks.runs import Bench, Result
from benchmarks.shops import TEN_OBJECTIVES, shop_file
from benchmarks.tables import print_table

OBJECTIVES = {"default": None, "ten": TEN_OBJECTIVES, "tardiness": ("total_tardiness",)}


@dataclass(frozen=True)
class Case:
    shop: str
    seconds: float
    objectives: str = "default"


CASES = (
    Case("setups-20x10", 30),
    Case("setups-70x30", 30),
    Case("setups-140x80", 30),
    Case("lots-60x30", 30),
    Case("lots-40x25", 30, "ten"),
    Case("delays-5", 30),
    Case("assembly-100x50", 30),
    Case("setups-20x10+downtime", 10),
    Case("setups-50x20+downtime", 10),
    Case("setups-50x20+shifts", 10),
    Case("lots-40x25+due", 10, "tardiness"),
    Case("setups-20x10+due+shifts", 10, "tardiness"),
)


def measure(bench: Bench, cases: Sequence[Case]) -> None:
    """Against the other checkout, or without one against `2sga`."""
    solvers = bench.solvers
    if not bench.other:
        solvers = [bench.ours.variant(name, {"algorithm": name}) for name in ("hybrid", "2sga")]
    rows, ratios = [], []
    for case in cases:
        settings = {"time_limit": case.seconds, "objectives": OBJECTIVES[case.objectives]}
        ours, other = map(_mean, bench.compare(solvers, shop_file(bench.scratch, case.shop), settings))
        ratios.append(ours / other)
        figures = [f"{ours:.0f}", f"{other:.0f}", f"{ratios[-1]:.4f}"]
        rows.append([case.shop, case.objectives, f"{case.seconds:g}", *figures])
    rows.append(["**geometric mean**", "", "", "", "", f"**{geometric_mean(ratios):.4f}**"])
    header = ["shop", "objectives", "seconds", *(solver.name for solver in solvers), "ratio"]
    print_table(f"Generated shops, mean of {bench.seeds} seeds", header, rows)


def prototypes(bench: Bench, seconds: float | None) -> None:
    solvers, rows = [bench.ours.variant(name, {"algorithm": name}) for name in ("2sga", "hybrid")], []
    for name, limit in (("lot_streaming", seconds or 15), ("assembly", seconds or 10)):
        results = bench.compare(solvers, DATA / f"{name}.yaml", {"time_limit": limit})
        rows.append([name, f"{limit:g}", *(" ".join(f"{run.value:.6g}" for run in runs) for runs in results)])
    header = ["shop", "seconds", *(solver.name for solver in solvers)]
    print_table("The thesis's prototype shops, by seed", header, rows)


def _mean(results: Sequence[Result]) -> float:
    for result in results:
        if result.refusal:
            raise SystemExit(f"a generated shop was refused: {result.refusal}")
    return fmean(result.value for result in results)
