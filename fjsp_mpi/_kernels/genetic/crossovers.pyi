from fjsp_mpi._kernels.core.rng import Stream
from fjsp_mpi._kernels.core.shop import Kernel, ShopTables
from fjsp_mpi.search.tables import Chromosomes

NAMES: tuple[str, ...]

class Crossovers(Kernel):
    def __init__(self, tables: ShopTables, stream: Stream) -> None: ...
    def apply(self, name: str, pair: Chromosomes, encoded: bool = True) -> None: ...
