from collections.abc import Sequence

from fjsp_mpi._kernels.core.shop import Kernel, ShopTables

class LookAhead(Kernel):
    def __init__(self, tables: ShopTables) -> None: ...
    def aim(self, dues: Sequence[float] | None) -> None: ...
