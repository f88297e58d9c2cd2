"""Runs the real program, on real ranks, for the tests."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from fjsp_mpi.cluster.launcher import launch_command, own_command
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.results.reader import open_run
from tests.shops import DATA

SETUPS, LOTS, ASSEMBLY = (DATA / f"{name}.yaml" for name in ("setups", "lot_streaming", "assembly"))
ALGORITHMS = list(dict.fromkeys([Settings().algorithm, "2sga", "rga"]))
OPEN_MPI_LIBRARY = "libmpi.so.40"
PATIENCE = 240  # seconds after which a run counts as hung; no test depends on being faster


def has_open_mpi():
    return shutil.which("mpiexec.openmpi") is not None


def command(ranks, words, script=None):
    """`ranks` is None for no launcher. A `script` of Python runs in place of the program."""
    own, variables = own_command()
    argv, environment = launch_command(ranks, []) if ranks else (own, {**os.environ, **variables})
    if script:
        argv = [*argv[: -len(own)], sys.executable, "-c", script]
    return [*argv, *map(str, words)], environment


@contextmanager
def started(*words, ranks=None, cwd, script=None, env=None):
    """Whatever is left of the process and its descendants is killed at the end."""
    argv, environment = command(ranks, words, script)
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(argv, env=environment | (env or {}), cwd=cwd, text=True, **pipes) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                send([*descendants(process.pid), process.pid], signal.SIGKILL)


def finish(process):
    out, err = process.communicate(timeout=PATIENCE)
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def fjsp(*words, **options):
    with started(*words, **options) as process:
        return finish(process)


def solved(*words, cwd, output="run.h5", **options):
    done = fjsp("solve", *words, "-o", output, cwd=cwd, **options)
    assert done.returncode == 0, done.stderr
    return open_run(cwd / output)


def descendants(pid):
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if int(path.read_text().rpartition(")")[2].split()[1]) == pid:
                found += [int(path.parent.name), *descendants(int(path.parent.name))]
    return found


def rank_pids(process):
    """By rank."""
    pids = {}
    for pid in descendants(process.pid):
        for entry in Path(f"/proc/{pid}/environ").read_bytes().split(b"\0"):
            if entry.startswith((b"PMI_RANK=", b"OMPI_COMM_WORLD_RANK=")):
                pids[int(entry.partition(b"=")[2])] = pid
    return [pids[rank] for rank in sorted(pids)]


def send(pids, number):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)


def wait_until(condition, process):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert process.poll() is None, finish(process)
        assert time.monotonic() < deadline, "the run hangs"
        time.sleep(0.02)


def wait_for_generation(path, generation, process):
    wait_until(lambda: path.exists() and open_run(path).generations >= generation, process)


def assert_same_run(one, other):
    """In all that does not depend on the clock."""
    assert one.best == other.best
    assert list(one.archive) == list(other.archive)
    for name in ("generation", "evaluations", "stage", "best", "mean", "worst", "std"):
        np.testing.assert_array_equal(getattr(one.history, name), getattr(other.history, name), name)
    for name in ("generation", "source", "destination", "accepted", "matrix"):
        np.testing.assert_array_equal(getattr(one.migrations, name), getattr(other.migrations, name), name)
