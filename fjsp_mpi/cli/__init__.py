"""The `fjsp-mpi` program.

Each public module here is one command. It has a docstring whose first line is its help,
`add_arguments(parser)` and `run(arguments) -> exit code`, and imports heavy libraries inside `run`.
"""

import argparse
import importlib
import pkgutil
import sys
from collections.abc import Sequence

from fjsp_mpi._version import __version__
from fjsp_mpi.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = _parser(words).parse_args(words)
    try:
        return int(arguments.run(arguments))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2


def _parser(words: list[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fjsp-mpi", description="Flexible job shop scheduling on MPI islands."
    )
    parser.add_argument("--version", action="version", version=f"fjsp-mpi {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    names = [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]
    # Only the command in use is imported: every rank pays for start-up.
    for name in words[:1] if words and words[0] in names else names:
        module = importlib.import_module(f"{__name__}.{name}")
        text = module.__doc__ or ""
        command = commands.add_parser(
            name, help=text.partition("\n")[0], description=text, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser
