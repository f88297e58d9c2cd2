from fjsp_mpi._kernels.core.rng import Stream
from fjsp_mpi._kernels.core.shop import Kernel, ShopTables
from fjsp_mpi.search.tables import Chromosomes

class RandomStarts(Kernel):
    def __init__(self, tables: ShopTables, stream: Stream, with_delays: bool) -> None: ...
    def fill(self, chromosomes: Chromosomes, localization: bool = False) -> None: ...
