"""The flags that ask SLURM for resources."""

import argparse

from fjsp_mpi.cli._search_flags import rank_count
from fjsp_mpi.cluster.slurm import Resources


def add_resource_flags(parser: argparse.ArgumentParser) -> None:
    """All but the number of ranks."""
    add = parser.add_argument_group("SLURM").add_argument
    add("--nodes", type=rank_count, metavar="N", help="default: as SLURM sees fit")
    add("--time", metavar="HH:MM:SS", help="the wall time of the allocation")
    add("--partition", metavar="NAME")
    add("--account", metavar="NAME")
    add("--qos", metavar="NAME")
    add("--mem-per-cpu", metavar="SIZE", help="such as 500M")
    add("--sbatch", action="append", default=[], metavar="NAME[=VALUE]", help="any other option of sbatch")
    add("--module", action="append", default=[], metavar="NAME", help="a module to load; may be repeated")
    add("--mpi", metavar="PLUGIN", help="for srun --mpi; default: pmix for Open MPI, pmi2 for MPICH")


def resources_of(arguments: argparse.Namespace, ranks: int) -> Resources:
    return Resources(
        ranks=ranks,
        nodes=arguments.nodes,
        time=arguments.time,
        partition=arguments.partition,
        account=arguments.account,
        qos=arguments.qos,
        memory_per_rank=arguments.mem_per_cpu,
        options=[f"--{option.removeprefix('--')}" for option in arguments.sbatch],
        modules=arguments.module,
        mpi=arguments.mpi,
    )
