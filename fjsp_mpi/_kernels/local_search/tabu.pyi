from collections.abc import Sequence

from fjsp_mpi._kernels.core.rng import Stream
from fjsp_mpi._kernels.core.shop import Kernel, ShopTables
from fjsp_mpi._kernels.decoding.decoder import Decoder
from fjsp_mpi.search.tables import Chromosomes

class Tabu(Kernel):
    deadline: float
    evaluations: int
    checking: bool
    mismatches: int
    def __init__(
        self, tables: ShopTables, stream: Stream, decoder: Decoder, dues: Sequence[float] | None = None
    ) -> None: ...
    def improve(
        self, chromosomes: Chromosomes, work: int, patience: int = ..., bias: float = 0, tenure: float = 1
    ) -> None: ...
