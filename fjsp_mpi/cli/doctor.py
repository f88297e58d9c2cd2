"""Check the installation: MPI, its launcher, the kernels and the output folder.

On its own it tries the launcher on two ranks. Under mpiexec or srun it reports on their ranks.
It exits with 2 if it finds a problem. A missing MPI is no problem, as a single island runs without it.
"""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from fjsp_mpi._version import __version__
from fjsp_mpi.cli._search_flags import rank_count
from fjsp_mpi.cluster.cores import core_count
from fjsp_mpi.cluster.launcher import find_launcher, launch_command
from fjsp_mpi.errors import InputError
from fjsp_mpi.files import check_writable
from fjsp_mpi.parallel.environment import detect_launch, is_first_rank, use_one_thread
from fjsp_mpi.plurals import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-n", "--ranks", type=rank_count, default=2, metavar="RANKS", help="ranks to try; default: 2")
    add("-o", "--output", type=Path, default=Path(), metavar="FOLDER", help="default: the current folder")
    add(
        "--srun-plugin",
        action="store_true",
        help="print only the plugin for srun --mpi that suits the library",
    )


def run(arguments: argparse.Namespace) -> int:
    use_one_thread()
    if arguments.srun_plugin:
        from fjsp_mpi.parallel.mpi import srun_plugin

        print(srun_plugin())
        return 0
    launch = detect_launch()
    problems: list[str] = []

    def report(label: str, check: Callable[[], str]) -> None:
        try:
            text = check()
        except InputError as error:
            text = f"PROBLEM: {error}"
            problems.append(label)
        if is_first_rank():
            print(f"{label:<11}{text}", flush=True)

    report("fjsp-mpi", lambda: f"{__version__}, on Python {sys.version.split()[0]} ({sys.executable})")
    report("kernels", _kernels)
    report("library", _library)
    report("launcher", lambda: launch.launcher if launch else _launcher())
    report("match", _these_ranks if launch else lambda: _trial(arguments.ranks))
    if is_first_rank():
        report("slurm", _slurm)
        report("output", lambda: _output(arguments.output))
    if problems:
        raise InputError(f"{counted(len(problems), 'problem')}, shown above: {', '.join(problems)}.")
    return 0


def _kernels() -> str:
    try:
        from fjsp_mpi.search.island import kernel_path
    except ImportError as error:
        raise InputError(f"not built ({error}). In the fjsp-mpi source folder, run: pip install .") from None
    return f"{kernel_path()}; this process may use {counted(core_count(), 'core')}"


def _library() -> str:
    from fjsp_mpi.parallel.mpi import library_name, library_path

    try:
        return ", ".join(filter(None, (library_name(), library_path())))
    except InputError as error:
        return f"none. One island works without, but {error}"


def _launcher() -> str:
    launcher = find_launcher()
    if launcher is None:
        return "none on the PATH"
    path = shutil.which(launcher[0]) or launcher[0]
    real = os.path.realpath(path)
    return shlex.join(launcher) + (f" ({real})" if real != path else "")


def _these_ranks() -> str:
    from fjsp_mpi.parallel.startup import join_world

    world = join_world()
    hosts = ", ".join(f"{count} on {host}" for host, count in world.hosts.items())
    crowded = (
        f"; up to {world.ranks_per_core:.3g} per core, so they share cores"
        if world.ranks_per_core > 1
        else ""
    )
    return f"yes: {counted(world.size, 'rank')} in one run ({hosts}){crowded}"


def _trial(ranks: int) -> str:
    """Only starting ranks tells for sure: some launchers do start the libraries of other makers."""
    from fjsp_mpi.parallel.mpi import has_library

    if not has_library() or find_launcher() is None:
        return "not tried"
    command, environment = launch_command(ranks, ["doctor"])
    try:
        trial = subprocess.run(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=60 + ranks,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        problem = error.strerror if isinstance(error, OSError) else "the ranks did not finish in time"
        raise InputError(f"{command[0]} failed: {problem}. Set FJSP_MPIEXEC to the right launcher.") from None
    verdicts = [
        line.removeprefix("match").strip() for line in trial.stdout.splitlines() if line.startswith("match")
    ]
    if len(verdicts) == 1 and verdicts[0].startswith(f"yes: {counted(ranks, 'rank')} "):
        return verdicts[0]
    if verdicts and verdicts[0].startswith("PROBLEM: "):
        raise InputError(verdicts[0].removeprefix("PROBLEM: "))
    said = " ".join(trial.stderr.split())[:600] or f"exit code {trial.returncode}"
    raise InputError(f"{command[0]} did not start {ranks} ranks of one run: {said}")


def _slurm() -> str:
    from fjsp_mpi.cluster.allocation import seconds_left
    from fjsp_mpi.parallel.mpi import has_library, srun_plugin

    if not shutil.which("sbatch"):
        return "no sbatch on the PATH"
    text = f"{shutil.which('sbatch')}" + (
        f"; this library wants srun --mpi={srun_plugin()}" if has_library() else ""
    )
    if job := os.environ.get("SLURM_JOB_ID"):
        left = seconds_left()
        text += f"; job {job} has " + ("no known end" if left is None else f"{left:.0f} s left")
    return text


def _output(path: Path) -> str:
    from fjsp_mpi.results.output import Output

    folder = path.parent if path.suffix == ".h5" and not path.is_dir() else path
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    probe = nearest / f".fjsp-mpi-doctor-{os.getpid()}"
    try:
        check_writable(probe)
    except InputError as error:
        raise InputError(str(error).replace(str(probe), str(folder))) from None
    warnings: list[str] = []
    with Output(probe).claimed(warnings.append):
        locks = "no file locks: let no two runs write one file" if warnings else "file locks work"
    free = shutil.disk_usage(nearest).free / 2**30
    return f"{folder.absolute()} can be written; {free:,.1f} GiB free; {locks}"
