from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi._kernels.core.pareto_archive import ParetoArchive
from fjsp_mpi._kernels.core.rng import Stream
from fjsp_mpi._kernels.core.shop import Kernel, ShopTables
from fjsp_mpi.search.tables import Chromosomes

class Annealer(Kernel):
    evaluations: int
    checking: bool
    mismatches: int
    def __init__(
        self,
        tables: ShopTables,
        stream: Stream,
        archive: ParetoArchive,
        odds: Mapping[str, float],
        timing_flags: int,
    ) -> None: ...
    def set_weights(self, weights: NDArray[np.float64]) -> None: ...
    def improve(self, chromosomes: Chromosomes, work: int, acceptance: float) -> None: ...
