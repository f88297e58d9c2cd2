"""Prove a small shop's optimum with a mixed-integer model, solved by HiGHS.

It reports a verified schedule, a bound that no schedule can beat, and the gap between them. Ctrl-C stops
the search and keeps the best so far.
"""

import argparse
import json
import os
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

from fjsp_mpi.cli._search_flags import SETTING_FLAGS, chosen_settings
from fjsp_mpi.cli._shop_arguments import add_shop_arguments, shop_of
from fjsp_mpi.errors import FjspError, InputError, require
from fjsp_mpi.plurals import counted

if TYPE_CHECKING:
    from fjsp_mpi.exact.solver import ExactResult
    from fjsp_mpi.model.settings import Settings
    from fjsp_mpi.model.shop import Shop

_TIME_LIMIT, _FIRST_SEARCH = 300.0, 1.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    from fjsp_mpi.exact.scope import MOST_VARIABLES

    add_shop_arguments(parser)
    add = parser.add_argument
    add(
        "--config",
        type=Path,
        metavar="FILE.yaml",
        help="objectives, scaling, seed and time limit, as in solve",
    )
    add("--objective", action="append", metavar="NAME[=WEIGHT]", help="may be repeated; default: as in solve")
    add(
        "--scaling",
        metavar="none|initial",
        help="default: none, the plain weighted sum; initial takes the scales of solve's first population",
    )
    add("--seed", type=int, metavar="N", help="seeds the search for the first schedule; default: 0")
    add("--time-limit", type=float, metavar="SECONDS", help=f"wall time; default: {_TIME_LIMIT:g}")
    start = parser.add_mutually_exclusive_group().add_argument
    start("--start", type=Path, metavar="SCHEDULE", help="a schedule to beat; default: one from a 1 s search")
    start("--cold", action="store_true", help="start from no schedule")
    add("--schedule", type=Path, metavar="FILE.json|.csv", help="write the best schedule here")
    add("--export", type=Path, metavar="FILE.lp|.mps", help="write the model for another solver, and stop")
    add(
        "--max-variables",
        type=int,
        default=MOST_VARIABLES,
        metavar="N",
        help="refuse a larger model; default: %(default)s",
    )
    add("--log", action="store_true", help="show HiGHS's log")
    add("--json", action="store_true", help="print the result as JSON")
    parser.set_defaults(**dict.fromkeys(SETTING_FLAGS))


def run(arguments: argparse.Namespace) -> int:
    from fjsp_mpi.exact.solver import export_model
    from fjsp_mpi.formats import save_schedule
    from fjsp_mpi.model.settings import Settings

    settings = chosen_settings(arguments)(Settings(scaling="none"))
    _check_outputs(arguments)
    shop = shop_of(arguments)
    weights = _weights(shop, settings, arguments.max_variables)
    terms = " + ".join(name if weight == 1 else f"{weight:.6g} x {name}" for name, weight in weights.items())
    if not arguments.json:
        print(f"minimizing  {terms} (scaling: {settings.scaling})", flush=True)
    if arguments.export:
        export_model(shop, weights, arguments.export)
        print(f"model       {arguments.export}")
        return 0
    result, stopped = _solve(shop, weights, settings, arguments)
    if result.doubt:
        print(f"warning: HiGHS's answer is set aside: {result.doubt}.", file=sys.stderr)
    if result.schedule is not None and arguments.schedule:
        save_schedule(result.schedule, arguments.schedule, shop)
    _report(result, stopped, weights, arguments)
    if result.schedule is None and not stopped:
        raise FjspError("no schedule was found. Raise --time-limit, or leave out --cold.")
    return 0


