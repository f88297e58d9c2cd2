from collections.abc import Sequence

from fjsp_mpi._kernels.core.shop import Kernel, ShopTables
from fjsp_mpi.search.tables import Chromosomes

class Symmetry(Kernel):
    has_twins: bool
    def __init__(self, tables: ShopTables, twins: Sequence[int]) -> None: ...
    def apply(self, pair: Chromosomes) -> None: ...
