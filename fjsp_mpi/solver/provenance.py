"""Where, when and with what a run was made."""

import os
import sys
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import h5py
import numpy as np

from fjsp_mpi._version import __version__
from fjsp_mpi.parallel.world import World
from fjsp_mpi.search.island import kernel_path


def describe_session(world: World, more: Mapping[str, Any]) -> dict[str, Any]:
    """A session is one start of the program. A resumed run has several."""
    system = os.uname()
    return {
        "version": __version__,
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        **more,
        "islands": world.size,
        "hosts": dict(world.hosts),
        "mpi": world.library,
        "kernels": kernel_path(),
        "system": f"{system.sysname} {system.release} {system.machine}",
        "python": sys.version.split()[0],
        "numpy": np.__version__,
        "h5py": h5py.__version__,
        "slurm_job": os.environ.get("SLURM_JOB_ID"),
    }


def with_session(earlier: Mapping[str, Any], session: Mapping[str, Any]) -> dict[str, Any]:
    """The latest session at the top level, and the others under `earlier_sessions`, oldest first."""
    last = {key: value for key, value in earlier.items() if key != "earlier_sessions"}
    return {**session, "earlier_sessions": [*earlier.get("earlier_sessions", ()), last] if last else []}
