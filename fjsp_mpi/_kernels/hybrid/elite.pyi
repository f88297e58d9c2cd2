import numpy as np
from numpy.typing import NDArray

from fjsp_mpi._kernels.core.shop import Kernel, ShopTables
from fjsp_mpi._kernels.hybrid.breeding import Breeder
from fjsp_mpi.search.tables import Chromosomes

class Elite(Kernel):
    population: Chromosomes
    traits_array: NDArray[np.float64]
    polished_array: NDArray[np.int64]
    def __init__(self, tables: ShopTables, breeder: Breeder, population: int) -> None: ...
