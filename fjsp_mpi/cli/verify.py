"""Check a schedule against the rules of its shop.

Exits with 0 if the schedule is valid, 1 if it breaks a rule, and 2 if a file cannot be read.
"""

import argparse
from pathlib import Path

from fjsp_mpi.cli._shop_arguments import add_shop_arguments, shop_of
from fjsp_mpi.formats import load_schedule
from fjsp_mpi.model.objectives import objective_values
from fjsp_mpi.model.schedule import Schedule
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.plurals import counted

_SHOWN = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shop_arguments(parser)
    parser.add_argument("schedule", metavar="SCHEDULE", help="the schedule: JSON, CSV, xlsx or a run file")


def run(arguments: argparse.Namespace) -> int:
    shop = shop_of(arguments, advise=False)
    schedule = _schedule(arguments.schedule)
    if violations := verify(shop, schedule):
        print(f"{arguments.schedule}: {counted(len(violations), 'violation')}")
        for violation in violations[:_SHOWN]:
            print(f"  {violation}")
        if len(violations) > _SHOWN:
            print(f"  ... and {len(violations) - _SHOWN:,} more")
        return 1
    print(f'{arguments.schedule}: a valid schedule for "{shop.name}"')
    for name, value in objective_values(shop, schedule.operations).items():
        print(f"  {name:<24} {value:.10g}")
    return 0


def _schedule(path: str) -> Schedule:
    if Path(path).suffix.lower() in (".h5", ".hdf5"):
        from fjsp_mpi.results.reader import open_run

        return open_run(path).best
    return load_schedule(path)
