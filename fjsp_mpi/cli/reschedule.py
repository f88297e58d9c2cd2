"""Reschedule from a given time, after breakdowns, absences, new orders and other events.

Finished and running work stays where it is. The search starts from the run's plan, with the run's
objectives and some weight on stability in their last rank. The result is a new run file, which can be
rescheduled again.
"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from fjsp_mpi.cli._run_arguments import add_pick_argument
from fjsp_mpi.cli._search_command import add_machine_change_flag, add_run_flags, check_outputs, run_search
from fjsp_mpi.cli._search_flags import add_setting_flags
from fjsp_mpi.errors import InputError

if TYPE_CHECKING:
    from fjsp_mpi.replanning.followup_run import FollowupRun


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", type=Path, metavar="RUN.h5", help="the run whose plan is being followed")
    add = (group := parser.add_argument_group("the new plan")).add_argument
    add(
        "--at",
        required=True,
        metavar="TIME",
        help='when it begins: a time, or a date such as "2027-03-16 10:00"',
    )
    add("--events", type=Path, metavar="FILE.yaml|.json", help="what has happened; default: nothing")
    add(
        "--freeze",
        metavar="DURATION",
        help="also fix work that starts within this time of --at, such as 90 or 4h",
    )
    add(
        "--stability",
        type=float,
        metavar="WEIGHT",
        help="the weight on staying near the old plan; default: 0.25",
    )
    add_machine_change_flag(group)
    add_pick_argument(parser)
    add_setting_flags(parser, default_objectives="those of the run")
    add_run_flags(parser, default_output="RUN.new.h5")


def run(arguments: argparse.Namespace) -> int:
    stem = arguments.instance.absolute().stem.partition(".new")[0]
    default_output = Path(f"{stem}.new.h5")
    return run_search(arguments, lambda warn: _followup_run(arguments, default_output), default_output)


def _followup_run(arguments: argparse.Namespace, default_output: Path) -> "FollowupRun":
    from fjsp_mpi.replanning.followup_run import reschedule
    from fjsp_mpi.report.plan import Plan
    from fjsp_mpi.results.reader import open_run

    inputs = {"the earlier run": arguments.instance, "the events": arguments.events}
    if arguments.resume and arguments.output is None:
        raise InputError("--resume: name the run file to go on with, with -o.")
    output = arguments.output or (default_output if arguments.overwrite else None)
    check_outputs(arguments, output, {"--status-file": arguments.status_file}, inputs)
    options = {name: getattr(arguments, name) for name in ("freeze", "stability", "machine_change")}
    run = open_run(arguments.instance)
    return reschedule(run, Plan.of(run, arguments.pick).schedule, arguments.at, arguments.events, **options)
