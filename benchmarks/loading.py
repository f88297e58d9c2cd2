"""Time and memory to load shops: HDF5 against JSON, and growth with size in each format.

Run with `python -m benchmarks.loading`. Each load has a process of its own, so that its peak memory shows.
With `--against CHECKOUT`, it compares the time to load tables with that checkout's, which needs no kernels.
"""

import argparse
import importlib
import multiprocessing
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks.tables import print_table
from fjsp_mpi import load_shop, save_shop
from fjsp_mpi.generator.options import ShopOptions
from fjsp_mpi.generator.random_shop import generate

LARGEST: dict[str, Any] = {"jobs": 140, "machines": 80, "operations": (20, 40), "alternatives": (4, 15)}
# Run in a checkout's own folder, so that its package is the one imported. Late imports count as loading.
_TIMED_LOAD = """
import sys, time
from fjsp_mpi.formats import load_shop
start = time.process_time()
load_shop(sys.argv[1])
print(time.process_time() - start)
"""


def _peak_megabytes() -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def _load(path: Path) -> tuple[float, float]:
    for module in ("openpyxl", "fjsp_mpi.formats.hdf5_shop", "fjsp_mpi.formats.sheets.reader"):
        importlib.import_module(module)
    memory, start = _peak_megabytes(), time.process_time()
    load_shop(path)
    return time.process_time() - start, _peak_megabytes() - memory


def measure(path: Path, repeats: int = 1) -> tuple[float, float]:
    """The least CPU seconds, and the megabytes that loading adds to the process's peak."""
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        return min(pool.apply(_load, (path,)) for _ in range(repeats))


def compare_with_json(folder: Path) -> None:
    shop = generate(ShopOptions(**LARGEST, setups="operations"))
    setups = sum(table.matrix.size for table in shop.setups if table)
    rows, seconds = [], {}
    for name in ("full.json", "full.h5"):
        save_shop(shop, folder / name)
        seconds[name], memory = measure(folder / name, repeats=2)
        size = (folder / name).stat().st_size / 2**20
        rows.append([name, f"{size:.0f}", f"{seconds[name]:.2f}", f"{memory:.0f}"])
    title = f"{shop.operation_count:,} operations, {setups:,} setups"
    print_table(title, ["file", "MB on disk", "seconds", "MB"], rows)
    print(f"\nHDF5 is {seconds['full.json'] / seconds['full.h5']:.1f} times as fast")


def growth(folder: Path) -> None:
    for factor in (1, 3, 10):
        shop = generate(replace(ShopOptions(**LARGEST, setups="families"), jobs=140 * factor))
        count, rows = shop.operation_count, []
        for name in ("shop.h5", "shop.json", "shop.yaml", "csv", "shop.xlsx"):
            save_shop(shop, folder / name)
            seconds, memory = measure(folder / name)
            each = [f"{1e6 * seconds / count:.0f}", f"{1024 * memory / count:.1f}"]
            rows.append([name, f"{seconds:.2f}", f"{memory:.0f}", *each])
        header = ["file", "seconds", "MB", "us per operation", "kB per operation"]
        print_table(f"{count:,} operations, family setups", header, rows)


def _seconds_in(checkout: Path, path: Path) -> float:
    command = [sys.executable, "-W", "ignore", "-c", _TIMED_LOAD, str(path)]
    return float(subprocess.run(command, cwd=checkout, check=True, stdout=subprocess.PIPE).stdout)


def compare_with_checkout(folder: Path, other: Path) -> None:
    """The two take turns, so that a change in the machine's load falls on both."""
    rows = []
    for factor, repeats in ((1, 3), (10, 1)):
        shop = generate(replace(ShopOptions(**LARGEST, setups="families"), jobs=140 * factor))
        for name in ("shop.xlsx", "csv"):
            save_shop(shop, folder / name)
            checkouts = (other, Path(__file__).parent.parent)
            turns = [[_seconds_in(checkout, folder / name) for checkout in checkouts] for _ in range(repeats)]
            theirs, ours = map(min, zip(*turns, strict=True))
            rows.append(
                [name, f"{shop.operation_count:,}", f"{theirs:.2f}", f"{ours:.2f}", f"{theirs / ours:.1f}"]
            )
    print_table(
        f"CPU seconds against {other}", ["file", "operations", "theirs", "ours", "times as fast"], rows
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    against = parser.parse_args().against
    if against and not (against / "fjsp_mpi").is_dir():
        parser.error(f"{against} is not a checkout of fjsp-mpi.")
    with tempfile.TemporaryDirectory() as scratch:
        if against:
            compare_with_checkout(Path(scratch), against)
        else:
            compare_with_json(Path(scratch))
            growth(Path(scratch))
