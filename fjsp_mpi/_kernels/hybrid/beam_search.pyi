import numpy as np
from numpy.typing import NDArray

from fjsp_mpi._kernels.core.rng import Stream
from fjsp_mpi._kernels.core.shop import Kernel, ShopTables
from fjsp_mpi._kernels.decoding.decoder import Decoder
from fjsp_mpi._kernels.hybrid.look_ahead import LookAhead
from fjsp_mpi.search.tables import Chromosomes

class BeamSearch(Kernel):
    state_array: NDArray[np.int64]
    look_ahead: LookAhead
    deadline: float
    evaluations: int
    def __init__(self, tables: ShopTables, stream: Stream, decoder: Decoder) -> None: ...
    def improve(self, chromosomes: Chromosomes, work: int) -> None: ...
