"""Runs benchmarks one after another, and prints their tables as Markdown."""

import argparse
import os
from collections.abc import Callable
from pathlib import Path

from benchmarks import classic, generated, kernels
from benchmarks.runs import Bench

OWN_SUITES = ("kernels", "prototypes", "generated", "closing")
PUBLIC_SUITES = ("panel", "brandimarte", "hurink", "thesis", "components", "migration")
BRANDIMARTE = r"mk(0\d|10)"


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("suites", nargs="*", help=f"of {', '.join(OWN_SUITES + PUBLIC_SUITES)}; by default all that can run")
    add("--data", type=Path, default=os.environ.get("FJSP_BENCHMARKS"), help="holds bounds.csv and fjsp/")
    add("--instances", metavar="REGEX", help="these instances in place of the suite's own")
    add("--seconds", type=float, help="this time limit in place of the suite's own")
    add("--seeds", type=int, default=3)
    add("--ranks", type=int, default=2)
    add("--reference", type=Path, help="a compiled decoder to time beside the kernels")
    add("--folder", type=Path, default=Path("runs/bench"), help="keeps results; empty it to measure again")
    given = parser.parse_args()
    if unknown := set(given.suites) - {*OWN_SUITES, *PUBLIC_SUITES}:
        parser.error(f"unknown suite {unknown.pop()}")
    if (given.data or set(given.suites) & set(PUBLIC_SUITES)) and not Path(
        given.data or "", "bounds.csv"
    ).exists():
        parser.error("--data must name a folder with bounds.csv and fjsp/")
    return given


def main() -> None:
    given = arguments()
    given.folder.mkdir(parents=True, exist_ok=True)
    bench = Bench(given.folder, given.ranks, given.seeds)

    def chosen(pattern: str | None) -> list[classic.Instance]:
        """With no pattern, the panel."""
        pattern = given.instances or pattern
        found = [one for one in classic.instances(given.data, pattern or ".*") if pattern or one.in_panel]
        if not found:
            raise SystemExit(f"no instance of {given.data / 'bounds.csv'} fits {pattern or 'the panel'}")
        return found

    thesis = {name: {"algorithm": name} for name in ("2sga", "rga")}
    suites: dict[str, Callable[[], None]] = {
        "kernels": lambda: kernels.measure(bench, given.reference),
        "prototypes": lambda: generated.prototypes(bench),
        "generated": lambda: generated.against_2sga(bench, generated.FEATURE_CASES, given.seconds or 30),
        "closing": lambda: generated.against_2sga(bench, generated.CLOSING_CASES, given.seconds or 10),
        "panel": lambda: classic.panel(bench, chosen(None), given.seconds or 10),
        "brandimarte": lambda: classic.gaps(bench, chosen(BRANDIMARTE), given.seconds or 60, {"hybrid": {}}),
        "hurink": lambda: classic.gaps(bench, chosen(r"la\d+_vdata"), given.seconds or 10, {"hybrid": {}}),
        "thesis": lambda: classic.gaps(bench, chosen(BRANDIMARTE), given.seconds or 60, thesis),
        "components": lambda: classic.components(bench, chosen(None), given.seconds or 10),
        "migration": lambda: classic.migration(bench, chosen(None)),
    }
    for name in given.suites or OWN_SUITES + (PUBLIC_SUITES if given.data else ()):
        suites[name]()


if __name__ == "__main__":
    main()
