from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi._kernels.core.pareto_archive import ParetoArchive
from fjsp_mpi._kernels.core.rng import Stream
from fjsp_mpi._kernels.core.shop import Kernel, ShopTables
from fjsp_mpi._kernels.decoding.decoder import Decoder
from fjsp_mpi._kernels.hybrid.elite import Elite
from fjsp_mpi._kernels.local_search.annealing import Annealer
from fjsp_mpi._kernels.local_search.tabu import Tabu
from fjsp_mpi.model.settings import Hybrid
from fjsp_mpi.search.tables import Chromosomes

class Memetic(Kernel):
    population: Chromosomes
    current_array: Chromosomes
    progress_array: NDArray[np.float64]
    elite: Elite
    tabu: Tabu
    annealer: Annealer
    evaluations: int
    def __init__(
        self,
        tables: ShopTables,
        stream: Stream,
        decoder: Decoder,
        archive: ParetoArchive,
        parts: Hybrid,
        population: int,
        quantum: int,
        odds: Mapping[str, float],
        timing_flags: int,
    ) -> None: ...
    def generation(
        self, stage: int, budget: float, spent: float, good_enough: float, deadline: float
    ) -> None: ...
    def admit(self, migrant: Chromosomes, stage: int) -> bool: ...
