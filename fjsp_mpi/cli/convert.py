"""Write a shop in another format.

Nothing is lost: a format that cannot hold all of the shop is refused.
"""

import argparse
from pathlib import Path

from fjsp_mpi.cli._shop_arguments import add_shop_arguments, refuse_overwrite, shop_of
from fjsp_mpi.formats import save_shop
from fjsp_mpi.formats.shops import WRITABLE_FORMATS, output_format


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shop_arguments(parser)
    parser.add_argument(
        "output",
        metavar="OUTPUT",
        type=Path,
        help="ends in .yaml, .json, .xlsx, .csv, .h5 or .fjs; with no extension, a folder of CSV files",
    )
    parser.add_argument("--to", choices=WRITABLE_FORMATS, help="the format to write (default: by extension)")
    parser.add_argument(
        "--drop-names", action="store_true", help="let a benchmark format replace names with numbers"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace OUTPUT if it exists")


def run(arguments: argparse.Namespace) -> int:
    format = output_format(arguments.output, arguments.to)
    refuse_overwrite(arguments.output, arguments.overwrite)
    save_shop(shop_of(arguments, advise=False), arguments.output, format, drop_names=arguments.drop_names)
    print(f"Wrote {arguments.output} ({format}).")
    return 0
