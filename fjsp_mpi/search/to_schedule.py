"""From a chromosome to a schedule."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi._kernels.core import shop as shop_kernel
from fjsp_mpi._kernels.decoding import decoder
from fjsp_mpi.errors import InputError
from fjsp_mpi.model.hours import machine_hours
from fjsp_mpi.model.objectives import objective_names
from fjsp_mpi.model.schedule import Schedule, ScheduledOperation
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.search.layout import UNFIT
from fjsp_mpi.search.tables import Chromosomes, Tables


def schedule_of(tables: Tables, shop: Shop, chromosome: Chromosomes | np.void) -> Schedule:
    """Decodes one chromosome. Raises InputError if some of its work fits no open period."""
    record = tables.packed(chromosome)
    kernel = decoder.Decoder(shop_kernel.ShopTables(tables))
    kernel.decode_all(record)
    rows = _rows(tables, shop, record["choice"][0], *(array.tolist() for array in kernel.times()))
    if record["objectives"][0, 0] >= UNFIT:
        raise InputError(_unfit_message(shop, rows.values()))
    cancelled = {job.name for job in shop.jobs if job.cancelled}
    listed = list(rows)
    # Times cannot tell the order of rows that take no time, so such a schedule is listed in running order.
    has_setups = any(shop.setups) or tables.has_setups
    if has_setups and any(row.machine and row.end - row.setup_start < 1e-5 for row in rows.values()):
        listed = [gene for gene in record["order"][0].tolist() if gene in rows]
    left_over = [row for row in shop.replan.fixed if row.job in cancelled] if shop.replan else []
    objectives = dict(zip(objective_names(shop), record["objectives"][0].tolist(), strict=True))
    return Schedule((*(rows[gene] for gene in listed), *left_over), objectives)


def _rows(
    tables: Tables,
    shop: Shop,
    choice: NDArray[np.uint8],
    sizes: list[float],
    setup_starts: list[float],
    starts: list[float],
    ends: list[float],
) -> dict[int, ScheduledOperation]:
    """By gene. A job's sublots are numbered as they start, unless an earlier plan has numbered them."""
    arrays = tables.arrays
    machines = arrays["options"]["machine"][arrays["genes"]["first_option"] + choice].tolist()
    machine_names = [machine.name for machine in shop.machines] + [None]
    first_genes, numbers = arrays["lots"]["first_gene"].tolist(), arrays["lots"]["number"].tolist()
    fixed = {row.key: row for row in shop.replan.fixed} if shop.replan else {}
    planned = {row.job for row in (*shop.replan.earlier, *shop.replan.fixed)} if shop.replan else set()
    spans = arrays["jobs"][["first_lot", "end_lot"]].tolist()

    rows = {}
    for job, span in zip(shop.without_cancelled().jobs, spans, strict=True):
        lots = [lot for lot in range(*span) if sizes[lot]]
        if job.name not in planned:
            lots.sort(key=lambda lot: starts[first_genes[lot]])
        for number, lot in enumerate(lots, start=1):
            for position in range(len(job.operations)):
                gene = first_genes[lot] + position
                key = (job.name, numbers[lot] if job.name in planned else number, position + 1)
                times = (max(0.0, setup_starts[gene]), starts[gene], ends[gene])
                rows[gene] = fixed.get(key) or ScheduledOperation(
                    *key, sizes[lot], machine_names[machines[gene]], *times
                )
    return rows


def _unfit_message(shop: Shop, rows: Iterable[ScheduledOperation]) -> str:
    longest = {
        machine.name: hours.longest_open
        for machine, hours in zip(shop.machines, machine_hours(shop), strict=True)
    }
    routes = {job.name: job.operations for job in shop.jobs}
    fixed = set(shop.replan.fixed if shop.replan else ())
    unbroken = [
        row
        for row in rows
        if row.machine and row not in fixed and not routes[row.job][row.operation - 1].interruptible
    ]
    row = max(unbroken, key=lambda row: row.end - row.setup_start - longest[row.machine or ""])
    return (
        f'shop "{shop.name}": {row.label}: no schedule was found in which it fits an open period. With its '
        f'setup it takes {row.end - row.setup_start:.12g} on "{row.machine}", which is open for at most '
        f"{longest[row.machine or '']:.12g}. Mark it `interruptible: true`, allow more sublots, "
        "or lengthen a shift."
    )
