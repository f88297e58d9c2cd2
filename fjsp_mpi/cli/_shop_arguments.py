"""The arguments and messages of every command that reads a shop."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from fjsp_mpi.errors import InputError

if TYPE_CHECKING:  # every rank of a search imports this module, and only the first reads the shop
    from fjsp_mpi.formats import ReadOptions
    from fjsp_mpi.model.shop import Shop


def add_shop_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "instance",
        metavar="SHOP",
        help="the shop: YAML, JSON, xlsx, CSV (a file or a folder), HDF5 or a benchmark file",
    )
    add_format_argument(parser)
    add_reading_arguments(parser)


def add_format_argument(parser: argparse.ArgumentParser) -> None:
    from fjsp_mpi.formats import FORMATS

    parser.add_argument("--format", choices=FORMATS, help="the shop's format (default: recognise it)")


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the shop").add_argument
    add(
        "--column",
        action="append",
        metavar="THEIRS=OURS",
        help='read a heading as one of our columns, as in "Work Order=job"; may be repeated',
    )
    add("--columns", type=Path, metavar="FILE", help="a file of such pairs, which --column overrides")
    add("--encoding", metavar="NAME", help="the code page of text files, such as cp1250; default: UTF-8")
    add(
        "--instance",
        dest="chosen_instance",
        metavar="NAME|N",
        help="which one to read of a benchmark file's instances: its name, or its number from 1",
    )


def read_options(arguments: argparse.Namespace) -> "ReadOptions":
    from fjsp_mpi.formats import ReadOptions, load_columns
    from fjsp_mpi.formats.problems import shown
    from fjsp_mpi.formats.reading import column_mapping

    options = ReadOptions(encoding=arguments.encoding, instance=arguments.chosen_instance)
    entries = arguments.column or []
    for entry in entries:
        if "=" not in entry:
            raise InputError(f'--column {shown(entry)}: write THEIRS=OURS, as in --column "Work Order=job".')
    flagged = column_mapping((entry.rpartition("=")[::2] for entry in entries), "--column")
    filed = load_columns(arguments.columns, options.encoding) if arguments.columns else {}
    overridden = {heading.casefold() for heading in flagged}
    kept = {theirs: ours for theirs, ours in filed.items() if theirs.casefold() not in overridden}
    return replace(options, columns=kept | flagged)


def reading_words(arguments: argparse.Namespace) -> list[str]:
    """The flags of `add_reading_arguments` that were given, for another command that reads the same shop."""
    values = [("--column", entry) for entry in arguments.column or ()]
    values += [("--columns", arguments.columns), ("--encoding", arguments.encoding)]
    values += [("--instance", arguments.chosen_instance)]
    return [f"{flag}={value}" for flag, value in values if value is not None]


def shop_of(arguments: argparse.Namespace, advise: bool = True) -> "Shop":
    """Loads the shop, and warns of how doubtful parts were read. `advise` adds its likely mistakes."""
    from fjsp_mpi.formats import open_shop

    opened = open_shop(arguments.instance, arguments.format, options=read_options(arguments))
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
