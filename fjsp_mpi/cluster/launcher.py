"""`-n RANKS`: starts the ranks with the mpiexec that belongs to the library that mpi4py will load."""

import os
import shlex
import shutil
import signal
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from types import FrameType

from fjsp_mpi.cluster.signals import ECHO_SECONDS, RELAY_NOTE, StopSignals
from fjsp_mpi.errors import InputError

_STARTED = "FJSP_MPI_STARTED"
# Open MPI 4 and 5 take these where others would refuse the flags: any number of ranks, unpinned (or two
# runs at once would share the first cores), also in a container's root account, and no banner after our
# own message. Other launchers ignore them, and the user's own values win.
_OPEN_MPI = {
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_orte_execute_quiet": "1",
}


def find_launcher() -> list[str] | None:
    """Follows mpi4py's own search: the library that MPI4PY_LIBMPI names, this environment's, the system's."""
    if chosen := os.environ.get("FJSP_MPIEXEC"):
        return shlex.split(chosen)
    library = Path(os.environ.get("MPI4PY_LIBMPI", "").split(os.pathsep)[0])
    if library.name:
        prefixes = (
            [library.parent if library.is_dir() else library.parent.parent] if library.is_absolute() else []
        )
    else:
        import site

        folders = (Path(sys.exec_prefix), Path(site.USER_BASE or sys.exec_prefix))
        prefixes = [prefix for prefix in folders if any(prefix.glob("lib/libmpi.*"))]
    candidates = [*(str(prefix / "bin" / "mpiexec") for prefix in prefixes), "mpiexec", "mpirun"]
    return next(([path] for name in candidates if (path := shutil.which(name))), None)


def launch_command(ranks: int, words: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """The command that runs `fjsp-mpi WORDS` on `ranks` ranks, and its environment."""
    launcher = find_launcher()
    if launcher is None:
        raise InputError(
            f"-n {ranks} needs MPI, and there is no mpiexec on the PATH. On a cluster, load the site's MPI "
            'module. Elsewhere, run this in the fjsp-mpi source folder: pip install ".[mpich]"'
        )
    command, variables = own_command()
    return [*launcher, "-n", str(ranks), *command, *words], {**_OPEN_MPI, **os.environ, **variables}


def own_command() -> tuple[list[str], dict[str, str]]:
    """The command that runs this very copy of fjsp-mpi from any folder, and the variables that it needs."""
    home = Path(__file__).parents[2]
    variables = {}
    if home.name not in ("site-packages", "dist-packages"):
        paths = dict.fromkeys([str(home), *os.environ.get("PYTHONPATH", "").split(os.pathsep)])
        variables["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    return [sys.executable, "-P", "-m", "fjsp_mpi"], variables


def run_on_ranks(ranks: int, words: Sequence[str], started: float) -> int:
    """Returns the ranks' exit code. Every stop signal reaches them as USR1, the only one that all launchers
    pass on without killing them soon after."""
    import subprocess

    command, environment = launch_command(ranks, words)
    environment[_STARTED] = repr(time.time() - (time.monotonic() - started))
    with _Relay() as relay:
        environment[RELAY_NOTE] = str(relay.note)
        try:
            process = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                process_group=0,
                preexec_fn=_end_with_parent,
            )
        except OSError as error:
            raise InputError(
                f"{command[0]}: cannot be started ({error.strerror}). Try `fjsp-mpi doctor`."
            ) from None
        relay.launcher = process.pid
        code = process.wait()
    return code if code >= 0 else 128 - code


def program_start(own_start: float) -> float:
    """The moment of time.monotonic() at which the user's command began: under `-n`, in another process."""
    with suppress(KeyError, ValueError):
        return min(own_start, time.monotonic() - (time.time() - float(os.environ.pop(_STARTED))))
    return own_start


class _Relay(StopSignals):
    def __init__(self) -> None:
        super().__init__()
        self.launcher = 0
        self.note = Path(os.environ.get("TMPDIR", "/tmp"), f"fjsp-mpi-{os.urandom(8).hex()}.signal")

    def __exit__(self, *exception: object) -> None:
        super().__exit__(*exception)
        with suppress(OSError):
            self.note.unlink()

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if not self.launcher:
            raise KeyboardInterrupt
        with suppress(ProcessLookupError):
            if not self.caught:
                self.caught, self._caught_at = number, time.monotonic()
                with suppress(OSError), self.note.open("x") as note:
                    note.write(signal.Signals(number).name)
                os.kill(self.launcher, signal.SIGUSR1)
            elif number == signal.SIGINT and time.monotonic() - self._caught_at > ECHO_SECONDS:
                os.kill(self.launcher, signal.SIGKILL)


def _end_with_parent() -> None:
    """If the user kills us outright, the launcher goes too, and with it the ranks."""
    if sys.platform == "linux":
        import ctypes

        set_parent_death_signal = 1
        ctypes.CDLL(None).prctl(set_parent_death_signal, int(signal.SIGKILL))
