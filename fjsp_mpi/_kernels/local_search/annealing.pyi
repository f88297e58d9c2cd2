from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi._kernels.core.pareto_archive import ParetoArchive
from fjsp_mpi._kernels.core.rng import Stream
from fjsp_mpi._kernels.core.shop import Kernel, ShopTables
from fjsp_mpi._kernels.decoding.decoder import Decoder
from fjsp_mpi._kernels.local_search.costs import Costs
from fjsp_mpi.search.tables import Chromosomes

MOVES: tuple[str, ...]

class Annealer(Kernel):
    costs: Costs
    tally_array: NDArray[np.float64]
    deadline: float
    evaluations: int
    checking: bool
    mismatches: int
    trades: int
    def __init__(
        self,
        tables: ShopTables,
        stream: Stream,
        decoder: Decoder,
        archive: ParetoArchive,
        priors: Mapping[str, float],
        delays: bool,
    ) -> None: ...
    def set_weights(
        self, weights: NDArray[np.float64], is_ranked: bool = False, guards_ranks: bool = False
    ) -> None: ...
    def improve(self, chromosomes: Chromosomes, work: int, acceptance: float, guide: float = 0) -> None: ...
