"""`hybrid` against `2sga` on shops with the features that no public instance has."""

import random
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.runs import Bench
from benchmarks.tables import print_table
from fjsp_mpi.formats import save_shop
from fjsp_mpi.generator.random_shop import generate_preset
from fjsp_mpi.model.objectives import OBJECTIVES
from fjsp_mpi.model.shop import Calendar, Shop

DATA = Path(__file__).parents[1] / "data"
SHOP_SEED = 2  # the search was tuned on seed 1
TEN = list(OBJECTIVES[:10])

# A case is a preset, with "+downtime" or "+shifts" added, and its objectives.
FEATURE_CASES = {
    "setups-20x10": None,
    "setups-70x30": None,
    "setups-140x80": None,
    "lots-60x30": None,
    "lots-40x25": TEN,
    "delays-5": None,
    "assembly-100x50": None,
}
CLOSING_CASES = {"setups-20x10+downtime": None, "setups-50x20+downtime": None, "setups-50x20+shifts": None}


def shop_file(bench: Bench, case: str) -> Path:
    path = bench.folder / f"{case}.h5"
    if not path.exists():
        preset, _, addition = case.partition("+")
        shop = generate_preset(preset, SHOP_SEED)
        save_shop(
            {"downtime": with_downtime, "shifts": with_shifts}[addition](shop) if addition else shop, path
        )
    return path


def against_2sga(bench: Bench, cases: Mapping[str, list[str] | None], seconds: float) -> None:
    rows, gains = [], []
    for case, objectives in cases.items():
        path, common = shop_file(bench, case), {"objectives": objectives}
        ours, theirs = (
            np.mean([run.value for run in bench.solve_seeds(path, seconds, {**common, "algorithm": name})])
            for name in ("hybrid", "2sga")
        )
        gains.append(100 * (1 - ours / theirs))
        rows.append(
            [case, "ten" if objectives else "default", f"{ours:.0f}", f"{theirs:.0f}", f"{gains[-1]:.1f}"]
        )
    rows.append(["**mean**", "", "", "", f"**{np.mean(gains):.1f}**"])
    header = ["shop", "objectives", "hybrid", "2sga", "better by %"]
    print_table(f"Generated shops, {seconds:g} s, mean of {bench.seeds} seeds", header, rows)


def with_shifts(shop: Shop) -> Shop:
    """Two shifts on five days a week and twelve holidays in the first year, with time in minutes."""
    shifts = tuple((1440.0 * day + 360, 1440.0 * day + 1320) for day in range(5))
    holidays = tuple((1440.0 * day, 1440.0 * (day + 1)) for day in range(9, 365, 30))
    machines = tuple(replace(machine, calendar="plant") for machine in shop.machines)
    calendars = (Calendar("plant", shifts, holidays),)
    return replace(shop, machines=machines, time_unit="minutes", calendars=calendars)


def with_downtime(shop: Shop) -> Shop:
    """Each machine stops for one to eight hours, about once in a day and a half."""
    draw = random.Random(SHOP_SEED).randint

    def stops() -> tuple[tuple[float, float], ...]:
        return tuple((begin, begin + draw(60, 480)) for begin in (float(draw(0, 20_000)) for _ in range(10)))

    return replace(shop, machines=tuple(replace(machine, downtime=stops()) for machine in shop.machines))


def prototypes(bench: Bench) -> None:
    rows = [
        [name, seconds, algorithm, " ".join(f"{run.value:.6g}" for run in runs)]
        for name, seconds in (("lot_streaming", 15), ("assembly", 10))
        for algorithm in ("2sga", "hybrid")
        for runs in [bench.solve_seeds(DATA / f"{name}.yaml", seconds, {"algorithm": algorithm})]
    ]
    print_table("The thesis's prototype shops", ["shop", "seconds", "algorithm", "value by seed"], rows)
