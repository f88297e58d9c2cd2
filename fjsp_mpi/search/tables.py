"""A shop as the flat arrays that the kernels read.

A *lot* is a slot for one possible sublot, and a *gene* is one operation of one lot. Lots are numbered
job by job and genes lot by lot. An *option* is one way to run an operation: a machine and its time.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.errors import InputError
from fjsp_mpi.model.bounds import has_whole_times
from fjsp_mpi.model.objectives import OBJECTIVES
from fjsp_mpi.model.shop import Shop

# What the kernels' narrow index types can hold.
MOST_GENES = 65_000
MOST_MACHINES = 65_000
MOST_OPTIONS_PER_OPERATION = 255
MOST_SETUP_ENTRIES = 2_000_000_000

Chromosomes = NDArray[Any]
"""A one-dimensional array of `Tables.chromosome` records."""


def _struct(**fields: str) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


# Each mirrors the struct of the same name in cython_ext/shop.pxd.
OPTION = _struct(time="f8", row="u4", column="u2", machine="u2")
GENE = _struct(lag="f8", attached="f8", first_option="u4", lot="u2", job="u2", options="u1", place="u1")
LOT = _struct(first_gene="i4", end_gene="i4", job="i4")
JOB = _struct(
    **dict.fromkeys(("quantity", "smallest", "release", "due", "earliness_weight", "tardiness_weight"), "f8"),
    **dict.fromkeys(("first_lot", "end_lot", "first_part", "end_part", "first_parent", "end_parent"), "i4"),
    genes="i4",
    has_due="u1",
    asap="u1",
)
MACHINE = _struct(release="f8", initial_row="u4")
FIRST, LAST, OUTSOURCED = 1, 2, 4  # the bits of a gene's `place`


@dataclass(frozen=True)
class Tables:
    """All that an island knows of its shop. The arrays are only read, so ranks may share them.

    The setup before an option is `setups[row of the machine's previous option + its own column]`.
    Outsourced work has one option, on an extra last machine that is always free.
    """

    arrays: dict[str, NDArray[Any]]

    @property
    def gene_count(self) -> int:
        return len(self.arrays["genes"])

    @property
    def has_sublots(self) -> bool:
        return len(self.arrays["lots"]) > len(self.arrays["jobs"])

    @property
    def has_setups(self) -> bool:
        return bool(self.arrays["machines"]["initial_row"].any())

    @property
    def is_plain(self) -> bool:
        """Whether the shop has no sublots, assemblies or outsourcing."""
        outsourced = (self.arrays["genes"]["place"] & OUTSOURCED).any()
        return not (self.has_sublots or len(self.arrays["links"]) or outsourced)

    @cached_property
    def mean_options(self) -> float:
        return float(self.arrays["genes"]["options"].mean())

    @cached_property
    def chromosome(self) -> np.dtype[Any]:
        """The record of one individual; cython_ext/shop.pxd says what each field means."""
        lots = len(self.arrays["lots"]) if self.has_sublots else 0
        jobs, genes = len(self.arrays["jobs"]), self.gene_count
        fields = [
            ("fitness", "f8"),
            ("objectives", "f8", (len(OBJECTIVES),)),
            ("shares", "f8", (lots,)),
            ("delays", "f8", (jobs,)),
            ("order", "u2", (genes,)),
            ("choice", "u1", (genes,)),
            ("delayed", "u1", (jobs,)),
            ("timing", "u1"),
        ]
        return np.dtype(fields, align=True)


def build_tables(shop: Shop) -> Tables:
    """Raises InputError for a shop that the kernels' index types cannot hold."""
    _check_size(shop)
    setups, bases = _pack_setups(shop)
    parents: list[list[int]] = [[] for _ in shop.jobs]
    for index, job in enumerate(shop.jobs):
        for part in job.subassemblies:
            parents[part].append(index)

    options: list[tuple[Any, ...]] = []
    genes: list[tuple[Any, ...]] = []
    lots: list[tuple[Any, ...]] = []
    jobs: list[tuple[Any, ...]] = []
    links: list[int] = []
    for index, job in enumerate(shop.jobs):
        route = []
        for position, operation in enumerate(job.operations):
            place = FIRST * (position == 0) | LAST * (position == len(job.operations) - 1)
            first_option = len(options)
            if operation.outsourced is not None:
                place |= OUTSOURCED
                options.append((operation.outsourced, 0, 0, len(shop.machines)))
            for machine, per_unit in operation.machines:
                table = shop.setups[machine]
                column = table.index[operation.family] if table else 0
                row = bases[machine] + (column + 1) * len(table.families) if table else 0
                options.append((per_unit, row, column, machine))
            route.append(
                (operation.lag, not operation.detached, first_option, len(options) - first_option, place)
            )
        first_lot, first_gene = len(lots), len(genes)
        for lot in range(first_lot, first_lot + shop.most_sublots(job)):
            lots.append((len(genes), len(genes) + len(route), index))
            genes += [
                (lag, attached, first, lot, index, count, place)
                for lag, attached, first, count, place in route
            ]
        ends = list(accumulate((len(job.subassemblies), len(parents[index])), initial=len(links)))
        links += [*job.subassemblies, *parents[index]]
        amounts = (job.quantity, shop.smallest_sublot(job), job.release, job.due or 0.0)
        spans = (first_lot, len(lots), ends[0], ends[1], ends[1], ends[2], len(genes) - first_gene)
        weights = (job.earliness_weight, job.tardiness_weight)
        jobs.append((*amounts, *weights, *spans, job.due is not None, shop.is_asap(index)))

    machines = [(machine.release, base) for machine, base in zip(shop.machines, bases, strict=True)]
    whole_dues = all(float(job.due or 0).is_integer() for job in shop.jobs)
    return Tables(
        {
            "options": np.array(options, OPTION),
            "genes": np.array(genes, GENE),
            "lots": np.array(lots, LOT),
            "jobs": np.array(jobs, JOB),
            "machines": np.array([*machines, (0.0, 0)], MACHINE),
            "links": np.array(links, dtype=np.int32),
            "assembly_order": np.array(shop.assembly_order, dtype=np.int32),
            "setups": setups,
            "whole_times": np.array([has_whole_times(shop) and whole_dues], dtype=np.uint8),
            "fractional": np.array([shop.fractional_sublots], dtype=np.uint8),
        }
    )


