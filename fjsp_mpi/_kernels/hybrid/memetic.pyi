import numpy as np
from numpy.typing import NDArray

from fjsp_mpi._kernels.core.pareto_archive import ParetoArchive
from fjsp_mpi._kernels.core.rng import Stream
from fjsp_mpi._kernels.core.shop import Kernel, ShopTables
from fjsp_mpi._kernels.decoding.decoder import Decoder
from fjsp_mpi._kernels.hybrid.dispatching import Dispatcher
from fjsp_mpi._kernels.hybrid.elite import Elite
from fjsp_mpi._kernels.hybrid.polishing import Polisher
from fjsp_mpi._kernels.hybrid.portfolio import Portfolio
from fjsp_mpi._kernels.hybrid.symmetry import Symmetry
from fjsp_mpi.search.tables import Chromosomes

class Memetic(Kernel):
    population: Chromosomes
    progress_array: NDArray[np.int64]
    elite: Elite
    evaluations: int
    def __init__(
        self,
        tables: ShopTables,
        stream: Stream,
        decoder: Decoder,
        archive: ParetoArchive,
        dispatcher: Dispatcher | None,
        polisher: Polisher,
        portfolio: Portfolio,
        symmetry: Symmetry,
        population: int,
        quantum: int,
        diversity: bool,
    ) -> None: ...
    def generation(
        self, stage: int, budget: float, spent: float, good_enough: float, deadline: float
    ) -> None: ...
    def start_again(self) -> None: ...
    def admit(self, migrant: Chromosomes, stage: int) -> bool: ...
