from collections.abc import Sequence

from fjsp_mpi._kernels.core.rng import Stream
from fjsp_mpi._kernels.core.shop import Kernel, ShopTables
from fjsp_mpi.model.settings import Selection

class Selector(Kernel):
    def __init__(self, tables: ShopTables, stream: Stream, selection: Selection, count: int) -> None: ...
    def sample(self, fitness: Sequence[float], draws: int) -> list[int]: ...