def _check_size(shop: Shop) -> None:
    operations = [operation for job in shop.jobs for operation in job.operations]
    tables = {id(table): len(table.families) for table in shop.setups if table}.values()
    sizes = (
        (
            "operations over all possible sublots",
            sum(shop.most_sublots(j) * len(j.operations) for j in shop.jobs),
            MOST_GENES,
        ),
        ("machines", len(shop.machines), MOST_MACHINES),
        (
            "eligible machines for one operation",
            max(len(o.machines) for o in operations),
            MOST_OPTIONS_PER_OPERATION,
        ),
        ("setup entries", 1 + sum(count * (count + 1) for count in tables), MOST_SETUP_ENTRIES),
    )
    for what, size, limit in sizes:
        if size > limit:
            raise InputError(
                f'shop "{shop.name}": it has {size:,} {what}; the solver holds at most {limit:,}.'
            )


def _pack_setups(shop: Shop) -> tuple[NDArray[Any], list[int]]:
    """Entry 0 is the zero that serves machines without setups. Each distinct table follows, with its
    initial setups as the first row. Also returns where each machine's table begins."""
    tables = {id(table): table for table in shop.setups if table}
    parts = [np.zeros(1, np.uint8)]
    bases = {}
    size = 1
    for key, table in tables.items():
        bases[key] = size
        parts += [table.initial, table.matrix.ravel()]
        size += table.initial.size + table.matrix.size
    return np.concatenate(parts), [bases[id(table)] if table else 0 for table in shop.setups]
