from collections.abc import Sequence

from fjsp_mpi._kernels.core.pareto_archive import ParetoArchive
from fjsp_mpi._kernels.core.rng import Stream
from fjsp_mpi._kernels.core.shop import Kernel, ShopTables
from fjsp_mpi._kernels.decoding.decoder import Decoder
from fjsp_mpi._kernels.decoding.plain_decoder import PlainDecoder
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.search.tables import Chromosomes

class Genetic(Kernel):
    population: Chromosomes
    evaluations: int
    def __init__(
        self,
        tables: ShopTables,
        stream: Stream,
        settings: Settings,
        decoder: Decoder,
        plain_decoder: PlainDecoder | None,
        archive: ParetoArchive,
    ) -> None: ...
    def enter_stage(
        self, greedy: bool, crossovers: Sequence[tuple[str, float]], mutations: Sequence[tuple[str, float]]
    ) -> None: ...
    def evolve(self, generations: int, deadline: float, good_enough: float) -> int: ...
