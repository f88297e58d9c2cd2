import os
import shlex
import sys
import tempfile
from pathlib import Path

import pytest

from fjsp_mpi.cluster.launcher import own_command
from tests.ranks import OPEN_MPI_LIBRARY, has_open_mpi
from tests.slurm.cluster import CannotStart, Cluster, cancel_jobs, running_cluster


@pytest.fixture(scope="session")
def cluster():
    """Its PATH has an `fjsp-mpi` that runs this checkout."""
    command, variables = own_command()
    with tempfile.TemporaryDirectory(prefix="slurm-", dir="/tmp") as name:
        program = Path(name, "bin", "fjsp-mpi")
        program.parent.mkdir()
        program.write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
        program.chmod(0o755)
        environment = {**os.environ, **variables, "PATH": f"{program.parent}:{os.environ['PATH']}"}
        try:
            with running_cluster(Path(name), environment) as running:
                yield running
        except CannotStart as error:
            pytest.exit(f"SLURM cannot start here: {error}", 1)


@pytest.fixture(autouse=True)
def empty_queue(cluster):
    """The job of a failed test must not take the cores from the next one."""
    yield
    cancel_jobs(cluster)


@pytest.fixture(params=["MPICH", "Open MPI"])
def site(request, cluster):
    """The cluster with each MPI. `site.library` names it."""
    if request.param == "MPICH":
        library = Path(sys.exec_prefix, "lib", "libmpi.so.12")
        if not library.exists():
            pytest.skip("needs the mpich wheel: make test-slurm MPI=mpich")
    else:
        library = OPEN_MPI_LIBRARY
        # Debian's SLURM loads PMIx by the name that only the development package provides.
        if not (has_open_mpi() and "pmix_v" in cluster.run("srun", "--mpi=list", check=False).stdout):
            pytest.skip("needs Open MPI and PMIx: apt-get install openmpi-bin libpmix-dev")
    chosen = Cluster({**cluster.environment, "MPI4PY_LIBMPI": str(library)})
    chosen.library = request.param
    return chosen