def _check_outputs(arguments: argparse.Namespace) -> None:
    from fjsp_mpi.files import check_writable
    from fjsp_mpi.formats import SCHEDULE_SUFFIXES

    if arguments.export and (arguments.schedule or arguments.start or arguments.json):
        raise InputError("--export only writes the model. Leave out --schedule, --start and --json.")
    if arguments.log and arguments.json:
        raise InputError("--log and --json exclude each other. Give one of them.")
    inputs = [os.path.realpath(path) for path in (arguments.instance, arguments.config) if path]
    for flag, endings in (("schedule", SCHEDULE_SUFFIXES), ("export", (".lp", ".mps"))):
        if path := getattr(arguments, flag):
            if path.suffix.lower() not in endings:
                raise InputError(f"--{flag} {path}: the name must end in {' or '.join(endings)}.")
            if os.path.realpath(path) in inputs:
                raise InputError(f"--{flag} {path}: is also an input. Choose another name.")
            check_writable(path)


def _weights(shop: "Shop", settings: "Settings", most_variables: int) -> dict[str, float]:
    from fjsp_mpi.exact.first_search import scaled_weights
    from fjsp_mpi.exact.scope import check_scope
    from fjsp_mpi.model.objectives import always_zero, default_objectives

    weights = dict(settings.objectives or default_objectives(shop))
    check_scope(shop, weights, most_variables)
    if not settings.delays:
        raise InputError(
            "delays: the exact model always lets work wait. Remove `delays: false` from the config."
        )
    require("highspy", "exact", "The exact model")
    for name, reason in always_zero(shop).items():
        if (settings.objectives or {}).get(name):
            print(f"warning: {name} is always zero on this shop: {reason}.", file=sys.stderr)
    if settings.scaling == "initial":
        weights = scaled_weights(shop, settings)
    return {name: weight for name, weight in weights.items() if weight}


def _solve(
    shop: "Shop", weights: dict[str, float], settings: "Settings", arguments: argparse.Namespace
) -> tuple["ExactResult", bool]:
    from fjsp_mpi.cluster.signals import StopSignals
    from fjsp_mpi.exact.first_search import first_schedule
    from fjsp_mpi.exact.solver import solve_exact
    from fjsp_mpi.formats import load_schedule
    from fjsp_mpi.model.verifier import verify

    limit, start = settings.time_limit or _TIME_LIMIT, None
    with StopSignals() as signals:
        if arguments.start:
            start = load_schedule(arguments.start)
        elif not arguments.cold:
            seconds = min(_FIRST_SEARCH, limit / 5)
            start = first_schedule(shop, weights, settings.seed, seconds, lambda: bool(signals.caught))
        if start is not None and (violations := verify(shop, start)):
            source = f"--start {arguments.start}" if arguments.start else "the first search"
            kind = InputError if arguments.start else FjspError
            raise kind(f"{source}: the schedule is not valid ({violations[0]}). Try --cold in its place.")
        left = limit - (time.monotonic() - arguments.started)
        return solve_exact(shop, weights, left, start, lambda: bool(signals.caught), arguments.log), bool(
            signals.caught
        )


def _report(
    result: "ExactResult", stopped: bool, weights: dict[str, float], arguments: argparse.Namespace
) -> None:
    status = "optimal" if result.optimal else "stopped" if stopped else "not proven"
    seconds, schedule = time.monotonic() - arguments.started, result.schedule
    if arguments.json:
        found = {"value": result.value, "gap": result.gap, "objectives": schedule and schedule.objectives}
        facts = {"status": status, "bound": result.bound, "seconds": seconds, "weights": weights}
        print(json.dumps(facts | (found if schedule else dict.fromkeys(found)), indent=1))
        return
    print(f"status      {status}, after {seconds:.1f} s and {counted(result.nodes, 'node')}")
    print(f"bound       {result.bound:.10g}")
    if schedule is not None:
        print(f"value       {result.value:.10g} (verified)\ngap         {100 * result.gap:.3g}%")
        for name, value in schedule.objectives.items():
            print(f"  {'*' if name in weights else ' '} {name:<24}{round(value, 6):>14.10g}")
        if arguments.schedule:
            print(f"schedule    {arguments.schedule}")
