"""Summarise a run: objectives, gap to the bound, late jobs, busiest machines and the Pareto front."""

import argparse
import json

from fjsp_mpi.cli._run_arguments import add_run_arguments, run_and_plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser)
    parser.add_argument(
        "--all", action="store_true", help="list every late job, machine and archived schedule"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with the settings and provenance")


def run(arguments: argparse.Namespace) -> int:
    from fjsp_mpi.report.summary import summary_data, summary_text

    result, plan = run_and_plan(arguments)
    if arguments.json:
        print(json.dumps(summary_data(result, plan), indent=1))
    else:
        print(summary_text(result, plan, arguments.all))
    return 0
