"""A shop as the flat arrays that the kernels read.

A *lot* is a slot for one possible sublot, and a *gene* is one operation of one lot. Lots are numbered
job by job and genes lot by lot. An *option* is one way to run an operation: a machine and its time.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.errors import InputError
from fjsp_mpi.model.bounds import has_whole_times
from fjsp_mpi.model.features import Feature, features_of
from fjsp_mpi.model.limits import MOST_GENES, MOST_MACHINES, MOST_OPTIONS_PER_OPERATION, MOST_SETUP_ENTRIES
from fjsp_mpi.model.machine_sequence import fixed_sequences
from fjsp_mpi.model.objectives import OBJECTIVES, machine_time
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.search.earlier_plan import plan_arrays
from fjsp_mpi.search.layout import CONSTANTS, EXTRA, GENE, JOB, LOT, MACHINE, NO_OPERATION, OPTION
from fjsp_mpi.search.routes import Routes, setup_row
from fjsp_mpi.search.twins import twins_of
from fjsp_mpi.search.windows import hours_arrays

_PLAIN_FEATURES = {
    Feature.QUANTITIES,
    Feature.SETUPS,
    Feature.DETACHED_SETUPS,
    Feature.LAGS,
    Feature.RELEASES,
    Feature.DUE_DATES,
    Feature.CLOSED_PERIODS,
    Feature.INTERRUPTIBLE,
    Feature.CANCELLED_JOBS,
}

Chromosomes = NDArray[Any]
"""A one-dimensional array of `Tables.chromosome` records."""


@dataclass(frozen=True)
class Tables:
    """All that an island knows of its shop. The arrays are only read, so ranks may share them.

    The setup before an option is `setups[row of the machine's previous option + its own column]`,
    plus its `setup` in `extras`. That array has a row per option, or none if the shop needs none.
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
    def has_plan(self) -> bool:
        return "planned" in self.arrays

    @property
    def has_holds(self) -> bool:
        """Whether chromosomes carry a time per gene before which it does not start."""
        return "has_holds" in self.arrays

    def with_holds(self) -> "Tables":
        return Tables({**self.arrays, "has_holds": np.ones(1, np.uint8)})

    @property
    def clock_machine(self) -> int:
        """The machine with the median weekly hours, or -1 if that one has no shifts."""
        machines = self.arrays["machines"][:-1]
        weekly = np.where(machines["period"] > 0, machines["period_worked"], np.inf)
        median = np.argsort(weekly, kind="stable")[(len(weekly) - 1) // 2 :][:1]
        return int(median[0]) if np.isfinite(weekly[median]).any() else -1

    @property
    def objective_count(self) -> int:
        return len(OBJECTIVES) + self.has_plan

    @property
    def has_setups(self) -> bool:
        return bool(self.arrays["machines"]["initial_row"].any() or self.arrays["extras"]["setup"].any())

    @property
    def is_plain(self) -> bool:
        """Whether the plain decoder supports all that the shop uses."""
        return self.features <= _PLAIN_FEATURES

    @cached_property
    def features(self) -> frozenset[Feature]:
        return frozenset(map(Feature, self.arrays["features"].tolist()))

    @cached_property
    def mean_options(self) -> float:
        return float(self.arrays["genes"]["options"].mean())

    @cached_property
    def chromosome(self) -> np.dtype[Any]:
        """The record of one individual; cython_ext/core/shop.pxd says what each field means."""
        lots = len(self.arrays["lots"]) if self.has_sublots else 0
        jobs, genes = len(self.arrays["jobs"]), self.gene_count
        fields = [
            ("fitness", "f8"),
            ("objectives", "f8", (self.objective_count,)),
            ("shares", "f8", (lots,)),
            ("delays", "f8", (jobs,)),
            ("holds", "f8", (genes if self.has_holds else 0,)),
            ("order", "u2", (genes,)),
            ("choice", "u1", (genes,)),
            ("delayed", "u1", (jobs,)),
            ("timing", "u1"),
        ]
        return np.dtype(fields, align=True)

    def packed(self, chromosomes: Chromosomes | np.void) -> Chromosomes:
        """A copy in the kernels' layout; joining arrays makes numpy drop the padding of their records."""
        return np.atleast_1d(chromosomes).astype(self.chromosome)


def build_tables(shop: Shop) -> Tables:
    """Raises InputError for a shop that the kernels' index types cannot hold."""
    _check_size(shop)
    setups, bases = _pack_setups(shop)
    live = shop.without_cancelled()
    routes = Routes(live, bases)
    machines, past_setup = _machines(shop, bases, routes)
    features = features_of(shop)
    has_extras = not features.isdisjoint({Feature.SETUP_TIMES, Feature.FIXED_TIMES})
    arrays = {
        "options": np.array(routes.options, OPTION),
        "extras": np.array(routes.extras if has_extras else [], EXTRA),
        "genes": np.array(routes.genes, GENE),
        "lots": np.array(routes.lots, LOT),
        "jobs": np.array(routes.jobs, JOB),
        "links": np.array(routes.links, np.int32),
        "assembly_order": np.array(live.assembly_order, np.int32),
        **hours_arrays(shop, machines),
        "machines": machines,
        "setups": setups,
        "features": np.array(sorted(feature.value for feature in features), np.int32),
    }
    machine_change, unmatched = 0.0, 0
    if shop.replan is not None:
        plan, unmatched = plan_arrays(live, shop.replan, arrays)
        arrays |= plan
        machine_change = shop.replan.machine_change
    whole_times = has_whole_times(live) and all(float(job.due or 0).is_integer() for job in live.jobs)
    constants = (past_setup, unmatched * machine_change, machine_change, shop.fractional_sublots, whole_times)
    return Tables({**arrays, "twins": twins_of(arrays), "constants": np.array([constants], CONSTANTS)})


def _machines(shop: Shop, bases: list[int], routes: Routes) -> tuple[NDArray[Any], float]:
    """Each machine as its fixed work leaves it, and the setup time in that work."""
    machines, past = np.zeros(len(shop.machines) + 1, MACHINE), fixed_sequences(shop)
    now, fixed = (shop.replan.now, shop.replan.fixed) if shop.replan else (0.0, ())
    machines["load"][:-1], past_setup = machine_time(shop, fixed)
    for index, machine in enumerate(shop.machines):
        sequence = past.get(machine.name, [])
        machines["release"][index] = max([machine.release, now, *(row.end for row, _ in sequence)])
        machines["initial_row"][index] = setup_row(shop, bases, index, sequence[-1][1] if sequence else None)
        last = (sequence[-1][0].job, sequence[-1][0].operation) if sequence else ("", 0)
        machines["initial_operation"][index] = routes.operations.get(last, NO_OPERATION)
    return machines, past_setup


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
