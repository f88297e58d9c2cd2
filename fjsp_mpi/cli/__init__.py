"""The `fjsp-mpi` program.

Each public module here is one command. It has a docstring whose first line is its help,
`add_arguments(parser)` and `run(arguments) -> exit code`, and imports heavy libraries inside `run`.
`arguments.argv` is the command line, and `arguments.started` its moment of time.monotonic().
"""

import argparse
import importlib
import os
import sys
import time
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout, suppress

from fjsp_mpi._version import __version__
from fjsp_mpi.cli._parser import CommandParser, Parser, nearest
from fjsp_mpi.errors import FjspError, InputError
from fjsp_mpi.parallel.environment import is_first_rank

BAD_INPUT, FAILED, INTERRUPTED, BROKEN_PIPE = 2, 3, 130, 141
# All ranks run these commands together, and only rank 0 prints errors and exits with their code. If
# another rank did, the launcher could kill rank 0 before it has printed the reason.
_COLLECTIVE = ("solve", "reschedule", "doctor")
_FIRST_STEPS = "To begin, run template, check, solve and report. Each command has its own --help."


def main(argv: Sequence[str] | None = None) -> int:
    started = time.monotonic()
    words = list(sys.argv[1:] if argv is None else argv)
    names = sorted(name[:-3] for name in os.listdir(__path__[0]) if name.endswith(".py") and name[0] != "_")
    command = words[0] if words and words[0] in names else None
    silent = command in (*_COLLECTIVE, None) and not is_first_rank()
    # Only the command in use is imported: every rank pays for start-up.
    arguments = _parse([command] if command else names, words, silent)
    if arguments is None:
        return 0
    arguments.argv, arguments.started = words, started
    _escape_unencodable_output()
    try:
        code = int(arguments.run(arguments))
        sys.stdout.flush()
        return code
    except FjspError as error:
        return 0 if silent else _fail(str(error), BAD_INPUT if isinstance(error, InputError) else FAILED)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains as it exits
        return BROKEN_PIPE
    except MemoryError:
        return _fail("out of memory.", FAILED)
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error), BAD_INPUT)


def _parser(names: list[str]) -> argparse.ArgumentParser:
    parser = Parser(
        prog="fjsp-mpi", description="Flexible job shop scheduling on MPI islands.", epilog=_FIRST_STEPS
    )
    parser.add_argument("--version", action="version", version=f"fjsp-mpi {__version__}")
    commands = parser.add_subparsers(
        title="commands", metavar="COMMAND", required=True, parser_class=CommandParser
    )
    for name in names:
        module = importlib.import_module(f"{__name__}.{name}")
        text = module.__doc__ or ""
        command = commands.add_parser(
            name, help=text.partition("\n")[0], description=text, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _parse(names: list[str], words: list[str], silent: bool) -> argparse.Namespace | None:
    if not silent:
        return _arguments(names, words)
    with open(os.devnull, "w") as sink, redirect_stdout(sink), redirect_stderr(sink), suppress(SystemExit):
        return _arguments(names, words)
    return None


def _arguments(names: list[str], words: list[str]) -> argparse.Namespace:
    parser = _parser(names)
    if not words:
        parser.exit(BAD_INPUT, parser.format_help())
    if words[0] not in names and not words[0].startswith("-"):
        parser.error(f'unknown command "{words[0]}".{nearest(words[0], names)}')
    return parser.parse_args(words)


def _escape_unencodable_output() -> None:
    """A name that the terminal's encoding lacks must not end a run."""
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")


def _fail(message: str, code: int) -> int:
    with suppress(OSError):
        print(f"error: {message}", file=sys.stderr, flush=True)
    return code
