from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi._kernels.core.shop import Kernel, ShopTables

METHODS: tuple[str, ...]
BREEDINGS: tuple[str, ...]

class Portfolio(Kernel):
    standing_array: NDArray[np.int64]
    tally_array: NDArray[np.float64]
    def __init__(self, tables: ShopTables, relinking: bool) -> None: ...
    def use_methods(self, suited: Sequence[str], tabu_is_exact: bool) -> None: ...
