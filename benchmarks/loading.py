"""Time and memory to load shops: HDF5 against JSON, and growth with size in each format.

Run with `python -m benchmarks.loading`. Each load has a process of its own, so that its peak memory shows.
"""

import importlib
import multiprocessing
import tempfile
import time
from pathlib import Path

from fjsp_mpi.formats import load_shop, save_shop
from fjsp_mpi.generator.random_shop import ShopOptions, generate

LARGEST = {"jobs": 140, "machines": 80, "operations": (20, 40), "alternatives": (4, 15)}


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
    print(f"{shop.operation_count:,} operations, {sum(t.matrix.size for t in shop.setups if t):,} setups")
    seconds = {}
    for name in ("full.json", "full.h5"):
        save_shop(shop, folder / name)
        seconds[name], memory = measure(folder / name, repeats=2)
        size = (folder / name).stat().st_size / 2**20
        print(f"{name:10} {size:5.0f} MB on disk {seconds[name]:6.2f} s {memory:5.0f} MB")
    print(f"HDF5 is {seconds['full.json'] / seconds['full.h5']:.1f} times as fast")


def growth(folder: Path) -> None:
    for factor in (1, 3, 10):
        shop = generate(ShopOptions(**LARGEST | {"jobs": 140 * factor}, setups="families"))
        count = shop.operation_count
        print(f"\n{count:,} operations, family setups")
        for name in ("shop.h5", "shop.json", "shop.yaml", "csv", "shop.xlsx"):
            save_shop(shop, folder / name)
            seconds, memory = measure(folder / name)
            each = f"{1e6 * seconds / count:4.0f} us and {1024 * memory / count:4.1f} kB per operation"
            print(f"{name:10} {seconds:6.2f} s {memory:5.0f} MB {each}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        compare_with_json(Path(scratch))
        growth(Path(scratch))
