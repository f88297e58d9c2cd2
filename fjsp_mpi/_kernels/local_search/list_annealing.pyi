from fjsp_mpi._kernels.core.rng import Stream
from fjsp_mpi._kernels.core.shop import Kernel, ShopTables
from fjsp_mpi._kernels.decoding.decoder import Decoder
from fjsp_mpi._kernels.local_search.costs import Costs
from fjsp_mpi._kernels.local_search.flow_line import FlowLine
from fjsp_mpi.search.tables import Chromosomes

class ListAnnealer(Kernel):
    line: FlowLine
    deadline: float
    evaluations: int
    def __init__(self, tables: ShopTables, stream: Stream, decoder: Decoder, costs: Costs) -> None: ...
    def improve(self, chromosomes: Chromosomes, work: int, acceptance: float) -> None: ...
