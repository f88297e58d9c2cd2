"""Whether two checkouts give the same results, bit for bit, on a generation budget."""

import json
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import fjsp_mpi
from benchmarks.checkouts import DATA, ROOT, require_success
from benchmarks.runs import Bench, Solver, merged
from benchmarks.shops import TEN_OBJECTIVES
from benchmarks.tables import print_table

ALGORITHMS = ("hybrid", "2sga", "rga")
SEEDS = (1, 2)
# Short generations and early migrations, so that a small budget reaches both stages and several exchanges.
SETTINGS = {"population": 16, "migration": {"interval": 4}, "stop_at_bound": False}
BREAKDOWN = ["2027-03-23 10:00", str(ROOT / "docs/examples/week_events.yaml")]
# One process makes all the runs on one rank, since start-up would take longer than they do.
_THROUGH_THE_API = """
import json, sys, fjsp_mpi
for shop, config, events, output in json.load(open(sys.argv[1])):
    run = fjsp_mpi.solve(shop, config=config, output=output, overwrite=True)
    if events:
        fjsp_mpi.reschedule(run, *events, config=config, output=output + ".new.h5", overwrite=True)
"""


def shops() -> list[Path]:
    return sorted(path for path in DATA.iterdir() if path.suffix != ".md")


def measure(bench: Bench, chosen: Sequence[Path], generations: int) -> None:
    """Exits with 1 if anything differs. Shops with keys that are new to the other checkout are left out."""
    if unread := [shop for shop in chosen if bench.solvers[-1].checkout.program("check", shop).returncode]:
        print(f"The other checkout cannot read {', '.join(shop.name for shop in unread)}.")
    if not (chosen := [shop for shop in chosen if shop not in unread]):
        raise SystemExit("No shop is left to compare.")
    ours, theirs = (_runs(bench, solver, chosen, generations) for solver in bench.solvers)
    rows = []
    for case, runs in ours.items():
        found = {name for pair in zip(runs, theirs[case], strict=True) for name in differences(*pair)}
        rows.append([case, len(runs), ", ".join(sorted(found)) or "nothing"])
    print_table(f"Results after {generations} generations", ["case", "runs", "what differs"], rows)
    if any(row[-1] != "nothing" for row in rows):
        raise SystemExit("The results differ.")


def differences(ours: fjsp_mpi.Run, theirs: fjsp_mpi.Run) -> list[str]:
    """An objective that only our run has is no difference."""

    def parts(run: fjsp_mpi.Run) -> dict[str, object]:
        return {
            "schedule": run.best.operations,
            "objectives": [run.fitness, *(run.best.objectives.get(name) for name in theirs.best.objectives)],
            "history": run.history.best.tolist(),
            "Pareto front": [schedule.operations for schedule in run.archive],
        }

    # A float's repr is exact, and unlike == it tells 0.0 from -0.0.
    own, other = parts(ours), parts(theirs)
    return [name for name in own if repr(own[name]) != repr(other[name])]


def _runs(
    bench: Bench, solver: Solver, chosen: Sequence[Path], generations: int
) -> dict[str, list[fjsp_mpi.Run]]:
    def config(algorithm: str, seed: int, more: Mapping[str, Any]) -> dict[str, Any]:
        own = {**SETTINGS, "generations": generations, "algorithm": algorithm, "seed": seed, **more}
        return merged(own, solver.settings)

    cases: dict[str, tuple[Path, Mapping[str, Any]]] = {shop.name: (shop, {}) for shop in chosen}
    if (lots := DATA / "lot_streaming.yaml") in chosen:
        cases[f"{lots.name}, ten objectives"] = (lots, {"objectives": TEN_OBJECTIVES})
    calls: list[object] = []
    outputs: dict[str, list[str]] = {}
    for (case, (shop, more)), algorithm, seed in product(cases.items(), ALGORITHMS, SEEDS):
        output = str(bench.scratch / f"same-{len(calls)}.h5")
        events = BREAKDOWN if shop.name == "week_plan.yaml" else None
        calls.append([str(shop), config(algorithm, seed, more), events, output])
        outputs.setdefault(case, []).append(output)
        if events:
            outputs.setdefault(f"{case}, rescheduled", []).append(f"{output}.new.h5")
    (bench.scratch / "calls.json").write_text(json.dumps(calls))
    require_success(solver.checkout.python("-c", _THROUGH_THE_API, bench.scratch / "calls.json"))
    runs = {case: [fjsp_mpi.open_run(path) for path in paths] for case, paths in outputs.items()}
    shop = lots if lots in chosen else chosen[0]
    runs[f"{shop.name}, {bench.ranks} ranks"] = [
        bench.run(solver, ["solve", shop], config(algorithm, SEEDS[0], {})) for algorithm in ALGORITHMS
    ]
    return runs
