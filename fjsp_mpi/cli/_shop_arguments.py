"""The arguments and messages of every command that reads a shop."""

import argparse
import sys
from pathlib import Path

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import FORMATS, open_shop
from fjsp_mpi.model.shop import Shop


def add_shop_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "instance",
        metavar="SHOP",
        help="the shop: YAML, JSON, xlsx, CSV (a file or a folder), HDF5 or a benchmark file",
    )
    add_format_argument(parser)


def add_format_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--format", choices=FORMATS, help="the shop's format (default: recognise it)")


def shop_of(arguments: argparse.Namespace, advise: bool = True) -> Shop:
    """Loads the shop, and warns of how doubtful parts were read. `advise` adds its likely mistakes."""
    opened = open_shop(arguments.instance, arguments.format)
    for warning in opened.warnings() if advise else opened.notes:
        print(f"warning: {warning}", file=sys.stderr)
    return opened.shop


def refuse_overwrite(path: Path, overwrite: bool) -> None:
    """An empty folder counts as free."""
    try:
        taken = any(path.iterdir()) if path.is_dir() else path.exists()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}. Choose another path.") from None
    if taken and not overwrite:
        raise InputError(f"{path}: it exists. Choose another name, or pass --overwrite to replace it.")
