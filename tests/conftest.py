import os

import pytest
from hypothesis import settings

# The same examples on every run, and no deadline for a busy machine to miss.
settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")

# The tests' ranks are all on this machine, so every MPI keeps to shared memory and loopback.
os.environ.update(
    OMPI_MCA_pml="ob1",
    OMPI_MCA_btl="self,vader,tcp",
    OMPI_MCA_btl_tcp_if_include="lo",
    OMPI_MCA_oob_tcp_if_include="lo",
    FI_TCP_IFACE="lo",
    FI_SOCKETS_IFACE="lo",
    UCX_NET_DEVICES="lo",
)

# Tests that run inside a SLURM job must not take it for their own.
for name in [name for name in os.environ if name.startswith(("SLURM_", "SBATCH_"))]:
    del os.environ[name]


def pytest_runtest_setup(item):
    if item.get_closest_marker("mpi"):
        from fjsp_mpi.cluster.launcher import find_launcher

        if find_launcher() is None:
            pytest.fail('These tests need MPI: pip install ".[mpich]", or leave them out with -m "not mpi".')
