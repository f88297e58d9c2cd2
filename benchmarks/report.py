"""How the report's time and size grow with the shop.

python -m benchmarks.report
"""

import shutil
import tempfile
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import fjsp_mpi
from benchmarks.tables import print_table
from fjsp_mpi.generator.options import ShopOptions
from fjsp_mpi.generator.random_shop import generate

SIZES = (20, 500, 1000, 2500, 5000)
_PAINTED = "() => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
_ZOOM = """() => document.querySelector("#gantt [data-title='Zoom in']").click()"""
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def fastest(actions: Mapping[Any, Callable[[], object]], rounds: int) -> dict[Any, float]:
    """Milliseconds. The actions alternate, so that a busy spell hits them alike."""
    best = dict.fromkeys(actions, float("inf"))
    for _ in range(rounds):
        for key, action in actions.items():
            started = time.perf_counter()
            action()
            best[key] = min(best[key], 1000 * (time.perf_counter() - started))
    return best


def solved(operations: int, folder: Path) -> Path:
    options = ShopOptions(jobs=operations // 20, machines=40, operations=(20, 20), setups="families")
    config, path = {"population": 10, "stop_at_bound": False}, folder / f"{operations}.h5"
    fjsp_mpi.solve(generate(options), algorithm="2sga", generations=20, config=config, output=path)
    return path


def write(run: Path) -> None:
    fjsp_mpi.write_report(fjsp_mpi.open_run(run), run.with_suffix(".html"))


def browse(page: Path, browser: Any) -> dict[str, float]:
    tab = browser.new_page(viewport={"width": 1300, "height": 1400})
    tab.set_default_timeout(0)
    actions = {
        "open": lambda: (tab.goto(page.as_uri()), tab.evaluate(_PAINTED)),
        "zoom": lambda: [tab.evaluate(script) for script in (_ZOOM, _PAINTED, _PAINTED)],
    }
    times = fastest(actions, 3)
    tab.close()
    return times


def growth(folder: Path) -> None:
    from playwright.sync_api import sync_playwright

    runs = {size: solved(size, folder) for size in SIZES}
    writing = fastest({size: partial(write, run) for size, run in runs.items()}, 15)
    sizes = {size: run.with_suffix(".html").stat().st_size for size, run in runs.items()}
    rows = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
        for size, run in runs.items():
            seen, more = browse(run.with_suffix(".html"), browser), max(1, size - SIZES[0])
            added = [
                1000 * (writing[size] - writing[SIZES[0]]) / more,
                (sizes[size] - sizes[SIZES[0]]) / more,
            ]
            figures = (f"{figure:.0f}" for figure in (writing[size], *added, seen["open"], seen["zoom"]))
            rows.append([size, f"{sizes[size] / 1e6:.2f}", *figures])
    header = ["operations", "MB", "write ms", "added us/op", "added bytes/op", "open ms", "zoom ms"]
    print_table("The report", header, rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        growth(Path(scratch))
