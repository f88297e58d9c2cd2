"""Whether rank 0's output ends on a terminal.

A rank cannot tell from its own stdout: MPICH's launcher always gives it a pipe, and Open MPI's always a
pseudo-terminal. What counts is the launcher's stdout.
"""

import os
import sys
from contextlib import suppress
from pathlib import Path

from fjsp_mpi.parallel.environment import detect_launch

_LAUNCHERS = ("mpiexec", "mpirun", "orterun", "prterun")


def terminal_width() -> int | None:
    """None if the output goes to a file or a pipe, or if that cannot be told."""
    if os.environ.get("TERM", "dumb") == "dumb":
        return None
    with suppress(OSError, ValueError):
        if detect_launch() is None:
            return os.get_terminal_size(sys.stdout.fileno()).columns or 80
        output = _launcher_output()
        if output.startswith(("/dev/pts/", "/dev/tty")):
            descriptor = os.open(output, os.O_WRONLY | os.O_NOCTTY | os.O_NONBLOCK)
            try:
                return os.get_terminal_size(descriptor).columns or 80
            finally:
                os.close(descriptor)
    return None


def _launcher_output() -> str:
    process = os.getppid()
    for _level in range(2):  # MPICH has a proxy between the launcher and its ranks
        name, _, rest = Path(f"/proc/{process}/stat").read_text().partition("(")[2].rpartition(")")
        if name.startswith(_LAUNCHERS):
            return os.readlink(f"/proc/{process}/fd/1")
        process = int(rest.split()[1])
    return ""
