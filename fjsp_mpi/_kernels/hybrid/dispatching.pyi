from collections.abc import Sequence

from fjsp_mpi._kernels.core.rng import Stream
from fjsp_mpi._kernels.core.shop import Kernel, ShopTables
from fjsp_mpi.search.tables import Chromosomes

class Dispatcher(Kernel):
    cost_price: float
    def __init__(self, tables: ShopTables, stream: Stream, timing_flags: int = 0) -> None: ...
    def weigh_jobs(self, weights: Sequence[float]) -> None: ...
    def apply(self, rule: Sequence[float], chromosomes: Chromosomes, kept: int | None = None) -> None: ...
