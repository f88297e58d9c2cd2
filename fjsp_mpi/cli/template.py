"""Write an example shop to fill in: by default a workbook with instructions."""

import argparse
import shlex
from pathlib import Path

from fjsp_mpi.cli._shop_arguments import refuse_overwrite
from fjsp_mpi.formats import save_shop
from fjsp_mpi.formats.sheets.template import example_shop, save_template
from fjsp_mpi.formats.shops import output_format


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "output",
        metavar="OUTPUT",
        nargs="?",
        type=Path,
        default=Path("shop.xlsx"),
        help="ends in .xlsx, .yaml or .json; with no extension, a folder of CSV files (default: shop.xlsx)",
    )
    parser.add_argument("--overwrite", action="store_true", help="replace OUTPUT if it exists")


def run(arguments: argparse.Namespace) -> int:
    path, format = arguments.output, output_format(arguments.output)
    refuse_overwrite(path, arguments.overwrite)
    if format in ("xlsx", "csv"):
        save_template(path, format)
    else:
        save_shop(example_shop(), path, format)
    print(f"Wrote {path}. Put your own shop in it, then run: fjsp-mpi check {shlex.quote(str(path))}")
    return 0
