"""From chromosomes to results: a schedule, and one archive for all islands."""

import numpy as np

from fjsp_mpi._kernels import decoder
from fjsp_mpi._kernels import shop as shop_kernel
from fjsp_mpi.model.objectives import OBJECTIVES
from fjsp_mpi.model.schedule import Schedule, ScheduledOperation
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.search.engine import new_archive
from fjsp_mpi.search.settings import Settings
from fjsp_mpi.search.tables import Chromosomes, Tables


def merge_fronts(tables: Tables, settings: Settings, chromosomes: Chromosomes) -> Chromosomes:
    """At most `archive_size` non-dominated ones, spread over the front, best fitness first."""
    archive = new_archive(shop_kernel.ShopTables(tables), settings)
    archive.offer_all(_packed(tables, chromosomes)[np.argsort(chromosomes["fitness"], kind="stable")])
    front: Chromosomes = archive.thinned()
    return front[np.argsort(front["fitness"], kind="stable")]


def schedule_of(tables: Tables, shop: Shop, chromosome: Chromosomes | np.void) -> Schedule:
    """Decodes one chromosome. Empty lots are dropped, and a job's sublots are numbered as they start."""
    record = _packed(tables, chromosome)
    kernel = decoder.Decoder(shop_kernel.ShopTables(tables))
    kernel.decode_all(record)
    sizes, setups, starts, ends = (array.tolist() for array in kernel.times())
    arrays = tables.arrays
    machines = arrays["options"]["machine"][arrays["genes"]["first_option"] + record["choice"][0]].tolist()
    machine_names = [machine.name for machine in shop.machines] + [None]
    first_genes = arrays["lots"]["first_gene"].tolist()

    rows: dict[int, ScheduledOperation] = {}
    for job, (first_lot, end_lot) in zip(
        shop.jobs, arrays["jobs"][["first_lot", "end_lot"]].tolist(), strict=True
    ):
        lots = sorted(
            (lot for lot in range(first_lot, end_lot) if sizes[lot]), key=lambda lot: starts[first_genes[lot]]
        )
        for sublot, lot in enumerate(lots, start=1):
            for position in range(len(job.operations)):
                gene = first_genes[lot] + position
                times = (max(0.0, starts[gene] - setups[gene]), starts[gene], ends[gene])
                machine = machine_names[machines[gene]]
                rows[gene] = ScheduledOperation(job.name, sublot, position + 1, sizes[lot], machine, *times)

    listed = list(rows)
    # Times cannot tell the turns of rows that take no time, so such a schedule is listed in running order.
    if any(shop.setups) and any(row.machine and row.end - row.setup_start < 1e-5 for row in rows.values()):
        listed = [gene for gene in record["order"][0].tolist() if gene in rows]
    objectives = dict(zip(OBJECTIVES, record["objectives"][0].tolist(), strict=True))
    return Schedule(tuple(rows[gene] for gene in listed), objectives)


def _packed(tables: Tables, chromosomes: Chromosomes | np.void) -> Chromosomes:
    """A copy in the kernels' layout; joining arrays makes numpy drop the padding of their records."""
    return np.atleast_1d(chromosomes).astype(tables.chromosome)
