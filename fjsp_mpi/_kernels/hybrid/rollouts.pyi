from collections.abc import Sequence

from fjsp_mpi._kernels.core.rng import Stream
from fjsp_mpi._kernels.core.shop import Kernel, ShopTables
from fjsp_mpi._kernels.decoding.decoder import Decoder
from fjsp_mpi._kernels.hybrid.dispatching import Dispatcher
from fjsp_mpi.search.tables import Chromosomes

class Rollouts(Kernel):
    deadline: float
    evaluations: int
    def __init__(
        self, tables: ShopTables, stream: Stream, decoder: Decoder, dispatcher: Dispatcher
    ) -> None: ...
    def improve(self, chromosomes: Chromosomes, rule: Sequence[float], work: int) -> None: ...
