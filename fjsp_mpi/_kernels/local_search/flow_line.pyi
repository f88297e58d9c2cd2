from fjsp_mpi._kernels.core.shop import Kernel, ShopTables

class FlowLine(Kernel):
    stage_count: int
    def __init__(self, tables: ShopTables) -> None: ...
