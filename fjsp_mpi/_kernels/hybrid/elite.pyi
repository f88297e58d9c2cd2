import numpy as np
from numpy.typing import NDArray

from fjsp_mpi._kernels.core.shop import Kernel, ShopTables
from fjsp_mpi._kernels.hybrid.path_relinking import Relinker
from fjsp_mpi.search.tables import Chromosomes

class Elite(Kernel):
    population: Chromosomes
    traits_array: NDArray[np.float64]
    polished_array: NDArray[np.int64]
    def __init__(self, tables: ShopTables, relinker: Relinker, population: int) -> None: ...
