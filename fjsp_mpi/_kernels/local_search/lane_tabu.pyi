from collections.abc import Sequence

from fjsp_mpi._kernels.core.rng import Stream
from fjsp_mpi._kernels.core.shop import ShopTables
from fjsp_mpi._kernels.decoding.decoder import Decoder
from fjsp_mpi._kernels.local_search.tabu import Tabu

class LaneTabu(Tabu):
    is_exact: bool
    def __init__(
        self,
        tables: ShopTables,
        stream: Stream,
        decoder: Decoder,
        dues: Sequence[float] | None,
        counts: Sequence[int],
    ) -> None: ...
