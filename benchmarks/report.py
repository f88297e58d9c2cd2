"""How the report's time and size grow with the shop, and what the package's import adds to start-up.

python -m benchmarks.report
"""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import fjsp_mpi
from fjsp_mpi.studies.generator import generate
from fjsp_mpi.studies.shop_options import ShopOptions

SIZES = (20, 500, 1000, 2500, 5000)
_PAINTED = "() => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
_IMPORT = "import time; t = time.perf_counter(); import fjsp_mpi; print(time.perf_counter() - t)"


def fastest(action: Callable[[], object], repeats: int = 5) -> float:
    """In milliseconds."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return 1000 * min(times)


def measure(operations: int, folder: Path, browser: Any) -> list[float]:
    options = ShopOptions(jobs=operations // 20, machines=40, operations=(20, 20), setups="families")
    run, page = folder / f"{operations}.h5", folder / f"{operations}.html"
    config = {"population": 10, "stop_at_bound": False}
    fjsp_mpi.solve(generate(options), algorithm="2sga", generations=20, config=config, output=run)
    writing = fastest(lambda: fjsp_mpi.write_report(fjsp_mpi.open_run(run), page))
    figures = [writing, page.stat().st_size / 1000]
    if browser:
        tab = browser.new_page(viewport={"width": 1300, "height": 1400})
        tab.set_default_timeout(0)
        figures.append(fastest(lambda: (tab.goto(page.as_uri()), tab.evaluate(_PAINTED)), 2))
        zoom = "() => document.querySelector(\"#gantt [data-title='Zoom in']\").click()"
        figures.append(
            fastest(lambda: (tab.evaluate(zoom), tab.evaluate(_PAINTED), tab.evaluate(_PAINTED)), 1)
        )
        tab.close()
    return figures


def main() -> None:
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium")
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    print("operations  write ms  size kB  added: us/op  bytes/op  open ms  zoom ms")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = chromium and playwright.chromium.launch(executable_path=chromium, args=quiet)
        rows = {size: measure(size, Path(folder), browser) for size in SIZES}
    for size, (writing, kilobytes, *seen) in rows.items():
        added = [1000 * (rows[size][at] - rows[SIZES[0]][at]) / max(1, size - SIZES[0]) for at in (0, 1)]
        line = f"{size:10}{writing:10.0f}{kilobytes:9.0f}{added[0]:14.0f}{added[1]:10.0f}"
        print(line + "".join(f"{figure:9.0f}" for figure in seen))
    imports = (float(subprocess.check_output([sys.executable, "-c", _IMPORT])) for _ in range(10))
    print(f"import fjsp_mpi: {1000 * min(imports):.2f} ms")


if __name__ == "__main__":
    main()
