"""Runs suites of benchmarks one after another, and prints their tables as Markdown."""

import argparse
import os
import re
import shlex
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import yaml

from benchmarks import (
    classic,
    generated,
    kernel_ratios,
    kernels,
    panels,
    rescheduling,
    same_results,
    start_up,
)
from benchmarks.checkouts import ROOT, Checkout
from benchmarks.gaps import Instance
from benchmarks.runs import Bench, Refusal, Solver, merged

OWN_SUITES = ("kernels", "start_up", "prototypes", "generated", "rescheduling", "same_results")
# Each with the table that it needs in the folder of public instances.
PUBLIC_SUITES = {
    "panels": "panels.csv",
    **dict.fromkeys(
        ("panel", "brandimarte", "hurink", "pyjobshop", "thesis", "components", "migration"), "bounds.csv"
    ),
}
WITHOUT_OTHER_CHECKOUT = ("prototypes", "pyjobshop", "thesis", "components", "migration")
BRANDIMARTE = r"mk(0\d|10)"

Item = TypeVar("Item")


def main(argv: Sequence[str] | None = None) -> None:
    given = _arguments(argv)
    given.folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        settings = given.config
        for change in given.set:
            settings = merged(settings, change)
        ours = Solver("this", Checkout(ROOT, scratch / "this"), settings, given.flags)
        other = Solver("other", Checkout(given.against, scratch / "other")) if given.against else None
        suites = _suites(Bench(given.folder, scratch, given.ranks, given.seeds, ours, other), given)
        try:
            for suite in given.suites:
                suites[suite]()
        except Refusal as refusal:
            raise SystemExit(str(refusal)) from None


def _arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add, known = parser.add_argument, [*OWN_SUITES, *PUBLIC_SUITES]
    add("suites", nargs="*", help=f"of {', '.join(known)}; by default all that can run")
    data = os.environ.get("FJSP_BENCHMARKS")
    add("--data", type=Path, default=data, help="the folder of public instances; default: FJSP_BENCHMARKS")
    text = "only these panels; pyjobshop takes them in place of the classic shops"
    add("--panels", metavar="A,B", type=lambda text: text.split(","), default=[], help=text)
    add("--instances", metavar="REGEX", type=re.compile, help="only shops whose whole name fits")
    add("--seconds", type=float, help="this time limit in place of the suite's own")
    add("--seeds", type=_count, default=3, help="seeds 1 to this; default: 3")
    add("--ranks", type=_count, default=2, help="default: 2")
    add("--repeats", type=_count, default=9, help="of each timing in start_up and kernels --against")
    add("--generations", type=_count, default=12, help="of each run in same_results")
    add("--against", metavar="PATH", type=Path, help="another built checkout, to run in alternation")
    add("--folder", type=Path, default=Path("runs/bench"), help="the cache; empty it to measure again")
    add = parser.add_argument_group("changes to this checkout's runs, and not to the other's").add_argument
    add("--config", metavar="FILE.yaml", type=_config, default={}, help="settings")
    add(
        "--set",
        metavar="KEY=VALUE",
        type=_setting,
        action="append",
        default=[],
        help="hybrid.relinking=false",
    )
    add("--flags", metavar="TEXT", type=shlex.split, default=[], help='as in --flags="--population 30"')
    given = parser.parse_intermixed_args(argv)
    if unknown := [suite for suite in given.suites if suite not in known]:
        parser.error(f"unknown suite {unknown[0]}")
    for suite in given.suites:
        if obstacle := _obstacle(suite, given):
            parser.error(f"{suite} {obstacle}")
    given.suites = given.suites or [suite for suite in known if not _obstacle(suite, given)]
    return given


def _obstacle(suite: str, given: argparse.Namespace) -> str | None:
    table = PUBLIC_SUITES.get("panels" if suite == "pyjobshop" and given.panels else suite)
    if table and not (given.data and (given.data / table).exists()):
        return f"needs --data or FJSP_BENCHMARKS to name a folder with {table}"
    if suite in WITHOUT_OTHER_CHECKOUT and given.against:
        return "does not take --against"
    if suite == "same_results" and not given.against:
        return "needs --against"
    return None


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1, not {text}")
    return int(text)


def _config(path: str) -> dict[str, Any]:
    try:
        settings = yaml.safe_load(Path(path).read_text())
    except (OSError, yaml.YAMLError) as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    if not isinstance(settings, dict):
        raise argparse.ArgumentTypeError(f"{path} must hold a mapping of settings")
    return settings


def _setting(text: str) -> dict[str, Any]:
    """`a.b=1` is {a: {b: 1}}."""
    path, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"must be KEY=VALUE, not {text}")
    *sections, key = path.split(".")
    setting = {key: yaml.safe_load(value)}
    for section in reversed(sections):
        setting = {section: setting}
    return setting


def _suites(bench: Bench, given: argparse.Namespace) -> dict[str, Callable[[], None]]:
    def chosen(items: Iterable[Item], name: Callable[[Item], str]) -> list[Item]:
        found = [item for item in items if not given.instances or given.instances.fullmatch(name(item))]
        if not found:
            raise SystemExit("The suite has no shop whose whole name fits --instances.")
        return found

    def timed(items: Iterable[Any]) -> list[Any]:
        return [replace(item, seconds=given.seconds or item.seconds) for item in items]

    def public(instances: Iterable[Instance]) -> list[Instance]:
        return timed(chosen(instances, lambda instance: instance.path.stem))

    def classics(pattern: str | None, seconds: float) -> list[Instance]:
        """`--instances` picks from all of bounds.csv, and not only from the suite's own."""
        return public(classic.instances(given.data, ".*" if given.instances else pattern, seconds))

    def kernel_speed() -> None:
        if bench.other:
            kernel_ratios.measure(bench, given.seconds or 0.15, given.repeats)
        else:
            kernels.measure(bench)

    def pyjobshop() -> None:
        from benchmarks import pyjobshop_panel  # needs the `bench` extra

        shops = public(panels.instances(given.data, given.panels)) if given.panels else classics(None, 10)
        pyjobshop_panel.measure(bench, shops)

    return {
        "kernels": kernel_speed,
        "start_up": lambda: start_up.measure(bench, given.repeats),
        "prototypes": lambda: generated.prototypes(bench, given.seconds),
        "generated": lambda: generated.measure(bench, timed(chosen(generated.CASES, lambda case: case.shop))),
        "rescheduling": lambda: rescheduling.measure(bench, given.seconds or 5),
        "same_results": lambda: same_results.measure(
            bench, chosen(same_results.shops(), lambda path: path.stem), given.generations
        ),
        "panels": lambda: panels.measure(bench, public(panels.instances(given.data, given.panels))),
        "panel": lambda: classic.makespans(bench, classics(None, 10)),
        "brandimarte": lambda: classic.makespans(bench, classics(BRANDIMARTE, 60)),
        "hurink": lambda: classic.makespans(bench, classics(r"la\d+_vdata", 10)),
        "pyjobshop": pyjobshop,
        "thesis": lambda: classic.thesis(bench, classics(BRANDIMARTE, 60)),
        "components": lambda: classic.components(bench, classics(None, 10)),
        "migration": lambda: classic.migration(bench, classics(None, 0)),
    }


if __name__ == "__main__":
    main()
