"""`hybrid` against `2sga` on shops with the features that no public instance has."""

from pathlib import Path

import numpy as np

from benchmarks.runs import Bench
from benchmarks.tables import print_table
from fjsp_mpi.formats import save_shop
from fjsp_mpi.model.objectives import OBJECTIVES
from fjsp_mpi.studies.generator import generate_preset

DATA = Path(__file__).parents[1] / "data"
SHOP_SEED = 2  # the search was tuned on seed 1
CASES = {
    "setups-20x10": None,
    "setups-70x30": None,
    "setups-140x80": None,
    "lots-60x30": None,
    "lots-40x25": list(OBJECTIVES[:10]),
    "delays-5": None,
    "assembly-100x50": None,
}


def shop_file(bench: Bench, preset: str) -> Path:
    path = bench.folder / f"{preset}.h5"
    if not path.exists():
        save_shop(generate_preset(preset, SHOP_SEED), path)
    return path


def against_2sga(bench: Bench, seconds: float) -> None:
    rows, gains = [], []
    for preset, objectives in CASES.items():
        path, common = shop_file(bench, preset), {"objectives": objectives}
        ours, theirs = (
            np.mean(
                [run.value for run in bench.solve_seeds(path, seconds, {**common, "algorithm": algorithm})]
            )
            for algorithm in ("hybrid", "2sga")
        )
        gains.append(100 * (1 - ours / theirs))
        rows.append(
            [preset, "ten" if objectives else "default", f"{ours:.0f}", f"{theirs:.0f}", f"{gains[-1]:.1f}"]
        )
    rows.append(["**mean**", "", "", "", f"**{np.mean(gains):.1f}**"])
    header = ["preset", "objectives", "hybrid", "2sga", "better by %"]
    print_table(f"Generated shops, {seconds:g} s, mean of {bench.seeds} seeds", header, rows)


def prototypes(bench: Bench) -> None:
    rows = [
        [name, seconds, algorithm, " ".join(f"{run.value:.6g}" for run in runs)]
        for name, seconds in (("lot_streaming", 15), ("assembly", 10))
        for algorithm in ("2sga", "hybrid")
        for runs in [bench.solve_seeds(DATA / f"{name}.yaml", seconds, {"algorithm": algorithm})]
    ]
    print_table("The thesis's prototype shops", ["shop", "seconds", "algorithm", "value by seed"], rows)
