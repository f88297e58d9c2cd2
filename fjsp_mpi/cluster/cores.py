"""How many cores this process may keep busy."""

import math
import os

from fjsp_mpi.cluster.control_groups import cpu_quota
from fjsp_mpi.parallel.environment import usable_cores


def core_count() -> int:
    """The least that the affinity mask, a CPU quota and SLURM's share of this node allow.

    A hardware thread counts as a core, as it does for all three. A quota is rounded down, since a throttled
    rank keeps the others waiting.
    """
    allocated = os.environ.get("SLURM_CPUS_ON_NODE", "")
    limits = (len(usable_cores()), cpu_quota(), int(allocated) if allocated.isdecimal() else math.inf)
    return max(1, int(min(limits)))
