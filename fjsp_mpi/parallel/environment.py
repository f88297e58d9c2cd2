"""What the environment tells of the launcher that started this process. Loads no MPI."""

import os
from collections.abc import Mapping
from dataclasses import dataclass

# (launcher, rank variable, size variable). srun comes last: an mpiexec inside a job step inherits its
# variables. SLURM_NTASKS tells nothing, as the batch shell has it too.
_LAUNCHERS = (
    ("Open MPI's mpiexec", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("MVAPICH's mpirun_rsh", "MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    ("a PMI launcher (MPICH's mpiexec, or srun --mpi=pmi2)", "PMI_RANK", "PMI_SIZE"),
    ("srun", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@dataclass(frozen=True)
class Launch:
    """`size` is None where the launcher does not tell it."""

    launcher: str
    rank: int
    size: int | None


def detect_launch(environment: Mapping[str, str] = os.environ) -> Launch | None:
    for launcher, rank, size in _LAUNCHERS:
        # The shell of `srun --pty` is one task, whatever the size of its step.
        if launcher == "srun" and "SLURM_PTY_PORT" in environment:
            return None
        if environment.get(rank, "").isdecimal() and environment.get(size, "").isdecimal():
            return Launch(launcher, int(environment[rank]), int(environment[size]))
    for launcher, rank in (("a PMIx launcher", "PMIX_RANK"), ("a PMI launcher", "PMI_RANK")):
        if environment.get(rank, "").isdecimal():
            return Launch(launcher, int(environment[rank]), None)
    return None


def is_first_rank() -> bool:
    launch = detect_launch()
    return launch is None or launch.rank == 0


def use_one_thread() -> None:
    """Takes effect only before numpy loads. The ranks are the parallelism; thread pools would only idle."""
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))


def usable_cores() -> frozenset[int]:
    if hasattr(os, "sched_getaffinity"):
        return frozenset(os.sched_getaffinity(0))
    return frozenset(range(os.cpu_count() or 1))
