from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi._kernels.core.shop import Kernel, ShopTables
from fjsp_mpi.search.tables import Chromosomes

class ParetoArchive(Kernel):
    entries: Chromosomes
    filled: NDArray[np.int64]
    def __init__(self, tables: ShopTables, objectives: Sequence[int], size: int) -> None: ...
    def offer_all(self, chromosomes: Chromosomes) -> None: ...
    def thinned(self) -> Chromosomes: ...
